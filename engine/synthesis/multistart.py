"""Short descents from many starts, which show the promising basins."""

from collections.abc import Callable, Mapping

import attrs
import numpy as np

from mechwright.core import SOLVER, Context, Evaluation, Floats, Ints, Landscape, Space, Variable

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


def descend_each(
    landscape: Landscape,
    evaluate: Callable[[Floats, Ints], Evaluation],
    x: Floats,
    solvers: Mapping[str, int],
    context: Context,
) -> Floats:
    """Descend as `descend` does, with a problem of its own for each candidate. Keep their order.

    The `landscape` gives the space and the norm. `evaluate` takes points, and the index of the
    candidate that each has come from.
    """
    # The solvers reorder their candidates, so each carries its index in a last column.
    numbered = Landscape(
        Space((*landscape.space.variables, Variable("candidate", 0, len(x), "choice"))),
        lambda rows: evaluate(rows[:, :-1], rows[:, -1].astype(int)),
        landscape.norm,
    )
    quiet = attrs.evolve(context, report=lambda _: None, wanted=len(x))
    rows = descend(numbered, np.column_stack([x, np.arange(len(x))]), solvers, quiet)
    return rows[np.unique(rows[:, -1], return_index=True)[1], :-1]
