"""Differential evolution (Storn and Price, 1997) through SciPy."""

from typing import Any

import attrs
import numpy as np
from attrs.validators import ge, le

from mechwright.core import Context, Floats, Landscape, Minima, Progress
from mechwright.plugins.solvers.least_squares import refine
from mechwright.plugins.solvers.sampling import score


@attrs.frozen(kw_only=True)
class Evolution:
    """Differential evolution over the search axes, then a descent over all the variables.

    A population ends in one basin, so several `runs` evolve apart. Each has `population` members
    for each axis.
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
        """The best few distinct members of one evolved population."""
        from scipy.optimize import differential_evolution

        evolve: Any = differential_evolution  # its stubs leave out vectorized objectives
        space = landscape.space
        result = evolve(
            lambda unit: _energies(landscape, unit.T),
            [(0, 1)] * len(space.axes),
            strategy="rand1bin",
            maxiter=self.generations,
            popsize=self.population,
            recombination=0.9,
            rng=context.rng,
            callback=lambda intermediate_result: context.stopped(),
            polish=False,
            updating="deferred",
            vectorized=True,
        )
        members: Floats = space.from_unit(result.population[np.argsort(result.population_energies)])
        return members[space.distinct(members, 0.3, max(6, context.wanted))]


def _energies(landscape: Landscape, unit: Floats) -> Floats:
    """The members' scores, with infinity for any so large that its square would overflow.

    SciPy stops once the scores hardly differ, unless one is infinite. Were a large number to stand
    for "cannot be assembled", a population of such members would pass for converged.
    """
    scores = score(landscape, unit)
    return np.where(scores < 1e100, scores, np.inf)
