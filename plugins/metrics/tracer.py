"""Metrics that keep a linkage for given distances from being trivial.

A pin keeps its distance from the pivot that it circles, and a tracer at rest from any point.
"""

from collections.abc import Mapping

import numpy as np

from mechwright.core import Floats, Linkages, Quantity


class TracerTravel:
    """How far the tracer gets from its place at a target's first row, by the last row."""

    def quantity(self) -> Quantity:
        return Quantity("Tracer's travel", "length", "higher", needs="a tracer and a target")

    def measure(self, linkages: Linkages) -> Mapping[str, Floats]:
        return {
            f"stretch {number}": abs(path - path[:, :1]).max(axis=1)[:, None, None]
            for number, (path, _) in enumerate(linkages.traces, 1)
        }


class CentreOffset:
    """The distance from the fixed point of a distance task to the nearest fixed pivot."""

    def quantity(self) -> Quantity:
        needs = 'a fixed point to measure from: task = "distance"'
        return Quantity("Centre's offset", "length", "higher", needs=needs)

    def measure(self, linkages: Linkages) -> Mapping[str, Floats]:
        if not (centre := linkages.parts.output.get("from")):
            return {}
        place = linkages.point(centre)
        return {
            f"pivot {pivot}": np.abs(linkages.point(pivot) - place)
            for pivot in linkages.parts.pivots
        }
