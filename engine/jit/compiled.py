"""Compiling kernels with numba: on first use, cached on disk, and with a notice to the user."""

import logging
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np

P = ParamSpec("P")
R = TypeVar("R")

_helpers: list[Callable[..., Any]] = []
_registering = threading.Lock()


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Decorate a function so that numba compiles it on its first call, and caches it on disk.

    The function may call the `helper` functions of its folder. It releases the GIL, and a division
    by zero gives infinity or NaN, as in NumPy.

    Example:
        >>> @compiled
        ... def total(values):
        ...     return values.sum()
        >>> float(total.__wrapped__(np.ones(3)))  # the plain function, for debugging
        3.0
    """

    @cache
    def kernel() -> Callable[P, R]:
        import numba
        from numba.extending import register_jitable

        from mechwright.engine.jit.kernel_cache import KernelCache

        _prepare()
        while _helpers:
            register_jitable(error_model="numpy", nogil=True)(_helpers.pop())
        folder = Path(function.__code__.co_filename).parent
        function.__qualname__ += f"_{_helpers_checksum(folder):08x}"
        dispatcher = numba.njit(function, error_model="numpy", nogil=True)
        with suppress(RuntimeError):  # neither the package's folder nor a home one can be written
            dispatcher._cache = KernelCache(function)  # as `cache=True` sets numba's own
        return dispatcher  # type: ignore[no-any-return]

    @wraps(function)
    def call(*args: P.args, **keys: P.kwargs) -> R:
        with _registering:
            dispatcher = kernel()
        return dispatcher(*args, **keys)

    return call


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """Decorate a function that `compiled` kernels call. Python can still call it as it is."""
    _helpers.append(function)
    return function


@cache
def _helpers_checksum(folder: Path) -> int:
    """Sum up a folder's helpers for a cache's name, since numba sees no change in other files."""
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return zlib.crc32(b"".join(source for source in sources if b"@helper" in source))


def where(condition: Any, yes: Any, no: Any) -> Any:
    """Choose as `np.where` does, in a helper that gets arrays in Python and scalars in a kernel."""
    return np.where(condition, yes, no)


@cache
def _prepare() -> None:
    from numba.core import event
    from numba.extending import overload

    overload(where)(lambda condition, yes, no: lambda condition, yes, no: yes if condition else no)

    @cache
    def announce() -> None:
        logging.getLogger("mechwright").info(
            "Compiling the numerical kernels. This takes some seconds; later runs reuse them."
        )

    class Notice(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            announce()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Notice())
