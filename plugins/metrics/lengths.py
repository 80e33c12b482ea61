"""Metrics of the lengths on a linkage's links."""

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mechwright.core import (
    Bar,
    Floats,
    InputError,
    LinkageParts,
    Linkages,
    Pair,
    Quantity,
    structure,
)
from mechwright.engine import FRAME, unknown
from mechwright.plugins.metrics.ranges import read_range

_MOST_PAIRED = 16  # lengths whose ratios are all given apart


class LinkLength:
    """The longest distance between two pins of one link. Its limit holds each such distance."""

    def quantity(self) -> Quantity:
        return Quantity("Longest link", "length")

    def measure(self, linkages: Linkages) -> Mapping[str, Floats]:
        return _lengths(linkages, linkages.parts.bars)

    def ranges(self, limit: Any, parts: LinkageParts) -> Mapping[str, Pair]:
        return _unsettled(dict.fromkeys(parts.bars, read_range(limit)), parts)


class TracerReach:
    """The greatest distance from the tracer to a pin of its link."""

    def quantity(self) -> Quantity:
        return Quantity("Tracer's reach", "length", needs="a tracer, as a path has")

    def measure(self, linkages: Linkages) -> Mapping[str, Floats]:
        return _lengths(linkages, linkages.parts.arms)

    def ranges(self, limit: Any, parts: LinkageParts) -> Mapping[str, Pair]:
        return _unsettled(dict.fromkeys(parts.arms, (-np.inf, structure(limit, float))), parts)


class Lengths:
    """The distance between each two points of one link. Its limit gives ranges, as for "A-B"."""

    def quantity(self) -> Quantity:
        return Quantity("Longest distance on a link", "length")

    def measure(self, linkages: Linkages) -> Mapping[str, Floats]:
        return _lengths(linkages, _pairs(linkages.parts))

    def ranges(self, limit: Any, parts: LinkageParts) -> Mapping[str, Pair]:
        named = {f"{a}-{b}": bar for bar in _pairs(parts) for a, b in (bar[1:], bar[:0:-1])}
        ranges = {}
        for name, ends in structure(limit, Mapping[str, Any]).items():  # type: ignore[type-abstract]
            if name not in named:
                raise InputError(unknown("length", name, named))
            ranges[named[name]] = read_range(ends)
        return _unsettled(ranges, parts)


class TotalLength:
    """The sum of the distances between every two points of each link but the frame."""

    def quantity(self) -> Quantity:
        return Quantity("Total length", "length", least=0)

    def measure(self, linkages: Linkages) -> Floats:
        lengths = (linkages.length(a, b) for _, a, b in _on_moving_links(linkages.parts))
        return sum(lengths, np.zeros((1, 1, 1)))


class LengthRatio:
    """The longest over the shortest distance between two pins of one moving link."""

    def quantity(self) -> Quantity:
        return Quantity("Length ratio", least=1)

    def measure(self, linkages: Linkages) -> Floats | Mapping[str, Floats]:
        """Give the ratio of every two, so that a search sees all that are near the greatest."""
        owners = Counter(point for own in linkages.parts.links.values() for point in own)
        bars = [
            bar for bar in _on_moving_links(linkages.parts) if min(owners[p] for p in bar[1:]) > 1
        ]
        lengths = _lengths(linkages, bars)
        if not lengths:
            return np.ones((1, 1, 1))
        shortest = np.min(np.broadcast_arrays(*lengths.values()), axis=0) + 1e-300
        if len(lengths) > _MOST_PAIRED or len(lengths) == 1:
            return {f"{name} over the shortest": own / shortest for name, own in lengths.items()}
        pairs = itertools.permutations(lengths, 2)
        return {f"{a} over {b}": lengths[a] / (lengths[b] + 1e-300) for a, b in pairs}


def _on_moving_links(parts: LinkageParts) -> list[Bar]:
    moving = {link: points for link, points in parts.links.items() if link != FRAME}
    return [(k, a, b) for k, points in moving.items() for a, b in itertools.combinations(points, 2)]


def _pairs(parts: LinkageParts) -> list[Bar]:
    """List every two points of one link, also where a regulator lies between them."""
    whole = {link: dict.fromkeys(points) for link, points in parts.links.items()}
    for link, *ends in (*parts.bars, *parts.arms):
        whole[link] |= dict.fromkeys(ends)
    return [(k, a, b) for k, points in whole.items() for a, b in itertools.combinations(points, 2)]


def _lengths(linkages: Linkages, bars: Iterable[Bar]) -> dict[str, Floats]:
    return {f"{link} {a}-{b}": linkages.length(a, b) for link, a, b in bars}


def _unsettled(ranges: Mapping[Bar, Pair], parts: LinkageParts) -> dict[str, Pair]:
    free = {bar: ends for bar, ends in ranges.items() if frozenset(bar[1:]) not in parts.settled}
    return {f"{link} {a}-{b}": ends for (link, a, b), ends in free.items()}
