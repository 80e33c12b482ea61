"""Displaying mechanisms, designs and results in Jupyter, as SVG that needs no script."""

import logging
from collections.abc import Callable
from html import escape
from typing import TypeVar

import attrs

from mechwright.api.arguments import installed
from mechwright.api.designs import report
from mechwright.core import (
    FORMAT,
    Design,
    Figure,
    Listing,
    Mechanism,
    MechwrightError,
    Report,
    Result,
)
from mechwright.core.display import markup
from mechwright.engine import Assembly
from mechwright.reports import pages
from mechwright.reports.noise import without_noise

T = TypeVar("T")

_MOST_ROWS = 30


def _draws(kind: type[T]) -> Callable[[Callable[[T], str | None]], None]:
    """Register how a class is drawn. A value that cannot be is shown as text, with a warning."""

    def register(draw: Callable[[T], str | None]) -> None:
        def safely(value: T) -> str | None:
            try:
                return draw(value)
            except MechwrightError as error:
                logging.getLogger("mechwright").warning("It cannot be drawn: %s", error)
                return None

        markup.register(kind, safely)

    return register


@_draws(Mechanism)
def _mechanism(mechanism: Mechanism) -> str:
    return _svg(pages.of_mechanism(Assembly.of(mechanism, installed())))


@_draws(Design)
def _design(design: Design) -> str | None:
    """Draw a design without its target, which is in the problem. A cam alone has no picture."""
    if "mechanism" not in design.to_data():
        return None
    page = pages.of_mechanism(Assembly.of(design.mechanism, installed()))
    metrics = tuple(Figure(*each) for each in design.metrics.items())
    sheet = without_noise(attrs.evolve(page.sheets[0], metrics=metrics))
    return _svg(attrs.evolve(page, sheets=(sheet,)))


@_draws(Result)
def _result(result: Result) -> str:
    """Draw a result with its best design unfolded and the others folded."""
    page = report(result, installed())
    parts = [f"<p><b>{escape(page.title)}</b></p>", *(f"<p>{escape(n)}</p>" for n in page.notes)]
    parts += [_table(each) for each in page.listings if each.leads or each.picks or not page.sheets]
    for k, sheet in enumerate(page.sheets, 1):
        figures = (f"{f.label}: {f.text(4)}{f.suffix}" for f in sheet.metrics)
        summary = escape(" · ".join([f"{k}. {sheet.title}", *figures]))
        picture = _svg(attrs.evolve(page, sheets=(sheet,)))
        tag = "<details open>" if k == 1 else "<details>"
        parts.append(f"{tag}<summary>{summary}</summary>{picture}</details>")
    return f"<div>{''.join(parts)}</div>"


def _svg(page: Report) -> str:
    return installed().get(FORMAT, "svg").write(page).decode()


def _table(listing: Listing) -> str:
    head, *rows = ("".join(f"<td>{escape(text)}</td>" for text in row) for row in listing.texts())
    body = "".join(f"<tr>{row}</tr>" for row in rows[:_MOST_ROWS])
    more = f" (the first {_MOST_ROWS} of {len(rows)} rows)" if len(rows) > _MOST_ROWS else ""
    caption = f"<caption>{escape(listing.title)}{more}</caption>"
    return f"<table>{caption}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
