"""Number synthesis by the contracted-graph method of Woo (1967) and Sunkuev (1984).

All four enumerators list the kinematic chains of some size. They differ in how they mark each
chain: not at all, with a choice of frame, or with a choice of locked joints.
"""

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import ClassVar, NamedTuple

import numpy as np

from mechwright.core import Graph, InputError, Ints, Selection
from mechwright.engine import adjustable_joints, frame_of, quoted
from mechwright.plugins.structures import sizes
from mechwright.plugins.structures.chains import (
    MAX_CHAIN_LINKS,
    KinematicChain,
    assortment,
    dyad_frames,
    stiff_subchains,
)
from mechwright.plugins.structures.contracted import ContractedGraph, contracted_graphs
from mechwright.plugins.structures.distribution import distributions

_TITLES = {
    "4": "Four-bar chain",
    "4-f0": "Four-bar",
    "5": "Five-bar chain",
    "5-f0": "Five-bar",
    "6-1-022": "Watt chain",
    "6-1-022-f2": "Watt 1",
    "6-1-022-f0": "Watt 2",
    "6-1-112": "Stephenson chain",
    "6-1-112-f2": "Stephenson 1",
    "6-1-112-f4": "Stephenson 2",
    "6-1-112-f0": "Stephenson 3",
    "3-g0": "Dyad",
    "5-1-111-g0": "Triad",
    "5-1-111-g2": "Four-link loop",
}


class _Size(NamedTuple):
    """The links and mobility of the chains to be marked, and the number of joints to lock."""

    links: int
    dof: int
    locked: int = 0


class _Mark(NamedTuple):
    """A marking of a chain: the link that is its frame, or the joints that are locked."""

    frame: int | None = None
    locked: tuple[int, ...] = ()


class Chains:
    """Kinematic chains with pin joints and no rigid subchain."""

    max_links: ClassVar[int] = MAX_CHAIN_LINKS
    letter: ClassVar[str] = ""

    def structures(self, selection: Selection) -> Iterator[Graph]:
        size = self._checked_size(selection)
        return (
            self._graph(chain, mark)
            for chain in self._chains(selection, size)
            for mark in self._marks(chain, selection, size)
        )

    def count(self, selection: Selection) -> int:
        size = self._checked_size(selection)
        if not self.letter and not selection.dyads:
            return sum(len(rows) for _, rows in self._contracted(selection, size))
        return sum(len(self._marks(c, selection, size)) for c in self._chains(selection, size))

    def identify(self, graph: Graph) -> Graph:
        index = {link: k for k, link in enumerate(graph)}
        joints, locked = (
            np.array([[index[a], index[b]] for a, b in edges], int)
            for edges in (graph.edges, adjustable_joints(graph))
        )
        _check_closed(graph, joints, self.letter == "g")
        chain, numbers = KinematicChain.of(joints)
        frame = None if (fixed := frame_of(graph)) is None else numbers[index[fixed]]
        return self._graph(chain, self._canonical_mark(chain, frame, numbers[locked]))

    def named(self, name: str) -> "Graph | None":
        marks = rf"-{self.letter}([0-9]{{1,2}}(?:\.[0-9]{{1,2}})*)" if self.letter else "()"
        parts = re.fullmatch(f"(.+){marks}", name)
        if parts and (chain := KinematicChain.named(parts[1])):
            numbers = tuple(int(number) for number in parts[2].split(".") if number)
            mark = _Mark(locked=numbers) if self.letter in ("", "a") else _Mark(numbers[0])
            with suppress(InputError, IndexError):
                graph = self.identify(self._graph(chain, mark))
                return graph if graph.name == name else None
        return None

    def _size(self, selection: Selection) -> _Size:
        """Validate a selection, and return the size of the chains to be marked."""
        if selection.adjustments:
            raise InputError('only the kind "adjustable" has them', place="adjustments")
        dof = 1 if selection.dof is None else selection.dof
        sizes.check_chain(selection.links, dof)
        return _Size(selection.links, dof)

    def _marks(self, chain: KinematicChain, selection: Selection, size: _Size) -> list[_Mark]:
        """Return the non-isomorphic markings of a chain that pass the selection's filters."""
        return [_Mark()] if not selection.dyads or dyad_frames(chain.joints, size.dof) else []

    def _canonical_mark(self, chain: KinematicChain, frame: int | None, locked: Ints) -> _Mark:
        """Return the canonical marking for this frame and these locked pairs of links."""
        return _Mark()

    def _log_mark_count(self, size: _Size) -> float:
        """Return log10 of the approximate number of markings of one chain."""
        return 0

    def _checked_size(self, selection: Selection) -> _Size:
        """Return the size of the chains, after checking the size limit and the assortment."""
        size, links = self._size(selection), selection.links
        if links + size.locked > self.max_links:
            what = "links and adjustments together" if size.locked else "links"
            raise InputError(
                f"{links + size.locked} {what} are past the limit of {self.max_links}."
                + sizes.time_estimate(size.links, size.dof, self._log_mark_count(size))
            )
        if selection.assortment is not None:
            ends = 2 * sizes.joints_of(links, size.dof - size.locked) if size.dof else None
            sizes.check_assortment(selection.assortment, links, ends)
        return size

    def _contracted(
        self, selection: Selection, size: _Size
    ) -> Iterator[tuple[ContractedGraph, Ints]]:
        """Yield each selected contracted graph with its distributions of binary links.

        A fractionated chain has a mobility of at least 2: 1 on each side of its cut link.
        """
        loops = sizes.loops_of(size.links, size.dof)
        for graph in contracted_graphs(loops, selection.fractionated and size.dof > 1):
            degrees = graph.degrees.tolist() + [2] * (size.links - len(graph.degrees))
            whole = size.links == selection.links  # otherwise the marks decide the assortment
            if (not whole or _fits(degrees, selection)) and (not selection.planar or graph.planar):
                yield graph, distributions(graph, size.links, size.dof)

    def _chains(self, selection: Selection, size: _Size) -> Iterator[KinematicChain]:
        for graph, rows in self._contracted(selection, size):
            yield from (KinematicChain(graph, row.tolist()) for row in rows)

    def _graph(self, chain: KinematicChain, mark: _Mark) -> Graph:
        """Build the graph. The frame swaps numbers with link 0, since graph6 keeps only order."""
        import networkx as nx

        marks = ".".join(map(str, mark.locked if mark.frame is None else [mark.frame]))
        name = f"{chain.name}-{self.letter}{marks}" if self.letter else chain.name
        graph: Graph = nx.Graph(name=name)
        graph.add_nodes_from(links := list(range(chain.links)))
        if mark.frame is not None:
            links[0], links[mark.frame] = mark.frame, 0
            graph.nodes[0]["frame"] = True
        for k, (a, b) in enumerate(chain.joints.tolist()):
            graph.add_edge(links[a], links[b], **{"adjustable": True} if k in mark.locked else {})
        own = _degrees(chain, mark)
        if self.letter == "g":  # the frame is no part of an Assur group
            own = [degree for k, degree in enumerate(own) if k != mark.frame]
        graph.graph["assortment"] = ",".join(map(str, assortment(own)))
        if name in _TITLES:
            graph.graph["title"] = _TITLES[name]
        return graph


class Mechanisms(Chains):
    """Kinematic chains with each distinct choice of frame."""

    max_links, letter = 14, "f"

    def _marks(self, chain: KinematicChain, selection: Selection, size: _Size) -> list[_Mark]:
        allowed = dyad_frames(chain.joints, size.dof) if selection.dyads else -1
        least = chain.symmetries.min(axis=0).tolist()
        return [_Mark(k) for k, first in enumerate(least) if k == first and allowed >> k & 1]

    def _canonical_mark(self, chain: KinematicChain, frame: int | None, locked: Ints) -> _Mark:
        if frame is None:
            raise InputError("none of its links is the frame")
        return _Mark(int(chain.symmetries[:, frame].min()))

    def _log_mark_count(self, size: _Size) -> float:
        return math.log10(size.links)


class Groups(Mechanisms):
    """Assur groups with pin joints. A group with its frame is a Baranov truss (1952)."""

    max_links, letter = 12, "g"

    def _size(self, selection: Selection) -> _Size:
        links = selection.links
        if selection.dof or selection.adjustments:
            raise InputError("an Assur group has no freedom and no adjustments")
        if links < 2 or links % 2:
            raise InputError(
                f"no Assur group has {links} links: a group has three joints for each two links, "
                "so it has 2, 4, 6, ... of them."
            )
        return _Size(links + 1, 0)

    def _marks(self, chain: KinematicChain, selection: Selection, size: _Size) -> list[_Mark]:
        marks = super()._marks(chain, selection, size)
        if selection.assortment is None:
            return marks
        degrees = _degrees(chain, _Mark())
        return [m for m in marks if _fits(np.delete(degrees, m.frame or 0).tolist(), selection)]


class Adjustable(Chains):
    """Chains with adjustment joints, which are locked while they run (Sunkuev, 1984)."""

    max_links, letter = 13, "a"

    def _size(self, selection: Selection) -> _Size:
        dof, locked = (1 if n is None else n for n in (selection.dof, selection.adjustments))
        if locked < 1:
            raise InputError(f"it must be 1 or more, not {locked}", place="adjustments")
        sizes.check_chain(selection.links, dof)
        return _Size(selection.links + locked, dof + locked, locked)

    def _marks(self, chain: KinematicChain, selection: Selection, size: _Size) -> list[_Mark]:
        sets = np.array(list(itertools.combinations(range(len(chain.joints)), size.locked)))
        sets = sets[(1 << sets).sum(axis=1) == chain.least_image(sets)]
        marks = [_Mark(locked=tuple(row)) for row in sets[_lockable(chain, sets)].tolist()]
        dof = size.dof - size.locked
        if selection.assortment is not None:
            marks = [mark for mark in marks if _fits(_degrees(chain, mark), selection)]
        if selection.dyads:
            marks = [mark for mark in marks if dyad_frames(_merged(chain, mark), dof)]
        if dof > 1 and not selection.fractionated:
            import networkx as nx

            marks = [m for m in marks if nx.is_biconnected(nx.Graph(_merged(chain, m).tolist()))]
        return marks

    def _canonical_mark(self, chain: KinematicChain, frame: int | None, locked: Ints) -> _Mark:
        if not len(locked):
            raise InputError("none of its joints is adjustable")
        joints = chain.joint_numbers(locked)[None]
        if not _lockable(chain, joints)[0]:
            raise InputError(
                "with its adjustments locked, a part is rigid, or a link's parts form no open path"
            )
        bits = chain.least_image(joints).item()
        return _Mark(locked=tuple(k for k in range(len(chain.joints)) if bits >> k & 1))

    def _log_mark_count(self, size: _Size) -> float:
        """Return a lower estimate: each further joint can be chosen in at least two ways."""
        joints = sizes.joints_of(size.links, size.dof)
        return min(size.locked, joints - size.locked, 100) * math.log10(joints / size.locked)


def _fits(degrees: Iterable[int], selection: Selection) -> bool:
    """Return whether links with these numbers of joints have the selected assortment."""
    wanted = selection.assortment
    return wanted is None or assortment(degrees) == tuple(np.trim_zeros(wanted, "b"))


def _lockable(chain: KinematicChain, sets: Ints) -> Ints:
    """Return which rows of joints can be locked.

    Locking must leave no rigid subchain, and the links that it merges must form an open path.
    """
    _, inside, mobility = stiff_subchains(chain.joints, sets.shape[1])
    taken = np.bitwise_count((1 << sets).sum(axis=1)[:, None] & inside)
    ends = np.sort(chain.joints[sets].reshape(len(sets), -1), axis=1)
    forks = (ends[:, 2:] == ends[:, :-2]).any(axis=1)
    return np.asarray((taken < mobility).all(axis=1) & ~forks)


def _merged(chain: KinematicChain, mark: _Mark) -> Ints:
    """Return the joints of the chain that remains when the marked joints are locked."""
    if not mark.locked:
        return chain.joints
    merged = np.arange(chain.links)
    for a, b in chain.joints[list(mark.locked)]:
        merged[merged == merged[b]] = merged[a]
    numbers = np.unique(merged, return_inverse=True)[1]
    return np.asarray(numbers[np.delete(chain.joints, mark.locked, axis=0)])


def _degrees(chain: KinematicChain, mark: _Mark) -> list[int]:
    return list(np.bincount(_merged(chain, mark).ravel()).tolist())


def _check_closed(graph: Graph, joints: Ints, truss: bool) -> None:
    """Raise `InputError` unless a graph is a closed chain or, with `truss`, a Baranov truss."""
    import networkx as nx

    links, count = list(graph), graph.number_of_edges()
    if len(links) > MAX_CHAIN_LINKS:
        raise InputError(f"it has {len(links)} links, and names stop at {MAX_CHAIN_LINKS}")
    if ends := [str(link) for link in links if len(graph[link]) < 2]:
        raise InputError(f"it is no closed chain: fewer than two joints hold {quoted(ends)}")
    if not links or not nx.is_connected(graph):
        raise InputError("it is no closed chain: its links are not all connected")
    if truss and 3 * (len(links) - 1) != 2 * count:
        raise InputError("it is no Assur group: with its frame it must be just rigid")
    whole = 2 ** len(links) - 1
    if parts := [p for p in stiff_subchains(joints, 0)[0].tolist() if not truss or p < whole]:
        least = min(parts, key=int.bit_count)
        rigid = quoted(str(link) for k, link in enumerate(links) if least >> k & 1)
        raise InputError(f"links {rigid} are rigid together. Make them one link.")
