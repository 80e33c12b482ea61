"""How far the regulators of an adjustable linkage move."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mechwright.core import Floats, LinkageParts, Linkages, Pair, Quantity
from mechwright.plugins.metrics.ranges import read_range


class RegulatorTravel:
    """The longest path of a pin as its regulator goes from end to end. Its limit holds each."""

    def quantity(self) -> Quantity:
        return Quantity(
            "Regulator's travel", "length", needs="a regulator: give several [[target]]"
        )

    def measure(self, linkages: Linkages) -> Mapping[str, Floats]:
        found = {}
        for name, (arm_pivot, pins) in linkages.parts.regulators.items():
            travel = linkages.setting_span(name)
            if arm_pivot:
                radii = np.broadcast_arrays(*(linkages.length(arm_pivot, pin) for pin in pins))
                travel = travel * np.max(radii, axis=0)[:, :1]
            found[f"the travel of {name}"] = travel
        return found

    def ranges(self, limit: Any, parts: LinkageParts) -> Mapping[str, Pair]:
        return {f"the travel of {name}": read_range(limit) for name in parts.regulators}
