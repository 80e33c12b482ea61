"""The limits of an adjustable linkage as its search sees them, over all its settings."""

import itertools
from functools import cached_property

import attrs
import numpy as np

from mechwright.core import Complexes, Floats
from mechwright.engine import FRAME, as_pairs
from mechwright.plugins.linkages.circles import unit
from mechwright.plugins.linkages.critical_angles import Watch, margin_of
from mechwright.plugins.linkages.parameterization import Fitting
from mechwright.plugins.linkages.regulators.batch import Batch
from mechwright.plugins.linkages.regulators.regulators import Regulator, carrier, holder
from mechwright.plugins.linkages.timing import TURN

_PROBES = {1: (5, 13), 2: (2, 4), 3: (2, 3)}  # settings watched of each regulator: coarse, fine
_WIDEST = 0.75 * TURN  # that an arm may be turned through
_SECTORS = 4


@attrs.frozen(eq=False)
class Constraints:
    """Those of regulators on a fitting's structure. `fine` ones watch more settings."""

    fitting: Fitting
    regulators: tuple[Regulator, ...]
    fine: bool

    def excess(self, batch: Batch, span: tuple[Floats, Floats]) -> Floats:
        """How far candidates are past each limit, while the drive turns over `span`."""
        return np.hstack([*self._over_the_range(batch, span), *self._of_the_regulators(batch)])

    def _over_the_range(self, batch: Batch, span: tuple[Floats, Floats]) -> list[Floats]:
        """The worst of each limit, at settings spread over all that the regulators can do."""
        fitting, count = self.fitting, len(batch.x)
        low, high = batch.knots.min(axis=1)[:, None], batch.knots.max(axis=1)[:, None]
        runner, each = batch.at(low + (high - low) * self._shares), len(self._shares)
        first, last = (np.repeat(end, each, axis=0) if len(end) > 1 else end for end in span)
        stretches = self._watch.turns(runner.dimensions, runner.start, runner.way, (first, last))
        turns = np.hstack([np.broadcast_to(t, (count * each, t.shape[1])) for t in stretches])
        margins = [np.broadcast_to(m, turns.shape) for m in runner.run(turns).margins]
        least = margin_of(fitting.limits.transmission_angle)
        found = []
        for margin in self._watch.least(margins, turns, runner.run):
            sectors = margin.reshape(count, each * min(_SECTORS, margin.shape[1]), -1)
            found.append(least - sectors.min(axis=2))
        sizes = fitting.rooms.excess(runner.dimensions, count * each)
        for pivot in {p: 0 for r in self.regulators if r.link == FRAME for p in r.points}:
            sizes += self._boxed(runner.dimensions.points[FRAME, pivot], pivot)
        return [*found, np.hstack(sizes).reshape(count, each, -1).max(axis=1)]

    def _of_the_regulators(self, batch: Batch) -> list[Floats]:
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
