"""Distribution of binary links over a contracted graph's strings, with no rigid part or duplicate.

A string of b binary links changes the mobility of what it joins by b − 2. So a set of k of the
graph's links is rigid, with some of its strings, unless Σ max(2 − b, 0) ≤ 3k − 4 over the strings
within it. A depth-first search carries each set's slack in that inequality. It backtracks as soon
as a slack is negative, or would be even if the set got all the remaining binary links.
"""

from functools import cache

import numpy as np

from mechwright.core import Floats, Ints
from mechwright.engine import compiled
from mechwright.plugins.structures.contracted import ContractedGraph

# Eight sets share one 64-bit word, a byte each. A slack is stored plus 64, so that one bit of its
# byte says that it is not negative.
_BIAS = 64
_ONES = 0x0101010101010101
_ALL_MOBILE = _BIAS * _ONES


def distributions(graph: ContractedGraph, links: int, dof: int) -> Ints:
    """Return the number of binary links on each string: one row per distinct chain, sorted.

    With `dof` 0 the chains are trusses: rigid as a whole, but with no rigid subchain.
    """
    size, (a, b) = len(graph.matrix), graph.edges.T
    if size == 1 and len(a) == 1:
        return np.array([[links - 1]])
    sets = _sets(size)[1:] if dof else _sets(size)[1:-1]
    # A link held by a single string only adds mobility, so sets with such a link need no check.
    inner = sets @ (graph.matrix - np.diag(graph.matrix.diagonal()))
    sets = sets[((inner < 2) * sets) @ np.ones(size) == 0].astype(np.int8)
    padded = (len(sets) + 7) // 8 * 8  # repeat some sets to fill the last word
    sets = sets[np.arange(padded) % max(len(sets), 1)]
    within = np.ascontiguousarray((sets[:, a] & sets[:, b]).T).view(np.int64)
    ahead = 2 * (within.sum(axis=0) - within.cumsum(axis=0))
    slack = np.empty((len(a) + 1, within.shape[1]), np.int64)
    slack[0] = (_BIAS + 3 * sets.sum(axis=1) - 4).astype(np.int8).view(np.int64)
    parallel = np.append(False, (np.diff(graph.edges, axis=0) == 0).all(axis=1))
    least = np.where(a == b, 3, 0)  # a shorter self-loop would be rigid
    return _search(within, ahead, slack, parallel, least, dof + 1, links - size, graph.symmetries)


@cache
def _sets(size: int) -> Floats:
    """Return every subset of `size` links, as rows of 0 and 1."""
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
    """Return the distributions that no symmetry maps to a lexicographically smaller one.

    Counts never decrease along parallel strings. `within` says which sets contain each string, and
    `ahead` is the most slack that the later strings could use.
    """
    strings, words = within.shape
    found, count = np.empty((64, strings), np.int8), 0
    counts, left = np.empty(strings, np.int64), np.empty(strings, np.int64)
    e = 0
    left[0], counts[0] = total, max(least[0], total - most * (strings - 1)) - 1
    while e >= 0:
        counts[e] += 1
        if counts[e] > min(most, left[e]):
            e -= 1
            continue
        load, spare, mobile = max(2 - counts[e], 0), (left[e] - counts[e]) * _ONES, _ALL_MOBILE
        for w in range(words):
            rest = slack[e + 1, w] = slack[e, w] - load * within[e, w]
            mobile &= rest & (rest + spare - ahead[e, w])
        if mobile != _ALL_MOBILE:
            continue
        if e + 1 < strings:
            e += 1
            left[e] = left[e - 1] - counts[e - 1]
            needed = left[e] - most * (strings - 1 - e)
            counts[e] = max(least[e], needed, counts[e - 1] if parallel[e] else 0) - 1
            continue
        step = 0
        for image in range(1, len(symmetries)):
            for k in range(strings):
                step = counts[symmetries[image, k]] - counts[k]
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
                found[count, k] = counts[k]
            count += 1
    return found[:count]
