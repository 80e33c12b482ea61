"""Constrained local least-squares descent of many candidates at once.

This is the method of Levenberg (1944) and Marquardt (1963) on the augmented Lagrangian of Powell
(1969) and Rockafellar (1973). Each iteration tries three dampings, and gives each step one
second-order correction, which lets it follow narrow curved valleys. SciPy's least-squares routines
take one start at a time and no general constraints, so they do not serve here.
"""

import copy
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import attrs
import numpy as np

from mechwright.core import Evaluation, Flags, Floats, Ints, Landscape, Minima
from mechwright.engine import FEASIBLE
from mechwright.plugins.solvers.sampling import PENALTY_WEIGHT, evaluate, linearize
from mechwright.plugins.solvers.step import damped_steps

NEGLIGIBLE = 1e-15
"""A mean square error that no other minimum can usefully improve on."""

_AFTER_EXACT = 10  # iterations left to the others once one candidate's error is negligible
_EXACT = 1e-26  # a mean square error below this is rounding
_DAMPINGS = np.array([0.1, 1.0, 10.0])
_MAX_SHIFT = 0.02
_HARD_PENALTY = 1e7


class Batch(NamedTuple):
    """The state of a descent, with one row for each candidate.

    `shift` is each constraint's Lagrange multiplier divided by the penalty weight.
    """

    x: Floats
    merit: Floats
    damping: Floats
    shift: Floats
    done: Flags

    @classmethod
    def start(cls, landscape: Landscape, x: Floats, damping: float = 1e-3) -> Self:
        """Return the state before the first iteration, with the points clipped to the bounds."""
        count, constraints = len(x), landscape.evaluate(x[:1]).constraints.shape[1]
        return cls(
            np.clip(x, *landscape.space.bounds),
            np.full(count, np.inf),
            np.full(count, damping),
            np.zeros((count, constraints)),
            np.full(count, len(landscape.space.free) == 0),
        )

    @classmethod
    def merge(cls, parts: Sequence["Batch"]) -> "Batch":
        """Merge several batches into one, sorted by merit."""
        whole = cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))
        return whole.take(np.argsort(whole.merit, kind="stable"))

    def take(self, rows: Ints) -> "Batch":
        """Return the given rows."""
        return Batch._make(column[rows] for column in self)


def descend(
    landscape: Landscape,
    batch: Batch,
    iterations: int,
    stopped: Callable[[], bool],
    weight: float = PENALTY_WEIGHT,
) -> Batch:
    """Run at most `iterations` Levenberg-Marquardt iterations. Return the batch, best first."""
    x, _, damping, shift, done = copy.deepcopy(batch)
    at = Evaluation(*(np.array(part, float) for part in landscape.evaluate(x)))
    stalled, remaining = np.zeros(len(x), int), _AFTER_EXACT
    for _ in range(iterations):
        live = np.flatnonzero(~done)
        if not len(live) or not remaining or stopped():
            break
        here = Evaluation(at.residuals[live], at.constraints[live])
        before = _merit(here, shift[live], weight)
        with np.errstate(all="ignore"):
            trials, found = _trials(landscape, x[live], here, damping[live], shift[live], weight)
            merits = _merit(found, np.repeat(shift[live], trials.shape[1], axis=0), weight)
        merits = merits.reshape(trials.shape[:2])
        pick, after = merits.argmin(axis=1), merits.min(axis=1)
        better = after < before
        moved, chosen = live[better], (np.arange(len(live)) * trials.shape[1] + pick)[better]
        x[moved] = trials.reshape(-1, x.shape[1])[chosen]
        at.residuals[moved], at.constraints[moved] = (part[chosen] for part in found)
        factor = np.where(better, _DAMPINGS[pick % len(_DAMPINGS)] * 0.7, 300)
        damping[live] = np.clip(damping[live] * factor, 1e-16, 1e9)
        shift[live] = np.clip(shift[live] + at.constraints[live], 0, _MAX_SHIFT)
        stalled[live] = np.where(after < before * (1 - 1e-7), 0, stalled[live] + 1)
        done[live] = (stalled[live] >= 4) | (after < _EXACT)
        if (at.value("squares")[done] < NEGLIGIBLE * at.residuals.shape[1]).any():
            remaining -= 1
    merit = _merit(at, shift, weight) - weight * (shift**2).sum(axis=1)
    return Batch.merge([Batch(x, np.maximum(merit, 0), damping, shift, done)])


def make_feasible(landscape: Landscape, x: Floats) -> Minima:
    """Rank points, after moving each infeasible one to the nearest feasible point."""

    def constraints_only(x: Floats) -> Evaluation:
        residuals, constraints = landscape.evaluate(x)
        return Evaluation(np.zeros_like(residuals[:, :1]), constraints + FEASIBLE)

    found = Minima.of(landscape, x)
    # If the error is so large that it outweighs any penalty, the second pass leaves it out.
    without_error = attrs.evolve(landscape, evaluate=constraints_only)
    for each, weight in ((landscape, _HARD_PENALTY), (without_error, PENALTY_WEIGHT)):
        if not found.feasible.all():
            infeasible = Batch.start(each, found.x[~found.feasible], damping=1e-2)
            repaired = descend(each, infeasible, 25, lambda: False, weight)
            found = Minima.merge([found.take(found.feasible), Minima.of(landscape, repaired.x)])
    return found


def _merit(found: Evaluation, shift: Floats, weight: float) -> Floats:
    """Return the augmented Lagrangian: the mean square error plus the shifted penalty."""
    penalty = (np.maximum(found.constraints + shift, 0) ** 2).sum(axis=1)
    merit = found.value("squares") / found.residuals.shape[1] + weight * penalty
    return np.where(np.isnan(merit), np.inf, merit)


def _trials(
    landscape: Landscape, x: Floats, at: Evaluation, damping: Floats, shift: Floats, weight: float
) -> tuple[Floats, Evaluation]:
    """Return trial points, shaped (candidates, trials, variables), and their evaluation, flat.

    The trials are a step for each damping, and then each step's second-order correction.
    """
    count, rows = at.residuals.shape[:2]
    free, (low, high) = landscape.space.free, landscape.space.bounds
    slopes = linearize(landscape, x, at)
    jacobian = slopes.residuals.reshape(count, len(free), -1)
    transposed = jacobian.transpose(0, 2, 1)
    hessian, root = jacobian @ transposed / rows, weight**0.5
    normals = np.ascontiguousarray(root * slopes.constraints)
    down, up = (np.ascontiguousarray((bound - x)[:, free]) for bound in (low, high))
    dampings = damping[:, None] * _DAMPINGS

    def attempt(residuals: Floats, constraints: Floats) -> tuple[Floats, Floats, Evaluation]:
        step, excess = np.empty((*dampings.shape, len(free))), root * (constraints + shift[:, None])
        gradient = residuals @ transposed / rows
        damped_steps(hessian, gradient, normals, excess, down, up, dampings, step)
        points = np.repeat(x[:, None], len(_DAMPINGS), axis=1)
        points[..., free] += np.where(np.isfinite(step), step, 0)
        points = np.clip(points, low, high)
        found = evaluate(landscape, points.reshape(-1, x.shape[1]), rows)
        return step, points, Evaluation(*(_by_trial(part, count) for part in found))

    residuals, constraints = (np.repeat(_by_trial(p, count), len(_DAMPINGS), axis=1) for p in at)
    step, first, found = attempt(residuals, constraints)
    _, second, again = attempt(
        found.residuals - step @ jacobian, found.constraints - step @ slopes.constraints
    )
    residuals, constraints = (np.hstack(pair) for pair in zip(found, again, strict=True))
    total = count * 2 * len(_DAMPINGS)
    return np.hstack([first, second]), Evaluation(
        residuals.reshape(total, *at.residuals.shape[1:]),
        constraints.reshape(total, at.constraints.shape[1]),
    )


def _by_trial(part: Floats, count: int) -> Floats:
    """Reshape one part of an evaluation to (candidates, trials, everything else)."""
    return part.reshape(count, len(part) // count, part[0].size)
