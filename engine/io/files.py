"""Reading and writing files through the format plugin that their suffix names."""

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import attrs

from mechwright.core import (
    FORMAT,
    TASK,
    Design,
    Format,
    InputError,
    Mechanism,
    Plugins,
    Problem,
    Result,
    structure,
)
from mechwright.core.errors import WriteError, located, spared, warn_about
from mechwright.engine.io.curves import DrawingFile
from mechwright.engine.io.imported import Imported
from mechwright.engine.io.tables import columns_of

MAX_BYTES = 50_000_000

_USUAL_BYTES = 1_000_000  # a read sets aside as much memory as it asks for


def read_file(path: Path, plugins: Plugins) -> Mapping[str, Any]:
    """A file's keys, or a table's columns. A name from Windows may have backslashes."""
    with using(path, "read"):
        if not path.exists() and (plain := Path(str(path).replace("\\", "/"))).exists():
            path = plain
        if not path.exists() and not str(path).isprintable():
            raise InputError(
                "its name has a sign that cannot be shown: write a path with /, not \\"
            )
        with path.open("rb") as file:
            content = file.read(_USUAL_BYTES)
            content += file.read(MAX_BYTES + 1 - len(content)) if file.peek() else b""
        if len(content) > MAX_BYTES:
            raise InputError(f"it is larger than the limit of {MAX_BYTES // 10**6} MB")
        return read_content(path, content, plugins)


def read_content(path: Path, content: bytes, plugins: Plugins) -> Mapping[str, Any]:
    """What the content of a file of that name holds. An imported mechanism gets its drive."""
    found = format_of(path, plugins).read(content)
    if isinstance(found, Imported):
        found = found.with_best_drive(plugins)
        warn_about(path, found.notes)
    return found


@attrs.frozen
class _TableKeys:
    file: str
    sheet: str | None = None


@contextmanager
def table_file(
    given: Any, known: Mapping[str, str], unit: str, folder: Path, plugins: Plugins, **keys: Any
) -> Iterator[Mapping[str, Any]]:
    """The `columns_of` a file's name, or of its `file` and `sheet`. Errors in the block name it."""
    named = structure({"file": str(given)} if isinstance(given, str | Path) else given, _TableKeys)
    with located(source=str(path := folder / named.file)):
        found = columns_of(read_file(path, plugins), known, unit, sheet=named.sheet, **keys)
        if "file" in found:
            raise InputError("it must hold the columns, and cannot name another file")
        warn_about(path, found.notes)
        yield found


def read_mechanism(given: Any, folder: Path, plugins: Plugins) -> Mechanism:
    """A key's mechanism: itself, its keys, its file in `folder`, or a result's best design."""
    if isinstance(given, str | Path):
        with located(source=str(folder / given)):
            return read_mechanism(read_file(folder / given, plugins), folder, plugins)
    if isinstance(given, Mapping) and isinstance(given.get("designs"), list):
        given = Result.from_data(given)
    elif isinstance(given, Mapping):
        if "task" in given:
            raise InputError("this is a problem, where a mechanism or a result is needed")
        if isinstance(given, DrawingFile):
            raise InputError("this is a drawing, which can be a target but not a mechanism")
        given = Mechanism.from_data(given)
    given = given.best if isinstance(given, Result) else given
    given = given.mechanism if isinstance(given, Design) else given
    if not isinstance(given, Mechanism):
        raise InputError(f"expected a name or a mechanism, found {given!r:.60}")
    return given


@contextmanager
def given_for(task: str, given: Any, folder: Path, plugins: Plugins) -> Iterator[Problem | Result]:
    """A key's problem or result of some task: itself, its keys, or its file in `folder`.

    Errors within the block name that file.
    """
    path = folder / given if isinstance(given, str | Path) else None
    with located(source=str(path or "")):
        given = read_file(path, plugins) if path else given
        if isinstance(given, Mapping) and "task" in given:
            solved = isinstance(given.get("designs"), list)
            given = Result.from_data(given) if solved else Problem.from_data(given, path)
        if not isinstance(given, Problem | Result) or given.task != task:
            raise InputError(f'expected a result of the task "{task}"')
        if isinstance(given, Result):
            # Its own task refuses a design that an edit has broken.
            plugins.get(TASK, task).describe(given.problem, given.best, plugins)
        yield given


def check_writable(path: Path, kind: type | tuple[type, ...], plugins: Plugins) -> None:
    """Refuse now, before any work is done, a file that could not be written afterwards."""
    kinds = kind if isinstance(kind, tuple) else (kind,)
    with using(path, "write"):
        if not any(map(format_of(path, plugins).accepts, kinds)):
            able = []
            for name, each in plugins.all(FORMAT).items():
                with spared():
                    able += [f".{name}"] * any(map(each.accepts, kinds))
            raise InputError(f"this cannot be saved as {path.suffix}; use {' or '.join(able)}")
    check_place(path)


def check_place(path: Path) -> None:
    """Refuse a path at which no file of any kind could be written now."""
    with using(path, "write"):
        if path.exists() and not path.is_file():
            raise WriteError("cannot write it: it is not a plain file")
        if not path.parent.is_dir():
            raise WriteError(f'cannot write it: there is no folder "{path.parent}"')
        # Only trying shows a lock or a folder's rights on Windows, where os.access sees neither.
        with _draft_beside(path.resolve()) as draft:
            draft.touch()
        if path.exists():
            with _lock_reported():
                path.open("r+b").close()


def check_apart(source: Path, path: Path) -> None:
    """Refuse to write over the input."""
    with using(path, "write"):
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError("this is the input, and would be overwritten")


def write_file(path: Path, value: object, plugins: Plugins) -> None:
    """Write a file whole, or leave things as they were."""
    check_writable(path, type(value), plugins)
    with using(path, "write"):
        content = format_of(path, plugins).write(value)
    write_bytes(path, content)


def write_bytes(path: Path, content: bytes) -> None:
    """Write a file's content whole, or leave things as they were."""
    with using(path, "write"), _draft_beside(final := path.resolve()) as draft:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if final.exists():
            shutil.copymode(final, draft)
        with _lock_reported():
            draft.replace(final)


@contextmanager
def _draft_beside(path: Path) -> Iterator[Path]:
    """A name for a temporary file in the same folder. The file is removed at the end."""
    draft = path.with_name(f".mechwright-{secrets.token_hex(6)}.tmp")
    try:
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _lock_reported() -> Iterator[None]:
    try:
        yield
    except PermissionError:
        cause = "permission denied. It may be open in another program, or read-only"
        raise WriteError(f"cannot write it: {cause}") from None


def format_of(path: Path, plugins: Plugins) -> Format:
    """The plugin that a file's suffix names."""
    with located(source=str(path)):
        if not path.suffix:
            raise InputError("its name needs a suffix, such as .toml, that tells its format")
        return plugins.get(FORMAT, path.suffix[1:].lower())


@contextmanager
def using(path: Path, verb: str) -> Iterator[None]:
    """Name a file in the errors that arise while it is read or written."""
    with located(source=str(path)):
        if "\0" in str(path):
            raise InputError("a file's name cannot hold a NUL character")
        try:
            yield
        except OSError as error:
            kind = WriteError if verb == "write" else InputError
            raise kind(f"cannot {verb} it: {(error.strerror or str(error)).lower()}") from None
