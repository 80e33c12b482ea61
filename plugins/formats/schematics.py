"""Automatic layout of a structure as a readable schematic linkage.

Each face of the graph in turn is taken as the outer one, and the joints are placed within it
without crossings (Tutte, 1963). A local search then moves them towards equal bars, regular plates
and clear gaps, after Davidson and Harel (1996). The layout with the lowest cost is kept.
"""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mechwright.core import Complexes, Flags, Floats, Graph, Ints
from mechwright.engine import compiled, frame_of, helper

_SWEEPS = 150
_BAR = 1.15  # a binary link's length, where a plate's side is 1
_GAP = 0.65  # wanted between a joint and a side that does not end there
_CROSSING = 6.0
_SUBGRAPHS = 3  # planar subgraphs to try for a graph that is not planar


class Schematic(NamedTuple):
    """The joints' positions in edge order, each moving link's joints, and the frame's joints."""

    places: Complexes
    outlines: list[list[int]]
    fixed: list[int]


def schematic(graph: Graph) -> Schematic:
    """Lay out a graph, with any frame at the bottom. The result is deterministic."""
    numbers = {pair: k for k, (a, b) in enumerate(graph.edges) for pair in ((a, b), (b, a))}
    joints = {link: [numbers[link, other] for other in graph[link]] for link in graph}
    frame = frame_of(graph)
    fixed, tried = joints.pop(frame, []), []
    grounded = np.isin(np.arange(graph.number_of_edges()), fixed)
    for z in _starts(graph, numbers, frame):
        if fixed:
            z = z * np.exp(-1j * np.angle(1j * (z[fixed].mean() - z.mean())))
            z -= 1j * z.imag.min()
        outlines = [sorted(own, key=np.angle(z - z[own].mean()).item) for own in joints.values()]
        sides, lengths = _springs(outlines, len(z))
        tried.append((_relax(z, sides, lengths, grounded, _moves(len(z))), z, outlines))
    _, z, outlines = min(tried, key=lambda each: each[0])
    if not fixed:  # make its long axis horizontal
        z = z * np.exp(-0.5j * np.angle(((z - z.mean()) ** 2).sum()))
    return Schematic(z, outlines, fixed)


def _starts(graph: Graph, numbers: dict[Any, int], frame: object) -> Iterator[Complexes]:
    """Yield Tutte layouts: the outer face on a circle, other joints amid their neighbours."""
    count = graph.number_of_edges()
    links = [[numbers[link, other] for other in graph[link]] for link in graph]
    for embedding in _embeddings(graph):
        seen: set[Any] = set()
        walks = [embedding.traverse_face(*e, seen) for e in embedding.edges if e not in seen]
        faces = [list(dict.fromkeys(numbers[e] for e in pairwise([*w, w[0]]))) for w in walks]
        for walk, outside in zip(walks, faces, strict=True):
            if frame is None or frame in walk:
                laplacian = 1e-9 * np.eye(count)
                for own in [*links, *(face for face in faces if face is not outside)]:
                    laplacian[np.ix_(own, own)] += np.eye(len(own)) - 1 / max(len(own), 1)
                laplacian[outside] = np.eye(count)[outside]
                z = np.zeros(count, complex)
                z[outside] = np.exp(2j * np.pi * np.arange(len(outside)) / len(outside))
                yield np.linalg.solve(laplacian, z) * count**0.5 / 2


def _embeddings(graph: Graph) -> Iterator[Any]:
    """Yield the graph's planar embedding or, if it has none, those of a few planar subgraphs."""
    import networkx as nx

    planar, embedding = nx.check_planarity(graph)
    if planar:
        yield embedding
        return
    edges = list(graph.edges)
    for k in range(_SUBGRAPHS):
        start = k * len(edges) // _SUBGRAPHS
        kept: Graph = nx.Graph()
        for edge in edges[start:] + edges[:start]:
            kept.add_edge(*edge)
            if not nx.is_planar(kept):
                kept.remove_edge(*edge)
        yield nx.check_planarity(kept)[1]


def _springs(outlines: list[list[int]], count: int) -> tuple[Ints, Floats]:
    """Return the sides to draw, and the ideal distance between each two joints of one link."""
    sides, lengths = list[tuple[int, int]](), np.zeros((count, count))
    for own in (own for own in outlines if len(own) > 1):
        corners = np.exp(2j * np.pi * np.arange(len(own)) / len(own))
        spans = abs(corners[:, None] - corners) / abs(corners[1] - corners[0])
        lengths[np.ix_(own, own)] = spans * (_BAR if len(own) == 2 else 1)
        sides += pairwise([*own, own[0]] if len(own) > 2 else own)
    return np.array(sides, np.int64).reshape(-1, 2), lengths


@cache
def _moves(count: int) -> Complexes:
    """Return a trial step for each sweep and joint. They shrink, and turn by the golden angle."""
    turns = np.pi * (3 - 5**0.5) * (np.arange(_SWEEPS)[:, None] + 7 * np.arange(count))
    return np.asarray(np.geomspace(0.35, 0.015, _SWEEPS)[:, None] * np.exp(1j * turns))


@helper
def _square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@helper
def _left(a: complex, b: complex, z: complex) -> float:
    """Return a number that is positive if z is left of the line from a to b."""
    return ((z - a) * (b - a).conjugate()).imag


@helper
def _crowding(a: complex, b: complex, z: complex) -> float:
    """Return the cost of joint z being too close to the side from a to b."""
    fraction = ((z - a) * (b - a).conjugate()).real / (_square(b - a) + 1e-12)
    square = _square(z - a - min(max(fraction, 0.0), 1.0) * (b - a))
    return 8 * (_GAP - np.sqrt(square)) ** 2 if square < _GAP * _GAP else 0.0


@helper
def _cost(j: int, z: Complexes, sides: Ints, lengths: Floats, grounded: Flags) -> float:
    """Return the terms of the layout's cost that depend on the position of joint j."""
    total, here = 0.0, z[j]
    if grounded.any():
        total += 3 * here.imag**2 if grounded[j] else 3 * min(here.imag - 0.8, 0.0) ** 2
    for k in range(len(z)):
        if k != j:
            span = np.sqrt(_square(z[k] - here))
            total += 1.5 * (span - lengths[j, k]) ** 2 if lengths[j, k] else 0.15 / (span + 0.02)
    for s in range(len(sides)):
        a, b = sides[s, 0], sides[s, 1]
        if a != j and b != j:
            total += _crowding(z[a], z[b], here)
            continue
        for k in range(len(z)):
            if k != a and k != b:
                total += _crowding(z[a], z[b], z[k])
        for t in range(len(sides)):
            p, q = z[sides[t, 0]], z[sides[t, 1]]
            if _left(z[a], z[b], p) * _left(z[a], z[b], q) < -1e-12:
                total += _CROSSING if _left(p, q, z[a]) * _left(p, q, z[b]) < -1e-12 else 0.0
    return total


@compiled
def _relax(z: Complexes, sides: Ints, lengths: Floats, grounded: Flags, moves: Complexes) -> float:
    """Move each joint in turn wherever that lowers the cost. Return the remaining cost."""
    total = 0.0
    for sweep in range(len(moves)):
        total = 0.0
        for j in range(len(z)):
            here, before = z[j], _cost(j, z, sides, lengths, grounded)
            for sign in (1, -1):
                z[j] = here + sign * moves[sweep, j]
                if _cost(j, z, sides, lengths, grounded) < before:
                    break
                z[j] = here
            total += before
    return total
