"""The motor's operating point, and the shift of its torque–speed curve to another speed."""

from typing import NamedTuple

import attrs
import numpy as np

from mechwright.core import NoDesignError
from mechwright.plugins.cyclograms.dynamics.curves import TURN
from mechwright.plugins.cyclograms.dynamics.machine import Machine


class NoSteadyState(NamedTuple):
    """The reason why a machine has no steady state."""

    cause: str

    def error(self) -> NoDesignError:
        """Return the error to raise where a steady state is required."""
        return NoDesignError(f"the machine does not settle, so there is no figure: {self.cause}.")


def mean_speed(machine: Machine, stated: float) -> float | NoSteadyState:
    """Return the main shaft's mean speed, for a rigid machine.

    This is the highest speed at which the motor's curve meets the mean load, or else `stated`.
    """
    if machine.motor is None or machine.motor.curve is None:
        return stated
    rate, curve = machine.rates[machine.motor.carrier], machine.motor.curve
    steady, viscous = _mean_load(machine, rate)
    tops = np.abs(curve[0]).max() * np.array([1e-6, 2])
    speeds = np.unique(np.clip([*curve[0], *tops], *tops))
    spare = machine.motor.torque(speeds)[0] - steady - viscous * speeds
    if (crossed := np.flatnonzero((spare[:-1] > 0) & (spare[1:] <= 0))).size:
        ends = crossed[-1] + np.array([1, 0])
        return float(np.interp(0, spare[ends], speeds[ends]) / rate)
    if spare[-1] > 0:
        return NoSteadyState("the motor runs away, since its curve does not fall to the load")
    return NoSteadyState(f"the motor stalls, since its curve never gives the mean {steady:.4g} N·m")


def shift_motor(machine: Machine, own: float, speed: float) -> Machine:
    """Shift any motor's curve, as an inverter would, from its `own` mean speed to another."""
    if machine.motor is None or machine.motor.curve is None:
        return machine
    rate = machine.rates[machine.motor.carrier]
    shift = (speed - own) * rate * np.array([[1], [_mean_load(machine, rate)[1]]])
    return attrs.evolve(machine, motor=machine.motor._replace(curve=machine.motor.curve + shift))


def _mean_load(machine: Machine, rate: float) -> tuple[float, float]:
    """Return the loads' mean torque at the motor, and the dampers' per unit of its speed."""
    angles = np.linspace(0, TURN, 1440, endpoint=False)
    given, taken = machine.powers(machine.rigid_state(angles, 1.0))
    return -given.mean() / rate, taken.mean() / rate**2
