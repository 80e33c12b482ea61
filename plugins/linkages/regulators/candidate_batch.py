"""A batch of adjustable-linkage candidates: decoded, and simulated at any settings."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, Ints
from mechwright.engine import Dimensions, Output
from mechwright.plugins.linkages.circles import unit
from mechwright.plugins.linkages.decoded import Decoded, DrivenLinkages
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.regulators.regulators import Regulator
from mechwright.plugins.linkages.regulators.split_links import SplitLinks, split_links


class RegulatorPath(NamedTuple):
    """A regulator's path: its first point, its tangent there, and its curvature to the left."""

    point: Complexes
    tangent: Complexes
    curvature: Floats

    @property
    def centre(self) -> Complexes:
        """The centre of an arc."""
        return self.point + 1j * self.tangent / self.curvature

    def carry(self, z: Complexes, distance: Floats) -> Complexes:
        """Return where a point of the regulator is once its first point has gone `distance`."""
        half = self.curvature * distance / 2
        chord = distance * np.sinc(half / np.pi) * np.exp(1j * half)
        return np.asarray(z + (self.tangent + 1j * self.curvature * (z - self.point)) * chord)


@attrs.frozen(eq=False)
class KnotTable(ABC):
    """The column layout of an adjustable linkage's variables.

    A `fine` layout has more knots and samples. The package's docstring defines knots and members.
    """

    model: Parameterization
    regulators: tuple[Regulator, ...]
    fine: bool

    @property
    @abstractmethod
    def knots(self) -> int:
        """The number of knots."""

    @property
    @abstractmethod
    def members(self) -> Ints:
        """The index of each regulator's knot in each member, shaped (members, regulators)."""

    @property
    @abstractmethod
    def imposed(self) -> Mapping[int, Floats]:
        """The settings that the user gives a regulator at the knots, by its index."""

    @property
    @abstractmethod
    def edges(self) -> tuple[int, int, int]:
        """The columns at which the paths, the knots and the shared variables begin."""

    @cached_property
    def split_links(self) -> SplitLinks:
        """The links and points that the regulators add."""
        return split_links(self.model.topology, self.regulators)

    def table(self, x: Floats) -> Floats:
        """Return a view of candidates as (candidates, knots, settings and further columns)."""
        return x[:, self.edges[1] : self.edges[2]].reshape(len(x), self.knots, -1)


@attrs.frozen(eq=False)
class Batch:
    """Candidates `x` of an adjustable linkage, decoded.

    A setting here is a distance along the regulator's path, in the search's units.
    """

    adjustable: KnotTable
    x: Floats

    @cached_property
    def decoded(self) -> Decoded:
        """The decoded variables of the underlying fixed linkages."""
        return self.adjustable.model.decode(self.x[:, : self.adjustable.edges[0]])

    @cached_property
    def driven(self) -> DrivenLinkages:
        """The fixed linkages at the first knot, ready to simulate."""
        return self.adjustable.model.driven(self.decoded)

    @cached_property
    def paths(self) -> list[RegulatorPath]:
        """The path of each regulator, in its link's axes."""
        points, found = self.driven.assembly.dimensions.points, []
        paths = self.x[:, slice(*self.adjustable.edges[:2])].reshape(len(self.x), -1, 3, 1)
        for each, path in zip(self.adjustable.regulators, paths.swapaxes(0, 1), strict=True):
            direction, curvature, backwards = path.swapaxes(0, 1)
            point, sense = points[each.link, each.points[0]] + 0 * curvature, 1 - 2 * backwards
            if each.about is None:
                if each.arc:
                    curvature = curvature + 1e-12  # so that its centre is finite
                found.append(RegulatorPath(point, np.exp(1j * direction), curvature))
                continue
            arm = point - points[each.link, each.about]
            tangent = sense * unit(arm) * (1j if each.arc else 1)
            curvature = 1 / (abs(arm) + 1e-12) if each.arc else np.zeros(arm.shape)
            found.append(RegulatorPath(point, tangent, sense * curvature))
        return found

    @cached_property
    def knots(self) -> Floats:
        """The settings, shaped (candidates, knots, regulators)."""
        adjustable = self.adjustable
        knots = adjustable.table(self.x)[..., : len(adjustable.regulators)].copy()
        for k, numbers in adjustable.imposed.items():
            if adjustable.regulators[k].arc:
                knots[..., k] = np.radians(numbers - numbers[0]) / abs(self.paths[k].curvature)
            else:
                knots[..., k] = (numbers - numbers[0]) / adjustable.model.bounds.units.size
        return knots

    @property
    def settings(self) -> Floats:
        """The settings, shaped (candidates, members, regulators)."""
        return self.knots[:, self.adjustable.members, np.arange(len(self.adjustable.regulators))]

    @property
    def columns(self) -> Floats:
        """The requirement's variables at each knot: a view of the candidates."""
        return self.adjustable.table(self.x)[..., len(self.adjustable.regulators) :]

    @property
    def shared(self) -> Floats:
        """The requirement's variables that belong to no knot: a view of the candidates."""
        return self.x[:, self.adjustable.edges[2] :]

    def at(self, settings: Floats, *, whole: bool = False) -> DrivenLinkages:
        """Return a linkage for each of `settings`, shaped (candidates, any number, regulators).

        The drive turns with a regulator that carries its pivot. With `whole`, the dimensions also
        hold the points that the regulators add.
        """
        adjustable, each, driven = self.adjustable, settings.shape[1], self.driven
        if each > 1:
            base = np.repeat(self.x[:, : adjustable.edges[0]], each, axis=0)
            driven = adjustable.model.driven(adjustable.model.decode(base))
        points = dict(driven.assembly.dimensions.points)
        start = driven.start
        topology = adjustable.model.topology
        driving = topology.template.ends(topology.template.drive)[0], topology.parts.drive_pivot
        for k, regulator in reversed(list(enumerate(adjustable.regulators))):
            path = RegulatorPath._make(np.repeat(z, each, axis=0) for z in self.paths[k])
            distance = settings[..., k].reshape(-1, 1)
            carried = list(regulator.points)
            if whole:
                carried += adjustable.split_links.riders[k]
                points |= {key: np.repeat(z, each, axis=0) for key, z in self._added(k)}
            for point in carried:
                points[regulator.link, point] = path.carry(points[regulator.link, point], distance)
                if (regulator.link, point) == driving:
                    start = start + path.curvature * distance
        dimensions = Dimensions(points, driven.assembly.dimensions.guides, {})
        return DrivenLinkages(driven.assembly.varied(dimensions), start, driven.direction)

    def read(self, driven: DrivenLinkages, turns: Floats, output: Output) -> Floats:
        """Return a slide's travel, or a link's angle in degrees from the reference pose."""
        model, positions = self.adjustable.model, driven.run(turns)
        if output.slide:
            return positions.travel(output.slide) * model.bounds.units.size
        drawn = np.atleast_2d(
            model.limits.fixed_dimensions.turn(output.link, self.decoded.reference)
        )
        drawn = np.repeat(drawn, len(driven.direction) // len(drawn), axis=0)
        return np.asarray(np.angle(positions.poses[output.link].turn * drawn.conj(), deg=True))

    def setting_span(self, k: int) -> Floats:
        """Return how far a regulator is set from end to end, in radians or the file's unit."""
        distance: Floats = np.ptp(self.knots[..., k, None], axis=1)
        if self.adjustable.regulators[k].arc:
            return distance * abs(self.paths[k].curvature)
        return distance * self.adjustable.model.bounds.units.size

    def _added(self, k: int) -> Iterator[tuple[tuple[str, str], Complexes]]:
        """Yield the pivot of a regulator's arm, or the marks at the ends of its slot."""
        regulator = self.adjustable.regulators[k]
        piece = self.adjustable.split_links.each[k]
        path = self.paths[k]
        if regulator.arc and not regulator.about:
            yield (regulator.link, piece.arm_pivot), path.centre
        if piece.marks:
            settings = self.knots[..., k, None]
            ends = np.hstack([settings.max(axis=1), settings.min(axis=1)])
            if regulator.about and k not in self.adjustable.imposed:  # the setting is a length
                points = self.driven.assembly.dimensions.points
                arm = path.point - points[regulator.link, regulator.about]
                ends = np.where((arm / path.tangent).real < 0, ends[:, ::-1], ends)
            for mark, end in zip(piece.marks, ends.T[..., None], strict=False):
                yield (regulator.link, mark), path.point + path.tangent * end
