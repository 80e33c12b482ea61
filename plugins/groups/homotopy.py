"""All the roots of a group's loop equations, real and complex, by homotopy continuation.

With each link's rotation z and its conjugate taken as independent unknowns (Wampler, 1999), the m
loop equations are linear. There remain 2m equations that are bilinear in two sets of m unknowns: z
z̄ = 1 for a rotation, and for a slide, that its displacement lies along its guide. They have at
most C(2m, m) roots. So has the start system, a product of random linear factors, whose roots are
tracked to theirs (Morgan and Sommese, 1987). Random projective axes keep every path finite.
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


def approximate_roots(form: Form, coefficients: Complexes) -> Complexes:
    """Return approximate states, shaped (any number, n + 1), of every real root."""
    m, found = len(coefficients), []
    a, b = form.pairs[:-1].T
    free = np.linalg.svd(coefficients)[2][m:].conj().T
    for seed in range(_ATTEMPTS):
        axes, start, ends = _start_system(m, seed)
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
            z, z_conj = ends[:, : m + 1] @ left.T, ends[:, m + 1 :] @ right.T
            z, z_conj = z / z[:, -1:], z_conj / z_conj[:, -1:]
            real = (abs(z - z_conj.conj()) < _NEARLY_REAL * (1 + abs(z)) / 2).all(axis=1)
            z = z[real & (abs(z[:, : form.angles]) > 0.5).all(axis=1)]
        z[:, : form.angles] /= abs(z[:, : form.angles])
        z[:, a[form.angles :]] = (z[:, a] * z[:, b].conj()).real[:, form.angles :]
        found.append(z)
        checksums = np.sort(ends[real & (done == 1)].real.sum(axis=1))
        if done.min() > 0.999 and (np.diff(checksums) > 1e-9).all():  # no path failed or jumped
            break
    return np.concatenate(found)


@lru_cache(maxsize=16)
def _start_system(m: int, seed: int) -> tuple[Complexes, Complexes, Complexes]:
    """Return two sets of projective axes, a random start system and its roots, for a fixed seed."""
    rng = np.random.default_rng(seed)

    def gaussian(*shape: int) -> Complexes:
        return rng.normal(size=shape) + 1j * rng.normal(size=shape)

    factors = gaussian(2, 2 * m, m + 1)
    factors /= np.linalg.norm(factors, axis=2, keepdims=True)
    subsets = np.array(list(itertools.combinations(range(2 * m), m)))
    roots = []
    for rows in (factors[0][subsets], factors[1][subsets[::-1]]):  # reversed, they are complements
        roots += [np.linalg.solve(rows[..., :m], -rows[..., m:])[..., 0], np.ones((len(rows), 1))]
    start = factors[0][:, :, None] * factors[1][:, None]
    return np.linalg.qr(gaussian(2, m + 1, m + 1))[0], start, np.hstack(roots)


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
    """Write the negated Newton correction at t into `out` or, with `slope`, the negated tangent."""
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
def _shift(y: Complexes, step: Complexes, fraction: float, out: Complexes) -> float:
    """Set out = y − fraction · step, and return the length of that move relative to y."""
    m, moved, size = len(step) // 2, 0.0, 1.0
    for k in range(len(step)):
        at = k if k < m else k + 1
        out[at] = y[at] - fraction * step[k]
        moved += step[k].real ** 2 + step[k].imag ** 2
        size += y[at].real ** 2 + y[at].imag ** 2
    return abs(fraction) * float(np.sqrt(moved / size))


@compiled
def _track(start: Complexes, target: Complexes, ends: Complexes, done: Floats) -> None:
    """Track each root in `ends` from t = 0 to 1, in place, and record the t reached in `done`.

    The predictor is the midpoint rule. A step is accepted only if Newton's method converges at
    once.
    """
    n = len(start)
    system, step = np.empty((n, n + 1), np.complex128), np.empty(n, np.complex128)
    slope, trial = np.empty(n, np.complex128), np.ones(n + 2, np.complex128)
    for path in range(len(ends)):
        y, t, stride, accepted = ends[path], 0.0, 0.02, True
        for _ in range(2000):
            t_next = min(t + stride, 1.0)
            if accepted:
                _solve(start, target, y, t, True, system, slope)
            _shift(y, slope, (t_next - t) / 2, trial)
            _solve(start, target, trial, (t + t_next) / 2, True, system, step)
            _shift(y, step, t_next - t, trial)
            _solve(start, target, trial, t_next, False, system, step)
            error, accepted = _shift(trial, step, 1.0, trial), False
            if error < 0.02:
                _solve(start, target, trial, t_next, False, system, step)
                accepted = _shift(trial, step, 1.0, trial) < 0.03 * error + 1e-10
            growth = min(2.0, (0.002 / (error + 1e-30)) ** (1 / 3)) if accepted else 0.4
            stride = (t_next - t) * growth
            if accepted:
                t = t_next
                for k in range(n + 2):
                    y[k] = trial[k]
            if t == 1 or stride < 1e-9:
                break
        for _ in range(3 if t == 1 else 0):
            _solve(start, target, y, t, False, system, step)
            if _shift(y, step, 1.0, trial) < 1e-3:
                _shift(y, step, 1.0, y)
        done[path] = t
