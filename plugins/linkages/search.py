"""From a fitting to polished candidates: the methods' starts, then least squares, then minimax."""

import numpy as np

from mechwright.core import (
    METHOD,
    OBJECTIVE,
    SOLVER,
    Context,
    Findings,
    Floats,
    InputError,
    Ints,
    Minima,
    Objective,
    located,
)
from mechwright.plugins.linkages.fitting import Fitting
from mechwright.plugins.linkages.keys import Keys

_ALIKE = 0.05  # designs whose points all agree to this share of their size are one design


def search(fitting: Fitting, keys: Keys, context: Context) -> Findings:
    """Distinct candidates, best first: a global search on the key rows, then a polish on all."""
    plugins = context.plugins
    study = fitting.study(fitting.timing.keys, keys.minimize, fine=not keys.polish)
    with located(place="objective"):
        objective = judge = plugins.get(OBJECTIVE, keys.objective, keys.objective_options)
        if objective.landscape(study).space is not fitting.space:  # it cannot judge every candidate
            judge = plugins.get(OBJECTIVE, "deviation")
    with located(place="solver"):
        solver = plugins.get(SOLVER, keys.solver, keys.solver_options)
    if keys.method_options and not keys.method:
        raise InputError('name the "method" that these are for', place="method_options")
    with located(place="method"):
        methods = [
            plugins.get(METHOD, name, keys.method_options) for name in _methods(fitting, keys)
        ]
        found = [method.search(study, objective, solver, context) for method in methods]

    x = np.concatenate([each.x for each in found])
    if len(x):
        x = Minima.of(judge.landscape(study), x).x
        x = _polish(fitting, x, judge, keys, context) if keys.polish else x
    return Findings(
        _distinct(fitting, x, len(x)) if len(x) else x,
        tuple(listing for each in found for listing in each.listings),
        tuple(scan for each in found for scan in each.maps),
        tuple(note for each in found for note in each.notes),
    )


def _methods(fitting: Fitting, keys: Keys) -> tuple[str, ...]:
    """The method named, or those that measure best (docs/benchmarks.md)."""
    if keys.method:
        return (keys.method,)
    return ("direct",)


def _polish(fitting: Fitting, x: Floats, judge: Objective, keys: Keys, context: Context) -> Floats:
    def polish(name: str, rows: Ints, starts: Floats, most: int, *, fine: bool = True) -> Floats:
        landscape = judge.landscape(fitting.study(rows, keys.minimize, fine=fine))
        solver = context.plugins.get(SOLVER, name)
        return solver.minimize(landscape, _distinct(fitting, starts, most), context).x

    rows, every = fitting.many_rows, np.arange(len(fitting.duty.target))
    if len(x) > (most := max(12, 2 * keys.designs)):
        x = polish("least-squares", fitting.timing.keys, x, 8 * most, fine=False)
    x = polish("least-squares", rows, x, most)
    x = polish("minimax", rows, x, most) if keys.minimize == "max" else x
    return polish("minimax", every, x, keys.designs) if len(rows) < len(every) else x


def _distinct(fitting: Fitting, x: Floats, most: int) -> Floats:
    """The first `most` candidates that differ from each earlier one."""
    points, kept = fitting.likeness(x), list[int]()
    for k, own in enumerate(points):
        size = max(1, abs(own - own.mean()).max())
        if len(kept) < most and (abs(own - points[kept]).max(axis=1) > _ALIKE * size).all():
            kept.append(k)
    return x[kept]
