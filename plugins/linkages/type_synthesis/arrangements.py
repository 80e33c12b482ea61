"""Arrangements: the atlas's mechanisms, each with every distinct choice of drive and output."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, Self

import attrs

from mechwright.core import Design, Graph, Group, InputError, Plugins
from mechwright.engine import FRAME, Chain, TargetKind, frame_of
from mechwright.plugins.linkages.structures import STRUCTURES, LinkTable, read_link_table, template
from mechwright.plugins.linkages.topology import Topology

CRANK = "crank"

_LETTERS = "OABCDEFGHJKLMNQRSTUVWXY"


class Arrangement(NamedTuple):
    """A mechanism of the atlas, with a choice of drive and output link.

    `structure` is its name in the atlas, and `name` its name in a problem file. `links` gives each
    link's pins, one letter each. The tracer is on the link `output`, or else that link's angle is
    the function. `largest` counts the links of the largest Assur group.
    """

    structure: str
    name: str
    title: str
    links: Mapping[str, str]
    output: str
    largest: int

    def topology(self, wanted: TargetKind, plugins: Plugins) -> Topology:
        """Return the arrangement as a topology with the `wanted` kind of output."""
        links = {**self.links, self.output: self.links[self.output] + "P"}
        table = LinkTable(self.title, links, self.output)
        return read_link_table(table, self.name, wanted, plugins)


@attrs.define
class Arrangements:
    """The distinct arrangements of some mechanisms in which every link affects the output.

    A tracer is on a link that has no fixed pivot, and a function is the angle of one that has.
    """

    found: list[Arrangement] = attrs.Factory(list)
    _graphs: dict[str, list[tuple[int, Graph]]] = attrs.Factory(dict)

    @classmethod
    def of(
        cls, mechanisms: Iterable[Graph], wanted: TargetKind, dyads_only: bool, plugins: Plugins
    ) -> Self:
        """Arrange mechanisms. A named structure keeps its letters, so that its methods apply."""
        own = cls()
        for graph in mechanisms:
            for each in _choices(graph, wanted == "angle or travel", plugins):
                if (each.largest == 2 or not dyads_only) and not own.find(each.links, each.output):
                    roles = _roles(each.links, each.output)
                    own._graphs.setdefault(_hash(roles), []).append((len(own.found), roles))
                    own.found.append(each)
        for name, (title, letters, follower) in STRUCTURES.items():
            links = {link: pins.replace("P", "") for link, pins in letters.items()}
            output = (
                follower
                if wanted == "angle or travel"
                else next(k for k in links if "P" in letters[k])
            )
            if output and "block" not in links and (match := own.find(links, output)):
                k, roles = match[0], _roles(links, output)
                own.found[k] = own.found[k]._replace(
                    name=name, title=title, links=links, output=output
                )
                twins = own._graphs[_hash(roles)]
                twins[:] = [(j, roles if j == k else graph) for j, graph in twins]
        return own

    def find(self, links: Mapping[str, str], output: str) -> tuple[int, dict[str, str]] | None:
        """Return the index of the arrangement isomorphic to `links`, and its pins' letters."""
        import networkx as nx

        roles = _roles(links, output)
        for k, graph in self._graphs.get(_hash(roles), ()):
            pins = {ours["pin"]: edge for edge, ours in sorted(roles.edges.items())}
            matches = [
                [graph[same[a]][same[b]]["pin"] for a, b in pins.values()]
                for same in nx.vf2pp_all_isomorphisms(roles, graph, node_label="role")
            ]
            if matches:  # they come in an order that differs from process to process
                return k, dict(zip(pins, min(matches), strict=True))
        return None


def topology_of(design: Design, wanted: TargetKind, plugins: Plugins) -> Topology:
    """Return the topology of a design from type synthesis, with the design's own names."""
    mechanism = design.mechanism
    points = {*mechanism.pins, design.output.get("point", "P")}
    links = {link: "".join(p for p in own if p in points) for link, own in mechanism.links.items()}
    if CRANK not in links or mechanism.slides or any(len(p) != 1 for p in points):
        raise InputError('a design of this search has a "crank", no slides, and one-letter points')
    table = LinkTable(mechanism.name, links, design.output.get("link"))
    return read_link_table(table, f"{len(links)}-link mechanism", wanted, plugins)


def _roles(links: Mapping[str, str], output: str) -> Graph:
    import networkx as nx

    graph: Graph = nx.Graph()
    for link in links:
        role = link if link in (FRAME, CRANK) else "output" if link == output else "link"
        graph.add_node(link, role=role)
    for a, b in itertools.combinations(links, 2):
        graph.add_edges_from((a, b, {"pin": pin}) for pin in links[a] if pin in links[b])
    return graph


def _hash(roles: Graph) -> str:
    import networkx as nx

    return str(nx.weisfeiler_lehman_graph_hash(roles, node_attr="role"))


def _choices(graph: Graph, rocks: bool, plugins: Plugins) -> Iterator[Arrangement]:
    frame, title = frame_of(graph), graph.graph.get("title")
    for crank in graph[frame]:
        names = {link: str(link) for link in graph} | {frame: FRAME, crank: CRANK}
        links = {
            names[link]: "".join(
                p for p, e in zip(_LETTERS, graph.edges, strict=False) if link in e
            )
            for link in graph
        }
        groups = Chain.of(template(LinkTable("", links, None), "point")[0], plugins).groups
        bearing = {j.links[0] for group in groups for j in group.joints if j.bodies[0] is None}
        if not all(bearing & {*group.links} for group in groups[:-1]):
            continue
        for output in groups[-1].links:
            if any(pin in links[FRAME] for pin in links[output]) == rocks:
                yield Arrangement(
                    graph.name,
                    graph.name,
                    f"{title} variant ({graph.name})"
                    if title
                    else f"{len(graph)} links ({graph.name})",
                    _lettered(links, groups, output),
                    "output",
                    max(len(group.links) for group in groups),
                )


def _lettered(links: Mapping[str, str], groups: Iterable[Group], output: str) -> dict[str, str]:
    """Name the links by their roles, and letter the pins in the order they are solved.

    The drive's pivot comes first on the frame and the crank, and a dyad's link has its outer pin
    first and its inner pin next, as the starting shapes need.
    """
    drive_pivot = [pin for pin in links[CRANK] if pin in links[FRAME]]
    leading: dict[str, list[str]] = {CRANK: drive_pivot}
    for group in groups:
        joints = sorted(group.joints, key=lambda joint: joint.bodies[0] is not None)
        for link in sorted(group.links, key=lambda link: {*links[link]} & {*links[FRAME]} != set()):
            leading[link] = [joint.name for joint in joints if link in joint.links]
    ordered = {link: [*dict.fromkeys([*first, *links[link]])] for link, first in leading.items()}
    letters = dict(zip(dict.fromkeys(itertools.chain(*ordered.values())), _LETTERS, strict=False))
    named = {FRAME: "".join(new for old, new in letters.items() if old in links[FRAME])}
    counts = Counter[str]()
    for link, pins in ordered.items():
        part = "rocker" if {*pins} & {*links[FRAME]} else "rod" if len(pins) == 2 else "coupler"
        if link in (CRANK, output):
            name = CRANK if link == CRANK else "output"
        else:
            counts[part] += 1
            name = f"{part}{counts[part]}"
        named[name] = "".join(letters[pin] for pin in pins)
    return named
