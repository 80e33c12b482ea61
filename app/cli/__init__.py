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
_report = click.option(
    "--report", "page", type=_FILE, metavar="PAGE.html", help="Save an animated report."
)
_table = click.option(
    "--table", type=_FILE, metavar="TABLE.csv", help="Save its first table, such as the settings."
)
_steps = click.option(
    "--steps",
    type=int,
    default=360,
    metavar="N",
    show_default=True,
    help="Steps of the cycle in the JSON.",
)
_design = click.option(
    "--design", type=click.IntRange(1), default=1, metavar="N", help="Which design of a result."
)
_assembly = click.option(
    "--assembly",
    type=click.IntRange(1),
    metavar="N",
    help='Which assembly, as "assemblies" numbers them. [default: 1]',
)


def _mechanism(command: F) -> F:
    design = click.option(
        "--design",
        type=click.IntRange(1),
        metavar="N",
        help="Which design of a result file. [default: 1]",
    )
    return click.argument("mechanism", type=_FILE)(design(command))


def _run(name: str, /, **options: Any) -> None:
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
    "--designs",
    type=click.IntRange(1, 50),
    metavar="N",
    help="How many to return. [default: 5; cams and cyclograms, 1]",
)
@click.option("-o", "--output", type=_FILE, metavar="RESULT.json", help="Save the result.")
@_report
@_table
@click.option(
    "--workers", type=int, metavar="N", help="Processes for a long search. [default: all cores]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run a long search on this Dask cluster.")
@click.option(
    "--checkpoint",
    type=_FILE,
    metavar="FILE",
    help="Keep a long search's work here. [default: in the cache, until it ends]",
)
@_json
def solve(**options: Any) -> None:
    """Find the best designs for a problem file.

    Ctrl-C ends the search and keeps the best so far. Given a result, it repeats that search. A long
    search, one with structure = "any", goes on from where it was if it is run again.
    """
    _run("solve", **options)


@main.command()
@click.argument("result", type=_FILE)
@click.option(
    "-o", "--output", "page", type=_FILE, metavar="PAGE.html", help="Save an animated report."
)
@_table
def report(**options: Any) -> None:
    """Show the designs of a saved result again."""
    _run("report", **options)


@main.command()
@_mechanism
@_assembly
@_steps
@_json
def analyze(**options: Any) -> None:
    """Report a mechanism's groups, range and extremes."""
    _run("analyze", **options)


@main.command()
@_mechanism
@click.option("-o", "--report", "page", type=_FILE, metavar="PAGE.html", help="Draw them all.")
@_json
def assemblies(**options: Any) -> None:
    """List and draw the ways a mechanism can be put together."""
    _run("assemblies", **options)


@main.command()
@_mechanism
@_assembly
@click.option(
    "--speed",
    type=float,
    metavar="RPM",
    help="Of the drive; for a slide, in lengths a second. [default: the file's]",
)
@_steps
@_report
@_json
def forces(**options: Any) -> None:
    """Find the drive's torque and the forces in the joints."""
    _run("forces", **options)


@main.command()
@_mechanism
@_assembly
@click.option("--length", default=0.05, metavar="T", show_default=True, help="± on each length.")
@click.option("--angle", default=0.1, metavar="T", show_default=True, help="± on each angle.")
@click.option(
    "--set", "own", multiple=True, metavar='"NAME=T"', help="One dimension's own. May be repeated."
)
@click.option(
    "--watch",
    "outputs",
    multiple=True,
    metavar="NAME",
    help="A point, link or slide. May be repeated.",
)
@click.option("--samples", default=2000, metavar="N", show_default=True, help="Simulated builds.")
@click.option("--seed", default=0, metavar="N", show_default=True, help="Seed of their errors.")
@_steps
@_report
@_json
def tolerances(**options: Any) -> None:
    """Find each dimension's effect, and the tolerance bands."""
    _run("tolerances", **options)


@main.command("round")
@click.argument("given", metavar="FILE", type=_FILE)
@click.option("--step", default=0.1, metavar="S", show_default=True, help="Of the lengths.")
@click.option("--angle-step", default=0.1, metavar="S", show_default=True, help="In degrees.")
@_design
@click.option(
    "--watch",
    metavar="NAME",
    help="For a mechanism: the point, link or slide whose motion matters.",
)
@click.option("-o", "--output", type=_FILE, metavar="RESULT.json", help="Save the result.")
@_report
@_json
def round_dimensions(**options: Any) -> None:
    """Round a design's dimensions, refitting the rest each time.

    FILE is a result, or a mechanism whose motion is to be kept.
    """
    _run("round_dimensions", **options)


@main.command()
@click.argument("result", type=_FILE)
@click.option(
    "-o", "--output", type=_FILE, required=True, metavar="OUT.dxf", help="A .dxf or a .csv file."
)
@_design
@click.option(
    "--chord-error",
    type=float,
    metavar="E",
    help="The most that a chord may stray, in the file's unit. [default: 0.001 mm]",
)
@click.option("--cutter", type=float, metavar="R", help="Its radius. [default: the roller's]")
def export(**options: Any) -> None:
    """Write a cam's profile and a cutter's path."""
    _run("export", **options)


@main.command()
@click.argument("names", metavar="[LAW]...", nargs=-1)
@click.option("-o", "--report", "page", type=_FILE, metavar="PAGE.html", help="Plot them.")
@_json
def laws(**options: Any) -> None:
    """Compare motion laws: those named, or all."""
    _run("laws", **options)


@main.command()
@click.argument("kind", metavar="KIND|NAME|FILE")
@click.option("--links", type=int, metavar="N", help="With the frame, but for a group.")
@click.option("--dof", type=int, metavar="W", help="Degrees of freedom. [default: 1]")
@click.option("--adjustments", type=int, metavar="M", help="Of an adjustable chain. [default: 1]")
@click.option("--assortment", metavar="5,2,1", help="Only so many links with 2, 3, ... joints.")
@click.option("--planar", is_flag=True, help="Only those that can be drawn with no crossing.")
@click.option("--dyads", is_flag=True, help="Only those that dyads alone can make.")
@click.option("--fractionated", is_flag=True, help="Also those that part at one link.")
@click.option("--count", is_flag=True, help="Print only how many there are.")
@click.option("--graph6", is_flag=True, help="Print a line of graph6 for each.")
@click.option(
    "-o", "--output", type=_FILE, metavar="ATLAS.html", help="Save as .html, .g6 or .graphml."
)
@click.option("--design", type=click.IntRange(1), metavar="N", help="Which design of a result.")
@_json
def structures(**options: Any) -> None:
    """Count, list and draw structures, or name a mechanism's.

    KIND is chains, mechanisms, adjustable or groups. NAME is one structure's, such as 6-1-022-f0.
    FILE is a mechanism or a result.
    """
    _run("structures", **options)


@main.command("new")
@click.argument("task", required=False)
@click.option(
    "-o",
    "--output",
    type=_FILE,
    metavar="FILE.toml",
    help='Or "-" to print it. [default: TASK.toml]',
)
def new_problem(**options: Any) -> None:
    """Write a commented problem file to start from.

    TASK is path, function, motion, distance, extremes, variator, dwell, settings, cam, cyclogram,
    or a plugin's.
    """
    _run("new_problem", **options)


@main.group(invoke_without_command=True)
@click.option("--kind", metavar="KIND", help="Only those of one kind, such as law.")
@_json
@click.pass_context
def plugins(context: click.Context, /, **options: Any) -> None:
    """List the installed plugins, or start a new one.

    Each is shown with its source, its options, and any error that keeps it from loading.
    """
    if context.invoked_subcommand is None:
        _run("plugins", **options)


@plugins.command("new")
@click.argument("kind")
@click.argument("name")
@click.option("-o", "--output", type=_FILE, metavar="FOLDER", help="[default: mechwright-NAME]")
def new_plugin(**options: Any) -> None:
    """Write a working plugin's package, with its test.

    KIND is group, objective, solver, method, law, enumerator, task, format or observer.
    """
    _run("new_plugin", **options)
