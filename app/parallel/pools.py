"""The executor for some workers: the caller's own, local processes, or a Dask cluster's client."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple, TypeAlias

from mechwright.core import InputError
from mechwright.registry.hooks import describe

Where: TypeAlias = int | str | Executor | None
"""So many processes, a Dask scheduler's address, any executor, or None for every core."""

MOST_PROCESSES = 512

_CONNECT = 5  # seconds
# These log tracebacks when a scheduler is lost.
_NOISY = ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio")


class Pool(NamedTuple):
    """`vacant` says whether it has no workers now, and `lost` why it failed, if that is known.

    One that `kills` its workers at the end fails their jobs itself, and trips over cancelled ones.
    """

    executor: Executor
    vacant: Callable[[], bool] = lambda: False
    lost: Callable[[], str | None] = lambda: None
    kills: bool = False


def start(where: Where, stopped: Callable[[], bool], closing: ExitStack) -> Pool:
    """The pool for some workers. `closing` stops it, unless it is the caller's own executor."""
    if isinstance(where, Executor):
        return Pool(where)
    if isinstance(where, str):
        return _cluster(where, closing)
    return _processes(where or cores(), stopped, closing)


def cores() -> int:
    """How many this process may use."""
    import loky

    return int(loky.cpu_count())


def _processes(count: int, stopped: Callable[[], bool], closing: ExitStack) -> Pool:
    """Unlike the standard library's, loky's neither fork nor run the caller's script again."""
    import loky

    watched, held = multiprocessing.Pipe(duplex=False)
    closing.callback(watched.close)
    closing.callback(held.close)
    pool = loky.ProcessPoolExecutor(
        count, initializer=_prepare, initargs=(watched,), env={"OPENBLAS_NUM_THREADS": "1"}
    )
    closing.push(lambda error, *_: pool.shutdown(kill_workers=bool(error or stopped())))
    with _interrupts_held():
        pool.submit(int)  # starts them
    return Pool(pool, kills=True)


def _cluster(address: str, closing: ExitStack) -> Pool:
    """The workers of the Dask scheduler at an address."""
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
    """A process that is started meanwhile does not see Ctrl-C while it loads, where that can be."""
    mask = getattr(signal, "pthread_sigmask", None)
    before = mask and mask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        if mask:
            mask(signal.SIG_SETMASK, before)


def _prepare(pipe: Any) -> None:
    """A worker leaves Ctrl-C to its parent, and ends if that is killed.

    Only the parent holds the other end of the `pipe`, so the system closes it when the parent dies.
    The parent's process id would not tell: Windows goes on reporting that of a dead one.
    """

    def watch() -> None:
        with suppress(EOFError, OSError):
            pipe.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
