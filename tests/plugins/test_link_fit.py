import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import fsolve, least_squares

from mechwright.core import Pose
from mechwright.plugins.linkages.burmester import burmester
from mechwright.plugins.linkages.link_fit import LinkFit

from designs import walk
from support import four_bar, slider_crank

SEEDS = st.integers(0, 10**6)
FIXED = Pose(np.zeros((1, 1), complex), np.ones((1, 1), complex))


def plane(rng, count):
    x, y, angle = rng.uniform(-1, 1, (3, 1, count))
    return Pose(x + 1j * y, np.exp(1j * angle))


def least_sum(first, second, weights, p):
    """SciPy's minimum over q and h², straight from the definition."""

    def misses(v):
        spans = abs(second.place(v[0] + 1j * v[1]) - first.place(p))[0]
        return weights * (spans**2 - v[2])

    found = least_squares(misses, [0, 0, 1], xtol=1e-14, ftol=1e-14, gtol=1e-14)
    return found.x[0] + 1j * found.x[1], found.x[2] ** 0.5, 2 * found.cost / (weights**2).sum()


@settings(max_examples=15)
@given(SEEDS)
def test_the_partner_of_a_point_is_the_least_squares_one(seed):
    rng = np.random.default_rng(seed)
    first, second, weights = plane(rng, 9), plane(rng, 9), rng.uniform(0.1, 2, 9)
    fit, p = LinkFit.between(first, second, weights), np.full((1, 1), 0.3 - 0.8j)
    q, left = fit.partner(p)
    found = q.item(), fit.length(p, q).item(), left.item()
    assert found == pytest.approx(least_sum(first, second, weights, p), abs=1e-5)
    assert fit.swapped().distances(q, p) == pytest.approx(fit.distances(p, q))


@settings(max_examples=25)
@given(SEEDS)
def test_the_ninth_degree_root_is_the_lowest_minimum_on_its_ray(seed):
    rng = np.random.default_rng(seed)
    fit = LinkFit.between(plane(rng, 8), plane(rng, 8), np.ones(8))
    ray, radii = np.exp(1j * rng.uniform(0, 7, 1)), np.linspace(0.1, 4, 7801)
    sums = fit.partner(radii[None] * ray)[1][0]
    dips = np.flatnonzero((sums[1:-1] < sums[:-2]) & (sums[1:-1] < sums[2:])) + 1
    places = dips if len(dips) else np.array([0, -1])
    expected = radii[places[sums[places].argmin()]] * ray
    assert fit.along(ray, 0.1, 4)[0] == pytest.approx(expected, abs=1e-3)


def test_a_four_bars_coupler_is_found_between_its_crank_and_rocker():
    at, axes, _ = walk(four_bar(), np.arange(0, 360, 40))
    crank, rocker = (Pose(at[p][None], axes[k][None]) for p, k in (("O", "crank"), ("C", "rocker")))
    fit = LinkFit.between(crank, rocker, np.ones(9))
    p = fit.along(np.ones(1, complex), 1, 100)
    q = fit.partner(p)[0]
    assert (p.item(), q.item(), fit.length(p, q).item()) == pytest.approx((20, 50, 70))


def guided(mechanism, link):
    at, axes, _ = walk(mechanism, [10, 70, 150, 200, 290])
    return LinkFit.between(FIXED, Pose(at["A"][None] / 50, axes[link][None]), np.ones(5))


def test_a_four_bars_own_dyads_are_among_burmesters():
    dyads = burmester(guided(four_bar(), "coupler"))
    for own in ((0, 0), (60 / 50, 70 / 50)):
        assert any(dyad == pytest.approx(own, abs=1e-7) for dyad in dyads)


def test_a_slide_is_a_dyad_with_its_pivot_at_infinity():
    fit = guided(slider_crank(offset=5), "rod")
    assert [d.second for d in burmester(fit) if d.first is None] == pytest.approx([70 / 50])
    assert [d.first for d in burmester(fit.swapped()) if d.second is None] == pytest.approx([1.4])


@pytest.mark.parametrize("seed", range(12))
def test_every_dyad_that_newtons_method_meets_is_listed(seed):
    rng = np.random.default_rng(seed)
    poses = plane(rng, 5)

    def gaps(v):
        return np.diff(abs(poses.place(v[2] + 1j * v[3]) - v[0] - 1j * v[1])[0] ** 2)

    dyads = np.array(burmester(LinkFit(poses, np.ones(5))), complex).reshape(-1, 2)
    assert len(dyads) in (0, 2, 4)
    for dyad in dyads:
        assert gaps(dyad.view(float)) == pytest.approx(0, abs=1e-7 * (1 + abs(dyad).max() ** 2))
    for start in rng.normal(0, 2, (40, 4)):
        root, *_ = fsolve(gaps, start, full_output=True)
        if abs(gaps(root)).max() < 1e-9:
            assert abs(dyads - root.view(complex)).max(axis=1).min() < 1e-5


def test_poses_that_only_turn_about_one_point_have_endless_dyads():
    turns = np.exp(1j * np.arange(5.0))[None]
    assert burmester(LinkFit(Pose(2 * turns, turns), np.ones(5))) is None
