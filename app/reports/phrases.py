"""The phrases and figures that the terminal, the reports and the viewer share."""

from collections.abc import Sequence

import numpy as np

from mechwright.core import Figure, Mechanism
from mechwright.engine import Dimensioning, suffix
from mechwright.engine.kinematics.analysis import Analysis
from mechwright.engine.kinematics.drive_range import AssemblySummary, DeadPoint
from mechwright.engine.mechanics.forces import Forces
from mechwright.engine.mechanics.tolerances import Band, Tolerances


def counted(count: int, noun: str, plural: str = "") -> str:
    """Format a count with its noun, as in "1 link" or "4 links"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"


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
