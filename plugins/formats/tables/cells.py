"""Parsing of one cell: a number in any locale's notation, a unit, or a column heading."""

import math
import re
from typing import NamedTuple

from mechwright.engine import unit_named
from mechwright.plugins.formats.text import NUMBER

HEADINGS = (
    *("x", "y", "angle", "output", "distance", "rotation", "weight", "lift", "force", "torque"),
    *("name", "swing", "output_1", "output_2", "t", "time"),
)
"""The usual column names, which distinguish a header row from a title."""

_SYNONYMS = {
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
_MAX_LENGTH = 200
_PLAIN = re.compile(NUMBER, re.ASCII)
_PARTS = re.compile(r"([-+]?) ?([\d.,][\d.,' ]*?)([eE][-+]?\d+)? ?([^\d.,' ][^\d]*)?", re.ASCII)
_NOTATIONS = [  # the thousands separators, the decimal mark, and the pattern
    (between, mark, re.compile(rf"(?:{whole})(?:[{mark}]\d+)?"))
    for between, mark, whole in (
        ("", ".", r"\d*"),
        ("", ",", r"\d*"),
        (" ',", ".", r"[1-9]\d{0,2}(?:[ ',]\d{3})+"),
        (" '.", ",", r"[1-9]\d{0,2}(?:[ '.]\d{3})+"),
    )
]
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_HEADING = re.compile(r"([^(\[,/]*+)(?:[(\[,/]([^)\]]*+)[)\]]?)?")
_OF_A_TRACK = re.compile(r"[^(\[,]{4,}[/:] ?((?:x|y|time)(?: ?[(\[].*)?)", re.IGNORECASE)
_SUFFIXED = re.compile(r"(.+?)(?:[ _]in)?(?:[ _]|(?=°))([^ _]+)")


class Number(NamedTuple):
    """A parsed number. Its decimal `mark` is `doubtful` if it might separate thousands instead."""

    value: float
    mark: str = ""
    doubtful: bool = False
    unit: str = ""


def parse_number(text: str) -> Number | None:
    """Parse a finite number with an optional unit after it, or return None."""
    if _PLAIN.fullmatch(text):
        found = Number(float(text), "." if "." in text else "", bool(_AMBIGUOUS.fullmatch(text)))
        return found if math.isfinite(found.value) else None
    if len(text) > _MAX_LENGTH or not (parts := _PARTS.fullmatch(re.sub("[−–]", "-", text))):
        return None
    sign, digits, power, unit = parts.groups("")
    if not unit or unit_named(unit):
        for between, mark, pattern in _NOTATIONS:
            if pattern.fullmatch(digits):
                plain = "".join(c for c in digits if c not in between).replace(mark, ".")
                doubtful = not power and bool(_AMBIGUOUS.fullmatch(digits))
                used = mark if mark in digits else ""
                found = Number(float(sign + plain + power), used, doubtful, unit)
                return found if math.isfinite(found.value) else None
    return None


def parse_heading(text: str) -> tuple[str, str]:
    """Return the lower-case name and the unit of a heading: "X (mm)", "x, mm", "x/mm" or "x_mm".

    A video tracker may put its track's name first, as in "Trajectory 1/X (cm)".
    """
    name, unit = text[:_MAX_LENGTH], ""
    if tracked := _OF_A_TRACK.fullmatch(name):
        name = tracked[1]
    if bracketed := _HEADING.fullmatch(name):
        name, unit = bracketed[1].strip(), (bracketed[2] or "").strip()
    suffixed = None if unit else _SUFFIXED.fullmatch(name)
    if suffixed and _SYNONYMS.get(stem := suffixed[1].lower(), stem) in HEADINGS:
        name, unit = suffixed.groups() if unit_named(suffixed[2]) else (name, unit)
    return _SYNONYMS.get(name.lower(), name.lower()), unit
