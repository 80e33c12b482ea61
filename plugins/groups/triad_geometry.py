"""Geometry of a triad: a ternary base link on three binary legs, each pinned to a placed link.

A *rod* is a leg with a second pin, on the base. A *sliding leg* is a block that slides along a line
of the base, so its outer pin stays on a line that is fixed in the base's axes.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mechwright.core import Complexes, End, Floats, Group, Layout, Pose
from mechwright.engine import compiled
from mechwright.plugins.groups.kernels import SINGULAR, at, cross, square, unit


class Leg(NamedTuple):
    """Indices of a leg's body, outer joint and inner joint, and of the base's side of the last."""

    body: int
    outer: int
    inner: int
    side: int

    def ends(self, layout: Layout) -> tuple[End, End, End, End]:
        """Return the outer joint in the world and on the leg, then the inner on base and leg."""
        inner = layout.ends[self.inner]
        return *layout.ends[self.outer], inner[self.side], inner[1 - self.side]


class Triad(NamedTuple):
    """The base's body index, and the legs of each kind in the order of their joints on the base."""

    base: int
    slides: tuple[Leg, ...]
    rods: tuple[Leg, ...]


class Line(NamedTuple):
    """A sliding leg: `pin`, in the world, stays on the base's line through `point`."""

    pin: Complexes
    point: Complexes
    direction: Complexes


class Rod(NamedTuple):
    """A rod joins `pin`, in the world, to the base's `point`. `span` is the rod in its own axes."""

    pin: Complexes
    point: Complexes
    span: Complexes


@lru_cache(maxsize=256)
def triad_of(group: Group) -> Triad | None:
    """Return the group's base and legs, or None unless it is a triad with three outer pins."""
    outer = {j.bodies[1]: k for k, j in enumerate(group.joints) if j.bodies[0] is None}
    if len(group.bodies) != 4 or [group.joints[k].kind for k in outer.values()] != ["R"] * 3:
        return None
    (base,) = set(range(4)) - set(outer)
    legs = []
    for k, joint in enumerate(group.joints):
        if joint.bodies[0] is not None:
            if base not in joint.bodies:
                return None
            side = joint.bodies.index(base)
            body = joint.bodies[1] if side == 0 else joint.bodies[0]
            legs.append(Leg(body, outer[body], k, side))
    slides = tuple(leg for leg in legs if group.joints[leg.inner].kind == "P")
    return Triad(base, slides, tuple(leg for leg in legs if leg not in slides))


def sine_between(group: Group, first: Leg, second: Leg) -> float:
    """Return the sine of the angle between two sliding legs' lines, or 1 if an input sets it."""
    (a, link), (b, other) = (
        (group.joints[leg.inner].angles[leg.side], group.joints[leg.inner].links[leg.side])
        for leg in (first, second)
    )
    return float(abs(np.sin(np.radians(a - b)))) if link == other else 1.0


def line(leg: Leg, layout: Layout) -> Line:
    """Return the dimensions of a sliding leg."""
    pin, own, base, block = leg.ends(layout)
    offset = ((own.point - block.point) * block.direction.conj()).imag
    return Line(pin.point, base.point + 1j * offset * base.direction, base.direction)


def rod(leg: Leg, layout: Layout) -> Rod:
    """Return the dimensions of a rod."""
    pin, own, base, end = leg.ends(layout)
    return Rod(pin.point, base.point, end.point - own.point)


def all_poses(triad: Triad, layout: Layout, base: Pose) -> tuple[Pose, ...]:
    """Return the poses of the four bodies, given the pose of the base."""
    poses = {triad.base: base}
    for leg in triad.slides + triad.rods:
        pin, own, on_base, end = leg.ends(layout)
        if leg in triad.slides:
            turn: Complexes = base.turn * (on_base.direction * end.direction.conj())
        else:
            span = base.place(on_base.point) - pin.point
            turn = direction(span * (end.point - own.point).conj())
        poses[leg.body] = Pose(pin.point - turn * own.point, turn)
    return tuple(poses[body] for body in range(4))


def direction(z: Complexes) -> Complexes:
    """Return the unit vectors along z."""
    if not isinstance(z, np.ndarray):  # a formula is being traced
        return unit(z)
    out = np.empty(z.shape, complex)
    _directions(np.ascontiguousarray(z, complex), out)
    return out


def margin(triad: Triad, layout: Layout, base: Pose) -> Floats:
    """Return the signed margin, as `Loops.margin` does, from the legs' lines of action."""
    lines = []
    for leg in triad.slides:
        pin, _, along = line(leg, layout)
        lines += [pin, base.turn * (1j * layout.size * along)]
    for leg in triad.rods:
        pin, point, _ = rod(leg, layout)
        place = base.place(point)
        lines += [place, place - pin]
    out = np.empty(np.broadcast(*lines).shape)
    _margins(tuple(np.ascontiguousarray(z, complex) for z in lines), layout.size, out)
    return out


@compiled
def _directions(z: Complexes, out: Complexes) -> None:
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, j] = unit(z[i, j])


@compiled
def _margins(lines: tuple[Complexes, ...], size: float, out: Floats) -> None:
    """Write the signed margins into `out`. `lines` holds a point and a direction for each leg.

    The load cases are a couple on the base, and a force across each leg's line of action. Each is
    balanced by forces along the three lines, and the worst case sets the margin.
    """
    p0s, u0s, p1s, u1s, p2s, u2s = lines
    tiny = (1e-3 * SINGULAR * size) ** 2
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            p0, p1, p2 = at(p0s, i, j), at(p1s, i, j), at(p2s, i, j)
            u0, u1, u2 = at(u0s, i, j), at(u1s, i, j), at(u2s, i, j)
            middle = (p0 + p1 + p2) * (1 / 3)
            p0, p1, p2 = p0 - middle, p1 - middle, p2 - middle
            spread = square(p0) + square(p1) + square(p2)
            least = min(square(u0), square(u1), square(u2), spread)
            u0, u1, u2 = unit(u0), unit(u1), unit(u2)
            m0, m1, m2 = cross(p0, u0), cross(p1, u1), cross(p2, u2)
            s0, s1, s2 = cross(u1, u2), cross(u2, u0), cross(u0, u1)
            w0, w1, w2 = m2 * u1 - m1 * u2, m0 * u2 - m2 * u0, m1 * u0 - m0 * u1
            determinant = s0 * m0 + s1 * m1 + s2 * m2
            worst = spread * (s0 * s0 + s1 * s1 + s2 * s2)
            for p, u in ((p0, u0), (p1, u1), (p2, u2)):
                across = complex(-u.imag, u.real)
                moment = cross(p, across)
                forces = (
                    (cross(across, w0) + moment * s0) ** 2
                    + (cross(across, w1) + moment * s1) ** 2
                    + (cross(across, w2) + moment * s2) ** 2
                )
                worst = max(worst, (determinant**2 + forces) / 1.5)
            out[i, j] = determinant * abs(determinant) / worst if min(least, worst) > tiny else 0.0
