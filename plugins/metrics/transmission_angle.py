"""The transmission angle, and its limit.

Each Assur group's solver gives a *margin*: the squared sine of its transmission angle, which goes
on below 0 where the group cannot be assembled (see core/groups.py).
"""

from collections.abc import Mapping

import numpy as np

from mechwright.core import Floats, Linkages, Quantity
from mechwright.engine import transmission_angle


class TransmissionAngle:
    """The least transmission angle among the Assur groups. It is 0 where the chain is broken."""

    def quantity(self) -> Quantity:
        return Quantity("Least transmission", "°", better="higher")

    def measure(self, linkages: Linkages) -> Mapping[str, Floats]:
        margins = linkages.margins or {("the drive",): np.ones((1, 1, 1))}
        return {" and ".join(links): transmission_angle(own) for links, own in margins.items()}

    def constraints(self, linkages: Linkages, bound: Floats) -> Floats:
        """Limit the margin, which also tells a search how far a broken chain is from closing."""
        least: Floats = np.sin(np.radians(np.minimum(bound, 90))) ** 2
        return least - linkages.least_margins
