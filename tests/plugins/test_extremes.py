"""Every row of tables 2 and 3 of Sunkuev (1984), and two independent regulators."""

import re
import tomllib
from functools import cache

import attrs
import numpy as np
import pytest

import mechwright as mw

from adjustables import assert_sound, output_at, solve
from support import EXAMPLES, four_bar

SAME, SCALE = "constant", {"range": [0, 20]}


def covers(first, last):
    return {"range": [first, last]}


def of(argument, zero, slope):
    return {"of": argument, "formula": f"{zero} + {slope}*x"}


CENTRED = {"output_1": of("output_2", 0, -1), "output_2": covers(10, 20)}
SPREADS = {
    "setting": SCALE,
    "output_1": of("setting", -10, -0.25),
    "output_2": of("setting", 10, 0.25),
}
GROWS = {"setting": SCALE, "output_1": SAME, "output_2": of("setting", 20, 0.5)}
SWINGS = {"setting": SCALE, "swing": of("setting", 20, 0.5)}
TIMED = {"angle_1": SAME, "angle_2": SAME}
ROCKS = {"between": [0, 40]}

# Each row's stroke, and a structure with the one pin that its regulator moves.
ROWS = {
    "2.1": ({"swing": covers(20, 40)}, "four-bar A"),
    "2.2": ({"angle_1": SAME, "output_1": SAME, "output_2": covers(20, 35)}, "watt-2 F"),
    "2.3": (CENTRED, "four-bar A"),
    "2.4": (
        {"angle_1": SAME, "output_1": SAME, "angle_2": covers(170, 190), "output_2": SAME},
        "four-bar O",
    ),
    "2.5": (CENTRED | TIMED, "watt-2 F"),
    "2.6": (TIMED | {"output_1": SAME, "output_2": covers(20, 35)}, "watt-2 F"),
    "2.7": ({"angle_1": covers(0, 20), "output_1": SAME}, "four-bar C"),
    "2.8": ({"angle_1": SAME, "output_1": covers(0, 20)}, "four-bar C"),
    "2.9": ({"angle_1": covers(0, 20), "output_1": of("angle_1", 0, 0.5)}, "four-bar C"),
    "2.10": (
        {"setting": SCALE, "angle_1": of("setting", 0, 0.5), "output_1": of("setting", 0, 1)},
        "four-bar C",
    ),
    "2.11": ({"setting": SCALE, "angle_1": of("setting", 0, 0.5), "output_1": SAME}, "four-bar C"),
    "2.12": ({"setting": SCALE, "angle_1": SAME, "output_1": of("setting", 0, 0.5)}, "four-bar O"),
    "2.13": (SPREADS, "watt-2 C"),
    "2.14": (GROWS | {"angle_1": SAME}, "watt-2 F"),
    "2.15": (GROWS | TIMED, "watt-2 F"),
    "2.16": (SWINGS, "watt-2 C"),
    "2.17": (GROWS, "watt-2 C"),
    "3.1": (ROCKS | {"output_1": SAME, "output_2": covers(20, 35)}, "four-bar O"),
    "3.2": (ROCKS | CENTRED, "four-bar C"),
    "3.3": (ROCKS | {"setting": SCALE, "output_1": of("setting", 0, 0.5)}, "four-bar C"),
    "3.4": (ROCKS | GROWS, "four-bar C"),
    "3.5": (ROCKS | SPREADS, "four-bar C"),
    "3.6": (ROCKS | SWINGS, "four-bar O"),
}


def quantities(design, output, k=0, rocks=False):
    """Each run's, from a fine walk about the drive angles that it claims."""
    rows = []
    for run in design.runs:
        ends, way = np.array(run.drive[2 * k : 2 * k + 2]), np.sign(run.drive[1] - run.drive[0])
        drive = np.linspace(*ends, 91) if rocks else ends[0] + way * np.linspace(-20, 340, 18001)
        values = output_at(design.mechanism, run.settings, drive, output)
        at = [0, -1] if rocks else [values.argmin(), values.argmax()]
        assert np.ptp(values) == pytest.approx(abs(np.diff(values[at]).item()), abs=0.05)
        rows.append([*values[at], *way * drive[at], next(iter(run.settings.values()))])
    first, second, early, late, setting = np.unwrap(rows, period=360, axis=0).T
    return {
        "output_1": first,
        "output_2": second,
        "angle_1": early,
        "angle_2": late,
        "swing": second - first,
        "setting": setting,
    }


def error_of(stroke, found):
    """The largest miss, where outputs share one free zero and angles another."""
    wanted = {k: np.linspace(*v["range"], 13) for k, v in stroke.items() if "range" in v}
    for name, demand in stroke.items():
        if "of" in demand:
            zero, slope = map(float, demand["formula"].removesuffix("*x").split(" + "))
            wanted[name] = zero + slope * wanted[demand["of"]]
    errors = [np.ptp(found[name]) / 2 for name, demand in stroke.items() if demand == SAME]
    errors += [abs(found[k] - wanted[k]).max() for k in ("swing", "setting") if k in wanted]
    for kind in ("output", "angle"):
        own = [found[name] - values for name, values in wanted.items() if name.startswith(kind)]
        errors += [np.ptp(own) / 2] if own else []
    return max(errors)


def checked(stroke, **keys):
    result = solve("extremes", stroke=stroke, **keys)
    design, rocks = result.designs[0], "between" in stroke
    error = error_of(stroke, quantities(design, design.output, rocks=rocks))
    assert design.metrics["max_error"] == pytest.approx(error, abs=0.02)
    assert_sound(design, {"link_length": [10, 100]} | keys.get("limits", {}), not rocks)
    return result


@cache
def design_for(row):
    stroke, (structure, pin) = ROWS[row][0], ROWS[row][1].split()
    regulator = {"moves": pin} | ({"path": "line", "about": "O"} if pin == "A" else {})
    return checked(stroke, structure=structure, regulators={"r": regulator}).best


@pytest.mark.parametrize("row", ROWS)
def test_one_regulator_meets_each_row(row):
    assert design_for(row).metrics["max_error"] < 0.05


def test_a_four_bar_needs_two_regulators_for_row_5_and_says_so():
    result = checked(CENTRED | TIMED, adjustments=2, places=["length"])
    assert result.designs[0].metrics["max_error"] < 1e-4
    assert len(result.designs[0].mechanism.adjustments) == 2
    assert result.notes[-1].startswith("With 1 regulator and not 2,")
    with pytest.raises(mw.NoDesignError, match=r"max_error.* is missed by 0\.\d+° at regulator"):
        solve(
            "extremes",
            stroke=CENTRED | TIMED,
            places=["length"],
            limits={"max_error": 0.05},
            effort=0.1,
        )


def test_a_centred_slider_crank_has_half_its_stroke_for_a_crank():
    stroke = {"swing": covers(20, 50), "angle_1": 0, "angle_2": 180}
    result = solve("extremes", stroke=stroke, structure="slider-crank", places=["length"])
    assert result.designs[0].mechanism.adjustments["regulator"].range == pytest.approx((10, 25))


@pytest.mark.parametrize(("zero", "slope", "crank"), [(0, 2, 10), (80, -2, 30)])
def test_a_numbered_slot_runs_the_way_it_must_and_never_through_its_pin(zero, slope, crank):
    stroke = {"setting": covers(10, 30), "swing": of("setting", zero, slope)}
    slot = {"r": {"moves": "A", "about": "O", "path": "line"}}
    result = checked(
        stroke, structure="slider-crank", regulators=slot, limits={"link_length": [2, 200]}
    )
    assert result.designs[0].metrics["max_error"] < 1e-3
    remark = mw.api.report(result, mw.Registry()).sheets[0].remarks["r"]
    assert slope > 0 or re.search(
        rf"At 10, O-A is ({crank}|{crank - 1}\.9).* long, and shrinks", remark
    )


def test_a_rocking_design_goes_straight_to_a_fitters_table():
    design = design_for("3.6")
    way = np.sign(np.diff(design.runs[0].drive)).item()
    problem = mw.Problem(task="settings", mechanism=design.mechanism, wanted={"swing": [25 * way]})
    assert mw.solve(problem).designs[0].runs[0].settings["r"] == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize("held", ["K", "frame"])
def test_the_pivot_of_a_built_regulator_can_be_kept(held):
    links = four_bar().links | {
        "frame": {"O": (0, 0), "K": (80, 30)},
        "knob": {"K": (0, 0), "C": (30, 0)},
    }
    own = attrs.evolve(
        four_bar(), links=links, adjustments={"stitch": {"link": "knob", "value": -90}}
    )
    result = solve("extremes", stroke={"swing": covers(34, 40)}, structure=own, hold=[held])
    design = result.designs[0]
    assert design.mechanism.links["frame"]["K"] == pytest.approx((80, 30))
    assert quantities(design, design.output)["swing"] == pytest.approx(
        np.linspace(34, 40, 13), abs=0.01
    )


def test_extremes_that_no_auxiliary_mechanism_gives():
    result = checked(CENTRED, structure="stephenson-3", regulators={"r": {"moves": "C"}})
    assert result.designs[0].metrics["max_error"] < 0.05


def test_a_function_may_be_a_table():
    swing = {"of": "setting", "at": [0, 10, 20], "values": [20, 25, 30]}
    result = solve("extremes", stroke=ROCKS | {"setting": covers(20, 0), "swing": swing})
    found = quantities(result.designs[0], result.designs[0].output, rocks=True)
    assert found["swing"] == pytest.approx(20 + found["setting"] / 2, abs=0.01)


def test_each_of_two_regulators_leaves_the_others_swing_alone():
    keys = tomllib.loads((EXAMPLES / "differential-feed.toml").read_text("utf-8"))
    design = solve(**keys).designs[0]
    assert_sound(design, keys["limits"], True)
    main, other = (
        quantities(design, {"link": link}, k) for k, link in enumerate(["rocker", "lever"])
    )
    stitch, gather = np.array([[*run.settings.values()] for run in design.runs]).reshape(5, 5, 2).T
    assert np.ptp(stitch, axis=0).max() == np.ptp(gather, axis=1).max() == 0
    wanted = np.meshgrid(np.linspace(6, 14, 5), np.linspace(5, 20, 5), indexing="ij")
    missed = [
        abs(each["swing"] - w.ravel()).max() for each, w in zip((main, other), wanted, strict=True)
    ]
    assert max(missed) == pytest.approx(design.metrics["max_error"], abs=1e-4)
    assert max(missed) < 0.1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stroke": {"swing": 20}, "adjustments": 1}, "give one quantity a range"),
        ({"stroke": {"swing": [20, 30]}}, 'stroke.swing: give a number, "constant", a "range"'),
        ({"stroke": {"swnig": SCALE}}, 'Did you mean "swing"'),
        ({"stroke": {"swing": covers(-5, 5)}}, "0 or more"),
        ({"stroke": {"swing": covers(5, 5)}}, "ends must differ"),
        ({"stroke": {"setting": SCALE}}, "nothing is asked"),
        ({"stroke": {"swing": of("setting", 1, 1)}}, "unknown quantity with a demand"),
        ({"stroke": {"swing": of("output_1", 1, 1), "output_1": SAME}}, "output_1 is constant"),
        ({"stroke": {"swing": of("output_1", 1, 1), "output_1": of("swing", 1, 1)}}, "of itself"),
        ({"stroke": {"setting": SCALE, "swing": {"of": "setting"}}}, 'needs a "formula"'),
        (
            {"stroke": SWINGS | {"swing": {"of": "setting", "at": [0, 9], "values": [1, 2]}}},
            "cover",
        ),
        ({"stroke": {"swing": SCALE, "setting": SAME}}, "regulator has to move"),
        ({"stroke": ROCKS | TIMED}, "a rocking drive"),
        ({"stroke": [SWINGS, SWINGS]}, 'needs a "name"'),
        ({"stroke": SWINGS | {"output": "lever"}}, "unknown link or slide"),
        ({"stroke": SWINGS, "places": ["arc", "line"]}, "allow one kind"),
        ({"stroke": SWINGS, "limits": {"full_rotation": False}}, "turns fully"),
        ({"stroke": {"swing": SCALE, "angle_1": SCALE}, "adjustments": 1}, "adjustments"),
    ],
)
def test_bad_problems(keys, message):
    with pytest.raises(mw.InputError, match=message):
        solve("extremes", **keys)
