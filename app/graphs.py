"""A mechanism as a graph of links and joints, and the structures that it belongs to."""

import itertools
import math
from collections.abc import Iterator

from mechwright.core import (
    ENUMERATOR,
    FRAME,
    Atlas,
    Graph,
    InputError,
    Mechanism,
    Plugins,
    quoted,
)

_MOST_READINGS = 5000


def identify(mechanism: Mechanism, plugins: Plugins) -> Atlas:
    """The structures of every reading of its joints that is a chain. Each says its `kind`."""
    found: dict[str, Graph] = {}
    errors = []
    for graph in _readings(mechanism):
        locked = _locked(graph)
        kinds = {"mechanisms": locked, "chains": locked}
        kinds |= {"adjustable": graph} if mechanism.adjustments else {}
        try:
            named = {k: plugins.get(ENUMERATOR, k).identify(each) for k, each in kinds.items()}
        except InputError as error:
            errors.append(error)
            continue
        for kind, each in named.items():
            found[each.name], each.graph["kind"] = each, kind
    if not found:
        raise errors[0]
    notes = ["Each slide counts as a pin."] * bool(mechanism.slides)
    if shared := [pin for pin in mechanism.pins if len(mechanism.owners[pin]) > 2]:
        notes.append(
            f"More than two links meet at {quoted(shared)}. So it is a special case, with joints "
            "that coincide, of each of these."
        )
    rows = sorted(
        found.values(), key=lambda each: (list(kinds).index(each.graph["kind"]), each.name)
    )
    title = f"Structure of {mechanism.name or 'a mechanism'}"
    return Atlas(title, rows.__iter__, rows.__len__, tuple(notes))


def _readings(mechanism: Mechanism) -> Iterator[Graph]:
    """A pin on k links is k − 1 joints, which may be those of any tree on the links."""
    import networkx as nx

    pins = [mechanism.owners[pin] for pin in mechanism.pins]
    slides = [(slide.guide, slide.slider) for slide in mechanism.slides.values()]
    for (a, b), (c, d) in itertools.combinations(
        [*slides, *(pair for links in pins for pair in itertools.combinations(links[:8], 2))], 2
    ):
        if {a, b} == {c, d}:
            raise InputError(f'links "{a}" and "{b}" have two joints, so they are one link')
    if math.prod(len(links) ** (len(links) - 2) for links in pins) > _MOST_READINGS:
        raise InputError(
            f"its shared pins can be parted in more than {_MOST_READINGS} ways: too many to name"
        )
    trees = [
        [
            [(links[a], links[b]) for a, b in nx.from_prufer_sequence(code).edges]
            for code in itertools.product(range(len(links)), repeat=len(links) - 2)
        ]
        for links in pins
    ]
    held = [mechanism.ends(joint) for joint in mechanism.adjustments.values()]
    for choice in itertools.product(*trees):
        graph: Graph = nx.Graph()
        graph.add_nodes_from(mechanism.links)
        graph.add_edges_from(itertools.chain(slides, *choice))
        graph.nodes[FRAME]["frame"] = True
        if all(graph.has_edge(*ends) for ends in held):
            graph.add_edges_from(held, adjustable=True)
            yield graph


def _locked(graph: Graph) -> Graph:
    """The graph in which the parts of each adjustable link are one."""
    import networkx as nx

    held: Graph = nx.Graph([(a, b) for a, b, locks in graph.edges(data="adjustable") if locks])
    parts = (sorted(part, key=lambda k: (k != FRAME, k)) for part in nx.connected_components(held))
    locked = nx.relabel_nodes(graph, {link: part[0] for part in parts for link in part})
    locked.remove_edges_from(list(nx.selfloop_edges(locked)))
    locked.nodes[FRAME]["frame"] = True
    return locked
