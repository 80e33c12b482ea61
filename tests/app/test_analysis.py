import numpy as np
import pytest

import mechwright as mw

from support import cranked, four_bar, slider_crank


def corner(a, b, opposite):
    return np.degrees(np.arccos((a**2 + b**2 - opposite**2) / (2 * a * b)))


def outputs(analysis):
    return {f"{output.name} {output.quantity}": output for output in analysis.outputs}


@pytest.mark.parametrize("steps", [3, 360])
def test_a_crank_rocker_by_the_law_of_cosines(steps):
    analysis = mw.analyze(four_bar(start=17), steps)
    assert analysis.full_rotation
    assert analysis.breaks == analysis.dead_points == ()
    (group,) = analysis.groups
    assert group.least_transmission_angle == pytest.approx((corner(70, 50, 40), 360))
    assert group.greatest_transmission_angle == pytest.approx((corner(70, 50, 80), 180))
    rocker = outputs(analysis)["rocker angle"]
    assert rocker.least == pytest.approx((180 - corner(60, 50, 90), corner(60, 90, 50)))
    assert rocker.greatest == pytest.approx((180 - corner(60, 50, 50), 180 + corner(60, 50, 50)))


def test_the_stroke_of_an_offset_slider():
    way = outputs(mw.analyze(slider_crank(10)))["way travel"]
    assert [way.least.value, way.greatest.value] == pytest.approx(
        np.sqrt([50**2 - 100, 90**2 - 100])
    )


def test_a_drag_links_follower_has_no_extremes():
    assert outputs(mw.analyze(four_bar(60, 70, 50, 20)))["rocker angle"].least is None


def test_a_broken_chain_gives_the_rest_of_its_cycle():
    analysis, limit = mw.analyze(four_bar(40, 45, 35, 65)), corner(40, 65, 80)
    assert not analysis.full_rotation
    assert analysis.drive_range == pytest.approx((-limit, limit))
    assert [point.drive for point in analysis.dead_points] == pytest.approx([limit, 360 - limit])
    assert not any(point.change_point for point in analysis.dead_points)
    assert "reach 80 and need up to 105" in analysis.breaks[0].message
    data = analysis.to_data()
    broken = [limit < drive < 360 - limit for drive in data["drive"]]
    for key, name in (
        ("points", "P"),
        ("velocities", "B"),
        ("accelerations", "B"),
        ("angles", "rocker"),
    ):
        assert [row is None for row in data[key][name]] == broken


def test_extremes_leave_out_a_stretch_that_the_drive_cannot_reach():
    analysis = mw.analyze(four_bar(50, 20, 55, 60, start=60))
    assert analysis.drive_range == pytest.approx((corner(50, 60, 35), corner(50, 60, 75)))
    assert len(analysis.dead_points) == 4
    assert outputs(analysis)["P y"].least.value > 0


@pytest.mark.parametrize("start", [0, 33.3, 180])
def test_a_parallelogram_has_two_change_points(start):
    analysis = mw.analyze(four_bar(20, 60, 20, 60, start=start))
    assert analysis.full_rotation
    assert sorted(round(p.drive, 3) % 360 for p in analysis.dead_points) == [0, 180]
    assert all(point.change_point for point in analysis.dead_points)


def test_a_sliding_drive_runs_between_its_dead_points():
    analysis = mw.analyze(
        slider_crank(drive={"slide": "way", "start": 60}, assembly={"A": (0, 20)})
    )
    assert analysis.drive_range == pytest.approx((50, 90))
    assert [(p.drive, p.change_point) for p in analysis.dead_points] == [
        (pytest.approx(50), False),
        (pytest.approx(90), False),
    ]
    assert analysis.motion.closed.all()


def test_a_lone_crank_has_no_groups():
    analysis = mw.analyze(cranked({}, {}))
    assert analysis.groups == ()
    assert outputs(analysis)["A x"].least == pytest.approx((-20, 180))


@pytest.mark.parametrize("start", [10, 45, 45.1, 133.37])
def test_parallel_guides_end_the_range_wherever_the_drive_starts(start):
    slides = {
        "arm": {"guide": "crank", "slider": "a"},
        "way": {"guide": "frame", "slider": "b", "through": (0, 20)},
    }
    blocks = {"a": {"B": (0, 0)}, "b": {"B": (0, 0)}}
    analysis = mw.analyze(cranked(blocks, slides, drive={"link": "crank", "start": start}))
    assert not analysis.full_rotation
    assert analysis.drive_range == pytest.approx((0, 180), abs=1e-3)
    assert [(round(p.drive), p.change_point) for p in analysis.dead_points] == [
        (180, False),
        (360, False),
    ]
    way = outputs(analysis)["way travel"]
    assert (way.least.value, way.greatest.value) == (-np.inf, np.inf)


@pytest.mark.parametrize("start", [90, 45.1, 133.37])
def test_coinciding_pins_break_the_chain_wherever_the_drive_starts(start):
    lever = {"frame": {"O": (0, 0), "C": (20, 0)}, "block": {"A": (0, 0)}, "lever": {"C": (0, 0)}}
    slot = {"slot": {"guide": "lever", "slider": "block"}}
    for mechanism in (
        four_bar(30, 70, 70, 30, start=start),
        cranked(lever, slot, drive={"link": "crank", "start": start}),
    ):
        analysis = mw.analyze(mechanism)
        assert not analysis.full_rotation
        (gap,) = analysis.breaks
        assert "at drive angle 360.0°: their outer pins coincide" in gap.message


@pytest.mark.parametrize("start", [152.05, 200.3, 359.9])
def test_a_full_turn_is_not_lost_to_rounding(start):
    assert mw.analyze(four_bar(start=start)).full_rotation
    for span, full in ((360, True), (359.99, False)):
        drive = {"link": "crank", "start": start, "range": (start, start + span)}
        assert mw.analyze(slider_crank(drive=drive)).full_rotation == full
