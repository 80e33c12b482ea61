"""A scan of the search axes that finds and refines every local minimum."""

import attrs
import numpy as np
from attrs.validators import ge, le

from mechwright.core import Context, Floats, Landscape, Minima, Progress, Variable
from mechwright.plugins.solvers.least_squares import refine
from mechwright.plugins.solvers.sampling import score

_SCAN_BLOCK = 8192  # nodes scanned between two checks for a stop request
_REFINE_BLOCK = 64  # starts refined between two such checks


@attrs.frozen(kw_only=True)
class GridScan:
    """Grid scan of about `nodes` points, then a descent from every local minimum on the grid."""

    nodes: int = attrs.field(default=50_000, validator=[ge(2), le(5 * 10**6)])

    def minimize(self, landscape: Landscape, starts: Floats | None, context: Context) -> Minima:
        if starts is None:
            starts = landscape.space.from_unit(self._scan(landscape, context))
        parts = []
        for first in range(0, len(starts), _REFINE_BLOCK):
            context.report(Progress("Refining", first / len(starts)))
            parts.append(refine(landscape, starts[first : first + _REFINE_BLOCK], context))
            if context.stopped():
                break
        context.report(Progress("Refining", 1.0))
        found = Minima.merge(parts)
        return found.take(landscape.space.distinct(found.x, 1e-3, len(found.x)))

    def _scan(self, landscape: Landscape, context: Context) -> Floats:
        """Return the grid nodes, in the unit cube, that beat all their neighbours, best first."""
        from scipy.ndimage import minimum_filter

        axes = landscape.space.axes
        shape = self._shape(axes)

        def unit(nodes: np.ndarray) -> Floats:
            return (np.column_stack(np.unravel_index(nodes, shape)) + 0.5) / shape

        scores = np.full(np.prod(shape), np.inf)
        for first in range(0, len(scores), _SCAN_BLOCK):
            context.report(Progress("Scanning", first / len(scores)))
            nodes = np.arange(first, min(first + _SCAN_BLOCK, len(scores)))
            scores[nodes] = score(landscape, unit(nodes))
            if context.stopped():
                break
        context.report(Progress("Scanning", 1.0))
        order = np.argsort(scores, kind="stable")
        rank = np.argsort(order).reshape(shape)  # no ties, so a plateau is not all minima
        lowest = minimum_filter(
            rank,
            size=[1 if axis.kind == "choice" else 3 for axis in axes],
            mode=["wrap" if axis.kind == "angle" else "nearest" for axis in axes],
        )
        return unit(order[(rank == lowest).ravel()[order]])

    def _shape(self, axes: tuple[Variable, ...]) -> tuple[int, ...]:
        """Return the nodes per axis: every value of a choice, and equal numbers on other axes."""
        counts = [
            int(a.high - a.low) + 1 if a.kind == "choice" or a.low == a.high else 0 for a in axes
        ]
        share = self.nodes / np.prod([count or 1 for count in counts])
        each = max(2, round(share ** (1 / max(1, counts.count(0)))))
        return tuple(count or each for count in counts)
