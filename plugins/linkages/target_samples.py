"""Where a search samples the output for one target, and the errors that it takes from there."""

import math
from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, Ints, Measurement, Trace
from mechwright.engine import BACK_OFF, Positions, Target
from mechwright.plugins.linkages.between_rows import BetweenRows, sector_peaks, steps_for
from mechwright.plugins.linkages.generators.generator import Generator
from mechwright.plugins.linkages.row_velocities import RowVelocities
from mechwright.plugins.linkages.timing import TURN, Ordered, Timed, Tracer
from mechwright.plugins.linkages.topology import Units

_PATH_STEPS, _ARC_STEPS = 73, 13  # of a trace beside a target path, and of any other
_COARSE_STEPS = 2  # in each gap between key rows
_FINE_SECTORS = 30  # at least, over the whole target


@attrs.frozen(eq=False)
class TargetSamples:
    """The samples at some `rows` of a target, which include its key rows.

    If the target is to be followed, the distances between its rows come after the rows, as further
    rows whose wanted value is 0. They are only estimated unless `fine` is set. A family's
    `generator` has the rows of all its targets, and this target's begin at `first_row`.
    `lenient` keeps more of the allowance for sag, as an estimate always does.
    """

    generator: Generator
    target: Target
    timing: Timed | Ordered
    rows: Ints
    fine: bool
    first_row: int = 0
    lenient: bool = False

    @cached_property
    def wanted(self) -> Floats:
        """The wanted outputs, shaped (rows and distances, components)."""
        at_rows = self.generator.wanted[self.first_row + self.rows]
        return np.vstack([at_rows, np.zeros((self._distances, at_rows.shape[1]))])

    @cached_property
    def weights(self) -> Floats:
        """The weight of each error, with 1 as the greatest of the family's."""
        return np.append(self._all_weights[self.rows], np.ones(self._distances))

    def allowed(self, max_error: float) -> Floats:
        """Return how far each row or distance may be missed, given the error in the file's units.

        A row of weight under 1 is allowed a larger error, and one with a tolerance no more.
        """
        weights, greatest = self.target.weights[self.rows], self.generator.target.weights.max()
        at_rows, between = max_error / np.clip(weights, 1e-12, 1), max_error / greatest
        if (tolerances := self.target.columns.get("tolerance")) is not None:
            at_rows = np.minimum(at_rows, tolerances[self.rows])
            between = min(max_error, self.generator.target.columns["tolerance"].min())
        return np.append(at_rows, np.full(self._distances, between)) / self.generator.error_scale

    def turns(self, steps: Floats, tracer: Tracer) -> Floats:
        """Return the drive's rotation at every sample, given the timing's variables."""
        at_rows = self.timing.at_rows(steps, self.rows, tracer)
        turns = [at_rows]
        if self._between:
            turns.append(self._between.turns(self.timing.at_keys(steps)))
        if self.velocities:
            own = np.searchsorted(self.rows, self.velocities.near_rows)
            turns.append(self.velocities.turns(at_rows[:, own]))
        return np.hstack(turns)

    def measure(
        self, positions: Positions, zero: Floats, steps: Floats, back_off: float
    ) -> Measurement:
        """Return the outputs and the target's own constraints.

        The first steps of `positions` are at the `turns`. `back_off` is that from the velocities.
        """
        achieved = self.generator.achieved(positions, zero, self.first_row + self._near_rows)
        count, constraints = len(self.rows), [np.empty((len(achieved), 0))]
        if self.timing.variables:
            constraints.append(self.timing.span(steps)[1] - TURN + BACK_OFF)
        if self.velocities:
            own = achieved[:, -len(self.velocities.near_rows) :]
            constraints.append(self.velocities.constraints(own) + back_off + 1e-6)
        if not self._between:
            return Measurement(achieved[:, :count], np.hstack(constraints))

        between = self._between
        distances = between.distances(achieved[:, count : count + len(between.near_rows)])
        distances = sector_peaks(distances) if self.fine else distances.reshape(len(achieved), -1)
        errors = (achieved[:, :count] - self.wanted[:count]) * self.weights[:count, None]
        row_errors = np.sqrt(np.einsum("nrc,nrc->nr", errors, errors))
        allowance = between.allowance(row_errors, lenient=self.lenient or not self.fine)
        found = np.zeros((len(achieved), *self.wanted.shape))
        found[:, :count] = achieved[:, :count]
        found[:, count:, 0] = np.maximum(distances - allowance, 0)
        return Measurement(found, np.hstack(constraints))

    def between(self, steps: int) -> BetweenRows:
        """Return the sampling between the key rows, with so many steps in each gap."""
        wanted = self.generator.wanted[self.first_row :][: len(self.target)]
        return BetweenRows(
            self.target, self.timing, wanted, self._all_weights, self.generator.whole_turn, steps
        )

    @cached_property
    def velocities(self) -> RowVelocities | None:
        """The target's conditions on velocities, if it has any."""
        scale = self.generator.error_scale
        return RowVelocities(self.target, scale) if self.target.velocities else None

    def traces(self, steps: Floats, tracer: Tracer, units: Units) -> list[Trace]:
        """Return the tracer's path over each of the `stretches`, in the search's axes."""
        if not self.generator.topology.output.point:
            return []
        turns = self.timing.at_rows(steps, np.arange(len(self.target)), tracer)
        shares = np.linspace(0, 1, _PATH_STEPS if self.generator.placed else _ARC_STEPS)
        return [
            Trace(tracer(first + (last - first) * shares), units.inward(points))
            for first, last, points in self.stretches(turns)
        ]

    def stretches(self, turns: Floats) -> Iterator[tuple[Floats, Floats, Complexes]]:
        """Yield each unbroken run of rows that count, given the drive's rotation at every row.

        Each item has the rotations at its first and its last row, as columns, and its points if the
        target has any.
        """
        counted = self.target.counted
        points = self.target.points if self.generator.placed else np.empty(0, complex)
        if self.target.closed and counted[0] and counted[-1]:
            whole_turns = np.ceil((turns[:, -1:] - turns[:, :1]) / TURN - 1e-9).clip(min=1)
            turns = np.hstack([turns, turns[:, :1] + TURN * whole_turns])
            counted, points = np.append(counted, True), np.append(points, points[:1])
        edges = np.flatnonzero(np.diff(counted, prepend=False, append=False))
        for first, stop in edges.reshape(-1, 2):
            own = turns[:, first:stop]
            yield own.min(axis=1, keepdims=True), own.max(axis=1, keepdims=True), points[first:stop]

    @cached_property
    def _all_weights(self) -> Floats:
        return np.asarray(self.target.weights / self.generator.target.weights.max())

    @cached_property
    def _gaps(self) -> int:
        return len(self.timing.keys) - 1 + bool(self.target.closed)

    @cached_property
    def _per_gap(self) -> int:
        """The distances that are taken in each gap: of samples, or of sectors if `fine`."""
        if self.fine:
            return math.ceil(_FINE_SECTORS / self._gaps)
        return min(max(_COARSE_STEPS, math.ceil(24 / self._gaps)), 4)

    @cached_property
    def _distances(self) -> int:
        return self._gaps * self._per_gap if self.target.follow else 0

    @cached_property
    def _between(self) -> BetweenRows | None:
        if not self.target.follow:
            return None
        return self.between(steps_for(self._per_gap) if self.fine else self._per_gap)

    @cached_property
    def _near_rows(self) -> Ints:
        """The row that each sample is at or near, from which an angle is counted."""
        further = (each.near_rows for each in (self._between, self.velocities) if each)
        return np.concatenate([self.rows, *further])
