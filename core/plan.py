"""Manufacturing drawings: curves at true scale, for CAD and CNC formats."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from mechwright.core.arrays import Complexes, Floats, as_complex, as_pairs


@attrs.frozen(kw_only=True, eq=False)
class Plan:
    """The profile of a part to be cut, such as a cam, with its axis at the origin.

    Attributes:
        unit, chord_error: The unit of length, and the most that a chord is off the true curve.
        angle: The shaft's angle at each row, in degrees.
        curves: Closed curves by name, the part's own first: (rows, 2), with no row repeated.
    """

    unit: str
    chord_error: float
    angle: Floats
    curves: Mapping[str, Floats]


class Stroke(NamedTuple):
    """A polyline, whose segments may be circular arcs.

    Attributes:
        points, closed: The vertices, and whether the last is joined to the first.
        bulges: For each vertex, the tangent of a quarter of the arc's angle to the next, as in DXF.
    """

    points: Complexes
    closed: bool = False
    bulges: Floats | None = None


class Hole(NamedTuple):
    """A circular hole."""

    centre: complex
    radius: float


class Label(NamedTuple):
    """A line of text, placed by its lower left corner."""

    at: complex
    text: str
    height: float


class Layer(NamedTuple):
    """A named layer of a drawing. A layer that is not `cut` holds only annotations."""

    name: str
    strokes: Sequence[Stroke] = ()
    holes: Sequence[Hole] = ()
    labels: Sequence[Label] = ()
    cut: bool = True


@attrs.frozen(kw_only=True, eq=False)
class Draft:
    """A drawing at true scale, in `layers`. Its `unit` is a known unit of length, or empty."""

    unit: str
    layers: tuple[Layer, ...]

    @classmethod
    def of(cls, plan: Plan) -> "Draft":
        """Draw each of a plan's curves on a layer of its own."""
        curves = {name: Stroke(as_complex(xy), closed=True) for name, xy in plan.curves.items()}
        return cls(unit=plan.unit, layers=tuple(Layer(k, [curve]) for k, curve in curves.items()))

    @property
    def corners(self) -> tuple[complex, complex]:
        """The lower left and upper right corners of the bounding box, with a margin."""
        parts: list[Iterable[complex]] = []
        for _, strokes, holes, labels, _ in self.layers:
            parts += [stroke.points for stroke in strokes]
            parts += [[at - 2 * r * (1 + 1j), at + 2 * r * (1 + 1j)] for at, r in holes]
            parts += [[at, at + height * (len(text) + 1j)] for at, text, height in labels]
        xy = as_pairs(np.concatenate([np.array(part, complex) for part in parts]))
        margin = 0.05 * np.ptp(xy, axis=0).max()
        return complex(*(xy.min(axis=0) - margin)), complex(*(xy.max(axis=0) + margin))
