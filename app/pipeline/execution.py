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
from mechwright.parallel.pools import Where
from mechwright.registry import Registry
from mechwright.registry.hooks import describe


class StepError(MechwrightError):
    """A pipeline's `step` failed, on an `item` if it takes them one by one. See its `__cause__`."""

    step: str = ""
    item: Any = None


class Means(NamedTuple):
    """What a run lends to a step. `workers` are those for a long search within it."""

    plugins: Registry
    progress: Callable[[Progress], None] | None = None
    workers: Where = 1


class Step(NamedTuple):
    """`work` gives what it makes of one item, or with the reach "stream" of all of them.

    Only a step that reaches "anywhere" is handed to workers.
    """

    name: str
    work: Callable[[Any, Means], Iterable[Any]]
    reach: Literal["anywhere", "here", "stream"] = "anywhere"


def _away(step: Step, item: object, plugins: Registry) -> list[Any]:
    return list(step.work(item, Means(plugins)))


@attrs.define(eq=False)
class Execution:
    """One pass of items through steps. Its pool starts with the first item that needs it."""

    means: Means
    ahead: int | None
    on_error: Callable[[StepError], object] | None
    _closing: ExitStack = attrs.Factory(ExitStack)
    _pool: pools.Pool | None = None

    def through(self, steps: Iterable[Step], items: Iterable[Any]) -> Generator[Any, None, None]:
        """What comes out of the last step."""
        with self._closing:
            for number, step in enumerate(steps, 1):
                items = _Stage(self, number, step, items).outputs()
            yield from items

    def pool(self) -> pools.Pool:
        """The workers that all its steps share."""
        self._pool = self._pool or pools.start(self.means.workers, lambda: True, self._closing)
        return self._pool


@attrs.define(eq=False)
class _Stage:
    """One step in one run."""

    run: Execution
    number: int
    step: Step
    items: Iterable[Any]
    _taken: int = 0
    _finished: int = 0
    _drained: bool = False
    _upstream: Exception | None = None
    _undesigned: list[StepError] = attrs.Factory(list)

    def outputs(self) -> Iterator[Any]:
        with closing(self._inputs()) as inputs:
            if self.step.reach == "stream":
                yield from self._whole(inputs)
            elif self.step.reach == "here" or self.run.means.workers in (None, 1):
                means = self.run.means._replace(progress=self._tell)
                for item in inputs:
                    with self._working_on(item):
                        yield from self.step.work(item, means)
            else:
                yield from self._spread(inputs)
        if (lost := self._undesigned) and len(lost) == self._finished:
            raise NoDesignError(lost[0].cause, place=lost[0].place) from lost[0].__cause__
        self._tell(Progress(self.step.name, 1.0))

    def _inputs(self) -> Generator[Any, None, None]:
        try:
            for item in self.items:
                self._taken += 1
                if self._taken == 1:
                    self._report()
                yield item
            self._drained = True
        except Exception as error:
            self._upstream = error
            raise
        finally:
            if self.number > 1 and isinstance(self.items, Generator):
                self.items.close()

    def _whole(self, inputs: Iterator[Any]) -> Iterator[Any]:
        try:
            for made in self.step.work(inputs, self.run.means):
                self._finished = self._taken
                self._report()
                yield made
        except Exception as error:
            if error is self._upstream:
                raise
            raise self._failure(error, "") from error

    def _spread(self, inputs: Iterator[Any]) -> Iterator[Any]:
        """What is under way when an earlier step fails is still given, as with no workers."""
        waiting, workers = deque[tuple[Any, Future[list[Any]]]](), self.run.means.workers
        ahead = self.run.ahead or 2 * (workers if isinstance(workers, int) else pools.cores())

        def drained(most: int) -> Iterator[Any]:
            while len(waiting) > most or (waiting and waiting[0][1].done()):
                with self._working_on(waiting[0][0]):
                    yield from remote.outcome(waiting[0][1])
                waiting.popleft()

        try:
            try:
                for item in inputs:
                    waiting.append((item, self._submitted(item)))
                    yield from drained(ahead - 1)
            except Exception as error:
                if error is self._upstream:
                    yield from drained(0)
                raise
            yield from drained(0)
        finally:
            for _, future in waiting if waiting and not self.run.pool().kills else ():
                future.cancel()

    def _submitted(self, item: object) -> Future[list[Any]]:
        pool = self.run.pool()
        try:
            return remote.submit(
                pool.executor, partial(_away, self.step, item), self.run.means.plugins
            )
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
            shown = f" ({name!s:.80})" * bool(isinstance(name, str | os.PathLike) and name)
            which = f", item {self._finished + 1}{shown}" * (item is not None)
            failure = self._failure(error, which, item)
            if self.run.on_error:
                self.run.on_error(failure)
            elif isinstance(error, NoDesignError):
                logging.getLogger("mechwright").warning("Left out: %s", failure)
                self._undesigned.append(failure)
            else:
                raise failure from error
        self._finished += 1
        self._report()

    def _failure(self, error: Exception, which: str, item: object = None) -> StepError:
        failure = StepError(describe(error), place=f"step {self.number} ({self.step.name}){which}")
        failure.step, failure.item, failure.__cause__ = self.step.name, item, error
        return failure

    def _report(self) -> None:
        """While more items may come, the share counts one beyond those that have."""
        known = len(self.items) if isinstance(self.items, Sized) else 0
        total = max(known, self._taken + (not (self._drained or known)), 1)
        self._tell(Progress(self.step.name, self._finished / total))

    def _tell(self, event: Progress) -> None:
        if progress := self.run.means.progress:
            progress(event._replace(step=self.step.name, finished=self._finished))
