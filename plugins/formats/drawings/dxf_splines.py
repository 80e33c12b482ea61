"""A DXF spline, as a function of its parameter.

SciPy evaluates the spline. ezdxf's own evaluation runs past the ends of a periodic spline, and
leaves a spline through fit points open even if it is marked as closed.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mechwright.core import Floats, InputError

MAX_DEGREE = 100

_MEETS = 1e-3  # of a spline's size: a gap between its ends that is only rounding


class Spline(NamedTuple):
    """A spline: `at` maps parameters to (x, y, z), and is smooth between consecutive `breaks`."""

    at: Callable[[Floats], Floats]
    breaks: Floats
    degree: int

    def sampled(self, per_span: int) -> Floats:
        """Return points at equal steps of the parameter within each span."""
        spans = len(self.breaks) - 1
        steps = np.linspace(0, spans, spans * per_span + 1)
        return self.at(np.interp(steps, np.arange(spans + 1), self.breaks))


def spline_of(entity: Any) -> Spline:
    """Build a SPLINE's curve from its control points or, if it has none, from its fit points."""
    closed = bool(entity.dxf.flags & (entity.CLOSED | entity.PERIODIC))
    if len(entity.control_points):
        return _by_control_points(entity, closed)
    return _by_fit_points(entity, closed)


def _by_control_points(entity: Any, closed: bool) -> Spline:
    points, knots = np.array(entity.control_points, float), np.array(entity.knots, float)
    count, degree = len(points), entity.dxf.degree
    weights = np.array(entity.weights, float) if len(entity.weights) else np.ones(count)
    if not 1 <= degree <= MAX_DEGREE:
        raise InputError(f"its degree must be from 1 to {MAX_DEGREE}, not {degree}")
    if len(weights) != count:
        raise InputError(f"it has {count} control points, but {len(weights)} weights")
    homogeneous = np.column_stack([points * weights[:, None], weights])

    if closed and len(knots) == count + 1:  # the knots of one period
        return _periodic(homogeneous, knots, degree)
    if count <= degree:
        raise InputError(f"its degree of {degree} needs more than {count} control points")
    if not len(knots):
        knots = np.pad(np.arange(count - degree + 1.0), degree, "edge")
    elif len(knots) == count + degree - 1:  # the two outer knots have no effect, and are left out
        knots = np.pad(knots, 1, "edge")
    if len(knots) != count + degree + 1:
        raise InputError(f"it needs {count + degree + 1} knots, but has {len(knots)}")

    spline = _rational(homogeneous, knots, degree)
    first, last = spline.at(spline.breaks[[0, -1]])
    if closed and np.linalg.norm(last - first) > _MEETS * np.ptp(points, axis=0).max():
        # Older LibreCAD saves a closed spline as an open one's numbers, with the flag set.
        return _periodic(homogeneous, np.arange(count + 1.0), degree)
    return spline


def _periodic(homogeneous: Floats, knots: Floats, degree: int) -> Spline:
    """Build the closed spline whose control points and knot intervals repeat."""
    count = len(homogeneous)
    periods, within = np.divmod(np.arange(-degree, count + degree + 1), count)
    repeated_knots = knots[within] + periods * (knots[-1] - knots[0])
    repeated_points = homogeneous[np.arange(count + degree) % count]
    return _rational(repeated_points, repeated_knots, degree)


def _rational(homogeneous: Floats, knots: Floats, degree: int) -> Spline:
    """Build the NURBS curve whose control points are rows of (w x, w y, w z, w)."""
    from scipy.interpolate import BSpline

    breaks = np.unique(knots[degree : len(homogeneous) + 1])
    if len(breaks) < 2 or not (np.diff(knots) >= 0).all():
        raise InputError("its knots must rise")
    curve = BSpline(knots, homogeneous, degree)
    end = np.nextafter(breaks[-1], -np.inf)  # a span of no length may follow the last

    def at(parameters: Floats) -> Floats:
        found = curve(np.minimum(parameters, end))
        return np.asarray(found[:, :3] / found[:, 3:])

    return Spline(at, breaks, degree)


def _by_fit_points(entity: Any, closed: bool) -> Spline:
    """Interpolate a cubic by chord length, as CAD programs do whatever degree the file names.

    Each end has its given tangent, or else zero curvature.
    """
    from scipy.interpolate import CubicSpline

    points = np.array(entity.fit_points, float).reshape(-1, 3)
    if closed and len(points):
        if np.linalg.norm(points[-1] - points[0]) <= _MEETS * np.ptp(points, axis=0).max():
            points = points[:-1]
        points = np.vstack([points, points[:1]])
    chords = np.linalg.norm(np.diff(points, axis=0), axis=1)
    if not chords.any():
        raise InputError("it has neither control points nor two different fit points")
    distinct = chords > 1e-12 * chords.sum()
    points, breaks = points[np.append(True, distinct)], np.append(0, chords[distinct].cumsum())

    tangents = [entity.dxf.get(key) for key in ("start_tangent", "end_tangent")]
    ends: Any = [(1, np.array(t.normalize())) if t else "natural" for t in tangents]
    if closed and not all(tangents):
        ends = "periodic"
    return Spline(CubicSpline(breaks, points, bc_type=ends), breaks, 3)
