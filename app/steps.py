"""The steps that pipelines are made of (docs/python.md).

Between `synthesize` and the end, each item is a `Result` that holds one design, its `best`.
"""

import itertools
import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, overload

import attrs
import numpy as np

from mechwright import api
from mechwright.api import designs
from mechwright.api.arguments import File, opened, whole
from mechwright.api.rescue import SavedElsewhereError, save_or_rescue
from mechwright.core import (
    ENUMERATOR,
    TASK,
    Draft,
    FrozenMap,
    Graph,
    InputError,
    Mechanism,
    NoDesignError,
    Plan,
    Problem,
    Report,
    Result,
    structure,
)
from mechwright.engine import adjustable_joints, frame_of, suffix, unknown
from mechwright.engine.io.files import check_place, format_of, using
from mechwright.pipeline.composition import Passage, Pipeline, pipeline_of, step_of
from mechwright.pipeline.execution import Means, Step
from mechwright.registry import Registry
from mechwright.registry.hooks import implements

__all__ = [
    "check_tolerances",
    "each",
    "export",
    "first",
    "keep",
    "over",
    "polish",
    "rank",
    "round_dimensions",
    "structures",
    "synthesize",
]

A = TypeVar("A")
B = TypeVar("B")

_NUMBER = re.compile(r"\{n(:0?[1-9]d?)?\}")


def structures(kind: str, links: int | Iterable[int], **selection: Any) -> Pipeline[None, Graph]:
    """A first step: the graphs that `mechwright.structures` lists, for one size or several."""
    sizes = list(links) if isinstance(links, Iterable) else [links]

    def work(item: object, means: Means) -> Iterator[Graph]:
        if item is not None:
            raise InputError("it makes its own items, and takes none")
        for size in sizes:
            yield from api.structures(kind, size, **selection, plugins=means.plugins)

    return pipeline_of(Step("structures", work, "here"))


def synthesize(
    problem: File | Problem | None = None, *, seed: int = 0, **keys: Any
) -> Pipeline[Any, Result]:
    """Each design for each problem, best first. The `keys` take the place of a problem's own.

    The items are problems or their files. If the `problem` is given here, they are structures for
    it: graphs, names, mechanisms or designs.
    """

    def work(item: Any, means: Means) -> Iterator[Result]:
        with opened(item if problem is None else problem, means.plugins) as given:
            if not isinstance(given, Problem):
                raise _unexpected("a problem", given)
        if problem is not None and item is not None:
            given = given.replace(structure=_structure(item, means.plugins))
        result = api.solve(given.replace(**keys), seed=seed, **means._asdict())
        yield attrs.evolve(result, designs=result.designs[:1])
        for design in result.designs[1:]:  # the notes and tables speak of the first
            yield attrs.evolve(result, designs=(design,), notes=(), listings=(), maps=())

    return pipeline_of(Step("synthesize", work))


def keep(test: Callable[[A], object]) -> Pipeline[A, A]:
    """A filter: the items that pass a test."""
    step_of(test)
    return pipeline_of(Step("keep", lambda item, _: [item] * bool(test(item)), "here"))


def polish(**keys: Any) -> Pipeline[File | Result, Result]:
    """The best design near each one. The `keys`, such as `limits`, change its problem first."""

    def work(item: object, means: Means) -> Iterator[Result]:
        result = _result(item, means.plugins)
        result = attrs.evolve(result, problem=result.problem.replace(**keys))
        yield designs.polish(result, progress=means.progress, plugins=means.plugins)

    return pipeline_of(Step("polish", work))


def round_dimensions(
    step: float, *, angle_step: float = 0.1, output: str | None = None
) -> Pipeline[File | Result | Mechanism, Result]:
    """Each design with its lengths and angles in whole steps, as `mechwright.round_dimensions`."""
    designs.check_steps(step, angle_step)
    call = partial(api.round_dimensions, step=step, angle_step=angle_step, output=output)

    def work(item: Any, means: Means) -> Iterator[Result]:
        yield call(item, progress=means.progress, plugins=means.plugins)

    return pipeline_of(Step("round_dimensions", work))


def check_tolerances(
    within: float | None = None,
    *,
    length: float = 0.05,
    angle: float = 0.1,
    dimensions: Mapping[str, float] | None = None,
) -> Pipeline[File | Result, Result]:
    """Each design with the metrics `worst_case_band`, `statistical_band` and `jammed`.

    They are those of `mechwright.tolerances`, at their widest. With `within`, a design is left out
    if its worst case is wider, or if a build of it jams.
    """
    most = None if within is None else structure(within, float, "within")
    call = partial(api.tolerances, length=length, angle=angle, dimensions=dimensions)

    def work(item: object, means: Means) -> Iterator[Result]:
        result = _result(item, means.plugins)
        found = call(result.best, seed=result.seed, plugins=means.plugins)
        unit = found.bands[0].unit  # a motion's rotation is left out
        bands = [band for band in found.bands if band.unit == unit]
        worst = float(np.nanmax([band.worst_case for band in bands]))
        usual = float(np.nanmax([band.statistical for band in bands]))
        after = suffix(unit)
        note = (
            f"the output may be out by ± {worst:.3g}{after} at worst, and ± {usual:.3g}{after} "
            f"statistically{f'; {found.jammed:.1%} of builds jam' * bool(found.jammed)}."
        )
        if most is not None and (worst > most or found.jammed):
            raise NoDesignError(f"it is to keep within ± {most:g}{after}, but {note}")
        own = {"worst_case_band": worst, "statistical_band": usual, "jammed": found.jammed}
        best = attrs.evolve(result.best, metrics=FrozenMap({**result.best.metrics, **own}))
        given = f"With ± {length:g} on lengths and ± {angle:g}° on angles"
        note = f"{given}{', or as listed' * bool(dimensions)}, {note}"
        yield attrs.evolve(result, designs=(best,), notes=(*result.notes, note))

    return pipeline_of(Step("check_tolerances", work))


@overload
def rank(by: str = ..., *, reverse: bool = ...) -> Pipeline[Result, Result]: ...
@overload
def rank(by: Callable[[A], Any], *, reverse: bool = ...) -> Pipeline[A, A]: ...
def rank(by: Any = "max_error", *, reverse: bool = False) -> Pipeline[Any, Any]:
    """All the items, from the least of a metric or of a function's value. It waits for them all."""

    def metric(item: object) -> float:
        if not isinstance(item, Result):
            raise _unexpected("a result", item)
        if by not in (metrics := item.best.metrics):
            raise InputError(unknown("metric", by, metrics))
        return metrics[by]

    def key(item: object) -> tuple[bool, Any]:
        value = by(item) if callable(by) else metric(item)
        return bool(value != value) != reverse, value  # NaN comes last either way

    return over(lambda items: sorted(items, key=key, reverse=reverse), name="rank")


def first(count: int = 1) -> Passage:
    """So many items at most. The steps before it then stop."""
    count = whole(count, "count")
    return pipeline_of(Step("first", lambda items, _: itertools.islice(items, count), "stream"))


def export(*paths: File, chord_error: float | None = None, cutter: float | None = None) -> Passage:
    """Write each item to these files, and pass it on. "{n}" in a name is its number, from 1.

    `mechwright.export` writes a `.dxf` or a cam's `.csv`, and `mechwright.save` all else.
    Missing folders are made. A file that cannot be written is saved under another name, which a
    warning gives.
    """
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError('give the names of files, as in: export("design-{n}.html")')
    names = [os.fspath(path) for path in paths]
    for name in names:
        if {*"{}"} & {*_NUMBER.sub("", name)}:
            raise InputError('only "{n}", or such as "{n:03}", may stand in braces', source=name)

    def write(item: Any, path: Path, plugins: Registry) -> None:
        with using(path, "write"):
            path.parent.mkdir(parents=True, exist_ok=True)
        cut = isinstance(item, Result) and implements(plugins.get(TASK, item.task), "plan")
        target = format_of(path, plugins)
        if cut and target.accepts(Plan):
            api.export(item, path, chord_error=chord_error, cutter=cutter, plugins=plugins)
        elif target.accepts(Draft) and not target.accepts(Report):
            api.export(item, path, plugins=plugins)
        else:
            api.save(item, path, plugins=plugins)

    def work(items: Iterator[Any], means: Means) -> Iterator[Any]:
        for name in names:  # before the earlier steps begin
            format_of(first := Path(name.format(n=1)), means.plugins)
            if os.path.lexists(first):
                check_place(first)
        for n, item in enumerate(items, 1):
            if n > 1 and (plain := [name for name in names if not _NUMBER.search(name)]):
                cause = 'a second item would overwrite it: put "{n}" in its name'
                raise InputError(cause, source=plain[0])
            for name in names:
                save = partial(write, item, plugins=means.plugins)
                try:
                    save_or_rescue(save, Path(name.format(n=n)))
                except SavedElsewhereError as error:
                    logging.getLogger("mechwright").warning("%s", error)
            yield item

    return pipeline_of(Step("export", work, "stream"))


@overload
def each(function: Callable[[A], Iterator[B]], *, name: str = ...) -> Pipeline[A, B]: ...
@overload
def each(function: Callable[[A], B], *, name: str = ...) -> Pipeline[A, B]: ...
def each(function: Callable[[Any], Any], *, name: str = "") -> Pipeline[Any, Any]:
    """A function of one item as a step, to start a pipeline with it or to give it a name."""
    return pipeline_of(step_of(function, name))


def over(function: Callable[[Iterator[A]], Iterable[B]], *, name: str = "") -> Pipeline[A, B]:
    """A function of the whole stream as a step."""
    name = step_of(function, name).name
    return pipeline_of(Step(name, lambda items, _: function(items), "stream"))


def _result(item: object, plugins: Registry) -> Result:
    with opened(item, plugins) as value:
        if not isinstance(value, Result):
            raise _unexpected("a result", value)
        return value


def _structure(item: Any, plugins: Registry) -> Any:
    """A problem's `structure` for an item. A graph goes by its name in the atlas."""
    if not hasattr(item, "edges"):
        return item
    kind = "chains" if frame_of(item) is None else "mechanisms"
    return (
        plugins.get(ENUMERATOR, "adjustable" if adjustable_joints(item) else kind)
        .identify(item)
        .name
    )


def _unexpected(wanted: str, item: object) -> InputError:
    if item is None:
        return InputError(
            f"expected {wanted}, and got None: give run() items, and let each step return one"
        )
    return InputError(f"expected {wanted}, not a {type(item).__name__}")
