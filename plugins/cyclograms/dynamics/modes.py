"""The free vibration of the machine, frozen at each angle and without its loads."""

import numpy as np

from mechwright.core import Floats
from mechwright.plugins.cyclograms.dynamics.curves import TURN
from mechwright.plugins.cyclograms.dynamics.machine import Machine


def frequencies(machine: Machine, angles: Floats) -> Floats:
    """Return the undamped natural frequencies in Hz, ascending, shaped (angles, modes).

    A constant-speed motor is a fixed end. Otherwise the rigid-body mode is left out.
    """
    stiffness, _ = _matrices(machine, angles, 0.0)
    squares = np.linalg.eigvalsh(stiffness)[:, 0 if machine.constant_speed else 1 :]
    return np.asarray(np.sqrt(np.maximum(squares, 0)) / TURN)


def least_damped(machine: Machine, speed: float) -> tuple[float, float] | None:
    """Return the least damped mode's frequency, and its decay per turn in nepers.

    Both are taken at the angle where that decay is greatest. The integrator damps vibration that it
    cannot resolve, so this is what detects a machine with no damping of its own.
    """
    stiffness, damping = _matrices(machine, np.linspace(0, TURN, 48, endpoint=False), speed)
    ones = np.broadcast_to(np.eye(len(machine.free)), stiffness.shape)
    roots = np.linalg.eigvals(np.block([[0 * ones, ones], [-stiffness, -damping]]))
    swinging = np.imag(roots) > max(1e-3 * speed, 1e-7 * abs(roots).max(initial=0))
    if not swinging.any(axis=1).all():
        return None
    slowest = np.where(swinging, np.real(roots), -np.inf).argmax(axis=1)
    root = min(roots[np.arange(len(roots)), slowest], key=np.real)
    return float(root.imag / TURN), float(-root.real * TURN / speed)


def _matrices(machine: Machine, angles: Floats, speed: float) -> tuple[Floats, Floats]:
    """Return the symmetric, mass-normalized stiffness and damping matrices at each angle.

    `speed` selects the slope of the motor's curve, which acts as a damper.
    """
    first = machine.move(machine.rigid_state(angles, 0.0)).slopes[0].T
    levers = first[..., None] * np.eye(len(machine.rates))[[b.carrier for b in machine.bodies]]
    levers /= np.sqrt((machine.masses * levers**2).sum(axis=1, keepdims=True))
    extensions = machine.extensions(levers)
    stiffness, damping = (extensions.mT @ (column * extensions) for column in machine.constants)
    if motor := machine.motor:
        k = motor.carrier
        slope = motor.torque(np.array(speed * machine.rates[k]))[1]
        damping[:, k, k] -= slope * levers[:, k, k] ** 2
    kept = np.ix_(range(len(angles)), machine.free, machine.free)
    return stiffness[kept], damping[kept]
