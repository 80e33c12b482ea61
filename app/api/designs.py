"""The public functions that synthesize designs, and those that work on a result."""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from mechwright.api.arguments import (
    File,
    checked_int,
    checked_names,
    checked_workers,
    design_of,
    installed,
    opened,
)
from mechwright.api.own_motion import as_result
from mechwright.catalogue.catalogue import PREFIX, Catalogue
from mechwright.core import (
    OBSERVER,
    TASK,
    Context,
    InputError,
    Listing,
    Mechanism,
    MechwrightError,
    Problem,
    Progress,
    Report,
    Result,
    structure,
)
from mechwright.core.version import __version__
from mechwright.engine import Assembly, located
from mechwright.parallel.checkpoint import Checkpoint
from mechwright.parallel.pools import WorkerSpec
from mechwright.parallel.workers import Workers
from mechwright.registry import Registry
from mechwright.reports import laws
from mechwright.reports.laws import Laws
from mechwright.reports.noise import listing_without_noise, without_noise

_MECHANISM_KEYS = ("structure", "mechanism", "linkage")


def solve(
    problem: File | Problem | Result,
    *,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Callable[[], bool] | None = None,
    workers: WorkerSpec = None,
    checkpoint: File | None = None,
    plugins: Registry | None = None,
) -> Result:
    """Synthesize the best distinct designs for a problem.

    The problem's `task` decides what is designed: a linkage for path, function or motion
    generation, an adjustable linkage, a cam, or a timing diagram.

    Args:
        problem: A `Problem` or its file. Given a `Result` or its file, the search that made it is
            repeated.
        seed: The seed of the random numbers. The same seed gives the same result. The default is 0,
            or the seed of the given result.
        progress: A function that is called with each `Progress` event.
        stop: A function that is polled during the search. Once it returns true, the search ends
            with the best designs so far.
        workers: Where the jobs of a long search run: a number of processes, the address of a Dask
            scheduler, or any `concurrent.futures.Executor`. By default every core is used.
        checkpoint: A file in which a long search records its finished jobs, and from which it
            resumes.
        plugins: The `Registry` to use. By default it holds the installed plugins.

    Returns:
        A `Result` with the verified designs, best first.

    Raises:
        InputError: If the problem or an argument is wrong.
        NoDesignError: If no design that meets the limits was found. The message says why.
        PluginError: If a plugin fails.

    Example:
        >>> import mechwright as mw
        >>> arch = {"x": [0, 10, 20, 30], "y": [0, 2, 2, 0]}
        >>> result = mw.solve(mw.Problem("path", target=arch, designs=1))
        >>> len(result.best.mechanism.links), result.best.metrics["max_error"] < 0.5
        (4, True)
    """
    plugins = plugins or installed()
    stopped = stop or (lambda: False)
    workers = checked_workers(workers)
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise InputError(f"expected a file's name, found {checkpoint!r:.60}", place="checkpoint")
    journal = None if checkpoint is None else Checkpoint(Path(checkpoint))
    if journal:
        journal.check()
    with opened(problem, plugins) as value, ExitStack() as closing:
        if isinstance(value, Result):
            seed = value.seed if seed is None else seed
            value = value.problem
        if not isinstance(value, Problem):
            raise InputError(f"expected a problem, not a {type(value).__name__}")
        seed = checked_int(0 if seed is None else seed, "seed")
        runner = Workers(workers, plugins, journal, stopped, closing).run
        context = _context(plugins, seed, progress, stopped=stopped, runner=runner)
        with located(source=str(value.source or "")):
            result = _run_task(value.replace(**_with_entries(value.keys)), context)
    return attrs.evolve(result, version=__version__, seed=seed, interrupted=context.stopped())


def report(result: Result, plugins: Registry) -> Report:
    """Build the report of a result, with a sheet for each design."""
    problem, task = result.problem, plugins.get(TASK, result.task)
    name = problem.keys.get("name") or (problem.source.stem if problem.source else "")

    sheets = tuple(without_noise(task.describe(problem, each, plugins)) for each in result.designs)
    fresh = {listing.name: listing for sheet in sheets[:1] for listing in sheet.listings}
    listings = tuple(fresh.get(listing.name, listing) for listing in result.listings)
    notes = result.notes
    if not all(map(_same_rows, listings, result.listings)):
        notes = ("The design has been edited. Its figures and tables are worked out anew.",)
    if result.interrupted:
        notes += ("The search was stopped early. These are the best designs so far.",)
    return Report(
        title=str(name or f"Designs for a {result.task} task"),
        notes=notes,
        sheets=sheets,
        footer=f"Mechwright {result.version}, seed {result.seed}",
        listings=tuple(map(listing_without_noise, listings)),
        maps=result.maps,
    )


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
    """Round the lengths and angles of a linkage to whole steps, losing little accuracy.

    After each length is rounded, the dimensions that are still free are optimized again. The
    problem's limits still hold.

    Args:
        given: A `Result` with a fixed or an adjustable linkage, or its file. It may also be a
            mechanism with a turning drive and no adjustments, which is kept close to its own
            motion.
        step: The step of the lengths, in the design's unit.
        angle_step: The step of the angles, in degrees.
        design: The index, from 0, of the result's design to round.
        output: For a mechanism, the name of the point, link or slide whose motion is to be kept. By
            default it is the only tracer, or else the only slide or rocker.
        progress: A function that is called with each `Progress` event.
        plugins: The `Registry` to use. By default it holds the installed plugins.

    Returns:
        A `Result` with the rounded design. Its notes and tables say what accuracy was lost.

    Raises:
        InputError: If an argument is wrong, or the result's task cannot round its designs.
        NoDesignError: If no rounded design meets the limits.

    Example:
        >>> import mechwright as mw
        >>> rounded = mw.round_dimensions("examples/slider-crank.toml", 3, output="way")
        >>> round(rounded.best.mechanism.distance("crank", "O", "A"), 6)  # it was 25
        24.0
    """
    plugins = plugins or installed()
    check_steps(step, angle_step)
    with opened(given, plugins) as value:
        if isinstance(value, Mechanism):
            value = as_result(Assembly.of(value, plugins), output)
        elif not isinstance(value, Result):
            raise InputError(f"expected a result or a mechanism, not a {type(value).__name__}")
        elif output is not None:
            raise InputError("a result's designs have their own output", place="output")
        context = _context(plugins, value.seed, progress)
        task, chosen = plugins.get(TASK, value.task), design_of(value, design)
        result = task.round(value.problem, chosen, float(step), float(angle_step), context)
    return attrs.evolve(result, version=__version__, seed=value.seed)


def check_steps(step: float, angle_step: float) -> None:
    """Refuse rounding steps that are not positive numbers."""
    for name, size in (("step", step), ("angle_step", angle_step)):
        if not structure(size, float, name) >= 1e-9:
            raise InputError(f"it must be at least 1e-09, not {size:g}", place=name)


def polish(
    result: Result,
    *,
    progress: Callable[[Progress], None] | None = None,
    plugins: Registry | None = None,
) -> Result:
    """Optimize a result's first design locally, for the problem as it now stands."""
    plugins = plugins or installed()
    context = _context(plugins, result.seed, progress)
    found = plugins.get(TASK, result.task).polish(result.problem, result.best, context)
    return attrs.evolve(found, version=__version__, seed=result.seed)


def compare_laws(names: Sequence[str] = (), *, plugins: Registry | None = None) -> Laws:
    """Compare the curves and peak factors of cam motion laws.

    Args:
        names: The name of a law, or several. By default all installed laws are compared.
        plugins: The `Registry` to use. By default it holds the installed plugins.

    Returns:
        The `Laws`, each for a lift of 1 in a time of 1.

    Raises:
        InputError: If no law has one of the names.

    Example:
        >>> import mechwright as mw
        >>> laws = mw.compare_laws(["cycloidal", "harmonic"])
        >>> round(laws.peaks["cycloidal"]["acceleration"], 3)  # 2π
        6.283
    """
    return laws.compare(checked_names(names, "names"), plugins or installed())


def _run_task(problem: Problem, context: Context) -> Result:
    """Run the problem's task. A `structure` that it does not know may be a catalogue entry."""
    task, name = context.plugins.get(TASK, problem.task), problem.keys.get("structure")
    try:
        return task.solve(problem, context)
    except InputError as error:
        if error.place != "structure" or name not in Catalogue():
            raise
    return task.solve(problem.replace(structure=Catalogue().get(str(name)).mechanism), context)


def _with_entries(value: Any, key: str = "") -> Any:
    """Replace each "catalogue:NAME" that stands for a mechanism's file with that mechanism."""
    if isinstance(value, Mapping):
        return {k: _with_entries(item, k) for k, item in value.items()}
    if isinstance(value, list) and value and isinstance(value[0], Mapping):
        return [_with_entries(item) for item in value]
    if key in _MECHANISM_KEYS and isinstance(value, str) and value.startswith(PREFIX):
        with located(place=key):
            return Catalogue().get(value).mechanism
    return value


def _same_rows(first: Listing, second: Listing) -> bool:
    ours, theirs = (np.array(each.rows, float) for each in (first, second))
    return ours.shape == theirs.shape and np.allclose(ours, theirs, 1e-4, 1e-5, equal_nan=True)


def _context(
    plugins: Registry, seed: int, progress: Callable[[Progress], None] | None, **more: Any
) -> Context:
    """Make the context of a task, which passes progress events to the observers and the caller.

    An observer that fails is named in a warning, and is not called again.
    """
    observers = dict(plugins.all(OBSERVER))

    def notify(event: Progress) -> None:
        for name in list(observers):
            try:
                observers[name].progress(event)
            except MechwrightError as error:
                logging.getLogger("mechwright").warning("Left out: %s", error)
                del observers[name]
        if progress:
            progress(event)

    return Context(plugins, np.random.default_rng(seed), notify, **more)
