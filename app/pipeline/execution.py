"""Running a pipeline's steps as a stream, in this process or on workers."""

import logging
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sized
from concurrent.futures import BrokenExecutor, Future
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import Any, Literal, NamedTuple

import attrs

from mechwright.core import MechwrightError, NoDesignError, Progress
from mechwright.parallel import pools, remote
from mechwright.parallel.pools import WorkerSpec
from mechwright.registry import Registry
from mechwright.registry.hooks import describe


class StepError(MechwrightError):
    """The failure of a step of a pipeline. The original exception is its `__cause__`.

    Attributes:
        step: The name of the step.
        item: The item that it failed on, or None if the step works on the whole stream.

    Example:
        >>> import mechwright as mw
        >>> try:
        ...     mw.Pipeline(float).run(["1.5", "wide"])
        ... except mw.StepError as error:
        ...     print(error.step, error.item, type(error.__cause__).__name__)
        float wide ValueError
    """

    step: str = ""
    item: Any = None


class StepContext(NamedTuple):
    """The resources that a running step may use. `workers` are for a long search within it."""

    plugins: Registry
    progress: Callable[[Progress], None] | None = None
    workers: WorkerSpec = 1


class Step(NamedTuple):
    """A named step of a pipeline.

    Attributes:
        name: The name in progress events and errors.
        work: The function that returns the outputs for one item.
        mode: "anywhere" if `work` may be sent to a worker, and "here" if it must run in this
            process. With "stream" it also runs here, and takes an iterator of all the items.
    """

    name: str
    work: Callable[[Any, StepContext], Iterable[Any]]
    mode: Literal["anywhere", "here", "stream"] = "anywhere"


def _run_on_worker(step: Step, item: object, plugins: Registry) -> list[Any]:
    return list(step.work(item, StepContext(plugins)))


@attrs.define(eq=False)
class Execution:
    """A single run of a pipeline. The pool of workers starts with the first item that needs it."""

    context: StepContext
    ahead: int | None
    on_error: Callable[[StepError], object] | None
    _closing: ExitStack = attrs.Factory(ExitStack)
    _pool: pools.Pool | None = None

    def outputs(self, steps: Iterable[Step], items: Iterable[Any]) -> Generator[Any, None, None]:
        """Chain the steps, and yield the outputs of the last."""
        with self._closing:
            for number, step in enumerate(steps, 1):
                items = _Stage(self, number, step, items).outputs()
            yield from items

    def pool(self) -> pools.Pool:
        """Return the pool that all steps share, and start it if need be."""
        self._pool = self._pool or pools.start(self.context.workers, lambda: True, self._closing)
        return self._pool


@attrs.define(eq=False)
class _Stage:
    """The state of one step during one run."""

    run: Execution
    number: int
    step: Step
    items: Iterable[Any]
    _taken: int = 0
    _finished: int = 0
    _exhausted: bool = False
    _upstream_error: Exception | None = None
    _without_design: list[StepError] = attrs.Factory(list)

    def outputs(self) -> Iterator[Any]:
        with closing(self._inputs()) as inputs:
            if self.step.mode == "stream":
                yield from self._process_stream(inputs)
            elif self.step.mode == "here" or self.run.context.workers in (None, 1):
                context = self.run.context._replace(progress=self._notify)
                for item in inputs:
                    with self._working_on(item):
                        yield from self.step.work(item, context)
            else:
                yield from self._process_on_workers(inputs)
        if (lost := self._without_design) and len(lost) == self._finished:
            raise NoDesignError(lost[0].cause, place=lost[0].place) from lost[0].__cause__
        self._notify(Progress(self.step.name, 1.0))

    def _inputs(self) -> Generator[Any, None, None]:
        try:
            for item in self.items:
                self._taken += 1
                if self._taken == 1:
                    self._report()
                yield item
            self._exhausted = True
        except Exception as error:
            self._upstream_error = error
            raise
        finally:
            if self.number > 1 and isinstance(self.items, Generator):
                self.items.close()

    def _process_stream(self, inputs: Iterator[Any]) -> Iterator[Any]:
        try:
            for made in self.step.work(inputs, self.run.context):
                self._finished = self._taken
                self._report()
                yield made
        except Exception as error:
            if error is self._upstream_error:
                raise
            raise self._failure(error, "") from error

    def _process_on_workers(self, inputs: Iterator[Any]) -> Iterator[Any]:
        """Process the items on the workers, and yield the outputs in order.

        If an earlier step fails, the items under way are still yielded first, as they would be
        without workers.
        """
        waiting, workers = deque[tuple[Any, Future[list[Any]]]](), self.run.context.workers
        ahead = self.run.ahead or 2 * (workers if isinstance(workers, int) else pools.cores())

        def collect(most: int) -> Iterator[Any]:
            while len(waiting) > most or (waiting and waiting[0][1].done()):
                with self._working_on(waiting[0][0]):
                    yield from remote.outcome(waiting[0][1])
                waiting.popleft()

        try:
            try:
                for item in inputs:
                    waiting.append((item, self._submit(item)))
                    yield from collect(ahead - 1)
            except Exception as error:
                if error is self._upstream_error:
                    yield from collect(0)
                raise
            yield from collect(0)
        finally:
            if waiting:
                self.run.pool().cancel(future for _, future in waiting)

    def _submit(self, item: object) -> Future[list[Any]]:
        pool, work = self.run.pool(), partial(_run_on_worker, self.step, item)
        try:
            return remote.submit(pool.executor, work, self.run.context.plugins)
        except Exception as error:  # some executors refuse at once what others fail later
            failed = Future[list[Any]]()
            failed.set_exception(error)
            return failed

    @contextmanager
    def _working_on(self, item: object) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, BrokenExecutor):  # every item under way is lost with it
                raise self._failure(error, "") from error
            name = item if isinstance(item, str | os.PathLike) else getattr(item, "name", "")
            shown = f" ({name!s:.80})" if isinstance(name, str | os.PathLike) and name else ""
            which = "" if item is None else f", item {self._finished + 1}{shown}"
            failure = self._failure(error, which, item)
            if self.run.on_error:
                self.run.on_error(failure)
            elif isinstance(error, NoDesignError):
                logging.getLogger("mechwright").warning("Left out: %s", failure)
                self._without_design.append(failure)
            else:
                raise failure from error
        self._finished += 1
        self._report()

    def _failure(self, error: Exception, which: str, item: object = None) -> StepError:
        failure = StepError(describe(error), place=f"step {self.number} ({self.step.name}){which}")
        failure.step, failure.item, failure.__cause__ = self.step.name, item, error
        return failure

    def _report(self) -> None:
        """Report progress. While more items may come, the total counts one beyond those taken."""
        known = len(self.items) if isinstance(self.items, Sized) else 0
        expected = self._taken if self._exhausted or known else self._taken + 1
        total = max(known, expected, 1)
        self._notify(Progress(self.step.name, self._finished / total))

    def _notify(self, event: Progress) -> None:
        if progress := self.run.context.progress:
            progress(event._replace(step=self.step.name, finished=self._finished))
