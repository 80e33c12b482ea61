"""The calls that make designs, and those that work on a result."""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from mechwright.api.arguments import File, checked_names, design_of, installed, opened, where, whole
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
from mechwright.parallel.pools import Where
from mechwright.parallel.workers import Workers
from mechwright.registry import Registry
from mechwright.reports import laws
from mechwright.reports.laws import Laws

_MECHANISMS = ("structure", "mechanism", "linkage")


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
            result = _solved(value.replace(**_with_entries(value.keys)), context)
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
            value = as_result(Assembly.of(value, plugins), output)
        elif not isinstance(value, Result):
            raise InputError(f"expected a result or a mechanism, not a {type(value).__name__}")
        elif output is not None:
            raise InputError("a result's designs have their own", place="output")
        context = Context(plugins, np.random.default_rng(value.seed), _teller(plugins, progress))
        task, chosen = plugins.get(TASK, value.task), design_of(value, design)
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


def compare_laws(names: Sequence[str] = (), *, plugins: Registry | None = None) -> Laws:
    """The curves and peak factors of these motion laws, or of all that are installed."""
    return laws.compare(checked_names(names, "names"), plugins or installed())


def _solved(problem: Problem, context: Context) -> Result:
    """A `structure` that its task does not know may be an entry of the catalogue."""
    task, name = context.plugins.get(TASK, problem.task), problem.keys.get("structure")
    try:
        return task.solve(problem, context)
    except InputError as error:
        if error.place != "structure" or name not in Catalogue():
            raise
    return task.solve(problem.replace(structure=Catalogue().get(str(name)).mechanism), context)


def _with_entries(value: Any, key: str = "") -> Any:
    """Keys with a mechanism for each "catalogue:NAME" that stands in place of a file."""
    if isinstance(value, Mapping):
        return {k: _with_entries(item, k) for k, item in value.items()}
    if isinstance(value, list) and value and isinstance(value[0], Mapping):
        return [_with_entries(item) for item in value]
    if key in _MECHANISMS and isinstance(value, str) and value.startswith(PREFIX):
        with located(place=key):
            return Catalogue().get(value).mechanism
    return value


def _alike(first: Listing, second: Listing) -> bool:
    ours, theirs = (np.array(each.rows, float) for each in (first, second))
    return ours.shape == theirs.shape and np.allclose(ours, theirs, 1e-4, 1e-5, equal_nan=True)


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
