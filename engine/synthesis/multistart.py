"""Short descents from many starts, which show the promising basins."""

from collections.abc import Mapping

import numpy as np

from mechwright.core import SOLVER, Context, Floats, Landscape

_SPACING = 0.05
_WORST = 1e9


def leaders(landscape: Landscape, x: Floats, most: int) -> tuple[Floats, Floats]:
    """Return the best distinct candidates, and their merits.

    A merit is the root mean square error with the violations counted in.
    """
    with np.errstate(all="ignore"):
        found = landscape.evaluate(x)
        squares = found.value("squares") / found.residuals.shape[1]
        merits = np.sqrt(squares + (np.maximum(found.constraints, 0) ** 2).sum(axis=1))
    merits = np.where(merits < _WORST, merits, _WORST)
    order = np.argsort(merits, kind="stable")
    order = order[landscape.space.distinct(x[order], _SPACING, most)]
    return np.nan_to_num(x[order]), merits[order]


def descend(
    landscape: Landscape, x: Floats, solvers: Mapping[str, int], context: Context
) -> Floats:
    """Run some iterations of each solver in turn, and return the candidates, best first."""
    for name, iterations in solvers.items():
        solver = context.plugins.get(SOLVER, name, {"iterations": iterations})
        with np.errstate(all="ignore"):
            x = solver.minimize(landscape, x, context).x
    return x
