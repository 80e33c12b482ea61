"""Wrapping a plain mechanism in a result whose target is its own motion, so it can be rounded."""

from typing import Any

import numpy as np

from mechwright.core import Design, InputError, Mechanism, Problem, Result, Run
from mechwright.engine import Assembly, quoted
from mechwright.engine.kinematics.drive_range import CHANGES_ASSEMBLY, cycle_steps, drive_range_of
from mechwright.engine.kinematics.output import outputs_named, tracers_of, usual_outputs

_ROWS = 72
_KEPT_SHARE = 0.9  # of the least transmission angle, which rounding must keep


def as_result(assembly: Assembly, name: str | None) -> Result:
    """Make a result with the mechanism as its design, and the motion of one output as its target.

    A point gives a path generation problem, and a link or a slide a function generation problem.
    Without a `name`, the output is the only tracer, or else the only slide or rocker.
    """
    mechanism, scanned = assembly.saved(), drive_range_of(assembly)
    if mechanism.drive.slide is not None or mechanism.adjustments:
        cause = "only a mechanism with a turning drive and no adjustments can be rounded by itself"
        raise InputError(f"{cause}. For an adjustable design, round the result that holds it.")
    if scanned.whole.breaks:
        raise InputError(f'{scanned.whole.breaks[0].message} Or give the drive a "range".')
    if scanned.changes_assembly:
        raise InputError(f'{CHANGES_ASSEMBLY}. Give the drive a "range" of less than a turn.')
    output = outputs_named(mechanism, _only_output(mechanism) if name is None else name)[0]
    drive = cycle_steps(assembly, _ROWS)
    motion, target = assembly.motion(drive), dict[str, Any](angle=drive - drive[0])
    if output.kind == "point":
        task, (target["x"], target["y"]) = "path", motion.point(output.point).T
    else:
        task, target["output"] = "function", output.over(motion)
    limits = {
        "transmission_angle": float(
            np.floor(_KEPT_SHARE * scanned.whole.transmission_angle().value)
        ),
        "full_rotation": scanned.full_rotation,
        "direction": "ccw",
    }
    keys = {"name": mechanism.name, "structure": mechanism.to_data(), "output": output.to_data()}
    problem = Problem(
        task, **keys, target={k: v.tolist() for k, v in target.items()}, limits=limits
    )
    run = Run(drive=tuple(drive.tolist()))
    design = Design(mechanism=mechanism, output=output.to_data(), runs=(run,), metrics={})
    return Result(designs=(design,), problem=problem)


def _only_output(mechanism: Mechanism) -> str:
    names = tracers_of(mechanism) or [output.name for output in usual_outputs(mechanism)]
    if len(names) != 1:
        choices = quoted(names or mechanism.owners)
        raise InputError(f"say whose motion is to be kept (with --watch, or output=): {choices}")
    return names[0]
