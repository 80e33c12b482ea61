"""Cams with nothing to vary: their figures, and what is said when they do not work."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import mechwright as mw

from cam_cases import INERTIAL, TORQUE, case
from cams import FOLLOWERS, ORIGINAL, best, by_the_paper, cam, law_of, solved

ANGLES = np.linspace(0, 360, 72_000, endpoint=False)


@pytest.mark.parametrize(
    ("load", "sizes", "stress", "wear", "pressure"),
    [
        (INERTIAL, (165, 30, 130), (2.48, 2.46), (345, 410), (42.2, 46.0)),
        (INERTIAL, (161, 82.5, 140), (1.71, 1.71), (238, 237), (43.5, 29.6)),
        (TORQUE, (165, 30, 130), (2.02, 1.96), (165, 159), (42.2, 46.0)),
        (TORQUE, (182, 68.9, 138), (1.57, 2.27), (125, 125), (47.5, 28.5)),
    ],
)
def test_the_papers_tables(load, sizes, stress, wear, pressure):
    design = best(case(law="3-4-5", load=load, sizes=dict(zip(ORIGINAL, sizes, strict=True))))
    rise, _, back, _ = (phase["metrics"] for phase in design.details["phases"])
    for name, known in (("contact_stress", stress), ("wear", wear), ("pressure_angle", pressure)):
        assert (rise[name], back[name]) == pytest.approx(known, rel=0.01)
        assert design.metrics[name] == max(rise[name], back[name])


@pytest.mark.parametrize("rise", ["against-cam", "with-cam"])
@pytest.mark.parametrize(
    ("closure", "load"),
    [("spring", INERTIAL | TORQUE), ("groove", {"inertia": 1, "speed": 30, "torque": -2})],
)
def test_a_swinging_roller_follows_the_papers_formulas(rise, closure, load):
    design = best(cam("swinging-roller", {"rise_turns": rise, "closure": closure}, load=load))
    known = by_the_paper(design, load)
    for name in ("contact_stress", "wear", "pressure_angle", "force", "shaft_torque"):
        assert design.metrics[name] == pytest.approx(known[name].max(), rel=1e-4)
    assert (design.metrics["least_force"] < 0) == (closure == "groove")


def test_a_harmonic_flat_follower_rides_on_an_eccentric_circle():
    phases = [{"angle": 180, "move": move, "law": "harmonic"} for move in (20, -20)]
    load, contact = {"force": 500, "mass": 2, "speed": 600}, {"width": 10}
    metrics = best(cam("sliding-flat", phase=phases, load=load, contact=contact)).metrics
    inertial = 2 * 0.010 * (20 * np.pi) ** 2
    assert metrics["curvature_radius"] == pytest.approx(100)
    assert (metrics["least_force"], metrics["force"]) == pytest.approx(
        500 + inertial * np.r_[-1, 1]
    )
    assert (metrics["speed"], metrics["deceleration"]) == pytest.approx(
        10 * (20 * np.pi) ** np.r_[1, 2]
    )
    steel = 0.418 * np.sqrt((500 + inertial) * 210_000 / (10 * 100))
    assert metrics["hertz_stress"] == pytest.approx(steel, rel=1e-3)


def sliding_angle(design):
    """A sliding roller's height and its signed pressure angle."""
    height = np.sqrt(60**2 - 12**2) + law_of(design, ANGLES)
    return height, np.arctan((law_of(design, ANGLES, 1) - 12) / height)


def test_a_given_spring_and_an_offset():
    load = {"spring_rate": 4, "spring_preload": 50, "weight": 30, "mass": 3, "speed": 100}
    design = best(cam(load=load))
    inertial = 3e-3 * (100 * np.pi / 30) ** 2 * law_of(design, ANGLES, 2)
    angle = sliding_angle(design)[1]
    force = (80 + 4 * law_of(design, ANGLES) + inertial) / np.cos(angle)
    assert design.metrics["pressure_angle"] == pytest.approx(np.degrees(abs(angle).max()))
    assert design.metrics["force"] == pytest.approx(force.max())


def test_friction_in_a_guide_follows_the_textbook():
    friction = {"guide": 0.15, "guide_length": 50, "overhang": 20}
    design = best(cam(load={"force": 100}, friction=friction))
    (height, angle), way = sliding_angle(design), np.sign(law_of(design, ANGLES, 1))
    drag = 0.15 * (1 + 2 * (20 + height.max() - height) / 50) * abs(np.sin(angle))
    force = 100 / (np.cos(angle) - way * drag)
    assert design.metrics["force"] == pytest.approx(force.max(), rel=1e-4)
    assert design.metrics["least_force"] == pytest.approx(force.min(), rel=1e-4)


def test_friction_at_a_pivot_meets_the_papers_implicit_equation():
    design = best(cam("swinging-roller", load=TORQUE, friction={"pivot": 3}))
    known, force = by_the_paper(design, TORQUE), 0
    for _ in range(20):
        lever = 120 * np.cos(np.radians(known["pressure_angle"]))
        force = (1e4 + 3 * force * np.sign(known["speed"])) / lever
    assert design.metrics["force"] == pytest.approx(force.max())


def test_friction_on_a_flat_face_costs_the_shaft_its_moment():
    design = best(cam("sliding-flat", load={"force": 100}, friction={"contact": 0.1}))
    arm = law_of(design, ANGLES, 1) + 0.1 * (92 + law_of(design, ANGLES))
    assert design.metrics["shaft_torque"] == pytest.approx(0.1 * arm.max())


def test_a_table_may_be_a_file_and_its_narrowest_peak_is_found(tmp_path):
    (tmp_path / "load.csv").write_text("Angle;Force\n-10;50\n140,003;50\n140,004;900\n140,005;50\n")
    problem = mw.Problem.from_data(cam("sliding-flat", load={"table": "load.csv"}), tmp_path / "p")
    result = mw.solve(problem)
    assert result.designs[0].metrics["force"] == pytest.approx(900, rel=1e-3)
    assert result.problem.keys["load"]["table"]["force"] == [50, 50, 900, 50]


def test_a_table_by_lift_is_a_spring_if_it_is_straight():
    table = {"table": {"lift": [0, 20], "torque": [2, 7]}}
    spring = {"spring_preload": 2, "spring_rate": 0.25}
    first, second = (best(cam("swinging-roller", load=load)).metrics for load in (table, spring))
    assert first == pytest.approx(second)


def test_an_elastic_follower_agrees_with_integration_in_time():
    load = {"mass": 0.5, "speed": 1200, "force": 400}
    design = best(cam("sliding-flat", load=load, elastic={"frequency": 170, "damping": 0.1}))
    pace, natural = 40 * np.pi, 340 * np.pi
    lift, speed = (1e-3 * law_of(design, ANGLES, k) * pace**k for k in (0, 1))

    def push(time, state):
        angle = np.degrees(pace * time) % 360
        gap, rate = np.interp(angle, ANGLES, lift) - state[0], np.interp(angle, ANGLES, speed)
        return 0.5 * natural**2 * gap + 2 * 0.1 * 0.5 * natural * (rate - state[1]), gap

    times = np.linspace(3, 4, 5000) / 20
    run = solve_ivp(
        lambda t, y: [y[1], (push(t, y)[0] - 400) / 0.5],
        (0, times[-1]),
        [lift[0], 0],
        t_eval=times,
        rtol=1e-7,
        atol=1e-10,
    )
    force, gap = push(times, run.y)
    metrics, rigid = design.metrics, best(cam("sliding-flat", load=load)).metrics["force"]
    assert (metrics["least_force"], metrics["force"]) == pytest.approx(
        (force.min(), force.max()), rel=1e-3
    )
    assert metrics["deflection"] == pytest.approx(1e3 * gap.max(), rel=1e-3)
    assert metrics["dynamic_factor"] == pytest.approx(force.max() / rigid, rel=1e-3)
    stiff = best(cam("sliding-flat", load=load, elastic={"frequency": 15_000})).metrics
    assert metrics["dynamic_factor"] > 1.02
    assert stiff["dynamic_factor"] == pytest.approx(1, abs=1e-3)


@given(st.sampled_from(list(FOLLOWERS)), st.integers(0, 4), st.sampled_from(["cw", "ccw"]))
def test_the_unit_the_first_phase_and_a_mirror_change_nothing(kind, first, way):
    swings = "swinging" in kind
    load = {"inertia" if swings else "mass": 1, "speed": 50, "spring_margin": 0.4}
    keys = cam(kind, load=load, contact={"width": 25.4}, friction={"contact": 0.1})
    inches = {name: size / 25.4 for name, size in FOLLOWERS[kind].items()}
    phases = [p | {"move": p.get("move", 0) / (1 if swings else 25.4)} for p in keys["phase"]]
    other = keys | {
        "unit": "in",
        "follower": {"kind": kind, "cam_turns": way, **inches},
        "phase": phases[first:] + phases[:first],
        "contact": {"width": 1},
    }
    one, two = best(keys).metrics, best(other).metrics
    for name in ("contact_stress", "wear", "pressure_angle", "hertz_stress", "shaft_torque"):
        assert two[name] == pytest.approx(one[name], rel=1e-6)


def place(error):
    phase, angle = re.search(r"in phase (\d+), at cam angle ([\d.]+)°", str(error.value)).groups()
    return int(phase), float(angle)


def test_an_undercut_is_placed():
    def keys(roller):  # all have one pitch curve
        sizes = {"arm": 182, "roller": roller, "outer_radius": 206.9 - roller}
        return case(law="3-4-5", load=TORQUE, sizes=sizes) | {"limits": {}}

    with pytest.raises(mw.NoDesignError, match="the cam is undercut") as error:
        solved(keys(85))
    sharpest = by_the_paper(best(keys(74)), TORQUE)["contact_stress"].argmax() / 100
    assert place(error) == (3, pytest.approx(sharpest, abs=1))


def test_a_lift_off_is_placed():
    keys = case(law="3-4-5", load={"inertia": 1, "speed": 30, "torque": 5}, sizes=ORIGINAL)
    keys["phase"][2]["law"] = "harmonic"
    with pytest.raises(mw.NoDesignError, match="the follower lifts off") as error:
        solved(keys)
    assert place(error) == (1, pytest.approx(90 * (0.5 + 3**0.5 / 6), abs=0.1))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (cam("sliding-flat", {"outer_radius": 30}), "undercut in phase"),
        (cam(follower={"closure": "groove", "roller": 90, "base_radius": 1}, move=150), "undercut"),
        (cam(friction={"guide": 0.9, "guide_length": 5}), "jams in phase"),
        (cam(load={"force": -1}), "lifts off in phase"),
        (cam("swinging-roller", {"arm": 10}), "cannot rest on a cam whose base_radius is 55"),
        (cam("sliding-flat", {"outer_radius": 10}), "the stroke is too long"),
        (cam(limits={"pressure_angle": 10}), r"pressure_angle is [\d.]+° in phase 3"),
        (cam(limits={"outer_radius": 50}), "against a limit of 50 mm"),
    ],
)
def test_a_cam_that_does_not_work_says_why(keys, message):
    with pytest.raises(mw.NoDesignError, match=message):
        solved(keys)


def phased(*phases):
    return cam(phase=[dict(zip(("angle", "move"), each, strict=True)) for each in phases])


def test_a_law_that_runs_backwards_is_placed():
    keys = cam()
    keys["phase"][2]["parameters"] = [1.5, 0, 0, 0]
    with pytest.raises(mw.NoDesignError, match="runs backwards in phase 3"):
        solved(keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (phased((90, 5), (260, -5)), "sum to 350°, not 360°: phase 2, the last, ends 10° short"),
        (phased((200, 5), (170, -5), (10, 0)), "phase 2 runs past the turn's end, to 370°"),
        (phased(([10, 20], 5), (90, -5)), "sum to at most 110°"),
        (phased((90, 5), (90, -3), (180, 0)), "phase 2, .* at cam angle 180° 2 mm above"),
        (phased((360, 0)), 'no phase has a "move"'),
        (phased(), 'no phase has a "move"'),
        (phased((0, 5), (360, -5)), "phase.item 1.angle: it must be at least"),
        (phased(("rest", 5), (90, -5)), "for a dwell"),
        (phased(*[(1, 0)] * 65), "must list at most 64"),
        (cam(follower={"roller": [9, 2]}), r"follower.roller: the range \[9, 2\] must rise"),
        (cam(follower={"roller": 0}), "follower.roller: it must be above 0"),
        (cam(follower={"arm": 5}), "follower.arm: a sliding-roller follower has no such size"),
        (cam(follower={"outer_radius": 5}), 'either "outer_radius" or "base_radius"'),
        (cam(follower={"rolle": 5}), 'Did you mean "roller"'),
        (cam(follower={"closure": "spring"}), "needs a"),
        (cam("sliding-flat", {"closure": "groove"}), "only a roller"),
        (cam(load={"torque": 5}), 'load.torque: the output slides, so give its "force"'),
        (cam(load={"mass": 5}), 'needs the cam\'s "speed"'),
        (cam(load={"spring_margin": 0.5}), "load.spring_margin: it needs"),
        (cam(load={"table": {"angle": [5, 1], "force": [1, 2]}}), "falls at row 2"),
        (cam(load={"table": "none.csv"}), "none.csv: cannot read it"),
        (cam(limits={"speed": 5}), "limits.speed: this limit needs"),
        (cam(friction={"pivot": 1}), "friction.pivot: it does not apply"),
        (cam(contact={"width": 5, "poisson": 0.7}), "contact.poisson"),
        (cam(contact={"width": 1e-99}), "its hertz_stress comes to"),
        (cam(load={"mass": 1, "speed": 600}, elastic={"frequency": 5}), "at least one cycle"),
        (cam(unit="furlong"), "unknown unit"),
        (cam(minimize="phase_angle"), "a range for its angle"),
        (cam(sweep={"limit": "presure_angle", "values": [1]}), 'Did you mean "pressure_angle"'),
        (cam(sweep={"limit": "pressure_angle", "values": [30, 95]}), "sweep.values: with 95"),
    ],
)
def test_bad_input_is_named(keys, message):
    with pytest.raises(mw.InputError, match=message):
        solved(keys)
