"""The `settings` task: wanted values in, settings out."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from mechwright.core import (
    Context,
    Design,
    Figure,
    Floats,
    InputError,
    Listing,
    NoDesignError,
    Plugins,
    Problem,
    Progress,
    Result,
    Scene,
    Sheet,
)
from mechwright.engine import heading
from mechwright.plugins.linkages.figures import dimensions_of
from mechwright.plugins.linkages.regulators.dials import FRAMES, dials_of
from mechwright.plugins.linkages.regulators.readings import read_output, setting_unit, settings_of
from mechwright.plugins.linkages.regulators.strokes import QUANTITIES
from mechwright.plugins.linkages.requirements.requirement import output_chart
from mechwright.plugins.linkages.settings.reading import Row, SettingsSpec
from mechwright.plugins.linkages.settings.solving import (
    RowResult,
    drive_range_of,
    least_margins,
    settings_for,
    stroke_of,
    verify_row,
)
from mechwright.plugins.linkages.templates import template_of

_TOLD = 5  # rows out of reach that the notes name
_AT_THE_END = 1e-6


class SettingsTask:
    """Finds the settings of a built mechanism that give wanted extremes or functions."""

    def solve(self, problem: Problem, context: Context) -> Result:
        spec = SettingsSpec.of(problem, context.plugins)
        settings = np.tile(spec.assembly.settings, (len(spec.rows), 1))
        quiet = attrs.evolve(context, report=lambda progress: None)
        for k, job in enumerate(jobs := spec.jobs):
            context.report(Progress("Setting", k / len(jobs)))
            settings[job] = settings_for(spec, job, quiet)
        context.report(Progress("Setting", 1.0))
        met = [verify_row(spec, *each) for each in zip(spec.rows, settings, strict=True)]
        remarks = _remarks(spec, met)
        unmet = [f"{_label(spec, k)} is {text}." for k, text in enumerate(remarks) if text]
        if len(unmet) == len(met):
            raise NoDesignError(" ".join(["no row can be met.", *unmet[:_TOLD]]))
        note = f"{len(unmet)} of {len(met)} cannot be met. There the nearest settings are given."
        design = Design(
            mechanism=spec.assembly.mechanism,
            output=spec.output.to_data(),
            runs=tuple(each.run for each in met),
            metrics={key: float(np.asarray(f.value)) for key, f in _figures(spec, met).items()},
            details={"reached": [not remark for remark in remarks]},
        )
        return Result(
            designs=(design,),
            notes=(note, *unmet[:_TOLD]) if unmet else (),
            listings=(_table(spec, met),),
            problem=spec.problem,
        )

    def template(self) -> str:
        return template_of("settings")

    def describe(self, problem: Problem, design: Design, plugins: Plugins) -> Sheet:
        spec = SettingsSpec.of(problem.replace(mechanism=design.mechanism), plugins)
        assembly, output, rows, runs = spec.assembly, spec.output, spec.rows, design.runs
        if len(runs) != len(rows) or any(
            run.settings.keys() != {*assembly.mechanism.adjustments} for run in runs
        ):
            raise InputError(
                "a design needs a run for each row, with all settings", place="designs"
            )
        met = [
            verify_row(spec, *each) for each in zip(rows, settings_of(assembly, runs), strict=True)
        ]
        ends = [end for row in rows for end in drive_range_of(spec, row)]
        motion = assembly.motion(np.linspace(min(ends), max(ends), FRAMES + 1))

        def curves(settings: Floats, drive: Floats) -> Mapping[str, Floats]:
            values = read_output(assembly, settings, motion.drive[None], output) - spec.zero
            closed = least_margins(assembly, settings, (min(ends), max(ends))) > 0
            found = {"Swing": np.ptp(values, axis=1), "Least output": values.min(axis=1)}
            if rows[0].target is None:
                stroke = stroke_of(spec, settings, 360)
                found = {name: stroke.quantity(name) for name in _asked(rows)}
            return {_heading(spec, k): np.where(closed, v, np.nan) for k, v in found.items()}

        wanted = [
            (row.target.columns["angle"], row.target.values + run.zero - spec.zero)
            for row, run in zip(rows, runs, strict=True)
            if row.target
        ]

        return Sheet(
            title=assembly.mechanism.name or "Mechanism",
            metrics=tuple(_figures(spec, met).values()),
            dimensions=tuple(dimensions_of(assembly.mechanism)),
            remarks={
                name: f"from {low:g} to {high:g} {setting_unit(assembly, name)}".replace(" °", "°")
                for name, (low, high) in spec.ranges.items()
            },
            scene=Scene(
                mechanism=assembly.mechanism,
                motion=motion,
                cyclic=abs(max(ends) - min(ends) - 360) < 1e-9,
                tracers=(),
                dials=tuple(dials_of(assembly, runs, curves, together=False)),
                presets={_label(spec, k): run.settings for k, run in enumerate(runs)},
            ),
            charts=(output_chart(assembly, output, motion, wanted, spec.zero),),
            listings=(_table(spec, met),),
        )


def _label(spec: SettingsSpec, k: int) -> str:
    row = spec.rows[k]
    label = f"{'Target' if row.target else 'Row'} {k + 1}"
    return f"{label} ({row.name})" if row.name else label


def _asked(rows: Sequence[Row]) -> list[str]:
    return [name for name in QUANTITIES if any(name in row.wanted for row in rows)]


def _unit(spec: SettingsSpec, quantity: str) -> str:
    return "°" if "angle" in quantity else spec.output.unit(spec.assembly.mechanism.unit)


def _heading(spec: SettingsSpec, quantity: str) -> str:
    return heading(quantity, _unit(spec, quantity))


def _error_unit(spec: SettingsSpec) -> str:
    units = {_unit(spec, name) for name in _asked(spec.rows) or [""]}
    return " or ".join(sorted(units - {""}))


def _remarks(spec: SettingsSpec, met: Sequence[RowResult]) -> list[str]:
    """Return why each row is out of reach, or "" for a row that is met."""
    return [
        f"out of reach: {each.fault or _why(spec, k, each)}"
        if each.fault or each.error > spec.tolerance
        else ""
        for k, each in enumerate(met)
    ]


def _why(spec: SettingsSpec, k: int, met: RowResult) -> str:
    shared = spec.shared(k)
    figures = (
        Figure(name, residual, _unit(spec, name))
        for name, residual in met.errors.items()
        if residual > spec.tolerance
    )
    text = " and ".join(f"{f.label} misses by {f.text(4)}{f.suffix}" for f in figures)
    stops = [f"{name} shared by its job" for name in shared]
    for name, (low, high) in spec.ranges.items():
        clearance = min(met.run.settings[name] - low, high - met.run.settings[name])
        if clearance < _AT_THE_END * (high - low) and name not in (*shared, *spec.rows[k].given):
            stops.append(f"{name} at the end of its range")
    if met.angle < spec.transmission_angle + 0.3:
        stops.append("the transmission angle at its limit")
    return f"{text}, with {' and '.join(stops)}" if stops else text


def _figures(spec: SettingsSpec, met: Sequence[RowResult]) -> dict[str, Figure]:
    reached = _remarks(spec, met).count("")
    return {
        "reached": Figure("Rows met", reached),
        "out_of_reach": Figure("Out of reach", len(met) - reached),
        "max_error": Figure("Largest error", max(each.error for each in met), _error_unit(spec)),
        "transmission_angle": Figure("Least transmission", min(each.angle for each in met), "°"),
    }


def _table(spec: SettingsSpec, met: Sequence[RowResult]) -> Listing:
    rows, assembly, remarks = spec.rows, spec.assembly, _remarks(spec, met)
    columns: dict[str, list[float | None]] = {}
    if any(row.job is not None for row in rows):
        columns["Job"] = [row.job for row in rows]
    for name in _asked(rows):
        columns[f"Wanted {_heading(spec, name)}"] = [row.wanted.get(name) for row in rows]
    for name, (low, high) in spec.ranges.items():
        if low < high:
            values = [round(each.run.settings[name], 9) for each in met]
            columns[f"Set {heading(name, setting_unit(assembly, name))}"] = [*values]
    columns[heading("Largest miss", _error_unit(spec))] = [round(each.error, 6) for each in met]
    columns["Least transmission, °"] = [round(each.angle, 1) for each in met]
    return Listing(
        name="settings",
        title="Settings for the fitter",
        columns=tuple(columns),
        rows=tuple(zip(*columns.values(), strict=True)),
        labels=tuple(_label(spec, k) for k in range(len(rows))),
        remarks=tuple(remarks) if any(remarks) else (),
        leads=True,
    )
