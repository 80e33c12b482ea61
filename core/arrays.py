"""Array types. A point or a direction in the plane is one complex number, x + iy."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating]
Complexes: TypeAlias = NDArray[np.complexfloating]
Ints: TypeAlias = NDArray[np.integer]
Flags: TypeAlias = NDArray[np.bool_]


def as_pairs(points: Complexes) -> Floats:
    """Convert complex points to (x, y) pairs along a new last axis."""
    return np.ascontiguousarray(points, np.complex128)[..., None].view(np.float64)


def as_complex(pairs: Floats) -> Complexes:
    """Convert (x, y) pairs along the last axis to complex points."""
    return np.ascontiguousarray(pairs, np.float64).view(np.complex128)[..., 0]


def stretches(points: Complexes) -> list[Complexes]:
    """Split a row of points into its unbroken runs of finite points."""
    runs = np.split(points, np.flatnonzero(np.diff(np.isfinite(points))) + 1)
    return [run for run in runs if len(run) and np.isfinite(run[0])]
