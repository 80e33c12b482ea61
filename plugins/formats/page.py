"""A report or an atlas as one HTML page that needs no network."""

from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import attrs
import numpy as np

from mechwright.core import Atlas, Listing, Plot, Report
from mechwright.plugins.formats.atlas import cards
from mechwright.plugins.formats.script_data import plot_data, sheet_data


class Html:
    """Pages for a browser: reports, with each design in motion, and atlases."""

    def accepts(self, kind: type) -> bool:
        return issubclass(kind, Report | Atlas)

    def write(self, value: Any) -> bytes:
        import jinja2

        assets = files("mechwright.plugins.formats") / "assets"
        loader = jinja2.FunctionLoader(lambda name: (assets / name).read_text("utf-8"))
        environment = jinja2.Environment(
            loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
        )
        if isinstance(value, Atlas):
            page = environment.get_template("atlas.html")
            return page.render(atlas=value, cards=cards(value)).encode()
        environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
        trade_off = _trade_off(value)
        listings = [each for each in value.listings if each is not trade_off]
        plots = [*value.plots, *(plot for each in listings for plot in _plots_of(each))]
        data = {
            "sheets": [sheet_data(sheet) for sheet in value.sheets],
            "plots": [plot_data(plot) for plot in plots],
            "maps": [attrs.asdict(scan) for scan in value.maps],
            "dots": _dots(trade_off) if trade_off else None,
        }
        page = environment.get_template("report.html")
        shown = {"trade_off": trade_off, "listings": listings, "plots": plots}
        return page.render(report=value, data=data, **shown).encode()


def _trade_off(report: Report) -> Listing | None:
    """Return the listing that picks designs, unless designs have since been taken out."""
    picking = (each for each in report.listings if each.picks)
    return next((each for each in picking if 0 < len(each.rows) == len(report.sheets)), None)


def _dots(listing: Listing) -> list[tuple[float | None, ...] | None]:
    """Return each row's place in the plot of a trade-off; None for a row with a gap."""
    column = listing.columns.index(listing.plotted[0])
    places = ((row[0], row[column]) for row in listing.rows)
    return [None if None in place else place for place in places]


def _plots_of(listing: Listing) -> Iterator[Plot]:
    """Yield a plot of each of a listing's `plotted` columns against its first column."""
    table = np.array(listing.rows, float).reshape(-1, len(listing.columns))
    for name in listing.plotted:
        rows = table[np.argsort(table[:, 0])][:, [0, listing.columns.index(name)]]
        if np.isfinite(rows).all(axis=1).any():
            x, y = rows.T
            yield Plot(title=name, x_label=listing.columns[0], x=x, curves={name: y}, dots=True)
