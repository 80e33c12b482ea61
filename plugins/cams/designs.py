"""Conversion of a cam to a saved `Design` and back.

A design is read back as a problem in which every parameter is fixed.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from mechwright.core import Design, InputError, Mechanism, Plugins, Problem, structure
from mechwright.engine import LARGEST, located
from mechwright.plugins.cams.cam import RADII, Cam
from mechwright.plugins.cams.linkage import Linkage
from mechwright.plugins.cams.mount import mount_of, tip_on_link
from mechwright.plugins.cams.parameters import Values
from mechwright.plugins.cams.verification import CamAnalysis

_AT_END = 1e-4  # distance from a bound, in a parameter's search coordinate


@attrs.frozen(kw_only=True)
class _Phase:
    angle: float
    move: float
    law: str | None = None
    law_options: Mapping[str, Any] = attrs.Factory(dict)
    parameters: tuple[float, ...] | None = None
    coefficients: tuple[float, ...] | None = None
    metrics: Mapping[str, float] = attrs.Factory(dict)


@attrs.frozen(kw_only=True)
class _Details:
    follower: Mapping[str, Any]
    phases: tuple[_Phase, ...]
    spring: Mapping[str, float] = attrs.Factory(dict)


def design_of(analysis: CamAnalysis) -> Design:
    """Build the design of a cam that has no fatal fault."""
    cycle, cam = analysis.cycle, analysis.cycle.cam
    follower: dict[str, Any] = _words(cam)
    follower |= {name: cycle.values[name].item() for name in cam.follower.sizes}
    for name in RADII:
        follower[name] = cycle.values.get(name, getattr(cycle.placement, name)).item()
    if cam.follower.swings:
        follower["start_angle"] = np.degrees(cycle.placement.start).item()
        follower["swing"] = round(np.degrees(cycle.transfer.motion.stroke).item(), 10)
    if cam.linkage:
        mount = mount_of(cycle)
        tip, turn = (z.item() for z in tip_on_link(cycle, mount, cam.linkage))
        follower |= {"axis": [mount.axis.real, mount.axis.imag], "tip": [tip.real, tip.imag]}
        follower["tip_angle"] = float(np.angle(turn, deg=True))
    details: dict[str, Any] = {"follower": follower, "phases": list(_phases(analysis))}
    if cam.loads.closure == "spring":
        spring = zip(("rate", "preload"), cam.loads.spring_units, strict=True)
        details["spring"] = {k: getattr(cycle.efforts, k).item() / unit for k, unit in spring}
    for name, value in (analysis.metrics | details.get("spring", {})).items():
        if not abs(value) <= LARGEST:
            raise InputError(f"its {name} comes to {value:.3g}: check the sizes and the units")
    return Design(
        mechanism=_mechanism(cam.linkage, cycle.values) if cam.linkage else None,
        output=cam.linkage.output.to_data() if cam.linkage else {},
        metrics=analysis.metrics,
        binding=(*analysis.verification.design.binding, *_at_ends(cam, cycle.values)),
        details=details,
    )


def verify_saved(problem: Problem, design: Design, plugins: Plugins) -> CamAnalysis:
    """Verify a saved design again, since a user may have edited it."""
    cam, keys = Cam.read(problem, plugins), problem.to_data()
    with located(place="designs"):
        details = structure(design.details, _Details)
        if len(details.phases) != len(keys["phase"]):
            raise InputError(f"the problem has {len(keys['phase'])}", place="phases")
        for each in cam.sizes:
            keys["follower"][each.name] = _number(details.follower, each.name, "follower")
        for each in cam.loads.parameters:
            keys["load"][each.name] = _number(details.spring, each.name.partition("_")[2], "spring")
        for given, phase in zip(keys["phase"], details.phases, strict=True):
            given.pop("angle_of", None)
            own = {key: value for key, value in attrs.asdict(phase).items() if value is not None}
            given |= {key: own[key] for key in own.keys() - {"coefficients", "metrics"}}
        if cam.linkage:
            keys["linkage"] |= {"mechanism": design.mechanism, "dimensions": {}}
        cam = Cam.read(Problem.from_data(keys, problem.source), plugins)
        if free := [each.name for each in cam.parameters if each.free]:
            raise InputError(f"a design must give {free[0]}", place="phases")
        analysis = CamAnalysis.of(cam)
        for key, word in _words(cam).items():
            if details.follower.get(key, word) != word:
                cause = f'the problem makes it "{word}". Change it there, and solve again.'
                raise InputError(cause, place=f"follower.{key}")
        for k, (phase, kept) in enumerate(zip(details.phases, _phases(analysis), strict=True), 1):
            listed, true = phase.coefficients or (), kept.get("coefficients", ())
            if listed and (len(listed) != len(true) or not np.allclose(listed, true, atol=1e-6)):
                cause = 'they are not those of its "law" and "parameters". To edit it, remove them.'
                raise InputError(cause, place=f"phases.item {k}.coefficients")
    return analysis


def _words(cam: Cam) -> dict[str, str]:
    """Return the follower's keys that are not numbers, with their defaults filled in."""
    words = {"kind": cam.keys.follower.kind, "closure": cam.loads.closure}
    words["cam_turns"] = "ccw" if cam.turning > 0 else "cw"
    if cam.follower.swings:
        words["rise_turns"] = "with-cam" if cam.follower.sense > 0 else "against-cam"
    return words


def _number(table: Mapping[str, Any], key: str, place: str) -> float:
    if key not in table:
        raise InputError(f'the key "{key}" is missing', place=place)
    return structure(table[key], float, f"{place}.{key}")


def _phases(analysis: CamAnalysis) -> Iterator[dict[str, Any]]:
    """Yield each phase as a design saves it."""
    cycle, cam = analysis.cycle, analysis.cycle.cam
    for j, angle in enumerate(cam.timing.angles(cycle.values)[0].tolist()):
        phase, options = cam.timing.phases[j], cam.keys.phase[j].law_options
        data: dict[str, Any] = {"angle": max(angle, 0.0), "move": phase.move}
        if phase.law:
            free = phase.free(cycle.values)[0]
            law = {"law": phase.law.name, "law_options": dict(options), "parameters": free.tolist()}
            law["coefficients"] = list(map(float, phase.law.plugin.coefficients(free)))
            data |= {key: value for key, value in law.items() if value}
        yield data | {"metrics": analysis.largest(cycle.program.phase == j)}


def _mechanism(linkage: Linkage, values: Values) -> Mechanism:
    """Return the linkage with its optimized dimensions, in the assembly mode of the search."""
    changes = linkage.changes(values)
    placed = linkage.positions(values, linkage.assembly.chain.start)
    own = linkage.assembly.saved().assembly
    places = {name: placed.point(name).item() for name in own}
    assembly = {name: (place.real, place.imag) for name, place in places.items()}
    return attrs.evolve(linkage.dimensioning.changed(changes[0]), assembly=assembly, signs={})


def _at_ends(cam: Cam, values: Values) -> Iterator[str]:
    """Name each free parameter that lies at an end of its range."""
    for each in cam.parameters:
        if each.free:
            x, (_, low, high, _) = each.coordinate(values[each.name]).item(), each.variable
            if min(x - low, high - x) < _AT_END:
                yield f"{each.name} range"
