"""Reading the limits that give each part of a linkage a range."""

from typing import Any

from mechwright.core import InputError, Pair, structure


def read_range(limit: Any) -> Pair:
    """Check a limit that is [least, most]."""
    low, high = structure(limit, tuple[float, float])
    if low > high:
        raise InputError(f"give [least, most] with least ≤ most, not [{low:g}, {high:g}]")
    return low, high


def read_box(limit: Any) -> list[Pair]:
    """Check a limit that is a box, by two corners. Return the ranges of x and of y."""
    low, high = structure(limit, tuple[Pair, Pair])
    return [read_range(ends) for ends in zip(low, high, strict=True)]
