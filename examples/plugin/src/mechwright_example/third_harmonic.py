"""A motion law with a free parameter."""

import numpy as np

from mechwright.core import Floats, Variable


class ThirdHarmonic:
    """The cycloidal law with a share of its third harmonic, which flattens its acceleration."""

    def variables(self) -> tuple[Variable, ...]:
        """Return the share. The middle of its range, 1/16, is Gutman's 1-3 harmonic law (1961)."""
        return (Variable("share", 0, 1 / 8),)

    def derivatives(self, k: Floats, free: Floats) -> tuple[Floats, ...]:
        """Sum the two waves. `free` has a row for each candidate, and broadcasts against `k`."""
        waves = [(1 - free, 2 * np.pi), (free, 6 * np.pi)]
        lift, speed, acceleration, jerk = (
            np.sum([-a * w ** (n - 1) * np.sin(w * k + n * np.pi / 2) for a, w in waves], axis=0)
            for n in range(4)
        )
        return k + lift, 1 + speed, acceleration, jerk
