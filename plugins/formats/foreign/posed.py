"""A mechanism from where its joints stand, which is how other programs keep one."""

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


class Way(NamedTuple):
    """A slide's line in the world."""

    guide: str
    slider: str
    through: complex
    direction: complex


class Turn(NamedTuple):
    """An input: the direction from a `pivot` to another point of a link, and its range."""

    pivot: str
    towards: str
    range: Pair | None = None


@attrs.define
class Posed:
    """Points in the world, the links that carry them, and the inputs: turns, or slides' names."""

    places: dict[str, complex] = attrs.Factory(dict)
    links: dict[str, list[str]] = attrs.Factory(lambda: {FRAME: []})
    ways: dict[str, Way] = attrs.Factory(dict)
    inputs: list[Turn | str] = attrs.Factory(list)

    def place(self, point: str, at: complex) -> None:
        """Add a point."""
        if point in self.places:
            raise InputError(f'two joints are called "{point}"')
        if len(self.places) >= MAX_POINTS:
            raise InputError(f"it has more than {MAX_POINTS} joints")
        self.places[point] = at

    def link(self, name: str, points: Iterable[str] = ()) -> str:
        """Add a link, and give the name that it got."""
        if len(self.links) >= MAX_LINKS:
            raise InputError(f"it has more than {MAX_LINKS} links")
        self.links[name := _unused(name, self.links)] = list(dict.fromkeys(points))
        return name

    def block(self, point: str, guide: str, direction: complex) -> None:
        """Let a pin slide along a link."""
        slider = self.link(f"{point} block", [point])
        self.ways[f"{point} slide"] = Way(guide, slider, self.places[point], direction)

    def carrier(self, *points: str) -> str:
        """The link that has all these points."""
        self._fuse()
        for link, own in self.links.items():
            if {*points} <= {*own}:
                return link
        raise InputError('no rigid link has both "{}" and "{}"'.format(*points))

    def join(self, kept: str, other: str) -> None:
        """Make two links one."""
        self.links[kept] = list(dict.fromkeys(self.links[kept] + self.links.pop(other)))
        for name, way in self.ways.items():
            guide, slider = (kept if link == other else link for link in way[:2])
            self.ways[name] = way._replace(guide=guide, slider=slider)

    def imported(self, name: str = "") -> Imported:
        """The mechanism, with the drives that it may have.

        Any of its inputs may drive, and the others then become adjustments. If it has none, any
        link that is pinned to the frame may.
        """
        self._fuse()
        choices: list[list[Turn | str]] = [
            [drive, *self.inputs[:k], *self.inputs[k + 1 :]] for k, drive in enumerate(self.inputs)
        ]
        choices = choices or [[turn] for turn in self._grounded_turns()]
        if not choices:
            raise InputError("nothing drives it: no link turns on the ground")
        return Imported([cache(partial(self._mechanism, name, inputs)) for inputs in choices])

    def _grounded_turns(self) -> Iterator[Turn]:
        """The turn of each link that is pinned to the frame, in the order of the pivots."""
        pivots = self.links[FRAME]
        for pivot in pivots:
            for own in self.links.values():
                if pivot in own and (moving := [point for point in own if point not in pivots]):
                    yield Turn(pivot, moving[0])

    def _mechanism(self, name: str, inputs: Sequence[Turn | str]) -> Mechanism:
        """The mechanism whose first input drives it."""
        turns = {self.carrier(t.pivot, t.towards): t for t in inputs if isinstance(t, Turn)}
        axes = {link: self._axes(own) for link, own in self.links.items()}
        axes |= {link: self._axes([turn.pivot, turn.towards]) for link, turn in turns.items()}
        axes[FRAME], bound, ways = (0j, 1 + 0j), {FRAME, *turns}, {}
        for key, way in self.ways.items():
            if way.slider in bound:  # a slider's axes follow its guide, so these trade parts
                way = way._replace(guide=way.slider, slider=way.guide)
            if way.slider in bound:
                raise InputError(f'the slide "{key}" joins two links that are both held already')
            axes[way.slider], ways[key] = (way.through, way.direction / abs(way.direction)), way
            bound.add(way.slider)

        def local(link: str, z: complex) -> Pair:
            z = (z - axes[link][0]) / axes[link][1]
            return _tidy(z.real), _tidy(z.imag)

        def angle(link: str, base: str) -> float:
            return _tidy(math.degrees(cmath.phase(axes[link][1] / axes[base][1])))

        def joint(given: Turn | str, key: str) -> dict[str, Any]:
            if isinstance(given, str):
                return {"slide": given, key: 0.0}
            link = self.carrier(given.pivot, given.towards)
            base = next(
                (k for k, own in self.links.items() if given.pivot in own and k != link), FRAME
            )
            keys = {"link": link, key: angle(link, base)} | (
                {} if base == FRAME else {"base": base}
            )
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
                    "guide": way.guide,
                    "slider": way.slider,
                    "through": local(way.guide, way.through),
                    "angle": angle(way.slider, way.guide),
                }
                for key, way in ways.items()
            },
            "drive": joint(drive, "start"),
            "adjustments": {f"input {k}": joint(each, "value") for k, each in enumerate(others, 2)},
            "assembly": {p: local(FRAME, z) for p, z in self.places.items() if p in carried},
        }
        return Mechanism.from_data(keys)

    def _axes(self, points: list[str]) -> tuple[complex, complex]:
        origin, *others = [self.places[point] for point in points] or [0j]
        arm = next((z - origin for z in others if z != origin), 1 + 0j)
        return origin, arm / abs(arm)

    def _fuse(self) -> None:
        """Links that share two pins, and triangles of links, are one rigid link."""
        while rigid := self._rigid():
            for other in rigid[1:]:
                self.join(rigid[0], other)

    def _rigid(self) -> list[str]:
        own, order = {k: {*points} for k, points in self.links.items()}, list(self.links)
        met = {link: set[str]() for link in order}
        for a, b in itertools.combinations(order, 2):
            if len(shared := own[a] & own[b]) > 1:
                return [a, b]
            if shared:
                for c in sorted(met[a] & met[b], key=order.index):
                    if not shared & own[c]:
                        return sorted([a, b, c], key=order.index)
                met[a].add(b)
                met[b].add(a)
        return []


def _unused(name: str, taken: Container[str]) -> str:
    return next(
        k for n in itertools.count(1) if (k := f"{name} {n}" if n > 1 else name) not in taken
    )


def _tidy(value: float) -> float:
    return 0.0 if abs(value) < 10**-_DIGITS else float(f"{value:.{_DIGITS + 2}g}")
