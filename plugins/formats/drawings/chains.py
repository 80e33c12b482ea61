"""Joining pieces that meet end to end, even where their coordinates were rounded.

ezdxf's `edgeminer` has one tolerance for a whole drawing, and returns its chains in no fixed order.
"""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from mechwright.core import Floats, Ints
from mechwright.engine import Curve
from mechwright.plugins.formats.drawings.limits import MAX_SEGMENTS

Chain = list[tuple[int, bool]]
"""The index of each piece in turn, and whether it is reversed."""

_ROUNDING = 0.02  # in drawing units: the gap that rounding to two decimals can leave
_MIN_GAP, _MAX_GAP = 5e-4, 5e-3  # of the larger piece's size: the bounds on that allowance
_NOISE = 1e-6  # of the same size
_NOTABLE_GAP = 1e-4  # of a curve's size: a smaller gap is closed without a note
_APART = 1e15  # the distance put between groups, along a fourth axis
_CLEARLY_FARTHER = 5  # times the gap: a third end that is nearer makes a junction


def chains_of(ends: Floats, sizes: Floats, groups: Ints) -> Iterator[tuple[Chain, bool]]:
    """Yield each chain, and whether it is closed. A chain runs in its earliest piece's direction.

    `ends` is shaped (pieces, 2, 3), and only pieces of the same group are joined. A chain stops at
    a junction, where three or more ends meet.
    """
    points = np.column_stack([ends.reshape(-1, 3), _APART * np.repeat(groups, 2)])
    partners = _partners(points, np.repeat(sizes, 2)).tolist()
    taken = set[int]()

    def onward(end: int) -> Chain:
        """Return the pieces that follow an end. Piece k starts at end 2k and stops at 2k + 1."""
        found = []
        while (entry := partners[end]) >= 0 and entry // 2 not in taken:
            taken.add(entry // 2)
            found.append((entry // 2, entry % 2 == 1))
            end = entry ^ 1
        return found

    for first in range(len(sizes)):
        if first not in taken:
            taken.add(first)
            after = onward(2 * first + 1)
            before = [(piece, not backward) for piece, backward in onward(2 * first)]
            chain = [*reversed(before), (first, False), *after]
            last, backward = chain[-1]
            last_end = 2 * last if backward else 2 * last + 1
            yield chain, partners[last_end] == 2 * first


def stitched(
    runs: Sequence[Floats], *, closed: bool, curved: bool
) -> tuple[Floats, tuple[str, ...]]:
    """Concatenate the points of a chain's pieces. Also return a note if a notable gap was closed.

    Where two pieces meet, one point replaces both ends, unless the gap is a side of a polygon.
    """
    kept, widest = list(runs), 0.0
    for k, run in enumerate(runs if closed else runs[:-1]):
        gap = math.dist(run[-1], runs[(k + 1) % len(runs)][0])
        widest = max(widest, gap)
        if curved or gap < math.dist(*run[-2:]) / 2:
            kept[k] = run[:-1]
    points = np.concatenate(kept)
    if (fraction := widest / np.ptp(points, axis=0).max()) > _NOTABLE_GAP:
        note = f"Gaps in the curve, of up to {100 * fraction:.2g}% of its size, were closed."
        return points, (note,)
    return points, ()


def joined(curves: Iterable[Curve]) -> Curve | None:
    """Join plane curves end to end, or return None unless they form a single chain."""
    runs, curved, count = [], False, 0
    for curve in curves:
        count += len(curve.points)
        if curve.closed or count > MAX_SEGMENTS:
            return None
        runs.append(np.column_stack([curve.points.real, curve.points.imag, 0 * curve.points.real]))
        curved |= curve.curved
    ends = np.array([run[[0, -1]] for run in runs])
    sizes = np.array([np.linalg.norm(np.ptp(run, axis=0)) for run in runs])
    chain, closed = next(chains_of(ends, sizes, np.zeros(len(runs), int)))
    if len(chain) < len(runs):
        return None
    in_order = [runs[k][::-1] if backward else runs[k] for k, backward in chain]
    points, notes = stitched(in_order, closed=closed, curved=curved)
    return Curve(points[:, 0] + 1j * points[:, 1], closed, curved, notes)


def _partners(points: Floats, sizes: Floats) -> Ints:
    """Return, for each end, the index of the one other end that it meets, or −1."""
    from scipy.spatial import KDTree

    partners = np.full(len(points), -1)
    # Three ends in one place are a junction, and very many would slow the tree.
    _, place, counts = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    free = np.flatnonzero(counts[place] <= 2)
    if len(free) < 2:
        return partners
    points, sizes, own = points[free], sizes[free], np.arange(len(free))
    distances, neighbours = map(np.asarray, KDTree(points).query(points, k=3))
    nearest = np.where(neighbours[:, 0] == own, neighbours[:, 1], neighbours[:, 0])
    gap, third, size = distances[:, 1], distances[:, 2], np.maximum(sizes, sizes[nearest])

    allowed = np.clip(_ROUNDING, _MIN_GAP * size, _MAX_GAP * size)
    alone = third > np.maximum(_CLEARLY_FARTHER * gap, _NOISE * size)
    meets = (gap <= allowed) & alone
    mutual = meets & meets[nearest] & (nearest[nearest] == own)
    partners[free[mutual]] = free[nearest[mutual]]
    return partners
