"""A kinematic chain: its joints, symmetries and canonical name."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Self

import attrs
import numpy as np

from mechwright.core import Graph, Ints
from mechwright.plugins.structures.contracted import ContractedGraph, contracted_graphs
from mechwright.plugins.structures.labelling import automorphisms, matrix_of, orders

MAX_CHAIN_LINKS = 16


@attrs.frozen(eq=False)
class KinematicChain:
    """A contracted graph, and the number of binary links on each of its strings.

    Links are numbered from 0: first those of the contracted graph, then those along each string.
    """

    contracted: ContractedGraph
    binary_counts: Sequence[int]

    @classmethod
    def of(cls, joints: Ints) -> tuple[Self, Ints]:
        """Return the canonical chain for these joints, and each link's number in that chain."""
        import networkx as nx

        graph: Graph = nx.Graph(joints.tolist())
        hubs = [link for link in sorted(graph) if len(graph[link]) > 2] or [0]
        strings = [(hubs.index(a), hubs.index(b), 0) for a, b in graph.subgraph(hubs).edges]
        for row in nx.connected_components(graph.subgraph(set(graph) - set(hubs))):
            a, b = (hubs.index(hub) for link in row for hub in graph[link] if hub in hubs)
            strings.append((a, b, len(row)))
        matrix, options = matrix_of(np.array(strings), len(hubs)), []
        for order in orders(matrix):
            at = order.argsort()
            placed = sorted((max(at[a], at[b]), min(at[a], at[b]), n) for a, b, n in strings)
            options.append([n for *_, n in placed])
        form = matrix[order][:, order]
        known = contracted_graphs(len(joints) - len(graph) + 1, not nx.is_biconnected(graph))
        chain = cls(next(g for g in known if np.array_equal(g.matrix, form)), min(options))
        theirs, ours = (orders(matrix_of(j, len(graph)))[0] for j in (joints, chain.joints))
        return chain, ours[theirs.argsort()]

    @classmethod
    def named(cls, name: str) -> Self | None:
        """Return the chain that a name describes, or None if the name cannot be parsed.

        The chain may have a rigid subchain, or be isomorphic to one with another name.
        """
        parts = re.fullmatch(r"([0-9]{1,2})(?:-([0-9]{1,6})-([0-9a-f]{2,18}))?", name)
        if not parts or not 3 <= (links := int(parts[1])) <= MAX_CHAIN_LINKS:
            return None
        binary_counts = [int(digit, 16) for digit in parts[3] or ""] or [links - 1]
        size, number = links - sum(binary_counts), int(parts[2] or 1)
        if not 1 <= (loops := len(binary_counts) - size + 1) < links / 2:
            return None
        known = contracted_graphs(loops, False)
        if number > len(known) and 2 * loops + 2 < links:  # mobile enough to be fractionated
            known = contracted_graphs(loops, True)
        fits = 1 <= number <= len(known) and len(known[number - 1].matrix) == size
        return cls(known[number - 1], binary_counts) if fits else None

    @property
    def links(self) -> int:
        """The number of links."""
        return len(self.contracted.matrix) + sum(self.binary_counts)

    @property
    def name(self) -> str:
        """The name: link count, contracted graph number and binary counts; for one loop, links."""
        if len(self.binary_counts) == 1:
            return str(self.links)
        digits = "".join(f"{count:x}" for count in self.binary_counts)
        return f"{self.links}-{self.contracted.number}-{digits}"

    @cached_property
    def joints(self) -> Ints:
        """The two links of each joint, string by string."""
        joints, first = list[tuple[int, int]](), len(self.contracted.matrix)
        for (a, b), count in zip(self.contracted.edges.tolist(), self.binary_counts, strict=True):
            joints += itertools.pairwise([a, *range(first, first + count), b])
            first += count
        return np.array(joints)

    @cached_property
    def symmetries(self) -> Ints:
        """The automorphisms, as permutations of the links."""
        return automorphisms(matrix_of(self.joints, self.links))

    def joint_numbers(self, pairs: Ints) -> Ints:
        """Return the number of the joint between each pair of links, given along the last axis."""
        numbers, (a, b) = np.zeros((self.links, self.links), np.int64), self.joints.T
        numbers[a, b] = numbers[b, a] = np.arange(len(a))
        return np.asarray(numbers[pairs[..., 0], pairs[..., 1]])

    def least_image(self, joints: Ints) -> Ints:
        """Return each row of joints in canonical form: its least bit mask under any symmetry."""
        images = self.joint_numbers(self.symmetries[:, self.joints])
        return np.asarray((1 << images[:, joints]).sum(axis=-1).min(axis=0))


def assortment(degrees: Iterable[int]) -> tuple[int, ...]:
    """Return the link assortment: the numbers of links with two joints, three, and so on."""
    counts = Counter(degrees)
    return tuple(counts[degree] for degree in range(2, max(counts) + 1))


def stiff_subchains(joints: Ints, most: int) -> tuple[Ints, Ints, Ints]:
    """Find the subchains that contain a loop and have a mobility of at most `most`.

    Return their links and their joints, as bit masks, and their mobilities.
    """
    links = np.arange(1 << joints.max() + 1)
    inside = np.zeros_like(links)
    for k, (a, b) in enumerate(joints.tolist()):
        inside |= (links >> a & links >> b & 1) << k
    size, count = (np.bitwise_count(bits).astype(np.int64) for bits in (links, inside))
    mobility = 3 * (size - 1) - 2 * count
    selected = (count >= size) & (size > 0) & (mobility <= most)
    return links[selected], inside[selected], mobility[selected]


def dyad_frames(joints: Ints, dof: int) -> int:
    """Return a bit mask of the links that can be the frame of a mechanism of dyads alone.

    Dyads are removed in every order, until an open chain of the frame and the driving links
    remains.
    """
    pairs, neighbours = joints.tolist(), [0] * (int(joints.max()) + 1)
    for a, b in pairs:
        neighbours[a] |= 1 << b
        neighbours[b] |= 1 << a
    remainders = {(1 << len(neighbours)) - 1}
    for _ in range((len(neighbours) - 1 - dof) // 2):
        remainders = {
            rest ^ (1 << a | 1 << b)
            for rest in remainders
            for a, b in pairs
            if rest >> a & rest >> b & 1
            and (neighbours[a] & rest).bit_count() == 2 == (neighbours[b] & rest).bit_count()
        }
    frames = 0
    for rest in remainders:
        reached = rest & -rest
        for link in list(range(len(neighbours))) * dof:
            reached |= neighbours[link] & rest if reached >> link & 1 else 0
        frames |= rest if reached == rest else 0
    return frames
