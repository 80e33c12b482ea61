"""From text to rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence

from mechwright.core import InputError
from mechwright.engine import Table, unit_named
from mechwright.plugins.formats.tables.cells import heading_in
from mechwright.plugins.formats.tables.grid import (
    MAX_CELLS,
    MAX_LINES,
    Row,
    count_numbers,
    names_columns,
    table_of,
)
from mechwright.plugins.formats.tables.titles import read_titles

_MARKS = ";\t| ,"
_SAMPLE = 40
_SPACES = str.maketrans({"\xa0": " ", "\u2009": " ", "\u202f": " ", "\u200b": "", "\ufeff": ""})
_BRACKETED = re.compile(r"^ *+[(\[]([^()\[\]\n]*+)[)\]],? *+$", re.MULTILINE)
# A spreadsheet's mark of an error, such as #DIV/0!, begins no comment.
_COMMENT = re.compile(r'[ "]*+(?:#(?!N/A|\u041d/\u0414|#+[;,\t]+-?\d|[\w/]{3,9}[!?])|%|//|```)')


def table_in(text: str) -> Table:
    """Its cells are parted by the mark that makes the most of its last lines into numbers."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"it has more than the limit of {MAX_LINES:,} lines")
    if max(*map(text.count, ";,|\t"), len(text.split(maxsplit=MAX_CELLS))) > MAX_CELLS:
        raise InputError(f"it has more than the limit of {MAX_CELLS:,} cells")
    lines = _BRACKETED.sub(r"\1", text.translate(_SPACES)).split("\n")
    plain = ["" if _COMMENT.match(line) else line for line in lines]
    sample = [line[:1000] for line in plain if line.strip(_MARKS)][-_SAMPLE:]
    mark = max(_MARKS, key=lambda mark: _fit(sample, mark))
    rows = _with_header(list(_rows(plain, mark)), lines, mark)
    notes = ("" if own else line[:1000] for line, own in zip(lines, plain, strict=True))
    if not (table := table_of(rows, commas=mark == ";")):
        raise InputError("it has no rows of numbers" + ", but in comments" * ("\n#" in text))
    for line, cells in _rows(notes, mark):
        _check_comment(table, line, [_uncommented(str(cells[0])), *cells[1:]], lines[line - 1])
    read_titles(table, filter(_COMMENT.match, lines[: table.lines[0]]))
    table.spaced, table.notes = mark == " ", tuple(_doubtful_header(table, lines, mark))
    return table


def _check_comment(table: Table, line: int, cells: list[str | float], text: str) -> None:
    """One among the numbers may begin another table, or be a row whose name is such as #12."""
    cells = [cell for cell in cells if cell != ""]
    if len(cells) != len(table) or line < table.lines[0] - 1:
        return
    names = [heading_in(str(cell))[0] for cell in cells]
    if line > table.lines[0] and names_columns(cells) and names != [*table]:
        raise InputError("another header begins here: keep one table", place=f"line {line}")
    if next(iter(table)) == "name" and re.match(r"\W*#\d", text):
        cause = "this may be a comment or a row: delete it, or the # of its name"
        raise InputError(cause, place=f"line {line}")


def _fit(lines: list[str], mark: str) -> float:
    rows = [[c for c in row.cells if c] for line in lines for row in _rows([line], mark)]
    counts = [(count_numbers(cells), len(cells)) for cells in rows if len(cells) > 1]
    return sum(n / width for n, width in counts if n > (mark == " "))  # "Trace 3" is a title


def _rows(lines: Iterable[str], mark: str) -> Iterator[Row]:
    if mark == " ":  # a unit in brackets stays with its heading
        lines = (re.sub(r"(?<! ) ++(?=[(\[])", "", " ".join(line.split())) for line in lines)
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=mark, skipinitialspace=True)
    try:
        for each in reader:
            cells = [" ".join(cell.split()) for cell in each]
            while cells and not cells[-1]:
                cells.pop()
            if any(cell.strip(_MARKS) for cell in cells):
                yield Row(reader.line_num, cells)
    except csv.Error:
        cause = "a cell is too long: a quotation mark above may not be closed"
        raise InputError(cause, place=f"line {reader.line_num}") from None


def _with_header(rows: list[Row], lines: list[str], mark: str) -> list[Row]:
    """A header may be in a comment, or have other marks between its cells than the numbers do."""
    first = next((k for k, row in enumerate(rows) if count_numbers(row.cells) > 1), None)
    if first is None or any(len(r.cells) > 1 and names_columns(r.cells) for r in rows[:first]):
        return rows
    above = _lines_above(lines, rows[first].line)
    for k, line in above[: -_SAMPLE - 1 : -1]:
        texts = _uncommented(line).rpartition(":")[2], line[:1000]
        for row in (row for text in texts for m in mark + _MARKS for row in _rows([text], m)):
            fits = len(row.cells) == len(rows[first].cells)
            if fits and names_columns(row.cells) and not _is_prose(row.cells):
                return [Row(k, row.cells), *(each for each in rows if each.line > k)]
    for k, line in above[-1:] if not first else ():  # a comment, with unknown names but with units
        for _, cells in _rows([_uncommented(line)], mark):
            units = any(unit_named(heading_in(str(cell))[1]) for cell in cells)
            fits = len(cells) == len(rows[0].cells) and not count_numbers(cells)
            if fits and units and not _is_prose(cells):
                return [Row(k, cells), *rows]
    return rows


def _doubtful_header(table: Table, lines: list[str], mark: str) -> Iterator[str]:
    """A note on a comment above a table with no header, if its words may name the columns."""
    above = _lines_above(lines, table.lines[0])
    if mark == " " or not above or not all(key.startswith("column ") for key in table):
        return
    number, line = above[-1]
    for _, cells in _rows([_uncommented(line)], mark):
        if (
            len(cells) == len(table)
            and not count_numbers(cells)
            and not all(map(_is_phrase, cells))
        ):
            yield f"Line {number} is taken for a comment, so the columns have their usual order."


def _lines_above(lines: list[str], number: int) -> list[tuple[int, str]]:
    """The number and the text of each line above one, but for those that are blank."""
    return [(k, line) for k, line in enumerate(lines[: number - 1], 1) if line.strip()]


def _uncommented(line: str) -> str:
    return line[:1000].lstrip("#%/ ")


def _is_prose(cells: Sequence[str | float]) -> bool:
    """Whether a line's cells are parts of a sentence, as in "x, measured by hand"."""
    return 2 * sum(map(_is_phrase, cells)) >= len(cells)


def _is_phrase(cell: str | float) -> bool:
    name, unit = heading_in(str(cell))
    return " " in name and not unit_named(unit)
