"""A design as one SVG picture, with its figures. It moves with no script."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import attrs
import numpy as np

from mechwright.core import Complexes, Figure, Floats, InputError, Ints, Report, Scene, Sheet
from mechwright.core.arrays import as_complex
from mechwright.core.mechanism import FRAME
from mechwright.core.sheet import Cyclogram
from mechwright.plugins.formats.thinning import thinned

_INK, _SOFT, _RULE, _PAPER = "#1b2330", "#5d6878", "#e2e5ea", "#fff"
_LINK, _DRIVE, _PATH, _TARGET = "#55657d", "#0f8a7e", "#2563d9", "#dd4b1f"
_STAGE, _SIDE, _TOP, _MARGIN, _LINE = 600 + 400j, 290, 34, 34, 17
_LANE, _NAMES = 54, 110
_FRAMES, _SECONDS, _DOTS = 90, 4, 400
_GROUND = "M0,0L-8,14H8ZM-12,14H12m-18,0l-4,5m10,-5l-4,5m10,-5l-4,5m10,-5l-4,5"
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


class Svg:
    """A picture of a report's first design in motion, beside its figures and dimensions."""

    def accepts(self, kind: type) -> bool:
        return issubclass(kind, Report)

    def write(self, value: Any) -> bytes:
        if not value.sheets:
            raise InputError("there is no design to draw; use .html")
        sheet: Sheet = value.sheets[0]
        root = Element("svg", xmlns="http://www.w3.org/2000/svg", role="img")
        _add(root, "title", sheet.title)
        _add(root, "rect", width="100%", height="100%", rx=8, fill=_PAPER, stroke=_RULE)
        _add(root, "text", sheet.title, x=14, y=24, fill=_INK, font_size=15, font_weight=600)
        left, bottom = _STAGE.real * bool(sheet.scene or sheet.cyclograms) + 14, 0.0
        if sheet.scene:
            _Stage(_add(root, "g", fill="none"), sheet.scene).draw()
            bottom = _TOP + _STAGE.imag
        elif sheet.cyclograms:
            bottom = _lanes(root, sheet.cyclograms[-1])
        size = left + _SIDE, max(bottom, _figures(root, sheet, left)) + 6
        look = {"font_family": "Inter, system-ui, sans-serif", "font_size": 12}
        _set(root, width=size[0], height=size[1], viewBox="0 0 {:g} {:g}".format(*size), **look)
        _set(
            root,
            stroke_linecap="round",
            stroke_linejoin="round",
            style="max-width:100%;height:auto",
        )
        return tostring(root, "unicode").encode()


@attrs.frozen(eq=False)
class _Stage:
    """A scene in the picture's axes, whose y runs down."""

    root: Element
    scene: Scene

    def draw(self) -> None:
        scene, mechanism, scale = self.scene, self.scene.mechanism, self._view[1]
        for shape in scene.shapes:
            part = self._moving(shape.origin, shape.angle)
            outlines = "".join(_through(scale * as_complex(o).conj()) + "Z" for o in shape.outlines)
            colour = _PATH if shape.style == "driven" else _LINK
            look = {"stroke_dasharray": "5 4"} if shape.style == "dashed" else {"fill": colour}
            _add(
                part,
                "path",
                d=outlines,
                stroke=colour,
                fill_opacity=0.14,
                fill_rule="evenodd",
                **look,
            )
        for link in sorted(mechanism.links, key=lambda link: link == mechanism.drive.link):
            self._link(link)
        for slide in mechanism.slides.values():
            block = self._moving(
                scene.motion.origin(slide.slider), scene.motion.angle(slide.slider)
            )
            _add(block, "rect", x=-14, y=-8, width=28, height=16, rx=2, fill=_PAPER, stroke=_INK)
        for name in scene.tracers:
            path = self._placed(scene.motion.point(name))
            _add(self.root, "path", d=_through(_some(path, _DOTS)), stroke=_PATH, stroke_width=1.8)
        for z in _some(self._placed(scene.target), _DOTS) if scene.target is not None else ():
            _add(self.root, "circle", cx=z.real, cy=z.imag, r=2.2, fill=_TARGET)
        for name in mechanism.owners:
            self._point(name)
        bar = 10 ** np.ceil(np.log10(14 / scale))
        y = _TOP + _STAGE.imag - 8
        _add(self.root, "path", d=f"M14,{y - 4}v4h{bar * scale:.1f}v-4", stroke=_SOFT)
        _add(self.root, "text", f"{bar:g} {mechanism.unit}", x=20 + bar * scale, y=y, fill=_SOFT)

    @cached_property
    def _frames(self) -> Ints:
        """The steps that are shown. Those where the chain is broken are passed over."""
        if not len(frames := _some(np.flatnonzero(self.scene.motion.closed), _FRAMES)):
            raise InputError("the mechanism cannot be assembled at any step")
        return np.asarray(frames if self.scene.cyclic else np.r_[frames, frames[-2::-1]])

    @cached_property
    def _view(self) -> tuple[complex, float]:
        """The middle of all that is drawn, and the scale at which it fits."""
        scene, mechanism = self.scene, self.scene.mechanism
        parts = [as_complex(scene.motion.point(name)) for name in mechanism.owners]
        parts += [as_complex(scene.motion.origin(s.slider)) for s in mechanism.slides.values()]
        parts += [] if scene.target is None else [as_complex(scene.target)]
        for shape in scene.shapes:
            turns = np.exp(1j * np.radians(shape.angle[self._frames, None]))
            origins = as_complex(shape.origin[self._frames, None])
            parts.append((origins + turns * as_complex(shape.outlines[0])).ravel())
        z = np.concatenate(parts)
        xy = np.array([z.real, z.imag])[:, np.isfinite(z)]
        room = np.array([_STAGE.real, _STAGE.imag]) - 2 * _MARGIN
        scale = (room / np.maximum(np.ptp(xy, axis=1), 1e-3 * mechanism.size)).min()
        return complex(*(xy.min(axis=1) + xy.max(axis=1)) / 2), float(scale)

    def _placed(self, points: Floats) -> Complexes:
        middle, scale = self._view
        return scale * (as_complex(points) - middle).conj() + _STAGE / 2 + 1j * _TOP

    def _moving(self, origin: Floats, angle: Floats | None = None) -> Element:
        """A group that is carried through the frames, and stands at the first where none play."""
        ways = {"translate": [_pair(z) for z in self._placed(origin[self._frames])]}
        if angle is not None:
            turned = np.unwrap(angle[self._frames], period=360)
            ways["rotate"] = [f"{-each:.2f}" for each in turned]
        group, seconds = self.root, _SECONDS * (1 if self.scene.cyclic else 2)
        for kind, values in ways.items():
            group = _add(group, "g", transform=f"{kind}({values[0]})")
            if len(set(values)) > 1:
                timing = {"dur": f"{seconds}s", "repeatCount": "indefinite"}
                keys = {"attributeName": "transform", "type": kind, "values": ";".join(values)}
                _add(group, "animateTransform", **keys, **timing)
        return group

    def _link(self, link: str) -> None:
        mechanism, motion, scale = self.scene.mechanism, self.scene.motion, self._view[1]
        part = self._moving(motion.origin(link), motion.angle(link))
        corners = [complex(*xy) for xy in mechanism.links[link].values()]
        for name, slide in mechanism.slides.items():
            corners += [0j] * (slide.slider == link)
            if slide.guide == link:
                travel = motion.travel(name)[self._frames]
                ends = np.array([travel.min() - 22 / scale, travel.max() + 22 / scale])
                line = complex(*slide.through) + ends * np.exp(1j * np.radians(slide.angle))
                look = {"stroke": _SOFT, "stroke_width": 3, "opacity": 0.5}
                _add(part, "path", d=_through(scale * line.conj()), **look)
                corners += list(line)
        if link != FRAME and corners:
            z = scale * np.array(corners, complex).conj()
            colour, width = (_DRIVE, 5) if link == mechanism.drive.link else (_LINK, 3.5)
            look = {"stroke": colour, "stroke_width": width, "fill": colour, "fill_opacity": 0.12}
            _add(part, "path", d=_through(z[np.argsort(np.angle(z - z.mean()))]) + "Z", **look)

    def _point(self, name: str) -> None:
        part, tracer = self._moving(self.scene.motion.point(name)), name in self.scene.tracers
        if name in self.scene.mechanism.links[FRAME]:
            _add(part, "path", d=_GROUND, stroke=_SOFT, stroke_width=1.2)
        fill, stroke = (_PATH, _PAPER) if tracer else (_PAPER, _INK)
        _add(part, "circle", r=4.2 + tracer, fill=fill, stroke=stroke, stroke_width=1.5)
        halo = {"stroke": _PAPER, "stroke_width": 3, "paint_order": "stroke"}
        _add(part, "text", name, x=8, y=-8, fill=_INK, font_weight=600, **halo)


def _lanes(root: Element, cyclogram: Cyclogram) -> float:
    """The linear diagram, and the height that it takes."""
    pitch, bottom = (_STAGE.real - _NAMES - 14) / 360, _TOP + 10 + _LANE * len(cyclogram.lanes)
    for angle in range(0, 361, 30):
        x = _NAMES + pitch * angle
        _add(root, "path", d=f"M{x:.1f},{_TOP + 10}V{bottom}", stroke=_RULE)
        _add(root, "text", f"{angle}°", x=x, y=bottom + 15, fill=_SOFT, text_anchor="middle")
    for k, lane in enumerate(cyclogram.lanes, 1):
        base = _TOP + _LANE * k
        _add(root, "text", _cut(lane.name, 14), x=14, y=base - 12, fill=_INK, font_weight=600)
        heights = 0.65 * _LANE * (lane.levels - lane.levels.min()) / (np.ptp(lane.levels) or 1)
        shares = (
            np.linspace(a, b, len(shape)) + 1j * (low + (high - low) * shape)
            for a, b, low, high, shape in zip(
                lane.angles, lane.angles[1:], heights, heights[1:], lane.shapes, strict=False
            )
        )
        z, angles = np.concatenate(list(shares)), np.linspace(0, 360, 721)
        curve = np.interp((angles - z[0].real) % 360 + z[0].real, z.real, z.imag)
        points = _NAMES + pitch * angles + 1j * (base - curve)
        _add(root, "path", d=_through(points), fill="none", stroke=_PATH, stroke_width=1.8)
    return bottom + 22


def _figures(root: Element, sheet: Sheet, left: float) -> float:
    """The column of metrics and dimensions, and the height that it takes."""

    def rows(figures: Iterable[Figure], digits: int) -> Iterator[tuple[str, str]]:
        return ((each.label, each.text(digits) + each.suffix) for each in figures)

    caption = [("", ""), (sheet.caption, "")] * bool(sheet.dimensions)
    y = float(_TOP)
    for label, value in [*rows(sheet.metrics, 4), *caption, *rows(sheet.dimensions, 7)]:
        y += _LINE
        look = {"fill": _SOFT} if value else {"fill": _INK, "font_weight": 600}
        _add(root, "text", label, x=left, y=y, **look)
        y += _LINE * (len(label) + len(value) > 42)
        _add(root, "text", value, x=left + _SIDE - 14, y=y, fill=_INK, text_anchor="end")
    return y + 8


def _add(parent: Element, tag: str, text: str | None = None, /, **keys: object) -> Element:
    element = SubElement(parent, tag)
    element.text = text and _NOT_XML.sub(" ", text)
    _set(element, **keys)
    return element


def _set(element: Element, **keys: object) -> None:
    for key, value in keys.items():
        text = f"{round(value, 2):g}" if isinstance(value, float) else str(value)
        element.set(key.replace("_", "-"), text)


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def _some(values: Any, most: int) -> Any:
    return values[thinned(len(values), most)]


def _pair(z: complex) -> str:
    return f"{z.real:.1f},{z.imag:.1f}"


def _through(points: Complexes) -> str:
    """A path's steps, with a gap at each point that is not finite."""
    known = np.isfinite(points)
    starts = ~np.r_[False, known[:-1]]
    return "".join(
        "LM"[int(new)] + _pair(z) for z, new in zip(points[known], starts[known], strict=True)
    )
