"""Closed-form positions of the five dyads.

Every kernel takes the twelve arrays of `ends`: point and direction of the first body's outer joint
in the world (`w0`) and on the body (`l0`), of the inner joint on each body (`i0`, `i1`), and of the
second body's outer joint on the body (`l1`) and in the world (`w1`). It fills `out` with the origin
and turn of both bodies, and `margin`. An axis of length 1 is broadcast.
"""

import math

from mechwright.core import Complexes, Floats, Ints
from mechwright.core.compiled import compiled, helper

Ends = tuple[Complexes, ...]

W0, L0, I0, I1, L1, W1 = 0, 2, 4, 6, 8, 10
_TINY = 1e-12  # of the mechanism's size: shorter lengths give no direction

SINGULAR = 1e-6
"""Guides this near to parallel, or outer pins this near in sizes of the mechanism, break a dyad.

The exact condition holds at one instant only; this widens it to what a survey is sure to find.
"""


@helper
def at(array: Complexes, i: int, j: int) -> complex:
    """An entry of an array that is broadcast."""
    return array[min(i, array.shape[0] - 1), min(j, array.shape[1] - 1)]  # type: ignore[no-any-return]


@helper
def _sign(branch: Ints, i: int) -> float:
    return 1.0 if branch[min(i, branch.shape[0] - 1), 0] == 0 else -1.0


@helper
def square(z: complex) -> float:
    """The squared length."""
    return z.real * z.real + z.imag * z.imag


@helper
def unit(z: complex) -> complex:
    """The direction; that of the x axis if there is none."""
    length = math.sqrt(square(z))
    return z * (1 / length) if length > 0 else 1 + 0j


@helper
def cross(a: complex, b: complex) -> float:
    """Above zero if b points to the left of a."""
    return a.real * b.imag - a.imag * b.real


@helper
def _meet(p: complex, e: complex, q: complex, f: complex) -> tuple[complex, float]:
    """Where the line through p along e meets the one through q along f, and the margin."""
    sine = cross(e, f)
    if abs(sine) < SINGULAR:
        return p, -1.0
    return p + e * (cross(q - p, f) / sine), sine * sine


@compiled
def rrr(ends: Ends, branch: Ints, size: float, out: Complexes, margin: Floats) -> None:
    """Two circles meet. Branch 0 has the inner pin left of the line from the first outer pin."""
    w0s, l0s, i0s, i1s, l1s, w1s = ends[W0], ends[L0], ends[I0], ends[I1], ends[L1], ends[W1]
    tiny, touching = (_TINY * size) ** 2, (SINGULAR * size) ** 2
    for i in range(margin.shape[0]):
        sign = _sign(branch, i)
        for j in range(margin.shape[1]):
            w0, l0, l1, w1 = at(w0s, i, j), at(l0s, i, j), at(l1s, i, j), at(w1s, i, j)
            u, v, d = at(i0s, i, j) - l0, at(i1s, i, j) - l1, w1 - w0
            aa, bb, dd = square(u), square(v), square(d)
            if min(aa, bb) <= tiny or dd <= touching:
                turn0, turn1, fit = 1 + 0j, 1 + 0j, -1.0
            else:
                area = 4 * aa * bb - (aa + bb - dd) ** 2  # 16 times the triangle's, squared
                arm = d * complex(aa - bb + dd, sign * math.sqrt(max(area, 0.0))) * (0.5 / dd)
                scale = 1 / (aa * bb)
                turn0 = arm * u.conjugate() * (bb * scale)
                turn1 = (arm - d) * v.conjugate() * (aa * scale)
                fit = 0.25 * area * scale
                if area < 0:
                    turn0, turn1 = unit(turn0), unit(turn1)
            out[0, i, j], out[1, i, j] = w0 - turn0 * l0, turn0
            out[2, i, j], out[3, i, j] = w1 - turn1 * l1, turn1
            margin[i, j] = fit


@compiled
def rrp(ends: Ends, branch: Ints, size: float, out: Complexes, margin: Floats) -> None:
    """A circle meets a line. Branch 0 has the inner pin ahead of the outer one along the guide."""
    w0s, l0s, i0s, i1s, l1s, w1s = ends[W0], ends[L0], ends[I0], ends[I1], ends[L1], ends[W1]
    ways, own_ways = ends[W1 + 1], ends[L1 + 1]
    for i in range(margin.shape[0]):
        sign = _sign(branch, i)
        for j in range(margin.shape[1]):
            w0, l0, i1, way = at(w0s, i, j), at(l0s, i, j), at(i1s, i, j), at(ways, i, j)
            turn1 = way * at(own_ways, i, j).conjugate()
            height = cross(way, at(w1s, i, j) + turn1 * (i1 - at(l1s, i, j)) - w0)
            u = at(i0s, i, j) - l0
            aa = square(u)
            arm = way * complex(sign * math.sqrt(max(aa - height * height, 0.0)), height)
            turn0 = unit(arm * u.conjugate())
            out[0, i, j], out[1, i, j] = w0 - turn0 * l0, turn0
            out[2, i, j], out[3, i, j] = w0 + arm - turn1 * i1, turn1
            margin[i, j] = 1 - height * height / aa if aa > (_TINY * size) ** 2 else -1.0


@compiled
def rpr(ends: Ends, branch: Ints, size: float, out: Complexes, margin: Floats) -> None:
    """A line keeps its offsets from two pins. Branch 0 has the second pin ahead along it.

    With no offset the dead point is where the pins coincide, so the margin fades to zero once they
    are within a hundredth of the mechanism's size.
    """
    for i in range(margin.shape[0]):
        sign = _sign(branch, i)
        for j in range(margin.shape[1]):
            w0, l0 = at(ends[W0], i, j), at(ends[L0], i, j)
            w1, l1 = at(ends[W1], i, j), at(ends[L1], i, j)
            e0, e1 = at(ends[I0 + 1], i, j), at(ends[I1 + 1], i, j)
            offset = cross(e1, l1 - at(ends[I1], i, j)) - cross(e0, l0 - at(ends[I0], i, j))
            dd = square(w1 - w0)
            room = dd - offset * offset
            way = unit((w1 - w0) * complex(sign * math.sqrt(max(room, 0.0)), -offset))
            turn0, turn1 = way * e0.conjugate(), way * e1.conjugate()
            out[0, i, j], out[1, i, j] = w0 - turn0 * l0, turn0
            out[2, i, j], out[3, i, j] = w1 - turn1 * l1, turn1
            margin[i, j] = room / max(dd, 1e-4 * size**2) if dd > (SINGULAR * size) ** 2 else -1.0


@compiled
def prp(ends: Ends, branch: Ints, size: float, out: Complexes, margin: Floats) -> None:
    """The inner pin is where two lines meet."""
    for i in range(margin.shape[0]):
        for j in range(margin.shape[1]):
            e0, e1 = at(ends[W0 + 1], i, j), at(ends[W1 + 1], i, j)
            turn0 = e0 * at(ends[L0 + 1], i, j).conjugate()
            turn1 = e1 * at(ends[L1 + 1], i, j).conjugate()
            i0, i1 = at(ends[I0], i, j), at(ends[I1], i, j)
            p = at(ends[W0], i, j) + turn0 * (i0 - at(ends[L0], i, j))
            q = at(ends[W1], i, j) + turn1 * (i1 - at(ends[L1], i, j))
            pin, margin[i, j] = _meet(p, e0, q, e1)
            out[0, i, j], out[1, i, j] = pin - turn0 * i0, turn0
            out[2, i, j], out[3, i, j] = pin - turn1 * i1, turn1


@compiled
def rpp(ends: Ends, branch: Ints, size: float, out: Complexes, margin: Floats) -> None:
    """The outer slide sets both turns; the second body is where its two slides allow."""
    for i in range(margin.shape[0]):
        for j in range(margin.shape[1]):
            outer, i1 = at(ends[W1 + 1], i, j), at(ends[I1], i, j)
            turn1 = outer * at(ends[L1 + 1], i, j).conjugate()
            inner = turn1 * at(ends[I1 + 1], i, j)
            turn0 = inner * at(ends[I0 + 1], i, j).conjugate()
            origin0 = at(ends[W0], i, j) - turn0 * at(ends[L0], i, j)
            p = at(ends[W1], i, j) + turn1 * (i1 - at(ends[L1], i, j))
            on_slot, margin[i, j] = _meet(p, outer, origin0 + turn0 * at(ends[I0], i, j), inner)
            out[0, i, j], out[1, i, j] = origin0, turn0
            out[2, i, j], out[3, i, j] = on_slot - turn1 * i1, turn1
