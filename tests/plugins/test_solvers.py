import numpy as np
import pytest

import mechwright as mw
from mechwright.core import OBJECTIVE, SOLVER, Context, Measurement, Space, Study, Variable

PLUGINS = mw.Registry()
SOLVERS = ["least-squares", "minimax", "sqp", "evolution", "grid"]


def minima(solver, variables, residuals, constraints=None, *, norm="squares", seed=0, **context):
    def measure(x):
        limits = np.column_stack(constraints(*x.T)) if constraints else np.empty((len(x), 0))
        return Measurement(np.column_stack(residuals(*x.T))[..., None], limits)

    rows = len(residuals(*np.zeros(len(variables))))
    study = Study(Space(tuple(variables)), measure, np.zeros((rows, 1)), np.ones(rows), norm)
    landscape = PLUGINS.get(OBJECTIVE, "deviation").landscape(study)
    context = Context(PLUGINS, np.random.default_rng(seed), **context)
    return PLUGINS.get(SOLVER, solver).minimize(landscape, None, context)


def plane(low, high):
    return Variable("x", low, high), Variable("y", low, high)


def rosenbrock(x, y):
    return 10 * (y - x**2), 1 - x


@pytest.mark.parametrize("solver", SOLVERS)
class TestEverySolver:
    def test_rosenbrocks_valley(self, solver):
        assert minima(solver, plane(-2, 2), rosenbrock).x[0] == pytest.approx([1, 1])

    def test_rosenbrocks_valley_within_the_unit_circle(self, solver):
        found = minima(solver, plane(-2, 2), rosenbrock, lambda x, y: [x**2 + y**2 - 1])
        assert found.feasible[0]
        assert found.x[0] == pytest.approx([0.7864, 0.6177], abs=1e-4)

    def test_bounds_hold(self, solver):
        found = minima(solver, plane(-2, 0.5), rosenbrock)
        assert found.x[0] == pytest.approx([0.5, 0.25], abs=1e-6)
        assert found.x.max() <= 0.5

    def test_a_choice_stays_whole_and_an_angle_wraps(self, solver):
        variables = Variable("k", 0, 3, "choice"), Variable("a", 0, 2 * np.pi, "angle")
        found = minima(solver, variables, lambda k, a: (k - 2.3, np.sin((a + 0.001) / 2)))
        assert found.x[0] % (2 * np.pi) == pytest.approx([2, 2 * np.pi - 0.001], abs=1e-4)

    def test_limits_that_nothing_meets_give_the_least_violation(self, solver):
        found = minima(solver, plane(-2, 2), rosenbrock, lambda x, y: [x + 1, 1 - x])
        assert found.violation[0] == pytest.approx(1, abs=1e-3)

    def test_a_seed_fixes_the_answer(self, solver):
        first, second = (minima(solver, plane(-2, 2), rosenbrock, seed=5) for _ in range(2))
        assert np.array_equal(first.x, second.x)

    def test_a_stopped_search_still_answers_but_does_not_converge(self, solver):
        assert 1e-12 < minima(solver, plane(-2, 2), rosenbrock, stopped=lambda: True).value[0] < 10


@pytest.mark.parametrize("solver", ["minimax", "sqp"])
def test_the_largest_row_is_least_for_chebyshevs_polynomial(solver):
    nodes = np.cos(np.linspace(0, np.pi, 61))
    variables = [Variable(name, -2, 2) for name in "abc"]

    def misses(a, b, c):
        return [t**3 - a * t**2 - b * t - c for t in nodes]

    found = minima(solver, variables, misses, norm="max")
    assert found.x[0] == pytest.approx([0, 0.75, 0], abs=1e-6)
    assert found.value[0] == pytest.approx(0.25)


def test_the_grid_finds_all_four_of_himmelblaus_minima():
    found = minima("grid", plane(-5, 5), lambda x, y: (x**2 + y - 11, x + y**2 - 7))
    known = [(-3.779310, -3.283186), (-2.805118, 3.131312), (3, 2), (3.584428, -1.848126)]
    assert np.array(sorted(found.x.tolist())) == pytest.approx(np.array(known), abs=1e-5)


def test_the_grid_keeps_minima_that_are_only_local():
    found = minima("grid", [Variable("x", -10, 10)], lambda x: (np.sin(x), 0.01 * x))
    assert sorted(found.x[:, 0]) == pytest.approx(np.pi * np.arange(-3, 4), abs=2e-3)


@pytest.mark.parametrize("seed", range(4))
def test_evolution_goes_on_while_no_member_can_be_assembled(seed):
    """Only a disc of 0.1% of the square has a value, and a first generation has 30 members."""

    def residuals(x, y):
        gap = np.where(np.hypot(x - 0.6, y - 0.3) < 0.018, 0, np.nan)
        return x - 0.6 + gap, y - 0.3 + gap

    found = minima("evolution", plane(0, 1), residuals, seed=seed)
    assert found.x[0] == pytest.approx([0.6, 0.3], abs=1e-6)


@pytest.mark.parametrize("seed", range(2))
def test_evolution_goes_on_while_all_members_break_a_limit_alike(seed):
    def outside(x, y):
        return [np.where(np.hypot(x - 0.6, y - 0.3) < 0.018, -1.0, 1.0)]

    found = minima("evolution", plane(0, 1), lambda x, y: (0 * x, 0 * y), outside, seed=seed)
    assert found.x[0] == pytest.approx([0.6, 0.3], abs=0.018)
