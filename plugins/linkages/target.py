"""The rows that a path should pass through."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import attrs
import numpy as np

from mechwright.core import (
    Complexes,
    Flags,
    Floats,
    InputError,
    Ints,
    Plugins,
    located,
    read_file,
    structure,
    unknown,
)

MIN_ROWS = 3
MAX_ROWS = 20_000
MAX_TURNS = 100

_COLUMNS = ("x", "y", "angle", "weight")
_Column = tuple[float, ...]


@attrs.frozen(kw_only=True)
class _Keys:
    file: str | None = None
    x: _Column | None = None
    y: _Column | None = None
    angle: _Column | None = None
    weight: _Column | None = None


@attrs.frozen(eq=False)
class Target:
    """Points in the order they are met, with the drive's `angles` (degrees) if they are timed."""

    points: Complexes
    angles: Floats | None
    weights: Floats

    @classmethod
    def read(cls, data: Any, folder: Path, plugins: Plugins) -> Self:
        """The target of a `[target]` table, whose `file` is looked for in `folder`."""
        with located(place="target"):
            if (
                isinstance(data, list | tuple)
                and data
                and all(isinstance(d, Mapping) for d in data)
            ):
                if len(data) > 1:
                    raise InputError("the path task takes one target, not a family of them")
                data = data[0]
            keys = _columns(data)
            if keys.file is None:
                return cls._checked(keys)
            if keys != _Keys(file=keys.file):
                raise InputError('give either "file" or the columns, not both')
        path = folder / keys.file
        with located(source=str(path)):
            table = read_file(path, plugins)
            if extra := [name for name in table if name not in _COLUMNS]:
                raise InputError(unknown("column", extra[0], _COLUMNS))
            return cls._checked(_columns(table))

    @classmethod
    def _checked(cls, keys: _Keys) -> Self:
        for name in ("x", "y"):
            if getattr(keys, name) is None:
                raise InputError(f'the column "{name}" is missing')
        x = np.array(keys.x)
        for name in ("y", "angle", "weight"):
            if (column := getattr(keys, name)) is not None and len(column) != len(x):
                raise InputError(f'"x" has {len(x)} values, but "{name}" has {len(column)}')
        if len(x) < MIN_ROWS:
            raise InputError(f"too few points: a path needs at least {MIN_ROWS}, not {len(x)}")
        angles = None if keys.angle is None else np.array(keys.angle)
        weights = np.ones(len(x)) if keys.weight is None else np.array(keys.weight)
        target = cls(x + 1j * np.array(keys.y), angles, weights)
        if weights.min() < 0:
            raise InputError(f"row {weights.argmin() + 1} is negative", place="weight")
        if not target.counted.any():
            raise InputError("errors count only rows of weight 1 or more: none is", place="weight")
        if np.count_nonzero(weights) < MIN_ROWS:
            raise InputError(f"too few points: at least {MIN_ROWS} need a weight above 0")
        if target.size <= max(1e-9 * abs(target.centre), 1e-12):
            raise InputError("all the points are in one place, so they make no path")
        if angles is not None and not 0 < np.ptp(angles) <= 360 * MAX_TURNS:
            raise InputError(f"they must differ, by at most {MAX_TURNS} turns", place="angle")
        return target

    def to_data(self) -> dict[str, list[float]]:
        """The columns, for a problem that needs no other file."""
        columns = {"x": self.points.real, "y": self.points.imag, "angle": self.angles}
        columns["weight"] = self.weights if self.weighted else None
        return {name: column.tolist() for name, column in columns.items() if column is not None}

    def note(self) -> tuple[str, ...]:
        """What may be a slip in the columns."""
        falls = [] if self.angles is None else np.flatnonzero(np.diff(self.angles) < 0).tolist()
        return tuple(
            f'The "angle" column falls at row {k + 2}, so there the drive turns backwards. If the '
            "angles only wrap past 360°, add 360 to the later ones."
            for k in falls[:1]
        )

    @property
    def weighted(self) -> bool:
        """Whether any row has a weight other than 1."""
        return bool((self.weights != 1).any())

    @property
    def counted(self) -> Flags:
        """The rows whose errors are reported."""
        return self.weights >= 1

    @cached_property
    def centre(self) -> complex:
        """The mean of the points."""
        return complex(self.points.mean())

    @cached_property
    def size(self) -> float:
        """The diameter of the circle about `centre` that holds the points."""
        return float(2 * abs(self.points - self.centre).max())

    @cached_property
    def scaled(self) -> Complexes:
        """The points in the search's units: about the centre, with a size of 1."""
        return (self.points - self.centre) / self.size

    def outline(self, most: int) -> Ints:
        """At most so many rows that keep the path's shape, with both its ends.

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


def _columns(data: Any) -> _Keys:
    for column in data.values() if isinstance(data, Mapping) else ():
        if isinstance(column, list | tuple | np.ndarray) and len(column) > MAX_ROWS:
            raise InputError(f"it has {len(column)} rows, past the limit of {MAX_ROWS}")
    return structure(data, _Keys)
