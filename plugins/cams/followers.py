"""Where each kind of follower touches the cam.

All is in the follower's axes (docs/conventions.md), for a cam that turns counter-clockwise about
the origin. Sizes that do not fit together give finite values, and a `misfit` above zero.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import attrs
import numpy as np

from mechwright.core import Complexes, Floats
from mechwright.plugins.cams.settings import Values

_EDGE = 1 - 1e-9
_SLOWEST = 1e-3  # the least rate at which a flat face may roll round the cam


class Lift(NamedTuple):
    """The follower's own lift and its derivatives by the cam's angle, and its whole `stroke`."""

    lift: Floats
    speed: Floats
    acceleration: Floats
    stroke: Floats


class Seat(NamedTuple):
    """How the follower sits on the cam. `start` is its arm's angle, or its height, at no lift."""

    start: Floats
    base_radius: Floats
    outer_radius: Floats
    misfit: Floats


class Contact(NamedTuple):
    """The working profile's `point`, and its `normal` towards the follower.

    `nose` is the roller's centre, or for a flat face that point. The reduced curvature of the two
    surfaces is 1 / (`scale` × `fullness`), so the cam is undercut where `fullness` is not above 0.
    """

    point: Complexes
    normal: Complexes
    nose: Complexes
    fullness: Floats
    scale: Floats


@attrs.frozen
class Follower(ABC):
    """`sense` is 1 if an arm turns with the cam as it rises, and −1 if against it."""

    sizes: ClassVar[tuple[str, ...]]
    swings: ClassVar[bool]
    sense: int

    @property
    def rolls(self) -> bool:
        """Whether it has a roller, and not a flat face."""
        return "roller" in self.sizes

    def velocity(self, sizes: Values, point: Complexes) -> Complexes:
        """That of its point at a given place, for a unit of lift."""
        if self.swings:
            return 1j * self.sense * (point - sizes["centre_distance"])
        return np.full_like(point, 1j)

    def heading(self, position: Floats) -> Complexes:
        """The direction of its arm from the pivot, or of its stem, at an angle or a height."""
        return -np.exp(1j * self.sense * position) if self.swings else 0 * position + 1j

    def seat(self, sizes: Values, stroke: Floats) -> Seat:
        """From the outer radius or the base radius, whichever is given."""
        outer = "outer_radius" in sizes
        position, misfit = self._position(sizes, sizes["outer_radius" if outer else "base_radius"])
        start = position - stroke if outer else position
        base, top = (self._radius(sizes, start + lift) for lift in (0, stroke))
        span = 1 if self.swings else abs(top) + stroke
        misfits = [misfit, -start / span, -base / (abs(top) + abs(base))]
        if self.swings:
            misfits.append(start + stroke - (np.pi if self.rolls else np.pi / 2))
        if self.swings and not self.rolls:  # a face may cross the line of centres if it is offset
            misfits[1] = -start - np.pi / 2
        return Seat(start, base, top, np.hstack(np.broadcast_arrays(*misfits)))

    @abstractmethod
    def contact(self, sizes: Values, seat: Seat, lift: Lift) -> Contact:
        """The contact at each sample."""

    @abstractmethod
    def _radius(self, sizes: Values, position: Floats) -> Floats:
        """The radius of the dwell that holds it at an angle or a height."""

    @abstractmethod
    def _position(self, sizes: Values, radius: Floats) -> tuple[Floats, Floats]:
        """The inverse of `_radius`, and by how much there is none."""


class SwingingRoller(Follower):
    """A roller on an arm, whose angle is taken from the line of centres."""

    sizes, swings = ("centre_distance", "arm", "roller"), True

    def contact(self, sizes: Values, seat: Seat, lift: Lift) -> Contact:
        arm, spin = sizes["arm"] * self.heading(seat.start + lift.lift), 1j * self.sense
        second = (spin * lift.acceleration - lift.speed**2) * arm
        return _rolled(sizes, sizes["centre_distance"] + arm, spin * lift.speed * arm, second)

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

    def contact(self, sizes: Values, seat: Seat, lift: Lift) -> Contact:
        centre = sizes["offset"] + 1j * (seat.start + lift.lift)
        return _rolled(sizes, centre, 1j * lift.speed, 1j * lift.acceleration)

    def _radius(self, sizes: Values, position: Floats) -> Floats:
        return np.asarray(np.hypot(sizes["offset"], position) - sizes["roller"])

    def _position(self, sizes: Values, radius: Floats) -> tuple[Floats, Floats]:
        reach = radius + sizes["roller"]
        sine = abs(sizes["offset"]) / reach
        return reach * np.sqrt(1 - np.minimum(sine, _EDGE) ** 2), sine - _EDGE


class SwingingFlat(Follower):
    """A flat face that lies `offset` from its pivot, towards the cam."""

    sizes, swings = ("centre_distance", "offset"), True

    def contact(self, sizes: Values, seat: Seat, lift: Lift) -> Contact:
        angle, apart = seat.start + lift.lift, sizes["centre_distance"]
        sine, cosine = apart * np.sin(angle), apart * np.cos(angle)
        first, second = cosine * lift.speed, cosine * lift.acceleration - sine * lift.speed**2
        roll = np.maximum(1 - self.sense * lift.speed, _SLOWEST)
        shift = first / roll
        bend = (second + shift * self.sense * lift.acceleration) / roll**2
        normal = 1j * self.sense * self.heading(angle)
        found = _slid(seat, normal, self._radius(sizes, angle), shift, bend)
        return found._replace(fullness=np.minimum(found.fullness, 1e3 * (roll - 2 * _SLOWEST)))

    def _radius(self, sizes: Values, position: Floats) -> Floats:
        return sizes["centre_distance"] * np.sin(position) - sizes["offset"]

    def _position(self, sizes: Values, radius: Floats) -> tuple[Floats, Floats]:
        sine = (radius + sizes["offset"]) / sizes["centre_distance"]
        return np.arcsin(np.clip(sine, -_EDGE, _EDGE)), abs(sine) - _EDGE


class SlidingFlat(Follower):
    """A level face whose stem slides upwards along x = `offset`."""

    sizes, swings = ("offset",), False

    def contact(self, sizes: Values, seat: Seat, lift: Lift) -> Contact:
        height = seat.start + lift.lift
        return _slid(seat, self.heading(height), height, lift.speed, lift.acceleration)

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


def _rolled(sizes: Values, centre: Complexes, first: Complexes, second: Complexes) -> Contact:
    """From the roller's centre and its derivatives, by way of those of the pitch curve."""
    tangent, bend = first - 1j * centre, second - 2j * first - centre
    length = abs(tangent) + 1e-30
    normal, roller = 1j * tangent / length, sizes["roller"]
    curvature = -(normal.conj() * bend).real / length**2
    return Contact(centre - roller * normal, normal, centre, 1 - roller * curvature, roller)


def _slid(seat: Seat, normal: Complexes, height: Floats, shift: Floats, bend: Floats) -> Contact:
    """From the face's distance from the axis, and its derivatives as the face rolls round."""
    point, scale = (height - 1j * shift) * normal, abs(seat.outer_radius) + 1e-30
    return Contact(point, normal, point, (height + bend) / scale, scale)
