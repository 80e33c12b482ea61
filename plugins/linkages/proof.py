"""Proving a design: a fine simulation of the mechanism as it is saved, apart from the search."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mechwright.core import Design, Floats, Mechanism, Pair, Plugins, Run
from mechwright.engine import FRAME, Chain, CycleScan, Simulation, Target, choose_assembly
from mechwright.plugins.linkages.generators.generator import Duty, Errors
from mechwright.plugins.linkages.limits import Limits

METRICS = {"max": "max_error", "squares": "sum_squares"}
"""The metric that each norm minimizes."""

_BINDING = 1e-3
_ROUNDING = 1e-12
_HELD = 1e-7  # three held points in line are placed only to the square root of the rounding


class Check(NamedTuple):
    """A limit's key, the share by which a design is inside it (outside if negative), and how."""

    limit: str
    room: float
    finding: str


class Proof(NamedTuple):
    """A design with its measured figures, the limits it breaks, and the run that showed them."""

    design: Design
    faults: tuple[Check, ...]
    survey: CycleScan
    errors: Errors


def working_range(drive: Floats, full_rotation: bool) -> tuple[float, float]:
    """The stretch of the drive over which a design has to run."""
    low, high = float(drive.min()), float(drive.max())
    return low, low + 360 if full_rotation else min(high, low + 360)


def prove(mechanism: Mechanism, run: Run, duty: Duty, limits: Limits, plugins: Plugins) -> Proof:
    """Drive a mechanism through its whole range on one branch, and hold it to every limit."""
    chain, drive, target = Chain.of(mechanism, plugins), np.array(run.drive), duty.target
    branches = choose_assembly(chain)
    survey = CycleScan.of(chain, branches, *working_range(drive, limits.full_rotation))
    checks = [
        *_lengths(mechanism, limits),
        *_boxes(mechanism, limits),
        _order(drive, target, limits),
    ]
    if survey.breaks:
        key = "full_rotation" if limits.full_rotation else "transmission_angle"
        checks.append(Check(key, -1, survey.breaks[0].message))
        angle = 0.0
    else:
        angle = survey.transmission_angle().value
        finding = (
            f"the transmission angle falls to {angle:.6g}°, against {limits.transmission_angle:g}°"
        )
        checks.append(Check("transmission_angle", angle / limits.transmission_angle - 1, finding))
        if limits.full_rotation and not survey.returns:
            checks.append(Check("full_rotation", -1, "a turn ends in another assembly"))

    errors = duty.errors(Simulation(drive, chain, branches), run.zero)
    metrics = metrics_of(errors, target.weights) | {"transmission_angle": angle}
    if limits.max_error:
        finding = f"the largest error is {metrics['max_error']:.6g}, against {limits.max_error:g}"
        checks.append(Check("max_error", 1 - metrics["max_error"] / limits.max_error, finding))
    design = Design(
        mechanism=mechanism,
        output=duty.skeleton.output,
        runs=(run,),
        metrics=metrics,
        binding=bound(checks),
    )
    return Proof(design, broken(checks), survey, errors)


def metrics_of(errors: Errors, weights: Floats) -> dict[str, float]:
    """The figures of some rows' errors. Rows of a weight under 1 count only in the weighted."""
    missed = abs(errors.reported[weights >= 1])
    metrics = {"max_error": missed.max(), "sum_squares": (missed**2).sum()}
    if errors.rotation is not None:
        metrics["max_rotation_error"] = abs(errors.rotation).max()
    if (weights != 1).any() or errors.rotation is not None:
        metrics["weighted_max_error"] = abs(errors.whole * weights).max()
        metrics["weighted_sum_squares"] = ((errors.whole * weights) ** 2).sum()
    return {key: float(value) for key, value in metrics.items()}


def bound(checks: Iterable[Check]) -> tuple[str, ...]:
    """The limits that are only just met, if at all."""
    return tuple(dict.fromkeys(check.limit for check in checks if check.room < _BINDING))


def broken(checks: Iterable[Check]) -> tuple[Check, ...]:
    """The checks that fail."""
    return tuple(check for check in checks if not check.room >= -_ROUNDING)


def why_none(nearest: Design, faults: Sequence[Check], structure: str) -> str:
    """Why there is no design, from the one that came nearest."""
    worst = {check.limit: check for check in sorted(faults, key=lambda check: -check.room)}
    *most, last = dict.fromkeys([*worst, *nearest.binding])
    names = f"{', '.join(most)} and {last}" if most else last
    findings = "; ".join(check.finding.rstrip(".") for check in worst.values())
    return (
        f"no {structure} was found that meets the limits. What binds: {names}. "
        f"In the nearest design, {findings}. Ease a limit that binds."
    )


def _order(drive: Floats, target: Target, limits: Limits) -> Check:
    steps, ways = np.diff(drive), limits.ways
    if target.angles is None:
        kept = any((way * steps >= 0).all() for way in ways) and float(np.ptp(drive)) <= 360
    else:
        kept = any(np.allclose(way * steps, np.diff(target.angles), 0, 1e-8) for way in ways)
    return Check("direction", 1 if kept else -1, "the rows are not met in order within one turn")


def _lengths(mechanism: Mechanism, limits: Limits) -> Iterator[Check]:
    for (link, a, b), low, high, key in limits.spans():
        length = mechanism.distance(link, a, b)
        room = min(length / low - 1 if low else 1, 1 - length / high)
        if limits.holds.length((link, a, b)) is not None and room > -_HELD:
            continue  # it was not free to move, so this limit does not bind
        finding = f"{link} {a}-{b} is {length:.7g} long, against [{low:g}, {high:g}]"
        yield Check(key, room, finding)
    for (link, a, b), held in limits.holds.lengths.items():
        if abs((length := mechanism.distance(link, a, b)) - held) > _HELD * held:
            yield Check("hold", -1, f"{link} {a}-{b} is {length:.7g} long, not {held:.7g}")


def _boxes(mechanism: Mechanism, limits: Limits) -> Iterator[Check]:
    skeleton = limits.holds.skeleton
    boxed = [
        (key, f"pivot {pivot}", mechanism.links[FRAME][pivot], box)
        for pivot in skeleton.pivots
        for key, box in limits.boxes(pivot).items()
    ]
    if limits.tracer_box:
        (link, a, tracer), (_, b, _), *_ = skeleton.arms
        place = along_and_left(mechanism, link, a, b, tracer)
        boxed.append(("tracer_box", "the tracer", place, limits.tracer_box))
    for key, name, (x, y), ((left, bottom), (right, top)) in boxed:
        room = min(x - left, y - bottom, right - x, top - y) / (
            mechanism.size + max(abs(x), abs(y))
        )
        yield Check(key, room, f"{name} is at ({x:.5g}, {y:.5g})")


def along_and_left(mechanism: Mechanism, link: str, first: str, second: str, point: str) -> Pair:
    """A point's place on its link: from `first` towards `second`, and then square to the left."""
    a, b, z = (complex(*mechanism.links[link][name]) for name in (first, second, point))
    own = complex((z - a) * np.exp(-1j * np.angle(b - a)))
    return own.real, own.imag
