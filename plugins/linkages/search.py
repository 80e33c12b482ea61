"""From a fitting to designs: the methods' starts, least squares, minimax, and the proof."""

from collections.abc import Sequence

import attrs
import numpy as np

from mechwright.core import (
    METHOD,
    OBJECTIVE,
    SOLVER,
    Context,
    Design,
    Findings,
    Floats,
    InputError,
    Ints,
    Landscape,
    Minima,
    NoDesignError,
    Objective,
    Plugins,
    Study,
)
from mechwright.core.errors import located
from mechwright.core.objectives import overstepped, oversteps
from mechwright.plugins.linkages.fitting import Fitting
from mechwright.plugins.linkages.keys import CommonKeys, Keys
from mechwright.plugins.linkages.methods import dyads, two_stage
from mechwright.plugins.linkages.proof import METRICS, Check, Proof, prove
from mechwright.plugins.linkages.recall import Recall

_ALIKE = 0.05  # designs whose points all agree to this share of their size are one design
_SPACING = 0.05
_DENSE = 2000  # rows
_STRETCHES, _EXCHANGES, _NEAR_ENOUGH = 24, 5, 1.001
_WORST = 1e9
_BY_THE_ERROR = ("deviation", "special")  # the objectives whose designs a proof can rank


def search(fitting: Fitting, keys: Keys, context: Context, *known: Floats) -> Findings:
    """Distinct candidates, best first: a global search on the key rows, then a polish on all.

    Lists of candidates that are `known` already join the polish.
    """
    plugins = context.plugins
    study = fitting.study(fitting.timing.keys, keys.minimize, fine=not keys.polish)
    objective = objectives(study, keys, plugins)[0]
    with located(place="solver"):
        solver = plugins.get(SOLVER, keys.solver, keys.solver_options)
    if keys.method_options and not keys.method:
        raise InputError('name the "method" that these are for', place="method_options")
    with located(place="method"):
        methods = [
            plugins.get(METHOD, name, keys.method_options) for name in _methods(fitting, keys)
        ]
    found = [method.search(study, objective, solver, context) for method in methods]

    lists = [x for x in (*(each.x for each in found), *known) if len(x)]
    return Findings(
        polished(fitting, keys, context, *lists) if lists else found[0].x,
        tuple(listing for each in found for listing in each.listings),
        tuple(scan for each in found for scan in each.maps),
        tuple(note for each in found for note in each.notes),
    )


def polished(fitting: Fitting, keys: Keys, context: Context, *lists: Floats) -> Floats:
    """The distinct candidates that lists of starts lead to, best first."""
    study = fitting.study(fitting.timing.keys, keys.minimize)
    judge = objectives(study, keys, context.plugins)[1]
    if keys.polish:
        x = _polish(fitting, lists, judge, keys, context)
    else:
        x = Minima.of(judge.landscape(study), np.concatenate(lists)).x
    return _distinct(fitting, x, len(x))


def proved(
    fitting: Fitting, x: Floats, keys: Keys, plugins: Plugins
) -> list[tuple[Floats, Design]]:
    """The best candidates that pass their proof, with their designs."""
    found, failed = list[tuple[Floats, Design]](), list[Proof]()
    for candidate in x[allowed(fitting, x, keys, plugins)] if len(x) else x:
        try:
            mechanism, run = fitting.build(candidate)
        except InputError:  # it cannot even be assembled
            continue
        mechanism = attrs.evolve(mechanism, unit=fitting.unit)
        proof = prove(mechanism, run, fitting.duty, fitting.limits, plugins)
        if proof.faults:
            failed.append(proof)
        else:
            found.append((candidate, proof.design))
        if len(found) == keys.designs:
            break
    if len(x) and not (failed or found):
        raise NoDesignError(
            f"no {fitting.skeleton.label} that was found can be assembled. Ease a limit"
            + f', or see that the objective "{keys.objective}" passes on the study\'s constraints'
            * (keys.objective not in _BY_THE_ERROR)
            + "."
        )
    if failed and not found:
        raise NoDesignError(binding(failed[0].design, failed[0].faults, fitting.skeleton.label))
    if keys.objective in _BY_THE_ERROR:
        # The proof's figures may differ from the search's by rounding.
        found.sort(key=lambda each: merit(each[1], keys))
    return found


def allowed(fitting: Fitting, x: Floats, keys: Keys, plugins: Plugins) -> Ints:
    """The indices of the candidates that keep the objective's own constraints: at least one."""
    if keys.objective in _BY_THE_ERROR:
        return np.arange(len(x))
    if (broken := oversteps(*_whole(fitting, keys, plugins), x)).all():
        raise NoDesignError(overstepped(fitting.skeleton.label, keys.objective))
    return np.flatnonzero(~broken)


def best_of(fitting: Fitting, designs: Sequence[Design], keys: Keys, plugins: Plugins) -> Design:
    """The one of some proved designs that the problem's objective prefers."""
    if keys.objective in _BY_THE_ERROR:
        return min(designs, key=lambda design: merit(design, keys))
    x = np.vstack([Recall(fitting, d.mechanism, d.runs[0], plugins).candidate() for d in designs])
    landscape, kept = _whole(fitting, keys, plugins)[1], allowed(fitting, x, keys, plugins)
    return designs[int(kept[landscape.evaluate(x[kept]).value(landscape.norm).argmin()])]


def refitted(fitting: Fitting, design: Design, keys: Keys, context: Context) -> Design:
    """The best proved design near one. It may be that one, if it keeps the limits."""
    plugins, keys = context.plugins, attrs.evolve(keys, polish=True)
    x = Recall(fitting, design.mechanism, design.runs[0], plugins).candidate()
    x = np.clip(x, *fitting.space.bounds)
    landscape = _whole(fitting, keys, plugins)[1]
    direct = plugins.get(SOLVER, "minimax").minimize(landscape, x, context).x
    x = np.vstack([polished(fitting, keys, context, x), direct, x])
    found = proved(fitting, x, attrs.evolve(keys, designs=len(x)), plugins)
    return best_of(fitting, [each for _, each in found], keys, plugins)


def merit(design: Design, keys: Keys) -> float:
    """The figure that ranks designs."""
    metric = METRICS[keys.minimize]
    return design.metrics.get(f"weighted_{metric}", design.metrics[metric])


def binding(nearest: Design, faults: Sequence[Check], structure: str) -> str:
    """Why there is no design, from the one that came nearest."""
    worst = {check.limit: check for check in sorted(faults, key=lambda check: -check.room)}
    *most, last = dict.fromkeys([*worst, *nearest.binding])
    names = f"{', '.join(most)} and {last}" if most else last
    findings = "; ".join(check.finding.rstrip(".") for check in worst.values())
    return (
        f"no {structure} was found that meets the limits. What binds: {names}. "
        f"In the nearest design, {findings}. Ease a limit that binds."
    )


def objectives(study: Study, keys: CommonKeys, plugins: Plugins) -> tuple[Objective, Objective]:
    """The problem's objective, and one that can judge every candidate: it, if it can."""
    with located(place="objective"):
        objective = plugins.get(OBJECTIVE, keys.objective, keys.objective_options)
    whole = objective.landscape(study).space is study.space
    return objective, objective if whole else plugins.get(OBJECTIVE, "deviation")


def judged(study: Study, keys: CommonKeys, plugins: Plugins) -> Landscape:
    """The landscape over the study's own variables, by the objective that can judge them all."""
    return objectives(study, keys, plugins)[1].landscape(study)


def leaders(landscape: Landscape, x: Floats, most: int) -> tuple[Floats, Floats]:
    """The distinct candidates of least root mean square error, violations counted, and that."""
    with np.errstate(all="ignore"):
        found = landscape.evaluate(x)
        squares = found.value("squares") / found.residuals.shape[1]
        merits = np.sqrt(squares + (np.maximum(found.constraints, 0) ** 2).sum(axis=1))
    merits = np.where(merits < _WORST, merits, _WORST)
    order = np.argsort(merits, kind="stable")
    order = order[landscape.space.distinct(x[order], _SPACING, most)]
    return np.nan_to_num(x[order]), merits[order]


def _whole(fitting: Fitting, keys: Keys, plugins: Plugins) -> tuple[Study, Landscape]:
    """The question for all the rows."""
    study = fitting.study(np.arange(len(fitting.duty.target)), keys.minimize)
    return study, judged(study, keys, plugins)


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
    fitting: Fitting, lists: Sequence[Floats], judge: Objective, keys: Keys, context: Context
) -> Floats:
    """Least squares can lead away from the best minimax design, so each list's leaders skip it.

    Only a few rows of a dense trace decide its largest error. They are found by exchange, as in
    Remez's method: the worst of each stretch join those that are fitted, until none is worse.
    """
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
        firsts = [_distinct(fitting, x, most // 2) for x in lists if len(x) > most]
        x = polish("minimax", rows, np.concatenate([_distinct(fitting, x, most), *firsts]))
    if len(rows) == len(every):
        return x
    x = _distinct(fitting, x, keys.designs)
    if len(every) <= _DENSE or (keys.minimize == "squares" and fitting.duty.target.weighted):
        return polish("minimax", every, x)
    if keys.minimize == "squares":
        return polish("minimax", np.union1d(fitting.timing.keys, _spread(len(every), _DENSE)), x)
    level = np.zeros(1)
    for _ in range(_EXCHANGES):
        misses = _misses(fitting, every, x)
        if (misses.max(axis=1) <= _NEAR_ENOUGH * level).all():
            break
        stretches = np.array_split(every, _STRETCHES)
        rows = np.union1d(rows, [own[misses[:, own].argmax(axis=1)] for own in stretches])
        x = _distinct(fitting, polish("minimax", rows, x), keys.designs)
        level = _misses(fitting, rows, x).max(axis=1)
    return x


def _spread(count: int, most: int) -> Ints:
    return np.linspace(0, count - 1, most).round().astype(int)


def _misses(fitting: Fitting, rows: Ints, x: Floats) -> Floats:
    study = fitting.study(rows, "max")
    each = (study.measure(own[None]).achieved[0] - study.wanted for own in x)
    return np.array([np.linalg.norm(miss, axis=1) * study.weights for miss in each])


def _distinct(fitting: Fitting, x: Floats, most: int) -> Floats:
    return x[distinct(fitting, x, most)]


def distinct(fitting: Fitting, x: Floats, most: int) -> list[int]:
    """The indices of the first `most` candidates that differ from each earlier one."""
    points, kept = fitting.likeness(x), list[int]()
    for k, own in enumerate(points):
        size = max(1, abs(own - own.mean()).max())
        if len(kept) < most and (abs(own - points[kept]).max(axis=1) > _ALIKE * size).all():
            kept.append(k)
    return kept
