"""Printing lists of structures and of plugins, a line at a time."""

import itertools
import json
import shutil
import textwrap
from collections.abc import Iterable
from typing import Any

import click

from mechwright.cli.terminal import printable
from mechwright.core import Atlas, Graph
from mechwright.engine import adjustable_joints, frame_of
from mechwright.registry.registry import PluginInfo
from mechwright.reports.phrases import counted

_INDENT = 22


def print_lines(atlas: Atlas) -> None:
    """Print a line for each structure: its name, its assortment, and its joints as link pairs."""
    print(printable(atlas.title))
    for note in atlas.notes:
        print(printable(note))
    count, marked = 0, set[str]()
    for count, graph in enumerate(atlas, 1):
        row, width = _row(graph), 2 * len(graph) + 4
        if count == 1:
            print(f"\n{'Name':<{width}}  {'Assortment':<12}  Joints")
        joints = (f"{a}{'=' if (a, b) in row['adjustable'] else '-'}{b}" for a, b in row["joints"])
        line = f"{row['name']:<{width}}  {row.get('assortment', ''):<12}  {' '.join(joints)}"
        print(printable(f"{line}  {row.get('title', '')}".rstrip()))
        if row["frame"] is not None:
            marked.add(f" In a name with -f or -g, link {row['frame']} is the frame.")
        if row["adjustable"]:
            marked.add(' "=" is an adjustable joint.')
    print(f"\n{counted(count, 'structure')}.{printable(''.join(sorted(marked)))}")


def print_json(atlas: Atlas) -> None:
    """Print the structures and then their count, as JSON."""
    print('{"structures": [', end="")
    count = 0
    for count, graph in enumerate(atlas, 1):
        print(", " if count > 1 else "", json.dumps(_row(graph), default=str), sep="", end="")
    print(f'], "count": {count}}}')


def _row(graph: Graph) -> dict[str, Any]:
    return {
        "name": graph.name,
        **graph.graph,
        "links": len(graph),
        "joints": list(graph.edges),
        "frame": frame_of(graph),
        "adjustable": adjustable_joints(graph),
    }


def print_plugins(rows: Iterable[PluginInfo]) -> None:
    """Print each plugin's summary, source, options and any error, grouped by kind."""
    width = max(shutil.get_terminal_size().columns, 60) - _INDENT
    wrapper = textwrap.TextWrapper(width, break_long_words=False, break_on_hyphens=False)
    for kind, own in itertools.groupby(rows, lambda row: row.kind):
        click.secho(printable(f"{kind.capitalize()} plugins"), bold=True)
        for row in own:
            options = (
                f"{key}={json.dumps(v, ensure_ascii=False)}" for key, v in row.options.items()
            )
            texts = [
                row.summary,
                f"from {row.distribution} {row.version}".rstrip() + f", {row.source}",
                f"options: {', '.join(options)}" if row.options else "",
                f"ERROR: {row.error}" if row.error else "",
            ]
            lines = [line for text in texts for line in wrapper.wrap(printable(text))]
            name = f"  {printable(row.name)} ".ljust(_INDENT)
            click.echo(name + f"\n{' ' * _INDENT}".join(lines))
