"""Running a search's jobs: in this process, on this machine's cores, or on a Dask cluster."""

import itertools
import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack
from functools import partial
from typing import Any

import attrs

from mechwright.core import InputError, MechwrightError, PluginError
from mechwright.core.protocols import Job
from mechwright.parallel import pools, remote
from mechwright.parallel.checkpoint import Checkpoint
from mechwright.registry import Registry
from mechwright.registry.hooks import describe

_AHEAD = 1024  # jobs handed out at a time
_RESTARTS = 2
_PATIENCE = 20  # tenths of a second
_log = logging.getLogger("mechwright")


@attrs.define(eq=False)
class Workers:
    """Nothing is started until there is a job, and `closing` stops what was."""

    where: pools.Where
    plugins: Registry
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
            pool = self._pool = self._pool or pools.start(self.where, self.stopped, self.closing)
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
        idle, told = 0, False
        try:
            while jobs and not self.stopped():
                for k, job in itertools.islice(waiting, _AHEAD - len(running)):
                    running[remote.submit(pool.executor, partial(_work, job), self.plugins)] = k
                done = wait(running, 0.1, FIRST_COMPLETED).done
                for future in done | {future for future in running if future.cancelled()}:
                    outcome, k = remote.outcome(future), running.pop(future)
                    del jobs[k]
                    yield k, outcome
                idle, told = (0, False) if done else (idle + 1, told)
                if not told and idle % _PATIENCE == _PATIENCE - 1 and (told := pool.vacant()):
                    _log.info("The scheduler has no workers. The search waits for one.")
        finally:
            for future in () if pool.kills else running:
                future.cancel()


def _work(job: Job, plugins: Registry) -> Any:
    try:
        return job.run(plugins)
    except MechwrightError:
        raise
    except Exception as error:
        raise PluginError(f"{job.work.__module__} failed in a job: {describe(error)}") from error
