"""An objective and a constraint of your own, with a built-in solver. The values are illustrative.

    python examples/pipelines/own_objective.py FOLDER

A pusher must hold its height exactly, but may be a little early or late. No pin may hit a shaft.
"""

import sys
from pathlib import Path

import attrs
import numpy as np

import mechwright as mw
from mechwright import steps
from mechwright.core import Evaluation, Floats, Landscape, Study

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "pusher")


@attrs.frozen
class LevelAndClear:
    """Errors in x count for a tenth, and every point keeps `room` from a shaft."""

    shaft: tuple[float, float] = (25, -25)
    room: float = 15

    def landscape(self, study: Study) -> Landscape:
        def evaluate(x: Floats) -> Evaluation:
            achieved, limits = study.measure(x)
            paths = study.points(x, np.arange(0.0, 360, 6)).values()
            nearest = [np.linalg.norm(path - self.shaft, axis=2).min(axis=1) for path in paths]
            too_near = 1 - np.transpose(nearest) / self.room  # a constraint is met at or below 0
            return Evaluation((achieved - study.wanted) * [0.1, 1], np.hstack([limits, too_near]))

        return Landscape(study.space, evaluate, study.norm)


mw.register("objective", "level-and-clear", LevelAndClear)

pusher = mw.Problem(
    "path",
    name="Pusher",
    unit="mm",
    target={"x": range(0, 51, 5), "y": [0] * 11, "angle": range(0, 151, 15)},
    limits={"link_length": [10, 120], "pivot_box": [[-40, -80], [90, -15]]},
    objective="level-and-clear",
    solver="evolution",
    solver_options={"runs": 2, "generations": 30},
)


def error_in_height(result: mw.Result) -> float:
    """From a run of the finished design."""
    design = result.best
    path = mw.simulate(design.mechanism, drive=design.runs[0].drive).point("P")
    return float(abs(path[:, 1]).max())


pipeline = (
    steps.synthesize(pusher, designs=3)
    | steps.rank(error_in_height)
    | steps.first(1)
    | steps.export(folder / "pusher.json", folder / "pusher.svg")
)

for result in pipeline.run():
    print(f"{result.best.mechanism.name}: the height is held to {error_in_height(result):.3g} mm")
