"""Writing to standard output and standard error after their reader has gone."""

import errno
import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TextIO


class TolerantStream:
    """A wrapper of a text stream that records the first `failure` to write, and drops the rest."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @property
    def reader_left(self) -> bool:
        """Whether the failure was a closed pipe, which Windows reports as an invalid argument."""
        return self.failure is not None and self.failure.errno in (errno.EPIPE, errno.EINVAL)

    def write(self, text: str) -> int:
        self._try(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._try(self._stream.flush)

    def _try(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            self.failure = self.failure or error
            # Python flushes the stream again as it exits, and worker processes inherit it.
            with suppress(OSError):
                descriptor = self._stream.fileno()
                os.dup2(nowhere := os.open(os.devnull, os.O_WRONLY), descriptor)
                os.close(nowhere)
