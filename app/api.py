"""The Python calls. The command line is a thin layer on these.

Each takes `plugins`, a `Registry`; left out, it is that of the installed distributions.
"""

import logging
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from mechwright import __version__, accuracy, analysis, dynamics, laws, pages
from mechwright.accuracy import Gauge, Tolerances
from mechwright.analysis import Analysis
from mechwright.core import (
    FORMAT,
    OBSERVER,
    TASK,
    Chain,
    Context,
    Design,
    Floats,
    InputError,
    Mechanism,
    MechwrightError,
    Motion,
    Plan,
    Problem,
    Progress,
    Report,
    Result,
    choose_assembly,
    located,
    read_file,
    structure,
)
from mechwright.core.assembly import assembled, list_assemblies
from mechwright.core.files import write_file
from mechwright.dynamics import Forces
from mechwright.laws import Laws
from mechwright.ranges import cycle, working
from mechwright.registry import Registry
from mechwright.replica import as_result
from mechwright.variants import numbers, vary_dimensions

File: TypeAlias = str | os.PathLike[str]

MAX_STEPS = 1_000_000
MAX_FORCE_STEPS = 36_000


@cache
def installed() -> Registry:
    """The plugins of the installed distributions."""
    return Registry()


def load(path: File, *, plugins: Registry | None = None) -> Any:
    """The `Mechanism`, `Problem` or `Result` that a file holds."""
    path = Path(path)
    data = read_file(path, plugins or installed())
    with located(source=str(path)):
        if isinstance(data.get("designs"), list):
            return Result.from_data(data)
        if data.keys() & {"task", "target", "limits", "follower"}:
            return Problem.from_data(data, path)
        if data.keys() >= {"x", "y"}:
            raise InputError('this is a table of points; name it in a problem file, under "target"')
        return Mechanism.from_data(data)


def save(
    value: Mechanism | Problem | Result | Analysis | Forces | Tolerances | Laws,
    path: File,
    *,
    plugins: Registry | None = None,
) -> None:
    """Write a file, whole or not at all, in the format its suffix names.

    `.html` is a report; that of an analysis draws every assembly.
    """
    path, plugins = Path(path), plugins or installed()
    if not isinstance(value, Mechanism | Problem | Result | Analysis | Forces | Tolerances | Laws):
        raise InputError(f"expected a mechanism, a problem or a result, not {type(value).__name__}")
    page = plugins.all(FORMAT).get(path.suffix[1:].lower())
    if isinstance(value, Mechanism | Problem) or not (page and page.accepts(Report)):
        write_file(path, value.to_data(), plugins)
    elif isinstance(value, Result):
        write_file(path, report(value, plugins), plugins)
    else:
        if isinstance(value, Analysis):
            sheets = pages.of_assemblies(Chain.of(value.mechanism, plugins))
        elif isinstance(value, Forces):
            sheets = pages.of_forces(value)
        elif isinstance(value, Laws):
            sheets = laws.report_of(value)
        else:
            sheets = pages.of_tolerances(value)
        write_file(path, attrs.evolve(sheets, footer=f"Mechwright {__version__}"), plugins)


def solve(
    problem: File | Problem | Result,
    *,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Callable[[], bool] | None = None,
    plugins: Registry | None = None,
) -> Result:
    """The best distinct designs for a problem, or a repeat of the search that made a result.

    The same seed gives the same result; the default is 0, or a result's own. Once `stop()` is true
    the search ends with the best so far. If nothing meets the limits, `NoDesignError` says why.
    """
    plugins = plugins or installed()
    with _opened(problem, plugins) as value:
        if isinstance(value, Result):
            seed = value.seed if seed is None else seed
            value = value.problem
        if not isinstance(value, Problem):
            raise InputError(f"expected a problem, not a {type(value).__name__}")
        seed = _whole(0 if seed is None else seed, "seed")
        tell = _teller(plugins, progress)
        context = Context(plugins, np.random.default_rng(seed), tell, stop or (lambda: False))
        with located(source=str(value.source or "")):
            result = plugins.get(TASK, value.task).solve(value, context)
    return attrs.evolve(result, version=__version__, seed=seed, interrupted=context.stopped())


def report(result: Result, plugins: Registry) -> Report:
    """A result as a person reads it."""
    problem, task = result.problem, plugins.get(TASK, result.task)
    name = problem.keys.get("name") or (problem.source.stem if problem.source else "")
    stopped = ("The search was stopped early. These are the best designs so far.",)
    return Report(
        title=str(name or f"Designs for a {result.task} task"),
        notes=result.notes + stopped * result.interrupted,
        sheets=tuple(task.describe(problem, design, plugins) for design in result.designs),
        footer=f"Mechwright {result.version}, seed {result.seed}",
        listings=result.listings,
        maps=result.maps,
    )


def simulate(
    mechanism: File | Mechanism,
    steps: int = 360,
    *,
    drive: ArrayLike | None = None,
    vary: Mapping[str, ArrayLike] | None = None,
    plugins: Registry | None = None,
) -> Motion:
    """The motion at so many even steps of the cycle, or at the given values of the drive.

    `vary` makes a batch of n variants. Its keys are "link.point" and "slide.through", with arrays
    shaped (n, 2), or "slide.angle" and adjustments' names, with arrays shaped (n,). Every variant
    keeps the branches of the mechanism's own assembly.
    """
    with _chain(mechanism, plugins) as chain:
        branches = choose_assembly(chain)
    if drive is None:
        values = cycle(chain, branches, _steps(steps))
    else:
        with located(place="drive"):
            values = numbers(drive)
            _steps(len(values))
    return Motion(
        chain, branches, values, *(vary_dimensions(chain, vary) if vary else (None, None))
    )


def analyze(
    mechanism: File | Mechanism, steps: int = 360, *, plugins: Registry | None = None
) -> Analysis:
    """A mechanism's groups, range, dead points and extremes, with its motion."""
    steps = _steps(steps)
    with _chain(mechanism, plugins) as chain:
        return analysis.analyze(chain, choose_assembly(chain), steps)


def assemblies(mechanism: File | Mechanism, *, plugins: Registry | None = None) -> list[Mechanism]:
    """A copy of the mechanism for each of its assemblies at the start, its own first.

    The `assembly` of each gives every moving point exactly, and its `signs` every group's criteria.
    """
    with _chain(mechanism, plugins) as chain:
        return assembled(chain, list_assemblies(chain))


def forces(
    mechanism: File | Mechanism,
    steps: int = 360,
    *,
    speed: float | None = None,
    plugins: Registry | None = None,
) -> Forces:
    """The drive's torque and the joints' forces under the mechanism's masses and loads.

    `speed` replaces that of its drive: turns a minute, or for a slide lengths a second.
    """
    steps = _steps(steps, MAX_FORCE_STEPS)
    speed = None if speed is None else structure(speed, float, "speed")
    with _chain(mechanism, plugins) as chain:
        return dynamics.forces(chain, choose_assembly(chain), speed, steps)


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
    plugins: Registry | None = None,
) -> Tolerances:
    """Each dimension's effect on the outputs, and the bands that the tolerances leave.

    Each length may be out by ± `length` and each angle by ± `angle`, unless `dimensions` names it.
    `outputs` names points, links or slides; by default they are all rockers, slides and tracers. A
    design has its own output, and is taken over the stretch of the drive that meets its target.
    """
    steps, design = _steps(steps, MAX_FORCE_STEPS), mechanism
    samples = _whole(samples, "samples", accuracy.MOST_SAMPLES)
    rng = np.random.default_rng(_whole(seed, "seed"))
    outputs = structure(
        [outputs] if isinstance(outputs, str) else outputs, tuple[str, ...], "outputs"
    )
    with _chain(design.mechanism if isinstance(design, Design) else design, plugins) as chain:
        own, branches = chain.mechanism, choose_assembly(chain)
        gauges = [Gauge(*each) for each in analysis.usual_outputs(own)]
        if isinstance(design, Design):
            gauges, notes = accuracy.gauges_of(design), tuple[str, ...]()
            met = [value for run in design.runs for value in run.drive] or [own.drive.start]
            drive: Floats = np.linspace(min(met), max(met), steps)
        else:
            stepped, notes = working(chain, branches)
            drive = stepped(steps)
        gauges = list(accuracy.gauges_named(own, outputs)) if outputs else gauges
        sizes = accuracy.toleranced(own, length, angle, {} if dimensions is None else dimensions)
        found = accuracy.tolerances(chain, branches, drive, gauges, sizes, samples, rng)
    return attrs.evolve(found, notes=notes)


def round_dimensions(
    given: File | Result | Mechanism,
    step: float,
    *,
    angle_step: float = 0.1,
    design: int = 0,
    output: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    plugins: Registry | None = None,
) -> Result:
    """A result whose one design has all its lengths and angles in whole steps.

    What is not yet rounded is fitted again after each length, and the limits still hold. The result
    says what accuracy is lost. `design` is the index of the one to round. A plain mechanism is kept
    near its own motion at its `output`: a point, a link or a slide.
    """
    plugins = plugins or installed()
    for name, size in (("step", step), ("angle_step", angle_step)):
        if not structure(size, float, name) >= 1e-9:
            raise InputError(f"it must be at least 1e-09, not {size:g}", place=name)
    with _opened(given, plugins) as value:
        if isinstance(value, Mechanism):
            with _chain(value, plugins) as chain:
                value = as_result(chain, choose_assembly(chain), output)
        elif not isinstance(value, Result):
            raise InputError(f"expected a result or a mechanism, not a {type(value).__name__}")
        elif output is not None:
            raise InputError("a result's designs have their own", place="output")
        context = Context(plugins, np.random.default_rng(value.seed), _teller(plugins, progress))
        task, chosen = plugins.get(TASK, value.task), _design(value, design)
        result = task.round(value.problem, chosen, float(step), float(angle_step), context)
    return attrs.evolve(result, version=__version__, seed=value.seed)


def export(
    result: File | Result,
    path: File,
    *,
    design: int = 0,
    chord_error: float | None = None,
    cutter: float | None = None,
    plugins: Registry | None = None,
) -> Plan:
    """Write a cam's profile and a cutter's path as `.dxf` or `.csv`, and return those curves.

    No chord is further from its curve than `chord_error`, by default about 0.001 mm. `cutter` is
    the cutter's radius, by default the roller's.
    """
    plugins = plugins or installed()
    chord_error = None if chord_error is None else structure(chord_error, float, "chord_error")
    cutter = None if cutter is None else structure(cutter, float, "cutter")
    with _opened(result, plugins) as value:
        if not isinstance(value, Result):
            cause = f'expected a result, as "solve" gives one, not a {type(value).__name__.lower()}'
            raise InputError(cause)
        task = plugins.get(TASK, value.task)
        plan = task.plan(value.problem, _design(value, design), chord_error, cutter, plugins)
    write_file(Path(path), plan, plugins)
    return plan


def compare_laws(names: Sequence[str] = (), *, plugins: Registry | None = None) -> Laws:
    """The curves and peak factors of these motion laws, or of all that are installed."""
    names = structure([names] if isinstance(names, str) else names, tuple[str, ...], "names")
    return laws.compare(names, plugins or installed())


def _design(result: Result, index: int) -> Design:
    if _whole(index, "design") >= len(result.designs):
        raise InputError(f"there is no such design: it has {len(result.designs)}")
    return result.designs[index]


def _teller(
    plugins: Registry, progress: Callable[[Progress], None] | None
) -> Callable[[Progress], None]:
    """What passes events to the caller and the observers. One that fails is named and dropped."""
    observers = dict(plugins.all(OBSERVER))

    def tell(event: Progress) -> None:
        for name in list(observers):
            try:
                observers[name].progress(event)
            except MechwrightError as error:
                logging.getLogger("mechwright").warning("Left out: %s", error)
                del observers[name]
        if progress:
            progress(event)

    return tell


@contextmanager
def _opened(given: object, plugins: Registry) -> Iterator[object]:
    """A value, loaded if it is a file's name, which errors then carry."""
    if isinstance(given, str | os.PathLike):
        with located(source=os.fspath(given)):
            yield load(given, plugins=plugins)
    else:
        yield given


@contextmanager
def _chain(given: File | Mechanism, plugins: Registry | None) -> Iterator[Chain]:
    plugins = plugins or installed()
    with _opened(given, plugins) as value:
        if not isinstance(value, Mechanism):
            advice = "; each of a result's designs has a .mechanism" * isinstance(
                value, Result | Design
            )
            raise InputError(f"expected a mechanism, not a {type(value).__name__}{advice}")
        yield Chain.of(value, plugins)


def _steps(steps: int, most: int = MAX_STEPS) -> int:
    if not 1 <= structure(steps, int, "steps") <= most:
        raise InputError(f"give from 1 to {most} steps, not {steps}")
    return steps


def _whole(given: int, name: str, most: float = np.inf) -> int:
    if not 0 <= (value := structure(given, int, name)) <= most:
        allowed = "0 or more" if most == np.inf else f"from 0 to {most}"
        raise InputError(f"it must be {allowed}, not {value}", place=name)
    return value
