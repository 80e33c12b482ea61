"""A structural group. Points and directions are complex numbers, x + iy."""

from functools import cache
from typing import NamedTuple

import numpy as np

from mechwright.core import Complexes, End, Floats, Group, Ints, Layout, Placement, Pose

_TINY = 1e-12


class _Leg(NamedTuple):
    """A body between a placed link and the table, by the indices of it and of its two joints."""

    kinds: str
    body: int
    outer: int
    inner: int


class CrossSlide:
    """A table that two slides keep from turning, and two rods move."""

    def matches(self, group: Group) -> bool:
        return [leg.kinds for leg in _legs(group)] == ["PP", "RR", "RR"]

    def branches(self, group: Group) -> int:
        return 2

    def place(self, group: Group, layout: Layout, branch: Ints) -> Placement:
        """Find the table's angle from the slides, and its origin where the rods' circles cross."""
        slides, *rods = legs = _legs(group)
        way, under, over, track = _ends(group, layout, slides)
        carriage_turn = way.direction / under.direction
        turn = carriage_turn * over.direction / track.direction

        pins = [[end.point for end in _ends(group, layout, rod)] for rod in rods]
        centres = [pivot - turn * pin for pivot, _, _, pin in pins]
        span = centres[1] - centres[0]
        sides = [*(head - foot for _, foot, head, _ in pins), span]
        a, b, c = (abs(side) + _TINY * layout.size for side in sides)
        angle = np.arccos(np.clip((a**2 + c**2 - b**2) / (2 * a * c), -1, 1))
        table = Pose(centres[0] + a * _unit(span) * np.exp(1j * (1 - 2 * branch) * angle), turn)

        poses = dict.fromkeys(range(len(legs) + 1), table)
        for rod, (pivot, foot, head, pin) in zip(rods, pins, strict=True):
            rod_turn = _unit(table.place(pin) - pivot) / _unit(head - foot)
            poses[rod.body] = Pose(pivot - rod_turn * foot, rod_turn)

        # The carriage runs along its way until its upper slide meets the table's track.
        across, start = turn * track.direction, way.point - carriage_turn * under.point
        gap = table.place(track.point) - (start + carriage_turn * over.point)
        sine = _cross(way.direction, across)
        parallel = abs(sine) < 1e-9
        travel = _cross(gap, across) / np.where(parallel, np.inf, sine)
        poses[slides.body] = Pose(start + travel * way.direction, carriage_turn)

        between_rods = 1 - ((a**2 + b**2 - c**2) / (2 * a * b)) ** 2
        margin = np.minimum(between_rods, np.where(parallel, -1, sine**2))
        return Placement(tuple(poses.values()), margin)

    def explain(self) -> str:
        return "the rods cannot both reach the table, or its slides are parallel."


@cache
def _legs(group: Group) -> list[_Leg]:
    """Return a triad's three legs, sorted by the kinds of their joints. Other groups have none."""
    outer = {j.bodies[1]: k for k, j in enumerate(group.joints) if j.bodies[0] is None}
    if len(group.bodies) != 4 or len(outer) != 3:
        return []
    return sorted(
        _Leg(group.joints[first].kind + joint.kind, body, first, k)
        for body, first in outer.items()
        for k, joint in enumerate(group.joints)
        if k != first and body in joint.bodies
    )


def _ends(group: Group, layout: Layout, leg: _Leg) -> tuple[End, End, End, End]:
    """Return a leg's joint ends: on the placed link, on the leg (outer, inner), on the table."""
    side = group.joints[leg.inner].bodies.index(leg.body)
    return *layout.ends[leg.outer], layout.ends[leg.inner][side], layout.ends[leg.inner][1 - side]


def _cross(first: Complexes, second: Complexes) -> Floats:
    return (first.conj() * second).imag


def _unit(z: Complexes) -> Complexes:
    return np.asarray(np.exp(1j * np.angle(z)))
