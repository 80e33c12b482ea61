"""The `Pipeline` class, and joining steps with `|` (docs/python.md)."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, Generic, TypeVar, overload

from mechwright.api.arguments import checked_int, checked_workers, installed
from mechwright.core import InputError, Progress
from mechwright.parallel.pools import WorkerSpec
from mechwright.pipeline.execution import Execution, Step, StepContext, StepError
from mechwright.registry import Registry

A = TypeVar("A", contravariant=True)
B = TypeVar("B", covariant=True)
C = TypeVar("C")

_STEP_MODULES = ("mechwright.steps", "mechwright.pipeline.generic_steps")


class Pipeline(Generic[A, B]):
    """An immutable sequence of steps that turns a stream of items of type A into one of type B.

    `|` appends a step of `mechwright.steps`, another pipeline, or any function of one item. Such a
    function returns one item, or any number of them as an iterator or a generator.

    Args:
        *steps: The pipelines and functions to join, in order.

    Raises:
        InputError: If a step is neither a function nor a pipeline.

    Example:
        >>> import mechwright as mw
        >>> pipeline = mw.Pipeline(mw.load, lambda mechanism: mechanism.name) | str.upper
        >>> pipeline.run(["examples/hoecken.toml", "examples/slider-crank.toml"])
        ["HOECKEN'S LINKAGE", 'OFFSET SLIDER-CRANK']
    """

    def __init__(
        self: "Pipeline[Any, Any]", *steps: "Pipeline[Any, Any] | Callable[[Any], Any]"
    ) -> None:
        self._steps: tuple[Step, ...] = tuple(step for each in steps for step in _steps_of(each))

    @overload
    def __or__(self, step: "PassThrough") -> "Pipeline[A, B]": ...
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
        workers: WorkerSpec = None,
        ahead: int | None = None,
        progress: Callable[[Progress], None] | None = None,
        on_error: Callable[[StepError], object] | None = None,
        plugins: Registry | None = None,
    ) -> Generator[B, None, None]:
        """Run the pipeline lazily, and yield each output in order as soon as it is done.

        Args:
            items: The input of the first step: any iterable, or one item. A string, a mapping or a
                graph is one item. Leave it out if the first step makes its own.
            workers: Where each step's items are processed: a number of processes, the address of a
                Dask scheduler, or any `concurrent.futures.Executor`. By default the steps run in
                this process, and a long search uses every core.
            ahead: The number of items that each step may have under way on the workers. The default
                is twice the number of processes, or else of this machine's cores.
            progress: A function that is called with each `Progress` event.
            on_error: A function that is called with the `StepError` of each item that fails. The
                item is then left out, and the run goes on.
            plugins: The `Registry` to use. By default it holds the installed plugins.

        Returns:
            A generator of the last step's outputs. Closing it ends the work.

        Raises:
            InputError: If an argument is wrong.
            StepError: If a step fails, unless `on_error` takes the error.
            NoDesignError: If a step finds no design for any item. Otherwise an item without a
                design is left out with a warning.

        Example:
            >>> import mechwright as mw
            >>> next(mw.Pipeline(abs).stream(range(-5, 10**9)))
            5
        """
        workers = checked_workers(workers)
        ahead = None if ahead is None else checked_int(ahead, "ahead", least=1)
        for name, given in (("progress", progress), ("on_error", on_error)):
            if not (given is None or callable(given)):
                raise InputError(f"expected a function, found {given!r:.60}", place=name)
        execution = Execution(
            StepContext(plugins or installed(), progress, workers), ahead, on_error
        )
        return execution.outputs(self._steps, _as_iterable(items))

    def run(
        self,
        items: Iterable[A] | A | None = None,
        *,
        workers: WorkerSpec = None,
        ahead: int | None = None,
        progress: Callable[[Progress], None] | None = None,
        on_error: Callable[[StepError], object] | None = None,
        plugins: Registry | None = None,
    ) -> list[B]:
        """Run the pipeline to its end, and return the last step's outputs in order.

        `items`, `workers`, `ahead`, `progress`, `on_error` and `plugins` are as for `stream`, and
        so are the errors that are raised.

        Example:
            >>> import mechwright as mw
            >>> failures = []
            >>> mw.Pipeline(float).run(["1.5", "wide"], on_error=failures.append), len(failures)
            ([1.5], 1)
        """
        stream = partial(self.stream, workers=workers, ahead=ahead, plugins=plugins)
        return list(stream(items, progress=progress, on_error=on_error))


class PassThrough(Pipeline[Any, Any]):
    """A pipeline whose output has the type of its input. Only type checkers need the difference."""


def pipeline_of(step: Step) -> PassThrough:
    """Make a pipeline of one step."""
    pipeline = PassThrough()
    pipeline._steps = (step,)
    return pipeline


def step_of(function: Callable[[Any], Any], name: str = "") -> Step:
    """Wrap a function of one item as a step, named after the function unless a name is given."""
    if not callable(function):
        advice = " Give items to run()." if isinstance(function, Iterable) else ""
        raise InputError(f"a step is a function or a pipeline, and not {function!r:.60}.{advice}")
    inner = function.func if isinstance(function, partial) else function
    if getattr(inner, "__module__", "") in _STEP_MODULES and inner.__qualname__.isidentifier():
        raise InputError(f"call it to make the step, as in: steps.{inner.__name__}(...)")
    own = getattr(inner, "__name__", type(inner).__name__).strip("<>")
    return Step(name or own, partial(_apply, function))


def _steps_of(given: "Pipeline[Any, Any] | Callable[[Any], Any]") -> tuple[Step, ...]:
    return given._steps if isinstance(given, Pipeline) else (step_of(given),)


def _apply(function: Callable[[Any], Any], item: object, _: StepContext) -> Iterable[Any]:
    return made if isinstance(made := function(item), Iterator) else (made,)


def _as_iterable(items: Any) -> Iterable[Any]:
    """Return the items as an iterable. A string, a mapping or a graph counts as one item."""
    one = isinstance(items, str | bytes | Mapping) or hasattr(items, "edges")
    return items if isinstance(items, Iterable) and not one else (items,)
