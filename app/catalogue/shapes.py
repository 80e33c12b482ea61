"""Comparing the shapes of paths, whatever their place, size, rotation, mirroring and direction.

Each path is stored as a loop of evenly spaced points; an open path goes out and back. A shape is
laid along that loop from many starting points, and fitted to it by least squares (Procrustes
analysis). An open shape is laid along parts of the loop.
"""

import numpy as np

from mechwright.core import Complexes, Floats
from mechwright.engine.io.curves import resample

POINTS = 64

_NEARLY_CLOSED = 0.15  # the gap between a shape's ends, over its length
_FINALISTS = 200  # the loops that are compared again, more finely
_COARSE, _FINE = 16, 256  # numbers of starting points
_PARTS = np.linspace(0.3, 0.9, 13)  # of a loop; a half is the whole of an open path
_SAMPLES = 1024


def loop_of(points: Complexes, *, closed: bool) -> Complexes:
    """Resample a path as the loop that is stored: centred, and of unit size."""
    loop = resample(points if closed else np.r_[points, points[-2:0:-1]], POINTS, closed=True)
    loop = loop - loop.mean()
    return np.asarray(loop / abs(loop).max(), np.complex64)


def is_closed(points: Complexes) -> bool:
    """Tell whether a list of points ends near its first, or within a step of it."""
    steps, gap = abs(np.diff(points)), abs(points[-1] - points[0])
    within_a_step = gap <= 1.5 * steps.max() and gap < 0.5 * steps.sum()
    return bool(within_a_step or gap <= _NEARLY_CLOSED * steps.sum())


def differences(loops: Complexes, shape: Complexes, *, closed: bool) -> Floats:
    """Return each loop's RMS distance from a shape, in per cent of the shape's RMS radius."""
    shape = resample(shape, _SAMPLES, closed=closed)
    shape = (shape - shape.mean()) / abs(shape - shape.mean()).max()
    parts = np.ones(1) if closed else _PARTS
    residuals = _residuals(np.ascontiguousarray(loops[:, ::2]), shape, parts[::4], _COARSE)
    best = np.argsort(residuals, kind="stable")[:_FINALISTS]
    residuals[best] = _residuals(loops[best], shape, parts, _FINE)
    return 100 * residuals


def _residuals(loops: Complexes, shape: Complexes, parts: Floats, starts: int) -> Floats:
    """Return each loop's least relative residual over all starts, parts and reflections."""
    best, points = np.zeros(len(loops), np.float32), loops.shape[1]
    squares = loops.real**2 + loops.imag**2
    for part in parts:
        along = (np.arange(points)[:, None] / points - np.arange(starts) / starts) % 1 / part
        laid = (along < 1).astype(np.float32)
        count = laid.sum(axis=0)
        spread, fit = squares @ laid - abs(loops @ laid) ** 2 / count, np.zeros((), np.float32)
        for directed in (shape, shape[::-1]):
            wanted = laid * directed[np.minimum(along * _SAMPLES, _SAMPLES - 1).astype(int)]
            wanted = laid * (wanted - wanted.sum(axis=0) / count)
            wanted = (wanted / np.linalg.norm(wanted, axis=0)).astype(np.complex64)
            for mirrored in (wanted, wanted.conj()):
                fit = np.maximum(fit, abs(loops @ mirrored))
        best = np.maximum(best, (fit**2 / np.maximum(spread, 1e-6)).max(axis=1))
    return np.sqrt(np.maximum(1 - best, 0), dtype=float)
