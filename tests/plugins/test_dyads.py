import numpy as np
import pytest

import mechwright as mw

from support import cranked, slider_crank, turn, z

BLOCK = {"block": {"A": (0, 0)}}


def yoke(angle):
    slides = {
        "slot": {"guide": "yoke", "slider": "block", "angle": angle},
        "way": {"guide": "frame", "slider": "yoke"},
    }
    return cranked(BLOCK | {"yoke": {"Y": (0, 0)}}, slides)


def test_a_scotch_yoke_moves_harmonically():
    motion = mw.simulate(yoke(90))
    assert motion.travel("way") == pytest.approx(20 * turn(motion.drive).real)


def test_a_slotted_lever_points_at_the_crank_pin():
    mechanism = cranked(
        BLOCK | {"lever": {"C": (0, 0), "T": (100, 0)}},
        {"slot": {"guide": "lever", "slider": "block"}},
        assembly={"T": (30, 40)},
    )
    motion = mw.simulate(mechanism)
    assert motion.angle("lever") == pytest.approx(np.angle(20 * turn(motion.drive) + 50j, deg=True))
    assert len(mw.assemblies(mechanism)) == 2


def test_the_tangent_mechanism_gives_the_tangent_and_breaks_when_its_guides_are_parallel():
    mechanism = cranked(
        {"a": {"B": (0, 0)}, "b": {"B": (0, 0)}},
        {
            "arm": {"guide": "crank", "slider": "a"},
            "way": {"guide": "frame", "slider": "b", "through": (30, 0), "angle": 90},
        },
    )
    motion = mw.simulate(mechanism, drive=[-60, 0, 45, 90])
    assert z(motion.point("B"))[:3] == pytest.approx(30 + 30j * np.tan(np.radians([-60, 0, 45])))
    assert motion.closed.tolist() == [True, True, True, False]


def test_a_rods_transmission_angle_is_the_complement_of_its_lean():
    motion = mw.simulate(slider_crank(10), drive=[270])
    assert motion.transmission_angle == pytest.approx(90 - np.degrees(np.arcsin(30 / 70)))


@pytest.mark.parametrize(
    ("mechanism", "message"),
    [
        (yoke(0), "slides are parallel"),
        (slider_crank(200), "rod reaches 70 and needs up to 220"),
        (
            cranked({"a": {"A": (0, 0), "B": (0, 0)}, "b": {"C": (0, 0), "B": (50, 0)}}, {}),
            "both its pins in one place",
        ),
        (
            cranked(
                BLOCK | {"lever": {"C": (0, 0)}},
                {"slot": {"guide": "lever", "slider": "block", "through": (0, 99)}},
            ),
            "come within 30 .* offset, 99",
        ),
    ],
)
def test_each_dyad_explains_why_it_cannot_close(mechanism, message):
    with pytest.raises(mw.InputError, match=message):
        mw.simulate(mechanism)
