"""An objective for Mechwright's searches."""

import attrs
import numpy as np

from mechwright.core import Evaluation, Floats, Landscape, Study


@attrs.frozen
class NewPlugin:
    """The error at each row, with the first and the last counting for more."""

    ends: float = 5.0  # an option: objective_options = { ends = 10 }

    def landscape(self, study: Study) -> Landscape:
        weights = study.weights.copy()
        weights[[0, -1]] *= self.ends

        def evaluate(x: Floats) -> Evaluation:
            """Evaluate each row of x. Add any constraints as columns, met at or below 0."""
            achieved, constraints = study.measure(x)
            return Evaluation((achieved - study.wanted) * weights[:, np.newaxis], constraints)

        return Landscape(study.space, evaluate, study.norm)
