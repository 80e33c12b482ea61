"""The calls that study one mechanism."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from mechwright.api.arguments import File, assembly_of, checked_names, whole
from mechwright.api.settings import Setting, assembly_at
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
from mechwright.engine.mechanics import tolerances as bands
from mechwright.engine.mechanics.forces import Forces
from mechwright.engine.mechanics.tolerances import Tolerances
from mechwright.parallel.pools import MOST_PROCESSES
from mechwright.reports.phrases import run_notes

MAX_STEPS = 1_000_000
MAX_FORCE_STEPS = 36_000
MAX_POSES = 500_000_000  # the positions of one point then take 8 GB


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
    mechanism: File | Mechanism | Design,
    steps: int = 360,
    *,
    setting: Setting = None,
    plugins: Plugins | None = None,
) -> Analysis:
    """x"""
    steps = checked_steps(steps)
    with assembly_at(mechanism, setting, plugins) as (assembly, _):
        return analysis.analyze(assembly, steps)


def assemblies(mechanism: File | Mechanism, *, plugins: Plugins | None = None) -> list[Mechanism]:
    """A copy of the mechanism for each of its assemblies at the start, its own first.

    The `assembly` of each gives every moving point exactly, and its `signs` every group's criteria.
    """
    with assembly_of(mechanism, plugins) as assembly:
        return assembled(assembly.chain, list_assemblies(assembly.chain))


def forces(
    mechanism: File | Mechanism | Design,
    steps: int = 360,
    *,
    speed: float | None = None,
    setting: Setting = None,
    plugins: Plugins | None = None,
) -> Forces:
    """x"""
    steps = checked_steps(steps, MAX_FORCE_STEPS)
    speed = None if speed is None else structure(speed, float, "speed")
    with assembly_at(mechanism, setting, plugins) as (assembly, run):
        found = dynamics.forces(assembly, speed, steps)
    return attrs.evolve(found, notes=(*run_notes(found.mechanism), *found.notes)) if run else found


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
    setting: Setting = None,
    plugins: Plugins | None = None,
) -> Tolerances:
    """x"""
    steps = checked_steps(steps, MAX_FORCE_STEPS)
    samples = whole(samples, "samples", bands.MOST_SAMPLES)
    rng = np.random.default_rng(whole(seed, "seed"))
    names = checked_names(outputs, "outputs")
    with assembly_at(mechanism, setting, plugins) as (assembly, run):
        own, notes = assembly.mechanism, tuple[str, ...]()
        if isinstance(mechanism, Design):
            watched = [Output.of(mechanism.output)] if mechanism.output else []
            runs = [run] if run else mechanism.runs
            reached = [value for each in runs for value in each.drive] or [own.drive.start]
            drive: Floats = np.linspace(min(reached), max(reached), steps)
        else:
            stepped, notes = working(assembly)
            watched, drive = list(usual_outputs(own)), stepped(steps)
        with located(place="outputs"):
            named = [each for name in dict.fromkeys(names) for each in outputs_named(own, name)]
        scalars = [part for each in named or watched for part in each.components]
        sizes = bands.toleranced(own, length, angle, {} if dimensions is None else dimensions)
        found = bands.tolerances(assembly, drive, scalars, sizes, samples, rng)
    return attrs.evolve(found, notes=notes)


def checked_steps(steps: int, most: int = MAX_STEPS) -> int:
    """An argument that is a number of steps."""
    if not 1 <= structure(steps, int, "steps") <= most:
        raise InputError(f"give from 1 to {most} steps, not {steps}")
    return steps
