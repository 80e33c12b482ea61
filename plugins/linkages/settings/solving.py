"""Solving for the adjustments' values in the rows of one job, and verifying them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mechwright.core import (
    SOLVER,
    Context,
    Evaluation,
    Floats,
    Landscape,
    Pair,
    Run,
    Space,
    Variable,
)
from mechwright.engine import Assembly, parabola_minimum, transmission_angle
from mechwright.plugins.linkages.circles import wrapped
from mechwright.plugins.linkages.regulators import strokes
from mechwright.plugins.linkages.regulators.readings import output_reader, read_output
from mechwright.plugins.linkages.regulators.strokes import Stroke
from mechwright.plugins.linkages.settings.reading import Row, SettingsSpec

_EXACT = 1e-8
_BACK_OFF = 2e-5


class RowResult(NamedTuple):
    """A verified row: its run, each quantity's largest error, and the least transmission angle.

    `fault` describes a broken limit, or is empty.
    """

    run: Run
    errors: Mapping[str, float]
    angle: float
    fault: str

    @property
    def error(self) -> float:
        """The largest error of any quantity."""
        return max(self.errors.values())


def settings_for(spec: SettingsSpec, job: Sequence[int], context: Context) -> Floats:
    """Return a row of settings for each step of a job.

    If not all steps can be met, each in turn is kept if it can be met with those kept before it.
    The others get their nearest settings, with the shared adjustments as the kept steps need them.
    """

    def met(steps: Sequence[int]) -> Floats | None:
        rows = [spec.rows[k] for k in steps]
        found = _nearest(spec, rows, context)
        results = (verify_row(spec, *each) for each in zip(rows, found, strict=True))
        return found if all(not m.fault and m.error <= spec.tolerance for m in results) else None

    if len(job) == 1:
        return _nearest(spec, [spec.rows[job[0]]], context)
    if (found := met(job)) is not None:
        return found
    kept: dict[int, Floats] = {}
    for k in job:
        if (found := met([*kept, k])) is not None:
            kept = dict(zip([*kept, k], found, strict=True))
    shared = {
        name: float(settings[list(spec.assembly.mechanism.adjustments).index(name)])
        for k, settings in kept.items()
        for name in spec.shared(k)
    }
    left = {k: spec.rows[k] for k in job if k not in kept}
    rows = [row._replace(given=shared | dict(row.given)) for row in left.values()]
    kept |= dict(zip(left, _nearest(spec, rows, context), strict=True)) if rows else {}
    return np.array([kept[k] for k in job])


def _nearest(spec: SettingsSpec, rows: Sequence[Row], context: Context) -> Floats:
    """Return the best settings for each row: by a local search, and if need be a global one."""
    assembly, (low, high) = spec.assembly, spec.assembly.setting_ranges
    fixed = np.array(
        [[row.given.get(name, np.nan) for name in assembly.mechanism.adjustments] for row in rows]
    )
    fixed = np.where(low < high, fixed, low)
    stepped = np.array([name in spec.stepped for name in assembly.mechanism.adjustments])
    unknowns = np.arange(len(low)) + len(low) * np.arange(len(rows))[:, None] * stepped
    used, index = np.unique(np.where(np.isnan(fixed), unknowns, -1), return_inverse=True)
    if used[-1] < 0:
        return fixed

    def settings(x: Floats) -> Floats:
        return np.where(
            np.isnan(fixed), low + (high - low) * x[:, index.reshape(fixed.shape)], fixed
        )

    least = np.sin(np.radians(spec.transmission_angle)) ** 2 + _BACK_OFF
    scale = 90 if spec.output.link else assembly.mechanism.size

    def evaluate(x: Floats) -> Evaluation:
        own = list(zip(rows, settings(x).swapaxes(0, 1), strict=True))
        residuals = [
            m for row, at in own for m in _residuals(spec, row, at, 36, weighted=True).values()
        ]
        margins = np.array([_margins(spec, row, at, 96) for row, at in own])
        running, passing = margins.swapaxes(0, 1)
        constraints = np.vstack([least - running, _BACK_OFF - passing]).T
        return Evaluation(np.hstack(residuals)[..., None] / scale, constraints)

    space = Space(tuple(Variable(f"share {k}", 0, k >= 0) for k in used))
    # For extremes, a minimax fit would give up one quantity to gain a trifle in another.
    landscape = Landscape(space, evaluate, "max" if rows[0].target else "squares")
    start = ((assembly.settings - low) / np.where(low < high, high - low, 1))[None, used % len(low)]
    solver = context.plugins.get(
        SOLVER, "least-squares", {"samples": 300, "starts": 12, "rounds": 2}
    )
    found = solver.minimize(landscape, start, context)
    if not (found.feasible[0] and evaluate(found.x[:1]).value("max")[0] < _EXACT):
        starts = np.vstack([found.x[:1], solver.minimize(landscape, None, context).x[:3]])
        found = context.plugins.get(SOLVER, "minimax").minimize(landscape, starts, context)
    return np.asarray(np.clip(settings(found.x[:1])[0], low, high))


def verify_row(spec: SettingsSpec, row: Row, settings: Floats) -> RowResult:
    """Verify one row at its settings, by a fine simulation."""
    assembly, at, zero = spec.assembly, settings[None], spec.zero
    errors = _residuals(spec, row, at, 720, weighted=False)
    if row.target is None:
        drive = np.degrees(stroke_of(spec, at, 720).turns[0])
        drive = np.array(spec.between) if spec.between else drive % 360
    else:
        drive = row.target.columns["angle"]
        zero += _own_zero(spec, _deviations(spec, row, at)).item()
    running, adjusting = (margin.item() for margin in _margins(spec, row, at, 1440))
    angle, fault = float(transmission_angle(np.array(running))), ""
    if (np.clip(settings, *assembly.setting_ranges) != settings).any():
        fault = "a setting is outside its range"
    elif running <= 0:
        fault = "the chain breaks"
        if row.target is None and spec.between is None:
            fault += ' in a full turn (if the drive rocks, give "between")'
    elif angle < spec.transmission_angle:
        fault = f"the transmission angle falls to {angle:.4g}°"
    elif adjusting <= 0:
        fault = "the chain breaks on the way to these settings"
    named = dict(zip(assembly.mechanism.adjustments, settings.tolist(), strict=True))
    run = Run(settings=named, drive=tuple(drive.tolist()), zero=zero)
    return RowResult(
        run, {name: float(abs(residual).max()) for name, residual in errors.items()}, angle, fault
    )


def stroke_of(spec: SettingsSpec, settings: Floats, steps: int) -> Stroke:
    """Return the output's extremes at rows of settings, counted from the problem's zero."""
    read = output_reader(spec.assembly, settings, spec.output)
    if spec.between is None:
        found = strokes.turning(read, steps)
    else:
        found = strokes.rocking(read, np.radians([spec.between]), 1)
    return found._replace(values=found.values - spec.zero)


def drive_range_of(spec: SettingsSpec, row: Row) -> Pair:
    """Return the range of the drive, in degrees, over which the mechanism must run for a row."""
    start = spec.assembly.mechanism.drive.start
    if row.target is None:
        return spec.between or (start, start + 360)
    angles = np.append(row.target.columns["angle"], spec.between or ())
    return float(angles.min()), float(min(angles.max(), angles.min() + 360))


def _residuals(
    spec: SettingsSpec, row: Row, settings: Floats, steps: int, *, weighted: bool
) -> Mapping[str, Floats]:
    """Return each quantity's residuals, shaped (settings, any number)."""
    if row.target is not None:
        deviations = _deviations(spec, row, settings)
        deviations = deviations - _own_zero(spec, deviations)
        return {
            "the function": deviations * (row.target.weights if weighted else row.target.counted)
        }
    stroke, found = stroke_of(spec, settings, steps), {}
    for name, wanted in row.wanted.items():
        residual = stroke.quantity(name)[:, None] - wanted
        angular = "angle" in name or (spec.output.link and name != "swing")
        found[name] = wrapped(residual) if angular else residual
    return found


def _deviations(spec: SettingsSpec, row: Row, settings: Floats) -> Floats:
    columns = row.target.columns if row.target else {}
    values = read_output(spec.assembly, settings, columns["angle"][None], spec.output)
    deviations = values - spec.zero - columns["output"]
    if not spec.output.link:
        return np.asarray(deviations)
    first = deviations[:, :1] if spec.free_zero else 0
    return np.asarray(first + wrapped(deviations - first))


def _own_zero(spec: SettingsSpec, deviations: Floats) -> Floats:
    middle = (deviations.min(axis=1, keepdims=True) + deviations.max(axis=1, keepdims=True)) / 2
    return np.asarray(middle) if spec.free_zero else np.zeros_like(middle)


def _margins(spec: SettingsSpec, row: Row, settings: Floats, steps: int) -> tuple[Floats, Floats]:
    """Return the least margin while the drive runs, and while the adjustments are moved.

    The adjustments move in a straight line from the mechanism's own settings.
    """
    assembly, count = spec.assembly, len(settings)
    shares = np.linspace(0, 1, steps // 24 + 1)[1:, None]
    moves = shares * (settings - assembly.settings)[:, None]
    waypoints = (assembly.settings + moves).reshape(-1, settings.shape[1])
    passed = assembly.at_settings(waypoints).place(assembly.chain.start).least_margin
    return (
        least_margins(assembly, settings, drive_range_of(spec, row), steps),
        np.broadcast_to(passed, (len(waypoints), 1)).reshape(count, -1).min(axis=1),
    )


def least_margins(assembly: Assembly, settings: Floats, drive: Pair, steps: int = 360) -> Floats:
    """Return the least margin over a drive range at each row of settings. `steps` is even."""
    positions = assembly.at_settings(settings).positions(np.linspace(*drive, steps + 1)[None])
    seen = np.broadcast_to(positions.least_margin, (len(settings), steps + 1))
    return np.asarray(parabola_minimum(seen[:, :-1:2], seen[:, 1::2], seen[:, 2::2])[0].min(axis=1))
