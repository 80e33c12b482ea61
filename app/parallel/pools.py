"""Starting a pool of workers: the caller's executor, local processes, or a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple, TypeAlias

from mechwright.core import InputError
from mechwright.registry.hooks import describe

WorkerSpec: TypeAlias = int | str | Executor | None
"""A number of processes, a Dask scheduler's address, any executor, or None for every core."""

MOST_PROCESSES = 512

_CONNECT = 5  # seconds
# These log tracebacks when a scheduler is lost.
_NOISY = ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio")


class Pool(NamedTuple):
    """An executor, and what is known about its workers.

    Attributes:
        executor: What the jobs are submitted to.
        vacant: A function that tells whether it has no workers at present.
        lost: A function that returns why it failed, or None if that is not known.
        kills: Whether it kills its workers on shutdown.
    """

    executor: Executor
    vacant: Callable[[], bool] = lambda: False
    lost: Callable[[], str | None] = lambda: None
    kills: bool = False

    def cancel(self, futures: Iterable[Future[Any]]) -> None:
        """Cancel unfinished jobs, unless the pool `kills`: it then crashes on cancelled ones."""
        if not self.kills:
            for future in futures:
                future.cancel()


def start(workers: WorkerSpec, stopped: Callable[[], bool], closing: ExitStack) -> Pool:
    """Start a pool. `closing` shuts it down, unless it is the caller's own executor."""
    if isinstance(workers, Executor):
        return Pool(workers)
    if isinstance(workers, str):
        return _cluster(workers, closing)
    return _processes(workers or cores(), stopped, closing)


def cores() -> int:
    """Return the number of cores that this process may use."""
    import loky

    return int(loky.cpu_count())


def _processes(count: int, stopped: Callable[[], bool], closing: ExitStack) -> Pool:
    """Start local processes with loky, which neither forks nor runs the caller's script again."""
    import loky

    watched, held = multiprocessing.Pipe(duplex=False)
    closing.callback(watched.close)
    closing.callback(held.close)
    pool = loky.ProcessPoolExecutor(
        count, initializer=_prepare, initargs=(watched,), env={"OPENBLAS_NUM_THREADS": "1"}
    )
    closing.push(lambda error, *_: pool.shutdown(kill_workers=bool(error or stopped())))
    with _interrupts_held():
        pool.submit(int)  # starts the processes
    return Pool(pool, kills=True)


def _cluster(address: str, closing: ExitStack) -> Pool:
    """Connect to the Dask scheduler at an address."""
    try:
        from distributed import Client
    except ImportError:
        cause = 'it needs Dask. Install Mechwright with its extra: pip install ".[cluster]"'
        raise InputError(cause, place="scheduler") from None
    for log in map(logging.getLogger, _NOISY):
        closing.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL + 1)
    try:
        client: Any = Client(address, timeout=_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = f"no Dask scheduler answers at {address!r:.100} ({describe(error):.200})"
        raise InputError(cause, place="scheduler") from None
    closing.callback(client.close)
    return Pool(
        client.get_executor(pure=False),
        lambda: not client.nthreads(),
        lambda: None if client.status == "running" else f"the scheduler at {address} was lost",
    )


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Block Ctrl-C, where the system allows, so that a new process does not get it as it loads."""
    mask = getattr(signal, "pthread_sigmask", None)
    before = mask and mask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        if mask:
            mask(signal.SIG_SETMASK, before)


def _prepare(pipe: Any) -> None:
    """Make a worker ignore Ctrl-C, and exit if its parent is killed.

    Only the parent holds the other end of the `pipe`, so the system closes it when the parent dies.
    Polling the parent's process id would not work: Windows goes on reporting that of a dead one.
    """

    def watch() -> None:
        with suppress(EOFError, OSError):
            pipe.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
