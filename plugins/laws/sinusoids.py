"""Motion laws whose acceleration is pieced together from sine arcs and constant segments."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from mechwright.core import Floats


class _Sinusoid:
    """A law whose acceleration is the sine of a phase that is linear between `breakpoints`.

    A breakpoint is (k, the phase in half turns), where k is the normalized time.
    """

    breakpoints: ClassVar[tuple[tuple[float, float], ...]]

    def derivatives(self, k: Floats) -> Floats:
        found = np.empty((4, len(k)))
        piece = np.searchsorted([at for at, _ in self.breakpoints[1:-1]], k, side="right")
        for each, start in enumerate(self._starts[:-1]):
            found[:, piece == each] = self._integrate(each, start, k[piece == each])
        return found / self._starts[-1][0]

    @cached_property
    def _starts(self) -> list[tuple[float, float]]:
        """The displacement and velocity at each breakpoint, for a peak acceleration of 1."""
        starts = [(0.0, 0.0)]
        for piece, (end, _) in enumerate(self.breakpoints[1:]):
            lift, speed = self._integrate(piece, starts[-1], np.array([end]))[:2, 0]
            starts.append((lift, speed))
        return starts

    def _integrate(self, piece: int, start: tuple[float, float], k: Floats) -> Floats:
        """Return displacement, velocity, acceleration and jerk within a piece, from its `start`."""
        (first, low), (last, high) = self.breakpoints[piece : piece + 2]
        elapsed, rate, phase = k - first, np.pi * (high - low) / (last - first), np.pi * low
        sine, cosine = np.sin(phase + rate * elapsed), np.cos(phase + rate * elapsed)
        if rate:
            dv = (np.cos(phase) - cosine) / rate
            ds = (np.cos(phase) * elapsed - (sine - np.sin(phase)) / rate) / rate
        else:
            dv, ds = sine * elapsed, sine * elapsed**2 / 2
        return np.array([start[0] + start[1] * elapsed + ds, start[1] + dv, sine, rate * cosine])


class Harmonic(_Sinusoid):
    """Simple harmonic motion. Its acceleration jumps at a dwell."""

    breakpoints = ((0, 0.5), (1, 1.5))


class Cycloidal(_Sinusoid):
    """Cycloidal motion: the acceleration is one whole sine wave."""

    breakpoints = ((0, 0), (1, 2))


class ModifiedSine(_Sinusoid):
    """The modified sine: a low peak velocity, and peak acceleration an eighth from each end."""

    breakpoints = ((0, 0), (1 / 8, 0.5), (7 / 8, 1.5), (1, 2))


class ModifiedTrapezoid(_Sinusoid):
    """The modified trapezoid: a low peak acceleration, which is constant for half the time."""

    breakpoints = ((0, 0), (1 / 8, 0.5), (3 / 8, 0.5), (5 / 8, 1.5), (7 / 8, 1.5), (1, 2))
