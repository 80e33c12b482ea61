"""Kinetostatic analysis of one mechanism: its tables and peaks of forces over the cycle.

The forces themselves come from inverse_dynamics.py.

Internally, forces are in newtons and couples in newtons times the file's unit of length.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from mechwright.core import Floats, InputError, Mechanism, Motion
from mechwright.core.mechanism import Input
from mechwright.core.schema import plain
from mechwright.engine.kinematics.analysis import as_list
from mechwright.engine.kinematics.assembly import Assembly
from mechwright.engine.kinematics.cycle_scan import Extreme
from mechwright.engine.kinematics.drive_range import working_steps
from mechwright.engine.kinematics.jacobian import Rates, rates
from mechwright.engine.kinematics.positions import input_scale
from mechwright.engine.kinematics.simulation import tabulate
from mechwright.engine.mechanics.inverse_dynamics import inverse_dynamics
from mechwright.engine.mechanics.loads import load_factor, loaded_outputs
from mechwright.engine.units import metres_in

_PEAK_STEPS = 3600
_DIFFERENCE_STEP = 1e-5  # radians, or sizes of the mechanism


@attrs.frozen(kw_only=True)
class Peak:
    """The least and the greatest of a quantity over the cycle, its mean and root mean square."""

    name: str
    unit: str
    least: Extreme
    greatest: Extreme
    mean: float
    rms: float


@attrs.frozen(kw_only=True, eq=False)
class Forces:
    """The forces on a mechanism's drive and joints over its cycle, in N and N·m.

    Values are NaN where the chain cannot close or is at a dead point.

    Attributes:
        mechanism: The mechanism that was analysed.
        motion: Its motion, at the same steps as the arrays.
        speed: The drive's speed, in turns a minute, or lengths a second for a slide.
        drive_effort: The drive's torque, or its force if it slides, shaped (steps,).
        holding: The torque or force that holds each adjustment, shaped (steps,).
        pins: By pin and then by link, the pin's (x, y) force on the link, shaped (steps, 2).
        slides: By slide, the guide's force on the slider, to the left of the line, and its couple
            about the slider's origin, shaped (steps, 2).
        shaking: The (x, y) force of the moving links on the frame, and its moment about the origin,
            shaped (steps, 3).
        peaks: The extremes, mean and root mean square of each of the `curves`.
        power_balance: A check: the most by which the drive's power differs from that of the loads
            and the change in energy, as a fraction of the largest of these.
        notes: Warnings for the user.
    """

    mechanism: Mechanism
    motion: Motion
    speed: float
    drive_effort: Floats
    holding: Mapping[str, Floats]
    pins: Mapping[str, Mapping[str, Floats]]
    slides: Mapping[str, Floats]
    shaking: Floats
    peaks: tuple[Peak, ...] = ()
    power_balance: float = 0.0
    notes: tuple[str, ...] = ()

    @property
    def drive(self) -> Floats:
        """The drive's value at each step."""
        return self.motion.drive

    def curves(self) -> Iterator[tuple[str, str, Floats]]:
        """Yield (name, unit, values) of each quantity. A pin's is its greatest on any link."""
        mechanism = self.mechanism
        inputs: list[tuple[str, Input, Floats]] = [("drive", mechanism.drive, self.drive_effort)]
        inputs += [(k, mechanism.adjustments[k], values) for k, values in self.holding.items()]
        for name, joint, values in inputs:
            quantity, unit = ("force", "N") if joint.slide else ("torque", "N·m")
            yield f"{name} {quantity}", unit, values
        for pin, links in self.pins.items():
            yield f"pin {pin}", "N", np.max([np.hypot(*f.T) for f in links.values()], axis=0)
        for name, values in self.slides.items():
            yield f"{name} force", "N", values[:, 0]
            yield f"{name} couple", "N·m", values[:, 1]
        yield "shaking force", "N", np.hypot(*self.shaking[:, :2].T)
        yield "shaking moment", "N·m", self.shaking[:, 2]

    def to_data(self) -> dict[str, Any]:
        """Return plain data, with None in place of NaN."""
        return {
            "speed": self.speed,
            "drive": self.motion.drive.tolist(),
            "drive_effort": as_list(self.drive_effort),
            "holding": {name: as_list(values) for name, values in self.holding.items()},
            "pins": {p: {k: as_list(f) for k, f in on.items()} for p, on in self.pins.items()},
            "slides": {name: as_list(values) for name, values in self.slides.items()},
            "shaking": as_list(self.shaking),
        } | {key: plain(getattr(self, key)) for key in ("peaks", "power_balance", "notes")}


def forces(assembly: Assembly, speed: float | None, steps: int) -> Forces:
    """Analyse the forces at `steps` drive values. The peaks come from a finer grid."""
    mechanism = assembly.mechanism
    if not (mechanism.masses or mechanism.loads):
        raise InputError(
            "it has no masses and no loads. Add [masses.LINK] or [loads.NAME] tables. "
            "To give a result's design any, first export it as a .toml file."
        )
    given = mechanism.drive.speed if speed is None else speed
    metres_in(mechanism.unit)  # refuses an unknown unit before any work is done
    drive_steps, warnings = working_steps(assembly)
    fine = _forces_at(assembly, drive_steps(_PEAK_STEPS), given or 0.0)
    if not (known := np.isfinite(fine.drive_effort)).any():
        raise InputError("it is at a dead point wherever it can be assembled")
    notes = ["No speed is given, so these forces are static."] if given is None else []
    drive, effort = fine.motion.drive[known], fine.drive_effort[known]
    return attrs.evolve(
        _forces_at(assembly, drive_steps(steps), given or 0.0),
        peaks=tuple(_peak(name, unit, drive, v[known]) for name, unit, v in fine.curves()),
        power_balance=_power_imbalance(assembly, drive[::10], effort[::10], fine.speed),
        notes=(*notes, *warnings),
    )


def _per_second(mechanism: Mechanism, speed: float) -> float:
    """Convert the drive's speed to radians, or lengths, a second."""
    return speed * np.pi / 30 if mechanism.drive.slide is None else speed


def _forces_at(assembly: Assembly, drive: Floats, speed: float) -> Forces:
    mechanism, motion = assembly.mechanism, assembly.motion(drive)
    ends = [(link, pin) for pin in mechanism.pins for link in mechanism.owners[pin]]
    inputs, metres = [mechanism.drive, *mechanism.adjustments.values()], metres_in(mechanism.unit)

    def row(rates: Rates, inner: Floats) -> list[Floats]:
        at = inner / input_scale(mechanism.drive)
        reactions, loads = inverse_dynamics(rates, at, _per_second(mechanism, speed))
        values = [
            effort if joint.slide else effort * metres
            for joint, effort in zip(inputs, reactions.inputs, strict=True)
        ]
        pins = [reactions.pins[end] for end in ends]
        values += [part for force in pins for part in (force.real, force.imag)]
        values += [part for f, m in reactions.slides.values() for part in (f, m * metres)]
        zero = 0 * reactions.inputs[0]
        force = np.asarray(sum((load.force for load in loads), zero + 0j))
        moment = sum(((w.place.conj() * w.force).imag + w.couple for w in loads), zero)
        return [*values, force.real, force.imag, moment * metres]

    table = tabulate(motion, row, len(inputs) + 2 * (len(ends) + len(mechanism.slides)) + 3)
    efforts = table[:, : len(inputs)].T
    pairs = iter(table[:, len(inputs) : -3].reshape(len(drive), -1, 2).swapaxes(0, 1))
    return Forces(
        mechanism=mechanism,
        motion=motion,
        speed=speed,
        drive_effort=efforts[0],
        holding=dict(zip(mechanism.adjustments, efforts[1:], strict=True)),
        pins={p: {link: next(pairs) for link in mechanism.owners[p]} for p in mechanism.pins},
        slides={name: next(pairs) for name in mechanism.slides},
        shaking=table[:, -3:],
    )


def _power_imbalance(assembly: Assembly, drive: Floats, effort: Floats, speed: float) -> float:
    """Compare the drive's work over a small step with the loads' and the gain in kinetic energy.

    Those come from the positions and speeds at the step's ends, with no force or acceleration.
    """
    mechanism, metres = assembly.mechanism, metres_in(assembly.mechanism.unit)
    slides = mechanism.drive.slide is not None
    step = _DIFFERENCE_STEP * mechanism.size if slides else _DIFFERENCE_STEP
    inner = drive[None] * input_scale(mechanism.drive)
    before, after = (rates(assembly.place(inner + side * step / 2)) for side in (-1, 1))
    works: dict[object, Floats] = {"drive": effort[None] * step * (metres if slides else 1)}
    energies: list[Floats] = [np.zeros((1, 1))]
    for output, mass, applied, load in loaded_outputs(mechanism):
        moved = output.change(after.positions, before.positions)
        speeds = (output.derivatives(each)[0] * metres for each in (before, after))
        first, last = (mass * (each * _per_second(mechanism, speed)) ** 2 / 2 for each in speeds)
        work = applied * load_factor(mechanism, load, drive) * moved * metres
        for term, part in (((output.link, load), work), ((output.link,), first - last)):
            works[term] = works.get(term, 0) + part  # a link's axes make one term
        energies.append(first)
        if load is None:  # a weight's potential energy
            energies.append(applied * metres * output.value(before.positions))
    table = np.vstack(np.broadcast_arrays(*works.values())).T
    table = table[np.isfinite(table).all(axis=1)]
    largest_energy = max(np.nan_to_num(abs(each)).max() for each in energies)
    scale = max(abs(table).max(initial=0), _DIFFERENCE_STEP * largest_energy)
    return float(abs(table.sum(axis=1)).max(initial=0) / (scale or 1))


def _peak(name: str, unit: str, drive: Floats, values: Floats) -> Peak:
    indices = values.argmin(), values.argmax()
    low, high = (Extreme(float(values[k]), float(drive[k])) for k in indices)
    mean, rms = float(values.mean()), float(np.sqrt(np.mean(values**2)))
    return Peak(name=name, unit=unit, least=low, greatest=high, mean=mean, rms=rms)
