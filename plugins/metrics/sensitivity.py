"""How much the errors of manufacture move a linkage's output."""

from collections.abc import Mapping

import numpy as np

from mechwright.core import Floats, Linkages, Quantity


class Sensitivity:
    """The output's worst-case error when every length is out by one unit."""

    def quantity(self) -> Quantity:
        return Quantity("Sensitivity", least=0, needs="an output")

    def measure(self, linkages: Linkages) -> Floats | Mapping[str, Floats]:
        """Find the longest sum of the lengths' effects, each taken with either sign.

        Those sums fill a polygon. With the effects turned into the upper half-plane and sorted by
        their angles, its corners are their sum with the first few reversed.
        """
        if not (changes := linkages.sensitivities):
            return {}
        effects = np.array(np.broadcast_arrays(*changes))
        effects = np.where(np.angle(effects) < 0, -effects, effects)
        effects = np.take_along_axis(effects, np.angle(effects).argsort(axis=0), axis=0)
        corners = effects.sum(axis=0) - 2 * effects.cumsum(axis=0)
        return np.asarray(abs(corners).max(axis=0))
