"""The built-in steps, problems made in code, and the three worked pipelines."""

import subprocess
import sys
from pathlib import Path

import attrs
import ezdxf
import networkx as nx
import numpy as np
import pytest

import mechwright as mw
from mechwright import steps
from mechwright.engine import Dimensioning

from cams import rolled
from designs import assert_honest, walk
from support import EXAMPLES, four_bar, z

ARCH = mw.Problem(
    "path",
    unit="mm",
    target={"x": range(0, 51, 10), "y": [0, 3, 4.5, 4.5, 3, 0], "angle": range(0, 151, 30)},
    limits={"link_length": [10, 150]},
    designs=3,
)


@pytest.fixture(scope="module")
def arch():
    return mw.solve(ARCH, seed=2)


def error(result):
    return result.best.metrics["max_error"]


def worked(name, folder):
    script = EXAMPLES / "pipelines" / f"{name}.py"
    done = subprocess.run([sys.executable, script, folder], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_synthesize_gives_the_designs_of_solve_one_by_one(arch):
    events = []
    found = steps.synthesize(ARCH, seed=2).run(progress=events.append)
    assert tuple(each.best for each in found) == arch.designs
    assert [(len(each.designs), each.seed, bool(each.notes)) for each in found] == [
        (1, 2, True),
        *[(1, 2, False)] * 2,
    ]
    assert ("synthesize", "Searching") in {(event.step, event.stage) for event in events}


def test_a_structure_may_be_any_graph_or_design(arch):
    loop = nx.cycle_graph("abcd")
    loop.nodes["c"]["frame"] = True
    step = steps.synthesize(ARCH, designs=1, method="direct", solver_options={"rounds": 1})
    graph, *own = step.run([loop, arch.best.mechanism, arch.best, arch], workers=1)
    assert graph.problem.keys["structure"] == next(iter(mw.structures("mechanisms", 4))).name
    assert own[0] == own[1] == own[2]
    assert error(own[0]) <= error(arch) * 1.001


def test_structures_of_several_sizes():
    assert [len(g) for g in steps.structures("chains", [4, 6]).run()] == [4, 6, 6]


def test_polish_goes_from_least_squares_to_the_minimax_design(arch):
    [squares] = steps.synthesize(ARCH, designs=1, minimize="squares").run()
    [polished] = steps.polish(minimize="max").run(squares)
    assert_honest(polished)
    assert error(polished) == pytest.approx(error(arch), rel=1e-4)
    assert error(polished) < 0.97 * error(squares)
    assert error(*steps.polish().run(arch)) <= error(arch) * (1 + 1e-6)


def test_polish_meets_a_tighter_limit(arch):
    [tight] = steps.polish(limits={"link_length": [10, 150], "transmission_angle": 40}).run(arch)
    assert_honest(tight)
    assert arch.best.metrics["transmission_angle"] < 40 <= tight.best.metrics["transmission_angle"]


@pytest.mark.parametrize("task", ["function", "motion", "distance"])
def test_each_linkage_task_is_polished(task, tmp_path):
    (path := tmp_path / "problem.toml").write_text(mw.Registry().get("task", task).template())
    [rough] = steps.synthesize(designs=1).run(path)
    [rough] = steps.round_dimensions(2).run(rough)
    [polished] = steps.polish().run(rough)
    assert_honest(polished)
    assert error(polished) < error(rough)


def test_tolerances_are_added_or_leave_a_design_out(arch):
    bands = mw.tolerances(arch.best, length=0.02).bands
    worst = max(band.worst_case.max() for band in bands)
    [checked] = steps.check_tolerances(worst * 1.001, length=0.02).run(arch)
    assert checked.best.metrics["worst_case_band"] == worst
    assert checked.best.metrics["statistical_band"] == max(b.statistical.max() for b in bands)
    with pytest.raises(mw.NoDesignError, match=r"check_tolerances.* is to keep within ±"):
        steps.check_tolerances(worst * 0.999, length=0.02).run(arch)


def test_export_numbers_its_files_and_overwrites_none_of_them(arch, tmp_path):
    pair = [arch, attrs.evolve(arch, designs=arch.designs[1:])]
    assert steps.export(tmp_path / "new" / "{n:02}.json").run(pair) == pair
    assert [mw.load(tmp_path / "new" / f"0{n}.json").designs for n in (1, 2)] == [
        r.designs for r in pair
    ]
    with pytest.raises(
        mw.StepError, match=r'one.json: a second item would overwrite it: put "{n}"'
    ):
        steps.export(tmp_path / "one.json").run(pair)
    assert mw.load(tmp_path / "one.json").designs == arch.designs
    with pytest.raises(mw.StepError, match=r'export.*unknown format "jsno"'):
        (pytest.fail | steps.export("a.jsno")).run([1])


def test_the_wrong_item_is_named(arch):
    for pipeline, message in [
        (print | steps.polish(), r"step 2 \(polish\).* got None: give run"),
        (steps.rank("error"), r'step 1 \(rank\): unknown metric "error". Did you mean "max_error"'),
        (steps.synthesize(), r"step 1 \(synthesize\), item 1: expected a problem, not a Result"),
        (steps.structures("chains", 4), "takes none"),
    ]:
        with pytest.raises(mw.StepError, match=message):
            pipeline.run(arch)


class TestInCode:
    def test_arrays_ranges_and_paths_are_the_lists_and_text_of_a_file(self):
        given = {
            "x": np.arange(3),
            "y": (np.float32(1), 2, 3),
            "angle": range(3),
            "file": Path("a"),
        }
        problem = mw.Problem("path", target=given, designs=np.int64(2))
        given["x"][0] = 9
        plain = {"x": [0, 1, 2], "y": [1.0, 2, 3], "angle": [0, 1, 2], "file": "a"}
        assert problem == mw.Problem("path", target=plain, designs=2)

    def test_values_stand_for_files_and_are_saved_whole(self, arch, tmp_path):
        problem = mw.Problem("path", structure=arch, target={"mechanism": four_bar(), "rows": 8})
        mw.save(problem.replace(designs=1), tmp_path / "whole.toml")
        mw.save(problem.replace(designs=1, structure=arch.best), tmp_path / "design.json")
        found = [mw.solve(tmp_path / name).designs for name in ("whole.toml", "design.json")]
        assert found == [mw.solve(problem.replace(designs=1)).designs] * 2

    def test_a_fitters_table_and_a_cams_linkage_need_no_file(self):
        filed = mw.load(EXAMPLES / "button-settings.toml")
        keys = {**filed.keys, "mechanism": mw.load(EXAMPLES / "button-needle.toml")}
        assert mw.solve(mw.Problem("settings", **keys)).designs == mw.solve(filed).designs
        filed = mw.load(EXAMPLES / "bookbinding-ram.toml")
        linkage = {**filed.keys["linkage"], "mechanism": mw.load(EXAMPLES / "ram-lever.toml")}
        made = mw.Problem("cam", **{**filed.keys, "linkage": linkage})
        first, second = (mw.solve(each, stop=lambda: True) for each in (made, filed))
        assert first.designs == second.designs

    def test_keys_that_hold_themselves_are_refused(self):
        keys = {}
        keys["again"] = keys
        with pytest.raises(mw.InputError, match="nested more than"):
            mw.Problem("path", target=keys)


class TestWorked:
    def test_from_the_atlas_to_a_rounded_six_bar(self, tmp_path):
        worked("six_bar", tmp_path)
        result = mw.load(tmp_path / "six-bar.json")
        assert_honest(result)
        assert len(result.best.mechanism.links) == 6
        assert error(result) < 0.15
        assert result.best.metrics["worst_case_band"] <= 0.5
        tenths = 10 * Dimensioning(result.best.mechanism).values
        assert tenths == pytest.approx(tenths.round(), abs=1e-8)
        for name in ("six-bar.svg", "six-bar.html"):
            assert result.best.mechanism.name in (tmp_path / name).read_text("utf-8")

    def test_from_a_shortest_phase_through_a_cyclogram_to_profiles(self, tmp_path):
        worked("cam_timing", tmp_path)
        shortest = mw.load(tmp_path / "fastest.json").best.details["phases"][0]["angle"]
        angles = mw.load(tmp_path / "timing.json").best.details["phase_angles"]
        assert angles["punch"][:2] == pytest.approx([shortest] * 2, abs=1e-3)
        assert angles["feed"][0] == pytest.approx(360 - 10 - 2 * shortest, abs=2e-3)
        for n, name in enumerate(angles, 1):
            design = mw.load(tmp_path / f"cam-{n}.json").best
            assert [phase["angle"] for phase in design.details["phases"]] == angles[name]
            [profile] = ezdxf.readfile(tmp_path / f"cam-{n}.dxf").query('*[layer=="profile"]')
            at = np.arange(5.0, 360, 20)
            lift = rolled(z(profile.get_points("xy")), design.details["follower"], at)
            base = design.details["follower"]["base_radius"] + design.details["follower"]["roller"]
            assert lift.min() >= base - 0.01
            assert np.ptp(lift) == pytest.approx(np.ptp(lifts(design, at)), abs=0.01)

    def test_an_own_objective_and_constraint(self, tmp_path):
        worked("own_objective", tmp_path)
        result = mw.load(tmp_path / "pusher.json")
        assert_honest(result)
        plain = mw.solve(
            result.problem.replace(objective="deviation", solver="least-squares", solver_options={})
        )
        (room, height), (plain_room, plain_height) = map(measured, (result.best, plain.best))
        assert plain_room < 15 - 1e-6 < room
        assert height < plain_height


def lifts(design, at):
    """The modified sine, by integrating its acceleration twice."""
    k = np.linspace(0, 1, 4001)
    phase = np.interp(k, [0, 1 / 8, 7 / 8, 1], [0, np.pi / 2, 3 * np.pi / 2, 2 * np.pi])
    lift, start, total = np.cumsum(np.cumsum(np.sin(phase))), 0, 0
    for each in design.details["phases"]:
        total += each["move"] * np.interp((at - start) / each["angle"], k, lift / lift[-1])
        start += each["angle"]
    return total


def measured(design):
    """How near its points come to the shaft, and how far its tracer is from the level."""
    drive = np.array(design.runs[0].drive)
    turn = walk(design.mechanism, drive[0] + np.arange(0, 360, 6))[0]
    room = min(np.min(abs(path - (25 - 25j))) for path in turn.values())
    return room, abs(walk(design.mechanism, drive)[0]["P"].imag).max()
