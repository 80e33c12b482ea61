"""Recognizing candidates that are the same design. Cognates count as different designs."""

import numpy as np

from mechwright.core import Complexes
from mechwright.plugins.linkages.design_bounds import DesignBounds
from mechwright.plugins.linkages.structures import TWINS
from mechwright.plugins.linkages.topology import ReferencePose

_ALIKE = 0.05  # designs whose points all agree to this fraction of their size are one design


def distinct_poses(reference: ReferencePose, bounds: DesignBounds, most: int) -> list[int]:
    """Return the indices of the first `most` reference poses that differ from each earlier one."""
    points, kept = _signatures(reference, bounds), list[int]()
    for k, own in enumerate(points):
        size = max(1, abs(own - own.mean()).max())
        if len(kept) < most and (abs(own - points[kept]).max(axis=1) > _ALIKE * size).all():
            kept.append(k)
    return kept


def _signatures(reference: ReferencePose, bounds: DesignBounds) -> Complexes:
    """Return points that are all close for two candidates only if they are the same design."""
    generator, topology = bounds.generator, bounds.generator.topology
    points, directions = reference if generator.placed else bounds.normalized(reference)
    if twins := TWINS.get(topology.name or ""):
        a, b = ([topology.points.index(p) for p in side] for side in twins)
        pivot = points[:, topology.points.index(topology.parts.drive_pivot)]
        swap = (abs(points[:, a[0]] - pivot) > abs(points[:, b[0]] - pivot))[:, None]
        points[:, a + b] = np.where(swap, points[:, b + a], points[:, a + b])
    relevant = {*topology.template.pins, *topology.output.to_data().values()}
    points = points[:, [p in relevant for p in topology.points]]
    if generator.size is None:
        points = points / (abs(points).max(axis=1, keepdims=True) + 1e-30)
    return np.hstack([points, directions**2 / 2])
