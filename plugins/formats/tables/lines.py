"""Splitting a text into rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence

from mechwright.core import InputError
from mechwright.engine import Table, unit_named
from mechwright.plugins.formats.tables.cells import parse_heading
from mechwright.plugins.formats.tables.grid import (
    MAX_CELLS,
    MAX_LINES,
    Row,
    check_cell_count,
    count_numbers,
    is_header,
    table_of,
)
from mechwright.plugins.formats.tables.titles import read_titles

_DELIMITERS = ";\t| ,"
_SAMPLE = 40
_SPACES = str.maketrans({"\xa0": " ", "\u2009": " ", "\u202f": " ", "\u200b": "", "\ufeff": ""})
_BRACKETED = re.compile(r"^ *+[(\[]([^()\[\]\n]*+)[)\]],? *+$", re.MULTILINE)
# A spreadsheet's error value, such as #DIV/0!, does not begin a comment.
_COMMENT = re.compile(r'[ "]*+(?:#(?!N/A|\u041d/\u0414|#+[;,\t]+-?\d|[\w/]{3,9}[!?])|%|//|```)')


def read_text_table(text: str) -> Table:
    """Read a table, with the delimiter that turns the most of its last lines into numbers."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"it has more than the limit of {MAX_LINES:,} lines")
    check_cell_count(max(*map(text.count, ";,|\t"), len(text.split(maxsplit=MAX_CELLS))))
    lines = _BRACKETED.sub(r"\1", text.translate(_SPACES)).split("\n")
    plain = ["" if _COMMENT.match(line) else line for line in lines]
    sample = [line[:1000] for line in plain if line.strip(_DELIMITERS)][-_SAMPLE:]
    delimiter = max(_DELIMITERS, key=lambda delimiter: _delimiter_score(sample, delimiter))
    rows = _with_header(list(_rows(plain, delimiter)), lines, delimiter)
    notes = ("" if own else line[:1000] for line, own in zip(lines, plain, strict=True))
    if not (table := table_of(rows, commas=delimiter == ";")):
        hint = ", but in comments" if "\n#" in text else ""
        raise InputError(f"it has no rows of numbers{hint}")
    for line, cells in _rows(notes, delimiter):
        _check_comment(table, line, [_uncommented(str(cells[0])), *cells[1:]], lines[line - 1])
    read_titles(table, filter(_COMMENT.match, lines[: table.lines[0]]))
    table.spaced, table.notes = delimiter == " ", tuple(_doubtful_header(table, lines, delimiter))
    return table


def _check_comment(table: Table, line: int, cells: list[str | float], text: str) -> None:
    """Refuse a comment among the data that may be another header, or a row named like #12."""
    cells = [cell for cell in cells if cell != ""]
    if len(cells) != len(table) or line < table.lines[0] - 1:
        return
    names = [parse_heading(str(cell))[0] for cell in cells]
    if line > table.lines[0] and is_header(cells) and names != [*table]:
        raise InputError("another header begins here: keep one table", place=f"line {line}")
    if next(iter(table)) == "name" and re.match(r"\W*#\d", text):
        cause = "this may be a comment or a row: delete it, or the # of its name"
        raise InputError(cause, place=f"line {line}")


def _delimiter_score(lines: list[str], delimiter: str) -> float:
    """Score a delimiter by the fraction of cells that it makes into numbers, summed over lines."""
    rows = [[c for c in row.cells if c] for line in lines for row in _rows([line], delimiter)]
    counts = [(count_numbers(cells), len(cells)) for cells in rows if len(cells) > 1]
    least = 2 if delimiter == " " else 1  # "Trace 3" is a title
    return sum(n / width for n, width in counts if n >= least)


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":  # a unit in brackets stays with its heading
        lines = (re.sub(r"(?<! ) ++(?=[(\[])", "", " ".join(line.split())) for line in lines)
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for each in reader:
            cells = [" ".join(cell.split()) for cell in each]
            while cells and not cells[-1]:
                cells.pop()
            if any(cell.strip(_DELIMITERS) for cell in cells):
                yield Row(reader.line_num, cells)
    except csv.Error:
        cause = "a cell is too long: a quotation mark above may not be closed"
        raise InputError(cause, place=f"line {reader.line_num}") from None


def _with_header(rows: list[Row], lines: list[str], delimiter: str) -> list[Row]:
    """Add a header row that is in a comment, or that uses another delimiter than the data."""
    first = next((k for k, row in enumerate(rows) if count_numbers(row.cells) > 1), None)
    if first is None or any(len(r.cells) > 1 and is_header(r.cells) for r in rows[:first]):
        return rows
    above = _lines_above(lines, rows[first].line)
    for k, line in reversed(above[-_SAMPLE:]):
        texts = _uncommented(line).rpartition(":")[2], line[:1000]
        tried = delimiter + _DELIMITERS
        for row in (row for text in texts for each in tried for row in _rows([text], each)):
            fits = len(row.cells) == len(rows[first].cells)
            if fits and is_header(row.cells) and not _is_prose(row.cells):
                return [Row(k, row.cells), *(each for each in rows if each.line > k)]
    if not first:  # a comment, with unknown names but with units
        for k, line in above[-1:]:
            for _, cells in _rows([_uncommented(line)], delimiter):
                units = any(unit_named(parse_heading(str(cell))[1]) for cell in cells)
                fits = len(cells) == len(rows[0].cells) and not count_numbers(cells)
                if fits and units and not _is_prose(cells):
                    return [Row(k, cells), *rows]
    return rows


def _doubtful_header(table: Table, lines: list[str], delimiter: str) -> Iterator[str]:
    """Yield a note if a table has no header, and the comment above may name its columns."""
    above = _lines_above(lines, table.lines[0])
    if delimiter == " " or not above or not all(key.startswith("column ") for key in table):
        return
    number, line = above[-1]
    for _, cells in _rows([_uncommented(line)], delimiter):
        fits = len(cells) == len(table) and not count_numbers(cells)
        if fits and not all(map(_is_phrase, cells)):
            yield f"Line {number} is taken for a comment, so the columns have their usual order."


def _lines_above(lines: list[str], number: int) -> list[tuple[int, str]]:
    """Return the number and text of each line above line `number` that is not blank."""
    return [(k, line) for k, line in enumerate(lines[: number - 1], 1) if line.strip()]


def _uncommented(line: str) -> str:
    return line[:1000].lstrip("#%/ ")


def _is_prose(cells: Sequence[str | float]) -> bool:
    """Return whether a line's cells are parts of a sentence, as in "x, measured by hand"."""
    return 2 * sum(map(_is_phrase, cells)) >= len(cells)


def _is_phrase(cell: str | float) -> bool:
    name, unit = parse_heading(str(cell))
    return " " in name and not unit_named(unit)
