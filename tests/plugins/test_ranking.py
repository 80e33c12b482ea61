"""Which designs a result lists, and in what order; trades; given pivots and envelopes."""

import itertools

import attrs
import numpy as np
import pytest

import mechwright as mw
from mechwright import steps
from mechwright.core import Design
from mechwright.engine import Assembly, Criteria, Dimensioning, SampledLinkages, Verification
from mechwright.plugins.linkages.search.cognates import cognates
from mechwright.plugins.linkages.search.encoding import Encoding
from mechwright.plugins.linkages.search.problem import LinkageProblem
from mechwright.plugins.linkages.search.ranking import Ranking

from designs import assert_honest, best, columns, solved, trace, walk
from drawn import drawn_with_size
from support import EXAMPLES, ROOT, four_bar, z

PLUGINS = mw.Registry()
QUICK = {"solver_options": {"rounds": 1, "samples": 600, "starts": 16}}
FOUR = {"x": [0, 40, 90, 60], "y": [0, 30, 20, -15]}


def recorded(name):
    return mw.load(ROOT / "benchmarks" / "seeded" / f"{name}.json")


def cognates_of(result):
    formulation, _ = LinkageProblem.of(result.task, result.problem, PLUGINS).origin(result.best)
    encoding = Encoding.of(formulation, result.best.mechanism, result.best.runs)
    x = cognates(formulation.model, encoding.candidates(encoding.free()))
    return [formulation.model.build(each) for each in x]


def listed(figures, **limits):
    """The indices of made-up four-bars of some error, size and transmission, as listed."""
    problem = mw.Problem(
        "function",
        target={"angle": [0, 50], "output": [0, 100]},
        limits=limits,
        structure="slider-crank",
    )
    ranking = Ranking(LinkageProblem.of("function", problem, PLUGINS).model(None), "max", PLUGINS)
    found = []
    for k, (error, size, angle) in enumerate(figures):
        mechanism = four_bar(*(size / 100 * np.array([20 + 2 * k, 70, 50, 60])).tolist())
        metrics = {"max_error": error, "size": size, "transmission_angle": angle}
        found.append(Verification(Design(mechanism=mechanism, metrics=metrics), [], error))
    return [found.index(each) for each in ranking.shortlist(ranking.ordered(found), 5)]


@pytest.mark.parametrize(
    ("figures", "free", "limited"),
    [
        ([(0, 300, 40), (0, 200, 40), (0, 210, 60)], [2, 1, 0], [2, 1, 0]),
        ([(1, 380, 40), (1.09, 190, 40)], [1, 0], [0, 1]),
        ([(1, 380, 40), (1.11, 190, 40)], [0, 1], [0, 1]),
        ([(1, 1200, 40), (1.9, 300, 40)], [1], [0, 1]),
        ([(1, 200, 40), (6, 200, 45), (6.1, 150, 40), (6.2, 200, 60)], [0, 2, 3], [0, 2, 3]),
        ([(1, 150, 40), (6, 390, 80)], [0], [0]),
    ],
)
def test_the_order_and_what_is_left_out(figures, free, limited):
    assert listed(figures) == free
    assert listed(figures, link_length=[1, 2000]) == limited


def test_exact_designs_spend_their_freedom():
    spent = solved("path", FOUR, **QUICK)
    plain = solved("path", FOUR, polish=False, **QUICK)

    def bulk(design):
        return design.metrics["size"] / np.sin(np.radians(design.metrics["transmission_angle"]))

    assert all(design.metrics["max_error"] < 1e-7 for design in spent.designs)
    assert (
        best(spent, "size") < 170 and best(spent, "transmission_angle") > 38
    )  # the target's is 92
    assert bulk(spent.best) < 0.9 * min(map(bulk, plain.designs))


def test_a_four_bars_cognate_is_the_one_of_roberts():
    angles = np.arange(0, 360, 30)
    target = columns(trace(four_bar(), angles)[0], angle=angles)
    result = solved("path", target, limits={"link_length": [5, 200]}, **QUICK)
    ((other, _),) = cognates_of(result)
    own = result.best.mechanism
    a, b, p = (z(own.links["coupler"][name]) for name in "ABP")
    o, c = (z(own.links["frame"][name]) for name in "OC")
    third_pivot = o + (c - o) * (p - a) / (b - a)
    assert [z(other.links["frame"][name]) for name in "OC"] == pytest.approx(
        [third_pivot, c], abs=1e-6
    )
    assert result.designs[1].details == {"related": {"design": 1, "as": "cognate"}}
    report = mw.api.report(result, PLUGINS)
    assert report.sheets[1].title == "Four-bar, a cognate of design 1"


@pytest.mark.parametrize("name", ["six-link-leg", "straight-line"])
def test_a_six_bars_cognates_trace_its_path(name):
    result = recorded(name)
    path = trace(result.best.mechanism, result.best.runs[0].drive)[0]
    found = cognates_of(result)
    assert found
    for mechanism, run in found:
        assert trace(mechanism, run.drive)[0] == pytest.approx(path, abs=1e-3)


def test_the_mirror_images_for_a_symmetric_target_are_marked():
    rows = 30 * np.cos(t := np.radians(np.arange(0, 360, 45))) + 1j * (
        12 * np.sin(t) + 5 * np.cos(2 * t)
    )
    result = solved(
        "path", columns(rows, angle=np.degrees(t)), designs=12, limits={"link_length": [5, 90]}
    )
    marks = [(d, d.details["related"]) for d in result.designs if "related" in d.details]
    design, mark = next(pair for pair in marks if pair[1]["as"] == "mirror image")
    ours, theirs = (
        z([*d.mechanism.links["frame"].values()])
        for d in (design, result.designs[mark["design"] - 1])
    )
    assert ours == pytest.approx(-theirs.conj(), abs=0.5)


def test_the_least_size_is_no_more_than_that_of_the_linkage_that_drew_the_target():
    target, size = drawn_with_size(2, timed=True, structure="four-bar")
    result = solved("path", target, minimize="size", limits={"max_error": 0.01}, designs=1)
    assert best(result, "size") < size and best(result) <= 0.01


def test_a_trade_is_a_pareto_front_from_the_least_error():
    target = {
        "formula": "x^2",
        "x_range": [0, 1],
        "angle_range": [0, 90],
        "output_range": [0, 60],
        "rows": 7,
    }
    least = solved("function", target, designs=1, **QUICK)
    result = solved("function", target, trade="transmission_angle", designs=3, **QUICK)
    errors, angles = np.transpose(
        [[d.metrics[k] for k in ("max_error", "transmission_angle")] for d in result.designs]
    )
    assert errors[0] <= 1.001 * best(least)
    assert len(errors) == 3 and (np.diff(errors) > 0).all() and (np.diff(angles) > 1).all()
    (listing,) = (each for each in result.listings if each.picks)
    assert np.array(listing.rows) == pytest.approx(np.column_stack([angles, errors]))
    (polished,) = steps.polish().run(attrs.evolve(result, designs=result.designs[-1:]))
    assert best(polished, "transmission_angle") > 0.99 * angles[-1]


def test_the_sensitivity_is_the_worst_of_all_errors_of_one_unit():
    mechanism, drive, step = four_bar(), np.linspace(0, 360, 721), 1e-6
    named, path = Dimensioning(mechanism), trace(mechanism, drive)[0]
    changes = step * np.eye(len(named.dimensions))
    effects = np.array([trace(named.changed(each), drive)[0] - path for each in changes]) / step
    signs = np.array(list(itertools.product((-1, 1), repeat=len(effects))))
    worst = abs(signs @ effects).max()

    criteria, assembly = (
        Criteria.read({}, PLUGINS, reported=["sensitivity"]),
        Assembly.of(mechanism, PLUGINS),
    )
    parts = mw.core.LinkageParts.of(mechanism, "P")
    assert criteria.verify(assembly, (0, 360), parts)[0]["sensitivity"].value == pytest.approx(
        worst, rel=1e-4
    )
    estimate = criteria.named("sensitivity").value(SampledLinkages.of(assembly, (0, 360), parts))
    assert estimate.item() == pytest.approx(worst, rel=3e-3)


def test_given_pivots_leave_one_hinge_for_three_poses():
    result = mw.solve(mw.load(EXAMPLES / "tailgate.toml").replace(**QUICK))
    assert_honest(result)
    (design,), target = result.designs, result.problem.keys["target"]
    assert design.mechanism.links["frame"] == {
        "O": pytest.approx((-350, -50)),
        "C": pytest.approx((-300, 150)),
    }
    # Seen from the lid, a pivot lies on a circle about its link's other pin.
    places, turns = (
        np.add(target["x"], 1j * np.array(target["y"])),
        np.exp(1j * np.radians(target["rotation"])),
    )
    for link, pivot, pin in (("crank", "O", "A"), ("rocker", "C", "B")):
        a, b, c = (z(design.mechanism.links["frame"][pivot]) - places) / turns
        radius = abs((a - b) * (b - c) * (c - a)) / abs(2 * ((b - a).conjugate() * (c - a)).imag)
        assert design.mechanism.distance(link, pivot, pin) == pytest.approx(radius)
    drive = design.runs[0].drive
    assert design.mechanism.drive.range == pytest.approx((min(drive), max(drive)))


def test_a_function_stays_in_its_envelope_on_its_given_pivots():
    limits = {"pivots": {"O": [10, 20], "C": [10, 80]}, "envelope": [[0, 0], [60, 100]]}
    design = solved(
        "function", {"angle": [0, 40, 90], "output": [0, 25, 45]}, limits=limits, designs=1, **QUICK
    ).best
    at = walk(design.mechanism, np.linspace(*design.mechanism.drive.range, 2001))[0]
    points = np.concatenate(list(at.values()))
    assert design.metrics["max_error"] < 1e-6
    assert [at["O"][0], at["C"][0]] == pytest.approx([10 + 20j, 10 + 80j])
    assert 0 <= points.real.min() < points.real.max() <= 60
    assert 0 <= points.imag.min() < points.imag.max() <= 100


def test_a_refitted_press_keeps_its_ram_upright_unless_it_may_turn():
    target = {"angle": [0, 30, 60, 90, 120], "output": [0, 6, 20, 36, 45]}
    press = mw.Problem(
        "function",
        structure="knuckle-press",
        output={"slide": "way"},
        target=target,
        designs=1,
        **QUICK,
    )
    upright, free = (mw.solve(each).best for each in (press, press.replace(turn_guides=True)))
    assert upright.mechanism.slides["way"].angle == pytest.approx(-90)
    assert abs(free.mechanism.slides["way"].angle + 90) > 0.1
    assert upright.metrics["max_error"] < 1e-6


@pytest.mark.parametrize(
    ("task", "keys", "message"),
    [
        ("function", {"trade": "curve_error"}, 'trade: .*it needs a target path: task = "path"'),
        ("function", {"limits": {"tracer_travel": 3}}, "it needs a tracer and a target"),
        ("path", {"minimize": "regulator_travel", "limits": {"max_error": 1}}, "needs a regulator"),
        ("path", {"maximize": "size"}, r"maximize: give the error .* max_error = 0.5"),
        ("path", {"trade": "size", "minimize": "size", "limits": {"max_error": 1}}, "does not go"),
        ("path", {"trade": "sise"}, 'trade: unknown value "sise"'),
        ("path", {"limits": {"pivots": {"Q": [0, 0]}}}, 'limits.pivots: unknown fixed pivot "Q"'),
        ("path", {"structure": "any", "limits": {"pivots": {"O": [0, 0]}}}, "names the parts"),
        ("path", {"limits": {"envelope": [[0, 0], [99, 99]]}}, r"\(60, -15\) lies outside it"),
    ],
)
def test_what_a_problem_lacks_is_named(task, keys, message):
    target = FOUR if task == "path" else {"angle": [0, 40, 90], "output": [0, 25, 45]}
    with pytest.raises(mw.InputError, match=message):
        mw.solve(mw.Problem(task, target=target, **keys))
