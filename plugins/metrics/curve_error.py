"""The distance between a coupler curve and its target, both ways: the Hausdorff distance."""

import math
from collections.abc import Mapping

import numpy as np

from mechwright.core import Complexes, Floats, Linkages, Quantity
from mechwright.engine import compiled

_SECTIONS = 12


class CurveError:
    """The greater of the two one-way largest distances between the path and the rows' polyline."""

    def quantity(self) -> Quantity:
        return Quantity("Curve error", "length", least=0, needs='a target path: task = "path"')

    def measure(self, linkages: Linkages) -> Mapping[str, Floats]:
        """Give the distance of each section, so that a search sees all near the greatest."""
        found = {}
        for number, (path, wanted) in enumerate(linkages.traces, 1):
            if not len(wanted):
                continue
            paths, target = (
                np.ascontiguousarray(path),
                _subdivided(wanted, path.shape[1] // 2)[None],
            )
            ways = {"the path": (paths, wanted[None].copy()), "the target": (target, paths)}
            for way, (points, polylines) in ways.items():
                farthest = np.zeros((len(paths), _SECTIONS))
                _farthest(points, polylines, farthest)
                for k, column in enumerate(farthest.T, 1):
                    found[f"section {number}.{k} of {way}"] = column[:, None, None]
        return found


def _subdivided(corners: Complexes, least: int) -> Complexes:
    """Return a polyline's corners, and at `least` so many points in all along its chords."""
    parts = math.ceil(least / len(corners))
    places = np.linspace(0, len(corners) - 1, parts * (len(corners) - 1) + 1)
    return np.interp(places, np.arange(len(corners)), corners)


@compiled
def _farthest(points: Complexes, polylines: Complexes, out: Floats) -> None:
    """Find the greatest distance from a polyline in each section of each row of points.

    Either array may have one row for all. A point is passed over once any chord is nearer than the
    greatest distance so far (Taha and Hanbury, 2015), and the last nearest chord is tried first.
    """
    count, corners = points.shape[1], polylines.shape[1]
    chords = max(corners - 1, 1)
    for n in range(len(out)):
        own, line, nearest = points[n % len(points)], polylines[n % len(polylines)], 0
        for i in range(count):
            section, least, first = i * out.shape[1] // count, np.inf, nearest
            for step in range(chords):
                k = (first + step) % chords
                chord, offset = line[min(k + 1, corners - 1)] - line[k], own[i] - line[k]
                along = (offset * chord.conjugate()).real / (chord.real**2 + chord.imag**2 + 1e-300)
                gap = offset - min(max(along, 0.0), 1.0) * chord
                square = gap.real**2 + gap.imag**2
                if square < least:
                    least, nearest = square, k
                if least <= out[n, section]:
                    break
            out[n, section] = max(out[n, section], least)
    np.sqrt(out, out)
