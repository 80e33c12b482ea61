"""One metric with its limit: the same values serve the search, the verification and the chart."""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache, partial
from typing import Any

import attrs
import numpy as np

from mechwright.core import (
    Floats,
    InputError,
    LinkageParts,
    Linkages,
    Metric,
    Pair,
    Quantity,
    structure,
)
from mechwright.core.errors import located
from mechwright.core.sheet import suffix
from mechwright.engine.synthesis.fine_grid import FineGrid
from mechwright.engine.synthesis.sampling import SampledLinkages, peaks, stacked
from mechwright.engine.synthesis.verification import LimitCheck

_UNKNOWN = 1e9  # stands for a value that cannot be computed, on the bad side
_LEAST_SCALE = 0.02  # of the mechanism's size: the least length that a slack is relative to


@attrs.frozen(eq=False)
class MetricUse:
    """A metric plugin by its name, and its limit as the problem gives it; None if it has none."""

    name: str
    plugin: Metric
    limit: Any = None

    @cached_property
    def quantity(self) -> Quantity:
        """Its label, unit and good side."""
        return self.plugin.quantity()

    @cached_property
    def sign(self) -> int:
        """1 if its greatest value is the worst, and −1 if its least is."""
        return 1 if self.quantity.better == "lower" else -1

    @cached_property
    def bounds(self) -> Pair:
        """The least and the greatest that its limit allows the design's value."""
        if self.limit is None:
            return -np.inf, np.inf
        with located(place=f"limits.{self.name}"):
            if not isinstance(self.limit, list | tuple):
                bound = structure(self.limit, float)
                return (-np.inf, bound) if self.sign > 0 else (bound, np.inf)
            low, high = structure(self.limit, tuple[float, float])
            if low >= high:
                raise InputError(f"give [least, most] with least < most, not [{low:g}, {high:g}]")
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
        worst: Floats = peaks(self.sign * self._values(linkages)).max(axis=1, keepdims=True)
        return self.sign * worst

    def constraints(self, linkages: SampledLinkages) -> list[Floats]:
        """Return its limit as a search's constraints, each shaped (candidates, any number)."""
        if (ranges := self._ranges(linkages.parts)) is None:
            sides = zip(self.bounds, (-1, 1), strict=True)
            bounded = ((np.full((1, 1), end), side) for end, side in sides if np.isfinite(end))
            return [self.excess(linkages, bound, side) for bound, side in bounded]
        names, ends = ranges
        if not names:
            return []
        values, found = self._values(linkages, names), []
        for bound, side in zip(ends, (-1, 1), strict=True):
            if np.isfinite(bound).all():
                scale = self.scale(bound, linkages.nominal_size)
                found.append(_graded(peaks((values - bound) * (side / scale))))
        return found

    def excess(self, linkages: SampledLinkages, bound: Floats, side: int) -> Floats:
        """Return the constraints that keep the value below a column of bounds; above for side −1."""
        if side != self.sign:
            values = self.value(linkages)
        elif (own := self.plugin.constraints(linkages, bound)) is not None:
            return own
        else:
            values = side * peaks(side * self._values(linkages))
        return _graded(side * (values - bound) / self.scale(bound, linkages.nominal_size))

    def verify(self, grid: FineGrid, *, reported: bool) -> tuple[float | None, list[LimitCheck]]:
        """Find a design's value, if it has one and that is needed, and check its limit."""
        mechanism, names = grid.assembly.mechanism, list(self._parts(grid.linkages))
        unit, ranges = suffix(self.unit(mechanism.unit)), self._ranges(grid.parts)
        if not names:
            return None, []

        def scale(bound: Any) -> Any:
            far = abs(bound) if self.quantity.unit == "position" else 0
            return far + self.scale(bound, _LEAST_SCALE * mechanism.size)

        checks, value = [], None
        if reported or ranges is None:
            worst = grid.worst(self._values, lambda values: self.sign * values)
            value, part = worst.value, f" for {names[worst.part]}" if len(names) > 1 else ""
            for bound, side in zip(self.bounds if ranges is None else (), (-1, 1), strict=False):
                if np.isfinite(bound):
                    verb = (
                        "is only"
                        if side == -self.sign < 0
                        else "falls to"
                        if side < 0
                        else "reaches"
                    )
                    what = f"the {self.name.replace('_', ' ')} {verb} {value:.6g}{unit}{part}"
                    slack = float(side * (bound - value) / scale(bound))
                    finding = f"{what}{worst.where}, against {bound:g}{unit}"
                    checks.append(LimitCheck(self.name, slack, finding))
        if ranges and ranges[0]:
            limited, (low, high) = ranges

            def excess(values: Floats) -> Floats:
                sides = ((low, -1), (high, 1))
                each = (s * (values - b) / scale(b) for b, s in sides if np.isfinite(b).all())
                return np.asarray(np.max(list(each), axis=0))

            worst = grid.worst(partial(self._values, names=limited), excess)
            allowed = f"[{low.flat[worst.part]:g}, {high.flat[worst.part]:g}]".replace("-inf", "0")
            what = f"{limited[worst.part]} is {worst.value:.7g}{unit}{worst.where}"
            checks.append(LimitCheck(self.name, -worst.excess, f"{what}, against {allowed}"))
        return value, checks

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

    def _parts(self, linkages: Linkages) -> Mapping[str, Floats]:
        found = self.plugin.measure(linkages)
        return found if isinstance(found, Mapping) else {"": found}

    def _values(self, linkages: Any, names: Sequence[str] = ()) -> Floats:
        """Measure some parts, or all, as (parts, candidates, settings, steps)."""
        parts = self._parts(linkages)
        values = stacked([parts[name] for name in names or parts], linkages.shape[0])
        if not np.isfinite(values).all():
            values = np.nan_to_num(values, nan=self.sign * _UNKNOWN).clip(-_UNKNOWN, _UNKNOWN)
        return values

    @lru_cache(maxsize=64)  # noqa: B019 (a search asks at every evaluation)
    def _ranges(self, parts: LinkageParts) -> tuple[list[str], Floats] | None:
        """Return the limited parts, and their least and greatest values as `stacked` has them."""
        with located(place=f"limits.{self.name}"):
            ranges = None if self.limit is None else self.plugin.ranges(self.limit, parts)
        if ranges is None:
            return None
        return list(ranges), np.reshape([*ranges.values()], (-1, 2)).T.reshape(2, -1, 1, 1, 1)


def _graded(excess: Floats) -> Floats:
    """Let an excess above 1 grow as its logarithm, so that a wild candidate does not swamp a search."""
    if excess.max(initial=0) <= 1:
        return excess
    return np.asarray(np.minimum(excess, 1) + np.log(np.maximum(excess, 1)))
