"""Constrained local minimax descent of many candidates at once.

Each step minimizes the largest linearized residual, with damping (Madsen, 1975), by a primal-dual
interior-point method, and then gets second-order corrections. SciPy's SLSQP takes one start at a
time, and would spend most of it on the overhead of evaluating single points.
"""

from collections.abc import Callable

import numpy as np

from mechwright.core import Evaluation, Floats, Landscape
from mechwright.plugins.solvers.sampling import evaluate, linearize

_NEWTON_STEPS = 14
_CORRECTIONS = 2
_PENALTY = 30.0  # initial weight of a violation, against the square of the largest residual
_PATIENCE = 5  # iterations without progress before a candidate stops


def descend_minimax(
    landscape: Landscape, x: Floats, iterations: int, stopped: Callable[[], bool]
) -> Floats:
    """Return the points after at most `iterations` steps. They may be very slightly infeasible."""
    x, free, (low, high) = x.copy(), landscape.space.free, landscape.space.bounds
    at = Evaluation(*(np.array(part, float) for part in landscape.evaluate(x)))
    damping, penalty = np.full(len(x), 3.0), np.full(len(x), _PENALTY)
    stalled = np.where(np.isfinite(at.value("max") + at.violation) & (len(free) > 0), 0, _PATIENCE)
    for _ in range(iterations):
        live = np.flatnonzero(stalled < _PATIENCE)
        if not len(live) or stopped():
            break
        start, here = x[live], Evaluation(at.residuals[live], at.constraints[live])
        with np.errstate(all="ignore"):
            model = _Model(landscape, start, here, damping[live], penalty[live])
            before = best = model.merit(here)
            step = model.step
            for correction in range(_CORRECTIONS + 1):
                points = start.copy()
                points[:, free] += np.where(np.isfinite(step), step, 0)
                points = np.clip(points, low, high)
                found = evaluate(landscape, points, at.residuals.shape[1])
                better = (merit := model.merit(found)) < best
                best, moved = np.where(better, merit, best), live[better]
                x[moved] = points[better]
                at.residuals[moved], at.constraints[moved] = (part[better] for part in found)
                if correction < _CORRECTIONS:
                    step = model.corrected((points - start)[:, free], found)
            gain = (before - best) / np.maximum(before - model.predicted, 1e-12)
        factor = np.select([gain > 0.7, gain > 0.3, gain > 0], [0.3, 0.8, 2.0], 6.0)
        damping[live] = np.clip(damping[live] * factor, 1e-6, 1e12)
        penalty[live] = np.minimum(penalty[live] * np.where(model.violates, 3, 1), 1e6)
        progress = np.where(gain > 0, before - best, before - model.predicted)
        stalled[live] = np.where(progress > 1e-5, 0, stalled[live] + 1)
    return x


class _Model:
    """The convex subproblem of one iteration, which is solved on construction.

    Minimize t + penalty·v + damping·|d|²/2 subject to |r + J d|²/2 ≤ t for each row,
    g + A d ≤ v, 0 ≤ v, and the bounds on d. The unknowns y are (d, t, v). The residuals r are
    scaled so that the largest is 1 at the current point.

    `step` is d, `predicted` is the merit that the model expects there, and `violates` says where
    the step leaves a linearized constraint violated.
    """

    def __init__(
        self, landscape: Landscape, x: Floats, at: Evaluation, damping: Floats, penalty: Floats
    ) -> None:
        free, (low, high) = landscape.space.free, landscape.space.bounds
        count, size, rows = len(x), len(free), at.residuals.shape[1]
        slopes = linearize(landscape, x, at)
        self._at, self._penalty = at, penalty
        self._scale = (at.value("max") + 1e-150)[:, None, None]
        self._rows = at.residuals / self._scale
        self._jacobian = slopes.residuals.reshape(count, size, -1) / self._scale
        self._slopes = slopes.constraints

        to_bounds = np.hstack([(x - low)[:, free], (high - x)[:, free]])
        bounded = np.isfinite(to_bounds[0])
        offsets = np.hstack([at.constraints, np.zeros((count, 1)), -to_bounds[:, bounded] - 1e-9])
        limits = slice(rows, rows + at.constraints.shape[1])
        self._normals = normals = np.zeros((count, size + 2, rows + offsets.shape[1]))
        normals[:, :size, limits] = slopes.constraints
        normals[:, :size, limits.stop + 1 :] = np.hstack([-np.eye(size), np.eye(size)])[:, bounded]
        normals[:, size, :rows] = normals[:, size + 1, rows : limits.stop + 1] = -1
        y = self._solve(offsets, damping)
        self.step, self.predicted = y[:, :size], y[:, size] + penalty * y[:, size + 1]
        self.violates = y[:, size + 1] > 1e-5

    def merit(self, found: Evaluation) -> Floats:
        """Return the true value of the model's objective, without the damping term."""
        error: Floats = found.value("max") / self._scale[:, 0, 0]
        return error**2 / 2 + self._penalty * found.violation

    def corrected(self, taken: Floats, found: Evaluation) -> Floats:
        """Return the step, corrected for the model's error as measured at the step `taken`."""
        size, rows = self._jacobian.shape[1], self._rows.shape[1]
        error = found.residuals / self._scale - self._rows_after(taken)
        shifts = np.zeros_like(self._weights)
        shifts[:, :rows] = ((self._rows_after(self.step) + error / 2) * error).sum(axis=2)
        excess = found.constraints - self._at.constraints - (taken[:, None] @ self._slopes)[:, 0]
        shifts[:, rows : rows + excess.shape[1]] = excess
        right = self._normals @ (self._weights * shifts)[..., None]
        weighted = self._duals[:, :rows, None] * error
        right[:, :size] += self._jacobian @ weighted.reshape(len(right), -1, 1)
        return self.step - _solve_spd(self._matrix, right)[:, :size]

    def _rows_after(self, step: Floats) -> Floats:
        """Return the linearized residuals after a step."""
        return self._rows + (step[:, None] @ self._jacobian).reshape(self._rows.shape)

    def _solve(self, offsets: Floats, damping: Floats) -> Floats:
        """Solve the subproblem by interior-point iterations, and keep the last Newton system."""
        normals, jacobian, (count, rows, parts) = self._normals, self._jacobian, self._rows.shape
        size, by_row = jacobian.shape[1], jacobian.reshape(count, -1, rows, parts)
        y = np.zeros((count, size + 2))
        y[:, size], y[:, size + 1] = 0.7, np.maximum(offsets.max(axis=1), 0) + 0.2 / self._penalty
        diagonal = np.zeros_like(y)
        diagonal[:, :size] = damping[:, None]
        cost = np.column_stack([np.zeros((count, size)), np.ones(count), self._penalty])
        slack = duals = np.empty(0)
        for iteration in range(_NEWTON_STEPS):
            after = self._rows_after(y[:, :size])
            np.einsum("nvrc,nrc->nvr", by_row, after, out=normals[:, :size, :rows])
            linear = offsets + (y[:, None] @ normals[..., rows:])[:, 0]
            values = np.hstack([(after**2).sum(axis=2) / 2 - y[:, size, None], linear])
            if not iteration:
                slack = np.maximum(-values, 1e-3)
                duals = 0.3 / rows / slack
            gap = 0.2 * (slack * duals).mean(axis=1, keepdims=True)
            weights = duals / slack
            matrix = (normals * weights[:, None]) @ normals.transpose(0, 2, 1)
            curvature = jacobian * np.repeat(duals[:, :rows], parts, axis=1)[:, None]
            matrix[:, :size, :size] += curvature @ jacobian.transpose(0, 2, 1)
            matrix[:, range(size + 2), range(size + 2)] += diagonal
            centring = gap / slack + weights * (values + slack)
            gradient = (cost + diagonal * y)[..., None] + normals @ centring[..., None]
            dy = -_solve_spd(matrix, gradient)
            d_slack = -values - slack - (dy[:, None] @ normals)[:, 0]
            d_duals = gap / slack - duals - weights * d_slack
            primal, dual = (
                1 / np.maximum((-d / now).max(axis=1, keepdims=True) / 0.98, 1)
                for d, now in ((d_slack, slack), (d_duals, duals))
            )
            y, slack, duals = y + primal * dy, slack + primal * d_slack, duals + dual * d_duals
            self._matrix, self._weights, self._duals = matrix, weights, duals
        return y


def _solve_spd(matrix: Floats, right: Floats) -> Floats:
    """Solve symmetric positive definite systems. A system with NaN gives 0 and harms no other."""
    finite = np.isfinite(matrix.sum(axis=(1, 2)) + right.sum(axis=(1, 2)))[:, None, None]
    eye = np.eye(matrix.shape[1])
    matrix = np.where(finite, matrix * (1 + 1e-13 * eye) + 1e-100 * eye, eye)
    return np.linalg.solve(matrix, np.where(finite, right, 0))[..., 0]
