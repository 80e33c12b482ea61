"""Printing reports, tables and lines on standard output."""

from collections.abc import Iterable, Sequence
from typing import Literal

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from mechwright.cli.terminal import printable
from mechwright.core import Report


def print_report(report: Report) -> None:
    """Print the ranking, each design's dimensions, and the tables; only the tables if one leads."""
    for note in report.notes:
        print_line(note)
    only_tables = any(each.leads for each in report.listings)
    numbered = [] if only_tables else list(enumerate(report.sheets, 1))
    print_table(
        ["Design", *(figure.heading for _, sheet in numbered[:1] for figure in sheet.metrics)],
        (
            [f"{k}. {sheet.title}", *(f.text(4) for f in sheet.metrics)]
            for k, sheet in numbered
            if sheet.metrics
        ),
    )
    for k, sheet in numbered:
        print_line("")
        print_line(f"{k}. {sheet.title}", "bold")
        rows = [(f.label, f.text(7) + f.suffix) for f in sheet.dimensions]
        rows += sheet.remarks.items()
        width = max((len(label) for label, _ in rows), default=0)
        for label, text in rows:
            print_line(f"   {label:<{width}}  {text}")
    for listing in report.listings:
        print_line("")
        print_line(listing.title, "bold")
        headings, *texts = listing.texts()
        if listing.remarks:  # they are long, so they follow the table
            marked = ([f"{row[0]}*" if row[-1] else row[0], *row[1:-1]] for row in texts)
            print_table(headings[:-1], marked)
            for row in texts:
                if row[-1]:
                    print_line(f"* {row[0]}: {row[-1]}")
        else:
            print_table(headings, texts)


def print_line(text: str, style: str = "") -> None:
    """Print one line, without wrapping it."""
    Console().print(Text(printable(text), style), soft_wrap=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table. Only its headings are wrapped, between words, even if it is then too wide."""
    table, console = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False), Console()
    cells = [[printable(cell) for cell in row] for row in rows]
    titles = [printable(heading) for heading in headings]
    least, most = [], []  # each column's width with its heading wrapped, and on one line
    for k, title in enumerate(titles):
        column = [row[k] for row in cells]
        least.append(max(map(cell_len, [*title.split(), *column])))
        most.append(max(map(cell_len, [*title.splitlines(), *column])))
    gaps = 3 * (len(titles) - 1)
    for k, title in enumerate(titles):
        width = least[k] + max(0, min(most[k] - least[k], console.width - gaps - sum(least)))
        least[k] = width
        justify: Literal["right", "left"] = "right" if k else "left"
        table.add_column(Text(title), justify=justify, overflow="fold", width=width)
    for row in cells:
        table.add_row(*map(Text, row))
    if cells:
        console.width = max(console.width, gaps + sum(least))
        console.print("", table)
