"""Spending the freedom that a target leaves, on a compact linkage with good transmission.

A target of few rows is met by a whole family of linkages, and some six-bars have a family of
cognates. Along such a family the errors do not change, and `bulk` is lessened instead. Its smooth
terms join the errors as further least-squares residuals, with a weight that falls to zero.
"""

from collections.abc import Callable
from functools import partial

import attrs
import numpy as np

from mechwright.core import Context, Evaluation, Floats, Ints, Landscape, Linkages
from mechwright.engine import FEASIBLE, descend_each

_USUAL_RATIO = 12.0  # of the size to the shortest link, above which that adds to the bulk
_DIAMETER = 2.6  # about, in fourth-power means of the points' distances from their centre
_SHARES = (2, 1, 1)  # of the `_terms`, whose squares go as size⁴, sine⁻⁸ and slenderness⁴


_WEIGHTS = (0.05, 0.015, 0.003)
_ITERATIONS = 12  # with each weight
_EVERY = 6  # steps of the cycle at which the points are taken
_PROBE, _SINGULAR = 1e-7, 1e-6
_NO_ERROR, _SAME_ERROR = 5e-10, 1.0002


def bulk(size: float, shortest: float, transmission_angle: float) -> float:
    """Return the figure that decides between designs of equal error. The less the better."""
    slenderness = max(1, size / shortest / _USUAL_RATIO)
    return float(size * np.sqrt(slenderness) / np.sin(np.radians(transmission_angle)))


def freedoms(landscape: Landscape, x: Floats) -> Ints:
    """Count the directions in which each candidate can move with no change of its residuals."""
    free = landscape.space.free
    probes = np.repeat(x[:, None], len(free) + 1, axis=1)
    probes[:, np.arange(len(free)), free] += _PROBE
    residuals = landscape.evaluate(probes.reshape(-1, x.shape[1])).residuals
    residuals = np.nan_to_num(residuals.reshape(*probes.shape[:2], -1))
    values = np.linalg.svd(residuals[:, :-1] - residuals[:, -1:], compute_uv=False)
    return np.asarray(len(free) - (values > _SINGULAR * values[:, :1]).sum(axis=1))


def compacted(
    landscape: Landscape,
    linkages: Callable[[Floats], Linkages],
    x: Floats,
    context: Context,
) -> Floats:
    """Lessen the bulk of candidates. One whose error would grow is returned as it was."""
    start = landscape.evaluate(x)
    rows = start.residuals.shape[1]

    def evaluate(own: Floats, index: Ints, factors: list[Floats]) -> Evaluation:
        residuals, constraints = landscape.evaluate(own)
        terms = [
            each * factor[index]
            for each, factor in zip(_terms(linkages(own)), factors, strict=True)
        ]
        change = (residuals - start.residuals[index]).reshape(len(own), -1)
        return Evaluation(np.hstack([change, *terms])[..., None], constraints)

    moved, squares = x, attrs.evolve(landscape, norm="squares")
    for weight in _WEIGHTS:
        # Dividing each term by its present norm makes their sum stand for the logarithm of bulk.
        norms = (np.linalg.norm(each, axis=1, keepdims=True) for each in _terms(linkages(moved)))
        factors = [
            weight * np.sqrt(rows * share) / norm
            for share, norm in zip(_SHARES, norms, strict=True)
        ]
        each = partial(evaluate, factors=factors)
        moved = descend_each(squares, each, moved, {"least-squares": _ITERATIONS}, context)
    none: list[Floats] = [np.zeros((len(x), 1))] * 3
    moved = descend_each(
        squares, partial(evaluate, factors=none), moved, {"least-squares": 40}, context
    )
    found = landscape.evaluate(moved)
    as_good = found.value("max") <= np.maximum(_SAME_ERROR * start.value("max"), _NO_ERROR)
    return np.where((as_good & (found.violation <= FEASIBLE))[:, None], moved, x)


def link_lengths(linkages: Linkages, count: int) -> Floats:
    """Return the least length of each bar over the settings, shaped (candidates, bars)."""
    lengths = np.empty((count, len(linkages.parts.bars)))
    for k, (_, first, second) in enumerate(linkages.parts.bars):
        lengths[:, k] = linkages.length(first, second).min(axis=(1, 2))
    return lengths


def _terms(linkages: Linkages) -> list[Floats]:
    """Return residuals that grow with the size, with a poor transmission, and with short links."""
    in_use = linkages.in_use
    paths = np.broadcast_arrays(*(in_use.point(p)[..., ::_EVERY] for p in linkages.parts.points))
    points = np.concatenate(paths, axis=1).reshape(len(paths[0]), -1)
    spread = abs(points - points.mean(axis=1, keepdims=True)) ** 2
    size = _DIAMETER * (spread**2).mean(axis=1, keepdims=True) ** 0.25
    transmission = np.maximum(linkages.least_margins, 1e-4) ** -2
    slenderness = (size / (_USUAL_RATIO * link_lengths(linkages, len(points)) + 1e-12)) ** 2
    return [spread, transmission, np.hstack([np.ones_like(size), slenderness])]
