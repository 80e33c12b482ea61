"""Adjustable designs are encoded, polished and rounded as fixed ones are."""

import gc
import tracemalloc

import attrs
import numpy as np
import pytest

import mechwright as mw
from mechwright.engine import Dimensioning
from mechwright.plugins.linkages.search.encoding import Encoding
from mechwright.plugins.linkages.search.problem import LinkageProblem

from adjustables import assert_honest_family, assert_sound, output_at
from seeded import RECORDS
from support import ROOT

PLUGINS = mw.Registry()
SAMPLES = ROOT / "tests" / "samples" / "format-1"


def stored(path, design=0):
    result = mw.load(path)
    return attrs.evolve(result, designs=result.designs[design : design + 1])


def assert_in_steps(mechanism, step):
    for each in Dimensioning(mechanism).dimensions:
        if each.moves != "setting":
            steps = each.value / (0.1 if each.angular else step)
            assert steps == pytest.approx(round(steps), abs=1e-6), each.name


@pytest.mark.parametrize(
    ("path", "design"),
    [
        *((SAMPLES / f"{name}.json", 0) for name in ("family", "extremes", "variator", "dwell")),
        (RECORDS / "buttonhole-needle.json", 1),  # one regulator rides on another
        (RECORDS / "differential-feed.json", 0),  # two that are independent
    ],
    ids=lambda each: getattr(each, "stem", ""),
)
def test_a_design_is_built_again_from_its_candidate(path, design):
    result = stored(path, design)
    formulation, _ = LinkageProblem.of(result.task, result.problem, PLUGINS).origin(result.best)
    encoding = Encoding.of(formulation, result.best.mechanism, result.best.runs)
    again = formulation.verify(encoding.candidates(encoding.free())[0]).design
    for name, value in result.best.metrics.items():
        assert again.metrics[name] == pytest.approx(value, rel=1e-4, abs=1e-7), name


def test_a_verification_frees_its_grid_at_once():
    result = stored(RECORDS / "differential-feed.json")
    problem = LinkageProblem.of(result.task, result.problem, PLUGINS)
    problem.origin(result.best)
    gc.disable()
    tracemalloc.start()
    try:
        problem.origin(result.best)
        kept, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
        gc.enable()
    assert kept < peak / 20


def test_rounding_a_family_costs_far_less_than_plain_rounding():
    rounded = mw.round_dimensions(stored(RECORDS / "looper-paths.json", 1), 0.5)
    assert_honest_family(rounded)
    assert_in_steps(rounded.best.mechanism, 0.5)
    (_, refitted, plain), settings = rounded.listings[0].rows, rounded.listings[1]
    assert refitted[0] == rounded.best.metrics["max_error"] < plain[0] / 5
    assert [row[0] for row in settings.rows] == pytest.approx(
        [run.settings["regulator"] for run in rounded.best.runs]
    )


def test_the_mark_at_the_end_of_a_slot_is_rounded_outwards():
    result = stored(RECORDS / "knitting-swing.json")
    before = result.best.mechanism.links["crank"]["Y"]
    after = mw.round_dimensions(result, 1).best.mechanism.links["crank"]["Y"]
    assert after == pytest.approx(np.ceil(before))


def test_rounding_keeps_the_settings_that_were_given_and_the_kind_of_regulator():
    result = stored(SAMPLES / "extremes.json")
    rounded = mw.round_dimensions(result, 0.5)
    best, limits = rounded.best, result.problem.keys.get("limits", {})
    assert_sound(best, limits, False)
    assert_in_steps(best.mechanism, 0.5)
    assert [run.settings for run in best.runs] == [run.settings for run in result.best.runs]
    for ours, theirs in zip(best.runs[::6], result.best.runs[::6], strict=True):
        swings = [
            np.ptp(output_at(design.mechanism, run.settings, run.drive, design.output))
            for design, run in ((best, ours), (result.best, theirs))
        ]
        assert swings[0] == pytest.approx(swings[1], abs=0.1)
    assert "length O-A" in mw.api.report(rounded, PLUGINS).sheets[0].title


def test_a_polish_meets_a_new_limit_and_mends_an_edit():
    result = stored(SAMPLES / "family.json")
    angle = result.best.metrics["transmission_angle"] + 2
    limits = {**result.problem.keys["limits"], "transmission_angle": angle}
    (stricter,) = mw.steps.polish(limits=limits).run([result])
    assert_honest_family(stricter)
    assert stricter.best.metrics["max_error"] < 0.1

    mechanism = result.best.mechanism
    crank = {**mechanism.links["crank"], "A": np.add(mechanism.links["crank"]["A"], (0.5, 0))}
    edited = attrs.evolve(mechanism, links={**mechanism.links, "crank": crank})
    spoilt = attrs.evolve(result, designs=(attrs.evolve(result.best, mechanism=edited),))
    (mended,) = mw.steps.polish().run([spoilt])
    assert_honest_family(mended)
    assert mended.best.metrics["max_error"] < 2 * result.best.metrics["max_error"]
