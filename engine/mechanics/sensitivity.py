"""Sensitivity analysis: the effect of each dimension on an output, for a batch of mechanisms.

By virtual work, an output moves by the forces that a unit load on it sets up in the joints, times
the errors at those joints. So one solution with the Jacobian gives the effects of all dimensions.
"""

import numpy as np

from mechwright.core import Floats
from mechwright.engine.kinematics.dimensioning import Dimensioning
from mechwright.engine.kinematics.jacobian import Rates
from mechwright.engine.kinematics.output import Output


def sensitivities(dimensioning: Dimensioning, found: Rates, output: Output) -> list[Floats]:
    """Find a scalar output's change for a unit change of each dimension, with angles in degrees.

    Returns:
        An array of (candidates, steps) for each of the `dimensions`; NaN at a dead point.

    Example:
        >>> import mechwright as mw
        >>> from mechwright.engine import Assembly, rates
        >>> assembly = Assembly.of(mw.load("examples/slider-crank.toml"), mw.Registry())
        >>> named = Dimensioning(assembly.mechanism)
        >>> effects = sensitivities(named, rates(assembly.at_start), Output(point="A", along=1))
        >>> named.dimensions[0].name, round(effects[0].item(), 9)
        ('frame O x', 1.0)
    """
    positions, effects = found.positions, []
    loads = output.unit_loads(positions)
    reactions = found.reactions(loads.values())
    inputs = dict(zip(positions.mechanism.adjustments, reactions.inputs[1:], strict=True))
    for each in dimensioning.dimensions:
        if each.moves == "point":
            key = each.link, each.part
            force = reactions.pins.get(key, 0 * reactions.inputs[0])
            if key in loads:
                force = force + loads[key].force
            direction = dimensioning.direction(each, positions.dimensions)
            effect = (force * (positions.poses[each.link].turn * direction).conj()).real
        elif each.moves == "setting":
            effect = -inputs[each.part]
        else:
            normal, couple = reactions.slides[each.part]
            effect = -(couple + normal * positions.travel(each.part) if each.angular else normal)
        effects.append(output.scale * (np.radians(effect) if each.angular else effect))
    return effects
