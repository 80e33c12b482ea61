"""The examples' recorded results still open, and their designs still have their figures.

benchmarks/seeded.py repeats the searches themselves, which takes too long for a test.
"""

import json

import attrs
import pytest

import mechwright as mw

from seeded import IDENTICAL, RECORDS, SAME, runs, verdict
from support import EXAMPLES

SEARCHES = [
    path.stem for path in sorted(EXAMPLES.glob("*.toml")) if "task =" in path.read_text("utf-8")
]


def test_every_example_has_a_record():
    assert {path.stem for path in RECORDS.iterdir()} == runs().keys()


@pytest.mark.parametrize("name", SEARCHES)
def test_a_recorded_design_is_verified_with_the_same_leading_figure(name):
    result = mw.load(RECORDS / f"{name}.json")
    first = attrs.evolve(result, designs=result.designs[:1])
    (sheet,) = mw.api.report(first, mw.Registry()).sheets
    leading = next(iter(result.best.metrics.values()))
    assert pytest.approx(leading, rel=1e-6, abs=1e-6) in [each.value for each in sheet.metrics]


def test_the_comparison_tells_rounding_from_a_change():
    recorded = json.loads((RECORDS / "film-claw.json").read_text("utf-8"))

    def scaled(factor):
        found = json.loads(json.dumps(recorded))
        found["designs"][1]["metrics"]["max_error"] *= factor
        return verdict(recorded, found)

    changed = "differs in 1 places, first at designs.2.metrics.max_error"
    assert [scaled(1), scaled(1 + 1e-12), scaled(1 + 1e-6)] == [IDENTICAL, SAME, changed]
