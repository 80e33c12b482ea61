"""What keeps a reader's time and memory in step with its file (docs/files.md)."""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import Generic, TypeVar

from mechwright.core import InputError

T = TypeVar("T", bound=Hashable)

MAX_DEPTH = 64
MAX_COPIES = 100_000
MAX_SEGMENTS = 1_000_000

_SAMPLES = 200_000  # of one curve, unless it has more segments than that


def samples_per_segment(segments: int, usual: int = 128) -> int:
    """How finely to sample each line, arc or spline span of a curve that has so many."""
    if segments > MAX_SEGMENTS:
        raise InputError(f"the curve has more than the limit of {MAX_SEGMENTS:,} segments")
    return max(1, min(usual, _SAMPLES // segments))


class CopyBudget(Generic[T]):
    """Counts what a block or a clone would place, without placing it.

    Ten blocks that each hold ten of the next would place ten thousand million curves. `contents`
    gives the number of things in one item itself, and the items in it with their repeats.
    """

    def __init__(self, contents: Callable[[T], tuple[int, Iterable[tuple[T, int]]]]) -> None:
        self._contents = contents
        self._counts: dict[T, float] = {}
        self._left: float = MAX_COPIES

    def spend(self, item: T, repeats: int = 1) -> None:
        """Allow for some copies of an item, or raise an error that says why they cannot be made."""
        count = repeats * self._count(item, 0)
        if math.isinf(count):
            raise InputError(f"it holds a copy of itself, or is nested more than {MAX_DEPTH} deep")
        if count > self._left:
            raise InputError(f"it takes the drawing past the limit of {MAX_COPIES:,} copied parts")
        self._left -= count

    def _count(self, item: T, depth: int) -> float:
        if depth > MAX_DEPTH:
            return math.inf
        if item not in self._counts:
            self._counts[item] = math.inf  # which is the answer if the item is met inside itself
            own, inner = self._contents(item)
            total = own + sum(repeats * self._count(each, depth + 1) for each, repeats in inner)
            self._counts[item] = total if math.isinf(total) else min(total, MAX_COPIES + 1)
        return self._counts[item]
