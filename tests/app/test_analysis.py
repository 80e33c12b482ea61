import json

import attrs
import numpy as np
import pytest

import mechwright as mw

from support import EXAMPLES, cranked, four_bar, slider_crank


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


def speeds(analysis):
    return {f"{ratio.name} {ratio.quantity}": ratio for ratio in analysis.speed_ratios}


def slotted_lever(pivot, offset=0):
    lever = {
        "frame": {"O": (0, 0), "C": (pivot, 0)},
        "block": {"A": (0, 0)},
        "lever": {"C": (0, 0)},
    }
    slot = {"guide": "lever", "slider": "block", "through": (0, offset)}
    return cranked(lever, {"slot": slot}, drive={"link": "crank", "start": 180})


@pytest.mark.parametrize(
    ("mechanism", "name", "sums", "cranks"),
    [
        (four_bar(20, 70, 50, 60), "crank-rocker", (90, 110), ("crank",)),
        (four_bar(50, 70, 20, 60, start=80), "crank-rocker", (90, 110), ("rocker",)),
        (four_bar(60, 70, 50, 20), "double-crank", (90, 110), ("crank", "rocker")),
        (four_bar(50, 20, 55, 60, start=60), "Grashof double-rocker", (80, 105), ()),
        (four_bar(20, 60, 20, 60, start=33), "change-point", (80, 80), ("crank", "rocker")),
        (four_bar(40, 45, 35, 65), "non-Grashof triple-rocker", (100, 85), ()),
        (slider_crank(-49), "crank-slider", (69, 70), ("crank",)),
        (slider_crank(50), "change-point", (70, 70), ("crank",)),
        (slider_crank(51), "rocker-slider", (71, 70), ()),
        (slotted_lever(50, 5), "crank-rocker", (25, 50), ("crank",)),
        (slotted_lever(10), "double-crank", (10, 20), ("crank", "lever")),
        (slotted_lever(25, 8), "non-Grashof triple-rocker", (28, 25), ()),
    ],
)
def test_grashofs_criterion_agrees_with_the_simulation(mechanism, name, sums, cranks):
    (loop,) = (analysis := mw.analyze(mechanism, 1)).loops
    assert (loop.grashof_class, loop.cranks) == (name, cranks)
    assert (loop.s_plus_l, loop.p_plus_q) == pytest.approx(sums)
    assert analysis.full_rotation == ("crank" in cranks)


def test_only_loops_through_the_frame_with_one_slide_at_most_are_classed():
    jansen = mw.analyze(EXAMPLES / "jansen.toml", 1).loops
    assert [loop.s_plus_l for loop in jansen] == pytest.approx([15 + 50, 15 + 61.9])
    assert mw.analyze("scotch-yoke", 1).loops == ()


def test_a_loop_has_the_lengths_of_its_setting():
    plain = four_bar()
    links = {**plain.links, "frame": {"O": (0, 0)}, "carriage": {"C": (0, 0)}}
    slides = {"bed": {"guide": "frame", "slider": "carriage"}}
    shift = {"shift": {"slide": "bed", "value": 60}}
    adjustable = attrs.evolve(plain, links=links, slides=slides, adjustments=shift)
    (loop,) = mw.analyze(adjustable, 1, setting={"shift": 110}).loops
    assert (loop.s_plus_l, loop.p_plus_q) == pytest.approx((20 + 110, 70 + 50))


@pytest.mark.parametrize(("start", "up"), [(0, 1), (133.7, -1)])
def test_a_quick_return_crank_rockers_swing_and_time_ratio(start, up):
    crank, coupler, frame = 0.3576, 0.8624, 1.0345
    analysis = mw.analyze(four_bar(crank, coupler, 1, frame, start=start, up=up), 2)
    rocker = outputs(analysis)["rocker angle"]
    gain = abs(corner(frame, coupler + crank, 1) - corner(frame, coupler - crank, 1))
    assert rocker.time_ratio == pytest.approx((180 + gain) / (180 - gain), rel=1e-6)
    least = analysis.groups[0].least_transmission_angle.value
    assert (rocker.stroke, rocker.time_ratio, least) == pytest.approx((45, 1.25, 41.81), rel=3e-4)


def test_a_slotted_levers_swing_time_ratio_and_speed_ratios():
    analysis, half = mw.analyze(slotted_lever(50), 2), np.degrees(np.arcsin(20 / 50))
    lever, ratio = outputs(analysis)["lever angle"], speeds(analysis)["lever angle"]
    assert (lever.stroke, lever.time_ratio) == pytest.approx((2 * half, (90 + half) / (90 - half)))
    assert ratio.least == pytest.approx((-20 / (50 - 20), 360))
    assert (ratio.greatest.value, ratio.greatest.drive % 360) == pytest.approx((20 / 70, 180))
    whitworth = speeds(mw.analyze(slotted_lever(10), 2))["lever angle"]
    assert (whitworth.least.value, whitworth.greatest.value) == pytest.approx((20 / 30, 20 / 10))


def test_only_two_strokes_in_a_whole_turn_have_a_time_ratio():
    rocking = slider_crank(drive={"link": "crank", "range": (-10, 200)})
    way = outputs(mw.analyze(rocking, 1))["way travel"]
    assert (way.stroke, way.time_ratio) == (pytest.approx(40), None)
    piston = outputs(mw.analyze("atkinson-engine", 1))
    assert {(o.reversals, o.time_ratio) for o in piston.values() if o.quantity == "travel"} == {
        (4, None)
    }


def test_the_extremes_and_speed_of_a_named_point():
    """With a rod as long as the crank, the rod's middle runs on an ellipse of 30 by 10."""
    rod = {"A": (0, 0), "B": (20, 0), "E": (10, 0)}
    links = {**slider_crank().links, "rod": rod}
    drive = {"link": "crank", "start": 7.3, "range": (-60.1, 80.3)}
    trammel = attrs.evolve(slider_crank(), links=links, drive=drive)
    analysis = mw.analyze(trammel, 1, outputs=["E", "rod", "O"])
    found, rates = outputs(analysis), speeds(analysis)
    assert found["E x"].greatest == pytest.approx((30, 0), abs=1e-5)
    assert found["E y"].least == pytest.approx((10 * np.sin(np.radians(-60.1)), -60.1))
    assert rates["E speed"].least == pytest.approx((10, 0), abs=1e-5)
    fastest = np.hypot(30 * np.sin(np.radians(80.3)), 10 * np.cos(np.radians(80.3)))
    assert rates["E speed"].greatest == pytest.approx((fastest, 80.3))
    assert (rates["rod angle"].least.value, found["O x"].stroke) == pytest.approx((-1, 0))
    with pytest.raises(mw.InputError, match=r'outputs: .*"Q"'):
        mw.analyze(trammel, outputs="Q")


def test_a_speed_ratio_is_unbounded_at_a_dead_point_but_not_at_a_change_point():
    rates = speeds(mw.analyze(four_bar(40, 45, 35, 65), 1, outputs=["rocker", "A"]))
    assert rates["rocker angle"].greatest.value == np.inf
    assert rates["A speed"].greatest.value == pytest.approx(40)
    crossing = speeds(mw.analyze(four_bar(20, 60, 20, 60, start=33), 1))["rocker angle"]
    ends = crossing.least.value, crossing.greatest.value
    assert ends == pytest.approx((-(60 + 20) / (60 - 20), 1), rel=1e-3)


def test_the_command_gives_the_same_figures(invoke):
    path = EXAMPLES / "slider-crank.toml"
    gain = np.degrees(np.arcsin(12 / (80 - 25)) - np.arcsin(12 / (80 + 25)))
    ratio = (180 + gain) / (180 - gain)
    data = json.loads(invoke("analyze", path, "--json", "--watch", "way", "--watch", "A").stdout)
    assert data["outputs"][0]["time_ratio"] == pytest.approx(ratio)
    assert data["loops"][0]["kind"] == "slider-crank"
    assert data["speed_ratios"][-1]["greatest"]["value"] == pytest.approx(25)
    text = invoke("analyze", path).stdout
    assert "crank-slider (shorter link + offset = 37 mm, longer link = 80 mm)" in text
    assert f" {ratio:.4g}\n" in text
    assert "P speed, mm/rad" in text
