"""Limits that keep a reader's time and memory proportional to the file's size (docs/files.md)."""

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
    """Return the samples for each line, arc or spline span, given the number of `segments`."""
    if segments > MAX_SEGMENTS:
        raise InputError(f"the curve has more than the limit of {MAX_SEGMENTS:,} segments")
    return max(1, min(usual, _SAMPLES // segments))


class CopyBudget(Generic[T]):
    """Counts the parts that a DXF block or an SVG clone would place, without placing them.

    Ten blocks that each hold ten of the next would place ten thousand million curves. `contents`
    returns the number of an item's own parts, and the items nested in it with their repeat counts.
    """

    def __init__(self, contents: Callable[[T], tuple[int, Iterable[tuple[T, int]]]]) -> None:
        self._contents = contents
        self._counts: dict[T, float] = {}
        self._left: float = MAX_COPIES

    def spend(self, item: T, repeats: int = 1) -> None:
        """Charge the budget for `repeats` copies of an item, or raise `InputError`."""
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
