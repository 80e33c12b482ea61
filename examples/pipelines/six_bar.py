"""From the atlas to a rounded six-bar and its drawings. The values are illustrative.

python examples/pipelines/six_bar.py FOLDER
"""

import sys
from pathlib import Path

import mechwright as mw
from mechwright import steps

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "six-bar")

# 60 mm of a straight line at even speed, in half a turn of the crank.
stroke = mw.Problem(
    "path",
    name="Even stroke",
    unit="mm",
    target={"x": range(0, 61, 6), "y": [0] * 11, "angle": range(0, 181, 18)},
    limits={"transmission_angle": 30, "link_length": [10, 150], "tracer_reach": 150},
)

pipeline = (
    steps.structures("mechanisms", 6, dyads=True)
    | steps.synthesize(stroke, seed=1, effort=0.2, dyads_only=True, designs=1, minimize="squares")
    | steps.keep(lambda result: result.best.metrics["max_error"] < 1)
    | steps.rank("sum_squares")
    | steps.polish(minimize="max")
    | steps.round_dimensions(0.1)
    | steps.check_tolerances(within=0.5, length=0.02)
    | steps.first(1)  # so the next best is polished only if this one fails its tolerances
    | steps.export(folder / "six-bar.json", folder / "six-bar.svg", folder / "six-bar.html")
)

for result in pipeline.stream(workers=1):
    print(result.best.mechanism.name, *result.notes, sep="\n")
