"""Following a target between its rows, and requirements at a row."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import directed_hausdorff

import mechwright as mw
from mechwright.core import Trace
from mechwright.plugins.linkages.search.problem import LinkageProblem
from mechwright.plugins.metrics.curve_error import CurveError

from adjustables import frozen
from designs import best, columns, misses, solved, trace, walk
from support import ROOT, four_bar, turn, z

QUICK = {"designs": 1, "solver_options": {"rounds": 1, "samples": 600, "starts": 16}}
SIZES = {"link_length": [8, 200]}
FOUR = {"x": [0, 40, 90, 60], "y": [0, 30, 20, -15]}


def dense(points, steps=3000):
    return np.interp(np.linspace(0, len(points) - 1, steps), np.arange(len(points)), points)


def hausdorff(first, second):
    a, b = (np.column_stack([each.real, each.imag]) for each in (first, second))
    return max(directed_hausdorff(a, b)[0], directed_hausdorff(b, a)[0])


def true_curve_error(design, rows, closed):
    drive = design.runs[0].drive
    ends = (0, 360) if closed else (drive[0], drive[-1])
    path = trace(design.mechanism, np.linspace(*ends, 6000))[0]
    return hausdorff(path, dense(np.append(rows, rows[0]) if closed else rows, 6000))


def stated(target, task="path", **keys):
    """The target as a result would state it."""
    problem = mw.Problem(task, target=target, **keys)
    return LinkageProblem.of(task, problem, mw.Registry()).inline.keys["target"]


@given(st.integers(0, 10**6))
def test_the_curve_error_is_the_hausdorff_distance(seed):
    class Batch:
        rng = np.random.default_rng(seed)
        rows = (rng.normal(size=(7, 2)) @ [1, 1j]).cumsum()
        paths = np.array([dense((rng.normal(size=(9, 2)) @ [1, 1j]).cumsum(), 1441)] * 2)
        traces = (Trace(paths, rows),)

    found = max(each.max() for each in CurveError().measure(Batch).values())
    assert found == pytest.approx(hausdorff(Batch.paths[0], dense(Batch.rows)), abs=0.02)


def test_an_outline_is_followed_all_round():
    angles = np.arange(0, 360, 15)
    rows = (40 + 7 * np.cos(np.radians(3 * angles))) * turn(angles)
    result = solved("path", columns(rows), limits=SIZES, **QUICK | {"designs": 2})
    assert (
        result.problem.keys["target"]["closed"] is result.problem.keys["target"]["follow"] is True
    )
    for design in result.designs:
        error = true_curve_error(design, rows, closed=True)
        assert design.metrics["curve_error"] == pytest.approx(error, rel=0.01)
        assert error < 1.1 * design.metrics["max_error"]


def test_a_stray_is_named_and_charted_until_the_target_is_followed():
    rows = z(np.transpose([FOUR["x"], FOUR["y"]]))
    free = solved("path", FOUR | {"angle": [0, 40, 200, 240]}, limits=SIZES, **QUICK)
    error = true_curve_error(free.best, rows, closed=False)
    assert best(free) < 1e-6 and error > 8
    assert best(free, "curve_error") == pytest.approx(error, rel=0.01)
    assert "between rows 2 and 3" in free.notes[-1] and "follow = true" in free.notes[-1]
    (sheet,) = mw.api.report(free, mw.Registry()).sheets
    assert sheet.metrics[0].value == 0  # and not its rounding noise
    chart = next(each for each in sheet.charts if each.title == "Error between rows")
    assert chart.values.max() == pytest.approx(error, rel=0.05)

    target = free.problem.keys["target"] | {"follow": True}
    followed = solved("path", target, limits=SIZES, **QUICK)
    assert true_curve_error(followed.best, rows, closed=False) < error / 2


def test_a_function_keeps_its_dwell_between_the_rows():
    target = {"angle": [0, 50, 100, 150], "output": [0, 20, 20, 45]}

    def between(result):
        run = result.best.runs[0]
        drive, wanted = dense(run.drive, 301), dense(target["output"], 301)
        angle = walk(result.best.mechanism, drive)[1]["rocker"] / turn(run.zero + wanted)
        return abs(np.angle(angle, deg=True)).max()

    free = solved("function", target, **QUICK)
    followed = solved("function", target | {"follow": True}, **QUICK)
    assert best(followed, "error_between_rows") == pytest.approx(between(followed), rel=1e-3)
    assert between(followed) == pytest.approx(best(followed), rel=0.05)
    assert between(followed) < between(free)


@pytest.mark.parametrize(
    ("angles", "timed", "keys", "closed", "follow"),
    [
        (np.arange(0, 360, 15), False, {}, True, True),
        (np.arange(0, 360, 30), False, {}, True, None),
        (np.arange(0, 250, 10), False, {}, False, True),
        (np.arange(0, 360, 15), 1, {}, True, None),
        (np.arange(0, 360, 15), 0.5, {}, False, None),
        (np.arange(0, 360, 15), False, {"limits": {"full_rotation": False}}, False, True),
        (np.arange(0, 360, 30), False, {"limits": {"curve_error": 1}}, True, True),
    ],
)
def test_what_is_inferred(angles, timed, keys, closed, follow):
    target = columns(turn(angles)) | ({"angle": timed * angles} if timed else {})
    found = stated(target, **keys)
    assert (found["closed"], found.get("follow")) == (closed, follow)


def test_each_row_keeps_its_own_tolerance():
    angles = np.arange(0, 360, 45)
    rows = trace(four_bar(), angles)[0] + [0, 1, 0, -1j, 0, -1, 0, 1j]
    target = columns(rows, angle=angles, tolerance=[0.02, 3] * 4)
    errors = misses(solved("path", target, limits=SIZES, **QUICK).best, target)[0]
    assert (errors <= target["tolerance"]).all() and errors.max() > 0.3
    with pytest.raises(mw.NoDesignError, match=r"What binds: tolerance.*the error at row"):
        solved("path", target | {"tolerance": [0.02] * 8}, limits=SIZES, **QUICK)


def test_a_speed_and_a_direction_are_met_at_their_rows():
    wanted = [{"row": 1, "direction": 90}, {"row": 3, "speed": 0.4, "speed_tolerance": 0.001}]
    design = solved("path", FOUR | {"velocities": wanted}, limits=SIZES, **QUICK).best
    drive = np.array(design.runs[0].drive)
    step = 1e-3 * np.sign(drive[-1] - drive[0])
    before, after = (trace(design.mechanism, drive + side)[0] for side in (-step, step))
    velocity = (after - before) / 2e-3
    assert design.metrics["max_error"] < 1e-6
    assert np.angle(velocity[0], deg=True) == pytest.approx(90, abs=1.0001)
    assert abs(velocity[2]) == pytest.approx(0.4, abs=0.00101)


def test_constant_distances_are_met_by_a_tracer_that_travels():
    target = {"angle": [0, 20, 40, 60, 80], "distance": [40] * 5}
    limits = {"full_rotation": True, "link_length": [8, 120]}
    fixed = solved("distance", target, limits=limits, **QUICK).best
    family = mw.load(ROOT / "benchmarks" / "seeded" / "zigzag-arc.json").best
    cases = [(fixed.mechanism, fixed.runs[0], 40)]
    cases += [
        (frozen(family.mechanism, r.settings)[0], r, d)
        for r, d in zip(family.runs, (40, 46), strict=True)
    ]
    for mechanism, run, distance in cases:
        at = walk(mechanism, np.add(run.drive, mechanism.drive.start - run.drive[0]))[0]
        assert abs(at["P"] - at["Z"]) == pytest.approx(distance, abs=0.05)
        assert abs(at["P"] - at["P"][0]).max() > 19.9
        assert min(abs(at["Z"][0] - at[pivot][0]) for pivot in "OC") > 9.99


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"follow": "yes"}, "target.follow: "),
        ({"tolerance": [1, 0, 1, 1]}, "target.tolerance: row 2 is not above 0"),
        ({"tolerance": [1] * 4, "weight": [1] * 4}, "but not both"),
        ({"velocities": [{"row": 5, "speed": 1}]}, "item 1.row: give from 1 to 4, not 5"),
        ({"velocities": [{"row": 1}]}, 'give a "speed", a "direction" or both'),
        ({"velocities": [{"row": 1, "speed": 0, "direction": 5}]}, "at rest has no direction"),
        ({"velocities": [{"row": 1, "speed": 1}] * 13}, "past the limit of 12"),
    ],
)
def test_bad_keys_are_named(more, message):
    with pytest.raises(mw.InputError, match=message):
        stated(FOUR | more)
