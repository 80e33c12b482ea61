"""The overall size of a linkage in motion: the diameter of the set of all its points' positions."""

import itertools
from collections.abc import Mapping

import numpy as np

from mechwright.core import Complexes, Floats, Linkages, Quantity
from mechwright.engine import as_pairs

_DIRECTIONS = 16
_MOST_PAIRED = 600  # points whose every pair is tried, which is quicker than importing SciPy
_ROUGH_STEPS = 100  # with no more, as in a search, the samples are rougher than the estimate


class Size:
    """The greatest distance between any two positions of any points, at the settings in use."""

    def quantity(self) -> Quantity:
        return Quantity("Size", "length", least=0)

    def measure(self, linkages: Linkages) -> Floats | Mapping[str, Floats]:
        in_use = linkages.in_use
        paths = {name: in_use.point(name) for name in linkages.parts.points}
        count = max(map(len, paths.values()))
        rows = {name: np.nan_to_num(path.reshape(len(path), -1)) for name, path in paths.items()}
        if max(path.shape[2] for path in paths.values()) <= _ROUGH_STEPS:
            return _reaches(rows, count)
        points = np.hstack([np.broadcast_to(own, (count, own.shape[1])) for own in rows.values()])
        return np.array([_diameter(own) for own in points])[:, None, None]


def _along(points: Complexes, count: int) -> Floats:
    """Project points on even directions over half a turn, which make a new axis before the last."""
    directions = as_pairs(np.exp(1j * np.pi * np.arange(count) / count))
    return directions @ as_pairs(points).swapaxes(-1, -2)


def _reaches(paths: Mapping[str, Complexes], count: int) -> dict[str, Floats]:
    """Estimate the greatest distance between each two paths, to 0.5%, so that a search sees each.

    It is that between the outermost position of one in some direction and of the other opposite.
    """
    outermost = np.empty((len(paths), count, 2 * _DIRECTIONS), complex)
    for k, path in enumerate(paths.values()):
        along = _along(path, _DIRECTIONS)
        outermost[k] = np.take_along_axis(path, np.hstack([along.argmax(2), along.argmin(2)]), 1)
    first, second = np.triu_indices(len(paths))
    reaches = abs(outermost[first] - np.roll(outermost, _DIRECTIONS, axis=2)[second]).max(axis=2)
    names = (f"{a} to {b}" for a, b in itertools.combinations_with_replacement(paths, 2))
    return dict(zip(names, reaches[..., None, None], strict=True))


def _diameter(points: Complexes) -> float:
    """Find the exact diameter, after leaving out the points that cannot be one of its ends.

    The diameter lies within half a step of some direction, so there its ends are nearly as far
    apart as the greatest width. Few points are left unless the outline is nearly a circle.
    """
    for count in (8, 64):
        along = _along(points, count)
        low, high = along.min(axis=1, keepdims=True), along.max(axis=1, keepdims=True)
        reach = (high - low).max() * np.cos(np.pi / (2 * count))
        points = np.unique(points[((along - low >= reach) | (high - along >= reach)).any(axis=0)])
    if len(points) > _MOST_PAIRED:
        return _by_calipers(points)
    return float(abs(points[:, None] - points).max())


def _by_calipers(points: Complexes) -> float:
    """Find the diameter among the convex hull's opposite corners (Shamos, 1978)."""
    from scipy.spatial import ConvexHull

    hull = points[ConvexHull(as_pairs(points), qhull_options="QJ").vertices]  # counter-clockwise
    edges = np.roll(hull, -1) - hull
    turns = abs(np.angle(edges / np.roll(edges, 1)))  # each to the left, even one of half a turn
    headings = np.cumsum(turns)
    opposite = np.searchsorted(np.r_[headings, headings + 2 * np.pi], headings + np.pi)
    near_opposite = (opposite[:, None] + np.arange(-2, 3)) % len(hull)
    ends = np.stack([hull, np.roll(hull, -1)])
    return float(abs(ends[..., None] - hull[near_opposite]).max())
