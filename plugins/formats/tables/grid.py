"""Building a table from rows of cells: finding the header, and parsing the numbers."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from mechwright.core import InputError
from mechwright.engine import UNSAVED, Cell, Table, unit_named
from mechwright.plugins.formats.tables.cells import HEADINGS, Number, parse_heading, parse_number
from mechwright.plugins.formats.tables.extras import is_ignored, refuse_totals
from mechwright.plugins.formats.tables.times import in_seconds, is_time
from mechwright.plugins.formats.tables.titles import read_titles

MAX_LINES = 250_000
MAX_COLUMNS = 100
MAX_CELLS = 2_000_000

_DATE = re.compile(r"\d{1,4}([-./])\d\d?\1\d{2,4}( [\d:]+)?")
_FAILED = ("nan", "inf", "-inf", UNSAVED)


class Row(NamedTuple):
    """A row of trimmed cells, the last not empty. A workbook's numbers are floats already."""

    line: int
    cells: Sequence[str | float]


def check_cell_count(count: int) -> None:
    """Raise `InputError` if a table has too many cells."""
    if count > MAX_CELLS:
        raise InputError(f"it has more than the limit of {MAX_CELLS:,} cells")


def count_numbers(cells: Sequence[str | float]) -> int:
    """Count the cells that are numbers, or placeholders for one such as "nan"."""
    return sum(
        not isinstance(c, str) or c.lower() in _FAILED or parse_number(c) is not None for c in cells
    )


def is_header(cells: Sequence[str | float]) -> bool:
    """Return whether a row is clearly a header, and not just a sentence that contains an x."""
    names = [parse_heading(str(cell))[0] for cell in cells if cell != ""]
    return not count_numbers(cells) and 2.5 * sum(n in HEADINGS for n in names) >= len(names) > 0


def table_of(rows: list[Row], within: str = "line ", *, commas: bool = False) -> Table | None:
    """Build a table, or return None if no row has numbers.

    `within` opens the place in messages. With `commas`, a comma in a number is a decimal mark.
    """
    _check_size(rows, within)
    if _is_transposed(rows):
        transposed = zip_longest(*(row.cells for row in rows), fillvalue="")
        rows = [Row(rows[0].line, cells) for cells in transposed]
    if (first := _first_data_row(rows)) is None:
        return None
    table, body = Table(), rows[first:]
    headings = _headings(rows[:first], max(len(row.cells) for row in body), within)
    table.within, table.lines = within, [row.line for row in body]
    read_titles(table, (" ".join(map(str, cells)) for _, cells in rows[:first]))
    units, marks = dict[str, str](), _DecimalMarks()
    columns = zip_longest(*(row.cells for row in body), fillvalue="")
    for k, (cells, (name, unit)) in enumerate(zip(columns, headings, strict=False), 1):
        key, values = name or f"column {k}", list[Cell]()
        for line, cell in zip(table.lines, cells, strict=True):
            if isinstance(cell, str) and key != "name" and (number := parse_number(cell)):
                marks.setdefault((number.mark, number.doubtful, k, not number.value), (line, cell))
                unit = _unit(number, unit, f'{within}{line}, column "{key}"')
                values.append(number.value)
            else:
                values.append(cell if cell != "" else None)
        if any(value is not None for value in values):
            table[key] = values
            units |= {key: unit} if unit else {}
    marks.check(within, commas)
    refuse_totals(table)
    if not (headed := any(name for name, _ in headings)):
        _refuse_numbered(body, within)
    table.time = next((key for key in table if is_time(key, units.get(key, ""))), "")
    if table.time:
        table[table.time] = in_seconds(table[table.time])
    ignored = (key for key in table if is_ignored(key, table[key], headed=headed))
    table.aside = frozenset([*ignored, table.time])
    table.empty = tuple(name for name, _ in headings if name and name not in table)
    table.units = units
    return table


def _refuse_numbered(rows: Sequence[Row], within: str) -> None:
    """Refuse a first row of 0, 1, ..., which may be data or the header that pandas writes."""
    (line, first), *others = rows
    decimals = all("." in str(cell) for _, cells in others for cell in cells)
    if others and decimals and [*first] == [*map(str, range(len(first)))]:
        cause = "this may be a header or a row of numbers: put the columns' names at the top"
        raise InputError(cause, place=f"{within}{line}")


class _DecimalMarks(dict[tuple[str, bool, int, bool], tuple[int, str]]):
    """The first line and cell for each (decimal mark, doubtful, column, number is zero)."""

    def check(self, within: str, commas: bool) -> None:
        """Refuse a mark that may separate thousands, unless other cells rule that out."""
        seen = {mark for mark, *_ in self}
        plain = {mark for mark, doubtful, *_ in self if not doubtful}
        for (mark, doubtful, column, _), (line, cell) in self.items():
            if mark == ",":
                sure = "." not in seen and (commas or "," in plain)
            else:  # as in 950 and 1.250
                among_whole = commas and "." not in plain and ("", False, column, False) in self
                sure = "," not in seen and not among_whole
            if doubtful and not sure:
                name = "comma" if mark == "," else "point"
                cause = f'the {name} in "{cell}" may separate decimals or thousands'
                advice = "write all decimals in one way, and nothing between thousands"
                raise InputError(f"{cause}: {advice}", place=f"{within}{line}")


def _unit(number: Number, column: str, place: str) -> str:
    """Return a column's unit, and refuse a cell whose own unit differs."""
    if number.unit and column and unit_named(number.unit) != unit_named(column):
        raise InputError(f'it is in "{number.unit}", and the column in "{column}"', place=place)
    return column or number.unit


def _check_size(rows: Sequence[Row], within: str) -> None:
    widest = max(rows, key=lambda row: len(row.cells), default=Row(0, ()))
    check_cell_count(len(widest.cells) * len(rows))
    if len(widest.cells) > MAX_COLUMNS and not _is_transposed(rows):
        cause = f"it has more than the limit of {MAX_COLUMNS} columns"
        raise InputError(cause, place=f"{within}{widest.line}")


def _is_transposed(rows: Sequence[Row]) -> bool:
    """Return whether the table is transposed: each row is a heading followed by its numbers."""
    headed = (is_header(cells[:1]) and count_numbers(cells[1:2]) for _, cells in rows)
    return 1 < len(rows) <= len(HEADINGS) and all(headed)


def _first_data_row(rows: Sequence[Row]) -> int | None:
    """Return the index of the first data row.

    Rows just below the header count even if they have a mistake, so that it is reported.
    """

    def numeric(k: int) -> bool:
        filled = [cell for cell in rows[k].cells if cell != ""]
        return 2 * count_numbers(filled) >= len(filled)

    found = None
    for k, (_, cells) in enumerate(rows[:-1]):
        if len(cells) > 1 and is_header(cells) and not is_header(rows[k + 1].cells):
            return k + 2 if _are_units(rows[k + 1].cells) and k + 2 < len(rows) else k + 1
        if found is None and numeric(k):
            found = k
        if found is not None and k > found + 20:  # a preamble has ended by now
            break
    return len(rows) - 1 if found is None and rows and numeric(-1) else found


def _bare_unit(cell: str | float) -> str:
    return str(cell).strip("()[] ")


def _are_units(cells: Sequence[str | float]) -> bool:
    return all(name in ("", "-") or unit_named(name) for name in map(_bare_unit, cells))


def _headings(above: Sequence[Row], width: int, within: str) -> list[tuple[str, str]]:
    """Return a name and a unit for each column. A row of another width is taken as a title."""
    units: Sequence[str | float] = ()
    if len(above) > 1 and _are_units(above[-1].cells):
        *above, (_, units) = above
    line, cells = above[-1] if above else Row(0, ())
    filled = [str(cell) for cell in cells if cell != ""]
    if len(filled) == 1 < width or (len(cells) != width and not is_header(cells)):
        title = " ".join(filled)
        if sum(map(str.isalpha, title)) < 3 and re.search(r"\d", _DATE.sub("", title[:200])):
            raise InputError(f'cannot read "{title:.40}" as a row', place=f"{within}{line}")
        cells = ()
    headings: list[tuple[str, str]] = []
    for cell, below, _ in zip_longest(cells, units, range(width), fillvalue=""):
        name, unit = parse_heading(str(cell))
        if name and any(name == other for other, _ in headings):
            raise InputError(f'the column "{name}" is given twice', place=f"{within}{line}")
        headings.append((name, unit or _bare_unit(below)))
    return headings
