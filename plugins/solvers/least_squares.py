"""Multistart least squares."""

import attrs
import numpy as np
from attrs.validators import ge, le, optional

from mechwright.core import Context, Floats, Landscape, Minima, Progress
from mechwright.plugins.solvers.descent import NEGLIGIBLE, Batch, descend, make_feasible
from mechwright.plugins.solvers.sampling import PENALTY_WEIGHT, score

_SPACING = 0.03  # candidates closer than this are converging to the same minimum
_SAME_MERIT = 1e-4  # merits within this relative difference count as equal
_AGREED = 3  # candidates that must share the best merit to end the search


@attrs.frozen(kw_only=True)
class LeastSquares:
    """Multistart least squares: screens many starts, descends from the best, prunes as it goes.

    A round screens `samples` points and descends from `starts` of them, of which the share
    `unscreened` is taken at random. Up to `rounds` rounds are run, until several starts agree on
    the best minimum or it is exact. With the "max" norm the solver still minimizes squares, and
    ranks the results by their largest residual.

    With `iterations`, each given start gets that many iterations and no more, and may end slightly
    infeasible.
    """

    samples: int = attrs.field(default=3000, validator=[ge(1), le(10**6)])
    starts: int = attrs.field(default=64, validator=[ge(1), le(10**4)])
    rounds: int = attrs.field(default=5, validator=[ge(1), le(1000)])
    unscreened: float = attrs.field(default=0.0, validator=[ge(0), le(1)])
    iterations: int | None = attrs.field(default=None, validator=optional(ge(1)))

    def minimize(self, landscape: Landscape, starts: Floats | None, context: Context) -> Minima:
        finalists = max(12, 2 * context.wanted)
        if starts is not None and self.iterations:
            batch = Batch.start(landscape, starts)
            batch = descend(landscape, batch, self.iterations, context.stopped)
            return Minima.of(landscape, batch.x)
        if starts is not None:
            if len(starts) > finalists:
                starts = _halving(landscape, starts, context, finalists).x
            return refine(landscape, starts, context)
        batches: list[Batch] = []
        for number in range(self.rounds):
            context.report(Progress("Searching", number / self.rounds))
            batches.append(self._round(landscape, context, finalists))
            pool = Batch.merge(batches)
            agreed = np.count_nonzero(pool.merit <= pool.merit[0] * (1 + _SAME_MERIT)) >= _AGREED
            if context.stopped() or pool.merit[0] < NEGLIGIBLE or (agreed and number > 0):
                break
        pool = _best_distinct(landscape, pool, finalists)
        found = make_feasible(landscape, descend(landscape, pool, 100, context.stopped).x)
        context.report(Progress("Searching", 1.0))
        return found

    def _round(self, landscape: Landscape, context: Context, finalists: int) -> Batch:
        """Screen random samples, and descend from a selection of the best."""
        unit = context.rng.random((self.samples, len(landscape.space.axes)))
        order = np.argsort(score(landscape, unit), kind="stable")
        # The very best samples crowd into a few wide basins, so draw starts from the best third.
        at_random = round(self.unscreened * min(self.starts, self.samples))
        count = min(self.starts, self.samples) - at_random
        skipped = np.linspace(0, 1, count) ** 2 * max(self.samples // 3 - count, 0)
        picked = np.append(order[np.arange(count) + skipped.astype(int)], np.arange(at_random))
        starts = landscape.space.from_unit(unit[picked])
        return _halving(landscape, starts, context, finalists)


def _halving(landscape: Landscape, starts: Floats, context: Context, finalists: int) -> Batch:
    """Descend from all the starts by successive halving: drop the poorer ones after each stage."""
    batch = descend(landscape, Batch.start(landscape, starts), 14, context.stopped)
    batch = _best_distinct(landscape, batch, max(finalists, len(starts) // 2))
    batch = descend(landscape, batch, 14, context.stopped)
    return descend(landscape, _best_distinct(landscape, batch, finalists), 30, context.stopped)


def refine(landscape: Landscape, starts: Floats, context: Context) -> Minima:
    """Descend from each start to its local minimum, and make the results feasible."""
    batch = descend(landscape, Batch.start(landscape, starts), 150, context.stopped)
    return make_feasible(landscape, batch.x)


def _best_distinct(landscape: Landscape, batch: Batch, most: int) -> Batch:
    """Return at most `most` of the best distinct candidates.

    With the "max" norm, the rankings by squares and by largest residual choose alternately. A
    candidate with the same merit as an earlier one comes last: it is most likely an equivalent
    design, such as a cognate or a mirror image, and would displace another minimum.
    """
    rank = np.arange(len(batch.x), dtype=float)
    if landscape.norm == "max":
        found = landscape.evaluate(batch.x)
        largest = found.value("max") ** 2 + PENALTY_WEIGHT * found.violation**2
        rank = np.minimum(rank, np.argsort(np.argsort(largest, kind="stable")) + 0.5)
    duplicate = np.append(False, batch.merit[1:] <= batch.merit[:-1] * (1 + _SAME_MERIT))
    order = np.lexsort((rank, duplicate))
    return batch.take(np.sort(order[landscape.space.distinct(batch.x[order], _SPACING, most)]))
