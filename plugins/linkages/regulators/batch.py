"""Candidates for an adjustable linkage: taken apart, and run at any settings."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from mechwright.core import Complexes, Floats
from mechwright.engine import Dimensions
from mechwright.plugins.linkages.circles import unit
from mechwright.plugins.linkages.parameterization import Parts, Runner

if TYPE_CHECKING:
    from mechwright.plugins.linkages.regulators.rig import Rig


class Track(NamedTuple):
    """A regulator's path: its first point, its direction there, and its curvature to the left."""

    point: Complexes
    tangent: Complexes
    bend: Floats

    @property
    def hub(self) -> Complexes:
        """The centre of an arc."""
        return self.point + 1j * self.tangent / self.bend

    def carry(self, z: Complexes, way: Floats) -> Complexes:
        """Where a point of the regulator is, once the first has gone so far."""
        half = self.bend * way / 2
        chord = way * np.sinc(half / np.pi) * np.exp(1j * half)
        return np.asarray(z + (self.tangent + 1j * self.bend * (z - self.point)) * chord)


@attrs.frozen(eq=False)
class Batch:
    """Candidates of a rig, taken apart."""

    rig: "Rig"
    x: Floats

    @cached_property
    def parts(self) -> Parts:
        """The fixed linkages."""
        return self.rig.fitting.parts(self.x[:, : self.rig.edges[0]])

    @cached_property
    def runner(self) -> Runner:
        """Those, at the first knot."""
        return self.rig.fitting.runner(self.parts)

    @cached_property
    def tracks(self) -> list[Track]:
        """Each regulator's path, in its link's axes."""
        points, found = self.runner.dimensions.points, []
        paths = self.x[:, slice(*self.rig.edges[:2])].reshape(len(self.x), -1, 3, 1)
        for each, path in zip(self.rig.regulators, paths.swapaxes(0, 1), strict=True):
            direction, bend, backwards = path.swapaxes(0, 1)
            point, sense = points[each.link, each.points[0]] + 0 * bend, 1 - 2 * backwards
            if each.about is None:
                found.append(Track(point, np.exp(1j * direction), bend + 1e-12 * each.arc))
                continue
            arm = point - points[each.link, each.about]
            tangent = sense * unit(arm) * (1j if each.arc else 1)
            found.append(Track(point, tangent, sense * each.arc / (abs(arm) + 1e-12)))
        return found

    @cached_property
    def knots(self) -> Floats:
        """The settings, shaped (candidates, knots, regulators)."""
        rig = self.rig
        knots = rig.table(self.x)[..., : len(rig.regulators)].copy()
        for k, numbers in rig.goal.imposed(rig.fine).items():
            if rig.regulators[k].arc:
                knots[..., k] = np.radians(numbers - numbers[0]) / abs(self.tracks[k].bend)
            else:
                knots[..., k] = (numbers - numbers[0]) / rig.fitting.rooms.units.size
        return knots

    @property
    def settings(self) -> Floats:
        """The same for each of the rig's members."""
        return self.knots[:, self.rig.members, np.arange(len(self.rig.regulators))]

    @property
    def columns(self) -> Floats:
        """The knots' further columns: a view of the candidates."""
        return self.rig.table(self.x)[..., len(self.rig.regulators) :]

    @property
    def shared(self) -> Floats:
        """The goal's shared variables: a view of the candidates."""
        return self.x[:, self.rig.edges[2] :]

    def at(self, settings: Floats) -> Runner:
        """A row for each of (candidates, any number) settings. The drive turns with its pivot."""
        rig, each, runner = self.rig, settings.shape[1], self.runner
        if each > 1:
            base = np.repeat(self.x[:, : rig.edges[0]], each, axis=0)
            runner = rig.fitting.runner(rig.fitting.parts(base))
        points, start, skeleton = dict(runner.dimensions.points), runner.start, rig.fitting.skeleton
        driving = skeleton.template.ends(skeleton.template.drive)[0], skeleton.drive_pivot
        for k, regulator in reversed(list(enumerate(rig.regulators))):
            track = Track._make(np.repeat(z, each, axis=0) for z in self.tracks[k])
            way = settings[..., k].reshape(-1, 1)
            for point in regulator.points:
                points[regulator.link, point] = track.carry(points[regulator.link, point], way)
                if (regulator.link, point) == driving:
                    start = start + track.bend * way
        dimensions = Dimensions(points, runner.dimensions.guides, {})
        return runner._replace(dimensions=dimensions, start=start)

    def read(self, runner: Runner, turns: Floats, output: Mapping[str, str]) -> Floats:
        """A slide's travel, or a link's angle in degrees, counted from the sketch."""
        fitting, positions = self.rig.fitting, runner.run(turns)
        if "slide" in output:
            return positions.travel(output["slide"]) * fitting.rooms.units.size
        drawn = np.atleast_2d(fitting.limits.holds.turn(output["link"], self.parts.sketch))
        drawn = np.repeat(drawn, len(runner.way) // len(drawn), axis=0)
        return np.asarray(np.angle(positions.poses[output["link"]].turn * drawn.conj(), deg=True))
