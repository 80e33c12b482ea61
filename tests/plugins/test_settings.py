"""A fitter's table for built mechanisms."""

import csv
import re

import attrs
import numpy as np
import pytest

import mechwright as mw

from adjustables import output_at
from support import EXAMPLES, cli

NEEDLE, FRAME = mw.load(EXAMPLES / "button-needle.toml"), {"link": "needle_frame"}


def slot(name, guide, value, ends, **line):
    return {name: {"guide": guide, "slider": name, **line}}, {
        name: {"slide": name, "value": value, "range": ends}
    }


def crank_rocker():
    """Crank, coupler and rocker have slots, and C goes up and down."""
    slots = [
        slot("r", "crank", 15, (8, 25)),
        slot("l", "coupler", 80, (70, 95)),
        slot("k", "rocker", 60, (50, 75)),
        slot("h", "frame", 0, (-15, 15), through=(90, 0), angle=90),
    ]
    links = {"frame": "O", "crank": "O", "coupler": "A", "rocker": "C"}
    links |= {"r": "A", "l": "B", "k": "B", "h": "C"}
    return mw.Mechanism(
        links={link: {pin: (0, 0)} for link, pin in links.items()},
        slides={k: v for each in slots for k, v in each[0].items()},
        adjustments={k: v for each in slots for k, v in each[1].items()},
        drive={"link": "crank"},
        assembly={"B": (70, 60)},
    )


def extremes(r, l, k, h):  # noqa: E741
    """By the law of cosines, with crank and coupler in line."""
    frame, lean, found = np.hypot(90, h), np.degrees(np.arctan2(h, 90)), {}
    for n, joined in ((1, l + r), (2, l - r)):
        at_c = np.degrees(np.arccos((frame**2 + k**2 - joined**2) / (2 * frame * k)))
        at_o = np.degrees(np.arccos((frame**2 + joined**2 - k**2) / (2 * frame * joined)))
        found |= {f"output_{n}": lean + 180 - at_c, f"angle_{n}": lean + at_o + 180 * (n - 1)}
    return found


def table(mechanism=NEEDLE, **keys):
    return mw.solve(mw.Problem(task="settings", mechanism=mechanism, **keys))


def test_four_adjustments_give_four_wanted_extremes():
    wanted = [extremes(*values) for values in ((12, 85, 55, 6), (22, 76, 70, -9))]
    result = table(crank_rocker(), wanted={name: [w[name] for w in wanted] for name in wanted[0]})
    for run, own in zip(result.designs[0].runs, wanted, strict=True):
        assert extremes(**run.settings) == pytest.approx(own, abs=1e-3)
        assert run.drive == pytest.approx((own["angle_1"], own["angle_2"]), abs=1e-3)


def test_a_limit_on_transmission_is_kept_and_named():
    result = table(crank_rocker(), wanted={"swing": [20, 60]}, limits={"transmission_angle": 60})
    assert result.designs[0].details["reached"] == [True, False]
    assert result.designs[0].metrics["transmission_angle"] >= 60
    assert "the transmission angle at its limit" in result.listings[0].remarks[1]


def test_steps_of_a_program_share_what_is_not_stepped():
    steps = [(20, 117), (20, 122), (35, 119), (35, 121)]
    ends = [output_at(NEEDLE, {"throw": a, "shift": b}, [84, 96], FRAME) for a, b in steps]
    wanted = {"job": [1, 1, 2, 2], "output_1": [e[0] for e in ends]}
    wanted["output_2"] = [ends[0][1], None, None, None]
    wanted["shift"] = [None, None, 119, None]
    runs = table(wanted=wanted, stepped=["shift"]).designs[0].runs
    assert np.array([[*run.settings.values()] for run in runs]) == pytest.approx(
        np.array(steps), abs=1e-3
    )


def test_a_step_out_of_reach_spoils_no_other_and_keeps_what_it_can():
    wanted = {"name": ["a", "b", "c", "d"], "output_1": [2, 9, 1, 0], "swing": [-3, -3, -3, -4]}
    result = table(wanted=wanted, stepped=["shift"], zero=-90)
    design, (listing,) = result.designs[0], result.listings
    assert design.details["reached"] == [True, False, True, False]
    assert len({run.settings["throw"] for run in design.runs}) == 1
    assert listing.labels[1] == "Row 2 (b)"
    assert listing.remarks[1].endswith("shift at the end of its range")
    assert re.fullmatch(
        r"out of reach: swing misses by \S+°, with throw shared by its job", listing.remarks[3]
    )


def test_an_edited_machine_gets_its_table_anew(tmp_path):
    data = table(wanted={"swing": [-3]}).to_data()
    data["designs"][0]["mechanism"]["links"]["needle_frame"]["B"] = [105, 0]
    edited = mw.Result.from_data(data)
    mw.save(edited, path := tmp_path / "table.csv")
    assert "swing misses by 0.14" in path.read_text("utf-8")
    assert "edited" in mw.api.report(edited, mw.Registry()).notes[0]


@pytest.mark.parametrize("free_zero", [False, True])
def test_each_function_gets_its_closest_fit(free_zero):
    angles, wanted = (
        np.linspace(60, 120, 7),
        [{"throw": 18, "shift": 122}, {"throw": 41, "shift": 117}],
    )
    targets = [
        {"angle": angles, "output": output_at(NEEDLE, each, angles, FRAME) + 100 * free_zero}
        for each in wanted
    ]
    runs = table(target=targets, between=[60, 120], limits={"free_zero": free_zero}).designs[0].runs
    for run, own in zip(runs, wanted, strict=True):
        assert run.settings == pytest.approx(own, abs=1e-3)
        assert (run.zero + 100 * free_zero + 1) % 360 == pytest.approx(1, abs=1e-3)


def test_the_table_is_saved_for_a_spreadsheet_and_for_print(tmp_path):
    sheet, page = tmp_path / "table.csv", tmp_path / "table.html"
    done = cli("solve", EXAMPLES / "button-settings.toml", "--table", sheet, "--report", page)
    assert "Row 7 is out of reach: output_1 misses by 0.50" in done.stdout
    rows = list(csv.DictReader(sheet.read_text("utf-8-sig").splitlines()))
    assert [bool(row["Remark"]) for row in rows] == [False] * 6 + [True]
    for row in rows:
        settings = {name: float(row[f"Set {name}, mm"]) for name in ("throw", "shift")}
        wanted = [float(row[f"Wanted output_{k}, °"]) - 90 for k in (1, 2)]
        missed = abs(output_at(NEEDLE, settings, [84, 96], FRAME) - wanted).max()
        assert missed == pytest.approx(float(row["Largest miss, °"]), abs=1e-3)
    text = page.read_text("utf-8")
    assert text.index("Settings for the fitter") < text.index('id="design-1"')
    assert text.count('class="marked"') == 1


def test_wanted_values_may_come_from_a_file(tmp_path):
    (path := tmp_path / "wanted.csv").write_text("Swing (°);Shift\n-2,5;120\n")
    result = table(wanted={"file": str(path)})
    mw.save(result, tmp_path / "result.toml")
    path.unlink()
    (run,) = mw.solve(tmp_path / "result.toml").designs[0].runs
    assert np.diff(output_at(NEEDLE, run.settings, [84, 96], FRAME)) == pytest.approx(-2.5)


def test_a_table_with_no_row_in_reach_says_by_how_much():
    with pytest.raises(mw.NoDesignError, match=r"Row 1 is out of reach: swing misses by 1\d\.\d+°"):
        table(wanted={"swing": [-20]})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "give either"),
        ({"target": {"angle": [60, 90], "output": [0, 1]}}, "only rocks from 84 to 96"),
        ({"wanted": {"angle_1": [3]}}, "unknown column"),
        ({"wanted": {"swing": [3], "output_1": [1, 2]}}, "columns of one length"),
        ({"wanted": {"throw": [20]}}, "row 1 asks nothing"),
        ({"wanted": {"swing": [3], "throw": [99]}}, "row 1: throw = 99 is outside its range"),
        ({"wanted": {"swing": [3] * 501}}, "past the limit of 500"),
        ({"wanted": {"swing": [3]}, "stepped": ["trow"]}, 'Did you mean "throw"'),
        ({"wanted": {"swing": [3]}, "mechanism": mw.load(EXAMPLES / "hoecken.toml")}, "has 0"),
        ({"wanted": {"swing": [3]}, "mechanism": attrs.evolve(NEEDLE, adjustments={})}, "has 0"),
    ],
)
def test_bad_problems(keys, message):
    with pytest.raises(mw.InputError, match=message):
        table(**keys)
