"""Metrics of places that must stay in a box, given by its lower left and its upper right corner."""

from collections.abc import Mapping, Sequence
from typing import Any

from mechwright.core import Floats, InputError, LinkageParts, Linkages, Pair, Quantity
from mechwright.plugins.metrics.ranges import read_box

_OFFSETS = ("the tracer's offset along its link", "the tracer's offset to the left")


class PivotBox:
    """The coordinates of every fixed pivot. Its limit is a box that holds them."""

    def quantity(self) -> Quantity:
        return Quantity("Greatest coordinate of a pivot", "position")

    def measure(self, linkages: Linkages) -> Mapping[str, Floats]:
        found: dict[str, Floats] = {}
        for pivot in self._pivots(linkages.parts):
            place = linkages.point(pivot)
            found |= {f"x of pivot {pivot}": place.real, f"y of pivot {pivot}": place.imag}
        return found

    def ranges(self, limit: Any, parts: LinkageParts) -> Mapping[str, Pair]:
        free = [pivot for pivot in self._pivots(parts) if frozenset([pivot]) not in parts.settled]
        sides = dict(zip("xy", read_box(limit), strict=True))
        return {f"{axis} of pivot {p}": ends for p in free for axis, ends in sides.items()}

    def _pivots(self, parts: LinkageParts) -> Sequence[str]:
        return parts.pivots


class DrivePivotBox(PivotBox):
    """The coordinates of the drive's fixed pivot. Its limit is a box that holds it."""

    def _pivots(self, parts: LinkageParts) -> Sequence[str]:
        return [pivot for pivot in parts.pivots if pivot == parts.drive_pivot]


class TracerBox:
    """The tracer's place on its link, along its first two pins and to their left."""

    def quantity(self) -> Quantity:
        needs = "a tracer on a link with two pins"
        return Quantity("Greatest offset of the tracer", "position", needs=needs)

    def measure(self, linkages: Linkages) -> Mapping[str, Floats]:
        if len(linkages.parts.arms) < 2:
            return {}
        (_, first, tracer), (_, second, _), *_ = linkages.parts.arms
        offset = linkages.offset(tracer, first, second)
        return dict(zip(_OFFSETS, (offset.real, offset.imag), strict=True))

    def ranges(self, limit: Any, parts: LinkageParts) -> Mapping[str, Pair]:
        if len(parts.arms) < 2:
            raise InputError("it needs a tracer on a link with two pins")
        return dict(zip(_OFFSETS, read_box(limit), strict=True))


class Envelope:
    """The coordinates of every point over the working range. Its limit is a box that holds them."""

    def quantity(self) -> Quantity:
        return Quantity("Greatest coordinate", "position")

    def measure(self, linkages: Linkages) -> Mapping[str, Floats]:
        found: dict[str, Floats] = {}
        for name in linkages.parts.points:
            place = linkages.point(name)
            found |= {f"x of {name}": place.real, f"y of {name}": place.imag}
        return found

    def ranges(self, limit: Any, parts: LinkageParts) -> Mapping[str, Pair]:
        sides = dict(zip("xy", read_box(limit), strict=True))
        free = [name for name in parts.points if frozenset([name]) not in parts.settled]
        return {f"{axis} of {name}": ends for name in free for axis, ends in sides.items()}
