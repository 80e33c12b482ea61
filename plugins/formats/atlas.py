"""The cards of an atlas page: a schematic drawing of each structure."""

from typing import NamedTuple

import numpy as np

from mechwright.core import Atlas, Graph
from mechwright.engine import adjustable_joints, as_pairs
from mechwright.plugins.formats.schematics import schematic

_MAX_CARDS = 2000
_BOX = np.array([220, 190])
_MARGIN, _MAX_SCALE, _STRETCH = 18, 70, 1.5
_ORDERS = ("binary", "ternary", "quaternary", "quinary")


class Card(NamedTuple):
    """The drawing of one structure, in pixels.

    `links` holds each polygon's corners and `pins` each joint's position, both with a flag for
    adjustable. `pivots` holds the positions of the fixed pivots.
    """

    name: str
    title: str
    links: list[tuple[str, bool]]
    pins: list[tuple[float, float, bool]]
    pivots: list[tuple[float, float]]


def cards(atlas: Atlas) -> dict[str, list[Card]]:
    """Return the structures' cards, grouped under a heading for each link assortment."""
    found: dict[str, list[Card]] = {}
    for graph in atlas.at_most(_MAX_CARDS, "a page"):
        counts = [n for n in str(graph.graph.get("assortment", "")).split(",") if n]
        orders = [*_ORDERS, *(f"{k + 2}-joint" for k in range(len(_ORDERS), len(counts)))]
        heading = ", ".join(f"{n} {k}" for n, k in zip(counts, orders, strict=False) if n != "0")
        found.setdefault(heading, []).append(_card(graph))
    return found


def _card(graph: Graph) -> Card:
    z, outlines, fixed = schematic(graph)
    xy = as_pairs(z.conj())
    fits = (_BOX - 2 * _MARGIN) / np.maximum(np.ptp(xy, axis=0), 1e-9)
    scales = np.minimum(fits, min(_STRETCH * fits.min(), _MAX_SCALE))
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
