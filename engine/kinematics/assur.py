"""Splitting a mechanism into Assur groups, from its graph alone.

Links that inputs join form one rigid *body*. Each body has three unknowns and each pin two;
a pin on a body, like a slide, gives two equations. A perfect matching of equations to unknowns
orients the graph, and its strongly connected components are the groups, whichever matching was
found (Dulmage and Mendelsohn, 1958; for linkages, Shai, Sljoka and Whiteley, 2013).
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import attrs

from mechwright.core import Group, InputError, Joint, Mechanism
from mechwright.core.errors import quoted
from mechwright.core.mechanism import FRAME, Input

_Edge = tuple[int, int]
_InputJoint = tuple[str, str, Input, str | None]


@attrs.frozen
class Decomposition:
    """The order in which a mechanism is solved.

    Attributes:
        input_joints: Each as (placed link, next link, input, adjustment's name or None for the
            drive), in an order that reaches every link of a body from its first one.
        groups: The Assur groups, each after those that it is attached to.
    """

    input_joints: tuple[_InputJoint, ...]
    groups: tuple[Group, ...]


def decompose(mechanism: Mechanism) -> Decomposition:
    """Split a mechanism into Assur groups, or raise `InputError` if its mobility is wrong."""
    order = (*map(tuple, mechanism.links.values()), *mechanism.links, *mechanism.slides)
    return _decomposed(mechanism, (*order, *mechanism.adjustments))


@lru_cache(maxsize=16)
def _decomposed(mechanism: Mechanism, order: object) -> Decomposition:
    """Do the split. `order` is in the cache's key, since equal mechanisms may differ in it."""
    import networkx as nx

    _check_mobility(mechanism)
    bodies, input_joints = _bodies(mechanism)
    body_of = {link: i for i, body in enumerate(bodies) for link in body}
    freedom = [0] + [3] * (len(bodies) - 1)
    edges = [(body_of[s.guide], body_of[s.slider]) for s in mechanism.slides.values()]
    for pin in mechanism.pins:
        edges += [(len(freedom), i) for i in sorted({body_of[k] for k in mechanism.owners[pin]})]
        freedom.append(2)
    edges = [(a, b) for a, b in edges if a != b]

    def names(nodes: Iterable[int]) -> str:
        return quoted(link for i in sorted(nodes) if 0 < i < len(bodies) for link in bodies[i])

    arcs, underdetermined = _orient(edges, freedom)
    graph: nx.DiGraph[int] = nx.DiGraph(arcs)
    graph.add_nodes_from(range(len(freedom)))
    if underdetermined:
        loose = set(underdetermined).union(*(nx.ancestors(graph, node) for node in underdetermined))
        raise InputError(
            f"links {names(loose)} stay free to move, while others have a joint too many. "
            "Move a joint from the rigid part to the loose one."
        )
    parts = nx.condensation(graph)
    members = {part: set(parts.nodes[part]["members"]) for part in parts}
    groups, placed = [], list(bodies[0])
    for part in nx.lexicographical_topological_sort(parts.reverse(), lambda p: min(members[p])):
        nodes = members[part]
        own = [i for i in sorted(nodes) if 0 < i < len(bodies)]
        inner = [edge for edge in edges if nodes.issuperset(edge)]
        for held in own:
            relative = [0 if i == held else n for i, n in enumerate(freedom)]
            if len(_orient(inner, relative)[0]) < 2 * len(inner):
                raise InputError(f"links {names(own)} have a joint too many among themselves")
        if own:
            groups.append(_group(mechanism, tuple(bodies[i] for i in own), placed))
            placed += groups[-1].links
    return Decomposition(input_joints, tuple(groups))


def _check_mobility(mechanism: Mechanism) -> None:
    mobility, inputs = mechanism.mobility, 1 + len(mechanism.adjustments)
    if mobility != inputs:
        alone = [point for point in mechanism.owners if point not in mechanism.pins]
        advice = "Remove a joint or add a link."
        if mobility > inputs:
            advice = "Add a joint or remove a link."
            if alone:
                advice += f" These points are on one link only: {quoted(alone[:8])}."
        raise InputError(
            f"the mobility is {mobility} (degrees of freedom of {len(mechanism.links)} links and "
            f"their joints), but the drive and the adjustments fix {inputs}. {advice}"
        )


def _bodies(mechanism: Mechanism) -> tuple[list[tuple[str, ...]], tuple[_InputJoint, ...]]:
    """Return the links of each body, the frame's first, and the input joints between them."""
    inputs: dict[str | None, Input] = {None: mechanism.drive}
    inputs.update(mechanism.adjustments.items())
    bodies: list[tuple[str, ...]] = []
    input_joints = []
    for root in (FRAME, *mechanism.links):
        if any(root in body for body in bodies):
            continue
        body = [root]
        for link in body:  # grows as it is walked
            for name, joint in list(inputs.items()):
                if link in (ends := mechanism.ends(joint)):
                    other = ends[1] if ends[0] == link else ends[0]
                    if other in body:
                        raise InputError(f'"{other}" is set twice by the drive and adjustments')
                    body.append(other)
                    input_joints.append((link, other, inputs.pop(name), name))
        bodies.append(tuple(body))
    return bodies, tuple(input_joints)


def _orient(edges: Sequence[_Edge], freedom: Sequence[int]) -> tuple[list[_Edge], list[int]]:
    """Match each edge's two equations to the unknowns of its ends.

    Returns:
        An arc (node solved, node it depends on) for each matched equation, and the nodes that have
            unmatched unknowns.
    """
    import networkx as nx

    equations = range(2 * len(edges))
    first = len(equations)
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from(equations)
    graph.add_edges_from(
        (e, first + 3 * node + k)
        for e in equations
        for node in edges[e // 2]
        for k in range(freedom[node])
    )
    matched = nx.bipartite.hopcroft_karp_matching(graph, equations)
    solved = {e: (matched[e] - first) // 3 for e in equations if e in matched}
    arcs = [(node, sum(edges[e // 2]) - node) for e, node in solved.items()]
    slots = ((node, first + 3 * node + k) for node, n in enumerate(freedom) for k in range(n))
    return arcs, [node for node, slot in slots if slot not in matched]


def _group(mechanism: Mechanism, bodies: tuple[tuple[str, ...], ...], placed: list[str]) -> Group:
    index = {link: i for i, body in enumerate(bodies) for link in body}
    joints = []
    for pin in mechanism.pins:
        known = [link for link in placed if link in mechanism.owners[pin]]
        own = list({index[k]: k for k in mechanism.owners[pin] if k in index}.values())
        first, *others = [*known[:1], *own] or [""]
        joints += [Joint(pin, "R", (first, k), (index.get(first), index[k])) for k in others]
    for name, slide in mechanism.slides.items():
        a, b = sorted((slide.guide, slide.slider), key=lambda link: link in index)
        if b in index and (a in placed or index.get(a, index[b]) != index[b]):
            angles = (slide.angle, 0.0) if a == slide.guide else (0.0, slide.angle)
            joints.append(Joint(name, "P", (a, b), (index.get(a), index[b]), angles))
    return Group(bodies, tuple(joints))
