"""The command line. Only click is imported until a command runs, so that help is quick."""

from typing import Any

import click

from mechwright.cli import options
from mechwright.cli.catalogue import catalogue
from mechwright.cli.launch import run
from mechwright.cli.options import FILE

__all__ = ["main"]


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="mechwright", prog_name="mechwright")
def main() -> None:
    """Design planar mechanisms from the motion they must make.

    Exit status: 0 done, 1 no design meets the limits, 2 bad input, 130 stopped by Ctrl-C.
    """


@main.command()
@click.argument("problem", type=FILE)
@click.option(
    "--seed", type=click.IntRange(0), metavar="N", help="Seed of the search. [default: 0]"
)
@click.option(
    "--designs",
    type=click.IntRange(1, 50),
    metavar="N",
    help="How many to return. [default: 5; cams and cyclograms, 1]",
)
@options.result
@options.report
@options.table
@options.integer("--workers", help="Processes for a long search. [default: all cores]")
@click.option("--scheduler", metavar="ADDRESS", help="Run a long search on this Dask cluster.")
@options.file(
    "--checkpoint",
    metavar="FILE",
    help="Keep a long search's work here. [default: in the cache, until it ends]",
)
@options.json
def solve(**arguments: Any) -> None:
    """Find the best designs for a problem file.

    Ctrl-C ends the search and keeps the best so far. Given a result, it repeats that search. A long
    search, one with structure = "any", goes on from where it was if it is run again.
    """
    run("designs:solve", **arguments)


@main.command()
@click.argument("result", type=FILE)
@options.page("-o", "--output", "page", help="Save an animated report.")
@options.table
def report(**arguments: Any) -> None:
    """Show the designs of a saved result again."""
    run("designs:report", **arguments)


@main.command()
@options.mechanism
@options.assembly
@options.setting
@options.watch
@options.steps
@options.json
def analyze(**arguments: Any) -> None:
    """Report a mechanism's Grashof class, strokes and speeds."""
    run("mechanisms:analyze", **arguments)


@main.command()
@options.mechanism
@options.page("-o", "--report", "page", help="Draw them all.")
@options.json
def assemblies(**arguments: Any) -> None:
    """List and draw the ways a mechanism can be put together."""
    run("mechanisms:assemblies", **arguments)


@main.command()
@options.mechanism
@options.assembly
@options.setting
@click.option(
    "--speed",
    type=float,
    metavar="RPM",
    help="Of the drive; for a slide, in lengths a second. [default: the file's]",
)
@options.steps
@options.report
@options.json
def forces(**arguments: Any) -> None:
    """Find the drive's torque and the forces in the joints."""
    run("mechanisms:forces", **arguments)


@main.command()
@options.mechanism
@options.assembly
@options.setting
@click.option("--length", default=0.05, metavar="T", show_default=True, help="± on each length.")
@click.option("--angle", default=0.1, metavar="T", show_default=True, help="± on each angle.")
@click.option(
    "--set", "own", multiple=True, metavar='"NAME=T"', help="One dimension's own. May be repeated."
)
@options.watch
@click.option("--samples", default=2000, metavar="N", show_default=True, help="Simulated builds.")
@click.option("--seed", default=0, metavar="N", show_default=True, help="Seed of their errors.")
@options.steps
@options.report
@options.json
def tolerances(**arguments: Any) -> None:
    """Find each dimension's effect, and the tolerance bands."""
    run("mechanisms:tolerances", **arguments)


@main.command("round")
@click.argument("given", metavar="FILE", type=FILE)
@click.option("--step", default=0.1, metavar="S", show_default=True, help="Of the lengths.")
@click.option("--angle-step", default=0.1, metavar="S", show_default=True, help="In degrees.")
@options.design
@click.option(
    "--watch",
    metavar="NAME",
    help="For a mechanism: the point, link or slide whose motion matters.",
)
@options.result
@options.report
@options.json
def round_dimensions(**arguments: Any) -> None:
    """Round a design's dimensions, refitting the rest each time.

    FILE is a result, with a fixed or an adjustable linkage, or a fixed mechanism whose motion is to
    be kept.
    """
    run("designs:round_dimensions", **arguments)


@main.command()
@click.argument("given", metavar="FILE", type=FILE)
@options.output(
    required=True, metavar="OUT.dxf", help="A .dxf, .svg, .gif, .csv, .toml or .json file."
)
@options.design
@click.option("--animate", is_flag=True, help="An .svg that moves, in place of one at true scale.")
@options.integer("--steps", help="Rows of a linkage's .csv. [default: 360]")
@click.option(
    "--hole", type=float, metavar="D", help="Diameter of a pin's hole. [default: by size]"
)
@click.option("--width", type=float, metavar="W", help="Of a bar. [default: 2.5 holes]")
@click.option(
    "--chord-error",
    type=float,
    metavar="E",
    help="The most that a cam's chord may stray, in the file's unit. [default: 0.001 mm]",
)
@click.option(
    "--cutter", type=float, metavar="R", help="A cam cutter's radius. [default: the roller's]"
)
def export(**arguments: Any) -> None:
    """Write a linkage's parts or motion, or a cam's profile.

    FILE is a mechanism, a result, or a name in the catalogue. A .dxf or an .svg is at true scale.
    """
    run("designs:export", **arguments)


main.add_command(catalogue)


@main.command()
@click.argument("given", metavar="[FILE]", type=FILE, required=False)
@options.design
@options.output(metavar="OUT.toml", help="What Save writes. [default: a download]")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="[default: a free one]"
)
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
def view(**arguments: Any) -> None:
    """Browse, play, drag and design in a local page.

    FILE is a mechanism, a name in the catalogue, a result, a problem, or a target's table or
    drawing. Ctrl-C stops the server.
    """
    run("viewer:view", **arguments)


@main.command()
@click.argument("names", metavar="[LAW]...", nargs=-1)
@options.page("-o", "--report", "page", help="Plot them.")
@options.json
def laws(**arguments: Any) -> None:
    """Compare motion laws: those named, or all."""
    run("lists:laws", **arguments)


@main.command()
@click.argument("kind", metavar="KIND|NAME|FILE")
@options.integer("--links", help="With the frame, but for a group.")
@click.option("--dof", type=int, metavar="W", help="Degrees of freedom. [default: 1]")
@click.option("--adjustments", type=int, metavar="M", help="Of an adjustable chain. [default: 1]")
@click.option("--assortment", metavar="5,2,1", help="Only so many links with 2, 3, ... joints.")
@click.option("--planar", is_flag=True, help="Only those that can be drawn with no crossing.")
@click.option("--dyads", is_flag=True, help="Only those that dyads alone can make.")
@click.option("--fractionated", is_flag=True, help="Also those that part at one link.")
@click.option("--count", is_flag=True, help="Print only how many there are.")
@click.option("--graph6", is_flag=True, help="Print a line of graph6 for each.")
@options.output(metavar="ATLAS.html", help="Save as .html, .g6 or .graphml.")
@options.ordinal("--design", help="Which design of a result.")
@options.json
def structures(**arguments: Any) -> None:
    """Count, list and draw structures, or name a mechanism's.

    KIND is chains, mechanisms, adjustable or groups. NAME is one structure's, such as 6-1-022-f0.
    FILE is a mechanism or a result.
    """
    run("lists:structures", **arguments)


@main.command("new")
@click.argument("task", required=False)
@options.output(metavar="FILE.toml", help='Or "-" to print it. [default: TASK.toml]')
def new_problem(**arguments: Any) -> None:
    """Write a commented problem file to start from.

    TASK is path, function, motion, distance, extremes, variator, dwell, settings, cam, cyclogram,
    or a plugin's.
    """
    run("starters:new_problem", **arguments)


@main.group(invoke_without_command=True)
@click.option("--kind", metavar="KIND", help="Only those of one kind, such as law.")
@options.json
@click.pass_context
def plugins(context: click.Context, /, **arguments: Any) -> None:
    """List the installed plugins, or start a new one.

    Each is shown with its source, its options, and any error that keeps it from loading.
    """
    if context.invoked_subcommand is None:
        run("lists:plugins", **arguments)


@plugins.command("new")
@click.argument("kind")
@click.argument("name")
@options.output(metavar="FOLDER", help="[default: mechwright-NAME]")
def new_plugin(**arguments: Any) -> None:
    """Write a working plugin's package, with its test.

    KIND is group, metric, objective, solver, method, law, enumerator, task, format or observer.
    """
    run("starters:new_plugin", **arguments)
