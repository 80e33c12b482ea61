import itertools
from functools import partial

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mechwright as mw

from designs import assert_honest, best, columns, solved, trace
from drawn import drawn_target
from support import EXAMPLES, PROBLEMS, four_bar, turn, z

LOOP = mw.load(PROBLEMS / "loop18.toml").keys["target"]
LINE = {"x": [0, 10, 20, 30, 40], "y": [0] * 5}


solve = partial(solved, "path")


@pytest.mark.parametrize(
    ("name", "goal", "seed"),
    [("line6", 1e-14, 1), ("loop18", 9.04e-3, 2), ("ellipse10", 4.03e-4, 3)],
)
def test_published_problems(name, goal, seed):
    result = mw.solve(PROBLEMS / f"{name}.toml", seed=seed)
    assert_honest(result)
    errors = [design.metrics["sum_squares"] for design in result.designs]
    assert errors[0] <= goal
    assert all(a <= b * (1 + 1e-5) + 1e-14 for a, b in itertools.pairwise(errors))
    places = [
        z([*d.mechanism.links["frame"].values(), d.mechanism.assembly["B"]]) for d in result.designs
    ]
    assert len(places) > 2
    assert all(abs(a - b).max() > 0.01 for a, b in itertools.combinations(places, 2))


@pytest.mark.parametrize(("timed", "seed"), [(True, 0), (False, 2)])
@pytest.mark.parametrize("structure", ["four-bar", "slider-crank"])
def test_a_random_linkage_is_recovered(structure, timed, seed):
    target = drawn_target(seed, timed=timed, structure=structure)
    assert best(solve(target, structure=structure, designs=2)) < 1e-3


@pytest.mark.parametrize("timed", [True, False])
def test_a_dense_closed_trace_is_recovered(timed):
    angles = np.linspace(0, 360, 1500)
    target = columns(trace(four_bar(), angles)[0]) | ({"angle": angles} if timed else {})
    assert best(solve(target, designs=1)) < 1e-6


def test_rows_are_told_apart_on_the_two_sides_of_a_cusp():
    # The tracer sits on the instant centre at drive 0, which is the rocker's pivot.
    plain = four_bar(20, 70, 60, 70)
    pin, joint = 20, z(mw.assemblies(plain)[0].assembly["B"])
    own = (70 - pin) / ((joint - pin) / 70)
    coupler = {**plain.links["coupler"], "P": (own.real, own.imag)}
    cusped = attrs.evolve(plain, links={**plain.links, "coupler": coupler})
    assert best(solve(columns(trace(cusped, np.arange(-173, 180, 9))[0]), designs=1)) < 1e-5


def test_a_rocking_drive_can_trace_what_a_crank_cannot():
    angles = np.linspace(-55, 55, 12)
    target = columns(trace(four_bar(40, 45, 35, 65), angles)[0], angle=angles)
    assert best(solve(target, limits={"full_rotation": False}, designs=1)) < 1e-8
    assert best(solve(target, designs=1)) > 1e-3


@pytest.mark.parametrize(("structure", "timed"), [("four-bar", False), ("slider-crank", True)])
@pytest.mark.parametrize(
    "limits",
    [
        {"transmission_angle": 82},
        {"link_length": [0.5, 1.2]},
        {"tracer_reach": 0.2},
        {"pivot_box": [[2, -1], [3, 0]]},
        {"drive_pivot_box": [[-1, 2], [-1, 2]]},
    ],
    ids=lambda limits: next(iter(limits)),
)
def test_each_limit_holds_and_is_named_when_it_binds(limits, timed, structure):
    target = {key: LOOP[key][::2] for key in ["x", "y"] + ["angle"] * timed}
    result = solve(target, structure=structure, minimize="squares", limits=limits, designs=2)
    assert set(limits) <= set(result.designs[0].binding)


@pytest.mark.parametrize(("direction", "sign"), [("ccw", 1), ("cw", -1)])
def test_the_drive_turns_the_way_asked(direction, sign):
    for design in solve(LOOP, minimize="squares", limits={"direction": direction}).designs:
        assert np.diff(design.runs[0].drive) == pytest.approx(20 * sign)


def test_each_norm_is_best_by_its_own_measure():
    by_max, by_squares = solve(LOOP, designs=1), solve(LOOP, minimize="squares", designs=1)
    assert best(by_max) < 0.95 * best(by_squares)
    assert best(by_squares, "sum_squares") < 0.95 * best(by_max, "sum_squares")


def test_untimed_rows_are_met_where_the_path_is_nearest():
    target = {"x": [*LOOP["x"][::2], 0.7], "y": [*LOOP["y"][::2], 1.2]}
    design = solve(target, designs=1, limits={"link_length": [0.3, 1]}).designs[0]
    drive, points = np.array(design.runs[0].drive), z(np.transpose(list(target.values())))
    misses = [abs(trace(design.mechanism, drive + nudge)[0] - points) for nudge in (0, -0.01, 0.01)]
    assert (misses[0] <= np.minimum(misses[1], misses[2])).all()


def test_weights_pull_the_path_and_light_rows_are_not_reported():
    def miss(weight):
        weights = [weight] + [1] * 17
        design = solve(LOOP | {"weight": weights}, minimize="squares", designs=1).designs[0]
        return abs(trace(design.mechanism, design.runs[0].drive)[0][0] - (0.5 + 1.1j))

    assert miss(30) < 0.1 * miss(1) < 0.1 * miss(0.01)
    angles = np.arange(0, 360, 30)
    path = trace(four_bar(), angles)[0] + 50 * (angles == 90)
    assert best(solve(columns(path, angle=angles, weight=1.0 * (angles != 90)), designs=1)) < 1e-9


@pytest.mark.parametrize(
    ("solver", "options"), [("evolution", {"runs": 4}), ("grid", {"nodes": 6000}), ("minimax", {})]
)
def test_the_other_solvers_reach_the_published_figure(solver, options):
    problem = mw.load(PROBLEMS / "loop18.toml").replace(solver=solver, solver_options=options)
    assert best(mw.solve(problem), "sum_squares") < 9.04e-3


@settings(max_examples=4)
@given(
    shift=st.complex_numbers(max_magnitude=1e3), angle=st.floats(0, 360), power=st.integers(-4, 5)
)
def test_moving_turning_and_scaling_a_target_changes_nothing_else(shift, angle, power):
    scale = 10.0**power
    path = (z(np.transpose([LOOP["x"], LOOP["y"]])) * turn(angle) + shift) * scale
    keys = {"minimize": "squares", "limits": {"transmission_angle": 20}, "designs": 1}
    result = solve(columns(path, angle=LOOP["angle"]), **keys)
    assert best(result, "sum_squares") / scale**2 == pytest.approx(9.029e-3, rel=1e-4)


def test_a_result_repeats_alone_and_shows_derived_limits():
    result = solve(LINE, seed=7)
    assert mw.solve(result) == result != solve(LINE, seed=8)
    assert "link_length = [2.4, 400], tracer_reach = 400" in result.notes[0]


def test_a_stopped_search_keeps_proved_designs():
    events = []
    result = mw.solve(
        EXAMPLES / "film-claw.toml", progress=events.append, stop=lambda: len(events) > 1
    )
    assert result.interrupted
    assert_honest(result)


def test_limits_that_can_be_met_give_a_design_however_poor():
    limits = {
        "link_length": [20, 80],
        "transmission_angle": 45,
        "pivot_box": [[4e3, 4e3], [5e3, 5e3]],
    }
    result = solve(LINE, minimize="squares", limits=limits | {"tracer_reach": 50}, designs=1)
    assert best(result) > 5000
    assert "misses the target" in result.notes[-1]
    assert "pivot_box" in result.designs[0].binding


def test_limits_that_nothing_meets_are_named():
    with pytest.raises(mw.NoDesignError, match="What binds") as caught:
        solve(LINE, limits={"transmission_angle": 80, "link_length": [10, 20]}, designs=1)
    assert "transmission_angle" in str(caught.value)
    assert "link_length" in str(caught.value)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"target": {"x": [0, 1], "y": [0, 1]}}, "too few points"),
        ({"target": {"x": [0, 1, 2], "y": [0, 1]}}, '"x" has 3 values, but "y" has 2'),
        ({"target": {"x": [0, 1, np.nan], "y": [0, 1, 2]}}, "target.x.item 3: expected a finite"),
        ({"target": {"x": [1, 1, 1], "y": [2, 2, 2]}}, "all the points are in one place"),
        ({"target": {"x": [0, 1, 2]}}, 'column "y" is missing'),
        ({"target": {"x": [0] * 100_001, "y": [0] * 100_001}}, "past the limit of 100000"),
        ({"target": LINE | {"weight": [1, 1, -1, 1, 1]}}, "target.weight: row 3 is negative"),
        ({"target": LINE | {"weight": [0.5] * 5}}, "weight 1 or more"),
        ({"target": LINE | {"angle": [5] * 5}}, "target.angle: they must differ"),
        ({"target": LINE | {"file": "a.csv"}}, "not both"),
        ({"target": {"file": "absent.csv"}}, "absent.csv: cannot read it"),
        ({"target": [LINE, LINE | {"angle": list(range(len(LINE["x"])))}]}, "target 2: give the"),
        ({"structure": "fourbar"}, 'Did you mean "four-bar"'),
        ({"solver": "evolutoin"}, 'solver: unknown solver "evolutoin". Did you mean "evolution"'),
        ({"solver_options": {"rounds": 0}}, "rounds: it must be at least 1, not 0"),
        ({"objective": "nothing"}, "unknown objective"),
        ({"minimize": "mean"}, "minimize: unknown value"),
        ({"limits": {"link_lenght": [1, 2]}}, 'limits: unknown key .* Did you mean "link_length"'),
        ({"limits": {"link_length": [9, 2]}}, "limits.link_length"),
        ({"limits": {"transmission_angle": 95}}, "under 90"),
        ({"limits": {"tracer_reach": -1}}, "above 0"),
        ({"limits": {"pivot_box": [[5, 5], [0, 9]]}}, "lower left corner first"),
        (
            {"limits": {"pivot_box": [[0, 0], [1, 1]], "drive_pivot_box": [[5, 5], [6, 6]]}},
            "lies outside",
        ),
        (
            {"limits": {"pivot_box": [[0, 0], [1, 1]], "link_length": [5, 50]}},
            "cannot hold two pivots",
        ),
        ({"limits": {"tracer_reach": 1, "link_length": [5, 50]}}, "contradicts link_length"),
    ],
)
def test_bad_problems_are_refused(keys, message):
    with pytest.raises(mw.InputError, match=message):
        mw.solve(mw.Problem(task="path", **{"target": LINE} | keys))


def test_angles_that_fall_get_a_note():
    assert "falls at row 3" in solve(LINE | {"angle": [300, 330, 0, 30, 60]}, designs=1).notes[0]
