"""The linear programs of a cyclogram, whose variables are the positions of its events.

Every limit is a difference constraint: it bounds the gap between two events. So the dual of a
program for one gap is a shortest path, and limits conflict only around a cycle of the constraint
graph (Dechter, Meiri and Pearl, 1991).
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from mechwright.core import Floats, InputError, Ints

TOLERANCE = 1e-6
"""A limit with less slack than this binds, and one that is exceeded by more is broken."""

_ROUNDING = 1e-9
_SOURCES = 128  # events whose shortest paths are held at once
_INFEASIBLE, _UNBOUNDED = 2, 3


class Gap(NamedTuple):
    """The position of the `later` event less that of the `earlier`, plus an `offset`."""

    earlier: int
    later: int
    offset: float = 0.0

    def __neg__(self) -> "Gap":
        return Gap(self.later, self.earlier, -self.offset)

    def of(self, x: Floats) -> float:
        """Return the gap's size when the events are at `x`."""
        return float(x[self.later] - x[self.earlier] + self.offset)


class Limit(NamedTuple):
    """The constraint gap ≥ `least` + `per_speed` × the shaft's speed in rpm.

    A limit without a `name` is inherent in any cyclogram, and cannot be relaxed. A `fixed` one is
    one side of an equality. `unit` is the suffix that follows a number.
    """

    gap: Gap
    least: float
    name: str = ""
    text: str = ""
    per_speed: float = 0.0
    fixed: bool = False
    unit: str = "°"


class SoftTarget(NamedTuple):
    """A preferred size of a gap, and the cost of each unit `under` and `over` it."""

    gap: Gap
    size: float
    under: float
    over: float


class Optimum(NamedTuple):
    """A program's maximum, and the limits that bind there with a nonzero multiplier."""

    value: float
    binding: tuple[Limit, ...]


class Conflict(NamedTuple):
    """A set of limits that cannot all be met.

    `shortfall` is their total violation. `relaxation` is the least that would end every conflict.
    """

    limits: tuple[Limit, ...]
    shortfall: float
    relaxation: float


@attrs.frozen(eq=False)
class Program:
    """A linear program: limits on `size` events at a shaft `speed`. Event 0 is fixed at 0."""

    size: int
    limits: tuple[Limit, ...]
    speed: float = 0.0

    def slack(self, x: Floats) -> Floats:
        """Return each limit's slack."""
        return np.asarray(self._matrix @ x - self._floors)

    def holding(self, gaps: Iterable[tuple[Gap, float]]) -> Self:
        """Return the program with some gaps fixed at given sizes."""
        held = (Limit(*side) for gap, size in gaps for side in ((gap, size), (-gap, -size)))
        return attrs.evolve(self, limits=(*self.limits, *held))

    def at(self, optimum: Optimum) -> Self:
        """Restrict the program to its optimal solutions, by fixing the limits that bind."""
        return self.holding((k.gap, k.least + k.per_speed * self.speed) for k in optimum.binding)

    def nearest(self, targets: Sequence[SoftTarget]) -> Floats | None:
        """Return the feasible positions with the least cost against the targets, if any."""
        from scipy.sparse import block_array, eye_array

        gaps, ones = _matrix([target.gap for target in targets], self.size), eye_array(len(targets))
        sizes = np.array([target.size - target.gap.offset for target in targets])
        rows = block_array([[self._matrix, None, None], [gaps, ones, None], [-gaps, None, ones]])
        cost = np.r_[np.zeros(self.size), [a.under for a in targets], [a.over for a in targets]]
        found = self._solve(cost, rows, np.r_[self._floors, sizes, -sizes])
        return None if found.status else np.round(found.x[: self.size], 10) + 0.0

    def longest(self, gaps: Sequence[Gap]) -> Optimum:
        """Maximize the sum of some bounded gaps. The program must be feasible."""
        found = self._solve(-_matrix(gaps, self.size).sum(axis=0), self._matrix, self._floors)
        return Optimum(sum(gap.offset for gap in gaps) - found.fun, self._binding(found))

    def fastest(self) -> Optimum | None:
        """Return the highest speed at which the program is feasible, if there is one."""
        from scipy.sparse import hstack

        rates = np.array([[limit.per_speed] for limit in self.limits])
        if not (rates > 0).any():
            return None
        rows, still = hstack([self._matrix, -rates / rates.max()]), attrs.evolve(self, speed=0.0)
        found = self._solve(np.r_[np.zeros(self.size), -1], rows, still._floors)
        return None if found.status else Optimum(-found.fun / rates.max(), self._binding(found))

    def ranges(self, x: Floats, gaps: Sequence[Gap]) -> dict[Gap, tuple[float, float]]:
        """Return the least and the greatest feasible size of each gap, given a feasible `x`."""
        pairs = np.array([side[:2] for gap in gaps for side in (-gap, gap)], int).reshape(-1, 2)
        most, graph = np.empty(len(pairs)), self._slacks(x)
        for first in range(0, self.size, _SOURCES):
            own = np.flatnonzero(pairs[:, 0] // _SOURCES == first // _SOURCES)
            sources, rows = np.unique(pairs[own, 0], return_inverse=True)
            most[own] = _max_gaps(graph, x, sources)[rows, pairs[own, 1]]
        ends = zip(gaps, most.reshape(-1, 2).tolist(), strict=True)
        return {gap: (gap.offset - back, gap.offset + ahead) for gap, (back, ahead) in ends}

    def max_gaps(self, x: Floats, events: Sequence[int]) -> Floats:
        """Return the matrix of the greatest feasible gaps from each of some events to each."""
        return _max_gaps(self._slacks(x), x, np.array(events))[:, events]

    def _slacks(self, x: Floats) -> Any:
        """Build the constraint graph with the slacks at `x` as lengths (Johnson, 1977).

        No length is then negative, so Dijkstra's algorithm applies.
        """
        from scipy.sparse import csr_array

        slack = np.maximum(self.slack(x), 0)
        pairs = np.array([(k.gap.later, k.gap.earlier) for k in self.limits], np.int32)
        order = np.argsort(slack)
        tightest = order[np.unique(pairs[order], axis=0, return_index=True)[1]]
        return csr_array((slack[tightest], tuple(pairs[tightest].T)), shape=(self.size,) * 2)

    def conflict(self) -> Conflict:
        """Find the fewest named limits that cannot all be met.

        Every conflicting cycle has a limit that the least infeasible solution breaks, so the search
        starts from those.
        """
        from scipy.sparse import eye_array, hstack

        named = np.array([bool(limit.name) for limit in self.limits])
        rows = hstack([self._matrix, eye_array(len(named), format="csc")[:, named]])
        found = self._solve(np.r_[np.zeros(self.size), np.ones(named.sum())], rows, self._floors)
        broken = np.flatnonzero(self.slack(found.x[: self.size]) < -_ROUNDING)
        best: tuple[float, tuple[int, ...]] = (0.0, ())
        for event in sorted({self.limits[k].gap.earlier for k in broken}):
            best = self._cycle(event, len(best[1]) - 1 if best[1] else self.size) or best
        return Conflict(tuple(self.limits[k] for k in best[1]), best[0], found.fun)

    def _cycle(self, source: int, most: int) -> tuple[float, tuple[int, ...]] | None:
        """Find a conflicting cycle through `source` with at most `most` named limits.

        As in Bellman–Ford, each round pushes events later by one more named limit, until the source
        itself is pushed. The result is the violation and the limits' indices.
        """
        pushed = {source: (0.0, tuple[int, ...]())}
        moved = dict(pushed)
        for count in range(most + 1):
            pushes = [(c, *state, bool(count)) for c, state in moved.items()]
            moved = {} if count else moved
            while pushes:
                event, place, path, named = pushes.pop()
                for k, later, floor in self._leaving[event, named]:
                    if later not in pushed or place + floor > pushed[later][0] + _ROUNDING:
                        pushed[later] = moved[later] = place + floor, (*path, k) if named else path
                        pushes.append((later, *pushed[later], False))
            if pushed[source][1]:
                return pushed[source]
        return None

    @cached_property
    def _leaving(self) -> dict[tuple[int, bool], list[tuple[int, int, float]]]:
        leaving = defaultdict(list)
        for k, (limit, floor) in enumerate(zip(self.limits, self._floors.tolist(), strict=True)):
            leaving[limit.gap.earlier, bool(limit.name)].append((k, limit.gap.later, floor))
        return leaving

    @cached_property
    def _matrix(self) -> Any:
        return _matrix([limit.gap for limit in self.limits], self.size)

    @cached_property
    def _floors(self) -> Floats:
        return np.array([k.least + k.per_speed * self.speed - k.gap.offset for k in self.limits])

    def _solve(self, cost: Floats, rows: Any, floors: Floats) -> Any:
        """Minimize with HiGHS, subject to rows ≥ floors. Variables after the events are ≥ 0."""
        from scipy.optimize import linprog

        bounds: Any = np.tile([0, np.inf], (len(cost), 1))
        bounds[: self.size, 0], bounds[0] = -np.inf, 0
        found = linprog(cost, -rows, -floors, bounds=bounds, method="highs-ds")
        if found.status not in (0, _INFEASIBLE, _UNBOUNDED):
            raise InputError("its limits differ too much in size to be solved: check their units")
        return found

    def _binding(self, found: Any) -> tuple[Limit, ...]:
        return tuple(self.limits[k] for k in np.flatnonzero(found.ineqlin.marginals < -_ROUNDING))


def _max_gaps(slacks: Any, x: Floats, sources: Ints) -> Floats:
    from scipy.sparse.csgraph import dijkstra

    return np.asarray(dijkstra(slacks, indices=sources) + x - x[sources, None])


def _matrix(gaps: Sequence[Gap], size: int) -> Any:
    from scipy.sparse import csr_array

    events = np.array([gap[:2] for gap in gaps], int).ravel()
    entries = np.tile([-1.0, 1.0], len(gaps)), (np.arange(len(events)) // 2, events)
    return csr_array(entries, shape=(len(gaps), size))
