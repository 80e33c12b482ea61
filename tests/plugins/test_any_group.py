import attrs
import networkx as nx
import numpy as np
import pytest
from newton import driven

import mechwright as mw
from mechwright.core import GROUP
from mechwright.plugins.groups.general import AnyGroup

from chains import drawn_mechanism, drawn_triad, eight_link_chains, eight_link_frames
from support import NUMERICAL, assert_joints_hold, awkward, cranked, four_bar, slider_crank, z

DRIVEN = [(chain, frame, link) for chain, frame in eight_link_frames() for link in chain[frame]]

LOOP = mw.Mechanism(
    links={
        "frame": {"O": (-40, -29), "A": (-2, 1)},
        "crank": {"O": (-40, -29), "C": (-38, -29)},
        "left": {"C": (-38, -29), "T": (-18, 27), "U": (-20, -7)},
        "right": {"A": (-2, 1), "V": (12, 4), "W": (-34, -38)},
        "top": {"T": (-18, 27), "V": (12, 4)},
        "bottom": {"U": (-20, -7), "W": (-34, -38)},
    },
    drive={"link": "crank"},
)


def test_a_four_link_loop_has_the_assemblies_that_an_unrelated_method_found():
    found = mw.assemblies(LOOP)
    places = [-18 + 27j, -11.995042 + 24.476557j, 20.23975 - 16.994524j, 20.952171 - 36.787269j]
    assert np.sort([z(each.assembly["T"]) for each in found]) == pytest.approx(places, abs=2e-6)
    for each in found:
        motion = mw.simulate(each, 4)
        assert z(motion.point("V")) == pytest.approx(driven(each, motion.drive)["V"])


def test_the_chains_are_those_of_the_published_counts():
    assert (len(eight_link_chains()), len(list(eight_link_frames()))) == (16, 71)


@pytest.mark.parametrize("slides", [0, 2])
def test_every_eight_link_mechanism_runs_from_every_link_on_its_frame(slides):
    sizes, whole = set(), 0
    for seed, (chain, frame, link) in enumerate(DRIVEN):
        mechanism = drawn_mechanism(chain, frame, link, seed, slides=slides)
        motion = mw.simulate(mechanism, 9)
        for point, place in mechanism.assembly.items():
            assert motion.point(point)[0] == pytest.approx(place, abs=1e-6)
        whole += motion.closed.all()
        if not motion.closed.all():
            motion = mw.simulate(mechanism, drive=motion.drive[motion.closed])
        assert_joints_hold(mechanism, motion)
        if not seed % 8 and len(sizes) < 3:
            sizes |= {len(group.links) for group in mw.analyze(mechanism, 1).groups}
    assert sizes == {2, 4, 6}
    share = 0.4 if slides else 0.75  # a guide on the crank seldom turns fully
    assert whole > share * len(DRIVEN)


def test_six_link_groups_move_as_a_root_finder_moves_them():
    compared = 0
    for seed, (chain, frame, link) in list(enumerate(DRIVEN))[::3]:
        mechanism = drawn_mechanism(chain, frame, link, seed, crank=6)
        motion = mw.simulate(mechanism, drive=np.arange(0, 61.0))
        if len(mw.assemblies(mechanism)[0].signs) == 1 and motion.transmission_angle.min() > 3:
            for point, places in driven(mechanism, [30, 60]).items():
                assert z(motion.point(point))[[30, 60]] == pytest.approx(places, abs=1e-6)
            compared += 1
    assert compared > 3


@pytest.mark.parametrize("seed", range(0, len(DRIVEN), 9))
def test_assemblies_do_not_depend_on_which_link_is_the_frame(seed):
    """With the drive locked the two links are one body, so it is one structure seen from two."""
    chain, frame, link = DRIVEN[seed]
    own = drawn_mechanism(chain, frame, link, seed, crank=40)
    names = {"frame": own.drive.link, own.drive.link: "frame"}
    links = {names.get(k, k): own.links[k] for k in reversed(own.links)}
    other = mw.assemblies(attrs.evolve(own, links=links, assembly={}))
    point = next(p for p in own.assembly if p not in own.links[own.drive.link])
    first, second = ([abs(z(m.assembly[point])) for m in ms] for ms in (mw.assemblies(own), other))
    assert len(first) % 2 == 0  # complex roots come in pairs
    assert sorted(first) == pytest.approx(sorted(second))


def test_a_ten_link_mechanism_that_is_one_group():
    chain = nx.cycle_graph(4)
    chain.add_edges_from([(0, 4), (1, 5), (2, 6), (3, 7), (4, "f"), (5, "d"), (6, "f"), (7, "f")])
    chain = nx.convert_node_labels_to_integers(
        nx.Graph([*chain.edges, ("f", "d")]), 0, label_attribute="was"
    )
    frame, drive = (next(k for k, was in chain.nodes(data="was") if was == n) for n in "fd")
    mechanism = drawn_mechanism(chain, frame, drive, 1)
    assert [len(group.links) for group in mw.analyze(mechanism, 1).groups] == [8]
    for point, places in driven(mechanism, [20]).items():
        assert z(mw.simulate(mechanism, drive=[20]).point(point)) == pytest.approx(places, abs=1e-6)


def test_a_group_past_the_limit_is_refused_at_once():
    chain = nx.Graph([*nx.cycle_graph(8).edges, *((k, 8 + k) for k in range(8)), (16, 17), (8, 17)])
    chain.add_edges_from((k, 16) for k in range(9, 16))
    with pytest.raises(mw.InputError, match="one group of 16 links, and the limit is 14"):
        mw.simulate(drawn_mechanism(chain, 16, 17, 0))


@pytest.mark.parametrize("name", awkward())
def test_it_agrees_with_each_dyad(name):
    found = mw.assemblies(awkward()[name])
    assert len(found) == len(mw.assemblies(awkward()[name], plugins=NUMERICAL))
    own = attrs.evolve(found[0], signs={})
    closed, numerical = (
        mw.simulate(own, drive=np.arange(-5.0, 9), plugins=p) for p in (None, NUMERICAL)
    )
    assert numerical.point("U") == pytest.approx(closed.point("U"))
    assert numerical.transmission_angle == pytest.approx(closed.transmission_angle)


@pytest.mark.parametrize(
    "mechanism",
    [
        four_bar(40, 45, 35, 65),
        four_bar(20, 60, 20, 60, start=33),
        four_bar(20, 60, 20, 60),
        four_bar(20, 30, 49.9999, 60, start=10),
        slider_crank(drive={"slide": "way", "start": 60}, assembly={"A": (0, 20)}),
    ],
    ids=["rocker", "change points", "from a change point", "narrow break", "sliding drive"],
)
def test_it_finds_the_range_and_dead_points_of_a_closed_form(mechanism):
    closed, numerical = mw.analyze(mechanism), mw.analyze(mechanism, plugins=NUMERICAL)
    assert numerical.drive_range == pytest.approx(closed.drive_range)
    assert [(p.drive, p.change_point) for p in numerical.dead_points] == [
        (pytest.approx(p.drive, abs=1e-3), p.change_point) for p in closed.dead_points
    ]
    assert (numerical.motion.closed == closed.motion.closed)[1:-1].all()


def test_a_loop_of_slides_is_named():
    slides = {
        "r": {"guide": "crank", "slider": "a"},
        "s": {"guide": "a", "slider": "b", "angle": 40},
        "t": {"guide": "frame", "slider": "b"},
    }
    with pytest.raises(mw.InputError, match=r'"a" and "b" cannot meet.*slides alone form a loop'):
        mw.simulate(cranked({"a": {"T": (0, 0)}, "b": {"U": (0, 0)}}, slides))


def test_any_other_plugin_comes_before_it():
    class Mine(AnyGroup):
        def priority(self):
            return 0

    plugins = mw.Registry()
    plugins.register(GROUP, "mine", Mine)
    assert mw.analyze(LOOP, plugins=plugins).groups[0].plugin == "mine"


def test_a_drive_too_far_to_follow_is_refused():
    with pytest.raises(mw.InputError, match="at most 200 turns"):
        mw.simulate(drawn_triad("rods", 9), drive=[1e9]).point("U")


def test_a_small_mechanism_with_a_sliding_drive_lists_its_assemblies():
    small = mw.Mechanism(
        links={
            "frame": {"O": (0, 0)},
            "crank": {"O": (0, 0), "A": (0.002, 0)},
            "rod": {"A": (0, 0), "B": (0.007, 0)},
            "block": {"B": (0, 0)},
        },
        slides={"way": {"guide": "frame", "slider": "block"}},
        drive={"slide": "way", "start": 0.006},
    )
    found = mw.analyze(small, plugins=NUMERICAL).assemblies
    assert [(a.drive_range, a.ends_in) for a in found] == [
        (pytest.approx((0.005, 0.009)), None)
    ] * 2
