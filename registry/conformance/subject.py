"""The plugin that is being checked, and what all the checks share."""

import os
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from mechwright.core import Context, InputError, Problem, Progress
from mechwright.core.protocols import Kind
from mechwright.engine.io.files import read_file
from mechwright.registry.hooks import Guarded
from mechwright.registry.registry import Registry, installed

T = TypeVar("T")


@attrs.define(eq=False, slots=False)
class Subject:
    """`given` is the plugin as its author gave it."""

    kind: Kind[Any]
    given: object
    options: Mapping[str, Any] | None
    examples: tuple[Any, ...]
    _kept: dict[object, Any] = attrs.Factory(dict)

    @cached_property
    def plugin(self) -> Any:
        """It behind the guard that any author's plugin gets, which checks types and shapes."""
        if isinstance(self.given, str):
            found = installed().get(self.kind, self.given, self.options)
            return Guarded(self.kind, found.plugin, repr(found), foreign=True)
        name, own = getattr(self.given, "__name__", type(self.given).__name__), Registry(path=[])
        own.register(self.kind, name, self.given)
        return own.get(self.kind, name, self.options)

    def once(self, work: Callable[["Subject"], T]) -> T:
        """What several checks need, worked out for the first."""
        if work not in self._kept:
            self._kept[work] = work(self)
        return self._kept[work]  # type: ignore[no-any-return]

    def problems(self) -> list[Problem]:
        """Its examples, which are problems or their files."""
        found = [
            Problem.from_data(read_file(Path(each), installed()), Path(each))
            if isinstance(each, str | os.PathLike)
            else each
            for each in self.examples
        ]
        if not all(isinstance(each, Problem) for each in found):
            raise InputError("expected problems or their files", place="examples")
        return found


def context(*, stopped: bool = False) -> Context:
    """A fresh one, always with the same seed. It checks what it is told."""
    return Context(installed(), np.random.default_rng(7), _heard, lambda: stopped)


def _heard(event: Progress) -> None:
    require(0 <= event.done <= 1, f"it reports {event.done} as done, and not a share from 0 to 1")


def require(holds: object, otherwise: str) -> None:
    """Fail the check unless something holds, everywhere if it is an array."""
    if not np.all(holds):  # type: ignore[call-overload]
        raise AssertionError(otherwise)


def alike(first: ArrayLike, second: ArrayLike, share: float = 1e-7) -> bool:
    """Whether two arrays have one shape and, but for rounding, the same numbers."""
    same = np.shape(first) == np.shape(second)
    return same and np.allclose(first, second, share, share, equal_nan=True)
