"""A path design as a person reads it: figures, dimensions, a scene and charts."""

import itertools
from collections.abc import Iterator

import numpy as np

from mechwright.core import (
    FRAME,
    Chart,
    Figure,
    Mechanism,
    Motion,
    Norm,
    Scene,
    Sheet,
    as_pairs,
)
from mechwright.plugins.linkages.limits import Limits
from mechwright.plugins.linkages.proof import METRICS, Proof, working_range
from mechwright.plugins.linkages.target import Target

_FRAMES = 360


def path_sheet(proof: Proof, target: Target, limits: Limits, norm: Norm) -> Sheet:
    """The sheet of a design. Its figures are the proof's, so they hold for an edited file too."""
    design, survey = proof.design, proof.survey
    mechanism, tracer, unit = design.mechanism, design.output["point"], design.mechanism.unit
    drive = np.array(design.runs[0].drive)

    way = 1 if np.sign(np.diff(drive)).sum() >= 0 else -1
    low, high = working_range(drive, limits.full_rotation)
    first, last = (drive[0], drive[0] + way * 360) if limits.full_rotation else (low, high)[::way]
    motion = Motion(survey.chain, survey.branches, np.linspace(first, last, _FRAMES + 1))
    turned = way * (drive - first)
    turned = np.where((turned < 0) | (turned > 360 + 1e-6), turned % 360, turned)

    names = {
        "max_error": ("Largest error", unit),
        "sum_squares": ("Sum of squares", unit and f"{unit}²"),
        "transmission_angle": ("Least transmission", "°"),
    }
    ranking = f"weighted_{METRICS[norm]}"
    names = {
        ranking: (f"Weighted {names[METRICS[norm]][0].lower()}", names[METRICS[norm]][1])
    } | names
    turning = "counter-clockwise" if way > 0 else "clockwise"
    remarks = {
        "Drive": f"{turning}, first row at {drive[0]:.3f}°, last at {drive[-1]:.3f}°",
        "Limits that bind": ", ".join(design.binding) or "none",
    }
    if proof.faults:
        remarks["LIMITS BROKEN"] = "; ".join(f"{f.limit}: {f.finding}" for f in proof.faults)
    return Sheet(
        title=mechanism.name,
        metrics=tuple(
            Figure(label, design.metrics[key], suffix)
            for key, (label, suffix) in names.items()
            if key in design.metrics
        ),
        dimensions=tuple(_dimensions(mechanism)),
        remarks=remarks,
        scene=Scene(
            mechanism=mechanism,
            motion=motion,
            cyclic=limits.full_rotation,
            tracers=(tracer,),
            target=as_pairs(target.points),
            weights=target.weights,
        ),
        charts=(
            Chart(
                title="Error at each row",
                unit=unit,
                drive=(first + way * turned)[target.counted],
                values=proof.errors[target.counted],
                dots=True,
            ),
            Chart(
                title="Transmission angle",
                unit="°",
                drive=motion.drive,
                values=motion.transmission_angle,
                limit=limits.transmission_angle,
            ),
        ),
    )


def _dimensions(mechanism: Mechanism) -> Iterator[Figure]:
    """All that is needed to build it: pivots, guides, lengths, and each tracer's place."""
    unit = mechanism.unit
    for name, place in mechanism.links[FRAME].items():
        yield Figure(f"pivot {name}", place, unit)
    for name, slide in mechanism.slides.items():
        yield Figure(f"{name} through", slide.through, unit)
        yield Figure(f"{name} angle", slide.angle, "°")
    for link, points in mechanism.links.items():
        for a, b in itertools.combinations(points, 2):
            yield Figure(f"{link} {a}{b}", mechanism.distance(link, a, b), unit)
        for name in list(points)[2:]:
            a, b = list(points)[:2]
            yield Figure(f"{name} along, left of {a}{b}", points[name], unit)
