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

_AHEAD = 1024  # the most jobs that are submitted at a time
_RESTARTS = 2
_IDLE_POLLS = 20  # idle polls, of 0.1 s each, between checks that the cluster has workers
_log = logging.getLogger("mechwright")


@attrs.define(eq=False)
class Workers:
    """The runner of a search's jobs. Its pool starts with the first job, and `closing` stops it."""

    workers: pools.WorkerSpec
    plugins: Registry
    checkpoint: Checkpoint | None
    stopped: Callable[[], bool]
    closing: ExitStack
    _pool: pools.Pool | None = None

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Any]]:
        """Yield each job's index and outcome as it finishes, or from the checkpoint."""
        pending = {}
        for k, job in enumerate(jobs):
            if self.checkpoint and (outcome := self.checkpoint.find(job)) is not None:
                yield k, outcome
            else:
                pending[k] = job
        if not pending or self.stopped():
            return
        alone = (pools.cores() if self.workers is None else self.workers) == 1
        for k, outcome in self._run_here(pending) if alone else self._run_on_pool(pending):
            if self.checkpoint:
                self.checkpoint.add(jobs[k], outcome)
            yield k, outcome

    def _run_here(self, jobs: Mapping[int, Job]) -> Iterator[tuple[int, Any]]:
        for k, job in jobs.items():
            outcome = job.run(self.plugins, self.stopped)
            if self.stopped():  # it may have been cut short
                return
            yield k, outcome

    def _run_on_pool(self, jobs: dict[int, Job]) -> Iterator[tuple[int, Any]]:
        """Run jobs on the pool. Restart local processes if one dies; a cluster does that itself."""
        for restarts in itertools.count():
            pool = self._pool = self._pool or pools.start(self.workers, self.stopped, self.closing)
            try:
                yield from self._submit_all(pool, jobs)
                return
            except MechwrightError:
                raise
            except Exception as error:
                local = isinstance(error, BrokenExecutor) and isinstance(self.workers, int | None)
                if not local or restarts == _RESTARTS:
                    if local:
                        why = "its processes keep dying, as when memory runs out"
                    else:
                        why = pool.lost() or f"the workers failed ({describe(error):.300})"
                    if self.checkpoint:
                        why += ". What was done is kept, and a new run resumes"
                    raise InputError(f"the search cannot go on: {why}.") from error
                _log.warning("A worker died. Its jobs are done again.")
                self._pool = None

    def _submit_all(self, pool: pools.Pool, jobs: dict[int, Job]) -> Iterator[tuple[int, Any]]:
        """Submit jobs and yield their outcomes. Each is removed from `jobs` when it finishes."""
        waiting, running = iter(list(jobs.items())), dict[Future[Any], int]()
        idle, warned = 0, False
        try:
            while jobs and not self.stopped():
                for k, job in itertools.islice(waiting, _AHEAD - len(running)):
                    running[remote.submit(pool.executor, partial(_work, job), self.plugins)] = k
                done = wait(running, 0.1, FIRST_COMPLETED).done
                for future in done | {future for future in running if future.cancelled()}:
                    outcome, k = remote.outcome(future), running.pop(future)
                    del jobs[k]
                    yield k, outcome
                idle, warned = (0, False) if done else (idle + 1, warned)
                if (
                    not warned
                    and idle % _IDLE_POLLS == _IDLE_POLLS - 1
                    and (warned := pool.vacant())
                ):
                    _log.info("The scheduler has no workers. The search waits for one.")
        finally:
            pool.cancel(running)


def _work(job: Job, plugins: Registry) -> Any:
    try:
        return job.run(plugins)
    except MechwrightError:
        raise
    except Exception as error:
        raise PluginError(f"{job.work.__module__} failed in a job: {describe(error)}") from error
