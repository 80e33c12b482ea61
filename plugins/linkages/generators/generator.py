"""What every duty does. Arrays of a search are in its units; those of a proof, in the file's."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, Ints, Motion
from mechwright.engine import Positions, Target, TargetForm
from mechwright.plugins.linkages.topology import Topology


class Fit(NamedTuple):
    """How shapes are brought to the target: z goes to `place + scale * (z − drive pivot)`.

    The points in `moved` are then shifted by their entries.
    """

    place: Complexes
    scale: Complexes
    moved: Mapping[str, Complexes]


class Errors(NamedTuple):
    """Each row's reported error, all of its miss that is minimized, and its miss in rotation."""

    reported: Floats
    whole: Floats
    rotation: Floats | None = None


@attrs.frozen(eq=False)
class Generator(ABC):
    """A target, and the output of a skeleton that should meet it.

    It is `placed` if the target fixes where the linkage stands. It has a `zero` if the target is
    counted from any value of the output, which is then searched as well.
    """

    form: ClassVar[TargetForm]
    full_rotation: ClassVar[bool] = False
    placed: ClassVar[bool] = False
    has_zero: ClassVar[bool] = False
    mirrors: ClassVar[bool] = False  # whether a mirror image, driven the other way, does as well

    target: Target
    topology: Topology

    @property
    @abstractmethod
    def size(self) -> float | None:
        """The length that the target gives, if any. It is the search's unit."""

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

    @abstractmethod
    def achieved(self, positions: Positions, zero: Floats, rows: Ints) -> Floats:
        """What to compare with `wanted[rows]`, from the first steps of the positions."""

    @abstractmethod
    def fit(self, shapes: Positions, rows: Ints, room: Floats) -> Fit:
        """Bring shapes near the rows, with their drive pivot between the corners of `room`."""

    @abstractmethod
    def errors(self, motion: Motion, zero: float) -> Errors:
        """The errors of a finished design that is driven to each row."""

    def best_zero(self, positions: Positions, rows: Ints) -> Floats:
        """The zero, as a column, that suits the rows best. Without a zero it has no columns."""
        return np.empty((1, 0))

    def saved_zero(self, searched: Positions, zero: Floats, saved: Positions) -> float:
        """The zero of the saved mechanism, given it and the search's at the first row."""
        return 0.0

    def error_unit(self, unit: str) -> str:
        """The unit of the errors, given that of lengths."""
        return unit

    def _shares(self, rows: Ints) -> Floats:
        """The rows' squared weights, scaled to a sum of 1."""
        squares = (self.target.weights[rows] + 1e-9) ** 2
        return np.asarray(squares / squares.sum())
