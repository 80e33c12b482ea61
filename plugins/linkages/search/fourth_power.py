"""Least fourth powers, as a stand-in for minimax that a least-squares solver can search.

A linkage that follows a whole outline has many minima of nearly equal mean square error, whose
largest errors differ twofold. The mean fourth power tells them apart.
"""

import attrs
import numpy as np

from mechwright.core import Evaluation, Floats, Landscape, Norm, Objective, Study
from mechwright.plugins.linkages.parameterization import Parameterization


@attrs.frozen
class FourthPower(Objective):
    """Scales another objective's residuals, so that their sum of squares goes as their 4-norm."""

    objective: Objective

    def landscape(self, study: Study) -> Landscape:
        plain = self.objective.landscape(study)

        def evaluate(x: Floats) -> Evaluation:
            residuals, constraints = plain.evaluate(x)
            squares = np.einsum("nrc,nrc->nr", residuals, residuals)
            mean = np.sqrt((squares**2).mean(axis=1, keepdims=True)) + 1e-300
            return Evaluation(residuals * np.sqrt(squares / mean)[..., None], constraints)

        return attrs.evolve(plain, evaluate=evaluate)


def for_least_squares(objective: Objective, model: Parameterization, norm: Norm) -> Objective:
    """Return the objective for the stages of least squares that precede a minimax fit."""
    if norm == "max" and model.generator.target.follow and objective.ranks_by_error():
        return FourthPower(objective)
    return objective
