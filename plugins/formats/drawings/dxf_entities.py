"""The shape of one DXF entity: a line, an arc, an ellipse, a polyline or a spline."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mechwright.core import Floats
from mechwright.plugins.formats.drawings.dxf_splines import spline_of

SAMPLES = 512
"""The usual number of points on a curved segment."""

_PATHS = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "LWPOLYLINE")
_BEZIERS = 16  # for an arc: a single one would stray by 0.03% of its radius
_CONTROL_FRAME = 16  # a vertex's flag


class Shape(NamedTuple):
    """A curve in space. `sample(n)` returns rows of (x, y, z), with n on each curved segment.

    `ends` holds the first and last point, and `size` is the approximate extent.
    """

    sample: Callable[[int], Floats]
    segments: int
    curved: bool
    ends: Floats
    size: float


def is_curve(entity: Any) -> bool:
    """Return whether an entity is read as a curve. Text, dimensions, hatches and meshes are not."""
    if entity.dxftype() == "POLYLINE":
        return bool(entity.is_2d_polyline or entity.is_3d_polyline)
    return entity.dxftype() in (*_PATHS, "SPLINE")


def shape_of(entity: Any) -> Shape:
    """Return an entity's curve, in the axes of the block or space that holds it."""
    from ezdxf.path import make_path

    if entity.dxftype() == "SPLINE":
        spline = spline_of(entity)
        curved = spline.degree > 1
        sample = spline.sampled if curved else lambda _: spline.sampled(1)
        return _shape(sample, len(spline.breaks) - 1, curved, spline.sampled(3))
    if entity.dxftype() == "POLYLINE":
        # A spline-fit polyline also keeps the control frame that it was fitted to.
        fitted = [each for each in entity.vertices if not each.dxf.flags & _CONTROL_FRAME]
        entity.vertices[:] = fitted or entity.vertices
    path = make_path(entity)
    outline = np.array([vertex.xyz for vertex in path.control_vertices() or [path.start]])
    return _shape(partial(_sampled_path, entity), len(path), path.has_curves, outline)


def _shape(sample: Callable[[int], Floats], segments: int, curved: bool, outline: Floats) -> Shape:
    size = float(np.linalg.norm(np.ptp(outline, axis=0)))
    return Shape(sample, segments, curved, outline[[0, -1]], size)


def _sampled_path(entity: Any, per_segment: int) -> Floats:
    from ezdxf.path import make_path

    path = make_path(entity, segments=min(_BEZIERS, per_segment))
    return np.array([each.xyz for each in path.approximate(max(1, per_segment // _BEZIERS))])
