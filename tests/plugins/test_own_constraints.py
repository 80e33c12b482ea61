"""A constraint that an objective adds holds in every design, whatever the task."""

import numpy as np
import pytest

import mechwright as mw
from mechwright import steps
from mechwright.core import Evaluation, Landscape

from designs import assert_honest, walk
from looms import tunable


def adding(constraint):
    class Own:
        def landscape(self, study):
            def evaluate(x):
                achieved, limits = study.measure(x)
                own = np.reshape(constraint(study, x), (len(x), -1))
                return Evaluation(achieved - study.wanted, np.hstack([limits, own]))

            return Landscape(study.space, evaluate, study.norm)

    plugins = mw.Registry()
    plugins.register("objective", "own", Own)
    return plugins


def template(task, tmp_path):
    (path := tmp_path / "problem.toml").write_text(mw.Registry().get("task", task).template())
    return mw.load(path).replace(objective="own")


def short_crank(study, x):
    points = study.points(x, [0])
    return np.linalg.norm(points["A"] - points["O"], axis=2) / 16.27 - 1


@pytest.mark.parametrize("task", ["path", "function", "motion", "distance"])
def test_a_studys_points_are_where_the_design_has_them(task, tmp_path):
    angles, seen = np.array([0, 7, 31.5]), []

    def watch(study, x):
        seen.append(study.points(x[:1], angles))
        return -np.ones(len(x))

    design = mw.solve(template(task, tmp_path).replace(designs=1), plugins=adding(watch)).best
    drive = np.array(design.runs[0].drive)
    true = walk(design.mechanism, drive[0] + np.sign(drive[1] - drive[0]) * angles)[0]
    assert seen[-1].keys() == design.mechanism.owners.keys()
    for name, path in seen[-1].items():
        assert path[0] @ [1, 1j] == pytest.approx(true[name] + 0 * angles, abs=1e-6)


def test_it_holds_through_the_search_the_polish_and_the_rounding(tmp_path):
    problem, plugins = template("path", tmp_path), adding(short_crank)
    plain = mw.solve(problem.replace(objective="deviation"))
    found = steps.synthesize(problem).run(plugins=plugins)
    found += steps.polish(objective="own").run(plain, plugins=plugins)
    found += steps.round_dimensions(0.5).run(found[0], plugins=plugins)
    cranks = [each.best.mechanism.distance("crank", "O", "A") for each in (plain, *found)]
    assert cranks[0] > 17
    assert max(cranks[1:]) == pytest.approx(16.27)
    assert cranks[-1] == pytest.approx(16)  # the nearest step is 16.5
    assert_honest(found[-1])


@pytest.mark.parametrize("task", ["path", "extremes", "cam", "cyclogram"])
def test_one_that_nothing_meets_gives_no_design(task, tmp_path):
    problem = template(task, tmp_path)
    if task == "cyclogram":
        problem = mw.Problem(task, **tunable(), minimize="dynamic_factor", objective="own")
    with pytest.raises(mw.NoDesignError, match='a constraint of the objective "own"'):
        mw.solve(problem, workers=1, plugins=adding(lambda study, x: np.full(len(x), 1e-3)))


def test_a_cyclogram_keeps_it_though_the_diagram_as_drawn_runs_better():
    problem = mw.Problem("cyclogram", **tunable(), minimize="peak_acceleration", objective="own")
    plugins = adding(lambda study, x: x[:, 0] - 0.1)  # a tenth of the way from 40° to 85°
    assert mw.solve(problem, plugins=plugins).best.details["phase_angles"]["cam"][0] <= 44.5001


def test_only_a_linkage_has_points(tmp_path):
    with pytest.raises(mw.InputError, match="this objective needs points"):
        mw.solve(template("cam", tmp_path), plugins=adding(short_crank))
