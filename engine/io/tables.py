"""Tables as formats read them, and the columns that a task takes from one (docs/files.md)."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, TypeAlias

from mechwright.core import InputError, Pair
from mechwright.core.errors import quoted, unknown
from mechwright.engine.units import known_metres, unit_named

Cell: TypeAlias = float | str | None

LABEL = "text"
"""The quantity to give for a column that holds names, not numbers."""

TARGET_COLUMNS = {
    **dict.fromkeys(("x", "y", "distance"), "length"),
    **dict.fromkeys(("angle", "rotation"), "angle"),
    "output": "angle or length",
    "weight": "",
    "tolerance": "angle or length",
}

UNSAVED = "=?"
"""The placeholder for a workbook's cell whose formula has no saved value."""

_NO_VALUE = "its formula has no saved value. Open the workbook in a spreadsheet, and save it."
_GAPS = ("nan", "-", "–", "—")


class Table(dict[str, list[Cell]]):
    """A table as a format plugin returns it: the cells of each column, by its lower-case heading.

    Columns with no heading are under "column 1", "column 2" and so on. A workbook has the columns
    of its first table.

    Attributes:
        units: The units given in the headings, by heading.
        stated_units: The units that a title states, by the quantity that they measure.
        mentioned_units: Any other units among the words of a title.
        lines: Each row's line number in the file.
        within: The text that precedes a line number in a message.
        aside: The columns that are skipped unless a task asks for them.
        spaced: Whether only spaces divide the cells, so that an empty cell cannot be located.
        sheets: All the tables of a workbook, by sheet.
        empty: The headings with nothing under them.
        time: The heading of a column of times, if any.
        notes: The assumptions made in reading it, for the user.
    """

    units: Mapping[str, str] = {}
    stated_units: Mapping[str, str] = {}
    mentioned_units: tuple[str, ...] = ()
    lines: Sequence[int] = ()
    within = "line "
    aside: frozenset[str] = frozenset()
    spaced = False
    sheets: Mapping[str, "Table"] = {}
    empty: tuple[str, ...] = ()
    time = ""
    notes: tuple[str, ...] = ()


class Columns(dict[str, list[Any]]):
    """The columns that a task took from a table, by name.

    Attributes:
        units: The units that the columns had in the table.
        notes: What was skipped that the user may have meant to be read.
    """

    units: Mapping[str, str] = {}
    notes: tuple[str, ...] = ()


def columns_of(
    found: Mapping[str, Any],
    known: Mapping[str, str],
    unit: str = "",
    *,
    usual: Sequence[str] = (),
    sheet: str | None = None,
    gaps: bool = False,
    angle_range: Pair | None = None,
) -> Columns:
    """Check a file's columns, and convert lengths to `unit` and the rest to degrees, s, N and N·m.

    Args:
        found: What a format read. Anything but a `Table`, such as a TOML file, keeps its values.
        known: The quantity of each allowed column, such as "angle or length".
        unit: The unit of length. By default it is the table's own.
        usual: The names of the columns of a table with no header.
        sheet: The sheet of a workbook.
        gaps: Whether empty cells are allowed. They become None.
        angle_range: If given, the table's times become the "angle" of a drive that turns evenly
            over this range.
    """
    if sheet is not None and not getattr(found, "sheets", None):
        raise InputError('"sheet" goes with a workbook')
    if not isinstance(found, Table):
        if angle_range:
            raise InputError("it goes with a drawing or a table", place="angle_range")
        return Columns(found)
    table = _sheet(found, sheet, known, usual)
    names = _column_names(table, known, usual)
    if needed := [name for name in usual if name in table.empty and not angle_range]:
        raise InputError("there are no values under this heading", place=f'column "{needed[0]}"')
    units = {name: _unit_of(key, table, names, known) for key, name in names.items()}
    unit = unit or length_unit(units)
    columns, blanks = Columns(), _GAPS if table.spaced else (None, *_GAPS)
    columns.units = {name: given for name, given in units.items() if given}
    for key, name in names.items():
        if known[name] == LABEL:
            columns[name] = [_label(cell) for cell in table[key]]
            continue
        scale = _scale(name, units[name], known[name], unit)
        for k, cell in enumerate(table[key]):
            if not isinstance(cell, float) and not (gaps and cell in blanks):
                raise _no_number(table, k, name, cell)
        columns[name] = [c * scale if isinstance(c, float) else None for c in table[key]]
    unitless = {name: known[name] for name, given in units.items() if not given}
    notes = [*table.notes, *_skipped_notes(table, names), *_unit_notes(table, unitless, unit)]
    if angle_range:
        columns["angle"] = _angles(table, angle_range)
    if table.time and table.time not in names:
        notes += _time_notes(table, used=bool(angle_range))
    columns.notes = tuple(notes)
    return columns


def _label(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:g}"
    return "" if cell in (None, UNSAVED) else str(cell)


def _no_number(table: Table, row: int, column: str, cell: Cell) -> InputError:
    what = "nothing" if cell is None else f'"{cell:.40}"'
    if cell == UNSAVED:
        what = f"nothing: {_NO_VALUE}"
    place = f'{table.within}{table.lines[row]}, column "{column}"'
    return InputError(f"expected a finite number, found {what}", place=place)


def _angles(table: Table, ends: Pair) -> list[float]:
    """Convert each row's time to a drive angle."""
    if "angle" in table or not table.time:
        cause = 'it goes with a drawing, or with a table that has times in "t" and no "angle"'
        raise InputError(cause, place="angle_range")
    times = []
    for k, cell in enumerate(table[table.time]):
        if not isinstance(cell, float):
            raise _no_number(table, k, table.time, cell)
        times.append(cell)
    if times[0] == times[-1]:
        raise InputError("the first and the last time must differ", place=f'column "{table.time}"')
    speed = (ends[1] - ends[0]) / (times[-1] - times[0])
    return [ends[0] + speed * (time - times[0]) for time in times]


def _time_notes(table: Table, *, used: bool) -> Iterator[str]:
    """Yield notes on a table's times. Refuse times that fall: they belong to a second track."""
    rows = zip(table.lines, table[table.time], strict=True)
    timed = [(line, time) for line, time in rows if isinstance(time, float)]
    for (_, earlier), (line, later) in pairwise(timed):
        if later < earlier:
            cause = "the time falls here. Keep one track, with its rows in order."
            raise InputError(cause, place=f'{table.within}{line}, column "{table.time}"')
    if not used:
        advice = ' To time the rows by it, give an "angle_range".' if "angle" not in table else ""
        yield f'The column "{table.time}" is taken for time, and is not used.{advice}'
    steps = [later - earlier for earlier, later in pairwise(table.lines)]
    if steps and max(steps) > min(steps):
        line = table.lines[steps.index(max(steps)) + 1]
        yield f"There is a break above {table.within}{line}, but all rows are read as one track."


def _skipped_notes(table: Table, names: Mapping[str, str]) -> Iterator[str]:
    """Yield a note on each column that is not read, though it may have been meant to be."""
    for key in table.empty:
        yield f'The column "{key}" has no values, so it is passed over.'
    for key, cells in table.items():
        if UNSAVED in cells and (key not in names or names[key] == "name"):
            yield f'A cell of the column "{key}" is not read: {_NO_VALUE}'


def _unit_notes(table: Table, unitless: Mapping[str, str], unit: str) -> Iterator[str]:
    """Yield a note on each unit in a title that would have changed the `unitless` columns."""
    for word in table.mentioned_units:
        if not (mentioned := unit_named(word)):
            continue
        wanted_size = known_metres(unit) if mentioned.measures == "length" else 1.0
        columns = [name for name, measures in unitless.items() if mentioned.measures in measures]
        if columns and wanted_size and mentioned.size != wanted_size:
            advice = f'If it should be, write it in the header, as in "{columns[0]} ({word})".'
            yield f'A title or a comment says "{word}", which is not applied. {advice}'


def length_unit(units: Mapping[str, str]) -> str:
    """Return the first of the columns' units that is a known length, or else that of x or y."""
    return next(filter(known_metres, units.values()), units.get("x", units.get("y", "")))


def _unit_of(key: str, table: Table, names: Mapping[str, str], known: Mapping[str, str]) -> str:
    """Return a column's unit: its own, else another length column's, else the title's."""
    stated = table.stated_units.get(known[names[key]], "")
    if key in table.units or known[names[key]] != "length":
        return table.units.get(key, stated)
    others = (table.units.get(k) for k in names if known[names[k]] == "length")
    return next(filter(None, others), stated)


def _sheet(book: Table, name: str | None, known: Mapping[str, str], usual: Sequence[str]) -> Table:
    """Return the named sheet, or else the only one whose columns fit."""
    if name is not None:
        if name not in book.sheets:
            raise InputError(unknown("sheet of numbers", name, book.sheets))
        return book.sheets[name]
    if len(book.sheets) <= 1:
        return book
    fit = [t for t in book.sheets.values() if t.keys() & known.keys() or _unnamed_columns(t, usual)]
    if len(fit) != 1:
        raise InputError(f'say which "sheet" is meant, or keep only one: {quoted(book.sheets)}')
    return fit[0]


def _unnamed_columns(table: Table, usual: Sequence[str]) -> list[str]:
    """Return the columns of a table with no header, if there are as many as `usual` names."""
    own = [key for key in table if len(table) == len(usual) or key not in table.aside]
    headless = all(key.startswith("column ") for key in table)
    return own if headless and len(own) == len(usual) else []


def _column_names(table: Table, known: Mapping[str, str], usual: Sequence[str]) -> dict[str, str]:
    """Map the heading of each column that is read to its known name."""
    if unnamed := _unnamed_columns(table, usual):
        return dict(zip(unnamed, usual, strict=True))
    first = f"{table.within}{table.lines[0]}"
    if all(key.startswith("column ") for key in table):
        _refuse_unsaved(table)
        example = ", ".join(dict.fromkeys([*usual, *known]))
        cause = f"{len(table)} columns need a header above this that names them, from: {example}"
        raise InputError(cause, place=first)
    spelt = {name.lower(): name for name in known}
    for key, cells in table.items():
        if key not in spelt and key not in table.aside:
            if key.startswith("column "):
                line = next(k for k, c in zip(table.lines, cells, strict=True) if c is not None)
                cause = f"{key} has no heading. A decimal comma needs semicolons between the cells."
                raise InputError(cause, place=f"{table.within}{line}")
            advice = " Delete a column that is not needed."
            if key == "z":
                advice = " A z must be the same in all rows."
            cause = unknown("column", key, known) + advice
            raise InputError(cause, place=f"the header above {first}")
    return {key: spelt[key] for key in table if key in spelt}


def _refuse_unsaved(table: Table) -> None:
    for key, cells in table.items():
        if UNSAVED in cells:
            line = table.lines[cells.index(UNSAVED)]
            raise InputError(_NO_VALUE, place=f"{table.within}{line}, {key}")


def _scale(name: str, given: str, measures: str, unit: str) -> float:
    """Return the factor that converts a column from the unit `given` to the one wanted."""
    if given in ("", "-", "1") or ("length" in measures and given.lower() == unit.lower()):
        return 1.0
    place = f'column "{name}"'
    if not (given_unit := unit_named(given)) or given_unit.measures not in measures:
        wanted = f"a unit of {measures} that is known here" if measures else "no unit"
        raise InputError(f'expected {wanted}, found "{given:.20}"', place=place)
    if given_unit.measures != "length":
        return given_unit.size
    if not unit:
        return 1.0
    if not (wanted_size := known_metres(unit)):
        raise InputError(f'"{given}" cannot be brought to the unit "{unit:.20}"', place=place)
    return given_unit.size / wanted_size
