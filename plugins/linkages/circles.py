"""Geometric constructions with circles, for arrays of candidates. None gives NaN."""

import numpy as np

from mechwright.core import Complexes, Floats

_TINY = 1e-150


def unit(z: Complexes) -> Complexes:
    """Return the unit vector along z, or along the x axis where z is 0."""
    z = z + _TINY
    return np.asarray(z / abs(z))


def wrapped(degrees: Floats) -> Floats:
    """Wrap angles, in degrees, to within half a turn of 0."""
    return (degrees + 180) % 360 - 180


def meet(
    first: Complexes, r: Floats | float, second: Complexes, s: Floats | float, side: Floats | float
) -> tuple[Complexes, Floats]:
    """Intersect two circles, given their centres and their radii `r` and `s`.

    Returns the intersection to the left of the line of centres for `side` 1, or to the right for
    −1, and the squared sine of the circles' angle there. Where the circles do not intersect, that
    number is negative and the point is on the line of centres.
    """
    line = second - first
    span = abs(line) + 1e-12
    along = (span**2 + r**2 - s**2) / (2 * span)
    height = r**2 - along**2
    point = first + line / span * (along + 1j * side * np.sqrt(np.maximum(height, 0)))
    return point, height * span**2 / ((r * s) ** 2 + _TINY)


def side_of(point: Complexes, first: Complexes, second: Complexes) -> Floats:
    """Return 1 if a point is on or left of the line from `first` to `second`, else −1."""
    return np.where(((point - first) * (second - first).conj()).imag < 0, -1.0, 1.0)


def circumcentre(a: Complexes, b: Complexes, c: Complexes) -> Complexes:
    """Return the centre of the circle through three points; very far if they are collinear."""
    u, v = b - a, c - a
    cross = (u.conj() * v).imag
    cross = np.where(abs(cross) < 1e-15, 1e-15, cross)
    return np.asarray(a + (abs(u) ** 2 * v - abs(v) ** 2 * u) / (2j * cross))


def arc_through(points: Complexes, *, straight: bool) -> tuple[Complexes, Floats, Floats]:
    """Fit a circle, or a `straight` line, through the origin to each row of points.

    Returns the tangent t and the curvature k at the origin, and the arc length to each point. On
    the circle, Im(z / t) = k |z|² / 2.
    """
    halves = abs(points) ** 2 / 2
    norm = (halves**2).sum(axis=1, keepdims=True) * (1 + 1e-9) + _TINY
    slope = (points * halves).sum(axis=1, keepdims=True) / norm
    if straight:
        slope = np.zeros_like(slope)
    tangent = np.sqrt(unit(((points - slope * halves) ** 2).sum(axis=1, keepdims=True)))
    bend, own = (slope / tangent).imag + 1e-9, points / tangent
    return tangent, bend, np.angle(1 + 1j * bend * own) / bend
