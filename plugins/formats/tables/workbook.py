"""The tables of an xlsx workbook. A formula counts as the value that was saved with it."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from mechwright.core import InputError
from mechwright.core.tables import Table
from mechwright.plugins.formats.tables.grid import MAX_CELLS, MAX_LINES, Row, table_of

MAX_UNPACKED = 100_000_000
MAX_SHEETS = 100


def workbook_in(content: bytes) -> Table:
    """Hidden sheets are passed over."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and other parts that are unread
            grids = dict(_grids(content))
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged archive or XML text may raise nearly anything
        raise InputError("this is no xlsx workbook, or it is damaged: save it again") from None
    tables = {name: table_of(rows, f'sheet "{name}", row ') for name, rows in grids.items()}
    if not (sheets := {name: table for name, table in tables.items() if table}):
        raise InputError("it has no rows of numbers")
    book = Table(first := next(iter(sheets.values())))
    vars(book).update(vars(first), sheets=sheets)
    return book


def _grids(content: bytes) -> Iterator[tuple[str, list[Row]]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
            raise InputError(f"it unpacks to more than the limit of {MAX_UNPACKED // 10**6} MB")
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    if len(book.worksheets) > MAX_SHEETS:
        raise InputError(f"it has more than the limit of {MAX_SHEETS} sheets")
    count, sheets = 0, list[Any](book.worksheets)
    for sheet in (each for each in sheets if each.sheet_state == "visible"):
        sheet.reset_dimensions()  # some programs state them wrongly
        rows = []
        for k, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells, count = [*map(_cell, values)], count + len(values)
            while cells and cells[-1] == "":
                cells.pop()
            if count > MAX_CELLS or (cells and k > MAX_LINES) or k > 2**20:
                limit = f"{MAX_CELLS:,} cells" if count > MAX_CELLS else f"{MAX_LINES:,} rows"
                raise InputError(f"it has more than the limit of {limit}")
            rows += [Row(k, cells)] if cells else []
        yield sheet.title, rows


def _cell(value: object) -> str | float:
    """A date, as a spreadsheet may make of 1.5, stays text."""
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    return "" if value is None else " ".join(str(value).split())
