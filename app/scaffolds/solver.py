"""A solver for Mechwright's searches."""

import attrs
import numpy as np

from mechwright.core import Context, Floats, Landscape, Minima, Progress


@attrs.frozen
class NewPlugin:
    """A random search whose steps shrink about the best points so far."""

    points: int = 400  # options: solver_options = { points = 1000 }
    rounds: int = 60

    def minimize(self, landscape: Landscape, starts: Floats | None, context: Context) -> Minima:
        space, rng = landscape.space, context.rng  # all chance must come from this generator
        if starts is None:
            starts = space.from_unit(rng.random((self.points, len(space.axes))))
        best = Minima.of(landscape, starts)  # it evaluates and ranks them
        for turn, step in enumerate(np.geomspace(0.3, 1e-3, self.rounds)):
            if context.stopped():
                break
            context.report(Progress("Searching", turn / self.rounds))
            best = best.take(slice(self.points // 10 + 1))
            x = best.x[rng.integers(len(best.x), size=self.points)]
            x[:, space.free] += step * rng.normal(size=(self.points, len(space.free)))
            best = Minima.merge([best, Minima.of(landscape, np.clip(x, *space.bounds))])
        return best
