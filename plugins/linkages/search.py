"""From a fitting to designs: the methods' starts, the polish, and the proof."""

import attrs
import numpy as np

from mechwright.core import (
    METHOD,
    SOLVER,
    Context,
    Design,
    Findings,
    Floats,
    InputError,
    NoDesignError,
    Plugins,
)
from mechwright.engine import located, solver_of
from mechwright.plugins.linkages.keys import Keys
from mechwright.plugins.linkages.methods import dyads, two_stage
from mechwright.plugins.linkages.parameterization import Fitting
from mechwright.plugins.linkages.polish import polished
from mechwright.plugins.linkages.proof import Proof, prove, why_none
from mechwright.plugins.linkages.ranking import (
    BY_THE_ERROR,
    allowed,
    best_of,
    merit,
    objectives,
    on_all_rows,
)
from mechwright.plugins.linkages.recall import Recall


def search(fitting: Fitting, keys: Keys, context: Context, *known: Floats) -> Findings:
    """Distinct candidates, best first: a global search on the key rows, then a polish on all.

    Lists of candidates that are `known` already join the polish.
    """
    plugins = context.plugins
    study = fitting.study(fitting.timing.keys, keys.minimize, fine=not keys.polish)
    objective = objectives(study, keys, plugins)[0]
    solver = solver_of(keys.solver, keys.solver_options, plugins)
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
            * (keys.objective not in BY_THE_ERROR)
            + "."
        )
    if failed and not found:
        raise NoDesignError(why_none(failed[0].design, failed[0].faults, fitting.skeleton.label))
    if keys.objective in BY_THE_ERROR:
        # The proof's figures may differ from the search's by rounding.
        found.sort(key=lambda each: merit(each[1], keys))
    return found


def refitted(fitting: Fitting, design: Design, keys: Keys, context: Context) -> Design:
    """The best proved design near one. It may be that one, if it keeps the limits."""
    plugins, keys = context.plugins, attrs.evolve(keys, polish=True)
    x = Recall(fitting, design.mechanism, design.runs[0], plugins).candidate()
    x = np.clip(x, *fitting.space.bounds)
    landscape = on_all_rows(fitting, keys, plugins)[1]
    direct = plugins.get(SOLVER, "minimax").minimize(landscape, x, context).x
    x = np.vstack([polished(fitting, keys, context, x), direct, x])
    found = proved(fitting, x, attrs.evolve(keys, designs=len(x)), plugins)
    return best_of(fitting, [each for _, each in found], keys, plugins)


def _methods(fitting: Fitting, keys: Keys) -> tuple[str, ...]:
    """The method named, or those that measure best (docs/benchmarks.md)."""
    if keys.method:
        return (keys.method,)
    own = {"two-stage": two_stage.suits(fitting), "link-fit": dyads.suits(fitting)}
    return (
        *(name for name, suits in own.items() if suits and keys.objective != "special"),
        "direct",
    )
