"""The minimax polish."""

import attrs
import numpy as np
from attrs.validators import ge

from mechwright.core import Context, Floats, Landscape, Minima, Progress
from mechwright.plugins.solvers.descent import settle
from mechwright.plugins.solvers.least_squares import LeastSquares
from mechwright.plugins.solvers.level import level

_EXACT = 1e-9  # nothing that can be built gains from a polish below this
_HEAT = 30
_SPARE = 3


@attrs.frozen(kw_only=True)
class Minimax:
    """Lowers the largest row under the constraints, from given starts or least-squares minima.

    On a landscape with the "squares" norm it is the least-squares solver.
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
            after = settle(landscape, self._levelled(landscape, before.x, context))
            lost = before.feasible[0] and not (
                after.feasible[0] and after.value[0] <= before.value[0]
            )
            parts += [after, before.take(slice(int(lost)))]
        context.report(Progress("Polishing", 1.0))
        return Minima.merge(parts)

    def _levelled(self, landscape: Landscape, x: Floats, context: Context) -> Floats:
        """All get the first iterations, and those that lead after them get the rest."""
        x = level(landscape, x, min(self.iterations, _HEAT), context.stopped)
        found = landscape.evaluate(x)
        order = np.argsort(found.value("max") * (1 + 30 * found.violation), kind="stable")
        best = order[: context.wanted + _SPARE]
        x[best] = level(landscape, x[best], self.iterations - _HEAT, context.stopped)
        return x
