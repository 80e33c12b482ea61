"""A table as a format read it, and the columns that a task takes from one (docs/files.md)."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, TypeAlias

from mechwright.core import InputError, Pair
from mechwright.core.errors import quoted, unknown
from mechwright.engine.units import known_metres, unit_named

Cell: TypeAlias = float | str | None

LABEL = "text"
"""What a column of names measures."""

TARGET_COLUMNS = {
    **dict.fromkeys(("x", "y", "distance"), "length"),
    **dict.fromkeys(("angle", "rotation"), "angle"),
    "output": "angle or length",
    "weight": "",
}

UNSAVED = "=?"
"""Stands in a workbook's cell whose formula has no saved value."""

_NO_VALUE = "its formula has no saved value. Open the workbook in a spreadsheet, and save it."
_GAPS = ("nan", "-", "–", "—")


class Table(dict[str, list[Cell]]):
    """Columns by their headings in lower case. A column with none is under "column 1", and so on.

    `lines` has each row's number, which `within` goes before in a message. The columns `aside` are
    passed over unless they are asked for, and `time` is the heading of a column of times. `empty`
    has the headings with nothing under them. If the table is `spaced`, nothing shows which cell of
    a row is empty. A workbook has the columns of its first table, and all its tables as `sheets`.

    `units` has those of the headings, `stated_units` a title's by what they measure, and
    `mentioned_units` any among the words of a title. `notes` say what was assumed in reading it.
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
    """The columns that a task took from a table, and the `units` that they were in there.

    `notes` say what was passed over that the user may have meant.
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
    """The numbers of a file's columns, with lengths in `unit`, and the rest in our units.

    `known` says what each column may measure, such as "angle or length". The `usual` ones are
    meant by a table with no header. What is no `Table`, as from a TOML file, keeps its values.
    With an `angle_range`, the table's times give the "angle" of a drive that turns evenly over it.
    """
    if sheet is not None and not getattr(found, "sheets", None):
        raise InputError('"sheet" goes with a workbook')
    if not isinstance(found, Table):
        if angle_range:
            raise InputError("it goes with a drawing or a table", place="angle_range")
        return Columns(found)
    table = _sheet(found, sheet, known, usual)
    names = _names(table, known, usual)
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
    bare = {name: known[name] for name, given in units.items() if not given}
    notes = [*table.notes, *_passed_over(table, names), *_unused_units(table, bare, unit)]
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
    """The drive's angle at each row's time."""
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
    """What becomes of a table's times. Those that fall are refused: they are of a second track."""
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


def _passed_over(table: Table, names: Mapping[str, str]) -> Iterator[str]:
    """A note on each column that is not read, though it may have been meant to be."""
    for key in table.empty:
        yield f'The column "{key}" has no values, so it is passed over.'
    for key, cells in table.items():
        if UNSAVED in cells and (key not in names or names[key] == "name"):
            yield f'A cell of the column "{key}" is not read: {_NO_VALUE}'


def _unused_units(table: Table, bare: Mapping[str, str], unit: str) -> Iterator[str]:
    """A note on each unit in a title that would change the `bare` columns, which have none."""
    for word in table.mentioned_units:
        if not (mentioned := unit_named(word)):
            continue
        ours = known_metres(unit) if mentioned.measures == "length" else 1.0
        columns = [name for name, measures in bare.items() if mentioned.measures in measures]
        if columns and ours and mentioned.size != ours:
            advice = f'If it should be, write it in the header, as in "{columns[0]} ({word})".'
            yield f'A title or a comment says "{word}", which is not applied. {advice}'


def length_unit(units: Mapping[str, str]) -> str:
    """The first of some columns' units that measures a length, or else that of the x."""
    return next(filter(known_metres, units.values()), units.get("x", units.get("y", "")))


def _unit_of(key: str, table: Table, names: Mapping[str, str], known: Mapping[str, str]) -> str:
    """A column with no unit has the title's. A length first has that of another length."""
    stated = table.stated_units.get(known[names[key]], "")
    if key in table.units or known[names[key]] != "length":
        return table.units.get(key, stated)
    others = (table.units.get(k) for k in names if known[names[k]] == "length")
    return next(filter(None, others), stated)


def _sheet(book: Table, name: str | None, known: Mapping[str, str], usual: Sequence[str]) -> Table:
    """The one that is named, or the only one that may be meant."""
    if name is not None:
        if name not in book.sheets:
            raise InputError(unknown("sheet of numbers", name, book.sheets))
        return book.sheets[name]
    if len(book.sheets) <= 1:
        return book
    fit = [t for t in book.sheets.values() if t.keys() & known.keys() or _bare(t, usual)]
    if len(fit) != 1:
        raise InputError(f'say which "sheet" is meant, or keep only one: {quoted(book.sheets)}')
    return fit[0]


def _bare(table: Table, usual: Sequence[str]) -> list[str]:
    """The columns of a table with no header, if they are as many as usual."""
    own = [key for key in table if len(table) == len(usual) or key not in table.aside]
    return own * (len(own) == len(usual) and all(key.startswith("column ") for key in table))


def _names(table: Table, known: Mapping[str, str], usual: Sequence[str]) -> dict[str, str]:
    """The known name of each column that counts."""
    if bare := _bare(table, usual):
        return dict(zip(bare, usual, strict=True))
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
    """What brings a column to the unit that it is wanted in."""
    if given in ("", "-", "1") or ("length" in measures and given.lower() == unit.lower()):
        return 1.0
    place = f'column "{name}"'
    if not (theirs := unit_named(given)) or theirs.measures not in measures:
        wanted = f"a unit of {measures} that is known here" if measures else "no unit"
        raise InputError(f'expected {wanted}, found "{given:.20}"', place=place)
    if theirs.measures != "length":
        return theirs.size
    if not unit:
        return 1.0
    if not (ours := known_metres(unit)):
        raise InputError(f'"{given}" cannot be brought to the unit "{unit:.20}"', place=place)
    return theirs.size / ours
