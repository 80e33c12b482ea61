"""Multistart least squares."""

import attrs
import numpy as np
from attrs.validators import ge, le, optional

from mechwright.core import Context, Floats, Landscape, Minima, Progress
from mechwright.plugins.solvers.descent import NEGLIGIBLE, Swarm, descend, settle
from mechwright.plugins.solvers.sampling import STIFFNESS, score

_SPACING = 0.03  # candidates nearer than this are on their way to the same minimum
_TWIN = 1e-4
_AGREED = 3


@attrs.frozen(kw_only=True)
class LeastSquares:
    """Multistart least squares: screens many starts, descends from the best, prunes as it goes.

    A round screens `samples` points and descends from `starts` of them. Rounds go on, up to
    `rounds`, until several starts have met at the best minimum or it is exact. On a landscape with
    the "max" norm it still minimizes squares, and ranks what it finds by the largest row.

    With `iterations`, given starts each get just so many, and may be left a little past a limit.
    """

    samples: int = attrs.field(default=3000, validator=[ge(1), le(10**6)])
    starts: int = attrs.field(default=64, validator=[ge(1), le(10**4)])
    rounds: int = attrs.field(default=5, validator=[ge(1), le(1000)])
    iterations: int | None = attrs.field(default=None, validator=optional(ge(1)))

    def minimize(self, landscape: Landscape, starts: Floats | None, context: Context) -> Minima:
        finalists = max(12, 2 * context.wanted)
        if starts is not None and self.iterations:
            swarm = descend(
                landscape, Swarm.at(landscape, starts), self.iterations, context.stopped
            )
            return Minima.of(landscape, swarm.x)
        if starts is not None:
            if len(starts) > finalists:
                starts = _race(landscape, starts, context, finalists).x
            return refine(landscape, starts, context)
        swarms: list[Swarm] = []
        for turn in range(self.rounds):
            context.report(Progress("Searching", turn / self.rounds))
            swarms.append(self._round(landscape, context, finalists))
            pool = Swarm.join(swarms)
            agreed = np.count_nonzero(pool.merit <= pool.merit[0] * (1 + _TWIN)) >= _AGREED
            if context.stopped() or pool.merit[0] < NEGLIGIBLE or (agreed and turn > 0):
                break
        pool = _thin(landscape, pool, finalists)
        found = settle(landscape, descend(landscape, pool, 100, context.stopped).x)
        context.report(Progress("Searching", 1.0))
        return found

    def _round(self, landscape: Landscape, context: Context, finalists: int) -> Swarm:
        unit = context.rng.random((self.samples, len(landscape.space.axes)))
        order = np.argsort(score(landscape, unit), kind="stable")
        # The very best samples crowd into a few wide basins, so the starts thin out over a third.
        count = min(self.starts, self.samples)
        skipped = np.linspace(0, 1, count) ** 2 * max(self.samples // 3 - count, 0)
        starts = landscape.space.from_unit(unit[order[np.arange(count) + skipped.astype(int)]])
        return _race(landscape, starts, context, finalists)


def _race(landscape: Landscape, starts: Floats, context: Context, finalists: int) -> Swarm:
    """Descend from all the starts, and leave out the poorer ones on the way."""
    swarm = descend(landscape, Swarm.at(landscape, starts), 14, context.stopped)
    swarm = _thin(landscape, swarm, max(finalists, len(starts) // 2))
    swarm = descend(landscape, swarm, 14, context.stopped)
    return descend(landscape, _thin(landscape, swarm, finalists), 30, context.stopped)


def refine(landscape: Landscape, starts: Floats, context: Context) -> Minima:
    """Follow each start down to its local minimum."""
    return settle(
        landscape, descend(landscape, Swarm.at(landscape, starts), 150, context.stopped).x
    )


def _thin(landscape: Landscape, swarm: Swarm, most: int) -> Swarm:
    """The best that differ. For the "max" norm, squares and the largest row choose in turn.

    A candidate just as good as an earlier one comes last: it is most likely its twin, as a cognate
    or a mirror image is, and would take the place of another minimum.
    """
    rank = np.arange(len(swarm.x), dtype=float)
    if landscape.norm == "max":
        found = landscape.evaluate(swarm.x)
        largest = found.value("max") ** 2 + STIFFNESS * found.violation**2
        rank = np.minimum(rank, np.argsort(np.argsort(largest, kind="stable")) + 0.5)
    twin = np.append(False, swarm.merit[1:] <= swarm.merit[:-1] * (1 + _TWIN))
    order = np.lexsort((rank, twin))
    return swarm.take(np.sort(order[landscape.space.distinct(swarm.x[order], _SPACING, most)]))
