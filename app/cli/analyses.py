"""Printing a mechanism's kinematic analysis, assembly modes, forces and tolerances."""

from collections.abc import Sequence

from mechwright.cli.tables import print_line, print_table
from mechwright.core import Mechanism
from mechwright.engine import heading, quoted
from mechwright.engine.kinematics.analysis import Analysis
from mechwright.engine.kinematics.cycle_scan import Extreme
from mechwright.engine.kinematics.drive_range import CHANGES_ASSEMBLY
from mechwright.engine.mechanics.forces import Forces, Peak
from mechwright.engine.mechanics.tolerances import Tolerances
from mechwright.reports import phrases
from mechwright.reports.phrases import number_text


def print_analysis(analysis: Analysis, notes: Sequence[str]) -> None:
    """Print some notes and the figures of an analysis, without its steps."""
    mechanism = analysis.mechanism
    print_line(mechanism.name or "Mechanism", "bold")
    print_line(f"{len(mechanism.links)} links, mobility {mechanism.mobility}")
    for note in notes:
        print_line(note)
    for loop in analysis.loops:
        print_line(f"{phrases.loop_name(loop)}: {phrases.loop_text(mechanism, loop)}")
    print_line(f"Drive range: {phrases.range_text(mechanism, analysis)}")
    if analysis.changes_assembly:
        print_line(f"Warning: {CHANGES_ASSEMBLY}.")
    print_line(f"Dead points: {phrases.dead_text(mechanism, analysis.dead_points)}")
    for gap in analysis.breaks:
        print_line(f"The chain breaks: {gap.message}")
    _print_groups(analysis)
    _print_outputs(analysis)
    _print_speed_ratios(analysis)
    _print_modes(analysis)


def _print_groups(analysis: Analysis) -> None:
    rows = []
    for k, group in enumerate(analysis.groups, 1):
        kind = group.joints if len(group.joints) == 3 else group.plugin
        ends = group.least_transmission_angle, group.greatest_transmission_angle
        texts = (_extreme_text(analysis.mechanism, end, "°", 90) for end in ends)
        rows.append([f"{k}. {', '.join(group.links)}", kind, *texts])
    print_table(["Group", "Kind", "Least transmission", "Greatest"], rows)


def _print_outputs(analysis: Analysis) -> None:
    mechanism, rows = analysis.mechanism, []
    for found in analysis.outputs:
        unit, scale = phrases.output_unit(mechanism, found)
        ends = ["", ""]
        if found.least and found.greatest:
            ends = [_extreme_text(mechanism, e, unit, scale) for e in (found.least, found.greatest)]
        stroke, ratio = phrases.stroke_text(mechanism, found), phrases.time_ratio_text(found)
        rows.append([f"{found.name} {found.quantity}", *ends, stroke, ratio])
    headings = ["Output", "Least", "Greatest", "Swing or stroke", "Time ratio"]
    if not any(row[-1] for row in rows):
        headings, rows = headings[:-1], [row[:-1] for row in rows]
    print_table(headings, rows)


def _print_speed_ratios(analysis: Analysis) -> None:
    mechanism, rows = analysis.mechanism, []
    for ratio in analysis.speed_ratios:
        unit, scale = phrases.speed_unit(mechanism, ratio)
        ends = (_extreme_text(mechanism, end, "", scale) for end in (ratio.least, ratio.greatest))
        rows.append([heading(f"{ratio.name} {ratio.quantity}", unit), *ends])
    print_table(["Speed ratio", "Least", "Greatest"], rows)


def _print_modes(analysis: Analysis) -> None:
    mechanism, rows = analysis.mechanism, []
    for number, summary in enumerate(analysis.assemblies, 1):
        dead = (phrases.drive_text(mechanism, point.drive) for point in summary.dead_points)
        row = [
            str(number),
            " ".join(summary.signs.values()),
            phrases.range_text(mechanism, summary),
            phrases.ending_text(summary, number),
            f"{summary.least_transmission_angle:.1f}°",
            ", ".join(dead) or "none",
        ]
        rows.append(row)
    if analysis.assembly_count != 1:
        headings = ["Signs", "Drive range", "A turn ends in", "Least transmission", "Dead points"]
        print_table(["Assembly", *headings], rows)
    if analysis.assembly_count != len(analysis.assemblies):
        count = analysis.assembly_count or "too many"
        print_line(f"It has {count} assemblies, and {len(analysis.assemblies)} are surveyed here.")


def _extreme_text(mechanism: Mechanism, found: Extreme, unit: str, scale: float) -> str:
    value = number_text(found.value, unit, scale)
    return f"{value} at {phrases.drive_text(mechanism, found.drive)}"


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
            rows.append([*labels, name, *(number_text(value, "", own.size) for value in place)])
            labels = ["", ""]
    print_table(["Assembly", "Signs", "Point", "x", "y"], rows)


def print_forces(forces: Forces) -> None:
    """Print the power balance and the peak forces."""
    mechanism = forces.mechanism

    def row(peak: Peak) -> list[str]:
        scale = max(each.rms for each in forces.peaks if each.unit == peak.unit)
        ends = (
            f"{number_text(end.value, '', scale, 4)} at {phrases.drive_text(mechanism, end.drive)}"
            for end in (peak.least, peak.greatest)
        )
        context = (number_text(value, "", scale, 4) for value in (peak.mean, peak.rms))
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
            value = number_text(each.value, "", found.mechanism.size)
            largest = number_text(effect, "", scale, 3)
            rows.append([name, value, f"{each.tolerance:g}", largest, f"{share:.0%}"])
        print_table(["Dimension", "Value", "±", "Largest effect", "Share of the worst case"], rows)
