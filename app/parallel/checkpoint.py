"""The checkpoint file, in which a long search records each finished job so that it can resume.

After a heading, each line has a checksum, the digest of a job, and its outcome as JSON. The digest
covers everything that the outcome depends on, so one file may serve several searches. Lines are
only appended, and a line that a kill cut short fails its checksum.
"""

import hashlib
import json
import logging
import os
import zlib
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs

from mechwright.core import InputError
from mechwright.core.protocols import Job
from mechwright.core.version import __version__
from mechwright.engine.io.files import file_errors

_HEADING = b"Mechwright checkpoint, format 1\n"
_log = logging.getLogger("mechwright")


def in_cache(problem: Path, seed: int) -> Path | None:
    """Return the default checkpoint of a problem file, or None if there is no writable cache."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mechwright"
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    path = folder / f"{_digest(problem.resolve(), seed)}.checkpoint"
    return path if os.access(folder, os.W_OK) else None


def _digest(*data: object) -> str:
    """Hash plain data together with Mechwright's version."""
    text = json.dumps([__version__, *data], default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


@attrs.define(eq=False, slots=False)
class Checkpoint:
    """A checkpoint file. It is created when the first job finishes."""

    path: Path
    _resumed: bool = False
    _failed: bool = False

    def check(self) -> None:
        """Refuse a file that is not a checkpoint, or that cannot be written."""
        with file_errors(self.path, "write"):
            if self.path.exists():
                if not self.path.is_file():
                    raise InputError("cannot write it: it is not a plain file")
                with self.path.open("r+b") as file:
                    if not _HEADING.startswith(file.read(len(_HEADING))):
                        raise InputError("this is no checkpoint, so it is left as it is")
            elif not os.access(self.path.parent, os.W_OK):
                raise InputError(f'cannot write it: "{self.path.parent}" is no folder to write in')

    def find(self, job: Job) -> Any:
        """Return the outcome of a job that finished before this run began, or None."""
        if (found := self._earlier.get(_key(job))) and not self._resumed:
            self._resumed = True
            _log.info("Resuming: what was done before is read from %s", self.path)
        return json.loads(found or b"null")

    def add(self, job: Job, outcome: object) -> None:
        """Record the outcome of a job. If that fails, warn once and let the search go on."""
        line = f"{_key(job)} {json.dumps(outcome, separators=(',', ':'))}".encode()
        try:
            with file_errors(self.path, "write"), self.path.open("ab") as file:
                file.write(_HEADING[file.tell() :] + b"\n%08x %s" % (zlib.crc32(line), line))
        except InputError as error:
            if not self._failed:
                _log.warning("%s. The search goes on, but keeps no more of its work.", error)
            self._failed = True

    @cached_property
    def _earlier(self) -> dict[str, bytes]:
        found: dict[str, bytes] = {}
        with (
            file_errors(self.path, "read"),
            suppress(FileNotFoundError),
            self.path.open("rb") as file,
        ):
            for text in file:
                checksum, _, line = text.rstrip(b"\n").partition(b" ")
                if checksum == b"%08x" % zlib.crc32(line):
                    key, _, outcome = line.partition(b" ")
                    found[key.decode()] = outcome
        return found


def _key(job: Job) -> str:
    return _digest(job.work.__module__, job.work.__qualname__, job.data, job.seed)
