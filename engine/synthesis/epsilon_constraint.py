"""Optimizing a metric within an allowed error, by the ε-constraint method (Haimes et al., 1971).

The metric gets a bound, and the error is minimized under it. If the error stays within what is
allowed, the bound is tightened further; if not, the step is taken back and shortened. So the usual
solvers serve, also where the allowed error is all but zero. Each candidate has its own bound.
"""

from functools import cached_property

import attrs
import numpy as np

from mechwright.core import (
    Context,
    Evaluation,
    Flags,
    Floats,
    Landscape,
    Progress,
    Space,
    Study,
    Variable,
)
from mechwright.core.search import FEASIBLE
from mechwright.engine.synthesis.formulation import Formulation
from mechwright.engine.synthesis.metric_use import MetricUse
from mechwright.engine.synthesis.multistart import descend

_FIRST_STEP, _LONGEST_STEP, _LEAST_STEP = 0.2, 0.35, 5e-4  # shares of the metric's scale
_GROWTH, _SHRINKAGE = 1.5, 0.35
_MOST_STEPS = 30
_EXACT = 1e-4
_SOLVERS = {"least-squares": 20, "minimax": 15}
_SMALL = 0.05  # of the problem's size: a length below this no longer shortens the steps


@attrs.frozen(eq=False)
class EpsilonConstraint:
    """The search for a formulation's aim. `landscape` is that of the `study`'s errors."""

    formulation: Formulation
    study: Study
    landscape: Landscape
    context: Context

    def optimized(self, x: Floats) -> Floats:
        """Improve the candidates that are within the allowed error. Return them, best first."""
        if not len(x := x[self._acceptable(x)]):
            return x
        values, steps = self._values(x), np.full(len(x), _FIRST_STEP)
        for done in range(_MOST_STEPS):
            live = np.flatnonzero(steps > _LEAST_STEP)
            if not len(live) or self.context.stopped():
                break
            self.context.report(Progress(f"Optimizing {self._metric.name}", done / _MOST_STEPS))
            trial, bounds = self.bounded(x[live], -steps[live])
            reached = self._values(trial)
            better = self._acceptable(trial) & (reached < values[live])
            gained = better & (reached <= bounds + 0.5 * (values[live] - bounds))
            x[live[better]], values[live[better]] = trial[better], reached[better]
            factors = np.where(gained, _GROWTH, _SHRINKAGE)
            steps[live] = np.minimum(steps[live] * factors, _LONGEST_STEP)
        self.context.report(Progress(f"Optimizing {self._metric.name}", 1.0))
        return x[np.argsort(values, kind="stable")]

    def bounded(self, x: Floats, shares: Floats) -> tuple[Floats, Floats]:
        """Minimize each candidate's error, with its metric at most a share worse than it is.

        Returns the candidates, and their bounds with the sign that makes less better.
        """
        linkages, space = self.formulation.linkages(x), self.landscape.space
        values = self._metric.value(linkages)
        size = linkages.nominal_size
        if self._metric.quantity.unit != "position":
            size *= _SMALL
        bounds = values + self._sign * shares[:, None] * self._metric.scale(values, size)

        def evaluate(rows: Floats) -> Evaluation:
            own, bound = rows[:, :-1], bounds[rows[:, -1].astype(int)]
            residuals, constraints = self.landscape.evaluate(own)
            excess = self._metric.excess(self.formulation.linkages(own), bound, self._sign)
            return Evaluation(residuals, np.hstack([constraints, excess]))

        # The solvers reorder their candidates, so each carries its number in a last column.
        numbered = Space((*space.variables, Variable("candidate", 0, len(x), "choice")))
        rows = np.column_stack([x, np.arange(len(x))])
        quiet = attrs.evolve(self.context, report=lambda _: None, wanted=len(x))
        # Least squares would undo a minimax fit, but minimax cannot move a design with no error.
        exact = self.landscape.evaluate(x).value("max").min() < _EXACT
        solvers = _SOLVERS if exact else {"minimax": 25}
        rows = descend(Landscape(numbered, evaluate, "max"), rows, solvers, quiet)
        firsts = np.unique(rows[:, -1], return_index=True)[1]
        return rows[firsts, :-1], self._sign * bounds[:, 0]

    @cached_property
    def _metric(self) -> MetricUse:
        criteria = self.formulation.criteria
        return criteria.named(criteria.aim[0] if criteria.aim else "")

    @property
    def _sign(self) -> int:
        aim = self.formulation.criteria.aim
        return aim[1] if aim else 1

    def _values(self, x: Floats) -> Floats:
        return self._sign * self._metric.value(self.formulation.linkages(x))[:, 0]

    def _acceptable(self, x: Floats) -> Flags:
        errors = np.linalg.norm(self.study.measure(x).achieved - self.study.wanted, axis=2)
        within = (errors <= self.formulation.allowed_residuals()).all(axis=1)
        return np.asarray(within & (self.landscape.evaluate(x).violation <= FEASIBLE))
