"""Running a search's jobs: in this process, on this machine's cores, or on a Dask cluster."""

import itertools
import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack
from typing import Any, TypeAlias

import attrs

from mechwright import pools
from mechwright.checkpoint import Checkpoint
from mechwright.core import InputError, MechwrightError, PluginError
from mechwright.core.protocols import Job
from mechwright.registry import Registry
from mechwright.registry.hooks import describe
from mechwright.registry.registry import installed
from mechwright.version import __version__

Where: TypeAlias = int | str | Executor | None
"""So many processes, a Dask scheduler's address, any executor, or None for every core."""

MOST_PROCESSES = 512

_AHEAD = 1024  # jobs handed out at a time
_RESTARTS = 2
_PATIENCE = 20  # tenths of a second
_log = logging.getLogger("mechwright")


@attrs.define(eq=False)
class Workers:
    """Nothing is started until there is a job, and `closing` stops what was.

    Unless the `plugins` are `sent` with each job, a worker uses those installed where it runs.
    """

    where: Where
    plugins: Registry
    sent: bool
    checkpoint: Checkpoint | None
    stopped: Callable[[], bool]
    closing: ExitStack
    _pool: pools.Pool | None = None

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Any]]:
        """Each job's index and outcome, as they come. The checkpoint's are not done again."""
        left = {}
        for k, job in enumerate(jobs):
            if self.checkpoint and (outcome := self.checkpoint.find(job)) is not None:
                yield k, outcome
            else:
                left[k] = job
        if not left or self.stopped():
            return
        alone = (pools.cores() if self.where is None else self.where) == 1
        for k, outcome in self._here(left) if alone else self._away(left):
            if self.checkpoint:
                self.checkpoint.add(jobs[k], outcome)
            yield k, outcome

    def _here(self, jobs: Mapping[int, Job]) -> Iterator[tuple[int, Any]]:
        for k, job in jobs.items():
            outcome = job.run(self.plugins, self.stopped)
            if self.stopped():  # it may have been cut short
                return
            yield k, outcome

    def _away(self, jobs: dict[int, Job]) -> Iterator[tuple[int, Any]]:
        """Local processes are started anew if one dies. A cluster sees to its own."""
        for restarts in itertools.count():
            pool = self._pool = self._pool or self._start()
            try:
                yield from self._spread(pool, jobs)
                return
            except MechwrightError:
                raise
            except Exception as error:
                local = isinstance(error, BrokenExecutor) and isinstance(self.where, int | None)
                if not local or restarts == _RESTARTS:
                    why = (
                        "its processes keep dying, as when memory runs out"
                        if local
                        else pool.lost()
                    )
                    why = why or f"the workers failed ({describe(error):.300})"
                    kept = " What was done is kept, and a new run resumes." * bool(self.checkpoint)
                    raise InputError(f"the search cannot go on: {why}.{kept}") from error
                _log.warning("A worker died. Its jobs are done again.")
                self._pool = None

    def _spread(self, pool: pools.Pool, jobs: dict[int, Job]) -> Iterator[tuple[int, Any]]:
        """Each job leaves `jobs` once it is done."""
        waiting, running = iter(list(jobs.items())), dict[Future[Any], int]()
        plugins, idle, told = self.plugins if self.sent else None, 0, False
        try:
            while jobs and not self.stopped():
                for k, job in itertools.islice(waiting, _AHEAD - len(running)):
                    running[pool.executor.submit(_work, job, plugins, __version__)] = k
                done = wait(running, 0.1, FIRST_COMPLETED).done
                for future in done | {future for future in running if future.cancelled()}:
                    outcome, k = future.result(), running.pop(future)
                    del jobs[k]
                    yield k, outcome
                idle, told = (0, False) if done else (idle + 1, told)
                if not told and idle % _PATIENCE == _PATIENCE - 1 and (told := pool.vacant()):
                    _log.info("The scheduler has no workers. The search waits for one.")
        finally:
            for future in () if pool.kills else running:
                future.cancel()

    def _start(self) -> pools.Pool:
        if isinstance(self.where, Executor):
            return pools.Pool(self.where)
        if isinstance(self.where, str):
            return pools.cluster(self.where, self.closing)
        return pools.processes(self.where or pools.cores(), self.stopped, self.closing)


def _work(job: Job, plugins: Registry | None, version: str) -> Any:
    if version != __version__:
        raise InputError(f"a worker has Mechwright {__version__}, and this is {version}")
    try:
        return job.run(plugins or installed())
    except MechwrightError:
        raise
    except Exception as error:
        raise PluginError(f"{job.work.__module__} failed in a job: {describe(error)}") from error
