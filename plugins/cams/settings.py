"""The numbers of a cam that are fixed or searched, and their place in a solver's space."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from mechwright.core import Floats, InputError, Variable, structure

Values: TypeAlias = Mapping[str, Floats]
"""Each setting's value by name, shaped (candidates, 1)."""

_SMALLEST = 1e-9


class Setting(NamedTuple):
    """A number from `low` to `high`. A change by `step` is a large one; with none, ratios count.

    One that is not `sampled` starts every search from the middle of its range.
    """

    name: str
    low: float
    high: float
    step: float | None = None
    sampled: bool = True

    @classmethod
    def read(cls, name: str, given: Any, place: str, least: float = _SMALLEST) -> Self:
        """The setting that a key gives as a number or as `[low, high]`."""
        if isinstance(given, list | tuple | np.ndarray):
            low, high = structure(given, tuple[float, float], place)
        else:
            low = high = structure(given, float, place)
        if low > high:
            raise InputError(f"the range [{low:g}, {high:g}] must rise", place=place)
        if low < least:
            wanted = "above 0" if least == _SMALLEST and low <= 0 else f"at least {least:g}"
            raise InputError(f"it must be {wanted}, not {low:g}", place=place)
        return cls(name, low, high, None if least > 0 else (high - low) / 2)

    @property
    def free(self) -> bool:
        """Whether it is searched."""
        return self.low < self.high

    @property
    def variable(self) -> Variable:
        """Its coordinate in a search."""
        low, high = self.coordinate(np.array([self.low, self.high]))
        return Variable(self.name, low, high)

    def coordinate(self, value: Floats) -> Floats:
        """Where a value lies along that coordinate."""
        if self.step is None:
            return np.asarray(np.log(value / np.sqrt(self.low * self.high)))
        return (value - (self.low + self.high) / 2) / self.step

    def value(self, x: Floats) -> Floats:
        """The inverse of `coordinate`."""
        if self.step is None:
            return np.asarray(np.sqrt(self.low * self.high) * np.exp(x))
        return (self.low + self.high) / 2 + x * self.step


def values_of(settings: Sequence[Setting], x: Floats) -> dict[str, Floats]:
    """Every setting's value, for candidates that have a column for each free one, in order."""
    columns = iter(x.T[..., None])
    return {
        each.name: each.value(next(columns)) if each.free else np.full((len(x), 1), each.low)
        for each in settings
    }
