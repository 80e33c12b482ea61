"""All the roots of a group's loop equations, real and complex, by homotopy continuation.

With each link's turn z and its conjugate taken as independent unknowns (Wampler, 1999), the m loops
are linear. What is left are 2m equations that are linear in each of two sets of m unknowns: z z̄ = 1
for a turn, and for a slide that its shift lies along its guide. They have at most C(2m, m) roots,
and so has a product of random linear factors, whose roots are carried over to them (Morgan and
Sommese, 1987). Random projective axes keep every path finite.
"""

import itertools
from functools import lru_cache

import numpy as np

from mechwright.core import Complexes, Floats
from mechwright.engine import compiled, helper
from mechwright.plugins.groups.continuation import Form
from mechwright.plugins.groups.linear import eliminate

_ATTEMPTS = 3
_NEARLY_REAL = 0.1  # a multiple root is found only roughly


def near_roots(form: Form, coefficients: Complexes) -> Complexes:
    """States, shaped (any number, n + 1), near every real root of one set of coefficients."""
    m, found = len(coefficients), []
    a, b = form.pairs[:-1].T
    free = np.linalg.svd(coefficients)[2][m:].conj().T
    for seed in range(_ATTEMPTS):
        axes, start, ends = _start(m, seed)
        left, right = free @ axes[0], free.conj() @ axes[1]
        turning = (a < form.angles)[:, None, None]
        target = np.where(
            turning,
            left[a, :, None] * right[a, None] - left[b, :, None] * right[b, None],
            left[a, :, None] * right[b, None] - left[b, :, None] * right[a, None],
        )
        target /= np.linalg.norm(target, axis=(1, 2), keepdims=True) + 1e-30
        ends, done = ends.copy(), np.empty(len(ends))
        _track(start, np.ascontiguousarray(target), ends, done)
        with np.errstate(all="ignore"):
            z, mirror = ends[:, : m + 1] @ left.T, ends[:, m + 1 :] @ right.T
            z, mirror = z / z[:, -1:], mirror / mirror[:, -1:]
            real = (abs(z - mirror.conj()) < _NEARLY_REAL * (1 + abs(z)) / 2).all(axis=1)
            z = z[real & (abs(z[:, : form.angles]) > 0.5).all(axis=1)]
        z[:, : form.angles] /= abs(z[:, : form.angles])
        z[:, a[form.angles :]] = (z[:, a] * z[:, b].conj()).real[:, form.angles :]
        found.append(z)
        marks = np.sort(ends[real & (done == 1)].real.sum(axis=1))
        if done.min() > 0.999 and (np.diff(marks) > 1e-9).all():  # no path was lost, or jumped
            break
    return np.concatenate(found)


@lru_cache(maxsize=16)
def _start(m: int, seed: int) -> tuple[Complexes, Complexes, Complexes]:
    """Two sets of axes, a start system, and its roots. The randomness is fixed."""
    rng = np.random.default_rng(seed)

    def drawn(*shape: int) -> Complexes:
        return rng.normal(size=shape) + 1j * rng.normal(size=shape)

    factors = drawn(2, 2 * m, m + 1)
    factors /= np.linalg.norm(factors, axis=2, keepdims=True)
    subsets = np.array(list(itertools.combinations(range(2 * m), m)))
    roots = []
    for rows in (factors[0][subsets], factors[1][subsets[::-1]]):  # reversed, they are complements
        roots += [np.linalg.solve(rows[..., :m], -rows[..., m:])[..., 0], np.ones((len(rows), 1))]
    start = factors[0][:, :, None] * factors[1][:, None]
    return np.linalg.qr(drawn(2, m + 1, m + 1))[0], start, np.hstack(roots)


@helper
def _solve(
    start: Complexes,
    target: Complexes,
    y: Complexes,
    t: float,
    slope: bool,
    system: Complexes,
    out: Complexes,
) -> None:
    """The step back to the path at t, or else the path's slope; both with the sign reversed."""
    n, m = len(out), len(out) // 2
    for k in range(n):
        for column in range(n + 1):
            system[k, column] = 0
        for p in range(m + 1):
            for q in range(m + 1):
                change = target[k, p, q] - start[k, p, q]
                entry = start[k, p, q] + t * change
                u, v = y[p], y[m + 1 + q]
                system[k, n] += (change if slope else entry) * u * v
                if p < m:
                    system[k, p] += entry * v
                if q < m:
                    system[k, m + q] += entry * u
    eliminate(system, out)


@helper
def _shift(y: Complexes, step: Complexes, share: float, out: Complexes) -> float:
    """Set out = y − share · step, and give the step's length against that of y."""
    m, moved, size = len(step) // 2, 0.0, 1.0
    for k in range(len(step)):
        at = k if k < m else k + 1
        out[at] = y[at] - share * step[k]
        moved += step[k].real ** 2 + step[k].imag ** 2
        size += y[at].real ** 2 + y[at].imag ** 2
    return abs(share) * float(np.sqrt(moved / size))


@compiled
def _track(start: Complexes, target: Complexes, ends: Complexes, done: Floats) -> None:
    """Predict by the midpoint rule, and accept a step only if Newton's method settles at once."""
    n = len(start)
    system, step = np.empty((n, n + 1), np.complex128), np.empty(n, np.complex128)
    slope, trial = np.empty(n, np.complex128), np.ones(n + 2, np.complex128)
    for path in range(len(ends)):
        y, t, part, moved = ends[path], 0.0, 0.02, True
        for _ in range(2000):
            goal = min(t + part, 1.0)
            if moved:
                _solve(start, target, y, t, True, system, slope)
            _shift(y, slope, (goal - t) / 2, trial)
            _solve(start, target, trial, (t + goal) / 2, True, system, step)
            _shift(y, step, goal - t, trial)
            _solve(start, target, trial, goal, False, system, step)
            error, moved = _shift(trial, step, 1.0, trial), False
            if error < 0.02:
                _solve(start, target, trial, goal, False, system, step)
                moved = _shift(trial, step, 1.0, trial) < 0.03 * error + 1e-10
            part = (goal - t) * (min(2.0, (0.002 / (error + 1e-30)) ** (1 / 3)) if moved else 0.4)
            if moved:
                t = goal
                for k in range(n + 2):
                    y[k] = trial[k]
            if t == 1 or part < 1e-9:
                break
        for _ in range(3 if t == 1 else 0):
            _solve(start, target, y, t, False, system, step)
            if _shift(y, step, 1.0, trial) < 1e-3:
                _shift(y, step, 1.0, y)
        done[path] = t
