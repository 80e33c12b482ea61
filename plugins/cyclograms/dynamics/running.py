"""Steady running with one timing: whether it settles, how finely it is known, and its figures."""

from functools import cached_property
from typing import NamedTuple, Self

import attrs
import numpy as np

from mechwright.core import Floats, InputError
from mechwright.plugins.cyclograms.dynamics.curves import TURN
from mechwright.plugins.cyclograms.dynamics.machine import Bodies, Machine, State
from mechwright.plugins.cyclograms.dynamics.modes import least_damped
from mechwright.plugins.cyclograms.dynamics.motor import Unsettled, mean_speed
from mechwright.plugins.cyclograms.dynamics.network import RPM, Network
from mechwright.plugins.cyclograms.dynamics.periodic import Orbit
from mechwright.plugins.cyclograms.rows import Timing

SLOWEST = 0.999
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
    """In the file's units. The accelerations have a row for each watched body."""

    speed: Floats
    motor_torque: Floats
    accelerations: Floats
    rigid: Floats


@attrs.frozen(eq=False)
class Running:
    """A network on an orbit. `doubt` is the change that halving its steps last made."""

    network: Network
    orbit: Orbit
    doubt: float = 0.0

    @classmethod
    def of(
        cls, network: Network, machine: Machine, speed: float, accuracy: float = ACCURACY
    ) -> Self | Unsettled:
        """With steps that are fine enough. `speed` is the shaft's, or a guess at it."""
        if (vibration := least_damped(machine, speed)) and vibration[1] < 1 - SLOWEST:
            return Unsettled(f"its vibration at {vibration[0]:.4g} Hz is all but undamped")
        most = most_steps(machine)
        orbit = Orbit.found(machine, speed, min(fewest_steps(machine), most // 2))
        while orbit:
            coarse = cls(network, orbit)
            if orbit := orbit.halved().closed() or Orbit.found(machine, speed, 2 * orbit.steps):
                doubt = cls(network, orbit)._change_from(coarse)
                hopeless = min(orbit.growth, coarse.orbit.growth) > _WILD
                if doubt <= accuracy or 2 * orbit.steps > most or hopeless:
                    return cls(network, orbit, doubt)._judged()
        return Unsettled(
            "no motion was found that repeats each turn. The motor may stall, or a shaft run wild"
        )

    @cached_property
    def moving(self) -> Bodies:
        """The bodies at the end of each step."""
        return self.orbit.machine.move(self.orbit.state)

    def traces(self, degrees: Floats) -> Traces:
        """The running where the main shaft itself is at these angles."""
        machine, state, wanted = self.orbit.machine, self.orbit.state, np.radians(degrees)
        lead, speed, acceleration = map(between, state[1:])
        own = state.angle[0] + np.arange(lead.shape[1]) * TURN / lead.shape[1] + lead[machine.shaft]
        lead, speed, acceleration, torque = (
            np.array([np.interp(wanted, own, row, period=TURN) for row in values])
            for values in (lead, speed, acceleration, between(self.motor_torque[None, 2::3]))
        )
        moving = machine.move(State(wanted - lead[machine.shaft], lead, speed, acceleration))
        both = np.array([moving.acceleration[self._watched], self._rigid(wanted)])
        return Traces(speed[machine.shaft] / RPM, torque[0], *both * self.units[:, None])

    @cached_property
    def accelerations(self) -> Floats:
        """Those of the watched bodies, shaped (bodies, steps)."""
        return self.moving.acceleration[self._watched]

    @cached_property
    def rigid_peaks(self) -> Floats:
        """The greatest that each would have in a rigid machine at the even mean speed."""
        peaks = abs(between(self._rigid(self.orbit.state.angle))).max(axis=1)
        for name, peak in zip(self.network.watched, peaks, strict=True):
            if not peak > 1e-12 * self.orbit.speed**2:
                cause = f'"{name}" does not accelerate in a rigid machine, so it has no factor'
                raise InputError(f'{cause}. Leave it out of "watch".', place="dynamics")
        return np.asarray(peaks)

    def summed(self, measure: str) -> Floats:
        """What has this metric for its peak, at eight times the steps."""
        weights = 1 / self.rigid_peaks if measure == "dynamic_factor" else self.units
        return np.asarray(weights @ abs(between(self.accelerations)))

    @cached_property
    def units(self) -> Floats:
        """What takes each watched body's motion to the file's units."""
        return np.array([1 / self.network.scale(name) for name in self.network.watched])

    @cached_property
    def metrics(self) -> dict[str, float]:
        """Its figures, by their names in a result."""
        network, orbit = self.network, self.orbit
        found, speeds = {}, orbit.state.speed[orbit.machine.shaft]
        if network.watched:
            found["dynamic_factor"] = self.summed("dynamic_factor").max()
        if len(set(map(network.swings, network.watched))) == 1:
            found["peak_acceleration"] = self.summed("peak_acceleration").max()
        found["speed"] = orbit.speed / RPM
        found["speed_fluctuation"] = round(np.ptp(between(speeds)) / orbit.speed, 12)
        found["motor_torque"] = abs(between(self.motor_torque[2::3])).max()
        found["power"] = self._works[0][-1] * orbit.speed / TURN
        return {name: float(value) for name, value in found.items()}

    @property
    def idle_loads(self) -> list[str]:
        """The names of those that are 0 throughout."""
        values = self.orbit.machine.loads(self.orbit.state, self.moving)
        pairs = zip(self.network.keys.loads, values, strict=False)
        return [name for name, (value, *_) in pairs if not value.any()]

    @property
    def jolts(self) -> bool:
        """Whether the speed of any output jumps."""
        curves = [body.position for body in self.orbit.machine.bodies if body.position]
        return any(order == 1 for curve in curves for _, order, _ in curve.jumps)

    @cached_property
    def motor_torque(self) -> Floats:
        """At every stage."""
        machine, state = self.orbit.machine, self.orbit.stages
        assert machine.motor
        k = machine.motor.carrier
        if machine.held:
            return np.asarray(machine.balance(state).lack[k])
        return machine.motor.torque(state.speed[k])[0]

    @cached_property
    def energy_balance(self) -> float:
        """The most by which the work misses the change in energy, as a share of the largest."""
        machine, moving = self.orbit.machine, self.moving
        energy = (machine.masses * moving.speed**2).sum(axis=0) / 2
        energy += (machine.constants[0] * machine.stretches(moving.place) ** 2).sum(axis=0) / 2
        largest = max(np.ptp(energy), abs(self._works).max(), 1e-9 * energy.max())
        return float(abs(self._works.sum(axis=0) - energy + energy[-1]).max() / largest)

    @cached_property
    def _works(self) -> Floats:
        """What the motor, the loads and the dampers have done by the end of each step."""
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
        return machine.move(machine.even(angles, self.orbit.speed)).acceleration[self._watched]

    def _change_from(self, coarse: Self) -> float:
        """In the watched accelerations; with none, in the speeds."""
        ours, theirs = (
            each.accelerations if self._watched else each.orbit.state.speed / each.orbit.speed
            for each in (self, coarse)
        )
        peaks = np.maximum(abs(ours).max(axis=1, keepdims=True), 1e-300)
        missed = abs(ours[:, 1::2] - theirs) / peaks
        tops = [abs(between(each)).max(axis=1, keepdims=True) / peaks for each in (ours, theirs)]
        return float(max(missed.max(), abs(tops[0] - tops[1]).max()))

    def _judged(self) -> Self | Unsettled:
        if (growth := self.orbit.growth) > 1 + (1 - SLOWEST):
            return Unsettled(f"a disturbance grows {growth:.4g} times each turn")
        if growth > SLOWEST:
            return Unsettled("a disturbance all but stays, turn after turn. Check the dampers")
        if self.doubt > _ROUGH:
            steps = self.orbit.steps
            return Unsettled(f"its vibration is too fine to follow in {steps:,} steps a turn")
        return self


def run(network: Network, timing: Timing) -> Running | Unsettled:
    """The running of a network that has a motor, at its own speed."""
    machine = network.machine(timing)
    speed = mean_speed(machine, network.diagram.angles.speed * RPM)
    return speed if isinstance(speed, Unsettled) else Running.of(network, machine, speed)


def fewest_steps(machine: Machine) -> int:
    """Enough that no move and no blend falls between two of them."""
    finest = TURN
    curves = [(body.position, body.carrier) for body in machine.bodies]
    for curve, carrier in curves + [(each.by_angle, each.clock) for each in machine.efforts]:
        if curve:
            finest = min(finest, curve.finest / abs(machine.rates[carrier]))
    return int(_FEWEST_STEPS * 2 ** np.ceil(np.log2(max(TURN / finest / _FEWEST_STEPS, 1))))


def most_steps(machine: Machine) -> int:
    """As many as memory allows."""
    return min(_MOST_STEPS, _WORK // max(len(machine.rates) ** 2, len(machine.bodies)))


def between(values: Floats) -> Floats:
    """Values that repeat, at eight times as many even steps, by cubics through four at a time."""
    around = np.stack([np.roll(values, shift, axis=-1) for shift in (1, 0, -1, -2)], axis=-1)
    return np.asarray((around @ _BETWEEN).reshape(*values.shape[:-1], 8 * values.shape[-1]))
