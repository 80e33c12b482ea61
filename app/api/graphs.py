"""A mechanism as a graph of links and joints, and the structures that it belongs to."""

import itertools
import math
from collections.abc import Iterator, Mapping

from mechwright.core import ENUMERATOR, Atlas, Graph, InputError, Mechanism, Plugins
from mechwright.engine import FRAME, adjustable_joints, quoted

_MOST_READINGS = 5000


def identify(mechanism: Mechanism, plugins: Plugins) -> Atlas:
    """The structures of every reading of its joints that is a chain. Each says its `kind`."""
    found: dict[str, Graph] = {}
    bodies, errors = _bodies(mechanism), []
    for graph in _readings(mechanism, bodies):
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
        raise errors[0] if errors else InputError("an adjustment is within a part that is rigid")
    notes = ["Each slide counts as a pin."] * bool(mechanism.slides)
    notes += [
        f"Links {quoted(body)} are rigid together, and count as one." for body in bodies if body[1:]
    ]
    if shared := [
        p for p in mechanism.pins if sum(f"pin {p}" in own for own in bodies.values()) > 2
    ]:
        notes.append(
            f"More than two links meet at {quoted(shared)}. So it is a special case, with joints "
            "that coincide, of each of these."
        )
    rows = sorted(
        found.values(), key=lambda each: (list(kinds).index(each.graph["kind"]), each.name)
    )
    title = f"Structure of {mechanism.name or 'a mechanism'}"
    return Atlas.of(title, rows, tuple(notes))


def _bodies(mechanism: Mechanism) -> dict[tuple[str, ...], set[str]]:
    """The joints of each link, or of links that two joints or a triangle hold together."""
    joints: dict[tuple[str, ...], set[str]] = {
        (link,): {f"pin {p}" for p in mechanism.pins if p in own}
        for link, own in mechanism.links.items()
    }
    for name, slide in mechanism.slides.items():
        for link in (slide.guide, slide.slider):
            joints[link,].add(f"slide {name}")

    def rigid() -> Iterator[list[tuple[str, ...]]]:
        for a, b in itertools.combinations(joints, 2):
            if len(shared := joints[a] & joints[b]) > 1:
                yield [a, b]
            for c in joints if shared else ():
                if c not in (a, b) and all(joints[c] & joints[k] - shared for k in (a, b)):
                    yield [a, b, c]

    while part := next(rigid(), None):
        joints[sum(part, ())] = set().union(*(joints.pop(body) for body in part))
    for body, own in joints.items():
        if sum(any(joint in joints[k] for k in joints if k != body) for joint in own) < 2:
            cause = f"fewer than two joints hold {quoted(body)} to the other links"
            raise InputError(f"it is no closed chain: {cause}")
    return joints


def _readings(mechanism: Mechanism, bodies: Mapping[tuple[str, ...], set[str]]) -> Iterator[Graph]:
    """A pin on k links is k − 1 joints, which may be those of any tree on the links."""
    import networkx as nx

    named = {link: FRAME if FRAME in body else body[0] for body in bodies for link in body}
    owners = (
        [named[body[0]] for body, own in bodies.items() if joint in own]
        for joint in sorted(set().union(*bodies.values()))
    )
    joints = [links for links in owners if len(links) > 1]
    if math.prod(len(links) ** (len(links) - 2) for links in joints) > _MOST_READINGS:
        raise InputError(
            f"its shared pins can be parted in more than {_MOST_READINGS} ways: too many to name"
        )
    trees = [
        [
            [(links[a], links[b]) for a, b in nx.from_prufer_sequence(code).edges]
            for code in itertools.product(range(len(links)), repeat=len(links) - 2)
        ]
        for links in joints
    ]
    held = [(named[a], named[b]) for a, b in map(mechanism.ends, mechanism.adjustments.values())]
    for choice in itertools.product(*trees):
        graph: Graph = nx.Graph()
        graph.add_nodes_from(named.values())
        graph.add_edges_from(itertools.chain(*choice))
        graph.nodes[FRAME]["frame"] = True
        if all(graph.has_edge(*ends) for ends in held):
            graph.add_edges_from(held, adjustable=True)
            yield graph


def _locked(graph: Graph) -> Graph:
    """The graph in which the parts of each adjustable link are one."""
    import networkx as nx

    held: Graph = nx.Graph(adjustable_joints(graph))
    parts = (sorted(part, key=lambda k: (k != FRAME, k)) for part in nx.connected_components(held))
    locked = nx.relabel_nodes(graph, {link: part[0] for part in parts for link in part})
    locked.remove_edges_from(list(nx.selfloop_edges(locked)))
    locked.nodes[FRAME]["frame"] = True
    return locked
