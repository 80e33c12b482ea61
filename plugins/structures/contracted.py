"""Contracted graphs: a chain's links of three or more joints, and the strings between them.

A string is an edge that stands for any number of binary links in a row. The graphs with one more
loop come from those with one fewer, by a new edge between two vertices or points on edges.
"""

from collections.abc import Iterator
from functools import cache, cached_property

import attrs
import numpy as np

from mechwright.core import Ints
from mechwright.plugins.structures.labelling import automorphisms, canonical


@attrs.frozen(eq=False)
class Contracted:
    """A canonical `matrix`, and its `number` among those of as many loops.

    A single loop has no link of three joints, so there one binary link stands as the vertex.
    """

    number: int
    matrix: Ints

    @cached_property
    def edges(self) -> Ints:
        """The strings' ends, by the later one and then the earlier. Parallel ones are adjacent."""
        later, earlier = np.nonzero(np.tril(self.matrix))
        counts = self.matrix[later, earlier] // (1 + (later == earlier))
        return np.repeat(np.column_stack([earlier, later]), counts, axis=0)

    @cached_property
    def degrees(self) -> Ints:
        """How many joints each of its links has."""
        return np.asarray(self.matrix.sum(axis=1))

    @cached_property
    def symmetries(self) -> Ints:
        """Its automorphisms as permutations of the strings. Parallel ones keep their order."""
        ends = np.sort(automorphisms(self.matrix)[:, self.edges], axis=2)
        return np.argsort(ends[..., 1] * len(self.matrix) + ends[..., 0], axis=1, kind="stable")

    @property
    def planar(self) -> bool:
        """Whether it can be drawn with no crossing, as all its chains then can."""
        import networkx as nx

        return nx.is_planar(nx.Graph(self.edges.tolist()))


@cache
def contracted_graphs(loops: int, fractionated: bool) -> tuple[Contracted, ...]:
    """All with so many independent loops. The fractionated ones are numbered after the others."""
    if loops == 1:
        return (Contracted(1, np.array([[2]])),)
    first = contracted_graphs(loops, False) if fractionated else ()
    found: set[bytes] = set()
    for smaller in contracted_graphs(loops - 1, fractionated):
        for stack in _with_an_edge(smaller.matrix, 2 * loops, fractionated):
            found.update(form.tobytes() for form in canonical(stack).astype(np.int8))
    matrices = (np.frombuffer(form, np.int8).reshape(2 * loops, -1) for form in found)
    trimmed = (m[:size, :size].astype(np.int64) for m in matrices if (size := m.any(axis=0).sum()))
    known = {each.matrix.tobytes() for each in first}
    new = sorted((m for m in trimmed if m.tobytes() not in known), key=_rank)
    return (*first, *(Contracted(k, m) for k, m in enumerate(new, len(first) + 1)))


def _rank(matrix: Ints) -> tuple[int, list[int], list[int]]:
    """Most links first, so that each assortment's graphs stand together."""
    return -len(matrix), sorted(matrix.sum(axis=1).tolist())[::-1], matrix.ravel().tolist()


def _with_an_edge(matrix: Ints, room: int, fractionated: bool) -> Iterator[Ints]:
    """Stacks of the graphs with one more loop, in matrices of the size `room`."""
    size = len(matrix)
    cut, _, start = _points(np.pad(matrix, (0, room - size))[None], size)
    stack, source, end = _points(cut, size + 1)
    once = start[source] < end + fractionated  # equal ends make a loop
    stacks = [stack[once]]
    _join(stacks[0], start[source][once], end[once])
    if fractionated:  # a loop on a stalk
        _join(cut, start, size + 1)
        _join(cut, size + 1, size + 1)
        stacks.append(cut)
    return (each[(each.sum(axis=2) != 2).all(axis=1)] for each in stacks)


def _points(stack: Ints, new: int) -> tuple[Ints, Ints, Ints]:
    """A copy of each graph for each vertex, and for each edge, which the vertex `new` then cuts.

    Gives the copies, the graph that each came from, and the vertex.
    """
    whole, vertices = np.nonzero(stack.any(axis=2))
    source, a, b = np.nonzero(np.triu(stack))
    cut = stack[source]
    _join(cut, a, b, -1)
    _join(cut, a, new)
    _join(cut, b, new)
    points = np.append(vertices, np.full(len(cut), new))
    return np.concatenate([stack[whole], cut]), np.append(whole, source), points


def _join(stack: Ints, a: Ints | int, b: Ints | int, count: int = 1) -> None:
    rows = np.arange(len(stack))
    stack[rows, a, b] += count
    stack[rows, b, a] += count
