"""Motions, assemblies, forces and tolerances as a person reads them: phrases, tables, reports."""

import numpy as np

from mechwright.core import Chart, Figure, Mechanism, Motion, Plot, Report, Scene, Sheet
from mechwright.engine import FRAME, Assembly, Chain
from mechwright.engine.kinematics.assembly_modes import list_assemblies
from mechwright.engine.kinematics.drive_range import summaries, working
from mechwright.engine.kinematics.output import tracers_of
from mechwright.engine.mechanics.forces import Forces
from mechwright.engine.mechanics.tolerances import Tolerances
from mechwright.reports import phrases

_FRAMES = 240


def of_mechanism(assembly: Assembly) -> Report:
    """Its own assembly over the drive's range, with its dimensions."""
    mechanism = assembly.mechanism
    stepped, notes = working(assembly)
    motion, title = assembly.motion(stepped(_FRAMES)), mechanism.name or "Mechanism"
    sheet = Sheet(
        title=title,
        dimensions=phrases.dimensions_of(mechanism),
        scene=scene_of(mechanism, motion, _whole_turn(motion)),
    )
    return Report(title=title, notes=notes, sheets=(sheet,))


def of_assemblies(chain: Chain) -> Report:
    """Every assembly at the drive's start, ready to play over its range."""
    mechanism, listed, sheets = chain.mechanism, list_assemblies(chain), []
    start, count, found = mechanism.drive.start, len(listed), summaries(chain, listed)
    for k, (branches, each) in enumerate(zip(listed, found, strict=False), 1):
        drive = np.union1d(np.linspace(*each.drive_range, _FRAMES + 1), start)
        assembly = Assembly(chain, branches[None])
        at = int(np.searchsorted(drive, start))
        places = assembly.saved().assembly
        remarks = {
            "Signs": ", ".join(f"{link} {signs}" for link, signs in each.signs.items()),
            "Drive range": phrases.range_text(mechanism, each),
            "A turn ends in": phrases.ending_text(each, k),
            "Dead points": phrases.dead_text(mechanism, each.dead_points),
        }
        sheets.append(
            Sheet(
                title="Assembly",
                metrics=(
                    Figure("Least transmission", round(each.least_transmission_angle, 1), "°"),
                ),
                dimensions=tuple(
                    Figure(p, (_tidy(x, mechanism), _tidy(y, mechanism)), mechanism.unit)
                    for p, (x, y) in places.items()
                ),
                caption="At the start",
                remarks={label: text for label, text in remarks.items() if text},
                scene=scene_of(mechanism, assembly.motion(drive), each.ends_in == k - 1, at),
            )
        )
    some = f" The first {len(sheets)} are drawn." * (len(sheets) < count)
    return Report(
        title=f"{mechanism.name or 'Mechanism'}: {count} assembl{'y' if count == 1 else 'ies'}",
        notes=(f"Each is shown at the drive's start. The first is the file's own.{some}",),
        sheets=tuple(sheets),
        gallery=True,
    )


def of_forces(forces: Forces) -> Report:
    """The drive's effort and each force over the cycle. Couples in slides are in the table only."""
    mechanism, motion, drive = forces.mechanism, forces.motion, forces.peaks[0]
    curves = [curve for curve in forces.curves() if not curve[0].endswith(" couple")]
    floor = 1e-9 * max(peak.rms for peak in forces.peaks)
    largest = {p.name: max(-p.least.value, p.greatest.value) for p in forces.peaks}
    figures = {"Peak": largest[drive.name], "Mean": drive.mean, "RMS": drive.rms}
    sheet = Sheet(
        title="Forces",
        metrics=tuple(
            Figure(f"{label} {drive.name}", value * (abs(value) > floor), drive.unit)
            for label, value in figures.items()
        ),
        dimensions=tuple(
            Figure(p.name, float(f"{largest[p.name]:.4g}") * (p.rms > floor), p.unit)
            for p in forces.peaks
        ),
        caption="Largest values",
        scene=scene_of(mechanism, motion, _whole_turn(motion)),
        charts=tuple(
            Chart(
                title=name, unit=unit, drive=motion.drive, values=values * (largest[name] > floor)
            )
            for name, unit, values in curves
        ),
    )
    title = mechanism.name or "Mechanism"
    return Report(title=title, notes=phrases.force_notes(forces), sheets=(sheet,))


def of_tolerances(found: Tolerances) -> Report:
    """For each output, its bands over the cycle and the effects that count most."""
    mechanism, motion, sheets = found.mechanism, found.motion, []
    for band in found.bands:
        ranked = found.ranked(band)
        widths = Chart(
            title="± Worst case, and statistical (dashed)",
            unit=band.unit,
            drive=motion.drive,
            values=band.worst_case,
            second=band.statistical,
        )
        effects = (
            Chart(
                title=f"Effect of {each.name}",
                unit=f"{band.unit or 'length'} per {each.unit or 'length'}",
                drive=motion.drive,
                values=band.effects[each.name].round(9),
            )
            for each, _, _ in ranked[:3]
        )
        sheets.append(
            Sheet(
                title=f"{band.name} {band.quantity}",
                metrics=phrases.band_figures(band),
                dimensions=tuple(
                    Figure(
                        f"{each.name} ± {each.tolerance:g}{'°' * (each.unit == '°')}",
                        round(100 * share, 1),
                        "%",
                    )
                    for each, _, share in ranked
                ),
                caption="Share of the worst case",
                scene=scene_of(mechanism, motion, _whole_turn(motion)),
                charts=(widths, *effects),
            )
        )
    return Report(
        title=f"{mechanism.name or 'Mechanism'}: tolerances",
        notes=phrases.tolerance_notes(found),
        sheets=tuple(sheets),
        subject="Output",
    )


def motion_table(mechanism: Mechanism, motion: Motion) -> Plot:
    """A column for each coordinate, angle and travel, and for their rates."""
    unit, turns = mechanism.unit, mechanism.drive.slide is None
    per, columns = "rad" if turns else unit, {}

    def heading(name: str, of: str, order: int = 0) -> str:
        units = f"{of}/{per}{'²' * (order == 2)}" if order else of
        return f"{name} ({units})" if of and (per or not order) else name

    moving = [name for name in mechanism.owners if name not in mechanism.links[FRAME]]
    for order, of_point in enumerate((motion.point, motion.velocity, motion.acceleration)):
        for name in moving:
            for axis, values in zip("xy", of_point(name).T, strict=True):
                columns[heading(f"{name} {('', 'v', 'a')[order]}{axis}", unit, order)] = values
        of_link = (motion.angle, motion.angular_velocity, motion.angular_acceleration)[order]
        quantity = ("angle", "angular velocity", "angular acceleration")[order]
        for link in (link for link in mechanism.links if link != FRAME):
            columns[heading(f"{link} {quantity}", "rad" if order else "deg", order)] = of_link(link)
        if not order:
            columns |= {heading(f"{k} travel", unit): motion.travel(k) for k in mechanism.slides}
            columns["transmission angle (deg)"] = motion.transmission_angle
    drive = heading("drive", "deg" if turns else unit)
    return Plot(title=mechanism.name, x_label=drive, x=motion.drive, curves=columns)


def scene_of(mechanism: Mechanism, motion: Motion, cyclic: bool, waits: int | None = None) -> Scene:
    """A motion with the paths of all its tracers."""
    tracers = tracers_of(mechanism)
    return Scene(mechanism=mechanism, motion=motion, cyclic=cyclic, tracers=tracers, waits=waits)


def _whole_turn(motion: Motion) -> bool:
    return bool(abs(np.ptp(motion.drive) + 360 / len(motion.drive) - 360) < 1e-6)


def _tidy(value: float, mechanism: Mechanism) -> float:
    return round(float(value), 4 - int(np.log10(mechanism.size) // 1))
