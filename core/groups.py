"""What the core hands to a structural group, and what it gets back.

Every array has two axes, (candidates, steps); an axis along which nothing changes has length 1.
"""

from typing import Literal, NamedTuple

import attrs
import numpy as np

from mechwright.core.arrays import Complexes, Flags, Floats

CLOSED = -1e-12
"""The least margin that still counts as assembled: zero, less rounding."""


class End(NamedTuple):
    """One side of a joint: a point and a unit direction.

    The two ends of a pin share their point. The two ends of a slide share their direction, and
    their points lie on one line along it.
    """

    point: Complexes
    direction: Complexes


class Pose(NamedTuple):
    """Where a link is: its point z lies at `origin + turn * z`, and |turn| = 1."""

    origin: Complexes
    turn: Complexes

    def place(self, point: Complexes) -> Complexes:
        """Where a point of this link is."""
        return point if self is REST else self.origin + self.turn * point

    def carry(self, inner: "Pose") -> "Pose":
        """The pose of a link that has the pose `inner` in this one's axes."""
        if self is REST or inner is REST:
            return inner if self is REST else self
        return Pose(self.place(inner.origin), self.turn * inner.turn)

    def inverse(self) -> "Pose":
        """The pose of the outer axes in this link's."""
        return Pose(-self.origin * self.turn.conj(), self.turn.conj())


REST = Pose(np.zeros((1, 1), complex), np.ones((1, 1), complex))


class Layout(NamedTuple):
    """The two ends of each of a group's joints, and the mechanism's size.

    An end on an already placed link is in world axes; an end on a body of the group is in that
    body's axes.
    """

    ends: tuple[tuple[End, End], ...]
    size: float


class Placement(NamedTuple):
    """The pose of each body of a group, and how far the group is from a dead point.

    `margin` is the squared sine of the transmission angle. Where the group cannot be assembled it
    goes on below zero, the further the worse, and the poses are finite and as near as they get.
    """

    poses: tuple[Pose, ...]
    margin: Floats


class Route(NamedTuple):
    """The way from the drive's start to each step, for a group that no sign keeps on its branch.

    The group stands near `poses` in the layout `start`, whose dimensions may differ from the run's.
    `nodes` is its layout at even, small steps of the drive, which depend on the start alone; the
    node numbered `origin` is the start, and `closed` says at which the group can be
    asked for: the earlier groups are assembled there, and it was at the start. `at` gives each step
    of the run as a fractional node. If `turn` is not 0, a step that is out of reach may be met so
    many nodes earlier or later: a whole turn of the drive.
    """

    start: Layout
    poses: tuple[Pose, ...]
    nodes: Layout
    origin: int
    closed: Flags
    at: Floats
    turn: int


def transmission_angle(margin: Floats) -> Floats:
    """The transmission angle, in degrees, that a margin stands for."""
    return np.degrees(np.arcsin(np.sqrt(np.clip(margin, 0, 1))))


@attrs.frozen
class Joint:
    """A joint of a group, between two `links`.

    `bodies` gives the place of each link's body in `Group.bodies`. An outer joint has its already
    placed link first, with None for its body. `angles` gives a slide's direction in each link's own
    axes, in degrees, as the mechanism has it; a batch of variants may have others.
    """

    name: str
    kind: Literal["R", "P"]
    links: tuple[str, str]
    bodies: tuple[int | None, int]
    angles: tuple[float, float] = (0.0, 0.0)


@attrs.frozen
class Group:
    """An Assur group: bodies that are rigid once their outer joints are placed."""

    bodies: tuple[tuple[str, ...], ...]
    joints: tuple[Joint, ...]

    @property
    def links(self) -> tuple[str, ...]:
        """Every link of the group."""
        return tuple(link for body in self.bodies for link in body)

    @property
    def base(self) -> str:
        """The first of its links with the most joints: a triad's base."""
        return max(self.links, key=lambda link: sum(link in j.links for j in self.joints))

    @property
    def code(self) -> str:
        """Its joints' kinds. A dyad's are in their usual order: outer, inner, outer."""
        outer = sorted((j.kind for j in self.joints if j.bodies[0] is None), reverse=True)
        inner = sorted((j.kind for j in self.joints if j.bodies[0] is not None), reverse=True)
        return "".join(outer[:1] + inner + outer[1:])
