"""A kind of structure for Mechwright's atlas. Links are nodes, and joints are edges."""

import itertools
from collections.abc import Iterator

import networkx as nx

from mechwright.core import InputError, Selection


class NewPlugin:
    """Chains of two loops: two ternary links, joined by three strings of binary links."""

    def structures(self, selection: Selection) -> Iterator["nx.Graph[int]"]:
        """List each structure once, in a fixed order. Apply each filter, or else refuse it."""
        if selection not in (Selection(links=selection.links, planar=p) for p in (False, True)):
            raise InputError("these chains are chosen by their number of links alone")
        binary = selection.links - 2
        for strings in itertools.combinations_with_replacement(range(binary + 1), 3):
            if sum(strings) == binary and strings[0] + strings[1] >= 2:  # no rigid triangle
                graph: nx.Graph[int] = nx.empty_graph(2)
                graph.name = "new-plugin-{}-{}-{}".format(*strings)
                for count in strings:
                    nx.add_path(graph, [0, *range(len(graph), len(graph) + count), 1])
                yield graph
