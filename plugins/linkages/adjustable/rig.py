"""The search for an adjustable linkage: a fixed linkage's variables, and those of its regulators.

A regulator's path is given by its direction and its curvature where it starts, so an arc passes
smoothly into a line. A setting is the way along that path, in the search's units. The *knots* are
the settings that are searched; the first is 0, and there the linkage is as its sketch shows it.

A candidate holds the fixed linkage's variables, each regulator's path, each knot's settings and
further columns, and the goal's shared variables.
"""

import itertools
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, Ints, Measurement, Space, Study, Variable
from mechwright.core.arrays import as_pairs
from mechwright.core.mechanism import FRAME
from mechwright.core.positions import Dimensions
from mechwright.core.search import Norm
from mechwright.plugins.linkages.adjustable.regulators import Regulator, carrier, holder
from mechwright.plugins.linkages.circles import unit
from mechwright.plugins.linkages.fitting import IN_HAND, Fitting, Parts, Runner
from mechwright.plugins.linkages.timing import TURN
from mechwright.plugins.linkages.transmission import Watch

if TYPE_CHECKING:
    from mechwright.plugins.linkages.adjustable.goals.goal import Goal

_PROBES = {1: (5, 13), 2: (2, 4), 3: (2, 3)}  # settings watched of each regulator: coarse, fine
_WIDEST = 0.75 * TURN  # that an arm may be turned through
_SECTORS = 4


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
class Rig:
    """Regulators on a fitting's structure, and a goal. A `fine` rig looks at more of everything.

    The limits are watched at some settings only, so a proof may ask for a little `spare`.
    """

    fitting: Fitting
    regulators: tuple[Regulator, ...]
    goal: "Goal"
    fine: bool = False
    spare: float = 0.0

    @cached_property
    def knots(self) -> int:
        """How many there are."""
        return self.goal.knots(self.fine)

    @cached_property
    def members(self) -> Ints:
        """For each combination of settings that the goal looks at, each regulator's knot."""
        count = len(self.regulators)
        if self.goal.independent:
            return np.array(list(itertools.product(range(self.knots), repeat=count)))
        return np.repeat(np.arange(self.knots)[:, None], count, axis=1)

    @cached_property
    def space(self) -> Space:
        """The variables, and the axes: the fixed linkage's and the `further` ones."""
        base, imposed = self.fitting.space, self.goal.imposed(self.fine)
        table = []
        for k in range(self.knots):
            for r in range(len(self.regulators)):
                reach = np.inf if k and r not in imposed else 0
                table.append(Variable(f"setting {r + 1} at knot {k + 1}", -reach, reach))
            table += self.goal.columns(self, k)
        shared = self.goal.shared(self)
        variables = (*base.variables, *self._paths, *table, *shared)
        return Space(variables, (*base.axes, *self.further.axes), self._complete)

    @cached_property
    def further(self) -> Space:
        """The axes that the regulators add. A reach is the logarithm of the last knot's setting."""
        reaches = (Variable(f"reach {r + 1}", -2.5, 0.3) for r in range(len(self.regulators)))
        paths = (v._replace(low=-1, high=1) if v.low < 0 else v for v in self._paths)
        return Space((*paths, *reaches))

    def study(self, norm: Norm) -> "RigStudy":
        """The goal's misses, which should all be 0."""
        trial = self._measure(self.space.from_unit(np.full((1, len(self.space.axes)), 0.6)))
        wanted = np.zeros(trial.achieved.shape[1:])
        return RigStudy(self.space, self._measure, wanted, np.ones(len(wanted)), norm, self)

    def started(self, base: Floats, values: Floats) -> Floats:
        """Whole candidates for fixed linkages, with `values` of the further axes."""
        count = len(self.regulators)
        paths = values[:, : 3 * count].reshape(-1, count, 3).copy()
        low, high = (self.fitting.rooms.units.size / end for end in self.fitting.limits.link_length)
        bend = paths[..., 1]  # from -1 to 1, over the arms that the limits allow
        paths[..., 1] = np.sign(bend + 1e-9) * high * (low / high) ** (0.1 + 0.6 * abs(bend))
        x = np.zeros((len(base), len(self.space.variables)))
        x[:, : self.edges[1]] = np.hstack([base, paths.reshape(len(base), -1)])
        ramp = np.linspace(0, 1, self.knots)[:, None] * np.exp(values[:, None, 3 * count :])
        self.table(x)[..., :count] = ramp
        x = np.clip(x, *self.space.bounds)
        return np.clip(self.goal.seeded(Batch(self, x)), *self.space.bounds)

    def refined(self, x: Floats) -> Floats:
        """The fine rig's candidates for this one's."""
        old, count = self.table(x), self.goal.knots(True)
        at = np.linspace(0, self.knots - 1, count)
        below = np.minimum(at.astype(int), self.knots - 2)
        table = old[:, below] + (at - below)[:, None] * (old[:, below + 1] - old[:, below])
        return np.hstack([x[:, : self.edges[1]], table.reshape(len(x), -1), x[:, self.edges[2] :]])

    def senses(self, x: Floats) -> Ints:
        """A number for the senses of each candidate's regulators, which no descent can change."""
        columns = x[:, self.edges[0] + 2 : self.edges[1] : 3].astype(int)
        return np.asarray(columns @ 2 ** np.arange(len(self.regulators)))

    def table(self, x: Floats) -> Floats:
        """A view of candidates' (knots, settings and further columns)."""
        return x[:, self.edges[1] : self.edges[2]].reshape(len(x), self.knots, -1)

    @cached_property
    def edges(self) -> tuple[int, int, int]:
        """The columns at which the paths, the knots and the shared variables begin."""
        paths = len(self.fitting.space.variables)
        knots = paths + len(self._paths)
        width = len(self.regulators) + len(self.goal.columns(self, 0))
        return paths, knots, knots + self.knots * width

    @cached_property
    def _paths(self) -> list[Variable]:
        """A direction and a curvature for each; or a sense, where a pin gives those."""
        most = self.fitting.rooms.units.size / self.fitting.limits.link_length[0]
        found = []
        for k, each in enumerate(self.regulators, 1):
            bend = most * (each.arc and not each.about)
            found += [
                Variable(f"direction {k}", 0, 0)
                if each.about
                else Variable(f"direction {k}", 0, TURN, "angle"),
                Variable(f"curvature {k}", -bend, bend),
                Variable(f"sense {k}", 0, bool(each.about), "choice"),
            ]
        return found

    def _complete(self, values: Floats) -> Floats:
        base = self.fitting.space
        own, rest = np.hsplit(values, [len(base.axes)])
        return self.started(np.clip(base.complete(own), *base.bounds), rest)

    def _measure(self, x: Floats) -> Measurement:
        batch = Batch(self, x)
        missed, constraints, span = self.goal.measure(batch)
        limits = np.hstack([*self._over_the_range(batch, span), *self._of_the_regulators(batch)])
        if self.goal.ordered:
            steps = np.diff(batch.knots, axis=1)
            backwards = -steps * np.sign(steps.sum(axis=1, keepdims=True))
            constraints = [*constraints, backwards.reshape(len(x), -1)]
        return Measurement(missed, np.hstack([limits + self.spare + IN_HAND, *constraints]))

    def _over_the_range(self, batch: "Batch", span: tuple[Floats, Floats]) -> list[Floats]:
        """The worst of each limit, at settings spread over all that the regulators can do."""
        fitting, count = self.fitting, len(batch.x)
        low, high = batch.knots.min(axis=1)[:, None], batch.knots.max(axis=1)[:, None]
        runner, each = batch.at(low + (high - low) * self._shares), len(self._shares)
        first, last = (np.repeat(end, each, axis=0) if len(end) > 1 else end for end in span)
        stretches = self._watch.turns(runner.dimensions, runner.start, runner.way, (first, last))
        turns = np.hstack([np.broadcast_to(t, (count * each, t.shape[1])) for t in stretches])
        margins = [np.broadcast_to(m, turns.shape) for m in runner.run(turns).margins]
        least = np.sin(np.radians(fitting.limits.transmission_angle)) ** 2
        found = []
        for margin in self._watch.least(margins, turns, runner.run):
            sectors = margin.reshape(count, each * min(_SECTORS, margin.shape[1]), -1)
            found.append(least - sectors.min(axis=2))
        sizes = fitting.rooms.excess(runner.dimensions, count * each)
        for pivot in {p: 0 for r in self.regulators if r.link == FRAME for p in r.points}:
            sizes += self._boxed(runner.dimensions.points[FRAME, pivot], pivot)
        return [*found, np.hstack(sizes).reshape(count, each, -1).max(axis=1)]

    def _of_the_regulators(self, batch: "Batch") -> list[Floats]:
        """Each regulator's travel. The pin that an arm turns on has the limits of any other."""
        fitting, regulators, points = self.fitting, self.regulators, batch.runner.dimensions.points
        template, found = fitting.skeleton.template, []
        low, high = np.divide(fitting.limits.link_length, fitting.rooms.units.size)
        pins: dict[tuple[str, int | None], list[Complexes]] = {}
        for link, point in points:
            if point in template.pins:
                own = link, holder(regulators, link, [point])
                pins.setdefault(own, []).append(points[link, point])
        for k, (each, track) in enumerate(zip(regulators, batch.tracks, strict=True)):
            way = np.ptp(batch.knots[..., k, None], axis=1)
            if ends := fitting.limits.regulator_travel:
                speeds = [
                    track.tangent + 1j * track.bend * (points[each.link, p] - track.point)
                    for p in each.points
                ]
                travel = way * np.max(np.abs(speeds), axis=0)
                least, most = np.divide(ends, fitting.rooms.units.size)
                found += [least - travel, travel - most]
            if each.place == "length":  # it may not pass through 0 between the settings watched
                arm = track.point - points[each.link, each.about or ""]
                lengths = abs(arm) + (track.tangent / unit(arm)).real * batch.knots[..., k]
                found.append(low - lengths.min(axis=1, keepdims=True))
            if not each.arc:
                continue
            found.append(abs(track.bend) * way - _WIDEST)
            hub = points[each.link, each.about] if each.about else track.hub
            shared = each.about in template.pins  # then it has those limits already
            for part in (k,) if shared else (k, carrier(regulators, k)):
                for pin in pins.setdefault((each.link, part), []):
                    length = abs(pin - hub) + 0 * track.bend
                    found += [(low - length) / max(low, 1), np.log(length / high + 1e-30)]
                pins[each.link, part].append(hub)
            if each.link == FRAME and not shared:
                found += self._boxed(hub + 0 * track.bend, None)
        return found

    def _boxed(self, place: Complexes, pivot: str | None) -> list[Floats]:
        """How far a pivot, or else an arm's hub, is outside its boxes."""
        limits, units = self.fitting.limits, self.fitting.rooms.units
        boxes = limits.boxes(pivot).values() if pivot else filter(None, [limits.pivot_box])
        at = as_pairs(units.outward(place[:, 0]))
        return [side / units.size for low, high in boxes for side in (low - at, at - high)]

    @cached_property
    def _shares(self) -> Floats:
        each = np.linspace(0, 1, _PROBES[len(self.regulators)][self.fine])
        return np.array(list(itertools.product(each, repeat=len(self.regulators))))

    @cached_property
    def _watch(self) -> Watch:
        return Watch(self.fitting.skeleton, self.fitting.limits.full_rotation, fine=False)


@attrs.frozen(eq=False)
class Batch:
    """Candidates of a rig, taken apart."""

    rig: Rig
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


@attrs.frozen
class RigStudy(Study):
    """A study that also gives its rig, for the objectives that know adjustable linkages."""

    rig: Rig
