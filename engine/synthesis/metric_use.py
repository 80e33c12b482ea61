"""One metric with its limit: the same values serve the search, the verification and the chart."""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache, partial
from typing import Any, TypeAlias

import attrs
import numpy as np

from mechwright.core import (
    Floats,
    InputError,
    LinkageParts,
    Linkages,
    Metric,
    Pair,
    PluginError,
    Quantity,
    structure,
)
from mechwright.core.errors import located
from mechwright.core.schema import LARGEST
from mechwright.core.sheet import suffix
from mechwright.engine.synthesis.fine_grid import FineGrid
from mechwright.engine.synthesis.sampling import SampledLinkages, peaks, stacked
from mechwright.engine.synthesis.verification import LimitCheck

_Sides: TypeAlias = list[tuple[Floats, int]]

_UNKNOWN = 1e9  # stands for a value that cannot be computed, on the bad side
_LEAST_SCALE = 0.02  # of the mechanism's size: the least length that a slack is relative to


@attrs.frozen(eq=False)
class MetricUse:
    """A metric plugin by its name, and its limit as the problem gives it, if it has one."""

    name: str
    plugin: Metric
    limit: Any = None

    @cached_property
    def quantity(self) -> Quantity:
        """The metric's label, unit and good side."""
        return self.plugin.quantity()

    @cached_property
    def sign(self) -> int:
        """The bad side: 1 if the greatest value is the worst, and −1 if the least is."""
        return 1 if self.quantity.better == "lower" else -1

    @cached_property
    def bounds(self) -> Pair:
        """The least and the greatest that its limit allows the design's value."""
        if self.limit is None:
            return -np.inf, np.inf
        with located(place=f"limits.{self.name}"):
            if isinstance(self.limit, list | tuple):
                low, high = structure(self.limit, tuple[float, float])
            elif self.sign > 0:
                low, high = -np.inf, structure(self.limit, float)
            else:
                low, high = structure(self.limit, float), np.inf
            if low >= high:
                raise InputError(f"give [least, most] with least < most, not [{low:g}, {high:g}]")
            if (least := self.quantity.least) is not None and high <= least:
                raise InputError(f"it must be above {least:g}, not {high:g}")
        return low, high

    def unit(self, length: str) -> str:
        """Return its unit in a problem whose lengths are in `length`."""
        return length if self.quantity.unit in ("length", "position") else self.quantity.unit

    def scale(self, bound: Any, size: float) -> Any:
        """Return a change that is large beside a bound, in a linkage of this size."""
        if self.quantity.unit == "position":
            return size
        if self.quantity.unit == "length":
            return np.maximum(abs(bound), size)
        return np.where(bound == 0, 1.0, abs(bound))

    def value(self, linkages: SampledLinkages) -> Floats:
        """Estimate each candidate's value from a search's samples, as a column."""
        worst: Floats = peaks(self.sign * self._needed_values(linkages)).max(axis=1, keepdims=True)
        return self.sign * worst

    def constraints(self, linkages: SampledLinkages) -> list[Floats]:
        """Return its limit as a search's constraints, each shaped (candidates, any number)."""
        if (ranges := self._ranges(linkages.parts)) is None:
            return [self.excess(linkages, np.full((1, 1), end), side) for end, side in self._sides]
        names, sides = ranges
        if not names:
            return []
        values, size = self._values(linkages, names), linkages.nominal_size
        return [
            _graded(peaks((values - end) * (side / self.scale(end, size)))) for end, side in sides
        ]

    def excess(self, linkages: SampledLinkages, bound: Floats, side: int) -> Floats:
        """Return constraints that keep the value below a column of bounds; above for side −1."""
        if side != self.sign:
            values = self.value(linkages)
        elif (own := self.plugin.constraints(linkages, bound)) is not None:
            return own
        else:
            values = side * peaks(side * self._needed_values(linkages))
        return _graded(side * (values - bound) / self.scale(bound, linkages.nominal_size))

    def verify(self, grid: FineGrid, *, reported: bool) -> tuple[float | None, list[LimitCheck]]:
        """Find a design's value, if it has one and that is needed, and check its limit."""
        names, ranges = list(self._parts(grid.linkages)), self._ranges(grid.parts)
        checks = [self._check_parts(grid, *ranges)] if ranges and ranges[0] else []
        if not names or (ranges and not reported):
            return None, checks
        worst = grid.worst(self._values, lambda values: self.sign * values)
        unit = suffix(self.unit(grid.assembly.mechanism.unit))
        part = f" for {names[worst.part]}" if len(names) > 1 else ""
        if not ranges:
            for bound, side in self._sides:
                verb = "falls to" if side == self.sign < 0 else "is"
                what = f"the {self.name.replace('_', ' ')} {verb} {worst.value:.6g}{unit}{part}"
                slack = float(side * (bound - worst.value) / self._check_scale(bound, grid))
                checks.append(
                    LimitCheck(self.name, slack, f"{what}{worst.where}, against {bound:g}{unit}")
                )
        return worst.value, checks

    def curve(self, linkages: SampledLinkages) -> Floats:
        """Return the worst part's value of one design, shaped (settings or 1, steps or 1)."""
        values = self.sign * self._values(linkages)[:, 0]
        worst = self.sign * values.max(axis=0, initial=-_UNKNOWN)
        return np.where(abs(worst) < _UNKNOWN, worst, np.nan)

    def bad_bound(self, parts: LinkageParts) -> float | None:
        """Return the bound on its bad side, for a chart; None if it has no single one."""
        if self.limit is None or self._ranges(parts) is not None:
            return None
        return max(self.bounds, key=lambda bound: self.sign * bound)

    @cached_property
    def _sides(self) -> list[tuple[float, int]]:
        """The finite `bounds`, each with −1 if it is the least and 1 if it is the greatest."""
        return [
            (end, side) for end, side in zip(self.bounds, (-1, 1), strict=True) if np.isfinite(end)
        ]

    def _check_scale(self, bound: Any, grid: FineGrid) -> Any:
        """Return what a check's slack is a share of: the bound, unless that is near zero."""
        scale = self.scale(bound, _LEAST_SCALE * grid.assembly.mechanism.size)
        return scale + abs(bound) if self.quantity.unit == "position" else scale

    def _check_parts(self, grid: FineGrid, names: Sequence[str], sides: _Sides) -> LimitCheck:
        """Check the part that is furthest outside its own range."""

        def excess(values: Floats) -> Floats:
            each = [
                side * (values - bound) / self._check_scale(bound, grid) for bound, side in sides
            ]
            return np.asarray(np.max(each, axis=0))

        worst = grid.worst(partial(self._values, names=names), excess)
        ends = ", ".join(f"{bound.flat[worst.part]:g}" for bound, _ in sides)
        unit = suffix(self.unit(grid.assembly.mechanism.unit))
        what = f"{names[worst.part]} is {worst.value:.7g}{unit}{worst.where}"
        allowed = f"[{ends}]" if len(sides) > 1 else ends
        return LimitCheck(self.name, -worst.excess, f"{what}, against {allowed}")

    def _parts(self, linkages: Linkages) -> Mapping[str, Floats]:
        found = self.plugin.measure(linkages)
        return found if isinstance(found, Mapping) else {"": found}

    def _needed_values(self, linkages: SampledLinkages) -> Floats:
        """Measure all parts, or say what the problem lacks if there are none."""
        if len(values := self._values(linkages)):
            return values
        needs = f": it needs {self.quantity.needs}" if self.quantity.needs else ""
        raise InputError(f'this problem has no "{self.name}"{needs}')

    def _values(self, linkages: SampledLinkages, names: Sequence[str] = ()) -> Floats:
        """Measure some parts, or all, as (parts, candidates, settings, steps)."""
        parts = self._parts(linkages)
        if missing := [name for name in names if name not in parts]:
            raise PluginError(f'{self.plugin!r} gives a range for "{missing[0]}", but no values')
        values = stacked([parts[name] for name in names or parts], linkages.shape[0])
        if not np.isfinite(values).all():
            values = np.nan_to_num(values, nan=self.sign * _UNKNOWN).clip(-_UNKNOWN, _UNKNOWN)
        return values

    @lru_cache(maxsize=64)  # noqa: B019 (a search asks at every evaluation)
    def _ranges(self, parts: LinkageParts) -> tuple[list[str], _Sides] | None:
        """Return the limited parts, and their bounds on each side that has any."""
        with located(place=f"limits.{self.name}"):
            ranges = None if self.limit is None else self.plugin.ranges(self.limit, parts)
        if ranges is None:
            return None
        ends = np.reshape([*ranges.values()], (-1, 2)).T.reshape(2, len(ranges), 1, 1, 1)
        pairs = zip(ends, (-1, 1), strict=True)
        sides = [
            (end.clip(-LARGEST, LARGEST), side) for end, side in pairs if np.isfinite(end).any()
        ]
        return list(ranges) if sides else [], sides


def _graded(excess: Floats) -> Floats:
    """Let an excess above 1 grow as its logarithm, so that no wild candidate swamps a search."""
    if excess.max(initial=0) <= 1:
        return excess
    return np.asarray(np.minimum(excess, 1) + np.log(np.maximum(excess, 1)))
