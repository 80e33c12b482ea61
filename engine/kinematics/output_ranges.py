"""The extreme positions of outputs, with each one's swing or stroke and its time ratio."""

from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from mechwright.core import Floats, Motion
from mechwright.engine.kinematics.assembly import Assembly
from mechwright.engine.kinematics.cycle_scan import Extreme
from mechwright.engine.kinematics.drive_range import DriveRange
from mechwright.engine.kinematics.output import Output
from mechwright.engine.kinematics.positions import Positions

_UNBOUNDED = 1e4  # an extreme this many times an output's typical magnitude counts as infinite
_STILL = 1e-9  # of the mechanism's size, or of a turn
_NO_STEP = 1e-7  # of the stroke: a position at a change point is no more accurate


@attrs.frozen(kw_only=True)
class OutputRange:
    """The extremes of a link's `angle`, a slide's `travel`, or a point's `x` or `y`.

    A link that turns fully has none of these figures.

    Attributes:
        name, quantity: The link, slide or point, and which of those four is measured.
        least, greatest: The extremes. They are infinite if the output is unbounded, as where two
            guides become parallel.
        stroke: The swing or stroke, from the least to the greatest.
        reversals: How often the output turns back in a turn of the drive, if each turn is alike.
        time_ratio: The drive's angle for the slow stroke over that for the quick one, if there are
            just these two strokes in a turn.
    """

    name: str
    quantity: str
    least: Extreme | None = None
    greatest: Extreme | None = None
    stroke: float | None = None
    reversals: int | None = None
    time_ratio: float | None = None


def output_ranges(
    assembly: Assembly, reach: DriveRange, outputs: Sequence[Output]
) -> Iterator[OutputRange]:
    """Find the range of each of some scalar outputs, over all that the drive can reach."""
    scan, size = reach.within, assembly.mechanism.size
    motion = assembly.motion(scan.drive)
    measures = {output: _measure(motion, output) for output in outputs}
    ends = iter(scan.extremes(*filter(None, measures.values())))
    one_turn = reach.full_rotation and np.isclose(np.ptp(scan.drive), 360)
    for output, measure in measures.items():
        if measure is None:
            yield OutputRange(name=output.name, quantity=output.quantity)
            continue
        values, (least, greatest) = scan.values(measure)[scan.closed], next(ends)
        if output.kind != "angle":
            bound = _UNBOUNDED * (size + float(np.median(abs(values))))
            least, greatest = least.infinite_beyond(bound), greatest.infinite_beyond(bound)
        reversals = None
        if one_turn and not reach.changes_assembly:
            reversals = _reversals(values, 360 if output.kind == "angle" else size)
        yield OutputRange(
            name=output.name,
            quantity=output.quantity,
            least=least,
            greatest=greatest,
            stroke=greatest.value - least.value,
            reversals=reversals,
            time_ratio=_time_ratio(least, greatest) if reversals == 2 else None,
        )


def _measure(motion: Motion, output: Output) -> Callable[[Positions], Floats] | None:
    """Return a function for an output in the file's units, with no jump; None if it turns fully."""
    if output.kind != "angle":
        return output.value
    angles = output.over(motion)
    if np.nanmax(angles) - np.nanmin(angles) > 359.9:
        return None
    middle = ((np.nanmax(angles) + np.nanmin(angles)) / 2 + 180) % 360 - 180
    back = np.exp(-1j * np.radians(middle))
    return lambda at: middle + np.degrees(np.angle(at.poses[output.link].turn * back))


def _reversals(cycle: Floats, scale: float) -> int:
    """Count the changes of direction in a periodic output. Rounding error makes none."""
    stroke = np.ptp(cycle)
    if stroke < _STILL * scale:
        return 0
    steps = np.diff(cycle)
    directions = np.sign(steps[abs(steps) > _NO_STEP * stroke])
    return int(np.count_nonzero(directions != np.roll(directions, 1)))


def _time_ratio(least: Extreme, greatest: Extreme) -> float:
    rise = (greatest.drive - least.drive) % 360
    quick, slow = sorted((rise, 360 - rise))
    return slow / quick
