"""The structures command: its lists, files and page, and the naming of a mechanism."""

import itertools
import json
import re

import attrs
import networkx as nx
import numpy as np
import pytest

import mechwright as mw
from mechwright.plugins.formats.schematics import schematic
from mechwright.plugins.linkages.structures import STRUCTURES, template

from support import EXAMPLES, cranked, four_bar


def names(mechanism):
    return [graph.name for graph in mw.identify(mechanism)]


def of_bars(**bars):
    return cranked({k: {p: (j, j * j) for j, p in enumerate(own)} for k, own in bars.items()}, {})


def test_counts_and_lists(invoke):
    arguments = "structures", "adjustable", "--links", 6, "--dof", 1, "--adjustments", 2
    assert json.loads(invoke(*arguments, "--count", "--json").stdout) == {"count": 38}
    assert invoke("structures", "groups", "--links", 6, "--count").stdout == "10\n"
    data = json.loads(invoke(*arguments, "--json").stdout)
    assert data["count"] == len(data["structures"]) == 38
    assert {(len(row["joints"]), len(row["adjustable"])) for row in data["structures"]} == {(9, 2)}
    text = invoke("structures", "chains", "--links", 8, "--assortment", "6,0,2", "--dyads").stdout
    assert re.findall(r"^8-\S+", text, re.MULTILINE) == ["8-4-0222", "8-4-1122"]


def test_graph6_and_graphml_read_back(tmp_path, invoke):
    atlas = mw.structures("mechanisms", 8)
    printed = invoke("structures", "mechanisms", "--links", 8, "--graph6", "-o", tmp_path / "a.g6")
    assert printed.stdout == (tmp_path / "a.g6").read_text()
    for graph, back in zip(atlas, nx.read_graph6(tmp_path / "a.g6"), strict=True):
        assert nx.utils.edges_equal(graph.edges, back.edges)

    mw.save(atlas := mw.structures("adjustable", 6, adjustments=2), path := tmp_path / "a.graphml")
    whole = nx.read_graphml(path, node_type=int)
    assert path.read_text().count("<node ") == len(whole)  # so no id is repeated
    for graph, nodes in zip(atlas, nx.connected_components(whole), strict=True):
        back = nx.relabel_nodes(whole.subgraph(nodes), dict(whole.nodes(data="link")))
        assert {name for _, name in back.nodes(data="structure")} == {graph.name}
        assert dict(back.nodes(data="frame")) == dict(graph.nodes(data="frame"))
        assert nx.utils.edges_equal(graph.edges(data=True), back.edges(data=True))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("chains", "say how many links"),
        ("chains --links 9 --count", "no chain of 9 links has 1 degree"),
        ("chains --links 8 --assortment x", 'write it as "5,2,1"'),
        ("chains --links 12 -o OUT.html", "more than 2,000 structures, the most that a page"),
        ("chains --links 8 -o OUT.json", "use .g6 or .graphml or .html"),
        ("adjustable --links 4 -o OUT.g6", "cannot mark adjustable joints"),
        ("OUT.toml", "cannot read it"),
        ("OUT.toml --dof 0", "--dof goes with a kind"),
    ],
)
def test_bad_requests_are_refused_and_write_nothing(arguments, message, tmp_path, invoke):
    done = invoke("structures", *arguments.replace("OUT", str(tmp_path / "out")).split())
    assert (done.returncode, done.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert message in done.stderr


def test_the_page_draws_every_link_and_marks_the_adjustable_joints(tmp_path):
    mw.save(mw.structures("adjustable", 6, adjustments=2), path := tmp_path / "atlas.html")
    cards = path.read_text("utf-8").split("<figure")[1:]
    parts = ("<polygon", '<circle class="pin"', '<rect class="pin set"')
    assert [[card.count(part) for part in parts] for card in cards] == [[8, 7, 2]] * 38
    mw.save(mw.identify(attrs.evolve(four_bar(), name="<b>bold</b>")), path)
    page = path.read_text("utf-8")
    assert ("<b>" in page, page.count('class="ground"')) == (False, 2)


@pytest.mark.parametrize(
    ("kind", "links", "keys"),
    [
        ("chains", 10, {}),
        ("chains", 9, {"dof": 2, "fractionated": True}),
        ("mechanisms", 8, {}),
        ("groups", 6, {}),
    ],
    ids=str,
)
def test_planar_structures_are_sketched_with_no_crossing_and_no_crowding(kind, links, keys):
    def parts(a, b, c, d):
        return ((c - a) / (b - a)).imag * ((d - a) / (b - a)).imag < 0

    for graph in mw.structures(kind, links, **keys):
        z, outlines, _ = schematic(graph)
        sides = {frozenset(s) for own in outlines for s in itertools.pairwise([*own, own[0]])}
        apart = (z[[*s, *t]] for s, t in itertools.combinations(sides, 2) if not s & t)
        crossings = sum(parts(a, b, c, d) and parts(c, d, a, b) for a, b, c, d in apart)
        assert crossings == 0 or not nx.is_planar(graph), graph.name
        gaps = abs(z - z[:, None])[np.triu_indices(len(z), 1)]
        assert gaps.min() > 0.08 * gaps.max(), graph.name


@pytest.mark.parametrize(
    "name", [name for name in STRUCTURES if name[-1] in "123" or name == "four-bar"]
)
def test_the_named_structures_have_their_titles(name):
    first, *_ = mw.identify(template(STRUCTURES[name], "point")[0])
    assert first.graph["title"] == STRUCTURES[name].title


def test_a_file_is_named(invoke):
    assert "Four-bar" in invoke("structures", EXAMPLES / "slider-crank.toml").stdout
    found = json.loads(invoke("structures", EXAMPLES / "overlock-c.toml", "--json").stdout)
    assert [(row["kind"], row["links"]) for row in found["structures"]] == [
        ("mechanisms", 8),
        ("chains", 8),
    ]


def test_an_entry_is_named_though_it_begins_with_a_digit(catalogue, invoke):
    catalogue.add(four_bar(), "4bar")
    assert names("4bar") == ["4-f0", "4"]
    assert "4-f0" in invoke("structures", "4bar").stdout
    with pytest.raises(mw.InputError, match="no structure has the name '5bar'"):
        mw.identify("5bar")


def test_a_pin_on_three_links_belongs_to_both_six_bar_chains():
    bars = {"rod": "AB", "rocker": "BC", "tie": "BD", "lever": "DE"}
    links = {link: {a: (0, 0), b: (50, 0)} for link, (a, b) in bars.items()}
    links["frame"] = {"O": (0, 0), "C": (0, -50), "E": (70, 0)}
    assert names(cranked(links, {})) == ["6-1-022-f0", "6-1-112-f0", "6-1-022", "6-1-112"]


def test_an_adjustable_mechanism_is_named_locked_and_unlocked():
    own = four_bar()
    links = {"frame": {"O": (0, 0), "R": (60, -9)}, "arm": {"R": (0, 0), "C": (9, 0)}}
    held = {"width": {"link": "arm", "value": 90}}
    assert names(attrs.evolve(own, links={**own.links, **links}, adjustments=held)) == [
        "4-f0",
        "4",
        "5-a0",
    ]


def test_a_triangle_of_bars_is_one_link():
    mechanism = of_bars(a="AB", b="BC", c="AD", d="DB")
    assert names(mechanism) == ["4-f0", "4"]
    assert '"a", "c" and "d" are rigid together' in mw.identify(mechanism).notes[0]


def test_what_is_no_chain_is_explained():
    with pytest.raises(mw.InputError, match='fewer than two joints hold "c"'):
        mw.identify(of_bars(a="AB", b="BC", c="BD"))
    with pytest.raises(mw.InputError, match='"a", "b", "c", "d" and "e" are rigid together'):
        mw.identify(of_bars(a="BDFIJ", b="EGH", c="DE", d="FG", e="BH", f="AI", g="CJ"))
