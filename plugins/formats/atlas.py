"""What an atlas page shows of each structure."""

from typing import NamedTuple

import numpy as np

from mechwright.core import Atlas, Graph
from mechwright.engine import adjustable_joints, as_pairs
from mechwright.plugins.formats.sketches import sketch

_MOST = 2000
_BOX = np.array([220, 190])
_MARGIN, _LARGEST, _STRETCH = 18, 70, 1.5
_ORDERS = ("binary", "ternary", "quaternary", "quinary")


class Card(NamedTuple):
    """`links` are polygons' corners and `pins` places, each with whether it is adjustable."""

    name: str
    title: str
    links: list[tuple[str, bool]]
    pins: list[tuple[float, float, bool]]
    pivots: list[tuple[float, float]]


def cards(atlas: Atlas) -> dict[str, list[Card]]:
    """The structures, under a heading for each assortment."""
    found: dict[str, list[Card]] = {}
    for graph in atlas.at_most(_MOST, "a page"):
        counts = [n for n in str(graph.graph.get("assortment", "")).split(",") if n]
        orders = [*_ORDERS, *(f"{k + 2}-joint" for k in range(len(_ORDERS), len(counts)))]
        heading = ", ".join(f"{n} {k}" for n, k in zip(counts, orders, strict=False) if n != "0")
        found.setdefault(heading, []).append(_card(graph))
    return found


def _card(graph: Graph) -> Card:
    z, outlines, fixed = sketch(graph)
    xy = as_pairs(z.conj())
    fits = (_BOX - 2 * _MARGIN) / np.maximum(np.ptp(xy, axis=0), 1e-9)
    scales = np.minimum(fits, min(_STRETCH * fits.min(), _LARGEST))
    places = np.round(scales * (xy - (xy.min(axis=0) + xy.max(axis=0)) / 2) + _BOX / 2, 1).tolist()
    adjustable = adjustable_joints(graph)
    locks = [edge in adjustable for edge in graph.edges]
    return Card(
        str(graph.name),
        str(graph.graph.get("title", "")),
        [
            (" ".join("{},{}".format(*places[j]) for j in own), any(locks[j] for j in own))
            for own in outlines
        ],
        [(x, y, flag) for (x, y), flag in zip(places, locks, strict=True)],
        [places[j] for j in fixed],
    )
