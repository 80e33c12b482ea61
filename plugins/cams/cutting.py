"""A cam's profile, pitch curve and cutter paths, as polylines within a chord error."""

import numpy as np

from mechwright.core import Complexes, Floats, InputError, Plan
from mechwright.engine import as_pairs
from mechwright.plugins.cams.cam import Cycle
from mechwright.plugins.cams.limits import location
from mechwright.plugins.cams.mount import Mount, mount_of
from mechwright.plugins.cams.verification import CamAnalysis

_CHORD = 1e-6  # metres
_FINEST = 1e-8  # of the outer radius
_PROBES = np.linspace(0, 1, 9)
_LONGEST = 5  # degrees


def plan_of(analysis: CamAnalysis, chord_error: float | None, cutter: float | None) -> Plan:
    """Return the curves in the cam's own axes, subdividing chords until all meet `chord_error`."""
    cycle, cam = analysis.cycle, analysis.cycle.cam
    finest = _FINEST * cycle.placement.outer_radius.item()
    if chord_error is None:
        chord_error = max(float(f"{_CHORD / cam.loads.metres:.1g}"), finest)
    if not chord_error >= finest:
        cause = f"for this cam it must be at least {finest:.2g} {cam.keys.unit}"
        raise InputError(f"{cause}, not {chord_error:g}", place="chord_error")
    if cutter is not None:
        _check_cutter(analysis, cutter)
    elif cam.follower.rolls:
        cutter = cycle.values["roller"].item()

    mount, spans = mount_of(cycle), cam.timing.angles(cycle.values)[0]
    grid: list[Floats] = [np.linspace(0, 1, int(span / _LONGEST) + 8) for span in spans]
    while True:
        probes = [(k[:-1, None] + np.diff(k)[:, None] * _PROBES).ravel() for k in grid]
        found = cam.cycle(cycle.values, probes)
        curves = {k: z.reshape(-1, len(_PROBES)) for k, z in _curves(found, mount, cutter).items()}
        sags = np.max([_sag(arcs) for arcs in curves.values()], axis=0)
        parts = np.ceil(np.sqrt(sags / (0.95 * chord_error))).astype(int).clip(1, 8)
        if (parts == 1).all():
            break
        splits = np.split(parts, np.cumsum([len(k) - 1 for k in grid])[:-1])
        grid = [
            np.interp(np.arange(n.sum() + 1), np.append(0, n.cumsum()), k)
            for k, n in zip(grid, splits, strict=True)
        ]
    kept = spans[found.program.phase[:: len(_PROBES)]] > 1e-6
    return Plan(
        unit=cam.keys.unit,
        chord_error=chord_error,
        angle=np.degrees(found.program.angle[0, :: len(_PROBES)])[kept],
        curves={name: as_pairs(arcs[kept, 0]) for name, arcs in curves.items()},
    )


def _curves(cycle: Cycle, mount: Mount, cutter: float | None) -> dict[str, Complexes]:
    """Return each curve's points by name, in the cam's own axes."""
    contact, cam = cycle.contact, cycle.cam
    found, far = {"profile": contact.point}, 2 * contact.trace_point - contact.point
    if cam.grooved:
        found["outer"] = far
    if cam.follower.rolls:
        found["pitch"] = contact.trace_point
    if cutter is not None:
        found["cutter"] = contact.point + cutter * contact.normal
        if cam.grooved and cutter < contact.scale.item():
            found["outer_cutter"] = far - cutter * contact.normal
    back = np.exp(-1j * cycle.program.angle)
    return {name: mount.turned(z * back)[0] for name, z in found.items()}


def _sag(arcs: Complexes) -> Floats:
    """Return the greatest distance of each row of points from the chord between its ends."""
    offsets = arcs - arcs[:, :1]
    chord = offsets[:, -1:]
    along = np.clip((offsets * chord.conj()).real / (abs(chord) ** 2 + 1e-300), 0, 1)
    return np.asarray(abs(offsets - along * chord).max(axis=1))


def _check_cutter(analysis: CamAnalysis, cutter: float) -> None:
    """Refuse a cutter radius that is too large for the groove or for a concave part."""
    cycle = analysis.cycle
    cam, contact, unit = cycle.cam, cycle.contact, cycle.cam.keys.unit
    if not 0 < cutter <= 100 * cycle.placement.outer_radius.item():
        cause = f"its radius must be above 0, and at most 100 times the cam's, not {cutter:g}"
        raise InputError(cause, place="cutter")
    roller = contact.scale.item()
    if cam.grooved and cutter > roller:
        cause = f"the groove takes a radius of {roller:.7g} {unit} at most"
        raise InputError(cause, place="cutter")
    if cutter > (hollow := analysis.metrics.get("hollow_radius", np.inf)):
        place = location(cycle, int(contact.relative_radius.argmax()))
        cause = f"it would gouge the cam {place}, where a hollow's radius is {hollow:.5g} {unit}"
        raise InputError(cause, place="cutter")
