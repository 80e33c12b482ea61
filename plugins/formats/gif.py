"""A design in motion as an animated GIF."""

import io
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from mechwright.core import Complexes, InputError, Report
from mechwright.engine import as_pairs, stretches
from mechwright.plugins.formats.animation import SIZE, TOP, Animation, Dot, Label, Line, Part
from mechwright.plugins.formats.palette import INK, PAPER, SOFT

if TYPE_CHECKING:
    from PIL import Image, ImageDraw

_FRAMES = 80
_ZOOM = 2  # frames are drawn this many times larger and then reduced, for smooth edges
_FONTS = ("DejaVuSans.ttf", "Arial.ttf", "arial.ttf")  # Pillow's own font has Latin letters only
_MAX_TEXT = 80


class Gif:
    """An animation of a report's first design, for slides and messages."""

    def accepts(self, kind: type) -> bool:
        return issubclass(kind, Report)

    def write(self, value: Any) -> bytes:
        from PIL import Image

        if not value.sheets:
            raise InputError("there is no design to draw; use .html")
        sheet = value.sheets[0]
        if sheet.cyclograms:
            raise InputError("nothing moves in a timing diagram; use .svg or .html")
        parts, count, seconds = [Part([Label(14 + 24j, sheet.title, True)])], 1, 1
        if sheet.scene:
            animation = Animation(sheet.scene, _FRAMES)
            parts = [*animation.parts(), *parts]
            count, seconds = len(animation.frames), animation.seconds
        frames = [_frame(parts, k) for k in range(count)]
        palette = frames[0].quantize(255, Image.Quantize.MAXCOVERAGE)
        first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in frames)
        timing = {"duration": round(1000 * seconds / count, -1), "loop": 0}
        first.save(file := io.BytesIO(), "GIF", save_all=True, append_images=rest, **timing)
        return file.getvalue()


def _frame(parts: list[Part], k: int) -> "Image.Image":
    """Draw frame k."""
    from PIL import Image, ImageDraw

    size = _ZOOM * (SIZE + 1j * TOP)
    image = Image.new("RGB", (int(size.real), int(size.imag)), PAPER)
    pen = ImageDraw.Draw(image, "RGBA")
    for marks, origins, angles in parts:
        origin = _ZOOM * origins[k % len(origins)]
        turn = _ZOOM * np.exp(1j * np.radians(angles[k % len(angles)]))
        for mark in marks:
            if isinstance(mark, Line):
                _line(pen, mark, [origin + turn * outline for outline in mark.outlines])
                continue
            at = (z := origin + turn * mark.at).real, z.imag
            if isinstance(mark, Dot):
                radius = _ZOOM * (mark.radius + (0.75 if mark.stroke else 0))
                pen.circle(at, radius, mark.fill, mark.stroke, round(1.5 * _ZOOM))
            else:
                text, colour = " ".join(mark.text[:_MAX_TEXT].split()), INK if mark.strong else SOFT
                pen.text(at, text, colour, _font(), "ls", stroke_width=_ZOOM, stroke_fill=PAPER)
    return image.reduce(_ZOOM)


def _line(pen: "ImageDraw.ImageDraw", line: Line, outlines: list[Complexes]) -> None:
    width = round(_ZOOM * line.width)
    if line.fill:
        outlines = [np.append(outline, outline[0]) for outline in outlines]
        ring = np.concatenate([np.append(outline, outlines[0][0]) for outline in outlines])
        pen.polygon(_flat(ring), f"{line.fill}{round(255 * line.opacity):02x}")
    for outline in outlines:
        if line.dashed:
            distance = np.append(0, abs(np.diff(outline)).cumsum())
            outline = np.interp(steps := np.arange(0, distance[-1], _ZOOM), distance, outline)
            outline[steps // _ZOOM % 9 > 5] = np.nan
        for points in stretches(outline):
            pen.line(_flat(points), line.stroke, width)
            if line.width > 2:
                for z in points:
                    pen.circle((z.real, z.imag), width / 2, line.stroke)


def _flat(points: Complexes) -> list[float]:
    """Return points as the flat list of coordinates that Pillow takes."""
    return list(as_pairs(points).ravel().tolist())


@cache
def _font() -> Any:
    from PIL import ImageFont

    for name in _FONTS:
        with suppress(OSError):
            return ImageFont.truetype(name, 12 * _ZOOM)
    return ImageFont.load_default(13 * _ZOOM)
