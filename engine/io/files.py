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
from mechwright.core.errors import WriteError, located, skip_failed_plugin, warn_about
from mechwright.engine.io.curves import DrawingFile
from mechwright.engine.io.imported import Imported
from mechwright.engine.io.tables import columns_of

MAX_BYTES = 50_000_000

_USUAL_BYTES = 1_000_000  # read first, since a read allocates all the memory that it asks for


def read_file(path: Path, plugins: Plugins) -> Mapping[str, Any]:
    """Read a file's keys, or a table's columns. A path from Windows may have backslashes."""
    with file_errors(path, "read"):
        if not path.exists() and (plain := Path(str(path).replace("\\", "/"))).exists():
            path = plain
        if not path.exists() and not str(path).isprintable():
            cause = "its name has a character that cannot be shown: write a path with /, not \\"
            raise InputError(cause)
        with path.open("rb") as file:
            content = file.read(_USUAL_BYTES)
            content += file.read(MAX_BYTES + 1 - len(content)) if file.peek() else b""
        if len(content) > MAX_BYTES:
            raise InputError(f"it is larger than the limit of {MAX_BYTES // 10**6} MB")
        return read_content(path, content, plugins)


def read_content(path: Path, content: bytes, plugins: Plugins) -> Mapping[str, Any]:
    """Parse content in the format of `path`, and choose the drive of an imported mechanism."""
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
    """Read the columns of a table's file, as a context manager. Errors in the block name the file.

    Args:
        given: The file's name, or a mapping with the keys "file" and "sheet".
        known: The quantity of each allowed column, such as "length", "angle or length" or `LABEL`.
        unit: The unit to convert lengths to. Angles become degrees, forces N and torques N·m.
        folder: Where the file is looked for.
        plugins: The look-up of formats.
        **keys: `usual` names the columns of a table with no header. `gaps` allows empty cells, as
            None. `angle_range` turns a column of times into "angle".

    Yields:
        The values of each column, by its name.

    Raises:
        InputError: If the file cannot be read, or has an unknown column, unit or value.

    Example:
        >>> import mechwright as mw
        >>> known = {"angle": "angle", "x": "length", "y": "length"}
        >>> with table_file("winder-arc.csv", known, "mm", Path("examples"), mw.Registry()) as t:
        ...     t["angle"][:2]
        [0.0, 6.0]
    """
    named = structure({"file": str(given)} if isinstance(given, str | Path) else given, _TableKeys)
    with located(source=str(path := folder / named.file)):
        found = columns_of(read_file(path, plugins), known, unit, sheet=named.sheet, **keys)
        if "file" in found:
            raise InputError("it must hold the columns, and cannot name another file")
        warn_about(path, found.notes)
        yield found


def read_mechanism(given: Any, folder: Path, plugins: Plugins) -> Mechanism:
    """Return the mechanism that a problem's key gives.

    Args:
        given: A mechanism, a design or a result, the keys of a mechanism or a result, or a file's
            name. A result gives its best design.
        folder: Where a file is looked for.
        plugins: The look-up of formats.

    Raises:
        InputError: If `given` cannot be read, or holds no mechanism.

    Example:
        >>> import mechwright as mw
        >>> read_mechanism("hoecken.toml", Path("examples"), mw.Registry()).pins
        ('O', 'C', 'A', 'B')
    """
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
def read_problem_or_result(
    task: str, given: Any, folder: Path, plugins: Plugins
) -> Iterator[Problem | Result]:
    """Read a task's problem or result, as a context manager. Errors in the block name its file.

    `given` is the value itself, its keys, or the name of its file in `folder`.

    Raises:
        InputError: If it is of another task, or is a result whose best design is not valid.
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
            # Describing a design makes its task refuse one that an edit has broken.
            plugins.get(TASK, task).describe(given.problem, given.best, plugins)
        yield given


def check_writable(path: Path, kind: type | tuple[type, ...], plugins: Plugins) -> None:
    """Raise `InputError`, before any work is done, if a `kind` of value cannot be saved there."""
    kinds = kind if isinstance(kind, tuple) else (kind,)
    with file_errors(path, "write"):
        if not any(map(format_of(path, plugins).accepts, kinds)):
            suffixes = []
            for name, each in plugins.all(FORMAT).items():
                with skip_failed_plugin():
                    if any(map(each.accepts, kinds)):
                        suffixes.append(f".{name}")
            raise InputError(f"this cannot be saved as {path.suffix}; use {' or '.join(suffixes)}")
    check_place(path)


def check_place(path: Path) -> None:
    """Raise `WriteError` if no file of any format can be written at a path."""
    with file_errors(path, "write"):
        if path.exists() and not path.is_file():
            raise WriteError("cannot write it: it is not a plain file")
        if not path.parent.is_dir():
            raise WriteError(f'cannot write it: there is no folder "{path.parent}"')
        # Only trying shows a lock or a folder's rights on Windows, where os.access sees neither.
        with _temporary_beside(path.resolve()) as temporary:
            temporary.touch()
        if path.exists():
            with _lock_reported():
                path.open("r+b").close()


def check_distinct_paths(source: Path, path: Path) -> None:
    """Refuse to write over the input."""
    with file_errors(path, "write"):
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError("this is the input, and would be overwritten")


def write_file(path: Path, value: object, plugins: Plugins) -> None:
    """Write a value atomically, in the format that the path's suffix names."""
    check_writable(path, type(value), plugins)
    with file_errors(path, "write"):
        content = format_of(path, plugins).write(value)
    write_bytes(path, content)


def write_bytes(path: Path, content: bytes) -> None:
    """Write a file atomically: whole, or not at all."""
    with file_errors(path, "write"), _temporary_beside(final := path.resolve()) as temporary:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if final.exists():
            shutil.copymode(final, temporary)
        with _lock_reported():
            temporary.replace(final)


@contextmanager
def _temporary_beside(path: Path) -> Iterator[Path]:
    """Yield a path for a temporary file in the same folder, and remove that file at the end."""
    temporary = path.with_name(f".mechwright-{secrets.token_hex(6)}.tmp")
    try:
        yield temporary
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def _lock_reported() -> Iterator[None]:
    try:
        yield
    except PermissionError:
        cause = "permission denied. It may be open in another program, or read-only"
        raise WriteError(f"cannot write it: {cause}") from None


def format_of(path: Path, plugins: Plugins) -> Format:
    """Return the format plugin that a file's suffix names."""
    with located(source=str(path)):
        if not path.suffix:
            raise InputError("its name needs a suffix, such as .toml, that tells its format")
        return plugins.get(FORMAT, path.suffix[1:].lower())


@contextmanager
def file_errors(path: Path, verb: str) -> Iterator[None]:
    """Name a file in the errors of a block, and reword an `OSError` as "cannot `verb` it"."""
    with located(source=str(path)):
        if "\0" in str(path):
            raise InputError("a file's name cannot hold a NUL character")
        try:
            yield
        except OSError as error:
            kind = WriteError if verb == "write" else InputError
            raise kind(f"cannot {verb} it: {(error.strerror or str(error)).lower()}") from None
