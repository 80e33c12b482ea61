"""Loading and validating the arguments of the public functions."""

import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np

from mechwright.catalogue.catalogue import Catalogue, is_name
from mechwright.core import Design, InputError, Mechanism, Plugins, Problem, Result, structure
from mechwright.core.protocols import Kind
from mechwright.engine import Assembly, DrawingFile, Table, located
from mechwright.engine.io.files import read_file
from mechwright.parallel.pools import MOST_PROCESSES, WorkerSpec
from mechwright.registry.registry import installed as installed

T = TypeVar("T")
File: TypeAlias = str | os.PathLike[str]


def load(path: File, *, plugins: Plugins | None = None) -> Any:
    """Read a mechanism, a problem or a result from a file.

    Args:
        path: The file, whose suffix names its format; or the name of a mechanism in the catalogue,
            which has no suffix.
        plugins: The `Registry` to use. By default it holds the installed plugins.

    Returns:
        A `Mechanism`, a `Problem` or a `Result`, according to the keys in the file.

    Raises:
        InputError: If the file cannot be read, is malformed, or holds only a table or a drawing.

    Example:
        >>> import mechwright as mw
        >>> mechanism = mw.load("examples/slider-crank.toml")
        >>> list(mechanism.links), mechanism.mobility
        (['frame', 'crank', 'rod', 'block'], 1)
        >>> mw.load("examples/straight-line.toml").task
        'path'
    """
    if is_name(str(path := Path(path))):
        return Catalogue().get(str(path)).mechanism
    return value_in(read_file(path, plugins or installed()), path)


def value_in(data: Mapping[str, Any], path: Path) -> Mechanism | Problem | Result:
    """Build the mechanism, problem or result that the keys of a file describe."""
    with located(source=str(path)):
        if isinstance(data.get("designs"), list):
            return Result.from_data(data)
        if data.keys() & {"task", "target", "limits", "follower"}:
            return Problem.from_data(data, path)
        if isinstance(data, Table | DrawingFile) or data.keys() >= {"x", "y"}:
            what = "a drawing" if isinstance(data, DrawingFile) else "a table"
            raise InputError(f'this is {what}; name it in a problem file, under "target"')
        return Mechanism.from_data(data)


def register(kind: Kind[Any] | str, name: str, plugin: object) -> None:
    """Add a plugin to the installed ones, for the rest of this process.

    Args:
        kind: The kind of plugin, such as "law" or "objective", or its constant in
            `mechwright.core`.
        name: The name by which problems refer to it, with no space or colon. A plugin that was
            registered under this name before is replaced.
        plugin: A class that follows the protocol of its kind, or an instance of one.

    Raises:
        InputError: If the kind is unknown or the name is not allowed.
        PluginError: If the plugin does not follow its protocol.

    Example:
        >>> import mechwright as mw
        >>> class Cubic:
        ...     def derivatives(self, k):
        ...         return 3 * k**2 - 2 * k**3, 6 * k - 6 * k**2, 6 - 12 * k, -12 + 0 * k
        >>> mw.register("law", "my-cubic", Cubic)
        >>> round(mw.compare_laws("my-cubic").peaks["my-cubic"]["speed"], 3)
        1.5
    """
    installed().register(kind, name, plugin)


@contextmanager
def opened(given: object, plugins: Plugins) -> Iterator[object]:
    """Yield a value, after loading it if it is a file's name. Errors in the block name the file."""
    if isinstance(given, str | os.PathLike):
        with located(source=os.fspath(given)):
            yield load(given, plugins=plugins)
    else:
        yield given


@contextmanager
def mechanism_of(given: File | Mechanism, plugins: Plugins) -> Iterator[Mechanism]:
    """Yield a value as `opened` does, and require that it is a mechanism."""
    with opened(given, plugins) as value:
        if not isinstance(value, Mechanism):
            cause = f"expected a mechanism, not a {type(value).__name__}"
            if isinstance(value, Result | Design):
                cause += "; each of a result's designs has a .mechanism"
            raise InputError(cause)
        yield value


@contextmanager
def assembly_of(given: File | Mechanism, plugins: Plugins | None) -> Iterator[Assembly]:
    """Open a mechanism in its own assembly mode. Errors in the block name its file."""
    plugins = plugins or installed()
    with mechanism_of(given, plugins) as mechanism:
        yield Assembly.of(mechanism, plugins)


def checked_int(given: int, name: str, most: float = np.inf, least: int = 0) -> int:
    """Check that an argument is an integer from `least` to `most`."""
    if not least <= (value := structure(given, int, name)) <= most:
        allowed = f"{least} or more" if most == np.inf else f"from {least} to {most}"
        raise InputError(f"it must be {allowed}, not {value}", place=name)
    return value


def checked_workers(workers: WorkerSpec) -> WorkerSpec:
    """Check a `workers` argument."""
    if isinstance(workers, str | Executor | None):
        return workers
    return checked_int(workers, "workers", MOST_PROCESSES, least=1)


def design_of(result: Result, index: int) -> Design:
    """Return the design of a result that a `design` argument selects."""
    if checked_int(index, "design") >= len(result.designs):
        raise InputError(f"there is no such design: it has {len(result.designs)}")
    return result.designs[index]


def mechanism_in(given: T | Design) -> T | Mechanism:
    """Return the mechanism of a design, and any other value as it is."""
    return given.mechanism if isinstance(given, Design) else given


def checked_names(given: Sequence[str], place: str) -> tuple[str, ...]:
    """Check an argument that is one name or several."""
    return structure([given] if isinstance(given, str) else given, tuple[str, ...], place)
