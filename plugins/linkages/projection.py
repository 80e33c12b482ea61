"""Where, along a sampled curve, points are met most nearly without breaking their order."""

import numpy as np

from mechwright.core import Complexes, Floats, Ints, compiled, helper

SAMPLES = 12
"""Steps of the curve between one key row and the next."""


@helper
def _square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@helper
def _foot(curve: Complexes, point: complex, start: float) -> float:
    """Newton's method for the nearest place on cubics through the samples, near `start`."""
    u, low, high = start, max(start - 1.0, 0.0), min(start + 1.0, SAMPLES)
    for _ in range(8):
        k = min(max(int(u), 1), SAMPLES - 2)
        s = u - k
        c2 = (curve[k - 1] + curve[k + 1]) * 0.5 - curve[k]
        c3 = (curve[k + 2] - curve[k - 1] + 3 * (curve[k] - curve[k + 1])) * (1 / 6)
        c1 = curve[k + 1] - curve[k] - c2 - c3
        miss = (curve[k] + s * (c1 + s * (c2 + s * c3)) - point).conjugate()
        speed = c1 + s * (2 * c2 + 3 * s * c3)
        bend = max(_square(speed) + (miss * (2 * c2 + 6 * s * c3)).real, 0.2 * _square(speed))
        before, u = u, min(max(u - (miss * speed).real / (bend + 1e-300), low), high)
        if abs(u - before) < 1e-7:
            break
    return u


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
def project(curves: Complexes, points: Complexes, keys: Ints, out: Floats) -> None:
    """Fill `out`, (candidates, points), with each point's share of the way between its two keys.

    `curves` is (candidates, stretches, SAMPLES + 1), and `keys` gives the points at the stretches'
    ends. The best samples in order come from dynamic programming, and are then refined.
    """
    cost, sizes = np.empty((len(points), SAMPLES + 1)), np.empty(len(points))
    for n in range(curves.shape[0]):
        for k in range(curves.shape[1]):
            curve, first, stop = curves[n, k], keys[k] + 1, keys[k + 1]
            for i in range(first, stop):
                least = 0.0 if i == first else np.inf
                for j in range(SAMPLES + 1):
                    if i > first:
                        least = min(least, cost[i - 1, j])
                    cost[i, j] = least + _square(curve[j] - points[i])
            best = SAMPLES
            for i in range(stop - 1, first - 1, -1):
                for j in range(best - 1, -1, -1):
                    if cost[i, j] < cost[i, best]:
                        best = j
                out[n, i] = _foot(curve, points[i], 1.0 * best) / SAMPLES
            _put_in_order(out[n, first:stop], sizes)
