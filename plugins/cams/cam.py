"""A cam problem, read and checked, and one turn of any batch of its candidates."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, InputError, Plugins, Problem, structure
from mechwright.engine import located
from mechwright.plugins.cams.followers import KINDS, Contact, Follower, Seat
from mechwright.plugins.cams.keys import FrictionKeys, Keys
from mechwright.plugins.cams.linkage import Linkage
from mechwright.plugins.cams.loads import Efforts, Loads
from mechwright.plugins.cams.phases import Course, Grid, Timing
from mechwright.plugins.cams.settings import Setting, Values
from mechwright.plugins.cams.transfer import Transfer, direct, through

RADII = ("outer_radius", "base_radius")
_SIZES = ("centre_distance", "arm", "offset", "roller", *RADII)

_FLOOR = 1e-4  # replaces an undercut's relative radius, or a jammed follower's useful share
_NODES = 64


@attrs.frozen(kw_only=True, eq=False)
class Cam:
    """`turning` is 1 for a cam that turns counter-clockwise, and −1 for its mirror image."""

    keys: Keys
    follower: Follower
    turning: int
    sizes: tuple[Setting, ...]
    timing: Timing
    loads: Loads
    linkage: Linkage | None
    hertz: float | None

    @classmethod
    def read(cls, problem: Problem, plugins: Plugins) -> Self:
        """The cam that a problem describes."""
        keys, linkage = structure(problem.keys, Keys), None
        folder, kind = problem.folder, KINDS[keys.follower.kind]
        if keys.linkage:
            with located(place="linkage"):
                linkage = Linkage.read(keys.linkage, keys.unit, folder, plugins)
        loads = Loads.read(keys, kind.swings, linkage, folder, plugins)
        timing = Timing.read(keys.phase, "°" if loads.turns else keys.unit, plugins)
        if linkage and not 0 <= linkage.start_lift <= timing.stroke * (1 + 1e-12):
            cause = f"it must lie within the stroke, from 0 to {timing.stroke / timing.scale:g}"
            raise InputError(cause, place="linkage.start_lift")
        way = linkage.way if linkage else None
        with located(place="follower"):
            if linkage and linkage.swings != kind.swings:
                moves = "turns" if linkage.swings else "slides"
                cause = f"the follower is the linkage's drive, which {moves}"
                raise InputError(cause, place="kind")
            turning, sense = _senses(keys, kind, way)
            follower = kind(sense)
            if loads.closure == "groove" and not follower.rolls:
                raise InputError("only a roller can run in a groove", place="closure")
            sizes = tuple(_sizes(keys, follower))
        with located(place="friction"):
            _check_friction(keys.friction or FrictionKeys(), follower)
        with located(place="contact"):
            hertz = _hertz(keys, loads.metres)
        return cls(
            keys=keys,
            follower=follower,
            turning=turning,
            sizes=sizes,
            timing=timing,
            loads=loads,
            linkage=linkage,
            hertz=hertz,
        )

    @cached_property
    def settings(self) -> tuple[Setting, ...]:
        """All its numbers that may be searched."""
        linked = self.linkage.settings if self.linkage else ()
        return (*self.sizes, *linked, *self.loads.settings, *self.timing.settings)

    @property
    def grooved(self) -> bool:
        """Whether the roller runs between two flanks."""
        return self.loads.closure == "groove"

    @property
    def lift_unit(self) -> str:
        """That of the output's moves."""
        return "°" if self.loads.turns else self.keys.unit

    def cycle(self, values: Values, grid: Grid, nodes: int = _NODES) -> "Cycle":
        """One turn, at these samples. A linkage is solved at so many nodes."""
        course, stroke = self.timing.course(values, grid), self.timing.stroke
        if self.linkage:
            transfer = through(self.linkage, values, course, stroke, nodes)
            values = {**values, **self.linkage.sizes(values, self.turning)}
        else:
            transfer = direct(course, stroke)
        seat = self.follower.seat(values, transfer.motion.stroke)
        contact = self.follower.contact(values, seat, transfer.motion)
        efforts = self.loads.efforts(values, course, transfer)
        return Cycle(self, values, course, transfer, seat, contact, efforts)


class _Push(NamedTuple):
    """Where the cam pushes, its `force` for a unit of normal force, and the `grip` on a `lever`."""

    point: Complexes
    force: Complexes
    grip: Floats
    lever: Floats


@attrs.frozen(eq=False)
class Cycle:
    """One turn of a batch of cams. Its arrays are (candidates, samples)."""

    cam: Cam
    values: Values
    course: Course
    transfer: Transfer
    seat: Seat
    contact: Contact
    efforts: Efforts

    @property
    def speed(self) -> Floats:
        """The output's, in the file's unit a second; or a radian, if the cam has no speed."""
        return self.course.speed * (self.cam.loads.pace or 1) / self.cam.timing.scale

    @property
    def acceleration(self) -> Floats:
        """The rate of `speed`."""
        return self.course.acceleration * (self.cam.loads.pace or 1) ** 2 / self.cam.timing.scale

    @cached_property
    def pressure_angle(self) -> Floats:
        """The angle, in degrees, between the normal and the way that the follower moves there."""
        velocity = self.cam.follower.velocity(self.values, self.contact.nose)
        return abs(np.angle(self.contact.normal * velocity.conj(), deg=True))

    @cached_property
    def flank(self) -> Floats | float:
        """1 where the cam pushes the follower out, and −1 where a groove's outer flank works."""
        return np.where(self.efforts.total < 0, -1.0, 1.0) if self.cam.grooved else 1.0

    @property
    def grip(self) -> Floats:
        """The share of the normal force that moves the follower. At 0 or less it jams."""
        return self._push.grip

    @cached_property
    def force(self) -> Floats:
        """The normal force, in newtons. Below zero it is on the outer flank, or contact is lost."""
        return self.efforts.total / (np.maximum(self.grip, _FLOOR) * self._push.lever)

    @property
    def shaft_torque(self) -> Floats:
        """What turns the cam, in N·m."""
        push = self._push
        return (push.point.conj() * push.force).imag * abs(self.force) * self.cam.loads.metres

    @cached_property
    def stress_squared(self) -> Floats:
        """The normal force times the reduced curvature, in N and mm."""
        fullness = np.maximum(1 + self.flank * (self.contact.fullness - 1), _FLOOR)
        radius: Floats = fullness * self.contact.scale * self.cam.loads.metres * 1e3
        return abs(self.force) / radius

    @property
    def contact_stress(self) -> Floats:
        """The contact-stress factor, √(Nκ)."""
        return np.sqrt(self.stress_squared)

    @cached_property
    def wear(self) -> Floats:
        """The wear factor, N·√(Nκ)."""
        return abs(self.force) * self.contact_stress

    @property
    def curvature(self) -> Floats:
        """That of the working profile where it is convex, or of a groove's more convex flank."""
        fullness = self.contact.fullness
        fullness = np.minimum(fullness, 2 - fullness) if self.cam.grooved else fullness
        roller = 1 if self.cam.follower.rolls else 0  # its curvature, times the scale
        return (1 / np.maximum(fullness, _FLOOR) - roller) / self.contact.scale

    @cached_property
    def _push(self) -> _Push:
        """Friction at the contact tilts the push.

        The pivot or the guide bears it alone, as the loads are taken to be couples, or to act along
        the guide.
        """
        cam, contact, values = self.cam, self.contact, self.values
        point = contact.nose + self.flank * (contact.point - contact.nose)
        push, velocity = contact.normal * self.flank, cam.follower.velocity(values, point)
        drag = 0 * push.real
        if friction := cam.keys.friction:
            tangent = 1j * contact.normal
            slip = ((1j * point - velocity * self.transfer.motion.speed) * tangent.conj()).real
            push = push + friction.contact * np.sign(slip) * tangent
            drag = friction.pivot * abs(push)
            if friction.guide_length:
                mouth = self.seat.start + self.transfer.motion.stroke + friction.overhang
                far = ((point - values["offset"] - 1j * mouth).conj() * push).imag
                far = far / friction.guide_length
                drag = friction.guide * (abs(far) + abs(far + push.real))
            drag = drag * np.sign([phase.move for phase in cam.timing.phases])[self.course.phase]
        lever = abs(cam.follower.velocity(values, contact.nose)) + 1e-30
        grip = self.flank * ((push * velocity.conj()).real - drag) / lever
        return _Push(point, push, grip, lever)


def _senses(keys: Keys, kind: type[Follower], way: int | None) -> tuple[int, int]:
    """The way that the cam turns, and an arm's against it. A linkage settles the arm's `way`."""
    cam, rise = keys.follower.cam_turns, keys.follower.rise_turns
    turning = -1 if cam == "cw" else 1
    sense = 1 if rise == "with-cam" else -1
    if rise and not kind.swings:
        raise InputError('a sliding follower does not turn: use "cam_turns"', place="rise_turns")
    if way is None or not kind.swings:
        return turning, sense
    if cam and rise and way != turning * sense:
        cause = f'the linkage\'s drive turns "{"ccw" if way > 0 else "cw"}" as its output rises'
        raise InputError(f'{cause}, so this and "cam_turns" disagree', place="rise_turns")
    return (turning, way * turning) if cam else (way * sense, sense)


def _sizes(keys: Keys, follower: Follower) -> Iterator[Setting]:
    given = {name: value for name in _SIZES if (value := getattr(keys.follower, name)) is not None}
    radii = [name for name in RADII if name in given]
    if len(radii) != 1:
        raise InputError(
            'give either "outer_radius" or "base_radius". The other follows from the stroke, '
            "and can be held in [limits]."
        )
    placed = "centre_distance" if follower.swings else "offset"
    settled = [placed] if keys.linkage and keys.linkage.cam_axis is not None else []
    for name in given:
        if name in settled:
            raise InputError('it follows from the linkage\'s "cam_axis"', place=name)
        if name not in (*follower.sizes, *radii):
            raise InputError(f"a {keys.follower.kind} follower has no such size", place=name)
    for name in (*follower.sizes, *radii):
        if name == "offset" and name not in settled:
            yield Setting.read(name, given.get(name, 0), name, -np.inf)
        elif name in given:
            yield Setting.read(name, given[name], name)
        elif name not in settled:
            raise InputError(f'the key "{name}" is missing: give a number, or a range to search')


def _check_friction(friction: FrictionKeys, follower: Follower) -> None:
    for name in ("guide", "guide_length", "overhang") if follower.swings else ("pivot",):
        if getattr(friction, name):
            has = "a pivot" if follower.swings else "a guide"
            raise InputError(f"it does not apply, as this follower has {has}", place=name)
    if friction.guide and not friction.guide_length:
        raise InputError('"guide" needs the "guide_length" too')


def _hertz(keys: Keys, metres: float) -> float | None:
    """The peak pressure of a line contact (Hertz, 1882), in MPa, for a stress factor of 1."""
    if not keys.contact:
        return None

    def both(given: Any, place: str) -> Floats:
        pair = given if isinstance(given, list | tuple) else [structure(given, float, place)] * 2
        return np.array(structure(pair, tuple[float, float], place))

    modulus, poisson = both(keys.contact.modulus, "modulus"), both(keys.contact.poisson, "poisson")
    if modulus.min() <= 0:
        raise InputError("it must be above 0, in MPa", place="modulus")
    if not 0 <= poisson.min() <= poisson.max() <= 0.5:
        raise InputError("it must be from 0 to 0.5", place="poisson")
    softness = ((1 - poisson**2) / modulus).sum()
    return float((np.pi * keys.contact.width * metres * 1e3 * softness) ** -0.5)
