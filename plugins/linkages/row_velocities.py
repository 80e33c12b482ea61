"""The speeds and directions that a target asks for at some of its rows."""

from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np

from mechwright.core import Floats, Ints
from mechwright.engine import LimitCheck, Target

KEY = "velocities"
"""The name of their limit."""

_DIFFERENCE = 1e-3  # radians before and after a row
_SPEED_SHARE = 0.02  # the default tolerance


@attrs.frozen(eq=False)
class RowVelocities:
    """A target's `velocities`. `scale` is the length or angle of a search's unit of output."""

    target: Target
    scale: float

    @cached_property
    def near_rows(self) -> Ints:
        """The row of each sample: there is one just before it, and one just after."""
        return np.repeat([each.row - 1 for each in self.target.velocities], 2).astype(int)

    def turns(self, at_rows: Floats) -> Floats:
        """Return the drive's rotation at each sample, given that at each of `near_rows`."""
        sides: Floats = np.resize([-1.0, 1.0], len(self.near_rows))
        return at_rows + _DIFFERENCE * sides

    def constraints(self, achieved: Floats) -> Floats:
        """Return a search's constraints, given the (candidates, samples, components) of output."""
        columns = [
            (side * miss - tolerance) / large
            for _, miss, tolerance, large in self._misses(achieved)
            for side in (-1, 1)
        ]
        return np.column_stack(columns)

    def checks(self, achieved: Floats) -> Iterator[LimitCheck]:
        """Check one design, given its output shaped (samples, components)."""
        for what, miss, tolerance, large in self._misses(achieved[None]):
            finding = f"{what} is missed by {abs(miss[0]):.4g}, against {tolerance:g}"
            yield LimitCheck(KEY, float(tolerance - abs(miss[0])) / large, finding)

    def _misses(self, achieved: Floats) -> Iterator[tuple[str, Floats, float, float]]:
        """Yield each condition's name, its errors, its tolerance, and an error that is large."""
        change = (achieved[:, 1::2] - achieved[:, ::2]) * self.scale
        velocities = change / np.degrees(2 * _DIFFERENCE)
        for each, velocity in zip(self.target.velocities, velocities.swapaxes(0, 1), strict=True):
            of_a_point = velocity.shape[1] > 1
            if each.speed is not None:
                speed = np.hypot(*velocity.T[:2]) if of_a_point else velocity[:, 0]
                usual = self.scale / 180  # the whole stroke in half a turn
                tolerance = each.speed_tolerance or _SPEED_SHARE * (abs(each.speed) or usual)
                large = max(abs(each.speed), usual)
                yield f"the speed at row {each.row}", speed - each.speed, tolerance, large
            if each.direction is not None:
                heading = velocity[:, 0] + 1j * velocity[:, 1]
                off = np.angle(heading * np.exp(-1j * np.radians(each.direction)), deg=True)
                yield f"the direction at row {each.row}", off, each.direction_tolerance, 90.0
