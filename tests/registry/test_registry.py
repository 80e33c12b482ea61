import json
import subprocess
import sys
import zipfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import attrs
import numpy as np
import pytest

import mechwright as mw
from mechwright.core import GROUP, OBJECTIVE, OBSERVER, SOLVER, Evaluation, Landscape, Minima

from designs import assert_honest
from support import EXAMPLES, PROBLEMS, cli, install

SOLVER_SOURCE = "class Solver:\n    def minimize(self): pass\n"


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    return tmp_path


def test_every_built_in_comes_through_an_entry_point():
    rows = mw.Registry().describe()
    assert {(row.distribution, row.error) for row in rows} == {("mechwright", None)}
    assert set(mw.Registry().all(GROUP)) == {"rrr", "rrp", "rpr", "prp", "rpp", "any"} | {
        f"triad-{kind}" for kind in ("a", "b", "c", "rods")
    }
    assert mw.Registry(path=[]).describe() == []


def test_only_what_is_asked_for_is_imported():
    script = (
        "import sys, mechwright.cli; assert 'numpy' not in sys.modules\n"
        f"import mechwright; mechwright.load({str(EXAMPLES / 'hoecken.toml')!r})\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "mechwright.plugins.formats.documents" in loaded
    assert not {"numba", "scipy", "mechwright.plugins.solvers", "mechwright.plugins.groups"} & set(
        loaded
    )


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("raise ImportError('no such library')", "no such library"),
        ("raise SystemExit(3)", "SystemExit"),
        ("class Group: pass", "lacks the method"),
        (
            "class Group:\n    def matches(self, grup): pass",
            'no argument "grup" in matches(self, group)',
        ),
    ],
)
def test_a_broken_plugin_is_named_and_the_others_work(tmp_path, source, cause):
    install(tmp_path, "faulty", "[mechwright.groups]\nodd = faulty:Group\n", source)
    env = {"PYTHONPATH": str(tmp_path)}
    rows = json.loads(cli("plugins", "--json", env=env).stdout)["plugins"]
    assert [(r["name"], r["distribution"], cause in r["error"]) for r in rows if r["error"]] == [
        ("odd", "faulty", True)
    ]
    done = cli("assemblies", EXAMPLES / "hoecken.toml", env=env)
    assert done.returncode == 0
    assert '"odd" of "faulty"' in done.stderr


def test_malformed_metadata_spoils_only_its_own_distribution(site, caplog):
    install(site, "unrelated", "no section here")
    install(site, "sloppy", "[mechwright.solvers]\nno equals sign\n")
    assert len(mw.Registry().all(SOLVER)) == 5
    assert [("sloppy" in message) for message in caplog.messages] == [True]


def test_a_clash_names_both_owners_and_each_stays_reachable(site, caplog):
    for name in ("first", "second"):
        install(
            site,
            name,
            f"[mechwright.solvers]\nnew = {name}:Solver\ngrid = {name}:Solver\n",
            SOLVER_SOURCE,
        )
    plugins = mw.Registry()
    with pytest.raises(mw.PluginError, match='"new" is offered by "first" and "second"'):
        plugins.get(SOLVER, "new")
    assert '"new" of "second"' in repr(plugins.get(SOLVER, "second:new"))
    assert '"mechwright"' in repr(plugins.get(SOLVER, "grid"))
    assert '"mechwright", "first" and "second"' in caplog.text


@pytest.mark.parametrize(
    ("landscape", "message"),
    [
        (lambda study: 1 / 0, "landscape: ZeroDivisionError"),
        (lambda study: None, "landscape: it gave NoneType, not Landscape"),
        (lambda study: Landscape(study.space, lambda x: 1 / 0, "max"), "evaluate: ZeroDivision"),
        (
            lambda study: Landscape(study.space, lambda x: (x, x), "max"),
            "evaluate: .* not Evaluation",
        ),
    ],
)
def test_a_plugin_that_fails_is_named_with_its_hook(landscape, message):
    class Faulty:
        def landscape(self, study):
            return landscape(study)

    plugins = mw.Registry()
    plugins.register(OBJECTIVE, "faulty", Faulty)
    with pytest.raises(
        mw.PluginError, match=f'toml: objective plugin "faulty" .* failed in {message}'
    ):
        mw.solve(mw.load(PROBLEMS / "line6.toml").replace(objective="faulty"), plugins=plugins)


def test_a_motion_can_come_back_from_another_process():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        motion = pool.submit(mw.simulate, EXAMPLES / "hoecken.toml", 2).result()
    assert motion.point("P")[1] == pytest.approx([2, 4])


def test_a_failing_observer_does_not_cost_the_result(caplog):
    class Faulty:
        def progress(self):
            raise RuntimeError("no display")

    plugins = mw.Registry()
    plugins.register(OBSERVER, "faulty", Faulty)
    assert mw.solve(PROBLEMS / "line6.toml", plugins=plugins).designs
    assert [("no display" in message) for message in caplog.messages if "faulty" in message] == [
        True
    ]


def test_plain_numpy_plugins_work_with_the_built_in_task():
    seen = []

    class Sideways:
        def landscape(self, study):
            def evaluate(x):
                achieved, constraints = study.measure(x)
                return Evaluation((achieved - study.wanted) * [1, 0.01], constraints)

            return Landscape(study.space, evaluate, study.norm)

    @attrs.frozen
    class Lottery:
        tickets: int = 1

        def minimize(self, landscape, starts=None, context=None):
            seen.append(self.tickets)
            unit = context.rng.random((self.tickets, len(landscape.space.axes)))
            return Minima.of(landscape, landscape.space.from_unit(unit))

    class Watcher:
        def progress(self, event):
            seen.append(event.stage)

    plugins = mw.Registry()
    plugins.register(OBJECTIVE, "sideways", Sideways)
    plugins.register(SOLVER, "lottery", Lottery)
    plugins.register(OBSERVER, "watcher", Watcher)
    problem = mw.load(PROBLEMS / "loop18.toml").replace(
        objective="sideways", solver="lottery", solver_options={"tickets": 500}, minimize="max"
    )
    result = mw.solve(problem, plugins=plugins)
    assert_honest(result)
    assert {500, "Polishing"} <= set(seen)
    design, target = result.designs[0], problem.keys["target"]
    path = mw.simulate(design.mechanism, drive=design.runs[0].drive).point("P")
    across, along = abs(path - np.transpose([target["x"], target["y"]])).max(axis=0)
    assert across < 0.5 * along


@pytest.mark.parametrize(
    ("archive", "inside", "info"),
    [
        ("a.zip", "", "zipped-1.0.dist-info"),
        ("b.pyz", "lib/", "zipped-1.0.dist-info"),
        ("zipped-1.0-py3.11.egg", "", "EGG-INFO"),
    ],
)
def test_a_plugin_in_an_archive_is_found(archive, inside, info, tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / archive, "w") as file:
        offer = "[mechwright.solvers]\npacked = zipped:Solver"
        file.writestr(f"{inside}{info}/entry_points.txt", offer)
        file.writestr(f"{inside}silent-1.0.dist-info/METADATA", "")
        file.writestr(f"{inside}zipped.py", SOLVER_SOURCE)
    (tmp_path / "damaged.zip").write_text("PK")
    monkeypatch.syspath_prepend(tmp_path / archive / inside)
    (row,) = mw.Registry([str(tmp_path / "damaged.zip"), sys.path[0]]).describe()
    del sys.modules["zipped"]
    assert (row.name, row.distribution, row.version, row.error) == ("packed", "zipped", "1.0", None)
