"""The structural error between a target's rows: how far the output strays from the polyline.

A point is measured to the nearest place on the polyline between two key rows, whenever it gets
there. A function is measured to the straight line between its rows, at the same drive angle.

Rows that were taken from a smooth curve have chords that cut inside it, so a linkage that draws the
very curve is off the polyline by the chords' sag. Such a linkage is allowed the sag. The allowance
shrinks as the error at the rows grows, so all others are held to the polyline itself, unless the
target is said to be `smooth`.
"""

import math
from functools import cached_property

import attrs
import numpy as np

from mechwright.core import Floats, Ints
from mechwright.engine import DENSE_ROWS, Target, compiled, parabola_minimum
from mechwright.plugins.linkages.timing import TURN, Ordered, Timed

_SAFETY = 2.5  # on the estimated sag, since the curvature varies along a chord
_MOST_SAG = 0.05  # of the target's size
# The allowance that is lost for a unit of the rows' root mean square error. The lenient rate leads
# least squares to an exact fit, if there is one.
_SHRINKAGE, _LENIENT_SHRINKAGE = 20.0, 5.0
_PARABOLAS = 2  # in each sector


@attrs.frozen(eq=False)
class BetweenRows:
    """Samples of the output in the gaps between a target's key rows, in the search's units.

    Attributes:
        wanted, weights: Those of all the target's rows. No weight is above 1.
        whole_turn: As `Generator.whole_turn`.
        steps: The samples in each gap, at even steps from one key row to the next.
    """

    target: Target
    timing: Timed | Ordered
    wanted: Floats
    weights: Floats
    whole_turn: float
    steps: int

    @cached_property
    def keys(self) -> Ints:
        """The rows at the ends of the gaps. If closed, the first row comes again after the last."""
        keys = self.timing.keys
        return np.append(keys, len(self.target)) if self.target.closed else keys

    @cached_property
    def near_rows(self) -> Ints:
        """The row at the start of each sample's gap."""
        return np.repeat(self.keys[:-1], self.steps)

    def turns(self, at_keys: Floats) -> Floats:
        """Return the drive's rotation at each sample, given that at the target's key rows."""
        if self.target.angles is not None:
            turns = self.target.turns
            again = TURN * max(math.ceil(turns[-1] / TURN - 1e-9), 1)
            return self._interpolated(np.append(turns, again))[None]
        if self.target.closed:
            at_keys = np.hstack([at_keys, np.maximum(at_keys[:, :1] + TURN, at_keys[:, -1:])])
        turns = at_keys[:, :-1, None] + np.diff(at_keys)[..., None] * self._shares
        return turns.reshape(len(turns), -1)

    def distances(self, achieved: Floats) -> Floats:
        """Return the weighted distances from the polyline, shaped (candidates, gaps, steps).

        `achieved` is the output at the samples, shaped (candidates, samples, components).
        """
        shape = len(achieved), len(self.keys) - 1, self.steps
        if self.wanted.shape[1] == 1:
            weights = self._chord_weights(np.arange(len(self._rows)))
            own = weights[np.minimum(self._places.astype(int), len(weights) - 1)]
            errors = achieved[..., 0] - self._interpolated(self._rows[:, 0])
            return np.reshape(abs(errors) * own, shape)
        corners, out = self._corners, np.empty(shape)
        points = np.ascontiguousarray(achieved).reshape(*shape, -1)
        ends = np.searchsorted(corners, self.keys)
        _to_polyline(points, self._rows[corners], self._chord_weights(corners), ends, out)
        return out

    def allowance(self, row_errors: Floats, *, lenient: bool = False) -> Floats:
        """Return the sag that is allowed, as a column, given the (candidates, rows) of errors."""
        if self.target.smooth:
            return np.full((1, 1), self.sag)
        if len(self.target) < DENSE_ROWS or self.target.smooth is False:
            return np.zeros((1, 1))
        root_mean_square = np.sqrt((row_errors**2).mean(axis=1, keepdims=True))
        shrinkage = _LENIENT_SHRINKAGE if lenient else _SHRINKAGE
        return np.asarray(np.maximum(self.sag - shrinkage * root_mean_square, 0))

    @cached_property
    def sag(self) -> float:
        """The most by which a smooth curve through the rows may leave their polyline.

        A chord sags by an eighth of the second difference. Of a point's, only the turn counts.
        """
        corners = self._corners
        chords = np.diff(self._rows[corners], axis=0)
        if self.target.closed:
            chords = np.vstack([chords, chords[:1]])
        if len(chords) < 2:
            return 0.0
        before, after = chords[:-1], chords[1:]
        bends = np.linalg.norm(after - before, axis=1)
        if self.wanted.shape[1] > 1:
            first, second = np.linalg.norm(before, axis=1), np.linalg.norm(after, axis=1)
            cosines = (before * after).sum(axis=1) / (first * second + 1e-300)
            bends = np.minimum(bends, np.maximum(first, second) * np.arccos(cosines.clip(-1, 1)))
        return min(_SAFETY * float(bends.max()) / 8, _MOST_SAG)

    @cached_property
    def _rows(self) -> Floats:
        """The wanted outputs, with the first row again if the target is closed."""
        if not self.target.closed:
            return self.wanted
        again = self.wanted[0].copy()
        if self.whole_turn:
            again[-1] += self.whole_turn * round(
                (self.wanted[-1, -1] - again[-1]) / self.whole_turn
            )
        return np.vstack([self.wanted, again])

    @cached_property
    def _corners(self) -> Ints:
        """The rows that outline the polyline."""
        return np.union1d(self.keys, self.timing.outline_rows)

    def _chord_weights(self, rows: Ints) -> Floats:
        """Return the weight of each chord between some rows: the lesser of its ends'."""
        weights = self.weights[rows % len(self.weights)]
        return np.asarray(np.minimum(weights[:-1], weights[1:]))

    @cached_property
    def _shares(self) -> Floats:
        """The samples' places in a gap. A few lie inside it, and more include its ends."""
        if self.steps < steps_for(1):
            return np.linspace(0, 1, self.steps + 2)[1:-1]
        return np.linspace(0, 1, self.steps)

    @cached_property
    def _places(self) -> Floats:
        """Each sample's place in a timed target, as a row's index with a fraction."""
        return (self.keys[:-1, None] + np.diff(self.keys)[:, None] * self._shares).ravel()

    def _interpolated(self, column: Floats) -> Floats:
        return np.interp(self._places, np.arange(len(column)), column)


def steps_for(sectors: int) -> int:
    """Return the samples in a gap that `sector_peaks` reduces to so many sectors."""
    return 2 * _PARABOLAS * sectors + 1


def sector_peaks(distances: Floats) -> Floats:
    """Return the greatest distance in each sector of each gap, found between the samples too."""
    low = -distances
    peaks = -parabola_minimum(low[..., :-1:2], low[..., 1::2], low[..., 2::2])[0]
    return np.asarray(peaks.reshape(len(peaks), -1, _PARABOLAS).max(axis=2))


@compiled
def _to_polyline(points: Floats, corners: Floats, weights: Floats, ends: Ints, out: Floats) -> None:
    """Find each point's least weighted distance to the chords between the `ends` of its gap."""
    count, gaps, steps, components = points.shape
    out[:] = np.inf
    for gap in range(gaps):
        for k in range(ends[gap], ends[gap + 1]):
            squared_length = 1e-300
            for c in range(components):
                squared_length += (corners[k + 1, c] - corners[k, c]) ** 2
            for n in range(count):
                for step in range(steps):
                    along, square = 0.0, 0.0
                    for c in range(components):
                        offset = points[n, gap, step, c] - corners[k, c]
                        along += offset * (corners[k + 1, c] - corners[k, c])
                    share = min(max(along / squared_length, 0.0), 1.0)
                    for c in range(components):
                        foot = corners[k, c] + share * (corners[k + 1, c] - corners[k, c])
                        square += (points[n, gap, step, c] - foot) ** 2
                    out[n, gap, step] = min(out[n, gap, step], square * weights[k] ** 2)
    np.sqrt(out, out)
