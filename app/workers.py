"""Running a search's jobs: in this process, on this machine's cores, or on a Dask cluster."""

import itertools
import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack, contextmanager
from functools import cache, cached_property
from typing import Any, TypeAlias

import attrs

from mechwright.checkpoint import Checkpoint
from mechwright.core import InputError, Job, MechwrightError, PluginError
from mechwright.registry import Registry
from mechwright.registry.hooks import describe
from mechwright.version import __version__

Where: TypeAlias = int | str | Executor | None
"""So many processes, a Dask scheduler's address, any executor, or None for every core."""

MOST_PROCESSES = 512

_AHEAD = 1024  # jobs handed out at a time
_CONNECT = 10  # seconds
_log = logging.getLogger("mechwright")


@attrs.frozen(eq=False)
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
        for k, outcome in self._here(left) if self._executor is None else self._away(left):
            if self.checkpoint:
                self.checkpoint.add(jobs[k], outcome)
            yield k, outcome

    def _here(self, jobs: Mapping[int, Job]) -> Iterator[tuple[int, Any]]:
        for k, job in jobs.items():
            outcome = job.run(self.plugins, self.stopped)
            if self.stopped():  # it may have been cut short
                return
            yield k, outcome

    def _away(self, jobs: Mapping[int, Job]) -> Iterator[tuple[int, Any]]:
        assert self._executor is not None
        waiting, running = iter(jobs.items()), dict[Future[Any], int]()
        plugins = self.plugins if self.sent else None
        try:
            while not self.stopped():
                with _interrupts_held():
                    for k, job in itertools.islice(waiting, _AHEAD - len(running)):
                        running[self._executor.submit(_work, job, plugins, __version__)] = k
                if not running:
                    return
                done = wait(running, 0.1, FIRST_COMPLETED).done
                for future in done | {future for future in running if future.cancelled()}:
                    yield running.pop(future), future.result()
        except MechwrightError:
            raise
        except Exception as error:
            kept = " What they did is kept: run it again to resume." * bool(self.checkpoint)
            raise InputError(f"the workers failed ({describe(error):.300}).{kept}") from error
        finally:
            for future in running:
                future.cancel()

    @cached_property
    def _executor(self) -> Executor | None:
        if isinstance(self.where, Executor):
            return self.where
        if isinstance(self.where, str):
            return self._cluster(self.where)
        import loky

        if (count := self.where or loky.cpu_count()) == 1:
            return None
        pool = loky.ProcessPoolExecutor(
            count, initializer=_prepare, initargs=(os.getpid(),), env={"OPENBLAS_NUM_THREADS": "1"}
        )
        self.closing.push(
            lambda error, *_: pool.shutdown(kill_workers=bool(error or self.stopped()))
        )
        return pool  # type: ignore[no-any-return]

    def _cluster(self, address: str) -> Executor:
        try:
            from distributed import Client
        except ImportError:
            cause = 'it needs Dask. Install Mechwright with its extra: pip install ".[cluster]"'
            raise InputError(cause, place="scheduler") from None
        try:
            client = Client(address, timeout=_CONNECT, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            cause = f"no Dask scheduler answers at {address!r:.100} ({describe(error):.200})"
            raise InputError(cause, place="scheduler") from None
        self.closing.callback(client.close)
        if not client.nthreads():
            _log.info("The scheduler has no workers yet. The search waits for one.")
        return client.get_executor(pure=False)  # type: ignore[no-any-return]


def _work(job: Job, plugins: Registry | None, version: str) -> Any:
    if version != __version__:
        raise InputError(f"a worker has Mechwright {__version__}, and this is {version}")
    try:
        return job.run(plugins or _installed())
    except MechwrightError:
        raise
    except Exception as error:
        raise PluginError(f"{job.work.__module__} failed in a job: {describe(error)}") from error


_installed = cache(Registry)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process that is started meanwhile does not see Ctrl-C while it loads, where that can be."""
    mask = getattr(signal, "pthread_sigmask", None)
    before = mask and mask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        if mask:
            mask(signal.SIG_SETMASK, before)


def _prepare(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and ends if that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
