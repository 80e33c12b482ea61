"""The overall size of a linkage in motion: the diameter of the set of all its points' positions."""

import numpy as np

from mechwright.core import Complexes, Floats, Linkages, Quantity
from mechwright.engine import as_pairs

_DIRECTIONS = 16
_ROUGH_STEPS = 100  # with no more, as in a search, the samples are rougher than the estimate


class Size:
    """The greatest distance between any two positions of any points, at the settings in use."""

    def quantity(self) -> Quantity:
        return Quantity("Size", "length")

    def measure(self, linkages: Linkages) -> Floats:
        in_use = linkages.in_use
        paths = [in_use.point(name) for name in linkages.parts.points]
        count = max(map(len, paths))
        rows = (
            np.broadcast_to(path.reshape(len(path), -1), (count, path[0].size)) for path in paths
        )
        points = np.nan_to_num(np.hstack(list(rows)))
        if max(path.shape[2] for path in paths) <= _ROUGH_STEPS:
            return _farthest_pair(_outermost(points))[:, None, None]
        return np.array([_diameter(own) for own in points])[:, None, None]


def _along(points: Complexes, count: int) -> Floats:
    """Project points on even directions over half a turn, which make a new axis before the last."""
    directions = as_pairs(np.exp(1j * np.pi * np.arange(count) / count))
    return directions @ as_pairs(points).swapaxes(-1, -2)


def _outermost(points: Complexes) -> Complexes:
    """Keep each row's extreme points in some directions. Their diameter is short by under 0.5%."""
    along = _along(points, _DIRECTIONS)
    return np.take_along_axis(points, np.hstack([along.argmin(axis=2), along.argmax(axis=2)]), 1)


def _farthest_pair(points: Complexes) -> Floats:
    return np.asarray(abs(points[..., None] - points[..., None, :]).max(axis=(-1, -2)))


def _diameter(points: Complexes) -> float:
    """Find the exact diameter, after leaving out the points that cannot be one of its ends.

    The diameter lies within half a step of some direction, so there its ends are nearly as far
    apart as the greatest width. SciPy's convex hull would serve, but is slow to import.
    """
    for count in (8, 64, 512):
        along = _along(points, count)
        low, high = along.min(axis=1, keepdims=True), along.max(axis=1, keepdims=True)
        reach = (high - low).max() * np.cos(np.pi / (2 * count))
        points = np.unique(points[((along - low >= reach) | (high - along >= reach)).any(axis=0)])
    return float(_farthest_pair(points))
