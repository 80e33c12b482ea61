"""Compiling hot kernels with numba: late, cached on disk, and announced."""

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
    """Compile a function on its first call. It may call the `helper` functions of its folder."""

    @cache
    def kernel() -> Callable[P, R]:
        import numba
        from numba.extending import register_jitable

        from mechwright.engine.jit.kernel_cache import KernelCache

        _prepare()
        while _helpers:
            register_jitable(error_model="numpy", nogil=True)(_helpers.pop())
        function.__qualname__ += f"_{_stamp(Path(function.__code__.co_filename).parent):08x}"
        made = numba.njit(function, error_model="numpy", nogil=True)
        with suppress(RuntimeError):  # neither the package's folder nor a home one can be written
            made._cache = KernelCache(function)  # as `cache=True` sets numba's own
        return made  # type: ignore[no-any-return]

    @wraps(function)
    def call(*args: P.args, **keys: P.kwargs) -> R:
        with _registering:
            made = kernel()
        return made(*args, **keys)

    return call


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """Mark a function that compiled kernels call."""
    _helpers.append(function)
    return function


@cache
def _stamp(folder: Path) -> int:
    """For the name of a kernel's cache, since numba sees no change to a helper in another file."""
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return zlib.crc32(b"".join(source for source in sources if b"@helper" in source))


def where(condition: Any, yes: Any, no: Any) -> Any:
    """`np.where`, for a helper that serves arrays, and plain numbers in a kernel."""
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
