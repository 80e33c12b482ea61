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
    Plugins,
    Study,
    located,
)
from mechwright.plugins.linkages.fitting import Fitting
from mechwright.plugins.linkages.keys import Keys
from mechwright.plugins.linkages.methods import dyads, two_stage

_ALIKE = 0.05  # designs whose points all agree to this share of their size are one design


def search(fitting: Fitting, keys: Keys, context: Context) -> Findings:
    """Distinct candidates, best first: a global search on the key rows, then a polish on all."""
    plugins = context.plugins
    study = fitting.study(fitting.timing.keys, keys.minimize, fine=not keys.polish)
    objective, judge = objectives(study, keys, plugins)
    with located(place="solver"):
        solver = plugins.get(SOLVER, keys.solver, keys.solver_options)
    if keys.method_options and not keys.method:
        raise InputError('name the "method" that these are for', place="method_options")
    with located(place="method"):
        methods = [
            plugins.get(METHOD, name, keys.method_options) for name in _methods(fitting, keys)
        ]
    found = [method.search(study, objective, solver, context) for method in methods]

    lists = [each.x for each in found if len(each.x)]
    if not lists:
        x = found[0].x
    elif keys.polish:
        x = _polish(fitting, lists, judge, keys, context)
    else:
        x = Minima.of(judge.landscape(study), np.concatenate(lists)).x
    return Findings(
        _distinct(fitting, x, len(x)) if len(x) else x,
        tuple(listing for each in found for listing in each.listings),
        tuple(scan for each in found for scan in each.maps),
        tuple(note for each in found for note in each.notes),
    )


def objectives(study: Study, keys: Keys, plugins: Plugins) -> tuple[Objective, Objective]:
    """The problem's objective, and one that can judge every candidate: it, if it can."""
    with located(place="objective"):
        objective = plugins.get(OBJECTIVE, keys.objective, keys.objective_options)
    whole = objective.landscape(study).space is study.space
    return objective, objective if whole else plugins.get(OBJECTIVE, "deviation")


def _methods(fitting: Fitting, keys: Keys) -> tuple[str, ...]:
    """The method named, or those that measure best (docs/benchmarks.md)."""
    if keys.method:
        return (keys.method,)
    own = {"two-stage": two_stage.suits(fitting), "link-fit": dyads.suits(fitting)}
    return (
        *(name for name, suits in own.items() if suits and keys.objective != "special"),
        "direct",
    )


def _polish(
    fitting: Fitting, lists: list[Floats], judge: Objective, keys: Keys, context: Context
) -> Floats:
    """Least squares can lead away from the best minimax design, so each list's leaders skip it."""
    most = max(12, 2 * keys.designs)
    rows, every = fitting.many_rows, np.arange(len(fitting.duty.target))

    def polish(name: str, rows: Ints, starts: Floats, *, fine: bool = True) -> Floats:
        landscape = judge.landscape(fitting.study(rows, keys.minimize, fine=fine))
        return context.plugins.get(SOLVER, name).minimize(landscape, starts, context).x

    raced = []
    for x in lists:
        x = _distinct(fitting, x, 6 * most)
        short = len(x) <= most
        raced.append(x if short else polish("least-squares", fitting.timing.keys, x, fine=False))
    x = polish("least-squares", rows, np.concatenate(raced))
    if keys.minimize == "max":
        leaders = [_distinct(fitting, x, most // 2) for x in lists if len(x) > most]
        x = polish("minimax", rows, np.concatenate([_distinct(fitting, x, most), *leaders]))
    if len(rows) < len(every):
        x = polish("minimax", every, _distinct(fitting, x, keys.designs))
    return x


def _distinct(fitting: Fitting, x: Floats, most: int) -> Floats:
    """The first `most` candidates that differ from each earlier one."""
    points, kept = fitting.likeness(x), list[int]()
    for k, own in enumerate(points):
        size = max(1, abs(own - own.mean()).max())
        if len(kept) < most and (abs(own - points[kept]).max(axis=1) > _ALIKE * size).all():
            kept.append(k)
    return x[kept]
