"""Batched evaluation, finite differences and screening of an objective's landscape."""

import numpy as np

from mechwright.core import Evaluation, Floats, Landscape

PENALTY_WEIGHT = 1.0
"""The weight of a squared violation against the mean square residual."""

_BLOCK = 12_000  # rows evaluated at once: few enough to stay in the processor's cache
_DIFFERENCE_STEP = 3e-8


def evaluate(landscape: Landscape, x: Floats, rows: int) -> Evaluation:
    """Evaluate points in cache-sized blocks. `rows` is the number of residual rows per point."""
    size = max(1, _BLOCK // rows)
    if len(x) <= size:
        return landscape.evaluate(x)
    parts = [landscape.evaluate(x[first : first + size]) for first in range(0, len(x), size)]
    return Evaluation(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def linearize(landscape: Landscape, x: Floats, at: Evaluation) -> Evaluation:
    """Return forward differences that stay in bounds, with the free variables as a second axis."""
    free, high = landscape.space.free, landscape.space.bounds[1]
    step = _DIFFERENCE_STEP * np.maximum(1, abs(x[:, free]))
    step = np.where(x[:, free] + step > high[free], -step, step)
    probes = np.repeat(x[:, None], len(free), axis=1)
    probes[:, np.arange(len(free)), free] += step
    moved = evaluate(landscape, probes.reshape(-1, x.shape[1]), at.residuals.shape[1])
    residuals = moved.residuals.reshape(*step.shape, *at.residuals.shape[1:])
    constraints = moved.constraints.reshape(*step.shape, at.constraints.shape[1])
    return Evaluation(
        (residuals - at.residuals[:, None]) / step[..., None, None],
        (constraints - at.constraints[:, None]) / step[..., None],
    )


def score(landscape: Landscape, unit: Floats) -> Floats:
    """Return the squared error plus a constraint penalty, for points of the unit cube."""
    scores = []
    for first in range(0, len(unit), 1024):
        found = landscape.evaluate(landscape.space.from_unit(unit[first : first + 1024]))
        value = found.value(landscape.norm)
        value = value**2 if landscape.norm == "max" else value / found.residuals.shape[1]
        scores.append(value + 0.1 * (np.maximum(found.constraints, 0) ** 2).sum(axis=1))
    joined = np.concatenate(scores)
    return np.where(np.isnan(joined), np.inf, joined)
