"""Printing a mechanism's kinematic analysis, assembly modes, forces and tolerances."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import starmap

from mechwright.cli.tables import print_line, print_table
from mechwright.core import Figure, Mechanism
from mechwright.engine import quoted
from mechwright.engine.kinematics.analysis import Analysis, OutputRange
from mechwright.engine.kinematics.cycle_scan import Extreme
from mechwright.engine.kinematics.drive_range import CHANGES_ASSEMBLY, AssemblySummary
from mechwright.engine.mechanics.forces import Forces, Peak
from mechwright.engine.mechanics.tolerances import Tolerances
from mechwright.reports import phrases


def print_analysis(analysis: Analysis, notes: Sequence[str]) -> None:
    """Print some notes and the figures of an analysis, without its steps."""
    mechanism = analysis.mechanism
    length = f" {mechanism.unit}".rstrip()

    drive = partial(phrases.drive_text, mechanism)

    def extreme(found: Extreme, unit: str) -> str:
        scale = 90 if unit == "°" else mechanism.size
        return f"{_number(found.value, unit, scale)} at {drive(found.drive)}"

    def output(found: OutputRange) -> list[str]:
        name, unit = f"{found.name} {found.quantity}", "°" if found.quantity == "angle" else length
        if found.least is None or found.greatest is None:
            return [name, "", "", "full turn"]
        span = _number(found.greatest.value - found.least.value, unit, mechanism.size)
        return [name, extreme(found.least, unit), extreme(found.greatest, unit), span]

    def mode(number: int, summary: AssemblySummary) -> list[str]:
        return [
            str(number),
            " ".join(summary.signs.values()),
            phrases.range_text(mechanism, summary),
            phrases.ending_text(summary, number),
            f"{summary.least_transmission_angle:.1f}°",
            ", ".join(drive(point.drive) for point in summary.dead_points) or "none",
        ]

    print_line(mechanism.name or "Mechanism", "bold")
    print_line(f"{len(mechanism.links)} links, mobility {mechanism.mobility}")
    for note in notes:
        print_line(note)
    print_line(f"Drive range: {phrases.range_text(mechanism, analysis)}")
    if analysis.changes_assembly:
        print_line(f"Warning: {CHANGES_ASSEMBLY}.")
    print_line(f"Dead points: {phrases.dead_text(mechanism, analysis.dead_points)}")
    for gap in analysis.breaks:
        print_line(f"The chain breaks: {gap.message}")
    rows = []
    for k, group in enumerate(analysis.groups, 1):
        kind = group.joints if len(group.joints) == 3 else group.plugin
        ends = group.least_transmission_angle, group.greatest_transmission_angle
        rows.append([f"{k}. {', '.join(group.links)}", kind, *(extreme(end, "°") for end in ends)])
    print_table(["Group", "Kind", "Least transmission", "Greatest"], rows)
    print_table(["Output", "Least", "Greatest", "Range"], map(output, analysis.outputs))
    if analysis.assembly_count != 1:
        headings = ["Signs", "Drive range", "A turn ends in", "Least transmission", "Dead points"]
        print_table(["Assembly", *headings], starmap(mode, enumerate(analysis.assemblies, 1)))
    if analysis.assembly_count != len(analysis.assemblies):
        count = analysis.assembly_count or "too many"
        print_line(f"It has {count} assemblies, and {len(analysis.assemblies)} are surveyed here.")


def print_assemblies(found: Sequence[Mechanism]) -> None:
    """Print the places of the moving points in each assembly mode."""
    own = found[0]
    count = phrases.counted(len(found), "assembly", "assemblies")
    print_line(f"{count} at the drive's start, {own.drive.start:g}. The first is the file's own.")
    if own.signs:
        print_line(f"The signs are those of the groups of {quoted(own.signs)}.")
    rows = []
    for k, mechanism in enumerate(found, 1):
        labels = [str(k), " ".join(mechanism.signs.values())]
        for name, place in mechanism.assembly.items():
            rows.append([*labels, name, *(_number(value, "", own.size) for value in place)])
            labels = ["", ""]
    print_table(["Assembly", "Signs", "Point", "x", "y"], rows)


def print_forces(forces: Forces) -> None:
    """Print the power balance and the peak forces."""
    mechanism = forces.mechanism

    def row(peak: Peak) -> list[str]:
        scale = max(each.rms for each in forces.peaks if each.unit == peak.unit)
        ends = (
            f"{_number(end.value, '', scale, 4)} at {phrases.drive_text(mechanism, end.drive)}"
            for end in (peak.least, peak.greatest)
        )
        context = (_number(value, "", scale, 4) for value in (peak.mean, peak.rms))
        return [f"{peak.name}, {peak.unit}", *ends, *context]

    print_line(mechanism.name or "Mechanism", "bold")
    for note in phrases.force_notes(forces):
        print_line(note)
    print_table(["", "Least", "Greatest", "Mean", "RMS"], map(row, forces.peaks))


def print_tolerances(found: Tolerances) -> None:
    """Print each output's widest bands and its sensitivity to each dimension."""
    print_line(found.mechanism.name or "Mechanism", "bold")
    for note in phrases.tolerance_notes(found):
        print_line(note)
    for band in found.bands:
        widths = (f"{f.label.lower()} {f.text(3)}{f.suffix}" for f in phrases.band_figures(band))
        print_line("")
        print_line(f"{band.name} {band.quantity}: {', '.join(widths)}", "bold")
        ranked = found.ranked(band)
        scale = max(abs(effect) for _, effect, _ in ranked)
        rows = []
        for each, effect, share in ranked:
            name = f"{each.name}, °" if each.unit == "°" else each.name
            value = _number(each.value, "", found.mechanism.size)
            largest = _number(effect, "", scale, 3)
            rows.append([name, value, f"{each.tolerance:g}", largest, f"{share:.0%}"])
        print_table(["Dimension", "Value", "±", "Largest effect", "Share of the worst case"], rows)


def _number(value: float, unit: str, scale: float, digits: int = 6) -> str:
    """Format a value to some digits. Rounding error, judged against `scale`, is shown as 0."""
    if math.isinf(value):
        return "unbounded"
    return Figure("", value if abs(value) > 1e-7 * scale else 0.0).text(digits) + unit
