"""Dimensions that the user fixes. They are imposed on each candidate, so they hold exactly."""

import itertools
import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Self

import attrs
import numpy as np

from mechwright.core import Bar, Complexes, End, InputError, Mechanism, Pair
from mechwright.engine import FRAME, Dimensions, located, unknown
from mechwright.plugins.linkages.circles import meet, side_of, unit
from mechwright.plugins.linkages.keys import CommonKeys
from mechwright.plugins.linkages.topology import ReferencePose, Topology, Units


def bars_by_name(mechanism: Mechanism) -> dict[str, Bar]:
    """Return every pair of points on one link, by the names "A-B", "B-A", "AB" and "BA"."""
    pairs = [
        (k, a, b) for k, own in mechanism.links.items() for a, b in itertools.combinations(own, 2)
    ]
    return {
        joint.join(ends): bar
        for joint in ("", "-")
        for bar in pairs
        for ends in itertools.permutations(bar[1:])
    }


@attrs.frozen(eq=False)
class FixedDimensions:
    """The fixed `links`, `places` of pivots, lines of `slides`, and `lengths`, in the file's units.

    The fixed guides in `directions` may shift, but not turn.
    """

    topology: Topology
    links: frozenset[str]
    places: Mapping[str, Pair]
    slides: frozenset[str]
    lengths: Mapping[Bar, float]
    directions: frozenset[str]

    @classmethod
    def of(
        cls, topology: Topology, keys: CommonKeys, given: Mapping[Bar, float], *, placed: bool
    ) -> Self:
        """Read the keys `hold` and `limits.pivots`, and add the lengths `given` a single value.

        The fixed guides of a user's mechanism may turn by default only if it is `placed` by its
        target.
        """
        names = keys.hold
        template, frame = topology.template, topology.template.links[FRAME]
        fixed = [name for name, slide in template.slides.items() if slide.guide == FRAME]
        bars = bars_by_name(template) if names else {}
        with located(place="hold"):
            if names and topology.name:
                raise InputError(
                    f"a {topology.name} has no dimensions to keep. Give a mechanism file as the "
                    "structure, or give limits.lengths or limits.pivots."
                )
            for name in names:
                if name not in (*template.links, *frame, *fixed) and name not in bars:
                    known = (*template.links, *frame, *fixed, *(b for b in bars if "-" in b))
                    raise InputError(
                        unknown("link, fixed point, fixed guide or length", name, known)
                    )
        links = {name for name in names if name in template.links}
        slides = {k for k, slide in template.slides.items() if slide.guide in links}
        held = {p: place for p, place in frame.items() if p in names or FRAME in links}
        for name, place in keys.limits.pivots.items():
            if name not in frame:
                raise InputError(unknown("fixed pivot", name, frame), place="limits.pivots")
            if held.setdefault(name, place) != place:
                raise InputError(f'"hold" keeps {name} in another place', place="limits.pivots")
        guides_turn = placed if keys.turn_guides is None else keys.turn_guides
        others = [name for name in names if name not in (*template.links, *frame, *fixed)]
        lengths = {bars[name]: template.distance(*bars[name]) for name in others}
        fixed_dimensions = cls(
            topology,
            frozenset(links - {FRAME}),
            held,
            frozenset(slides | (set(fixed) & set(names))),
            {**lengths, **given},
            frozenset(() if topology.name or guides_turn else fixed),
        )
        fixed_dimensions._check()
        return fixed_dimensions

    @cached_property
    def pivots(self) -> frozenset[str]:
        """The names of the fixed points whose places are given."""
        return frozenset(self.places)

    def __bool__(self) -> bool:
        return bool(self.links or self.pivots or self.slides or self.lengths)

    @property
    def anchored(self) -> bool:
        """Whether a fixed pivot or guide ties the mechanism to a place in the world."""
        slides = self.topology.template.slides
        return bool(self.pivots) or any(slides[name].guide == FRAME for name in self.slides)

    def length(self, bar: Bar) -> float | None:
        """Return the fixed distance between two points of a link, or None if it is free."""
        link, *ends = bar
        if link == FRAME and self.pivots.issuperset(ends):
            return math.dist(*(self.places[p] for p in ends))
        if link in self.links:
            return self.topology.template.distance(*bar)
        return self.lengths.get(bar, self.lengths.get((link, bar[2], bar[1])))

    def impose(self, dimensions: Dimensions, units: Units) -> Dimensions:
        """Return the nearby dimensions in which every fixed dimension has its value."""
        if not self:
            return dimensions
        own = self.topology.chain.dimensions
        points = dict(dimensions.points)
        guides = dict(dimensions.guides)
        for link, p in own.points:
            if link in self.links:
                points[link, p] = own.points[link, p] / units.size
            elif link == FRAME and p in self.pivots:
                points[link, p] = np.full((1, 1), units.inward(complex(*self.places[p])))
        for name in self.slides:
            start, direction = own.guides[name]
            fixed = self.topology.template.slides[name].guide == FRAME
            origin = units.centre if fixed else 0
            guides[name] = End((start - origin) / units.size, direction)
        for link, point, anchors in self._order:
            z, (first, radius), *more = points[link, point], *anchors
            centre = points[link, first]
            if more:
                other = points[link, more[0][0]]
                side = side_of(z, centre, other)
                points[link, point] = meet(
                    centre, radius / units.size, other, more[0][1] / units.size, side
                )[0]
            else:
                points[link, point] = centre + radius / units.size * unit(z - centre)
        return Dimensions(points, guides, {})

    def turn(self, link: str, reference: ReferencePose) -> Complexes | complex:
        """Return the direction of a link's x axis in reference poses, as a unit complex number."""
        topology = self.topology
        if link in topology.sliders:
            return reference.slider_directions[:, topology.sliders.index(link), None]
        if link not in self.links:
            return 1
        (a, first), (b, second), *_ = topology.template.links[link].items()
        along = topology.at(reference, b) - topology.at(reference, a)
        return unit(along * (complex(*second) - complex(*first)).conjugate())

    @cached_property
    def _order(self) -> list[tuple[str, str, list[tuple[str, float]]]]:
        """The order of placing points: (link, point, its fixed distances from earlier points)."""
        links = dict.fromkeys(link for link, _, _ in self.lengths if link not in self.links)
        return [(link, *step) for link in links for step in self._walk(link)]

    def _walk(self, link: str) -> Iterator[tuple[str, list[tuple[str, float]]]]:
        left = sorted(
            self.topology.template.links[link], key=lambda p: p != self.topology.parts.drive_pivot
        )
        placed = [p for p in left if link == FRAME and p in self.pivots]
        left = [p for p in left if p not in placed]
        while left:
            anchors = {
                p: [
                    (q, length) for q in placed if (length := self.length((link, p, q))) is not None
                ]
                for p in left
            }
            placed.append(point := max(left, key=lambda p: len(anchors[p])))
            left.remove(point)
            if anchors[point]:
                yield point, anchors[point]

    def _check(self) -> None:
        template = self.topology.template
        for link in template.ends(template.drive):
            if link in self.links and len(template.links[link]) < 2:
                raise InputError(f'"{link}" needs a second point to be held by', place="hold")
        for bar, value in self.lengths.items():
            if (held := self.length(bar)) is not None and abs(held - value) > 1e-9 * value:
                cause = f"{bar[1]}-{bar[2]} cannot be {value:g} while it is held at {held:g}"
                raise InputError(cause, place="limits.lengths")
        for link, point, anchors in self._order:
            for (a, first), (b, second) in itertools.combinations(anchors, 2):
                third = self.length((link, a, b))
                sides = sorted([first, second, first if third is None else third])
                if third is not None and sides[2] > (sides[0] + sides[1]) * (1 + 1e-9):
                    cause = f"the lengths between {a}, {b} and {point} make no triangle"
                    raise InputError(cause, place="limits.lengths")
