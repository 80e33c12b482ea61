"""The contact geometry of each kind of follower.

Everything is in the follower's axes (docs/conventions.md), for a cam that turns counter-clockwise
about the origin. Sizes that do not fit together give finite values, and a `misfit` above zero.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import attrs
import numpy as np

from mechwright.core import Complexes, Floats
from mechwright.plugins.cams.parameters import Values

_EDGE = 1 - 1e-9
_SLOWEST = 1e-3  # the least rate at which a flat face may roll round the cam


class Lift(NamedTuple):
    """The follower's lift, two derivatives of it by the cam's angle, and its whole `stroke`."""

    lift: Floats
    speed: Floats
    acceleration: Floats
    stroke: Floats


class Placement(NamedTuple):
    """The follower's placement on the cam.

    `start` is its arm's angle, or its height, at zero lift. A column of `misfit` is positive if the
    follower cannot reach the cam, would pass its axis, or would swing too far.
    """

    start: Floats
    base_radius: Floats
    outer_radius: Floats
    misfit: Floats


class Contact(NamedTuple):
    """The contact `point` on the working profile, and its `normal` towards the follower.

    `trace_point` is the roller's centre, or the contact point of a flat face. The reduced radius of
    curvature of the two surfaces is `scale` × `relative_radius`, so the cam is undercut where
    `relative_radius` is not above 0. `scale` is the roller's radius, or else the cam's outer
    radius.
    """

    point: Complexes
    normal: Complexes
    trace_point: Complexes
    relative_radius: Floats
    scale: Floats


@attrs.frozen
class Follower(ABC):
    """A kind of follower. `sense` is 1 if an arm rises with the cam's turning, and else −1."""

    sizes: ClassVar[tuple[str, ...]]
    swings: ClassVar[bool]
    sense: int

    @property
    def rolls(self) -> bool:
        """Whether the follower has a roller, and not a flat face."""
        return "roller" in self.sizes

    def velocity(self, sizes: Values, point: Complexes) -> Complexes:
        """Return the velocity, per unit of lift, of the follower's point at a given place."""
        if self.swings:
            return 1j * self.sense * (point - sizes["centre_distance"])
        return np.full_like(point, 1j)

    def heading(self, position: Floats) -> Complexes:
        """Return the direction of the arm from its pivot, or of the stem, at a position."""
        return -np.exp(1j * self.sense * position) if self.swings else 0 * position + 1j

    def placement(self, sizes: Values, stroke: Floats) -> Placement:
        """Place the follower from the outer radius or the base radius, whichever is given."""
        outer = "outer_radius" in sizes
        position, misfit = self._position(sizes, sizes["outer_radius" if outer else "base_radius"])
        start = position - stroke if outer else position
        base, top = (self._radius(sizes, start + lift) for lift in (0, stroke))
        span = 1 if self.swings else abs(top) + stroke
        # A swinging face may cross the line of centres, if it is offset.
        below = -start - np.pi / 2 if self.swings and not self.rolls else -start / span
        misfits = [misfit, below, -base / (abs(top) + abs(base))]
        if self.swings:
            misfits.append(start + stroke - (np.pi if self.rolls else np.pi / 2))
        return Placement(start, base, top, np.hstack(np.broadcast_arrays(*misfits)))

    @abstractmethod
    def contact(self, sizes: Values, placement: Placement, lift: Lift) -> Contact:
        """Return the contact at each sample."""

    @abstractmethod
    def _radius(self, sizes: Values, position: Floats) -> Floats:
        """Return the radius of the dwell that holds the follower at an angle or a height."""

    @abstractmethod
    def _position(self, sizes: Values, radius: Floats) -> tuple[Floats, Floats]:
        """Invert `_radius`. The second value is positive if there is no solution."""


class SwingingRoller(Follower):
    """A roller on an arm, whose angle is taken from the line of centres."""

    sizes, swings = ("centre_distance", "arm", "roller"), True

    def contact(self, sizes: Values, placement: Placement, lift: Lift) -> Contact:
        arm, spin = sizes["arm"] * self.heading(placement.start + lift.lift), 1j * self.sense
        second = (spin * lift.acceleration - lift.speed**2) * arm
        centre = sizes["centre_distance"] + arm
        return _on_roller(sizes, centre, spin * lift.speed * arm, second)

    def _radius(self, sizes: Values, position: Floats) -> Floats:
        centre = sizes["centre_distance"] + sizes["arm"] * self.heading(position)
        return abs(centre) - sizes["roller"]

    def _position(self, sizes: Values, radius: Floats) -> tuple[Floats, Floats]:
        apart, arm = sizes["centre_distance"], sizes["arm"]
        cosine = (apart**2 + arm**2 - (radius + sizes["roller"]) ** 2) / (2 * apart * arm)
        return np.arccos(np.clip(cosine, -_EDGE, _EDGE)), abs(cosine) - _EDGE


class SlidingRoller(Follower):
    """A roller that slides upwards along x = `offset`."""

    sizes, swings = ("offset", "roller"), False

    def contact(self, sizes: Values, placement: Placement, lift: Lift) -> Contact:
        centre = sizes["offset"] + 1j * (placement.start + lift.lift)
        return _on_roller(sizes, centre, 1j * lift.speed, 1j * lift.acceleration)

    def _radius(self, sizes: Values, position: Floats) -> Floats:
        return np.asarray(np.hypot(sizes["offset"], position) - sizes["roller"])

    def _position(self, sizes: Values, radius: Floats) -> tuple[Floats, Floats]:
        reach = radius + sizes["roller"]
        sine = abs(sizes["offset"]) / reach
        return reach * np.sqrt(1 - np.minimum(sine, _EDGE) ** 2), sine - _EDGE


class SwingingFlat(Follower):
    """A flat face that lies `offset` from its pivot, towards the cam."""

    sizes, swings = ("centre_distance", "offset"), True

    def contact(self, sizes: Values, placement: Placement, lift: Lift) -> Contact:
        angle, apart = placement.start + lift.lift, sizes["centre_distance"]
        sine, cosine = apart * np.sin(angle), apart * np.cos(angle)
        first, second = cosine * lift.speed, cosine * lift.acceleration - sine * lift.speed**2
        roll = np.maximum(1 - self.sense * lift.speed, _SLOWEST)
        shift = first / roll
        bend = (second + shift * self.sense * lift.acceleration) / roll**2
        normal = 1j * self.sense * self.heading(angle)
        found = _on_face(placement, normal, self._radius(sizes, angle), shift, bend)
        radius = np.minimum(found.relative_radius, 1e3 * (roll - 2 * _SLOWEST))
        return found._replace(relative_radius=radius)

    def _radius(self, sizes: Values, position: Floats) -> Floats:
        return sizes["centre_distance"] * np.sin(position) - sizes["offset"]

    def _position(self, sizes: Values, radius: Floats) -> tuple[Floats, Floats]:
        sine = (radius + sizes["offset"]) / sizes["centre_distance"]
        return np.arcsin(np.clip(sine, -_EDGE, _EDGE)), abs(sine) - _EDGE


class SlidingFlat(Follower):
    """A level face whose stem slides upwards along x = `offset`."""

    sizes, swings = ("offset",), False

    def contact(self, sizes: Values, placement: Placement, lift: Lift) -> Contact:
        height = placement.start + lift.lift
        return _on_face(placement, self.heading(height), height, lift.speed, lift.acceleration)

    def _radius(self, sizes: Values, position: Floats) -> Floats:
        return position

    def _position(self, sizes: Values, radius: Floats) -> tuple[Floats, Floats]:
        return radius, -np.ones_like(radius)


KINDS: dict[str, type[Follower]] = {
    "swinging-roller": SwingingRoller,
    "sliding-roller": SlidingRoller,
    "swinging-flat": SwingingFlat,
    "sliding-flat": SlidingFlat,
}


def _on_roller(sizes: Values, centre: Complexes, first: Complexes, second: Complexes) -> Contact:
    """Return a roller's contact from its centre and two derivatives, by way of the pitch curve."""
    tangent, bend = first - 1j * centre, second - 2j * first - centre
    length = abs(tangent) + 1e-30
    normal, roller = 1j * tangent / length, sizes["roller"]
    curvature = -(normal.conj() * bend).real / length**2
    return Contact(centre - roller * normal, normal, centre, 1 - roller * curvature, roller)


def _on_face(
    placement: Placement, normal: Complexes, height: Floats, shift: Floats, bend: Floats
) -> Contact:
    """Return a flat face's contact from its distance `height` to the cam's axis.

    `shift` and `bend` are that distance's first and second derivatives by the angle of the normal.
    """
    point, scale = (height - 1j * shift) * normal, abs(placement.outer_radius) + 1e-30
    return Contact(point, normal, point, (height + bend) / scale, scale)
