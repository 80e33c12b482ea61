"""Optimizing a metric within an allowed error, by the ε-constraint method (Haimes et al., 1971).

The metric gets a bound, and the error is minimized under it. If the error stays within what is
allowed, the bound is tightened further; if not, the step is taken back and shortened. So the usual
solvers serve, also where the allowed error is all but zero. Each candidate has its own bound.
The steps on the way are the Pareto front of the error against the metric.
"""

from functools import cached_property

import attrs
import numpy as np

from mechwright.core import Context, Evaluation, Flags, Floats, Ints, Landscape, Progress, Study
from mechwright.core.search import FEASIBLE
from mechwright.engine.synthesis.formulation import Formulation
from mechwright.engine.synthesis.metric_use import MetricUse
from mechwright.engine.synthesis.multistart import descend_each
from mechwright.engine.synthesis.pareto import front, spread_front

_FIRST_STEP, _LONGEST_STEP = 0.2, 0.35  # shares of the metric's scale
_LEAST_STEPS = (4e-6, 2e-3, 0.02)  # of the best candidate, of the next, and of all others
_GROWTH, _SHRINKAGE = 1.5, 0.35
_MOST_STEPS = 45
_OPEN_STEPS, _FINALISTS = 8, 4  # after so many steps, only the best go on
_SMALL = 0.05  # of the problem's size: a length below this no longer shortens the steps
_NEARLY_EXACT, _EXACT = 1e-4, 1e-8  # residuals

_TRADE_STEP, _LEAST_TRADE_STEP, _TRADE_STEPS = 0.14, 0.015, 14
_FILLINGS, _FILLED_GAPS = 2, 4
_BEHIND = 2.0  # times the front's error: a candidate that far behind it is given up
_WIDEST_FACTOR, _WIDEST_RESIDUAL = 5.0, 0.03  # the greater ends a front that has no limit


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
            places = np.argsort(np.argsort(values, kind="stable"))
            if done >= _OPEN_STEPS:
                steps[places >= max(self.context.wanted, _FINALISTS)] = 0
            live = np.flatnonzero(steps > np.take(_LEAST_STEPS, places, mode="clip"))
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

    def traded(self, x: Floats) -> Floats:
        """Return candidates on the Pareto front, so that any first few are spread along it."""
        if not len(x := x[self._acceptable(x)]):
            return x
        seen = self._swept(x)
        for _ in range(_FILLINGS):
            if not self.context.stopped():
                seen = self._filled(seen)
        return seen[spread_front(self._errors(seen), self._values(seen))]

    def _swept(self, x: Floats) -> Floats:
        """Tighten the bounds step by step, and return the candidates of all the steps."""
        values, steps = self._values(x), np.full(len(x), _TRADE_STEP)
        least = self.landscape.evaluate(x).value("max").min()
        widest = max(_WIDEST_FACTOR * least, _WIDEST_RESIDUAL)
        if np.isfinite(self.formulation.allowed_residuals()).all():
            widest = np.inf
        seen, seen_values, seen_errors = x.copy(), values.copy(), self._errors(x)
        for done in range(_TRADE_STEPS):
            live = np.flatnonzero(steps > _LEAST_TRADE_STEP)
            if not len(live) or self.context.stopped():
                break
            self.context.report(Progress(f"Trading {self._metric.name}", done / _TRADE_STEPS))
            trial = self.bounded(x[live], -steps[live])[0]
            reached, errors = self._values(trial), self._errors(trial)
            within = self.landscape.evaluate(trial).value("max") <= widest
            better = self._acceptable(trial) & within & (reached < values[live])
            x[live[better]], values[live[better]] = trial[better], reached[better]
            steps[live[~better]] *= _SHRINKAGE
            seen = np.vstack([seen, trial[better]])
            seen_values = np.append(seen_values, reached[better])
            seen_errors = np.append(seen_errors, errors[better])
            on_front = np.where(seen_values <= reached[:, None], seen_errors, np.inf).min(axis=1)
            steps[live[better & (errors > _BEHIND * on_front)]] = 0
        self.context.report(Progress(f"Trading {self._metric.name}", 1.0))
        return seen

    def _filled(self, x: Floats) -> Floats:
        """Return the candidates' front, and the middles of its widest gaps, each from both ends."""
        x = x[front(self._errors(x), self._values(x))]
        values = self._values(x)
        gaps = np.argsort(np.diff(values), kind="stable")[:_FILLED_GAPS]
        if not len(gaps):
            return x
        middles = self._sign * (values[gaps] + values[gaps + 1])[:, None] / 2
        trial = self._within(x[np.append(gaps, gaps + 1)], np.vstack([middles, middles]))
        return np.vstack([x, trial[self._acceptable(trial)]])

    def bounded(self, x: Floats, shares: Floats) -> tuple[Floats, Floats]:
        """Minimize each candidate's error, with its metric at most a share worse than it is.

        Returns the candidates, and their bounds with the sign that makes less better.
        """
        linkages = self.formulation.linkages(x)
        values = self._metric.value(linkages)
        size = linkages.nominal_size
        if self._metric.quantity.unit != "position":
            size *= _SMALL
        bounds = values + self._sign * shares[:, None] * self._metric.scale(values, size)

        return self._within(x, bounds), self._sign * bounds[:, 0]

    def _within(self, x: Floats, bounds: Floats) -> Floats:
        """Minimize each candidate's error under its own bound on the metric, given as a column."""

        def evaluate(own: Floats, index: Ints) -> Evaluation:
            residuals, constraints = self.landscape.evaluate(own)
            excess = self._metric.excess(self.formulation.linkages(own), bounds[index], self._sign)
            return Evaluation(residuals, np.hstack([constraints, excess]))

        # Least squares would undo a minimax fit, but minimax cannot move a design with no error.
        exact = self.landscape.evaluate(x).value("max").min() < _NEARLY_EXACT
        solvers = {"least-squares": 20, "minimax": 15} if exact else {"minimax": 25}
        return descend_each(self.landscape, evaluate, x, solvers, self.context)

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

    def _errors(self, x: Floats) -> Floats:
        """Return the norm of the residuals, with 0 for those that are all but that."""
        found = self.landscape.evaluate(x)
        return np.where(found.value("max") < _EXACT, 0, found.value(self.landscape.norm))

    def _acceptable(self, x: Floats) -> Flags:
        errors = np.linalg.norm(self.study.measure(x).achieved - self.study.wanted, axis=2)
        within = (errors <= self.formulation.allowed_residuals()).all(axis=1)
        return np.asarray(within & (self.landscape.evaluate(x).violation <= FEASIBLE))
