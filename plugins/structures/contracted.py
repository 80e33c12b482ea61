"""Contracted graphs: a chain's links of three or more joints, and the strings between them.

A string is an edge that stands for any number of binary links in series. The graphs with one more
loop are built from those with one fewer, by adding an edge between vertices or points on edges.
"""

from collections.abc import Iterator
from functools import cache, cached_property

import attrs
import numpy as np

from mechwright.core import Ints
from mechwright.plugins.structures.labelling import automorphisms, canonical


@attrs.frozen(eq=False)
class ContractedGraph:
    """A canonical adjacency `matrix`, and its `number` among the graphs with as many loops.

    A single loop has no link with three joints, so one of its binary links serves as the vertex.
    """

    number: int
    matrix: Ints

    @cached_property
    def edges(self) -> Ints:
        """The strings' end vertices, sorted by the later end. Parallel strings are adjacent."""
        later, earlier = np.nonzero(np.tril(self.matrix))
        counts = self.matrix[later, earlier] // np.where(later == earlier, 2, 1)
        return np.repeat(np.column_stack([earlier, later]), counts, axis=0)

    @cached_property
    def degrees(self) -> Ints:
        """The number of joints on each link."""
        return np.asarray(self.matrix.sum(axis=1))

    @cached_property
    def symmetries(self) -> Ints:
        """The automorphisms, as permutations of the strings. Parallel strings keep their order."""
        ends = np.sort(automorphisms(self.matrix)[:, self.edges], axis=2)
        return np.argsort(ends[..., 1] * len(self.matrix) + ends[..., 0], axis=1, kind="stable")

    @property
    def planar(self) -> bool:
        """Whether the graph, and so each of its chains, can be drawn without crossings."""
        import networkx as nx

        return nx.is_planar(nx.Graph(self.edges.tolist()))


@cache
def contracted_graphs(loops: int, fractionated: bool) -> tuple[ContractedGraph, ...]:
    """Return all contracted graphs with `loops` independent loops, the fractionated ones last."""
    if loops == 1:
        return (ContractedGraph(1, np.array([[2]])),)
    first = contracted_graphs(loops, False) if fractionated else ()
    found: set[bytes] = set()
    for smaller in contracted_graphs(loops - 1, fractionated):
        for stack in _with_an_edge(smaller.matrix, 2 * loops, fractionated):
            found.update(form.tobytes() for form in canonical(stack).astype(np.int8))
    matrices = (np.frombuffer(form, np.int8).reshape(2 * loops, -1) for form in found)
    trimmed = (m[:size, :size].astype(np.int64) for m in matrices if (size := m.any(axis=0).sum()))
    known = {each.matrix.tobytes() for each in first}
    new = sorted((m for m in trimmed if m.tobytes() not in known), key=_sort_key)
    return (*first, *(ContractedGraph(k, m) for k, m in enumerate(new, len(first) + 1)))


def _sort_key(matrix: Ints) -> tuple[int, list[int], list[int]]:
    """Return a sort key that puts the most links first, and keeps each assortment together."""
    return -len(matrix), sorted(matrix.sum(axis=1).tolist())[::-1], matrix.ravel().tolist()


def _with_an_edge(matrix: Ints, padded_size: int, fractionated: bool) -> Iterator[Ints]:
    """Return stacks of the graphs with one more loop, in matrices of order `padded_size`."""
    size = len(matrix)
    cut, _, start = _edge_ends(np.pad(matrix, (0, padded_size - size))[None], size)
    stack, source, end = _edge_ends(cut, size + 1)
    once = start[source] <= end if fractionated else start[source] < end  # equal ends: a self-loop
    stacks = [stack[once]]
    _add_edge(stacks[0], start[source][once], end[once])
    if fractionated:  # a self-loop at the end of a new edge
        _add_edge(cut, start, size + 1)
        _add_edge(cut, size + 1, size + 1)
        stacks.append(cut)
    return (each[(each.sum(axis=2) != 2).all(axis=1)] for each in stacks)


def _edge_ends(stack: Ints, new: int) -> tuple[Ints, Ints, Ints]:
    """List the places where a new edge can end: each vertex, and a vertex `new` on each edge.

    Return a copy of the graph for each place, the index of its original, and the end vertex.
    """
    whole, vertices = np.nonzero(stack.any(axis=2))
    source, a, b = np.nonzero(np.triu(stack))
    cut = stack[source]
    _add_edge(cut, a, b, -1)
    _add_edge(cut, a, new)
    _add_edge(cut, b, new)
    points = np.append(vertices, np.full(len(cut), new))
    return np.concatenate([stack[whole], cut]), np.append(whole, source), points


def _add_edge(stack: Ints, a: Ints | int, b: Ints | int, count: int = 1) -> None:
    """Add `count` edges between vertices a and b in each graph of a stack."""
    rows = np.arange(len(stack))
    stack[rows, a, b] += count
    stack[rows, b, a] += count
