"""A method for Mechwright's linkage tasks."""

import attrs

from mechwright.core import Context, Findings, Minima, Objective, Solver, Study


@attrs.frozen
class NewPlugin:
    """A wide random sample, whose best candidates the solver then improves."""

    samples: int = 2000  # options: method_options = { samples = 5000 }
    kept: int = 20

    def search(
        self, study: Study, objective: Objective, solver: Solver, context: Context
    ) -> Findings:
        """Return candidates in the study's space, best first. The task refines and verifies."""
        landscape = objective.landscape(study)
        unit = context.rng.random((self.samples, len(landscape.space.axes)))
        starts = Minima.of(landscape, landscape.space.from_unit(unit)).x[: self.kept]
        found = solver.minimize(landscape, starts, context)
        return Findings(landscape.candidates(found.x))
