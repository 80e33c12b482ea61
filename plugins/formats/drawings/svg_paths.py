"""The outline of an SVG path or basic shape, as lines, Bézier curves and elliptical arcs."""

import cmath
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, InputError, Pair
from mechwright.engine import LARGEST
from mechwright.plugins.formats.drawings.limits import samples_per_segment
from mechwright.plugins.formats.drawings.svg_coordinates import length_of
from mechwright.plugins.formats.text import NUMBER

SHAPES = ("path", "rect", "circle", "ellipse", "line", "polyline", "polygon")

_TOKEN = re.compile(rf"[\s,]*+({NUMBER})", re.ASCII)
_FLAG = re.compile(r"[\s,]*+([01])")
_IN_CSS = re.compile(r"""\s*+path\(\s*+["']([^"']*+)["']\s*+\)\s*+""")
_COUNTS = {"m": 2, "l": 2, "h": 1, "v": 1, "c": 6, "s": 4, "q": 4, "t": 2, "a": 7, "z": 0}


class _Bezier(NamedTuple):
    """A Bézier curve, given by its control points. With two points it is a line."""

    points: tuple[complex, ...]

    def at(self, t: Floats) -> Complexes:
        """Return the points at parameters t in (0, 1]. A line returns only its end."""
        degree = len(self.points) - 1
        if degree == 1:
            return np.array(self.points[1:])
        terms = (
            math.comb(degree, k) * t**k * (1 - t) ** (degree - k) * point
            for k, point in enumerate(self.points)
        )
        return np.asarray(sum(terms))


class _Arc(NamedTuple):
    """An elliptical arc, given by its two ends and the other arguments of SVG's `A` command."""

    points: tuple[complex, complex]
    rx: float
    ry: float
    tilt: float
    large: float
    sweep: float

    def at(self, t: Floats) -> Complexes:
        """Return the points at fractions t of the arc's angle. Too small radii are scaled up."""
        (start, end), rx, ry = self.points, abs(self.rx), abs(self.ry)
        turn = cmath.rect(1, math.radians(self.tilt))
        half = (end - start) / turn / 2
        half = np.complex128(complex(half.real / rx, half.imag / ry))  # now it is on a unit circle
        scale = max(1.0, abs(half))
        half /= scale
        side = 1 if self.large != self.sweep else -1
        centre = side * 1j * half / abs(half) * np.sqrt(max(0, 1 - abs(half) ** 2))
        swept = np.angle((half - centre) / (-half - centre)) % (2 * np.pi)
        if not self.sweep:
            swept -= 2 * np.pi
        z = scale * (centre - (half + centre) * np.exp(1j * swept * t[:-1]))
        return np.append((start + end) / 2 + turn * (rx * z.real + 1j * ry * z.imag), end)


class Subpath(NamedTuple):
    """Segments that are drawn without lifting the pen."""

    segments: list[_Bezier | _Arc]
    closed: bool

    @property
    def curved(self) -> bool:
        """Whether any segment is not a straight line."""
        return any(isinstance(each, _Arc) or len(each.points) > 2 for each in self.segments)

    def sampled(self, per_segment: int) -> Complexes:
        """Return points in the element's own axes, with `per_segment` on each curved segment."""
        t = np.linspace(0, 1, per_segment + 1)[1:]
        start = self.segments[0].points[:1]
        return np.concatenate([start, *(segment.at(t) for segment in self.segments)])


@attrs.frozen(eq=False, slots=False)
class Outline:
    """The subpaths of one shape, which its clones share."""

    subpaths: Sequence[Subpath] = ()

    @cached_property
    def box(self) -> Complexes:
        """The corners of the bounding box."""
        count = samples_per_segment(sum(len(each.segments) for each in self.subpaths))
        return box_around(np.concatenate([each.sampled(count) for each in self.subpaths]))


def box_around(points: Complexes) -> Complexes:
    """Return the four corners of the axis-aligned bounding box, from minimum to maximum."""
    x, y = points.real, points.imag
    return np.add.outer([x.min(), x.max()], [1j * y.min(), 1j * y.max()]).ravel()


def path_data(tag: str, keys: Mapping[str, str], viewport: Pair) -> str:
    """Return the path data that the SVG standard defines as equivalent to a shape."""

    def lengths(*names: str) -> list[float]:
        return [length_of(keys, name, viewport) for name in names]

    def radii() -> list[float]:
        """Return rx and ry. A missing radius equals the other."""
        given = [name for name in ("rx", "ry") if keys.get(name, "auto") != "auto"] or ["rx"]
        return lengths(given[0], given[-1])

    if tag in ("circle", "ellipse"):
        x, y = lengths("cx", "cy")
        a, b = lengths("r", "r") if tag == "circle" else radii()
        return f"M{x + a},{y}A{a},{b} 0 0 1 {x - a},{y}A{a},{b} 0 0 1 {x + a},{y}Z"
    if tag == "rect":
        x, y, w, h = lengths("x", "y", "width", "height")
        a, b = radii()
        a, b = (min(a, w / 2), min(b, h / 2)) if min(a, b) > 0 else (0, 0)
        w, h, arc = w - 2 * a, h - 2 * b, f"a{a},{b} 0 0 1 "
        return (
            f"M{x + a},{y}h{w}{arc}{a},{b}v{h}{arc}{-a},{b}h{-w}{arc}{-a},{-b}v{-h}{arc}{a},{-b}Z"
        )
    if tag == "line":
        return "M{},{} {},{}".format(*lengths("x1", "y1", "x2", "y2"))
    if tag == "path":
        data = keys.get("d", "none")
        if in_css := _IN_CSS.fullmatch(data):
            return in_css[1]
        return "" if data == "none" else data
    if not (points := keys.get("points", "").strip()):
        return ""
    return f"M{points}Z" if tag == "polygon" else f"M{points}"


def parse_path(data: str) -> Outline:
    """Parse path data into subpaths, dropping those that are a single point."""
    found, segments = [], list[_Bezier | _Arc]()
    here = start = handle = 0j
    before = ""
    for letter, values in _commands(data):
        command, base = letter.lower(), here if letter.islower() else 0j
        if command in "mz":
            found.append(Subpath(segments, closed=command == "z"))
            here = start = base + complex(*values) if command == "m" else start
            segments = []
        else:
            mirrored = (command, before) in (("s", "c"), ("s", "s"), ("t", "q"), ("t", "t"))
            segment = _segment(command, values, here, base, 2 * here - handle if mirrored else here)
            if any(point != here for point in segment.points):
                segments.append(segment)
            handle, here = segment.points[-2:]
        before = command
    found.append(Subpath(segments, closed=False))
    return Outline([each for each in found if each.segments])


def _segment(
    command: str, values: list[float], here: complex, base: complex, handle: complex
) -> _Bezier | _Arc:
    """Return the segment of one command. `handle` is a smooth curve's first control point."""
    if command == "h":
        return _Bezier((here, complex(base.real + values[0], here.imag)))
    if command == "v":
        return _Bezier((here, complex(here.real, base.imag + values[0])))
    if command == "a":
        ends = here, base + complex(*values[5:])
        return _Arc(ends, *values[:5]) if values[0] and values[1] else _Bezier(ends)
    points = [base + complex(*xy) for xy in zip(values[::2], values[1::2], strict=True)]
    return _Bezier((here, handle, *points) if command in "st" else (here, *points))


def _commands(text: str) -> Iterator[tuple[str, list[float]]]:
    """Yield each command letter with one set of its arguments. Arc flags need no separator."""
    first, *rest = re.split(r"([mlhvcsqtazMLHVCSQTAZ])", text)
    if first.strip() or rest[:1] not in ([], ["m"], ["M"]):
        raise InputError(f'a path begins with "M", not "{text.strip():.20}"')
    for letter, given in zip(rest[::2], rest[1::2], strict=True):
        at, end, count = 0, len(given.rstrip(" ,\t\n\r")), _COUNTS[letter.lower()]
        while True:
            values = []
            for k in range(count):
                if match := (_FLAG if count == 7 and k in (3, 4) else _TOKEN).match(given, at):
                    values.append(float(match[1]))
                    at = match.end()
            too_large = any(abs(value) > LARGEST for value in values)
            if len(values) < count or (at < end and not count) or too_large:
                found = given.strip()[:40]
                raise InputError(f'"{letter}" takes {count} numbers at a time, not "{found}"')
            yield letter, values
            if at >= end:
                break
            letter = {"m": "l", "M": "L"}.get(letter, letter)
