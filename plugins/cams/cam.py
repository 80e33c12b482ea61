"""A validated cam problem, and the kinematics and forces of its candidates over one turn."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, InputError, Plugins, Problem, structure
from mechwright.engine import located
from mechwright.plugins.cams.followers import KINDS, Contact, Follower, Lift, Placement
from mechwright.plugins.cams.keys import FrictionKeys, Keys
from mechwright.plugins.cams.linkage import Linkage
from mechwright.plugins.cams.loads import Efforts, Loads
from mechwright.plugins.cams.parameters import Parameter, Values
from mechwright.plugins.cams.phases import Grid, MotionProgram, Timing
from mechwright.plugins.cams.transfer import Transfer, linkage_transfer

RADII = ("outer_radius", "base_radius")
_SIZES = ("centre_distance", "arm", "offset", "roller", *RADII)

_FLOOR = 1e-4  # replaces an undercut's relative radius, or a jammed follower's useful share
_NODES = 64


@attrs.frozen(eq=False)
class Cam:
    """A cam problem, read and validated.

    Attributes:
        turning: 1 if the cam turns counter-clockwise, and −1 for the mirror image.
        sizes: The follower's sizes, and then the cam's radius.
        hertz_factor: The Hertz stress in MPa for a stress factor of 1, if `[contact]` is given.
    """

    keys: Keys
    follower: Follower
    turning: int
    sizes: tuple[Parameter, ...]
    timing: Timing
    loads: Loads
    linkage: Linkage | None
    hertz_factor: float | None

    @classmethod
    def read(cls, problem: Problem, plugins: Plugins) -> Self:
        """Read and validate a problem's keys."""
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
        direction = linkage.direction if linkage else None
        with located(place="follower"):
            if linkage and linkage.swings != kind.swings:
                moves = "turns" if linkage.swings else "slides"
                cause = f"the follower is the linkage's drive, which {moves}"
                raise InputError(cause, place="kind")
            turning, sense = _senses(keys, kind, direction)
            follower = kind(sense)
            if loads.closure == "groove" and not follower.rolls:
                raise InputError("only a roller can run in a groove", place="closure")
            sizes = tuple(_sizes(keys, follower))
        with located(place="friction"):
            _check_friction(keys.friction or FrictionKeys(), follower)
        with located(place="contact"):
            hertz_factor = _hertz_factor(keys, loads.metres)
        return cls(keys, follower, turning, sizes, timing, loads, linkage, hertz_factor)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """All the parameters, fixed or free."""
        linked = self.linkage.parameters if self.linkage else ()
        return (*self.sizes, *linked, *self.loads.parameters, *self.timing.parameters)

    @property
    def grooved(self) -> bool:
        """Whether the roller runs between two flanks."""
        return self.loads.closure == "groove"

    @property
    def lift_unit(self) -> str:
        """The unit of the output's moves."""
        return "°" if self.loads.turns else self.keys.unit

    def cycle(self, values: Values, grid: Grid, nodes: int = _NODES) -> "Cycle":
        """Evaluate a batch of candidates on a grid. Any linkage is solved at `nodes` positions."""
        program, stroke = self.timing.program(values, grid), self.timing.stroke
        if self.linkage:
            transfer = linkage_transfer(self.linkage, values, program, stroke, nodes)
            values = {**values, **self.linkage.sizes(values, self.turning)}
        else:
            lift = Lift(program.lift, program.speed, program.acceleration, np.full((1, 1), stroke))
            transfer = Transfer(lift)
        placement = self.follower.placement(values, transfer.motion.stroke)
        contact = self.follower.contact(values, placement, transfer.motion)
        efforts = self.loads.efforts(values, program, transfer)
        return Cycle(self, values, program, transfer, placement, contact, efforts)


class _Push(NamedTuple):
    """The contact force on the follower, per unit of normal force.

    `force` acts at `point`. `lever` is the trace point's travel per unit of lift.
    """

    point: Complexes
    force: Complexes
    useful_share: Floats
    lever: Floats


@attrs.frozen(eq=False)
class Cycle:
    """One turn of a batch of cams. Arrays are shaped (candidates, samples)."""

    cam: Cam
    values: Values
    program: MotionProgram
    transfer: Transfer
    placement: Placement
    contact: Contact
    efforts: Efforts

    @property
    def speed(self) -> Floats:
        """The output's speed in the file's unit per second, or per radian without a cam speed."""
        return self.program.speed * (self.cam.loads.omega or 1) / self.cam.timing.scale

    @property
    def acceleration(self) -> Floats:
        """The output's acceleration: the derivative of `speed`."""
        return self.program.acceleration * (self.cam.loads.omega or 1) ** 2 / self.cam.timing.scale

    @cached_property
    def pressure_angle(self) -> Floats:
        """The angle, in degrees, between the contact normal and the follower's velocity."""
        velocity = self.cam.follower.velocity(self.values, self.contact.trace_point)
        return abs(np.angle(self.contact.normal * velocity.conj(), deg=True))

    @cached_property
    def flank(self) -> Floats | float:
        """The working flank: 1 for the cam or a groove's inner flank, and −1 for the outer."""
        return np.where(self.efforts.total < 0, -1.0, 1.0) if self.cam.grooved else 1.0

    @property
    def useful_share(self) -> Floats:
        """The share of the normal force that moves the follower, which jams at 0 or less."""
        return self._push.useful_share

    @cached_property
    def force(self) -> Floats:
        """The normal force in N: negative on the outer flank, or where contact is lost."""
        return self.efforts.total / (np.maximum(self.useful_share, _FLOOR) * self._push.lever)

    @property
    def shaft_torque(self) -> Floats:
        """The torque that drives the cam, in N·m."""
        push = self._push
        return (push.point.conj() * push.force).imag * abs(self.force) * self.cam.loads.metres

    @cached_property
    def stress_squared(self) -> Floats:
        """The normal force times the reduced curvature, in N and mm."""
        relative_radius = np.maximum(1 + self.flank * (self.contact.relative_radius - 1), _FLOOR)
        radius: Floats = relative_radius * self.contact.scale * self.cam.loads.metres * 1e3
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
        """The working profile's curvature, positive where convex; in a groove, the greater."""
        radius = self.contact.relative_radius
        radius = np.minimum(radius, 2 - radius) if self.cam.grooved else radius
        roller = 1 if self.cam.follower.rolls else 0  # its curvature, times the scale
        return (1 / np.maximum(radius, _FLOOR) - roller) / self.contact.scale

    @cached_property
    def _push(self) -> _Push:
        """The contact force, tilted by friction at the contact.

        Only this force causes friction in the pivot or the guide: the loads are taken to be
        couples, or to act along the guide.
        """
        cam, contact, values = self.cam, self.contact, self.values
        point = contact.trace_point + self.flank * (contact.point - contact.trace_point)
        push, velocity = contact.normal * self.flank, cam.follower.velocity(values, point)
        drag = 0 * push.real
        if friction := cam.keys.friction:
            tangent = 1j * contact.normal
            slip = ((1j * point - velocity * self.transfer.motion.speed) * tangent.conj()).real
            push = push + friction.contact * np.sign(slip) * tangent
            drag = friction.pivot * abs(push)
            if friction.guide_length:
                mouth = self.placement.start + self.transfer.motion.stroke + friction.overhang
                far = ((point - values["offset"] - 1j * mouth).conj() * push).imag
                far = far / friction.guide_length
                drag = friction.guide * (abs(far) + abs(far + push.real))
            drag = drag * np.sign([phase.move for phase in cam.timing.phases])[self.program.phase]
        lever = abs(cam.follower.velocity(values, contact.trace_point)) + 1e-30
        useful_share = self.flank * ((push * velocity.conj()).real - drag) / lever
        return _Push(point, push, useful_share, lever)


def _senses(keys: Keys, kind: type[Follower], direction: int | None) -> tuple[int, int]:
    """Return the cam's direction of turning, and an arm's direction relative to it, each ±1.

    `direction` is that in which a linkage's drive must turn for its output to rise.
    """
    cam, rise = keys.follower.cam_turns, keys.follower.rise_turns
    turning = -1 if cam == "cw" else 1
    sense = 1 if rise == "with-cam" else -1
    if rise and not kind.swings:
        raise InputError('a sliding follower does not turn: use "cam_turns"', place="rise_turns")
    if direction is None or not kind.swings:
        return turning, sense
    if cam and rise and direction != turning * sense:
        rising = "ccw" if direction > 0 else "cw"
        cause = f'the linkage\'s drive turns "{rising}" as its output rises'
        raise InputError(f'{cause}, so this and "cam_turns" disagree', place="rise_turns")
    return (turning, direction * turning) if cam else (direction * sense, sense)


def _sizes(keys: Keys, follower: Follower) -> Iterator[Parameter]:
    """Yield the follower's sizes and then the cam's radius, each fixed or a range."""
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
            yield Parameter.read(name, given.get(name, 0), name, -np.inf)
        elif name in given:
            yield Parameter.read(name, given[name], name)
        elif name not in settled:
            raise InputError(f'the key "{name}" is missing: give a number, or a range to search')


def _check_friction(friction: FrictionKeys, follower: Follower) -> None:
    for name in ("guide", "guide_length", "overhang") if follower.swings else ("pivot",):
        if getattr(friction, name):
            has = "a pivot" if follower.swings else "a guide"
            raise InputError(f"it does not apply, as this follower has {has}", place=name)
    if friction.guide and not friction.guide_length:
        raise InputError('"guide" needs the "guide_length" too')


def _hertz_factor(keys: Keys, metres: float) -> float | None:
    """Return the peak pressure of a line contact (Hertz, 1882) in MPa, for a stress factor of 1."""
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
