"""A mechanism's analysis, assemblies, forces and tolerances on standard output."""

import math
from collections.abc import Sequence
from functools import partial

from mechwright.cli.tables import print_line, print_table
from mechwright.core import Figure, Mechanism
from mechwright.engine import quoted
from mechwright.engine.kinematics.analysis import Analysis, OutputRange
from mechwright.engine.kinematics.cycle_scan import Extreme
from mechwright.engine.kinematics.drive_range import CHANGES
from mechwright.engine.mechanics.forces import Forces, Peak
from mechwright.engine.mechanics.tolerances import Tolerances
from mechwright.reports import phrases


def print_analysis(analysis: Analysis, notes: Sequence[str]) -> None:
    """The figures of an analysis, without its steps."""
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

    print_line(mechanism.name or "Mechanism", "bold")
    print_line(f"{len(mechanism.links)} links, mobility {mechanism.mobility}")
    for note in notes:
        print_line(note)
    print_line(f"Drive range: {phrases.range_text(mechanism, analysis)}")
    if analysis.changes_assembly:
        print_line(f"Warning: {CHANGES}.")
    print_line(f"Dead points: {phrases.dead_text(mechanism, analysis.dead_points)}")
    for gap in analysis.breaks:
        print_line(f"The chain breaks: {gap.message}")
    print_table(
        ["Group", "Kind", "Least transmission", "Greatest"],
        (
            [
                f"{k}. {', '.join(group.links)}",
                group.joints if len(group.joints) == 3 else group.plugin,
                extreme(group.least_transmission_angle, "°"),
                extreme(group.greatest_transmission_angle, "°"),
            ]
            for k, group in enumerate(analysis.groups, 1)
        ),
    )
    print_table(["Output", "Least", "Greatest", "Range"], map(output, analysis.outputs))
    if analysis.assembly_count != 1:
        print_table(
            [
                "Assembly",
                "Signs",
                "Drive range",
                "A turn ends in",
                "Least transmission",
                "Dead points",
            ],
            (
                [
                    str(k),
                    " ".join(each.signs.values()),
                    phrases.range_text(mechanism, each),
                    phrases.ending_text(each, k),
                    f"{each.least_transmission_angle:.1f}°",
                    ", ".join(drive(point.drive) for point in each.dead_points) or "none",
                ]
                for k, each in enumerate(analysis.assemblies, 1)
            ),
        )
    if analysis.assembly_count != len(analysis.assemblies):
        count = analysis.assembly_count or "too many"
        print_line(f"It has {count} assemblies, and {len(analysis.assemblies)} are surveyed here.")


def print_assemblies(found: Sequence[Mechanism]) -> None:
    """The moving points of each assembly."""
    own = found[0]
    count = "1 assembly" if len(found) == 1 else f"{len(found)} assemblies"
    print_line(f"{count} at the drive's start, {own.drive.start:g}. The first is the file's own.")
    if own.signs:
        print_line(f"The signs are those of the groups of {quoted(own.signs)}.")
    print_table(
        ["Assembly", "Signs", "Point", "x", "y"],
        (
            [
                *(["", ""] if row else [str(k), " ".join(mechanism.signs.values())]),
                name,
                *(_number(value, "", own.size) for value in place),
            ]
            for k, mechanism in enumerate(found, 1)
            for row, (name, place) in enumerate(mechanism.assembly.items())
        ),
    )


def print_forces(forces: Forces) -> None:
    """The peaks, and the check."""
    mechanism = forces.mechanism
    largest = {peak.unit: 0.0 for peak in forces.peaks}
    for peak in forces.peaks:
        largest[peak.unit] = max(largest[peak.unit], peak.rms)

    def row(peak: Peak) -> list[str]:
        scale = largest[peak.unit]
        ends = (
            f"{_number(end.value, '', scale, 4)} at {phrases.drive_text(mechanism, end.drive)}"
            for end in (peak.least, peak.greatest)
        )
        means = (_number(value, "", scale, 4) for value in (peak.mean, peak.rms))
        return [f"{peak.name}, {peak.unit}", *ends, *means]

    print_line(mechanism.name or "Mechanism", "bold")
    for note in phrases.force_notes(forces):
        print_line(note)
    print_table(["", "Least", "Greatest", "Mean", "RMS"], map(row, forces.peaks))


def print_tolerances(found: Tolerances) -> None:
    """For each output, its widest bands and the dimensions' effects."""
    print_line(found.mechanism.name or "Mechanism", "bold")
    for note in phrases.tolerance_notes(found):
        print_line(note)
    for band in found.bands:
        widths = (f"{f.label.lower()} {f.text(3)}{f.suffix}" for f in phrases.band_figures(band))
        print_line("")
        print_line(f"{band.name} {band.quantity}: {', '.join(widths)}", "bold")
        ranked = found.ranked(band)
        scale = max(abs(effect) for _, effect, _ in ranked)
        print_table(
            ["Dimension", "Value", "±", "Largest effect", "Share of the worst case"],
            (
                [
                    each.name + ", °" * (each.unit == "°"),
                    _number(each.value, "", found.mechanism.size),
                    f"{each.tolerance:g}",
                    _number(effect, "", scale, 3),
                    f"{share:.0%}",
                ]
                for each, effect, share in ranked
            ),
        )


def _number(value: float, unit: str, scale: float, digits: int = 6) -> str:
    """A value to so many digits, with what is only rounding beside `scale` shown as 0."""
    if math.isinf(value):
        return "unbounded"
    return Figure("", value if abs(value) > 1e-7 * scale else 0.0).text(digits) + unit
