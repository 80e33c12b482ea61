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
from mechwright.plugins.linkages.settings.request import Request, Row
from mechwright.plugins.linkages.settings.setting import (
    Met,
    judged,
    least_margins,
    settings_for,
    stretch_of,
    stroke_of,
)
from mechwright.plugins.linkages.templates import template_of

_TOLD = 5  # rows out of reach that the notes name
_AT_THE_END = 1e-6


class SettingsTask:
    """Finds the settings of a built mechanism that give wanted extremes or functions."""

    def solve(self, problem: Problem, context: Context) -> Result:
        request = Request.of(problem, context.plugins)
        settings = np.tile(request.assembly.settings, (len(request.rows), 1))
        quiet = attrs.evolve(context, report=lambda progress: None)
        for k, job in enumerate(jobs := request.jobs):
            context.report(Progress("Setting", k / len(jobs)))
            settings[job] = settings_for(request, job, quiet)
        context.report(Progress("Setting", 1.0))
        met = [judged(request, *each) for each in zip(request.rows, settings, strict=True)]
        remarks = _remarks(request, met)
        missed = [f"{_label(request, k)} is {text}." for k, text in enumerate(remarks) if text]
        if len(missed) == len(met):
            raise NoDesignError(" ".join(["no row can be met.", *missed[:_TOLD]]))
        note = f"{len(missed)} of {len(met)} cannot be met. There the nearest settings are given."
        design = Design(
            mechanism=request.assembly.mechanism,
            output=request.output.to_data(),
            runs=tuple(each.run for each in met),
            metrics={key: float(np.asarray(f.value)) for key, f in _figures(request, met).items()},
            details={"reached": [not remark for remark in remarks]},
        )
        return Result(
            designs=(design,),
            notes=(note, *missed[:_TOLD]) if missed else (),
            listings=(_table(request, met),),
            problem=request.problem,
        )

    def template(self) -> str:
        return template_of("settings")

    def describe(self, problem: Problem, design: Design, plugins: Plugins) -> Sheet:
        request = Request.of(problem.replace(mechanism=design.mechanism), plugins)
        assembly, output, rows, runs = request.assembly, request.output, request.rows, design.runs
        if len(runs) != len(rows) or any(
            run.settings.keys() != {*assembly.mechanism.adjustments} for run in runs
        ):
            raise InputError(
                "a design needs a run for each row, with all settings", place="designs"
            )
        met = [
            judged(request, *each) for each in zip(rows, settings_of(assembly, runs), strict=True)
        ]
        ends = [end for row in rows for end in stretch_of(request, row)]
        motion = assembly.motion(np.linspace(min(ends), max(ends), FRAMES + 1))

        def curves(settings: Floats, drive: Floats) -> Mapping[str, Floats]:
            values = read_output(assembly, settings, motion.drive[None], output) - request.zero
            closed = least_margins(assembly, settings, (min(ends), max(ends))) > 0
            found = {"Swing": np.ptp(values, axis=1), "Least output": values.min(axis=1)}
            if rows[0].target is None:
                stroke = stroke_of(request, settings, 360)
                found = {name: stroke.quantity(name) for name in _asked(rows)}
            return {_heading(request, k): np.where(closed, v, np.nan) for k, v in found.items()}

        wanted = [
            (row.target.columns["angle"], row.target.values + run.zero - request.zero)
            for row, run in zip(rows, runs, strict=True)
            if row.target
        ]

        return Sheet(
            title=assembly.mechanism.name or "Mechanism",
            metrics=tuple(_figures(request, met).values()),
            dimensions=tuple(dimensions_of(assembly.mechanism)),
            remarks={
                name: f"from {low:g} to {high:g} {setting_unit(assembly, name)}".replace(" °", "°")
                for name, (low, high) in zip(
                    assembly.mechanism.adjustments, assembly.setting_ranges.T, strict=True
                )
            },
            scene=Scene(
                mechanism=assembly.mechanism,
                motion=motion,
                cyclic=abs(max(ends) - min(ends) - 360) < 1e-9,
                tracers=(),
                dials=tuple(dials_of(assembly, runs, curves, together=False)),
                presets={_label(request, k): run.settings for k, run in enumerate(runs)},
            ),
            charts=(output_chart(assembly, output, motion, wanted, request.zero),),
            listings=(_table(request, met),),
        )


def _label(request: Request, k: int) -> str:
    row = request.rows[k]
    return f"{'Target' if row.target else 'Row'} {k + 1}" + f" ({row.name})" * bool(row.name)


def _asked(rows: Sequence[Row]) -> list[str]:
    return [name for name in QUANTITIES if any(name in row.wanted for row in rows)]


def _unit(request: Request, quantity: str) -> str:
    return "°" if "angle" in quantity else request.output.unit(request.assembly.mechanism.unit)


def _heading(request: Request, quantity: str) -> str:
    return heading(quantity, _unit(request, quantity))


def _miss_unit(request: Request) -> str:
    units = {_unit(request, name) for name in _asked(request.rows) or [""]}
    return " or ".join(sorted(units - {""}))


def _remarks(request: Request, met: Sequence[Met]) -> list[str]:
    """Return why each row is out of reach, or "" for a row that is met."""
    return [
        f"out of reach: {each.fault or _why(request, k, each)}"
        if each.fault or each.error > request.tolerance
        else ""
        for k, each in enumerate(met)
    ]


def _why(request: Request, k: int, met: Met) -> str:
    assembly, shared = request.assembly, request.shared(k)
    figures = (
        Figure(name, miss, _unit(request, name))
        for name, miss in met.misses.items()
        if miss > request.tolerance
    )
    text = " and ".join(f"{f.label} misses by {f.text(4)}{f.suffix}" for f in figures)
    stops = [f"{name} shared by its job" for name in shared]
    for name, (low, high) in zip(
        assembly.mechanism.adjustments, assembly.setting_ranges.T, strict=True
    ):
        room = min(met.run.settings[name] - low, high - met.run.settings[name])
        if room < _AT_THE_END * (high - low) and name not in (*shared, *request.rows[k].given):
            stops.append(f"{name} at the end of its range")
    if met.angle < request.transmission_angle + 0.3:
        stops.append("the transmission angle at its limit")
    return f"{text}, with {' and '.join(stops)}" if stops else text


def _figures(request: Request, met: Sequence[Met]) -> dict[str, Figure]:
    reached = _remarks(request, met).count("")
    return {
        "reached": Figure("Rows met", reached),
        "out_of_reach": Figure("Out of reach", len(met) - reached),
        "max_error": Figure("Largest error", max(each.error for each in met), _miss_unit(request)),
        "transmission_angle": Figure("Least transmission", min(each.angle for each in met), "°"),
    }


def _table(request: Request, met: Sequence[Met]) -> Listing:
    rows, assembly, remarks = request.rows, request.assembly, _remarks(request, met)
    columns: dict[str, list[float | None]] = {}
    if any(row.job is not None for row in rows):
        columns["Job"] = [row.job for row in rows]
    for name in _asked(rows):
        columns[f"Wanted {_heading(request, name)}"] = [row.wanted.get(name) for row in rows]
    for name, (low, high) in zip(
        assembly.mechanism.adjustments, assembly.setting_ranges.T, strict=True
    ):
        if low < high:
            values = [round(each.run.settings[name], 9) for each in met]
            columns[f"Set {heading(name, setting_unit(assembly, name))}"] = [*values]
    columns[heading("Largest miss", _miss_unit(request))] = [round(each.error, 6) for each in met]
    columns["Least transmission, °"] = [round(each.angle, 1) for each in met]
    return Listing(
        name="settings",
        title="Settings for the fitter",
        columns=tuple(columns),
        rows=tuple(zip(*columns.values(), strict=True)),
        labels=tuple(_label(request, k) for k in range(len(rows))),
        remarks=tuple(remarks) if any(remarks) else (),
        leads=True,
    )
