"""Dyad insertion: adding two links to a design, so that at first it moves nearly as before.

A link is cut into two that are pinned together, which adds a degree of freedom. A binary link (the
tie) between two links then removes it. Every structure with a binary link comes from a smaller one
in this manner.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mechwright.core import Complexes, Floats, Pose
from mechwright.plugins.linkages.link_fit import LinkFit
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.timing import TURN
from mechwright.plugins.linkages.type_synthesis.arrangements import Arrangement, Arrangements

_NEW, _TIE = "new part", "new tie"
_PIN, _FIRST, _SECOND = "123"
_INSTANTS = np.linspace(0, 1, 24)


class DyadInsertion(NamedTuple):
    """An insertion, as the larger arrangement's letters for the old `pins` and three new ones.

    The new pins are the `pin` of the cut and the tie's `ends`, which move with the old links
    `planes`.
    """

    pins: Mapping[str, str]
    pin: str
    ends: Sequence[str]
    planes: Sequence[str]


def insertions(small: Arrangement, larger: Arrangements) -> Iterator[tuple[int, DyadInsertion]]:
    """Yield every insertion that gives one of the larger arrangements, with that one's index."""
    for cut, own in small.links.items():
        for taken in (c for n in range(len(own) + 1) for c in itertools.combinations(own, n)):
            kept = "".join(pin for pin in own if pin not in taken)
            parted = {**small.links, cut: kept + _PIN, _NEW: "".join(taken) + _PIN}
            for a, b in itertools.combinations(parted, 2):
                links = parted | {a: parted[a] + _FIRST, b: parted[b] + _SECOND}
                if {*links[a]} & {*links[b]} or min(map(len, links.values())) < 2:
                    continue
                if match := larger.find(links | {_TIE: _FIRST + _SECOND}, small.output):
                    k, letters = match
                    pin, *ends = (letters.pop(new) for new in (_PIN, _FIRST, _SECOND))
                    yield k, DyadInsertion(letters, pin, ends, (a, cut if b == _NEW else b))


def insert_dyad(
    small: Parameterization,
    x: Floats,
    large: Parameterization,
    options: Sequence[DyadInsertion],
    count: int,
    rng: np.random.Generator,
) -> Floats:
    """Return about `count` candidates of the `large` linkage, from one of the `small`.

    The new pins fall at random near the old points. Mostly one end of the tie is then moved to
    where its length changes least. A cut through the tracer leaves the coupler curve unchanged.
    """
    decoded, tracer = small.decode(x[None]), small.topology.parts.tracer
    low, high = small.timing.span(decoded.timing)
    span = TURN if small.limits.full_rotation else high - low
    moving = small.run(decoded, np.hstack([np.zeros((1, 1)), low + span * _INSTANTS]))
    old = {p: moving.point(p)[0, 0] for p in small.topology.points}
    places, each = np.array(list(old.values())), -(-count // len(options))
    size = np.median(abs(places - places[:, None])) + 1e-9

    def scattered() -> Complexes:
        reach = size * np.exp(rng.uniform(-2.5, 0.7, each) + 1j * rng.uniform(0, TURN, each))
        return np.asarray(rng.choice(places, each) + reach)

    def plane(link: str) -> Pose:
        """Return a link's poses, in axes that are the world's at the first row."""
        pose = moving.poses[link]
        return pose.carry(Pose(*(z[:, :1] for z in pose)).inverse())

    batches = []
    for pins, pin, (first, second), planes in options:
        points = {pins.get(p, p): np.full(each, z) for p, z in old.items()}
        points |= {pin: scattered(), first: scattered(), second: scattered()}
        if tracer:
            points[pin] = np.where(rng.random(each) < 0.3, old[tracer], points[pin])
        fit = LinkFit.between(plane(planes[0]), plane(planes[1]), np.ones(len(_INSTANTS) + 1))
        for p, q, own, share in ((first, second, fit, 0.35), (second, first, fit.swapped(), 0.5)):
            best = own.partner(points[p][None])[0][0]
            near = abs(best - places.mean()) < 5 * size
            points[q] = np.where(near & (rng.random(each) < share), best, points[q])
        batches.append(points)
    joined = {p: np.concatenate([b[p] for b in batches])[:, None] for p in large.topology.points}
    return large.from_points(joined, decoded.direction, decoded.timing)
