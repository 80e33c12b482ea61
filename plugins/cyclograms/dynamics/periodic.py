"""The periodic solution of the equations of motion, by Newton's method on the whole turn.

Each step is one of three-stage Radau collocation (Hairer and Wanner, 1996), which is of fifth order
and suits shafts of any stiffness. Eliminating each step's own unknowns leaves the monodromy matrix,
which carries a small disturbance round the turn. That matrix closes the orbit, and tells whether it
is stable.
"""

from functools import cached_property
from typing import Self

import attrs
import numpy as np

from mechwright.core import Floats
from mechwright.plugins.cyclograms.dynamics.curves import TURN
from mechwright.plugins.cyclograms.dynamics.machine import Machine, State

_NODES = np.array([0.4 - 6**0.5 / 10, 0.4 + 6**0.5 / 10, 1])
_POWERS = _NODES[:, None] ** np.arange(3)
_ONCE = (_POWERS * _NODES[:, None] / np.arange(1, 4)) @ np.linalg.inv(_POWERS)
_TWICE = _ONCE @ _ONCE
_ITERATIONS = 14
_TRIES = 30
_LEAST_STRIDE = 0.01
_LOST = 100.0  # a correction that shows Newton's method to diverge
_CLOSED = 1e-7  # radians. The step after one so small would be lost in rounding.
_SHAPED = 0.02  # a correction below which the speed becomes an unknown
_TRUSTED = 0.25  # the largest correction, in radians or as a share of the speed


@attrs.frozen(eq=False)
class Orbit:
    """One turn at the mean `speed`, in equal time steps. Derivatives are by the cycle's angle.

    Attributes:
        starts: The free coordinates' leads and their first derivatives, as each step begins.
        bends: Their second derivatives at each step's stages.
        monodromy: The matrix that maps a disturbance of a start to its value a turn later.
    """

    machine: Machine
    speed: float
    starts: Floats
    bends: Floats
    monodromy: Floats | None = None

    @classmethod
    def find(cls, machine: Machine, speed: float, steps: int) -> Self | None:
        """Solve from the rigid motion; failing that, by continuation in the size of the strokes."""
        orbit, reached, stride = None, 0.0, 1.0
        for _ in range(_TRIES):
            share = min(reached + stride, 1.0)
            model = machine if share == 1 else machine.with_strokes(share)
            guess = attrs.evolve(orbit, machine=model) if orbit else cls.rigid(model, speed, steps)
            if closed := guess.solve():
                if share == 1:
                    return closed
                orbit, reached, stride = closed, share, 1.5 * stride
            elif (stride := (share - reached) / 2) < _LEAST_STRIDE:
                break
        return None

    @classmethod
    def rigid(cls, machine: Machine, speed: float, steps: int) -> Self:
        """Return the orbit of a rigid machine, as a first guess."""
        _, lead, rate, bend = machine.rigid_state(_angles(steps), 1.0)
        values = np.array([lead, rate - machine.rates[:, None], bend])[:, machine.free].T
        values = values.reshape(steps, 3, len(machine.free), 3)
        return cls(machine, speed, np.roll(values[:, 2, :, :2].mT, 1, axis=0), values[..., 2])

    @property
    def steps(self) -> int:
        """The number of steps in the turn."""
        return len(self.starts)

    @cached_property
    def stages(self) -> State:
        """The state at every stage. Each third one ends a step."""
        machine, free = self.machine, self.machine.free
        angle = _angles(self.steps)
        lead, rate, bend = full = np.zeros((3, len(machine.rates), len(angle)))
        full[:, free] = np.array([*self._within, self.bends]).reshape(3, len(angle), -1).mT
        speed = self.speed * (machine.rates[:, None] + rate)
        return State(angle, lead, speed, self.speed**2 * bend)

    @property
    def state(self) -> State:
        """The state at the end of each step."""
        return State(*(values[..., 2::3] for values in self.stages))

    def integral(self, values: Floats) -> Floats:
        """Integrate values at the stages over time, up to the end of each step."""
        return np.cumsum(values.reshape(-1, 3) @ _ONCE[2] * (TURN / self.steps / self.speed))

    @cached_property
    def growth(self) -> float:
        """The largest Floquet multiplier (Floquet, 1883): a disturbance's growth per turn.

        With a motor's curve, the multiplier that only shifts the orbit in time is left out.
        """
        if self.monodromy is None or not np.isfinite(self.monodromy).all():
            return np.inf
        factors = np.linalg.eigvals(self.monodromy)
        if not self.machine.constant_speed:
            factors = np.delete(factors, abs(factors - 1).argmin())
        return float(abs(factors).max(initial=0))

    def halved(self) -> Self:
        """Return a guess with twice as many steps."""
        middles = (self.starts + np.roll(self.starts, -1, axis=0)) / 2
        starts = np.stack([self.starts, middles], axis=1).reshape(2 * self.steps, 2, -1)
        bends = self.bends[:, [0, 0, 1, 1, 2, 2]].reshape(2 * self.steps, 3, -1)
        return attrs.evolve(self, starts=starts, bends=bends, monodromy=None)

    def solve(self) -> Self | None:
        """Return the periodic solution near this guess, if Newton's method converges.

        A motor with a flat curve determines the speed only weakly. So until the orbit has its
        shape, the speed is fixed, and a constant torque at the motor is the unknown in its place.
        """
        orbit, fixed_speed = self, not self.machine.constant_speed
        with np.errstate(all="ignore"):
            for _ in range(_ITERATIONS):
                try:
                    orbit, change = orbit._corrected(fixed_speed)
                except np.linalg.LinAlgError:
                    break
                if not change < _LOST:
                    break
                if change < _CLOSED and not fixed_speed:
                    return orbit
                fixed_speed = fixed_speed and change > _SHAPED
        return None

    @cached_property
    def _within(self) -> tuple[Floats, Floats]:
        """The leads and their rates at the stages, shaped like `bends`."""
        h, (lead, rate) = TURN / self.steps, np.split(self.starts, 2, axis=1)
        lead = lead + h * _NODES[:, None] * rate + h * h * _TWICE @ self.bends
        return lead, rate + h * _ONCE @ self.bends

    def _corrected(self, fixed_speed: bool) -> tuple[Self, float]:
        """Take one Newton step, and return the new orbit and the size of the correction.

        A correction is the vector (leads, rates, relative change of speed, 1), propagated step by
        step.
        """
        machine, steps = self.machine, self.steps
        size, h = len(machine.free), TURN / steps
        gains, width = self._gains(fixed_speed), 2 * size + 2
        ends = np.stack([within[:, 2] for within in self._within], axis=1)
        across = np.tile(np.eye(width), (steps, 1, 1))
        across[:, :size, size:-2] += h * np.eye(size)
        across[:, :-2, -1] += (ends - np.roll(self.starts, -1, axis=0)).reshape(steps, -1)
        weights = np.array([h * h * _TWICE[2], h * _ONCE[2]])
        across[:, :-2] += (weights @ gains.reshape(steps, 3, -1)).reshape(steps, -1, width)
        carried = np.empty((steps + 1, width, width))
        carried[0] = np.eye(width)
        for step, before, after in zip(across, carried[:-1], carried[1:], strict=True):
            np.dot(step, before, out=after)
        closing = (carried[-1] - np.eye(width))[:-1]
        closing[-1, -2 if machine.constant_speed else machine.free.index(machine.shaft)] = 1
        changes = carried[:-1] @ np.append(np.linalg.solve(closing[:, :-1], -closing[:, -1]), 1)
        faster = 0.0 if fixed_speed or machine.constant_speed else changes[0, -2]
        change = max(abs(changes[:, :size]).max(initial=0), abs(faster))
        changes *= (trust := _TRUSTED / max(change, _TRUSTED))
        return type(self)(
            machine,
            self.speed * (1 + trust * faster),
            self.starts + changes[:, :-2].reshape(self.starts.shape),
            self.bends + (gains @ changes[..., None]).reshape(self.bends.shape),
            carried[-1, :-2, :-2],
        ), float(change)

    def _gains(self, fixed_speed: bool) -> Floats:
        """Return the Jacobian of `bends` by a correction: (steps, 3 × coordinates, correction)."""
        state, free, h = self.stages, self.machine.free, TURN / self.steps
        residual, stiffness, damping, mass = self.machine.balance(state)
        by_speed = (damping * state.speed + 2 * mass * state.acceleration).sum(axis=1)
        if fixed_speed and self.machine.motor:
            by_speed[:], by_speed[self.machine.motor.carrier] = 0, 1
        steps, size = self.steps, len(free)
        stiffness, damping, mass = (
            np.moveaxis(matrix[np.ix_(free, free)], -1, 0).reshape(steps, 3, size, size) * factor
            for matrix, factor in ((stiffness, 1), (damping, self.speed), (mass, self.speed**2))
        )
        matrix = stiffness[..., None, :] * (h * h * _TWICE)[:, None, :, None]
        matrix += damping[..., None, :] * (h * _ONCE)[:, None, :, None]
        for stage in range(3):
            matrix[:, stage, :, stage] += mass[:, stage]
        columns = np.array([by_speed[free], residual[free]]).T.reshape(steps, 3, size, 2)
        by_rate = damping + h * _NODES[:, None, None] * stiffness
        right = np.concatenate([stiffness, by_rate, columns], axis=-1)
        shape = steps, 3 * size
        return -np.linalg.solve(
            matrix.reshape(*shape, 3 * size), right.reshape(*shape, 2 * size + 2)
        )


def _angles(steps: int) -> Floats:
    """Return the cycle's angle at every stage."""
    return np.ravel((np.arange(steps)[:, None] + _NODES) * TURN / steps)
