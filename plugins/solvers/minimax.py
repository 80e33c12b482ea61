"""The minimax polish: sequential quadratic programming (Kraft, 1988) through SciPy."""

from collections.abc import Callable
from functools import cache, lru_cache

import attrs
import numpy as np
from attrs.validators import ge
from threadpoolctl import ThreadpoolController

from mechwright.core import Context, Evaluation, Floats, Landscape, Minima, Progress
from mechwright.plugins.solvers.descent import settle
from mechwright.plugins.solvers.least_squares import LeastSquares
from mechwright.plugins.solvers.sampling import linearize

_EXACT = 1e-7  # nothing that can be built gains from a polish below this
_OUTCLASSED = 1000  # a start this many times worse than the best is left as it is
_RESTARTS = 4


@attrs.frozen(kw_only=True)
class Minimax:
    """Lowers the largest row under the constraints, from given starts or least-squares minima."""

    iterations: int = attrs.field(default=40, validator=ge(1))

    def minimize(self, landscape: Landscape, starts: Floats | None, context: Context) -> Minima:
        if starts is None:
            starts = LeastSquares().minimize(landscape, None, context).x
        ranked, polished = Minima.of(landscape, starts), []
        worthwhile = _OUTCLASSED * ranked.value[0] if ranked.feasible[0] else np.inf
        for k in range(len(starts)):
            context.report(Progress("Polishing", k / len(starts)))
            best = ranked.take(slice(k, k + 1))
            for _ in range(_RESTARTS):
                if context.stopped() or not _EXACT < best.value[0] < worthwhile:
                    break
                before = best
                found = settle(landscape, self._polish(landscape, best.x[0], context.stopped))
                best = Minima.merge([best, found]).take(slice(1))
                if best.value[0] > before.value[0] * (1 - 1e-3):
                    break
            polished.append(best)
        context.report(Progress("Polishing", 1.0))
        return Minima.merge(polished)

    def _polish(self, landscape: Landscape, start: Floats, stopped: Callable[[], bool]) -> Floats:
        """Minimize a level that every row's square must stay under. Gives one row."""
        from scipy.optimize import minimize

        model = _Epigraph(landscape, start)
        level = np.eye(len(landscape.space.free) + 1)[-1]

        def watch(_: Floats) -> None:
            if stopped():
                raise StopIteration

        with _blas().limit(limits=1):  # its rounding, and so its answer, depends on the threads
            minimize(  # type: ignore[call-overload]
                lambda y: y[-1],
                level,
                jac=lambda y: level,
                method="SLSQP",
                constraints={"type": "ineq", "fun": model.room, "jac": model.slopes},
                callback=watch,
                options={"maxiter": self.iterations, "ftol": 1e-8},
            )
        return model.best


@cache
def _blas() -> ThreadpoolController:
    """The linear algebra libraries loaded so far: call it after importing SciPy."""
    return ThreadpoolController()


class _Epigraph:
    """The problem in variables y whose last one is the level, 1 at the start.

    The others are whitened by the Gauss-Newton matrix, so that the identity that SLSQP begins with
    is already a fair Hessian. The bounds then become linear constraints.
    """

    def __init__(self, landscape: Landscape, start: Floats) -> None:
        self._landscape, self._start, self._free = landscape, start, landscape.space.free
        at = landscape.evaluate(start[None])
        self._unit = self._rows(at).max()
        slopes = linearize(landscape, start[None], at).residuals[0].reshape(len(self._free), -1)
        values, vectors = np.linalg.eigh(2 * slopes @ slopes.T / (at.residuals**2).sum())
        self._basis = vectors / np.sqrt(np.maximum(values, 0) + 1.0)
        low, high = (bound[self._free] - start[self._free] for bound in landscape.space.bounds)
        room, walls = np.concatenate([-low, high]), np.vstack([self._basis, -self._basis])
        self._room, self._walls = room[np.isfinite(room)], walls[np.isfinite(room)]
        self._at = lru_cache(maxsize=1)(self._evaluate)
        self.best, self._least = start[None], np.inf

    def room(self, y: Floats) -> Floats:
        """How far each row is below the level, and each constraint and bound from being broken."""
        _, at = self._at(y.tobytes())
        rows = y[-1] - self._rows(at) / self._unit
        return np.concatenate([rows, -at.constraints[0], self._room + self._walls @ y[:-1]])

    def slopes(self, y: Floats) -> Floats:
        """The derivatives of `room`."""
        x, at = self._at(y.tobytes())
        slopes = linearize(self._landscape, x, at)
        rows = 2 * np.einsum("vrc,rc->rv", slopes.residuals[0], at.residuals[0]) / self._unit
        rows = rows if self._landscape.norm == "max" else rows.sum(axis=0, keepdims=True)
        shape = np.vstack([-np.vstack([rows, slopes.constraints[0].T]) @ self._basis, self._walls])
        return np.column_stack([shape, np.arange(len(shape)) < len(rows)])

    def _rows(self, at: Evaluation) -> Floats:
        squares: Floats = (at.residuals[0] ** 2).sum(axis=1)
        return squares if self._landscape.norm == "max" else squares.sum(keepdims=True)

    def _evaluate(self, y: bytes) -> tuple[Floats, Evaluation]:
        """Also keeps the best point met, as the last one need not be that."""
        x = self._start[None].copy()
        x[0, self._free] += self._basis @ np.nan_to_num(np.frombuffer(y)[:-1])
        x = np.clip(x, *self._landscape.space.bounds)
        at = self._landscape.evaluate(x)
        merit = self._rows(at).max() / self._unit + 30 * at.violation[0]
        if merit < self._least:
            self.best, self._least = x, merit
        return x, at
