"""The values that tasks, objectives and solvers exchange. Candidates are the rows of an array.

A task states a `Study`; an objective turns it into a `Landscape`; a solver finds its `Minima`.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Literal, NamedTuple, Self, TypeAlias

import attrs
import numpy as np

from mechwright.core.arrays import Flags, Floats, Ints
from mechwright.core.errors import InputError
from mechwright.core.mechanism import Mechanism
from mechwright.core.result_tables import Listing, ScanMap

Norm: TypeAlias = Literal["max", "squares"]

FEASIBLE = 1e-9
"""The feasibility tolerance: how far a constraint may exceed zero. Tasks back off by as much."""


class Variable(NamedTuple):
    """A design variable, scaled so that a change of about 1 is a large one.

    Attributes:
        name, low, high: Its name and its bounds.
        kind: An "angle" wraps around from `high` to `low`. A "choice" takes the whole numbers from
            `low` to `high`, and a local search leaves it alone.
    """

    name: str
    low: float
    high: float
    kind: Literal["interval", "angle", "choice"] = "interval"


def _unchanged(x: Floats) -> Floats:
    return x


@attrs.frozen
class Space:
    """A design space.

    Attributes:
        variables: The design variables: the columns of a candidate.
        axes: The few variables that a global search samples. By default, all the `variables`.
        complete: Maps (points, axes) to (points, variables), solving the rest in closed form.

    Example:
        >>> Space((Variable("length", 1, 3),)).from_unit(np.array([[0.5]]))
        array([[2.]])
    """

    variables: tuple[Variable, ...]
    axes: tuple[Variable, ...] = attrs.Factory(lambda self: self.variables, takes_self=True)
    complete: Callable[[Floats], Floats] = _unchanged

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The least and greatest value of each variable; an angle has none."""
        ranges = [(-np.inf, np.inf) if v.kind == "angle" else v[1:3] for v in self.variables]
        low, high = np.array(ranges, float).T.copy()
        return low, high

    @cached_property
    def free(self) -> Ints:
        """The columns that a local search may change."""
        return np.flatnonzero([v.kind != "choice" and v.low < v.high for v in self.variables])

    def from_unit(self, unit: Floats) -> Floats:
        """Map points of the unit cube, (points, axes), to candidates, (points, variables)."""
        low, high = np.array([axis[1:3] for axis in self.axes], float).T
        choice = np.array([axis.kind == "choice" for axis in self.axes])
        points = low + unit * (high - low + choice)
        points = np.where(choice, np.minimum(np.floor(points), high), points)
        return np.clip(self.complete(points), *self.bounds)

    def distinct(self, x: Floats, spacing: float, most: int) -> Ints:
        """Index the first `most` rows that differ from each other by `spacing` in some variable."""
        period = np.array([v.high - v.low if v.kind == "angle" else np.inf for v in self.variables])
        left, kept = np.arange(len(x)), list[int]()
        while len(left) and len(kept) < most:
            kept.append(left[0])
            gap = np.abs(x[left] - x[left[0]]) % period
            left = left[np.minimum(gap, period - gap).max(axis=1) >= spacing]
        return np.array(kept, int)


class Measurement(NamedTuple):
    """The outputs and constraints of a batch of candidates.

    Attributes:
        achieved: The output at each row of the target, shaped (candidates, rows, components).
        constraints: Shaped (candidates, any number). Each is met at or below 0, and graded above.
    """

    achieved: Floats
    constraints: Floats


@attrs.frozen
class Study:
    """An optimization problem as a task states it: bring the output close to a target.

    Attributes:
        space, measure: The design space, and the function that measures (candidates, variables).
        wanted, weights: The target, shaped (rows, components), and each row's weight.
        norm: "max" for the least greatest error, or "squares" for least squares.
    """

    space: Space
    measure: Callable[[Floats], Measurement]
    wanted: Floats
    weights: Floats
    norm: Norm

    def points(self, x: Floats, angles: Floats) -> Mapping[str, Floats]:
        """Return a linkage's points by name, in the file's axes and unit: (candidates, angles, 2).

        The `angles` are degrees from the target's first row, in the drive's direction. Where a
        chain cannot close, which the constraints forbid, its points are as near as they get.
        """
        raise InputError("this objective needs points, which only a linkage without regulators has")

    def mechanism(self, x: Floats) -> Mechanism:
        """Build the mechanism of one candidate, shaped (variables,), as a design would save it.

        Raises:
            InputError: If the task designs no linkage, or the candidate cannot be assembled.
        """
        raise InputError("this objective needs a mechanism, which only a linkage task has")


class Evaluation(NamedTuple):
    """The residuals and constraints of a batch of candidates, shaped as in `Measurement`."""

    residuals: Floats
    constraints: Floats

    def value(self, norm: Norm) -> Floats:
        """Return each candidate's objective: its longest residual, or its sum of squares."""
        squares = np.einsum("nrc,nrc->nr", self.residuals, self.residuals)
        value = np.sqrt(squares.max(axis=1)) if norm == "max" else squares.sum(axis=1)
        return np.where(np.isnan(value), np.inf, value)

    @property
    def violation(self) -> Floats:
        """The amount by which each candidate's worst constraint is violated."""
        worst = self.constraints.max(axis=1, initial=0)
        return np.where(np.isnan(worst), np.inf, worst)


@attrs.frozen
class Landscape:
    """An objective function with constraints: a solver minimizes the norm of its residuals.

    Attributes:
        space, norm: The space to search, and "max" or "squares".
        evaluate: The function that evaluates points shaped (points, variables).
        candidates: If the objective has a space of its own, the map from there to the study's.

    Example:
        >>> space = Space((Variable("x", 0, 5),))  # minimize |x − 2| subject to x ≤ 3
        >>> landscape = Landscape(space, lambda x: Evaluation(x[..., None] - 2, x - 3), "max")
        >>> best = Minima.of(landscape, np.array([[3.5], [0.0], [1.5]]))
        >>> best.x.ravel().tolist(), best.feasible.tolist()
        ([1.5, 0.0, 3.5], [True, True, False])
    """

    space: Space
    evaluate: Callable[[Floats], Evaluation]
    norm: Norm
    candidates: Callable[[Floats], Floats] = _unchanged


class Minima(NamedTuple):
    """Ranked points of a `Landscape`: the feasible by value, then the others by violation.

    Attributes:
        x: The points, shaped (points, variables).
        value, violation: Each point's objective value and worst constraint violation.
    """

    x: Floats
    value: Floats
    violation: Floats

    @classmethod
    def of(cls, landscape: Landscape, x: Floats) -> Self:
        """Evaluate and rank points."""
        found = landscape.evaluate(x)
        return cls.merge([cls(x, found.value(landscape.norm), found.violation)])

    @classmethod
    def merge(cls, parts: Sequence["Minima"]) -> Self:
        """Rank several sets as one."""
        x, value, violation = (np.concatenate(column) for column in zip(*parts, strict=True))
        order = np.lexsort((value, np.where(violation > FEASIBLE, violation, 0)))
        return cls(x[order], value[order], violation[order])

    @property
    def feasible(self) -> Flags:
        """The mask of the points that meet every constraint."""
        return self.violation <= FEASIBLE

    def take(self, rows: Ints | Flags | slice) -> "Minima":
        """Select some of the points."""
        return Minima(self.x[rows], self.value[rows], self.violation[rows])


@attrs.frozen(eq=False)
class Findings:
    """A method's starting candidates, with a record of its work.

    Attributes:
        x: Shaped (candidates, variables), the most promising first. It has no rows if the method
            was asked to stop short of whole designs.
        listings, maps, notes: Tables, maps and remarks for the result.
    """

    x: Floats
    listings: tuple[Listing, ...] = ()
    maps: tuple[ScanMap, ...] = ()
    notes: tuple[str, ...] = ()
