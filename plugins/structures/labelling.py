"""Canonical labelling of small connected multigraphs.

A graph is a symmetric matrix that counts the edges between two vertices, with twice the number of
self-loops on its diagonal. Isolated vertices are left out. The structures' names depend on this
labelling, so it must never change. networkx has no canonical form, and its isomorphism matcher is a
thousand times too slow.
"""

import numpy as np

from mechwright.core import Ints
from mechwright.engine import compiled, helper

_PRIME = 1_000_000_007


@helper
def _colours(matrix: Ints) -> Ints:
    """Return an invariant for each vertex, by colour refinement. It rises with the degree."""
    size = len(matrix)
    colours, before = np.zeros(size, np.int64), np.zeros(size, np.int64)
    for _ in range(4):
        for u in range(size):
            before[u] = (colours[u] % _PRIME + colours[u] // _PRIME + 7) ** 2 % _PRIME
        for u in range(size):
            degree, mixed = 0, 31 * before[u] + matrix[u, u]
            for v in range(size):
                degree += matrix[u, v]
                mixed += matrix[u, v] ** 2 * before[v]
            colours[u] = degree * _PRIME + mixed % _PRIME
    return colours


@helper
def _orders(matrix: Ints) -> Ints:
    """Return all canonical vertex orders.

    Each position goes to the vertices most connected to the earliest ones, with colour breaking
    ties.
    """
    colours, size = _colours(matrix), 0
    tied, extended = np.empty((8, len(matrix)), np.int64), np.empty((8, len(matrix)), np.int64)
    for u in range(len(matrix)):
        if colours[u] >= _PRIME:
            tied[0, size] = u
            size += 1
    count = 1
    for place in range(size):
        if len(extended) < count * (size - place):
            extended = np.empty((2 * count * (size - place), len(matrix)), np.int64)
        most, highest, kept = -1, -1, 0
        for t in range(count):
            for k in range(place, size):
                u, joined = tied[t, k], 0
                for earlier in range(place):
                    joined = 10 * joined + matrix[u, tied[t, earlier]]
                if joined > most or (joined == most and colours[u] > highest):
                    most, highest, kept = joined, colours[u], 0
                if joined == most and colours[u] == highest:
                    for j in range(size):
                        extended[kept, j] = tied[t, j]
                    extended[kept, place], extended[kept, k] = u, tied[t, place]
                    kept += 1
        tied, extended, count = extended, tied, kept
    return tied[:count, :size]


@compiled
def _label(matrices: Ints, forms: Ints) -> Ints:
    """Write each matrix's canonical form into `forms`, and return the last one's vertex orders."""
    found: Ints = np.empty((0, 0), np.int64)[:, :0]
    for k in range(len(matrices)):
        found = _orders(matrices[k])
        for i in range(found.shape[1]):
            for j in range(found.shape[1]):
                forms[k, i, j] = matrices[k, found[0, i], found[0, j]]
    return found


def canonical(matrices: Ints) -> Ints:
    """Return the canonical forms of a stack of matrices, equal only for isomorphic graphs."""
    forms = np.zeros(matrices.shape, np.int64)
    _label(np.ascontiguousarray(matrices, np.int64), forms)
    return forms


def orders(matrix: Ints) -> Ints:
    """Return every vertex order, one per row, that gives a matrix its canonical form."""
    stack = np.array(matrix[None], np.int64, order="C")
    return _label(stack, np.empty_like(stack))


def automorphisms(matrix: Ints) -> Ints:
    """Return a graph's automorphisms as vertex permutations, the identity first."""
    found = orders(matrix)
    return found[:, found[0].argsort()]


def matrix_of(edges: Ints, size: int) -> Ints:
    """Return the adjacency matrix of a list of edges."""
    matrix = np.bincount(edges[:, 0] * size + edges[:, 1], minlength=size * size)
    return np.asarray(matrix.reshape(size, size) + matrix.reshape(size, size).T)
