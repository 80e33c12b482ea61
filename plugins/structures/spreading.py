"""Spreading binary links over a contracted graph's strings, with no rigid part and no repeat.

A string of b binary links changes the freedom of what it joins by b − 2. So a set of k of the
graph's links is rigid, with some of its strings, unless Σ max(2 − b, 0) ≤ 3k − 4 over the strings
within it. Each set's slack is carried down the search, which turns back as soon as one runs out,
or would even if the set got all the binary links that are left.
"""

from functools import cache

import numpy as np

from mechwright.core import Floats, Ints
from mechwright.engine import compiled
from mechwright.plugins.structures.contracted import Contracted

# Eight sets share one 64-bit word, a byte each. A slack is kept 64 higher, so that one bit of its
# byte says that it has not run out.
_BIAS = 64
_ONES = 0x0101010101010101
_SOUND = _BIAS * _ONES


def spreads(graph: Contracted, links: int, dof: int) -> Ints:
    """The binary links on each string, in a row for each distinct chain, in rising order.

    With no freedom the chains are trusses: rigid as a whole, and in no part.
    """
    size, (a, b) = len(graph.matrix), graph.edges.T
    if size == 1 and len(a) == 1:
        return np.array([[links - 1]])
    sets = _sets(size)[1 : 2**size - (dof == 0)]
    # A link held by one string only adds freedom, so the sets that have one need no watching.
    inner = sets @ (graph.matrix - np.diag(graph.matrix.diagonal()))
    sets = sets[((inner < 2) * sets) @ np.ones(size) == 0].astype(np.int8)
    sets = sets[np.arange(-(-len(sets) // 8) * 8) % max(len(sets), 1)]
    within = np.ascontiguousarray((sets[:, a] & sets[:, b]).T).view(np.int64)
    ahead = 2 * (within.sum(axis=0) - within.cumsum(axis=0))
    slack = np.empty((len(a) + 1, within.shape[1]), np.int64)
    slack[0] = (_BIAS + 3 * sets.sum(axis=1) - 4).astype(np.int8).view(np.int64)
    parallel = np.append(False, (np.diff(graph.edges, axis=0) == 0).all(axis=1))
    return _search(
        within, ahead, slack, parallel, 3 * (a == b), dof + 1, links - size, graph.symmetries
    )


@cache
def _sets(size: int) -> Floats:
    """Every set of so many links, as rows of 0 and 1."""
    return np.asarray(np.arange(2**size)[:, None] >> np.arange(size) & 1, float)


@compiled
def _search(
    within: Ints,
    ahead: Ints,
    slack: Ints,
    parallel: Ints,
    least: Ints,
    most: int,
    total: int,
    symmetries: Ints,
) -> Ints:
    """A spread is kept if no symmetry makes a smaller one of it. Parallel strings never fall.

    `within` says which sets hold each string, and `ahead` the most that the later ones could cost.
    """
    strings, words = within.shape
    found, count = np.empty((64, strings), np.int8), 0
    spread, left = np.empty(strings, np.int64), np.empty(strings, np.int64)
    e = 0
    left[0], spread[0] = total, max(least[0], total - most * (strings - 1)) - 1
    while e >= 0:
        spread[e] += 1
        if spread[e] > min(most, left[e]):
            e -= 1
            continue
        load, spare, sound = max(2 - spread[e], 0), (left[e] - spread[e]) * _ONES, _SOUND
        for w in range(words):
            rest = slack[e + 1, w] = slack[e, w] - load * within[e, w]
            sound &= rest & (rest + spare - ahead[e, w])
        if sound != _SOUND:
            continue
        if e + 1 < strings:
            e += 1
            left[e] = left[e - 1] - spread[e - 1]
            needed = left[e] - most * (strings - 1 - e)
            spread[e] = max(least[e], needed, spread[e - 1] * parallel[e]) - 1
            continue
        step = 0
        for image in range(1, len(symmetries)):
            for k in range(strings):
                step = spread[symmetries[image, k]] - spread[k]
                if step:
                    break
            if step < 0:
                break
        if step >= 0:
            if count == len(found):
                full, found = found, np.empty((2 * count, strings), np.int8)
                for row in range(count):
                    for k in range(strings):
                        found[row, k] = full[row, k]
            for k in range(strings):
                found[count, k] = spread[k]
            count += 1
    return found[:count]
