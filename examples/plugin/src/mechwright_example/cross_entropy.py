"""A solver that needs no derivatives."""

import attrs
import numpy as np
from attrs.validators import ge

from mechwright.core import Context, Floats, Landscape, Minima, Progress

_KEPT = 0.3  # the share of the last spread that carries over, so that it does not shrink too soon


@attrs.frozen
class CrossEntropy:
    """The cross-entropy method: each generation is drawn like the best of those before it."""

    population: int = attrs.field(default=300, validator=ge(20))
    generations: int = attrs.field(default=50, validator=ge(1))

    def minimize(self, landscape: Landscape, starts: Floats | None, context: Context) -> Minima:
        space, rng, free = landscape.space, context.rng, landscape.space.free
        if starts is None:
            starts = space.from_unit(rng.random((5 * self.population, len(space.axes))))
        elite, spread = Minima.of(landscape, starts), np.full(len(free), 0.3)
        for generation in range(self.generations):
            if context.stopped():
                break
            context.report(Progress("Sampling", generation / self.generations))
            elite = elite.take(slice(self.population // 10))
            spread = _KEPT * spread + (1 - _KEPT) * elite.x[:, free].std(axis=0)
            x = elite.x[rng.integers(len(elite.x), size=self.population)]  # each keeps its choices
            x[:, free] = elite.x[:, free].mean(axis=0) + spread * rng.normal(
                size=(len(x), len(free))
            )
            elite = Minima.merge([elite, Minima.of(landscape, np.clip(x, *space.bounds))])
        return elite
