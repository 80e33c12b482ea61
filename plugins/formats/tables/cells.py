"""What a cell says: a number in any country's spelling, a unit, or a heading."""

import math
import re
from typing import NamedTuple

from mechwright.engine import unit_named
from mechwright.plugins.formats.text import NUMBER

COMMON = (
    *("x", "y", "angle", "output", "distance", "rotation", "weight", "lift", "force", "torque"),
    *("name", "swing", "output_1", "output_2", "t", "time"),
)
"""Headings that tell a header from a title."""

_ALSO = {
    **dict.fromkeys(("\u0445", "õ"), "x"),  # the Cyrillic letters that look like x and y,
    **dict.fromkeys(("\u0443", "ó"), "y"),  # and what Windows-1252 makes of them
    **dict.fromkeys(("угол", "winkel", "crank angle", "drive angle"), "angle"),
    **dict.fromkeys(("время", "zeit", "timestamp"), "time"),
    **{"выход": "output", "расстояние": "distance", "поворот": "rotation", "вес": "weight"},
    **{"ход": "lift", "сила": "force", "момент": "torque"},
    **{
        between.join(words): axis
        for axis in "xy"
        for word in ("pos", "position", "coord", "coordinate")
        for words in ((axis, word), (word, axis))
        for between in " _-"
    },
}
_LONGEST = 200
_PLAIN = re.compile(NUMBER, re.ASCII)
_PARTS = re.compile(r"([-+]?) ?([\d.,][\d.,' ]*?)([eE][-+]?\d+)? ?([^\d.,' ][^\d]*)?", re.ASCII)
_SPELLINGS = [  # the marks between thousands, the decimal mark, and the pattern
    (between, mark, re.compile(rf"(?:{whole})(?:[{mark}]\d+)?"))
    for between, mark, whole in (
        ("", ".", r"\d*"),
        ("", ",", r"\d*"),
        (" ',", ".", r"[1-9]\d{0,2}(?:[ ',]\d{3})+"),
        (" '.", ",", r"[1-9]\d{0,2}(?:[ '.]\d{3})+"),
    )
]
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_HEADING = re.compile(r"([^(\[,/]*+)(?:[(\[,/]([^)\]]*+)[)\]]?)?")
_OF_A_TRACK = re.compile(r"[^(\[,]{4,}[/:] ?((?:x|y|time)(?: ?[(\[].*)?)", re.IGNORECASE)
_SUFFIXED = re.compile(r"(.+?)(?:[ _]in)?(?:[ _]|(?=°))([^ _]+)")


class Number(NamedTuple):
    """Its decimal `mark`, if it has one, is `doubtful` if it might part thousands instead."""

    value: float
    mark: str = ""
    doubtful: bool = False
    unit: str = ""


def number_in(text: str) -> Number | None:
    """A finite number, perhaps with a unit after it."""
    if _PLAIN.fullmatch(text):
        found = Number(float(text), "." * ("." in text), bool(_EITHER.fullmatch(text)))
        return found if math.isfinite(found.value) else None
    if len(text) > _LONGEST or not (parts := _PARTS.fullmatch(re.sub("[−–]", "-", text))):
        return None
    sign, digits, power, unit = parts.groups("")
    for between, mark, pattern in _SPELLINGS if not unit or unit_named(unit) else ():
        if pattern.fullmatch(digits):
            plain = "".join(c for c in digits if c not in between).replace(mark, ".")
            doubtful = not power and bool(_EITHER.fullmatch(digits))
            found = Number(float(sign + plain + power), mark * (mark in digits), doubtful, unit)
            return found if math.isfinite(found.value) else None
    return None


def heading_in(text: str) -> tuple[str, str]:
    """The name in lower case, and the unit, of "X (mm)", "x, mm", "x/mm" or "x_mm".

    A tracker may put the name of its track before that, as in "Trajectory 1/X (cm)".
    """
    name, unit = text[:_LONGEST], ""
    if tracked := _OF_A_TRACK.fullmatch(name):
        name = tracked[1]
    if bracketed := _HEADING.fullmatch(name):
        name, unit = bracketed[1].strip(), (bracketed[2] or "").strip()
    suffixed = None if unit else _SUFFIXED.fullmatch(name)
    if suffixed and _ALSO.get(stem := suffixed[1].lower(), stem) in COMMON:
        name, unit = suffixed.groups() if unit_named(suffixed[2]) else (name, unit)
    return _ALSO.get(name.lower(), name.lower()), unit
