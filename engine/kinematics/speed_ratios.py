"""The least and the greatest speed of outputs, for unit speed of the drive."""

from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from mechwright.core import Floats
from mechwright.engine.kinematics.cycle_scan import Extreme
from mechwright.engine.kinematics.drive_range import DriveRange
from mechwright.engine.kinematics.jacobian import Rates, rates
from mechwright.engine.kinematics.output import Output
from mechwright.engine.kinematics.positions import Positions

_UNBOUNDED = 100  # at a dead point, a rate this many times the typical one counts as infinite
_NEAR = 1e-4  # of the drive's range
_STILL = 1e-9  # of the mechanism's size


@attrs.frozen(kw_only=True)
class SpeedRatio:
    """The extremes of an output's rate, per radian or unit length of the drive.

    Attributes:
        name: The link, slide or point.
        quantity: A link's `angle`, in radians, a slide's `travel`, or a point's `x` or `y`, whose
            rates have a sign; or a point's `speed` along its path, which has none.
        least, greatest: The extremes. One is infinite if the rate grows without bound towards a
            dead point.
    """

    name: str
    quantity: str
    least: Extreme
    greatest: Extreme


class _Differentiator:
    """Makes functions of positions that give rates. They share the solution of the Jacobian."""

    def __init__(self) -> None:
        self._latest: Rates | None = None

    def rate_of(self, output: Output) -> Callable[[Positions], Floats]:
        """Return the function for a scalar output's rate, or for a point's speed."""

        def rate(positions: Positions) -> Floats:
            if self._latest is None or self._latest.positions is not positions:
                self._latest = rates(positions)
            parts = [each.derivatives(self._latest)[0] for each in output.components]
            return np.hypot(*parts) if output.kind == "point" else parts[0]

        return rate


def speed_ratios(reach: DriveRange, outputs: Sequence[Output]) -> Iterator[SpeedRatio]:
    """Find the speed ratios of scalar outputs and of points, over all that the drive can reach."""
    scan = reach.within
    measures = list(map(_Differentiator().rate_of, outputs))
    dead_ends = np.array([at for at, _ in scan.dead_points])
    near = _NEAR * np.ptp(scan.drive)
    still = _STILL * scan.chain.mechanism.size
    for output, measure, ends in zip(outputs, measures, scan.extremes(*measures), strict=True):
        sampled = abs(scan.values(measure))
        if np.isnan(sampled).all():  # the chain never leaves its dead point
            continue
        bound = _UNBOUNDED * max(float(np.nanpercentile(sampled, 90)), still)
        least, greatest = (
            end.infinite_beyond(bound) if (abs(dead_ends - end.drive) < near).any() else end
            for end in ends
        )
        quantity = "speed" if output.kind == "point" else output.quantity
        yield SpeedRatio(name=output.name, quantity=quantity, least=least, greatest=greatest)
