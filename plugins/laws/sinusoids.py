"""Laws whose acceleration is made of arcs of sines and of level stretches."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from mechwright.core import Floats


class _Sinusoid:
    """The acceleration goes as the sine of an angle that runs evenly between `corners`.

    A corner is (k, the angle in half turns).
    """

    corners: ClassVar[tuple[tuple[float, float], ...]]

    def derivatives(self, k: Floats) -> Floats:
        found = np.empty((4, len(k)))
        piece = np.searchsorted([at for at, _ in self.corners[1:-1]], k, side="right")
        for each, start in enumerate(self._starts[:-1]):
            found[:, piece == each] = self._onward(each, start, k[piece == each])
        return found / self._starts[-1][0]

    @cached_property
    def _starts(self) -> list[tuple[float, float]]:
        """The lift and the speed at each corner, for a peak acceleration of 1."""
        starts = [(0.0, 0.0)]
        for piece, (end, _) in enumerate(self.corners[1:]):
            lift, speed = self._onward(piece, starts[-1], np.array([end]))[:2, 0]
            starts.append((lift, speed))
        return starts

    def _onward(self, piece: int, start: tuple[float, float], k: Floats) -> Floats:
        (first, low), (last, high) = self.corners[piece : piece + 2]
        run, rate, opening = k - first, np.pi * (high - low) / (last - first), np.pi * low
        sine, cosine = np.sin(opening + rate * run), np.cos(opening + rate * run)
        if rate:
            gained = (np.cos(opening) - cosine) / rate
            risen = (np.cos(opening) * run - (sine - np.sin(opening)) / rate) / rate
        else:
            gained, risen = sine * run, sine * run**2 / 2
        return np.array([start[0] + start[1] * run + risen, start[1] + gained, sine, rate * cosine])


class Harmonic(_Sinusoid):
    """Simple harmonic motion. Its acceleration jumps at a dwell."""

    corners = ((0, 0.5), (1, 1.5))


class Cycloidal(_Sinusoid):
    """Cycloidal motion: the acceleration is one whole sine wave."""

    corners = ((0, 0), (1, 2))


class ModifiedSine(_Sinusoid):
    """The modified sine: a low peak speed, and the most acceleration an eighth from the ends."""

    corners = ((0, 0), (1 / 8, 0.5), (7 / 8, 1.5), (1, 2))


class ModifiedTrapezoid(_Sinusoid):
    """The modified trapezoid: a low peak acceleration, level for half the time."""

    corners = ((0, 0), (1 / 8, 0.5), (3 / 8, 0.5), (5 / 8, 1.5), (7 / 8, 1.5), (1, 2))
