"""The implementations of the commands, and the exit statuses of their errors."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

import click
from click.core import ParameterSource

from mechwright.cli.terminal import logged, say
from mechwright.core import MechwrightError, NoDesignError

# These names of options are also keys in files.
_IN_FILES_TOO = ("assembly", "designs", "name", "output", "seed", "table")


def run(name: str, options: Mapping[str, Any]) -> int:
    """Import and run the command named as "module:function", and return its exit status."""
    command = resolve_name(f"{__name__}.{name}")
    try:
        with logged():
            return command(**options) or 0
    except MechwrightError as error:
        error.place = _flag_for(error) or error.place
        say(f"Error: {error}")
        return 1 if isinstance(error, NoDesignError) else 2


def _flag_for(error: MechwrightError) -> str | None:
    """Return the flag whose value caused an error, or None if a key of a file may be the cause."""
    context = click.get_current_context()
    given = context.get_parameter_source(error.place) is ParameterSource.COMMANDLINE
    if not given or (error.source and error.place in _IN_FILES_TOO):
        return None
    options = (each for each in context.command.params if isinstance(each, click.Option))
    return next((each.opts[-1] for each in options if each.name == error.place), None)
