"""The format plugins for tables."""

import csv
import io
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from mechwright.core import InputError, Listing, Plan, Plot
from mechwright.plugins.formats.foreign import pyslvs
from mechwright.plugins.formats.tables.lines import table_in
from mechwright.plugins.formats.tables.workbook import workbook_in
from mechwright.plugins.formats.text import NUMBER, parsed


class Tables:
    """Columns of numbers, in text or in an xlsx workbook.

    The content tells which, whatever the suffix. A text that holds a Pyslvs expression is read as
    that.
    """

    def read(self, content: bytes) -> Mapping[str, Any]:
        if content.startswith(b"PK\x03\x04"):
            return workbook_in(content)
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("this is an old or a locked workbook: save it as plain .xlsx or .csv")
        return parsed(content, _in_text)


def _in_text(text: str) -> Mapping[str, Any]:
    return pyslvs.converted(text) if pyslvs.is_expression(text) else table_in(text)


class Csv(Tables):
    """Tables, read as any other; listings; plots; and curves to cut, with an x and a y for each."""

    def accepts(self, kind: type) -> bool:
        return issubclass(kind, Plan | Listing | Plot)

    def write(self, value: Any) -> bytes:
        """The part's own curve is plain `x` and `y`. The last row closes the curves."""
        if isinstance(value, Listing):
            return _sheet(value.texts())
        if isinstance(value, Plot):
            rows = np.column_stack([value.x, *value.curves.values()]).tolist()
            texts = ([f"{v + 0.0:.12g}" if math.isfinite(v) else "" for v in row] for row in rows)
            return _sheet([[value.x_label, *value.curves], *texts])
        prefixes = ["", *(f"{name}_" for name in list(value.curves)[1:])]
        table = np.column_stack([value.angle, *value.curves.values()])
        table = np.vstack([table, [360, *table[0, 1:]]])
        writer = csv.writer(text := io.StringIO())
        writer.writerow(["angle", *(prefix + axis for prefix in prefixes for axis in "xy")])
        digits = max(6, 3 - math.floor(math.log10(value.chord_error)))
        writer.writerows(
            [f"{cell:.{digits}f}" for cell in row] for row in table.round(digits) + 0.0
        )
        return text.getvalue().encode()


def _sheet(rows: list[list[str]]) -> bytes:
    """With a byte-order mark, which spreadsheets need. No text may pass for a formula there."""

    def cell(text: str) -> str:
        risky = text.lstrip().startswith(("=", "+", "-", "@")) and not re.fullmatch(NUMBER, text)
        return "" if text == "–" else "'" * risky + text

    csv.writer(text := io.StringIO()).writerows(map(cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")
