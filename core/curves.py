"""Curves that a drawing holds, and the rows of a target that follow one (docs/exchange.md)."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mechwright.core.arrays import Complexes
from mechwright.core.errors import InputError, unknown
from mechwright.core.schema import LARGEST
from mechwright.core.units import known_metres

MOST_POINTS = 1_000_000
ROWS = 72

_LISTED = 8
_TOUCH = 1e-6  # of a curve's size


class Curve(NamedTuple):
    """Points joined by straight lines. Those of a `curved` one are samples, and no corners.

    It also answers to its `aliases`, such as the names of the groups that it is in.
    """

    name: str
    points: Complexes
    closed: bool
    curved: bool
    aliases: tuple[str, ...] = ()


def evenly(points: Complexes, count: int, *, closed: bool) -> Complexes:
    """So many points at even steps along a polyline. A closed one's first is not repeated."""
    points = np.append(points, points[:1] if closed else [])
    way = np.append(0, abs(np.diff(points)).cumsum())
    return np.asarray(np.interp(np.linspace(0, way[-1], count, endpoint=not closed), way, points))


def drawing_of(curves: Iterable[Curve], unit: str) -> dict[str, Any]:
    """What a format reads from a drawing."""
    kept = []
    for curve in curves:
        if not abs(curve.points).max() <= LARGEST:
            raise InputError(f"a curve has a point that is not within ±{LARGEST:g}")
        touch = _TOUCH * abs(curve.points - curve.points[0]).max()
        points = curve.points[np.append(True, abs(np.diff(curve.points)) > 1e-3 * touch)]
        if touch:
            back = bool(abs(points[-1] - points[0]) <= touch)
            kept.append(
                curve._replace(points=points[: len(points) - back], closed=curve.closed or back)
            )
    if not kept:
        raise InputError("it has no path, polyline or other curve")
    return {"curves": tuple(kept), "unit": unit}


def is_drawing(data: Mapping[str, Any]) -> bool:
    """Whether that is what was read."""
    return isinstance(data.get("curves"), tuple)  # no text format gives one


def curve_of(drawing: Mapping[str, Any], which: int | str | None, unit: str) -> Curve:
    """One of its curves, by name or by number from 1, in another unit if both are known."""
    curves: Sequence[Curve] = drawing["curves"]
    picked = [c for k, c in enumerate(curves, 1) if which in (None, c.name, k, str(k), *c.aliases)]
    if not picked and isinstance(which, str) and not which.isdecimal():
        raise InputError(unknown("curve", which, [c.name for c in curves if c.name][:100]))
    if len(picked) != 1:
        some = [f'{k} "{c.name}"' if c.name else str(k) for k, c in enumerate(curves[:_LISTED], 1)]
        listed = ", ".join(some) + ", ..." * (len(curves) > _LISTED)
        raise InputError(f'it has {len(curves)} curves. Say which is meant, with "curve": {listed}')
    theirs, ours = known_metres(drawing["unit"]), known_metres(unit)
    return picked[0]._replace(points=picked[0].points * (theirs / ours if theirs and ours else 1))


def rows_of(curve: Curve, count: int | None = None) -> Complexes:
    """So many even steps along it. Left out, a polyline keeps its corners."""
    if count is None and not curve.curved and len(curve.points) > 2:
        return curve.points
    return evenly(curve.points, count or ROWS, closed=curve.closed)
