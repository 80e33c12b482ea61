"""The step of a constrained Levenberg-Marquardt iteration, for a whole batch."""

import math

import numpy as np

from mechwright.core import Floats
from mechwright.engine import compiled, helper

_PASSES = 8
_MAY_RELEASE = 3  # later passes only add constraints, so that the active set cannot cycle


@helper
def _solve(matrix: Floats, x: Floats) -> None:
    """Solve in place by Cholesky factorization, reading only the lower triangle."""
    size = len(x)
    for i in range(size):
        for j in range(i + 1):
            total = matrix[i, j]
            for k in range(j):
                total -= matrix[i, k] * matrix[j, k]
            if j < i:
                matrix[i, j] = total * matrix[j, j]
            else:
                matrix[i, i] = 1 / math.sqrt(max(total, 1e-15 * matrix[i, i]))
        for k in range(i):
            x[i] -= matrix[i, k] * x[k]
        x[i] *= matrix[i, i]
    for i in range(size - 1, -1, -1):
        x[i] *= matrix[i, i]
        for k in range(i):
            x[k] -= matrix[i, k] * x[i]


@compiled
def damped_steps(
    hessian: Floats,
    gradient: Floats,
    normals: Floats,
    excess: Floats,
    low: Floats,
    high: Floats,
    damping: Floats,
    out: Floats,
) -> None:
    """Minimize d·(H + damping)·d + 2 g·d + |max(0, excess + d·normals)|² for low ≤ d ≤ high.

    The first axis of every array is the candidate. `gradient`, `excess`, `damping` and `out` have a
    second axis for the trials that share a candidate's derivatives. `normals` is (candidates,
    variables, constraints). An active-set iteration finds the constraints and bounds that bind.
    """
    size, count = normals.shape[1], normals.shape[2]
    matrix, d = np.empty((size, size)), np.empty(size)
    active, at_bound = np.empty(count), np.empty(size)
    for n in range(out.shape[0]):
        for trial in range(out.shape[1]):
            for c in range(count):
                active[c] = excess[n, trial, c] > 0
            for i in range(size):
                at_bound[i] = 0
            for sweep in range(_PASSES):
                for i in range(size):
                    d[i] = -gradient[n, trial, i]
                    for j in range(i + 1):
                        matrix[i, j] = hessian[n, i, j]
                    matrix[i, i] += damping[n, trial]
                for c in range(count):
                    if active[c]:
                        for i in range(size):
                            d[i] -= normals[n, i, c] * excess[n, trial, c]
                            for j in range(i + 1):
                                matrix[i, j] += normals[n, i, c] * normals[n, j, c]
                for i in range(size):
                    if at_bound[i]:
                        matrix[i, i], d[i] = 1e40, 1e40 * out[n, trial, i]
                _solve(matrix, d)
                converged = True
                for i in range(size):
                    if not at_bound[i]:
                        out[n, trial, i] = min(max(d[i], low[n, i]), high[n, i])
                        if out[n, trial, i] != d[i]:
                            at_bound[i], converged = 1, False
                for c in range(count):
                    value = excess[n, trial, c]
                    for i in range(size):
                        value += normals[n, i, c] * d[i]
                    if (value > 0) != (active[c] > 0) and (value > 0 or sweep < _MAY_RELEASE):
                        active[c], converged = value > 0, False
                if converged:
                    break
