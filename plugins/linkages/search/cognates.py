"""Cognates: other linkages of one structure that trace the same coupler curve.

A four-bar has two (Roberts, 1875). In a cognate the links turn as the original's do, but with their
rotations exchanged, and the loop equations are then linear in the points' places. So every exchange
is tried by linear least squares (Sherman, Hauenstein and Wampler, 2021), for any pin-jointed chain.
"""

import itertools
import math

import numpy as np

from mechwright.core import Complexes, Floats, Ints
from mechwright.engine import FRAME
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.topology import Topology

_MOST_EXCHANGES = 720
_STEPS = 4  # between two key rows: enough to follow a link's angle
_EQUATIONS = 24  # about so many steps are fitted
_EXACT = 1e-5
_RIDGE = 1e-13  # keeps the member of a continuous family that is nearest to the original


def cognates(model: Parameterization, x: Floats) -> Floats:
    """Return the cognates of candidates, whether or not they keep the limits."""
    topology = model.topology
    found = [x[:0]]
    if model.generator.placed and not topology.sliders and not model.limits.fixed_dimensions:
        found += [each for own in x for each in _of_one(model, own)]
    return np.vstack(found)


def _of_one(model: Parameterization, x: Floats) -> list[Floats]:
    topology, decoded = model.topology, model.decode(x[None])
    at_keys = model.timing.at_keys(decoded.timing)[0]
    places = np.linspace(0, len(at_keys) - 1, _STEPS * (len(at_keys) - 1) + 1)
    positions = model.run(decoded, np.interp(places, np.arange(len(at_keys)), at_keys)[None])
    links = sorted(
        topology.template.links.keys() - {FRAME},
        key=lambda k: (k != topology.template.drive.link, k),
    )
    turns = np.vstack([positions.poses[link].turn for link in links])
    turns = turns / turns[:, :1]
    if not len(orders := _exchanges(len(links), timed=not model.timing.variables)):
        return []

    fitted = slice(None, None, max(len(places) // _EQUATIONS, 1))
    rotations = dict(zip(links, turns[orders.T][..., fitted], strict=True))
    tracer, loops = _equations(topology, rotations)
    path = positions.point(topology.output.point)[0, fitted]
    matrix = np.concatenate([tracer, *loops], axis=1)
    original = topology.reference(positions, 1).points[0]
    missing = np.pad(path, (0, len(loops) * len(path))) - matrix @ original
    adjoint = matrix.conj().swapaxes(1, 2)
    change = np.linalg.solve(
        adjoint @ matrix + _RIDGE * np.eye(len(original)), adjoint @ missing[..., None]
    )
    exact = abs((matrix @ change)[..., 0] - missing).max(axis=1) < _EXACT

    found = []
    for order, points in zip(orders[exact], original + change[exact, :, 0], strict=True):
        direction, timing = int(decoded.direction.item()), decoded.timing
        if order[0]:  # the crank now turns as another link did
            steps = np.diff(np.unwrap(np.angle(turns[order[0]]))[::_STEPS])[None]
            direction = 1 if steps.sum() > 0 else -1
            timing = direction * steps
        if direction in model.limits.directions and (timing >= 0).all():
            named = dict(zip(topology.points, points[:, None, None], strict=True))
            found.append(model.from_points(named, direction, timing))
    return found


def _exchanges(count: int, *, timed: bool) -> Ints:
    """List the other orders of the links' rotations. A timed path keeps the first: the crank's."""
    kept = 1 if timed or math.factorial(count) > _MOST_EXCHANGES else 0
    if math.factorial(count - kept) > _MOST_EXCHANGES:
        return np.empty((0, count), int)
    orders = [(*range(kept), *rest) for rest in itertools.permutations(range(kept, count))]
    return np.array(orders[1:])


def _equations(
    topology: Topology, rotations: dict[str, Complexes]
) -> tuple[Complexes, list[Complexes]]:
    """Return the tracer's path and each loop's gap as linear maps of the points' first places.

    `rotations` are shaped (exchanges, steps), and the maps (exchanges, steps, points).
    """
    links, shape = topology.template.links, next(iter(rotations.values())).shape
    first = dict(zip(topology.points, np.eye(len(topology.points), dtype=complex), strict=True))
    paths = {p: np.broadcast_to(first[p], (*shape, len(first))) for p in links[FRAME]}
    left, loops = list(rotations), []
    while left:
        link, pin = next((k, p) for k in left for p in links[k] if p in paths)
        left.remove(link)
        for point in links[link]:
            path = paths[pin] + rotations[link][..., None] * (first[point] - first[pin])
            if point not in paths:
                paths[point] = path
            elif point != pin:
                loops.append(path - paths[point])
    return paths[topology.output.point], loops
