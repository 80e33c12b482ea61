"""Periodic functions of a shaft's angle: piecewise polynomials, smoothed where they jump."""

import math
from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from mechwright.core import Floats, InputError
from mechwright.plugins.cyclograms.shapes import MoveShape

TURN = 2 * np.pi

_CELLS = 128  # in a phase
_NOTICED = 1e-5  # the least jump that is blended, as a share of the greatest value
_INSTANT = 1e-8  # radians
# From the value, slope and curvature at both ends of [0, 1] to a quintic, highest power first.
_HERMITE = np.linalg.inv(
    [
        [math.perm(power, order) * end ** max(power - order, 0) for power in range(5, -1, -1)]
        for end in (0, 1)
        for order in range(3)
    ]
)


class Step(NamedTuple):
    """The smoothed step x^p / (x^p + (ε − x)^p), of `width` ε and odd `power` p.

    The step is that of Ualiev and Dzhomartov, centred on the jump.
    """

    width: float
    power: int

    def correction(self, order: int, x: Floats) -> Floats:
        """Return the term that smooths a unit jump at x = 0 in the derivative of some `order`.

        The result is the term and three derivatives, shaped (4, points). The jump becomes the step,
        and the lower derivatives are its integrals. So speed is still the derivative of position,
        and energy is conserved.
        """
        u, smooth = x / self.width, _integrals(self.power)[order]
        sharp = np.zeros((4, len(u)))
        for k in range(order + 1):
            sharp[k] = np.where(u >= 0, u ** (order - k), 0) / math.factorial(order - k)
        found = np.array([smooth(u, k) for k in range(4)]) - sharp
        return np.asarray(found * self.width ** (order - np.arange(4.0))[:, None])


@cache
def _integrals(power: int) -> list[Any]:
    """Return the step on [−½, ½] and two integrals. The second ends as the sharp step's does."""
    from scipy.interpolate import PPoly, make_interp_spline

    u, flat = np.linspace(0, 1, 401), [(1, 0.0), (2, 0.0)]
    ends: Any = flat, flat  # SciPy's type stubs lack these end conditions
    values = u**power / (u**power + (1 - u) ** power)
    step = PPoly.from_spline(make_interp_spline(u - 0.5, values, 5, bc_type=ends).tck)
    once, twice = step.antiderivative(), step.antiderivative(2)
    twice.c[2:] -= (twice(0.5) - 1 / 8) * step.c
    return [step, once, twice]


@attrs.frozen(eq=False)
class Curve:
    """A function of a shaft's angle that is periodic but for a constant slope.

    Attributes:
        pieces: A `PPoly` over one turn from `origin`.
        blended: The orders of the derivatives whose jumps are smoothed by `step`.
        advance: The constant slope, per radian.
        detail: The width of the shortest move or pulse.
    """

    pieces: Any
    origin: float
    step: Step
    blended: tuple[int, ...] = (1, 2)
    advance: float = 0.0
    detail: float = TURN

    @classmethod
    def of_phases(
        cls, angles: Floats, levels: Floats, shapes: Sequence[MoveShape | None], step: Step
    ) -> Self:
        """Build a row's position function from the angles and levels of its events."""
        from scipy.interpolate import PPoly

        starts, columns, detail = [], [], TURN
        for j, shape in enumerate(shapes):
            span, move = angles[j + 1] - angles[j], levels[j + 1] - levels[j]
            if span > _INSTANT:
                unit = _cells(shape) if shape and move else np.zeros((6, 1))
                cells, detail = unit.shape[1], min(detail, span if move else TURN)
                columns.append(unit * move * (cells / span) ** np.arange(5.0, -1, -1)[:, None])
                columns[-1][-1] += levels[j]
                starts.append(angles[j] - angles[0] + span * np.arange(cells) / cells)
        pieces = PPoly(np.hstack(columns), np.concatenate([*starts, [TURN]]))
        return cls(pieces, angles[0], step, detail=detail)

    @classmethod
    def through(cls, values: Floats, origin: float, step: Step) -> Self:
        """Fit a periodic quintic spline to evenly spaced values, with both ends of the turn."""
        from scipy.interpolate import PPoly, make_interp_spline

        x, advance = np.linspace(0, TURN, len(values)), np.round((values[-1] - values[0]) / TURN, 6)
        periodic = np.append((values - advance * x)[:-1], values[0])
        spline = make_interp_spline(x, periodic, 5, bc_type="periodic")
        columns = [spline(x[:-1], order) / math.factorial(order) for order in range(5, -1, -1)]
        return cls(PPoly(np.array(columns), x), origin, step, (), float(advance))

    @classmethod
    def of_rows(cls, angles: Floats, values: Floats, step: Step) -> Self:
        """Join a table's rows by straight lines, with zero for the rest of the turn."""
        from scipy.interpolate import PPoly

        x = np.append(angles - angles[0], TURN)
        spans, rises = np.diff(x), np.append(np.diff(values), 0)
        kept = np.flatnonzero(spans > _INSTANT)
        columns = [rises[kept] / spans[kept], np.append(values[:-1], 0)[kept]]
        pieces = PPoly(np.array(columns), np.r_[0, x[kept[1:]], TURN])
        pulses = (x[2:-1] - x[:-3]) if len(angles) > 2 else spans
        return cls(pieces, angles[0], step, (0,), detail=max(4 * pulses.min(), step.width))

    def scaled(self, factor: float) -> Self:
        """Return the curve with its periodic part scaled, and the same `advance`."""
        return attrs.evolve(self, pieces=type(self.pieces)(factor * self.pieces.c, self.pieces.x))

    def stopped(self, low: float, high: float) -> Self:
        """Return the curve clipped to two stops."""
        from scipy.interpolate import PPoly

        if self.advance:
            raise InputError("an output that turns right round can have none", place="stops")
        whole = self.pieces
        met = np.concatenate([whole.solve(stop, extrapolate=False) for stop in (low, high)])
        x = np.union1d(whole.x, met[np.isfinite(met)])
        x = np.append(x[:-1][np.diff(x) > _INSTANT], TURN)
        x[0], middle = 0, whole((x[1:] + x[:-1]) / 2)
        columns = np.array([whole(x[:-1], k) / math.factorial(k) for k in range(5, -1, -1)])
        beyond = (middle <= low) | (middle >= high)
        columns[:, beyond] = 0
        columns[-1, beyond] = np.clip(middle[beyond], low, high)
        return attrs.evolve(self, pieces=PPoly(columns, x), blended=(1, 2))

    def at(self, angle: Floats) -> Floats:
        """Return the value less its advance, and three derivatives, shaped (4, points)."""
        x = np.minimum((angle - self.origin) % TURN, np.nextafter(TURN, 0))
        found = np.array([self.pieces(x, order) for order in range(4)])
        for place, order, size in self.jumps:
            beside = x - place
            beside -= TURN * np.round(beside / TURN)
            near = np.flatnonzero(abs(beside) < self.step.width / 2)
            found[:, near] += size * self.step.correction(order, beside[near])
        found[0] -= self.advance * self.origin
        found[1] += self.advance
        return found

    @property
    def finest(self) -> float:
        """The longest step that resolves every feature of the curve."""
        return min(self.detail / 16, self.step.width / 4 if self.jumps else TURN)

    @cached_property
    def jumps(self) -> list[tuple[float, int, float]]:
        """The angle, the derivative's order and the size of each jump that is smoothed."""
        found, x = [], self.pieces.x
        for order in self.blended:
            columns = self.pieces.derivative(order).c
            ends = np.polynomial.polynomial.polyval(np.diff(x), columns[::-1], tensor=False)
            sizes = columns[-1] - np.roll(ends, 1)
            noticed = abs(sizes) > _NOTICED * max(abs(columns[-1]).max(), abs(ends).max())
            found += [(x[k], order, sizes[k]) for k in np.flatnonzero(noticed)]
        return found


@lru_cache(maxsize=256)
def _cells(shape: MoveShape) -> Floats:
    """Return a law's quintic Hermite pieces over unit cells, shaped (6, cells)."""
    ends = shape.at(np.linspace(0, 1, _CELLS + 1)) / _CELLS ** np.arange(3.0)[:, None]
    return np.asarray(_HERMITE @ np.vstack([ends[:, :-1], ends[:, 1:]]))
