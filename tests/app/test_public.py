"""What is public stays public. Run as a script, this adds the new names to the list."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import attrs
import click
import pytest

import mechwright as mw
from mechwright.cli import main

LIST = Path(__file__).with_name("public.txt")
DOCS = {
    "mechwright": "python",
    "mechwright.core": "plugins",
    "mechwright.engine": "engine",
    "mechwright.steps": "python",
    "mechwright.testing": "plugins",
}


def arguments(function):
    signature = inspect.signature(function)
    bare = [
        each.replace(annotation=each.empty, default=each.default if plain(each.default) else ...)
        for each in signature.parameters.values()
        if each.name != "self"
    ]
    return str(inspect.Signature(bare)).replace("Ellipsis", "...")


def plain(default):
    return default is inspect.Parameter.empty or isinstance(default, int | float | str | None)


def members(cls):
    """Its fields, in their order if that counts, and its own methods and properties."""
    if attrs.has(cls):
        fields = [(f.name, f.kw_only) for f in attrs.fields(cls) if not f.name.startswith("_")]
    else:
        fields = [(name, False) for name in getattr(cls, "_fields", ())]
    for k, (name, by_name) in enumerate(fields):
        yield name if by_name else f"{name} [{k}]"
    if not (fields or issubclass(cls, Exception) or getattr(cls, "_is_protocol", False)):
        yield f"__init__{arguments(cls.__init__)}" if not attrs.has(cls) else "__init__"
    for name, value in vars(cls).items():
        if not name.startswith("_") and name not in dict(fields):
            value = getattr(cls, name)
            yield name + (arguments(value) if callable(value) else "")


def commands(command, path):
    yield path
    for each in command.params:
        yield from (
            f"{path} {o.upper() if isinstance(each, click.Argument) else o}" for o in each.opts
        )
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def surface():
    seen = set()
    for module in map(import_module, DOCS):
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            yield full + (arguments(value) if inspect.isfunction(value) else "")
            if (
                type(value) is not type(mw.core.Floats)
                and isinstance(value, type)
                and value not in seen
            ):
                seen.add(value)
                yield from (f"{full}.{member}" for member in members(value))
    yield from commands(main, "command: mechwright")
    for row in mw.Registry().describe():
        if row.distribution == "mechwright":
            yield from (f"{row.kind}: {row.name} {key}".strip() for key in ("", *row.options))


def extends(later, earlier):
    """Whether a signature is an earlier one with more optional arguments, all given by name."""
    if "(" not in earlier or later.split("(")[0] != earlier.split("(")[0]:
        return False
    new, old = (line[:-1].split("(", 1)[1].split(", ") for line in (later, earlier))
    by_name = new[new.index("*") :] if "*" in new else []
    added = {each for each in by_name if each not in old and ("=" in each or each == "*")}
    return [each for each in new if each not in added] == old


@pytest.mark.parametrize(
    ("later", "holds"),
    [
        ("f(a, b=1, *, c=None)", True),
        ("f(a, b=1, *, c)", False),
        ("f(a, c=None, b=1)", False),
        ("f(a, b=2)", False),
        ("f(a)", False),
        ("g(a, b=1)", False),
    ],
)
def test_a_call_may_only_gain_optional_arguments(later, holds):
    assert extends(later, "f(a, b=1)") == holds


def test_the_public_names_are_those_listed():
    listed, found = set(LIST.read_text("utf-8").splitlines()), set(surface())
    lost = {line for line in listed - found if not any(extends(each, line) for each in found)}
    assert not lost, "these were public, and users' programs may need them"
    assert not found - listed, "these are new: make them private, or run this file to list them"


def test_the_reference_has_every_public_name():
    for module, page in DOCS.items():
        text = (Path(__file__).parents[2] / "docs" / f"{page}.md").read_text("utf-8")
        named = set(
            re.findall(
                r"\w+", " ".join(re.findall(r"`([^`]+)`", re.sub(r"(?s)```.*?```", "", text)))
            )
        )
        others = mw.__all__ if module == "mechwright.core" else ()
        assert set(import_module(module).__all__) - named - set(others) == set()


if __name__ == "__main__":
    lines = {*LIST.read_text("utf-8").splitlines(), *surface()}
    LIST.write_text("".join(f"{line}\n" for line in sorted(lines)), "utf-8")
