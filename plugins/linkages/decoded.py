"""Candidates for a fixed linkage once their variables are decoded (see parameterization.py)."""

from typing import NamedTuple

from mechwright.core import Floats, Ints
from mechwright.engine import Assembly, Positions
from mechwright.plugins.linkages.topology import ReferencePose


class Decoded(NamedTuple):
    """The columns of candidates, by meaning. `direction` is the drive's direction: 1 ccw, −1 cw."""

    reference: ReferencePose
    zero: Floats
    timing: Floats
    branches: Ints
    direction: Floats


class DrivenLinkages(NamedTuple):
    """Candidates that are ready to simulate.

    `start` is the drive's angle in the reference pose, and `direction` its direction: 1 ccw, −1 cw.
    """

    assembly: Assembly
    start: Floats
    direction: Floats

    def run(self, turns: Floats) -> Positions:
        """Return the positions after the drive has turned by `turns` radians from `start`."""
        return self.assembly.place(self.start + self.direction * turns)
