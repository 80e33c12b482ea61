"""A metric for Mechwright: a quantity of a linkage that a problem can limit or optimize."""

from mechwright.core import Floats, Linkages, Quantity


class NewPlugin:
    """The peak speed of any point of the linkage, per radian of the drive."""

    protocol = 2  # the first version that has metrics

    def quantity(self) -> Quantity:
        """Return the label, the unit and the good side. "length" is the problem's own unit."""
        return Quantity("Peak speed per radian", "length", better="lower")

    def measure(self, linkages: Linkages) -> dict[str, Floats]:
        """Return one array, or one for each named part, shaped (candidates, settings, steps).

        Points and velocities are complex numbers, x + iy. Mechwright finds the worst value.
        """
        return {f"point {name}": abs(linkages.velocity(name)) for name in linkages.parts.points}
