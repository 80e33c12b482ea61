"""Joint forces and the drive's torque at an even speed, by d'Alembert's principle.

Inside, forces are newtons and couples newtons times the file's unit of length.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from mechwright.core import Floats, InputError, Mechanism, Motion
from mechwright.core.mechanism import Input
from mechwright.core.schema import plain
from mechwright.engine.kinematics.analysis import rows
from mechwright.engine.kinematics.assembly import Assembly
from mechwright.engine.kinematics.cycle_scan import Extreme
from mechwright.engine.kinematics.drive_range import working
from mechwright.engine.kinematics.jacobian import Rates, rates
from mechwright.engine.kinematics.positions import input_scale
from mechwright.engine.kinematics.simulation import tabulate
from mechwright.engine.mechanics.inverse_dynamics import inverse_dynamics
from mechwright.engine.mechanics.loads import load_factor, loaded_outputs
from mechwright.engine.units import metres_in

_FINE = 3600
_NUDGE = 1e-5  # radians, or sizes of the mechanism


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
    """What the drive and the joints carry at each step of `motion`, in N and N·m.

    `drive_effort` is the drive's torque, or its force if it slides, and `holding` that of each
    adjustment. `pins` is the (x, y) force of each pin on each of its links. `slides` is each
    guide's force on its slider, to the left of the line, and its couple about the slider's origin.
    `shaking` is the (x, y) force that the moving links put on the frame, and its moment about the
    origin. `power_balance` is the most by which the drive's power misses that of the loads and the
    change in energy, as a share of the largest of these. Values are NaN where there are no rates.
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
        """(name, unit, values) of the quantities that `peaks` sums up. A pin's is its greatest."""
        mechanism = self.mechanism
        inputs: list[tuple[str, Input, Floats]] = [("drive", mechanism.drive, self.drive_effort)]
        inputs += [(k, mechanism.adjustments[k], values) for k, values in self.holding.items()]
        for name, joint, values in inputs:
            yield (
                (f"{name} force", "N", values) if joint.slide else (f"{name} torque", "N·m", values)
            )
        for pin, links in self.pins.items():
            yield f"pin {pin}", "N", np.max([np.hypot(*f.T) for f in links.values()], axis=0)
        for name, values in self.slides.items():
            yield f"{name} force", "N", values[:, 0]
            yield f"{name} couple", "N·m", values[:, 1]
        yield "shaking force", "N", np.hypot(*self.shaking[:, :2].T)
        yield "shaking moment", "N·m", self.shaking[:, 2]

    def to_data(self) -> dict[str, Any]:
        """Plain data, with None where there are no rates."""
        return {
            "speed": self.speed,
            "drive": self.motion.drive.tolist(),
            "drive_effort": rows(self.drive_effort),
            "holding": {name: rows(values) for name, values in self.holding.items()},
            "pins": {p: {k: rows(f) for k, f in links.items()} for p, links in self.pins.items()},
            "slides": {name: rows(values) for name, values in self.slides.items()},
            "shaking": rows(self.shaking),
        } | {key: plain(getattr(self, key)) for key in ("peaks", "power_balance", "notes")}


def forces(assembly: Assembly, speed: float | None, steps: int) -> Forces:
    """The forces in one assembly. Peaks are taken over fine steps of their own."""
    mechanism = assembly.mechanism
    if not (mechanism.masses or mechanism.loads):
        raise InputError("it has no masses and no loads. Add [masses.LINK] or [loads.NAME] tables.")
    given = mechanism.drive.speed if speed is None else speed
    metres_in(mechanism.unit)  # refuses an unknown unit before any work is done
    stepped, warnings = working(assembly)
    fine = _forces_at(assembly, stepped(_FINE), given or 0.0)
    if not (known := np.isfinite(fine.drive_effort)).any():
        raise InputError("it is at a dead point wherever it can be assembled")
    notes = ["No speed is given, so these forces are static."] if given is None else []
    drive = fine.motion.drive[known]
    return attrs.evolve(
        _forces_at(assembly, stepped(steps), given or 0.0),
        peaks=tuple(_peak(name, unit, drive, v[known]) for name, unit, v in fine.curves()),
        power_balance=_imbalance(assembly, drive[::10], fine.drive_effort[known][::10], fine.speed),
        notes=(*notes, *warnings),
    )


def _inner_speed(mechanism: Mechanism, speed: float) -> float:
    """Convert the drive's speed to radians, or lengths, a second."""
    return speed * np.pi / 30 if mechanism.drive.slide is None else speed


def _forces_at(assembly: Assembly, drive: Floats, speed: float) -> Forces:
    mechanism, motion = assembly.mechanism, assembly.motion(drive)
    ends = [(link, pin) for pin in mechanism.pins for link in mechanism.owners[pin]]
    inputs, metres = [mechanism.drive, *mechanism.adjustments.values()], metres_in(mechanism.unit)

    def row(rates: Rates, inner: Floats) -> list[Floats]:
        at = inner / input_scale(mechanism.drive)
        held, loads = inverse_dynamics(rates, at, _inner_speed(mechanism, speed))
        values = [
            effort if joint.slide else effort * metres
            for joint, effort in zip(inputs, held.inputs, strict=True)
        ]
        values += [part for end in ends for part in (held.pins[end].real, held.pins[end].imag)]
        values += [part for f, m in held.slides.values() for part in (f, m * metres)]
        none = 0 * held.inputs[0]
        force = np.asarray(sum((load.force for load in loads), none + 0j))
        moment = sum(((w.place.conj() * w.force).imag + w.couple for w in loads), none)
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


def _imbalance(assembly: Assembly, drive: Floats, effort: Floats, speed: float) -> float:
    """Compare the drive's work over a small step with the loads' and the gain in kinetic energy.

    Those come from the positions and speeds at the step's ends, with no force or acceleration.
    """
    mechanism, metres = assembly.mechanism, metres_in(assembly.mechanism.unit)
    slides = mechanism.drive.slide is not None
    step = _NUDGE * mechanism.size if slides else _NUDGE
    inner = drive[None] * input_scale(mechanism.drive)
    before, after = (rates(assembly.place(inner + side * step / 2)) for side in (-1, 1))
    works: dict[object, Floats] = {"drive": effort[None] * step * (metres if slides else 1)}
    energies: list[Floats] = [np.zeros((1, 1))]
    for output, mass, applied, load in loaded_outputs(mechanism):
        moved = output.change(after.positions, before.positions)
        speeds = (output.derivatives(each)[0] * metres for each in (before, after))
        first, last = (mass * (each * _inner_speed(mechanism, speed)) ** 2 / 2 for each in speeds)
        work = applied * load_factor(mechanism, load, drive) * moved * metres
        for term, part in (((output.link, load), work), ((output.link,), first - last)):
            works[term] = works.get(term, 0) + part  # a link's axes make one term
        energies.append(first)
        if load is None:  # a weight's potential energy
            energies.append(applied * metres * output.value(before.positions))
    table = np.vstack(np.broadcast_arrays(*works.values())).T
    table = table[np.isfinite(table).all(axis=1)]
    largest_energy = max(np.nan_to_num(abs(each)).max() for each in energies)
    scale = max(abs(table).max(initial=0), _NUDGE * largest_energy)
    return float(abs(table.sum(axis=1)).max(initial=0) / (scale or 1))


def _peak(name: str, unit: str, drive: Floats, values: Floats) -> Peak:
    least, greatest = (
        Extreme(float(values[k]), float(drive[k])) for k in (values.argmin(), values.argmax())
    )
    rms = float(np.sqrt(np.mean(values**2)))
    return Peak(
        name=name, unit=unit, least=least, greatest=greatest, mean=float(values.mean()), rms=rms
    )
