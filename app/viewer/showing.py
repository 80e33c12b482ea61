"""What the page shows of a mechanism: a sheet to draw, and facts to list."""

from typing import Any

import numpy as np

from mechwright.core import Figure, Flags, Floats, Mechanism, Motion, Plot, Scene, Sheet
from mechwright.core.groups import CLOSED
from mechwright.engine import FRAME, Assembly, Chain, suffix, transmission_angle
from mechwright.engine.kinematics import analysis
from mechwright.engine.kinematics.assembly_modes import signs_of
from mechwright.engine.kinematics.cycle_scan import Extreme
from mechwright.engine.kinematics.drive_range import CHANGES, goes_round, played
from mechwright.engine.kinematics.output import usual_outputs
from mechwright.engine.kinematics.simulation import Simulation, margins_of
from mechwright.reports import pages, phrases
from mechwright.viewer.bench import Bench, can_peel, text_of

_THUMBNAIL = 90  # steps


def thumbnail(assembly: Assembly) -> Sheet:
    """A few steps of its cycle."""
    mechanism, motion = assembly.mechanism, assembly.motion(played(assembly, _THUMBNAIL))
    return Sheet(title="", scene=pages.scene_of(mechanism, motion, goes_round(mechanism.drive)))


def shown(bench: Bench, *, fine: bool) -> tuple[Sheet, dict[str, Any]]:
    """Unless it is `fine` and never breaks, the extremes are those of the steps.

    The scene goes on where a group is broken, with its links as near as they get.
    """
    chain, mechanism, drive = bench.chain, bench.chain.mechanism, bench.drive
    motion = Simulation(drive, chain, bench.assembly.branches, unmasked=True)
    margins = margins_of(motion).T
    fed, whole = _assembled(chain, margins)
    group_of = {link: k for k, group in enumerate(chain.groups) for link in group.links}
    angles = np.where(fed, transmission_angle(margins), np.nan)
    curves, legend = _functions(mechanism, motion, whole, group_of)
    scene: Scene = pages.scene_of(mechanism, motion, goes_round(mechanism.drive))
    plots = (curves, {str(k): each for k, each in enumerate(np.where(whole[:-1], angles, np.nan))})
    sheet = Sheet(
        title=mechanism.name,
        scene=scene,
        plots=tuple(Plot(title="", x_label="", x=drive, curves=each) for each in plots),
    )
    extremes = [_extremes(each, drive) for each in angles]
    notes: list[str] = []
    if fine:
        found = analysis.analyze(bench.assembly, 1)
        if not found.breaks:
            extremes = [
                (g.least_transmission_angle, g.greatest_transmission_angle) for g in found.groups
            ]
        notes = [gap.message for gap in found.breaks] + [CHANGES] * found.changes_assembly
    (signs,) = signs_of(chain, chain.stance(bench.assembly.branches), 1)
    return sheet, {
        "mechanism": text_of(bench.mechanism),
        "title": mechanism.name or "Mechanism",
        "peeled": [group.links for group in bench.whole.groups[len(chain.groups) :]],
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
                chain.groups, chain.solvers, whole, extremes, strict=False
            )
        ],
        "links": [{"name": k, "group": group_of.get(k, -1)} for k in mechanism.links if k != FRAME],
        "points": [
            {"group": min(group_of.get(k, -1) for k in links), "sets": point in bench.regulators}
            for point, links in mechanism.owners.items()
        ],
        "slides": [
            max(group_of.get(link, -1) for link in (slide.guide, slide.slider))
            for slide in mechanism.slides.values()
        ],
        "functions": legend,
        "dials": [_dial(mechanism, name) for name in mechanism.adjustments],
        "dimensions": [(f.label, f.text(5) + f.suffix) for f in phrases.dimensions_of(mechanism)],
        "notes": [note[0].upper() + note[1:].removesuffix(".") + "." for note in notes],
    }


def _assembled(chain: Chain, margins: Floats) -> tuple[Flags, Flags]:
    """Where all that a group leans on is whole; and where it is too, with a row for no group."""
    fed = np.ones(margins.shape, bool)
    whole = np.vstack([margins >= CLOSED, np.ones(margins.shape[1], bool)])
    for k, group in enumerate(chain.groups):
        outer = {joint.links[0] for joint in group.joints}
        fed[k] = whole[[j for j in range(k) if outer & {*chain.groups[j].links}]].all(axis=0)
        whole[k] &= fed[k]
    return fed, whole


def _functions(
    mechanism: Mechanism, motion: Motion, whole: Flags, group_of: dict[str, int]
) -> tuple[dict[str, Floats], list[tuple[str, str]]]:
    """Each rocker's angle and slider's travel from its least, and a name and a stroke for each.

    Travels are scaled by a power of ten if they would dwarf the angles, or be dwarfed.
    """
    found: list[tuple[str, str, Floats]] = []
    for output in usual_outputs(mechanism):
        name, quantity = output.name, output.kind
        if quantity == "angle":
            kept = whole[group_of.get(name, -1)]
            values = np.full(len(kept), np.nan)
            values[kept] = np.unwrap(motion.angle(name)[kept], period=360)
        elif quantity == "travel":
            ends = mechanism.slides[name].guide, mechanism.slides[name].slider
            kept = whole[[group_of.get(link, -1) for link in ends]].all(axis=0)
            values = np.where(kept, motion.travel(name), np.nan)
        else:
            continue
        least = values.min(where=kept, initial=np.inf) if kept.any() else 0
        found.append((name, output.unit(mechanism.unit), values - least))
    strokes = [float(np.nan_to_num(values).max()) for _, _, values in found]
    swing, travel = (
        max((s for s, each in zip(strokes, found, strict=True) if (each[1] == "°") == a), default=0)
        for a in (True, False)
    )
    factor = 10.0 ** np.round(np.log10(swing / travel)) if min(swing, travel) > 1e-6 else 1
    curves, legend = {}, []
    for k, ((name, unit, values), stroke) in enumerate(zip(found, strokes, strict=True)):
        figure, scale = Figure(name, round(stroke, 9), unit), 1 if unit == "°" else factor
        curves[str(k)] = scale * values
        legend.append(
            (name, figure.text(4) + figure.suffix + f", drawn ×{scale:g}" * bool(scale != 1))
        )
    return curves, legend


def _extremes(values: Floats, drive: Floats) -> tuple[Extreme, Extreme]:
    least, most = np.nan_to_num(values, nan=90).argmin(), np.nan_to_num(values).argmax()
    values = np.nan_to_num(values)
    return Extreme(values[least], drive[least]), Extreme(values[most], drive[most])


def _extreme(mechanism: Mechanism, extreme: Extreme) -> dict[str, Any]:
    value, drive = map(float, extreme)
    at = f"{round(drive, 6):.4g}" if mechanism.drive.slide else f"{round(drive)}°"
    return {"value": value, "drive": drive, "at": at}


def _dial(mechanism: Mechanism, name: str) -> dict[str, Any]:
    held = mechanism.adjustments[name]
    unit, reach = ("°", 180) if held.slide is None else (mechanism.unit, mechanism.size / 2)
    ends = held.range or (held.value - reach, held.value + reach)
    return {"name": name, "value": held.value, "range": ends, "suffix": suffix(unit)}
