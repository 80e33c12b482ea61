"""SVG's lengths, transforms and viewports (W3C SVG 2, and CSS Transforms, level 1).

A matrix is 3 by 3, and multiplies a column (x, y, 1). A size is a width and a height.
"""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mechwright.core import Complexes, Floats, InputError, Pair
from mechwright.engine import located
from mechwright.plugins.formats.text import NUMBER

PIXELS_PER_INCH = 96
REAL_UNITS = {"mm": 25.4, "cm": 2.54, "q": 101.6, "in": 1, "pt": 72, "pc": 6}
"""The number of each absolute unit in an inch."""

_PIXELS = {"": 1.0, "px": 1.0} | {k: PIXELS_PER_INCH / n for k, n in REAL_UNITS.items()}
_DEGREES = {"": 1.0, "deg": 1.0, "grad": 0.9, "rad": 180 / math.pi, "turn": 360.0}
_QUANTITY = re.compile(rf"({NUMBER})([a-zA-Z]*+%?)", re.ASCII)
_SIDES = {"left": "0%", "top": "0%", "center": "50%", "right": "100%", "bottom": "100%"}
_ALIGNMENT = re.compile(r"x(Min|Mid|Max)Y(Min|Mid|Max)")
_ALIGNED_AT = {"Min": 0.0, "Mid": 0.5, "Max": 1.0}


class Box(NamedTuple):
    """A rectangle, given by its minimum corner and its size."""

    x: float
    y: float
    width: float
    height: float


def length(text: str, whole: float) -> float:
    """Parse a length into user units. A percentage is relative to `whole`."""
    return _quantity(text, _PIXELS | {"%": whole / 100}, "a length")


def unit_of(text: str) -> str | None:
    """Return the unit of a length in lower case, or None if the text is not a number."""
    match = _QUANTITY.fullmatch(text.strip())
    return match[2].lower() if match else None


def length_of(keys: Mapping[str, str], key: str, viewport: Pair, default: str = "0") -> float:
    """Parse an element's length `key`. A percentage is of the viewport, along that axis."""
    if key == "r":
        whole = math.hypot(*viewport) / math.sqrt(2)
    else:
        whole = viewport[0] if "x" in key or key == "width" else viewport[1]
    text = keys.get(key, "").strip()
    with located(place=key):
        return length(default if text in ("", "auto") else text, whole)


def view_box(keys: Mapping[str, str]) -> Box | None:
    """Return the `viewBox` of an `svg` or `symbol` element, or None if it has none."""
    with located(place="viewBox"):
        numbers = [_number(each) for each in _arguments(keys.get("viewBox", ""))]
        if numbers and (len(numbers) != 4 or not 0 < min(numbers[2:]) <= max(numbers) < math.inf):
            raise InputError("expected a corner, a width and a height")
    return Box(*numbers) if numbers else None


def fitted(box: Box, size: Pair, aspect: str) -> Floats:
    """Return the matrix that maps a view box into a viewport, given `preserveAspectRatio`."""
    scale = np.divide(size, (box.width, box.height))
    if "none" not in aspect:
        scale[:] = scale.max() if "slice" in aspect else scale.min()
    alignment = _ALIGNMENT.search(aspect)
    fractions = [_ALIGNED_AT[side] for side in alignment.groups()] if alignment else [0.5, 0.5]
    spare = size - scale * (box.width, box.height)
    shift = spare * fractions - scale * (box.x, box.y)
    return _matrix(scale[0], 0, 0, scale[1], *shift)


def translation(x: float, y: float) -> Floats:
    """Return the matrix of a translation."""
    return _matrix(1, 0, 0, 1, x, y)


def transformed(matrix: Floats, points: Complexes) -> Complexes:
    """Apply a matrix to points."""
    x, y = matrix[:2, :2] @ [points.real, points.imag] + matrix[:2, 2:]
    return np.asarray(x + 1j * y)


def transform_of(keys: Mapping[str, str], reference: Box) -> Floats:
    """Return an element's own transform. Its origin and percentages refer to `reference`."""
    steps = [
        f"{name}({keys[name]})"
        for name in ("translate", "rotate", "scale")
        if keys.get(name, "none") != "none"
    ]
    if keys.get("transform", "").strip() != "none":
        steps.append(keys.get("transform", ""))
    matrix = np.eye(3)
    for text in " ".join(steps).split(")"):
        if step := text.strip(" ,\t\n\r"):
            matrix = matrix @ _step(step, reference)
    with located(place="transform-origin"):
        x, y = _origin(keys.get("transform-origin", ""), reference)
    return translation(x, y) @ matrix @ translation(-x, -y)


def _step(text: str, reference: Box) -> Floats:
    """Return the matrix of one transform function, given without its closing bracket."""
    name, _, arguments = text.partition("(")
    match [name.strip().lower(), *_arguments(arguments)]:
        case ["matrix", *six] if len(six) == 6:
            return _matrix(*map(_number, six))
        case ["translate" | "translatex", x]:
            return translation(length(x, reference.width), 0)
        case ["translatey", y]:
            return translation(0, length(y, reference.height))
        case ["translate", x, y] | ["translate3d", x, y, _]:
            return translation(length(x, reference.width), length(y, reference.height))
        case ["translatez", _]:
            return np.eye(3)
        case ["scale", factor]:
            return np.diag([_number(factor), _number(factor), 1])
        case ["scale", x, y] | ["scale3d", x, y, _]:
            return np.diag([_number(x), _number(y), 1])
        case ["scalex", factor]:
            return np.diag([_number(factor), 1, 1])
        case ["scaley", factor]:
            return np.diag([1, _number(factor), 1])
        case ["rotate" | "rotatez", angle]:
            return _rotation(angle)
        case ["rotate", angle, x, y]:
            cx, cy = _number(x), _number(y)
            return translation(cx, cy) @ _rotation(angle) @ translation(-cx, -cy)
        case ["skew" | "skewx", angle]:
            return _matrix(1, 0, np.tan(_radians(angle)), 1, 0, 0)
        case ["skewy", angle]:
            return _matrix(1, np.tan(_radians(angle)), 0, 1, 0, 0)
        case ["skew", x, y]:
            return _matrix(1, np.tan(_radians(y)), np.tan(_radians(x)), 1, 0, 0)
    raise InputError(f'"{text:.40})" is no transform that is read')


def _origin(text: str, reference: Box) -> Pair:
    words = text.lower().split()[:2] or ["0", "0"]
    x, y = words if len(words) == 2 else (words[0], "center")
    if x in ("top", "bottom") or y in ("left", "right"):
        x, y = y, x
    return (
        reference.x + length(_SIDES.get(x, x), reference.width),
        reference.y + length(_SIDES.get(y, y), reference.height),
    )


def _rotation(angle: str) -> Floats:
    cos, sin = np.cos(_radians(angle)), np.sin(_radians(angle))
    return _matrix(cos, sin, -sin, cos, 0, 0)


def _matrix(a: float, b: float, c: float, d: float, e: float, f: float) -> Floats:
    return np.array([[a, c, e], [b, d, f], [0, 0, 1]], float)


def _arguments(text: str) -> list[str]:
    """Split a list of numbers with units. A sign or a point is enough to separate two."""
    if junk := _QUANTITY.sub("", text).strip(" ,\t\n\r"):
        raise InputError(f'expected numbers, found "{junk:.30}"')
    return [match[0] for match in _QUANTITY.finditer(text)]


def _number(text: str) -> float:
    return _quantity(text, {"": 1.0, "px": 1.0, "%": 0.01}, "a number")


def _radians(text: str) -> float:
    return math.radians(_quantity(text, _DEGREES, "an angle"))


def _quantity(text: str, units: Mapping[str, float], what: str) -> float:
    """Parse a number with one of these `units`, and multiply it by that unit's factor."""
    match = _QUANTITY.fullmatch(text.strip())
    if not match or match[2].lower() not in units:
        raise InputError(f'expected {what}, found "{text:.30}"')
    return float(match[1]) * units[match[2].lower()]
