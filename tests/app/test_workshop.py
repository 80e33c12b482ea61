import json

import attrs
import numpy as np
import pytest

import mechwright as mw
from mechwright.engine import Dimensioning

from chains import drawn_triad
from designs import assert_honest, solved
from support import EXAMPLES, PROBLEMS, awkward, cranked, four_bar, slider_crank, turn

MECHANISMS = {name: m for name, m in awkward().items() if name != "PRP"} | {
    "triad a": drawn_triad("a", 9, 0.5),
    "triad of rods": drawn_triad("rods", 9, 0.5),
    "adjusted": cranked(
        {
            "regulator": {"C": (0, 0), "D": (10, 0)},
            "rod": {"A": (0, 0), "B": (70, 0), "U": (9, 9)},
            "rocker": {"D": (0, 0), "B": (50, 0)},
        },
        {},
        adjustments={"stitch": {"link": "regulator", "value": 30}},
    ),
}


def test_the_effects_on_a_slider_follow_its_closed_form():
    found = mw.tolerances(slider_crank(), 12, length=0.1, angle=0, dimensions={"rod A-B": 0.2})
    (band,), way = found.bands, turn(found.motion.drive)
    root = np.sqrt(70**2 - (20 * way.imag) ** 2)
    rod, crank, lean = 70 / root, way.real - 20 * way.imag**2 / root, 20 * way.imag / root
    assert band.effects["rod A-B"] == pytest.approx(rod)
    assert band.effects["crank O-A"] == pytest.approx(crank)
    assert band.effects["way offset"] == pytest.approx(lean)
    parts = np.array([0.2 * rod, 0.1 * crank, 0.1 + 0 * rod, *[0.1 * lean] * 3])
    assert band.worst_case == pytest.approx(abs(parts).sum(axis=0))
    assert band.statistical == pytest.approx(np.linalg.norm(parts, axis=0))
    assert band.sampled == pytest.approx(band.statistical.max(), rel=0.05)


@pytest.mark.parametrize("name", MECHANISMS)
def test_effects_match_finite_differences(name):
    own = attrs.evolve(mw.assemblies(MECHANISMS[name])[0], signs={})
    outputs = ["U", own.owners["U"][0], *own.slides]
    found, drawing, step = (
        mw.tolerances(own, 5, outputs=outputs, samples=0),
        Dimensioning(own),
        1e-4,
    )
    for change, dimension in zip(step * np.eye(len(drawing.values)), found.dimensions, strict=True):
        before, after = (mw.simulate(drawing.changed(k * change), 5) for k in (-1, 1))
        for band in found.bands:
            if band.quantity in "xy":
                moved = (after.point("U") - before.point("U"))[:, "xy".index(band.quantity)]
            else:
                moved = getattr(after, band.quantity)(band.name) - getattr(before, band.quantity)(
                    band.name
                )
            assert band.effects[dimension.name] == pytest.approx(moved / (2 * step), abs=1e-5)


def test_a_design_is_taken_with_its_own_output():
    design = mw.solve(EXAMPLES / "thread-take-up.toml").designs[0]
    found = mw.tolerances(design, length=0.001)
    (band,) = found.bands
    assert (band.name, band.quantity) == ("P", "distance")
    assert np.ptp(found.motion.drive) == pytest.approx(np.ptp(design.runs[0].drive))
    assert band.sampled == pytest.approx(band.statistical.max(), rel=0.05)


def test_builds_near_a_dead_point_jam():
    found = mw.tolerances(four_bar(20, 30, 50.02, 60))
    assert 0.15 < found.jammed < 0.4  # the slack is 0.6 of its standard deviation
    assert "dead point" in found.notes[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"length": -1}, "length: a tolerance must be 0 or more"),
        ({"dimensions": {"rod AB": 1}}, 'Did you mean "rod A-B"'),
        ({"outputs": ["Q"]}, "outputs: unknown point, link or slide"),
        ({"samples": 10**9}, "samples: it must be from 0 to"),
    ],
)
def test_bad_tolerances_are_refused(arguments, message):
    with pytest.raises(mw.InputError, match=message):
        mw.tolerances(slider_crank(), **arguments)


def assert_round(values, step):
    assert np.ravel(values) / step == pytest.approx(np.round(np.ravel(values) / step), abs=1e-9)


@pytest.mark.parametrize("name", ["feed-dog", "square", "ellipse10"])
def test_rounding_keeps_the_limits_and_beats_plain_rounding(name):
    result = mw.solve(mw.load(PROBLEMS / f"{name}.toml").replace(structure="four-bar"))
    rounded = mw.round_dimensions(result, 0.1)
    assert_honest(rounded)
    (design,), (before, after, plain) = rounded.designs, rounded.listings[0].rows
    for points in design.mechanism.links.values():
        assert_round(list(points.values()), 0.1)
    assert before[0] == pytest.approx(result.designs[0].metrics["max_error"])
    assert after[0] == design.metrics["max_error"] < 0.7 * plain[0]


def test_rounding_leaves_what_is_held_and_rounds_a_guide():
    target = {"x": [0, 10, 20, 30, 35], "y": [0, 3, 4, 2, -1], "angle": [0, 30, 60, 90, 120]}
    limits = {"lengths": {"OA": 17.23}}
    result = solved("path", target, structure="slider-crank", limits=limits)
    rounded = mw.round_dimensions(result, 0.5, angle_step=1)
    assert_honest(rounded)
    mechanism = rounded.designs[0].mechanism
    way = mechanism.slides["way"]
    assert mechanism.distance("crank", "O", "A") == pytest.approx(17.23)
    assert_round([way.angle / 2, (complex(*way.through) / turn(way.angle)).imag], 0.5)


def test_a_plain_mechanism_is_kept_near_its_own_motion():
    own = four_bar(20.26, 70.31, 49.62, 60.44)
    (design,) = mw.round_dimensions(own, 1).designs
    assert_round([xy for points in design.mechanism.links.values() for xy in points.values()], 1)
    path = mw.simulate(design.mechanism, drive=design.runs[0].drive).point("P")
    missed = np.hypot(*(path - mw.simulate(own, 72).point("P")).T).max()
    assert design.metrics["max_error"] == pytest.approx(missed)
    assert missed < 0.5


def test_a_step_too_coarse_gives_no_design():
    with pytest.raises(mw.NoDesignError, match="steps of 500"):
        mw.round_dimensions(four_bar(), 500)


def test_the_commands(tmp_path, invoke):
    hoecken, saved, page = EXAMPLES / "hoecken.toml", tmp_path / "r.json", tmp_path / "p.html"
    done = invoke("round", hoecken, "--step", 0.2, "-o", saved)
    assert "the largest error goes from 0 to" in done.stdout
    assert invoke("report", saved).stdout == done.stdout
    done = invoke("tolerances", saved, "--set", "crank O-A=0.01", "--json", "--report", page)
    widths = {each["name"]: each["tolerance"] for each in json.loads(done.stdout)["dimensions"]}
    assert (widths["crank O-A"], widths["rocker C-B"]) == (0.01, 0.05)
    assert "crank O-A ± 0.01" in page.read_text("utf-8")
    assert "rocker angle: worst case" in invoke("tolerances", hoecken).stdout
    assert invoke("tolerances", hoecken, "--set", "crank").returncode == 2
    assert invoke("round", hoecken, "--step", 0).returncode == 2


def test_a_triads_every_dimension_is_rounded_and_refitted():
    rounded = mw.round_dimensions(drawn_triad("c", 9, 1.37), 0.5, angle_step=0.5, output="U")
    assert_round(Dimensioning(rounded.designs[0].mechanism).values, 0.5)
    _, after, plain = rounded.listings[0].rows
    assert after[0] < 0.7 * plain[0]


def test_a_rocking_drive_is_covered_between_its_dead_points():
    rocker = four_bar(40, 45, 35, 65)
    found = mw.tolerances(rocker, 100, samples=0)
    assert found.drive[[0, -1]] == pytest.approx(0.99 * np.array(mw.analyze(rocker).drive_range))
    assert np.isfinite(found.bands[0].worst_case).all()
    assert "dead point" in found.notes[0]
