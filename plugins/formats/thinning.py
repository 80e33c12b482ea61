"""Leaving out samples that could not be told apart on a screen."""

import numpy as np

from mechwright.core import Ints

MOST_DOTS = 1500


def thinned(count: int, most: int = MOST_DOTS) -> Ints:
    """Evenly spread indices, with both ends among them."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
