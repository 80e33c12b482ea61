"""The steps that pipelines are made of (docs/python.md).

Every function here returns a `Pipeline` of one step, to be joined to others with `|`. From
`synthesize` on, each item is a `Result` that holds one design, its `best`. A step that takes a
result also takes its file. An error in a running step is raised as a `StepError`.
"""

import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import attrs
import numpy as np

from mechwright import api
from mechwright.api import designs
from mechwright.api.arguments import File, opened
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
from mechwright.engine import adjustable_joints, frame_of, suffix
from mechwright.engine.io.files import check_place, file_errors, format_of
from mechwright.pipeline.composition import PassThrough, Pipeline, pipeline_of
from mechwright.pipeline.execution import Step, StepContext
from mechwright.pipeline.generic_steps import each, first, keep, over, rank, unexpected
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

_NUMBER = re.compile(r"\{n(:0?[1-9]d?)?\}")


def structures(kind: str, links: int | Iterable[int], **selection: Any) -> Pipeline[None, Graph]:
    """Make a first step that enumerates structures, as `mechwright.structures` does.

    Args:
        kind: "chains", "mechanisms", "adjustable" or "groups".
        links: The number of links, or several numbers.
        **selection: Further keywords of `mechwright.structures`, such as `dyads=True`.

    Returns:
        A step that takes no items, and yields a networkx graph for each structure.

    Example:
        >>> from mechwright import steps
        >>> [len(graph) for graph in steps.structures("chains", [4, 6]).run()]
        [4, 6, 6]
    """
    sizes = list(links) if isinstance(links, Iterable) else [links]

    def work(item: object, context: StepContext) -> Iterator[Graph]:
        if item is not None:
            raise InputError("it makes its own items, and takes none")
        for size in sizes:
            yield from api.structures(kind, size, **selection, plugins=context.plugins)

    return pipeline_of(Step("structures", work, "here"))


def synthesize(
    problem: File | Problem | None = None, *, seed: int = 0, **keys: Any
) -> Pipeline[Any, Result]:
    """Make a step that solves problems, as `mechwright.solve` does.

    Args:
        problem: A `Problem` or its file. Each item is then a structure for it: a graph, a name, a
            mechanism or a design. With no items it is solved as it is. If it is left out, the items
            are the problems or their files.
        seed: The seed of each search.
        **keys: Keys that replace those of each problem, such as `designs=2`.

    Returns:
        A step that yields a `Result` for each design of each problem, best first.

    Example:
        >>> from mechwright import steps
        >>> steps.synthesize("examples/straight-line.toml", designs=2) | steps.first()
        <Pipeline: synthesize | first>
    """

    def work(item: Any, context: StepContext) -> Iterator[Result]:
        given = _loaded(item if problem is None else problem, Problem, context.plugins)
        if problem is not None and item is not None:
            given = given.replace(structure=_structure(item, context.plugins))
        result = api.solve(given.replace(**keys), seed=seed, **context._asdict())
        yield attrs.evolve(result, designs=result.designs[:1])
        for design in result.designs[1:]:  # the notes and tables describe only the first
            yield attrs.evolve(result, designs=(design,), notes=(), listings=(), maps=())

    return pipeline_of(Step("synthesize", work))


def polish(**keys: Any) -> Pipeline[File | Result, Result]:
    """Make a step that optimizes each design locally. The linkage may be fixed or adjustable.

    Args:
        **keys: Keys that first replace those of the design's problem, such as `limits` or
            `minimize`.

    Returns:
        A step that takes results, and yields for each the best verified design near its first.

    Example:
        >>> from mechwright import steps
        >>> steps.synthesize() | steps.polish(limits={"transmission_angle": 45})
        <Pipeline: synthesize | polish>
    """

    def work(item: object, context: StepContext) -> Iterator[Result]:
        result = _loaded(item, Result, context.plugins)
        result = attrs.evolve(result, problem=result.problem.replace(**keys))
        yield designs.polish(result, progress=context.progress, plugins=context.plugins)

    return pipeline_of(Step("polish", work))


def round_dimensions(
    step: float, *, angle_step: float = 0.1, output: str | None = None
) -> Pipeline[File | Result | Mechanism, Result]:
    """Make a step that rounds each design, as `mechwright.round_dimensions` does.

    Args:
        step: The step of the lengths, in the design's unit.
        angle_step: The step of the angles, in degrees.
        output: For items that are mechanisms, the name of the point, link or slide whose motion is
            to be kept.

    Returns:
        A step that takes results or mechanisms, and yields results with rounded dimensions.

    Raises:
        InputError: If a step is not a positive number.

    Example:
        >>> from mechwright import steps
        >>> steps.synthesize() | steps.round_dimensions(0.5, angle_step=1)
        <Pipeline: synthesize | round_dimensions>
    """
    designs.check_steps(step, angle_step)
    call = partial(api.round_dimensions, step=step, angle_step=angle_step, output=output)

    def work(item: Any, context: StepContext) -> Iterator[Result]:
        yield call(item, progress=context.progress, plugins=context.plugins)

    return pipeline_of(Step("round_dimensions", work))


def check_tolerances(
    within: float | None = None,
    *,
    length: float = 0.05,
    angle: float = 0.1,
    dimensions: Mapping[str, float] | None = None,
) -> Pipeline[File | Result, Result]:
    """Make a step that runs `mechwright.tolerances` on each design, and may reject it.

    Args:
        within: The greatest worst-case band, ±, that is accepted, in the unit of the output. A
            design with a wider one, or of which a simulated build jams, is left out. By default all
            are kept.
        length: The tolerance, ±, of each length, in the design's unit.
        angle: The tolerance, ±, of each angle, in degrees.
        dimensions: Tolerances of single dimensions by name, in place of those two.

    Returns:
        A step that takes results, and yields them with three more metrics. `worst_case_band` and
        `statistical_band` are the output's bands at their widest, and `jammed` is the share of the
        builds that jam.

    Raises:
        InputError: If `within` is not a number.

    Example:
        >>> from mechwright import steps
        >>> steps.check_tolerances(within=0.5, length=0.02) | steps.rank("worst_case_band")
        <Pipeline: check_tolerances | rank>
    """
    most = None if within is None else structure(within, float, "within")
    call = partial(api.tolerances, length=length, angle=angle, dimensions=dimensions)

    def work(item: object, context: StepContext) -> Iterator[Result]:
        result = _loaded(item, Result, context.plugins)
        found = call(result.best, seed=result.seed, plugins=context.plugins)
        unit = found.bands[0].unit  # leaves out the rotation of a guided body
        bands = [band for band in found.bands if band.unit == unit]
        worst = float(np.nanmax([band.worst_case for band in bands]))
        statistical = float(np.nanmax([band.statistical for band in bands]))
        unit_text = suffix(unit)
        jams = f"; {found.jammed:.1%} of builds jam" if found.jammed else ""
        note = (
            f"the output may be out by ± {worst:.3g}{unit_text} at worst, "
            f"and ± {statistical:.3g}{unit_text} statistically{jams}."
        )
        if most is not None and (worst > most or found.jammed):
            raise NoDesignError(f"it is to keep within ± {most:g}{unit_text}, but {note}")
        own = {"worst_case_band": worst, "statistical_band": statistical, "jammed": found.jammed}
        best = attrs.evolve(result.best, metrics=FrozenMap({**result.best.metrics, **own}))
        given = f"With ± {length:g} on lengths and ± {angle:g}° on angles"
        note = f"{given}, or as listed, {note}" if dimensions else f"{given}, {note}"
        yield attrs.evolve(result, designs=(best,), notes=(*result.notes, note))

    return pipeline_of(Step("check_tolerances", work))


def export(
    *paths: File, chord_error: float | None = None, cutter: float | None = None
) -> PassThrough:
    """Make a step that writes each item to files, and passes it on.

    `mechwright.export` writes a `.dxf` or a cam's `.csv`, and `mechwright.save` everything else.
    Missing folders are made. A file that cannot be written is saved under another name, which a
    warning gives.

    Args:
        *paths: The files to write. "{n}" or "{n:03}" in a name is the item's number, from 1. It is
            required if there are several items.
        chord_error: For a cam, the greatest distance between a curve and its chords, in the cam's
            unit. The default is about 0.001 mm.
        cutter: For a cam, the radius of the cutter. By default it is the roller's.

    Returns:
        A step that yields each item once it is written.

    Raises:
        InputError: If no file is named, or a name has anything else in braces.

    Example:
        >>> import mechwright as mw
        >>> pipeline = mw.load | mw.steps.export("out/linkage-{n}.json")
        >>> pipeline.run("examples/hoecken.toml") == [mw.load("out/linkage-1.json")]
        True
    """
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError('give the names of files, as in: export("design-{n}.html")')
    names = [os.fspath(path) for path in paths]
    for name in names:
        if {*"{}"} & {*_NUMBER.sub("", name)}:
            raise InputError('only "{n}", or such as "{n:03}", may stand in braces', source=name)

    def write(item: Any, path: Path, plugins: Registry) -> None:
        with file_errors(path, "write"):
            path.parent.mkdir(parents=True, exist_ok=True)
        is_cam = isinstance(item, Result) and implements(plugins.get(TASK, item.task), "plan")
        target = format_of(path, plugins)
        if is_cam and target.accepts(Plan):
            api.export(item, path, chord_error=chord_error, cutter=cutter, plugins=plugins)
        elif target.accepts(Draft) and not target.accepts(Report):
            api.export(item, path, plugins=plugins)
        else:
            api.save(item, path, plugins=plugins)

    def work(items: Iterator[Any], context: StepContext) -> Iterator[Any]:
        for name in names:  # check the files before the earlier steps begin
            format_of(path := Path(name.format(n=1)), context.plugins)
            if os.path.lexists(path):
                check_place(path)
        for n, item in enumerate(items, 1):
            if n > 1 and (plain := [name for name in names if not _NUMBER.search(name)]):
                cause = 'a second item would overwrite it: put "{n}" in its name'
                raise InputError(cause, source=plain[0])
            for name in names:
                save = partial(write, item, plugins=context.plugins)
                try:
                    save_or_rescue(save, Path(name.format(n=n)))
                except SavedElsewhereError as error:
                    logging.getLogger("mechwright").warning("%s", error)
            yield item

    return pipeline_of(Step("export", work, "stream"))


def _loaded(item: object, kind: type[A], plugins: Registry) -> A:
    """Load an item if it is a file's name, and require that it is a problem or a result."""
    with opened(item, plugins) as value:
        if not isinstance(value, kind):
            raise unexpected(f"a {kind.__name__.lower()}", value)
        return value


def _structure(item: Any, plugins: Registry) -> Any:
    """Convert an item to a problem's `structure`. A graph becomes its name in the atlas."""
    if not hasattr(item, "edges"):
        return item
    kind = "chains" if frame_of(item) is None else "mechanisms"
    enumerator = plugins.get(ENUMERATOR, "adjustable" if adjustable_joints(item) else kind)
    return enumerator.identify(item).name
