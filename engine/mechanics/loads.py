"""A mechanism's masses, weights and loads, as efforts along its scalar outputs.

Each mass acts along the x, the y and the angle of its link, and each load along a coordinate or an
angle. Inverse dynamics, reduced inertia and a machine's equations of motion all start from this
one list. Forces are in newtons, and couples in newtons times the file's unit of length.
"""

from typing import NamedTuple

import numpy as np

from mechwright.core import Floats, Mechanism
from mechwright.core.mechanism import FRAME
from mechwright.engine.kinematics.output import Output
from mechwright.engine.units import metres_in


class LoadedOutput(NamedTuple):
    """A scalar output, with the inertia and the constant effort that act along it.

    Attributes:
        output: A coordinate or an angle.
        mass: In kg, or for an angle kg·unit².
        effort: A weight, or the force or couple of a load at full size.
        load: The name of the load whose profile scales the effort. A weight has none.
    """

    output: Output
    mass: float
    effort: float
    load: str | None = None


def loaded_outputs(mechanism: Mechanism) -> list[LoadedOutput]:
    """List the masses, weights and loads on a mechanism's moving links.

    Raises:
        InputError: If the mechanism has no known unit of length.

    Example:
        >>> import mechwright as mw
        >>> loaded = loaded_outputs(mw.load("examples/overlock-a.toml"))
        >>> [each.output.quantity for each in loaded[:2]]
        ['x', 'y']
    """
    metres, found = metres_in(mechanism.unit), []
    for link, own in mechanism.masses.items():
        if link != FRAME:
            for axis, gravity in zip((1, 1j), mechanism.gravity or (0, 0), strict=True):
                centre = Output(link=link, along=axis)
                found.append(LoadedOutput(centre, own.mass, own.mass * gravity))
            found.append(LoadedOutput(Output(link=link), own.inertia, 0.0))
    for name, load in mechanism.loads.items():
        link = mechanism.bearer(load)
        found.append(LoadedOutput(Output(link=link), 0.0, load.torque / metres, name))
        for axis, force in zip((1, 1j), load.force or (), strict=False):
            coordinate = Output(link=link, point=load.point or "", along=axis)
            found.append(LoadedOutput(coordinate, 0.0, force, name))
    return [each for each in found if each.mass or each.effort]


def load_factor(mechanism: Mechanism, name: str | None, drive: Floats) -> Floats:
    """Return the share of a named load that acts at drive values in degrees or lengths.

    A profile is zero beyond its rows, and for a turning drive it repeats with each turn.
    """
    if name is None or not (profile := mechanism.loads[name].profile):
        return np.ones_like(drive)
    at, factors = np.array(profile).T
    drive = np.round(drive, 9)  # so that a step at a jump falls on the same side in any unit
    if mechanism.drive.slide is None:
        drive = at[0] + (drive - at[0]) % 360
    return np.asarray(np.interp(drive, at, factors, left=0, right=0))
