"""What a worker does for one arrangement. Jobs and their outcomes are plain data."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from mechwright.core import Context, Floats, NoDesignError, Problem
from mechwright.plugins.linkages.parameterization import Fitting
from mechwright.plugins.linkages.polish import polished
from mechwright.plugins.linkages.problem_spec import Brief
from mechwright.plugins.linkages.ranking import judged
from mechwright.plugins.linkages.scouting import leaders, raced
from mechwright.plugins.linkages.search import proved, search
from mechwright.plugins.linkages.type_synthesis.arrangements import Arrangement
from mechwright.plugins.linkages.type_synthesis.dyad_insertion import Graft, grown

_KEPT = 6  # candidates that an arrangement takes into its next round


def scout(job: Mapping[str, Any], context: Context) -> dict[str, Any]:
    """A short descent from the best of some `samples`, fresh and grown, and from earlier `x`."""
    brief, fitting = _fitting(job, context)
    study = fitting.study(fitting.timing.keys, brief.keys.minimize, fine=False)
    landscape = judged(study, brief.keys, context.plugins)
    space, rng, starts = landscape.space, context.rng, job["starts"]

    fresh = space.from_unit(rng.random((job["samples"], len(space.axes))))
    shoots = [
        grown(
            brief.fitting(Arrangement(*small).skeleton(brief.task, context.plugins)),
            np.array(x),
            fitting,
            [Graft(*way) for way in ways],
            job["samples"] // len(job["parents"]) + 1,
            rng,
        )
        for small, x, ways in job["parents"]
    ]
    pools = [fresh, np.concatenate(shoots)] if shoots else [fresh]
    x = np.concatenate([leaders(landscape, pool, starts // len(pools))[0] for pool in pools])
    x = raced(landscape, x, _rows(job, fitting), job, context, rejoin=True)
    x, merits = leaders(landscape, x, _KEPT)
    return {"x": x.tolist(), "merit": float(merits[0])}


def finish(job: Mapping[str, Any], context: Context) -> dict[str, Any]:
    """The polish and proof of the scouts' `x`. If `anew`, the usual search is run as well."""
    brief, fitting = _fitting(job, context)
    keys, x = brief.keys, _rows(job, fitting)
    context = attrs.evolve(context, wanted=keys.designs)
    try:
        x = (
            search(fitting, keys, context, x).x
            if job["anew"]
            else polished(fitting, keys, context, x)
        )
        found = proved(fitting, x, keys, context.plugins)
    except NoDesignError as error:
        return {"designs": [], "failure": error.cause}
    return {"designs": [(candidate.tolist(), design.to_data()) for candidate, design in found]}


def _fitting(job: Mapping[str, Any], context: Context) -> tuple[Brief, Fitting]:
    brief = Brief.of(job["brief"]["task"], Problem.from_data(job["brief"]), context.plugins)
    skeleton = Arrangement(*job["arrangement"]).skeleton(brief.task, context.plugins)
    return brief, brief.fitting(skeleton)


def _rows(job: Mapping[str, Any], fitting: Fitting) -> Floats:
    return np.array(job["x"]).reshape(-1, len(fitting.space.variables))
