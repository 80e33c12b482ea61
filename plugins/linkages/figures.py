"""The reported figures of a design: its structural errors, and the dimensions to build it."""

import itertools
from collections.abc import Container, Iterator, Mapping

import numpy as np

from mechwright.core import Figure, Floats, Mechanism, Norm, Pair
from mechwright.engine import FRAME
from mechwright.plugins.linkages.generators.generator import Errors

_METRICS = {"max": "max_error", "squares": "sum_squares"}


def metrics_of(errors: Errors, weights: Floats) -> dict[str, float]:
    """Return the error statistics. Rows of a weight under 1 count only in the weighted ones."""
    error = abs(errors.reported[weights >= 1])
    metrics = {"max_error": error.max(), "sum_squares": (error**2).sum()}
    if errors.rotation is not None:
        metrics["max_rotation_error"] = abs(errors.rotation).max()
    if (weights != 1).any() or errors.rotation is not None:
        metrics["weighted_max_error"] = abs(errors.whole * weights).max()
        metrics["weighted_sum_squares"] = ((errors.whole * weights) ** 2).sum()
    return {key: float(value) for key, value in metrics.items()}


def figures_of(metrics: Mapping[str, float], unit: str, norm: Norm) -> dict[str, Figure]:
    """Label the metrics for display, with the one that ranks the designs first."""
    names = {
        "max_error": ("Largest error", unit),
        "sum_squares": ("Sum of squares", "deg²" if unit == "°" else unit and f"{unit}²"),
        "max_rotation_error": ("Largest rotation error", "°"),
        "transmission_angle": ("Least transmission", "°"),
    }
    label, suffix = names[_METRICS[norm]]
    ranking = {f"weighted_{_METRICS[norm]}": (f"Weighted {label.lower()}", suffix)}
    names = ranking | {_METRICS[norm]: (label, suffix)} | names
    return {k: Figure(label, metrics[k], u) for k, (label, u) in names.items() if k in metrics}


def dimensions_of(mechanism: Mechanism, hidden: Container[str] = ()) -> Iterator[Figure]:
    """Yield the dimensions needed to build a mechanism: pivots, guides, lengths, tracers."""
    unit = mechanism.unit
    for name, place in mechanism.links[FRAME].items():
        yield Figure(
            f"{'pivot' if name in mechanism.pins else 'fixed point'} {name}",
            _tidy(place, mechanism),
            unit,
        )
    for name, slide in mechanism.slides.items():
        yield Figure(f"{name} through", slide.through, unit)
        yield Figure(f"{name} angle", slide.angle, "°")
    dash = "-" if any(len(name) > 1 for name in mechanism.owners) else ""
    for link, own in mechanism.links.items():
        points = {name: place for name, place in own.items() if name not in hidden}
        for a, b in itertools.combinations(points, 2):
            if link != FRAME or {a, b} <= {*mechanism.pins}:
                yield Figure(f"{link} {a}{dash}{b}", mechanism.distance(link, a, b), unit)
        if link != FRAME and any(link in (s.guide, s.slider) for s in mechanism.slides.values()):
            places = {
                f"{p} on {link}": xy for p, xy in points.items() if any(xy) or len(points) > 1
            }
        else:
            first = list(points)[:2]
            places = {
                f"{p} along, left of {dash.join(first)}": along_and_left(
                    mechanism, link, first[0], first[1], p
                )
                for p in (list(points)[2:] if link != FRAME else ())
            }
        for label, place in places.items():
            yield Figure(label, _tidy(place, mechanism), unit)


def _tidy(place: Pair, mechanism: Mechanism) -> Pair:
    """Replace a coordinate that is rounding noise by 0."""
    x, y = (v if abs(v) > 1e-10 * mechanism.size else 0.0 for v in place)
    return x, y


def along_and_left(mechanism: Mechanism, link: str, first: str, second: str, point: str) -> Pair:
    """Return a point's coordinates along the line from `first` to `second`, and to its left."""
    a, b, z = (complex(*mechanism.links[link][name]) for name in (first, second, point))
    own = complex((z - a) * np.exp(-1j * np.angle(b - a)))
    return own.real, own.imag
