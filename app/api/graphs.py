"""Converting a mechanism to graphs of links and joints, to identify its structure."""

import itertools
import math
from collections.abc import Iterator, Mapping

from mechwright.core import ENUMERATOR, Atlas, Graph, InputError, Mechanism, Plugins
from mechwright.engine import FRAME, adjustable_joints, quoted

_MOST_EXPANSIONS = 5000


def identify(mechanism: Mechanism, plugins: Plugins) -> Atlas:
    """Identify each expansion of the multiple joints that is a chain. Graphs carry their `kind`."""
    found: dict[str, Graph] = {}
    bodies, errors = _bodies(mechanism), []
    for graph in _expansions(mechanism, bodies):
        locked = _locked(graph)
        kinds = {"mechanisms": locked, "chains": locked}
        if mechanism.adjustments:
            kinds["adjustable"] = graph
        try:
            named = {k: plugins.get(ENUMERATOR, k).identify(each) for k, each in kinds.items()}
        except InputError as error:
            errors.append(error)
            continue
        for kind, each in named.items():
            found[each.name], each.graph["kind"] = each, kind
    if not found:
        raise errors[0] if errors else InputError("an adjustment is within a part that is rigid")
    notes = ["Each slide counts as a pin."] if mechanism.slides else []
    notes += [
        f"Links {quoted(body)} are rigid together, and count as one." for body in bodies if body[1:]
    ]
    shared = [p for p in mechanism.pins if sum(f"pin {p}" in own for own in bodies.values()) > 2]
    if shared:
        notes.append(
            f"More than two links meet at {quoted(shared)}. So it is a special case, with joints "
            "that coincide, of each of these."
        )
    order = list(kinds)
    rows = sorted(found.values(), key=lambda each: (order.index(each.graph["kind"]), each.name))
    title = f"Structure of {mechanism.name or 'a mechanism'}"
    return Atlas.of(title, rows, tuple(notes))


def _bodies(mechanism: Mechanism) -> dict[tuple[str, ...], set[str]]:
    """Map each rigid body to its joints. Links that two joints or a triangle lock are one body."""
    joints: dict[tuple[str, ...], set[str]] = {
        (link,): {f"pin {p}" for p in mechanism.pins if p in own}
        for link, own in mechanism.links.items()
    }
    for name, slide in mechanism.slides.items():
        for link in (slide.guide, slide.slider):
            joints[link,].add(f"slide {name}")

    def rigid_parts() -> Iterator[list[tuple[str, ...]]]:
        for a, b in itertools.combinations(joints, 2):
            if len(shared := joints[a] & joints[b]) > 1:
                yield [a, b]
            if shared:
                for c in joints:
                    if c not in (a, b) and all(joints[c] & joints[k] - shared for k in (a, b)):
                        yield [a, b, c]

    while part := next(rigid_parts(), None):
        joints[sum(part, ())] = set().union(*(joints.pop(body) for body in part))
    for body, own in joints.items():
        if sum(any(joint in joints[k] for k in joints if k != body) for joint in own) < 2:
            cause = f"fewer than two joints hold {quoted(body)} to the other links"
            raise InputError(f"it is no closed chain: {cause}")
    return joints


def _expansions(
    mechanism: Mechanism, bodies: Mapping[tuple[str, ...], set[str]]
) -> Iterator[Graph]:
    """Yield a graph for each way to expand the multiple joints into simple ones.

    A pin on k links is k − 1 joints, which may be the edges of any tree on those links.
    """
    import networkx as nx

    named = {link: FRAME if FRAME in body else body[0] for body in bodies for link in body}
    owners = (
        [named[body[0]] for body, own in bodies.items() if joint in own]
        for joint in sorted(set().union(*bodies.values()))
    )
    joints = [links for links in owners if len(links) > 1]
    if math.prod(len(links) ** (len(links) - 2) for links in joints) > _MOST_EXPANSIONS:
        raise InputError(
            f"its shared pins can be parted in more than {_MOST_EXPANSIONS} ways: too many to name"
        )
    trees = [
        [
            [(links[a], links[b]) for a, b in nx.from_prufer_sequence(code).edges]
            for code in itertools.product(range(len(links)), repeat=len(links) - 2)
        ]
        for links in joints
    ]
    pairs = map(mechanism.ends, mechanism.adjustments.values())
    adjustable = [(named[a], named[b]) for a, b in pairs]
    for choice in itertools.product(*trees):
        graph: Graph = nx.Graph()
        graph.add_nodes_from(named.values())
        graph.add_edges_from(itertools.chain(*choice))
        graph.nodes[FRAME]["frame"] = True
        if all(graph.has_edge(*ends) for ends in adjustable):
            graph.add_edges_from(adjustable, adjustable=True)
            yield graph


def _locked(graph: Graph) -> Graph:
    """Contract the adjustable joints, so that the parts of each adjustable link become one."""
    import networkx as nx

    joined = nx.connected_components(nx.Graph(adjustable_joints(graph)))
    parts = (sorted(part, key=lambda k: (k != FRAME, k)) for part in joined)
    locked = nx.relabel_nodes(graph, {link: part[0] for part in parts for link in part})
    locked.remove_edges_from(list(nx.selfloop_edges(locked)))
    locked.nodes[FRAME]["frame"] = True
    return locked
