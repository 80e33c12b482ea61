"""A saved design on a fine grid of settings and drive values, searched between its samples too."""

import itertools
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import NamedTuple

import attrs
import numpy as np

from mechwright.core import Floats, Ints, LinkageParts, Linkages, Pair
from mechwright.engine.kinematics.assembly import Assembly
from mechwright.engine.kinematics.extrema import zoom_in
from mechwright.engine.kinematics.positions import input_scale
from mechwright.engine.synthesis.sampling import SampledLinkages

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
    """

    assembly: Assembly
    parts: LinkageParts
    drive: Pair
    runs: tuple[Floats, Floats] | None = None

    @cached_property
    def linkages(self) -> SampledLinkages:
        """The whole grid, as a metric is given it."""
        settings = np.array(list(itertools.product(*self._axes[:-1])))
        grid = self.sampled(settings, np.array([self.drive]), len(self._axes[-1]))
        if self.runs is None:
            return grid
        return attrs.evolve(grid, working=partial(self.sampled, *self.runs, grid.steps))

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
        )

    def worst(
        self, measure: Callable[[Linkages], Floats], excess: Callable[[Floats], Floats]
    ) -> Worst:
        """Find where the excess of some values is greatest. Both are as `stacked` gives them."""
        values = measure(self.linkages)
        places = self._refined(excess(values).max(axis=0)[0], values.shape, measure, excess)
        on_grid = np.unravel_index(excess(values).argmax(), values.shape)
        found = [(excess(values)[on_grid], values[on_grid], on_grid[0], places[0])]
        if len(places) > 1:
            values = measure(self._at(places[1:], whole_cycle=values.shape[3] == 1))
            at = np.unravel_index(excess(values).argmax(), values.shape)
            found.append((excess(values)[at], values[at], at[0], places[1 + at[2]]))
        most, value, part, (*settings, drive) = max(found, key=lambda each: each[0])
        named = dict(zip(self.assembly.mechanism.adjustments, settings, strict=True))
        return Worst(
            float(most), float(value), int(part), named if values.shape[2] > 1 else {}, drive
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

    def _refined(
        self,
        grid: Floats,
        shape: tuple[int, ...],
        measure: Callable[[Linkages], Floats],
        excess: Callable[[Floats], Floats],
    ) -> Floats:
        """Return the worst place on the grid, and then the true peaks near its highest ones."""
        varies = np.array(
            [shape[2] == self.linkages.shape[1]] * (len(self._axes) - 1) + [shape[3] > 1]
        )
        if shape[2] not in (1, self.linkages.shape[1]):  # only the settings in use were measured
            return np.array([[*self.runs[0][grid.max(axis=1).argmax()], self.drive[0]]])  # type: ignore[index]
        axes = [axis if own else axis[:1] for axis, own in zip(self._axes, varies, strict=True)]
        grid = grid.reshape([len(axis) for axis in axes])
        tops = _local_maxima(grid)[: _MOST_PEAKS if varies[-1] else _WHOLE_CYCLE_PEAKS]
        indices = np.unravel_index(tops, grid.shape)
        low, middle, high = (
            np.column_stack(
                [a.take(k + side, mode="clip") for a, k in zip(axes, indices, strict=True)]
            )
            for side in (-1, 0, 1)
        )
        if not varies.any():
            return middle[:1]

        def whole(free: Floats) -> Floats:
            places = np.tile(middle[0], (*free.shape[:-1], 1))
            places[..., varies] = free
            return places.reshape(-1, len(axes))

        def depth(free: Floats) -> Floats:
            values = measure(self._at(whole(free), whole_cycle=not varies[-1]))
            return -np.broadcast_to(excess(values).max(axis=0).ravel(), free[..., 0].size).reshape(
                free.shape[:2]
            )

        low, high = np.sort([low[:, varies], high[:, varies]], axis=0)
        return np.vstack([middle[:1], whole(zoom_in(depth, low, high))])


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
