"""Measuring a mechanism's traits, by the definitions in docs/catalogue.md."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mechwright.catalogue.entry import (
    ERRORS,
    USUAL_ERROR,
    FunctionKind,
    PathKind,
    Traits,
    error_index,
)
from mechwright.catalogue.shapes import loop_of
from mechwright.core import Complexes, Floats, Group
from mechwright.engine import FRAME, Assembly, Chain, Output, as_complex, as_pairs
from mechwright.engine.io.curves import resample
from mechwright.engine.kinematics.drive_range import drive_range_of
from mechwright.engine.kinematics.output import outputs_named, tracers_of

_STEPS = 720
_VERTICES = 160  # vertices of the polygon by which a path's shape is judged
_STILL = 1e-9  # of the mechanism's size, or of a turn
_DWELL, _EVEN = _STEPS // 8, _STEPS // 4  # the fewest steps of a dwell, and of even speed
_EVENNESS = 0.05
_QUICK = 1.2  # the least time ratio of a quick return
_NOTABLE = 0.03  # of the stroke
_STRAIGHT = 50  # per cent of the span


def measure(assembly: Assembly, name: str | None = None) -> tuple[Traits, Complexes | None]:
    """Measure the traits of a mechanism, with the named point, link or slide as its output.

    Returns:
        The traits, and the normalized loop of its coupler curve for searches by shape, if it has
        one.
    """
    mechanism, chain, scanned = assembly.mechanism, assembly.chain, drive_range_of(assembly)
    cyclic = (
        scanned.full_rotation and not scanned.changes_assembly and mechanism.drive.range is None
    )
    motion = assembly.motion(np.linspace(*scanned.reach, _STEPS + 1))
    tracers = tracers_of(mechanism)
    output = outputs_named(mechanism, name)[0] if name else _last_output(chain, tracers)
    keys: dict[str, Any] = {}
    loop, scale = None, 360 if output.link else mechanism.size
    values = np.zeros(1) if output.point else output.over(motion)
    if point := output.point or (tracers[-1] if tracers else None):
        z = as_complex(motion.point(point))
        if np.isfinite(z).all() and abs(z - z[0]).max() > _STILL * mechanism.size:
            path = _path_traits(z, cyclic)
            if output.point or path["path"][0] not in ("line", "arc"):  # not just a lever's tip
                keys, loop = path, loop_of(z, closed=cyclic)
            values = _aligned(z).real if output.point else values
    if np.ptp(values) > _STILL * scale:  # false for NaN
        keys |= _function_traits(values, cyclic, np.ptp(scanned.reach) / _STEPS)
    traits = Traits(
        links=len(mechanism.links),
        pivots=sum(point in mechanism.pins for point in mechanism.links[FRAME]),
        group_class=max(map(_class_of, chain.groups), default=1),
        regulators=len(mechanism.adjustments),
        full_rotation=scanned.full_rotation,
        transmission_angle=round(scanned.within.transmission_angle().value, 2),
        output=output.to_data(),
        **keys,
    )
    return traits, loop


def _last_output(chain: Chain, tracers: tuple[str, ...]) -> Output:
    """Choose the last tracer; or else the slide on the frame, or the rocker, solved last."""
    mechanism = chain.mechanism
    if tracers:
        return Output(point=tracers[-1])
    for group in reversed(chain.groups):
        for name, slide in mechanism.slides.items():
            if slide.guide in mechanism.standing and slide.slider in group.links:
                return Output(slide=name)
        if rockers := [link for link in group.links if link in mechanism.rockers]:
            return Output(link=rockers[-1])
    return Output(link=list(mechanism.links)[-1])


def _class_of(group: Group) -> int:
    """Return Artobolevsky's class of a group: the most inner joints on a link or in a loop."""
    import networkx as nx

    inner = [joint.bodies for joint in group.joints if joint.bodies[0] is not None]
    graph: nx.Graph[int | None] = nx.Graph(inner)
    loops = nx.minimum_cycle_basis(graph)
    return max([2, *(len(graph[body]) for body in graph), *map(len, loops)])


def _aligned(z: Complexes) -> Complexes:
    """Centre a path, and rotate it so that its longest chord lies along x."""
    vertices = resample(z, _VERTICES, closed=False)
    chords = (vertices[:, None] - vertices).ravel()
    longest = chords[abs(chords).argmax()]
    return np.asarray((z - vertices.mean()) * abs(longest) / longest)


def _path_traits(path: Complexes, cyclic: bool) -> dict[str, Any]:
    z = resample(_aligned(path), _VERTICES, closed=cyclic)
    z /= np.ptp(z.real)
    straight = _straight_lengths(z, cyclic)
    kinds = tuple(_path_kinds(z, abs(np.diff(path)), cyclic))
    if straight[error_index()] >= _STRAIGHT:
        kinds += ("straight",)
    return {"path": kinds, "straight": straight}


def _straight_lengths(z: Complexes, cyclic: bool) -> tuple[float, ...]:
    """Find for each error the longest chord whose arc stays in a band of that relative width."""
    lengths, bands = [], []
    for steps in range(2, _VERTICES * 3 // 4 if cyclic else _VERTICES):
        rows = sliding_window_view(np.r_[z, z[:steps]] if cyclic else z, steps + 1)
        chords = rows[:, -1:] - rows[:, :1]
        chords = np.where(abs(chords) > _STILL, chords, _STILL)
        lengths.append(abs(chords[:, 0]))
        bands.append(100 * np.ptp((rows / chords).imag, axis=1))
    length, band = np.concatenate(lengths), np.concatenate(bands)
    return tuple(round(100 * min(float(length[band <= e].max(initial=0)), 1), 1) for e in ERRORS)


def _path_kinds(z: Complexes, speeds: Floats, cyclic: bool) -> Iterator[PathKind]:
    from scipy.spatial import ConvexHull

    fit = np.linalg.lstsq(np.column_stack([2 * as_pairs(z), np.ones(len(z))]), abs(z) ** 2)[0]
    if np.ptp(z.imag) < USUAL_ERROR / 100:
        yield "line"
    elif np.ptp(abs(z - complex(*fit[:2]))) < 0.2 * USUAL_ERROR / 100:
        yield "arc"
    elif not cyclic:
        yield "open"
    else:
        sides = np.roll(z, -1) - z
        left = ((z - z[:, None]) * sides[:, None].conj()).imag  # of each side, for each corner
        parts = left * np.roll(left, -1, axis=1) < -(_STILL**2)
        area = abs((z.conj() * sides).imag.sum()) / 2
        convex = area > 0.98 * ConvexHull(as_pairs(z)).volume
        crossed = np.triu(parts & parts.T, 2)
        crossed[0, -1] = False  # the first side and the last are neighbours too
        yield "crossing" if crossed.any() else "oval" if convex else "bean"
        if speeds.min() < 0.02 * speeds.mean():
            yield "cusp"


def _function_traits(values: Floats, cyclic: bool, pitch: float) -> dict[str, Any]:
    """Classify and measure an output's motion. `values` includes both ends of the cycle."""
    from scipy.signal import find_peaks

    gain = values[-1] - values[0]
    rotating = cyclic and abs(gain) > 180
    stroke = float(abs(gain) if rotating else np.ptp(values))
    twice = np.r_[values[:-1], values + gain] if cyclic else values
    rows = sliding_window_view(np.r_[twice, np.full(_STEPS, np.nan)], _STEPS + 1)[:_STEPS]
    moved = 100 * (np.maximum.accumulate(rows, 1) - np.minimum.accumulate(rows, 1)) / stroke
    least = np.nanmin(moved, axis=0)
    rests = 100 * values[:-1][moved[:, _DWELL] <= USUAL_ERROR] / stroke
    levels = np.sort(rests % 100 if rotating else rests)
    gaps = np.diff(levels, append=levels[:1] + (100 if rotating else np.inf))
    dwells = np.count_nonzero(gaps > 100 * _NOTABLE)

    first = 0 if rotating or not cyclic else values.argmin()
    cycle = twice if rotating else twice[first : first + _STEPS + 1]
    peaks, troughs = (len(find_peaks(s * cycle, prominence=_NOTABLE * stroke)[0]) for s in (1, -1))
    speeds = sliding_window_view(np.diff(twice), _EVEN)
    even = np.ptp(speeds, axis=1) < 2 * _EVENNESS * abs(speeds.mean(axis=1))
    ratio = None
    if cyclic and not rotating and peaks == 1 and not dwells:
        rise = (_peak_step(values[:-1]) - _peak_step(-values[:-1])) % _STEPS
        ratio = round(max(rise / (_STEPS - rise), (_STEPS - rise) / rise), 3)
    kinds: dict[FunctionKind, object] = {
        "rotating": rotating,
        "reciprocating": not rotating and peaks + troughs,
        "monotonic": not rotating and not peaks + troughs,
        "back-step": rotating and peaks + troughs,
        "two-strokes": not rotating and peaks > 1,
        "quick-return": ratio and ratio >= _QUICK,
        "dwell": dwells,
        "two-dwells": dwells > 1,
        "even-speed": even.any(),
    }
    return {
        "function": tuple(kind for kind, applies in kinds.items() if applies),
        "stroke": float(f"{stroke:.5g}"),
        "time_ratio": ratio,
        "dwell": tuple(float(f"{pitch * ((least <= e).sum() - 1):.4g}") for e in ERRORS),
    }


def _peak_step(cycle: Floats) -> float:
    """Locate the maximum of periodic samples between their steps, by a parabola."""
    before, at, after = cycle.take(cycle.argmax() + np.arange(-1, 2), mode="wrap")
    return float(cycle.argmax() + (after - before) / (2 * (2 * at - before - after) or 1))
