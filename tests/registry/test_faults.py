"""A plugin that raises, gives the wrong shape or is too new is named, and stops nothing else."""

import json
import re

import attrs
import numpy as np
import pytest

import mechwright as mw
from mechwright.core import Evaluation, Findings, Landscape, Minima, Placement, Study, Task
from mechwright.scaffolds import group, metric, task
from mechwright.testing import check_plugin

from support import EXAMPLES, PROBLEMS, cli, four_bar, install

LINE = mw.load(PROBLEMS / "line6.toml")


def registry(kind, base=object, **hooks):
    plugins = mw.Registry()
    plugins.register(kind, "faulty", type("Faulty", (base,), hooks))
    return plugins


def objective(change):
    def landscape(self, study):
        return Landscape(study.space, lambda x: Evaluation(*change(*study.measure(x))), study.norm)

    return landscape


@pytest.mark.parametrize(
    ("kind", "hook", "body", "message"),
    [
        (
            "objective",
            "landscape",
            objective(lambda a, c: (a[..., 0], c)),
            r"residuals is \(\d+, 6\), not \(candidates=\d+, rows, components\)",
        ),
        (
            "objective",
            "landscape",
            objective(lambda a, c: (a[1:], c)),
            "the shape of the residuals",
        ),
        (
            "objective",
            "landscape",
            objective(lambda a, c: (a, c[:, 0])),
            "the shape of the constraints",
        ),
        (
            "objective",
            "landscape",
            objective(lambda a, c: (a + 0j, c)),
            "real numbers, not complex",
        ),
        (
            "objective",
            "landscape",
            lambda self, study: Landscape(study.space, abs, "l2"),
            "norm is 'l2'",
        ),
        (
            "solver",
            "minimize",
            lambda self: Minima(*np.zeros((3, 1, 2))),
            r"shape of x is \(1, 2\)",
        ),
        ("solver", "minimize", lambda self: np.zeros(3), "it gave ndarray, not Minima"),
        ("method", "search", lambda self: Findings(np.zeros(3)), r"shape of x is \(3,\)"),
    ],
)
def test_a_search_names_the_plugin_that_gave_the_wrong_shape(kind, hook, body, message):
    with pytest.raises(mw.PluginError, match=f'{kind} plugin "faulty" of "in-process" .*{message}'):
        mw.solve(LINE.replace(**{kind: "faulty"}), plugins=registry(kind, **{hook: body}))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda poses, margin: (poses[:1], margin), "1 poses for 2 bodies"),
        (lambda poses, margin: (poses, margin.repeat(2, axis=1)), "does not broadcast to"),
        (lambda poses, margin: (poses, margin + 0j), "margin must be real"),
        (lambda poses, margin: ([tuple(p) for p in poses], margin), "a pose is tuple, not Pose"),
    ],
)
def test_a_group_that_gives_the_wrong_shape_is_named_and_passed_over(change, message, caplog):
    def place(self, group, layout, branch):
        return Placement(*change(*sound.place(group, layout, branch)))

    sound = group.NewPlugin()
    plugins = registry("group", group.NewPlugin, place=place, priority=lambda self: 1)
    assert mw.analyze(four_bar(), plugins=plugins).groups[0].plugin == "rrr"
    assert re.search(f'"faulty" .* failed in place: .*{message}', caplog.text)


@pytest.mark.parametrize(
    ("hook", "body", "message"),
    [
        ("measure", lambda self: 1 / 0, r"ZeroDivisionError.*\(test_faults.py, line"),
        ("measure", lambda self: np.zeros(3), r"is \(3,\), not \(candidates, settings, steps\)"),
        ("measure", lambda self: {"A": np.zeros((1, 1, 7))}, r"\(1, 1, 7\), which does not broad"),
        ("measure", lambda self, linkages: linkages.point("A"), "real numbers, not complex"),
        ("constraints", lambda self: np.zeros(3), r"is \(3,\), not \(candidates=\d+, columns\)"),
        ("ranges", lambda self: {"point A": (2, 1)}, 'the range of "point A" falls'),
        ("quantity", lambda self: mw.core.Quantity("Speed", better="less"), 'not "lower" or'),
    ],
)
def test_a_metric_that_raises_or_gives_the_wrong_shape_is_named(hook, body, message):
    plugins = registry("metric", metric.NewPlugin, **{hook: body})
    with pytest.raises(mw.PluginError, match=f'metric plugin "faulty" .* in {hook}: .*{message}'):
        mw.solve(LINE.replace(limits={"faulty": 50}), plugins=plugins)


def test_a_group_that_fails_only_later_is_named_with_its_line():
    def place(self, group, layout, branch, route):
        return 1 / 0 if route else group_plugin.place(group, layout, branch)

    group_plugin = group.NewPlugin()
    plugins = registry("group", group.NewPlugin, place=place, priority=lambda self: 1)
    line = place.__code__.co_firstlineno + 1
    with pytest.raises(mw.PluginError, match=rf"place: Zero.* \(test_faults.py, line {line}\)"):
        mw.simulate(four_bar(), plugins=plugins).point("P")


def test_an_objective_that_drops_the_limits_is_not_taken_for_bad_input():
    plugins = registry("objective", landscape=objective(lambda a, c: (a, -c)))
    with pytest.raises(mw.NoDesignError):
        mw.solve(LINE.replace(objective="faulty", method="direct"), plugins=plugins)


def test_a_protocols_own_defaults_may_be_inherited():
    own = {name: vars(task.NewPlugin)[name] for name in ("solve", "describe")}
    check_plugin("task", type("Mine", (Task,), own), examples=[mw.Problem("mine", stroke=5)])


@pytest.mark.parametrize(("priority", "used"), [(0, "rrr"), (1, "faulty")])
def test_a_group_needs_a_higher_priority_to_take_a_built_ins_place(priority, used):
    plugins = registry("group", group.NewPlugin, priority=lambda self: priority)
    found = mw.analyze(four_bar(), plugins=plugins)
    assert found.groups[0].plugin == used
    assert found.motion.point("P") == pytest.approx(mw.simulate(four_bar()).point("P"))


def test_a_task_is_named_when_it_misleads_a_built_in():
    def solve(self, context):
        study = Study(None, lambda x: (x, x), np.zeros((3, 1)), np.ones(3), "max")
        context.plugins.get(mw.core.OBJECTIVE, "deviation").landscape(study)

    with pytest.raises(mw.PluginError, match=r'"deviation" .*\(called by task plugin "faulty"'):
        mw.solve(mw.Problem("faulty"), plugins=registry("task", task.NewPlugin, solve=solve))


def test_one_of_many_is_left_out_with_a_warning(caplog, tmp_path):
    def fail(self):
        raise RuntimeError(tmp_path.name)

    for hook in ("matches", "priority"):
        plugins = registry("group", group.NewPlugin, **{"priority": lambda self: 1, hook: fail})
        assert mw.analyze(four_bar(), plugins=plugins).groups[0].plugin == "rrr"
    assert "cycloidal" in mw.compare_laws(plugins=registry("law", derivatives=fail)).peaks
    with pytest.raises(mw.InputError, match="no structure has the name"):
        mw.identify("6-9", plugins=registry("enumerator", structures=fail, named=fail))
    with pytest.raises(mw.InputError, match=r"cannot be saved as \.dxf; use \.json or \.toml"):
        mw.save(LINE, tmp_path / "line.dxf", plugins=registry("format", accepts=fail))
    assert [message.split(" failed in ")[1].split(":")[0] for message in caplog.messages] == [
        "matches",
        "priority",
        "derivatives",
        "named",
        "accepts",
    ]


def test_the_command_line_names_distributions_and_goes_on(tmp_path):
    newer = "class Law:\n    protocol = 3\n    def __init__(self, gadget): pass\n"
    install(
        tmp_path,
        "future",
        "[mechwright.laws]\nnext = future:Law\n[mechwright.gears]\nspur = future:Law\n",
        newer,
    )
    short = "print('hello')\nclass Law:\n    def derivatives(self, k): return k, k\n"
    install(tmp_path, "sloppy", "[mechwright.laws]\nshort = sloppy:Law\n", short)
    env = {"PYTHONPATH": str(tmp_path)}
    listed = " ".join(cli("plugins", env=env).stdout.split())
    assert 'future:Law ERROR: law plugin "next" of "future" was written for protocol 3' in listed
    assert 'plugin "spur" of "future" is of an unknown kind' in listed
    assert "options: nodes=50000" in listed
    done = cli("laws", "--json", env=env)
    assert len(json.loads(done.stdout)["laws"]) == 9
    assert ('"next" of "future"' in done.stderr, '"short" of "sloppy"' in done.stderr) == (
        True,
        True,
    )
    text = (EXAMPLES / "disc-cam.toml").read_text("utf-8").replace("polynomial-9", "short")
    (path := tmp_path / "cam.toml").write_text(text, "utf-8")
    done = cli("solve", path, env=env)
    assert (done.returncode, '"short" of "sloppy"' in done.stderr) == (2, True)


def test_registering_again_replaces_and_a_misfit_is_refused_at_once():
    @attrs.frozen
    class Watcher:
        volume: int = 1

        def progress(self):
            pass

    plugins = mw.Registry(path=[])
    plugins.register("observer", "mine", Watcher)
    plugins.register("observer", "mine", Watcher(2))
    with pytest.raises(mw.PluginError, match=r"lacks the method progress\(self, event\)"):
        plugins.register("observer", "mine", dict)
    assert [(row.distribution, row.options) for row in plugins.describe()] == [
        ("in-process", {"volume": 2})
    ]
