"""The function, motion and distance tasks."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mechwright as mw

from designs import assert_honest, best, columns, solved, walk
from support import EXAMPLES, four_bar, slider_crank, turn

ANGLES = np.arange(20, 200, 15)
RANGES = {"angle_range": [0, 90], "output_range": [0, 90]}
SQUARE = {"formula": "x^2", "x_range": [0, 1]} | RANGES
FREE = {"transmission_angle": 0, "link_length": [10, 100]}


def rocking(angles=ANGLES):
    return {"angle": angles, "output": np.angle(walk(four_bar(), angles)[1]["rocker"], deg=True)}


def poses(angles):
    at, axes, _ = walk(four_bar(), angles)
    return columns(at["P"], rotation=np.angle(axes["coupler"], deg=True) + 77)


def lengths(design):
    bars = [("crank", *"OA"), ("coupler", *"AB"), ("rocker", *"CB"), ("frame", *"OC")]
    return np.array([design.mechanism.distance(*bar) for bar in bars])


@pytest.mark.parametrize("method", [None, "direct", "link-fit"])
def test_a_rockers_function_gives_back_its_four_bar(method):
    keys = {"method": method} if method else {}
    design = solved("function", rocking(), limits={"lengths": {"OA": 20}}, **keys).designs[0]
    assert lengths(design) == pytest.approx([20, 70, 50, 60])
    assert design.output == {"link": "rocker"}


@pytest.mark.parametrize("method", ["direct", "link-fit"])
def test_a_sliders_function_gives_back_its_slider_crank(method):
    travel = walk(slider_crank(offset=8), ANGLES)[0]["B"].real
    target = {"angle": ANGLES, "output": travel - 500}
    mechanism = (
        solved("function", target, structure="slider-crank", method=method).designs[0].mechanism
    )
    assert mechanism.distance("rod", "A", "B") == pytest.approx(70)
    assert abs(mechanism.slides["way"].through[1]) == pytest.approx(8)


@pytest.mark.parametrize(
    ("target", "goal"), [(SQUARE, 0.068), ({"formula": "sin(radians(x))"} | RANGES, 0.192)]
)
def test_the_classical_functions(target, goal):
    assert best(solved("function", target, limits=FREE)) < goal


def test_the_link_fit_alone_comes_near_the_polished_design():
    raw = solved("function", SQUARE, limits=FREE, method="link-fit", polish=False)
    assert 0.068 < best(raw) < 0.4


@pytest.mark.parametrize("structure", ["watt-2", "stephenson-3", "stephenson-3-slider"])
def test_six_links_make_a_dwell_that_four_cannot(structure):
    angles = np.arange(0, 360, 15)
    target = {"angle": angles, "output": 30 * np.clip(np.sin(np.radians(angles)), -0.3, 1)}
    keys = {"limits": {"full_rotation": True}, "designs": 1, "solver_options": {"rounds": 2}}
    assert best(solved("function", target, structure=structure, **keys)) < 1.5
    assert best(solved("function", target, **keys)) > 2.4


@settings(max_examples=3)
@given(start=st.floats(-700, 700), zero=st.floats(-700, 700))
def test_a_function_may_be_counted_from_anywhere(start, zero):
    x = np.linspace(0, 1, 21)
    target = {"angle": start + 90 * x, "output": zero + 90 * x**2}
    assert best(solved("function", target, limits=FREE, designs=1)) == pytest.approx(
        0.066, abs=1e-3
    )


@pytest.mark.parametrize("task", ["function", "distance"])
def test_boxes_place_a_design_that_its_target_does_not(task):
    at = walk(four_bar(), ANGLES)[0]
    target = rocking() if task == "function" else {"angle": ANGLES, "distance": abs(at["P"] + 30j)}
    limits = {"pivot_box": [[200, 100], [210, 200]], "drive_pivot_box": [[200, 100], [205, 105]]}
    assert best(solved(task, target, limits=limits, designs=2)) < 1e-6


def test_a_distance_gives_back_its_four_bar():
    angles = np.arange(0, 360, 24)
    target = {"angle": angles, "distance": abs(walk(four_bar(), angles)[0]["P"] - (15 - 25j))}
    design = solved("distance", target).designs[0]
    assert design.metrics["max_error"] < 1e-7
    assert design.output == {"point": "P", "from": "Z"}


@pytest.mark.parametrize("count", [2, 3, 4, 5, 12])
def test_poses_of_a_four_bar_are_met_exactly(count):
    result = solved("motion", poses(np.linspace(0, 200, count)), designs=2)
    assert max(best(result), best(result, "max_rotation_error")) < 1e-7
    assert len(result.listings) == (count >= 5)
    for listing in result.listings:
        dyads = np.array(listing.rows)[:, [0, 1, 4]]
        for own in ([0, 0, 20], [60, 0, 50]):
            assert abs(dyads - own).max(axis=1).min() < 1e-5


def test_burmester_dyads_are_listed_whatever_the_limits():
    target = poses([0, 50, 100, 150, 200])
    free, boxed = (
        solved("motion", target, limits=limits, designs=1, method="link-fit")
        for limits in ({}, {"pivot_box": [[100, 100], [200, 200]]})
    )
    assert free.listings == boxed.listings
    turns = turn(target["rotation"] - target["rotation"][0])
    points = target["x"] + 1j * target["y"]
    for x, y, u, v, length, _ in free.listings[0].rows:
        pins = points + turns * (u + 1j * v - points[0])
        assert abs(pins - x - 1j * y) == pytest.approx(length)


def test_a_longer_rotation_arm_trades_place_for_rotation():
    x = np.linspace(0, 1, 9)
    target = {"x": 60 * x, "y": 10 * np.sin(5 * x), "rotation": 30 * x**2}
    short, long = (solved("motion", target, rotation_arm=arm, designs=1) for arm in (5, 500))
    assert best(short) < 0.5 * best(long)
    assert best(long, "max_rotation_error") < 0.5 * best(short, "max_rotation_error")


@pytest.mark.parametrize(
    ("name", "goal"), [("logarithm", 1.2), ("sheet-gripper", 1e-8), ("thread-take-up", 0.09)]
)
def test_the_examples(name, goal):
    result = mw.solve(EXAMPLES / f"{name}.toml")
    assert_honest(result)
    assert best(result) < goal


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"target": {"angle": [0, 1, 2]}}, 'the column "output" is missing'),
        ({"target": {"angle": [0, 1, 2], "output": [4, 4, 4]}}, "target.output: every row has"),
        ({"target": {"x": [0, 1, 2], "y": [0, 1, 2]}}, 'unknown key "x"'),
        ({"task": "distance", "target": {"angle": [0, 9], "distance": [1, -1]}}, "row 2 is neg"),
        ({"structure": "watt-1"}, 'structure: .* Use "watt-2"'),
        ({"structure": "watt-2", "max_links": 4}, "max_links: the structure has 6"),
        ({"rotation_arm": 3}, "rotation_arm: .* for the motion task"),
        ({"method": "two-stage"}, 'method: it needs the structure "stephenson-1"'),
        ({"method": "link-fit", "structure": "watt-2"}, "method: it takes a function of"),
        ({"method": "linkfit"}, 'Did you mean "link-fit"'),
        ({"method_options": {"stages": 1}}, 'method_options: name the "method"'),
        ({"limits": {"lengths": {"OB": 3}}}, 'limits.lengths: unknown length "OB"'),
        ({"limits": {"lengths": {"OA": 0}}}, "limits.lengths.OA: give a length above 0"),
        ({"limits": {"lengths": {"OA": 5}, "link_length": [10, 90]}}, "held at 5, outside"),
        ({"limits": {"tracer_box": [[0, 0], [1, 1]]}}, "it needs a tracer"),
    ],
)
def test_bad_problems_are_refused(keys, message):
    with pytest.raises(mw.InputError, match=message):
        mw.solve(mw.Problem(**{"task": "function", "target": SQUARE} | keys))
