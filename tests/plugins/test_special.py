"""The special objective Q."""

import numpy as np
import pytest

import mechwright as mw
from mechwright.core import METHOD, Findings, Minima
from mechwright.plugins.linkages.special.objective import Special

from designs import best, columns, misses, solved, walk
from support import four_bar

# Targets in round numbers, with five rows: all of them are nodes.
ANGLE = [0, 30, 60, 90, 120]
FUNCTION = {"angle": ANGLE, "output": [0, 8, 22, 39, 55]}
POINTS = {"x": [31, 33, 12, -5, -6], "y": [39, 51, 51, 37, 23]}
KINDS = {
    "function": ("function", "four-bar", FUNCTION),
    "watt": ("function", "watt-2", FUNCTION),
    "stephenson": ("function", "stephenson-3", FUNCTION),
    "timed path": ("path", "four-bar", POINTS | {"angle": [0, 60, 120, 180, 240]}),
    "path": ("path", "four-bar", POINTS),
    "distance": ("distance", "four-bar", {"angle": ANGLE, "distance": [40, 46, 50, 49, 43]}),
}
LIMITS = {"full_rotation": False, "transmission_angle": 5}


def by_q(kind, pick):
    """The errors of the candidates that `pick` takes from Q's landscape, and their Q."""
    values = []

    class Picked:
        def search(self, study, objective, solver, context):
            landscape = objective.landscape(study)
            found = pick(landscape, solver, context)
            values.extend(found.value)
            return Findings(landscape.candidates(found.x))

    plugins = mw.Registry()
    plugins.register(METHOD, "picked", Picked)
    task, structure, target = KINDS[kind]
    keys = {"method": "picked", "objective": "special", "polish": False, "limits": LIMITS}
    problem = mw.Problem(task=task, structure=structure, target=target, **keys)
    result = mw.solve(problem, plugins=plugins)
    wanted = {key: np.array(column) for key, column in target.items()}
    return [misses(design, wanted)[0].max() for design in result.designs], values


@pytest.mark.parametrize("kind", KINDS)
def test_where_q_is_zero_the_linkage_passes_through_every_node(kind):
    def zeros(landscape, solver, context):
        found = solver.minimize(landscape, None, context)
        return found.take(found.feasible & (found.value < 1e-9))

    errors, _ = by_q(kind, zeros)
    assert errors
    assert max(errors) < 1e-6


@pytest.mark.parametrize("kind", KINDS)
def test_where_q_is_not_zero_a_node_is_missed(kind):
    def nudged(landscape, solver, context):
        found = solver.minimize(landscape, None, context)
        x = np.repeat(found.x[:1], 30, axis=0)
        x[:, landscape.space.free] += context.rng.normal(0, 1e-3, (30, len(landscape.space.free)))
        found = Minima.of(landscape, x)
        return found.take(found.feasible)

    errors, values = by_q(kind, nudged)
    assert min(values) > 1e-7
    assert min(errors) > 1e-7


def test_q_is_the_diagonal_of_the_box_around_the_places():
    angles = np.arange(0, 280, 40)
    at = walk(four_bar(), angles)[0]
    path = at["P"] + np.array([0, 0.3, 0, -0.2j, 0, 0.1, 0])
    centre, size = path.mean(), 2 * abs(path - path.mean()).max()

    def diagonal(points):
        places = []
        for three in points[[[0, 1, 4], [0, 2, 5], [0, 3, 6]],]:
            rows = np.column_stack([2 * three.real, 2 * three.imag, np.ones(3)])
            places.append(np.linalg.solve(rows, abs(three) ** 2)[:2])
        low, high = np.min(places, axis=0), np.max(places, axis=0)
        return np.linalg.norm(high - low), complex(*(low + high) / 2)

    first, pivot = diagonal(path - at["A"])
    arm = path - pivot - at["A"]
    coupler = at["B"][0] - pivot - at["A"][0]
    second, _ = diagonal(pivot + at["A"] + coupler * np.exp(1j * np.angle(arm / arm[0])))
    seen = []

    class Look:
        def search(self, study):
            pin = (at["B"][0] - centre) / size
            x = np.array([[20 / size, 0, pin.real, pin.imag, 0]])
            landscape = Special().landscape(study)
            seen.append(landscape.evaluate(x).value("max").item())
            return Findings(landscape.candidates(x))

    plugins = mw.Registry()
    plugins.register(METHOD, "look", Look)
    mw.solve(
        mw.Problem(task="path", target=columns(path, angle=angles), method="look"), plugins=plugins
    )
    assert seen == pytest.approx([max(first / size, second / abs(coupler))])


@pytest.mark.parametrize(
    ("solver", "options"),
    [("least-squares", {}), ("minimax", {}), ("evolution", {"runs": 4}), ("grid", {"nodes": 4000})],
)
def test_every_solver_finds_a_four_bar_again_by_q_alone(solver, options):
    angles = np.arange(10, 200, 10)
    output = np.angle(walk(four_bar(), angles)[1]["rocker"], deg=True)
    keys = {"objective": "special", "solver": solver, "solver_options": options, "polish": False}
    assert best(solved("function", {"angle": angles, "output": output}, **keys)) < 1e-6


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"structure": "slider-crank"}, "objective: it serves the function of"),
        ({"limits": {"lengths": {"OA": 20}}}, "objective: .* cannot hold a length"),
        ({"target": FUNCTION | {"output": [0, 9, 0, 9, 20]}}, "objective: it needs 5 rows"),
        ({"objective_options": {"nodes": 3}}, "nodes: it must be at least 5"),
    ],
)
def test_what_q_cannot_serve_is_refused(keys, message):
    with pytest.raises(mw.InputError, match=message):
        mw.solve(
            mw.Problem(**{"task": "function", "target": FUNCTION, "objective": "special"} | keys)
        )
