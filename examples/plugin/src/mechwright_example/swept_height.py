"""A metric, which any linkage problem can limit or minimize by its name."""

import numpy as np

from mechwright.core import Floats, Linkages, Quantity


class SweptHeight:
    """The height that a housing needs: from the lowest position of any point to the highest."""

    protocol = 2

    def quantity(self) -> Quantity:
        return Quantity("Swept height", "length", better="lower")

    def measure(self, linkages: Linkages) -> Floats:
        """Return one value for each candidate, over all its settings and its whole cycle."""
        heights = [linkages.point(name).imag for name in linkages.parts.points]
        stack = np.stack(np.broadcast_arrays(*heights))  # (points, candidates, settings, steps)
        return np.asarray(np.ptp(stack, axis=(0, 2, 3)))[:, None, None]
