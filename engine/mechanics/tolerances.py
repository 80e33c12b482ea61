"""Tolerance analysis: the worst-case, statistical and Monte Carlo error bands of the outputs."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from mechwright.core import Floats, InputError, Mechanism, Motion, structure
from mechwright.core.errors import located, unknown
from mechwright.engine.kinematics.analysis import as_list
from mechwright.engine.kinematics.assembly import Assembly
from mechwright.engine.kinematics.dimensioning import Dimensioning
from mechwright.engine.kinematics.jacobian import Rates
from mechwright.engine.kinematics.output import Output
from mechwright.engine.kinematics.positions import input_scale
from mechwright.engine.kinematics.simulation import tabulate
from mechwright.engine.mechanics.sensitivity import sensitivities

MOST_SAMPLES = 100_000

_MOST_EFFECTS = 5_000_000  # steps times dimensions times outputs
_SIGMAS = 3
_SAMPLED_STEPS = 90


@attrs.frozen(kw_only=True)
class Toleranced:
    """A dimension with its ± tolerance. Both are lengths, or angles in degrees."""

    name: str
    value: float
    unit: str
    tolerance: float


@attrs.frozen(kw_only=True, eq=False)
class Band:
    """The ± error band of one output over the cycle.

    Attributes:
        name, quantity, unit: The output's point, link or slide, what is measured, and its unit.
        effects: By dimension, the sensitivity: the output's change for a unit change, (steps,).
        worst_case: The sum of the tolerances' effects, shaped (steps,).
        statistical: Their root sum square: three standard deviations, if each tolerance is.
        sampled: The widest such band in a Monte Carlo simulation; None if no sample runs.
    """

    name: str
    quantity: str
    unit: str
    effects: Mapping[str, Floats]
    worst_case: Floats
    statistical: Floats
    sampled: float | None


@attrs.frozen(kw_only=True, eq=False)
class Tolerances:
    """The tolerance analysis of a mechanism.

    Attributes:
        mechanism: The nominal mechanism.
        motion: Its motion, at the same steps as the bands.
        dimensions: Its dimensions, each with a `name`, `value`, `unit` and `tolerance`.
        bands: The error `Band` of each output.
        samples: The number of mechanisms in the Monte Carlo simulation.
        jammed: The fraction of those that cannot close somewhere that the nominal one can.
        notes: Warnings for the user.
    """

    mechanism: Mechanism
    motion: Motion
    dimensions: tuple[Toleranced, ...]
    bands: tuple[Band, ...]
    samples: int
    jammed: float
    notes: tuple[str, ...] = ()

    @property
    def drive(self) -> Floats:
        """The drive's value at each step."""
        return self.motion.drive

    def ranked(self, band: Band) -> list[tuple[Toleranced, float, float]]:
        """Rank the dimensions by their share of a band's widest worst case, the greatest first.

        Each item is (dimension, its largest sensitivity, its share).
        """
        widest, found = np.nanargmax(band.worst_case), []
        for each in self.dimensions:
            effect = band.effects[each.name]
            share = abs(effect[widest]) * each.tolerance / (band.worst_case[widest] or 1)
            found.append((each, float(effect[np.nanargmax(abs(effect))]), float(share)))
        return sorted(found, key=lambda row: (-round(row[2], 9), -abs(row[1])))

    def to_data(self) -> dict[str, Any]:
        """Return plain data, with None where the chain cannot close or is at a dead point."""
        bands = [
            attrs.asdict(band, recurse=False)
            | {"effects": {name: as_list(values) for name, values in band.effects.items()}}
            | {"worst_case": as_list(band.worst_case), "statistical": as_list(band.statistical)}
            for band in self.bands
        ]
        return {
            "drive": self.motion.drive.tolist(),
            "dimensions": [attrs.asdict(each) for each in self.dimensions],
            "bands": bands,
            "samples": self.samples,
            "jammed": self.jammed,
            "notes": list(self.notes),
        }


def toleranced(
    mechanism: Mechanism, length: float, angle: float, own: Mapping[str, float]
) -> tuple[Toleranced, ...]:
    """List the dimensions, each with its `own` tolerance, or else that for a length or an angle."""
    dimensions = Dimensioning(mechanism).dimensions
    own = structure(own, Mapping[str, float], "dimensions")  # type: ignore[type-abstract]
    for name, value in [("length", length), ("angle", angle), *own.items()]:
        if structure(value, float, name) < 0:
            raise InputError(f"a tolerance must be 0 or more, not {value:g}", place=name)
    for name in own:
        if name not in (known := [each.name for each in dimensions]):
            raise InputError(unknown("dimension", name, known))
    return tuple(
        Toleranced(
            name=each.name,
            value=each.value,
            unit="°" if each.angular else mechanism.unit,
            tolerance=float(own.get(each.name, angle if each.angular else length)),
        )
        for each in dimensions
    )


def tolerances(
    assembly: Assembly,
    drive: Floats,
    outputs: Sequence[Output],
    dimensions: tuple[Toleranced, ...],
    samples: int,
    rng: np.random.Generator,
) -> Tolerances:
    """Compute the outputs' error bands at drive values in degrees or lengths."""
    mechanism, motion = assembly.mechanism, assembly.motion(drive)
    with located(place="outputs"):
        if not outputs:
            raise InputError("it has no rocker, slide or tracer, so name a point or a link")
        if len(drive) * len(dimensions) * len(outputs) > _MOST_EFFECTS:
            raise InputError(f"that is over {_MOST_EFFECTS} effects. Name fewer, or cut the steps.")
    dimensioning = Dimensioning(mechanism)
    widths = np.array([each.tolerance for each in dimensions])

    def row(rates: Rates, _: Floats) -> list[Floats]:
        return [effect for each in outputs for effect in sensitivities(dimensioning, rates, each)]

    table = tabulate(motion, row, len(outputs) * len(widths)).reshape(len(drive), len(outputs), -1)
    if not (known := np.isfinite(table).all(axis=(1, 2))).any():
        raise InputError("it is broken or at a dead point at every step. Give more steps.")
    table[~known] = np.nan
    spreads = table * widths
    statistical = np.linalg.norm(spreads, axis=2)
    stride = math.ceil(known.sum() / _SAMPLED_STEPS)
    steps = np.union1d(np.flatnonzero(known)[::stride], np.nanargmax(statistical, axis=0))
    errors = rng.normal(size=(samples, len(widths))) * widths / _SIGMAS
    sampled, jammed = _monte_carlo(assembly, drive[steps], outputs, errors)
    bands = tuple(
        Band(
            name=output.name,
            quantity=output.quantity,
            unit=output.unit(mechanism.unit),
            effects={each.name: v for each, v in zip(dimensions, table[:, k].T, strict=True)},
            worst_case=abs(spreads[:, k]).sum(axis=1),
            statistical=statistical[:, k],
            sampled=sampled[k],
        )
        for k, output in enumerate(outputs)
    )
    return Tolerances(
        mechanism=mechanism,
        motion=motion,
        dimensions=dimensions,
        bands=bands,
        samples=samples,
        jammed=jammed,
    )


def _monte_carlo(
    assembly: Assembly, drive: Floats, outputs: Sequence[Output], errors: Floats
) -> tuple[list[float | None], float]:
    """Simulate mechanisms with `errors`: return each output's widest band, and the share jammed."""
    inner = drive[None] * input_scale(assembly.mechanism.drive)
    dimensioning = Dimensioning(assembly.mechanism)
    exact, squares = assembly.place(inner), np.zeros((len(outputs), len(drive)))
    batch_size, running = max(1, 50_000 // (len(drive) + assembly.chain.grid_size(inner))), 0
    for first in range(0, len(errors), batch_size):
        batch = errors[first : first + batch_size]
        positions = assembly.varied(dimensioning.varied(batch)).place(inner)
        shape = len(batch), len(drive)
        runs = np.broadcast_to(positions.closed, shape).all(axis=1)
        running += int(runs.sum())
        for k, output in enumerate(outputs):
            deviation = np.broadcast_to(output.scale * output.change(positions, exact), shape)
            squares[k] += (deviation[runs] ** 2).sum(axis=0)
    bands = [_SIGMAS * float(np.sqrt(row.max() / running)) if running else None for row in squares]
    return bands, 1 - running / len(errors) if len(errors) else 0.0
