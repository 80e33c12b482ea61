"""Families of targets, drawn by formulas of their own or by built mechanisms."""

import json
import re

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mechwright as mw
from mechwright.core import OBJECTIVE
from mechwright.engine import Assembly, Criteria, Output
from mechwright.plugins.linkages.circles import arc_through
from mechwright.plugins.linkages.regulators.building import build, locked
from mechwright.plugins.linkages.regulators.candidate_batch import Batch
from mechwright.plugins.linkages.regulators.layouts import LinkageLayout
from mechwright.plugins.linkages.regulators.regulators import Regulator
from mechwright.plugins.linkages.search import jobs
from mechwright.plugins.linkages.search.problem import LinkageProblem

from adjustables import assert_honest_family, output_at, solve
from designs import best
from drawn import FAMILY_PLACES, drawn_family
from support import EXAMPLES, ROOT, cli, four_bar

PLUGINS = mw.Registry()
ON_AN_ARC = {"width": {"moves": "C"}}


def parameterized(problem, regulators):
    linkage = LinkageProblem.of(problem.task, problem, PLUGINS)
    return linkage.formulation(linkage.model(None), regulators).coarse


def family(seed, task, places, drawn=None, /, **keys):
    result = solve(seed=seed, **drawn_family(seed, task, places, **drawn or {}) | keys)
    assert_honest_family(result)
    return result


@pytest.mark.parametrize("k", range(len(FAMILY_PLACES)), ids=FAMILY_PLACES)
def test_the_place_that_drew_a_family_is_found(k):
    assert best(family(k, ("function", "path")[k % 2], [FAMILY_PLACES[k]])) < 1e-6


@pytest.mark.parametrize(
    ("task", "drawn"),
    [("distance", {}), ("path", {"timed": False}), ("function", {"free_zero": True})],
)
def test_other_kinds_of_family(task, drawn):
    result = family(7, task, ["C arc"], drawn, regulators=ON_AN_ARC, effort=1)
    assert best(result) < 1e-6
    assert list(result.designs[0].mechanism.adjustments) == ["width"]


def test_an_exact_design_stays_exact_when_a_length_slips_between_the_watched_settings():
    """Here C passes nearest to O inside its range, and the search leaves it a little too near."""
    assert best(solve(**drawn_family(100, "function", ["C arc"]), effort=1)) < 1e-6


def test_a_second_regulator_is_added_when_one_cannot_do():
    keys = {"places": ["length"]}
    result = family(1, "path", ["crank", "rocker"], **keys)
    assert best(result) < 1e-6
    assert len(result.designs[0].mechanism.adjustments) == 2
    assert result.notes[-1].startswith("With 1 regulator and not 2, target")
    assert len(family(1, "path", ["crank"], adjustments=2, **keys).designs[0].runs[0].settings) == 1


@pytest.mark.parametrize("task", ["function", "path"])
def test_the_summed_special_objective_alone_finds_a_family(task):
    assert best(family(1, task, ["C arc"], objective="special", regulators=ON_AN_ARC)) < 1e-6


@pytest.mark.parametrize("task", ["function", "path", "distance"])
def test_the_summed_objective_is_zero_only_on_the_family_and_finds_its_regulator(task):
    problem, layout = (
        drawn_family(0, task, ["C arc"]),
        LinkageLayout(None, (Regulator("frame", "C", True),)),
    )
    study = parameterized(mw.Problem(**problem), layout.regulators).study("max")
    true, summed = (PLUGINS.get(OBJECTIVE, k).landscape(study) for k in ("deviation", "special"))
    context = mw.core.Context(PLUGINS, np.random.default_rng(0))
    seeds = np.array(jobs.seed({"task": task, "problem": problem, "layout": layout}, context))
    seeds = np.repeat(seeds[:3], 12, axis=0)  # cognates tie, and only one of them is the family's
    further = study.adjustable.further.from_unit(context.rng.random((len(seeds), 4)))
    starts = study.adjustable.started(seeds, further)
    exact = PLUGINS.get(mw.core.SOLVER, "least-squares").minimize(true, starts, context).x[:1]
    blind = np.clip(exact, *summed.space.bounds)
    assert true.evaluate(blind).value("max") > 0.01
    assert summed.evaluate(blind).value("max") < 1e-6
    assert true.evaluate(summed.candidates(blind)).value("max") < 1e-6
    blind[0, study.adjustable.model.topology.points.index("A") * 2] += 0.05
    assert summed.evaluate(blind).value("max") > 1e-3


@given(st.floats(-3, 3), st.floats(-2, 2), st.lists(st.floats(0.1, 0.3), min_size=2, max_size=5))
def test_a_circle_is_fitted_through_its_points(direction, bend, steps):
    ways = np.cumsum([0, *steps])
    points = np.exp(1j * (direction + bend * ways / 2)) * ways * np.sinc(bend * ways / 2 / np.pi)
    tangent, found, along = arc_through(points[None], straight=False)
    assert tangent * along[0] == pytest.approx(np.exp(1j * direction) * ways[None], abs=1e-5)
    assert found * along[0] == pytest.approx(bend * ways[None], abs=1e-5)


def test_a_six_bar_meets_a_family_of_lines_and_one_that_rests():
    angles = np.linspace(0, 60, 7)
    lines = [{"angle": angles, "output": k * angles} for k in (0, 0.2, 0.4)]
    keys = {"limits": {"free_zero": True}, "regulators": ON_AN_ARC}
    result = solve("function", target=lines, structure="stephenson-3", **keys)
    assert_honest_family(result)
    assert best(result) < 0.05


def test_an_entry_of_the_atlas_gives_that_chain():
    result = family(0, "function", ["C arc"], structure="5-a0")
    assert best(result) < 1e-6
    assert "5-a0" in [graph.name for graph in mw.identify(result.designs[0].mechanism)]


def test_a_built_mechanism_lends_its_regulators_and_names():
    built = mw.load(EXAMPLES / "button-needle.toml")
    angles, output = np.linspace(70, 110, 9), {"link": "needle_frame"}
    targets = [
        {"angle": angles, "output": output_at(built, {"throw": a, "shift": b}, angles, output)}
        for a, b in ((15, 118), (25, 121), (40, 119))
    ]
    result = solve("function", structure=built, target=targets)
    assert_honest_family(result)
    assert best(result) < 1e-3
    assert result.designs[0].runs[0].settings.keys() == {"throw", "shift"}


def test_what_is_held_is_not_regulated():
    keys = {"structure": four_bar(), "hold": ["crank", "C"], "designs": 5, "places": ["length"]}
    for design in family(2, "path", ["rocker"], **keys).designs:
        assert design.mechanism.distance("crank", "O", "A") == pytest.approx(20)
        assert design.mechanism.links["frame"]["C"] == pytest.approx((60, 0))


def test_boxes_and_travel_hold_over_the_whole_range():
    limits = {"pivot_box": [[0, 0], [70, 40]], "link_length": [8, 90], "regulator_travel": [5, 9]}
    design = family(0, "function", ["C arc"], regulators=ON_AN_ARC, limits=limits).designs[0]
    arm = design.mechanism.distance("width_arm", "M", "C")
    assert 5 <= arm * np.radians(np.ptp(design.mechanism.adjustments["width"].range)) <= 9


def test_a_family_out_of_reach_names_its_member():
    problem = drawn_family(0, "function", ["C arc"]) | {"regulators": ON_AN_ARC}
    problem["target"][1]["output"][4] += 3
    result = solve(**problem)
    assert f"is missed by {best(result):.4g}°" in result.notes[-1]
    assert max(row[-1] for row in result.listings[0].rows) == pytest.approx(best(result))
    with pytest.raises(
        mw.NoDesignError, match=r"max_error.*target 2 is missed by 2\.\d+°, at its row 5"
    ):
        solve(**problem | {"minimize": "squares", "limits": {"max_error": 0.1}})


CHAINS = [
    (Regulator("frame", "O", True), Regulator("crank", "A", False, "O")),
    (Regulator("frame", "OC", False), Regulator("frame", "O", True)),
    (Regulator("coupler", "B", True), Regulator("frame", "C", True, "O")),
    (Regulator("frame", "C", False), Regulator("frame", "C", False)),
]


@settings(max_examples=12)
@given(st.sampled_from(CHAINS), st.integers(0, 10**6))
def test_the_saved_mechanism_moves_as_the_searched_one(regulators, seed):
    problem = mw.Problem(**drawn_family(0, "path", ["C arc"]))
    adjustable = parameterized(problem, regulators)
    x = adjustable.space.from_unit(
        np.random.default_rng(seed).random((1, len(adjustable.space.axes)))
    )
    adjustable.table(x)[..., :2] *= 0.02
    batch = Batch(adjustable, x)
    built, units = build(batch), adjustable.model.bounds.units
    assembly = Assembly.of(built.mechanism, PLUGINS)
    drive = built.mechanism.drive.start + batch.decoded.direction * np.array([0, 40.0])
    saved = assembly.at_settings(np.array([[*each.values()] for each in built.settings])).positions(
        drive
    )
    searched = batch.at(batch.settings).run(np.radians([[0, 40.0]]))
    assert saved.point("P") == pytest.approx(
        units.centre + units.size * searched.point("P"), abs=1e-6
    )
    found = locked(assembly, Output(point="P"))[1]
    assert sorted((r.link, sorted({*r.points} & {*"OABC"}), r.arc) for r in found) == sorted(
        (r.link, sorted(r.points), r.arc) for r in regulators
    )


def test_the_least_angle_is_found_between_the_settings():
    """C passes 70 from O, where a crank of 20 leaves 50: by the law of cosines, a hand's answer."""
    fixed = four_bar(20, 70, 60)
    mechanism = attrs.evolve(
        fixed,
        links=fixed.links | {"frame": {"O": (0, 0)}, "block": {"C": (0, 0)}},
        slides={"slot": {"guide": "frame", "slider": "block", "through": (70, 0), "angle": 90}},
        adjustments={"lift": {"slide": "slot", "value": 5, "range": (-11.3, 17)}},
    )
    criteria = Criteria.read({"transmission_angle": 45}, PLUGINS)
    figures, (check,) = criteria.verify(Assembly.of(mechanism, PLUGINS), (3.1, 363.1))
    cosine = (70**2 + 60**2 - 50**2) / (2 * 70 * 60)
    assert figures["transmission_angle"].value == pytest.approx(
        np.degrees(np.arccos(cosine)), abs=1e-7
    )
    assert float(re.search(r"at lift = (\S+),", check.finding)[1]) == pytest.approx(0, abs=0.05)


def test_the_command_line_saves_a_page_with_dials_and_a_table(tmp_path):
    name = "=<b>w</b>"
    problem = drawn_family(0, "function", ["C arc"]) | {"regulators": {name: {"moves": "C"}}}
    (path := tmp_path / "family.json").write_text(json.dumps(problem | {"designs": 1}))
    saved, page, table = (tmp_path / f"out.{suffix}" for suffix in ("toml", "html", "csv"))
    assert cli("solve", path, "-o", saved, "--workers", 1).returncode == 0
    assert "pivot C on an arc" in cli("report", saved, "-o", page, "--table", table).stdout
    text = page.read_text("utf-8")
    assert text.count('class="controls dial"') == 1
    assert 'class="calibration"' in text
    assert "<b>" not in text
    assert f'"\'{name}, °"' in table.read_text("utf-8-sig")

    result = mw.load(saved)
    design, (held,) = result.designs[0], result.designs[0].mechanism.adjustments.values()
    wide = {name: attrs.evolve(held, range=(held.value - 170, held.value + 170))}
    edited = attrs.evolve(design, mechanism=attrs.evolve(design.mechanism, adjustments=wide))
    mw.save(attrs.evolve(result, designs=(edited,)), page)
    assert "LIMITS BROKEN" in page.read_text("utf-8")
    with pytest.raises(mw.InputError, match="needs all its runs"):
        mw.save(attrs.evolve(result, designs=(attrs.evolve(design, runs=design.runs[:1]),)), page)


@pytest.mark.parametrize("name", ["family", "extremes", "variator", "dwell", "settings"])
def test_stored_results_open_and_are_verified_again(name, tmp_path):
    result = mw.load(ROOT / "tests" / "samples" / "format-1" / f"{name}.json")
    mw.save(result, path := tmp_path / "copy.toml")
    assert mw.load(path) == result
    report = mw.api.report(result, PLUGINS)
    (sheet,) = report.sheets
    assert report.notes == result.notes
    assert [
        f.value for f in sheet.metrics if f.label not in ("Size", "Curve error")
    ] == pytest.approx([*result.designs[0].metrics.values()], rel=1e-4, abs=1e-7)
    assert "LIMITS BROKEN" not in sheet.remarks
    assert all(
        np.isfinite(plot.curves[plot.title]).all()
        for d in sheet.scene.dials
        for plot in d.calibration
    )
    assert [dial.adjustment for dial in sheet.scene.dials] == [*result.designs[0].runs[0].settings]


LINE = {"angle": [0, 10, 20], "output": [0, 5, 9]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"adjustments": 0}, "adjustments: the problem needs 1 regulator"),
        ({"adjustments": 4}, "adjustments"),
        ({"places": ["ark"]}, 'Did you mean "arc"'),
        ({"places": []}, "no place for a regulator"),
        ({"regulators": {"w": {"moves": "Q"}}}, 'regulators.w: unknown pin "Q"'),
        ({"regulators": {"w": {"moves": "B"}}}, 'say which "link"'),
        ({"regulators": {"w": {"moves": "A", "about": "C"}}}, "are not on one link"),
        ({"regulators": {"w": {"moves": "O", "link": "crank"}}}, '"crank" turns on O'),
        ({"regulators": ON_AN_ARC, "places": ["arc"]}, "places: the regulators are chosen"),
        ({"regulators": ON_AN_ARC, "structure": "any"}, "names the parts of one structure"),
        ({"regulators": ON_AN_ARC, "limits": {"lengths": {"OC": 50}}}, "length that is held"),
        ({"regulators": ON_AN_ARC, "target": LINE}, "needs a family"),
        ({"structure": "5-a0", "target": LINE}, "need a family"),
        ({"structure": "7-1-023-a99"}, "the atlas has no"),
        ({"structure": "any", "max_links": 8}, "the limit is 6 links"),
        ({"objective": "special", "places": ["length"]}, "pivot of the last rocker"),
        ({"target": [LINE, {"angle": [0, 1]}]}, 'target 2: the column "output" is missing'),
        ({"target": [LINE | {"output": [k] * 3} for k in (1, 2)]}, "nothing has to move"),
        ({"target": [LINE] * 25}, "past the limit of 24"),
    ],
)
def test_bad_problems(keys, message):
    with pytest.raises(mw.InputError, match=message):
        solve("function", **{"target": [LINE, LINE]} | keys)
