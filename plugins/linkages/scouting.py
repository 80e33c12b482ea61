"""Short descents from many starts, which show the promising structures and layouts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mechwright.core import SOLVER, Context, Floats, Landscape

_SPACING = 0.05
_WORST = 1e9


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


def descended(
    landscape: Landscape, x: Floats, solver: str, iterations: int, context: Context
) -> Floats:
    """Candidates after so many iterations of a solver."""
    own = context.plugins.get(SOLVER, solver, {"iterations": iterations})
    with np.errstate(all="ignore"):
        return own.minimize(landscape, x, context).x


def raced(
    landscape: Landscape,
    x: Floats,
    earlier: Floats,
    job: Mapping[str, Any],
    context: Context,
    *,
    rejoin: bool,
) -> Floats:
    """The candidates that come out of a job's `heats`, and the `earlier` ones that still wait.

    A heat is a share of the job's `starts`, and their iterations. One that takes only the leaders
    also takes as many earlier candidates. Those leave the queue, unless they may `rejoin`.
    """
    for share, iterations in job["heats"]:
        if share < 1:
            x = leaders(landscape, x, max(1, round(share * job["starts"])))[0]
            joining = earlier[: len(x)]
            x, earlier = np.concatenate([x, joining]), earlier if rejoin else earlier[len(x) :]
        x = descended(landscape, x, "least-squares", iterations, context)
    return np.concatenate([x, earlier])
