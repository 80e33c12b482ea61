"""`mechwright new` and `mechwright plugins new`, and the example distribution."""

import ast
import json
import shutil
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import mechwright as mw
from mechwright import scaffolds
from mechwright.core.protocols import KINDS
from mechwright.engine import Assembly, Criteria, SearchKeys

from designs import assert_honest, walk
from support import EXAMPLES, assert_joints_hold, cli, pip_install

TASKS = list(mw.Registry().all("task"))
PACKAGES = {"core": "mechwright.core", "engine": "mechwright.engine"}


def run_tests(folder, *arguments):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_a_new_problem_solves_and_overwrites_nothing(tmp_path, monkeypatch, invoke):
    monkeypatch.chdir(tmp_path)
    assert "mechwright solve path.toml" in invoke("new", "path").stderr
    assert_honest(mw.solve("path.toml"))
    (tmp_path / "path.toml").write_text("mine")
    for arguments, message in [
        (["path"], "path.toml: it exists already"),
        (["paht"], 'Did you mean "path"?'),
        ([], '"cyclogram", "distance"'),
        (["cam", "-o", "cam.json"], "must end in .toml"),
    ]:
        done = invoke("new", *arguments)
        assert (done.returncode, message in done.stderr) == (2, True)
    assert tomllib.loads(invoke("new", "cam", "-o", "-").stdout)["task"] == "cam"
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("path.toml", "mine")]


@pytest.mark.parametrize("task", [task for task in TASKS if task != "settings"])
def test_a_template_takes_the_settings_that_it_offers(task, tmp_path):
    """The kit solves each template as it is. Here its commented keys are switched on."""
    lines = mw.Registry().get("task", task).template().splitlines()
    assert lines[0].startswith("# ")
    text = "\n".join(
        line[2:] if line[2:].split(" = ")[0].isidentifier() and line[0] == "#" else line
        for line in lines
    )
    (path := tmp_path / "problem.toml").write_text(text)
    assert mw.solve(path, stop=lambda: True, workers=1).task == task


class TestNewPlugins:
    @pytest.fixture(scope="class")
    @staticmethod
    def written(tmp_path_factory):
        """A package of each kind, and a folder in which they are as good as installed."""
        root = tmp_path_factory.mktemp("new")
        for kind in (each.name for each in KINDS):
            folder = scaffolds.write_package(kind, f"my-{kind}", root / kind, mw.Registry())
            project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
            [(group, points)] = project["entry-points"].items()
            shutil.copytree(folder / "src", root / "site", dirs_exist_ok=True)
            (info := root / "site" / f"mechwright_my_{kind}-0.1.0.dist-info").mkdir()
            (info / "entry_points.txt").write_text("[{}]\n{} = {}".format(group, *points.popitem()))
        return root

    def test_each_passes_its_own_test(self, written):
        run_tests(written, "-o", f"pythonpath={written / 'site'}", *(each.name for each in KINDS))

    def test_each_does_its_job(self, written, monkeypatch, tmp_path):
        monkeypatch.syspath_prepend(written / "site")
        plugins = mw.Registry()
        assert [row.error for row in plugins.describe() if row.name[:3] == "my-"] == [None] * 10
        keys = {kind: f"my-{kind}" for kind in ("objective", "solver", "method")}
        keys["objective_options"] = {"ends": 1}  # so the built-in search is the yardstick
        result = mw.solve(mw.load(EXAMPLES / "logarithm.toml").replace(**keys), plugins=plugins)
        assert_honest(result)
        usual = mw.solve(EXAMPLES / "logarithm.toml").best.metrics["max_error"]
        assert result.best.metrics["max_error"] < 3 * usual
        assert mw.structures("my-enumerator", 6, plugins=plugins).count == 2  # Watt, Stephenson
        peaks = mw.compare_laws("my-law", plugins=plugins).peaks["my-law"]
        assert peaks["acceleration"] == pytest.approx(np.pi**2)
        result = mw.solve(mw.Problem("my-task", stroke=50, pressure_angle=30), plugins=plugins)
        assert result.best.metrics["rod"] == pytest.approx(50)
        mw.save(result, tmp_path / "task.html", plugins=plugins)
        table = mw.solve(EXAMPLES / "button-settings.toml")
        mw.save(table, path := tmp_path / "table.my-format", plugins=plugins)
        assert len(path.read_text("utf-8").splitlines()) == 2 + len(table.listings[0].rows)

    def test_the_metric_works_under_its_hyphenated_name(self, written, monkeypatch):
        monkeypatch.syspath_prepend(written / "site")
        plugins, mechanism = mw.Registry(), mw.load(EXAMPLES / "hoecken.toml")
        criteria = Criteria.read({"my-metric": 1}, plugins, SearchKeys(minimize="my-metric"))
        figures, checks = criteria.verify(Assembly.of(mechanism, plugins), (0, 360))
        motion = mw.simulate(mechanism, 3600)
        speed = max(np.hypot(*motion.velocity(name).T).max() for name in mechanism.owners)
        assert figures["my-metric"].value == pytest.approx(speed, rel=1e-4)
        assert [check.limit for check in checks if check.slack < 0] == ["my-metric"]

    def test_the_command_writes_a_package_that_installs(self, tmp_path, monkeypatch, invoke):
        monkeypatch.chdir(tmp_path)
        assert invoke("plugins", "new", "law", "7-up").returncode == 0
        run_tests(tmp_path / "mechwright-7-up")
        env = pip_install(tmp_path / "mechwright-7-up", tmp_path / "site")
        listed = cli("plugins", "--kind", "law", env=env).stdout
        assert "from mechwright-7-up 0.1.0, mechwright_7_up:My7UpLaw" in listed

    @pytest.mark.parametrize(
        ("kind", "name", "message"),
        [
            ("laws", "mine", 'unknown kind of plugin "laws". Did you mean "law"'),
            ("law", "../up", "small letters, digits"),
            ("law", "My Law", "small letters, digits"),
            ("law", "cycloidal", "is a built-in law"),
            ("law", "taken", "exists already"),
        ],
    )
    def test_a_bad_name_writes_nothing(self, kind, name, message, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        (taken := tmp_path / "mechwright-taken").mkdir()
        with pytest.raises(mw.InputError, match=message):
            scaffolds.write_package(kind, name, None, mw.Registry())
        assert list(tmp_path.rglob("*")) == [taken]


class TestTheExampleDistribution:
    @pytest.fixture(scope="class")
    @staticmethod
    def env(tmp_path_factory):
        folder = tmp_path_factory.mktemp("example")
        return pip_install(shutil.copytree(EXAMPLES / "plugin", folder / "copy"), folder / "site")

    def solved(self, name, env):
        done = cli("solve", EXAMPLES / "plugin" / "problems" / f"{name}.toml", "--json", env=env)
        assert done.returncode == 0, done.stderr
        return mw.Result.from_data(json.loads(done.stdout)), done.stderr

    def test_its_own_tests_pass(self):
        run_tests(EXAMPLES / "plugin")

    def test_its_metric_and_its_task_are_short(self):
        for name, most in (("swept_height", 30), ("slider_velocity", 100)):
            [path] = EXAMPLES.glob(f"plugin/src/*/{name}.py")
            assert len(path.read_text("utf-8").splitlines()) < most

    def test_it_is_listed_with_its_source_and_options(self, env):
        rows = json.loads(cli("plugins", "--json", env=env).stdout)["plugins"]
        own = {row["kind"]: row for row in rows if row["distribution"] == "mechwright-example"}
        assert list(own) == ["group", "metric", "objective", "solver", "law", "task"]
        assert [own["solver"][key] for key in ("version", "source", "options", "error")] == [
            "0.1.0",
            "mechwright_example.cross_entropy:CrossEntropy",
            {"population": 300, "generations": 50},
            None,
        ]

    def test_its_group(self, env, tmp_path):
        mw.save(result := self.solved("table", env)[0], saved := tmp_path / "table.json")
        [group] = json.loads(cli("analyze", saved, "--json", env=env).stdout)["groups"]
        assert group["plugin"] == "cross-slide"
        design, target = result.best, result.problem.keys["target"]
        motion = mw.simulate(design.mechanism, drive=design.runs[0].drive)  # here, by homotopy
        assert_joints_hold(design.mechanism, motion)
        miss = np.hypot(*(motion.point("P").T - [target["x"], target["y"]])).max()
        assert miss == pytest.approx(design.metrics["max_error"])
        assert miss < 0.5

    def test_its_objective(self, env):
        def outside(design):
            paths = walk(design.mechanism, design.runs[0].drive[0] + np.arange(0, 360, 10))[0]
            z = np.hstack([*paths.values()]) - (25 - 17.5j)
            return max(abs(z.real).max() - 50, abs(z.imag).max() - 27.5)

        result = self.solved("housed", env)[0]
        assert_honest(result)
        plain = mw.solve(result.problem.replace(objective="deviation", objective_options={}))
        assert max(map(outside, result.designs)) < 1e-4 < outside(plain.best)

    def test_its_solver(self, env):
        result, progress = self.solved("searched", env)
        assert_honest(result)
        assert "Sampling" in progress
        assert result.best.metrics["max_error"] < 0.1

    def test_its_law(self, env):
        rise = self.solved("cam", env)[0].best.details["phases"][0]
        assert rise["law"] == "third-harmonic"
        assert abs(rise["parameters"][0] - 1 / 16) > 1e-3


def test_examples_and_starters_use_public_names_only():
    starters = [f"{scaffolds.__path__[0]}/{kind.name}.py" for kind in KINDS]
    for path in map(Path, [*EXAMPLES.rglob("*.py"), *starters]):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "mechwright":
                public = import_module(node.module).__all__
                assert node.module in ("mechwright", "mechwright.testing", *PACKAGES.values())
                assert {each.name for each in node.names} <= {*public, *PACKAGES}, path
            elif isinstance(node, ast.Attribute) and ast.unparse(node.value) in PACKAGES:
                assert node.attr in import_module(PACKAGES[node.value.id]).__all__, path
            elif isinstance(node, ast.Import):
                assert not any(each.name.startswith("mechwright.") for each in node.names), path
