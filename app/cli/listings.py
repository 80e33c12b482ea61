"""Lists of structures on standard output, printed one at a time."""

import json
from typing import Any

from mechwright.cli.terminal import printable
from mechwright.core import Atlas
from mechwright.core.structures import Graph, adjustable_joints, frame_of


def print_lines(atlas: Atlas) -> None:
    """A line for each: its name, its assortment, and its joints as pairs of links."""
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
    print(f"\n{count:,} structure{'s' * (count != 1)}.{printable(''.join(sorted(marked)))}")


def print_json(atlas: Atlas) -> None:
    """The structures, and then their count."""
    print('{"structures": [', end="")
    count = 0
    for count, graph in enumerate(atlas, 1):
        print(", " * (count > 1) + json.dumps(_row(graph), default=str), end="")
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
