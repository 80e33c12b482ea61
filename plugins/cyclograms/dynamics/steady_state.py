"""The steady state with one timing: its stability, its accuracy and its figures."""

from functools import cached_property
from typing import NamedTuple, Self

import attrs
import numpy as np

from mechwright.core import Floats, InputError
from mechwright.plugins.cyclograms.dynamics.curves import TURN
from mechwright.plugins.cyclograms.dynamics.machine import Bodies, Machine, State
from mechwright.plugins.cyclograms.dynamics.modes import least_damped
from mechwright.plugins.cyclograms.dynamics.motor import NoSteadyState, mean_speed
from mechwright.plugins.cyclograms.dynamics.network import RPM, Network
from mechwright.plugins.cyclograms.dynamics.periodic import Orbit
from mechwright.plugins.cyclograms.rows import Timing

MAX_MULTIPLIER = 0.999
"""The greatest Floquet multiplier with which a machine counts as stable."""

ACCURACY = 1e-3
"""The steps are halved until no acceleration changes by more than this share of their peak."""

_ROUGH = 0.02
_WILD = 2.0  # a Floquet multiplier that finer steps would not bring below 1
_FEWEST_STEPS = 180
_WORK = 1_500_000  # steps times the square of the coordinates, which bounds the memory
_MOST_STEPS = 46_080
_BETWEEN = np.linalg.inv(np.vander([-1, 0, 1, 2])).T @ np.vander(np.arange(8) / 8, 4).T


class Traces(NamedTuple):
    """Curves over the turn, in the file's units. Accelerations have a row per watched body."""

    speed: Floats
    motor_torque: Floats
    accelerations: Floats
    rigid: Floats


@attrs.frozen(eq=False)
class SteadyState:
    """A drive train on a periodic orbit. `error_estimate` is from the last halving of the steps."""

    network: Network
    orbit: Orbit
    error_estimate: float = 0.0

    @classmethod
    def of(
        cls, network: Network, machine: Machine, speed: float, accuracy: float = ACCURACY
    ) -> Self | NoSteadyState:
        """Solve, halving the steps until `accuracy` is met. `speed` is the shaft's, or a guess."""
        if (vibration := least_damped(machine, speed)) and vibration[1] < 1 - MAX_MULTIPLIER:
            return NoSteadyState(f"its vibration at {vibration[0]:.4g} Hz is all but undamped")
        most = most_steps(machine)
        orbit = Orbit.find(machine, speed, min(fewest_steps(machine), most // 2))
        while orbit:
            coarse = cls(network, orbit)
            if orbit := orbit.halved().solve() or Orbit.find(machine, speed, 2 * orbit.steps):
                error_estimate = cls(network, orbit)._change_from(coarse)
                hopeless = min(orbit.growth, coarse.orbit.growth) > _WILD
                if error_estimate <= accuracy or 2 * orbit.steps > most or hopeless:
                    return cls(network, orbit, error_estimate)._checked()
        return NoSteadyState(
            "no motion was found that repeats each turn. The motor may stall, or a shaft run wild"
        )

    @cached_property
    def moving(self) -> Bodies:
        """The bodies' motion at the end of each step."""
        return self.orbit.machine.move(self.orbit.state)

    def traces(self, degrees: Floats) -> Traces:
        """Interpolate the steady state at given angles of the main shaft itself."""
        machine, state, wanted = self.orbit.machine, self.orbit.state, np.radians(degrees)
        lead, speed, acceleration = map(upsample, state[1:])
        own = state.angle[0] + np.arange(lead.shape[1]) * TURN / lead.shape[1] + lead[machine.shaft]
        lead, speed, acceleration, torque = (
            np.array([np.interp(wanted, own, row, period=TURN) for row in values])
            for values in (lead, speed, acceleration, upsample(self.motor_torque[None, 2::3]))
        )
        moving = machine.move(State(wanted - lead[machine.shaft], lead, speed, acceleration))
        both = np.array([moving.acceleration[self._watched], self._rigid(wanted)])
        return Traces(speed[machine.shaft] / RPM, torque[0], *both * self.units[:, None])

    @cached_property
    def accelerations(self) -> Floats:
        """The watched bodies' accelerations, shaped (bodies, steps)."""
        return self.moving.acceleration[self._watched]

    @cached_property
    def rigid_peaks(self) -> Floats:
        """Each watched body's peak acceleration in a rigid machine at the mean speed."""
        peaks = abs(upsample(self._rigid(self.orbit.state.angle))).max(axis=1)
        for name, peak in zip(self.network.watched, peaks, strict=True):
            if not peak > 1e-12 * self.orbit.speed**2:
                cause = f'"{name}" does not accelerate in a rigid machine, so it has no factor'
                raise InputError(f'{cause}. Leave it out of "watch".', place="dynamics")
        return np.asarray(peaks)

    def summed(self, measure: str) -> Floats:
        """Return the sum of accelerations whose peak is `measure`, at eight times the steps."""
        weights = 1 / self.rigid_peaks if measure == "dynamic_factor" else self.units
        return np.asarray(weights @ abs(upsample(self.accelerations)))

    @cached_property
    def units(self) -> Floats:
        """The factor from each watched body's SI motion to the file's units."""
        return np.array([1 / self.network.scale(name) for name in self.network.watched])

    @cached_property
    def metrics(self) -> dict[str, float]:
        """The steady state's figures, by their names in a result."""
        network, orbit = self.network, self.orbit
        found, speeds = {}, orbit.state.speed[orbit.machine.shaft]
        if network.watched:
            found["dynamic_factor"] = self.summed("dynamic_factor").max()
        if len(set(map(network.swings, network.watched))) == 1:
            found["peak_acceleration"] = self.summed("peak_acceleration").max()
        found["speed"] = orbit.speed / RPM
        found["speed_fluctuation"] = round(np.ptp(upsample(speeds)) / orbit.speed, 12)
        found["motor_torque"] = abs(upsample(self.motor_torque[2::3])).max()
        found["power"] = self._works[0][-1] * orbit.speed / TURN
        return {name: float(value) for name, value in found.items()}

    @property
    def idle_loads(self) -> list[str]:
        """The names of the loads that are 0 throughout the turn."""
        values = self.orbit.machine.loads(self.orbit.state, self.moving)
        pairs = zip(self.network.keys.loads, values, strict=False)
        return [name for name, (value, *_) in pairs if not value.any()]

    @property
    def has_impacts(self) -> bool:
        """Whether the speed of any output jumps."""
        curves = [body.position for body in self.orbit.machine.bodies if body.position]
        return any(order == 1 for curve in curves for _, order, _ in curve.jumps)

    @cached_property
    def motor_torque(self) -> Floats:
        """The motor's torque at every stage."""
        machine, state = self.orbit.machine, self.orbit.stages
        assert machine.motor
        k = machine.motor.carrier
        if machine.constant_speed:
            return np.asarray(machine.balance(state).residual[k])
        return machine.motor.torque(state.speed[k])[0]

    @cached_property
    def energy_balance(self) -> float:
        """The greatest difference of work and change in energy, relative to the largest term."""
        machine, moving = self.orbit.machine, self.moving
        energy = (machine.masses * moving.speed**2).sum(axis=0) / 2
        energy += (machine.constants[0] * machine.extensions(moving.place) ** 2).sum(axis=0) / 2
        largest = max(np.ptp(energy), abs(self._works).max(), 1e-9 * energy.max())
        return float(abs(self._works.sum(axis=0) - energy + energy[-1]).max() / largest)

    @cached_property
    def _works(self) -> Floats:
        """The work of the motor, the loads and the dampers, up to the end of each step."""
        machine, state = self.orbit.machine, self.orbit.stages
        assert machine.motor
        driving = self.motor_torque * state.speed[machine.motor.carrier]
        given, taken = machine.powers(state)
        return np.array([self.orbit.integral(power) for power in (driving, given, -taken)])

    @property
    def _watched(self) -> list[int]:
        return [self.network.names.index(name) for name in self.network.watched]

    def _rigid(self, angles: Floats) -> Floats:
        machine = self.orbit.machine
        state = machine.rigid_state(angles, self.orbit.speed)
        return machine.move(state).acceleration[self._watched]

    def _change_from(self, coarse: Self) -> float:
        """Return the relative change in the watched accelerations, or else in the speeds."""
        ours, theirs = (
            each.accelerations if self._watched else each.orbit.state.speed / each.orbit.speed
            for each in (self, coarse)
        )
        peaks = np.maximum(abs(ours).max(axis=1, keepdims=True), 1e-300)
        missed = abs(ours[:, 1::2] - theirs) / peaks
        tops = [abs(upsample(each)).max(axis=1, keepdims=True) / peaks for each in (ours, theirs)]
        return float(max(missed.max(), abs(tops[0] - tops[1]).max()))

    def _checked(self) -> Self | NoSteadyState:
        """Return this steady state, or the reason why it is unstable or too inaccurate."""
        if (growth := self.orbit.growth) > 1 + (1 - MAX_MULTIPLIER):
            return NoSteadyState(f"a disturbance grows {growth:.4g} times each turn")
        if growth > MAX_MULTIPLIER:
            return NoSteadyState("a disturbance all but stays, turn after turn. Check the dampers")
        if self.error_estimate > _ROUGH:
            steps = self.orbit.steps
            return NoSteadyState(f"its vibration is too fine to follow in {steps:,} steps a turn")
        return self


def settle(network: Network, timing: Timing) -> SteadyState | NoSteadyState:
    """Find the steady state of a drive train that has a motor, at its own speed."""
    machine = network.machine(timing)
    speed = mean_speed(machine, network.diagram.angles.speed * RPM)
    return speed if isinstance(speed, NoSteadyState) else SteadyState.of(network, machine, speed)


def fewest_steps(machine: Machine) -> int:
    """Return the fewest steps that resolve every move and every smoothed jump."""
    finest = TURN
    curves = [(body.position, body.carrier) for body in machine.bodies]
    for curve, carrier in curves + [(each.by_angle, each.clock) for each in machine.efforts]:
        if curve:
            finest = min(finest, curve.finest / abs(machine.rates[carrier]))
    return int(_FEWEST_STEPS * 2 ** np.ceil(np.log2(max(TURN / finest / _FEWEST_STEPS, 1))))


def most_steps(machine: Machine) -> int:
    """Return the most steps that memory allows."""
    return min(_MOST_STEPS, _WORK // max(len(machine.rates) ** 2, len(machine.bodies)))


def upsample(values: Floats) -> Floats:
    """Interpolate periodic values to eight times as many steps, by cubics through four points."""
    around = np.stack([np.roll(values, shift, axis=-1) for shift in (1, 0, -1, -2)], axis=-1)
    return np.asarray((around @ _BETWEEN).reshape(*values.shape[:-1], 8 * values.shape[-1]))
