"""The path task: a linkage whose tracer passes through the rows of a target."""

from pathlib import Path

import attrs
import numpy as np

from mechwright.core import (
    OBJECTIVE,
    SOLVER,
    Chain,
    Context,
    Design,
    Floats,
    InputError,
    Minima,
    NoDesignError,
    Plugins,
    Problem,
    Result,
    Sheet,
    located,
    structure,
    unknown,
)
from mechwright.plugins.linkages.keys import Keys
from mechwright.plugins.linkages.limits import Limits
from mechwright.plugins.linkages.proof import METRICS, Proof, prove
from mechwright.plugins.linkages.sheets import path_sheet
from mechwright.plugins.linkages.structures import STRUCTURES
from mechwright.plugins.linkages.target import Target
from mechwright.plugins.linkages.timing import timing_of
from mechwright.plugins.linkages.tracing import Tracing

_MIDDLING = 160  # rows of the polish that comes before the one on all of a dense target's
_POOR = 0.2
_ALIKE = 0.05  # designs whose points all agree to this share of their size are one design


class PathTask:
    """Finds four-bars or slider-cranks whose tracer follows a timed or untimed path."""

    def solve(self, problem: Problem, context: Context) -> Result:
        keys, tracing = _read(problem, context.plugins)
        context = attrs.evolve(context, wanted=keys.designs)
        designs = _designs(tracing, _search(tracing, keys, context), keys, context.plugins)
        notes = tracing.target.note() + tracing.limits.note(keys.unit)
        if (miss := designs[0].metrics["max_error"] / tracing.target.size) > _POOR:
            notes += (f"Even the best design misses the target by {miss:.0%} of its size.",)
        return Result(
            designs=designs,
            notes=notes,
            problem=problem.replace(target=tracing.target.to_data()),
        )

    def describe(self, problem: Problem, design: Design, plugins: Plugins) -> Sheet:
        keys, tracing = _read(problem, plugins)
        target, template = tracing.target, tracing.skeleton.template
        if [len(run.drive) for run in design.runs] != [len(target.points)]:
            raise InputError("a design needs one run, with a drive value for each target row")
        if any(
            own.keys() - design.mechanism.links.get(k, {}).keys()
            for k, own in template.links.items()
        ):
            raise InputError(f"a design lacks some of the links and points of a {keys.structure}")
        drive = np.array(design.runs[0].drive)
        proof = prove(design.mechanism, drive, tracing.skeleton, target, tracing.limits, plugins)
        return path_sheet(proof, target, tracing.limits, keys.minimize)


def _read(problem: Problem, plugins: Plugins) -> tuple[Keys, Tracing]:
    keys = structure(problem.keys, Keys)
    if keys.structure not in STRUCTURES:
        raise InputError(unknown("structure", keys.structure, STRUCTURES), place="structure")
    skeleton = STRUCTURES[keys.structure]
    target = Target.read(keys.target, problem.source.parent if problem.source else Path(), plugins)
    limits = Limits.of(keys.limits, target, skeleton)
    chain = Chain.of(skeleton.template, plugins)
    return keys, Tracing(skeleton, chain, target, limits, timing_of(target))


def _search(tracing: Tracing, keys: Keys, context: Context) -> Floats:
    """Candidates, best first: a global search on the key rows, then a polish on all the rows."""
    plugins, target = context.plugins, tracing.target
    with located(place="objective"):
        objective = plugins.get(OBJECTIVE, keys.objective, keys.objective_options)
    with located(place="solver"):
        solver = plugins.get(SOLVER, keys.solver, keys.solver_options)
    rows = tracing.timing.keys
    landscape = objective.landscape(tracing.study(rows, keys.minimize))
    x = landscape.candidates(solver.minimize(landscape, None, context).x)
    if landscape.space is not tracing.space:  # such an objective cannot judge every candidate
        objective = plugins.get(OBJECTIVE, "deviation")

    def polish(name: str, starts: Floats) -> Minima:
        landscape = objective.landscape(tracing.study(rows, keys.minimize))
        return plugins.get(SOLVER, name).minimize(landscape, starts, context)

    rows = np.union1d(rows, target.outline(_MIDDLING))
    x = polish("least-squares", _distinct(tracing, x, 2 * keys.designs + 2)).x
    if keys.minimize == "max":
        x = polish("minimax", _distinct(tracing, x, keys.designs + 3)).x
    if len(rows) < len(target.points):
        rows = np.arange(len(target.points))
        name = "minimax" if keys.minimize == "max" else "least-squares"
        x = polish(name, _distinct(tracing, x, keys.designs)).x
    return _distinct(tracing, x, len(x))


def _distinct(tracing: Tracing, x: Floats, most: int) -> Floats:
    """The first `most` candidates that differ from each earlier one."""
    points, kept = tracing.likeness(x), list[int]()
    for k, own in enumerate(points):
        size = max(1, abs(own - own.mean()).max())
        if len(kept) < most and all(abs(own - points[j]).max() > _ALIKE * size for j in kept):
            kept.append(k)
    return x[kept]


def _designs(tracing: Tracing, x: Floats, keys: Keys, plugins: Plugins) -> tuple[Design, ...]:
    """The best candidates that pass their proof."""
    designs, failed = list[Design](), list[Proof]()
    for candidate in x:
        mechanism, drive = tracing.build(candidate)
        mechanism = attrs.evolve(mechanism, unit=keys.unit)
        proof = prove(mechanism, drive, tracing.skeleton, tracing.target, tracing.limits, plugins)
        if proof.faults:
            failed.append(proof)
        else:
            designs.append(proof.design)
        if len(designs) == keys.designs:
            break
    if not designs:
        raise NoDesignError(_binding(failed[0], keys.structure))
    if keys.objective == "deviation":
        # The proof's figures may differ from the search's by rounding.
        metric = METRICS[keys.minimize]
        designs.sort(key=lambda d: d.metrics.get(f"weighted_{metric}", d.metrics[metric]))
    return tuple(designs)


def _binding(nearest: Proof, structure: str) -> str:
    worst = {check.limit: check for check in sorted(nearest.faults, key=lambda check: -check.room)}
    names = " and ".join(dict.fromkeys([*worst, *nearest.design.binding]))
    findings = "; ".join(check.finding.rstrip(".") for check in worst.values())
    return (
        f"no {structure} was found that meets the limits. What binds: {names}. "
        f"In the nearest design, {findings}. Ease a limit that binds."
    )
