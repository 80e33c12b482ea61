"""A cam's parameters, fixed or free, and their coordinates in a solver's space."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from mechwright.core import Floats, InputError, Variable, structure

Values: TypeAlias = Mapping[str, Floats]
"""Each parameter's value by name, shaped (candidates, 1)."""

_SMALLEST = 1e-9


class Parameter(NamedTuple):
    """A number from `low` to `high`, which is fixed if those are equal.

    Attributes:
        step: A large change, which is one unit of its coordinate. None for a logarithmic scale.
        sampled: Whether starts are spread over the range, and not taken near its middle.
    """

    name: str
    low: float
    high: float
    step: float | None = None
    sampled: bool = True

    @classmethod
    def read(cls, name: str, given: Any, place: str, least: float = _SMALLEST) -> Self:
        """Read a key that is a number or `[low, high]`."""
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
        """Whether the search varies this parameter."""
        return self.low < self.high

    @property
    def variable(self) -> Variable:
        """The search variable, with its bounds as coordinates."""
        low, high = self.coordinate(np.array([self.low, self.high]))
        return Variable(self.name, low, high)

    def coordinate(self, value: Floats) -> Floats:
        """Convert values to the search's coordinate."""
        if self.step is None:
            return np.asarray(np.log(value / np.sqrt(self.low * self.high)))
        return (value - (self.low + self.high) / 2) / self.step

    def value(self, x: Floats) -> Floats:
        """Convert the search's coordinate to values."""
        if self.step is None:
            return np.asarray(np.sqrt(self.low * self.high) * np.exp(x))
        return (self.low + self.high) / 2 + x * self.step


def values_of(parameters: Sequence[Parameter], x: Floats) -> dict[str, Floats]:
    """Return every parameter's value, for candidates `x` with a column for each free one."""
    columns = iter(x.T[..., None])
    return {
        each.name: each.value(next(columns)) if each.free else np.full((len(x), 1), each.low)
        for each in parameters
    }
