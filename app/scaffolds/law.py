"""A motion law for Mechwright's cams and timing diagrams."""

import numpy as np

from mechwright.core import Floats


class NewPlugin:
    """The double harmonic: a soft start, for a rise that a return follows at once."""

    def derivatives(self, k: Floats) -> tuple[Floats, ...]:
        """Return the lift, from 0 to 1 as k goes from 0 to 1, and its first three derivatives."""
        t = np.pi * k
        return (
            (3 - 4 * np.cos(t) + np.cos(2 * t)) / 8,
            np.pi * (2 * np.sin(t) - np.sin(2 * t)) / 4,
            np.pi**2 * (np.cos(t) - np.cos(2 * t)) / 2,
            np.pi**3 * (2 * np.sin(2 * t) - np.sin(t)) / 2,
        )
