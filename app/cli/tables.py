"""Reports, tables and lines for people, on standard output."""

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
    """The ranking, each design's dimensions, and the listings; or those alone, if one leads."""
    for note in report.notes:
        print_line(note)
    numbered = (
        [] if any(each.leads for each in report.listings) else list(enumerate(report.sheets, 1))
    )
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
        width = max((len(label) for label, _ in [*rows, *sheet.remarks.items()]), default=0)
        for label, text in [*rows, *sheet.remarks.items()]:
            print_line(f"   {label:<{width}}  {text}")
    for listing in report.listings:
        print_line("")
        print_line(listing.title, "bold")
        headings, *texts = listing.texts()
        if listing.remarks:  # they are long, so they follow the table
            print_table(
                headings[:-1], ([row[0] + "*" * bool(row[-1]), *row[1:-1]] for row in texts)
            )
            for row in (row for row in texts if row[-1]):
                print_line(f"* {row[0]}: {row[-1]}")
        else:
            print_table(headings, texts)


def print_line(text: str, style: str = "") -> None:
    """One line, which is never wrapped."""
    Console().print(Text(printable(text), style), soft_wrap=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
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
        width = least[k] + max(0, min(most[k] - least[k], console.width - gaps - sum(least)))
        least[k] = width
        justify: Literal["right", "left"] = "right" if k else "left"
        table.add_column(Text(title), justify=justify, overflow="fold", width=width)
    for row in cells:
        table.add_row(*map(Text, row))
    if cells:
        console.width = max(console.width, gaps + sum(least))
        console.print("", table)
