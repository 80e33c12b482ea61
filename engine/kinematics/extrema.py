"""Locating a minimum between samples: by a parabola, or by ever finer grids."""

import itertools
from collections.abc import Callable

import numpy as np

from mechwright.core import Floats

_GRIDS = {1: (33, 5), 2: (9, 7)}  # by the number of axes: samples along each, and refinements
_COARSEST = (5, 12)


def parabola_minimum(before: Floats, middle: Floats, after: Floats) -> tuple[Floats, Floats]:
    """Fit a parabola through values at −1, 0 and 1, and find its minimum between those.

    Returns:
        The least value and where it lies, each shaped like the arguments.

    Example:
        >>> value, at = parabola_minimum(np.array(2.25), np.array(0.25), np.array(0.25))
        >>> float(value), float(at)
        (0.0, 0.5)
    """
    slope, bend = (after - before) / 2, (after + before) / 2 - middle
    at = np.clip(-slope / np.maximum(2 * bend, 1e-30), -1, 1)
    return middle + at * (slope + at * bend), at


def zoom_in(measure: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Find the least point in each of several boxes, whose corners are shaped (boxes, axes).

    `measure` takes points shaped (boxes, samples, axes) and gives (boxes, samples). A grid search
    serves kinks and jumps too, and takes all the boxes in one batch, which SciPy's do not.
    """
    count, refinements = _GRIDS.get(low.shape[1], _COARSEST)
    shares = np.array(list(itertools.product(np.linspace(0, 1, count), repeat=low.shape[1])))
    first, last = low, high
    for _ in range(refinements):
        samples = first[:, None] + (last - first)[:, None] * shares
        best = samples[np.arange(len(low)), measure(samples).argmin(axis=1)]
        step = (last - first) / (count - 1)
        first, last = np.maximum(best - step, low), np.minimum(best + step, high)
    return np.asarray(best)
