"""Targets from formulas and from mechanisms."""

import contextlib
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mechwright as mw
from mechwright.engine import evaluate_formula as evaluate
from mechwright.engine import read_targets
from mechwright.plugins.linkages import tasks
from mechwright.plugins.linkages.problem_spec import FORMS

from designs import assert_honest, best, walk
from support import EXAMPLES, four_bar, slider_crank

X = np.array([0.25, 0.5, 2.0])


def rows(task, **keys):
    return read_targets(FORMS[task.name], keys, Path(), mw.Registry())[0].columns


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("y = -x^2 + 3*x/4", lambda x: -(x**2) + 3 * x / 4),
        ("2^-x^2", lambda x: 2 ** -(x**2)),
        ("sin(pi*x) − ln(x)*e", lambda x: math.sin(math.pi * x) - math.log(x) * math.e),
        ("max(1e-1, sqrt(abs(1 - x)))**3", lambda x: max(0.1, abs(1 - x) ** 0.5) ** 3),
        ("degrees(atan(log10(x)))", lambda x: math.degrees(math.atan(math.log10(x)))),
    ],
)
def test_formulas_mean_what_they_do_on_paper(text, function):
    assert evaluate(text, X) == pytest.approx([function(x) for x in X])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').getcwd()", "cannot stand in a formula"),
        ("x.real", "it may hold only"),
        ("exit()", 'unknown function "exit"'),
        ("sine(x)", 'Did you mean "sin"'),
        ("2x", r"write products as 2\*x"),
        ("1,5*x", "a decimal mark is a point"),
        ("t + 1", 'unknown name "t"'),
        ("min(x)", "min takes 2"),
        ("1/(x - 0.5)", "no finite value at x = 0.5"),
        ("9^9^9^9", "no finite value"),
        ("-" * 200 + "x", "nested past the limit"),
        ("x+" * 600 + "x", "past the limit of 1000"),
    ],
    ids=range(12),
)
def test_bad_formulas_are_refused(text, message):
    with pytest.raises(mw.InputError, match=message):
        evaluate(text, X)


PIECES = st.sampled_from([*"x()+-*/^,. 019ej_", "sin", "max", "if", "not", "0x", "None", "9" * 400])


@settings(max_examples=500)
@given(st.lists(PIECES, max_size=12) | st.text())
def test_any_formula_gives_values_or_our_own_error(pieces):
    with contextlib.suppress(mw.InputError):
        values = evaluate("".join(pieces), X)
        assert values.shape == X.shape
        assert np.isfinite(values).all()


def test_a_formulas_ranges_map_it_onto_the_drive_and_the_output():
    ranges = {"x_range": [1, 100], "angle_range": [10, 70], "output_range": [90, 0], "rows": 12}
    found = rows(tasks.FunctionTask, formula="log10(x)", **ranges)
    assert found["angle"] == pytest.approx(np.linspace(10, 70, 12))
    assert found["output"][[0, 1, -1]] == pytest.approx([90, 45, 0])


def test_a_mechanism_draws_a_target_for_each_task():
    mechanism, angles = four_bar(start=30), np.arange(0, 360, 45)
    at, axes, _ = walk(mechanism, 30 + angles)
    motion = rows(tasks.MotionTask, mechanism=mechanism, rows=8)
    assert motion["angle"] == pytest.approx(angles)
    assert motion["x"] + 1j * motion["y"] == pytest.approx(at["P"])
    assert motion["rotation"] == pytest.approx(np.angle(axes["coupler"], deg=True))
    assert set(rows(tasks.PathTask, mechanism=mechanism, timed=False)) == {"x", "y"}
    distance = rows(tasks.DistanceTask, mechanism=mechanism, rows=8, **{"from": "C"})["distance"]
    assert distance == pytest.approx(abs(at["P"] - 60))
    travel = rows(tasks.FunctionTask, mechanism=slider_crank(), angle_range=[0, 180], rows=2)
    assert travel["output"] == pytest.approx([90, 50])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"mechanism": four_bar(40, 45, 35, 65)}, 'give an "angle_range"'),
        ({"mechanism": four_bar(), "point": "Q"}, 'point: unknown moving point "Q"'),
        ({"mechanism": str(EXAMPLES / "film-claw.toml")}, "film-claw.toml: .*this is a problem"),
        ({"mechanism": four_bar(), "rows": 10**6}, "rows: give from 2 to 100000"),
        ({"formula": "x", "angle_range": [0, 9]}, "not a path"),
    ],
    ids=range(5),
)
def test_bad_sources_are_refused(keys, message):
    with pytest.raises(mw.InputError, match=message):
        rows(tasks.PathTask, **keys)


def test_six_links_take_the_stride_of_jansens_eight():
    result = mw.solve(mw.load(EXAMPLES / "six-link-leg.toml").replace(designs=1))
    assert_honest(result)
    target = result.problem.keys["target"]
    foot = walk(mw.load(EXAMPLES / "jansen.toml"), target["angle"])[0]["F"]
    assert target["x"] == pytest.approx(foot.real)
    assert best(result) < 0.02 * np.ptp(foot.real)


@pytest.mark.parametrize("timed", [True, False])
def test_a_dense_trace_that_repeats_its_first_point_gives_back_its_four_bar(timed):
    angles = np.linspace(0, 360, 30_001)
    x, y = mw.simulate(four_bar(), drive=angles).point("P").T
    x[17_001] += 0.2  # one slip, which no thinning may hide
    target = {"x": x, "y": y} | ({"angle": angles} if timed else {})
    design = mw.solve(mw.Problem("path", target=target, designs=1)).best
    path = mw.simulate(design.mechanism, drive=design.runs[0].drive).point("P")
    assert np.hypot(*(path - np.column_stack([x, y])).T).max() == pytest.approx(
        design.metrics["max_error"]
    )
    # The best that any smooth path can do is to meet the slip half way.
    assert 0.02 < design.metrics["max_error"] < 0.102


def test_no_result_may_be_too_large_to_open_again():
    x, y = mw.simulate(four_bar(), 50_000).point("P").T
    with pytest.raises(mw.InputError, match="designs: a target of 50000 rows may have 20 at most"):
        mw.solve(mw.Problem("path", target={"x": x, "y": y}, designs=21))
