"""The drive train's equations of motion, derived by virtual work.

The generalized coordinates are the leads of the inertias: each one's position less that of uniform
rotation, which is its `rate` times the cycle's angle. The last axis of an array is the samples.
"""

from functools import cached_property
from typing import NamedTuple, Self

import attrs
import numpy as np

from mechwright.core import Floats
from mechwright.plugins.cyclograms.dynamics.curves import Curve


class Body(NamedTuple):
    """An inertia that is the coordinate `carrier`, or follows it by a `position` function."""

    mass: float
    carrier: int
    position: Curve | None = None


class Spring(NamedTuple):
    """A spring and damper. Its extension is the sum over its `ends` of a factor times a place."""

    ends: tuple[tuple[int, float], ...]
    stiffness: float
    damping: float


class Load(NamedTuple):
    """A force or torque on a body, scaled by the angle of coordinate `clock` and by its lift."""

    body: int
    size: float
    clock: int
    by_angle: Curve | None = None
    by_lift: Floats | None = None


class Motor(NamedTuple):
    """A motor on a coordinate. `curve` has rows of speeds and torques; None is constant speed."""

    carrier: int
    curve: Floats | None = None

    def torque(self, speed: Floats) -> tuple[Floats, Floats]:
        """Return the curve's torque and slope, extrapolated linearly beyond its ends."""
        return (0 * speed, 0 * speed) if self.curve is None else _lines(self.curve, speed)


class State(NamedTuple):
    """The cycle's `angle`, and each coordinate's lead, speed and acceleration."""

    angle: Floats
    lead: Floats
    speed: Floats
    acceleration: Floats


class Bodies(NamedTuple):
    """The motion of all bodies. `slopes` are three derivatives of their position functions."""

    place: Floats
    speed: Floats
    acceleration: Floats
    slopes: Floats


class Balance(NamedTuple):
    """The residual torque of each coordinate, and its Jacobians by lead, speed and acceleration."""

    residual: Floats
    stiffness: Floats
    damping: Floats
    mass: Floats


@attrs.frozen(eq=False)
class Machine:
    """The lumped-parameter model of a drive train with one timing.

    Attributes:
        rates: Each coordinate's turns in one turn of the main shaft.
        shaft: The coordinate whose angle the cyclogram shows.
        followers: The coordinates that outputs drive through springs.
        bodies: The coordinates first, and then the bodies that follow them.
    """

    rates: Floats
    shaft: int
    followers: tuple[int, ...]
    bodies: tuple[Body, ...]
    springs: tuple[Spring, ...]
    efforts: tuple[Load, ...]
    motor: Motor | None

    @cached_property
    def constant_speed(self) -> bool:
        """Whether the motor keeps a constant speed, whatever its load."""
        return self.motor is not None and self.motor.curve is None

    @cached_property
    def free(self) -> list[int]:
        """The coordinates that are unknowns of the equations."""
        held = self.motor.carrier if self.motor and self.constant_speed else None
        return [k for k in range(len(self.rates)) if k != held]

    def rigid_state(self, angle: Floats, speed: float) -> State:
        """Return the state of a rigid machine at constant speed, with followers in equilibrium."""
        lead, speeds, acceleration = values = np.zeros((3, len(self.rates), len(angle)))
        speeds += speed * self.rates[:, None]
        if loose := list(self.followers):
            ends, moving = self._ends * np.sqrt(self.constants[0]), self.move(State(angle, *values))
            others = ends * ~np.isin(range(len(self.bodies)), loose)
            values[:, loose] = np.linalg.lstsq(ends[:, loose], -others)[0] @ np.array(moving[:3])
        return State(angle, lead, speeds, acceleration)

    def with_strokes(self, share: float) -> Self:
        """Return the machine with each output's stroke scaled by `share`."""
        bodies = (
            b._replace(position=b.position.scaled(share)) if b.position else b for b in self.bodies
        )
        return attrs.evolve(self, bodies=tuple(bodies))

    def move(self, state: State) -> Bodies:
        """Return the bodies' motion. For a body that makes full turns, the place is its lead."""
        carriers = [body.carrier for body in self.bodies]
        place, slopes = state.lead[carriers], np.zeros((3, len(carriers), len(state.angle)))
        slopes[0] = 1
        for k, (_, carrier, position) in enumerate(self.bodies):
            if position:
                found = position.at(self._angle(carrier, state))
                place[k], slopes[:, k] = found[0] + position.advance * place[k], found[1:]
        speed, acceleration = state.speed[carriers], state.acceleration[carriers]
        acceleration = slopes[1] * speed**2 + slopes[0] * acceleration
        return Bodies(place, slopes[0] * speed, acceleration, slopes)

    def extensions(self, values: Floats) -> Floats:
        """Return the springs' extensions from the bodies' places, or their rates from speeds."""
        return np.asarray(self._ends @ values)

    def tensions(self, moving: Bodies) -> Floats:
        """Return the force or torque in each spring with its damper."""
        stiffness, damping = self.constants
        elastic = stiffness * self.extensions(moving.place)
        return np.asarray(elastic + damping * self.extensions(moving.speed))

    def loads(self, state: State, moving: Bodies) -> list[tuple[Floats, Floats, Floats]]:
        """Return each load, and its derivatives by its clock's angle and by its body's lift."""
        found = []
        one: tuple[Floats, Floats] = np.ones(1), np.zeros(1)
        for body, size, clock, by_angle, by_lift in self.efforts:
            a, slope_a = by_angle.at(self._angle(clock, state))[:2] if by_angle else one
            b, slope_b = one
            if by_lift is not None:
                within = np.clip(moving.place[body], *by_lift[0, [0, -1]])
                b, slope_b = _lines(by_lift, within)
                slope_b = slope_b * (within == moving.place[body])
            found.append((size * a * b, size * slope_a * b, size * a * slope_b))
        return found

    def powers(self, state: State) -> tuple[Floats, Floats]:
        """Return the power that the loads supply, and the power that the dampers dissipate."""
        moving, given = self.move(state), np.zeros(len(state.angle))
        for effort, (value, *_) in zip(self.efforts, self.loads(state, moving), strict=True):
            given += value * moving.speed[effort.body]
        return given, (self.constants[1] * self.extensions(moving.speed) ** 2).sum(axis=0)

    def balance(self, state: State) -> Balance:
        """Evaluate the equations of motion and their Jacobians.

        At a solution the residual is zero, except for the torque of a constant-speed motor.
        """
        moving, size = self.move(state), len(self.rates)
        (first, second, third), carriers = moving.slopes, [body.carrier for body in self.bodies]
        speed, acceleration = state.speed[carriers], state.acceleration[carriers]
        stiffness, damping, mass = np.zeros((3, size, size, len(state.angle)))
        needed = self.masses * moving.acceleration + self._ends.T @ self.tensions(moving)
        for effort, (value, by_angle, by_lift) in zip(
            self.efforts, self.loads(state, moving), strict=True
        ):
            k = effort.body
            needed[k] -= value
            stiffness[carriers[k], effort.clock] -= first[k] * by_angle
            stiffness[carriers[k], carriers[k]] -= first[k] ** 2 * by_lift
        for spring in self.springs:
            for j, a in spring.ends:
                for k, b in spring.ends:
                    lever, at = a * b * first[j], (carriers[j], carriers[k])
                    damping[at] += lever * spring.damping * first[k]
                    rate = spring.stiffness * first[k] + spring.damping * second[k] * speed[k]
                    stiffness[at] += lever * rate
        gather, own, moved = np.eye(size)[carriers].T, np.diag_indices(size), self.masses * first
        stiffness[own] += gather @ (
            second * needed + moved * (third * speed**2 + second * acceleration)
        )
        damping[own] += gather @ (2 * moved * second * speed)
        mass[own] = gather @ (moved * first)
        residual = gather @ (first * needed)
        if self.motor:
            k = self.motor.carrier
            torque, slope = self.motor.torque(state.speed[k])
            residual[k] -= torque
            damping[k, k] -= slope
        return Balance(residual, stiffness, damping, mass)

    @cached_property
    def masses(self) -> Floats:
        """The bodies' masses and inertias, as a column."""
        return np.array([[body.mass] for body in self.bodies])

    @cached_property
    def constants(self) -> Floats:
        """The springs' stiffnesses and dampings, as two columns."""
        return np.array([spring[1:] for spring in self.springs]).reshape(-1, 2).T[..., None]

    @cached_property
    def _ends(self) -> Floats:
        ends = np.zeros((len(self.springs), len(self.bodies)))
        for row, spring in zip(ends, self.springs, strict=True):
            for body, factor in spring.ends:
                row[body] += factor
        return ends

    def _angle(self, coordinate: int, state: State) -> Floats:
        return np.asarray(self.rates[coordinate] * state.angle + state.lead[coordinate])


def _lines(rows: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Interpolate or extrapolate a table linearly, and return the value and the slope."""
    k = np.clip(np.searchsorted(rows[0], x) - 1, 0, rows.shape[1] - 2)
    slope = (np.diff(rows[1]) / np.diff(rows[0]))[k]
    return rows[1, k] + slope * (x - rows[0, k]), slope
