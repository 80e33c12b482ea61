"""A design whose drive rocks is analyzed and exported over its working range alone."""

import json

import attrs
import numpy as np
import pytest

import mechwright as mw

from designs import HINGE_DRIVE, hinge_keys, walk

RANGE = (HINGE_DRIVE[-1], HINGE_DRIVE[0])


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        ({}, RANGE),
        ({"task": "function"}, RANGE),
        ({"limits": {"full_rotation": True}}, None),
        ({"task": "path"}, None),
        ({"task": "path", "limits": {"full_rotation": False}}, RANGE),
    ],
)
def test_an_old_result_gets_a_range_unless_its_drive_turns_fully(problem, expected):
    assert mw.Result.from_data(hinge_keys(**problem)).best.mechanism.drive.range == expected


def test_a_saved_range_stays_and_a_whole_turn_needs_none():
    keys = hinge_keys(2)
    keys["designs"][0]["mechanism"]["drive"]["range"] = [0, 80]
    keys["designs"][1]["runs"] = [{"drive": [70, 250, 430]}]
    designs = mw.Result.from_data(keys).designs
    assert [design.mechanism.drive.range for design in designs] == [(0, 80), None]


def test_no_command_takes_it_beyond_its_range(tmp_path, invoke):
    (path := tmp_path / "hinge.json").write_text(json.dumps(hinge_keys()))
    done = invoke("analyze", path)
    assert "Drive range: 20° to 70°" in done.stdout
    assert "breaks" not in done.stdout
    mw.export(path, tmp_path / "motion.csv", steps=3)
    table = np.loadtxt(tmp_path / "motion.csv", delimiter=",", skiprows=1, encoding="utf-8-sig")
    assert table[:, 0].tolist() == HINGE_DRIVE[::-1]
    mw.export(path, tmp_path / "hinge.toml")
    hinge = attrs.evolve(mw.load(tmp_path / "hinge.toml"), masses={"coupler": {"mass": 1}})
    forces = mw.forces(hinge, 3, speed=10)
    assert (forces.drive.tolist(), forces.notes) == (HINGE_DRIVE[::-1], ())
    entry = mw.Catalogue(tmp_path / "mine.sqlite").add(path, "hinge")
    assert entry.traits.transmission_angle == pytest.approx(
        walk(hinge, HINGE_DRIVE)[2].min(), abs=0.01
    )


def test_a_designs_tolerances_keep_within_its_range():
    keys = hinge_keys()
    keys["designs"][0]["mechanism"]["drive"]["range"] = [30, 80]
    design = mw.Result.from_data(keys).best
    assert mw.tolerances(design, 2, samples=0).motion.drive.tolist() == [30, 70]
    without_runs = attrs.evolve(design, runs=())
    assert mw.tolerances(without_runs, 2, samples=0).motion.drive.tolist() == [30, 80]
