"""The Pareto front of two figures, of which less is better."""

import numpy as np

from mechwright.core import Floats, Ints


def front(errors: Floats, values: Floats) -> Ints:
    """Index the points that no other betters in both figures, from the least error."""
    order = np.lexsort((values, errors))
    least_before = np.minimum.accumulate(np.append(np.inf, values[order][:-1]))
    return order[values[order] < least_before]


def spread_front(errors: Floats, values: Floats) -> Ints:
    """Index the `front` so that any first few are spread along it: its ends, its middle, and so on.

    Example:
        >>> spread_front(np.array([1.0, 2, 3, 4, 5]), np.array([9.0, 8, 5, 6, 1])).tolist()
        [0, 4, 2, 1]
    """
    on_front = front(errors, values)
    steps = [np.diff(each[on_front]) / (np.ptp(each[on_front]) or 1) for each in (errors, values)]
    along = np.append(0, np.cumsum(np.hypot(*steps)))
    picked = [0]
    while len(picked) < len(on_front):
        picked.append(int(abs(along[:, None] - along[picked]).min(axis=1).argmax()))
    return on_front[picked]
