"""Assur groups: what a `StructuralGroup` plugin is given, and what it returns.

Every array has two axes, (candidates, steps); an axis along which nothing changes has length 1.
"""

from typing import Literal, NamedTuple

import attrs
import numpy as np

from mechwright.core.arrays import Complexes, Flags, Floats

CLOSED = -1e-12
"""The least margin that still counts as assembled: zero, less rounding."""


class End(NamedTuple):
    """A joint element: the side of a joint that belongs to one link.

    Attributes:
        point: A pin's centre, which its two ends share, or a point of a slide's line.
        direction: The unit direction of a slide's line, which its two ends share.
    """

    point: Complexes
    direction: Complexes


class Pose(NamedTuple):
    """The position and orientation of a link.

    Attributes:
        origin: The position of the link's origin.
        turn: The unit direction of the link's x axis: exp(i·angle).

    Example:
        >>> Pose(origin=np.array([[2 + 0j]]), turn=np.array([[1j]])).place(np.array([[3]]))
        array([[2.+3.j]])
    """

    origin: Complexes
    turn: Complexes

    def place(self, point: Complexes) -> Complexes:
        """Transform a point from the link's axes to the outer axes."""
        return point if self is REST else self.origin + self.turn * point

    def carry(self, inner: "Pose") -> "Pose":
        """Compose two poses: transform `inner` from this link's axes to the outer axes."""
        if self is REST or inner is REST:
            return inner if self is REST else self
        return Pose(self.place(inner.origin), self.turn * inner.turn)

    def inverse(self) -> "Pose":
        """Return the pose of the outer axes in this link's axes."""
        return Pose(-self.origin * self.turn.conj(), self.turn.conj())


REST = Pose(np.zeros((1, 1), complex), np.ones((1, 1), complex))


class Layout(NamedTuple):
    """The geometry from which a group's position is solved.

    Attributes:
        ends: The two ends of each of `Group.joints`. An end on an already placed link is in world
            axes; an end on a body of the group is in that body's axes.
        size: The mechanism's size, to which tolerances are relative.
    """

    ends: tuple[tuple[End, End], ...]
    size: float


class Placement(NamedTuple):
    """The solution of a group's position problem.

    Attributes:
        poses: Each body's pose. If the group cannot close, they are finite and as near as can be.
        margin: The squared sine of the transmission angle. It goes on below zero where the group
            cannot close, the further the worse.
    """

    poses: tuple[Pose, ...]
    margin: Floats


class Route(NamedTuple):
    """The continuation path for a group whose branch cannot be kept by a sign.

    Attributes:
        start, poses: The reference layout, whose dimensions may differ from those being solved, and
            the approximate poses of the group's bodies in it.
        nodes: The layout at a grid of small, even drive steps, which depends on the start alone.
        origin: The index of the grid node at the start.
        closed: The nodes at which the group may be solved: the earlier groups are assembled there,
            and this group was assembled at the start.
        at: Each requested step, as a fractional index into the grid.
        turn: The nodes in a turn of the drive, or 0. A step that is out of reach may be solved that
            many nodes earlier or later.
    """

    start: Layout
    poses: tuple[Pose, ...]
    nodes: Layout
    origin: int
    closed: Flags
    at: Floats
    turn: int


def transmission_angle(margin: Floats) -> Floats:
    """Convert a margin, as `Placement` defines it, to a transmission angle in degrees."""
    return np.degrees(np.arcsin(np.sqrt(np.clip(margin, 0, 1))))


@attrs.frozen
class Joint:
    """A kinematic pair of a group.

    Attributes:
        name, kind: The pin's or slide's name, and "R" for revolute or "P" for prismatic.
        links: The two links. An outer joint has its already placed link first.
        bodies: The index of each link's body in `Group.bodies`; None for an already placed link.
        angles: A slide's direction in each link's own axes, in degrees. Variants may have others.
    """

    name: str
    kind: Literal["R", "P"]
    links: tuple[str, str]
    bodies: tuple[int | None, int]
    angles: tuple[float, float] = (0.0, 0.0)


@attrs.frozen
class Group:
    """An Assur group: bodies that are rigid once their outer joints are placed.

    Attributes:
        bodies: The links of each body. Links that an input joins count as one body.
        joints: The inner and outer joints.
    """

    bodies: tuple[tuple[str, ...], ...]
    joints: tuple[Joint, ...]

    @property
    def links(self) -> tuple[str, ...]:
        """Every link of the group."""
        return tuple(link for body in self.bodies for link in body)

    @property
    def base(self) -> str:
        """The first link with the most joints, such as a triad's ternary link."""
        return max(self.links, key=lambda link: sum(link in j.links for j in self.joints))

    @property
    def code(self) -> str:
        """The joints' kinds, such as "RRP". A dyad's are in the order outer, inner, outer."""
        outer = sorted((j.kind for j in self.joints if j.bodies[0] is None), reverse=True)
        inner = sorted((j.kind for j in self.joints if j.bodies[0] is not None), reverse=True)
        return "".join(outer[:1] + inner + outer[1:])
