"""Differential evolution (Storn and Price, 1997) through SciPy."""

from typing import Any

import attrs
import numpy as np
from attrs.validators import ge, le

from mechwright.core import Context, Floats, Landscape, Minima, Progress
from mechwright.plugins.solvers.least_squares import refine
from mechwright.plugins.solvers.sampling import score

_MAX_SCORE = 1e100  # scores are capped here, or their squares would overflow
_TOLERANCE = 0.01  # the scores' standard deviation at convergence, relative to their mean


@attrs.frozen(kw_only=True)
class Evolution:
    """Differential evolution over the search axes, then a descent over all the variables.

    A population converges to one basin, so several `runs` evolve independently. A run has
    `population` members for each axis.
    """

    runs: int = attrs.field(default=8, validator=[ge(1), le(1000)])
    population: int = attrs.field(default=15, validator=[ge(5), le(1000)])
    generations: int = attrs.field(default=60, validator=[ge(1), le(10**5)])

    def minimize(self, landscape: Landscape, starts: Floats | None, context: Context) -> Minima:
        if starts is None:
            found = []
            for run in range(self.runs):
                context.report(Progress("Evolving", run / self.runs))
                found.append(self._evolve(landscape, context))
                if context.stopped():
                    break
            starts = np.concatenate(found)
            context.report(Progress("Evolving", 1.0))
        return refine(landscape, starts, context)

    def _evolve(self, landscape: Landscape, context: Context) -> Floats:
        """Evolve one population, and return its best few distinct members."""
        from scipy.optimize import differential_evolution

        evolve: Any = differential_evolution  # its stubs leave out vectorized objectives
        space = landscape.space
        result = evolve(
            lambda unit: np.minimum(score(landscape, unit.T), _MAX_SCORE),
            [(0, 1)] * len(space.axes),
            strategy="rand1bin",
            maxiter=self.generations,
            popsize=self.population,
            recombination=0.9,
            rng=context.rng,
            atol=-np.inf,  # so SciPy's own test of convergence never passes
            callback=lambda intermediate_result: (
                context.stopped() or _has_converged(landscape, intermediate_result)
            ),
            polish=False,
            updating="deferred",
            vectorized=True,
        )
        members: Floats = space.from_unit(result.population[np.argsort(result.population_energies)])
        return members[space.distinct(members, 0.3, max(6, context.wanted))]


def _has_converged(landscape: Landscape, generation: Any) -> bool:
    """Return whether the scores hardly differ and the best member is feasible.

    SciPy tests only the scores. It would stop at once where nearly all members are infeasible and
    equally bad.
    """
    scores = generation.population_energies
    if scores.min() >= _MAX_SCORE or scores.std() > _TOLERANCE * abs(scores.mean()):
        return False
    best = landscape.evaluate(landscape.space.from_unit(generation.x[None]))
    return bool(best.violation[0] <= 0)
