"""What every force calculation needs of a mechanism's masses and loads."""

import numpy as np

from mechwright.core import Floats, Mechanism
from mechwright.core.mechanism import Load


def mass_centre(mechanism: Mechanism, link: str) -> complex:
    """Where a link's mass is, in its own axes."""
    points = list(mechanism.links[link].values()) or [(0.0, 0.0)]
    return complex(*(mechanism.masses[link].centre or np.mean(points, axis=0)))


def load_factor(mechanism: Mechanism, load: Load, drive: Floats) -> Floats:
    """A profile is zero beyond its rows, and for a turning drive repeats with each turn."""
    if not load.profile:
        return np.ones_like(drive)
    at, factors = np.array(load.profile).T
    drive = np.round(drive, 9)  # so that a step at a jump falls on the same side in any unit
    if mechanism.drive.slide is None:
        drive = at[0] + (drive - at[0]) % 360
    return np.asarray(np.interp(drive, at, factors, left=0, right=0))
