"""Opening and checking what the calls are given."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from mechwright.core import Design, InputError, Mechanism, Problem, Result, structure
from mechwright.core.chain import Chain
from mechwright.core.errors import located
from mechwright.core.files import read_file
from mechwright.registry import Registry
from mechwright.registry.registry import installed as installed

File: TypeAlias = str | os.PathLike[str]


def load(path: File, *, plugins: Registry | None = None) -> Any:
    """The `Mechanism`, `Problem` or `Result` that a file holds."""
    path = Path(path)
    data = read_file(path, plugins or installed())
    with located(source=str(path)):
        if isinstance(data.get("designs"), list):
            return Result.from_data(data)
        if data.keys() & {"task", "target", "limits", "follower"}:
            return Problem.from_data(data, path)
        if data.keys() >= {"x", "y"}:
            raise InputError('this is a table of points; name it in a problem file, under "target"')
        return Mechanism.from_data(data)


@contextmanager
def opened(given: object, plugins: Registry) -> Iterator[object]:
    """A value, loaded if it is a file's name, which errors then carry."""
    if isinstance(given, str | os.PathLike):
        with located(source=os.fspath(given)):
            yield load(given, plugins=plugins)
    else:
        yield given


@contextmanager
def mechanism_of(given: File | Mechanism, plugins: Registry) -> Iterator[Mechanism]:
    """The same for a mechanism."""
    with opened(given, plugins) as value:
        if not isinstance(value, Mechanism):
            advice = "; each of a result's designs has a .mechanism" * isinstance(
                value, Result | Design
            )
            raise InputError(f"expected a mechanism, not a {type(value).__name__}{advice}")
        yield value


@contextmanager
def chain_of(given: File | Mechanism, plugins: Registry | None) -> Iterator[Chain]:
    """The same, made ready to solve."""
    plugins = plugins or installed()
    with mechanism_of(given, plugins) as mechanism:
        yield Chain.of(mechanism, plugins)


def whole(given: int, name: str, most: float = np.inf, least: int = 0) -> int:
    """An argument that is a whole number, from `least` to `most`."""
    if not least <= (value := structure(given, int, name)) <= most:
        allowed = f"{least} or more" if most == np.inf else f"from {least} to {most}"
        raise InputError(f"it must be {allowed}, not {value}", place=name)
    return value
