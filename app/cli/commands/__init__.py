"""What each command does, and how its errors become exit statuses."""

from collections.abc import Callable, Mapping
from typing import Any

import click
from click.core import ParameterSource

from mechwright.cli.commands.catalogue import add_entry, list_entries, remove_entry, show_entry
from mechwright.cli.commands.designs import export, report, round_dimensions, solve
from mechwright.cli.commands.lists import laws, plugins, structures
from mechwright.cli.commands.mechanisms import analyze, assemblies, forces, tolerances
from mechwright.cli.commands.starters import new_plugin, new_problem
from mechwright.cli.commands.viewer import view
from mechwright.cli.terminal import logged, say
from mechwright.core import MechwrightError, NoDesignError

__all__ = [
    "add_entry",
    "analyze",
    "assemblies",
    "export",
    "forces",
    "laws",
    "list_entries",
    "new_plugin",
    "new_problem",
    "plugins",
    "remove_entry",
    "report",
    "round_dimensions",
    "run",
    "show_entry",
    "solve",
    "structures",
    "tolerances",
    "view",
]

_IN_FILES_TOO = ("assembly", "designs", "name", "output", "seed", "table")


def run(command: Callable[..., int | None], options: Mapping[str, Any]) -> int:
    """A command's exit status."""
    try:
        with logged():
            return command(**options) or 0
    except MechwrightError as error:
        error.place = _flag_for(error) or error.place
        say(f"Error: {error}")
        return 1 if isinstance(error, NoDesignError) else 2


def _flag_for(error: MechwrightError) -> str | None:
    """The flag that gave the argument at an error's place, unless a file's key may be meant."""
    context = click.get_current_context()
    given = context.get_parameter_source(error.place) is ParameterSource.COMMANDLINE
    if not given or (error.source and error.place in _IN_FILES_TOO):
        return None
    options = (each for each in context.command.params if isinstance(each, click.Option))
    return next((each.opts[-1] for each in options if each.name == error.place), None)
