"""The calls that study one mechanism."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from mechwright.api.arguments import File, assembly_of, whole
from mechwright.core import Design, Floats, InputError, Mechanism, Motion, Plugins, structure
from mechwright.engine import Output, located
from mechwright.engine.kinematics import analysis
from mechwright.engine.kinematics.analysis import Analysis
from mechwright.engine.kinematics.assembly_modes import assembled, list_assemblies
from mechwright.engine.kinematics.codegen.batch import CompiledSimulation
from mechwright.engine.kinematics.drive_range import cycle, working
from mechwright.engine.kinematics.output import outputs_named, usual_outputs
from mechwright.engine.kinematics.variants import numbers, vary_dimensions
from mechwright.engine.mechanics import forces as dynamics
from mechwright.engine.mechanics import tolerances as accuracy
from mechwright.engine.mechanics.forces import Forces
from mechwright.engine.mechanics.tolerances import Tolerances
from mechwright.parallel.pools import MOST_PROCESSES

MAX_STEPS = 1_000_000
MAX_FORCE_STEPS = 36_000
MAX_POSES = 500_000_000  # one point of so many takes 8 GB


def simulate(
    mechanism: File | Mechanism,
    steps: int = 360,
    *,
    drive: ArrayLike | None = None,
    vary: Mapping[str, ArrayLike] | None = None,
    threads: int = 1,
    plugins: Plugins | None = None,
) -> Motion:
    """The motion at so many even steps of the cycle, or at the given values of the drive.

    `vary` makes a batch of n variants. Its keys are "link.point" and "slide.through", with arrays
    shaped (n, 2), or "slide.angle" and adjustments' names, with arrays shaped (n,). Every variant
    keeps the branches of the mechanism's own assembly. A large batch's positions are spread over
    so many `threads`.
    """
    threads = whole(threads, "threads", MOST_PROCESSES, least=1)
    with assembly_of(mechanism, plugins) as assembly:
        chain = assembly.chain
    if drive is None:
        values = cycle(assembly, checked_steps(steps))
    else:
        with located(place="drive"):
            values = numbers(drive)
            checked_steps(len(values))
    if vary is None or (isinstance(vary, Mapping) and not vary):
        return assembly.motion(values)
    dimensions, count = vary_dimensions(chain, vary)
    if count * len(values) > MAX_POSES:
        cause = f"variants times steps may be {MAX_POSES:,} at most, not {count * len(values):,}"
        raise InputError(cause, place="vary")
    return CompiledSimulation(values, chain, assembly.branches, dimensions, count, threads=threads)


def analyze(
    mechanism: File | Mechanism, steps: int = 360, *, plugins: Plugins | None = None
) -> Analysis:
    """A mechanism's groups, range, dead points and extremes, with its motion."""
    steps = checked_steps(steps)
    with assembly_of(mechanism, plugins) as assembly:
        return analysis.analyze(assembly, steps)


def assemblies(mechanism: File | Mechanism, *, plugins: Plugins | None = None) -> list[Mechanism]:
    """A copy of the mechanism for each of its assemblies at the start, its own first.

    The `assembly` of each gives every moving point exactly, and its `signs` every group's criteria.
    """
    with assembly_of(mechanism, plugins) as assembly:
        return assembled(assembly.chain, list_assemblies(assembly.chain))


def forces(
    mechanism: File | Mechanism,
    steps: int = 360,
    *,
    speed: float | None = None,
    plugins: Plugins | None = None,
) -> Forces:
    """The drive's torque and the joints' forces under the mechanism's masses and loads.

    `speed` replaces that of its drive: turns a minute, or for a slide lengths a second.
    """
    steps = checked_steps(steps, MAX_FORCE_STEPS)
    speed = None if speed is None else structure(speed, float, "speed")
    with assembly_of(mechanism, plugins) as assembly:
        return dynamics.forces(assembly, speed, steps)


def tolerances(
    mechanism: File | Mechanism | Design,
    steps: int = 360,
    *,
    length: float = 0.05,
    angle: float = 0.1,
    dimensions: Mapping[str, float] | None = None,
    outputs: Sequence[str] = (),
    samples: int = 2000,
    seed: int = 0,
    plugins: Plugins | None = None,
) -> Tolerances:
    """Each dimension's effect on the outputs, and the bands that the tolerances leave.

    Each length may be out by ± `length` and each angle by ± `angle`, unless `dimensions` names it.
    `outputs` names points, links or slides; by default they are all rockers, slides and tracers. A
    design has its own output, and is taken over the stretch of the drive that meets its target.
    """
    steps, design = checked_steps(steps, MAX_FORCE_STEPS), mechanism
    samples = whole(samples, "samples", accuracy.MOST_SAMPLES)
    rng = np.random.default_rng(whole(seed, "seed"))
    outputs = structure(
        [outputs] if isinstance(outputs, str) else outputs, tuple[str, ...], "outputs"
    )
    with assembly_of(
        design.mechanism if isinstance(design, Design) else design, plugins
    ) as assembly:
        own = assembly.mechanism
        watched = list(usual_outputs(own))
        if isinstance(design, Design):
            watched, notes = (
                list(Output.of(design.output).components) if design.output else [],
                tuple[str, ...](),
            )
            met = [value for run in design.runs for value in run.drive] or [own.drive.start]
            drive: Floats = np.linspace(min(met), max(met), steps)
        else:
            stepped, notes = working(assembly)
            drive = stepped(steps)
        with located(place="outputs"):
            named = [each for name in dict.fromkeys(outputs) for each in outputs_named(own, name)]
        watched = [part for each in named for part in each.components] or watched
        sizes = accuracy.toleranced(own, length, angle, {} if dimensions is None else dimensions)
        found = accuracy.tolerances(assembly, drive, watched, sizes, samples, rng)
    return attrs.evolve(found, notes=notes)


def checked_steps(steps: int, most: int = MAX_STEPS) -> int:
    """An argument that is a number of steps."""
    if not 1 <= structure(steps, int, "steps") <= most:
        raise InputError(f"give from 1 to {most} steps, not {steps}")
    return steps
