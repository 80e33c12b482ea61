"""The public functions that analyze one mechanism."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from mechwright.api.arguments import File, assembly_of, checked_int, checked_names
from mechwright.api.settings import Setting, assembly_at
from mechwright.core import (
    Design,
    Drive,
    Floats,
    InputError,
    Mechanism,
    Motion,
    Pair,
    Plugins,
    Run,
    structure,
)
from mechwright.engine import Output, located
from mechwright.engine.kinematics import analysis
from mechwright.engine.kinematics.analysis import Analysis
from mechwright.engine.kinematics.assembly_modes import list_assemblies, mechanisms_on
from mechwright.engine.kinematics.codegen.batch import CompiledSimulation
from mechwright.engine.kinematics.drive_range import cycle_steps, working_steps
from mechwright.engine.kinematics.output import outputs_named, usual_outputs
from mechwright.engine.kinematics.variants import numbers, vary_dimensions
from mechwright.engine.mechanics import forces as dynamics
from mechwright.engine.mechanics import tolerances as bands
from mechwright.engine.mechanics.forces import Forces
from mechwright.engine.mechanics.tolerances import Tolerances
from mechwright.parallel.pools import MOST_PROCESSES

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
    """Compute the positions, velocities and accelerations of a mechanism over its cycle.

    Args:
        mechanism: A `Mechanism`, its file, or its name in the catalogue.
        steps: The number of even steps of the drive: over a turn, without its end, or over the
            drive's range, with both ends.
        drive: Values of the drive to use in place of those steps, in degrees or lengths, shaped
            (steps,).
        vary: Dimensions for a batch of n variants. The keys "link.point" and "slide.through" take
            arrays shaped (n, 2). The key "slide.angle" and the names of adjustments take arrays
            shaped (n,), in degrees or lengths. Every variant stays on the branches of the
            mechanism's own assembly mode.
        threads: The number of threads that share the positions of a large batch.
        plugins: The `Registry` to use. By default it holds the installed plugins.

    Returns:
        A `Motion`. Its points are shaped (steps, 2) and its angles (steps,), with a first axis of
        length n for a batch. Rates are per radian, or per unit length, of the drive. Values are NaN
        where the chain cannot close.

    Raises:
        InputError: If an argument is wrong, or the mechanism cannot be assembled at the drive's
            start.

    Example:
        >>> import mechwright as mw
        >>> motion = mw.simulate("examples/hoecken.toml", drive=[90, 180, 270])
        >>> (motion.point("P").round(6) + 0).tolist()  # the straight part of the coupler curve
        [[4.0, 4.0], [2.0, 4.0], [0.0, 4.0]]
        >>> cranks = {"crank.A": [[20, 0], [25, 0], [30, 0]]}
        >>> mw.simulate("examples/slider-crank.toml", 90, vary=cranks).travel("way").shape
        (3, 90)
    """
    threads = checked_int(threads, "threads", MOST_PROCESSES, least=1)
    with assembly_of(mechanism, plugins) as assembly:
        chain = assembly.chain
    if drive is None:
        values = cycle_steps(assembly, checked_steps(steps))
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
    outputs: Sequence[str] = (),
    setting: Setting = None,
    plugins: Plugins | None = None,
) -> Analysis:
    """Find a mechanism's Assur groups, Grashof class, dead points, strokes and speed ratios.

    Args:
        mechanism: A `Mechanism`, its file, its name in the catalogue, or a result's `Design`.
        steps: The number of even steps in the `motion`. No other figure depends on it.
        outputs: The names of the points, links or slides whose extremes are wanted. By default they
            are all rockers, slides and tracers.
        setting: For an adjustable mechanism, the values of some adjustments by name, in degrees or
            lengths. The others keep their own, and the assembly mode is kept. For a `Design` it may
            instead be the index, from 0, of one of its `runs`: that run's settings are then used.
        plugins: The `Registry` to use. By default it holds the installed plugins.

    Returns:
        An `Analysis`, with each group's least and greatest transmission angle and each output's
        range, in degrees or lengths, with its time ratio and speed ratios. A chain that breaks
        during the cycle is reported in its `breaks`.

    Raises:
        InputError: If an argument is wrong, or the mechanism cannot be assembled at the drive's
            start.

    Example:
        >>> import mechwright as mw
        >>> analysis = mw.analyze("examples/hoecken.toml")
        >>> analysis.full_rotation, round(analysis.groups[0].least_transmission_angle.value, 1)
        (True, 23.1)
        >>> analysis.loops[0].grashof_class
        'crank-rocker'
        >>> x, y = mw.analyze("examples/hoecken.toml", outputs="A").outputs  # the crank's pin
        >>> round(x.stroke, 6), round(x.time_ratio, 4)
        (2.0, 1.0)
        >>> narrow = mw.analyze("examples/button-needle.toml", setting={"throw": 15})
        >>> narrow.mechanism.adjustments["throw"].value
        15.0
    """
    steps, names = checked_steps(steps), checked_names(outputs, "outputs")
    with assembly_at(mechanism, setting, plugins) as (assembly, _):
        return analysis.analyze(assembly, steps, _scalars_named(assembly.mechanism, names))


def assemblies(mechanism: File | Mechanism, *, plugins: Plugins | None = None) -> list[Mechanism]:
    """List the assembly modes of a mechanism at the start of its drive.

    Args:
        mechanism: A `Mechanism`, its file, or its name in the catalogue.
        plugins: The `Registry` to use. By default it holds the installed plugins.

    Returns:
        A copy of the mechanism for each mode, with its own mode first. The `assembly` of each copy
        gives the exact place of every moving point, and its `signs` give the branch of every Assur
        group.

    Raises:
        InputError: If the mechanism cannot be assembled, or has more than 4096 modes.

    Example:
        >>> import mechwright as mw
        >>> modes = mw.assemblies("examples/hoecken.toml")
        >>> [round(each.assembly["B"][1], 3) for each in modes]  # open and crossed
        [2.449, -2.449]
    """
    with assembly_of(mechanism, plugins) as assembly:
        return mechanisms_on(assembly.chain, list_assemblies(assembly.chain))


def forces(
    mechanism: File | Mechanism | Design,
    steps: int = 360,
    *,
    speed: float | None = None,
    setting: Setting = None,
    plugins: Plugins | None = None,
) -> Forces:
    """Find the driving torque and the joint forces at an even speed, by inverse dynamics.

    The mechanism's `masses`, `gravity` and `loads` count. Friction does not.

    Args:
        mechanism: A `Mechanism`, its file, its name in the catalogue, or a result's `Design`. It
            needs a known `unit`, and masses or loads.
        steps: The number of even steps over all that the drive reaches. The peaks do not depend on
            it.
        speed: The speed of the drive, in turns a minute, or for a slide in lengths a second. By
            default it is the drive's own, and if that has none the forces are static.
        setting: For an adjustable mechanism, the values of some adjustments by name, in degrees or
            lengths. The others keep their own, and the assembly mode is kept. For a `Design` it may
            instead be the index, from 0, of one of its `runs`: that run's settings are then used.
        plugins: The `Registry` to use. By default it holds the installed plugins.

    Returns:
        The `Forces` at each step, in N and N·m, with their peaks and the shaking force.

    Raises:
        InputError: If an argument is wrong, or the mechanism has no known unit, has neither masses
            nor loads, or cannot be assembled.

    Example:
        >>> import mechwright as mw
        >>> import attrs
        >>> press = mw.load("examples/slider-crank.toml")
        >>> load = mw.Load(link="block", point="B", force=(-1000, 0))
        >>> press = attrs.evolve(press, loads={"ram": load})
        >>> mw.forces(press, 4).drive_effort[1].round(6).item()  # 1000 N on a crank of 25 mm
        -25.0
    """
    steps = checked_steps(steps, MAX_FORCE_STEPS)
    speed = None if speed is None else structure(speed, float, "speed")
    with assembly_at(mechanism, setting, plugins) as (assembly, _):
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
    setting: Setting = None,
    plugins: Plugins | None = None,
) -> Tolerances:
    """Find the sensitivity of the outputs to each dimension, and their tolerance bands.

    Args:
        mechanism: A `Mechanism`, its file, its name in the catalogue, or a result's `Design`. A
            design has its own output, and is analyzed over the range of the drive that meets its
            targets.
        steps: The number of even steps of the drive.
        length: The tolerance, ±, of each length, in the mechanism's unit.
        angle: The tolerance, ±, of each angle, in degrees.
        dimensions: Tolerances of single dimensions by name, in place of those two. The result's
            `dimensions` lists the names.
        outputs: The names of the points, links or slides to analyze. By default they are all
            rockers, slides and tracers, or a design's output.
        samples: The number of builds in the Monte Carlo simulation. 0 leaves it out.
        seed: The seed of the errors of those builds.
        setting: For an adjustable mechanism, the values of some adjustments by name, in degrees or
            lengths. The others keep their own, and the assembly mode is kept. For a `Design` it may
            instead be the index, from 0, of one of its `runs`: that run's settings are then used,
            and the drive covers only that run's range.
        plugins: The `Registry` to use. By default it holds the installed plugins.

    Returns:
        The `Tolerances`, with a band for each scalar output. A band has its worst-case and
        root-sum-square widths and each dimension's effect, all shaped (steps,).

    Raises:
        InputError: If an argument or a name is wrong, or the mechanism cannot be assembled.

    Example:
        >>> import mechwright as mw
        >>> found = mw.tolerances("examples/slider-crank.toml", 36, outputs="way", samples=0)
        >>> (band,) = found.bands
        >>> band.quantity, band.worst_case.shape
        ('travel', (36,))
        >>> bool((band.statistical <= band.worst_case).all())
        True
    """
    steps = checked_steps(steps, MAX_FORCE_STEPS)
    samples = checked_int(samples, "samples", bands.MOST_SAMPLES)
    rng = np.random.default_rng(checked_int(seed, "seed"))
    names = checked_names(outputs, "outputs")
    with assembly_at(mechanism, setting, plugins) as (assembly, run):
        own, notes = assembly.mechanism, tuple[str, ...]()
        if isinstance(mechanism, Design):
            watched = list(Output.of(mechanism.output).components) if mechanism.output else []
            ends = _range_in_use(own.drive, [run] if run else mechanism.runs)
            drive: Floats = np.linspace(*ends, steps)
        else:
            stepped, notes = working_steps(assembly)
            watched, drive = list(usual_outputs(own)), stepped(steps)
        scalars = _scalars_named(own, names) or watched
        sizes = bands.toleranced(own, length, angle, {} if dimensions is None else dimensions)
        found = bands.tolerances(assembly, drive, scalars, sizes, samples, rng)
    return attrs.evolve(found, notes=notes)


def _scalars_named(mechanism: Mechanism, names: Sequence[str]) -> list[Output]:
    """Return the scalar outputs of the points, links and slides with these names."""
    with located(place="outputs"):
        named = [each for name in dict.fromkeys(names) for each in outputs_named(mechanism, name)]
    return [part for each in named for part in each.components]


def _range_in_use(drive: Drive, runs: Sequence[Run]) -> Pair:
    """Return the part of a drive's range that some runs use. With no runs it is all of it."""
    used = [value for run in runs for value in run.drive]
    if not used:
        return drive.range or (drive.start, drive.start)
    low, high = np.clip([min(used), max(used)], *drive.range or (-np.inf, np.inf))
    return float(low), float(high)


def checked_steps(steps: int, most: int = MAX_STEPS) -> int:
    """Check an argument that is a number of steps."""
    if not 1 <= structure(steps, int, "steps") <= most:
        raise InputError(f"give from 1 to {most} steps, not {steps}")
    return steps
