"""A saved design's run through one target, simulated anew: at the rows and between them."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from mechwright.core import Floats, Ints, Run, Trace
from mechwright.engine import Assembly, LimitCheck
from mechwright.plugins.linkages.between_rows import BetweenRows
from mechwright.plugins.linkages.generators.generator import Errors
from mechwright.plugins.linkages.target_samples import TargetSamples

_STEPS = 1441  # over the whole target
_FAR = 1.5  # times the error at the rows
_WORTH_A_WORD = 0.01  # of the target's size


class Stray(NamedTuple):
    """The greatest distance from the target between two of its rows, counted from 1."""

    distance: float
    after_row: int
    before_row: int


@attrs.frozen(eq=False)
class TargetRun:
    """An `assembly` at the settings of its `run`. `direction` is 1 if the drive turns ccw, else −1.

    All figures are in the file's units. `samples` has all the target's rows.
    """

    assembly: Assembly
    run: Run
    direction: int
    samples: TargetSamples

    @cached_property
    def errors(self) -> Errors:
        """The structural error at each row."""
        generator = attrs.evolve(self.samples.generator, target=self.samples.target)
        return generator.errors(self.assembly.motion(np.array(self.run.drive)), self.run.zero)

    @cached_property
    def between_rows(self) -> tuple[Floats, Floats]:
        """Drive angles between the rows, and the distance from the target at each.

        The distance is lessened where the rows' weight is under 1.
        """
        counted = attrs.evolve(self._between, weights=np.minimum(self.samples.target.weights, 1))
        drive, achieved = self._at_steps
        return drive, counted.distances(achieved).ravel() * self.samples.generator.error_scale

    @cached_property
    def strays(self) -> list[Stray]:
        """The gaps with a much greater error than the rows have, worst first."""
        between, scale = self._between, self.samples.generator.error_scale
        at_rows = abs(self.errors.whole * np.minimum(self.samples.target.weights, 1)).max()
        far = _FAR * at_rows + max(between.sag, _WORTH_A_WORD) * scale
        greatest = np.nan_to_num(self.between_rows[1]).reshape(-1, between.steps).max(axis=1)
        rows = (between.keys % len(self.samples.target) + 1).tolist()
        found = (
            Stray(float(own), rows[k], rows[k + 1]) for k, own in enumerate(greatest) if own > far
        )
        return sorted(found, reverse=True)

    @cached_property
    def beyond_allowance(self) -> float:
        """The greatest weighted distance between the rows, less the sag that is allowed."""
        between, generator = self._between, self.samples.generator
        errors = abs(self.errors.whole) * between.weights / generator.error_scale
        excess = between.distances(self._at_steps[1]).max() - between.allowance(errors[None]).item()
        return float(max(excess, 0) * generator.error_scale * generator.target.weights.max())

    def traces(self) -> Iterator[Trace]:
        """Yield the tracer's path over each unbroken run of rows that count."""
        tracer = self.samples.generator.topology.output.point
        for first, last, points in self.samples.stretches(self._turns):
            drive = self._drive(np.linspace(first.item(), last.item(), _STEPS))
            yield Trace(self.assembly.positions(drive[None]).point(tracer), points)

    def checks(self) -> Iterator[LimitCheck]:
        """Check the order of the rows, and any tolerances and velocities."""
        target, steps = self.samples.target, self.direction * np.diff(self.run.drive)
        if target.angles is None:
            in_order = bool((steps >= 0).all() and steps.sum() <= 360)
        else:
            in_order = np.allclose(steps, np.diff(target.angles), 0, 1e-8)
        if not in_order:
            yield LimitCheck("direction", -1, "the rows are not met in order within one turn")
        if (tolerances := target.columns.get("tolerance")) is not None:
            errors = abs(self.errors.whole)
            k = int((errors / tolerances).argmax())
            yield LimitCheck.at_most(
                "tolerance", f"the error at row {k + 1}", errors[k], tolerances[k]
            )
        if velocities := self.samples.velocities:
            turns = velocities.turns(self._turns[:, velocities.near_rows])[0]
            yield from velocities.checks(self._achieved(self._drive(turns), velocities.near_rows))

    @cached_property
    def _turns(self) -> Floats:
        """The drive's rotation from the first row to each, in radians, as one row."""
        drive: Floats = np.array([self.run.drive])
        return np.asarray(self.direction * np.radians(drive - self.run.drive[0]))

    def _drive(self, turns: Floats) -> Floats:
        return np.asarray(self.run.drive[0] + self.direction * np.degrees(turns))

    @cached_property
    def _between(self) -> BetweenRows:
        return self.samples.between(_STEPS // len(self.samples.timing.keys))

    @cached_property
    def _at_steps(self) -> tuple[Floats, Floats]:
        """The drive's angle at the steps between the rows, and the output as a search has it."""
        drive = self._drive(self._between.turns(self._turns[:, self.samples.timing.keys])[0])
        return drive, self._achieved(drive, self._between.near_rows)[None]

    def _achieved(self, drive: Floats, near_rows: Ints) -> Floats:
        generator, rows = self.samples.generator, self.samples.first_row + near_rows
        residuals = generator.residuals(self.assembly.motion(drive), self.run.zero, rows)
        return generator.wanted[rows] + residuals / generator.error_scale
