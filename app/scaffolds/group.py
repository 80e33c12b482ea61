"""A structural group for Mechwright. Points and directions are complex numbers, x + iy."""

import numpy as np

from mechwright.core import Complexes, Group, Ints, Layout, Placement, Pose


class NewPlugin:
    """The dyad of three pins, in plain NumPy."""

    def matches(self, group: Group) -> bool:
        return group.code == "RRR"

    def priority(self) -> int:
        """Return 0, as the built-in dyad does, which wins a tie. Return 1 to take its place."""
        return 0

    def branches(self, group: Group) -> int:
        return 2

    def place(self, group: Group, layout: Layout, branch: Ints) -> Placement:
        """Place both links. Arrays are shaped (candidates, steps); either length may be 1."""
        pivots, outer, inner = {}, {}, {}  # by body: in the world, and both pins in its own axes
        for joint, (first, second) in zip(group.joints, layout.ends, strict=True):
            other, body = joint.bodies
            if other is None:
                pivots[body], outer[body] = first.point, second.point
            else:
                inner[other], inner[body] = first.point, second.point
        span = pivots[1] - pivots[0]
        a, b, c = (
            abs(z) + 1e-12 * layout.size for z in (inner[0] - outer[0], inner[1] - outer[1], span)
        )
        cosine = np.clip((a**2 + c**2 - b**2) / (2 * a * c), -1, 1)  # clipped, so poses stay finite
        pin = pivots[0] + a * _unit(span) * np.exp(1j * (1 - 2 * branch) * np.arccos(cosine))
        turns = [_unit(pin - pivots[k]) / _unit(inner[k] - outer[k]) for k in (0, 1)]
        poses = tuple(Pose(pivots[k] - turns[k] * outer[k], turns[k]) for k in (0, 1))
        # The squared sine of the transmission angle. It is negative where the links cannot meet.
        return Placement(poses, 1 - ((a**2 + b**2 - c**2) / (2 * a * b)) ** 2)


def _unit(z: Complexes) -> Complexes:
    return np.asarray(np.exp(1j * np.angle(z)))
