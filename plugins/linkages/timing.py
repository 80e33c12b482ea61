"""Timing: the drive's rotation, from the first row, at each row of a target.

The rows are the precision points. The key rows (`keys`) are a few of them that outline the target;
the global search works on those alone.
"""

from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, Ints, Variable
from mechwright.engine import Target
from mechwright.plugins.linkages.projection import SHARES, project

TURN = 2 * np.pi

_OUTLINE = 160  # rows that outline a dense target
_NEARBY = np.array(sorted(np.linspace(-1, 1, 17), key=abs))  # a tie leaves a row where it is

Tracer: TypeAlias = Callable[[Floats], Complexes]
Residual: TypeAlias = Callable[[Floats, Ints], Floats]


@attrs.frozen
class _Timing:
    target: Target
    keys: Ints

    @cached_property
    def outline_rows(self) -> Ints:
        """The target's rows; for a dense one, the key rows and enough others to keep its shape."""
        return np.union1d(self.keys, self.target.outline(_OUTLINE))


@attrs.frozen
class Timed(_Timing):
    """Prescribed timing: the target gives the drive angles, so nothing is searched."""

    variables: tuple[Variable, ...] = ()
    axes: tuple[Variable, ...] = ()

    def seed(self, values: Floats) -> Floats:
        """Return the timing variables for sampled values of the axes: there are none."""
        return values

    def at_keys(self, x: Floats) -> Floats:
        """Return the drive rotation, in radians, at each key row."""
        return self.target.turns[None, self.keys]

    def at_rows(self, x: Floats, rows: Ints, tracer: Tracer) -> Floats:
        """Return the drive rotation at each of `rows`, which include the key rows."""
        return self.target.turns[None, rows]

    def final(self, x: Floats, tracer: Tracer, residual: Residual, full_rotation: bool) -> Floats:
        """Return one candidate's drive rotation at every row."""
        return self.target.turns

    def span(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the least and the greatest drive rotation."""
        return np.full((1, 1), self.target.turns.min()), np.full((1, 1), self.target.turns.max())


@attrs.frozen
class Ordered(_Timing):
    """Timing that is not prescribed: only the order of the rows is.

    The drive's steps from key row to key row are searched, and are never negative, which rules out
    an order defect. Each other row is met where the coupler curve between its two key rows comes
    nearest, so the number of variables does not grow with the number of rows.
    """

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The drive's steps between key rows, in radians."""
        return tuple(Variable(f"step to row {row + 1}", 0, TURN) for row in self.keys[1:])

    @cached_property
    def axes(self) -> tuple[Variable, ...]:
        """The sampled variables from which starting steps are made.

        "share" is the fraction of a turn that the path takes. Above 1 it means a closed path, which
        is tried more often if the target's ends are near. "pace" spaces the steps: from 0, evenly
        by row, to 1, by the path's length.
        """
        if self.target.follow and self.target.closed:
            return Variable("share", 1.1, 2.5), Variable("pace", 0, 1)
        most = 2.5 if ends_are_near(self.target) else 1.1
        return Variable("share", 0.1, most), Variable("pace", 0, 1)

    def seed(self, values: Floats) -> Floats:
        """Return the steps for sampled values of the axes."""
        share, spacing = values[:, :1], values[:, 1:]
        chords = abs(np.diff(self.target.scaled, append=self.target.scaled[0]))
        counts = np.append(np.ones(len(chords) - 1), chords[-1] > 1e-9)
        by_row, by_length = (np.add.reduceat(s, self.keys) / s.sum() for s in (counts, chords))
        steps = (by_row + spacing * (by_length - by_row))[:, :-1]
        steps *= np.where(share > 1, 1, share / steps.sum(axis=1, keepdims=True))
        return np.asarray(TURN * steps)

    def at_keys(self, x: Floats) -> Floats:
        """Return the drive rotation, in radians, at each key row."""
        turns = np.zeros((len(x), len(self.keys)))
        np.cumsum(x, axis=1, out=turns[:, 1:])
        return turns

    def at_rows(self, x: Floats, rows: Ints, tracer: Tracer) -> Floats:
        """Return the drive rotation at each of `rows`, which include the key rows.

        `tracer` gives the points of the coupler curve at drive rotations.
        """
        turns = self.at_keys(x)
        if len(rows) == len(self.keys):
            return turns
        grid = turns[:, :-1, None] + x[..., None] * SHARES
        curves = tracer(grid.reshape(len(x), -1)).reshape(grid.shape)
        shares = project(curves, self.target.scaled[rows], np.searchsorted(rows, self.keys))
        segment = np.searchsorted(self.keys, rows, side="right") - 1
        return turns[:, segment] + shares * x[:, np.minimum(segment, x.shape[1] - 1)]

    def final(self, x: Floats, tracer: Tracer, residual: Residual, full_rotation: bool) -> Floats:
        """Return one candidate's drive rotation at every row.

        A minimax search does not minimize the errors of rows other than the worst. So each key row
        is moved, between its neighbours, to where its `residual` is least. A row with a velocity
        stays.
        """
        turns = self.at_rows(x, np.arange(len(self.target.points)), tracer)[0].copy()
        for alternate in (self.keys[:-1:2], self.keys[1:-1:2], self.keys[-1:]):
            if not len(rows := np.setdiff1d(alternate, _velocity_rows(self.target))):
                continue
            spare = max(TURN - 1e-9 - (turns[-1] - turns[0]), 0) if full_rotation else 0
            fences = np.concatenate([[turns[0] - spare], turns, [turns[-1] + spare]])
            low, high, best = fences[rows, None], fences[rows + 2, None], turns[rows, None]
            for zoom in 8.0 ** -np.arange(7):
                grid = np.clip(best + (high - low) * zoom * _NEARBY, low, high)
                residuals = residual(grid.ravel(), np.repeat(rows, len(_NEARBY))).reshape(
                    grid.shape
                )
                nearest = residuals.argmin(axis=1, keepdims=True)
                best = np.take_along_axis(grid, nearest, axis=1)
            turns[rows] = best[:, 0]
        return np.maximum.accumulate(turns)

    def span(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the least and the greatest drive rotation."""
        return np.zeros((1, 1)), x.sum(axis=1, keepdims=True)


def timing_of(target: Target) -> Timed | Ordered:
    """Return the timing of a target, with the key rows that the global search works on."""
    if target.angles is None:
        return Ordered(target, np.union1d(target.outline(12), _velocity_rows(target)))
    return Timed(target, np.union1d(target.outline(24), _velocity_rows(target)))


def ends_are_near(target: Target) -> bool:
    """Return whether a path's last point is about as near to its first as the rows are apart."""
    chords = abs(np.diff(target.scaled))
    gap = abs(target.scaled[-1] - target.scaled[0])
    return bool(gap <= 1.5 * chords.max() and gap < 0.3 * chords.sum())


def _velocity_rows(target: Target) -> Ints:
    return np.array([each.row - 1 for each in target.velocities], int)
