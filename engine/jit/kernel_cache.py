"""numba's cache on disk, guarded against damaged files. Importing this loads numba.

numba trusts what it finds there. An empty file, as a crash or a full disk leaves one, would fail
every later run, and changed machine code could end the process.
"""

import logging
import pickle
import zlib
from contextlib import suppress
from typing import Any

from numba.core import caching, serialize


class _Checksummed(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """A serializer that saves a checksum, and tests it before any of the kernel is loaded."""

    def reduce(self, kernel: Any) -> tuple[int, bytes]:
        content = serialize.dumps(super().reduce(kernel))
        return zlib.crc32(content), content

    def rebuild(self, target_context: Any, payload: tuple[int, bytes]) -> Any:
        checksum, content = payload
        if zlib.crc32(content) != checksum:
            raise ValueError("the checksum differs")
        return super().rebuild(target_context, pickle.loads(content))


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that recompiles a kernel it cannot load, and ignores a failure to save one."""

    _impl_class = _Checksummed

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(signature, target_context)
        except Exception:  # a damaged file can make the loader raise anything
            logging.getLogger("mechwright").info("A damaged cache of compiled code is replaced.")
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, kernel: Any) -> None:
        with suppress(Exception):  # the disk may be full, or the index still damaged
            super().save_overload(signature, kernel)
