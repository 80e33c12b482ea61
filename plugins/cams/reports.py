"""The report of a cam: figures, dimensions, phases, a scene and charts."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mechwright.core import Chart, Design, Figure, Floats, Plugins, Sheet
from mechwright.plugins.cams.designs import design_of
from mechwright.plugins.cams.mount import face_in_use, mount_of
from mechwright.plugins.cams.scenes import scene_of
from mechwright.plugins.cams.verification import CamAnalysis

HEADINGS = {
    "contact_stress": ("Stress factor", ""),
    "wear": ("Wear factor", ""),
    "pressure_angle": ("Pressure angle", "°"),
    "hertz_stress": ("Hertz stress", "MPa"),
    "phase_angle": ("Moving phases", "°"),
}


def sheet_of(analysis: CamAnalysis, design: Design, plugins: Plugins) -> Sheet:
    """Build a design's report. Figures are computed anew, so they hold for an edited file."""
    cam, metrics = analysis.cycle.cam, analysis.metrics
    unedited = all(np.isclose(design.metrics.get(k, v), v) for k, v in metrics.items())
    binding = (design if unedited else analysis.verification.design).binding
    names = dict.fromkeys([cam.keys.minimize, *list(HEADINGS)[:-1]])
    remarks = dict(_remarks(analysis)) | {"Limits that bind": ", ".join(binding) or "none"}
    if analysis.faults:
        remarks["LIMITS BROKEN"] = "; ".join(analysis.faults.values())
    return Sheet(
        title=f"Cam, {cam.keys.follower.kind.replace('-', ' ')} follower",
        metrics=tuple(
            Figure(HEADINGS[k][0], metrics[k], HEADINGS[k][1]) for k in names if k in metrics
        ),
        dimensions=(*_dimensions(analysis), *_figures(analysis)),
        caption="Dimensions and peaks",
        remarks=remarks,
        scene=scene_of(analysis, plugins),
        charts=tuple(_charts(analysis)),
    )


def _dimensions(analysis: CamAnalysis) -> Iterator[Figure]:
    cycle, cam, details = analysis.cycle, analysis.cycle.cam, design_of(analysis).details
    unit, tip = cam.keys.unit, "roller" if cam.follower.rolls else "face"
    labels = {
        "roller": "roller radius",
        "start_angle": "arm's angle at no lift",
        "axis": "cam's axis",
        "tip": f"{tip} on its link",
        "tip_angle": f"{'arm' if cam.follower.swings else 'stem'}'s angle on its link",
    }
    size = cycle.placement.outer_radius.item()
    digits = max(6 - int(np.log10(size) // 1), 4)  # hides a solver's noise
    for key, value in details["follower"].items():
        if not isinstance(value, str):
            shown: Any = np.round(value, digits).tolist()
            shown = tuple(shown) if isinstance(shown, list) else shown
            angular = key.endswith("angle") or key == "swing"
            yield Figure(labels.get(key, key.replace("_", " ")), shown, "°" if angular else unit)
    if not cam.follower.rolls:
        touched = face_in_use(cycle, mount_of(cycle))
        along = touched.real if cam.follower.swings else -touched.imag
        yield Figure("face in use", (_rounded(along.min()), _rounded(along.max())), unit)
    if spring := details.get("spring"):
        effort, per = ("N·m", "°") if cam.follower.swings else ("N", unit)
        yield Figure("spring rate", spring["rate"], f"{effort}/{per}")
        yield Figure("spring preload", spring["preload"], effort)
    if cam.linkage:
        for each in cam.linkage.dimensioning.dimensions:
            if abs(each.value) > 1e-9:
                yield Figure(each.name, round(each.value, 9), "°" if each.angular else unit)


def _figures(analysis: CamAnalysis) -> Iterator[Figure]:
    cam, lift = analysis.cycle.cam, analysis.cycle.cam.lift_unit
    labels = {
        "curvature_radius": ("least convex radius", cam.keys.unit),
        "hollow_radius": ("least hollow radius", cam.keys.unit),
        "force": ("greatest force", "N"),
        "least_force": ("least force", "N"),
        "shaft_torque": ("shaft torque", "N·m"),
        "speed": ("speed", f"{lift}/s"),
        "acceleration": ("acceleration, either way", f"{lift}/s²"),
        "deceleration": ("deceleration", f"{lift}/s²"),
        "dynamic_factor": ("dynamic factor", ""),
        "deflection": ("deflection", lift),
        "transmission_angle": ("least transmission", "°"),
    }
    for key, (label, unit) in labels.items():
        if key in analysis.metrics:
            yield Figure(label, _rounded(analysis.metrics[key]), unit)


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _remarks(analysis: CamAnalysis) -> Iterator[tuple[str, str]]:
    cycle, cam = analysis.cycle, analysis.cycle.cam
    direction = "counter-clockwise" if cam.turning > 0 else "clockwise"
    if cam.follower.swings:
        direction += f"; the arm rises {'with' if cam.follower.sense > 0 else 'against'} it"
    yield "Cam turns", direction
    yield "Closed by", cam.loads.closure
    angles = cam.timing.angles(cycle.values)[0]
    for j, (phase, end) in enumerate(zip(cam.timing.phases, np.cumsum(angles), strict=True)):
        what = "dwell"
        if phase.law:
            move = Figure("", abs(phase.move), cam.lift_unit)
            what = f"{'rise' if phase.move > 0 else 'return'} of {move.text(7)}{move.suffix}"
            what += f" by {phase.law.name}"
            if phase.parameters:
                free = phase.free(cycle.values)[0].round(5) + 0.0
                what += f" ({', '.join(f'{each:.5g}' for each in free)})"
        stress, wear, angle = analysis.largest(cycle.program.phase == j).values()
        figures = f"stress {stress:.4g}, wear {wear:.4g}, pressure angle {angle:.1f}°"
        yield f"Phase {phase.number}", f"{end - angles[j]:.6g}° to {end:.6g}°, {what}: {figures}"


def _charts(analysis: CamAnalysis) -> Iterator[Chart]:
    cycle, cam = analysis.cycle, analysis.cycle.cam
    program, limits, lift = cycle.program, cam.keys.limits, cam.lift_unit
    per = "s" if cam.loads.omega else "rad"

    def chart(title: str, unit: str, values: Floats, limit: float | None = None) -> Chart:
        shaft = np.degrees(program.angle[0])
        return Chart(title=title, unit=unit, drive=shaft, values=values[0], limit=limit)

    slowing = limits.deceleration and -limits.deceleration
    yield chart("Lift", lift, program.lift / cam.timing.scale)
    yield chart("Speed", f"{lift}/{per}", cycle.speed, limits.speed)
    yield chart(
        "Acceleration", f"{lift}/{per}²", cycle.acceleration, slowing or limits.acceleration
    )
    yield chart("Pressure angle", "°", cycle.pressure_angle, limits.pressure_angle)
    yield chart("Normal force", "N", cycle.force, limits.force)
    if cam.hertz_factor:
        stress = cam.hertz_factor * cycle.contact_stress
        yield chart("Hertz stress", "MPa", stress, limits.hertz_stress)
    yield chart("Stress factor", "", cycle.contact_stress, limits.contact_stress)
    yield chart("Wear factor", "", cycle.wear, limits.wear)
    yield chart("Shaft torque", "N·m", cycle.shaft_torque)
