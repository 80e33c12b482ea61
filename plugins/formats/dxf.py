"""DXF drawings, for CAD and for cutting machines."""

import io
from typing import Any

from mechwright.core import Plan
from mechwright.core.loading import metres_in

_UNITS = {0.0254: 1, 0.3048: 2, 1e-3: 4, 1e-2: 5, 1.0: 6}  # DXF's code for each length in metres
_COLOURS = (7, 3, 1, 5, 6)


class Dxf:
    """Curves at true scale, each a closed polyline on a layer of its name."""

    def accepts(self, kind: type) -> bool:
        return issubclass(kind, Plan)

    def write(self, value: Any) -> bytes:
        from ezdxf.filemanagement import new

        drawing = new("R2010", units=_UNITS[metres_in(value.unit)])
        drawing.header.custom_vars.append("chord_error", f"{value.chord_error:g}")
        space = drawing.modelspace()
        for k, (name, points) in enumerate(value.curves.items()):
            drawing.layers.add(name, color=_COLOURS[k % len(_COLOURS)])
            space.add_lwpolyline(points.tolist(), "xy", close=True, dxfattribs={"layer": name})
        drawing.layers.add("axis")
        space.add_point((0, 0), dxfattribs={"layer": "axis"})
        reach = max(abs(points).max() for points in value.curves.values())
        drawing.set_modelspace_vport(2.4 * reach)
        drawing.write(text := io.StringIO())
        return text.getvalue().encode()
