"""The command line. It imports only click until a command runs, so that help comes at once."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from mechwright import __version__

__all__ = ["main"]

F = TypeVar("F", bound=Callable[..., Any])

_FILE = click.Path(path_type=Path, readable=False)
_json = click.option("--json", "as_json", is_flag=True, help="Print JSON in place of tables.")


def _mechanism(command: F) -> F:
    design = click.option(
        "--design",
        type=click.IntRange(1),
        metavar="N",
        help="Which design of a result file. [default: 1]",
    )
    return click.argument("mechanism", type=_FILE)(design(command))


def _run(name: str, **options: Any) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads only slow matrices this small
    gc.set_threshold(500_000)  # the libraries' many objects all live on: scanning them is wasted
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        from mechwright.cli import commands

        sys.exit(commands.run(getattr(commands, name), options))
    except KeyboardInterrupt:
        click.echo("Stopped.", err=True)
        sys.exit(130)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="mechwright")
def main() -> None:
    """Design planar mechanisms from the motion they must make.

    Exit status: 0 done, 1 no design meets the limits, 2 bad input, 130 stopped by Ctrl-C.
    """


@main.command()
@click.argument("problem", type=_FILE)
@click.option(
    "--seed", type=click.IntRange(0), metavar="N", help="Seed of the search. [default: 0]"
)
@click.option(
    "--designs", type=click.IntRange(1, 50), metavar="N", help="How many to return. [default: 5]"
)
@click.option("-o", "--output", type=_FILE, metavar="RESULT.json", help="Save the result.")
@click.option("--report", "page", type=_FILE, metavar="PAGE.html", help="Save an animated report.")
@_json
def solve(**options: Any) -> None:
    """Find the best designs for a problem file.

    Ctrl-C ends the search and keeps the best so far. Given a result, it repeats that search.
    """
    _run("solve", **options)


@main.command()
@click.argument("result", type=_FILE)
@click.option(
    "-o", "--output", "page", type=_FILE, metavar="PAGE.html", help="Save an animated report."
)
def report(**options: Any) -> None:
    """Show the designs of a saved result again."""
    _run("report", **options)


@main.command()
@_mechanism
@click.option(
    "--steps",
    type=int,
    default=360,
    metavar="N",
    show_default=True,
    help="Steps of the cycle in the JSON.",
)
@_json
def analyze(**options: Any) -> None:
    """Report a mechanism's groups, range and extremes."""
    _run("analyze", **options)


@main.command()
@_mechanism
@_json
def assemblies(**options: Any) -> None:
    """List the ways a mechanism can be put together."""
    _run("assemblies", **options)


@main.command()
@_json
def plugins(**options: Any) -> None:
    """List the installed plugins, and any that are broken."""
    _run("plugins", **options)
