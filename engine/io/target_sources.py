"""Reading a `[target]`: from its own columns, a table, a drawing, a formula or a mechanism."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from mechwright.core import Floats, InputError, Pair, Plugins, structure
from mechwright.core.errors import located, unknown, warn_about
from mechwright.engine.io.curves import DrawingFile, rows_of
from mechwright.engine.io.files import read_file
from mechwright.engine.io.formulas import evaluate_formula
from mechwright.engine.io.outputs import OUTPUT_KEYS, output_of, read_turning
from mechwright.engine.io.tables import TARGET_COLUMNS, columns_of, length_unit
from mechwright.engine.io.targets import (
    DENSE_ROWS,
    MAX_ROWS,
    MAX_TURNS,
    RowVelocity,
    Target,
    TargetForm,
)
from mechwright.engine.kinematics.assembly import Assembly

MAX_MEMBERS = 24
"""The most targets in a family: one for each setting of an adjustable linkage."""

_SOURCES = ("file", "formula", "mechanism")

_OPTIONS = ("follow", "closed", "smooth", "velocities")
_MOST_VELOCITIES = 12


@attrs.frozen(kw_only=True)
class _OptionKeys:
    """The keys that go with any source of rows."""

    follow: bool | None = None
    closed: bool | None = None
    smooth: bool | None = None
    velocities: tuple[RowVelocity, ...] = ()


@attrs.frozen(kw_only=True)
class _FormulaKeys:
    formula: str
    angle_range: Pair
    x_range: Pair | None = None
    output_range: Pair | None = None
    rows: int = 61


@attrs.frozen(kw_only=True)
class _MechanismKeys:
    mechanism: Any
    angle_range: Pair | None = None
    rows: int = 72
    timed: bool = True
    point: str | None = None
    link: str | None = None
    slide: str | None = None


@attrs.frozen(kw_only=True)
class _FileKeys:
    file: str
    sheet: str | None = None
    curve: Any = None
    rows: int | None = None
    angle_range: Pair | None = None
    width: float | None = None
    height: float | None = None


def read_targets(
    form: TargetForm,
    data: Any,
    folder: Path,
    plugins: Plugins,
    unit: str = "",
    *,
    allow_constant: bool = False,
) -> list[Target]:
    """Read a `[target]` table, or each `[[target]]` of a family, as `read_target` does.

    Without a `unit`, later targets are converted to the unit of the first table that has one.
    """
    tables = tables_of(data, "target", MAX_MEMBERS)
    targets, may_rest = [], allow_constant or len(tables) > 1
    for place, table in tables.items():
        with located(place=place):
            targets.append(read_target(form, table, folder, plugins, unit, allow_constant=may_rest))
        unit = unit or length_unit(targets[-1].units)
    return targets


def tables_of(data: Any, key: str, most: int) -> dict[str, Mapping[str, Any]]:
    """Return the table or tables under a `key`, by the place that an error would name.

    Raises:
        InputError: If there are more than `most`, or one is no table.
    """
    several = isinstance(data, list | tuple) and data and isinstance(data[0], Mapping)
    items = data if several else [data]
    if len(items) > most:
        raise InputError(f"there are {len(items)}, past the limit of {most}", place=key)
    places = [f"{key} {k}" for k in range(1, len(items) + 1)] if len(items) > 1 else [key]
    return {
        place: structure(item, Mapping[str, Any], place)  # type: ignore[type-abstract]
        for place, item in zip(places, items, strict=True)
    }


def read_target(
    form: TargetForm,
    data: Mapping[str, Any],
    folder: Path,
    plugins: Plugins,
    unit: str = "",
    *,
    allow_constant: bool = False,
) -> Target:
    """Read and check one `[target]` table.

    Args:
        form: The columns that the task needs.
        data: The columns themselves, or the key "file", "formula" or "mechanism" with its options.
            Any may have the keys "follow", "closed", "smooth" and "velocities" beside it.
        folder: Where files are looked for.
        plugins: The look-up of formats and groups.
        unit: The problem's unit of length, to which a table or a drawing is converted.
        allow_constant: Whether the output may be constant, as in one member of a family.

    Raises:
        InputError: If a key, a file or a row is wrong.

    Example:
        >>> import mechwright as mw
        >>> form = TargetForm("function", ("angle", "output"), least_rows=3)
        >>> keys = {"formula": "x/2", "angle_range": [0, 60], "rows": 3}
        >>> read_target(form, keys, Path(), mw.Registry()).values
        array([ 0., 15., 30.])
    """
    options = structure({key: data[key] for key in _OPTIONS if key in data}, _OptionKeys)
    source = {key: value for key, value in data.items() if key not in _OPTIONS}
    target = _from_source(form, source, folder, plugins, unit, allow_constant)
    _check_velocities(options.velocities, target)
    return attrs.evolve(target, **{key: getattr(options, key) for key in _OPTIONS if key in data})


def _check_velocities(velocities: Sequence[RowVelocity], target: Target) -> None:
    if len(velocities) > _MOST_VELOCITIES:
        cause = f"there are {len(velocities)}, past the limit of {_MOST_VELOCITIES}"
        raise InputError(cause, place="velocities")
    of_a_point = "x" in target.columns
    for number, each in enumerate(velocities, 1):
        with located(place=f"velocities.item {number}"):
            if not 1 <= each.row <= len(target):
                raise InputError(f"give from 1 to {len(target)}, not {each.row}", place="row")
            if each.speed is None and each.direction is None:
                raise InputError('give a "speed", a "direction" or both')
            if each.direction is not None and not of_a_point:
                cause = 'only a point has one: give the "speed" a sign instead'
                raise InputError(cause, place="direction")
            if of_a_point and each.speed is not None and each.speed < 0:
                raise InputError('it is 0 or more: give a "direction" beside it', place="speed")
            if each.speed == 0 and each.direction is not None:
                raise InputError("a point at rest has no direction", place="direction")


def _from_source(
    form: TargetForm,
    data: Mapping[str, Any],
    folder: Path,
    plugins: Plugins,
    unit: str,
    allow_constant: bool,
) -> Target:
    """Read the rows from the columns themselves, a formula, a mechanism or a file."""
    build = partial(Target.of, form, allow_constant=allow_constant)
    if "formula" in data:
        return build(_from_formula(form, structure(data, _FormulaKeys)))
    if "mechanism" in data:
        columns, closed = _from_mechanism(form, data, folder, plugins)
        return attrs.evolve(build(columns), closed=closed if form.output == "point" else None)
    if "file" not in data:
        if extra := [key for key in data if key not in form.known]:
            raise InputError(unknown("key", extra[0], (*form.known, *_SOURCES, *_OPTIONS)))
        return build(data)
    if data.keys() & {*form.known}:
        raise InputError('give either "file" or the columns, not both')
    keys = structure(data, _FileKeys)
    with located(source=str(path := folder / keys.file)):
        found = read_file(path, plugins)
        if isinstance(found, DrawingFile):
            return _from_drawing(form, keys, found, unit)
        if others := data.keys() - {"file", "sheet", "angle_range"}:
            raise InputError(f'"{min(others)}" goes with a drawing, not a table')
        known = {name: TARGET_COLUMNS[name] for name in form.known}
        table = columns_of(
            found, known, unit, usual=form.columns, sheet=keys.sheet, angle_range=keys.angle_range
        )
        notes = warn_about(keys.file, table.notes)  # before any error that they may explain
        return attrs.evolve(build(table), notes=notes)


def _from_drawing(form: TargetForm, keys: _FileKeys, drawing: DrawingFile, unit: str) -> Target:
    if form.columns != ("x", "y"):
        raise InputError(f"a drawing gives a path, not a {form.task}")
    if keys.rows is not None:
        _check_rows(keys.rows)
    curve = drawing.target(keys.curve, unit, width=keys.width, height=keys.height)
    points = rows_of(curve, keys.rows)
    columns = {"x": points.real, "y": points.imag}
    if ends := keys.angle_range:
        whole = curve.closed and abs(ends[1] - ends[0]) == 360
        columns["angle"] = _steps("angle_range", ends, len(points), closed=whole)
    notes = warn_about(keys.file, curve.notes)
    thinned = curve.curved or len(points) < len(curve.points)
    smooth = True if thinned and len(points) < DENSE_ROWS else None
    target = Target.of(form, columns)
    return attrs.evolve(target, notes=notes, closed=curve.closed, smooth=smooth, drawn=True)


def _check_rows(rows: int) -> None:
    if not 2 <= rows <= MAX_ROWS:
        raise InputError(f"give from 2 to {MAX_ROWS}, not {rows}", place="rows")


def _steps(name: str, ends: Pair, rows: int, *, closed: bool = False) -> Floats:
    _check_rows(rows)
    if ends[0] == ends[1]:
        raise InputError("its two ends must differ", place=name)
    return np.linspace(*ends, rows, endpoint=not closed)


def _from_formula(form: TargetForm, keys: _FormulaKeys) -> dict[str, Floats]:
    if "x" in form.columns:
        raise InputError(f"a formula gives a function or a distance, not a {form.task}")
    angles = _steps("angle_range", keys.angle_range, keys.rows)
    x = _steps("x_range", keys.x_range, keys.rows) if keys.x_range else angles
    with located(place="formula"):
        values = evaluate_formula(keys.formula, x)
        if not abs(values).max() <= 1e100:
            raise InputError(f"it is too large at x = {x[abs(values).argmax()]:g}")
    if keys.output_range and np.ptp(values) > 1e-9 * abs(values).max():
        values = np.interp(values, [values.min(), values.max()], keys.output_range)
    return {"angle": angles, form.columns[-1]: values}


def _from_mechanism(
    form: TargetForm, data: Mapping[str, Any], folder: Path, plugins: Plugins
) -> tuple[dict[str, Floats], bool]:
    """Return the columns of a mechanism's output, and whether they are those of a whole turn."""
    keys = structure({key: value for key, value in data.items() if key != "from"}, _MechanismKeys)
    named = {key: structure(data[key], str, key) for key in OUTPUT_KEYS if key in data}
    with located(place="mechanism"):
        mechanism = read_turning(keys.mechanism, folder, plugins)
        assembly = Assembly.of(mechanism, plugins)
    output, start = output_of(form.output, mechanism, named), mechanism.drive.start
    given = keys.angle_range or mechanism.drive.range
    ends = given or (start, start + 360)
    drive = _steps("angle_range", ends, keys.rows, closed=not given)
    if abs(ends[1] - ends[0]) > 360 * MAX_TURNS:
        raise InputError(f"it may span at most {MAX_TURNS} turns", place="angle_range")
    if breaks := assembly.scan(min(ends), min(max(ends), min(ends) + 360)).breaks:
        raise InputError(f'{breaks[0].message} Or give an "angle_range" that it can run over.')

    motion = assembly.motion(drive)
    columns = {"angle": abs(drive - drive[0])} if keys.timed or "angle" in form.columns else {}
    if "x" in form.columns:
        columns["x"], columns["y"] = motion.point(output.point).T
    if output.kind != "point":
        columns[form.columns[-1]] = output.over(motion)
    return columns, abs(ends[1] - ends[0]) == 360
