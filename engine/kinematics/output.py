"""The output of a linkage: a point, a pose, an angle, a travel, a distance or a coordinate."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Literal, Self, TypeAlias

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, InputError, Mechanism, Motion
from mechwright.core.errors import unknown
from mechwright.core.mechanism import FRAME
from mechwright.engine.kinematics.jacobian import Rates, Wrench
from mechwright.engine.kinematics.positions import Positions
from mechwright.engine.kinematics.simulation import tabulate_positions

OutputKind: TypeAlias = Literal["point", "pose", "angle", "travel", "distance", "coordinate"]

_AXES = {1: "x", 1j: "y"}


@attrs.frozen(kw_only=True)
class Output:
    """The quantity of a linkage that a problem is about.

    The fields that are given decide its `kind`:

    - "point": a `point`. It has two `components`.
    - "pose": a `point` and its `link`. It has three.
    - "angle": a `link`, whose x axis counts.
    - "travel": a `slide`.
    - "distance": a `point`, measured from the point `origin`.
    - "coordinate": a `point`, or else a `link`'s centre of mass, `along` a unit direction.

    Arrays broadcast to (candidates, steps).

    Example:
        >>> import mechwright as mw
        >>> motion = mw.simulate("examples/hoecken.toml", 4)
        >>> [each.over(motion).shape for each in Output(point="P").components]
        [(4,), (4,)]
    """

    point: str = ""
    link: str = ""
    slide: str = ""
    origin: str = ""
    along: complex | None = None

    @classmethod
    def of(cls, keys: Mapping[str, str]) -> Self:
        """Read the `output` of a design."""
        named = {key: keys.get(key, "") for key in ("point", "link", "slide")}
        return cls(**named, origin=keys.get("from", ""), along=None)

    def to_data(self) -> dict[str, str]:
        """Return the `output` of a design."""
        keys = {"point": self.point, "link": self.link, "slide": self.slide, "from": self.origin}
        return {key: name for key, name in keys.items() if name}

    @cached_property
    def kind(self) -> OutputKind:
        """What is measured."""
        if self.along is not None:
            return "coordinate"
        if self.slide:
            return "travel"
        if self.origin:
            return "distance"
        if self.point:
            return "pose" if self.link else "point"
        return "angle"

    @property
    def name(self) -> str:
        """The name of its point, slide or link."""
        return self.point or self.slide or self.link

    @property
    def quantity(self) -> str:
        """Its kind, or "x" or "y" for a coordinate along an axis."""
        return _AXES.get(self.along or 0, self.kind)

    @property
    def components(self) -> tuple["Output", ...]:
        """The scalar outputs that make it up: x, y and angle for a pose."""
        if self.kind not in ("point", "pose"):
            return (self,)
        coordinates = tuple(Output(point=self.point, along=axis) for axis in _AXES)
        return (*coordinates, Output(link=self.link)) if self.link else coordinates

    @property
    def description(self) -> str:
        """Its last component in words, such as "angle of rocker"."""
        if self.kind == "distance":
            return f"distance of {self.point} from {self.origin}"
        if self.kind == "travel":
            return f"travel along {self.slide}"
        last = self.components[-1]
        return f"{last.quantity} of {last.name}"

    @property
    def scale(self) -> float:
        """The factor from its `value` to the file's units: from radians to degrees, or else 1."""
        return 180 / np.pi if self.kind == "angle" else 1.0

    def unit(self, length: str) -> str:
        """Return its unit in a file whose lengths are in `length`."""
        return "°" if self.kind == "angle" else length

    def value(self, positions: Positions) -> Floats:
        """Measure a scalar output. An angle is in radians, within half a turn of 0."""
        if self.kind == "angle":
            return np.asarray(np.angle(positions.poses[self.link].turn))
        if self.kind == "travel":
            return positions.travel(self.slide)
        if self.kind == "distance":
            return abs(positions.point(self.point) - positions.point(self.origin))
        return (self._site(positions)[1] / (self.along or 1)).real

    def change(self, positions: Positions, reference: Positions) -> Floats:
        """Measure its change from other positions. An angle's is within half a turn."""
        if self.kind == "angle":
            turn, earlier = (each.poses[self.link].turn for each in (positions, reference))
            return np.asarray(np.angle(turn / earlier))
        return self.value(positions) - self.value(reference)

    def over(self, motion: Motion) -> Floats:
        """Measure it at each step of a motion. An angle is in degrees, and has no jumps.

        A pose gives its angle.
        """
        if self.kind in ("angle", "pose"):
            return motion.angle(self.link)
        if self.kind == "travel":
            return motion.travel(self.slide)
        return tabulate_positions(motion, self.value)

    def derivatives(self, found: Rates) -> tuple[Floats, Floats]:
        """Differentiate its `value` once and twice by the drive, by virtual work."""
        first = second = np.zeros((1, 1))
        sideways = np.zeros((1, 1))
        for link, place, force, couple in self.unit_loads(found.positions).values():
            arm = place - found.positions.poses[link].origin
            velocity = found.velocity(link, arm) * np.conj(force)
            acceleration = found.acceleration(link, arm) * np.conj(force)
            first = first + velocity.real + couple * found.velocities[link].angle
            second = second + acceleration.real + couple * found.accelerations[link].angle
            sideways = sideways + velocity.imag
        if self.kind == "distance":  # the line between the two points turns
            second = second + sideways**2 / self.value(found.positions)
        return first, second

    def unit_loads(self, positions: Positions) -> dict[tuple[str, str], Wrench]:
        """Return the loads whose work is the change of its `value`, by link and point."""
        mechanism, poses = positions.mechanism, positions.poses
        if self.kind == "angle":
            return {(self.link, ""): Wrench(self.link, poses[self.link].origin, 0j, 1.0)}
        if self.kind == "travel":
            slide, along = mechanism.slides[self.slide], positions.guide(self.slide).direction
            place, signs = poses[slide.slider].origin, {slide.slider: 1, slide.guide: -1}
            return {(link, ""): Wrench(link, place, sign * along) for link, sign in signs.items()}
        link, place = self._site(positions)
        if self.kind == "distance":
            base, origin = Output(point=self.origin)._site(positions)
            away = np.exp(1j * np.angle(place - origin))
            return {
                (link, self.point): Wrench(link, place, away),
                (base, self.origin): Wrench(base, origin, -away),
            }
        return {(link, self.point): Wrench(link, place, complex(self.along or 1))}

    def _site(self, positions: Positions) -> tuple[str, Complexes]:
        """Return the link that carries its point or centre of mass, and where that is."""
        mechanism, points = positions.mechanism, positions.dimensions.points
        if self.point:
            return self.link or mechanism.owners[self.point][0], positions.point(self.point)
        own = [points[self.link, name] for name in mechanism.links[self.link]]
        centre: Any = sum(own, np.zeros((1, 1), complex)) / max(len(own), 1)
        if given := mechanism.masses[self.link].centre:
            centre = np.full((1, 1), complex(*given))
        return self.link, positions.poses[self.link].place(centre)

    @classmethod
    def of_lift(
        cls, link: str | None, slide: str | None, point: str | None, along: float | None
    ) -> Self:
        """Read a scalar output from a problem's keys of these names. `along` is in degrees.

        Raises:
            InputError: Unless just one part is named, with `along` for a point and no other.
        """
        if sum(map(bool, (link, slide, point))) != 1:
            raise InputError('name the output with one of "link", "slide" and "point"')
        if bool(point) != (along is not None):
            raise InputError('a "point" goes with "along": the direction of its lift, in degrees')
        direction = None if along is None else np.exp(1j * np.radians(along))
        return cls(link=link or "", slide=slide or "", point=point or "", along=direction)


def outputs_named(mechanism: Mechanism, name: str) -> list[Output]:
    """Return the outputs that a name stands for: a point's, a slide's and a link's.

    Raises:
        InputError: If the mechanism has nothing of that name.
    """
    known = {"point": mechanism.owners, "slide": mechanism.slides, "link": mechanism.links}
    if found := [Output.of({key: name}) for key, names in known.items() if name in names]:
        return found
    raise InputError(unknown("point, link or slide", name, (n for k in known.values() for n in k)))


def usual_outputs(mechanism: Mechanism) -> Iterator[Output]:
    """List each rocker's angle, each slide's travel, and each tracer's x and y."""
    yield from (Output(link=link) for link in mechanism.rockers)
    inputs = [joint.slide for joint in (mechanism.drive, *mechanism.adjustments.values())]
    yield from (Output(slide=name) for name in mechanism.slides if name not in inputs)
    for point in tracers_of(mechanism):
        yield from Output(point=point).components


def tracers_of(mechanism: Mechanism) -> tuple[str, ...]:
    """The moving points that are no joints."""
    fixed = mechanism.links[FRAME]
    return tuple(p for p in mechanism.owners if p not in mechanism.pins and p not in fixed)
