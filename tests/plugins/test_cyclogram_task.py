"""The cyclogram task as users meet it: the search, cams, files, pages and errors."""

import copy
import functools
import json
import re

import numpy as np
import pytest

import mechwright as mw

from looms import (
    assert_keeps_the_papers_limits,
    loom,
    shaft,
    solved,
    table,
    there_and_back,
    tunable,
)
from support import EXAMPLES, ROOT, cli, four_bar


@pytest.fixture(scope="module")
def optimum(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loom")
    files = "-o", folder / "loom.json", "--report", folder / "loom.html"
    done = cli("solve", EXAMPLES / "loom.toml", "--json", *files)
    assert done.returncode == 0
    return json.loads(done.stdout), folder


def page_data(path):
    return json.loads(re.search(r'id="data">(.*?)</script>', path.read_text("utf-8"), re.S)[1])


class TestTheLoom:
    def test_its_optimum_keeps_every_limit_and_runs_more_smoothly(self, optimum):
        [design] = optimum[0]["designs"]
        assert_keeps_the_papers_limits(design["phase_angles"])
        assert (
            design["metrics"]["dynamic_factor"] < 0.97 * design["metrics"]["initial_dynamic_factor"]
        )

    def test_its_figures_are_those_of_each_diagram_run_alone(self, optimum):
        [design], keys = optimum[0]["designs"], loom("minimize")
        alone = solved(keys).designs[0].metrics["dynamic_factor"]
        assert design["metrics"]["initial_dynamic_factor"] == pytest.approx(alone)
        for name, angles in design["phase_angles"].items():
            for phase, angle in zip(keys["mechanisms"][name]["phases"], angles, strict=True):
                phase["angle"] = angle
        alone = solved(keys).designs[0].metrics["dynamic_factor"]
        assert design["metrics"]["dynamic_factor"] == pytest.approx(alone)

    def test_its_page_has_each_diagram_before_and_after_and_the_traces(self, optimum):
        page = (path := optimum[1] / "loom.html").read_text("utf-8")
        for form in ("Linear", "Vector", "Circular"):
            assert f"{form} diagram, before" in page
            assert f"{form} diagram, after" in page
        before, after = page_data(path)["sheets"][0]["cyclograms"]
        assert before["lanes"][0]["angles"] == [0, 5, 70, 135, 360]
        assert [arrow["state"] for arrow in after["arrows"]] == ["slack", "binds", *["slack"] * 4]
        assert "Acceleration of left" in page
        plots = page_data(path)["plots"] + page_data(path)["sheets"][0]["plots"]
        assert len(plots) == page.count('<figure class="plot">') == 6

    def test_its_sley_is_handed_to_the_cam_task(self, optimum):
        cam = dict(mw.load(EXAMPLES / "disc-cam.toml").keys)
        del cam["phase"]
        row = {"cyclogram": str(optimum[1] / "loom.json"), "mechanism": "sley"}
        result = mw.solve(mw.Problem("cam", **cam, row=row))
        phases = result.designs[0].details["phases"]
        assert [p["angle"] for p in phases] == optimum[0]["designs"][0]["phase_angles"]["sley"]
        assert [(p["move"], p.get("law")) for p in phases[1:3]] == [
            (24, "modified-sine"),
            (-24, "modified-sine"),
        ]
        assert "row" not in result.problem.keys
        with pytest.raises(mw.InputError, match='"returner" slides, and this cam'):
            mw.solve(mw.Problem("cam", **cam, row=row | {"mechanism": "returner"}))


@functools.cache
def searched(measure):
    return mw.solve(mw.Problem("cyclogram", **tunable(), minimize=measure), seed=3)


@pytest.fixture(scope="module")
def scan():
    keys, found = tunable(), []
    for angle in np.linspace(40, 85, 16):
        keys["mechanisms"]["cam"]["phases"][0]["angle"] = angle
        found.append(solved(keys).designs[0].metrics)
    return found


@pytest.mark.parametrize("measure", ["dynamic_factor", "peak_acceleration"])
def test_the_search_does_as_well_as_a_scan(measure, scan):
    least = min(metrics[measure] for metrics in scan)
    assert 0.97 * least < searched(measure).designs[0].metrics[measure] <= least * (1 + 1e-4)


def test_a_seed_fixes_the_search_and_a_stopped_one_still_answers():
    problem = mw.Problem("cyclogram", **tunable(), minimize="dynamic_factor")
    assert mw.solve(problem, seed=3).to_data() == searched("dynamic_factor").to_data()
    metrics = mw.solve(problem, stop=lambda: True).designs[0].metrics
    assert metrics["dynamic_factor"] <= metrics["initial_dynamic_factor"]


class TestCams:
    SAMPLE = ROOT / "tests" / "samples" / "format-1" / "cam.json"

    def test_a_cams_shortest_phase_is_a_least_angle(self):
        least = {"now": 100, "least": {"cam": str(EXAMPLES / "bookbinding-faster.toml")}}
        keys = {"mechanisms": {"ram": there_and_back(least, least)}}
        given = copy.deepcopy(keys)
        result = solved(keys)
        assert table(result, "phases")["ram back"]["Least"] == pytest.approx(53.9, abs=0.1)
        assert "bookbinding" not in json.dumps(result.problem.to_data())
        assert keys == given

    def test_a_cams_result_is_a_position_function(self):
        cam = mw.load(self.SAMPLE).designs[0].details
        phases = [
            {k: p[k] for k in ("angle", "move", "law", "parameters") if k in p}
            for p in cam["phases"]
        ]
        rows, cams = shaft(), shaft()
        swings = cam["follower"]["kind"].startswith("swinging") and "axis" not in cam["follower"]
        rows["mechanisms"]["arm"] = {"swings": swings, "phases": phases}
        mass = {"inertia": 0.1} if swings else {"mass": 200}
        rows["dynamics"]["outputs"]["arm"] = {"on": "cam", "row": "arm"} | mass
        cams["dynamics"]["outputs"]["arm"] = {"on": "cam", "cam": str(self.SAMPLE)} | mass
        result = solved(cams)
        assert result.designs[0].metrics == pytest.approx(solved(rows).designs[0].metrics)
        assert mw.solve(result).designs == result.designs


@pytest.fixture(scope="module")
def swept():
    return solved(shaft(), sweep={"speed": [100, 200], "steps": 2})


class TestFiles:
    @pytest.mark.parametrize("suffix", ["json", "toml"])
    def test_a_result_is_read_back_whole(self, suffix, swept, tmp_path):
        mw.save(swept, path := tmp_path / f"result.{suffix}")
        assert mw.load(path).to_data() == swept.to_data()
        assert mw.api.report(mw.load(path), mw.Registry()).notes == swept.notes

    def test_the_sample_of_format_1_opens_with_its_figures(self):
        result = mw.load(ROOT / "tests" / "samples" / "format-1" / "cyclogram.json")
        report = mw.api.report(result, mw.Registry())
        assert report.notes == result.notes
        factor = result.designs[0].metrics["dynamic_factor"]
        assert report.sheets[0].metrics[0].value == pytest.approx(factor, rel=1e-3)

    def test_an_edited_design_is_verified_again(self, swept, tmp_path):
        data = swept.to_data()
        data["designs"][0]["phase_angles"]["arm"] = [70, 90, 200]
        report = mw.api.report(mw.Result.from_data(data), mw.Registry())
        assert report.sheets[0].remarks["LIMITS BROKEN"] == "arm out takes 90°, by 20°"
        assert report.listings[-1].rows[0][1] != data["listings"][-1]["rows"][0][1]
        data["designs"][0]["phase_angles"]["arm"] = [70, 90, 180]
        with pytest.raises(mw.InputError, match=r"phase_angles\.arm: they must sum to 360"):
            mw.save(mw.Result.from_data(data), tmp_path / "page.html")

    def test_names_stay_text_on_a_page(self, tmp_path):
        name = "</script><b>Батан"
        keys = {"mechanisms": {name: there_and_back()}, "ties": [f"{name} lasts at most 200°"]}
        mw.save(solved(keys), path := tmp_path / "page.html")
        assert "<b>" not in path.read_text("utf-8")
        assert page_data(path)["sheets"][0]["cyclograms"][0]["lanes"][0]["name"] == name

    def test_a_conflict_ends_with_status_1(self, tmp_path):
        keys = {"mechanisms": {"arm": there_and_back()}, "ties": ["arm lasts at most 170°"]}
        mw.save(mw.Problem("cyclogram", **keys), path := tmp_path / "tight.toml")
        done = cli("solve", path)
        assert done.returncode == 1
        assert "tight.toml: no diagram keeps all the limits" in done.stderr


ARM, PHASE = "dynamics.outputs.arm", "mechanisms.arm.phases.0"
SPRING = {"between": ["cam", "frame"], "stiffness": 5}


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("dynamics.inertias.cam", -1, "dynamics.inertias.cam: it must be above 0, not -1"),
        ("dynamics.inertias.idler", 1, '"idler" is loose'),
        ("dynamics.inertias.frame", 1, "inertias.frame: this name is taken"),
        ("dynamics.springs.shaft.stiffness", 0, '"motor" is loose'),
        ("dynamics.springs.shaft.damping", -1, "springs.shaft.damping: it must be at least 0"),
        ("dynamics.springs.shaft.between", ["motor", "can"], '"can". Did you mean "cam"?'),
        ("dynamics.springs.stay", SPRING, "springs.stay: it would wind up"),
        ("dynamics.motor.on", "moter", 'motor.on: unknown inertia "moter"'),
        ("dynamics.motor.curve", [[9, 1], [9, 0]], "motor.curve: give two rows or more"),
        ("dynamics.watch", ["cam"], 'watch: unknown output or follower "cam"'),
        ("dynamics.watch", ["arm"] * 131, "watch: it must list at most 130, not 131"),
        ("mechanisms.arm.working", [1, 2, 9], "working: give one phase, or the first and"),
        ("dynamics.loads", {"k": {"on": "arm", "force": 1}}, '"arm" turns, so give a "torque"'),
        ("dynamics.loads", {"k": {"on": "arm", "torque": 1, "during": "arm up"}}, "k.during: unk"),
        (f"{ARM}.inertia", -1, "outputs.arm.inertia: it must be at least 0"),
        (f"{ARM}.mass", 1, 'swings, so give its "inertia"'),
        (f"{ARM}.row", "army", 'row: unknown mechanism "army"'),
        (f"{ARM}.stops", [40, 50], '"arm" does not accelerate'),
        (ARM, {"on": "cam", "cam": "none.json"}, "none.json: cannot read it"),
        (ARM, {"on": "cam", "cam": str(EXAMPLES / "loom.toml")}, 'of the task "cam"'),
        (
            ARM,
            {"on": "cam", "linkage": four_bar(45, 40), "link": "rocker"},
            "must turn right round",
        ),
        (ARM, {"on": "cam", "linkage": four_bar(), "link": "roker"}, 'unknown link "roker"'),
        (f"{PHASE}.angle", 300, "phases: the angles that are given sum to 390°"),
        (f"{PHASE}.angle", -5, "item 1.angle: it must be at least 0"),
        (f"{PHASE}.angle", {"lest": 5}, 'Did you mean "least"?'),
        (f"{PHASE}.move", 31, "the moves that are given sum to 1°"),
        (f"{PHASE}.law", "cycloid", 'Did you mean "cycloidal"?'),
        (f"{PHASE}.name", "back", 'an earlier phase is called "back" too'),
        ("ties", ["arm goes first"], 'ties.item 1: cannot read "arm goes first"'),
        ("ties", ["the amr starts after arm ends"], '"amr". Did you mean "arm"?'),
        ("ties", ["arm ends 5 mm after arm starts"], '"mm" is not a unit for this: give degrees'),
        ("ties", ["arm never starts before arm ends"], "cannot read"),
        ("ties", ["arm phase 9 lasts 5°"], '"arm" has phases 1 to 3'),
        ("ties", ["arm lasts 5° to 6°, allowing 1°"], "leaves no range"),
        ("mechanisms.arm.law", "cycloid", "mechanisms.arm.law: unknown"),
        ("ties", ["arm lasts 9° to 5°"], "must rise"),
        ("ties", ["arm lasts 1e999°"], "must be within"),
        ("ties", ["a " * 200], "at most 300 characters"),
        ("longest", ["arm outt"], 'Did you mean "arm out"?'),
        ("minimize", "dynamic_factor", "no angle of a mechanism in [dynamics] is free"),
        ("solver", "sqq", 'solver: unknown solver "sqq". Did you mean "sqp"?'),
        ("solver_options", {"x": 1}, 'solver: unknown key "x"'),
        ("objective", "nope", 'objective: unknown objective "nope"'),
        ("maximize", "speed", '"least_time"'),
        ("speed", None, 'dynamics.motor: give its "curve"'),
        ("sweep", {"speed": [0, 100]}, "sweep.speed: give a range"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_bad_input_is_refused_by_name(place, value, message):
    keys = shaft()
    *path, last = (int(key) if key.isdigit() else key for key in place.split("."))
    functools.reduce(lambda table, key: table[key], path, keys)[last] = value
    with pytest.raises(mw.InputError, match=re.escape(message)):
        solved(keys)


@pytest.mark.parametrize(
    ("rows", "masses", "message"),
    [(63, 0, "mechanisms: at most 4,000 phases in all"), (0, 29, "dynamics: at most 30 inertias")],
)
def test_too_large_a_machine_is_refused_before_its_cams_are_read(rows, masses, message):
    keys = shaft(masses={f"m{k}": 1 for k in range(masses)})
    keys["mechanisms"] |= {f"r{k}": {"phases": [{}] * 64} for k in range(rows)}
    keys["dynamics"]["outputs"]["arm"] = {"on": "cam", "cam": "none.toml"}
    with pytest.raises(mw.InputError, match=message):
        solved(keys)


def test_a_phase_that_two_mechanisms_have_needs_its_owners_name():
    rows = {"a": there_and_back(), "b": there_and_back()}
    with pytest.raises(mw.InputError, match='"out" could be any of "a out" and "b out"'):
        solved({"mechanisms": rows, "longest": ["out"]})
