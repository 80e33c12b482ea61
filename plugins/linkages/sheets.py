"""A design as a person reads it: figures, dimensions, a scene and charts."""

from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from mechwright.core import Chart, Figure, Floats, Scene, Sheet
from mechwright.engine import as_pairs, suffix
from mechwright.plugins.linkages.figures import dimensions_of
from mechwright.plugins.linkages.generators.generator import Errors
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.regulators.dials import FRAMES, dials_of, offset_remark
from mechwright.plugins.linkages.regulators.readings import setting_unit
from mechwright.plugins.linkages.requirements.family import Family
from mechwright.plugins.linkages.requirements.requirement import Requirement
from mechwright.plugins.linkages.search.verifying import (
    NEGLIGIBLE,
    VerifiedLinkage,
    settings_listing,
    working_range,
)

_FIXED_FRAMES = 360
_NOISE = 1e-8  # of the target's size


def sheet_of(
    found: VerifiedLinkage,
    requirement: Requirement,
    model: Parameterization,
    related: Mapping[str, str],
) -> Sheet:
    """Describe a design. The figures are verified anew, so an edited file's hold too.

    `related` is any remark on its relation to another design.
    """
    assembly = found.assembly
    runs = found.design.runs
    limits = model.limits
    generator = model.generator
    mechanism = assembly.mechanism
    output = generator.topology.output
    direction = requirement.drive_direction(runs)
    first, last = working_range(runs, limits)[::direction]
    if limits.full_rotation:
        first = mechanism.drive.start if found.regulators else runs[0].drive[0]
        last = first + direction * 360
    motion = assembly.motion(
        np.linspace(first, last, 1 + (FRAMES if found.regulators else _FIXED_FRAMES))
    )
    marks = mechanism.owners.keys() - {
        *mechanism.pins,
        *generator.topology.points,
    }  # the ends of slots
    scene = Scene(
        mechanism=mechanism,
        motion=motion,
        cyclic=limits.full_rotation,
        tracers=(output.point,) if output.point else (),
        target=as_pairs(generator.target.whole.points) if generator.placed else None,
        weights=generator.target.whole.weights if generator.placed else None,
        gauge=(output.point, output.origin) if output.origin else None,
    )
    sheet = Sheet(
        title=mechanism.name or "Mechanism",
        metrics=tuple(_figures(found, _NOISE * generator.error_scale)),
        dimensions=tuple(dimensions_of(mechanism, marks if found.regulators else ())),
        remarks={"Drive": "counter-clockwise" if direction > 0 else "clockwise"},
        charts=tuple(requirement.charts(assembly, generator.topology, runs, motion)),
    )
    if found.regulators:
        sheet = _adjustable(sheet, scene, found, requirement, model)
    elif isinstance(requirement, Family):
        sheet = _fixed(sheet, scene, found, requirement, model)
    else:
        sheet = _without_target(sheet, scene, found, requirement, model)
    remarks = {**related, **sheet.remarks}
    if found.assessment.notes:
        remarks["Strays"] = "; ".join(found.assessment.notes)
    title = ", ".join([sheet.title, *related.values()])
    return attrs.evolve(sheet, title=title, remarks=remarks | found.remarks)


def _figures(found: VerifiedLinkage, noise: float) -> Iterator[Figure]:
    """Yield a design's figures, with 0 for the errors of one that counts as exact."""
    for figure in found.assessment.figures.values():
        is_noise = found.error == 0 and abs(np.asarray(figure.value)) <= noise
        yield figure._replace(value=0.0) if is_noise else figure


def _fixed(
    sheet: Sheet,
    scene: Scene,
    found: VerifiedLinkage,
    requirement: Family,
    model: Parameterization,
) -> Sheet:
    """Add the errors at the rows and between them, and the metrics over the cycle."""
    (run,), generator, output = found.design.runs, model.generator, model.topology.output
    drive = np.array(run.drive)
    unit = generator.error_unit(scene.mechanism.unit)
    shown = scene.motion.drive
    turning = sheet.remarks["Drive"]
    remarks = {"Drive": f"{turning}, first row at {drive[0]:.3f}°, last at {drive[-1]:.3f}°"}
    if output.kind != "point":
        zeros = {"travel": f", from {run.zero:.7g}{suffix(unit)}", "distance": ""}
        remarks["Output"] = output.description + zeros.get(output.kind, f", from {run.zero:.4f}°")
    if output.kind == "pose":
        scene = attrs.evolve(
            scene,
            headings=generator.target.values + run.zero,
            guided=output.link,
            body_axis=-run.zero,
        )

    direction = requirement.drive_direction([run])
    met = _within_turn(drive, shown)
    (target_run,) = requirement.target_runs(found.assembly, model.topology, [run])
    errors, counted = target_run.errors, generator.target.counted
    if found.error == 0:  # what is left is rounding noise
        errors = Errors._make(None if each is None else 0 * each for each in errors)
    charts = [
        attrs.evolve(each, title="Output and target", follows=None, owners=None)
        for each in sheet.charts
    ]
    charts.append(
        Chart(
            title="Error at each row",
            unit=unit,
            drive=met[counted],
            values=errors.reported[counted],
            dots=True,
        )
    )
    if errors.rotation is not None:
        charts.append(
            Chart(title="Rotation error", unit="°", drive=met, values=errors.rotation, dots=True)
        )
    if generator.target.follow or target_run.strays:
        steps, distances = target_run.between_rows
        steps = _within_turn(steps, shown)
        order = np.argsort(direction * steps, kind="stable")
        charts.append(
            Chart(
                title="Error between rows", unit=unit, drive=steps[order], values=distances[order]
            )
        )
    charts += model.limits.criteria.charts(found.assembly, shown, found.parts)
    return attrs.evolve(sheet, remarks=remarks, scene=scene, charts=tuple(charts))


def _within_turn(drive: Floats, shown: Floats) -> Floats:
    """Bring drive angles into the turn that begins as the `shown` ones do."""
    direction = np.sign(shown[-1] - shown[0])
    turned = direction * (drive - shown[0])
    outside = (turned < 0) | (turned > 360 + 1e-6)
    return np.asarray(shown[0] + direction * np.where(outside, turned % 360, turned))


def _without_target(
    sheet: Sheet,
    scene: Scene,
    found: VerifiedLinkage,
    requirement: Requirement,
    model: Parameterization,
) -> Sheet:
    """Add the timing of a fixed linkage's stroke or dwell, and the metrics over the cycle."""
    remarks = {**sheet.remarks, **requirement.remarks(found.design.runs)}
    if found.assessment.error > NEGLIGIBLE:
        remarks["Worst"] = found.assessment.worst
    charts = [attrs.evolve(each, follows=None, owners=None) for each in sheet.charts]
    charts += model.limits.criteria.charts(found.assembly, scene.motion.drive, found.parts)
    return attrs.evolve(sheet, remarks=remarks, scene=scene, charts=tuple(charts))


def _adjustable(
    sheet: Sheet,
    scene: Scene,
    found: VerifiedLinkage,
    requirement: Requirement,
    model: Parameterization,
) -> Sheet:
    """Add the dials with their calibration curves, and the table of settings."""
    assembly, runs, regulators = found.assembly, found.design.runs, found.regulators
    mechanism = assembly.mechanism
    topology = model.topology
    ends = (scene.motion.drive[0], scene.motion.drive[-1])

    def curves(settings: Floats, drive: Floats) -> Mapping[str, Floats]:
        metrics = model.limits.criteria.against_settings(assembly, ends, found.parts, settings)
        return {**requirement.calibration(assembly, topology, settings, drive), **metrics}

    base = f" against {mechanism.drive.base}" if mechanism.drive.base else ""
    starts = _starts(requirement, [run.drive[0] for run in runs], "°")
    remarks = {"Drive": f"{sheet.remarks['Drive']}{base}, {starts}"}
    if any(run.zero for run in runs):
        unit = topology.output.components[-1].unit(mechanism.unit)
        remarks["Output"] = f"counted {_starts(requirement, [run.zero for run in runs], unit)}"
    for each, (low, high) in zip(regulators, assembly.setting_ranges.T, strict=True):
        reach = f"set from {low:.6g} to {high + 0.0:.6g}{suffix(setting_unit(assembly, each.name))}"
        remarks[each.name] = f"{each.text}, {reach}{offset_remark(assembly, each)}"
    if len(regulators) > 1:
        remarks["Regulators"] = (
            "independent" if requirement.independent else "set together, as listed"
        )
    if found.assessment.error > NEGLIGIBLE:
        remarks["Worst"] = found.assessment.worst
    together = requirement.ordered and not requirement.independent
    scene = attrs.evolve(
        scene,
        owners=requirement.owners() if model.generator.placed else None,
        dials=tuple(dials_of(assembly, runs, curves, together=together)),
        linked=together and len(regulators) > 1,
        presets={f"{requirement.run_name} {k}": run.settings for k, run in enumerate(runs, 1)},
    )
    title = f"{sheet.title}: {', '.join(each.text for each in regulators)}"
    return attrs.evolve(
        sheet,
        title=title,
        remarks=remarks,
        scene=scene,
        listings=(settings_listing(found, requirement),),
    )


def _starts(requirement: Requirement, values: Sequence[float], unit: str) -> str:
    """Say what the runs start from: one value, or else the first run's and the last's."""
    first, last = (Figure("", value, unit) for value in (values[0], values[-1]))
    texts = [f"from {figure.text(7)}{figure.suffix}" for figure in (first, last)]
    if np.ptp(values) < 1e-6:
        return texts[0]
    return f"{texts[0]} in {requirement.run_name.lower()} 1, and {texts[1]} in the last"
