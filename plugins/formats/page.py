"""A report as one HTML page that needs no network."""

from importlib.resources import files
from typing import Any

import attrs
import numpy as np

from mechwright.core import FRAME, Chart, Floats, Report, Scene

_MOST_DOTS = 1500  # more could not be told apart on a screen


class Html:
    """Reports that open in a browser, with each design in motion."""

    def accepts(self, kind: type) -> bool:
        return issubclass(kind, Report)

    def write(self, value: Any) -> bytes:
        import jinja2

        assets = files("mechwright.plugins.formats") / "assets"
        loader = jinja2.FunctionLoader(lambda name: (assets / name).read_text("utf-8"))
        environment = jinja2.Environment(
            loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
        )
        environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
        sheets = [
            {"scene": _scene(sheet.scene), "charts": [_chart(chart) for chart in sheet.charts]}
            for sheet in value.sheets
        ]
        data = {"sheets": sheets, "maps": [attrs.asdict(scan) for scan in value.maps]}
        return environment.get_template("report.html").render(report=value, data=data).encode()


def _scene(scene: Scene) -> dict[str, Any]:
    """What scene.js draws. Names are values, never keys, so that any text is safe as a name."""
    mechanism, motion = scene.mechanism, scene.motion
    target = np.empty((0, 2)) if scene.target is None else scene.target
    weights = np.ones(len(target)) if scene.weights is None else scene.weights
    extent = float(np.ptp(target, axis=0).max()) if len(target) else mechanism.size
    names, shown = list(mechanism.owners), _thinned(len(target))
    heading = _listed(motion.angle(scene.guided), 360) if scene.guided else None
    return {
        "drive": _listed(motion.drive, 360),
        "driveUnit": "°" if mechanism.drive.slide is None else f" {mechanism.unit}",
        "unit": mechanism.unit,
        "cyclic": scene.cyclic,
        "waits": scene.waits,
        "points": [
            {
                "name": name,
                "fixed": name in mechanism.links[FRAME],
                "tracer": name in scene.tracers,
                "track": _listed(motion.point(name), extent),
                "heading": heading if name in scene.tracers else None,
            }
            for name in names
        ],
        "links": [
            {
                "points": [names.index(p) for p in own],
                "guides": [k for k, s in enumerate(mechanism.slides.values()) if s.guide == link],
                "blocks": [k for k, s in enumerate(mechanism.slides.values()) if s.slider == link],
                "driven": link == mechanism.drive.link,
            }
            for link, own in mechanism.links.items()
            if link != FRAME
        ],
        "slides": [
            {
                "origin": _listed(motion.origin(slide.slider), extent),
                "angle": _listed(motion.angle(slide.slider), 360),
                "travel": _listed(motion.travel(name), extent),
            }
            for name, slide in mechanism.slides.items()
        ],
        "target": _listed(target[shown], extent),
        "faint": (weights[shown] < 1).tolist(),
        "headings": [] if scene.headings is None else _listed(scene.headings[shown], 360),
        "gauge": [names.index(name) for name in scene.gauge or ()],
    }


def _chart(chart: Chart) -> dict[str, Any]:
    shown = np.union1d(_thinned(len(chart.values)), np.nan_to_num(abs(chart.values)).argmax())
    wanted = np.empty((0, 2)) if chart.wanted is None else chart.wanted
    extent = float(np.nan_to_num(abs(chart.values)).max())
    return {
        "drive": _listed(chart.drive[shown], 360),
        "values": _listed(chart.values[shown], extent),
        "second": [] if chart.second is None else _listed(chart.second[shown], extent),
        "limit": chart.limit,
        "dots": chart.dots,
        "wanted": wanted[_thinned(len(wanted))].tolist(),
    }


def _thinned(count: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, _MOST_DOTS)).round().astype(int)


def _listed(values: Floats, extent: float) -> Any:
    """Values rounded to a millionth of `extent`, with None for NaN."""
    rounded = np.round(values, 6 - int(np.floor(np.log10(extent or 1))))
    return np.where(np.isfinite(rounded), rounded.astype(object), np.array(None)).tolist()
