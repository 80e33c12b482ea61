"""The machine's dynamics, against closed forms, energy, and SciPy's integrators."""

from itertools import pairwise

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import mechwright as mw
from mechwright.core import structure
from mechwright.plugins.cyclograms.diagram import Diagram
from mechwright.plugins.cyclograms.dynamics.curves import Step
from mechwright.plugins.cyclograms.dynamics.machine import State
from mechwright.plugins.cyclograms.dynamics.periodic import Orbit
from mechwright.plugins.cyclograms.dynamics.reading import read_network
from mechwright.plugins.cyclograms.dynamics.steady_state import SteadyState
from mechwright.plugins.cyclograms.keys import Keys

from looms import cycloids, loom, loom_equations, shaft, solved, table, there_and_back
from support import slider_crank

PLUGINS = mw.Registry()


def built(keys):
    keys = structure({k: v for k, v in keys.items() if k != "task"}, Keys)
    diagram = Diagram.read(keys, PLUGINS)
    network = read_network(keys.dynamics, diagram, PLUGINS)
    return network, network.machine(diagram.feasible)


def metrics(keys, **more):
    return solved(keys, **more).designs[0].metrics


def chain(inertias, stiffnesses, **more):
    names = [f"j{k}" for k in range(len(inertias))]
    springs = {
        f"c{k}": {"between": names[k : k + 2], "stiffness": c} for k, c in enumerate(stiffnesses)
    }
    return {"inertias": dict(zip(names, inertias, strict=True)), "springs": springs} | more


def squares(dynamics, **more):
    modes = table(solved({"dynamics": dynamics}, **more), "frequencies").values()
    return [(2 * np.pi * mode["Least, Hz"]) ** 2 for mode in modes]


class TestFrequencies:
    def test_two_masses(self):
        assert squares(chain([2, 3], [600])) == pytest.approx([600 * (2 + 3) / (2 * 3)])

    def test_three_masses(self):
        j1, j2, j3, c1, c2 = 2, 0.5, 3, 600, 1700
        middle = c1 / j1 + (c1 + c2) / j2 + c2 / j3
        roots = np.roots([1, -middle, c1 * c2 * (j1 + j2 + j3) / (j1 * j2 * j3)])
        assert squares(chain([j1, j2, j3], [c1, c2])) == pytest.approx(sorted(roots))

    def test_an_even_motor_is_a_fixed_end(self):
        found = squares(chain([9, 1, 1], [100, 100], motor={"on": "j0"}), speed=60)
        assert found == pytest.approx([50 * (3 - 5**0.5), 50 * (3 + 5**0.5)])

    def test_a_belt_refers_an_inertia_by_the_square_of_its_ratio(self):
        dynamics = chain([2, 3], [600])
        dynamics["springs"]["c0"]["ratio"] = 0.25
        assert squares(dynamics) == pytest.approx([600 * (0.25**2 / 2 + 1 / 3)])

    def test_an_output_lowers_them_as_it_moves(self):
        mode = table(solved(shaft()), "frequencies")["mode 1"]
        hertz = np.sqrt(2e4 / np.array([0.1 + 0.1 * (2 * 30 / 90) ** 2, 0.1])) / (2 * np.pi)
        assert [mode["Least, Hz"], mode["Greatest, Hz"]] == pytest.approx(hertz)


def test_the_loom_agrees_with_scipys_stiff_integrator():
    """SciPy integrates independent equations from uniform rotation to the steady state."""
    keys = loom("minimize")
    keys["mechanisms"]["sley"]["law"] = "cycloidal"
    for name in ("left_beat", "right_beat"):
        del keys["dynamics"]["loads"][name]["during"]
    equations = loom_equations(keys["dynamics"], (5, 65, 65, 24))

    def turned(_, y):
        return np.sin(y[2] / 2)

    start = np.r_[np.zeros(5), 26 / 0.17, np.full(4, 26.0)]
    near = solve_ivp(lambda *a: equations(*a)[0], (0, 1.3), start, "LSODA", rtol=1e-9, atol=1e-9)
    path = solve_ivp(
        lambda *a: equations(*a)[0],
        (0, 0.4),
        near.y[:, -1],
        "Radau",
        rtol=1e-10,
        atol=1e-10,
        events=turned,
        dense_output=True,
    )
    first, last = path.t_events[0]
    states = path.sol(times := np.linspace(first, last, 4001)).T
    halves = np.array([equations(0, y)[1] for y in states])
    rigid = np.radians(24) * 2 * np.pi / np.radians(65) ** 2 * (2 * np.pi / (last - first)) ** 2
    design = solved(keys).designs[0]
    assert design.metrics["speed"] == pytest.approx(60 / (last - first), rel=1e-6)
    factor = abs(halves).sum(axis=1).max() / rigid
    assert design.metrics["dynamic_factor"] == pytest.approx(factor, rel=2e-5)
    degrees = np.interp(np.arange(360), np.degrees(states[:, 2] - states[0, 2]), times)
    left = [equations(0, y)[1][0] for y in path.sol(degrees).T]
    ours = np.radians(design.details["traces"]["accelerations"]["left"])
    assert ours == pytest.approx(left, abs=2e-3 * rigid)  # most where the cloth is met


def test_the_factor_tends_to_2_as_the_shafts_stiffen():
    misses = []
    for scale in (1, 1e2, 1e4, 1e7):
        keys = loom("minimize") | {"speed": 250}
        del keys["dynamics"]["motor"]["curve"]
        for spring in keys["dynamics"]["springs"].values():
            spring["stiffness"] *= scale
        misses.append(abs(metrics(keys)["dynamic_factor"] - 2))
    assert misses == sorted(misses, reverse=True)
    assert misses[0] > 0.01
    assert misses[-1] < 1e-6


class TestEnergyWithoutDamping:
    def test_a_free_machine_keeps_it(self):
        keys = loom("minimize")
        keys["mechanisms"]["sley"]["law"] = "cycloidal"
        del keys["dynamics"]["motor"], keys["dynamics"]["loads"]
        for spring in keys["dynamics"]["springs"].values():
            spring["damping"] = 0
        machine = built(keys)[1]

        def rates(_, y):
            state = State(np.zeros(1), y[:5, None], y[5:, None], np.zeros((5, 1)))
            balance = machine.balance(state)
            return np.r_[y[5:], -balance.residual[:, 0] / np.diag(balance.mass[..., 0])]

        def energy(y):
            (p5, d5, _), (p6, d6, _) = (cycloids(p, 5, 65, 65, 24) for p in y[2:4])
            twists = np.r_[0.17 * y[0] - y[1], np.diff(y[1:5]), p5 - p6]
            speeds = np.r_[y[5:], d5 * y[7], d6 * y[8]]
            kinetic = np.array([0.02, 0.9, 0.06, 0.06, 0.35, 0.2, 0.2]) @ speeds**2
            return (kinetic + np.array([6e3, 6e4, 4.5e4, 6e4, 3e4]) @ twists**2) / 2

        start = np.r_[np.zeros(5), 26 / 0.17, 26, 28, 24, 26]
        path = solve_ivp(rates, (0, 0.1), start, "DOP853", rtol=1e-10, atol=1e-10).y
        assert np.ptp(path[7]) > 4
        assert [energy(y) for y in path.T] == pytest.approx([energy(start)] * path.shape[1], 1e-8)

    @pytest.mark.parametrize("law", ["cycloidal", "harmonic", "uniform"])
    def test_a_driven_one_gains_just_the_motors_work(self, law):
        network, machine = built(shaft(damping=0, law=law))
        running = SteadyState(network, Orbit.rigid(machine, 10 * np.pi, 5760).solve())
        assert running.energy_balance < 1e-5
        assert abs(running.metrics["power"]) < 1e-5 * running.metrics["motor_torque"] * 10 * np.pi

    def test_the_balance_notices_a_motion_that_is_not_the_machines(self):
        network, machine = built(shaft())
        orbit = Orbit.rigid(machine, 10 * np.pi, 360).solve()
        assert SteadyState(network, attrs.evolve(orbit, speed=9 * np.pi)).energy_balance > 0.01


def test_the_jacobians_are_those_of_finite_differences():
    keys = loom("minimize")
    keys["mechanisms"]["sley"]["law"] = "harmonic"
    machine, rng = built(keys)[1], np.random.default_rng(0)
    lead, speed, acceleration = rng.normal(size=(3, 5, 400)) * [[[0.01]], [[1]], [[100]]]
    state = State(rng.uniform(0, 2.5, 400), lead, speed + 26 * machine.rates[:, None], acceleration)
    exact, way = machine.balance(state), rng.normal(size=(5, 1))
    for field, matrix in zip(State._fields[1:], exact[1:], strict=True):
        moved = (getattr(state, field) + side * way for side in (1e-7, -1e-7))
        up, down = (machine.balance(state._replace(**{field: each})).residual for each in moved)
        wanted = (matrix * way).sum(axis=1)
        assert (up - down) / 2e-7 == pytest.approx(wanted, abs=1e-4 * abs(wanted).max())


def sprung(**more):
    """A harmonic rise and return of half a turn each is one sine wave. It shakes a sprung mass."""
    spring = {"between": ["tappet", "valve"], "stiffness": 2000, "damping": 4}
    return {
        "mechanisms": {"cam": there_and_back(180, 180, 10, law="harmonic")},
        "speed": 200,
        "dynamics": {
            "motor": {"on": "shaft"},
            "inertias": {"shaft": 1},
            "masses": {"valve": 2},
            "springs": {"stem": spring},
            "outputs": {"tappet": {"on": "shaft", "row": "cam"}},
        },
    } | more


def test_a_sweep_follows_the_transmissibility_of_one_mass_and_marks_its_resonance():
    result = solved(sprung(sweep={"speed": [100, 500], "steps": 9}))
    for row in table(result, "sweep").values():
        w = row["Speed, rpm"] * np.pi / 30
        ratio = abs((2000 + 4j * w) / (2000 - 2 * w**2 + 4j * w))
        assert row["Dynamic factor"] == pytest.approx(ratio, rel=1e-5)
    assert (
        result.listings[-1].remarks
        == ("",) * 4 + ("the greatest; resonance of mode 1: 1 cycle a turn, 5 Hz",) + ("",) * 4
    )


def test_a_motors_curve_sets_the_speed_and_is_shifted_in_a_sweep():
    keys = shaft(loads={"drag": {"on": "cam", "torque": -20}}, outputs={})
    keys["dynamics"]["motor"]["curve"] = [[0, 10], [200, 50], [300, 0]]
    keys["dynamics"]["springs"]["air"] = {"between": ["cam", "frame"], "damping": 1.5 / np.pi}
    result = solved(keys, sweep={"speed": [100, 400], "steps": 2})
    speed = (150 - 20) / (0.5 + 0.05)  # 150 − 0.5 n = 20 + 0.05 n
    assert result.designs[0].metrics["speed"] == pytest.approx(speed)
    assert result.designs[0].metrics["power"] == pytest.approx(
        (20 + speed / 20) * speed * np.pi / 30
    )
    assert [row["Speed, rpm"] for row in table(result, "sweep").values()] == pytest.approx(
        [100, 400]
    )


class TestTheSmoothedStep:
    @pytest.mark.parametrize("power", [3, 5, 7])
    def test_a_jump_becomes_the_papers_step(self, power):
        x = np.linspace(0.001, 0.199, 50)
        blended = (x >= 0.1) + Step(0.2, power).correction(0, x - 0.1)[0]
        assert blended == pytest.approx(x**power / (x**power + (0.2 - x) ** power), abs=1e-8)

    @pytest.mark.parametrize("law", ["uniform", "harmonic"])
    @pytest.mark.parametrize("stops", [{}, {"stops": [5, 21]}])
    def test_a_blended_curve_is_smooth_and_has_its_own_derivatives(self, law, stops):
        keys = shaft(law=law)
        keys["dynamics"]["outputs"]["arm"] |= stops
        x = np.radians(np.linspace(-10, 200, 84001))
        curve = built(keys)[1].bodies[-1].position.at(x)
        for lower, higher in pairwise(curve[:3]):
            assert abs(np.gradient(lower, x) - higher).max() < 2e-3 * abs(higher).max()
        assert np.degrees(curve[0, [0, -1]]) == pytest.approx(stops.get("stops", [0])[:1] * 2)
        assert np.degrees(curve[0].max()) <= stops.get("stops", [30])[-1] + 0.01

    def test_it_leaves_the_rest_of_a_law_alone_and_adds_little_to_its_peak(self):
        curve = built(shaft(law="harmonic"))[1].bodies[-1].position
        x = np.radians(np.linspace(2.01, 87.99, 50))
        assert curve.at(x)[0] == pytest.approx(np.radians(15) * (1 - np.cos(2 * x)), abs=1e-10)
        assert abs(curve.at(np.linspace(-1, 4, 50000))[2]).max() < 1.04 * np.radians(15) * 4

    def test_a_jolt_is_as_sharp_as_the_step_is_narrow(self):
        for width in (2, 8):
            peak = table(solved(shaft(law="uniform", smoothing=width)), "accelerations")
            jolt = 2 / 3 * 3 / np.radians(width) * (10 * np.pi) ** 2  # the step's slope is p / ε
            assert peak["arm, °/s²"]["Rigid"] == pytest.approx(np.degrees(jolt), rel=1e-3)


class TestOtherPositionFunctions:
    def test_a_linkage_takes_the_torque_that_its_joint_forces_give(self):
        mechanism = slider_crank(
            8,
            unit="mm",
            drive={"link": "crank", "start": 40, "speed": 300},
            gravity=(0, -9.81),
            masses={"rod": {"mass": 0.4, "centre": (30, 5), "inertia": 200}, "block": {"mass": 2}},
            loads={
                "cut": {
                    "link": "block",
                    "point": "B",
                    "force": (-90, 0),
                    "profile": [(300, 0), (340, 1), (400, 0)],
                }
            },
        )
        output = {"on": "shaft", "linkage": mechanism, "slide": "way", "start": 25}
        dynamics = {"motor": {"on": "shaft"}, "inertias": {"shaft": 1}, "outputs": {"ram": output}}
        design = solved({"speed": 300, "dynamics": dynamics}).designs[0]
        traces, forces = design.details["traces"], mw.forces(mechanism, steps=360)
        assert np.roll(traces["motor_torque"], -25) == pytest.approx(forces.drive_effort, abs=1e-4)
        ram = forces.motion.acceleration("B")[:, 0] * (10 * np.pi) ** 2
        assert np.roll(traces["accelerations"]["ram"], -25) == pytest.approx(ram, abs=0.1)
        assert design.metrics["dynamic_factor"] == pytest.approx(1)

    def test_a_shaft_at_twice_the_speed_runs_its_cam_twice(self):
        once, twice = shaft(), shaft()
        cam = once["mechanisms"]["arm"]
        twice["dynamics"]["outputs"]["arm"] = {"on": "cam", "cam": cam, "inertia": 0.1}
        twice["dynamics"] |= {"shaft": "motor"}
        twice["dynamics"]["springs"]["shaft"]["ratio"] = 2
        factor = metrics(twice, speed=150)["dynamic_factor"]
        assert factor == pytest.approx(metrics(once)["dynamic_factor"], rel=1e-4)

    def test_a_link_that_turns_right_round_can_drive_a_shaft(self):
        output = {"on": "a", "linkage": slider_crank(), "link": "crank"}
        dynamics = {
            "motor": {"on": "a"},
            "inertias": {"a": 1, "b": 2},
            "outputs": {"crank": output},
            "springs": {"s": {"between": ["crank", "b"], "stiffness": 800, "damping": 1}},
            "loads": {"drag": {"on": "b", "torque": -5}},
            "watch": [],
        }
        found = metrics({"speed": 60, "dynamics": dynamics})
        assert found["lowest_frequency"] == pytest.approx(20 / 2 / np.pi)
        assert found["power"] == pytest.approx(5 * 2 * np.pi)


def test_a_load_keeps_to_its_phase_and_its_lift():
    load = {"on": "arm", "torque": -40, "during": "arm out", "by_lift": [[10, 0], [30, 1]]}
    work = 40 * np.radians(20) / 2
    assert metrics(shaft(loads={"cut": load}))["power"] == pytest.approx(
        metrics(shaft())["power"] + 5 * work, rel=0.02
    )


def test_a_stiff_follower_on_a_light_shaft_runs_as_if_it_were_the_output():
    keys = shaft(inertias={"motor": 1, "cam": 0.1, "tip": 0.1})
    keys["dynamics"]["outputs"]["arm"]["inertia"] = 0
    keys["dynamics"]["springs"]["neck"] = {
        "between": ["arm", "tip"],
        "stiffness": 1e10,
        "damping": 9,
    }
    assert metrics(keys)["dynamic_factor"] == pytest.approx(
        metrics(shaft())["dynamic_factor"], 1e-3
    )


def test_a_machine_with_hardly_any_flywheel_keeps_its_kinetic_energy():
    """The shaft's speed falls to 1/√(1 + 20·(2/3)²) in mid-stroke, far from the first guess."""
    keys = shaft(inertias={"cam": 0.005}, springs={})
    keys["dynamics"]["motor"] = {"on": "cam", "curve": [[0, 0.01], [300, 0]]}
    speeds = solved(keys).designs[0].details["traces"]["speed"]
    assert min(speeds) / max(speeds) == pytest.approx((1 + 20 * 4 / 9) ** -0.5, rel=2e-3)


def test_least_times_are_kept_at_the_speed_of_a_motors_curve():
    keys = shaft(motor={"on": "motor", "curve": [[0, 90], [300, 0]]}) | {"speed": None}
    keys["mechanisms"]["arm"]["phases"][0] |= {"angle": {"now": 90}, "least_time": 0.07}
    angle = solved(keys).designs[0].details["phase_angles"]["arm"][0]
    assert 126 <= angle < 126.5
    assert "least times are missed" in solved(keys, speed=100).notes[-1]


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        (shaft(law="uniform"), "speed jumps"),
        (
            shaft(loads={"k": {"on": "arm", "torque": 9, "by_lift": [[-9, 1], [-1, 0]]}}),
            "never act: k",
        ),
        (shaft(motor={"on": "motor", "curve": [[0, 90], [200, 0]]}), "and not at 300"),
    ],
)
def test_a_figure_that_may_mislead_has_a_note(keys, note):
    assert note in solved(keys).notes[-1]


class TestNotSettling:
    def assert_no_figure(self, keys, cause):
        result = solved(keys)
        assert set(result.designs[0].metrics) == {"lowest_frequency"}
        assert "traces" not in result.designs[0].details
        assert any("does not settle" in note and cause in note for note in result.notes)
        keys["mechanisms"]["arm"]["phases"][0]["angle"] = {"now": 90, "least": 89, "most": 91}
        with pytest.raises(mw.NoDesignError, match=f"does not settle.*{cause}"):
            solved(keys, minimize="dynamic_factor")

    @pytest.mark.parametrize("stiffness", [2e4, 2e9])
    def test_without_damping(self, stiffness):
        self.assert_no_figure(shaft(stiffness, damping=0), "all but undamped")

    def test_a_motor_that_stalls(self):
        motor = {"on": "motor", "curve": [[0, 10], [300, 0]]}
        self.assert_no_figure(
            shaft(motor=motor, loads={"k": {"on": "cam", "torque": -11}}), "stalls"
        )

    def test_a_motor_that_runs_away(self):
        self.assert_no_figure(
            shaft(motor={"on": "motor", "curve": [[0, 10], [300, 10]]}), "runs away"
        )

    def test_parametric_resonance_grows_as_mathieus_equation_says(self):
        """With an inertia J(1 − e cos 2φ), a mode of one cycle a turn gains exp(πe/2) a turn."""
        varying = 0.1 * np.radians(10) ** 2 / 2
        mean = 0.1 + varying
        keys = shaft(mean * (10 * np.pi) ** 2, damping=0.002)
        keys["mechanisms"]["arm"] = there_and_back(180, 180, 20, swings=True, law="harmonic")
        growth = np.exp(np.pi * varying / mean / 2 - 0.002 / (2 * mean) * 0.2)
        assert f"a disturbance grows {growth:.4g} times each turn" in solved(keys).notes[-1]


@settings(max_examples=5)
@given(st.floats(-400, 400), st.floats(0.01, 100))
def test_turning_the_diagram_or_scaling_all_torques_changes_no_factor(start, scale):
    keys = shaft(2e4 * scale, 4 * scale, inertias={"motor": scale, "cam": 0.1 * scale})
    keys["dynamics"]["outputs"]["arm"]["inertia"] *= scale
    keys["mechanisms"]["arm"]["start"] = start
    assert metrics(keys)["dynamic_factor"] == pytest.approx(
        metrics(shaft())["dynamic_factor"], 1e-4
    )
