import attrs
import numpy as np
import pytest

import mechwright as mw
from mechwright.engine.kinematics.assur import decompose

from support import EXAMPLES, awkward, cranked, four_bar, slider_crank


def groups(mechanism):
    return [(set(group.links), group.code) for group in decompose(mechanism).groups]


def test_a_pin_on_three_links_counts_as_two_joints():
    assert mw.load(EXAMPLES / "jansen.toml").mobility == 1


def test_a_mechanism_is_a_frozen_value():
    assert len({four_bar(), four_bar(), four_bar(crank=21)}) == 2
    with pytest.raises(TypeError, match="frozen"):
        four_bar().links["crank"]["A"] = (1, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lnks": {}}, 'unknown key "lnks". Did you mean "links"'),
        ({"format": 2}, "format 2 is not read here"),
        ({"links": {"crank": {"O": [0, 0]}}}, 'must be called "frame"'),
        ({"links": {"frame": {"O": [0, float("nan")]}}}, "links.frame.O.item 2: expected a finite"),
        ({"links": {"frame": {"O": ["0", 1]}}}, "expected a number"),
        ({"links": {"frame": {"O": [0, 1, 2]}}}, "expected a list of 2"),
        ({"links": {"frame": {}} | {str(k): {} for k in range(200)}}, "at most 200 links"),
        ({"drive": {"link": "crnk"}}, 'drive: unknown link "crnk". Did you mean "crank"'),
        ({"drive": {"link": "coupler"}}, 'shares no pin with "frame"'),
        ({"drive": {}}, "give either"),
        ({"assembly": {"Z": [0, 0]}}, 'assembly: unknown point "Z"'),
        (
            {"adjustments": {"a": {"link": "rocker", "value": 9, "range": [0, 5]}}},
            "must rise and hold its value, 9",
        ),
    ],
)
def test_bad_data_names_its_place_and_cause(change, message):
    with pytest.raises(mw.InputError, match=message):
        mw.Mechanism.from_data(four_bar().to_data() | change)


def test_jansens_leg_is_three_dyads_with_the_foot_last():
    found = groups(mw.load(EXAMPLES / "jansen.toml"))
    assert [code for _, code in found] == ["RRR"] * 3
    assert found[-1][0] == {"outer_thigh", "foot"}


@pytest.mark.parametrize("name", awkward())
def test_each_dyad_is_recognized(name):
    assert groups(awkward()[name])[-1] == ({"a", "b"}, name[:3])


def test_the_split_depends_on_the_drive():
    assert groups(slider_crank()) == [({"rod", "block"}, "RRP")]
    assert groups(slider_crank(drive={"slide": "way"})) == [({"crank", "rod"}, "RRR")]

    stephenson = mw.Mechanism(
        links={
            "frame": {"O": (0, 0), "C": (6, 0), "F": (9, 9)},
            "crank": {"O": (0, 0), "A": (2, 0)},
            "coupler": {"A": (0, 0), "B": (7, 0), "D": (3, 3)},
            "rocker": {"C": (0, 0), "B": (5, 0)},
            "rod": {"D": (0, 0), "E": (6, 0)},
            "lever": {"F": (0, 0), "E": (6, 0)},
        },
        drive={"link": "crank"},
    )
    assert [links for links, _ in groups(stephenson)] == [{"coupler", "rocker"}, {"rod", "lever"}]
    triad = attrs.evolve(stephenson, drive={"link": "lever"})
    assert groups(triad) == [({"crank", "coupler", "rocker", "rod"}, "RRRRRR")]
    with pytest.raises(mw.InputError, match="no installed plugin solves"):
        mw.simulate(triad, plugins=mw.Registry(path=[]))


def test_wrong_mobility_is_refused():
    with pytest.raises(mw.InputError, match=r'mobility is 2 .* on one link only: "C" and "B"'):
        mw.simulate(cranked({"rod": {"A": (0, 0), "B": (70, 0)}}, {}))
    with pytest.raises(mw.InputError, match="mobility is 0"):
        mw.simulate(cranked({"rod": {"A": (0, 0), "C": (70, 0)}}, {}))


def test_a_right_count_with_a_rigid_and_a_loose_part_is_refused():
    links = {"strut": {"A": (0, 0), "C": (60, 0)}, "flap": {"A": (0, 0), "T": (5, 0)}}
    with pytest.raises(mw.InputError, match='"flap" stay free to move'):
        mw.simulate(cranked(links, {}))


def test_parts_built_in_code_are_checked_as_a_files_are():
    way = mw.Slide(guide="frame", slider="block", through=np.array([0, 5]))
    assert {attrs.evolve(slider_crank(), slides={"way": way}, assembly={"B": (90, 5)})} == {
        slider_crank(5)
    }
    with pytest.raises(mw.InputError, match=r"drive\.start: expected a finite number"):
        slider_crank(drive=mw.Drive(link="crank", start=np.nan))
