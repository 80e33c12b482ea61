"""Joint forces and the drive's torque at an even speed, by d'Alembert's principle.

Inside, forces are newtons and couples newtons times the file's unit of length.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from mechwright.core import Floats, InputError, Ints, Mechanism, Motion
from mechwright.core.mechanism import FRAME, Input
from mechwright.core.schema import plain
from mechwright.engine.kinematics.analysis import rows
from mechwright.engine.kinematics.chain import Chain
from mechwright.engine.kinematics.cycle_scan import Extreme
from mechwright.engine.kinematics.drive_range import working
from mechwright.engine.kinematics.jacobian import Rates, Wrench
from mechwright.engine.kinematics.positions import input_scale
from mechwright.engine.kinematics.simulation import Simulation, tabulate
from mechwright.engine.mechanics.loads import load_factor, mass_centre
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


def forces(chain: Chain, branches: Ints, speed: float | None, steps: int) -> Forces:
    """The forces in one assembly. Peaks are taken over fine steps of their own."""
    mechanism = chain.mechanism
    if not (mechanism.masses or mechanism.loads):
        raise InputError("it has no masses and no loads. Add [masses.LINK] or [loads.NAME] tables.")
    given = mechanism.drive.speed if speed is None else speed
    machine = _Machine(chain, branches, metres_in(mechanism.unit), given or 0.0)
    stepped, warnings = working(chain, branches)
    fine = machine.forces(stepped(_FINE))
    if not (known := np.isfinite(fine.drive_effort)).any():
        raise InputError("it is at a dead point wherever it can be assembled")
    notes = ["No speed is given, so these forces are static."] * (given is None)
    drive = fine.motion.drive[known]
    return attrs.evolve(
        machine.forces(stepped(steps)),
        peaks=tuple(_peak(name, unit, drive, v[known]) for name, unit, v in fine.curves()),
        power_balance=machine.imbalance(drive[::10], fine.drive_effort[known][::10]),
        notes=(*notes, *warnings),
    )


@attrs.frozen(eq=False)
class _Machine:
    chain: Chain
    branches: Ints
    metres: float
    speed: float

    @property
    def _rate(self) -> float:
        """Radians, or lengths, a second."""
        return self.speed * (np.pi / 30 if self.chain.mechanism.drive.slide is None else 1)

    def forces(self, drive: Floats) -> Forces:
        mechanism, motion = self.chain.mechanism, Simulation(drive, self.chain, self.branches)
        ends = [(link, pin) for pin in mechanism.pins for link in mechanism.owners[pin]]
        inputs = [mechanism.drive, *mechanism.adjustments.values()]

        def row(rates: Rates, inner: Floats) -> list[Floats]:
            loads = list(self._wrenches(rates, inner))
            held = rates.reactions(loads)
            values = [
                effort * (1 if joint.slide else self.metres)
                for joint, effort in zip(inputs, held.inputs, strict=True)
            ]
            values += [part for end in ends for part in (held.pins[end].real, held.pins[end].imag)]
            values += [part for f, m in held.slides.values() for part in (f, m * self.metres)]
            none = 0 * held.inputs[0]
            force = np.asarray(sum((load.force for load in loads), none + 0j))
            moment = sum(((w.place.conj() * w.force).imag + w.couple for w in loads), none)
            return [*values, force.real, force.imag, moment * self.metres]

        width = len(inputs) + 2 * (len(ends) + len(mechanism.slides)) + 3
        table = tabulate(motion, row, width)
        efforts = table[:, : len(inputs)].T
        pairs = iter(table[:, len(inputs) : -3].reshape(len(drive), -1, 2).swapaxes(0, 1))
        return Forces(
            mechanism=mechanism,
            motion=motion,
            speed=self.speed,
            drive_effort=efforts[0],
            holding=dict(zip(mechanism.adjustments, efforts[1:], strict=True)),
            pins={p: {link: next(pairs) for link in mechanism.owners[p]} for p in mechanism.pins},
            slides={name: next(pairs) for name in mechanism.slides},
            shaking=table[:, -3:],
        )

    def imbalance(self, drive: Floats, effort: Floats) -> float:
        """The drive's work over a small step, against that of the loads and the gain in energy.

        Those come from the positions and speeds at the step's ends, with no force or acceleration.
        """
        mechanism, metres = self.chain.mechanism, self.metres
        slides = mechanism.drive.slide is not None
        nudge = _NUDGE * (mechanism.size if slides else 1)
        step = nudge / input_scale(mechanism.drive)
        before, after = (
            Simulation(drive + k * step / 2, self.chain, self.branches) for k in (-1, 1)
        )
        works = [effort * nudge * (metres if slides else 1)]
        for load in mechanism.loads.values():
            link, factor = mechanism.bearer(load), load_factor(mechanism, load, drive)
            turned = np.radians((after.angle(link) - before.angle(link) + 180) % 360 - 180)
            works.append(factor * load.torque * turned)
            if load.point and load.force:
                moved = after.point(load.point) - before.point(load.point)
                works.append(factor * (moved @ load.force) * metres)
        first, last = (
            tabulate(m, self._energies, 2 * len(mechanism.masses) + 1) for m in (before, after)
        )
        table = np.column_stack([*works, first - last])
        table = table[np.isfinite(table).all(axis=1)]
        scale = max(abs(table).max(initial=0), _NUDGE * np.nan_to_num(abs(first)).max())
        return float(abs(table.sum(axis=1)).max(initial=0) / (scale or 1))

    def _energies(self, rates: Rates, _: Floats) -> list[Floats]:
        """Each mass's kinetic and potential energy, in joules."""
        mechanism, gravity = (
            self.chain.mechanism,
            complex(*(self.chain.mechanism.gravity or (0, 0))),
        )
        energies: list[Floats] = [np.zeros((1, 1))]
        for link, mass in mechanism.masses.items():
            pose = rates.positions.poses[link]
            arm = pose.turn * mass_centre(mechanism, link)
            square = mass.mass * abs(rates.velocity(link, arm)) ** 2
            square = square + mass.inertia * rates.velocities[link].angle ** 2
            energies.append(square * (self._rate * self.metres) ** 2 / 2)
            energies.append(
                -mass.mass * ((pose.origin + arm) * gravity.conjugate()).real * self.metres
            )
        return energies

    def _wrenches(self, rates: Rates, inner: Floats) -> Iterator[Wrench]:
        """The loads, weights and inertia of the moving links."""
        mechanism, positions = self.chain.mechanism, rates.positions
        gravity, scale = complex(*(mechanism.gravity or (0, 0))), self._rate**2 * self.metres
        for link, mass in mechanism.masses.items():
            if link != FRAME:
                pose = positions.poses[link]
                arm = pose.turn * mass_centre(mechanism, link)
                force = mass.mass * (gravity - scale * rates.acceleration(link, arm))
                couple = -mass.inertia * scale * rates.accelerations[link].angle
                yield Wrench(link, pose.origin + arm, force, couple)
        for load in mechanism.loads.values():
            link = mechanism.bearer(load)
            factor = load_factor(mechanism, load, inner / input_scale(mechanism.drive))
            place = positions.point(load.point) if load.point else positions.poses[link].origin
            pull = factor * complex(*(load.force or (0, 0)))
            yield Wrench(link, place, pull, factor * load.torque / self.metres)


def _peak(name: str, unit: str, drive: Floats, values: Floats) -> Peak:
    least, greatest = (
        Extreme(float(values[k]), float(drive[k])) for k in (values.argmin(), values.argmax())
    )
    rms = float(np.sqrt(np.mean(values**2)))
    return Peak(
        name=name, unit=unit, least=least, greatest=greatest, mean=float(values.mean()), rms=rms
    )
