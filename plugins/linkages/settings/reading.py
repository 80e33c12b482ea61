"""Reading a `settings` problem: the mechanism, and the rows of wanted values."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import attrs
import numpy as np
from attrs.validators import ge, gt, lt, optional

from mechwright.core import Floats, InputError, Pair, Plugins, Problem, structure
from mechwright.engine import (
    LABEL,
    LEAST_TRANSMISSION,
    MAX_MEMBERS,
    Assembly,
    Output,
    Target,
    located,
    output_of,
    read_target,
    read_turning,
    table_file,
    tables_of,
    unknown,
)
from mechwright.plugins.linkages.generators.function import FUNCTION
from mechwright.plugins.linkages.problem_spec import MAX_FAMILY_ROWS
from mechwright.plugins.linkages.regulators.strokes import QUANTITIES

MOST_ADJUSTMENTS = 4
MOST_ROWS = 500

_USUAL_TOLERANCE = 0.01


@attrs.frozen(kw_only=True)
class _LimitKeys:
    transmission_angle: float = attrs.field(default=0.0, validator=[ge(0), lt(90)])
    free_zero: bool = False


@attrs.frozen(kw_only=True)
class _Keys:
    name: str = ""
    mechanism: Any
    output: Mapping[str, str] = attrs.Factory(dict)
    between: Pair | None = None
    zero: float = 0.0
    tolerance: float | None = attrs.field(default=None, validator=optional(gt(0)))
    stepped: tuple[str, ...] | None = None
    wanted: Any = None
    target: Any = None
    limits: _LimitKeys = attrs.Factory(_LimitKeys)


class Row(NamedTuple):
    """A row of the table of settings: `wanted` extremes, or else a `target` function.

    Rows of one `job` share the adjustments that are neither `given` nor stepped.
    """

    job: float | None
    given: Mapping[str, float]
    wanted: Mapping[str, float]
    target: Target | None = None
    name: str = ""


@attrs.frozen(eq=False)
class SettingsSpec:
    """A checked `settings` problem.

    `problem` has its files' contents inline. Without `between`, the drive turns fully.
    """

    problem: Problem
    assembly: Assembly
    output: Output
    rows: Sequence[Row]
    stepped: Sequence[str]
    between: Pair | None
    zero: float
    free_zero: bool
    tolerance: float
    transmission_angle: float

    @classmethod
    def of(cls, problem: Problem, plugins: Plugins) -> Self:
        """Check a problem's keys, and read its files."""
        keys = structure(problem.keys, _Keys)
        folder = problem.folder
        with located(place="mechanism"):
            mechanism = read_turning(keys.mechanism, folder, plugins)
            ranged = [name for name, each in mechanism.adjustments.items() if each.range]
            if not 0 < len(ranged) <= MOST_ADJUSTMENTS:
                cause = f'it needs 1 to {MOST_ADJUSTMENTS} adjustments that have a "range"'
                raise InputError(f"{cause}, and has {len(ranged)}")
            assembly = Assembly.of(mechanism, plugins)
        with located(place="output"):
            output = output_of(FUNCTION.output, mechanism, keys.output)
        between = keys.between or mechanism.drive.range
        if between and not 0 < abs(between[1] - between[0]) <= 360:
            raise InputError("its two angles must differ, by at most a turn", place="between")
        between = None if between and abs(between[1] - between[0]) == 360 else between
        for name in keys.stepped or ():
            if name not in ranged:
                raise InputError(unknown("adjustment with a range", name, ranged), place="stepped")
        if (keys.wanted is None) == (keys.target is None):
            raise InputError("give either [wanted] extremes, or [[target]] functions")
        if keys.target is None:
            rows, inline = _wanted(
                keys.wanted, ranged, bool(between), mechanism.unit, folder, plugins
            )
        else:
            rows, inline = _targets(keys.target, ranged, mechanism.unit, folder, plugins)
        if keys.stepped is not None:
            rows = [row._replace(job=1 if row.job is None else row.job) for row in rows]
        own = cls(
            problem.replace(mechanism=mechanism.to_data(), **inline),
            assembly,
            output,
            rows,
            keys.stepped or (),
            between,
            keys.zero,
            keys.limits.free_zero,
            keys.tolerance or (_USUAL_TOLERANCE if keys.target is None else np.inf),
            max(keys.limits.transmission_angle, LEAST_TRANSMISSION),
        )
        own._check()
        return own

    def shared(self, k: int) -> list[str]:
        """Return the adjustments that a row has in common with others."""
        job = next(job for job in self.jobs if k in job)
        free = (name for name, (low, high) in self.ranges.items() if low < high)
        own = (name for name in free if name not in (*self.stepped, *self.rows[k].given))
        return [name for name in own if sum(name not in self.rows[i].given for i in job) > 1]

    @cached_property
    def jobs(self) -> list[list[int]]:
        """The indices of each job's rows."""
        jobs: dict[object, list[int]] = {}
        for k, row in enumerate(self.rows):
            jobs.setdefault(("row", k) if row.job is None else row.job, []).append(k)
        return list(jobs.values())

    @cached_property
    def ranges(self) -> dict[str, Floats]:
        """The least and the greatest setting of each adjustment, by its name."""
        names = self.assembly.mechanism.adjustments
        return dict(zip(names, self.assembly.setting_ranges.T, strict=True))

    def _check(self) -> None:
        if max(map(len, self.jobs)) > MAX_MEMBERS:
            raise InputError(f"a job may have at most {MAX_MEMBERS} steps")
        if self.free_zero and self.rows[0].target is None:
            raise InputError("it is for [[target]] functions", place="limits.free_zero")
        for k, row in enumerate(self.rows, 1):
            if row.target and self.between:
                angles, (low, high) = row.target.columns["angle"], sorted(self.between)
                if angles.min() < low or angles.max() > high:
                    cause = f'the drive only rocks from {low:g} to {high:g}: see the key "between"'
                    raise InputError(cause, place=f"target {k}.angle")
            for name, value in row.given.items():
                low, high = self.ranges[name]
                if not low <= value <= high:
                    cause = f"{name} = {value:g} is outside its range [{low:g}, {high:g}]"
                    raise InputError(
                        cause, place=f"{'target' if row.target else 'wanted, row'} {k}"
                    )


def _wanted(
    data: Any, ranged: Sequence[str], rocks: bool, unit: str, folder: Path, plugins: Plugins
) -> tuple[list[Row], dict[str, Any]]:
    """Read the `[wanted]` table. Return its rows, and the table as inline data.

    A gap in a column, which TOML writes as nan, leaves that quantity free in that row.
    """
    table = structure(data, Mapping[str, Any], "wanted")  # type: ignore[type-abstract]
    known = [q for q in QUANTITIES if not (rocks and "angle" in q)] + ["job", *ranged]
    measures = dict.fromkeys(known, "angle or length") | {"name": LABEL}
    filed = table_file(table, measures, unit, folder, plugins, gaps=True)
    with located(place="wanted"), filed if "file" in table else nullcontext(table) as table:
        names = structure(table.get("name", ()), tuple[str, ...], "name")
        table = {key: column for key, column in table.items() if key != "name"}
        spelt = {name.lower(): name for name in known} | {name: name for name in known}
        columns = {}
        for name, column in table.items():
            if name not in spelt:
                raise InputError(unknown("column", name, [*known, "name"]))
            if isinstance(column, list | tuple) and len(column) > MOST_ROWS:
                raise InputError(f"it has {len(column)} rows, past the limit of {MOST_ROWS}")
            columns[spelt[name]] = structure(column, tuple[float | None, ...], name)
        lengths = {len(column) for column in columns.values()}
        if names:
            lengths.add(len(names))
        if len(lengths) != 1 or not all(columns.values()):
            raise InputError("it needs columns of one length, such as swing = [10, 15, 20]")
        rows = []
        for k, cells in enumerate(zip(*columns.values(), strict=True), 1):
            own = {name: v for name, v in zip(columns, cells, strict=True) if v is not None}
            if not (wanted := {name: own[name] for name in QUANTITIES if name in own}):
                raise InputError(f"row {k} asks nothing of the output")
            rows.append(
                Row(
                    own.get("job"),
                    {n: own[n] for n in ranged if n in own},
                    wanted,
                    name=names[k - 1] if names else "",
                )
            )
    return rows, {"wanted": {"name": list(names), **columns} if names else columns}


def _targets(
    data: Any, ranged: Sequence[str], unit: str, folder: Path, plugins: Plugins
) -> tuple[list[Row], dict[str, Any]]:
    rows, inline = [], []
    for place, table in tables_of(data, "target", MOST_ROWS).items():
        with located(place=place):
            own = {key: table[key] for key in ("job", "settings") if key in table}
            job = structure(own["job"], float, "job") if "job" in own else None
            given = structure(own.get("settings", {}), Mapping[str, float], "settings")  # type: ignore[type-abstract]
            for name in given.keys() - {*ranged}:
                raise InputError(unknown("adjustment with a range", name, ranged), place="settings")
            columns = {key: value for key, value in table.items() if key not in own}
            target = read_target(FUNCTION, columns, folder, plugins, unit, allow_constant=True)
            if len(target) > MAX_FAMILY_ROWS:
                raise InputError(f"it has {len(target)} rows, past the limit of {MAX_FAMILY_ROWS}")
        rows.append(Row(job, given, {}, target))
        inline.append(own | target.to_data())
    return rows, {"target": inline}
