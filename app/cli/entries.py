"""The catalogue's entries on standard output."""

import shutil
import textwrap
from collections.abc import Sequence

from mechwright.catalogue.entry import ERRORS, Entry, rung
from mechwright.catalogue.phrases import facts
from mechwright.cli.tables import print_table
from mechwright.cli.terminal import printable
from mechwright.reports.phrases import dimensions_of


def print_list(
    shown: Sequence[Entry], count: int, dwell_error: float | None, straight_error: float | None
) -> None:
    """A row for each, with its dwell and its straight stretch at the errors asked for."""
    dwell, straight = rung(dwell_error), rung(straight_error)
    alike = any(entry.difference is not None for entry in shown)

    def row(entry: Entry) -> list[str]:
        traits = entry.traits
        figures = (
            traits.transmission_angle,
            *(traits.dwell[dwell : dwell + 1] or [None]),
            *(traits.straight[straight : straight + 1] or [None]),
        )
        return [
            entry.name + "*" * entry.own,
            *[f"{entry.difference:.1f}" for _ in range(alike)],
            entry.kind or "–",
            str(traits.links),
            *("–" if value is None else f"{value:.0f}" for value in figures),
            f"{traits.time_ratio:.2f}" if traits.time_ratio else "–",
        ]

    figures = ["Links", "Least μ, °", "Dwell, °", "Straight, %", "Time ratio"]
    print_table(["Name", *["Differs, %"] * alike, "Kind", *figures], map(row, shown))
    if not shown:
        print("No mechanism has all that. Ask for less.")
        return
    some = f"{len(shown)} of " * (len(shown) < count)
    print(f"\n{some}{count:,} mechanism{'s' * (count != 1)}{' with a path' * alike}.", end=" ")
    print("* is your own. " * any(entry.own for entry in shown) + "μ is the transmission angle.")
    print(
        f"A dwell is held to {ERRORS[dwell]:g}%, and a straight stretch to {ERRORS[straight]:g}%."
    )


def print_entry(entry: Entry) -> None:
    """What it is for, its traits, and its dimensions."""
    sizes = {each.label: each.text(7) + each.suffix for each in dimensions_of(entry.mechanism)}
    rows = [*facts(entry).items(), ("", ""), *sizes.items()]
    width, columns = max(len(label) for label, _ in rows) + 2, shutil.get_terminal_size().columns
    print(printable(f"{entry.name}: {entry.title}"), end="\n\n")
    for label, text in rows:
        lines = textwrap.wrap(printable(text), max(30, columns - width), break_on_hyphens=False)
        print((f"{printable(label):<{width}}" + f"\n{'':<{width}}".join(lines)).rstrip())
