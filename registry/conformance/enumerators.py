"""The conformance checks of an enumerator."""

import itertools
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import attrs

from mechwright.core import Graph, InputError, Selection, structure
from mechwright.engine import adjustable_joints, frame_of
from mechwright.registry.conformance.subject import Subject, require
from mechwright.registry.hooks import implements

_SIZES = range(2, 9)
_MOST = 300  # of one selection


def _listed(subject: Subject, selection: Selection) -> list[Graph]:
    return list(itertools.islice(subject.plugin.structures(selection), _MOST))


def _atlases(subject: Subject) -> Mapping[Selection, list[Graph]]:
    """List the structures of each example, or of each small size that is not refused."""
    selections = structure(subject.examples, tuple[Selection, ...], "examples")
    found = {selection: _listed(subject, selection) for selection in selections}
    if not found:
        for selection in (Selection(links=links) for links in _SIZES):
            with suppress(InputError):
                found[selection] = _listed(subject, selection)
    require(any(found.values()), "it lists nothing that was tried: give a selection in `examples`")
    return found


def _same(first: Graph, second: Graph) -> bool:
    """Return whether two graphs are isomorphic, with matching frames and adjustable joints."""
    import networkx as nx

    def marked(key: str) -> Any:
        return lambda ours, theirs: bool(ours.get(key)) == bool(theirs.get(key))

    return bool(nx.is_isomorphic(first, second, marked("frame"), marked("adjustable")))


def repeats_nothing(subject: Subject) -> None:
    """Check that no two structures are the same graph, however their links are numbered."""
    for graphs in subject.once(_atlases).values():
        by_degrees: dict[object, list[Graph]] = {}
        for graph in graphs:
            ends = sorted(sorted(graph.degree[link] for link in edge) for edge in graph.edges)
            for other in (earlier := by_degrees.setdefault(str(ends), [])):
                require(not _same(graph, other), f'"{graph.name}" repeats "{other.name}"')
            earlier.append(graph)


def names_each_apart(subject: Subject) -> None:
    """Check that each structure has a name, and that no name stands for two."""
    named: dict[str, Graph] = {}
    for graph in itertools.chain(*subject.once(_atlases).values()):
        require(isinstance(graph.name, str) and graph.name != "", "a structure has no name")
        other = named.setdefault(graph.name, graph)
        require(other is graph or _same(graph, other), f'two structures are "{graph.name}"')


def has_the_size_asked(subject: Subject) -> None:
    """Check that each structure is connected and has `links` nodes.

    The frame, or a link for each adjustable joint, may be extra.
    """
    import networkx as nx

    for selection, graphs in subject.once(_atlases).items():
        for graph in graphs:
            frames = 0 if frame_of(graph) is None else 1
            cause = f'"{graph.name}" has {len(graph)} links, where {selection.links} were asked for'
            extra = len(graph) - selection.links
            require(extra in (0, frames, len(adjustable_joints(graph))), cause)
            require(nx.is_connected(graph), f'"{graph.name}" is in several pieces')


def keeps_its_order(subject: Subject) -> None:
    """Check that a second pass gives the same structures in the same order."""
    for selection, graphs in subject.once(_atlases).items():
        first, second = (
            [(g.name, [*g.edges]) for g in each] for each in (graphs, _listed(subject, selection))
        )
        require(first == second, f"two passes over {selection.links} links differ")


def counts_what_it_lists(subject: Subject) -> None:
    """Check that `count` is the number of structures listed."""
    for selection, graphs in subject.once(_atlases).items():
        count = subject.plugin.count(selection)
        cause = f"it counts {count} of {selection.links} links, and lists {len(graphs)}"
        require(min(count, _MOST) == len(graphs), cause)


def applies_the_filters(subject: Subject) -> None:
    """Check that `planar` and `assortment` filter without renaming, or else are refused."""
    import networkx as nx

    def assortment(graph: Graph, links: int) -> tuple[int, ...]:
        own = [k for k in graph if len(graph) == links or not graph.nodes[k].get("frame")]
        counts = Counter(graph.degree[link] for link in own)
        return tuple(counts[joints] for joints in range(2, max(2, *counts) + 1))

    for selection, graphs in subject.once(_atlases).items():
        if 0 < len(graphs) < _MOST:
            sorts = [assortment(graph, selection.links) for graph in graphs]
            filters: list[tuple[dict[str, Any], list[bool]]] = [
                ({"planar": True}, [nx.is_planar(graph) for graph in graphs]),
                ({"assortment": sorts[-1]}, [each == sorts[-1] for each in sorts]),
                ({"assortment": (0,) * 9 + (selection.links,)}, [False] * len(graphs)),
            ]
            for keys, kept in filters:
                with suppress(InputError):
                    names = [g.name for g in _listed(subject, attrs.evolve(selection, **keys))]
                    wanted = [graph.name for graph in itertools.compress(graphs, kept)]
                    cause = f"with {keys} it lists {names[:5]}, and not {wanted[:5]}"
                    require(sorted(names) == sorted(wanted), cause)


def knows_its_own(subject: Subject) -> None:
    """Check that any `identify` finds a renumbered structure, and any `named` one by its name."""
    import networkx as nx

    for graphs in subject.once(_atlases).values():
        for graph in graphs[:: len(graphs) // 4 + 1]:
            if implements(subject.plugin, "identify"):
                other = nx.relabel_nodes(graph, dict(zip(graph, reversed([*graph]), strict=True)))
                other.graph.clear()
                name = subject.plugin.identify(other).name
                require(name == graph.name, f'it takes a renumbered "{graph.name}" for "{name}"')
            if implements(subject.plugin, "named"):
                found = subject.plugin.named(graph.name)
                require(found is not None and _same(found, graph), f'it cannot find "{graph.name}"')
    stranger = subject.plugin.named("no such name")
    require(stranger is None, "it answers to a name that is not its own")


CHECKS = (
    repeats_nothing,
    names_each_apart,
    has_the_size_asked,
    keeps_its_order,
    counts_what_it_lists,
    applies_the_filters,
    knows_its_own,
)
