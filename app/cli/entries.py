"""Printing the catalogue's entries."""

import shutil
import textwrap
from collections.abc import Sequence

from mechwright.catalogue.entry import ERRORS, Entry, error_index
from mechwright.catalogue.phrases import describe_entry
from mechwright.cli.tables import print_table
from mechwright.cli.terminal import printable
from mechwright.reports.phrases import counted, dimensions_of


def print_list(
    shown: Sequence[Entry], count: int, dwell_error: float | None, straight_error: float | None
) -> None:
    """Print a row for each entry, with its dwell and straight length at the given errors."""
    if not shown:
        print("No mechanism has all that. Ask for less.")
        return
    dwell, straight = error_index(dwell_error), error_index(straight_error)
    by_shape = shown[0].difference is not None

    def row(entry: Entry) -> dict[str, str]:
        traits = entry.traits
        cells = {"Name": f"{entry.name}*" if entry.own else entry.name}
        if by_shape:
            cells["Differs, %"] = f"{entry.difference:.1f}"
        return cells | {
            "Kind": entry.kind or "–",
            "Links": str(traits.links),
            "Least μ, °": f"{traits.transmission_angle:.0f}",
            "Dwell, °": f"{traits.dwell[dwell]:.0f}" if traits.dwell else "–",
            "Straight, %": f"{traits.straight[straight]:.0f}" if traits.straight else "–",
            "Time ratio": f"{traits.time_ratio:.2f}" if traits.time_ratio else "–",
        }

    print_table(list(row(shown[0])), (list(row(entry).values()) for entry in shown))
    some = f"{len(shown)} of " if len(shown) < count else ""
    which = " with a path" if by_shape else ""
    key = " * is your own." if any(entry.own for entry in shown) else ""
    print(f"\n{some}{counted(count, 'mechanism')}{which}.{key} μ is the transmission angle.")
    print(
        f"A dwell is held to {ERRORS[dwell]:g}%, and a straight stretch to {ERRORS[straight]:g}%."
    )


def print_entry(entry: Entry) -> None:
    """Print an entry's purpose, traits and dimensions."""
    sizes = {each.label: each.text(7) + each.suffix for each in dimensions_of(entry.mechanism)}
    rows = [*describe_entry(entry).items(), ("", ""), *sizes.items()]
    width, columns = max(len(label) for label, _ in rows) + 2, shutil.get_terminal_size().columns
    print(printable(f"{entry.name}: {entry.title}"), end="\n\n")
    for label, text in rows:
        lines = textwrap.wrap(printable(text), max(30, columns - width), break_on_hyphens=False)
        print((f"{printable(label):<{width}}" + f"\n{'':<{width}}".join(lines)).rstrip())
