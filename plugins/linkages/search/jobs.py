"""What a worker does for one layout. Jobs and their outcomes are plain data."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from mechwright.core import Context, Floats, NoDesignError, Problem, Space
from mechwright.engine import Driver, Pool, Round, descend, leaders
from mechwright.plugins.linkages.adjustable import AdjustableStudy
from mechwright.plugins.linkages.regulators.layouts import LinkageLayout
from mechwright.plugins.linkages.search.finishing import Finishing
from mechwright.plugins.linkages.search.formulations import (
    AdjustableFormulation,
    LinkageFormulation,
)
from mechwright.plugins.linkages.search.problem import LinkageProblem
from mechwright.plugins.linkages.special import family_objective
from mechwright.plugins.linkages.type_synthesis.arrangements import Arrangement
from mechwright.plugins.linkages.type_synthesis.dyad_insertion import DyadInsertion, insert_dyad

_KEPT = 8  # candidates that a screening returns
_SEEDS = 10


def seed(job: Mapping[str, Any], context: Context) -> list[list[float]]:
    """Find fixed linkages for an adjustable problem's first knot alone."""
    problem, formulation = _read(job, context)
    keys = attrs.evolve(
        problem.keys, minimize="squares", designs=1, objective="deviation", objective_options={}
    )
    if problem.requirement.ordered:
        # The first knot gives only a rough start, so a short search will do.
        keys = attrs.evolve(keys, solver="least-squares", solver_options={"rounds": 1})
    leading = LinkageFormulation(
        given=formulation.model,
        requirement=problem.requirement,
        plugins=formulation.plugins,
        criteria=formulation.criteria,
    )
    found = leading.search(keys, context)
    return [x.tolist() for x in found.x[:_SEEDS]]


def screen(job: Mapping[str, Any], context: Context) -> Pool:
    """Run one round's short descents, from new samples and from the earlier rounds' `x`."""
    problem, formulation = _read(job, context)
    this_round, driver = Round(*job["round"]), Driver(problem.keys, context)
    study = formulation.coarse_study(problem.keys.norm)
    earlier = np.array(job["x"]).reshape(-1, len(study.space.variables))
    if isinstance(study, AdjustableStudy):
        pools = _adjustable_samples(study, this_round, earlier, np.array(job["seeds"]), driver)
    else:
        pools = [_sampled(study.space, this_round.samples, context)]
        inserted = [
            insert_dyad(
                problem.model(Arrangement(*small)),
                np.array(x),
                formulation.model,
                [DyadInsertion(*each) for each in insertions],
                this_round.samples // len(job["parents"]) + 1,
                context.rng,
            )
            for small, x, insertions in job["parents"]
        ]
        if inserted:
            pools.append(np.concatenate(inserted))
    if not job.get("goes_on", True):
        earlier = earlier[:0]
    if job.get("steered"):
        own = driver.objective.landscape(study)
        earlier = np.vstack([own.candidates(driver.solver.minimize(own, None, context).x), earlier])
    return this_round.screen(driver.landscape(study), pools, earlier, _KEPT, context)


def finish(job: Mapping[str, Any], context: Context) -> list[Any]:
    """Refine and verify the screened `x`. If `anew`, the usual search is run as well."""
    problem, formulation = _read(job, context)
    keys, x = problem.keys, np.array(job["x"])
    if isinstance(formulation, AdjustableFormulation):
        driver = Driver(keys, context)
        x = formulation.refined([formulation.coarse.refined(x)], driver)
        wanted = keys.designs if keys.trade else len(x)
        return [each.to_data() for each in Finishing(formulation, keys, driver).verified(x, wanted)]
    driver = Driver(keys, attrs.evolve(context, wanted=keys.designs))
    if job["anew"] and not context.stopped():
        with suppress(NoDesignError):  # a method may find nothing of its own
            x = formulation.search(keys, driver.context, x).x
    elif keys.polish:
        x = formulation.refined([x], driver)
    found = Finishing(formulation, keys, driver, anew=job["anew"]).verified(x, keys.designs)
    return [each.to_data() for each in found]


def _read(job: Mapping[str, Any], context: Context) -> tuple[LinkageProblem, LinkageFormulation]:
    problem = LinkageProblem.of(job["task"], Problem.from_data(job["problem"]), context.plugins)
    arrangement, regulators = LinkageLayout.from_data(job["layout"])
    return problem, problem.formulation(problem.model(arrangement), regulators)


def _sampled(space: Space, count: int, context: Context) -> Floats:
    return space.from_unit(context.rng.random((count, len(space.axes))))


def _adjustable_samples(
    study: AdjustableStudy, this_round: Round, earlier: Floats, seeds: Floats, driver: Driver
) -> list[Floats]:
    """Draw pools of samples: near earlier minima, at random, on seeds, and by pivot estimates.

    No descent can reverse a regulator, so each pool is divided by the regulators' senses.
    """
    adjustable, space, context, pools = study.adjustable, study.space, driver.context, []
    rng, own = context.rng, driver.objective.landscape(study)
    if len(earlier):  # a basin's neighbours are better guesses than most
        near = earlier[(len(earlier) * rng.random(-(-this_round.starts // 4))).astype(int)]
        sizes = rng.uniform(0.03, 0.4, (len(near), 1))
        near[:, space.free] += sizes * rng.normal(size=(len(near), len(space.free)))
        pools.append(np.clip(near, *space.bounds))
    if own.space is space:
        pools.append(_sampled(space, this_round.samples, context))
        if len(seeds):
            picks = (len(seeds) * rng.random(this_round.samples) ** 2).astype(int)
            pools.append(
                adjustable.started(
                    seeds[picks], _sampled(adjustable.further, this_round.samples, context)
                )
            )
        own = family_objective.landscape(study) if family_objective.suits(adjustable) else own
    if own.space is not space:
        x = leaders(own, _sampled(own.space, this_round.samples, context), this_round.starts)[0]
        pools.append(own.candidates(descend(own, x, {"least-squares": 25}, context)))
    return [
        pool[adjustable.senses(pool) == k]
        for pool in pools
        for k in np.unique(adjustable.senses(pool))
    ]
