"""Proving an adjustable design over all its settings, apart from the search."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from mechwright.core import Design, Figure, Floats, Pair, Run
from mechwright.engine import FRAME, Positions, as_pairs, transmission_angle
from mechwright.plugins.linkages.circles import unit
from mechwright.plugins.linkages.keys import Box
from mechwright.plugins.linkages.limits import Limits, Span
from mechwright.plugins.linkages.proof import Check, bound, broken, working_range
from mechwright.plugins.linkages.regulators.machine import Machine, least_margin
from mechwright.plugins.linkages.regulators.regulators import Regulator
from mechwright.plugins.linkages.requirements.requirement import Goal, Verdict

_STEPS = 721


class Proof(NamedTuple):
    """A design with its measured figures, and the limits that it breaks."""

    design: Design
    faults: tuple[Check, ...]
    machine: Machine
    regulators: Sequence[Regulator]
    verdict: Verdict


def prove(
    machine: Machine,
    regulators: Sequence[Regulator],
    runs: Sequence[Run],
    goal: Goal,
    limits: Limits,
) -> Proof:
    """Hold a mechanism to every limit, at every setting, wherever the drive is to run."""
    skeleton = limits.holds.skeleton
    stretch = stretch_of(runs, limits)
    margin, settings, drive = machine.least(least_margin, stretch, _STEPS)
    angle, where = float(transmission_angle(np.array(margin))), machine.text(settings)
    finding = f"the transmission angle falls to {angle:.6g}° at {where}"
    finding += f", against {limits.transmission_angle:g}°"
    checks = [Check("transmission_angle", angle / limits.transmission_angle - 1, finding)]
    if margin <= 0:
        finding = f"the chain breaks at {where}, with the drive at {drive % 360:.1f}°"
        checks = [Check("full_rotation" if limits.full_rotation else checks[0].limit, -1, finding)]
    elif limits.full_rotation and not machine.chain.all_dyads:
        first, last = (machine.run(machine.settings_of(runs), np.full((1, 1), d)) for d in stretch)
        if first.distance(last).max() > 1e-5:
            checks.append(Check("full_rotation", -1, "a turn ends in another assembly"))
    checks += [*_sizes(machine, limits), *_travels(machine, regulators, limits)]

    settings_used, (low, high) = machine.settings_of(runs), machine.ranges
    if not ((low <= settings_used) & (settings_used <= high)).all():
        checks.append(Check("range", -1, "a run's settings are outside their range"))
    if goal.way(runs) not in limits.ways:
        checks.append(Check("direction", -1, "the drive turns the other way"))

    verdict = goal.judge(machine, skeleton, runs)
    checks += verdict.checks
    if limits.max_error:
        finding = f"{verdict.worst}, against {limits.max_error:g}"
        checks.append(Check("max_error", 1 - verdict.error / limits.max_error, finding))
    figures = {**verdict.figures, "transmission_angle": Figure("Least transmission", angle, "°")}
    zeros = verdict.zeros or [run.zero for run in runs]
    design = Design(
        mechanism=machine.mechanism,
        output=skeleton.output,
        runs=tuple(attrs.evolve(r, zero=float(z)) for r, z in zip(runs, zeros, strict=True)),
        metrics={key: float(np.asarray(figure.value)) for key, figure in figures.items()},
        binding=bound(checks),
    )
    return Proof(design, broken(checks), machine, regulators, verdict._replace(figures=figures))


def stretch_of(runs: Sequence[Run], limits: Limits) -> Pair:
    """That of the drive over which a design has to run, at every setting."""
    return working_range(np.concatenate([run.drive for run in runs]), limits.full_rotation)


def _travels(machine: Machine, regulators: Sequence[Regulator], limits: Limits) -> Iterator[Check]:
    """The way that the farthest pin of each regulator goes."""
    if not limits.regulator_travel:
        return
    low, high = limits.regulator_travel
    mechanism, stood = machine.mechanism, machine.chain.at_start(machine.branches)
    for name, each, travel in zip(
        machine.names, regulators, np.ptp(machine.ranges, axis=0), strict=True
    ):
        if each.arc:
            first, second = (
                mechanism.links[k] for k in mechanism.ends(mechanism.adjustments[name])
            )
            hub = stood.point(next(pin for pin in first if pin in second))
            travel = np.radians(travel) * max(abs(stood.point(p) - hub).item() for p in each.points)
        room = float(min(travel / low - 1 if low else 1, 1 - travel / high))
        yield Check(
            "regulator_travel", room, f"{name} goes {travel:.5g}, against [{low:g}, {high:g}]"
        )


def _sizes(machine: Machine, limits: Limits) -> Iterator[Check]:
    """Those of the locked linkage at every setting, and those of the regulators' own pins."""
    mechanism, skeleton = machine.mechanism, limits.holds.skeleton
    hubs = [pin for pin in mechanism.pins if pin not in skeleton.template.pins]
    arms = [
        Span((link, hub, pin), *limits.link_length, "link_length")
        for hub in hubs
        for link in mechanism.owners[hub]
        for pin in mechanism.links[link]
        if pin in mechanism.pins and pin != hub
    ]

    def least(quantity: Callable[[Positions], Floats], *points: str) -> tuple[float, str]:
        """Points that share a link, or are fixed, need one look."""
        if any(own.keys() >= {*points} for own in mechanism.links.values()) and (
            len(points) > 1 or points[0] in mechanism.links[FRAME]
        ):
            return quantity(machine.chain.at_start(machine.branches)).item(), ""
        value, settings, _ = machine.least(quantity, (mechanism.drive.start,) * 2, 1)
        return value, f" at {machine.text(settings)}"

    def spanned(span: Span) -> Check:
        (link, a, b), low, high, key = span

        def room(positions: Positions) -> Floats:
            length = abs(positions.point(a) - positions.point(b))
            return np.minimum(length / low - 1 if low else 1, 1 - length / high)

        value, where = least(room, a, b)
        cause = f"{link} {a}-{b} is {-value:.2%} outside [{low:g}, {high:g}]{where}"
        return Check(key, value, cause)

    def boxed(key: str, box: Box, point: str, *axis: str) -> Check:
        def room(positions: Positions) -> Floats:
            z = positions.point(point)
            if axis:
                first, second = map(positions.point, axis)
                z = (z - first) / unit(second - first)
            at = as_pairs(z)
            return np.asarray(np.minimum(at - box[0], box[1] - at).min(axis=-1))

        value, where = least(room, point, *axis)
        scale = mechanism.size + abs(np.array(box)).max()
        return Check(key, value / scale, f"{point} is {-value:.4g} outside its box{where}")

    yield from (spanned(span) for span in limits.spans() if limits.holds.length(span.bar) is None)
    yield from map(spanned, arms)
    for pivot in skeleton.pivots:
        yield from (boxed(key, box, pivot) for key, box in limits.boxes(pivot).items())
    for hub in hubs:
        if limits.pivot_box and hub in mechanism.links[FRAME]:
            yield boxed("pivot_box", limits.pivot_box, hub)
    if limits.tracer_box:
        (_, a, tracer), (_, b, _), *_ = skeleton.arms
        yield boxed("tracer_box", limits.tracer_box, tracer, a, b)
