"""The follower's motion from the output's, and the linkage's masses and loads reduced to it.

The linkage is solved at Chebyshev nodes of the follower's stroke, and its velocity ratios are
interpolated to the samples. That is as exact as solving it at each sample, and many times faster.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from mechwright.core import Floats
from mechwright.engine import Dimensions, Rates, load_factor, rates, reduced_model
from mechwright.plugins.cams.followers import Lift
from mechwright.plugins.cams.linkage import Linkage
from mechwright.plugins.cams.parameters import Values
from mechwright.plugins.cams.phases import MotionProgram

_MARCH = (48, 32, 32)  # steps towards each end of the stroke, and then within the last two
_SLOWEST = 0.02  # the least ratio of output to follower, as a share of its mean


class Transfer(NamedTuple):
    """The follower's motion, and any linkage reduced to it. The defaults are for none.

    Efforts are in newtons, or newtons times the unit of length, and push the follower to the cam.

    Attributes:
        ratio: The output's speed over the follower's.
        inertia: The effort per unit of the follower's acceleration in time.
        centripetal: The effort per unit of its speed squared.
        lowest: The drive's value at zero lift, in radians or lengths.
        margins: The squared sine of each group's transmission angle.
        shortfall: Positive if the output cannot make its stroke, or nearly stops.
    """

    motion: Lift
    ratio: Floats | float = 1.0
    inertia: Floats | float = 0.0
    centripetal: Floats | float = 0.0
    weight: Floats | float = 0.0
    load: Floats | float = 0.0
    lowest: Floats = np.zeros((1, 1))
    margins: tuple[Floats, ...] = ()
    shortfall: Floats = -np.ones((1, 1))


def linkage_transfer(
    linkage: Linkage, values: Values, program: MotionProgram, stroke: float, nodes: int
) -> Transfer:
    """Return the transfer of each candidate's linkage, which is solved at `nodes` positions."""
    mechanism, direction, changes = linkage.mechanism, linkage.direction, linkage.changes(values)
    changes, rows = np.unique(changes, axis=0, return_inverse=True)
    dimensions, rows = linkage.dimensioning.varied(changes), rows.ravel()
    wanted = np.array([linkage.start_lift, stroke - linkage.start_lift])
    ends, missed = _ends(linkage, dimensions, len(changes), wanted)
    middle, half = (ends[:, 1:] - ends[:, :1]) / 2, ends.mean(axis=1, keepdims=True) + 1e-12
    drive = linkage.assembly.chain.start + direction * (middle + half * chebyshev.chebpts1(nodes))
    positions = linkage.assembly.varied(dimensions).place(drive)
    table = [*_reduced(linkage, rates(positions)), *positions.margins]
    table = [np.broadcast_to(np.nan_to_num(each), drive.shape) for each in table]
    fit = np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts1(nodes), nodes - 1))
    series = np.moveaxis(np.array(table) @ fit.T, -1, 0)[:, :, rows, None]
    middle, half, missed = middle[rows], half[rows], missed[rows]

    lifts = chebyshev.chebint(series[:, 0]) * half
    lifts[0] += linkage.start_lift - chebyshev.chebval(-middle / half, lifts, tensor=False)
    places = _inverse(lifts, np.hstack([program.lift, 0 * program.lift[:, :2] + [0, stroke]]))
    place, (low, high) = places[:, :-2], places[:, -2:].T[..., None]
    terms = chebyshev.chebval(place, series, tensor=False)
    ratio, curve, inertia, centripetal, weight, *others = terms
    floor = _SLOWEST * stroke / (2 * half)
    slowest, ratio = (1 - ratio / floor).max(axis=1, keepdims=True), np.maximum(ratio, floor / 2)
    speed = program.speed / ratio
    acceleration = (program.acceleration - curve * speed**2) / ratio

    lowest = linkage.assembly.chain.start + direction * (middle + half * low)
    public = (lowest + direction * half * (place - low)) * (180 / np.pi if linkage.swings else 1)
    loads = zip(mechanism.loads, others, strict=False)
    load = sum((load_factor(mechanism, each, public) * pull for each, pull in loads), 0 * ratio)
    return Transfer(
        Lift(half * (place - low), speed, acceleration, half * (high - low) + 1e-12),
        ratio,
        inertia,
        centripetal,
        weight,
        load,
        lowest,
        tuple(others[len(mechanism.loads) :]),
        np.where(missed > 0, 1 + missed / stroke, np.minimum(slowest * _SLOWEST, 1)),
    )


def _ends(
    linkage: Linkage, dimensions: Dimensions, count: int, wanted: Floats
) -> tuple[Floats, Floats]:
    """Find the follower's travel from the start, down and up, that moves the output as `wanted`.

    The travel stops short where the chain breaks, the output reverses, or the drive's range ends.
    The second result is the output's stroke that is then missing.
    """
    mechanism, start = linkage.mechanism, linkage.assembly.chain.start
    far = np.pi if linkage.swings else 4 * max(mechanism.size, wanted.sum())
    spans = np.full(2, far)
    if mechanism.drive.range:
        spans = abs(np.array(mechanism.drive.range) - mechanism.drive.start)
        spans = spans if linkage.direction > 0 else spans[::-1]
        spans = np.minimum(np.radians(spans) if linkage.swings else spans, 2 * far)
    sides, spans = np.array([[-1], [1]]), spans[:, None]
    low, left = np.zeros((count, 2, 1)), np.tile(wanted[:, None], (count, 1, 1))
    step = spans / 2
    for steps in _MARCH:
        step = 2 * step / steps
        offsets = sides * np.minimum(low + step * np.arange(steps + 1), spans)
        drive = start + linkage.direction * offsets.reshape(count, -1)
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
    """Yield the linkage's terms at the follower, by virtual work.

    They are the velocity ratio and its derivative, the inertia, the centripetal term, the weight,
    and each load at full size.
    """
    direction, model = linkage.direction, reduced_model(found)
    first, second = linkage.output.derivatives(found)
    yield from (direction * first, second, model.inertia, direction * model.inertia_slope / 2)
    yield from (-direction * effort for effort in (model.weight, *model.loads))


def _inverse(series: Floats, wanted: Floats) -> Floats:
    """Solve increasing Chebyshev series for `wanted` on [−1, 1], by bracketed Newton steps."""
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
