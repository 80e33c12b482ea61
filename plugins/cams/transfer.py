"""From the output's motion to the follower's, with the linkage's masses and loads brought to it.

The linkage is solved at Chebyshev nodes of the follower's stroke, and its ratios are carried to the
samples as series. That is as exact as solving it at each, and many times faster.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from mechwright.core import Floats
from mechwright.engine import Dimensions, Rates, load_factor, rates, reduced_model
from mechwright.plugins.cams.followers import Lift
from mechwright.plugins.cams.linkage import Linkage
from mechwright.plugins.cams.phases import Course
from mechwright.plugins.cams.settings import Values

_MARCH = (48, 32, 32)  # steps towards each end of the stroke, and then within the last two
_SLOWEST = 0.02  # the least ratio of output to follower, as a share of its mean


class Transfer(NamedTuple):
    """The follower's `motion`, and the `ratio` of the output's speed to its own.

    Efforts are newtons, or newtons times the unit of length, and push the follower to the cam.
    `inertia` is the effort for a unit of its acceleration in time, and `whirl` that for a unit of
    its speed squared. `lowest` is the drive's inner value at no lift. Where the output cannot make
    its stroke, or all but stops, `shortfall` is above zero.
    """

    motion: Lift
    ratio: Floats | float = 1.0
    inertia: Floats | float = 0.0
    whirl: Floats | float = 0.0
    weight: Floats | float = 0.0
    load: Floats | float = 0.0
    lowest: Floats = np.zeros((1, 1))
    margins: tuple[Floats, ...] = ()
    shortfall: Floats = -np.ones((1, 1))


def direct(course: Course, stroke: float) -> Transfer:
    """With no linkage, the follower is the output."""
    return Transfer(Lift(course.lift, course.speed, course.acceleration, np.full((1, 1), stroke)))


def through(
    linkage: Linkage, values: Values, course: Course, stroke: float, nodes: int
) -> Transfer:
    """The transfer of each candidate's linkage, which is solved at so many nodes."""
    mechanism, way, changes = linkage.mechanism, linkage.way, linkage.changes(values)
    changes, rows = np.unique(changes, axis=0, return_inverse=True)
    dimensions, rows = linkage.drawing.varied(changes), rows.ravel()
    wanted = np.array([linkage.start_lift, stroke - linkage.start_lift])
    ends, missed = _ends(linkage, dimensions, len(changes), wanted)
    middle, half = (ends[:, 1:] - ends[:, :1]) / 2, ends.mean(axis=1, keepdims=True) + 1e-12
    drive = linkage.assembly.chain.start + way * (middle + half * chebyshev.chebpts1(nodes))
    positions = linkage.assembly.varied(dimensions).place(drive)
    table = [*_reduced(linkage, rates(positions)), *positions.margins]
    table = [np.broadcast_to(np.nan_to_num(each), drive.shape) for each in table]
    fit = np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts1(nodes), nodes - 1))
    series = np.moveaxis(np.array(table) @ fit.T, -1, 0)[:, :, rows, None]
    middle, half, missed = middle[rows], half[rows], missed[rows]

    lifts = chebyshev.chebint(series[:, 0]) * half
    lifts[0] += linkage.start_lift - chebyshev.chebval(-middle / half, lifts, tensor=False)
    places = _inverse(lifts, np.hstack([course.lift, 0 * course.lift[:, :2] + [0, stroke]]))
    place, (low, high) = places[:, :-2], places[:, -2:].T[..., None]
    ratio, curve, inertia, whirl, weight, *others = chebyshev.chebval(place, series, tensor=False)
    floor = _SLOWEST * stroke / (2 * half)
    slowest, ratio = (1 - ratio / floor).max(axis=1, keepdims=True), np.maximum(ratio, floor / 2)
    speed = course.speed / ratio
    acceleration = (course.acceleration - curve * speed**2) / ratio

    lowest = linkage.assembly.chain.start + way * (middle + half * low)
    public = (lowest + way * half * (place - low)) * (180 / np.pi if linkage.swings else 1)
    loads = zip(mechanism.loads, others, strict=False)
    load = sum((load_factor(mechanism, each, public) * pull for each, pull in loads), 0 * ratio)
    return Transfer(
        Lift(half * (place - low), speed, acceleration, half * (high - low) + 1e-12),
        ratio,
        inertia,
        whirl,
        weight,
        load,
        lowest,
        tuple(others[len(mechanism.loads) :]),
        np.where(missed > 0, 1 + missed / stroke, np.minimum(slowest * _SLOWEST, 1)),
    )


def _ends(
    linkage: Linkage, dimensions: Dimensions, count: int, wanted: Floats
) -> tuple[Floats, Floats]:
    """How far the follower goes from the start, down and up, for the output to go as `wanted`.

    It stops short at a break, where the output turns back, or at the end of the drive's range.
    What the output then misses comes second.
    """
    mechanism, start = linkage.mechanism, linkage.assembly.chain.start
    far = np.pi if linkage.swings else 4 * max(mechanism.size, wanted.sum())
    spans = np.full(2, far)
    if mechanism.drive.range:
        spans = abs(np.array(mechanism.drive.range) - mechanism.drive.start)
        spans = spans if linkage.way > 0 else spans[::-1]
        spans = np.minimum(np.radians(spans) if linkage.swings else spans, 2 * far)
    sides, spans = np.array([[-1], [1]]), spans[:, None]
    low, left = np.zeros((count, 2, 1)), np.tile(wanted[:, None], (count, 1, 1))
    step = spans / 2
    for steps in _MARCH:
        step = 2 * step / steps
        offsets = sides * np.minimum(low + step * np.arange(steps + 1), spans)
        drive = start + linkage.way * offsets.reshape(count, -1)
        positions = linkage.assembly.varied(dimensions).place(drive)
        gains = np.diff(linkage.output.value(positions))
        if linkage.output.kind == "angle":
            gains = (gains + np.pi) % (2 * np.pi) - np.pi
        gains = np.pad(gains, ((0, 0), (0, 1)))
        gains = sides * np.broadcast_to(gains, drive.shape).reshape(count, 2, -1)[..., :-1]
        closed = np.broadcast_to(positions.closed, drive.shape).reshape(count, 2, -1)[..., 1:]
        valid = np.logical_and.accumulate(closed & (gains > 0), axis=2)
        # The last valid step is searched again, as the output may have reversed within it.
        passed = valid[..., 1:] & (gains.cumsum(axis=2) < left)[..., :-1]
        taken = passed.sum(axis=2, keepdims=True)
        low, left = low + step * taken, left - (gains[..., :-1] * passed).sum(axis=2, keepdims=True)
        last = np.take_along_axis(gains * valid, taken, axis=2)
    missed = np.maximum(left - last - 1e-9 * wanted.sum(), 0)
    return (low + step * np.minimum(1.01 * left / (last + 1e-300), 1))[..., 0], missed.sum(axis=1)


def _reduced(linkage: Linkage, found: Rates) -> Iterator[Floats]:
    """By virtual work: the ratio, its rate, inertia, whirl, weight, and each load at full size."""
    way, model = linkage.way, reduced_model(found)
    first, second = linkage.output.derivatives(found)
    yield from (way * first, second, model.inertia, way * model.inertia_slope / 2)
    yield from (-way * effort for effort in (model.weight, *model.loads))


def _inverse(series: Floats, wanted: Floats) -> Floats:
    """Where on [−1, 1] rising series take the wanted values: Newton's method, kept in a bracket."""
    slope = chebyshev.chebder(series)
    bottom, top = (chebyshev.chebval(end, series) for end in (-1.0, 1.0))
    wanted, tolerance = np.clip(wanted, bottom, top), 1e-9 * abs(top - bottom)
    place = np.nan_to_num(2 * (wanted - bottom) / (top - bottom) - 1)
    low, high = np.full_like(place, -1), np.full_like(place, 1)
    for _ in range(40):
        residual = chebyshev.chebval(place, series, tensor=False) - wanted
        low, high = np.where(residual < 0, place, low), np.where(residual > 0, place, high)
        place = place - residual / chebyshev.chebval(place, slope, tensor=False)
        place = np.where((low <= place) & (place <= high), place, (low + high) / 2)
        if ((abs(residual) <= tolerance) | (top <= bottom)).all():
            break
    return np.asarray(place)
