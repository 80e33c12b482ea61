"""The cycle scan: a fine simulation over a range of the drive, refined between its samples.

Each local minimum of each group's margin, and each edge of a break, is refined to rounding error.
So a break or a poor transmission angle is found even when it is narrower than a step. Drive values
here are in degrees or lengths.
"""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import cycle
from typing import NamedTuple, Self, TypeAlias

import attrs
import numpy as np

from mechwright.core import Flags, Floats, Ints
from mechwright.core.errors import quoted
from mechwright.core.groups import CLOSED, transmission_angle
from mechwright.engine.kinematics.chain import Chain
from mechwright.engine.kinematics.extrema import zoom_in
from mechwright.engine.kinematics.positions import Positions, input_scale

_Measure: TypeAlias = Callable[[Positions], Floats]

_STEPS = 1440
_MAX_MINIMA = 24
_MINIMA_AT_ONCE = 48  # refining so many takes about as many samples as the grid has
_ZOOM = np.linspace(0, 1, 33)
_DEAD_MARGIN = 1e-10
_SAME_POSE = 1e-5  # a pose at a dead point is accurate only to the root of the rounding error


class Extreme(NamedTuple):
    """A least or greatest value, and the drive's value there."""

    value: float
    drive: float

    def infinite_beyond(self, bound: float) -> "Extreme":
        """Return it with an infinite value of the same sign, if its magnitude exceeds a bound."""
        return self._replace(value=self.value * np.inf) if abs(self.value) > bound else self


class Break(NamedTuple):
    """An interval of the drive over which a group, given by its index, cannot be assembled."""

    low: float
    high: float
    group: int
    message: str


@attrs.frozen
class CycleScan:
    """An assembly mode of a chain, sampled at `drive`: a fine grid and every critical value."""

    chain: Chain
    branches: Ints
    drive: Floats

    @classmethod
    def of(cls, chain: Chain, branches: Ints, low: float, high: float) -> Self:
        """Scan the drive from `low` to `high`."""
        scan = cls(chain, branches, np.linspace(low, high, _STEPS + 1))
        minima = scan._minima(*map(margin_of, range(branches.shape[1])))
        scan = cls(chain, branches, np.union1d(scan.drive, minima))
        edges = scan._edges()
        return cls(chain, branches, np.union1d(scan.drive, edges)) if len(edges) else scan

    @cached_property
    def closed(self) -> Flags:
        """The mask of the samples at which the chain is assembled."""
        return np.broadcast_to(self._sampled.closed, (1, len(self.drive))).flatten()

    def values(self, quantity: _Measure) -> Floats:
        """Evaluate a quantity at the samples."""
        return np.broadcast_to(quantity(self._sampled), (1, len(self.drive))).ravel()

    def extremes(self, *quantities: _Measure) -> list[tuple[Extreme, Extreme]]:
        """Find each quantity's two extremes where it is defined, between the samples too."""

        def masked(quantity: _Measure, sign: int, positions: Positions) -> Floats:
            values = quantity(positions)
            return np.where(positions.closed & ~np.isnan(values), sign * values, np.inf)

        sides = [partial(masked, each, sign) for each in quantities for sign in (1, -1)]
        finer = attrs.evolve(self, drive=np.union1d(self.drive, self._minima(*sides)))
        ends = []
        for side, sign in zip(sides, cycle((1, -1))):
            at = (values := finer.values(side)).argmin()
            ends.append(Extreme(sign * float(values[at]), float(finer.drive[at])))
        return list(zip(ends[::2], ends[1::2], strict=True))

    def transmission_angle(self) -> Extreme:
        """Return the least transmission angle among the groups, in degrees."""
        least = np.where(self.closed, self.values(lambda at: at.least_margin), np.inf)
        margin, drive = least.min(), float(self.drive[least.argmin()])
        return Extreme(float(transmission_angle(np.array(margin))), drive)

    @cached_property
    def breaks(self) -> list[Break]:
        """The intervals over which the chain cannot close."""
        steps = np.diff(self.closed.astype(int), prepend=1, append=1)
        found = []
        for first, stop in zip(np.flatnonzero(steps < 0), np.flatnonzero(steps > 0), strict=True):
            drive = self.drive[first:stop]
            low, high = self.drive.take([first - 1, stop], mode="clip")
            group = next(k for k, m in enumerate(self._margins) if m[first] < CLOSED)
            found.append(self._break(group, low, high, drive))
        return found

    def _break(self, group: int, low: float, high: float, drive: Floats) -> Break:
        """Describe the break of `group` from `low` to `high`, explained by the samples `drive`."""
        chain = self.chain
        first, last = (f"{round(end, 1) + 0.0:.1f}°" for end in (low, high))
        what = "angle"
        if chain.mechanism.drive.slide is not None:
            what, first, last = "travel", f"{low:.5g}", f"{high:.5g}"
        where = f"for drive {what}s {first} to {last}"
        if not self.closed.any():
            where = "at any drive position"
        elif first == last:
            where = f"at drive {what} {first}"
        why = chain.explain(group, drive[None] * input_scale(chain.mechanism.drive), self.branches)
        message = f"links {quoted(chain.groups[group].links)} cannot meet {where}: {why}"
        return Break(float(low), float(high), group, message)

    @property
    def dead_points(self) -> list[tuple[float, int]]:
        """The (drive value, group) pairs at which a transmission angle of the closed chain is 0."""
        found = []
        for k, margin in enumerate(self._margins):
            dead = np.flatnonzero(self.closed & (margin < _DEAD_MARGIN))
            if len(dead):
                for run in np.split(dead, np.flatnonzero(np.diff(dead) > 1) + 1):
                    found.append((float(self.drive[run[margin[run].argmin()]]), k))
        return sorted(found)

    @property
    def returns(self) -> bool:
        """Whether the chain ends the scan in the configuration that it began in."""
        first, last = (self._positions(self.drive[[k]]) for k in (0, -1))
        return bool(self.closed[[0, -1]].all() and first.distance(last).item() < _SAME_POSE)

    @cached_property
    def _sampled(self) -> Positions:
        return self._positions(self.drive)

    @cached_property
    def _margins(self) -> list[Floats]:
        return [self.values(margin_of(k)) for k in range(self.branches.shape[1])]

    def _positions(self, drive: Floats) -> Positions:
        inner = drive.reshape(1, -1) * input_scale(self.chain.mechanism.drive)
        return self.chain.run(inner, self.branches)

    def _minima(self, *quantities: _Measure) -> Floats:
        """Find the drive values of the lowest local minima of several quantities."""
        found = [_local_minima(self.values(quantity)) for quantity in quantities]
        owners = np.array([k for k, each in enumerate(found) for _ in each])
        samples = np.concatenate([np.zeros(0, int), *found])

        def measure(own: Ints, drive: Floats) -> Floats:
            positions, values = self._positions(drive), np.empty(drive.shape[:2])
            for k in np.unique(own):
                every = np.broadcast_to(quantities[k](positions), (1, drive.size))
                values[own == k] = every.reshape(values.shape)[own == k]
            return values

        parts: list[Floats] = [np.zeros(0)]
        for first_row in range(0, len(samples), _MINIMA_AT_ONCE):
            block = slice(first_row, first_row + _MINIMA_AT_ONCE)
            low, high = (self.drive.take(samples[block, None] + k, mode="clip") for k in (-1, 1))
            parts.append(zoom_in(partial(measure, owners[block]), low, high)[:, 0])
        return np.concatenate(parts)

    def _edges(self) -> Floats:
        """Find the last closed drive value on each side of each break."""
        at = np.flatnonzero(np.diff(self.closed))
        inside = self.drive[np.where(self.closed[at], at, at + 1)]
        outside = self.drive[np.where(self.closed[at], at + 1, at)]
        rows = np.arange(len(at))
        for _ in range(9 if len(at) else 0):
            grid = inside[:, None] + (outside - inside)[:, None] * _ZOOM
            closed = attrs.evolve(self, drive=grid[:, 1:-1].ravel()).closed
            last = np.cumprod(closed.reshape(len(at), -1), axis=1).sum(axis=1)
            inside, outside = grid[rows, last], grid[rows, last + 1]
        return inside


def _local_minima(values: Floats) -> Ints:
    values = np.concatenate([[np.inf], values, [np.inf]])
    at = np.flatnonzero((values[1:-1] < values[:-2]) & (values[1:-1] <= values[2:]))
    return at[np.argsort(values[at + 1])[:_MAX_MINIMA]]


def margin_of(group: int) -> _Measure:
    """Return the function that picks one group's margin from positions."""
    return lambda positions: positions.margins[group]
