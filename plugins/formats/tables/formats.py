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
from mechwright.plugins.formats.tables.lines import read_text_table
from mechwright.plugins.formats.tables.workbook import read_workbook
from mechwright.plugins.formats.text import NUMBER, parse_text


class Tables:
    """Columns of numbers, in text or in an xlsx workbook.

    The content decides which, whatever the suffix. A text that holds a Pyslvs expression is read as
    a mechanism.
    """

    def read(self, content: bytes) -> Mapping[str, Any]:
        if content.startswith(b"PK\x03\x04"):
            return read_workbook(content)
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("this is an old or a locked workbook: save it as plain .xlsx or .csv")
        return parse_text(content, _read_text)


def _read_text(text: str) -> Mapping[str, Any]:
    return pyslvs.convert(text) if pyslvs.is_expression(text) else read_text_table(text)


class Csv(Tables):
    """CSV: reads any table, and writes listings, plots, and curves to cut as x and y columns."""

    def accepts(self, kind: type) -> bool:
        return issubclass(kind, Plan | Listing | Plot)

    def write(self, value: Any) -> bytes:
        """Write CSV. In a plan, the part's own curve is `x` and `y`, and the last row closes it."""
        if isinstance(value, Listing):
            return _spreadsheet_csv(value.texts())
        if isinstance(value, Plot):
            rows = np.column_stack([value.x, *value.curves.values()]).tolist()
            texts = ([f"{v + 0.0:.12g}" if math.isfinite(v) else "" for v in row] for row in rows)
            return _spreadsheet_csv([[value.x_label, *value.curves], *texts])
        prefixes = ["", *(f"{name}_" for name in list(value.curves)[1:])]
        table = np.column_stack([value.angle, *value.curves.values()])
        table = np.vstack([table, [360, *table[0, 1:]]])
        writer = csv.writer(text := io.StringIO())
        writer.writerow(["angle", *(prefix + axis for prefix in prefixes for axis in "xy")])
        digits = max(6, 3 - math.floor(math.log10(value.chord_error)))
        table = table.round(digits) + 0.0  # the sum turns −0 into 0
        writer.writerows([f"{cell:.{digits}f}" for cell in row] for row in table)
        return text.getvalue().encode()


def _spreadsheet_csv(rows: list[list[str]]) -> bytes:
    """Return CSV with the byte-order mark that spreadsheets need. Formula-like text is escaped."""

    def cell(text: str) -> str:
        risky = text.lstrip().startswith(("=", "+", "-", "@")) and not re.fullmatch(NUMBER, text)
        if risky:
            return f"'{text}"
        return "" if text == "–" else text

    csv.writer(text := io.StringIO()).writerows(map(cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")
