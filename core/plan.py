"""What a workshop cuts: curves at true scale, for the formats that CAD and machines read."""

from collections.abc import Mapping

import attrs

from mechwright.core.arrays import Floats


@attrs.frozen(kw_only=True, eq=False)
class Plan:
    """Closed `curves` by name, the part's own first, about the part's axis at the origin.

    Each has an (x, y) row for every `angle` of the shaft, and none repeats its first. No chord is
    further than `chord_error` from the true curve.
    """

    unit: str
    chord_error: float
    angle: Floats
    curves: Mapping[str, Floats]
