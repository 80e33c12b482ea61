"""Small drawings for the tests, and the targets that a problem gets from them."""

import ezdxf
import numpy as np

import mechwright as mw
from mechwright.core import FORMAT
from mechwright.plugins.linkages.problem_spec import FORMS, ProblemSpec

PLUGINS = mw.Registry()


def target(path, unit="mm", **keys):
    problem = mw.Problem("path", unit=unit, target={"file": path, **keys})
    return ProblemSpec.of(FORMS["path"], problem, PLUGINS).target


def svg(folder, body, size=""):
    (path := folder / "a.svg").write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{body}</svg>'
    )
    return path


def dxf(folder, draw, units=4, **saving):
    """`draw` is given the model space."""
    drawing = ezdxf.new(units=units)
    draw(drawing.modelspace())
    drawing.saveas(folder / "a.dxf", **saving)
    return folder / "a.dxf"


def drawing(path):
    return PLUGINS.get(FORMAT, path.suffix[1:]).read(path.read_bytes())


def curve(path, which=None):
    """All the points that the reader has of a curve, before a target's rows are taken."""
    return drawing(path).curve(which)


def bounds(points):
    return [points.real.min(), points.real.max(), points.imag.min(), points.imag.max()]


def distances(points, polyline):
    """From each point to the nearest side of a polyline."""
    arms, sides = points[:, None] - polyline[:-1], np.diff(polyline)
    along = np.clip((arms / sides).real, 0, 1)
    return abs(arms - along * sides).min(axis=1)
