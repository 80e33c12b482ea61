"""Opening and checking what the calls are given."""

import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from mechwright.catalogue.catalogue import Catalogue, is_name
from mechwright.core import Design, InputError, Mechanism, Plugins, Problem, Result, structure
from mechwright.core.protocols import Kind
from mechwright.engine import Assembly, DrawingFile, Table, located
from mechwright.engine.io.files import read_file
from mechwright.parallel.pools import MOST_PROCESSES, Where
from mechwright.registry.registry import installed as installed

File: TypeAlias = str | os.PathLike[str]


def load(path: File, *, plugins: Plugins | None = None) -> Any:
    """The `Mechanism`, `Problem` or `Result` that a file holds, or the catalogue's of that name."""
    if is_name(str(path := Path(path))):
        return Catalogue().get(str(path)).mechanism
    return value_in(read_file(path, plugins or installed()), path)


def value_in(data: Mapping[str, Any], path: Path) -> Mechanism | Problem | Result:
    """What the keys that were read from a file describe."""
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
    """Add a plugin's class, or an instance, to the installed ones for the rest of this process.

    `kind` is such as "law" or "objective". One that was registered by that name is replaced.
    """
    installed().register(kind, name, plugin)


@contextmanager
def opened(given: object, plugins: Plugins) -> Iterator[object]:
    """A value, loaded if it is a file's name, which errors then carry."""
    if isinstance(given, str | os.PathLike):
        with located(source=os.fspath(given)):
            yield load(given, plugins=plugins)
    else:
        yield given


@contextmanager
def mechanism_of(given: File | Mechanism, plugins: Plugins) -> Iterator[Mechanism]:
    """The same for a mechanism."""
    with opened(given, plugins) as value:
        if not isinstance(value, Mechanism):
            advice = "; each of a result's designs has a .mechanism" * isinstance(
                value, Result | Design
            )
            raise InputError(f"expected a mechanism, not a {type(value).__name__}{advice}")
        yield value


@contextmanager
def assembly_of(given: File | Mechanism, plugins: Plugins | None) -> Iterator[Assembly]:
    """Open a mechanism in its own assembly mode. Errors in the block name its file."""
    plugins = plugins or installed()
    with mechanism_of(given, plugins) as mechanism:
        yield Assembly.of(mechanism, plugins)


def whole(given: int, name: str, most: float = np.inf, least: int = 0) -> int:
    """An argument that is a whole number, from `least` to `most`."""
    if not least <= (value := structure(given, int, name)) <= most:
        allowed = f"{least} or more" if most == np.inf else f"from {least} to {most}"
        raise InputError(f"it must be {allowed}, not {value}", place=name)
    return value


def where(workers: Where) -> Where:
    """An argument that says where work is done."""
    if isinstance(workers, str | Executor | None):
        return workers
    return whole(workers, "workers", MOST_PROCESSES, least=1)


def design_of(result: Result, index: int) -> Design:
    """The design that an argument picks."""
    if whole(index, "design") >= len(result.designs):
        raise InputError(f"there is no such design: it has {len(result.designs)}")
    return result.designs[index]


def checked_names(given: Sequence[str], place: str) -> tuple[str, ...]:
    """Check an argument that is one name or several."""
    return structure([given] if isinstance(given, str) else given, tuple[str, ...], place)
