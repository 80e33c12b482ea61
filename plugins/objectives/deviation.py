"""The true error as the objective."""

from mechwright.core import Evaluation, Floats, Landscape, Study


class Deviation:
    """The weighted distance from each target row: its largest value, or the sum of squares."""

    def landscape(self, study: Study) -> Landscape:
        def evaluate(x: Floats) -> Evaluation:
            achieved, constraints = study.measure(x)
            return Evaluation((achieved - study.wanted) * study.weights[:, None], constraints)

        return Landscape(study.space, evaluate, study.norm)

    def ranks_by_error(self) -> bool:
        return True
