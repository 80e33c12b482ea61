"""The core knows no plugin, no code tells one by its name, and plugins use public names alone."""

import ast

import mechwright as mw
from mechwright import core, engine

from support import ROOT

PLUGINS = mw.Registry().describe()


def nodes(*folders):
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            yield path, node


def test_the_core_names_no_plugin():
    """A task's or a metric's name is also the plain word for a quantity, and may name a key."""
    names = {row.name for row in PLUGINS if row.kind not in ("task", "metric")}
    for path, node in nodes("core"):
        if isinstance(node, ast.Constant) and node.value != "adjustable":  # marks a graph's edge
            assert node.value not in names, path.name


def test_no_condition_compares_with_a_plugins_name():
    """Code may ask the registry for a default by name, but must not treat one differently."""
    kinds = ("objective", "solver", "method", "law", "metric", "group")
    names = {row.name for row in PLUGINS if row.kind in kinds}
    names -= {"any", "lengths"}  # also a value of `structure`, and a key of `limits`
    for path, node in nodes("app", "core", "engine", "plugins", "registry"):
        if isinstance(node, ast.Compare) and not isinstance(node.ops[0], ast.In | ast.NotIn):
            sides = [node.left, *node.comparators]
            constants = [each for each in sides if isinstance(each, ast.Constant)]
            assert not names & {each.value for each in constants}, f"{path}:{node.lineno}"


def test_built_in_plugins_import_exported_names_alone():
    """import-linter sees only modules, so it would pass an inner name that is imported."""
    public = {module.__name__: module.__all__ for module in (core, engine)}
    for path, node in nodes("plugins"):
        if isinstance(node, ast.ImportFrom) and node.module in public:
            assert {each.name for each in node.names} <= {*public[node.module]}, path


def test_the_application_has_no_loose_modules():
    loose = {path.stem for path in (ROOT / "app").glob("*.py")}
    assert loose == {"__init__", "__main__", "steps", "testing"}
