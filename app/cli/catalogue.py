"""The options and help of `mechwright catalogue`."""

from typing import Any

import click

from mechwright.cli import options
from mechwright.cli.launch import run


@click.group()
def catalogue() -> None:
    """Find mechanisms to start from, and keep your own.

    An entry's name serves in place of a mechanism's file, and as a problem's structure.
    """


@catalogue.command("list")
@click.argument("words", nargs=-1)
@options.integer("--links", help="With the frame.")
@options.integer("--pivots", help="Fixed pivots.")
@options.integer("--class", "group_class", help="2 for dyads, 3 for a triad.")
@options.integer("--regulators", help="Adjustments.")
@click.option("--turns/--rocks", "full_rotation", default=None, help="What the drive does.")
@click.option("--kind", metavar="KIND", help="Such as straight-line, dwell, walking or toggle.")
@click.option("--machine", metavar="NAME", help="Such as sewing, knitting, weaving or printing.")
@click.option(
    "--path", metavar="KIND", help="line, arc, open, oval, bean, crossing, cusp or straight."
)
@click.option(
    "--function",
    metavar="KIND",
    help="reciprocating, rotating, monotonic, quick-return, dwell, two-dwells, two-strokes, "
    "back-step or even-speed.",
)
@click.option("--transmission-angle", type=float, metavar="DEG", help="The least.")
@click.option("--time-ratio", type=float, metavar="R", help="The least, of slow stroke to quick.")
@click.option("--dwell", type=float, metavar="DEG", help="The least, in degrees of the drive.")
@click.option("--dwell-error", type=float, metavar="%", help="Of the stroke. [default: 1]")
@click.option("--straight", type=float, metavar="%", help="The least stretch, of the path's span.")
@click.option("--straight-error", type=float, metavar="%", help="Of its length. [default: 1]")
@options.file("--like", metavar="FILE", help="Rank by a path: a table, an SVG or a DXF.")
@click.option("--curve", metavar="NAME", help="Which curve of that drawing.")
@click.option("--own/--shipped", default=None, help="Only yours, or only those that come with it.")
@options.ordinal("--limit", help="[default: all; 10 with --like]")
@options.json
def list_entries(**arguments: Any) -> None:
    """List the entries that have these words and traits."""
    run("catalogue:list_entries", **arguments)


@catalogue.command()
@click.argument("name")
@options.json
def show(**arguments: Any) -> None:
    """Show an entry's purpose, source, traits and dimensions."""
    run("catalogue:show_entry", **arguments)


@catalogue.command()
@options.mechanism
@click.option("--name", metavar="NAME", help="[default: the file's]")
@click.option("--title", default="", metavar="TEXT", help="[default: the mechanism's name]")
@click.option("--purpose", default="", metavar="TEXT", help="What it is for.")
@click.option("--source", default="", metavar="TEXT", help="Where its dimensions come from.")
@click.option("--kind", default="", metavar="KIND", help="Such as dwell.")
@click.option("--machine", default="", metavar="NAME", help="Such as sewing.")
@click.option("--watch", "output", metavar="NAME", help="The point, link or slide to measure.")
@click.option("--replace", is_flag=True, help="Replace your entry of that name.")
def add(**arguments: Any) -> None:
    """Measure a mechanism or a result's design, and keep it."""
    run("catalogue:add_entry", **arguments)


@catalogue.command()
@click.argument("name")
def remove(**arguments: Any) -> None:
    """Take out one of your own entries."""
    run("catalogue:remove_entry", **arguments)
