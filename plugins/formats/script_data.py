"""The JSON data from which the scripts of a report, and of the viewer, draw."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from mechwright.core import Chart, Cyclogram, Floats, Mechanism, Plot, Scene, Sheet
from mechwright.engine import FRAME, suffix
from mechwright.plugins.formats.animation import carried_arrows
from mechwright.plugins.formats.downsampling import MAX_DOTS, even_indices


def sheet_data(sheet: Sheet) -> dict[str, Any]:
    """Return the data for a sheet's scene, charts, cyclograms and plots."""
    data: dict[str, Any] = {"plots": [plot_data(plot) for plot in sheet.plots]}
    if scene := sheet.scene:
        data["scene"] = _scene(scene) | _dials(scene)
        data["charts"] = [_chart(c) | _chart_output(c, scene.mechanism) for c in sheet.charts]
    if sheet.cyclograms:
        data["cyclograms"] = [_cyclogram(each) for each in sheet.cyclograms]
    return data


def _cyclogram(cyclogram: Cyclogram) -> dict[str, Any]:
    """Return the data that timing.js draws."""
    lanes = [
        {
            "name": lane.name,
            "suffix": suffix(lane.unit),
            "phases": list(lane.phases),
            "angles": _rounded(lane.angles, 360),
            "levels": _rounded(lane.levels, float(np.ptp(lane.levels))),
            "shapes": [_rounded(shape, 1000) for shape in lane.shapes],
        }
        for lane in cyclogram.lanes
    ]
    return {"lanes": lanes, "arrows": [arrow._asdict() for arrow in cyclogram.arrows]}


def _scene(scene: Scene) -> dict[str, Any]:
    """Return the data that scene.js draws. Names are values, never keys, so any text is safe."""
    mechanism, motion = scene.mechanism, scene.motion
    target = np.empty((0, 2)) if scene.target is None else scene.target
    weights = np.ones(len(target)) if scene.weights is None else scene.weights
    extent = float(np.ptp(target, axis=0).max()) if len(target) else mechanism.size
    names, shown = list(mechanism.owners), even_indices(len(target))
    arrows = {name: _rounded(angle, 360) for name, angle in carried_arrows(scene).items()}
    order = _links(mechanism)  # of an adjustment's two links, the later is drawn as the regulator
    regulating = [max(mechanism.ends(a), key=order.index) for a in mechanism.adjustments.values()]
    turns = mechanism.drive.slide is None or scene.shaft is not None
    extent = max([extent, *(float(abs(shape.outlines[0]).max()) for shape in scene.shapes)])
    return {
        "drive": _rounded(motion.drive if scene.shaft is None else scene.shaft, 360),
        "driveUnit": "°" if turns else f" {mechanism.unit}",
        "unit": mechanism.unit,
        "cyclic": scene.cyclic,
        "waits": scene.waits,
        "points": [
            {
                "name": name,
                "fixed": name in mechanism.links[FRAME],
                "tracer": name in scene.tracers,
                "track": _rounded(motion.point(name), extent),
                "heading": arrows.get(name),
            }
            for name in names
        ],
        "links": [
            {
                "points": [names.index(p) for p in own],
                "guides": [k for k, s in enumerate(mechanism.slides.values()) if s.guide == link],
                "blocks": [k for k, s in enumerate(mechanism.slides.values()) if s.slider == link],
                "driven": link == mechanism.drive.link,
                "set": link in regulating,
            }
            for link, own in mechanism.links.items()
            if link != FRAME
        ],
        "slides": [
            {
                "origin": _rounded(motion.origin(slide.slider), extent),
                "angle": _rounded(motion.angle(slide.slider), 360),
                "travel": _rounded(motion.travel(name), extent),
            }
            for name, slide in mechanism.slides.items()
        ],
        "shapes": [
            {
                "outlines": [_rounded(outline, extent) for outline in shape.outlines],
                "origin": _rounded(shape.origin, extent),
                "angle": _rounded(shape.angle, 360),
                "style": shape.style,
            }
            for shape in scene.shapes
        ],
        "target": _rounded(target[shown], extent),
        "owners": [] if scene.owners is None else scene.owners[shown].tolist(),
        "faint": (weights[shown] < 1).tolist(),
        "rotations": [] if scene.rotations is None else _rounded(scene.rotations[shown], 360),
        "gauge": [names.index(name) for name in scene.gauge or ()],
    }


def _dials(scene: Scene) -> dict[str, Any]:
    """Return the sliders for dials.js, and the model that linkage.js solves from the first step."""
    if not scene.dials:
        return {"dials": []}
    mechanism, motion = scene.mechanism, scene.motion
    links, held = _links(mechanism), mechanism.adjustments
    inputs = [(mechanism.drive, motion.drive[0]), *((each, each.value) for each in held.values())]
    state = np.ravel([[*motion.origin(k)[0], np.radians(motion.angle(k)[0])] for k in links])
    model = {
        "size": mechanism.size,
        "state": np.nan_to_num(state).tolist(),
        "places": [
            [(links.index(link), mechanism.links[link][point]) for link in owners]
            for point, owners in mechanism.owners.items()
        ],
        "slides": [
            attrs.asdict(s) | {"guide": links.index(s.guide), "slider": links.index(s.slider)}
            for s in mechanism.slides.values()
        ],
        "inputs": [
            {
                "ends": [links.index(link) for link in mechanism.ends(joint)],
                "slide": _index(mechanism.slides, joint.slide),
                "value": float(value),
            }
            for joint, value in inputs
        ],
    }
    dials = [
        {
            "input": list(held).index(dial.adjustment),
            "range": held[dial.adjustment].range,
            "suffix": suffix(dial.unit),
            "calibration": [plot_data(plot) for plot in dial.calibration],
        }
        for dial in scene.dials
    ]
    presets = [[each[name] for name in held] for each in scene.presets.values()]
    return {"model": model, "dials": dials, "presets": presets}


def _chart_output(chart: Chart, mechanism: Mechanism) -> dict[str, Any]:
    """Return the output that linkage.js recomputes for a chart when the sliders move."""
    if chart.follows is None:
        return {}
    output, zero, rate = chart.follows
    points = [_index(mechanism.owners, output.get(key)) for key in ("point", "from")]
    slide, link = _index(mechanism.slides, output.get("slide")), output.get("link")
    found = {"points": points, "slide": slide, "link": _index(_links(mechanism), link)}
    return {"follows": found | {"zero": float(zero), "rate": float(rate)}}


def _links(mechanism: Mechanism) -> list[str]:
    """Return the links' names, the frame first."""
    return sorted(mechanism.links, key=lambda link: link != FRAME)


def _index(names: Iterable[str], name: str | None) -> int | None:
    return None if name is None else list(names).index(name)


def _chart(chart: Chart) -> dict[str, Any]:
    """Return a downsampled chart, which keeps its peak and the ends of long steps."""
    kept = np.append(np.nan_to_num(abs(chart.values)).argmax(), _long_step_ends(chart.drive))
    shown = np.union1d(even_indices(len(chart.values)), kept)
    wanted = np.empty((0, 2)) if chart.wanted is None else chart.wanted
    rows = even_indices(len(wanted))
    extent = float(np.nan_to_num(abs(chart.values)).max())
    return {
        "drive": _rounded(chart.drive[shown], 360),
        "values": _rounded(chart.values[shown], extent),
        "second": [] if chart.second is None else _rounded(chart.second[shown], extent),
        "limit": chart.limit,
        "dots": chart.dots,
        "owners": [] if chart.owners is None else chart.owners[rows].tolist(),
        "wanted": wanted[rows].tolist(),
    }


def _long_step_ends(drive: Floats) -> np.ndarray:
    """Return the indices at both ends of each long step of the drive, such as a dwell."""
    steps = abs(np.diff(drive))
    long = np.flatnonzero(steps > 4 * steps.sum() / MAX_DOTS)
    return np.append(long, long + 1)


def plot_data(plot: Plot) -> dict[str, Any]:
    """Return the data that chart.js draws for a plot."""
    x, *curves = (_rounded(v, abs(np.nan_to_num(v)).max()) for v in (plot.x, *plot.curves.values()))
    return {"x": x, "curves": curves, "dots": plot.dots, "unit": plot.x_unit}


def _rounded(values: Floats, extent: float) -> Any:
    """Return values as lists, rounded to a millionth of `extent`, with None for NaN."""
    rounded = np.round(values, 6 - int(np.floor(np.log10(extent or 1))))
    if (known := np.isfinite(rounded)).all():
        return rounded.tolist()
    return np.where(known, rounded.astype(object), np.array(None)).tolist()
