"""The transmission angle, and its limit."""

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
        """Limit the squared sine, which stays graded where the chain is broken."""
        least: Floats = np.sin(np.radians(np.minimum(bound, 90))) ** 2
        return least - linkages.least_margins
