"""Minimax (Chebyshev) refinement."""

import attrs
import numpy as np
from attrs.validators import ge

from mechwright.core import Context, Floats, Landscape, Minima, Progress
from mechwright.plugins.solvers.descent import make_feasible
from mechwright.plugins.solvers.least_squares import LeastSquares
from mechwright.plugins.solvers.minimax_descent import descend_minimax

_EXACT = 1e-9  # nothing that can be built gains from a polish below this
_FIRST_STAGE = 30  # iterations that every candidate gets
_SPARE = 3  # candidates that go on, beyond the number wanted


@attrs.frozen(kw_only=True)
class Minimax:
    """Minimizes the largest residual under constraints, from given starts or least-squares minima.

    With the "squares" norm this is the least-squares solver.
    """

    iterations: int = attrs.field(default=100, validator=ge(1))

    def minimize(self, landscape: Landscape, starts: Floats | None, context: Context) -> Minima:
        if landscape.norm != "max":
            return LeastSquares().minimize(landscape, starts, context)
        if starts is None:
            starts = LeastSquares().minimize(landscape, None, context).x
        context.report(Progress("Polishing", 0.0))
        ranked = Minima.of(landscape, starts)
        exact = ranked.feasible & (ranked.value < _EXACT)
        parts = [ranked.take(exact)]
        if not exact.all():
            before = ranked.take(~exact)
            after = make_feasible(landscape, self._descend(landscape, before.x, context))
            parts.append(after)
            improved = after.feasible[0] and after.value[0] <= before.value[0]
            if before.feasible[0] and not improved:
                parts.append(before.take(slice(1)))
        context.report(Progress("Polishing", 1.0))
        return Minima.merge(parts)

    def _descend(self, landscape: Landscape, x: Floats, context: Context) -> Floats:
        """Run the first iterations on all points, and the remaining ones on the best few."""
        x = descend_minimax(landscape, x, min(self.iterations, _FIRST_STAGE), context.stopped)
        found = landscape.evaluate(x)
        order = np.argsort(found.value("max") * (1 + 30 * found.violation), kind="stable")
        best = order[: context.wanted + _SPARE]
        remaining = self.iterations - _FIRST_STAGE
        x[best] = descend_minimax(landscape, x[best], remaining, context.stopped)
        return x
