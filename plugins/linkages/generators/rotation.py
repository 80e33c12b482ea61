"""The error of a link's angle against wanted angles that are counted from an arbitrary zero."""

import attrs
import numpy as np

from mechwright.core import Floats, Ints, Motion
from mechwright.engine import Positions
from mechwright.plugins.linkages.circles import wrapped


@attrs.frozen(eq=False)
class Rotation:
    """The wanted angles of a `link`: `degrees` plus a zero. A search counts from the first row."""

    link: str
    degrees: Floats

    @property
    def wanted(self) -> Floats:
        """The wanted angles of a search, in radians."""
        return np.asarray(np.radians(self.degrees - self.degrees[0]))

    def residual(self, positions: Positions, zero: Floats | float, rows: Ints) -> Floats:
        """Return the link's angle less the wanted one at each row, in radians from −π to π."""
        turn = positions.poses[self.link].turn[:, : len(rows)]
        return np.asarray(np.angle(turn * np.exp(-1j * self.wanted[rows]) * np.exp(-1j * zero)))

    def best_zero(self, positions: Positions, rows: Ints, shares: Floats) -> Floats:
        """Return the weighted circular mean of the residuals, as a column."""
        return np.asarray(
            np.angle(np.exp(1j * self.residual(positions, 0.0, rows)) @ shares[:, None])
        )

    def saved_zero(self, searched: Positions, zero: Floats, saved: Positions) -> float:
        """Return the zero, in degrees, that gives the saved mechanism the search's residuals."""
        first = np.zeros(1, int)
        radians = self.residual(saved, 0.0, first) - self.residual(searched, zero, first)
        return float(np.degrees(radians.item()) - self.degrees[0])

    def errors(self, motion: Motion, zero: float, rows: Ints) -> Floats:
        """Return the angle errors of a finished design, in degrees."""
        return wrapped(motion.angle(self.link) - zero - self.degrees[rows])
