"""The direct method: a multistart search from the shapes of starting_shapes.py."""

from mechwright.core import Context, Findings, Objective, Solver, Study


class Direct:
    """Minimizes the objective with the problem's solver, from starts spread over all shapes."""

    def search(
        self, study: Study, objective: Objective, solver: Solver, context: Context
    ) -> Findings:
        landscape = objective.landscape(study)
        return Findings(landscape.candidates(solver.minimize(landscape, None, context).x))

    def rank(self) -> int:
        return 0
