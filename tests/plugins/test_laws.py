import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from scipy.integrate import cumulative_simpson

import mechwright as mw
from mechwright.core import LAW, Variable
from mechwright.engine import Law

from cams import cam
from support import cli

PLUGINS = mw.Registry()
PEAKS = {
    "harmonic": (np.pi / 2, np.pi**2 / 2, np.pi**3 / 2),
    "cycloidal": (2, 2 * np.pi, 4 * np.pi**2),
    "3-4-5": (1.875, 5.7735, 60),
    "4-5-6-7": (2.1875, 7.5132, 52.5),
    "5-6-7-8-9": (2.4609, 9.3720, 78.75),
    "modified-sine": (1.7596, 5.5280, 69.466),
    "modified-trapezoid": (2, 4.8881, 61.426),
}
K = np.linspace(0, 1, 4801)


@pytest.mark.parametrize("name", PEAKS)
def test_peak_factors_are_the_published_ones(name):
    peaks = mw.compare_laws(name).peaks[name]
    found = peaks["speed"], peaks["acceleration"], peaks["jerk"]
    assert found == pytest.approx(PEAKS[name], rel=3e-5)


@pytest.mark.parametrize("name", [*PEAKS, "polynomial-9", "spline"])
@given(st.integers(0, 10**6))
def test_each_derivative_integrates_to_the_one_before(name, seed):
    law = Law.of(name, PLUGINS)
    free = law.usual + 0.1 * np.random.default_rng(seed).normal(size=(3, len(law.variables)))
    curves = law.at(K, free)
    assert curves[:2, :, [0, -1]] == pytest.approx(np.array([[[0, 1]] * 3, [[0, 0]] * 3]), abs=1e-9)
    assert name == "harmonic" or abs(curves[2, :, [0, -1]]).max() < 1e-8
    summed = curves[:3, :, :1] + cumulative_simpson(curves[1:], x=K, initial=0)
    assert abs(summed - curves[:3]).max() < 1e-6


def test_the_ninth_degree_law_spans_the_fixed_polynomials():
    law = Law.of("polynomial-9", PLUGINS)
    usual, *others = law.at(K, np.vstack([np.zeros(4), np.eye(4)]))[0]
    wanted = Polynomial([0, 0, 0, 0, 0, 126, -420, 540, -315, 70])
    free, _, rank, _ = np.linalg.lstsq((others - usual).T, wanted(K) - usual)
    assert rank == 4
    assert law.plugin.coefficients(free) == pytest.approx(wanted.coef, abs=1e-7)


def test_a_spline_passes_through_its_knot_values():
    law = Law.of("spline", PLUGINS, {"knots": 3})
    lifts = law.at(np.array([0.25, 0.5, 0.75]), np.array([[0.2, 0.6, 0.9]]))[0, 0]
    assert lifts == pytest.approx([0.2, 0.6, 0.9])
    assert law.at(K, law.usual)[0, 0] == pytest.approx(10 * K**3 - 15 * K**4 + 6 * K**5)


class Cubic:
    """3k² − 2k³, with a free hump."""

    def variables(self):
        return (Variable("hump", -3, 3),)

    def derivatives(self, k, free):
        base, hump = Polynomial([0, 0, 3, -2]), Polynomial([0, 0, 1, -2, 1])
        return [base.deriv(n)(k) + free * hump.deriv(n)(k) for n in range(4)]


def test_a_law_of_ones_own_is_searched():
    plugins = mw.Registry()
    plugins.register(LAW, "cubic", Cubic)

    def stress(**fixed):
        phases = [{"angle": 100, "move": h, "law": "cubic", **fixed} for h in (20, -20)]
        problem = mw.Problem.from_data(cam(phase=[*phases, {"angle": "rest"}]))
        return mw.solve(problem, plugins=plugins).designs[0].metrics["contact_stress"]

    assert stress() < 0.999 * stress(parameters=[0])


@pytest.mark.parametrize(
    ("derivatives", "message"),
    [
        (lambda self, k: [k, 1, 0, 0], "at rest at both ends"),
        (lambda self, k: [k, k], "must give four arrays"),
        (lambda self, k: [k * np.nan] * 4, "not finite"),
    ],
)
def test_a_faulty_law_is_named(derivatives, message):
    plugins = mw.Registry()
    plugins.register(LAW, "mine", type("Mine", (), {"derivatives": derivatives}))
    with pytest.raises(mw.PluginError, match=f'"mine".*{message}'):
        mw.compare_laws("mine", plugins=plugins)


def test_the_command_gives_a_table_a_page_and_json(tmp_path):
    done = cli("laws", "-o", page := tmp_path / "laws.html")
    assert all(name in done.stdout and name in page.read_text("utf-8") for name in PEAKS)
    assert "69.466" in done.stdout
    data = json.loads(cli("laws", "cycloidal", "--json").stdout)
    k, (law,) = np.array(data["k"]), data["laws"]
    assert law["lift"] == pytest.approx(k - np.sin(2 * np.pi * k) / (2 * np.pi))
    wrong = cli("laws", "modified sine")
    assert (wrong.returncode, 'Did you mean "modified-sine"?' in wrong.stderr) == (2, True)
