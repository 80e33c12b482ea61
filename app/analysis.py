"""What a designer wants to know of one assembly of a mechanism over its cycle."""

from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

from mechwright.core import FRAME, Chain, Floats, Ints, Mechanism, Motion, Positions, Survey
from mechwright.core.geometry import transmission_angle
from mechwright.core.schema import plain
from mechwright.core.survey import Break, Extreme, margin_of

_SAME = 1e-5  # of the drive's range
_TURN = 360 - 1e-6  # less the rounding in a sum such as start + 360
_RUNAWAY = 1e4  # times an output's usual magnitude


@attrs.frozen(kw_only=True)
class GroupSummary:
    """An Assur group, its joints (R a pin, P a slide), and its transmission angle's extremes."""

    links: tuple[str, ...]
    joints: str
    least_transmission_angle: Extreme
    greatest_transmission_angle: Extreme


@attrs.frozen(kw_only=True)
class DeadPoint:
    """A drive value at which a group, given by its index, has no transmission.

    At a `change_point` the drive can go on, and a real mechanism may pass into another assembly.
    Any other dead point ends the drive's range.
    """

    drive: float
    group: int
    change_point: bool


@attrs.frozen(kw_only=True)
class Output:
    """The extremes of a rocker's `angle`, a slide's `travel`, or a tracer's `x` or `y`.

    A link that turns right round has none. One that runs away, as where two guides become
    parallel, is infinite.
    """

    name: str
    quantity: str
    least: Extreme | None = None
    greatest: Extreme | None = None


@attrs.frozen(kw_only=True)
class Analysis:
    """A mechanism's motion at even steps, and figures that do not depend on those steps.

    `drive_range` is what the drive can reach from its start, and the extremes hold within it.
    `breaks` and `dead_points` are those of the whole cycle.
    """

    mechanism: Mechanism
    motion: Motion
    groups: tuple[GroupSummary, ...]
    full_rotation: bool
    drive_range: tuple[float, float]
    breaks: tuple[Break, ...]
    dead_points: tuple[DeadPoint, ...]
    outputs: tuple[Output, ...]

    def to_data(self) -> dict[str, Any]:
        """Plain data, with None where the chain is broken."""
        mechanism, motion = self.mechanism, self.motion
        data: dict[str, Any] = {"mobility": mechanism.mobility} | plain(self)
        del data["mechanism"], data["motion"]
        tables = {
            "points": (motion.point, mechanism.owners),
            "velocities": (motion.velocity, mechanism.owners),
            "accelerations": (motion.acceleration, mechanism.owners),
            "angles": (motion.angle, mechanism.links),
            "travels": (motion.travel, mechanism.slides),
        }
        data["drive"] = motion.drive.tolist()
        for key, (quantity, names) in tables.items():
            data[key] = {name: _rows(quantity(name)) for name in names}
        return data | {"transmission_angles": _rows(motion.transmission_angle)}


def cycle(chain: Chain, branches: Ints, steps: int) -> Floats:
    """Even drive values: a turn with its end left out, or a range with both its ends."""
    drive = chain.mechanism.drive
    if drive.range is None and drive.slide is None:
        return drive.start + 360 * np.arange(steps) / steps
    return np.linspace(*(drive.range or _stroke(chain, branches)), steps)


def analyze(chain: Chain, branches: Ints, steps: int) -> Analysis:
    """Analyze one assembly."""
    drive = chain.mechanism.drive
    turns = drive.range is None and drive.slide is None
    low, high = (drive.start, drive.start + 360) if turns else cycle(chain, branches, 2)
    whole = Survey.of(chain, branches, low, high)
    reach = _reach(whole)
    if turns and whole.breaks:
        reach = (whole.breaks[-1].high - 360, whole.breaks[0].low)
    within = Survey.of(chain, branches, *reach) if whole.breaks else whole
    return Analysis(
        mechanism=chain.mechanism,
        motion=Motion(chain, branches, cycle(chain, branches, steps)),
        groups=tuple(_group(within, k) for k in range(len(chain.groups))),
        full_rotation=bool(drive.slide is None and not whole.breaks and high - low > _TURN),
        drive_range=reach,
        breaks=tuple(whole.breaks),
        dead_points=tuple(_dead_points(whole, turns)),
        outputs=tuple(_outputs(within)),
    )


def _dead_points(survey: Survey, turns: bool) -> list[DeadPoint]:
    """Each once, though a turn ends where it began and an instant's break has two edges."""
    low, high = survey.drive[[0, -1]]
    ends = [end for gap in survey.breaks for end in (gap.low, gap.high)] + [low, high] * (not turns)

    def same(a: float, b: float) -> bool:
        return bool(
            min(abs(a - b), abs(abs(a - b) - 360) if turns else np.inf) < _SAME * (high - low)
        )

    found = list[DeadPoint]()
    for at, k in survey.dead_points:
        if not any(point.group == k and same(point.drive, at) for point in found):
            found.append(
                DeadPoint(drive=at, group=k, change_point=not any(same(at, end) for end in ends))
            )
    return found


def _reach(survey: Survey) -> tuple[float, float]:
    """The unbroken stretch of a survey that holds the drive's start."""
    start = survey.chain.mechanism.drive.start
    low = max((gap.high for gap in survey.breaks if gap.low < start), default=survey.drive[0])
    high = min((gap.low for gap in survey.breaks if gap.high > start), default=survey.drive[-1])
    return float(low), float(high)


def _stroke(chain: Chain, branches: Ints) -> tuple[float, float]:
    """How far a sliding drive can go. Where nothing stops it, it goes the mechanism's size."""
    mechanism = chain.mechanism
    start, far = mechanism.drive.start, 2 * mechanism.size * len(mechanism.links)
    low, high = _reach(Survey.of(chain, branches, start - far, start + far))
    return (
        low if low > start - far else start - mechanism.size,
        high if high < start + far else start + mechanism.size,
    )


def _group(survey: Survey, k: int) -> GroupSummary:
    group, (margin, drive) = survey.chain.groups[k], survey.greatest(margin_of(k))
    return GroupSummary(
        links=group.links,
        joints=group.code,
        least_transmission_angle=survey.transmission_angle(k),
        greatest_transmission_angle=Extreme(float(transmission_angle(np.array(margin))), drive),
    )


def _outputs(survey: Survey) -> Iterator[Output]:
    mechanism = survey.chain.mechanism
    fixed, motion = mechanism.links[FRAME], Motion(survey.chain, survey.branches, survey.drive)

    def output(name: str, quantity: str, of: Callable[[Positions], Floats]) -> Output:
        usual = mechanism.size + np.median(abs(survey.values(of)[survey.closed]))
        least, greatest = (
            end._replace(value=end.value * np.inf)
            if abs(end.value) > _RUNAWAY * usual and quantity != "angle"
            else end
            for end in (survey.least(of), survey.greatest(of))
        )
        return Output(name=name, quantity=quantity, least=least, greatest=greatest)

    def rocker(link: str) -> Output:
        angles = motion.angle(link)
        if np.nanmax(angles) - np.nanmin(angles) > 359.9:
            return Output(name=link, quantity="angle")
        middle = ((np.nanmax(angles) + np.nanmin(angles)) / 2 + 180) % 360 - 180
        back = np.exp(-1j * np.radians(middle))
        return output(
            link, "angle", lambda p: middle + np.degrees(np.angle(p.poses[link].turn * back))
        )

    def coordinate(point: str, axis: str) -> Output:
        return output(point, axis, lambda p: (np.real if axis == "x" else np.imag)(p.point(point)))

    def slide(name: str) -> Output:
        return output(name, "travel", lambda p: p.travel(name))

    for link, points in mechanism.links.items():
        if link not in (FRAME, mechanism.drive.link) and points.keys() & fixed.keys():
            yield rocker(link)
    yield from (slide(name) for name in mechanism.slides if name != mechanism.drive.slide)
    for point in mechanism.owners:
        if point not in mechanism.pins and point not in fixed:
            yield from (coordinate(point, axis) for axis in "xy")


def _rows(values: Floats) -> list[Any]:
    known = np.ravel(np.isfinite(values).reshape(len(values), -1).all(axis=1))
    return [row if ok else None for row, ok in zip(values.tolist(), known, strict=True)]
