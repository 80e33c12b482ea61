"""Six-bar paths, and the two-stage method."""

import json
import re

import numpy as np
import pytest

import mechwright as mw

from designs import assert_honest, best, columns, solved, walk
from drawn import drawn_six_bar
from support import EXAMPLES, PROBLEMS, cli, turn, z

ANGLES = np.arange(0, 360, 15)
BASE = {"AB": 20, "BD": 70, "DE": 50, "AE": 60}
KINDS = ["stephenson-1", "watt-1"]


def six_bar(structure, side=1):
    links = {
        "frame": {"A": (5, -8), "E": (65, -8)},
        "crank": {"A": (0, 0), "B": (20, 0), "C": (9, 12)},
        "coupler": {"B": (0, 0), "D": (70, 0)},
        "rocker": {"E": (0, 0), "D": (50, 0)},
        "output": {"C": (0, 0), "G": (55, 0), "P": (30, 40)},
        "tie": {"F": (0, 0), "G": (48, 0)},
    }
    links["rocker" if structure == "stephenson-1" else "coupler"]["F"] = (
        40,
        22 if structure == "watt-1" else -12,
    )
    assembly = {"D": (75, 40), "G": (50 - 40 * side, 20 + 40 * side)}
    return mw.Mechanism(links=links, drive={"link": "crank"}, assembly=assembly)


def drawn(structure, way=1, side=1):
    return columns(walk(six_bar(structure, side), way * ANGLES)[0]["P"], angle=ANGLES)


def staged(structure="watt-1", target=None, limits=None, polish=False, **options):
    keys = {"method": "two-stage", "method_options": {"bases": 300} | options, "polish": polish}
    target = target or drawn(structure)
    limits = {"transmission_angle": 20} | (limits or {})
    problem = mw.Problem(task="path", structure=structure, target=target, limits=limits, **keys)
    return mw.solve(problem.replace(designs=2), seed=0)


@pytest.mark.parametrize("scan", ["start", "start-length", "pivot"])
@pytest.mark.parametrize("way", [1, -1])
def test_stage_one_alone_finds_the_crank_and_the_tracers_link(scan, way):
    result = staged(target=drawn("watt-1", way), stages=1, scan=scan)
    assert not result.designs
    start = np.degrees(np.arctan2(12, 9))
    assert result.listings[0].rows[0] == pytest.approx((0, way, start, 5, -8, 15, 50), abs=1e-3)
    own = result.maps[way < 0]
    (mark,) = (mark for mark in own.marks if mark.label == "1")
    place = {"start": (start, 0), "start-length": (start, 15), "pivot": (5, -8)}[scan]
    assert (mark.x, mark.y) == pytest.approx(place, abs=4)
    assert mark.value < 0.3 * np.median(own.values)
    assert sum(len(each.marks) for each in result.maps) == len(result.listings[0].rows)


def test_stage_one_keeps_its_limits_and_weights():
    target = drawn("watt-1")
    limits = {
        "lengths": {"AC": [18, 30]},
        "drive_pivot_box": [[10, 0], [20, 9]],
        "direction": "ccw",
    }
    rows = np.array(staged(target=target, stages=1, limits=limits).listings[0].rows)
    assert np.clip(rows[:, 3:6], [10, 0, 18], [20, 9, 30]) == pytest.approx(rows[:, 3:6])
    for stretch, way, start, x, y, crank, reach in rows:
        pin = x + 1j * y + crank * turn(start + ANGLES)
        assert way == 1
        assert abs(abs(target["x"] + 1j * target["y"] - pin) - reach).max() == pytest.approx(
            stretch, abs=1e-3
        )
    spoilt = target | {"x": target["x"] + 30 * (ANGLES == 90), "weight": 1.0 * (ANGLES != 90)}
    assert len(staged(target=spoilt, stages=1, max_stretch=1e-6).listings[0].rows) == 1


@pytest.mark.parametrize(("structure", "way", "side"), [("stephenson-1", 1, 1), ("watt-1", -1, -1)])
def test_stage_two_finds_the_tie_on_an_assigned_base(structure, way, side):
    keys = {"target": drawn(structure, way, side), "limits": {"lengths": BASE}, "minimum": 1}
    raw, polished = staged(structure, **keys), staged(structure, polish=True, **keys)
    assert_honest(raw)
    assert_honest(polished)
    assert best(polished) < 1e-6 < best(raw) < 0.5
    scan = raw.maps[-1]
    assert scan.title == "Stage two from minimum 1: A-B 20, B-D 70, D-E 50, A-E 60"
    assert scan.marks[0].value == min(v for row in scan.values for v in row if v is not None)
    assert scan.marks[0].value > best(raw) * 0.999


def test_stage_two_goes_on_from_the_minimum_that_is_picked():
    target = mw.solve(mw.load(EXAMPLES / "winder-arc.toml").replace(method_options={"stages": 1}))
    rows = target.listings[0].rows
    result = mw.solve(
        target.problem.replace(method_options={"minimum": 3, "bases": 300}, polish=False), seed=5
    )
    assert_honest(result)
    assert result.listings == target.listings
    for design in result.designs:
        assert design.mechanism.links["frame"]["A"] == pytest.approx(rows[2][3:5], abs=1e-3)
        assert design.metrics["max_error"] >= rows[2][0] * 0.999


def test_a_minimum_on_a_limit_is_within_it():
    problem = mw.load(PROBLEMS / "feed-dog.toml")
    result = mw.solve(
        problem.replace(
            method="two-stage", method_options={"minimum": 1, "bases": 300}, polish=False
        )
    )
    assert_honest(result)
    assert result.designs[0].mechanism.distance("crank", "A", "C") == pytest.approx(3)
    assert result.maps[-1].marks


def test_the_tracers_box_and_the_allowed_error_hold():
    box = [[-60, -60], [0, 0]]
    result = staged(polish=True, minimum=1, limits={"tracer_box": box, "max_error": 0.5})
    assert_honest(result)
    for design in result.designs:
        place = design.mechanism.links["output"]["P"]
        assert np.clip(place, *box) == pytest.approx(place)
        assert design.metrics["max_error"] <= 0.5


def test_options_that_leave_nothing_say_so():
    with pytest.raises(mw.InputError, match=r"method_options\.minimum: stage one found \d+ minima"):
        staged(minimum=99)
    line = {"x": [0, 1, 2, 3, 4, 9, 5], "y": [0] * 7, "angle": ANGLES[:7]}
    with pytest.raises(mw.NoDesignError, match="What binds: max_stretch"):
        staged(target=line, max_stretch=1e-9)


def test_a_stage_one_result_is_saved_shown_and_repeated(tmp_path):
    mw.save(result := staged(stages=1), saved := tmp_path / "first.json")
    assert mw.load(saved) == result == mw.solve(saved)
    done = cli("report", saved, "-o", page := tmp_path / "first.html")
    assert "open chains" in done.stdout
    maps = json.loads(re.search(r'id="data">(.*?)</script>', page.read_text("utf-8"))[1])["maps"]
    assert maps[0]["marks"][0]["label"] == "1"
    assert np.array_equal(maps[1]["values"], result.maps[1].values)
    assert "0 designs" in cli("analyze", saved).stderr


def test_a_random_six_bar_is_recovered():
    target = drawn_six_bar(0, "stephenson-1")
    keys = {"designs": 1, "limits": {"link_length": [5, 150]}, "solver_options": {"rounds": 2}}
    assert best(solved("path", target, structure="stephenson-1", **keys)) < 0.01


@pytest.mark.parametrize(("name", "goal"), [("feed-dog", 0.038), ("winder-arc", 0.085)])
def test_the_examples(name, goal):
    result = mw.solve(
        mw.load(EXAMPLES / f"{name}.toml").replace(designs=2, solver_options={"rounds": 2})
    )
    assert_honest(result)
    assert best(result) < goal
    first, second = (
        z([*d.mechanism.assembly.values(), *d.mechanism.links["frame"].values()])
        for d in result.designs
    )
    assert abs(first - second).max() > 0.5
