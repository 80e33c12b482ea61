"""The units that the titles and comments above a table name."""

import re
from collections.abc import Iterable

from mechwright.engine import Table, unit_named

_STATED = re.compile(r"(?:units?|единицы)[\s:=]+(.*)", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]+")
_ALSO_WORDS = ("in", "m", "м", "foot", "feet", "um", "grad")  # not units within a sentence


def read_titles(table: Table, titles: Iterable[str]) -> None:
    """Note the units that a title states, as "Units: cm, rad" does, and those that it mentions."""
    stated, mentioned = dict(table.stated_units), list(table.mentioned_units)
    for title in (each[:200] for each in titles):
        statement = _STATED.search(title)
        words = _WORD.findall(statement[1]) if statement else []
        if len(words) > 1 and words[0] == "in" and unit_named(words[1]):  # as in "Units in cm"
            del words[0]
        for word in words:
            if not (unit := unit_named(word)):
                break
            stated.setdefault(unit.measures, word)
        named = filter(unit_named, _WORD.findall(title))
        mentioned += [word for word in named if word.lower() not in _ALSO_WORDS]
    table.stated_units, table.mentioned_units = stated, tuple(dict.fromkeys(mentioned))
