"""Reports of mechanisms, assembly modes, forces and tolerances, and the table of a motion."""

import numpy as np

from mechwright.core import Chart, Figure, Mechanism, Motion, Plot, Report, Scene, Sheet
from mechwright.engine import FRAME, Assembly, Chain
from mechwright.engine.kinematics.assembly_modes import list_assemblies
from mechwright.engine.kinematics.drive_range import summaries, working_steps
from mechwright.engine.kinematics.output import tracers_of
from mechwright.engine.mechanics.forces import Forces
from mechwright.engine.mechanics.tolerances import Tolerances
from mechwright.reports import phrases
from mechwright.reports.noise import without_noise

_FRAMES = 240


def of_mechanism(assembly: Assembly) -> Report:
    """Build a report that plays a mechanism over its drive range, with its dimensions."""
    mechanism = assembly.mechanism
    stepped, notes = working_steps(assembly)
    motion, title = assembly.motion(stepped(_FRAMES)), mechanism.name or "Mechanism"
    sheet = Sheet(
        title=title,
        dimensions=phrases.dimensions_of(mechanism),
        scene=scene_of(mechanism, motion, _whole_turn(motion)),
    )
    return Report(title=title, notes=notes, sheets=(sheet,))


def of_assemblies(chain: Chain) -> Report:
    """Build a gallery of the assembly modes, each shown at the start and ready to play."""
    mechanism, modes, sheets = chain.mechanism, list_assemblies(chain), []
    start = mechanism.drive.start
    for k, (branches, mode) in enumerate(zip(modes, summaries(chain, modes), strict=False)):
        assembly = Assembly(chain, branches[None])
        drive = np.union1d(np.linspace(*mode.drive_range, _FRAMES + 1), start)
        start_step = int(np.searchsorted(drive, start))
        places = tuple(
            Figure(point, (_tidy(x, mechanism), _tidy(y, mechanism)), mechanism.unit)
            for point, (x, y) in assembly.saved().assembly.items()
        )
        remarks = {
            "Signs": ", ".join(f"{link} {signs}" for link, signs in mode.signs.items()),
            "Drive range": phrases.range_text(mechanism, mode),
            "A turn ends in": phrases.ending_text(mode, k + 1),
            "Dead points": phrases.dead_text(mechanism, mode.dead_points),
        }
        sheet = Sheet(
            title="Assembly",
            metrics=(Figure("Least transmission", round(mode.least_transmission_angle, 1), "°"),),
            dimensions=places,
            caption="At the start",
            remarks={label: text for label, text in remarks.items() if text},
            scene=scene_of(mechanism, assembly.motion(drive), mode.ends_in == k, start_step),
        )
        sheets.append(sheet)
    note = "Each is shown at the drive's start. The first is the file's own."
    if len(sheets) < len(modes):
        note += f" The first {len(sheets)} are drawn."
    count = phrases.counted(len(modes), "assembly", "assemblies")
    title = f"{mechanism.name or 'Mechanism'}: {count}"
    return Report(title=title, notes=(note,), sheets=tuple(sheets), gallery=True)


def of_forces(forces: Forces) -> Report:
    """Build a report that charts the drive's effort and each force, but not slides' couples."""
    mechanism, motion, drive = forces.mechanism, forces.motion, forces.peaks[0]

    floor = 1e-9 * max(peak.rms for peak in forces.peaks)  # less than this is rounding error
    largest = {p.name: max(-p.least.value, p.greatest.value) for p in forces.peaks}
    charts = []
    for name, unit, values in forces.curves():
        if not name.endswith(" couple"):
            shown = values if largest[name] > floor else 0 * values
            charts.append(Chart(title=name, unit=unit, drive=motion.drive, values=shown))
    figures = {"Peak": largest[drive.name], "Mean": drive.mean, "RMS": drive.rms}
    sheet = Sheet(
        title="Forces",
        metrics=tuple(
            Figure(f"{label} {drive.name}", value if abs(value) > floor else 0.0, drive.unit)
            for label, value in figures.items()
        ),
        dimensions=tuple(
            Figure(p.name, float(f"{largest[p.name]:.4g}") if p.rms > floor else 0.0, p.unit)
            for p in forces.peaks
        ),
        caption="Largest values",
        scene=scene_of(mechanism, motion, _whole_turn(motion)),
        charts=tuple(charts),
    )
    title = mechanism.name or "Mechanism"
    return Report(title=title, notes=phrases.force_notes(forces), sheets=(sheet,))


def of_tolerances(found: Tolerances) -> Report:
    """Build a report that charts each output's bands and its three greatest sensitivities."""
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
        shares = []
        for each, _, share in ranked:
            label = f"{each.name} ± {each.tolerance:g}{'°' if each.unit == '°' else ''}"
            shares.append(Figure(label, round(100 * share, 1), "%"))
        sheet = Sheet(
            title=f"{band.name} {band.quantity}",
            metrics=phrases.band_figures(band),
            dimensions=tuple(shares),
            caption="Share of the worst case",
            scene=scene_of(mechanism, motion, _whole_turn(motion)),
            charts=(widths, *effects),
        )
        sheets.append(without_noise(sheet))
    return Report(
        title=f"{mechanism.name or 'Mechanism'}: tolerances",
        notes=phrases.tolerance_notes(found),
        sheets=tuple(sheets),
        subject="Output",
    )


def motion_table(mechanism: Mechanism, motion: Motion) -> Plot:
    """Tabulate every coordinate, angle and travel of a motion, and their rates."""
    unit, turns = mechanism.unit, mechanism.drive.slide is None
    per, columns = "rad" if turns else unit, {}

    def heading(name: str, of: str, order: int = 0) -> str:
        units = (of, f"{of}/{per}", f"{of}/{per}²")[order]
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
    """Build the animation of a motion, with the paths of all tracers."""
    tracers = tracers_of(mechanism)
    return Scene(mechanism=mechanism, motion=motion, cyclic=cyclic, tracers=tracers, waits=waits)


def _whole_turn(motion: Motion) -> bool:
    return bool(abs(np.ptp(motion.drive) + 360 / len(motion.drive) - 360) < 1e-6)


def _tidy(value: float, mechanism: Mechanism) -> float:
    return round(float(value), 4 - int(np.log10(mechanism.size) // 1))
