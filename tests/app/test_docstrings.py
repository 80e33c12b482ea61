"""The examples in the docstrings run, and every public call has one."""

import doctest
import inspect
import pkgutil
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

import mechwright as mw
from mechwright.api import installed

from support import EXAMPLES

MODULES = [
    each.name
    for each in pkgutil.walk_packages(mw.__path__, "mechwright.")
    if ">>>" in Path(find_spec(each.name).origin).read_text("utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(installed(), "_entries", list(installed()._entries))  # undoes `register`
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, attempted = doctest.testmod(import_module(name), optionflags=flags)
    assert attempted and not failed


@pytest.mark.parametrize("name", ["mechwright", "mechwright.steps", "mechwright.testing"])
def test_every_public_call_describes_its_parameters_and_has_an_example(name):
    module = import_module(name)
    for call in filter(inspect.isfunction, (getattr(module, each) for each in module.__all__)):
        assert ">>>" in call.__doc__, call.__name__
        for parameter in inspect.signature(call).parameters:
            assert parameter in call.__doc__, f"{call.__name__}: {parameter}"
