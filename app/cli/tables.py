"""Short tables for people, on standard output."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from mechwright.analysis import Analysis, Output
from mechwright.cli.terminal import printable
from mechwright.core import Figure, Mechanism, Report
from mechwright.core.survey import Extreme
from mechwright.registry import PluginInfo


def print_report(report: Report) -> None:
    """The ranking, each design's dimensions, and the listings."""
    for note in report.notes:
        _line(note)
    numbered = list(enumerate(report.sheets, 1))
    _table(
        ["Design", *(figure.heading for sheet in report.sheets[:1] for figure in sheet.metrics)],
        ([f"{k}. {sheet.title}", *(f.text(4) for f in sheet.metrics)] for k, sheet in numbered),
    )
    for k, sheet in numbered:
        _line("")
        _line(f"{k}. {sheet.title}", "bold")
        rows = [(f.label, f.text(7) + f.suffix) for f in sheet.dimensions]
        width = max((len(label) for label, _ in [*rows, *sheet.remarks.items()]), default=0)
        for label, text in [*rows, *sheet.remarks.items()]:
            _line(f"   {label:<{width}}  {text}")
    for listing in report.listings:
        _line("")
        _line(listing.title, "bold")
        _table(
            ["No.", *listing.columns], ([str(k), *row] for k, row in enumerate(listing.texts(), 1))
        )


def print_analysis(analysis: Analysis) -> None:
    """The figures of an analysis, without its steps."""
    mechanism = analysis.mechanism
    length = f" {mechanism.unit}".rstrip()

    def drive(value: float) -> str:
        if mechanism.drive.slide:
            return _number(value, length, mechanism.size)
        return f"{round(value, 2) + 0.0:g}°"

    def extreme(found: Extreme, unit: str) -> str:
        scale = 90 if unit == "°" else mechanism.size
        return f"{_number(found.value, unit, scale)} at {drive(found.drive)}"

    def output(found: Output) -> list[str]:
        name, unit = f"{found.name} {found.quantity}", "°" if found.quantity == "angle" else length
        if found.least is None or found.greatest is None:
            return [name, "", "", "full turn"]
        span = _number(found.greatest.value - found.least.value, unit, mechanism.size)
        return [name, extreme(found.least, unit), extreme(found.greatest, unit), span]

    _line(mechanism.name or "Mechanism", "bold")
    _line(f"{len(mechanism.links)} links, mobility {mechanism.mobility}")
    low, high = map(drive, analysis.drive_range)
    _line(f"Drive range: {'a full turn' if analysis.full_rotation else f'{low} to {high}'}")
    dead = [
        f"{drive(point.drive)} (group {point.group + 1}{', a change point' * point.change_point})"
        for point in analysis.dead_points
    ]
    _line(f"Dead points: {', '.join(dead) or 'none'}")
    for gap in analysis.breaks:
        _line(f"The chain breaks: {gap.message}")
    _table(
        ["Group", "Joints", "Least transmission", "Greatest"],
        (
            [
                f"{k}. {', '.join(group.links)}",
                group.joints,
                extreme(group.least_transmission_angle, "°"),
                extreme(group.greatest_transmission_angle, "°"),
            ]
            for k, group in enumerate(analysis.groups, 1)
        ),
    )
    _table(["Output", "Least", "Greatest", "Range"], map(output, analysis.outputs))


def print_assemblies(found: Sequence[Mechanism]) -> None:
    """The moving points of each assembly."""
    own = found[0]
    count = "1 assembly" if len(found) == 1 else f"{len(found)} assemblies"
    _line(f"{count} at the drive's start, {own.drive.start:g}. The first is the file's own.")
    _table(
        ["Assembly", "Point", "x", "y"],
        (
            ["" if row else str(k), name, *(_number(value, "", own.size) for value in place)]
            for k, mechanism in enumerate(found, 1)
            for row, (name, place) in enumerate(mechanism.assembly.items())
        ),
    )


def print_plugins(rows: Iterable[PluginInfo]) -> None:
    """Each plugin and where it comes from."""
    _table(
        ["Kind", "Name", "Distribution", "What it is"],
        (
            [r.kind, r.name, r.distribution, "SEE THE WARNING BELOW" if r.error else r.summary]
            for r in rows
        ),
        justify_right=False,
    )


def _number(value: float, unit: str, scale: float) -> str:
    """A value to six digits, with what is only rounding beside `scale` shown as 0."""
    if math.isinf(value):
        return "unbounded"
    return Figure("", value if abs(value) > 1e-7 * scale else 0.0).text(6) + unit


def _line(text: str, style: str = "") -> None:
    Console().print(Text(printable(text), style), soft_wrap=True)


def _table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], justify_right: bool = True
) -> None:
    """A table of figures breaks only its headings, between words, even if it is then too wide."""
    table, console = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False), Console()
    cells = [[printable(cell) for cell in row] for row in rows]
    titles = [printable(heading) for heading in headings]
    least, most = (
        [
            max(map(cell_len, [*parts(title), *(row[k] for row in cells)]))
            for k, title in enumerate(titles)
        ]
        for parts in (str.split, str.splitlines)
    )
    gaps = 3 * (len(titles) - 1)
    for k, title in enumerate(titles):
        width = None
        if justify_right:
            width = least[k] + max(0, min(most[k] - least[k], console.width - gaps - sum(least)))
            least[k] = width
        justify: Literal["right", "left"] = "right" if k and justify_right else "left"
        table.add_column(Text(title), justify=justify, overflow="fold", width=width)
    for row in cells:
        table.add_row(*map(Text, row))
    if cells:
        console.width = max(console.width, (gaps + sum(least)) * justify_right)
        console.print("", table)
