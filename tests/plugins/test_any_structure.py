"""The search over structures: its arrangements, its growth, and its results."""

import itertools
import os
import subprocess
import sys
from functools import cache

import networkx as nx
import numpy as np
import pytest
from newton import driven

import mechwright as mw
from mechwright.engine import Chain
from mechwright.plugins.linkages.problem_spec import FORMS, ProblemSpec
from mechwright.plugins.linkages.type_synthesis.arrangements import Arrangements
from mechwright.plugins.linkages.type_synthesis.dyad_insertion import insert_dyad, insertions

from chains import eight_link_frames
from designs import assert_honest
from support import EXAMPLES

PLUGINS = mw.Registry()
CLAW = mw.load(EXAMPLES / "film-claw.toml")
QUICK = {"structure": "any", "max_links": 6, "effort": 0.2}
SIZED = {"link_length": [4, 400]}  # which saves the second search, for compact designs
LOOP = np.exp(1j * np.linspace(0, 5.5, 9))
TARGETS = {
    "path": {"x": 30 * LOOP.real, "y": 9 * LOOP.imag + 6 * (LOOP**3).real},
    "function": {"formula": "x^2", "x_range": [0, 1], "angle_range": [0, 90], "rows": 13},
    "motion": {"x": 30 * LOOP.real[:7], "y": 9 * LOOP.imag[:7], "rotation": 9 * LOOP.real[:7] ** 2},
    "distance": {"angle": np.arange(10) * 20, "distance": 50 + np.arange(10) ** 1.5},
}
TARGETS["function"]["output_range"] = [0, 60]
TIMED = TARGETS["path"] | {"angle": 40 * np.arange(9)}


@cache
def field(links, task="path"):
    return Arrangements.of(mw.structures("mechanisms", links), FORMS[task].output, False, PLUGINS)


def searched(**keys):
    """A brief search for the timed path, in this process."""
    problem = mw.Problem("path", target=TIMED, effort=0.1, minimize="squares", limits=SIZED, **keys)
    assert_honest(result := mw.solve(problem, seed=0, workers=1))
    return result


def links_of(result):
    return [len(design.mechanism.links) for design in result.designs]


@pytest.mark.parametrize("task", ["path", "function"])
def test_there_is_one_arrangement_for_each_drive_and_output(task):
    """An output needs every link, unless fewer make a mechanism with it and the drive."""
    count = 0
    for chain, frame in eight_link_frames():
        twins = [t for t in nx.vf2pp_all_isomorphisms(chain, chain) if t[frame] == frame]
        parts = (set(c) for k in (4, 6) for c in itertools.combinations(chain, k))
        loops = [p for p in parts if 2 * len(chain.subgraph(p).edges) == 3 * len(p) - 4]
        count += sum(
            (output in chain[frame]) == (task == "function")
            and (crank, output) == min((t[crank], t[output]) for t in twins)
            and not any({frame, crank, output} <= part for part in loops)
            for crank in chain[frame]
            for output in set(chain) - {frame, crank}
        )
    assert len(field(8, task).found) == count


def test_the_named_structures_are_among_them():
    named = {each.name: each.structure for each in field(6).found if each.name != each.structure}
    assert named == {
        "watt-1": "6-1-022-f2",
        "watt-2": "6-1-022-f0",
        "stephenson-1": "6-1-112-f2",
        "stephenson-2": "6-1-112-f4",
        "stephenson-3": "6-1-112-f0",
    }


def test_every_arrangement_is_the_structure_it_claims_and_has_starting_shapes():
    spec, rng = ProblemSpec.of(FORMS["path"], CLAW, PLUGINS), np.random.default_rng(0)
    for each in field(8).found[::9]:
        model = spec.model(each.topology("point", PLUGINS))
        assert next(iter(mw.identify(model.topology.template))).name == each.structure
        x = model.space.from_unit(rng.random((20, len(model.space.axes))))
        assert model.run(model.decode(x), np.zeros((1, 1))).closed.mean() > 0.5


def test_the_jobs_do_not_depend_on_how_python_hashes():
    script = (
        "import mechwright as mw\n"
        "from mechwright.plugins.linkages.type_synthesis.dyad_insertion import *\n"
        "atlases = (mw.structures('mechanisms', n) for n in (6, 8))\n"
        "six, eight = (Arrangements.of(a, 'point', False, mw.Registry()) for a in atlases)\n"
        "print(eight.found, [list(insertions(each, eight)) for each in six.found[::3]])\n"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": k}
        )
        for k in "12"
    )
    assert first == second


def test_some_grown_designs_draw_their_parents_path():
    timed = mw.Problem(task="path", target=TIMED)
    spec, (small,), larger = (
        ProblemSpec.of(FORMS["path"], timed, PLUGINS),
        field(4).found,
        field(6),
    )
    parent = spec.model(small.topology("point", PLUGINS))
    places = {"O": 0, "A": 0.3j, "B": 1 + 0.9j, "C": 1.1, "P": 0.2 + 1.3j}
    (x,) = parent.from_points({k: np.full((1, 1), p) for k, p in places.items()}, 1)
    turns, gaps = np.linspace(0, 6, 13)[None], {}
    path = parent.run(parent.decode(x[None]), turns).point("P")
    for k, insertion in insertions(small, larger):
        child = spec.model(larger.found[k].topology("point", PLUGINS))
        shoots = insert_dyad(parent, x, child, [insertion], 60, np.random.default_rng(0))
        gap = abs(child.run(child.decode(shoots), turns).point("P") - path)
        assert np.median(gap[:, 0]) < 1e-6
        gaps[larger.found[k].name] = min(gaps.get(larger.found[k].name, 9), gap.max(axis=1).min())
    assert gaps["stephenson-3"] < 1e-9  # a dyad from the tracer to the frame
    assert gaps["stephenson-2"] < 0.05


@pytest.mark.parametrize("task", TARGETS)
def test_each_task_gets_the_best_of_each_size(task, tmp_path):
    problem = mw.Problem(task=task, target=TARGETS[task], designs=1, dyads_only=True, **QUICK)
    if task != "path":
        problem = problem.replace(limits=SIZED)
    assert_honest(result := mw.solve(problem, workers=1))
    assert links_of(result) == [6, 4]
    six, four = (
        d.metrics.get("weighted_max_error", d.metrics["max_error"]) for d in result.designs
    )
    assert six < 0.7 * four
    (table,) = result.listings
    assert [row[:4] for row in table.rows] == [
        (4, four, None, 2),
        (6, six, pytest.approx(four / six, rel=0.01), 1),
    ]
    mw.save(result, path := tmp_path / "result.json")
    assert mw.load(path) == result
    sheets = mw.api.report(mw.load(path), PLUGINS).sheets
    assert [sheet.metrics[0].value for sheet in sheets] == pytest.approx([six, four], abs=1e-9)


def test_an_eight_link_entry_of_the_atlas_is_searched():
    result = searched(structure="8-3-11120-f1", dyads_only=True, designs=1)
    (design,) = result.designs
    assert next(iter(mw.identify(design.mechanism))).name == design.details["structure"]
    assert (design.details["structure"], links_of(result)) == ("8-3-11120-f1", [8])


def test_a_design_with_a_larger_group_does_what_it_claims():
    problem = mw.Problem(task="path", target=TIMED, structure="6-1-112-f4", effort=0.1, designs=1)
    result, target = (
        mw.solve(problem.replace(minimize="squares", polish=False), workers=1),
        TIMED["x"] + 1j * TIMED["y"],
    )
    for design in result.designs:
        assert not Chain.of(design.mechanism, PLUGINS).all_dyads
        errors = abs(driven(design.mechanism, design.runs[0].drive)["P"] - target)
        assert errors.max() == pytest.approx(design.metrics["max_error"], abs=1e-6)


def test_a_size_that_misses_max_error_is_listed_but_not_returned():
    problem = mw.Problem(task="path", target=TIMED, dyads_only=True, designs=2, **QUICK)
    result = mw.solve(problem.replace(limits=SIZED | {"max_error": 2}), workers=1)
    (_, error, _, number, _), _ = result.listings[0].rows
    assert (error > 2, number, set(links_of(result))) == (True, None, {6})
    with pytest.raises(mw.NoDesignError, match=r"up to 4 links .* What binds: max_error"):
        mw.solve(problem.replace(max_links=4, limits=SIZED | {"max_error": 2}), workers=1)


def test_the_table_names_the_figure_that_ranks():
    result = searched(structure="4", unit="mm", designs=1)
    (table,) = result.listings
    assert table.columns[1] == "Sum of squares, mm²"
    assert table.rows[0][1] == result.designs[0].metrics["sum_squares"]


def test_a_design_with_its_own_names_is_rounded():
    result = searched(structure="6-1-112-f2", dyads_only=True)
    k = next(k for k, design in enumerate(result.designs) if "rod1" in design.mechanism.links)
    assert_honest(rounded := mw.round_dimensions(result, 0.1, design=k))
    assert rounded.designs[0].details == {"structure": "6-1-112-f2"}


def test_limits_that_nothing_meets_are_named():
    limits = {"transmission_angle": 89, "link_length": [10, 20]}
    problem = mw.Problem(task="path", target=TIMED, structure="4", effort=0.1, limits=limits)
    with pytest.raises(mw.NoDesignError, match=r"none of the .* What binds: .*transmission_angle"):
        mw.solve(problem, workers=1)


def test_a_search_that_is_stopped_gives_its_best_so_far():
    events = []
    result = mw.solve(
        mw.Problem(
            task="path", target=TIMED, dyads_only=True, designs=1, **QUICK | {"max_links": 10}
        ),
        workers=1,
        progress=events.append,
        stop=lambda: any("6 links, round 2" in event.stage for event in events),
    )
    assert (result.interrupted, 4 in links_of(result), max(links_of(result))) == (True, True, 6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"max_links": 12}, "max_links: 12 links are past the limit of 10. Ten take"),
        ({"hold": ["crank"]}, "hold: it names the parts of one structure"),
        ({"limits": {"lengths": {"AB": 9}}}, "limits.lengths: it names the parts"),
        ({"limits": {"link_length": [9, 1]}}, "limits.link_length: give"),
        ({"structure": "8-4-0222-f1"}, 'unknown structure "8-4-0222-f1". Did you mean "8-4-0222-f'),
        ({"structure": "7-1-023"}, "structure: no chain of 7 links"),
        ({"structure": "8-4-0222-f0", "max_links": 6}, "the structure has 8 links"),
        ({"structure": "watt-1", "effort": 2}, 'effort: it goes with structure = "any"'),
        ({"structure": "Any"}, 'Did you mean "any"'),
    ],
)
def test_bad_keys_are_refused_before_the_search(keys, message):
    with pytest.raises(mw.InputError, match=message):
        mw.solve(CLAW.replace(**{"structure": "any"} | keys), progress=pytest.fail)


def test_a_structure_that_cannot_serve_has_no_design():
    with pytest.raises(mw.NoDesignError, match="larger group than dyads_only"):
        mw.solve(CLAW.replace(structure="6-1-112-f4", dyads_only=True), progress=pytest.fail)
