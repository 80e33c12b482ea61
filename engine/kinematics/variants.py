"""Turning the `vary` argument of a simulation into a batch of dimensions."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from mechwright.core import Floats, InputError
from mechwright.core.arrays import as_complex
from mechwright.core.errors import located, unknown
from mechwright.engine.kinematics.chain import Chain
from mechwright.engine.kinematics.positions import Dimensions, input_scale


def vary_dimensions(chain: Chain, vary: Mapping[str, ArrayLike]) -> tuple[Dimensions, int]:
    """Return the chain's dimensions with some replaced by arrays, and the arrays' length."""
    if not isinstance(vary, Mapping):
        raise InputError("expected a mapping from dimensions to arrays", place="vary")
    own = chain.dimensions
    points, guides, settings = dict(own.points), dict(own.guides), dict(own.settings)
    named = {f"{link}.{point}": (link, point) for link, point in points}
    parts = {f"{slide}.{part}": (slide, part) for slide in guides for part in ("through", "angle")}
    counts = set()
    for key, given in vary.items():
        if key not in named and key not in parts and key not in settings:
            raise InputError(unknown("dimension", key, [*named, *parts, *settings]), place="vary")
        slide, part = parts.get(key, ("", ""))
        with located(place=f"vary.{key}"):
            values = numbers(given, pairs=key in named or part == "through")[:, None]
        counts.add(len(values))
        if key in named:
            points[named[key]] = as_complex(values)
        elif part == "through":
            guides[slide] = guides[slide]._replace(point=as_complex(values))
        elif part == "angle":
            guides[slide] = guides[slide]._replace(direction=np.exp(1j * np.radians(values)))
        else:
            settings[key] = values * input_scale(chain.mechanism.adjustments[key])
    if len(counts) > 1:
        raise InputError(f"the arrays differ in length: {sorted(counts)}", place="vary")
    return Dimensions(points, guides, settings), counts.pop()


def numbers(given: ArrayLike, pairs: bool = False) -> Floats:
    """Copy an argument as n finite numbers or n pairs of them, or raise `InputError`."""
    try:
        values = np.asarray(given).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError("expected an array of real numbers") from None
    row_shape, expected = ((2,), "(n, 2)") if pairs else ((), "(n,)")
    if values.ndim == 0 or values.shape[1:] != row_shape:
        raise InputError(f"expected the shape {expected}, found {values.shape}")
    if not np.isfinite(values).all():
        raise InputError("expected finite numbers, found NaN or infinity")
    return values
