"""Inverse dynamics of a batch of mechanisms: joint forces, and the model reduced to the drive.

The loads and the inertia forces (d'Alembert) are balanced through the transpose of the joints'
Jacobian, in kinematics/jacobian.py. Arrays broadcast to (candidates, steps). Forces are in newtons,
and couples in newtons times the file's unit of length.
"""

from typing import NamedTuple

import numpy as np

from mechwright.core import Floats
from mechwright.engine.kinematics.jacobian import Rates, Reactions, Wrench
from mechwright.engine.mechanics.loads import load_factor, loaded_outputs
from mechwright.engine.units import metres_in


class ReducedModel(NamedTuple):
    """A mechanism's inertia and loads, brought to its drive by virtual work.

    With the drive at q, in radians or lengths, it needs the effort
    `inertia`·q″ + `inertia_slope`·q′²/2 − `weight` − the sum of the `loads`, each times its
    `load_factor`. The loads are in the mechanism's order.
    """

    inertia: Floats
    inertia_slope: Floats
    weight: Floats
    loads: tuple[Floats, ...]


def inverse_dynamics(found: Rates, drive: Floats, speed: float) -> tuple[Reactions, list[Wrench]]:
    """Find the joint forces and the drive's effort at an even speed, by d'Alembert's principle.

    Args:
        found: The rates of the batch.
        drive: Its drive values, in degrees or lengths, which the loads' profiles need.
        speed: The drive's speed, in radians or lengths a second.

    Returns:
        The reactions, and the loads, weights and inertia forces that they balance.

    Example:
        >>> import mechwright as mw
        >>> from mechwright.engine import Assembly, rates
        >>> assembly = Assembly.of(mw.load("examples/overlock-a.toml"), mw.Registry())
        >>> batch, drive = assembly.varied({"shaft.E": [[0, 1.2], [0, 1.4]]}), np.array([[0.0, 90]])
        >>> reactions, _ = inverse_dynamics(rates(batch.positions(drive)), drive, 10.0)
        >>> reactions.inputs[0].shape  # the drive's torque
        (2, 2)
    """
    mechanism, wrenches = found.positions.mechanism, []
    metres = metres_in(mechanism.unit)
    for output, mass, effort, load in loaded_outputs(mechanism):
        acceleration = output.derivatives(found)[1] * speed**2 * metres
        total = effort * load_factor(mechanism, load, drive) - mass * acceleration
        for link, place, force, couple in output.unit_loads(found.positions).values():
            wrenches.append(Wrench(link, place, total * force, total * couple))
    return found.reactions(wrenches), wrenches


def reduced_model(found: Rates) -> ReducedModel:
    """Reduce a batch's masses, weights and loads to its drive.

    Example:
        >>> import mechwright as mw
        >>> from mechwright.engine import Assembly, rates
        >>> assembly = Assembly.of(mw.load("examples/overlock-a.toml"), mw.Registry())
        >>> reduced_model(rates(assembly.positions(np.array([[0.0, 90]])))).inertia.shape
        (1, 2)
    """
    mechanism = found.positions.mechanism
    metres = metres_in(mechanism.unit)
    inertia = slope = zero = np.zeros((1, 1))
    efforts = dict.fromkeys([None, *mechanism.loads], zero)
    for output, mass, effort, load in loaded_outputs(mechanism):
        ratio, ratio_slope = output.derivatives(found)
        inertia = inertia + metres * mass * ratio**2
        slope = slope + 2 * metres * mass * ratio * ratio_slope
        efforts[load] = efforts[load] + effort * ratio
    weight, *loads = efforts.values()
    return ReducedModel(inertia, slope, weight, tuple(loads))
