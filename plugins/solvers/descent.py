"""Local least-squares descent of many candidates at once, under constraints.

This is the method of Levenberg (1944) and Marquardt (1963) on the augmented Lagrangian of Powell
(1969) and Rockafellar (1973). Each iteration tries three dampings, and corrects each step once for
the curvature that it met, which lets it follow narrow curved valleys. SciPy's least-squares
routines take one start at a time and no general constraints, so they do not serve here.
"""

import copy
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import attrs
import numpy as np

from mechwright.core import Evaluation, Flags, Floats, Ints, Landscape, Minima
from mechwright.engine import FEASIBLE
from mechwright.plugins.solvers.sampling import STIFFNESS, evaluate, linearize
from mechwright.plugins.solvers.step import steps

NEGLIGIBLE = 1e-15
"""A mean square error that no other minimum can usefully improve on."""

_AFTER_EXACT = 10  # iterations that the others still get once a candidate is that good
_EXACT = 1e-26  # a mean square error below this is rounding
_TRIALS = np.array([0.1, 1.0, 10.0])
_MOST_SHIFT = 0.02
_RIGID = 1e7


class Swarm(NamedTuple):
    """Candidates on their way down. A `shift` is a constraint's multiplier over its stiffness."""

    x: Floats
    merit: Floats
    damping: Floats
    shift: Floats
    done: Flags

    @classmethod
    def at(cls, landscape: Landscape, x: Floats, damping: float = 1e-3) -> Self:
        """Candidates that have not moved yet."""
        count, constraints = len(x), landscape.evaluate(x[:1]).constraints.shape[1]
        return cls(
            np.clip(x, *landscape.space.bounds),
            np.full(count, np.inf),
            np.full(count, damping),
            np.zeros((count, constraints)),
            np.full(count, len(landscape.space.free) == 0),
        )

    @classmethod
    def join(cls, parts: Sequence["Swarm"]) -> "Swarm":
        """Several swarms as one, best first."""
        whole = cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))
        return whole.take(np.argsort(whole.merit, kind="stable"))

    def take(self, rows: Ints) -> "Swarm":
        """Some of the candidates."""
        return Swarm._make(column[rows] for column in self)


def descend(
    landscape: Landscape,
    swarm: Swarm,
    iterations: int,
    stopped: Callable[[], bool],
    stiffness: float = STIFFNESS,
) -> Swarm:
    """The swarm, best first, after at most so many iterations."""
    x, _, damping, shift, done = copy.deepcopy(swarm)
    at = Evaluation(*(np.array(part, float) for part in landscape.evaluate(x)))
    idle, grace = np.zeros(len(x), int), _AFTER_EXACT
    for _ in range(iterations):
        live = np.flatnonzero(~done)
        if not len(live) or not grace or stopped():
            break
        here = Evaluation(at.residuals[live], at.constraints[live])
        before = _merit(here, shift[live], stiffness)
        with np.errstate(all="ignore"):
            trials, found = _trials(landscape, x[live], here, damping[live], shift[live], stiffness)
            merits = _merit(found, np.repeat(shift[live], trials.shape[1], axis=0), stiffness)
        merits = merits.reshape(trials.shape[:2])
        pick, after = merits.argmin(axis=1), merits.min(axis=1)
        better = after < before
        moved, chosen = live[better], (np.arange(len(live)) * trials.shape[1] + pick)[better]
        x[moved] = trials.reshape(-1, x.shape[1])[chosen]
        at.residuals[moved], at.constraints[moved] = (part[chosen] for part in found)
        factor = np.where(better, _TRIALS[pick % len(_TRIALS)] * 0.7, 300)
        damping[live] = np.clip(damping[live] * factor, 1e-16, 1e9)
        shift[live] = np.clip(shift[live] + at.constraints[live], 0, _MOST_SHIFT)
        idle[live] = np.where(after < before * (1 - 1e-7), 0, idle[live] + 1)
        done[live] = (idle[live] >= 4) | (after < _EXACT)
        grace -= bool((at.value("squares")[done] < NEGLIGIBLE * at.residuals.shape[1]).any())
    merit = _merit(at, shift, stiffness) - stiffness * (shift**2).sum(axis=1)
    return Swarm.join([Swarm(x, np.maximum(merit, 0), damping, shift, done)])


def settle(landscape: Landscape, x: Floats) -> Minima:
    """Rank points, after moving those that break a constraint to the nearest that do not."""

    def limits_alone(x: Floats) -> Evaluation:
        residuals, constraints = landscape.evaluate(x)
        return Evaluation(np.zeros_like(residuals[:, :1]), constraints + FEASIBLE)

    found = Minima.of(landscape, x)
    bare = attrs.evolve(landscape, evaluate=limits_alone)  # for errors so large that they hold out
    for each, stiffness in ((landscape, _RIGID), (bare, STIFFNESS)):
        if not found.feasible.all():
            outside = Swarm.at(each, found.x[~found.feasible], damping=1e-2)
            inside = descend(each, outside, 25, lambda: False, stiffness)
            found = Minima.merge([found.take(found.feasible), Minima.of(landscape, inside.x)])
    return found


def _merit(found: Evaluation, shift: Floats, stiffness: float) -> Floats:
    pressure = (np.maximum(found.constraints + shift, 0) ** 2).sum(axis=1)
    merit = found.value("squares") / found.residuals.shape[1] + stiffness * pressure
    return np.where(np.isnan(merit), np.inf, merit)


def _trials(
    landscape: Landscape,
    x: Floats,
    at: Evaluation,
    damping: Floats,
    shift: Floats,
    stiffness: float,
) -> tuple[Floats, Evaluation]:
    """Points to try, (candidates, trials, variables), and their evaluation in that order."""
    count, rows = at.residuals.shape[:2]
    free, (low, high) = landscape.space.free, landscape.space.bounds
    slopes = linearize(landscape, x, at)
    jacobian = slopes.residuals.reshape(count, len(free), -1)
    transposed = jacobian.transpose(0, 2, 1)
    hessian, root = jacobian @ transposed / rows, stiffness**0.5
    normals = np.ascontiguousarray(root * slopes.constraints)
    room = [np.ascontiguousarray((bound - x)[:, free]) for bound in (low, high)]
    dampings = damping[:, None] * _TRIALS

    def attempt(residuals: Floats, constraints: Floats) -> tuple[Floats, Floats, Evaluation]:
        step, excess = np.empty((*dampings.shape, len(free))), root * (constraints + shift[:, None])
        gradient = residuals @ transposed / rows
        steps(hessian, gradient, normals, excess, room[0], room[1], dampings, step)
        points = np.repeat(x[:, None], len(_TRIALS), axis=1)
        points[..., free] += np.where(np.isfinite(step), step, 0)
        points = np.clip(points, low, high)
        found = evaluate(landscape, points.reshape(-1, x.shape[1]), rows)
        return step, points, Evaluation(*(_by_trial(part, count) for part in found))

    residuals, constraints = (np.repeat(_by_trial(p, count), len(_TRIALS), axis=1) for p in at)
    step, first, found = attempt(residuals, constraints)
    _, second, again = attempt(
        found.residuals - step @ jacobian, found.constraints - step @ slopes.constraints
    )
    residuals, constraints = (np.hstack(pair) for pair in zip(found, again, strict=True))
    total = count * 2 * len(_TRIALS)
    return np.hstack([first, second]), Evaluation(
        residuals.reshape(total, *at.residuals.shape[1:]),
        constraints.reshape(total, at.constraints.shape[1]),
    )


def _by_trial(part: Floats, count: int) -> Floats:
    """One part of an evaluation as (candidates, trials, everything else)."""
    return part.reshape(count, len(part) // count, part[0].size)
