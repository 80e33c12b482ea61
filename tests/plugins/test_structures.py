"""The enumerators, against published counts and against plain searches with networkx."""

import itertools
from collections import Counter
from contextlib import suppress

import networkx as nx
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import mechwright as mw
from mechwright.core import ENUMERATOR
from mechwright.engine import Chain, adjustable_joints, frame_of

from chains import drawn_mechanism, eight_link_chains, eight_link_frames

PLUGINS = mw.Registry()
COUNTS = [
    ("chains", {}, {4: 1, 6: 2, 8: 16, 10: 230, 12: 6856}),
    ("chains", {"dof": 2}, {5: 1, 7: 3, 9: 35, 11: 753, 13: 27496}),
    ("chains", {"dof": 2, "fractionated": True}, {5: 1, 7: 4, 9: 40, 11: 839, 13: 29685}),
    ("chains", {"dof": 3}, {6: 1, 8: 5, 10: 74, 12: 1962}),
    ("chains", {"dof": 3, "fractionated": True}, {6: 1, 8: 7, 10: 98, 12: 2422}),
    ("chains", {"planar": True}, {8: 16, 10: 219, 12: 5918}),
    ("mechanisms", {}, {4: 1, 6: 5, 8: 71, 10: 1834, 12: 75397}),
    ("groups", {}, {2: 1, 4: 2, 6: 10, 8: 173, 10: 5438}),
    ("adjustable", {"adjustments": 1}, {4: 1, 6: 7, 8: 137}),
    ("adjustable", {"adjustments": 2}, {4: 3, 6: 38}),
    ("adjustable", {"adjustments": 3}, {4: 4}),
]
SAMPLES = [
    ("chains", 10, {}),
    ("chains", 10, {"dof": 3, "fractionated": True}),
    ("mechanisms", 8, {}),
    ("mechanisms", 9, {"dof": 2, "fractionated": True}),
    ("groups", 8, {}),
    ("adjustable", 6, {"adjustments": 2}),
    ("adjustable", 4, {"adjustments": 3}),
]


def same(first, second):
    return nx.is_isomorphic(first, second, node_match=dict.__eq__, edge_match=dict.__eq__)


def distinct(graphs):
    kept = {}
    for graph in graphs:
        alike = kept.setdefault(
            nx.weisfeiler_lehman_graph_hash(labelled(graph), "mark", "mark"), []
        )
        if not any(same(graph, other) for other in alike):
            alike.append(graph)
    return [graph for alike in kept.values() for graph in alike]


def labelled(graph):
    copy = nx.Graph()
    copy.add_nodes_from((k, {"mark": str(keys)}) for k, keys in graph.nodes.items())
    copy.add_edges_from((*edge, {"mark": str(keys)}) for edge, keys in graph.edges.items())
    return copy


def freedoms(graph):
    """Those of every set of three or more links."""
    for k in range(3, len(graph) + 1):
        for part in map(set, itertools.combinations(graph, k)):
            yield 3 * (k - 1) - 2 * sum(a in part and b in part for a, b in graph.edges)


@pytest.mark.parametrize(("kind", "keys", "counts"), COUNTS, ids=str)
def test_counts_are_the_published_ones(kind, keys, counts):
    assert {n: mw.structures(kind, n, **keys).count for n in counts} == counts


@pytest.mark.parametrize(("kind", "links", "keys"), SAMPLES, ids=str)
def test_the_graphs_are_sound_and_distinct(kind, links, keys):
    atlas = mw.structures(kind, links, **keys)
    graphs = list(atlas)
    assert atlas.count == len(graphs) == len(distinct(graphs)) == len({g.name for g in graphs})
    dof = 0 if kind == "groups" else keys.get("dof", 1) + keys.get("adjustments", 0)
    for graph in graphs:
        *parts, whole = freedoms(graph)
        assert (whole, min(parts) > 0) == (dof, True)
        assert nx.is_biconnected(graph) or keys["fractionated"]
        assert frame_of(graph) == (0 if kind in ("mechanisms", "groups") else None)
        assert len(adjustable_joints(graph)) == keys.get("adjustments", 0)


def test_eight_links_are_those_of_a_brute_force_search():
    assert len(distinct([*mw.structures("chains", 8), *eight_link_chains()])) == 16


def test_adjustable_chains_are_those_made_by_cutting_a_link():
    def cuts(chain):
        for link in chain:
            for n in range(1, len(chain[link])):
                for moved in itertools.combinations(chain[link], n):
                    cut = nx.Graph([*chain.edges, *((8, other) for other in moved)])
                    cut.remove_edges_from((link, other) for other in moved)
                    cut.add_edge(link, 8, adjustable=True)
                    yield cut

    made = distinct(cut for chain in eight_link_chains() for cut in cuts(chain))
    assert len(made) == len(distinct([*made, *mw.structures("adjustable", 8)])) == 137


def test_ten_link_assortments_have_their_published_counts():
    counts = {
        (4, 6): 50,
        (5, 4, 1): 95,
        (6, 2, 2): 57,
        (7, 0, 3): 3,
        (6, 3, 0, 1, 0): 15,
        (7, 1, 1, 1): 8,
        (8, 0, 0, 2): 2,
    }
    assert {a: mw.structures("chains", 10, assortment=a).count for a in counts} == counts


@pytest.mark.parametrize(("kind", "links", "keys"), SAMPLES[1:6], ids=str)
def test_filters_keep_the_names_and_part_the_whole(kind, links, keys):
    graphs = list(mw.structures(kind, links, **keys))
    for text in Counter(g.graph["assortment"] for g in graphs):
        own = mw.structures(kind, links, assortment=[int(n) for n in text.split(",")], **keys)
        assert [g.name for g in own] == [g.name for g in graphs if g.graph["assortment"] == text]
    planar = mw.structures(kind, links, planar=True, **keys)
    assert [g.name for g in planar] == [g.name for g in graphs if nx.is_planar(g)]
    if keys.get("fractionated"):
        whole = mw.structures(kind, links, dof=keys["dof"])
        assert [g.name for g in whole] == [g.name for g in graphs if nx.is_biconnected(g)]


def test_dyads_only_agrees_with_the_split_into_groups():
    names = set()
    for chain, frame in eight_link_frames():
        drawn = [drawn_mechanism(chain, frame, drive, 0) for drive in chain[frame]]
        if any(Chain.of(each, PLUGINS).all_dyads for each in drawn):
            names |= {graph.name for graph in mw.identify(drawn[0])}
    kinds = [mw.structures(kind, 8, dyads=True) for kind in ("mechanisms", "chains")]
    assert {graph.name for atlas in kinds for graph in atlas} == names
    assert [mw.structures("groups", n, dyads=True).count for n in (2, 4, 6)] == [1, 0, 0]


def test_names_never_change():
    def names(*size, **keys):
        return " ".join(graph.name for graph in mw.structures(*size, **keys))

    assert names("chains", 8) == (
        "8-1-001012 8-1-001102 8-1-001111 8-1-001201 8-1-002200 8-1-011110 8-2-020002 8-2-020011 "
        "8-2-110011 8-3-02021 8-3-02111 8-3-02120 8-3-11111 8-3-11120 8-4-0222 8-4-1122"
    )
    assert names("adjustable", 4, adjustments=2) == "6-a0.1 6-a0.2 6-a0.3"
    petersen = nx.petersen_graph()
    for k, (a, b) in enumerate([(0, 1), (2, 3), (5, 7), (4, 9)], 10):
        petersen.remove_edge(a, b)
        nx.add_path(petersen, [a, k, b])
    assert PLUGINS.get(ENUMERATOR, "chains").identify(petersen).name == "14-1-000000110100010"


@pytest.mark.parametrize(("kind", "links", "keys"), SAMPLES, ids=str)
@given(random=st.randoms(use_true_random=False))
def test_renaming_the_links_does_not_rename_a_structure(kind, links, keys, random):
    graph = random.choice(list(mw.structures(kind, links, **keys)))
    names = dict(zip(graph, random.sample("abcdefghijkl", len(graph)), strict=True))
    mixed = nx.Graph()
    mixed.add_nodes_from((names[k], graph.nodes[k]) for k in sorted(graph, key=names.get))
    mixed.add_edges_from((names[a], names[b], keys) for a, b, keys in graph.edges(data=True))
    found = PLUGINS.get(ENUMERATOR, kind).identify(mixed)
    assert nx.utils.graphs_equal(found, graph)
    (looked_up,) = mw.identify(graph.name)
    assert (same(looked_up, graph), looked_up.graph["kind"]) == (True, kind)


@given(st.from_regex(r"[0-9](-[0-9]-[0-3]{3,6})?(-[fga][0-9](\.[0-9])?)?", fullmatch=True))
@example("6-1-220")
@example("6-1-013")
@example("5-1-001-g0")
@example("6-1-022-f1")
@example("6-1-022-a9")
@example("3")
def test_a_name_gives_its_own_structure_or_an_error(name):
    size, kind = int(name[0]), {"f": "mechanisms", "g": "groups", "a": "adjustable"}
    kind = next((kind[letter] for letter in name if letter in kind), "chains")
    locks = (1 + name.count(".")) * (kind == "adjustable")
    known = set()
    for dof in range(7):
        with suppress(mw.InputError):
            keys = {"dof": dof, "adjustments": locks, "fractionated": True}
            known |= {
                g.name for g in mw.structures(kind, size - locks - (kind == "groups"), **keys)
            }
    if name in known:
        assert [graph.name for graph in mw.identify(name)] == [name]
    else:
        with pytest.raises(mw.InputError, match="no structure has the name"):
            mw.identify(name)


@pytest.mark.parametrize(
    ("kind", "links", "keys", "message"),
    [
        ("chains", 7, {}, "it would need .* = 8½ joints. Take 6 or 8 links"),
        ("mechanisms", 4, {"dof": 3}, "the smallest is a single loop of 6 links"),
        ("chains", 5, {"dof": 0}, 'listed as "groups"'),
        ("chains", -2, {}, "no closed chain of -2 links"),
        ("groups", 5, {}, "no Assur group has 5 links"),
        ("groups", 4, {"dof": 1}, "has no freedom"),
        ("chains", 8, {"adjustments": 1}, 'only the kind "adjustable"'),
        ("adjustable", 6, {"adjustments": 0}, "1 or more"),
        ("chains", 18, {}, r"past the limit of 16. There would be about 10\^9 structures: .* min"),
        ("chains", 10**12, {}, "no computer could"),
        ("mechanisms", 16, {}, "past the limit of 14"),
        ("groups", 14, {}, "past the limit of 12"),
        ("adjustable", 4, {"adjustments": 10**9}, "together are past the limit of 13"),
        ("chains", 8, {"assortment": [4, 3]}, "add up to 8"),
        ("chains", 8, {"assortment": [5, 3]}, "9.5 joints between them, and 10 are needed"),
        ("chain", 8, {}, 'Did you mean "chains"'),
        ("chains", 8.5, {}, "links"),
    ],
)
def test_impossible_sizes_are_explained_at_once(kind, links, keys, message):
    with pytest.raises(mw.InputError, match=message):
        mw.structures(kind, links, **keys)


def test_a_plugins_stream_is_counted_and_its_faults_are_named():
    class Rings:
        def structures(self, selection):
            yield nx.cycle_graph(selection.links)
            if selection.planar:
                yield "a ring"

    plugins = mw.Registry(path=[])
    plugins.register(ENUMERATOR, "rings", Rings)
    assert mw.structures("rings", 5, plugins=plugins).count == 1
    with pytest.raises(
        mw.PluginError, match=r'"rings" .* failed in structures: a structure is str'
    ):
        list(mw.structures("rings", 5, planar=True, plugins=plugins))
