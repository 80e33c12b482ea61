"""How far the drive has turned, from the first row, when it meets each row of a target."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, Ints, Variable
from mechwright.engine import Target
from mechwright.plugins.linkages.projection import SHARES, project

TURN = 2 * np.pi

_NEARBY = np.array(sorted(np.linspace(-1, 1, 17), key=abs))  # a tie leaves a row where it is

Tracer: TypeAlias = Callable[[Floats], Complexes]
Miss: TypeAlias = Callable[[Floats, Ints], Floats]


@attrs.frozen
class Timed:
    """The target gives the angles, so nothing is searched."""

    target: Target
    keys: Ints
    variables: tuple[Variable, ...] = ()
    axes: tuple[Variable, ...] = ()

    def seed(self, values: Floats) -> Floats:
        """Values of the variables, for values of the axes."""
        return values

    def at_keys(self, x: Floats) -> Floats:
        """The turn, in radians, at each key row."""
        return self.target.turns[None, self.keys]

    def at_rows(self, x: Floats, rows: Ints, tracer: Tracer) -> Floats:
        """The turn at each of `rows`, which include the keys."""
        return self.target.turns[None, rows]

    def final(self, x: Floats, tracer: Tracer, miss: Miss, full_rotation: bool) -> Floats:
        """One candidate's turn at every row."""
        return self.target.turns

    def span(self, x: Floats) -> tuple[Floats, Floats]:
        """The least and greatest turn."""
        return np.full((1, 1), self.target.turns.min()), np.full((1, 1), self.target.turns.max())


@attrs.frozen
class Ordered:
    """Only the order is given. The steps from key row to key row are searched.

    Each other row is met where the path between its two keys comes nearest, so the number of
    variables does not grow with the number of rows.
    """

    target: Target
    keys: Ints

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The steps, in radians."""
        return tuple(Variable(f"step to row {row + 1}", 0, TURN) for row in self.keys[1:])

    @cached_property
    def axes(self) -> tuple[Variable, ...]:
        """The share of a turn that the path takes, and its pace: even by row, up to by length.

        A share above 1 means a closed path. It is tried more often if the target's ends are near.
        """
        chords = abs(np.diff(self.target.scaled))
        gap = abs(self.target.scaled[-1] - self.target.scaled[0])
        closed = gap <= 1.5 * chords.max() and gap < 0.3 * chords.sum()
        return Variable("share", 0.1, 2.5 if closed else 1.1), Variable("pace", 0, 1)

    def seed(self, values: Floats) -> Floats:
        """Values of the variables, for values of the axes."""
        share, pace = values[:, :1], values[:, 1:]
        chords = abs(np.diff(self.target.scaled, append=self.target.scaled[0]))
        counts = np.append(np.ones(len(chords) - 1), chords[-1] > 1e-9)
        by_row, by_length = (np.add.reduceat(s, self.keys) / s.sum() for s in (counts, chords))
        steps = (by_row + pace * (by_length - by_row))[:, :-1]
        steps *= np.where(share > 1, 1, share / steps.sum(axis=1, keepdims=True))
        return np.asarray(TURN * steps)

    def at_keys(self, x: Floats) -> Floats:
        """The turn, in radians, at each key row."""
        turns = np.zeros((len(x), len(self.keys)))
        np.cumsum(x, axis=1, out=turns[:, 1:])
        return turns

    def at_rows(self, x: Floats, rows: Ints, tracer: Tracer) -> Floats:
        """The turn at each of `rows`, which include the keys. `tracer` gives the path for turns."""
        turns = self.at_keys(x)
        if len(rows) == len(self.keys):
            return turns
        grid = turns[:, :-1, None] + x[..., None] * SHARES
        curves = tracer(grid.reshape(len(x), -1)).reshape(grid.shape)
        shares = project(curves, self.target.scaled[rows], np.searchsorted(rows, self.keys))
        stretch = np.searchsorted(self.keys, rows, side="right") - 1
        return turns[:, stretch] + shares * x[:, np.minimum(stretch, x.shape[1] - 1)]

    def final(self, x: Floats, tracer: Tracer, miss: Miss, full_rotation: bool) -> Floats:
        """One candidate's turn at every row.

        A minimax search leaves the rows that are not the worst anywhere under its level. So each
        key row is moved, between its neighbours, to where its `miss` is least.
        """
        turns = self.at_rows(x, np.arange(len(self.target.points)), tracer)[0].copy()
        for rows in (self.keys[:-1:2], self.keys[1:-1:2], self.keys[-1:]):
            if not len(rows):
                continue
            spare = max(TURN - 1e-9 - (turns[-1] - turns[0]), 0) if full_rotation else 0
            fences = np.concatenate([[turns[0] - spare], turns, [turns[-1] + spare]])
            low, high, best = fences[rows, None], fences[rows + 2, None], turns[rows, None]
            for zoom in 8.0 ** -np.arange(7):
                grid = np.clip(best + (high - low) * zoom * _NEARBY, low, high)
                missed = miss(grid.ravel(), np.repeat(rows, len(_NEARBY))).reshape(grid.shape)
                nearest = missed.argmin(axis=1, keepdims=True)
                best = np.take_along_axis(grid, nearest, axis=1)
            turns[rows] = best[:, 0]
        return np.maximum.accumulate(turns)

    def span(self, x: Floats) -> tuple[Floats, Floats]:
        """The least and greatest turn."""
        return np.zeros((1, 1)), x.sum(axis=1, keepdims=True)


def timing_of(target: Target) -> Timed | Ordered:
    """The timing of a target, with the key rows that the global search works on."""
    if target.angles is None:
        return Ordered(target, target.outline(12))
    return Timed(target, target.outline(24))
