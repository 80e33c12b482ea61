"""What the page shows of a mechanism: a sheet to draw, and the data of its panels."""

from typing import Any

import attrs
import numpy as np

from mechwright.core import Figure, Flags, Floats, Mechanism, Motion, Plot, Sheet
from mechwright.core.groups import CLOSED
from mechwright.engine import FRAME, Assembly, Chain, Output, suffix, transmission_angle
from mechwright.engine.kinematics import analysis
from mechwright.engine.kinematics.analysis import Analysis
from mechwright.engine.kinematics.cycle_scan import Extreme
from mechwright.engine.kinematics.drive_range import CHANGES_ASSEMBLY, animation_steps, turns_fully
from mechwright.engine.kinematics.output import usual_outputs
from mechwright.engine.kinematics.simulation import Simulation, margins_of
from mechwright.reports import pages, phrases
from mechwright.reports.noise import without_noise
from mechwright.viewer.editor import Editor, can_peel, text_of

_THUMBNAIL = 90  # steps
_MOST_LINKS_WITH_SPEEDS = 20  # the speed ratios of more would hold up each edit


@attrs.frozen
class GuidedBody:
    """The `link` that a design guides, and the angle on it of the body's own `axis`."""

    link: str
    axis: float


def thumbnail(assembly: Assembly) -> Sheet:
    """Build a coarse animation of a mechanism's cycle."""
    mechanism, motion = assembly.mechanism, assembly.motion(animation_steps(assembly, _THUMBNAIL))
    return Sheet(title="", scene=pages.scene_of(mechanism, motion, turns_fully(mechanism.drive)))


def shown(editor: Editor, body: GuidedBody | None, *, fine: bool) -> tuple[Sheet, dict[str, Any]]:
    """Build the sheet and the panels' data for the mechanism that is being edited.

    The extreme transmission angles are exact if `fine` is set and the chain never breaks. Otherwise
    they are those of the steps. Only `fine` data have the figures of the analysis. Where a group
    cannot close, the animation goes on with its links as near to meeting as they get.
    """
    chain, mechanism, drive = editor.chain, editor.chain.mechanism, editor.drive
    motion = Simulation(drive, chain, editor.assembly.branches, unmasked=True)
    margins = margins_of(motion).T
    supported, closes = _closure(chain, margins)
    group_of = {link: k for k, group in enumerate(chain.groups) for link in group.links}
    angles = np.where(supported, transmission_angle(margins), np.nan)
    curves, legend = _functions(mechanism, motion, closes, group_of)
    scene = pages.scene_of(mechanism, motion, turns_fully(mechanism.drive))
    if body and body.link in mechanism.links:
        scene = attrs.evolve(scene, guided=body.link, body_axis=body.axis)
    plots = (curves, {str(k): each for k, each in enumerate(np.where(closes[:-1], angles, np.nan))})
    sheet = Sheet(
        title=mechanism.name,
        scene=scene,
        plots=tuple(Plot(title="", x_label="", x=drive, curves=each) for each in plots),
    )
    extremes = [_extremes(each, drive) for each in angles]
    notes: list[str] = []
    figures = None
    if fine:
        found = analysis.analyze(editor.assembly, 1)
        figures = _figures(found)
        if not found.breaks:
            extremes = [
                (g.least_transmission_angle, g.greatest_transmission_angle) for g in found.groups
            ]
        notes = [gap.message for gap in found.breaks]
        if found.changes_assembly:
            notes.append(CHANGES_ASSEMBLY)
    signs = editor.assembly.saved().signs
    return without_noise(sheet), {
        "mechanism": text_of(editor.mechanism),
        "title": mechanism.name or "Mechanism",
        "peeled": [group.links for group in editor.whole.groups[len(chain.groups) :]],
        "canPeel": can_peel(chain),
        "groups": [
            {
                "links": group.links,
                "joints": group.code,
                "signs": signs.get(group.base, ""),
                "single": solver.branches(group) == 1,
                "whole": "".join(np.where(own, "1", "0")),
                "transmission": [_extreme(mechanism, each) for each in ends],
            }
            for group, solver, own, ends in zip(
                chain.groups, chain.solvers, closes, extremes, strict=False
            )
        ],
        "links": [{"name": k, "group": group_of.get(k, -1)} for k in mechanism.links if k != FRAME],
        "points": [
            {"group": min(group_of.get(k, -1) for k in links), "sets": point in editor.regulators}
            for point, links in mechanism.owners.items()
        ],
        "slides": [
            max(group_of.get(link, -1) for link in (slide.guide, slide.slider))
            for slide in mechanism.slides.values()
        ],
        "functions": legend,
        "analysis": figures,
        "start": mechanism.drive.start,
        "dials": [_slider(mechanism, name) for name in mechanism.adjustments],
        "dimensions": [(f.label, f.text(5) + f.suffix) for f in phrases.dimensions_of(mechanism)],
        "notes": [note[0].upper() + note[1:].removesuffix(".") + "." for note in notes],
    }


def _figures(found: Analysis) -> list[tuple[str, str]]:
    """Return the drive's range, the Grashof classes and the outputs' figures, each by a term."""
    mechanism = found.mechanism
    rows = [("Drive range", phrases.range_text(mechanism, found))]
    rows += [(phrases.loop_name(each), phrases.loop_text(mechanism, each)) for each in found.loops]
    texts: dict[str, list[str]] = {}
    for output in found.outputs:
        name = {"angle": "swing", "travel": "stroke"}.get(output.quantity)
        own = texts[f"{output.name} {output.quantity}"] = []
        if output.least is None or output.greatest is None:
            own.append("full turn")
        elif name:
            own.append(f"{name} {phrases.stroke_text(mechanism, output, 4)}")
        else:
            own.append(
                _span(output.least, output.greatest, *phrases.output_unit(mechanism, output))
            )
        if output.time_ratio:
            own.append(f"time ratio {phrases.time_ratio_text(output)}")
    ratios = found.speed_ratios if len(mechanism.links) <= _MOST_LINKS_WITH_SPEEDS else ()
    for ratio in ratios:
        unit, scale = phrases.speed_unit(mechanism, ratio)
        span, term = (
            _span(ratio.least, ratio.greatest, suffix(unit), scale),
            f"{ratio.name} {ratio.quantity}",
        )
        if ratio.quantity == "speed":
            texts[term] = [span]
        elif ratio.quantity in ("angle", "travel"):
            texts[term].append(f"speed ratio {span}")
    return rows + [(term, ", ".join(own)) for term, own in texts.items()]


def _span(least: Extreme, greatest: Extreme, unit: str, scale: float) -> str:
    low = phrases.number_text(least.value, "", scale, 4)
    return f"{low} to {phrases.number_text(greatest.value, unit, scale, 4)}"


def _closure(chain: Chain, margins: Floats) -> tuple[Flags, Flags]:
    """Find the steps at which each group can be placed.

    Returns:
        Where all groups that it is attached to close, shaped (groups, steps); and where it closes
        too, shaped (groups + 1, steps). The last row is all true, for links in no group.
    """
    supported = np.ones(margins.shape, bool)
    closes = np.vstack([margins >= CLOSED, np.ones(margins.shape[1], bool)])
    for k, group in enumerate(chain.groups):
        outer = {joint.links[0] for joint in group.joints}
        supported[k] = closes[[j for j in range(k) if outer & {*chain.groups[j].links}]].all(axis=0)
        closes[k] &= supported[k]
    return supported, closes


def _functions(
    mechanism: Mechanism, motion: Motion, closes: Flags, group_of: dict[str, int]
) -> tuple[dict[str, Floats], list[tuple[str, str]]]:
    """Return each rocker's angle and slider's travel, measured from its least, and a legend.

    The legend gives names and strokes. Travels are scaled by a power of ten, to be comparable in
    size with the angles.
    """
    found: dict[Output, Floats] = {}
    for output in usual_outputs(mechanism):
        if output.kind == "angle":
            kept = closes[group_of.get(output.link, -1)]
            values = np.full(len(kept), np.nan)
            values[kept] = np.unwrap(output.over(motion)[kept], period=360)
        elif output.kind == "travel":
            slide = mechanism.slides[output.slide]
            kept = closes[group_of.get(slide.guide, -1)] & closes[group_of.get(slide.slider, -1)]
            values = np.where(kept, output.over(motion), np.nan)
        else:
            continue
        found[output] = values - values[kept].min() if kept.any() else values
    strokes = {output: float(np.nan_to_num(values).max()) for output, values in found.items()}
    swing = max((strokes[each] for each in found if each.kind == "angle"), default=0)
    travel = max((strokes[each] for each in found if each.kind == "travel"), default=0)
    factor = 10.0 ** np.round(np.log10(swing / travel)) if min(swing, travel) > 1e-6 else 1
    curves, legend = {}, []
    for k, (output, values) in enumerate(found.items()):
        scale = 1 if output.kind == "angle" else factor
        curves[str(k)] = scale * values
        stroke = Figure(output.name, round(strokes[output], 9), output.unit(mechanism.unit))
        text = stroke.text(4) + stroke.suffix
        legend.append((output.name, text if scale == 1 else f"{text}, drawn ×{scale:g}"))
    return curves, legend


def _extremes(values: Floats, drive: Floats) -> tuple[Extreme, Extreme]:
    least, most = np.nan_to_num(values, nan=90).argmin(), np.nan_to_num(values).argmax()
    values = np.nan_to_num(values)
    return Extreme(values[least], drive[least]), Extreme(values[most], drive[most])


def _extreme(mechanism: Mechanism, extreme: Extreme) -> dict[str, Any]:
    value, drive = map(float, extreme)
    at = f"{round(drive, 6):.4g}" if mechanism.drive.slide else f"{round(drive)}°"
    return {"value": value, "drive": drive, "at": at}


def _slider(mechanism: Mechanism, name: str) -> dict[str, Any]:
    adjustment = mechanism.adjustments[name]
    unit, reach = ("°", 180) if adjustment.slide is None else (mechanism.unit, mechanism.size / 2)
    ends = adjustment.range or (adjustment.value - reach, adjustment.value + reach)
    return {"name": name, "value": adjustment.value, "range": ends, "suffix": suffix(unit)}
