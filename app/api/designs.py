"""The calls that make designs, and those that work on a result."""

import logging
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

import attrs
import numpy as np

from mechwright import laws
from mechwright.api.arguments import File, chain_of, installed, opened, where, whole
from mechwright.checkpoint import Checkpoint
from mechwright.core import (
    OBSERVER,
    TASK,
    Context,
    Design,
    InputError,
    Listing,
    Mechanism,
    MechwrightError,
    Plan,
    Problem,
    Progress,
    Report,
    Result,
    structure,
)
from mechwright.core.assembly import choose_assembly
from mechwright.core.errors import located
from mechwright.core.files import write_file
from mechwright.laws import Laws
from mechwright.pools import Where
from mechwright.registry import Registry
from mechwright.replica import as_result
from mechwright.version import __version__
from mechwright.workers import Workers


def solve(
    problem: File | Problem | Result,
    *,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Callable[[], bool] | None = None,
    workers: Where = None,
    checkpoint: File | None = None,
    plugins: Registry | None = None,
) -> Result:
    """The best distinct designs for a problem, or a repeat of the search that made a result.

    The same seed gives the same result; the default is 0, or a result's own. Once `stop()` is true
    the search ends with the best so far. If nothing meets the limits, `NoDesignError` says why.

    A long search is spread over `workers`: so many processes, a Dask scheduler's address, or any
    executor; by default, every core. It notes its work in `checkpoint`, and resumes from there.
    """
    plugins, stopped, workers = plugins or installed(), stop or (lambda: False), where(workers)
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise InputError(f"expected a file's name, found {checkpoint!r:.60}", place="checkpoint")
    if notes := None if checkpoint is None else Checkpoint(Path(checkpoint)):
        notes.check()
    with opened(problem, plugins) as value, ExitStack() as closing:
        if isinstance(value, Result):
            seed = value.seed if seed is None else seed
            value = value.problem
        if not isinstance(value, Problem):
            raise InputError(f"expected a problem, not a {type(value).__name__}")
        seed = whole(0 if seed is None else seed, "seed")
        tell = _teller(plugins, progress)
        runner = Workers(workers, plugins, notes, stopped, closing).run
        context = Context(plugins, np.random.default_rng(seed), tell, stopped, runner=runner)
        with located(source=str(value.source or "")):
            result = plugins.get(TASK, value.task).solve(value, context)
    return attrs.evolve(result, version=__version__, seed=seed, interrupted=context.stopped())


def report(result: Result, plugins: Registry) -> Report:
    """A result as a person reads it."""
    problem, task = result.problem, plugins.get(TASK, result.task)
    name = problem.keys.get("name") or (problem.source.stem if problem.source else "")
    stopped = ("The search was stopped early. These are the best designs so far.",)
    edited = ("The design has been edited. Its figures and tables are worked out anew.",)
    sheets = tuple(task.describe(problem, design, plugins) for design in result.designs)
    fresh = {listing.name: listing for sheet in sheets[:1] for listing in sheet.listings}
    listings = tuple(fresh.get(listing.name, listing) for listing in result.listings)
    same = all(map(_alike, listings, result.listings))
    return Report(
        title=str(name or f"Designs for a {result.task} task"),
        notes=(result.notes if same else edited) + stopped * result.interrupted,
        sheets=sheets,
        footer=f"Mechwright {result.version}, seed {result.seed}",
        listings=listings,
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
    """A result whose one design has all its lengths and angles in whole steps.

    What is not yet rounded is fitted again after each length, and the limits still hold. The result
    says what accuracy is lost. `design` is the index of the one to round. A plain mechanism is kept
    near its own motion at its `output`: a point, a link or a slide.
    """
    plugins = plugins or installed()
    check_steps(step, angle_step)
    with opened(given, plugins) as value:
        if isinstance(value, Mechanism):
            with chain_of(value, plugins) as chain:
                value = as_result(chain, choose_assembly(chain), output)
        elif not isinstance(value, Result):
            raise InputError(f"expected a result or a mechanism, not a {type(value).__name__}")
        elif output is not None:
            raise InputError("a result's designs have their own", place="output")
        context = Context(plugins, np.random.default_rng(value.seed), _teller(plugins, progress))
        task, chosen = plugins.get(TASK, value.task), _design(value, design)
        result = task.round(value.problem, chosen, float(step), float(angle_step), context)
    return attrs.evolve(result, version=__version__, seed=value.seed)


def check_steps(step: float, angle_step: float) -> None:
    """Refuse steps that nothing can be rounded to."""
    for name, size in (("step", step), ("angle_step", angle_step)):
        if not structure(size, float, name) >= 1e-9:
            raise InputError(f"it must be at least 1e-09, not {size:g}", place=name)


def polish(
    result: Result,
    *,
    progress: Callable[[Progress], None] | None = None,
    plugins: Registry | None = None,
) -> Result:
    """The best design near a result's first, for its problem as that now stands."""
    plugins = plugins or installed()
    context = Context(plugins, np.random.default_rng(result.seed), _teller(plugins, progress))
    found = plugins.get(TASK, result.task).polish(result.problem, result.best, context)
    return attrs.evolve(found, version=__version__, seed=result.seed)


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
    with opened(result, plugins) as value:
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


def _alike(first: Listing, second: Listing) -> bool:
    ours, theirs = (np.array(each.rows, float) for each in (first, second))
    return ours.shape == theirs.shape and np.allclose(ours, theirs, 1e-4, 1e-5, equal_nan=True)


def _design(result: Result, index: int) -> Design:
    if whole(index, "design") >= len(result.designs):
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
