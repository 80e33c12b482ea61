"""The workshop drawing of a linkage: each link laid flat with its holes (docs/exchange.md)."""

import itertools
import logging
from collections.abc import Iterator, Mapping
from functools import cached_property

import attrs
import numpy as np

from mechwright.core import Complexes, Draft, InputError, Mechanism, Motion, Stroke
from mechwright.core.plan import Hole, Label, Layer
from mechwright.engine import FRAME, as_complex, as_pairs, known_metres, quoted, stretches
from mechwright.engine.kinematics.output import tracers_of

_WIDTH = 2.5  # of a bar, in diameters of a hole
_BLOCK = 1.3 + 0.8j  # a corner of a slider block, in diameters of a hole
_WALL = 0.6  # the greatest default diameter, over the distance to the next hole
_SAME = 1e-9
_log = logging.getLogger("mechwright")


@attrs.frozen(eq=False)
class Drafter:
    """The builder of a drawing that shows a mechanism assembled, with its parts in rows below.

    Attributes:
        mechanism: The linkage.
        start: Its motion at the drive's start alone, where it is drawn assembled.
        motion: Its motion over the whole drive range, which gives the slots their lengths.
        hole: The diameter of the pin holes, or None to choose one.
        width: The width of the bars, or None to choose one.
    """

    mechanism: Mechanism
    start: Motion
    motion: Motion
    hole: float | None = None
    width: float | None = None

    def draft(self) -> Draft:
        """Draw a layer to cut for each link, and layers for the notes, assembly and paths."""
        mechanism = self.mechanism
        if self._width <= self._hole:
            raise InputError(f"it must be more than a hole's {self._hole:g}", place="width")
        unit = mechanism.unit if known_metres(mechanism.unit) else ""
        if not unit:
            _log.warning('Its lengths have no known unit. Give it one, as in: unit = "mm"')
        parts = {link: self._part(link) for link in mechanism.links}
        assembly, paths = self._assembled(parts), Layer("paths", list(self._paths()), cut=False)
        corners = Draft(unit=unit, layers=(assembly, paths)).corners
        layers, strokes, labels = [], list[Stroke](), list[Label]()
        for (part, notes), shift, turn in self._layout(list(parts.values()), *corners):
            layers.append(_moved(part, shift, turn))
            placed = _moved(notes, shift, turn)
            xy = np.concatenate([stroke.points for stroke in layers[-1].strokes])
            under = complex(
                xy.real.min(), xy.imag.min() - self._width / 2 - 1.5 * self._text_height
            )
            strokes += placed.strokes
            labels += [*placed.labels, Label(under, part.name, self._text_height)]
        layers += [Layer("notes", strokes, (), labels, cut=False), assembly, paths]
        return Draft(unit=unit, layers=tuple(layers))

    @cached_property
    def _hole(self) -> float:
        """The hole diameter: a round number near 1/16 of the largest link, or to fit the bars."""
        if self.hole:
            return self.hole
        most = self.width / _WIDTH if self.width else self.mechanism.size / 16
        return _round_down(most)

    @property
    def _width(self) -> float:
        return self.width or _WIDTH * self._hole

    @property
    def _text_height(self) -> float:
        return 0.3 * self._width

    @cached_property
    def _radii(self) -> Mapping[str, float]:
        """The hole radius by point. A tracer's is half a pin's, and defaults shrink if crowded."""
        mechanism, radii = self.mechanism, {}
        for name, links in mechanism.owners.items():
            gaps = (mechanism.distance(k, name, p) for k in links for p in mechanism.links[k])
            available = _WALL * min((g for g in gaps if g > _SAME * mechanism.size), default=np.inf)
            diameter = self._hole * (1 if len(links) > 1 else 0.5)
            radii[name] = (
                diameter if self.hole or diameter <= available else _round_down(available)
            ) / 2
        return radii

    def _part(self, link: str) -> tuple[Layer, Layer]:
        """Draw a link in its own axes, as a layer to cut and a layer of notes."""
        mechanism, block = self.mechanism, self._hole * _BLOCK
        points = {name: complex(*xy) for name, xy in mechanism.links[link].items()}
        holes = list[Hole]()
        for name in sorted(points, key=lambda name: -self._radii[name]):
            if all(abs(points[name] - at) > _SAME * mechanism.size for at, _ in holes):
                holes.append(Hole(points[name], self._radii[name]))
        pairs = itertools.combinations(holes, 2)
        if any(abs(a.centre - b.centre) < a.radius + b.radius for a, b in pairs):
            _log.warning('Holes of "%s" run into each other. Make them smaller.', link)
        corners, slots, lines, uncut = list(points.values()), list[Stroke](), [], []
        for name, slide in mechanism.slides.items():
            if slide.slider == link:
                lines.append(Stroke(np.array([-block.real, block.real], complex)))
                corners.append(0j)
            if slide.guide == link:
                travel, direction = self.motion.travel(name), np.exp(1j * np.radians(slide.angle))
                low, high = float(np.nanmin(travel)), float(np.nanmax(travel))
                if (setting_range := self._adjustment_range(name)) is not None:
                    low, high = min(low, setting_range[0]), max(high, setting_range[1])
                middle = complex(*slide.through) + direction * (low + high) / 2
                half = block + (high - low) / 2
                slot = Stroke(middle + direction * _box(half), closed=True)
                corners += list(slot.points)
                lines.append(Stroke(middle + direction * np.array([-half.real, half.real])))
                clear = all(_outside((at - middle) / direction, half) > r for at, r in holes)
                if clear and not any(_overlap(slot, other) for other in slots):
                    slots.append(slot)
                else:
                    uncut.append(name)
        if uncut:
            text = 'In "%s", a slot for %s would meet a hole or a slot, so only its line is drawn.'
            _log.warning(text, link, quoted(uncut))
        is_block = any(s.slider == link for s in mechanism.slides.values()) and not any(corners)
        outline = (
            Stroke(_box(block), True)
            if is_block
            else _offset_hull(corners or [0j], self._width / 2)
        )
        labels = [
            Label(z + (0.8 + 0.5j) * self._radii[name] * 1.5, name, 0.7 * self._text_height)
            for name, z in points.items()
        ]
        return Layer(link, [outline, *slots], holes), Layer(link, lines, (), labels)

    def _adjustment_range(self, slide: str) -> tuple[float, float] | None:
        """Return the range of a slide that is an adjustment, or None for any other."""
        return next(
            (a.range for a in self.mechanism.adjustments.values() if a.slide == slide), None
        )

    def _assembled(self, parts: Mapping[str, tuple[Layer, Layer]]) -> Layer:
        start, strokes = self.start, list[Stroke]()
        for link, (part, notes) in parts.items():
            pose = as_complex(start.origin(link))[0], np.exp(1j * np.radians(start.angle(link)[0]))
            outline, *slots = _moved(part, *pose).strokes
            strokes += slots if link == FRAME else [outline, *slots]
            strokes += _moved(notes, *pose).strokes
        places = {name: complex(*start.point(name)[0]) for name in self.mechanism.owners}
        holes = [Hole(z, self._radii[name]) for name, z in places.items()]
        labels = [
            Label(z + (0.5 + 0.5j) * self._width, k, self._text_height) for k, z in places.items()
        ]
        return Layer("assembly", strokes, holes, labels, cut=False)

    def _paths(self) -> Iterator[Stroke]:
        for name in tracers_of(self.mechanism):
            yield from map(Stroke, stretches(as_complex(self.motion.point(name))))

    def _layout(
        self, parts: list[tuple[Layer, Layer]], low: complex, high: complex
    ) -> Iterator[tuple[tuple[Layer, Layer], complex, complex]]:
        """Yield each part with its shift and rotation, in rows. Links lie along their length."""
        gap, available = 2 * self._width, max((high - low).real, 2.5 * self.mechanism.size)
        left, top, depth = 0.0, low.imag - gap, 0.0
        for part in parts:
            z = part[0].strokes[0].points
            span = 0j if part[0].name == FRAME else _longest([at for at, _ in part[0].holes])
            turn = abs(span) / span if span else 1
            z = z * turn
            wide, tall = np.ptp(as_pairs(z), axis=0).tolist()
            size = complex(max(wide, self._text_height * len(part[0].name)), tall)
            if left and left + size.real > available:
                left, top, depth = 0.0, top - depth - gap, 0.0
            yield part, complex(low.real + left - z.real.min(), top - z.imag.max()), turn
            left, depth = left + size.real + gap, max(depth, size.imag)


def _longest(points: list[complex]) -> complex:
    """Return the longest vector between two points. Going row by row saves memory."""
    z = np.array(points[::-1])
    return max(((row := end - z)[abs(row).argmax()] for end in z), key=abs, default=0j)


def _round_down(value: float) -> float:
    power = 10.0 ** np.floor(np.log10(value))
    sizes = power * np.array([1, 1.5, 2, 3, 4, 5, 6, 8])
    return float(sizes[sizes <= value * (1 + _SAME)].max())


def _box(corner: complex) -> Complexes:
    return np.array([corner, -corner.conjugate(), -corner, corner.conjugate()])


def _outside(z: complex, corner: complex) -> float:
    """Return the distance of a point from a rectangle that is centred on the origin."""
    return abs(complex(max(abs(z.real) - corner.real, 0), max(abs(z.imag) - corner.imag, 0)))


def _overlap(first: Stroke, second: Stroke) -> bool:
    """Tell whether two rectangles overlap, by the separating axis theorem."""
    sides = np.append(np.diff(first.points[:3]), np.diff(second.points[:3]))
    a, b = ((each.points[:, None] / sides).real for each in (first, second))
    return not ((a.max(0) < b.min(0)) | (b.max(0) < a.min(0))).any()


def _offset_hull(points: list[complex], radius: float) -> Stroke:
    """Offset the convex hull of points by a radius, as an outline of lines and arcs."""
    from scipy.spatial import ConvexHull, QhullError

    z = np.unique(points)
    try:
        hull = z[ConvexHull(as_pairs(z)).vertices]
    except QhullError:  # the points are collinear
        first = z[abs(z - z[0]).argmax()]
        hull = np.array([first, z[abs(z - first).argmax()]])
    if abs(hull - hull[0]).max() <= _SAME * radius:
        quadrants = hull[0] + radius * np.array([1, 1j, -1, -1j])
        return Stroke(quadrants, True, np.full(4, np.tan(np.pi / 8)))
    outward = -1j * np.exp(1j * np.angle(np.roll(hull, -1) - hull))
    before = np.roll(outward, 1)
    corners = hull[:, None] + radius * np.column_stack([before, outward])
    bulges = np.column_stack([np.tan(abs(np.angle(outward / before)) / 4), np.zeros(len(hull))])
    return Stroke(corners.ravel(), True, bulges.ravel())


def _moved(layer: Layer, shift: complex, turn: complex) -> Layer:
    return layer._replace(
        strokes=[each._replace(points=shift + turn * each.points) for each in layer.strokes],
        holes=[each._replace(centre=complex(shift + turn * each.centre)) for each in layer.holes],
        labels=[each._replace(at=complex(shift + turn * each.at)) for each in layer.labels],
    )
