"""The core knows no plugin."""

import ast

import mechwright as mw

from support import ROOT


def test_the_core_names_no_plugin():
    """A task's name is also the plain word for what it designs, and may name a key or a unit."""
    names = {row.name for row in mw.Registry().describe() if row.kind != "task"}
    for path in (ROOT / "core").glob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
        assert texts & names <= {"adjustable"}, path.name  # that one marks a graph's edge
