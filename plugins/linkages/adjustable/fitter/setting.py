"""Finding the adjustments' values for the rows of one job, and judging them."""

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
    transmission_angle,
)
from mechwright.plugins.linkages.adjustable import strokes
from mechwright.plugins.linkages.adjustable.fitter.request import Request, Row
from mechwright.plugins.linkages.adjustable.machine import least_margin
from mechwright.plugins.linkages.adjustable.strokes import Stroke, wrapped

_EXACT = 1e-8
_IN_HAND = 2e-5


class Met(NamedTuple):
    """How a row is met. The `error` is that of the quantity `worst`; any `fault` is a limit's."""

    run: Run
    error: float
    worst: str
    angle: float
    fault: str


def settings_for(request: Request, rows: Sequence[Row], context: Context) -> Floats:
    """A row of settings for each. The search starts from the machine's own, and then everywhere."""
    machine, (low, high) = request.machine, request.machine.ranges
    fixed = np.array([[row.given.get(name, np.nan) for name in machine.names] for row in rows])
    fixed = np.where(low < high, fixed, low)
    stepped = np.array([name in request.stepped for name in machine.names])
    unknowns = np.arange(len(low)) + len(low) * np.arange(len(rows))[:, None] * stepped
    used, index = np.unique(np.where(np.isnan(fixed), unknowns, -1), return_inverse=True)
    if used[-1] < 0:
        return fixed

    def settings(x: Floats) -> Floats:
        return np.where(
            np.isnan(fixed), low + (high - low) * x[:, index.reshape(fixed.shape)], fixed
        )

    least = np.sin(np.radians(request.transmission_angle)) ** 2 + _IN_HAND
    scale = 90 if "link" in request.output else machine.mechanism.size

    def evaluate(x: Floats) -> Evaluation:
        own = list(zip(rows, settings(x).swapaxes(0, 1), strict=True))
        missed = [
            m for row, at in own for m in _misses(request, row, at, 36, weighted=True).values()
        ]
        running, passing = np.array([_margins(request, row, at, 96) for row, at in own]).swapaxes(
            0, 1
        )
        constraints = np.vstack([least - running, _IN_HAND - passing]).T
        return Evaluation(np.hstack(missed)[..., None] / scale, constraints)

    space = Space(tuple(Variable(f"share {k}", 0, k >= 0) for k in used))
    landscape = Landscape(space, evaluate, "max")
    start = ((machine.own - low) / np.where(low < high, high - low, 1))[None, used % len(low)]
    solver = context.plugins.get(
        SOLVER, "least-squares", {"samples": 300, "starts": 12, "rounds": 2}
    )
    found = solver.minimize(landscape, start, context)
    if not (found.feasible[0] and found.value[0] < _EXACT):
        starts = np.vstack([found.x[:1], solver.minimize(landscape, None, context).x[:3]])
        found = context.plugins.get(SOLVER, "minimax").minimize(landscape, starts, context)
    return np.asarray(np.clip(settings(found.x[:1])[0], low, high))


def judged(request: Request, row: Row, settings: Floats) -> Met:
    """One row at its settings, by a fine simulation."""
    machine, at, zero = request.machine, settings[None], request.zero
    misses = _misses(request, row, at, 720, weighted=False)
    worst = max(misses, key=lambda name: abs(misses[name]).max())
    if row.target is None:
        drive = np.degrees(stroke_of(request, at, 720).turns[0])
        drive = np.array(request.between) if request.between else drive % 360
    else:
        drive = row.target.columns["angle"]
        zero += _own_zero(request, _deviations(request, row, at)).item()
    running, on_the_way = (margin.item() for margin in _margins(request, row, at, 1440))
    angle, fault = float(transmission_angle(np.array(running))), ""
    if running <= 0:
        fault = "the chain breaks"
    elif angle < request.transmission_angle:
        fault = f"the transmission angle falls to {angle:.4g}°"
    elif on_the_way <= 0:
        fault = "the chain breaks on the way to these settings"
    named = dict(zip(machine.names, settings.tolist(), strict=True))
    run = Run(settings=named, drive=tuple(drive.tolist()), zero=zero)
    return Met(run, float(abs(misses[worst]).max()), worst, angle, fault)


def stroke_of(request: Request, settings: Floats, steps: int) -> Stroke:
    """The output's extremes at rows of settings, counted from the request's zero."""
    read = request.machine.reader(settings, request.output)
    if request.between is None:
        found = strokes.turning(read, steps)
    else:
        found = strokes.rocking(read, np.radians([request.between]), 1)
    return found._replace(values=found.values - request.zero)


def stretch_of(request: Request, row: Row) -> Pair:
    """That of the drive over which the machine has to run."""
    start = request.machine.mechanism.drive.start
    if row.target is None:
        return request.between or (start, start + 360)
    angles = np.append(row.target.columns["angle"], request.between or ())
    return float(angles.min()), float(min(angles.max(), angles.min() + 360))


def _misses(
    request: Request, row: Row, settings: Floats, steps: int, *, weighted: bool
) -> Mapping[str, Floats]:
    """Each quantity's, shaped (settings, any number)."""
    if row.target is not None:
        missed = _deviations(request, row, settings)
        missed = missed - _own_zero(request, missed)
        return {"the function": missed * (row.target.weights if weighted else row.target.counted)}
    stroke, found = stroke_of(request, settings, steps), {}
    for name, wanted in row.wanted.items():
        miss = stroke.quantity(name)[:, None] - wanted
        angular = "angle" in name or ("link" in request.output and name != "swing")
        found[name] = wrapped(miss) if angular else miss
    return found


def _deviations(request: Request, row: Row, settings: Floats) -> Floats:
    columns = row.target.columns if row.target else {}
    values = request.machine.read(settings, columns["angle"][None], request.output)
    missed = values - request.zero - columns["output"]
    if "link" not in request.output:
        return np.asarray(missed)
    first = missed[:, :1] * request.free_zero
    return np.asarray(first + wrapped(missed - first))


def _own_zero(request: Request, missed: Floats) -> Floats:
    middle = (missed.min(axis=1, keepdims=True) + missed.max(axis=1, keepdims=True)) / 2
    return np.asarray(middle * request.free_zero)


def _margins(request: Request, row: Row, settings: Floats, steps: int) -> tuple[Floats, Floats]:
    """The least while the drive runs, and the least on the way from the machine's own settings."""
    machine, count = request.machine, len(settings)
    shares = np.linspace(0, 1, steps // 24 + 1)[1:, None]
    way = (machine.own + shares * (settings - machine.own)[:, None]).reshape(-1, settings.shape[1])
    passed = least_margin(machine.run(way, np.full((1, 1), machine.mechanism.drive.start)))
    return (
        machine.margins(settings, stretch_of(request, row), steps),
        np.broadcast_to(passed, (len(way), 1)).reshape(count, -1).min(axis=1),
    )
