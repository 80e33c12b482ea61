"""The base class of function, path and motion generators.

Arrays of a search are in the search's units, and those of verification in the file's.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, Ints, Motion
from mechwright.engine import Positions, Target, TargetForm
from mechwright.plugins.linkages.topology import Topology


class Placement(NamedTuple):
    """The map that brings starting shapes to the target.

    A point z goes to `place + scale * (z − drive pivot)`. The points in `moved` are then shifted by
    their entries.
    """

    place: Complexes
    scale: Complexes
    moved: Mapping[str, Complexes]


class Errors(NamedTuple):
    """The structural error at each row.

    `reported` is the error shown to the user, and `rotation` the orientation error in rigid-body
    guidance. `whole` combines the two, and is what the search minimizes.
    """

    reported: Floats
    whole: Floats
    rotation: Floats | None = None


@attrs.frozen(eq=False)
class Generator(ABC):
    """A target, and the topology whose output should meet it.

    `placed` is true if the target fixes where the linkage stands. `has_zero` is true if the target
    is counted from an arbitrary value of the output; this offset, the zero, is then searched too.
    """

    form: ClassVar[TargetForm]
    full_rotation: ClassVar[bool] = False
    placed: ClassVar[bool] = False
    has_zero: ClassVar[bool] = False
    mirrors: ClassVar[bool] = False  # whether a mirror image, driven in reverse, does as well

    target: Target
    topology: Topology

    @property
    @abstractmethod
    def size(self) -> float | None:
        """The target's characteristic length, if it has one: the search's unit."""

    @property
    @abstractmethod
    def wanted(self) -> Floats:
        """The rows, shaped (rows, components), scaled so that they vary by about 1."""

    @property
    def fitted(self) -> tuple[str, ...]:
        """The points that `fit` finds, so that a shape need not give them."""
        return ()

    @property
    def error_scale(self) -> float:
        """The error, in the file's units, that a residual of 1 stands for."""
        return self.size or float(np.ptp(self.target.whole.values))

    @property
    def whole_turn(self) -> float:
        """The change of the last component of `wanted` for a turn of the output; 0 if no angle."""
        return 0.0

    @abstractmethod
    def achieved(self, positions: Positions, zero: Floats, rows: Ints) -> Floats:
        """Return the output to compare with `wanted[rows]`, from the positions' first steps."""

    @abstractmethod
    def fit(self, shapes: Positions, rows: Ints, box: Floats) -> Placement:
        """Fit starting shapes to the rows, with the drive pivot between the corners of `box`."""

    @abstractmethod
    def residuals(self, motion: Motion, zero: float, rows: Ints) -> Floats:
        """Return a finished design's output less that of `rows`, shaped (steps, components).

        They are in the file's units, so `error_scale` times those of a search.
        """

    def errors(self, motion: Motion, zero: float) -> Errors:
        """Return the structural errors of a finished design that is driven to each row."""
        residuals = self.residuals(motion, zero, np.arange(len(self.target)))
        error = np.linalg.norm(residuals, axis=1) if self.placed else residuals[:, 0]
        return Errors(error, error)

    def best_zero(self, positions: Positions, rows: Ints) -> Floats:
        """Return the best-fit output zero as a column, or no columns if there is no zero."""
        return np.empty((1, 0))

    def saved_zero(self, searched: Positions, zero: Floats, saved: Positions) -> float:
        """Convert the search's zero to the saved mechanism's, given both at the first row."""
        return 0.0

    def error_unit(self, unit: str) -> str:
        """Return the unit of the errors, given that of lengths."""
        return unit

    def _shares(self, rows: Ints) -> Floats:
        """Return the rows' squared weights, scaled to a sum of 1."""
        squares = (self.target.weights[rows] + 1e-9) ** 2
        return np.asarray(squares / squares.sum())
