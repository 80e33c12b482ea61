"""Closed-form positions of the five dyads, and the compiled loops that run them.

A formula takes the twelve `ends`: point and direction of the first body's outer joint in the world
(`w0`) and on the body (`l0`), of the inner joint on each body (`i0`, `i1`), and of the second
body's outer joint on the body (`l1`) and in the world (`w1`). It returns the origin and rotation of
both bodies, and the margin. With `graded`, a dyad that cannot close gets its nearest pose. Without
it the formula runs no `if` on its data, so it accepts arrays as well as scalars.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from mechwright.core import Complexes, Floats, Ints
from mechwright.engine import compiled, helper, where

Formula: TypeAlias = Callable[[Any, Any, float, bool], tuple[Any, ...]]

W0, L0, I0, I1, L1, W1 = 0, 2, 4, 6, 8, 10
_TINY = 1e-12  # of the mechanism's size: shorter lengths give no direction

SINGULAR = 1e-6
"""A dyad is singular if the sine between its guides, or its outer pins' distance, is below this.

The distance is relative to the mechanism's size. The exact singularity lasts for one instant only,
and this tolerance widens it so that a cycle scan is sure to find it.
"""


@helper
def at(array: Complexes, i: int, j: int) -> complex:
    """Return entry (i, j) of an array, broadcasting axes of length 1."""
    return array[min(i, array.shape[0] - 1), min(j, array.shape[1] - 1)]  # type: ignore[no-any-return]


@helper
def square(z: Any) -> Any:
    """Return the squared length of a vector."""
    return z.real * z.real + z.imag * z.imag


@helper
def unit(z: Any) -> Any:
    """Return the unit vector along z, or the x axis if z is zero."""
    length = np.sqrt(square(z))
    return where(length > 0, z * (1 / length), 1 + 0j)


@helper
def cross(a: Any, b: Any) -> Any:
    """Return the cross product, which is positive if b points to the left of a."""
    return a.real * b.imag - a.imag * b.real


@helper
def _intersect(p: Any, e: Any, q: Any, f: Any) -> tuple[Any, Any]:
    """Intersect the line through p along e with that through q along f. Also return the margin."""
    sine = cross(e, f)
    parallel = abs(sine) < SINGULAR
    return where(parallel, p, p + e * (cross(q - p, f) / sine)), where(parallel, -1.0, sine * sine)


@helper
def rrr(ends: Any, sign: Any, size: float, graded: bool) -> tuple[Any, ...]:
    """Intersect two circles. Branch 0 has the inner pin left of the line from `w0` to `w1`."""
    w0, l0, l1, w1 = ends[W0], ends[L0], ends[L1], ends[W1]
    u, v, d = ends[I0] - l0, ends[I1] - l1, w1 - w0
    aa, bb, dd = square(u), square(v), square(d)
    degenerate = (np.minimum(aa, bb) <= (_TINY * size) ** 2) | (dd <= (SINGULAR * size) ** 2)
    area = 4 * aa * bb - (aa + bb - dd) ** 2  # 16 times the triangle's squared area
    arm = d * (aa - bb + dd + 1j * (sign * np.sqrt(np.maximum(area, 0.0)))) * (0.5 / dd)
    scale = 1 / (aa * bb)
    turn0 = arm * (u.conjugate() * (bb * scale))
    turn1 = (arm - d) * (v.conjugate() * (aa * scale))
    if graded and degenerate:
        turn0 = turn1 = 1 + 0j
    elif graded and area < 0:
        turn0, turn1 = unit(turn0), unit(turn1)
    margin = where(degenerate, -1.0, 0.25 * scale * area)
    return w0 - turn0 * l0, turn0, w1 - turn1 * l1, turn1, margin


@helper
def rrp(ends: Any, sign: Any, size: float, graded: bool) -> tuple[Any, ...]:
    """Intersect a circle and a line. Branch 0 has the inner pin further along the guide."""
    w0, l0, i1, along = ends[W0], ends[L0], ends[I1], ends[W1 + 1]
    turn1 = along * ends[L1 + 1].conjugate()
    height = cross(along, ends[W1] + turn1 * (i1 - ends[L1]) - w0)
    u = ends[I0] - l0
    aa = square(u)
    arm = along * (sign * np.sqrt(np.maximum(aa - height * height, 0.0)) + 1j * height)
    turn0 = unit(arm * u.conjugate())
    margin = where(aa > (_TINY * size) ** 2, 1 - height * height / aa, -1.0)
    return w0 - turn0 * l0, turn0, w0 + arm - turn1 * i1, turn1, margin


@helper
def rpr(ends: Any, sign: Any, size: float, graded: bool) -> tuple[Any, ...]:
    """Find the line at given offsets from two pins. Branch 0 has the second pin further along it.

    With no offset the dead point is where the pins coincide, so the margin fades to zero once they
    are within a hundredth of the mechanism's size.
    """
    w0, l0, l1, w1, e0, e1 = ends[W0], ends[L0], ends[L1], ends[W1], ends[I0 + 1], ends[I1 + 1]
    offset = cross(e1, l1 - ends[I1]) - cross(e0, l0 - ends[I0])
    dd = square(w1 - w0)
    discriminant = dd - offset * offset
    along = unit((w1 - w0) * (sign * np.sqrt(np.maximum(discriminant, 0.0)) - 1j * offset))
    turn0, turn1 = along * e0.conjugate(), along * e1.conjugate()
    margin = where(dd > (SINGULAR * size) ** 2, discriminant / np.maximum(dd, 1e-4 * size**2), -1.0)
    return w0 - turn0 * l0, turn0, w1 - turn1 * l1, turn1, margin


@helper
def prp(ends: Any, sign: Any, size: float, graded: bool) -> tuple[Any, ...]:
    """Place the inner pin at the intersection of two lines."""
    e0, e1, i0, i1 = ends[W0 + 1], ends[W1 + 1], ends[I0], ends[I1]
    turn0, turn1 = e0 * ends[L0 + 1].conjugate(), e1 * ends[L1 + 1].conjugate()
    p, q = ends[W0] + turn0 * (i0 - ends[L0]), ends[W1] + turn1 * (i1 - ends[L1])
    pin, margin = _intersect(p, e0, q, e1)
    return pin - turn0 * i0, turn0, pin - turn1 * i1, turn1, margin


@helper
def rpp(ends: Any, sign: Any, size: float, graded: bool) -> tuple[Any, ...]:
    """Take both rotations from the outer slide, and the second body's position from both slides."""
    outer, i1 = ends[W1 + 1], ends[I1]
    turn1 = outer * ends[L1 + 1].conjugate()
    inner = turn1 * ends[I1 + 1]
    turn0 = inner * ends[I0 + 1].conjugate()
    origin0 = ends[W0] - turn0 * ends[L0]
    p = ends[W1] + turn1 * (i1 - ends[L1])
    on_slot, margin = _intersect(p, outer, origin0 + turn0 * ends[I0], inner)
    return origin0, turn0, on_slot - turn1 * i1, turn1, margin


@cache
def array_kernel(formula: Formula) -> Callable[..., None]:
    """Compile a kernel that applies a formula to arrays, filling `out` and `margin`.

    Axes of length 1 are broadcast.
    """

    def kernel(arrays: Any, branch: Ints, size: float, out: Complexes, margin: Floats) -> None:
        a, b, c, d, e, f, g, h, k, m, n, p = arrays
        for i in range(margin.shape[0]):
            sign = 1.0 if branch[min(i, len(branch) - 1), 0] == 0 else -1.0
            for j in range(margin.shape[1]):
                first = at(a, i, j), at(b, i, j), at(c, i, j), at(d, i, j), at(e, i, j), at(f, i, j)
                last = at(g, i, j), at(h, i, j), at(k, i, j), at(m, i, j), at(n, i, j), at(p, i, j)
                found = formula(first + last, sign, size, True)
                out[0, i, j], out[1, i, j], out[2, i, j], out[3, i, j], margin[i, j] = found

    kernel.__qualname__ = f"looped_{formula.__name__}"  # each has its own file in numba's cache
    return compiled(kernel)
