"""Each dimension's effect on the outputs, and the bands that their tolerances leave.

By virtual work, an output moves by the forces that a unit load on it sets up in the joints, times
the errors at those joints. So one solution with the Jacobian gives the effects of all dimensions.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from mechwright.core import Design, Floats, InputError, Ints, Mechanism, Motion, structure
from mechwright.core.errors import located, unknown
from mechwright.engine.kinematics.analysis import kinds_named, rows
from mechwright.engine.kinematics.chain import Chain
from mechwright.engine.kinematics.dimensioning import Dimensioning
from mechwright.engine.kinematics.jacobian import Rates, Wrench
from mechwright.engine.kinematics.positions import Positions, input_scale
from mechwright.engine.kinematics.simulation import Simulation, tabulate

MOST_SAMPLES = 100_000

_MOST_EFFECTS = 5_000_000  # steps times dimensions times outputs
_KINDS = {"x": "point", "y": "point", "angle": "link", "travel": "slide"}
_SIGMAS = 3
_SAMPLED_STEPS = 90


class Gauge(NamedTuple):
    """A point's `x` or `y`, a link's `angle`, a slide's `travel`, or a `distance` from `other`."""

    name: str
    quantity: str
    other: str = ""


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


def gauges_named(mechanism: Mechanism, names: Sequence[str]) -> Iterator[Gauge]:
    """The outputs that names of points, links and slides stand for."""
    for name in dict.fromkeys(names):
        with located(place="outputs"):
            kinds = kinds_named(mechanism, name)
        yield from (Gauge(name, quantity) for quantity, kind in _KINDS.items() if kind in kinds)


def gauges_of(design: Design) -> list[Gauge]:
    """A design's own outputs."""
    output = design.output
    named = list(gauges_named(design.mechanism, list(output.values())))
    if "from" in output and "point" in output:
        return [Gauge(output["point"], "distance", output["from"])]
    return [gauge for gauge in named if output.get(_KINDS[gauge.quantity]) == gauge.name]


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
    chain: Chain,
    branches: Ints,
    drive: Floats,
    gauges: Sequence[Gauge],
    dimensions: tuple[Toleranced, ...],
    samples: int,
    rng: np.random.Generator,
) -> Tolerances:
    """The bands of these outputs at these values of the drive."""
    mechanism, motion = chain.mechanism, Simulation(drive, chain, branches)
    with located(place="outputs"):
        if not gauges:
            raise InputError("it has no rocker, slide or tracer, so name a point or a link")
        if len(drive) * len(dimensions) * len(gauges) > _MOST_EFFECTS:
            raise InputError(f"that is over {_MOST_EFFECTS} effects. Name fewer, or cut the steps.")
    drawing, widths = Dimensioning(mechanism), np.array([each.tolerance for each in dimensions])

    def row(rates: Rates, _: Floats) -> list[Floats]:
        return [effect for gauge in gauges for effect in _effects(drawing, rates, gauge)]

    table = tabulate(motion, row, len(gauges) * len(widths)).reshape(len(drive), len(gauges), -1)
    if not (known := np.isfinite(table).all(axis=(1, 2))).any():
        raise InputError("it is broken or at a dead point at every step. Give more steps.")
    table[~known] = np.nan
    spreads = table * widths
    statistical = np.linalg.norm(spreads, axis=2)
    steps = np.flatnonzero(known)[:: -(-known.sum() // _SAMPLED_STEPS)]
    steps = np.union1d(steps, np.nanargmax(statistical, axis=0))
    errors = rng.normal(size=(samples, len(widths))) * widths / _SIGMAS
    sampled, jammed = _simulated(chain, branches, drive[steps], gauges, errors)
    bands = tuple(
        Band(
            name=gauge.name,
            quantity=gauge.quantity,
            unit="°" if gauge.quantity == "angle" else mechanism.unit,
            effects={each.name: v for each, v in zip(dimensions, table[:, k].T, strict=True)},
            worst_case=abs(spreads[:, k]).sum(axis=1),
            statistical=statistical[:, k],
            sampled=sampled[k],
        )
        for k, gauge in enumerate(gauges)
    )
    return Tolerances(
        mechanism=mechanism,
        motion=motion,
        dimensions=dimensions,
        bands=bands,
        samples=samples,
        jammed=jammed,
    )


def _effects(drawing: Dimensioning, rates: Rates, gauge: Gauge) -> Iterator[Floats]:
    """The output's change for a unit change of each dimension, with angles in degrees."""
    positions, mechanism = rates.positions, drawing.mechanism
    loads = _unit_loads(positions, gauge)
    held = rates.reactions(loads.values())
    inputs = dict(zip(mechanism.adjustments, held.inputs[1:], strict=True))
    for each in drawing.dimensions:
        if each.moves == "point":
            key = each.link, each.part
            force = held.pins.get(key, 0 * held.inputs[0]) + (
                loads[key].force if key in loads else 0
            )
            effect = (force * (positions.poses[each.link].turn * each.direction).conj()).real
        elif each.moves == "setting":
            effect = -inputs[each.part]
        else:
            normal, couple = held.slides[each.part]
            effect = -(couple + normal * positions.travel(each.part) if each.angular else normal)
        yield np.radians(effect) if each.angular else effect


def _unit_loads(positions: Positions, gauge: Gauge) -> dict[tuple[str, str | None], Wrench]:
    """Loads whose work is the output's change, by the link and any point that they act on."""
    mechanism, (name, quantity, other) = positions.mechanism, gauge
    if quantity == "angle":
        return {(name, None): Wrench(name, positions.poses[name].origin, 0j, 180 / np.pi)}
    if quantity == "travel":
        slide, along = mechanism.slides[name], positions.guide(name).direction
        place, ends = positions.poses[slide.slider].origin, {slide.slider: 1, slide.guide: -1}
        return {(k, None): Wrench(k, place, sign * along) for k, sign in ends.items()}
    pulls: dict[str, Any] = {name: 1j if quantity == "y" else 1 + 0j}
    if quantity == "distance":
        away = np.exp(1j * np.angle(positions.point(name) - positions.point(other)))
        pulls = {name: away, other: -away}
    owners = {p: mechanism.owners[p][0] for p in pulls}
    return {(k, p): Wrench(k, positions.point(p), pulls[p]) for p, k in owners.items()}


def _simulated(
    chain: Chain, branches: Ints, drive: Floats, gauges: Sequence[Gauge], errors: Floats
) -> tuple[list[float | None], float]:
    """Each output's widest band among mechanisms with these errors, and the share that jam."""
    inner, drawing = drive[None] * input_scale(chain.mechanism.drive), Dimensioning(chain.mechanism)
    exact, squares = chain.run(inner, branches), np.zeros((len(gauges), len(drive)))
    height, sound = max(1, 50_000 // (len(drive) + chain.nodes(inner))), 0
    for top in range(0, len(errors), height):
        batch = errors[top : top + height]
        positions = chain.run(inner, branches, drawing.varied(batch))
        runs = np.broadcast_to(positions.closed, (len(batch), len(drive))).all(axis=1)
        sound += int(runs.sum())
        for k, gauge in enumerate(gauges):
            missed = _miss(positions, exact, gauge) + np.zeros((len(batch), len(drive)))
            squares[k] += (missed[runs] ** 2).sum(axis=0)
    bands = [_SIGMAS * float(np.sqrt(row.max() / sound)) if sound else None for row in squares]
    return bands, 1 - sound / len(errors) if len(errors) else 0.0


def _miss(positions: Positions, exact: Positions, gauge: Gauge) -> Floats:
    name, quantity, other = gauge
    if quantity == "angle":
        return np.angle(positions.poses[name].turn / exact.poses[name].turn, deg=True)
    if quantity == "travel":
        return positions.travel(name) - exact.travel(name)
    if quantity == "distance":
        first, second = (abs(p.point(name) - p.point(other)) for p in (positions, exact))
        return first - second
    moved = positions.point(name) - exact.point(name)
    return moved.real if quantity == "x" else moved.imag
