"""Function generation: an angle, a travel or a distance as a given function of the drive."""

from functools import cached_property

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, Ints, Motion
from mechwright.engine import Positions, TargetForm, as_complex
from mechwright.plugins.linkages.generators.generator import Generator, Placement
from mechwright.plugins.linkages.generators.rotation import Rotation

FUNCTION = TargetForm("function", ("angle", "output"), 2)


def middle(box: Floats) -> Complexes:
    """Return the centre of a box given by two corners, taking an infinite bound as 0."""
    return as_complex(np.where(np.isfinite(box), box, 0).mean(axis=0))[None, None]


@attrs.frozen(eq=False)
class AngleGenerator(Generator):
    """A function generator whose output is a link's angle. Only the limits give it a size."""

    form = FUNCTION
    has_zero = True

    @cached_property
    def rotation(self) -> Rotation:
        """The output link's angle."""
        return Rotation(self.topology.output.link, self.target.values)

    @property
    def size(self) -> None:
        return None

    @cached_property
    def wanted(self) -> Floats:
        return self.rotation.wanted[:, None] / self._swing

    @property
    def whole_turn(self) -> float:
        return 2 * np.pi / self._swing

    def achieved(self, positions: Positions, zero: Floats, rows: Ints) -> Floats:
        residual = self.rotation.residual(positions, zero, rows)
        return self.wanted[rows] + residual[..., None] / self._swing

    def fit(self, shapes: Positions, rows: Ints, box: Floats) -> Placement:
        """Scale the shortest and longest link to a geometric mean of 1, as their limits have."""
        points = shapes.dimensions.points
        bars = [abs(points[link, a] - points[link, b]) for link, a, b in self.topology.parts.bars]
        lengths = np.hstack(np.broadcast_arrays(*(bars or [np.ones((1, 1))]))) + 1e-9
        scale = (lengths.min(axis=1) * lengths.max(axis=1)) ** -0.5
        return Placement(middle(box), scale[:, None] + 0j, {})

    def best_zero(self, positions: Positions, rows: Ints) -> Floats:
        return self.rotation.best_zero(positions, rows, self._shares(rows))

    def saved_zero(self, searched: Positions, zero: Floats, saved: Positions) -> float:
        return self.rotation.saved_zero(searched, zero, saved)

    def residuals(self, motion: Motion, zero: float, rows: Ints) -> Floats:
        return self.rotation.errors(motion, zero, rows)[:, None]

    def error_unit(self, unit: str) -> str:
        return "°"

    @cached_property
    def _swing(self) -> float:
        return float(np.radians(np.ptp(self.target.whole.values)))


@attrs.frozen(eq=False)
class TravelGenerator(Generator):
    """A function generator whose output is a slider's travel."""

    form = FUNCTION
    has_zero = mirrors = True

    @cached_property
    def size(self) -> float:
        return float(np.ptp(self.target.whole.values))

    @cached_property
    def wanted(self) -> Floats:
        return np.asarray((self.target.values - self.target.values[0])[:, None] / self.size)

    def achieved(self, positions: Positions, zero: Floats, rows: Ints) -> Floats:
        return (self._travel(positions)[:, : len(rows)] - zero)[..., None]

    def fit(self, shapes: Positions, rows: Ints, box: Floats) -> Placement:
        """Scale the shapes so that the travel has the standard deviation of the rows."""
        shares = self._shares(rows)[:, None]
        travel = self._travel(shapes)
        wanted = self.wanted[rows].T
        spreads = [(values - values @ shares) ** 2 @ shares + 1e-12 for values in (wanted, travel)]
        return Placement(middle(box), np.sqrt(spreads[0] / spreads[1]) + 0j, {})

    def best_zero(self, positions: Positions, rows: Ints) -> Floats:
        error: Floats = self._travel(positions) - self.wanted[rows, 0]
        return error @ self._shares(rows)[:, None]

    def saved_zero(self, searched: Positions, zero: Floats, saved: Positions) -> float:
        error = (self._travel(searched) - zero) * self.size
        return float((self._travel(saved) - error).item() - self.target.values[0])

    def residuals(self, motion: Motion, zero: float, rows: Ints) -> Floats:
        return (motion.travel(self.topology.output.slide) - zero - self.target.values[rows])[
            :, None
        ]

    def _travel(self, positions: Positions) -> Floats:
        return positions.travel(self.topology.output.slide)


@attrs.frozen(eq=False)
class DistanceGenerator(Generator):
    """A function generator whose output is the tracer's distance from a fixed point."""

    form = TargetForm("distance", ("angle", "distance"), 2)
    mirrors = True

    @cached_property
    def size(self) -> float:
        return float(self.target.whole.values.max())

    @cached_property
    def wanted(self) -> Floats:
        return self.target.values[:, None] / self.size

    @property
    def fitted(self) -> tuple[str, ...]:
        fixed = self.topology.output.origin
        return () if fixed in self.topology.template.pins else (fixed,)

    def achieved(self, positions: Positions, zero: Floats, rows: Ints) -> Floats:
        tracer, fixed = self._ends(positions)
        return abs(tracer[:, : len(rows)] - fixed)[..., None]

    def fit(self, shapes: Positions, rows: Ints, box: Floats) -> Placement:
        """Fit the fixed point q and the scale to the tracer's path z.

        |z|² = 2 z·q − |q|² + (distance / scale)² is linear in q, if |q|² is taken as free.
        """
        (path, fixed), shares, wanted = self._ends(shapes), self._shares(rows), self.wanted[rows, 0]
        shift = np.zeros((len(path), 1), complex)
        if self.fitted:
            z = path - fixed
            basis = np.stack(np.broadcast_arrays(2 * z.real, 2 * z.imag, 1.0, wanted**2), axis=1)
            normal = (basis * shares) @ basis.transpose(0, 2, 1)
            normal += 1e-9 * np.eye(4) * normal.trace(axis1=1, axis2=2)[:, None, None]
            solved = np.linalg.solve(normal, (basis * shares) @ abs(z[..., None]) ** 2)
            shift = solved[:, 0] + 1j * solved[:, 1]
        reach = abs(path - fixed - shift)
        scale = ((reach * wanted) @ shares / (reach**2 @ shares + 1e-30))[:, None]
        return Placement(middle(box), scale + 0j, {self.topology.output.origin: scale * shift})

    def residuals(self, motion: Motion, zero: float, rows: Ints) -> Floats:
        return (self.topology.output.over(motion) - self.target.values[rows])[:, None]

    def _ends(self, positions: Positions) -> tuple[Complexes, Complexes]:
        output = self.topology.output
        return positions.point(output.point), positions.point(output.origin)
