"""Handing work to any executor, and getting back its value or its error.

Between processes all travels by cloudpickle, in both directions. So lambdas and a notebook's
classes get through, and what cannot fails its own errand and not the pool.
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
    """Start some work. A worker has its own installed plugins, and is sent any others."""
    return executor.submit(_Errand(work, plugins))


def outcome(future: Future[Any]) -> Any:
    """What the work returned. What it raised is raised here."""
    if not isinstance(reply := future.result(), _Reply):
        return reply
    value = pickle.loads(reply.parcel)
    if reply.failed:
        raise value
    return value


class _Reply(NamedTuple):
    parcel: bytes
    failed: bool


@attrs.frozen(eq=False)
class _Errand:
    work: Callable[[Registry], Any]
    plugins: Registry

    def __call__(self) -> Any:
        return self.work(self.plugins)

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        own, extras = None if self.plugins is installed() else self.plugins, []
        for extra in registered(installed()):
            with suppress(Exception):  # one that is tied to this process may not be needed there
                extras.append(cloudpickle.dumps(extra))
        try:
            parcel = cloudpickle.dumps((self.work, own, extras))
        except Exception as error:
            return partial, (_refuse, f"it cannot be sent to a worker: {describe(error)}")
        return partial, (_attend, __version__, parcel)


def _refuse(cause: str) -> NoReturn:
    raise InputError(cause)


def _attend(version: str, parcel: bytes) -> _Reply:
    import cloudpickle

    if version != __version__:
        _refuse(f"a worker has Mechwright {__version__}, and this is {version}")
    try:
        work, plugins, extras = pickle.loads(parcel)
        for extra in extras:
            installed().register(*pickle.loads(extra))
        return _Reply(cloudpickle.dumps(work(plugins or installed())), failed=False)
    except Exception as error:
        where = f"On a worker:\n{traceback.format_exc().rstrip()}"
        try:
            sendable = pickle.loads(cloudpickle.dumps(error))
        except Exception:
            sendable = RuntimeError(describe(error))
        sendable.add_note(where)
        return _Reply(cloudpickle.dumps(sendable), failed=True)
