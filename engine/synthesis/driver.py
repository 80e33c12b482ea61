"""The one driver: from starts, through refinement and verification, to ranked designs."""

from collections.abc import Sequence
from contextlib import suppress

import attrs
import numpy as np

from mechwright.core import (
    OBJECTIVE,
    SOLVER,
    Context,
    Design,
    Evaluation,
    Floats,
    InputError,
    Landscape,
    NoDesignError,
    Objective,
    Solver,
    Study,
)
from mechwright.core.errors import located
from mechwright.engine.synthesis.epsilon_constraint import EpsilonConstraint
from mechwright.engine.synthesis.formulation import Formulation
from mechwright.engine.synthesis.keys import SearchKeys
from mechwright.engine.synthesis.multistart import descend
from mechwright.engine.synthesis.verification import LimitCheck, Verification, why_none

_RETRIES = 3
_SMALL_ERROR = 1e-3
_SPARE = 2  # failed candidates beyond those wanted that are still worth mending
_OPTIMIZED = 12  # candidates at least that go into the search for a metric


@attrs.frozen(eq=False)
class Driver:
    """Runs the search of any `Formulation`, with a problem's objective and solver.

    `solve` does it all. A task with its own starts or stages calls `finish` and `select` itself.
    examples/plugin has a whole task.
    """

    keys: SearchKeys
    context: Context

    @property
    def objective(self) -> Objective:
        """The problem's objective."""
        with located(place="objective"):
            return self.context.plugins.get(
                OBJECTIVE, self.keys.objective, self.keys.objective_options
            )

    @property
    def solver(self) -> Solver:
        """The problem's solver."""
        with located(place="solver"):
            return self.context.plugins.get(SOLVER, self.keys.solver, self.keys.solver_options)

    def ranking_objective(self, study: Study) -> Objective:
        """Return the objective if it works in the study's variables, or else the plain error."""
        objective = self.objective
        if objective.landscape(study).space is study.space:
            return objective
        return self.context.plugins.get(OBJECTIVE, "deviation")

    def landscape(self, study: Study) -> Landscape:
        """Return the `ranking_objective`'s landscape, in which any candidate can be refined."""
        return self.ranking_objective(study).landscape(study)

    def strict_landscape(self, study: Study) -> Landscape:
        """Return the objective's landscape, for a task that searches only the study's variables.

        Raises:
            InputError: If the objective has variables of its own.
        """
        objective = self.objective
        with located(place="objective"):
            landscape = objective.landscape(study)
            if landscape.space is not study.space:
                raise InputError("it has variables of its own, which this task does not have")
        return landscape

    def objective_faults(self, study: Study, x: Floats) -> tuple[LimitCheck, ...]:
        """Return a failed check if candidate `x` breaks a constraint that the objective adds."""
        objective = self.ranking_objective(study)
        if objective.ranks_by_error():
            return ()
        with np.errstate(all="ignore"):
            with_added = objective.landscape(study).evaluate(x[None]).violation
            without = Evaluation(*study.measure(x[None])).violation
        if not (with_added > without + 1e-6).any():
            return ()
        limit = f'a constraint of the objective "{self.keys.objective}"'
        return (LimitCheck(limit, -1, "that constraint is broken"),)

    def solve(self, formulation: Formulation) -> tuple[Design, ...]:
        """Search the whole space, refine the minima, and return the verified designs, best first.

        Raises:
            NoDesignError: If none meets the limits. It says which bind.
        """
        study = formulation.study(self.keys.norm)
        context = attrs.evolve(self.context, wanted=self.keys.designs)
        own = self.objective.landscape(study)
        x = own.candidates(self.solver.minimize(own, None, context).x)
        x = descend(self.landscape(study), x, {"minimax": 100}, context)
        found = self.select(formulation, self.finish(formulation, x, self.keys.designs))
        return tuple(each.design for each in found)

    def finish(self, formulation: Formulation, x: Floats, wanted: int) -> list[Verification]:
        """Optimize any metric, and verify distinct candidates in order until enough are sound.

        Returns:
            Every verification that was made, sound or not.
        """
        if formulation.criteria.aim:
            starts = formulation.distinct(x, max(_OPTIMIZED, wanted + _SPARE))
            search = self._aim(formulation)
            improve = search.traded if formulation.criteria.trade else search.optimized
            x = np.vstack([improve(starts), x])
        found = list[Verification]()
        for candidate in formulation.distinct(x, len(x)):
            retries = _RETRIES if len(found) < wanted + _SPARE else 0
            with suppress(InputError):  # one that is far past the limits may not even be assembled
                found.append(self._mended(formulation, candidate, retries))
            if sum(not each.faults for each in found) == wanted:
                break
        return found

    def select(self, formulation: Formulation, found: Sequence[Verification]) -> list[Verification]:
        """Return the sound ones, best first: by the aim, or else by the objective.

        Of a trade, only those on the Pareto front are returned, from the least error.

        Raises:
            NoDesignError: If there are none. It says which limits bind.
        """
        study = formulation.study(self.keys.norm)
        plain = self.ranking_objective(study).ranks_by_error()
        if not found:
            cause = f"no {formulation.label} that was found can be assembled. Ease a limit"
            if not plain:
                name = self.keys.objective
                cause += f', or see that the objective "{name}" passes on the study\'s constraints'
            raise NoDesignError(f"{cause}.")
        if not (sound := [each for each in found if not each.faults]):
            raise NoDesignError(why_none(found, formulation.label))
        if formulation.criteria.trade:
            return formulation.criteria.front(sound, self.keys.designs)
        if plain or formulation.criteria.aim:
            return sorted(sound, key=formulation.criteria.merit)
        landscape = self.landscape(study)
        values = landscape.evaluate(np.array([each.x for each in sound])).value(landscape.norm)
        return [sound[k] for k in np.argsort(values, kind="stable")]

    def with_objective(
        self, formulation: Formulation, found: Verification, x: Floats
    ) -> Verification:
        """Give a verification its candidate, and a fault if the objective forbids that.

        An objective's own constraints hold only where it samples them.
        """
        faults = self.objective_faults(formulation.study(self.keys.norm), x)
        return attrs.evolve(found, checks=(*found.checks, *faults), x=x.tolist())

    def _mended(self, formulation: Formulation, x: Floats, retries: int) -> Verification:
        """Verify a candidate. If it slips between the search's samples, back off and refine it."""
        found = formulation.verify(x)
        for attempt in range(retries):
            if (tighter := formulation.backed_off(found)) is None:
                break
            formulation = tighter
            if formulation.criteria.aim:  # the metric gives way a little, and no more
                given = 2 ** (attempt + 1) * max(-fault.slack for fault in found.faults) + 1e-4
                x = self._aim(formulation).bounded(x[None], np.array([given]))[0][0]
            else:
                # Minimax steps are scaled by the error, so they cannot move a design that has none.
                solvers = {"least-squares": 25} if found.error < _SMALL_ERROR else {}
                landscape = self.landscape(formulation.study(self.keys.norm))
                x = descend(landscape, x[None], solvers | {"minimax": 15}, self.context)[0]
            found = formulation.verify(x)
        approached = [*formulation.criteria.back_off]
        if formulation.criteria.aim:
            approached.append("max_error")
        return self.with_objective(formulation, found.with_binding(approached), x)

    def _aim(self, formulation: Formulation) -> EpsilonConstraint:
        study = formulation.study(self.keys.norm if formulation.criteria.trade else "max")
        return EpsilonConstraint(formulation, study, self.landscape(study), self.context)
