"""Projection of target points onto a coupler curve, in order: for paths without timing."""

import numpy as np

from mechwright.core import Complexes, Floats, Ints
from mechwright.engine import compiled, helper

_DEGREE = 10
_NODES = -np.cos(np.linspace(0, np.pi, _DEGREE + 1))
_TO_POWERS = np.linalg.inv(np.vander(_NODES)).T

SHARES = (_NODES + 1) / 2
"""The samples of a segment, from 0 to 1: Chebyshev nodes, so that one polynomial fits it well."""


def project(curves: Complexes, points: Complexes, keys: Ints) -> Floats:
    """Return each point's position between its two key rows, from 0 to 1.

    `curves` is shaped (candidates, segments, `SHARES`), `keys` indexes the points at the segments'
    ends, and the result is (candidates, points). Each point's nearest place on each piece between
    two nodes is found first, and then the best pieces in order, by dynamic programming.
    """
    starts, out = curves[..., 0].copy(), np.zeros((len(curves), len(points)))
    powers = (curves - starts[..., None]).reshape(-1, len(SHARES)) @ _TO_POWERS
    _project(starts, powers.reshape(curves.shape), points, keys, out)
    return out


@helper
def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@helper
def _at(powers: Complexes, u: float) -> tuple[complex, complex, complex]:
    """Evaluate a polynomial and its first two derivatives."""
    place, speed, curl = 0j, 0j, 0j
    for power in powers:
        place, speed, curl = place * u + power, speed * u + place, curl * u + speed
    return place, speed, 2 * curl


@helper
def _foot(powers: Complexes, point: complex, piece: int, u: float) -> tuple[float, float]:
    """Return the least squared distance from a point to a piece, and where: Newton from `u`."""
    gap = 0j
    for _ in range(12):
        place, speed, curl = _at(powers, u)
        gap, speed_squared = place - point, _dot(speed, speed)
        step = _dot(gap, speed) / (
            max(speed_squared + _dot(gap, curl), 0.2 * speed_squared) + 1e-300
        )
        before, u = u, min(max(u - step, _NODES[piece]), _NODES[piece + 1])
        if abs(u - before) < 1e-8:
            break
    return _dot(gap, gap), u


@helper
def _nearest(
    powers: Complexes, places: Complexes, speeds: Complexes, point: complex, piece: int
) -> tuple[float, float]:
    """Return the least squared distance from a point to a whole piece, and where.

    A piece that doubles back, as at a cusp, is tried from each end.
    """
    low, high = _NODES[piece], _NODES[piece + 1]
    first, last = places[piece] - point, places[piece + 1] - point
    if _dot(speeds[piece], speeds[piece + 1]) < 0:
        a, b = _foot(powers, point, piece, low), _foot(powers, point, piece, high)
        return a if a[0] < b[0] else b
    falling, rising = _dot(first, speeds[piece]), _dot(last, speeds[piece + 1])
    if falling < 0 < rising:
        return _foot(powers, point, piece, low + (high - low) * falling / (falling - rising))
    a, b = (_dot(first, first), low), (_dot(last, last), high)
    return a if a[0] < b[0] else b


@helper
def _put_in_order(places: Floats, sizes: Floats) -> None:
    """Replace each run that goes backwards by its mean (pool adjacent violators)."""
    pools = 0
    for i in range(len(places)):
        mean, size = places[i], 1.0
        while pools and places[pools - 1] > mean:
            pools -= 1
            mean += (places[pools] - mean) * sizes[pools] / (size + sizes[pools])
            size += sizes[pools]
        places[pools], sizes[pools] = mean, size
        pools += 1
    for i in range(len(places) - 1, -1, -1):
        places[i] = places[pools - 1]
        sizes[pools - 1] -= 1
        if sizes[pools - 1] == 0:
            pools -= 1


@compiled
def _project(
    starts: Complexes, powers: Complexes, points: Complexes, keys: Ints, out: Floats
) -> None:
    cost, feet = np.empty((len(points), _DEGREE)), np.empty((len(points), _DEGREE))
    places, speeds = np.empty(_DEGREE + 1, np.complex128), np.empty(_DEGREE + 1, np.complex128)
    sizes = np.empty(len(points))
    for n in range(powers.shape[0]):
        for k in range(powers.shape[1]):
            own, first, stop = powers[n, k], keys[k] + 1, keys[k + 1]
            for j in range(_DEGREE + 1 if first < stop else 0):
                places[j], speeds[j], _ = _at(own, _NODES[j])
            for i in range(first, stop):
                least = 0.0 if i == first else np.inf
                for j in range(_DEGREE):
                    if i > first:
                        least = min(least, cost[i - 1, j])
                    square, feet[i, j] = _nearest(own, places, speeds, points[i] - starts[n, k], j)
                    cost[i, j] = least + square
            best = _DEGREE - 1
            for i in range(stop - 1, first - 1, -1):
                for j in range(best - 1, -1, -1):
                    if cost[i, j] < cost[i, best]:
                        best = j
                out[n, i] = 0.5 * (feet[i, best] + 1)
            _put_in_order(out[n, first:stop], sizes)
