"""Downsampling of curves that have more points than a screen can show."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mechwright.core import Ints

MAX_DOTS = 1500


def even_indices(count: int, most: int = MAX_DOTS) -> Ints:
    """Return at most `most` evenly spaced indices below `count`, including both ends."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def downsample(values: NDArray[Any], most: int) -> NDArray[Any]:
    """Return at most `most` evenly spaced values, including both ends."""
    return values[even_indices(len(values), most)]
