"""Proving a design: a fine simulation of the mechanism as it is saved, apart from the search."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mechwright.core import (
    FRAME,
    Chain,
    Design,
    Floats,
    Mechanism,
    Motion,
    Plugins,
    Run,
    Survey,
    as_complex,
    choose_assembly,
)
from mechwright.plugins.linkages.limits import Limits
from mechwright.plugins.linkages.skeleton import Skeleton
from mechwright.plugins.linkages.target import Target

METRICS = {"max": "max_error", "squares": "sum_squares"}
"""The metric that each norm minimizes."""

_BINDING = 1e-3
_ROUNDING = 1e-12


class Check(NamedTuple):
    """A limit's key, the share by which a design is inside it (outside if negative), and how."""

    limit: str
    room: float
    finding: str


class Proof(NamedTuple):
    """A design with its measured figures, the limits it breaks, and the run that showed them."""

    design: Design
    faults: tuple[Check, ...]
    survey: Survey
    errors: Floats


def working_range(drive: Floats, full_rotation: bool) -> tuple[float, float]:
    """The stretch of the drive over which a design has to run."""
    low, high = float(drive.min()), float(drive.max())
    return low, low + 360 if full_rotation else min(high, low + 360)


def prove(
    mechanism: Mechanism,
    drive: Floats,
    skeleton: Skeleton,
    target: Target,
    limits: Limits,
    plugins: Plugins,
) -> Proof:
    """Drive a mechanism through its whole range on one branch, and hold it to every limit."""
    chain = Chain.of(mechanism, plugins)
    branches = choose_assembly(chain)
    survey = Survey.of(chain, branches, *working_range(drive, limits.full_rotation))
    checks = [*_sizes(mechanism, skeleton, limits), _order(drive, target, limits)]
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

    missed = abs(as_complex(Motion(chain, branches, drive).point(skeleton.tracer)) - target.points)
    metrics = {
        "max_error": missed[target.counted].max(),
        "sum_squares": (missed[target.counted] ** 2).sum(),
        "transmission_angle": angle,
    }
    if target.weighted:
        metrics["weighted_max_error"] = (missed * target.weights).max()
        metrics["weighted_sum_squares"] = ((missed * target.weights) ** 2).sum()
    design = Design(
        mechanism=mechanism,
        output={"point": skeleton.tracer},
        runs=(Run(drive=tuple(drive.tolist())),),
        metrics={key: float(value) for key, value in metrics.items()},
        binding=tuple(dict.fromkeys(check.limit for check in checks if check.room < _BINDING)),
    )
    faults = tuple(check for check in checks if not check.room >= -_ROUNDING)
    return Proof(design, faults, survey, missed)


def _order(drive: Floats, target: Target, limits: Limits) -> Check:
    steps = np.diff(drive)
    ways = {"ccw": (1,), "cw": (-1,), "either": (1, -1)}[limits.direction]
    if target.angles is None:
        kept = any((way * steps >= 0).all() for way in ways) and float(np.ptp(drive)) <= 360
    else:
        kept = any(np.allclose(way * steps, np.diff(target.angles), 0, 1e-8) for way in ways)
    return Check("direction", 1 if kept else -1, "the rows are not met in order within one turn")


def _sizes(mechanism: Mechanism, skeleton: Skeleton, limits: Limits) -> Iterator[Check]:
    shortest, longest = limits.link_length
    for link, a, b in skeleton.bars:
        length = mechanism.distance(link, a, b)
        room = min(length / shortest - 1, 1 - length / longest)
        finding = f"{link} {a}{b} is {length:.7g} long, against [{shortest:g}, {longest:g}]"
        yield Check("link_length", room, finding)
    for link, a, b in skeleton.arms:
        length = mechanism.distance(link, a, b)
        finding = f"the tracer is {length:.7g} from {a}, against {limits.tracer_reach:g}"
        yield Check("tracer_reach", 1 - length / limits.tracer_reach, finding)
    for pivot in skeleton.pivots:
        place = np.array(mechanism.links[FRAME][pivot])
        for key, (low, high) in limits.boxes(pivot, skeleton).items():
            room = min(*(place - low), *(high - place)) / (mechanism.size + abs(place).max())
            yield Check(key, room, "pivot {} is at ({:.5g}, {:.5g})".format(pivot, *place))
