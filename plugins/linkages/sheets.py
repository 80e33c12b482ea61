"""A design as a person reads it: figures, dimensions, a scene and charts."""

import itertools
from collections.abc import Container, Iterator, Mapping, Sequence

import attrs
import numpy as np

from mechwright.core import (
    Chart,
    Design,
    Figure,
    Floats,
    Mechanism,
    Motion,
    Norm,
    Reading,
    Scene,
    Sheet,
)
from mechwright.engine import FRAME, Simulation, as_pairs
from mechwright.plugins.linkages.generators.generator import Duty
from mechwright.plugins.linkages.limits import Limits
from mechwright.plugins.linkages.proof import METRICS, Check, Proof, along_and_left, working_range

_FRAMES = 360


def sheet_of(proof: Proof, duty: Duty, limits: Limits, norm: Norm) -> Sheet:
    """The sheet of a design. Its figures are the proof's, so they hold for an edited file too."""
    design, survey, target = proof.design, proof.survey, duty.target
    mechanism, output, run = design.mechanism, design.output, design.runs[0]
    drive, unit = np.array(run.drive), duty.error_unit(mechanism.unit)

    way = 1 if np.sign(np.diff(drive)).sum() >= 0 else -1
    low, high = working_range(drive, limits.full_rotation)
    first, last = (drive[0], drive[0] + way * 360) if limits.full_rotation else (low, high)[::way]
    motion = Simulation(np.linspace(first, last, _FRAMES + 1), survey.chain, survey.branches)
    turned = way * (drive - first)
    met = first + way * np.where((turned < 0) | (turned > 360 + 1e-6), turned % 360, turned)

    turning = "counter-clockwise" if way > 0 else "clockwise"
    remarks = {"Drive": f"{turning}, first row at {drive[0]:.3f}°, last at {drive[-1]:.3f}°"}
    if "slide" in output:
        remarks["Output"] = f"travel along {output['slide']}, from {run.zero:.7g} {unit}".rstrip()
    elif "link" in output:
        remarks["Output"] = f"angle of {output['link']}, from {run.zero:.4f}°"
    elif "from" in output:
        remarks["Output"] = f"distance of {output['point']} from {output['from']}"
    remarks |= limit_remarks(design, proof.faults)

    turns = duty.placed and "link" in output
    return Sheet(
        title=mechanism.name or "Mechanism",
        metrics=tuple(figures_of(design.metrics, unit, norm).values()),
        dimensions=tuple(dimensions_of(mechanism)),
        remarks=remarks,
        scene=attrs.evolve(
            scene_of(design, motion, duty, limits),
            headings=target.values + run.zero if turns else None,
            guided=output["link"] if turns else None,
        ),
        charts=tuple(_charts(proof, duty, limits, motion, met)),
    )


def scene_of(design: Design, motion: Motion, duty: Duty, limits: Limits) -> Scene:
    """A design in motion, with its tracer, and all the rows that place it."""
    output, target = design.output, duty.target.whole
    return Scene(
        mechanism=design.mechanism,
        motion=motion,
        cyclic=limits.full_rotation,
        tracers=(output["point"],) if "point" in output else (),
        target=as_pairs(target.points) if duty.placed else None,
        weights=target.weights if duty.placed else None,
        gauge=(output["point"], output["from"]) if "from" in output else None,
    )


def limit_remarks(design: Design, faults: Sequence[Check]) -> dict[str, str]:
    """The limits that a design just meets, and any that it breaks."""
    remarks = {"Limits that bind": ", ".join(design.binding) or "none"}
    if faults:
        remarks["LIMITS BROKEN"] = "; ".join(f"{f.limit}: {f.finding}" for f in faults)
    return remarks


def figures_of(metrics: Mapping[str, float], unit: str, norm: Norm) -> dict[str, Figure]:
    """The figure that ranks the designs comes first."""
    names = {
        "max_error": ("Largest error", unit),
        "sum_squares": ("Sum of squares", "deg²" if unit == "°" else unit and f"{unit}²"),
        "max_rotation_error": ("Largest rotation error", "°"),
        "transmission_angle": ("Least transmission", "°"),
    }
    label, suffix = names[METRICS[norm]]
    ranking = {f"weighted_{METRICS[norm]}": (f"Weighted {label.lower()}", suffix)}
    names = ranking | {METRICS[norm]: (label, suffix)} | names
    return {k: Figure(label, metrics[k], u) for k, (label, u) in names.items() if k in metrics}


def _charts(
    proof: Proof, duty: Duty, limits: Limits, motion: Motion, met: Floats
) -> Iterator[Chart]:
    """`met` is the drive's angle at each row, within the range of the motion."""
    target, errors, output = duty.target, proof.errors, proof.design.output
    unit = duty.error_unit(proof.design.mechanism.unit)
    if not duty.placed:
        values = Reading(output, proof.design.runs[0].zero).of(motion)
        if "link" in output:
            at = abs(motion.drive - met[0]).argmin()
            values += 360 * np.nan_to_num(np.round((target.values[0] - values[at]) / 360))
        wanted = np.column_stack([met, target.values])
        yield Chart(
            title="Output and target", unit=unit, drive=motion.drive, values=values, wanted=wanted
        )
    yield Chart(
        title="Error at each row",
        unit=unit,
        drive=met[target.counted],
        values=errors.reported[target.counted],
        dots=True,
    )
    if errors.rotation is not None:
        yield Chart(title="Rotation error", unit="°", drive=met, values=errors.rotation, dots=True)
    yield Chart(
        title="Transmission angle",
        unit="°",
        drive=motion.drive,
        values=motion.transmission_angle,
        limit=limits.transmission_angle,
    )


def dimensions_of(mechanism: Mechanism, hidden: Container[str] = ()) -> Iterator[Figure]:
    """All that is needed to build it: pivots, guides, lengths, and each tracer's place."""
    unit = mechanism.unit
    for name, place in mechanism.links[FRAME].items():
        yield Figure(f"{'pivot' if name in mechanism.pins else 'fixed point'} {name}", place, unit)
    for name, slide in mechanism.slides.items():
        yield Figure(f"{name} through", slide.through, unit)
        yield Figure(f"{name} angle", slide.angle, "°")
    dash = "-" * any(len(name) > 1 for name in mechanism.owners)
    for link, own in mechanism.links.items():
        points = {name: place for name, place in own.items() if name not in hidden}
        for a, b in itertools.combinations(points, 2):
            if link != FRAME or {a, b} <= {*mechanism.pins}:
                yield Figure(f"{link} {a}{dash}{b}", mechanism.distance(link, a, b), unit)
        if link != FRAME and any(link in (s.guide, s.slider) for s in mechanism.slides.values()):
            places = {
                f"{p} on {link}": xy for p, xy in points.items() if any(xy) or len(points) > 1
            }
        else:
            first = list(points)[:2]
            places = {
                f"{p} along, left of {dash.join(first)}": along_and_left(
                    mechanism, link, first[0], first[1], p
                )
                for p in (list(points)[2:] if link != FRAME else ())
            }
        for label, place in places.items():
            x, y = (v if abs(v) > 1e-12 * mechanism.size else 0.0 for v in place)
            yield Figure(label, (x, y), unit)
