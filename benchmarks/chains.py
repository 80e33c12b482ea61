"""Every eight-link mechanism with pins, and random mechanisms around any group.

The chains are found by brute force here, so that nothing rests on Mechwright's own enumeration.
"""

import itertools
from collections.abc import Iterator
from functools import cache

import networkx as nx
import numpy as np

import mechwright as mw


@cache
def eight_link_chains() -> list[nx.Graph]:
    """The 16 chains."""
    found: list[nx.Graph] = []
    for seven in nx.graph_atlas_g():  # every chain has a binary link, and the atlas has the rest
        if (len(seven), seven.number_of_edges()) == (7, 8):
            for pair in itertools.combinations(seven, 2):
                chain = nx.Graph([*seven.edges, (7, pair[0]), (7, pair[1])])
                if _moves(chain) and not any(nx.is_isomorphic(chain, each) for each in found):
                    found.append(chain)
    return found


def _moves(chain: nx.Graph) -> bool:
    if len(chain) < 8 or not nx.is_biconnected(chain):
        return False
    edges = [1 << a | 1 << b for a, b in chain.edges]
    return all(
        3 * (part.bit_count() - 1) > 2 * sum(edge & part == edge for edge in edges)
        for part in range(256)
        if part.bit_count() > 1
    )


def eight_link_frames() -> Iterator[tuple[nx.Graph, int]]:
    """The 71 mechanisms: each chain with each distinct choice of frame."""
    for chain in eight_link_chains():
        twins = list(nx.isomorphism.GraphMatcher(chain, chain).isomorphisms_iter())
        yield from ((chain, k) for k in chain if k == min(twin[k] for twin in twins))


def drawn_mechanism(
    chain: nx.Graph, frame: int, drive: int, seed: int, crank: float = 1.0, slides: int = 0
) -> mw.Mechanism:
    """A chain with its joints at random places within ±40, of which so many slide.

    All axes are the world's at the start. The driven link's pins are within `crank` of its pivot.
    """
    rng = np.random.default_rng(seed)
    names = {k: "frame" if k == frame else f"link{k}" for k in chain}
    edges = [tuple(sorted(edge)) for edge in chain.edges]
    pivot = tuple(sorted((frame, drive)))
    places = {edge: rng.uniform(-40, 40, 2) for edge in edges}
    for edge in edges:
        if drive in edge and edge != pivot:
            places[edge] = places[pivot] + crank * (places[edge] - places[pivot]) / 113
    links = {names[k]: {f"T{k}": rng.uniform(-40, 40, 2)} for k in chain}
    ways, sliders = {}, {frame, drive}
    for a, b in (edges[k] for k in rng.permutation(len(edges))):
        guide, slider = (a, b) if b not in sliders else (b, a)
        if len(ways) < slides and slider not in sliders:
            sliders.add(slider)
            ways[f"S{a}{b}"] = (names[guide], names[slider], places[a, b], rng.uniform(0, 360))
        else:
            links[names[a]][f"J{a}{b}"] = links[names[b]][f"J{a}{b}"] = places[a, b]
    assembly = {
        p: xy for k, own in links.items() for p, xy in own.items() if p not in links["frame"]
    }
    axes = {slider: (complex(*xy), angle) for _, slider, xy, angle in ways.values()}

    def own(link: str, xy: np.ndarray) -> tuple[float, float]:
        origin, angle = axes.get(link, (0, 0))
        z = (complex(*xy) - origin) * np.exp(-1j * np.radians(angle))
        return z.real, z.imag

    return mw.Mechanism(
        links={k: {p: own(k, xy) for p, xy in points.items()} for k, points in links.items()},
        slides={
            name: {
                "guide": guide,
                "slider": slider,
                "through": own(guide, xy),
                "angle": angle - axes.get(guide, (0, 0))[1],
            }
            for name, (guide, slider, xy, angle) in ways.items()
        },
        drive={"link": names[drive]},
        assembly=assembly,
    )


def triad(legs: dict, crank: float = 2.0, **keys: object) -> mw.Mechanism:
    """A base on three legs, hung from the fixed pins A and B and the crank's pin C.

    `legs` gives each pin's place, and its rod's other end or else its guide's angle. The base has
    the world's axes at the start, and each block holds its pin 3 to the left of its line.
    """
    (x, y), base = legs["C"][0], {"T": (0, 9), "U": (38, 19)}
    links = {
        "frame": {"O": (x - crank, y), "A": legs["A"][0], "B": legs["B"][0]},
        "crank": {"O": (0, 0), "C": (crank, 0)},
        "base": base,
    }
    slides = {}
    for pin, (place, end) in legs.items():
        if np.ndim(end):
            base[pin + "1"] = end
            links[f"rod {pin}"] = {pin: place, pin + "1": end}
        else:
            line = complex(*place) - 3j * np.exp(1j * np.radians(end))
            links[f"block {pin}"] = {pin: (0, 3)}
            slides[f"way {pin}"] = mw.Slide(
                guide="base", slider=f"block {pin}", through=(line.real, line.imag), angle=end
            )
    own = {"drive": {"link": "crank"}, "assembly": base}
    return mw.Mechanism(links=links, slides=slides, **own | keys)


def drawn_triad(kind: str, seed: int, crank: float = 2.0) -> mw.Mechanism:
    """A triad "a", "b", "c" or "rods" with its points at random places within ±40."""
    rng = np.random.default_rng(seed)
    pins, ends, (first, second) = *rng.uniform(-40, 40, (2, 3, 2)), rng.uniform(0, 360, 2)
    twin = first + rng.choice([0, 180])
    legs = {
        "a": (first, ends[1], twin),
        "b": (first, second, twin),
        "c": (ends[0], first, second),
        "rods": ends,
    }[kind]
    return triad(dict(zip("ABC", zip(pins, legs, strict=True), strict=True)), crank)
