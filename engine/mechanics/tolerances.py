"""Tolerance analysis: the worst-case, statistical and sampled bands of the outputs."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from mechwright.core import Floats, InputError, Mechanism, Motion, structure
from mechwright.core.errors import located, unknown
from mechwright.engine.kinematics.analysis import rows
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
    """A dimension: a length or an angle in degrees, which may be out by ± its tolerance."""

    name: str
    value: float
    unit: str
    tolerance: float


@attrs.frozen(kw_only=True, eq=False)
class Band:
    """How far one output may be out, either way, at each step.

    `effects` gives its change for a unit change of each dimension. `worst_case` adds up the
    tolerances' effects, and `statistical` is the root of their squares' sum: three standard
    deviations, if each tolerance is. `sampled` is the widest such band among simulated mechanisms.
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
    """The bands of a mechanism's outputs at each step of `motion`.

    `jammed` is the share of the simulated mechanisms that break where the exact one does not.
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
        """(dimension, its largest effect, its share of the widest worst case), greatest first."""
        widest, found = np.nanargmax(band.worst_case), []
        for each in self.dimensions:
            effect = band.effects[each.name]
            share = abs(effect[widest]) * each.tolerance / (band.worst_case[widest] or 1)
            found.append((each, float(effect[np.nanargmax(abs(effect))]), float(share)))
        return sorted(found, key=lambda row: (-round(row[2], 9), -abs(row[1])))

    def to_data(self) -> dict[str, Any]:
        """Plain data, with None where the chain is broken or at a dead point."""
        bands = [
            attrs.asdict(band, recurse=False)
            | {"effects": {name: rows(values) for name, values in band.effects.items()}}
            | {"worst_case": rows(band.worst_case), "statistical": rows(band.statistical)}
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
    """The mechanism's dimensions, each with its `own` tolerance or that of its kind."""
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
    """The bands of these outputs at these values of the drive."""
    mechanism, motion = assembly.mechanism, assembly.motion(drive)
    with located(place="outputs"):
        if not outputs:
            raise InputError("it has no rocker, slide or tracer, so name a point or a link")
        if len(drive) * len(dimensions) * len(outputs) > _MOST_EFFECTS:
            raise InputError(f"that is over {_MOST_EFFECTS} effects. Name fewer, or cut the steps.")
    dimensioning, widths = (
        Dimensioning(mechanism),
        np.array([each.tolerance for each in dimensions]),
    )

    def row(rates: Rates, _: Floats) -> list[Floats]:
        return [
            effect for output in outputs for effect in sensitivities(dimensioning, rates, output)
        ]

    table = tabulate(motion, row, len(outputs) * len(widths)).reshape(len(drive), len(outputs), -1)
    if not (known := np.isfinite(table).all(axis=(1, 2))).any():
        raise InputError("it is broken or at a dead point at every step. Give more steps.")
    table[~known] = np.nan
    spreads = table * widths
    statistical = np.linalg.norm(spreads, axis=2)
    steps = np.flatnonzero(known)[:: -(-known.sum() // _SAMPLED_STEPS)]
    steps = np.union1d(steps, np.nanargmax(statistical, axis=0))
    errors = rng.normal(size=(samples, len(widths))) * widths / _SIGMAS
    sampled, jammed = _simulated(assembly, drive[steps], outputs, errors)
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


def _simulated(
    assembly: Assembly, drive: Floats, outputs: Sequence[Output], errors: Floats
) -> tuple[list[float | None], float]:
    """Each output's widest band among mechanisms with these errors, and the share that jam."""
    inner, dimensioning = (
        drive[None] * input_scale(assembly.mechanism.drive),
        Dimensioning(assembly.mechanism),
    )
    exact, squares = assembly.place(inner), np.zeros((len(outputs), len(drive)))
    height, sound = max(1, 50_000 // (len(drive) + assembly.chain.nodes(inner))), 0
    for top in range(0, len(errors), height):
        batch = errors[top : top + height]
        positions = assembly.varied(dimensioning.varied(batch)).place(inner)
        runs = np.broadcast_to(positions.closed, (len(batch), len(drive))).all(axis=1)
        sound += int(runs.sum())
        for k, output in enumerate(outputs):
            missed = output.scale * output.change(positions, exact) + np.zeros(
                (len(batch), len(drive))
            )
            squares[k] += (missed[runs] ** 2).sum(axis=0)
    bands = [_SIGMAS * float(np.sqrt(row.max() / sound)) if sound else None for row in squares]
    return bands, 1 - sound / len(errors) if len(errors) else 0.0
