"""SVG: an animated design beside its figures, with no script, or a drawing at true scale."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from mechwright.core import Complexes, Cyclogram, Draft, Figure, InputError, Report, Sheet, Stroke
from mechwright.engine import known_metres, stretches
from mechwright.plugins.formats.animation import SIZE, TOP, Animation, Dot, Line
from mechwright.plugins.formats.palette import INK, PAPER, PATH, RULE, SOFT

_SIDE, _LINE = 290, 17
_LANE, _NAMES = 54, 110
_FRAMES = 90
_NAMESPACE = "http://www.w3.org/2000/svg"
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


class Svg:
    """A report's first design in motion, or a drawing. A curve read from SVG can be a target."""

    def read(self, content: bytes) -> Mapping[str, Any]:
        # Imported late, because it loads the CSS parsers, which writing does not need.
        from mechwright.plugins.formats.drawings.svg_curves import read_drawing

        return read_drawing(content)

    def accepts(self, kind: type) -> bool:
        return issubclass(kind, Report | Draft)

    def write(self, value: Any) -> bytes:
        if isinstance(value, Draft):
            return tostring(_to_scale(value), "unicode").encode()
        if not value.sheets:
            raise InputError("there is no design to draw; use .html")
        sheet: Sheet = value.sheets[0]
        root = Element("svg", xmlns=_NAMESPACE, role="img")
        _add(root, "title", sheet.title)
        _add(root, "rect", width="100%", height="100%", rx=8, fill=PAPER, stroke=RULE)
        _add(root, "text", sheet.title, x=14, y=24, fill=INK, font_size=15, font_weight=600)
        left, bottom = SIZE.real + 14 if sheet.scene or sheet.cyclograms else 14.0, 0.0
        if sheet.scene:
            _animate(_add(root, "g", fill="none"), Animation(sheet.scene, _FRAMES))
            bottom = TOP + SIZE.imag
        elif sheet.cyclograms:
            bottom = _lanes(root, sheet.cyclograms[-1])
        size = left + _SIDE, max(bottom, _figures(root, sheet, left)) + 6
        style = {"font_family": "Inter, system-ui, sans-serif", "font_size": 12}
        _set(root, width=size[0], height=size[1], viewBox="0 0 {:g} {:g}".format(*size), **style)
        _set(root, stroke_linecap="round", stroke_linejoin="round")
        _set(root, style="max-width:100%;height:auto")
        return tostring(root, "unicode").encode()


def _animate(root: Element, animation: Animation) -> None:
    """Add each part as a group that is animated through the frames, starting from the first."""
    for marks, origin, angle in animation.parts():
        group = root
        motions = {"translate": [_pair(z) for z in origin], "rotate": [f"{a:.2f}" for a in angle]}
        for kind, values in motions.items():
            if len(values) > 1:
                group = _add(group, "g", transform=f"{kind}({values[0]})")
            if len(set(values)) > 1:
                timing = {"dur": f"{animation.seconds}s", "repeatCount": "indefinite"}
                keys = {"attributeName": "transform", "type": kind, "values": ";".join(values)}
                _add(group, "animateTransform", **keys, **timing)
        for mark in marks:
            if isinstance(mark, Line):
                close = "Z" if mark.fill else ""
                steps = "".join(_polyline(each) + close for each in mark.outlines)
                line = _add(group, "path", d=steps, stroke=mark.stroke, stroke_width=mark.width)
                if mark.fill:
                    _set(line, fill=mark.fill, fill_opacity=mark.opacity, fill_rule="evenodd")
                if mark.dashed:
                    _set(line, stroke_dasharray="5 4")
            elif isinstance(mark, Dot):
                dot = _add(group, "circle", cx=mark.at.real, cy=mark.at.imag, r=mark.radius)
                _set(dot, fill=mark.fill, stroke=mark.stroke or "none", stroke_width=1.5)
            else:
                label = _add(group, "text", mark.text, x=mark.at.real, y=mark.at.imag, fill=SOFT)
                if mark.strong:
                    _set(label, fill=INK, font_weight=600)
                    _set(label, stroke=PAPER, stroke_width=3, paint_order="stroke")


def _to_scale(draft: Draft) -> Element:
    """Return a drawing at true scale: user units are its own, and the page size is in mm."""
    (low, high), millimetres = draft.corners, 1000 * (known_metres(draft.unit) or 1e-3)
    size = high - low
    root = Element("svg", xmlns=_NAMESPACE, fill="none")
    width, height = (f"{_exact(side * millimetres)}mm" for side in (size.real, size.imag))
    _set(root, width=width, height=height)
    _set(root, viewBox=_exact(low.real, -high.imag, size.real, size.imag))
    _set(root, stroke_width=_exact(max(0.2 / millimetres, abs(size) / 2000)))
    for name, strokes, holes, labels, cut in draft.layers:
        group = _add(root, "g", id=_NOT_XML.sub(" ", name), stroke="#000" if cut else PATH)
        for stroke in strokes:
            _add(group, "path", d=_with_arcs(stroke))
        for at, radius in holes:
            _add(group, "circle", cx=_exact(at.real), cy=_exact(-at.imag), r=_exact(radius))
        for at, text, cap_height in labels:
            label = _add(group, "text", text, x=_exact(at.real), y=_exact(-at.imag), fill=SOFT)
            _set(label, stroke="none", font_family="sans-serif", font_size=_exact(1.4 * cap_height))
    return root


def _with_arcs(stroke: Stroke) -> str:
    """Return the path data of a stroke, with an arc for each bulge."""
    points = np.append(stroke.points, stroke.points[:1] if stroke.closed else []).conj()
    steps = [f"M{_exact(points[0].real, points[0].imag)}"]
    for k, z in enumerate(points[1:]):
        command = "L"
        if stroke.bulges is not None and (bulge := stroke.bulges[k]):
            radius = abs(z - points[k]) * (1 + bulge**2) / (4 * abs(bulge))
            command = f"A{_exact(radius, radius)} 0 {int(abs(bulge) > 1)} {int(bulge < 0)} "
        steps.append(command + _exact(z.real, z.imag))
    return "".join(steps) + ("Z" if stroke.closed else "")


def _exact(*values: float) -> str:
    return " ".join(f"{value + 0.0:.10g}" for value in values)


def _lanes(root: Element, cyclogram: Cyclogram) -> float:
    """Draw a linear timing diagram, and return the y of its lower edge."""
    pitch, bottom = (SIZE.real - _NAMES - 14) / 360, TOP + 10 + _LANE * len(cyclogram.lanes)
    for angle in range(0, 361, 30):
        x = _NAMES + pitch * angle
        _add(root, "path", d=f"M{x:.1f},{TOP + 10}V{bottom}", stroke=RULE)
        _add(root, "text", f"{angle}°", x=x, y=bottom + 15, fill=SOFT, text_anchor="middle")
    for k, lane in enumerate(cyclogram.lanes, 1):
        base = TOP + _LANE * k
        _add(root, "text", _shortened(lane.name, 14), x=14, y=base - 12, fill=INK, font_weight=600)
        heights = 0.65 * _LANE * (lane.levels - lane.levels.min()) / (np.ptp(lane.levels) or 1)
        phases = (
            np.linspace(a, b, len(shape)) + 1j * (low + (high - low) * shape)
            for a, b, low, high, shape in zip(
                lane.angles, lane.angles[1:], heights, heights[1:], lane.shapes, strict=False
            )
        )
        z, angles = np.concatenate(list(phases)), np.linspace(0, 360, 721)
        curve = np.interp((angles - z[0].real) % 360 + z[0].real, z.real, z.imag)
        points = _NAMES + pitch * angles + 1j * (base - curve)
        _add(root, "path", d=_polyline(points), fill="none", stroke=PATH, stroke_width=1.8)
    return bottom + 22


def _figures(root: Element, sheet: Sheet, left: float) -> float:
    """Draw the column of metrics and dimensions, and return the y of its lower edge."""

    def rows(figures: Iterable[Figure], digits: int) -> Iterator[tuple[str, str]]:
        return ((each.label, each.text(digits) + each.suffix) for each in figures)

    caption = [("", ""), (sheet.caption, "")] if sheet.dimensions else []
    y = float(TOP)
    for label, value in [*rows(sheet.metrics, 4), *caption, *rows(sheet.dimensions, 7)]:
        y += _LINE
        style = {"fill": SOFT} if value else {"fill": INK, "font_weight": 600}
        _add(root, "text", label, x=left, y=y, **style)
        if len(label) + len(value) > 42:  # the value goes on a line of its own
            y += _LINE
        _add(root, "text", value, x=left + _SIDE - 14, y=y, fill=INK, text_anchor="end")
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


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def _pair(z: complex) -> str:
    return f"{z.real:.1f},{z.imag:.1f}"


def _polyline(points: Complexes) -> str:
    """Return the path data of a polyline, with a gap at each point that is not finite."""
    return "".join("M" + "L".join(map(_pair, run)) for run in stretches(points))
