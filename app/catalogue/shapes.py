"""How alike two paths are, whatever their place, size, turn, hand, start and direction.

Each path is kept as a loop of evenly spaced points; an open one goes out and back. A shape is laid
along that loop from many starts, and fitted to it by least squares. An open shape is laid along
parts of the loop.
"""

import numpy as np

from mechwright.core import Complexes, Floats
from mechwright.engine.io.curves import evenly

POINTS = 64

_NEARLY_CLOSED = 0.15  # the gap between a shape's ends, over its length
_FINALISTS = 200
_COARSE, _FINE = 16, 256  # starts
_PARTS = np.linspace(0.3, 0.9, 13)  # of a loop; a half is the whole of an open path
_SAMPLES = 1024


def loop_of(points: Complexes, *, closed: bool) -> Complexes:
    """What is kept of a path: centred, and of unit size."""
    loop = evenly(points if closed else np.r_[points, points[-2:0:-1]], POINTS, closed=True)
    loop = loop - loop.mean()
    return np.asarray(loop / abs(loop).max(), np.complex64)


def is_closed(points: Complexes) -> bool:
    """Whether a list of points comes back to its first, or within a step of it."""
    steps, gap = abs(np.diff(points)), abs(points[-1] - points[0])
    near = max(_NEARLY_CLOSED * steps.sum(), 1.5 * steps.max() * (gap < 0.5 * steps.sum()))
    return bool(gap <= near)


def differences(loops: Complexes, shape: Complexes, *, closed: bool) -> Floats:
    """For each row, the root mean square miss over that of the shape's radius, in per cent."""
    shape = evenly(shape, _SAMPLES, closed=closed)
    shape = (shape - shape.mean()) / abs(shape - shape.mean()).max()
    parts = np.ones(1) if closed else _PARTS
    misses = _misses(np.ascontiguousarray(loops[:, ::2]), shape, parts[::4], _COARSE)
    best = np.argsort(misses, kind="stable")[:_FINALISTS]
    misses[best] = _misses(loops[best], shape, parts, _FINE)
    return 100 * misses


def _misses(loops: Complexes, shape: Complexes, parts: Floats, starts: int) -> Floats:
    best, points = np.zeros(len(loops), np.float32), loops.shape[1]
    squares = loops.real**2 + loops.imag**2
    for part in parts:
        along = (np.arange(points)[:, None] / points - np.arange(starts) / starts) % 1 / part
        laid = (along < 1).astype(np.float32)
        count = laid.sum(axis=0)
        spread, fit = squares @ laid - abs(loops @ laid) ** 2 / count, np.zeros((), np.float32)
        for way in (shape, shape[::-1]):
            wanted = laid * way[np.minimum(along * _SAMPLES, _SAMPLES - 1).astype(int)]
            wanted = laid * (wanted - wanted.sum(axis=0) / count)
            wanted = (wanted / np.linalg.norm(wanted, axis=0)).astype(np.complex64)
            for hand in (wanted, wanted.conj()):
                fit = np.maximum(fit, abs(loops @ hand))
        best = np.maximum(best, (fit**2 / np.maximum(spread, 1e-6)).max(axis=1))
    return np.sqrt(np.maximum(1 - best, 0), dtype=float)
