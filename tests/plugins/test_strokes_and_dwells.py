"""Fixed linkages for a time ratio or a dwell, and dwells whose places are tied."""

from functools import cache

import numpy as np
import pytest

import mechwright as mw

from adjustables import assert_sound, output_at, solve

QUICK = {"swing": 45, "time_ratio": 1.25}
SIZES = {"link_length": [10, 300]}
TURN = np.linspace(0, 360, 36001)
TIED = {"first": {"range": [2, 4]}, "second": {"of": "first", "formula": "-x"}}


def crank_rocker(mechanism):
    """Its swing and time ratio, by the cosine law where the crank and the coupler are in line."""
    crank, coupler, rocker, frame = (
        mechanism.distance(link, *pins)
        for link, pins in {"crank": "OA", "coupler": "AB", "rocker": "CB", "frame": "OC"}.items()
    )
    reach = coupler + np.array([crank, -crank])
    at_rocker = np.arccos((frame**2 + rocker**2 - reach**2) / (2 * frame * rocker))
    at_crank = np.arccos((frame**2 + reach**2 - rocker**2) / (2 * frame * reach))
    imbalance = np.ptp(at_crank)
    return np.degrees(np.ptp(at_rocker)), (np.pi + imbalance) / (np.pi - imbalance)


def walked(design, settings):
    """The stroke, the time ratio and the number of reversals, from a walk of one turn."""
    values = output_at(design.mechanism, settings, TURN, design.output)
    rising = np.diff(values) > 0
    shares = rising.mean(), 1 - rising.mean()
    return np.ptp(values), max(shares) / min(shares), (rising != np.roll(rising, 1)).sum()


@cache
def quick_return():
    return solve("extremes", stroke=QUICK, limits=SIZES)


def test_a_quick_return_has_its_swing_and_time_ratio():
    design = quick_return().best
    assert not design.mechanism.adjustments
    assert crank_rocker(design.mechanism) == pytest.approx((45, 1.25), abs=1e-6)
    assert [design.metrics[key] for key in QUICK] == pytest.approx([45, 1.25], abs=1e-6)
    assert_sound(design, SIZES, True)


def test_the_aim_finds_the_best_transmission_of_any_such_crank_rocker():
    limits = SIZES | {"max_error": 0.001}
    design = solve("extremes", stroke=QUICK, maximize="transmission_angle", limits=limits).best
    assert design.metrics["transmission_angle"] == pytest.approx(41.813, abs=0.02)
    assert crank_rocker(design.mechanism) == pytest.approx((45, 1.25), abs=0.001)


def test_a_fixed_design_reopens_with_no_dials_and_can_be_rounded_and_polished(tmp_path):
    mw.save(quick_return(), path := tmp_path / "quick.json")
    result = mw.load(path)
    (sheet,) = mw.api.report(result, mw.Registry()).sheets
    assert not (result.listings or sheet.listings or sheet.scene.dials or sheet.scene.presets)
    spans = {sheet.remarks[way].split(", ")[1] for way in ("Rise", "Fall")}
    assert spans == {"200.00° in all", "160.00° in all"}

    rounded = mw.round_dimensions(result, 1)
    swing, ratio = crank_rocker(rounded.best.mechanism)
    assert rounded.best.mechanism.distance("crank", "O", "A") % 1 == pytest.approx(0, abs=1e-9)
    missed = max(abs(swing - 45), abs(360 * ratio / (1 + ratio) - 200))
    assert 1e-4 < rounded.best.metrics["max_error"] == pytest.approx(missed, abs=1e-6)
    (polished,) = mw.steps.polish().run([rounded])
    assert crank_rocker(polished.best.mechanism) == pytest.approx((45, 1.25), abs=1e-5)


@pytest.mark.parametrize(("structure", "ratio"), [("slider-crank", 1.2), ("watt-2-slider", 2)])
def test_a_slider_has_its_stroke_and_goes_each_way_once(structure, ratio):
    stroke = {"stroke": 100, "time_ratio": ratio}
    design = solve("extremes", structure=structure, stroke=stroke, limits=SIZES).best
    assert walked(design, {}) == pytest.approx((100, ratio, 2), abs=1e-3)


def test_the_structure_of_a_quick_return_may_be_left_open():
    result = solve("extremes", structure="any", max_links=4, stroke=QUICK, adjustments=0)
    assert walked(result.best, {}) == pytest.approx((45, 1.25, 2), abs=1e-3)


def test_a_regulator_sets_the_time_ratio():
    stroke = {"time_ratio": {"range": [1.05, 1.2]}}
    result = solve("extremes", stroke=stroke, regulators={"r": {"moves": "C"}}, effort=0.1)
    ratios = [walked(result.best, run.settings)[1] for run in result.best.runs[::6]]
    assert ratios == pytest.approx([1.05, 1.125, 1.2], abs=1e-3)
    table = result.listings[0]
    assert table.rows[6][table.columns.index("time_ratio")] == pytest.approx(1.125, abs=1e-3)


def test_a_stephenson_dwells_far_better_than_a_crank_can():
    result = solve("dwell", width=40, dwells=90, effort=0.1, limits=SIZES)
    design, (start, end, *_) = result.best, result.best.runs[0].drive
    assert abs(end - start) == pytest.approx(90)
    rest = output_at(design.mechanism, {}, np.linspace(start, end, 901), design.output)
    whole = output_at(design.mechanism, {}, TURN, design.output)
    assert design.metrics["dwell_movement"] == pytest.approx(np.ptp(rest), rel=0.01)
    assert np.ptp(rest) < 0.1 * 20 * (1 - np.cos(np.pi / 4))  # a tenth of a harmonic stroke's
    assert abs(whole - rest.mean()).max() == pytest.approx(40, abs=0.02)
    assert np.ptp(whole) <= 40.02 + design.metrics["max_error"]
    assert not result.listings
    assert_sound(design, SIZES, True)


def test_two_dwells_of_a_long_slider_crank_are_those_of_a_harmonic_stroke():
    keys = {"structure": "slider-crank", "effort": 0.1, "limits": {"link_length": [1, 2000]}}
    design = solve("dwell", width=10, dwells=[40, 40], **keys).best
    crank = 5 / np.sinc(20 / 180)
    assert design.mechanism.distance("crank", "O", "A") == pytest.approx(crank, rel=0.01)
    movement = crank * (1 - np.cos(np.radians(20)))
    assert design.metrics["dwell_movement"] == pytest.approx(movement, rel=0.02)


def test_the_second_place_follows_the_first():
    """The rod's length shifts the stroke, and the crank's widens it."""
    lengths = {
        "crank": {"moves": "A", "about": "O", "path": "line", "link": "crank"},
        "rod": {"moves": "B", "about": "A", "path": "line", "link": "rod"},
    }
    keys = TIED | {"second": {"of": "first", "formula": "2 + x**2"}, "dwells": [10, 10]}
    limits = {"link_length": [1, 150]}
    design = solve(
        "dwell", structure="slider-crank", regulators=lengths, effort=0.1, limits=limits, **keys
    ).best
    places = []
    for run in design.runs:
        drive = np.linspace(run.drive[::2], run.drive[1::2], 101).T
        places.append(
            [output_at(design.mechanism, run.settings, d, design.output).mean() for d in drive]
        )
    first, second = (np.array(places) - design.runs[0].zero).T
    assert first == pytest.approx(np.linspace(2, 4, 9), abs=0.02)
    assert second == pytest.approx(2 + first**2, abs=design.metrics["place_error"] + 0.01)
    assert design.metrics["place_error"] < 0.1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stroke": {"swing": 45, "time_ratio": 0.8}}, "stroke.time_ratio: .* 1 or more"),
        ({"stroke": {"time_ratio": 1.2}}, 'stroke: give the "swing"'),
        ({"stroke": {"swing": 0}}, "has to move"),
        ({"stroke": QUICK | {"angle_1": "constant"}}, "stroke.angle_1: give its value"),
        ({"stroke": QUICK | {"between": [0, 40]}}, "turns fully"),
        ({"stroke": QUICK | {"stroke": 45}}, "another word"),
        ({"stroke": {"stroke": 45}}, "but the output turns"),
        ({"stroke": QUICK, "places": ["arc"]}, "give one quantity a range"),
        ({"stroke": {"swing": {"range": [10, 20]}}, "adjustments": 0}, "needs 1 regulator"),
    ],
)
def test_bad_strokes(keys, message):
    with pytest.raises(mw.InputError, match=message):
        solve("extremes", **keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, 'give a "width"'),
        ({"width": 0}, "width: it must be above 0"),
        ({"width": 5, "adjustments": 1}, "for a regulator to cover"),
        ({"width": 5, "keeps": "first"}, "keeps: it goes with"),
        ({"width": 5, "dwells": [30, 30, 30]}, "one dwell's degrees"),
        ({"width": 5, "dwells": 90, "apart": 40}, "no time to move"),
        (TIED | {"width": 5}, "width: it follows"),
        (TIED | {"dwells": 30}, "places of two dwells"),
        (TIED | {"second": {"range": [5, 6]}}, "give one place a range"),
        (TIED | {"second": {"of": "first", "formula": "x"}}, "must differ"),
        (TIED | {"second": {"of": "frist", "formula": "x"}}, 'second.of: .*"first"'),
    ],
)
def test_bad_dwells(keys, message):
    with pytest.raises(mw.InputError, match=message):
        solve("dwell", **{"dwells": [30, 30]} | keys)
