"""The tables of an xlsx workbook. A formula counts as the value that was saved with it."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from mechwright.core import InputError
from mechwright.engine import UNSAVED, Table
from mechwright.plugins.formats.tables.grid import MAX_LINES, Row, check_cell_count, table_of

MAX_UNPACKED = 100_000_000
MAX_SHEETS = 100

_MAX_ROWS = 2**20  # of a spreadsheet, the empty ones included
_FORMULA = re.compile(rb"[<:]f[ >/]")
_CALCULATE_ON_OPENING = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


def read_workbook(content: bytes) -> Table:
    """Read the tables of the visible sheets. Return the first, with all of them as `sheets`."""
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
    """Yield the name and the rows of each visible sheet."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
            raise InputError(f"it unpacks to more than the limit of {MAX_UNPACKED // 10**6} MB")
        parts = [archive.read(name) for name in archive.namelist() if name.endswith(".xml")]
    has_formulas = any(map(_FORMULA.search, parts))
    uncalculated = any(map(_CALCULATE_ON_OPENING.search, parts))
    del parts

    sheets = _visible_sheets(content, values=True)
    written = _visible_sheets(content, values=False) if has_formulas else {}
    count = 0
    for name, sheet in sheets.items():
        grid: list[list[str | float]] = []
        formulas = []
        sources = written[name].iter_rows() if written else ()
        for k, (row, source) in enumerate(zip_longest(sheet.iter_rows(), sources, fillvalue=()), 1):
            grid.append([_cell(cell.value) for cell in row])
            # A formula whose saved value is an empty text has the type "str".
            own = (j for j, cell in enumerate(source) if cell.data_type == "f")
            formulas += [(k - 1, j) for j in own if row[j].data_type != "str"]
            count += len(row)
            check_cell_count(count)
            if k > _MAX_ROWS or (k > MAX_LINES and any(cell != "" for cell in grid[-1])):
                raise InputError(f"it has more than the limit of {MAX_LINES:,} rows")
        # Some programs that write formulas but cannot evaluate them save a 0 with each.
        placeholders = uncalculated and all(grid[k][j] in ("", 0) for k, j in formulas)
        for k, j in formulas:
            if placeholders or grid[k][j] == "":
                grid[k][j] = UNSAVED
        yield name, list(_filled_rows(grid))


def _visible_sheets(content: bytes, *, values: bool) -> dict[str, Any]:
    """Return the visible sheets by name, with either formulas or their saved `values`."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)
    if len(sheets := list[Any](book.worksheets)) > MAX_SHEETS:
        raise InputError(f"it has more than the limit of {MAX_SHEETS} sheets")
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state them wrongly
    return {sheet.title: sheet for sheet in sheets if sheet.sheet_state == "visible"}


def _filled_rows(grid: list[list[str | float]]) -> Iterator[Row]:
    for k, cells in enumerate(grid, 1):
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield Row(k, cells)


def _cell(value: object) -> str | float:
    """Return a cell as a number or text. A date, which a spreadsheet may make of 1.5, is text."""
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    return "" if value is None else " ".join(str(value).split())
