"""Building a mechanism from its joints' world positions, which is how other programs store one."""

import cmath
import itertools
import math
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import attrs

from mechwright.core import InputError, Mechanism, Pair
from mechwright.engine import FRAME, MAX_LINKS, MAX_POINTS, Imported

_DIGITS = 12


class SlideLine(NamedTuple):
    """A slide's line in the world."""

    guide: str
    slider: str
    through: complex
    direction: complex


class Crank(NamedTuple):
    """A rotary input: the direction from a `pivot` to another point of a link, and its range."""

    pivot: str
    towards: str
    range: Pair | None = None


@attrs.define
class Builder:
    """Collects points in the world, the links that carry them, slides and inputs.

    An input is a `Crank`, or the name of a slide.
    """

    places: dict[str, complex] = attrs.Factory(dict)
    links: dict[str, list[str]] = attrs.Factory(lambda: {FRAME: []})
    slides: dict[str, SlideLine] = attrs.Factory(dict)
    inputs: list[Crank | str] = attrs.Factory(list)

    def add_point(self, point: str, at: complex) -> None:
        """Add a point."""
        if point in self.places:
            raise InputError(f'two joints are called "{point}"')
        if len(self.places) >= MAX_POINTS:
            raise InputError(f"it has more than {MAX_POINTS} joints")
        self.places[point] = at

    def add_link(self, name: str, points: Iterable[str] = ()) -> str:
        """Add a link, and return its name, which is made unique."""
        if len(self.links) >= MAX_LINKS:
            raise InputError(f"it has more than {MAX_LINKS} links")
        self.links[name := _unused(name, self.links)] = list(dict.fromkeys(points))
        return name

    def add_block(self, point: str, guide: str, direction: complex) -> None:
        """Add a block that lets a pin slide along the link `guide`."""
        slider = self.add_link(f"{point} block", [point])
        self.slides[f"{point} slide"] = SlideLine(guide, slider, self.places[point], direction)

    def carrier(self, *points: str) -> str:
        """Return the link that has all these points."""
        self._merge_rigid()
        for link, own in self.links.items():
            if {*points} <= {*own}:
                return link
        raise InputError('no rigid link has both "{}" and "{}"'.format(*points))

    def merge(self, kept: str, other: str) -> None:
        """Merge the link `other` into `kept`."""
        self.links[kept] = list(dict.fromkeys(self.links[kept] + self.links.pop(other)))
        for name, line in self.slides.items():
            guide, slider = (kept if link == other else link for link in line[:2])
            self.slides[name] = line._replace(guide=guide, slider=slider)

    def imported(self, name: str = "") -> Imported:
        """Return the mechanism, with its possible drives.

        Any input may be the drive, and the others then become adjustments. With no inputs, any link
        that is pinned to the frame may be the drive.
        """
        self._merge_rigid()
        choices: list[list[Crank | str]] = [
            [drive, *self.inputs[:k], *self.inputs[k + 1 :]] for k, drive in enumerate(self.inputs)
        ]
        choices = choices or [[crank] for crank in self._grounded_inputs()]
        if not choices:
            raise InputError("nothing drives it: no link turns on the ground")
        return Imported([cache(partial(self._mechanism, name, inputs)) for inputs in choices])

    def _grounded_inputs(self) -> Iterator[Crank]:
        """Yield an input for each link that is pinned to the frame, in the order of the pivots."""
        pivots = self.links[FRAME]
        for pivot in pivots:
            for own in self.links.values():
                if pivot in own and (moving := [point for point in own if point not in pivots]):
                    yield Crank(pivot, moving[0])

    def _mechanism(self, name: str, inputs: Sequence[Crank | str]) -> Mechanism:
        """Build the mechanism, with the first input as its drive."""
        cranks = {self.carrier(t.pivot, t.towards): t for t in inputs if isinstance(t, Crank)}
        axes = {link: self._axes(own) for link, own in self.links.items()}
        axes |= {link: self._axes([crank.pivot, crank.towards]) for link, crank in cranks.items()}
        axes[FRAME], oriented, slides = (0j, 1 + 0j), {FRAME, *cranks}, {}
        for key, line in self.slides.items():
            if line.slider in oriented:  # a slider's axes follow its guide, so swap the two roles
                line = line._replace(guide=line.slider, slider=line.guide)
            if line.slider in oriented:
                raise InputError(f'the slide "{key}" joins two links that are both held already')
            axes[line.slider] = line.through, line.direction / abs(line.direction)
            slides[key] = line
            oriented.add(line.slider)

        def local(link: str, z: complex) -> Pair:
            z = (z - axes[link][0]) / axes[link][1]
            return _tidy(z.real), _tidy(z.imag)

        def angle(link: str, base: str) -> float:
            return _tidy(math.degrees(cmath.phase(axes[link][1] / axes[base][1])))

        def joint(given: Crank | str, key: str) -> dict[str, Any]:
            if isinstance(given, str):
                return {"slide": given, key: 0.0}
            link = self.carrier(given.pivot, given.towards)
            pinned = (k for k, own in self.links.items() if given.pivot in own and k != link)
            base = next(pinned, FRAME)
            keys: dict[str, Any] = {"link": link, key: angle(link, base)}
            if base != FRAME:
                keys["base"] = base
            if given.range:
                low, high = sorted(given.range)
                at = (angle(link, base) - low + 1e-6) % 360 + low - 1e-6
                keys |= {key: _tidy(max(at, low)), "range": (low, max(high, _tidy(at)))}
            return keys

        drive, *others = inputs
        carried = {point for own in self.links.values() for point in own} - {*self.links[FRAME]}
        keys = {
            "name": name,
            "links": {
                k: {p: local(k, self.places[p]) for p in own} for k, own in self.links.items()
            },
            "slides": {
                key: {
                    "guide": line.guide,
                    "slider": line.slider,
                    "through": local(line.guide, line.through),
                    "angle": angle(line.slider, line.guide),
                }
                for key, line in slides.items()
            },
            "drive": joint(drive, "start"),
            "adjustments": {f"input {k}": joint(each, "value") for k, each in enumerate(others, 2)},
            "assembly": {p: local(FRAME, z) for p, z in self.places.items() if p in carried},
        }
        return Mechanism.from_data(keys)

    def _axes(self, points: list[str]) -> tuple[complex, complex]:
        """Return a link's origin and x axis: its first point, and the direction to the next."""
        origin, *others = [self.places[point] for point in points] or [0j]
        arm = next((z - origin for z in others if z != origin), 1 + 0j)
        return origin, arm / abs(arm)

    def _merge_rigid(self) -> None:
        """Merge links that share two pins, and triangles of links, since they are rigid."""
        while rigid := self._rigid_set():
            for other in rigid[1:]:
                self.merge(rigid[0], other)

    def _rigid_set(self) -> list[str]:
        """Return two or three links that are rigid together, or an empty list."""
        own, order = {k: {*points} for k, points in self.links.items()}, list(self.links)
        neighbours = {link: set[str]() for link in order}
        for a, b in itertools.combinations(order, 2):
            if len(shared := own[a] & own[b]) > 1:
                return [a, b]
            if shared:
                for c in sorted(neighbours[a] & neighbours[b], key=order.index):
                    if not shared & own[c]:
                        return sorted([a, b, c], key=order.index)
                neighbours[a].add(b)
                neighbours[b].add(a)
        return []


def _unused(name: str, taken: Container[str]) -> str:
    """Return the name, with a number appended if it is taken."""
    numbered = (f"{name} {n}" for n in itertools.count(2))
    return next(each for each in itertools.chain([name], numbered) if each not in taken)


def _tidy(value: float) -> float:
    """Round off floating-point noise."""
    return 0.0 if abs(value) < 10**-_DIGITS else float(f"{value:.{_DIGITS + 2}g}")
