"""An objective that adds constraints."""

import attrs
import numpy as np

from mechwright.core import Evaluation, Floats, Landscape, Study

Corner = tuple[float, float]


@attrs.frozen
class Housing:
    """The usual error, with every point of the linkage inside a box at each 10° of the crank."""

    box: tuple[Corner, Corner] = ((-100, -100), (100, 100))

    def landscape(self, study: Study) -> Landscape:
        low, high = np.array(self.box, float)

        def evaluate(x: Floats) -> Evaluation:
            achieved, constraints = study.measure(x)
            paths = np.stack([*study.points(x, np.arange(0.0, 360, 10)).values()], axis=1)
            # By point and side, how far it goes past the box, as a share of the box's size.
            past = np.concatenate([low - paths.min(axis=2), paths.max(axis=2) - high], axis=1)
            past = (past / (high - low)).reshape(len(x), -1)
            residuals = (achieved - study.wanted) * study.weights[:, np.newaxis]
            return Evaluation(residuals, np.hstack([constraints, past]))

        return Landscape(study.space, evaluate, study.norm)
