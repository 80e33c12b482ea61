"""Targets: the precision points that a linkage should meet."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self, TypeAlias

import attrs
import numpy as np
from attrs.validators import gt, lt, optional

from mechwright.core import Complexes, Flags, Floats, FrozenMap, InputError, Ints, structure
from mechwright.core.errors import unknown
from mechwright.engine.io.tables import Columns

MAX_ROWS = 100_000
MAX_TURNS = 100

DENSE_ROWS = 20
"""Rows that are enough to stand for a whole curve."""


TargetKind: TypeAlias = Literal["point", "pose", "distance", "angle or travel"]
"""The kind of output that a target describes."""


class TargetForm(NamedTuple):
    """The columns that a task's target must hold.

    Attributes:
        task: The task's name, for messages.
        columns: The columns that are required, of "x", "y", "angle", "rotation", "output" and
            "distance". "angle", "weight" and "tolerance" are always allowed.
        least_rows: The least number of rows.
    """

    task: str
    columns: tuple[str, ...]
    least_rows: int

    @property
    def known(self) -> tuple[str, ...]:
        """The required columns and the optional ones."""
        return tuple(dict.fromkeys((*self.columns, "angle", "weight", "tolerance")))

    @property
    def output(self) -> TargetKind:
        """The kind of output that the columns describe."""
        if "x" in self.columns:
            return "pose" if "rotation" in self.columns else "point"
        return "distance" if "distance" in self.columns else "angle or travel"


@attrs.frozen(kw_only=True)
class RowVelocity:
    """The velocity that the output must have at one row, which is counted from 1.

    Attributes:
        speed: The output's change for a degree of the drive. A function's has a sign.
        direction: The direction in which a point moves, in degrees from the x axis.
        speed_tolerance, direction_tolerance: How far each may be missed, either way.
    """

    row: int
    speed: float | None = None
    direction: float | None = None
    speed_tolerance: float | None = attrs.field(default=None, validator=optional(gt(0)))
    direction_tolerance: float = attrs.field(default=1.0, validator=[gt(0), lt(180)])


@attrs.frozen(eq=False)
class Target:
    """The precision points of a path, function or motion, as rows in the order they are met.

    Attributes:
        form: The columns that the task needs.
        columns: The values by name, each shaped (rows,), in degrees and the file's unit of length.
        family: For a member of a family, the rows of all members, which give its centre and size.
        units: The units that a table's header gave.
        notes: The assumptions made in reading its file, for the user.
        follow: Whether the output must keep to the target between its rows too, if that is known.
        closed: Whether the last row leads back to the first, if that is known.
        smooth: Whether a smooth curve through the rows will do as well as their polyline.
        drawn: Whether it comes from a drawing.
        velocities: The speeds and directions that are asked for at some rows.

    Example:
        >>> path = Target.of(TargetForm("path", ("x", "y"), 2), {"x": [0, 4], "y": [1, 1]})
        >>> path.centre, path.size
        ((2+1j), 4.0)
    """

    form: TargetForm
    columns: Mapping[str, Floats]
    family: "Target | None" = None
    units: Mapping[str, str] = FrozenMap()
    notes: tuple[str, ...] = ()
    follow: bool | None = None
    closed: bool | None = None
    smooth: bool | None = None
    drawn: bool = False
    velocities: tuple[RowVelocity, ...] = ()

    @classmethod
    def of(cls, form: TargetForm, data: Mapping[str, Any], *, allow_constant: bool = False) -> Self:
        """Build a target from columns, or raise `InputError`. A constant one must be allowed."""
        for name, column in data.items():
            if name not in form.known:
                raise InputError(unknown("column", name, form.known))
            if isinstance(column, list | tuple | np.ndarray) and len(column) > MAX_ROWS:
                raise InputError(f"it has {len(column)} rows, past the limit of {MAX_ROWS}")
        columns = {
            name: np.array(structure(data[name], tuple[float, ...], name))
            for name in form.known
            if data.get(name) is not None
        }
        target = cls(form, columns, units=data.units if isinstance(data, Columns) else {})
        target._check_shape()
        target._check_values()
        if target.rests and not allow_constant:
            cause = "every row has the same value, so nothing has to move"
            raise InputError(cause, place=form.columns[-1])
        return target

    def _check_shape(self) -> None:
        for name in self.form.columns:
            if name not in self.columns:
                raise InputError(f'the column "{name}" is missing')
        first, least = self.form.columns[0], self.form.least_rows
        for name, column in self.columns.items():
            if len(column) != len(self):
                cause = f'"{first}" has {len(self)} values, but "{name}" has {len(column)}'
                raise InputError(cause)
        if len(self) < least:
            cause = f"too few points: a {self.form.task} needs at least {least}, not {len(self)}"
            raise InputError(cause)

    def _check_values(self) -> None:
        for name in ("weight", "distance"):
            if name in self.columns and self.columns[name].min() < 0:
                raise InputError(f"row {self.columns[name].argmin() + 1} is negative", place=name)
        if "tolerance" in self.columns:
            if "weight" in self.columns:
                raise InputError('give the rows a "weight" or a "tolerance", but not both')
            if (tolerances := self.columns["tolerance"]).min() <= 0:
                raise InputError(f"row {tolerances.argmin() + 1} is not above 0", place="tolerance")
        if not self.counted.any():
            raise InputError("errors count only rows of weight 1 or more: none is", place="weight")
        if np.count_nonzero(self.weights) < self.form.least_rows:
            cause = f"too few points: at least {self.form.least_rows} need a weight above 0"
            raise InputError(cause)
        if self.angles is not None and not 0 < np.ptp(self.angles) <= 360 * MAX_TURNS:
            raise InputError(f"they must differ, by at most {MAX_TURNS} turns", place="angle")
        if "x" in self.columns and self.size <= max(1e-9 * abs(self.centre), 1e-12):
            raise InputError("all the points are in one place, so they make no path")

    def __len__(self) -> int:
        return len(self.columns[self.form.columns[0]])

    def to_data(self) -> dict[str, Any]:
        """Return the keys of a `[target]` that needs no other file, with the columns as lists."""
        data: dict[str, Any] = {name: column.tolist() for name, column in self.columns.items()}
        stated = {"follow": self.follow, "closed": self.closed, "smooth": self.smooth}
        data |= {key: value for key, value in stated.items() if value is not None}
        if self.velocities:
            data["velocities"] = [
                attrs.asdict(each, filter=lambda _, value: value is not None)
                for each in self.velocities
            ]
        return data

    def note(self) -> tuple[str, ...]:
        """Return warnings of likely mistakes in the columns."""
        falls = [] if self.angles is None else np.flatnonzero(np.diff(self.angles) < 0).tolist()
        return tuple(
            f'The "angle" column falls at row {k + 2}, so there the drive turns backwards. If the '
            "angles only wrap past 360°, add 360 to the later ones."
            for k in falls[:1]
        )

    @property
    def whole(self) -> "Target":
        """The rows that set a search's origin and scale: the family's, or else the target's own."""
        return self.family or self

    @property
    def rests(self) -> bool:
        """Whether the target is a function or a distance that never changes."""
        least = max(1e-9 * abs(self.values).max(), 1e-12)
        return "x" not in self.columns and bool(np.ptp(self.values) <= least)

    @property
    def weighted(self) -> bool:
        """Whether any row has a weight other than 1."""
        return bool((self.weights != 1).any())

    @property
    def counted(self) -> Flags:
        """The mask of the rows whose errors are reported: those of weight 1 or more."""
        return self.weights >= 1

    @property
    def angles(self) -> Floats | None:
        """The drive's angles in degrees, or None if the timing is not prescribed."""
        return self.columns.get("angle")

    @cached_property
    def turns(self) -> Floats:
        """The drive's angles in radians, measured from the first row."""
        return np.asarray(np.radians(self.columns["angle"] - self.columns["angle"][0]))

    @property
    def values(self) -> Floats:
        """The last column that the task needs: the outputs, distances or rotations."""
        return self.columns[self.form.columns[-1]]

    @cached_property
    def weights(self) -> Floats:
        """The factor on each row's error. With tolerances, the widest has the weight 1."""
        if "tolerance" in self.columns:
            return np.asarray(self.whole.columns["tolerance"].max() / self.columns["tolerance"])
        return self.columns.get("weight", np.ones(len(self)))

    @cached_property
    def points(self) -> Complexes:
        """The (x, y) of each row; for a target without them, its graph in a unit square."""
        if "x" in self.columns:
            return self.columns["x"] + 1j * self.columns["y"]
        angles = self.columns["angle"]
        return np.asarray(angles / np.ptp(angles) + 1j * self.values / (np.ptp(self.values) or 1))

    @cached_property
    def centre(self) -> complex:
        """The mean of the points."""
        return complex(self.whole.points.mean())

    @cached_property
    def size(self) -> float:
        """The diameter of the circle about `centre` that holds the points."""
        return float(2 * abs(self.whole.points - self.centre).max())

    @cached_property
    def scaled(self) -> Complexes:
        """The points in the search's units: about the centre, with a size of 1."""
        return (self.points - self.centre) / self.size

    def outline(self, most: int) -> Ints:
        """Index at most `most` rows that keep the path's shape, including both its ends.

        The row farthest from the outline so far is added next (Douglas and Peucker, 1973). Rows in
        long gaps count as far too, so that straight stretches are not left bare.
        """
        z, rows = self.scaled, np.arange(len(self.points))
        if len(rows) <= most:
            return rows
        kept = np.array([0, rows[-1]])
        while len(kept) < most:
            after = np.clip(np.searchsorted(kept, rows), 1, len(kept) - 1)
            left, right = kept[after - 1], kept[after]
            chord, arm = z[right] - z[left], z - z[left]
            along = np.clip((arm * chord.conj()).real / np.maximum(abs(chord) ** 2, 1e-30), 0, 1)
            gap = np.minimum(rows - left, right - rows) / len(rows)
            need = (abs(arm - along * chord) + 0.5 * gap) * np.where(self.weights > 0, 1, 1e-9)
            need[kept] = -1
            kept = np.union1d(kept, np.argmax(need.round(12)))
        return kept
