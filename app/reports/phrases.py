"""The phrases and figures that the terminal, the reports and the viewer share."""

import math
from collections.abc import Sequence

import numpy as np

from mechwright.core import Figure, Mechanism
from mechwright.engine import Dimensioning, suffix
from mechwright.engine.kinematics.analysis import Analysis
from mechwright.engine.kinematics.drive_range import AssemblySummary, DeadPoint
from mechwright.engine.kinematics.grashof import Loop
from mechwright.engine.kinematics.output_ranges import OutputRange
from mechwright.engine.kinematics.speed_ratios import SpeedRatio
from mechwright.engine.mechanics.forces import Forces
from mechwright.engine.mechanics.tolerances import Band, Tolerances


def counted(count: int, noun: str, plural: str = "") -> str:
    """Format a count with its noun, as in "1 link" or "4 links"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"


def number_text(value: float, unit: str, scale: float, digits: int = 6) -> str:
    """Format a value to some digits. Rounding error, judged against `scale`, is shown as 0."""
    if math.isinf(value):
        return "unbounded"
    return Figure("", value if abs(value) > 1e-7 * scale else 0.0).text(digits) + unit


def drive_text(mechanism: Mechanism, value: float) -> str:
    """Format a value of the drive with its unit."""
    if mechanism.drive.slide is None:
        return f"{round(value, 2) + 0.0:g}°"
    return f"{value if abs(value) > 1e-7 * mechanism.size else 0:.6g} {mechanism.unit}".rstrip()


def range_text(mechanism: Mechanism, of: Analysis | AssemblySummary) -> str:
    """Describe the range that the drive can reach."""
    low, high = (drive_text(mechanism, end) for end in of.drive_range)
    return "a full turn" if of.full_rotation else f"{low} to {high}"


def dead_text(mechanism: Mechanism, points: Sequence[DeadPoint]) -> str:
    """List dead points, each with the number of its Assur group."""
    texts = []
    for point in points:
        kind = ", a change point" if point.change_point else ""
        texts.append(f"{drive_text(mechanism, point.drive)} (group {point.group + 1}{kind})")
    return ", ".join(texts) or "none"


def ending_text(assembly: AssemblySummary, number: int) -> str:
    """Name the assembly mode in which a turn ends that began in mode `number`, counted from 1."""
    if assembly.ends_in is None:
        return ""
    return "itself" if assembly.ends_in + 1 == number else f"assembly {assembly.ends_in + 1}"


def loop_name(loop: Loop) -> str:
    """Name a loop by its kind and its moving links."""
    return f"{loop.kind.capitalize()} of {', '.join(loop.links[1:])}"


def loop_text(mechanism: Mechanism, loop: Loop) -> str:
    """Give a loop's Grashof class, with the two sums that decide it."""
    sums = (loop.s_plus_l, loop.p_plus_q)
    left, right = (number_text(each, suffix(mechanism.unit), mechanism.size) for each in sums)
    if loop.kind == "four-bar":
        return f"{loop.grashof_class} (s + l = {left}, p + q = {right})"
    return f"{loop.grashof_class} (shorter link + offset = {left}, longer link = {right})"


def output_unit(mechanism: Mechanism, found: OutputRange) -> tuple[str, float]:
    """Return an output's unit as it follows a number, and the scale for `number_text`."""
    return ("°", 90) if found.quantity == "angle" else (suffix(mechanism.unit), mechanism.size)


def stroke_text(mechanism: Mechanism, found: OutputRange, digits: int = 6) -> str:
    """Format an output's swing or stroke."""
    if found.stroke is None:
        return "full turn"
    return number_text(found.stroke, *output_unit(mechanism, found), digits)


def time_ratio_text(found: OutputRange) -> str:
    """Format an output's time ratio, or say that it has more than two strokes; else return ""."""
    if found.time_ratio is not None:
        return f"{found.time_ratio:.4g}"
    return f"{found.reversals} reversals" if found.reversals else ""


def speed_unit(mechanism: Mechanism, ratio: SpeedRatio) -> tuple[str, float]:
    """Return a speed ratio's unit, "" for a pure number, and the scale for `number_text`."""
    angular, turns = ratio.quantity == "angle", mechanism.drive.slide is None
    length = mechanism.unit or "length"
    if angular == turns:
        return "", 1
    return (f"{length}/rad", mechanism.size) if turns else (f"rad/{length}", 1 / mechanism.size)


def setting_notes(mechanism: Mechanism) -> tuple[str, ...]:
    """Return a sentence with the value of each adjustment, if the mechanism has any."""
    values = [
        f"{name} = {each.value:g}{suffix(mechanism.unit if each.slide else '°')}"
        for name, each in mechanism.adjustments.items()
    ]
    return (f"Setting: {', '.join(values)}.",) if values else ()


def force_notes(forces: Forces) -> tuple[str, ...]:
    """Return sentences on the setting, the speed and the power balance, and any warnings."""
    mechanism = forces.mechanism
    unit = "rpm" if mechanism.drive.slide is None else f"{mechanism.unit}/s"
    check = f"The power balance holds to {forces.power_balance:.1g} of its largest term."
    speed = f"At {forces.speed:g} {unit}, without friction."
    return (*setting_notes(mechanism), f"{speed} {check}", *forces.notes)


def tolerance_notes(found: Tolerances) -> tuple[str, ...]:
    """Return sentences on the setting and the meaning of the bands, and any warnings."""
    low, high = (drive_text(found.mechanism, end) for end in found.motion.drive[[0, -1]])
    notes = [
        f"Each band is ± the figure given, at its widest from {low} to {high}. The statistical one "
        "is three standard deviations, taking each tolerance as three of its own."
    ]
    if found.samples:
        jam = f"{found.jammed:.1%}" if found.jammed else "none"
        notes.append(f"It is sampled too, on {found.samples} simulated builds, of which {jam} jam.")
    return (*setting_notes(found.mechanism), *notes, *found.notes)


def band_figures(band: Band) -> tuple[Figure, ...]:
    """Return the greatest worst-case, statistical and sampled widths of a band."""
    widths = {"Worst case": np.nanmax(band.worst_case), "Statistical": np.nanmax(band.statistical)}
    every = {**widths, "Sampled": band.sampled}.items()
    return tuple(Figure(label, float(w), band.unit) for label, w in every if w is not None)


def dimensions_of(mechanism: Mechanism) -> tuple[Figure, ...]:
    """Return the dimensions that a drawing of the mechanism would give."""
    return tuple(
        Figure(each.name, round(each.value, 9), "°" if each.angular else mechanism.unit)
        for each in Dimensioning(mechanism).dimensions
    )
