"""The physical size of an SVG file's user unit, and the assumptions needed to find it."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from mechwright.core import Pair
from mechwright.plugins.formats.drawings.svg_coordinates import (
    PIXELS_PER_INCH,
    REAL_UNITS,
    fitted,
    length,
    unit_of,
    view_box,
)

INKSCAPE = "{http://www.inkscape.org/namespaces/inkscape}"

_DEFAULT_SIZE = (300.0, 150.0)  # a browser's, for a picture that gives none
_NO_SIZE = "The drawing has no real size, so each of its units is taken for one of the problem's."


class Page(NamedTuple):
    """An SVG page. `scale` is the length of a user unit along x and y, in `unit`: mm or unknown.

    `viewport` is the page's size in user units, and `note` says what was assumed.
    """

    scale: Pair
    unit: str
    viewport: Pair
    note: str


def page_of(keys: Mapping[str, str], comments: str) -> Page:
    """Return the page that the root element's attributes describe."""
    program, per_inch = _pixel_size(keys, comments)
    box, texts = view_box(keys), [keys.get(side, "") for side in ("width", "height")]
    width, height = (_pixels(text, per_inch) for text in texts)
    if box is None:
        viewport = width or _DEFAULT_SIZE[0], height or _DEFAULT_SIZE[1]
        across = down = 1.0
    elif width and height:
        viewport = box.width, box.height
        matrix = fitted(box, (width, height), keys.get("preserveAspectRatio", ""))
        across, down = matrix[0, 0], matrix[1, 1]
    else:
        viewport = box.width, box.height
        across = down = width / box.width or height / box.height or 1.0

    in_real_units = any(unit_of(text) in REAL_UNITS for text in texts) and bool(width or height)
    if not in_real_units and not program:
        return Page((1.0, down / across), "", viewport, _NO_SIZE)
    note = ""
    if not in_real_units or box is None:
        source = f"as {program} has them" if program else "as the SVG standard has them"
        note = f"The drawing is in pixels, which are taken at {per_inch} to the inch, {source}."
    pixel = REAL_UNITS["mm"] / per_inch
    return Page((across * pixel, down * pixel), "mm", viewport, note)


def _pixel_size(keys: Mapping[str, str], comments: str) -> tuple[str, int]:
    """Return the program that saved the file, if its pixel size is known, and pixels per inch."""
    if version := re.match(r"(\d{1,4})\.(\d{1,4})", keys.get(f"{INKSCAPE}version", "")):
        if (int(version[1]), int(version[2])) < (0, 92):
            return "Inkscape before 0.92", 90
        return "Inkscape", PIXELS_PER_INCH
    if "Adobe Illustrator" in comments:
        return "Illustrator", 72
    return "", PIXELS_PER_INCH


def _pixels(text: str, per_inch: int) -> float:
    """Return a side of the page in pixels, or 0 if it depends on where the picture is shown."""
    unit = unit_of(text)
    if unit in REAL_UNITS:
        return max(0, length(text, 0) * per_inch / PIXELS_PER_INCH)
    return max(0, length(text, 0)) if unit in ("", "px") else 0
