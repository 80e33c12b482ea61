"""A triad as a base on three legs, each hung from a placed pin.

A *rod* has a second pin, on the base. A *sliding leg* is a block that slides on a line of the base,
so that its pin keeps to a line in the base's axes.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mechwright.core import Complexes, Floats, Group, Layout, Pose
from mechwright.engine import compiled
from mechwright.plugins.groups.kernels import SINGULAR, at, cross, square, unit


class Leg(NamedTuple):
    """A leg's body, its outer joint, its joint on the base, and the base's side of that."""

    body: int
    outer: int
    inner: int
    side: int


class Triad(NamedTuple):
    """The base's body and the legs, each kind in the order of their joints on the base."""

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
    """None unless the group is a triad whose three outer joints are pins."""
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


def slant(group: Group, first: Leg, second: Leg) -> float:
    """The sine between two legs' lines as the mechanism gives them; 1 if an input sets it."""
    (a, link), (b, other) = (
        (group.joints[leg.inner].angles[leg.side], group.joints[leg.inner].links[leg.side])
        for leg in (first, second)
    )
    return float(abs(np.sin(np.radians(a - b)))) if link == other else 1.0


def line(leg: Leg, layout: Layout) -> Line:
    """A sliding leg's numbers."""
    pin, own = layout.ends[leg.outer]
    base, block = layout.ends[leg.inner][leg.side], layout.ends[leg.inner][1 - leg.side]
    offset = ((own.point - block.point) * block.direction.conj()).imag
    return Line(pin.point, base.point + 1j * offset * base.direction, base.direction)


def rod(leg: Leg, layout: Layout) -> Rod:
    """A rod's numbers."""
    pin, own = layout.ends[leg.outer]
    base, end = layout.ends[leg.inner][leg.side], layout.ends[leg.inner][1 - leg.side]
    return Rod(pin.point, base.point, end.point - own.point)


def all_poses(triad: Triad, layout: Layout, base: Pose) -> tuple[Pose, ...]:
    """The poses of the four bodies, given that of the base."""
    poses, turn = {triad.base: base}, base.turn
    for leg in triad.slides + triad.rods:
        pin, own = layout.ends[leg.outer]
        on_base, end = layout.ends[leg.inner][leg.side], layout.ends[leg.inner][1 - leg.side]
        if leg in triad.slides:
            turn = base.turn * (on_base.direction * end.direction.conj())
        else:
            turn = direction(
                (base.place(on_base.point) - pin.point) * (end.point - own.point).conj()
            )
        poses[leg.body] = Pose(pin.point - turn * own.point, turn)
    return tuple(poses[body] for body in range(4))


def direction(z: Complexes) -> Complexes:
    """Vectors brought to the length 1."""
    if not isinstance(z, np.ndarray):  # a formula is being traced
        return unit(z)
    out = np.empty(z.shape, complex)
    _directions(np.ascontiguousarray(z, complex), out)
    return out


def margin(triad: Triad, layout: Layout, base: Pose) -> Floats:
    """What `Loops.margin` gives, from the three lines along which the legs push the base."""
    pushes = []
    for leg in triad.slides:
        pin, _, along = line(leg, layout)
        pushes += [pin, base.turn * (1j * layout.size * along)]
    for leg in triad.rods:
        pin, point, _ = rod(leg, layout)
        pushes += [place := base.place(point), place - pin]
    out = np.empty(np.broadcast(*pushes).shape)
    _margins(tuple(np.ascontiguousarray(z, complex) for z in pushes), layout.size, out)
    return out


@compiled
def _directions(z: Complexes, out: Complexes) -> None:
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, j] = unit(z[i, j])


@compiled
def _margins(pushes: tuple[Complexes, ...], size: float, out: Floats) -> None:
    """A couple on the base, then a force across each leg's line, is held by forces along them."""
    p0s, u0s, p1s, u1s, p2s, u2s = pushes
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
