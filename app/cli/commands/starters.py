"""The commands that write something to start from: a problem, or a plugin's package."""

from pathlib import Path

import click

from mechwright import api, scaffolds
from mechwright.cli.terminal import as_typed, say
from mechwright.core import TASK, InputError
from mechwright.engine import quoted
from mechwright.engine.io.files import check_writable, write_bytes


def new_problem(task: str | None, output: Path | None) -> None:
    """Write a task's template as a problem file. No file is overwritten."""
    plugins = api.installed()
    if task is None:
        raise InputError(f"name a task. There are {quoted(plugins.all(TASK))}.")
    text, path = plugins.get(TASK, task).template(), output or Path(f"{task.split(':')[-1]}.toml")
    if str(path) == "-":
        click.echo(text, nl=False)
        return
    if path.suffix.lower() != ".toml":
        raise InputError("its name must end in .toml, which keeps the comments", source=str(path))
    check_writable(path, dict, plugins)
    if path.exists():
        raise InputError("it exists already. Name another file with -o.", source=str(path))
    write_bytes(path, text.encode())
    say(f"Wrote {path}. Edit it, or run it as it is: mechwright solve {as_typed(path)}")


def new_plugin(kind: str, name: str, output: Path | None) -> None:
    """Write a plugin's package, and say how to install and test it."""
    folder = scaffolds.write_package(kind, name, output, api.installed())
    say(f"Wrote {folder}, with the code under src. To install and test it:")
    # One on each line, since Windows PowerShell has no "&&".
    for command in (f"cd {as_typed(folder)}", "pip install --editable . pytest", "pytest"):
        say(f"  {command}")
