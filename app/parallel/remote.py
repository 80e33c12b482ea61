"""Remote calls: submitting work to any executor, and getting back its value or its error.

Between processes, both the call and the reply are serialized with cloudpickle. Lambdas and classes
defined in a notebook therefore work, and a value that cannot be serialized fails only its own call,
not the pool.
"""

import pickle
import traceback
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, NoReturn

import attrs

from mechwright.core import InputError
from mechwright.core.version import __version__
from mechwright.registry.hooks import describe
from mechwright.registry.registry import Registry, installed, registered


def submit(executor: Executor, work: Callable[[Registry], Any], plugins: Registry) -> Future[Any]:
    """Submit a call. A worker loads its own installed plugins, and is sent any others."""
    return executor.submit(_RemoteCall(work, plugins))


def outcome(future: Future[Any]) -> Any:
    """Return the value of a submitted call, or raise the error that it raised."""
    if not isinstance(reply := future.result(), _Reply):
        return reply
    value = pickle.loads(reply.payload)
    if reply.failed:
        raise value
    return value


class _Reply(NamedTuple):
    payload: bytes
    failed: bool


@attrs.frozen(eq=False)
class _RemoteCall:
    """A call that runs directly on a thread, and serializes itself for another process."""

    work: Callable[[Registry], Any]
    plugins: Registry

    def __call__(self) -> Any:
        return self.work(self.plugins)

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        own, extras = None if self.plugins is installed() else self.plugins, []
        for extra in registered(installed()):
            with suppress(Exception):  # an unpicklable plugin may not be needed by the worker
                extras.append(cloudpickle.dumps(extra))
        try:
            payload = cloudpickle.dumps((self.work, own, extras))
        except Exception as error:
            return partial, (_refuse, f"it cannot be sent to a worker: {describe(error)}")
        return partial, (_execute, __version__, payload)


def _refuse(cause: str) -> NoReturn:
    raise InputError(cause)


def _execute(version: str, payload: bytes) -> _Reply:
    """Run a serialized call on a worker, and serialize its value or its error."""
    import cloudpickle

    if version != __version__:
        _refuse(f"a worker has Mechwright {__version__}, and this is {version}")
    try:
        work, plugins, extras = pickle.loads(payload)
        for extra in extras:
            installed().register(*pickle.loads(extra))
        return _Reply(cloudpickle.dumps(work(plugins or installed())), failed=False)
    except Exception as error:
        trace = f"On a worker:\n{traceback.format_exc().rstrip()}"
        try:
            sendable = pickle.loads(cloudpickle.dumps(error))
        except Exception:
            sendable = RuntimeError(describe(error))
        sendable.add_note(trace)
        return _Reply(cloudpickle.dumps(sendable), failed=True)
