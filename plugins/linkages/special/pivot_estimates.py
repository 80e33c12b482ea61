"""Estimates of a fixed pivot from subsets of the precision points, or nodes (docs/methods.md).

Points are columns of candidates in the search's units, at the first node unless they have one
column for each node. Every subset holds the first node, and no two subsets share another.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, Ints, Variable
from mechwright.plugins.linkages.circles import circumcentre, meet, side_of, unit
from mechwright.plugins.linkages.decoded import Decoded
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.timing import TURN

Points: TypeAlias = dict[str, Complexes]

_APART = 1e-3  # radians that the output must have turned for a node to say anything of its pivot


class ConstructedLinkage(NamedTuple):
    """A whole linkage, with each computed pivot at the centre of its estimates' bounding box.

    Each pivot's `estimates` are divided by a length, so that shrinking gains nothing. The
    `constraints` require that the circles intersect, and that there is no branch defect at the
    nodes.
    """

    points: Points
    estimates: list[Complexes]
    constraints: list[Floats]
    timing: Floats | None = None


@attrs.frozen(eq=False)
class Construction(ABC):
    """The construction of a linkage from its free points, using at `most` this many nodes."""

    model: Parameterization
    most: int

    @property
    @abstractmethod
    def free(self) -> tuple[str, ...]:
        """The points that are searched."""

    @abstractmethod
    def build(self, points: Points, choices: Floats, direction: Floats) -> ConstructedLinkage:
        """Construct the rest of the linkage, for a `direction` of the drive."""

    @property
    def choices(self) -> tuple[Variable, ...]:
        """The choices between two circles' intersections: 0 for the left, 1 for the right."""
        return ()

    def reduce(self, decoded: Decoded) -> tuple[Points, Floats]:
        """Return the free points and the choices of full candidates."""
        points = {name: self.model.topology.at(decoded.reference, name) for name in self.free}
        return points, np.zeros((len(decoded.direction), 0))

    @cached_property
    def nodes(self) -> Ints:
        """An odd number of rows, spread evenly from the first."""
        rows = self._usable()
        rows = np.union1d([0], rows[self.model.generator.target.weights[rows] > 0])
        count = min(self.most, len(rows))
        places = np.linspace(0, len(rows) - 1, count - 1 + count % 2)
        return np.asarray(rows[places.round().astype(int)])

    def _usable(self) -> Ints:
        return np.arange(len(self.model.generator.target))

    def _turns(self, direction: Floats) -> Complexes:
        return np.asarray(np.exp(1j * direction * self.model.generator.target.turns[self.nodes]))


class Function(Construction):
    """Function generation: each node puts the output's pivot on a circle, and two locate it."""

    @cached_property
    def _dyad(self) -> tuple[str, ...]:
        """The last dyad's driven pin, its inner pin and its pivot."""
        return tuple("ABC" if self.model.topology.name == "four-bar" else "DEF")

    @property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name in self.model.topology.points if name != self._dyad[2])

    @property
    def choices(self) -> tuple[Variable, ...]:
        return (Variable("root", 0, 1, "choice"),)

    def reduce(self, decoded: Decoded) -> tuple[Points, Floats]:
        points = super().reduce(decoded)[0]
        centres, _ = self._circles(points, self._driven(points, decoded.direction))
        own = self.model.topology.at(decoded.reference, self._dyad[2])
        return points, (1 - side_of(own, centres[0][:, :1], centres[1][:, :1])) / 2

    def build(self, points: Points, choices: Floats, direction: Floats) -> ConstructedLinkage:
        driven, inner = self._driven(points, direction), points[self._dyad[1]]
        centres, radii = self._circles(points, driven)
        (left, fit), (right, _) = (
            meet(centres[0], radii[0], centres[1], radii[1], side) for side in (1, -1)
        )
        first = np.where(choices > 0, right, left)[:, :1]
        places = np.where(abs(left - first) <= abs(right - first), left, right)
        pivot = centre_of(places)
        pins = pivot + (inner - pivot) * self._swings
        return ConstructedLinkage(
            points | {self._dyad[2]: pivot},
            [np.asarray(places / _length(inner, driven))],
            [_no_intersection(fit), _branch_defect(driven, pins, pivot)],
        )

    def _driven(self, points: Points, direction: Floats) -> Complexes:
        """Return the pin that drives the last dyad, at each node."""
        model, (driven, inner, pivot) = self.model, self._dyad
        if driven == "A":
            return points["O"] + (points["A"] - points["O"]) * self._turns(direction)
        decoded = model.decode(model.from_points(points | {pivot: points[inner] + 1}, direction))
        before = decoded._replace(branches=decoded.branches[:, :-1])
        return model.run(before, model.generator.target.turns[None, self.nodes]).point(driven)

    def _circles(self, points: Points, driven: Complexes) -> tuple[list[Complexes], list[Floats]]:
        """Return the centres and radii of the pivot's circles, each split in two halves.

        On a circle, |C + (B − C)·swing − A| is the coupler's length.
        """
        inner, swings = points[self._dyad[1]], self._swings[1:]
        centres = (driven[:, 1:] - inner * swings) / (1 - swings)
        return np.hsplit(centres, 2), np.hsplit(_length(inner, driven) / abs(1 - swings), 2)

    @cached_property
    def _swings(self) -> Complexes:
        return self._all_swings[self.nodes]

    @cached_property
    def _all_swings(self) -> Complexes:
        values = self.model.generator.target.values
        return np.asarray(np.exp(1j * np.radians(values - values[0])))

    def _usable(self) -> Ints:
        return np.flatnonzero(abs(1 - self._all_swings) > _APART)


class TimedPath(Construction):
    """Timed path generation: three nodes and the crank vector locate the crank's pivot.

    The coupler's motion is then known, and gives the rocker's pivot.
    """

    free = ("A", "B")

    def reduce(self, decoded: Decoded) -> tuple[Points, Floats]:
        points, choices = super().reduce(decoded)
        return points | {"A": points["A"] - self.model.topology.at(decoded.reference, "O")}, choices

    def build(self, points: Points, choices: Floats, direction: Floats) -> ConstructedLinkage:
        crank = points["A"] * self._turns(direction)
        tracer = self.model.generator.target.scaled[self.nodes]
        places = _circumcentres(tracer - crank)
        pivot = centre_of(places)
        built = _rocker(points | {"O": pivot}, pivot + crank, tracer + 0 * crank)
        return built._replace(estimates=[places, *built.estimates])


class _Sided(Construction):
    """A construction that chooses one of two circles' intersections at each of `_sided_rows`."""

    @property
    def choices(self) -> tuple[Variable, ...]:
        return tuple(Variable(f"side at row {row + 1}", 0, 1, "choice") for row in self._sided_rows)

    @property
    def _sided_rows(self) -> Ints:
        return self.nodes


class Path(_Sided):
    """Untimed path generation: the crank pin is put where it reaches each node's point.

    The pin's positions also give the timing.
    """

    free = ("O", "A", "B")

    def reduce(self, decoded: Decoded) -> tuple[Points, Floats]:
        at = self.model.run(decoded, self.model.timing.at_keys(decoded.timing)).point
        return super().reduce(decoded)[0], (1 - side_of(at("A"), at("O"), at("P")))[:, 1:] / 2

    def build(self, points: Points, choices: Floats, direction: Floats) -> ConstructedLinkage:
        keys, pivot, first = self.model.timing.keys, points["O"], points["A"]
        tracer = self.model.generator.target.scaled[keys] + 0 * pivot
        crank, arm = _length(first, pivot), _length(first, tracer)
        later, fit = meet(pivot, crank, tracer[:, 1:], arm, 1 - 2 * choices)
        pins, nodes = np.hstack([first, later]), np.searchsorted(keys, self.nodes)
        built = _rocker(points, pins[:, nodes], tracer[:, nodes])
        steps = (direction * np.diff(np.angle(pins - pivot))) % TURN
        return built._replace(constraints=[*built.constraints, _no_intersection(fit)], timing=steps)

    @property
    def _sided_rows(self) -> Ints:
        return self.model.timing.keys[1:]

    def _usable(self) -> Ints:
        return self.model.timing.keys


class Distance(_Sided):
    """Distance generation: the tracer is put on each node's circle about the fixed point."""

    free = ("O", "Z", "A", "B", "P")

    def reduce(self, decoded: Decoded) -> tuple[Points, Floats]:
        at = self.model.run(decoded, self.model.generator.target.turns[None, self.nodes]).point
        return super().reduce(decoded)[0], (1 - side_of(at("P"), at("A"), at("Z"))) / 2

    def build(self, points: Points, choices: Floats, direction: Floats) -> ConstructedLinkage:
        pins = points["O"] + (points["A"] - points["O"]) * self._turns(direction)
        wanted = self.model.generator.wanted[self.nodes, 0]
        tracer, fit = meet(pins, _length(points["P"], pins), points["Z"], wanted, 1 - 2 * choices)
        built = _rocker(points, pins, tracer)
        return built._replace(constraints=[*built.constraints, _no_intersection(fit)])


def _rocker(points: Points, pins: Complexes, tracer: Complexes) -> ConstructedLinkage:
    """Estimate the pivot C from triples of nodes, given the crank pin and tracer at each."""
    turns = unit((tracer - pins) * (tracer - pins)[:, :1].conj())
    inner = pins + (points["B"] - pins[:, :1]) * turns
    places = _circumcentres(inner)
    pivot = centre_of(places)
    return ConstructedLinkage(
        points | {"A": pins[:, :1], "P": tracer[:, :1], "C": pivot},
        [places / _length(inner, pins)],
        [_branch_defect(pins, inner, pivot)],
    )


def _circumcentres(positions: Complexes) -> Complexes:
    """Return the centres of circles through the first node and two others.

    A node is paired with the one half the list away, so that the triangles are wide.
    """
    return circumcentre(positions[:, :1], *np.hsplit(positions[:, 1:], 2))


def centre_of(places: Complexes) -> Complexes:
    """Return the centre of the bounding box of a pivot's estimates."""
    x, y = ((part.min(axis=1) + part.max(axis=1)) / 2 for part in (places.real, places.imag))
    return np.asarray((x + 1j * y)[:, None])


def _length(first: Complexes, second: Complexes) -> Floats:
    return np.asarray(abs(first[:, :1] - second[:, :1]) + 1e-12)


def _no_intersection(fit: Floats) -> Floats:
    """Return a constraint that rises from 0 to 1 where two circles do not intersect."""
    return -fit / (1 + abs(fit))


def _branch_defect(driven: Complexes, inner: Complexes, pivot: Complexes) -> Floats:
    """Return a constraint that is above 0 at a node on another branch than the first node."""
    sines = (unit(inner - driven) * unit(inner - pivot).conj()).imag
    return np.asarray(-sines[:, 1:] * np.sign(sines[:, :1]))
