"""What tasks, objectives and solvers say to each other. Candidates are the rows of an array.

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
"""How far a constraint may be above zero. Tasks keep that much in hand."""


class Variable(NamedTuple):
    """One coordinate of a search, scaled so that a change of about 1 is a large one.

    An `angle` wraps around from `high` to `low`. A `choice` takes the whole numbers from `low` to
    `high`, and a local search leaves it alone.
    """

    name: str
    low: float
    high: float
    kind: Literal["interval", "angle", "choice"] = "interval"


def _unchanged(x: Floats) -> Floats:
    return x


@attrs.frozen
class Space:
    """The variables of a search, and the few `axes` along which it is worth exploring.

    `complete` takes points given by `axes` to whole candidates, working out in closed form what
    can be. Left out, the axes are the variables themselves.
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
        """Whole candidates for points of the unit cube, which has one dimension for each axis."""
        low, high = np.array([axis[1:3] for axis in self.axes], float).T
        choice = np.array([axis.kind == "choice" for axis in self.axes])
        points = low + unit * (high - low + choice)
        points = np.where(choice, np.minimum(np.floor(points), high), points)
        return np.clip(self.complete(points), *self.bounds)

    def distinct(self, x: Floats, spacing: float, most: int) -> Ints:
        """The first `most` rows that differ from each earlier one by `spacing` in some variable."""
        period = np.array([v.high - v.low if v.kind == "angle" else np.inf for v in self.variables])
        left, kept = np.arange(len(x)), list[int]()
        while len(left) and len(kept) < most:
            kept.append(left[0])
            gap = np.abs(x[left] - x[left[0]]) % period
            left = left[np.minimum(gap, period - gap).max(axis=1) >= spacing]
        return np.array(kept, int)


class Measurement(NamedTuple):
    """What candidates do: `achieved` is (candidates, rows, components).

    `constraints` is (candidates, any number): met when not above zero, and graded beyond.
    """

    achieved: Floats
    constraints: Floats


@attrs.frozen
class Study:
    """A task's question: `measure` should give `wanted`, (rows, components), as near as can be."""

    space: Space
    measure: Callable[[Floats], Measurement]
    wanted: Floats
    weights: Floats
    norm: Norm

    def points(self, x: Floats, angles: Floats) -> Mapping[str, Floats]:
        """Each point of a linkage by name, in the file's axes and unit: (candidates, angles, 2).

        The `angles` are degrees of the drive from the target's first row, the way it turns. Where
        a chain cannot close, which the constraints forbid, its points are as near as they get.
        """
        raise InputError("this objective needs points, which only a linkage without regulators has")

    def mechanism(self, x: Floats) -> Mechanism:
        """Build the mechanism of one candidate, shaped (variables,), as a design would save it.

        Raises:
            InputError: If the task designs no linkage, or the candidate cannot be assembled.
        """
        raise InputError("this objective needs a mechanism, which only a linkage task has")


class Evaluation(NamedTuple):
    """`residuals` is (candidates, rows, components); `constraints` is as in `Measurement`."""

    residuals: Floats
    constraints: Floats

    def value(self, norm: Norm) -> Floats:
        """The length of each candidate's longest row, or the sum of all its squares."""
        squares = np.einsum("nrc,nrc->nr", self.residuals, self.residuals)
        value = np.sqrt(squares.max(axis=1)) if norm == "max" else squares.sum(axis=1)
        return np.where(np.isnan(value), np.inf, value)

    @property
    def violation(self) -> Floats:
        """By how much each candidate's worst constraint is broken."""
        worst = self.constraints.max(axis=1, initial=0)
        return np.where(np.isnan(worst), np.inf, worst)


@attrs.frozen
class Landscape:
    """An objective's question: where in `space` is the `norm` of the residuals least?

    If the objective has a space of its own, `candidates` takes its points to the study's.
    """

    space: Space
    evaluate: Callable[[Floats], Evaluation]
    norm: Norm
    candidates: Callable[[Floats], Floats] = _unchanged


class Minima(NamedTuple):
    """Points of a landscape: the feasible ones by value, then the others by violation."""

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
        """Which points meet every constraint."""
        return self.violation <= FEASIBLE

    def take(self, rows: Ints | Flags | slice) -> "Minima":
        """Some of the points."""
        return Minima(self.x[rows], self.value[rows], self.violation[rows])


@attrs.frozen(eq=False)
class Findings:
    """A method's candidates, the most promising first, and what it has to show of its work.

    A method that was asked to stop short of whole designs gives no rows in `x`.
    """

    x: Floats
    listings: tuple[Listing, ...] = ()
    maps: tuple[ScanMap, ...] = ()
    notes: tuple[str, ...] = ()
