"""A plain mechanism as the answer to a problem that asks for its own motion."""

from typing import Any

import numpy as np

from mechwright.core import Design, InputError, Ints, Problem, Reading, Result, Run
from mechwright.engine import Chain, Simulation, assembled, quoted
from mechwright.engine.kinematics.analysis import output_named, tracers_of, usual_outputs
from mechwright.engine.kinematics.drive_range import CHANGES, course, cycle

_ROWS = 72
_GIVEN_UP = 0.9  # of the least transmission angle


def as_result(chain: Chain, branches: Ints, name: str | None) -> Result:
    """The result that holds the mechanism, for the path of a point or a link's or slide's function.

    Without a `name` that is its only tracer, or else its only slide or rocker.
    """
    (mechanism,), own = assembled(chain, branches), course(chain, branches)
    if mechanism.drive.slide is not None or mechanism.adjustments:
        raise InputError("only a mechanism with a turning drive and no adjustments can be rounded")
    if own.whole.breaks:
        raise InputError(f'{own.whole.breaks[0].message} Or give the drive a "range".')
    if own.changes_assembly:
        raise InputError(f'{CHANGES}. Give the drive a "range" of less than a turn.')
    output = output_named(mechanism, _only_output(chain) if name is None else name)
    drive = cycle(chain, branches, _ROWS)
    motion, target = Simulation(drive, chain, branches), dict[str, Any](angle=drive - drive[0])
    if "point" in output:
        task, (target["x"], target["y"]) = "path", motion.point(output["point"]).T
    else:
        task, target["output"] = "function", Reading(output).of(motion)
    limits = {
        "transmission_angle": float(np.floor(_GIVEN_UP * own.whole.transmission_angle().value)),
        "full_rotation": own.full_rotation,
        "direction": "ccw",
    }
    keys = {"name": mechanism.name, "structure": mechanism.to_data(), "output": output}
    problem = Problem(
        task, **keys, target={k: v.tolist() for k, v in target.items()}, limits=limits
    )
    run = Run(drive=tuple(drive.tolist()))
    design = Design(mechanism=mechanism, output=output, runs=(run,), metrics={})
    return Result(designs=(design,), problem=problem)


def _only_output(chain: Chain) -> str:
    names = tracers_of(chain.mechanism) or [name for name, _ in usual_outputs(chain.mechanism)]
    if len(names) != 1:
        choices = quoted(names or chain.mechanism.owners)
        raise InputError(f"say whose motion is to be kept (with --watch, or output=): {choices}")
    return names[0]
