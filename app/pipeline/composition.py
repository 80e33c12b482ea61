"""Steps that compose (docs/python.md)."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, Generic, TypeVar, overload

from mechwright.api.arguments import installed, where, whole
from mechwright.core import InputError, Progress
from mechwright.parallel.pools import Where
from mechwright.pipeline.execution import Execution, Means, Step, StepError
from mechwright.registry import Registry

A = TypeVar("A", contravariant=True)
B = TypeVar("B", covariant=True)
C = TypeVar("C")


class Pipeline(Generic[A, B]):
    """Steps that make items of type B from items of type A. `|` adds a step or any function.

    A function takes one item. It returns one, or any number as an iterator or a generator.
    """

    def __init__(
        self: "Pipeline[Any, Any]", *steps: "Pipeline[Any, Any] | Callable[[Any], Any]"
    ) -> None:
        self._steps: tuple[Step, ...] = tuple(step for each in steps for step in _steps_of(each))

    @overload
    def __or__(self, step: "Passage") -> "Pipeline[A, B]": ...
    @overload
    def __or__(self, step: "Pipeline[B, C]") -> "Pipeline[A, C]": ...
    @overload
    def __or__(self, step: Callable[[B], Iterator[C]]) -> "Pipeline[A, C]": ...
    @overload
    def __or__(self, step: Callable[[B], C]) -> "Pipeline[A, C]": ...
    def __or__(self, step: Any) -> "Pipeline[A, Any]":
        return Pipeline(self, step)

    @overload
    def __ror__(self, step: Callable[[C], Iterator[A]]) -> "Pipeline[C, B]": ...
    @overload
    def __ror__(self, step: Callable[[C], A]) -> "Pipeline[C, B]": ...
    def __ror__(self, step: Any) -> "Pipeline[Any, B]":
        return Pipeline(step, self)

    def __repr__(self) -> str:
        return f"<Pipeline: {' | '.join(step.name for step in self._steps)}>"

    def stream(
        self,
        items: Iterable[A] | A | None = None,
        *,
        workers: Where = None,
        ahead: int | None = None,
        progress: Callable[[Progress], None] | None = None,
        on_error: Callable[[StepError], object] | None = None,
        plugins: Registry | None = None,
    ) -> Generator[B, None, None]:
        """The items that come out, in order, each as soon as it is done. Closing it ends the work.

        With `workers`, which are as for `solve`, each step has up to `ahead` items under way. An
        item that fails ends the run, unless `on_error` takes its error. One that has no design is
        left out with a warning, unless none has.
        """
        workers = where(workers)
        ahead = None if ahead is None else whole(ahead, "ahead", least=1)
        for name, given in (("progress", progress), ("on_error", on_error)):
            if not (given is None or callable(given)):
                raise InputError(f"expected a function, found {given!r:.60}", place=name)
        run = Execution(Means(plugins or installed(), progress, workers), ahead, on_error)
        return run.through(self._steps, _several(items))

    def run(
        self,
        items: Iterable[A] | A | None = None,
        *,
        workers: Where = None,
        ahead: int | None = None,
        progress: Callable[[Progress], None] | None = None,
        on_error: Callable[[StepError], object] | None = None,
        plugins: Registry | None = None,
    ) -> list[B]:
        """All that `stream` gives, as a list."""
        return list(
            self.stream(
                items,
                workers=workers,
                ahead=ahead,
                progress=progress,
                on_error=on_error,
                plugins=plugins,
            )
        )


class Passage(Pipeline[Any, Any]):
    """To a type checker, a step that passes on items of whatever type it is given."""


def pipeline_of(step: Step) -> Passage:
    """The pipeline of one step."""
    pipeline = Passage()
    pipeline._steps = (step,)
    return pipeline


def step_of(function: Callable[[Any], Any], name: str = "") -> Step:
    """A plain function as a step, under its own name unless another is given."""
    if not callable(function):
        advice = " Give items to run()." * isinstance(function, Iterable)
        raise InputError(f"a step is a function or a pipeline, and not {function!r:.60}.{advice}")
    inner = function.func if isinstance(function, partial) else function
    if getattr(inner, "__module__", "") == "mechwright.steps" and "." not in inner.__qualname__:
        raise InputError(f"call it to make the step, as in: steps.{inner.__name__}(...)")
    own = getattr(inner, "__name__", type(inner).__name__).strip("<>")
    return Step(name or own, partial(_apply, function))


def _steps_of(given: "Pipeline[Any, Any] | Callable[[Any], Any]") -> tuple[Step, ...]:
    return given._steps if isinstance(given, Pipeline) else (step_of(given),)


def _apply(function: Callable[[Any], Any], item: object, _: Means) -> Iterable[Any]:
    return made if isinstance(made := function(item), Iterator) else (made,)


def _several(items: Any) -> Iterable[Any]:
    """A file's name, a table of keys and a graph are each one item, though they can be iterated."""
    one = isinstance(items, str | bytes | Mapping) or hasattr(items, "edges")
    return items if isinstance(items, Iterable) and not one else (items,)
