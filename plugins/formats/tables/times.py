"""The time column that a video tracker or a logger saves beside its positions."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from mechwright.engine import Cell, unit_named

_CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d\d?):(\d\d)(?:[.,:](\d{1,9}))?", re.ASCII)


def is_time(heading: str, unit: str) -> bool:
    """Return whether a column holds times. A "t" in degrees or in mm does not."""
    known = unit_named(unit)
    return heading in ("t", "time") and (not known or known.measures == "time")


def in_seconds(cells: Sequence[Cell]) -> list[Cell]:
    """Return the cells with clock times such as 1:02.5, and ISO dates, converted to seconds."""
    return [_seconds(cell) if isinstance(cell, str) else cell for cell in cells]


def _seconds(text: str) -> Cell:
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, seconds, fraction = clock.groups("0")
        return 3600 * int(hours) + 60 * int(minutes) + float(f"{seconds}.{fraction}")
    with suppress(ValueError):
        moment = datetime.fromisoformat(text).replace(tzinfo=None)
        return (moment - datetime(2000, 1, 1)).total_seconds()
    return text
