"""Large batches, which are compiled from formulas, against small ones, which are not."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mechwright as mw
from mechwright.engine.kinematics.codegen.llvm import compile_program
from mechwright.engine.kinematics.codegen.program import program_of
from mechwright.engine.kinematics.codegen.tracer import Traced
from mechwright.engine.kinematics.simulation import Simulation
from mechwright.plugins.groups.dyads import RRR

from chains import drawn_triad
from support import EXAMPLES, awkward, four_bar, slider_crank, z

COUNT = 301  # no multiple of the lanes, or of the threads

MECHANISMS = awkward() | {
    "Jansen": mw.load(EXAMPLES / "jansen.toml"),
    "rocking": four_bar(crank=55, start=60),
    "sliding drive": slider_crank(
        drive={"slide": "way", "start": 70, "range": (55, 85)}, assembly={"A": (5, 19)}
    ),
    **{f"triad {kind}": drawn_triad(kind, 9) for kind in "abc"},
    "triad c with dead points": drawn_triad("c", 9, crank=9),
}


def variants(mechanism, spread, count=COUNT):
    rng = np.random.default_rng(0)
    return {
        f"{link}.{point}": xy + spread * mechanism.size * rng.normal(size=(count, 2))
        for link, points in mechanism.links.items()
        for point, xy in points.items()
    }


def answers(mechanism, motion):
    link, point = [*mechanism.links][-1], [*mechanism.owners][-1]
    travels = [motion.travel(slide) for slide in [*mechanism.slides][:1]]
    assert np.allclose(motion.points()[..., -1, :], motion.point(point), equal_nan=True)
    return [motion.points(), motion.origin(link), motion.angle(link), motion.closed, *travels]


@pytest.fixture
def plain_rows(monkeypatch):
    """How many variants each run of the groups' `place` has had."""
    rows, blocks = [], Simulation._blocks
    monkeypatch.setattr(Simulation, "_blocks", lambda m: rows.append(m._variants) or blocks(m))
    return rows


@pytest.mark.parametrize("name", MECHANISMS)
def test_a_large_batch_gives_what_its_halves_do(name, plain_rows):
    mechanism = MECHANISMS[name]
    vary = variants(mechanism, 0.003)
    whole = answers(mechanism, mw.simulate(mechanism, vary=vary, threads=2))
    assert max(plain_rows, default=0) < (COUNT / 2 if "dead" not in name else COUNT + 1)
    for rows in (slice(150), slice(150, None)):
        half = mw.simulate(mechanism, vary={key: xy[rows] for key, xy in vary.items()})
        for large, small in zip(whole, answers(mechanism, half), strict=True):
            np.testing.assert_allclose(large[rows], small, rtol=1e-7, atol=1e-7)
    assert whole[3].any() and 151 in plain_rows


def test_sliders_follow_the_closed_form_through_more_rows_than_are_traced_at_once(plain_rows):
    rods = np.linspace(15, 90, 40_000)
    vary = {"rod.B": np.column_stack([rods, 0 * rods])}
    motion = mw.simulate(slider_crank(), 8, vary=vary)
    pin = 20 * np.exp(1j * np.radians(motion.drive))
    with np.errstate(invalid="ignore"):
        expected = pin.real + np.sqrt(rods[:, None] ** 2 - pin.imag**2)
    np.testing.assert_allclose(motion.travel("way"), expected, atol=1e-9)
    assert np.isnan(expected).any() and not plain_rows


def test_a_batch_too_large_to_hold_is_refused():
    with pytest.raises(mw.InputError, match="500,000,000 at most"):
        mw.simulate(four_bar(), 10**6, vary=variants(four_bar(), 0, 501))


def test_threads_change_nothing():
    vary = variants(four_bar(), 0.1)
    one, many = (mw.simulate(four_bar(), vary=vary, threads=n).point("P") for n in (1, 7))
    assert np.array_equal(one, many, equal_nan=True)
    with pytest.raises(mw.InputError, match="threads"):
        mw.simulate(four_bar(), threads=0)


@pytest.mark.parametrize("drive", [np.arange(0, 3600, 10), np.arange(90, 450)])
def test_a_followed_group_is_not_carried_by_coarse_steps_or_from_afar(drive, plain_rows, caplog):
    mechanism = MECHANISMS["triad c"]
    mw.simulate(mechanism, drive=drive, vary=variants(mechanism, 0.001)).point("U")
    assert plain_rows == [COUNT] and not caplog.text


def test_variants_whose_guides_are_no_longer_parallel_are_left_to_the_group(plain_rows):
    mechanism = MECHANISMS["triad a"]
    angles = mechanism.slides["way A"].angle + 0.5 * (np.arange(COUNT) % 100 == 0)
    found = mw.simulate(mechanism, vary={"way A.angle": angles}).point("U")
    assert plain_rows == [4]
    way = attrs.evolve(mechanism.slides["way A"], angle=angles[0])
    slanted = attrs.evolve(mechanism, slides={**mechanism.slides, "way A": way})
    np.testing.assert_allclose(found[100], mw.simulate(slanted).point("U"), atol=1e-7)


def test_a_formula_that_cannot_be_traced_is_named_and_passed_over(caplog):
    class Curious(RRR):
        def formula(self, group, layout, branch):
            poses, margin = super().formula(group, layout, branch)
            return poses, np.arctan(margin)

    plugins = mw.Registry(path=[])
    plugins.register("group", "curious", Curious)
    vary = variants(four_bar(), 0.01)
    found = mw.simulate(four_bar(), vary=vary, plugins=plugins).point("P")
    np.testing.assert_allclose(found, mw.simulate(four_bar(), vary=vary).point("P"), atol=1e-9)
    assert '"curious"' in caplog.text and "cannot use arctan" in caplog.text


OPERATIONS = [
    np.add,
    np.subtract,
    np.multiply,
    lambda a, b: a / (b + 9j),
    lambda a, b: -a.conj() * abs(b) / 3,
    lambda a, b: np.sqrt(abs(a.real)) + b.imag**2,
    lambda a, b: np.maximum(a.real, b.imag) + 1j * np.minimum(a.imag, b.real),
    lambda a, b: np.where((a.real < 0.1) & ~(b.real >= 0.2) | (a.imag == 7), a, 0 * b + 1),
    lambda a, b: (a.real > 0.3) * b - (b.real <= 0.4),
]


@given(st.lists(st.tuples(st.sampled_from(OPERATIONS), *[st.integers(0, 99)] * 2), max_size=6))
def test_compiled_arithmetic_is_numpys(lines):
    rng = np.random.default_rng(0)
    arrays = [z(rng.normal(size=(*shape, 2))) for shape in ((21, 1), (1, 5), (1, 1))]
    arrays.append(arrays[0] * arrays[1])
    terms = [*map(Traced.of, arrays[:3]), Traced.of(arrays[0]) * arrays[1]]
    for values in (arrays, terms):
        for operation, a, b in lines:
            values.append(operation(values[-1 - a % len(values)], values[b % len(values)]))
    answer = [*terms[-1].real.parts, *terms[-1].imag.parts]
    program, tables = program_of(answer, (terms[3].real > 2).parts[0], 21, 5)
    out, doubts = np.zeros((22, 5, 2)), np.zeros(22)
    compile_program(program)(tables, out, doubts, range(21))
    np.testing.assert_allclose(z(out[:21]), arrays[-1] + np.zeros((21, 5)), 1e-9, 1e-7)
    assert np.array_equal(doubts[:21], (arrays[3].real > 2).any(axis=1))
    assert not out[21].any() and not doubts[21]
