"""A saved design on a fine grid of settings and drive values, searched between its samples too."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np

from mechwright.core import Floats, Ints, LinkageParts, Pair, Trace
from mechwright.engine.kinematics.assembly import Assembly
from mechwright.engine.kinematics.extrema import zoom_in
from mechwright.engine.kinematics.positions import input_scale
from mechwright.engine.synthesis.sampling import SampledLinkages

_Measure: TypeAlias = Callable[[SampledLinkages], Floats]

_SETTINGS = {0: 1, 1: 49, 2: 13, 3: 7}  # of each regulator, by their number
_FIXED_STEPS, _ADJUSTABLE_STEPS = 1441, 721
_MOST_PEAKS = 12
_WHOLE_CYCLE_PEAKS = 2  # refined where each sample takes a whole cycle


class Worst(NamedTuple):
    """The greatest `excess` on a grid, the `value` and the index of the `part` there, and where.

    `settings` is empty if the value does not change with them.
    """

    excess: float
    value: float
    part: int
    settings: Mapping[str, float]
    drive: float

    @property
    def where(self) -> str:
        """The settings as a phrase that can end a sentence."""
        return f" at {settings_text(self.settings)}" if self.settings else ""


@attrs.frozen(eq=False)
class FineGrid:
    """One mechanism over its working range, at every setting that its regulators allow.

    Attributes:
        drive: The first and the last drive value, in degrees or lengths, in the order of travel.
        runs: The settings in use, each with its own working range. By default all are in use.
        traces: The tracer's paths beside the targets.
    """

    assembly: Assembly
    parts: LinkageParts
    drive: Pair
    runs: tuple[Floats, Floats] | None = None
    traces: Sequence[Trace] = ()

    @cached_property
    def linkages(self) -> SampledLinkages:
        """The whole grid, as a metric is given it."""
        settings = np.array(list(itertools.product(*self._axes[:-1])))
        grid = self.sampled(settings, np.array([self.drive]), len(self._axes[-1]))
        if self.runs is None:
            return grid
        # Made here and not on demand: a reference back to this grid would keep its arrays alive.
        in_use = self.sampled(*self.runs, grid.steps)
        return attrs.evolve(grid, working=lambda: in_use)

    def sampled(self, settings: Floats, ends: Floats, steps: int) -> SampledLinkages:
        """Sample the mechanism at rows of settings, between the two drive `ends` of each or all."""
        first, last = ends.T[..., None] * input_scale(self.assembly.mechanism.drive)
        return SampledLinkages(
            self.parts,
            assembly=self.assembly.at_settings(settings),
            shape=(1, len(settings)),
            start=first,
            travel=last - first,
            steps=steps,
            exact_rates=True,
            tracing=partial(tuple, self.traces),
        )

    def worst(self, measure: _Measure, excess: Callable[[Floats], Floats]) -> Worst:
        """Find where the excess of some values is greatest. Both are as `stacked` gives them."""
        values = measure(self.linkages)
        _, _, settings, steps = values.shape
        by_setting = settings == self.linkages.shape[1] > 1
        varies = np.array([by_setting] * (len(self._axes) - 1) + [steps > 1])
        axes = [axis if own else axis[:1] for axis, own in zip(self._axes, varies, strict=True)]
        on_grid = settings == 1 or by_setting  # and not only at the settings in use
        places = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        found = [self._worst_of(values, excess, places, by_setting)]
        if on_grid and varies.any():
            heights = excess(values).max(axis=0).reshape(places.shape[:-1])
            tops = _local_maxima(heights)[: _MOST_PEAKS if steps > 1 else _WHOLE_CYCLE_PEAKS]
            indices = np.column_stack(np.unravel_index(tops, heights.shape))
            last = np.subtract(heights.shape, 1)
            corners = [places[tuple(np.clip(indices + side, 0, last).T)] for side in (-1, 1)]
            low, high = np.sort(corners, axis=0)

            def at(free: Floats) -> Floats:
                scattered = np.tile(low[0], (free[..., 0].size, 1))
                scattered[:, varies] = free.reshape(len(scattered), -1)
                return scattered

            def depth(free: Floats) -> Floats:
                own = excess(measure(self._at(at(free), whole_cycle=steps == 1))).max(axis=0)
                return -np.resize(own, free.shape[:2])

            peaks = at(zoom_in(depth, low[:, varies], high[:, varies]))
            values = measure(self._at(peaks, whole_cycle=steps == 1))
            found.append(self._worst_of(values, excess, peaks, by_setting))
        return max(found, key=lambda each: each.excess)

    def _worst_of(
        self, values: Floats, excess: Callable[[Floats], Floats], places: Floats, by_setting: bool
    ) -> Worst:
        """Pick the worst of values at some places, which are settings with a drive value last."""
        values, excesses = (each.reshape(len(values), -1) for each in (values, excess(values)))
        part, sample = np.unravel_index(excesses.argmax(), excesses.shape)
        rows = places.reshape(-1, len(self._axes))
        *settings, drive = rows[sample % len(rows)].tolist()
        named = {}
        if by_setting:
            named = dict(zip(self.assembly.mechanism.adjustments, settings, strict=True))
        return Worst(
            float(excesses[part, sample]), float(values[part, sample]), int(part), named, drive
        )

    @cached_property
    def _axes(self) -> list[Floats]:
        ranges = self.assembly.setting_ranges.T
        steps = _ADJUSTABLE_STEPS if len(ranges) else _FIXED_STEPS
        axes = [np.linspace(low, high, _SETTINGS.get(len(ranges), 3)) for low, high in ranges]
        return [*axes, np.linspace(*self.drive, steps)]

    def _at(self, places: Floats, *, whole_cycle: bool) -> SampledLinkages:
        """Sample scattered places, which are rows of settings with a drive value last."""
        if whole_cycle:
            return self.sampled(places[:, :-1], np.array([self.drive]), self.linkages.steps)
        forward = np.array([0, np.sign(self.drive[1] - self.drive[0])])
        return self.sampled(places[:, :-1], places[:, -1:] + forward, 1)


def settings_text(settings: Mapping[str, float]) -> str:
    """Put settings into words."""
    return " and ".join(f"{name} = {value:.5g}" for name, value in settings.items())


def _local_maxima(grid: Floats) -> Ints:
    """Return the flat indices that no neighbour along an axis exceeds, highest first."""
    top = np.ones(grid.shape, bool)
    for axis in range(grid.ndim):
        top &= np.diff(grid, axis=axis, prepend=-np.inf) > 0
        top &= np.diff(grid, axis=axis, append=-np.inf) <= 0
    found = np.flatnonzero(top)
    return found[np.argsort(-grid.flat[found], kind="stable")]
