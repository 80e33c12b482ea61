"""The options and arguments that commands share, as decorators."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])

FILE = click.Path(path_type=Path, readable=False)

# Kinds of option, which take the remaining arguments of `click.option`.
file = partial(click.option, type=FILE)
output = partial(file, "-o", "--output")
page = partial(file, metavar="PAGE.html")
integer = partial(click.option, type=int, metavar="N")
ordinal = partial(click.option, type=click.IntRange(1), metavar="N")

# Options that several commands have.
json = click.option("--json", "as_json", is_flag=True, help="Print JSON in place of tables.")
report = page("--report", "page", help="Save an animated report.")
result = output(metavar="RESULT.json", help="Save the result.")
table = file("--table", metavar="TABLE.csv", help="Save its first table, such as the settings.")
steps = integer("--steps", default=360, show_default=True, help="Steps of the cycle in the JSON.")
design = ordinal("--design", default=1, help="Which design of a result.")
setting = click.option(
    "--setting",
    multiple=True,
    metavar="NAME=VALUE|N",
    help="An adjustment's value, which may be repeated; or those of run N of a result's design. "
    "[default: the file's values]",
)
watch = click.option(
    "--watch",
    "outputs",
    multiple=True,
    metavar="NAME",
    help="A point, link or slide. May be repeated.",
)
assembly = ordinal("--assembly", help='Which assembly, as "assemblies" numbers them. [default: 1]')


def mechanism(command: F) -> F:
    """Add the argument for a mechanism's or a result's file, and the option --design."""
    option = ordinal("--design", help="Which design of a result file. [default: 1]")
    return click.argument("mechanism", type=FILE)(option(command))
