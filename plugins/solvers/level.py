"""Local minimax descent of many candidates at once, under constraints.

Each step minimizes the largest linearized row, with a damping (Madsen, 1975), by a primal-dual
interior-point method, and is then corrected for the curvature that it met. SciPy's SLSQP takes one
start at a time, and most of its time would go to the overhead of evaluating single points.
"""

from collections.abc import Callable

import numpy as np

from mechwright.core import Evaluation, Floats, Landscape
from mechwright.plugins.solvers.sampling import evaluate, linearize

_NEWTON = 14
_CORRECTIONS = 2
_PENALTY = 30.0  # a unit of violation, against the square of the largest row, to begin with
_PATIENCE = 5


def level(landscape: Landscape, x: Floats, iterations: int, stopped: Callable[[], bool]) -> Floats:
    """The points after at most so many iterations. They may break a constraint very slightly."""
    x, free, (low, high) = x.copy(), landscape.space.free, landscape.space.bounds
    at = Evaluation(*(np.array(part, float) for part in landscape.evaluate(x)))
    damping, penalty = np.full(len(x), 3.0), np.full(len(x), _PENALTY)
    idle = np.where(np.isfinite(at.value("max") + at.violation) & (len(free) > 0), 0, _PATIENCE)
    for _ in range(iterations):
        live = np.flatnonzero(idle < _PATIENCE)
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
            gain = (before - best) / np.maximum(before - model.promise, 1e-12)
        factor = np.select([gain > 0.7, gain > 0.3, gain > 0], [0.3, 0.8, 2.0], 6.0)
        damping[live] = np.clip(damping[live] * factor, 1e-6, 1e12)
        penalty[live] = np.minimum(penalty[live] * np.where(model.yields, 3, 1), 1e6)
        slow = np.where(gain > 0, before - best, before - model.promise)
        idle[live] = np.where(slow > 1e-5, 0, idle[live] + 1)
    return x


class _Model:
    """min t + penalty·v + damping·|d|²/2 with |r + J d|²/2 ≤ t, g + A d ≤ v, 0 ≤ v, d in bounds.

    The rows r are scaled so that the largest is 1 now. The unknowns y are (d, t, v).
    """

    def __init__(
        self, landscape: Landscape, x: Floats, at: Evaluation, damping: Floats, penalty: Floats
    ) -> None:
        free, (low, high) = landscape.space.free, landscape.space.bounds
        count, size, rows = len(x), len(free), at.residuals.shape[1]
        slopes = linearize(landscape, x, at)
        self._at, self._penalty = at, penalty
        self._unit = (at.value("max") + 1e-150)[:, None, None]
        self._rows = at.residuals / self._unit
        self._jacobian = slopes.residuals.reshape(count, size, -1) / self._unit
        self._limits = slopes.constraints

        room = np.hstack([(x - low)[:, free], (high - x)[:, free]])
        walled = np.isfinite(room[0])
        offsets = np.hstack([at.constraints, np.zeros((count, 1)), -room[:, walled] - 1e-9])
        limits = slice(rows, rows + at.constraints.shape[1])
        self._normals = normals = np.zeros((count, size + 2, rows + offsets.shape[1]))
        normals[:, :size, limits] = slopes.constraints
        normals[:, :size, limits.stop + 1 :] = np.hstack([-np.eye(size), np.eye(size)])[:, walled]
        normals[:, size, :rows] = normals[:, size + 1, rows : limits.stop + 1] = -1
        y = self._solve(offsets, damping)
        self.step, self.promise = y[:, :size], y[:, size] + penalty * y[:, size + 1]
        self.yields = y[:, size + 1] > 1e-5

    def merit(self, found: Evaluation) -> Floats:
        """The true value of what the model minimizes, without the damping."""
        error: Floats = found.value("max") / self._unit[:, 0, 0]
        return error**2 / 2 + self._penalty * found.violation

    def corrected(self, taken: Floats, found: Evaluation) -> Floats:
        """The step, had the model known by how much it is out at the point `taken`."""
        size, rows = self._jacobian.shape[1], self._rows.shape[1]
        missed = found.residuals / self._unit - self._rows_after(taken)
        shifts = np.zeros_like(self._stiffness)
        shifts[:, :rows] = ((self._rows_after(self.step) + missed / 2) * missed).sum(axis=2)
        beyond = found.constraints - self._at.constraints - (taken[:, None] @ self._limits)[:, 0]
        shifts[:, rows : rows + beyond.shape[1]] = beyond
        push = self._normals @ (self._stiffness * shifts)[..., None]
        pulls = self._forces[:, :rows, None] * missed
        push[:, :size] += self._jacobian @ pulls.reshape(len(push), -1, 1)
        return self.step - _solved(self._matrix, push)[:, :size]

    def _rows_after(self, step: Floats) -> Floats:
        return self._rows + (step[:, None] @ self._jacobian).reshape(self._rows.shape)

    def _solve(self, offsets: Floats, damping: Floats) -> Floats:
        normals, jacobian, (count, rows, parts) = self._normals, self._jacobian, self._rows.shape
        size, by_row = jacobian.shape[1], jacobian.reshape(count, -1, rows, parts)
        y = np.zeros((count, size + 2))
        y[:, size], y[:, size + 1] = 0.7, np.maximum(offsets.max(axis=1), 0) + 0.2 / self._penalty
        diagonal = np.column_stack(
            [np.repeat(damping[:, None], size, axis=1), np.zeros((count, 2))]
        )
        cost = np.column_stack([np.zeros((count, size)), np.ones(count), self._penalty])
        slack = forces = np.empty(0)
        for turn in range(_NEWTON):
            after = self._rows_after(y[:, :size])
            np.einsum("nvrc,nrc->nvr", by_row, after, out=normals[:, :size, :rows])
            linear = offsets + (y[:, None] @ normals[..., rows:])[:, 0]
            values = np.hstack([(after**2).sum(axis=2) / 2 - y[:, size, None], linear])
            if not turn:
                slack = np.maximum(-values, 1e-3)
                forces = 0.3 / rows / slack
            gap = 0.2 * (slack * forces).mean(axis=1, keepdims=True)
            stiffness = forces / slack
            matrix = (normals * stiffness[:, None]) @ normals.transpose(0, 2, 1)
            bent = jacobian * np.repeat(forces[:, :rows], parts, axis=1)[:, None]
            matrix[:, :size, :size] += bent @ jacobian.transpose(0, 2, 1)
            matrix[:, range(size + 2), range(size + 2)] += diagonal
            pull = gap / slack + stiffness * (values + slack)
            dy = -_solved(matrix, (cost + diagonal * y)[..., None] + normals @ pull[..., None])
            d_slack = -values - slack - (dy[:, None] @ normals)[:, 0]
            d_forces = gap / slack - forces - stiffness * d_slack
            primal, dual = (
                1 / np.maximum((-d / now).max(axis=1, keepdims=True) / 0.98, 1)
                for d, now in ((d_slack, slack), (d_forces, forces))
            )
            y, slack, forces = y + primal * dy, slack + primal * d_slack, forces + dual * d_forces
            self._matrix, self._stiffness, self._forces = matrix, stiffness, forces
        return y


def _solved(matrix: Floats, right: Floats) -> Floats:
    """Solve positive definite systems. One that holds NaN gives 0, and harms no other."""
    sound = np.isfinite(matrix.sum(axis=(1, 2)) + right.sum(axis=(1, 2)))[:, None, None]
    eye = np.eye(matrix.shape[1])
    matrix = np.where(sound, matrix * (1 + 1e-13 * eye) + 1e-100 * eye, eye)
    return np.linalg.solve(matrix, np.where(sound, right, 0))[..., 0]
