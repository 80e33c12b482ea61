"""Rounding noise is shown as 0, so that no figure or chart passes it off as a finding."""

import attrs
import numpy as np

from mechwright.core import Chart, Figure, Floats, Listing, Mechanism, Plot, Sheet

_RELATIVE = 1e-9  # of the mechanism's size, or of a radian
_ABSOLUTE = 1e-10  # for a quantity whose unit tells nothing of its scale


def without_noise(sheet: Sheet) -> Sheet:
    """Replace rounding noise by 0 in a sheet's figures of merit, charts and plots."""
    scene = sheet.scene
    mechanism = scene.mechanism if scene else None
    if scene:
        dials = (d._replace(calibration=tuple(map(_plot, d.calibration))) for d in scene.dials)
        scene = attrs.evolve(scene, dials=tuple(dials))
    return attrs.evolve(
        sheet,
        scene=scene,
        metrics=tuple(_figure(each, _floor(each.unit, mechanism)) for each in sheet.metrics),
        charts=tuple(_chart(each, _floor(each.unit, mechanism)) for each in sheet.charts),
        plots=tuple(map(_plot, sheet.plots)),
    )


def listing_without_noise(listing: Listing) -> Listing:
    """Replace rounding noise by 0 in the columns of a listing that are plotted."""
    table = np.array(listing.rows, float).reshape(-1, len(listing.columns))
    plotted = [listing.columns.index(name) for name in listing.plotted]
    table[:, plotted] = _zeroed(table[:, plotted], _ABSOLUTE)
    return attrs.evolve(listing, rows=table.tolist()) if plotted else listing


def _floor(unit: str, mechanism: Mechanism | None) -> float:
    """Return the magnitude below which a quantity in this unit is rounding noise."""
    floors = {"°": float(np.degrees(_RELATIVE))}
    if mechanism and mechanism.unit:
        length = _RELATIVE * mechanism.size
        floors |= {mechanism.unit: length, f"{mechanism.unit}²": length**2}
    return floors.get(unit, _ABSOLUTE)


def _zeroed(values: Floats, floor: float) -> Floats:
    return np.where(np.abs(values) < floor, 0.0, values)


def _figure(figure: Figure, floor: float) -> Figure:
    if isinstance(figure.value, tuple) or not abs(figure.value) < floor:
        return figure
    return figure._replace(value=0.0)


def _chart(chart: Chart, floor: float) -> Chart:
    second = None if chart.second is None else _zeroed(chart.second, floor)
    return attrs.evolve(chart, values=_zeroed(chart.values, floor), second=second)


def _plot(plot: Plot) -> Plot:
    return attrs.evolve(plot, curves={k: _zeroed(v, _ABSOLUTE) for k, v in plot.curves.items()})
