"""Canonical orders of a small connected multigraph's vertices.

A graph is a symmetric matrix that counts the edges between two vertices, with twice the loops on
its diagonal. Vertices with no edge are left out. The structures' names rest on this order, so it
must never change. networkx has no canonical form, and its matcher is a thousand times too slow.
"""

import numpy as np

from mechwright.core import Ints
from mechwright.engine import compiled, helper

_PRIME = 1_000_000_007


@helper
def _colours(matrix: Ints) -> Ints:
    """A number for each vertex that no relabelling changes. A higher degree gives a higher one."""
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
    """Each place goes to the vertices most joined to the earliest ones, and then by colour."""
    colours, size = _colours(matrix), 0
    tied, following = np.empty((8, len(matrix)), np.int64), np.empty((8, len(matrix)), np.int64)
    for u in range(len(matrix)):
        if colours[u] >= _PRIME:
            tied[0, size] = u
            size += 1
    count = 1
    for place in range(size):
        if len(following) < count * (size - place):
            following = np.empty((2 * count * (size - place), len(matrix)), np.int64)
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
                        following[kept, j] = tied[t, j]
                    following[kept, place], following[kept, k] = u, tied[t, place]
                    kept += 1
        tied, following, count = following, tied, kept
    return tied[:count, :size]


@compiled
def _label(matrices: Ints, forms: Ints) -> Ints:
    """Write the canonical form of each matrix, and give the orders of the last."""
    found: Ints = np.empty((0, 0), np.int64)[:, :0]
    for k in range(len(matrices)):
        found = _orders(matrices[k])
        for i in range(found.shape[1]):
            for j in range(found.shape[1]):
                forms[k, i, j] = matrices[k, found[0, i], found[0, j]]
    return found


def canonical(matrices: Ints) -> Ints:
    """A stack of matrices in forms that are equal just if the graphs are isomorphic."""
    forms = np.zeros(matrices.shape, np.int64)
    _label(np.ascontiguousarray(matrices, np.int64), forms)
    return forms


def orders(matrix: Ints) -> Ints:
    """Every order of the vertices, one in each row, that gives a matrix its canonical form."""
    stack = np.array(matrix[None], np.int64, order="C")
    return _label(stack, np.empty_like(stack))


def automorphisms(matrix: Ints) -> Ints:
    """Every permutation of the vertices that leaves a graph as it is, the identity first."""
    found = orders(matrix)
    return found[:, found[0].argsort()]


def matrix_of(edges: Ints, size: int) -> Ints:
    """The matrix of a list of edges."""
    matrix = np.bincount(edges[:, 0] * size + edges[:, 1], minlength=size * size)
    return np.asarray(matrix.reshape(size, size) + matrix.reshape(size, size).T)
