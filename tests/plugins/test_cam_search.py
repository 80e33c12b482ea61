import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import mechwright as mw

from cam_cases import CASES, INERTIAL, ROOM, case
from cams import best, by_the_paper, cam, law_of, solved
from support import EXAMPLES

ANGLES = np.linspace(0, 360, 36_000, endpoint=False)


@pytest.mark.parametrize("name", CASES)
def test_the_papers_problems_reach_their_figures(name):
    keys, goal = CASES[name]
    (design,) = mw.solve(mw.Problem.from_data(keys), seed=len(name)).designs
    known = by_the_paper(design, keys["load"])  # 9,000 steps in a phase, against the search's 32
    assert known[keys["minimize"]].max() <= goal
    for metric in ("contact_stress", "wear", "pressure_angle"):
        assert design.metrics[metric] == pytest.approx(known[metric].max(), rel=1e-4)
        assert known[metric].max() <= keys["limits"].get(metric, np.inf)
    assert known["base_radius"].min() >= 30
    assert min(known["speed"][:9000].min(), -known["speed"][18_000:].max()) >= -1e-9
    assert all(low <= design.details["follower"][k] <= high for k, (low, high) in ROOM.items())


def test_freedom_left_over_lowers_the_other_factor():
    assert best(CASES["wear"][0]).metrics["contact_stress"] < 2  # 3.4 at the bare optimum


@pytest.mark.parametrize("solver", ["least-squares", "minimax", "sqp", "evolution", "grid"])
def test_every_solver_finds_the_sizes(solver):
    options = {
        "least-squares": {"samples": 200, "starts": 8, "rounds": 1},
        "evolution": {"runs": 1, "generations": 10},
        "grid": {"nodes": 500},
    }
    keys = case(law="3-4-5") | {"solver": solver, "solver_options": options.get(solver, {})}
    assert best(keys).metrics["contact_stress"] == pytest.approx(1.683, abs=2e-3)


@pytest.mark.parametrize("key", ["solver", "objective"])
def test_an_unknown_plugin_is_refused_with_nothing_to_search(key):
    with pytest.raises(mw.InputError, match=f'{key}: unknown {key} "nope"'):
        solved(cam(**{key: "nope"}))


def test_one_size_agrees_with_a_line_search():
    def wear(offset):
        keys = cam(follower={"offset": offset}, load={"force": 100}, minimize="wear")
        return best(keys).metrics["wear"]

    known = minimize_scalar(wear, bounds=(-30, 30), options={"xatol": 1e-4})
    assert wear([-30, 30]) == pytest.approx(known.fun, rel=3e-4)


def test_a_spline_does_better_than_its_usual_form_and_a_seed_fixes_it():
    first, second = (best(case(law="spline", pressure_angle=46.6)) for _ in range(2))
    assert first == second
    assert first.metrics["contact_stress"] < 1.25


def test_limits_on_speed_deceleration_and_curvature_hold():
    keys = case(speed=98, deceleration=480, curvature_radius=45)
    keys["phase"][2]["pressure_angle"] = 33
    design, pace = best(keys), INERTIAL["speed"] * np.pi / 30
    assert {"speed", "deceleration", "curvature_radius"} <= set(design.binding)
    assert 97.9 < abs(law_of(design, ANGLES, 1)).max() * pace <= 98
    assert 479 < -law_of(design, ANGLES, 2).min() * pace**2 <= 480
    assert design.metrics["curvature_radius"] >= 45
    assert by_the_paper(design, INERTIAL)["pressure_angle"][18_000:].max() <= 33


def test_a_limit_that_cannot_be_met_is_named():
    with pytest.raises(mw.NoDesignError, match=r"What binds: .*pressure_angle.*against a limit"):
        solved(case(law="3-4-5", pressure_angle=15))


def test_the_shortest_phase_just_meets_its_stress():
    def keys(angle, **limits):
        found = case(law="3-4-5", **limits)
        rise, dwell, back, _ = found["phase"]
        back = {"angle_of": 1, "move": -30, "law": back["law"]}
        return found | {"phase": [rise | {"angle": angle}, dwell, back, {"angle": "rest"}]}

    design = best(keys([40, 120], contact_stress=2.2) | {"minimize": "phase_angle"})
    angles = [phase["angle"] for phase in design.details["phases"]]
    assert (sum(angles), angles[2]) == pytest.approx((360, angles[0]))
    assert by_the_paper(design, INERTIAL)["contact_stress"].max() <= 2.2
    assert best(keys(angles[0])).metrics["contact_stress"] == pytest.approx(2.2, rel=1e-3)
    assert best(keys(angles[0] - 0.2)).metrics["contact_stress"] > 2.2


def test_a_sweep_solves_for_each_value_and_leaves_a_gap_for_a_hopeless_one():
    keys = case(law="3-4-5") | {"sweep": {"limit": "outer_radius", "values": [31, 120, 140, 160]}}
    result = solved(keys)
    stress = [row[1] for row in result.listings[0].rows]
    alone = best(case(law="3-4-5", sizes=ROOM | {"outer_radius": [30, 120]}))
    assert stress[:3] == pytest.approx([None, alone.metrics["contact_stress"], 1.683], abs=1e-3)
    assert stress[1] > stress[2] > stress[3]
    assert "With outer_radius = 31, no cam was found" in result.notes[0]


def test_a_vibrating_follower_keeps_its_margin():
    design = mw.solve(EXAMPLES / "fast-tappet.toml").designs[0]
    assert design.metrics["least_force"] >= 0.3 * design.details["spring"]["preload"] * 0.999
    assert design.metrics["dynamic_factor"] > 1


def test_a_stopped_search_gives_a_sound_cam():
    result = mw.solve(mw.Problem.from_data(case()), stop=lambda: True)
    stress = by_the_paper(result.designs[0], INERTIAL)["contact_stress"].max()
    assert result.interrupted
    assert result.designs[0].metrics["contact_stress"] == pytest.approx(stress, rel=1e-4)


def test_a_cam_over_its_pivot_is_noted_and_can_be_kept_clear():
    sizes = {"centre_distance": 100, "arm": [40, 200], "base_radius": [20, 120]}
    assert "sweeps over the arm's pivot" in solved(cam("swinging-roller", sizes)).notes[-1]
    design = best(cam("swinging-roller", sizes, limits={"pivot_clearance": 12}))
    assert design.details["follower"]["outer_radius"] == pytest.approx(88, abs=1e-4)


def test_a_sized_spring_is_stiffened_only_through_its_law():
    design = best(case(least_force=35, pressure_angle=46.6))  # 27 N if left alone
    assert 35 <= by_the_paper(design, INERTIAL)["force"].min() < 35.1
