"""One kinematic chain: its joints, its symmetries and its name."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Self

import attrs
import numpy as np

from mechwright.core import Graph, Ints
from mechwright.plugins.structures.contracted import Contracted, contracted_graphs
from mechwright.plugins.structures.labelling import automorphisms, matrix_of, orders

MOST_LINKS = 16


@attrs.frozen(eq=False)
class KinematicChain:
    """A contracted graph, and the number of binary links on each of its strings.

    Links are numbered from 0: the contracted graph's, and then those along each string.
    """

    contracted: Contracted
    spread: Sequence[int]

    @classmethod
    def of(cls, joints: Ints) -> tuple[Self, Ints]:
        """The chain that these joints make, and the number there of each of their links."""
        import networkx as nx

        graph: Graph = nx.Graph(joints.tolist())
        hubs = [link for link in sorted(graph) if len(graph[link]) > 2] or [0]
        strings = [(hubs.index(a), hubs.index(b), 0) for a, b in graph.subgraph(hubs).edges]
        for row in nx.connected_components(graph.subgraph(set(graph) - set(hubs))):
            a, b = (hubs.index(hub) for link in row for hub in graph[link] if hub in hubs)
            strings.append((a, b, len(row)))
        matrix, spreads = matrix_of(np.array(strings), len(hubs)), []
        for order in orders(matrix):
            at = order.argsort()
            placed = sorted((max(at[a], at[b]), min(at[a], at[b]), n) for a, b, n in strings)
            spreads.append([n for *_, n in placed])
        form = matrix[order][:, order]
        known = contracted_graphs(len(joints) - len(graph) + 1, not nx.is_biconnected(graph))
        chain = cls(next(g for g in known if np.array_equal(g.matrix, form)), min(spreads))
        theirs, ours = (orders(matrix_of(j, len(graph)))[0] for j in (joints, chain.joints))
        return chain, ours[theirs.argsort()]

    @classmethod
    def named(cls, name: str) -> Self | None:
        """What a name would stand for, if it can be read. It may have a rigid part, or a twin."""
        parts = re.fullmatch(r"([0-9]{1,2})(?:-([0-9]{1,6})-([0-9a-f]{2,18}))?", name)
        if not parts or not 3 <= (links := int(parts[1])) <= MOST_LINKS:
            return None
        spread = [int(digit, 16) for digit in parts[3] or ""] or [links - 1]
        size, number = links - sum(spread), int(parts[2] or 1)
        if not 1 <= (loops := len(spread) - size + 1) < links / 2:
            return None
        known = contracted_graphs(loops, False)
        if number > len(known) and 2 * loops + 2 < links:  # there is freedom to be fractionated
            known = contracted_graphs(loops, True)
        fits = 1 <= number <= len(known) and len(known[number - 1].matrix) == size
        return cls(known[number - 1], spread) if fits else None

    @property
    def links(self) -> int:
        """How many links it has."""
        return len(self.contracted.matrix) + sum(self.spread)

    @property
    def name(self) -> str:
        """The links, the contracted graph's number and the spread; for one loop, the links."""
        if len(self.spread) == 1:
            return str(self.links)
        return f"{self.links}-{self.contracted.number}-{''.join(map('{:x}'.format, self.spread))}"

    @cached_property
    def joints(self) -> Ints:
        """The two links of each joint, string by string."""
        joints, first = list[tuple[int, int]](), len(self.contracted.matrix)
        for (a, b), count in zip(self.contracted.edges.tolist(), self.spread, strict=True):
            joints += itertools.pairwise([a, *range(first, first + count), b])
            first += count
        return np.array(joints)

    @cached_property
    def symmetries(self) -> Ints:
        """Its automorphisms, as permutations of the links."""
        return automorphisms(matrix_of(self.joints, self.links))

    def joint_numbers(self, pairs: Ints) -> Ints:
        """The joint between each two links, which are given along the last axis."""
        numbers, (a, b) = np.zeros((self.links, self.links), np.int64), self.joints.T
        numbers[a, b] = numbers[b, a] = np.arange(len(a))
        return np.asarray(numbers[pairs[..., 0], pairs[..., 1]])

    def least_image(self, joints: Ints) -> Ints:
        """For each row of joints, the least set, as bits, that a symmetry makes of it."""
        images = self.joint_numbers(self.symmetries[:, self.joints])
        return np.asarray((1 << images[:, joints]).sum(axis=-1).min(axis=0))


def assortment(degrees: Iterable[int]) -> tuple[int, ...]:
    """How many links have two joints, three, and so on."""
    counts = Counter(degrees)
    return tuple(counts[degree] for degree in range(2, max(counts) + 1))


def tight_parts(joints: Ints, most: int) -> tuple[Ints, Ints, Ints]:
    """The sets of links that hold a loop and have at most so much freedom among themselves.

    Gives each one's links and joints, as bits, and that freedom.
    """
    links = np.arange(1 << joints.max() + 1)
    inside = np.zeros_like(links)
    for k, (a, b) in enumerate(joints.tolist()):
        inside |= (links >> a & links >> b & 1) << k
    size, count = (np.bitwise_count(bits).astype(np.int64) for bits in (links, inside))
    freedom = 3 * (size - 1) - 2 * count
    tight = (count >= size) & (size > 0) & (freedom <= most)
    return links[tight], inside[tight], freedom[tight]


def dyad_frames(joints: Ints, dof: int) -> int:
    """The links, as bits, that can be the frame of a mechanism of dyads alone.

    Dyads are peeled off in every order, until an open chain of the frame and the drives is left.
    """
    pairs, near = joints.tolist(), [0] * (int(joints.max()) + 1)
    for a, b in pairs:
        near[a] |= 1 << b
        near[b] |= 1 << a
    rests = {(1 << len(near)) - 1}
    for _ in range((len(near) - 1 - dof) // 2):
        rests = {
            rest ^ (1 << a | 1 << b)
            for rest in rests
            for a, b in pairs
            if rest >> a & rest >> b & 1
            and (near[a] & rest).bit_count() == 2 == (near[b] & rest).bit_count()
        }
    frames = 0
    for rest in rests:
        reached = rest & -rest
        for link in list(range(len(near))) * dof:
            reached |= near[link] & rest if reached >> link & 1 else 0
        frames |= rest if reached == rest else 0
    return frames
