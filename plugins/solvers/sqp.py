"""Sequential quadratic programming (Kraft, 1988) through SciPy, on the epigraph form."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from attrs.validators import ge, le

from mechwright.core import Context, Evaluation, Floats, Landscape, Minima, Progress
from mechwright.plugins.solvers.least_squares import LeastSquares
from mechwright.plugins.solvers.sampling import linearize

_PENALTIES = (30.0, 1e3, 1e3, 1e5)  # the weight of a violation in each pass
_BACK_OFF = 2e-8  # SLSQP meets its constraints to about this accuracy


@attrs.frozen(kw_only=True)
class Sqp:
    """SLSQP from given starts or least-squares minima. It learns the curvature of long valleys.

    The solver takes one start at a time, so it suits few starts and a smooth objective.
    """

    iterations: int = attrs.field(default=60, validator=[ge(1), le(10**4)])

    def minimize(self, landscape: Landscape, starts: Floats | None, context: Context) -> Minima:
        if starts is None:
            starts = LeastSquares().minimize(landscape, None, context).x
        found = []
        for k, start in enumerate(np.clip(starts, *landscape.space.bounds)):
            context.report(Progress("Polishing", k / len(starts)))
            with np.errstate(all="ignore"):
                found.append(self._descend(landscape, start, context.stopped))
        context.report(Progress("Polishing", 1.0))
        return Minima.merge(found)

    def _descend(self, landscape: Landscape, x: Floats, stopped: Callable[[], bool]) -> Minima:
        """Repeat SLSQP, rescaled each time, until it ends feasible near the value it began at."""
        best = here = Minima.of(landscape, x[None])
        if len(landscape.space.free):
            for penalty in _PENALTIES:
                if stopped() or not np.isfinite(here.value + here.violation).all():
                    break
                before, program = here, _Program(landscape, here, penalty)
                x, converged = program.solve(self.iterations, stopped)
                here = Minima.of(landscape, x[None])
                best = Minima.merge([best, here]).take(slice(1))
                if converged and here.feasible.all() and (2 * here.value >= before.value).all():
                    break
                here = here if converged else best
        return best


class _Program:
    """The epigraph form of the problem, over y = (x, t, v).

    Minimize t + penalty·v subject to each residual ≤ t, each constraint ≤ v, and 0 ≤ v. Residuals
    are scaled so that the largest is 1 at the start. The elastic variable v ensures that a step
    always exists.
    """

    def __init__(self, landscape: Landscape, start: Minima, penalty: float) -> None:
        self._landscape, self._start, self._penalty = landscape, start, penalty
        self._free, self._scale = landscape.space.free, float(start.value[0]) or 1.0
        self._last: tuple[bytes, Floats, Evaluation] | None = None

    def solve(self, iterations: int, stopped: Callable[[], bool]) -> tuple[Floats, bool]:
        """Return the final point, and whether SLSQP converged."""
        from scipy.optimize import minimize

        def check_stop(_: Floats) -> None:
            if stopped():
                raise _Stopped

        solve: Any = minimize  # its stubs leave out constraints with array values
        low, high = (np.r_[end[self._free], 0, 0] for end in self._landscape.space.bounds)
        low[-2], high[-2:] = -np.inf, np.inf
        cost = np.r_[np.zeros(len(self._free)), 1, self._penalty**0.5]
        y = np.r_[self._start.x[0, self._free], 1, self._start.violation[0] * cost[-1]]
        try:
            result = solve(
                lambda y: cost @ y,
                y,
                jac=lambda y: cost,
                method="SLSQP",
                bounds=np.column_stack([low, high]),
                constraints={"type": "ineq", "fun": self._slack, "jac": self._jacobian},
                callback=check_stop,
                options={"maxiter": iterations, "ftol": 1e-8},
            )
        except _Stopped:
            return self._start.x[0], False
        return self._at(np.nan_to_num(result.x))[0][0], bool(result.success)

    def _at(self, y: Floats) -> tuple[Floats, Evaluation]:
        """Return the point and its evaluation, cached for the last y."""
        if self._last is None or self._last[0] != y[:-2].tobytes():
            x = self._start.x.copy()
            x[0, self._free] = y[:-2]
            x = np.clip(x, *self._landscape.space.bounds)
            self._last = y[:-2].tobytes(), x, self._landscape.evaluate(x)
        return self._last[1:]

    def _rows(self, residuals: Floats) -> tuple[Floats, Floats]:
        """Return the quantities that t bounds, and their derivatives by each residual.

        `residuals` is shaped (rows, components).
        """
        if self._landscape.norm == "squares":
            return (residuals**2).sum(keepdims=True)[0], 2 * residuals
        lengths = np.linalg.norm(residuals, axis=1)
        return lengths, residuals / np.maximum(lengths, 1e-300)[:, None]

    def _slack(self, y: Floats) -> Floats:
        """Return the slack of each inequality, which SLSQP keeps non-negative."""
        residuals, constraints = self._at(y)[1]
        rows = y[-2] - self._rows(residuals[0])[0] / self._scale
        slack = np.r_[rows, y[-1] / self._penalty**0.5 - constraints[0] - _BACK_OFF]
        return np.asarray(np.nan_to_num(slack, nan=-1e3, neginf=-1e3, posinf=1e3))

    def _jacobian(self, y: Floats) -> Floats:
        """Return the Jacobian of `_slack`."""
        x, at = self._at(y)
        residuals, constraints = linearize(self._landscape, x, at)
        rows = np.einsum("vrc,rc->rv", residuals[0], self._rows(at.residuals[0])[1]) / self._scale
        rows = rows.sum(axis=0, keepdims=True) if self._landscape.norm == "squares" else rows
        slopes = np.pad(-np.vstack([rows, constraints[0].T]), ((0, 0), (0, 2)))
        slopes[: len(rows), -2], slopes[len(rows) :, -1] = 1, self._penalty**-0.5
        return np.asarray(np.nan_to_num(slopes, posinf=0, neginf=0))


class _Stopped(Exception):
    """Raised to end SLSQP, since older releases of SciPy give a callback no other way."""
