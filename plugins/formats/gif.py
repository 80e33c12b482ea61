"""A design in motion as an animated GIF."""

import io
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from mechwright.core import Complexes, InputError, Report
from mechwright.engine import as_pairs, stretches
from mechwright.plugins.formats import stage
from mechwright.plugins.formats.stage import INK, PAPER, SOFT, Dot, Line, Stage, Word

if TYPE_CHECKING:
    from PIL import Image, ImageDraw

_FRAMES = 80
_FINE = 2  # times as many pixels are drawn, and then averaged, for smooth edges
_FONTS = ("DejaVuSans.ttf", "Arial.ttf", "arial.ttf")  # the library's own has Latin letters only
_LONGEST = 80


class Gif:
    """A picture of a report's first design in motion, for slides and messages."""

    def accepts(self, kind: type) -> bool:
        return issubclass(kind, Report)

    def write(self, value: Any) -> bytes:
        from PIL import Image

        if not value.sheets:
            raise InputError("there is no design to draw; use .html")
        sheet = value.sheets[0]
        if sheet.cyclograms:
            raise InputError("nothing moves in a timing diagram; use .svg or .html")
        shown = Stage(sheet.scene, _FRAMES) if sheet.scene else None
        parts = [*(shown.parts() if shown else ()), stage.Part([Word(14 + 24j, sheet.title, True)])]
        count, seconds = (len(shown.frames), shown.seconds) if shown else (1, 1)
        frames = [_frame(parts, k) for k in range(count)]
        palette = frames[0].quantize(255, Image.Quantize.MAXCOVERAGE)
        first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in frames)
        timing = {"duration": round(1000 * seconds / count, -1), "loop": 0}
        first.save(file := io.BytesIO(), "GIF", save_all=True, append_images=rest, **timing)
        return file.getvalue()


def _frame(parts: list[stage.Part], k: int) -> "Image.Image":
    from PIL import Image, ImageDraw

    size = _FINE * (stage.SIZE + 1j * stage.TOP)
    image = Image.new("RGB", (int(size.real), int(size.imag)), PAPER)
    pen = ImageDraw.Draw(image, "RGBA")
    for marks, origins, angles in parts:
        origin = _FINE * origins[k % len(origins)]
        turn = _FINE * np.exp(1j * np.radians(angles[k % len(angles)]))
        for mark in marks:
            if isinstance(mark, Line):
                _line(pen, mark, [origin + turn * outline for outline in mark.outlines])
                continue
            at = (z := origin + turn * mark.at).real, z.imag
            if isinstance(mark, Dot):
                radius = _FINE * (mark.radius + 0.75 * bool(mark.stroke))
                pen.circle(at, radius, mark.fill, mark.stroke, round(1.5 * _FINE))
            else:
                text, colour = " ".join(mark.text[:_LONGEST].split()), INK if mark.strong else SOFT
                pen.text(at, text, colour, _font(), "ls", stroke_width=_FINE, stroke_fill=PAPER)
    return image.reduce(_FINE)


def _line(pen: "ImageDraw.ImageDraw", line: Line, outlines: list[Complexes]) -> None:
    width = round(_FINE * line.width)
    if line.fill:
        outlines = [np.append(outline, outline[0]) for outline in outlines]
        ring = np.concatenate([np.append(outline, outlines[0][0]) for outline in outlines])
        pen.polygon(_listed(ring), f"{line.fill}{round(255 * line.opacity):02x}")
    for outline in outlines:
        if line.dashed:
            way = np.append(0, abs(np.diff(outline)).cumsum())
            outline = np.interp(steps := np.arange(0, way[-1], _FINE), way, outline)
            outline[steps // _FINE % 9 > 5] = np.nan
        for points in stretches(outline):
            pen.line(_listed(points), line.stroke, width)
            for z in points if line.width > 2 else ():
                pen.circle((z.real, z.imag), width / 2, line.stroke)


def _listed(points: Complexes) -> list[float]:
    return list(as_pairs(points).ravel().tolist())


@cache
def _font() -> Any:
    from PIL import ImageFont

    for name in _FONTS:
        with suppress(OSError):
            return ImageFont.truetype(name, 12 * _FINE)
    return ImageFont.load_default(13 * _FINE)
