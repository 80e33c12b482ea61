import attrs
import numpy as np
import pytest
from newton import driven

import mechwright as mw
from mechwright.api import report

from support import EXAMPLES, z


def test_a_stephenson_2_meets_a_function():
    angles, outputs = np.arange(0, 91, 15.0), [0, 3, 11, 22, 37, 55, 75]
    problem = mw.Problem(
        task="function",
        structure="stephenson-2",
        target={"angle": angles, "output": outputs},
        designs=1,
        minimize="squares",
        solver_options={"samples": 600, "starts": 16, "rounds": 1},
    )
    (design,) = mw.solve(problem).designs
    (run,), own = design.runs, design.mechanism.links["rocker"]
    at = driven(design.mechanism, run.drive)
    angle = np.angle((at["F"] - at["C"]) / (z(own["F"]) - z(own["C"])), deg=True)
    missed = abs((angle - run.zero - outputs + 180) % 360 - 180)
    assert design.metrics["max_error"] == pytest.approx(missed.max(), abs=1e-6)
    assert missed.max() < 0.05
    assert design.metrics["transmission_angle"] >= 30


@pytest.mark.parametrize("kind", "abc")
def test_an_overlock_is_refitted_as_the_same_kind_of_triad(kind):
    own = mw.load(EXAMPLES / f"overlock-{kind}.toml")
    longer = attrs.evolve(own, links=own.links | {"shaft": own.links["shaft"] | {"E": (0, 1.6)}})
    problem = mw.Problem(
        task="path",
        structure=own,
        hold=["frame"],
        target={"mechanism": longer, "rows": 12},
        designs=1,
        minimize="squares",
        solver_options={"samples": 100, "starts": 4, "rounds": 1},
    )
    result = mw.solve(problem)
    (design,), (sheet,) = result.designs, report(result, mw.Registry()).sheets
    assert {f.label: f.value for f in sheet.dimensions}["P on bar"] == design.mechanism.links[
        "bar"
    ]["P"]
    assert mw.analyze(design.mechanism).groups[1].plugin == f"triad-{kind}"
    path = mw.simulate(design.mechanism, drive=design.runs[0].drive).point("P")
    assert path == pytest.approx(mw.simulate(longer, 12).point("P"), abs=5e-3)
