"""A link's angle against a column of wanted ones, counted from any zero."""

import attrs
import numpy as np

from mechwright.core import Floats, Ints, Motion
from mechwright.engine import Positions
from mechwright.plugins.linkages.circles import wrapped


@attrs.frozen(eq=False)
class Rotation:
    """`link` should stand at `degrees` plus a zero. A search counts them from the first row."""

    link: str
    degrees: Floats

    @property
    def wanted(self) -> Floats:
        """The wanted angles of a search, in radians."""
        return np.asarray(np.radians(self.degrees - self.degrees[0]))

    def miss(self, positions: Positions, zero: Floats | float, rows: Ints) -> Floats:
        """By how many radians the link is past each row, within half a turn."""
        turn = positions.poses[self.link].turn[:, : len(rows)]
        return np.asarray(np.angle(turn * np.exp(-1j * self.wanted[rows]) * np.exp(-1j * zero)))

    def best_zero(self, positions: Positions, rows: Ints, shares: Floats) -> Floats:
        """The weighted mean of the misses, as a column."""
        return np.asarray(np.angle(np.exp(1j * self.miss(positions, 0.0, rows)) @ shares[:, None]))

    def saved_zero(self, searched: Positions, zero: Floats, saved: Positions) -> float:
        """The zero, in degrees, that gives the saved mechanism the search's misses."""
        first = np.zeros(1, int)
        radians = self.miss(saved, 0.0, first) - self.miss(searched, zero, first)
        return float(np.degrees(radians.item()) - self.degrees[0])

    def errors(self, motion: Motion, zero: float) -> Floats:
        """The misses of a finished design, in degrees."""
        return wrapped(motion.angle(self.link) - zero - self.degrees)
