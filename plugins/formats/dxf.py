"""DXF drawings, for CAD and for cutting machines."""

import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from mechwright.core import Draft, Plan
from mechwright.engine import known_metres
from mechwright.plugins.formats.drawings.dxf_curves import read_drawing
from mechwright.plugins.formats.drawings.dxf_file import MILLIMETRES, ezdxf_silenced

_COLOURS, _GREY = (7, 3, 1, 5, 6, 4, 30), 8
_NOT_IN_A_NAME = re.compile(r'[<>/\\":;?*|=,`^\x00-\x1f\x7f\x85\u2028\u2029]')
_NOT_IN_A_TEXT = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]|(?<=%)(?=%)|(?<=[\\^])")


class Dxf:
    """DXF drawings at true scale, in layers. A curve that is read from one can be a target."""

    def read(self, content: bytes) -> Mapping[str, Any]:
        return read_drawing(content)

    def accepts(self, kind: type) -> bool:
        return issubclass(kind, Plan | Draft)

    def write(self, value: Any) -> bytes:
        with ezdxf_silenced():
            from ezdxf.filemanagement import new

        draft: Draft = Draft.of(value) if isinstance(value, Plan) else value
        length = 1000 * (known_metres(draft.unit) or 0)
        code = next((k for k, mm in MILLIMETRES.items() if math.isclose(mm, length)), 0)
        drawing = new("R2010", units=code)
        space, names = drawing.modelspace(), _layer_names(layer.name for layer in draft.layers)
        for k, (name, layer) in enumerate(zip(names, draft.layers, strict=True)):
            drawing.layers.add(name, color=_COLOURS[k % len(_COLOURS)] if layer.cut else _GREY)
            attribs = {"layer": name}
            for points, closed, bulges in layer.strokes:
                arcs = np.zeros(len(points)) if bulges is None else bulges
                rows = np.column_stack([points.real, points.imag, arcs]).tolist()
                space.add_lwpolyline(rows, "xyb", close=closed, dxfattribs=attribs)
            for centre, radius in layer.holes:
                space.add_circle((centre.real, centre.imag), radius, dxfattribs=attribs)
            for at, words, height in layer.labels:
                plain = _NOT_IN_A_TEXT.sub(" ", words)  # a space defuses DXF's control codes
                placed = attribs | {"insert": (at.real, at.imag)}
                space.add_text(plain, height=height, dxfattribs=placed)
        if isinstance(value, Plan):
            drawing.header.custom_vars.append("chord_error", f"{value.chord_error:g}")
            drawing.layers.add("axis")
            space.add_point((0, 0), dxfattribs={"layer": "axis"})
        low, high = draft.corners
        middle, span = (low + high) / 2, high - low
        drawing.set_modelspace_vport(max(span.imag, span.real / 1.4), (middle.real, middle.imag))
        drawing.write(text := io.StringIO())
        return text.getvalue().encode(errors="replace")


def _layer_names(names: Iterable[str]) -> Iterator[str]:
    """Yield valid, unique layer names. DXF forbids some characters and ignores case."""
    taken = {"", "0", "defpoints"}
    for given in names:
        name = _NOT_IN_A_NAME.sub("_", given).strip()[:200]
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        yield name
