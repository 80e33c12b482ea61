"""The plugin that is being checked, and what all the checks share."""

import os
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from mechwright.core import Context, InputError, Mechanism, Problem, Progress
from mechwright.core.protocols import Kind
from mechwright.engine import read_mechanism
from mechwright.engine.io.files import read_file
from mechwright.registry.hooks import GuardedPlugin
from mechwright.registry.registry import Registry, installed

T = TypeVar("T")


@attrs.define(eq=False, slots=False)
class Subject:
    """The plugin under test, with its options and examples. `given` is as its author gave it."""

    kind: Kind[Any]
    given: object
    options: Mapping[str, Any] | None
    examples: tuple[Any, ...]
    _cache: dict[object, Any] = attrs.Factory(dict)

    @cached_property
    def plugin(self) -> Any:
        """The plugin, guarded as a third party's is, so that its answers are validated."""
        if isinstance(self.given, str):
            found = installed().get(self.kind, self.given, self.options)
            return GuardedPlugin(self.kind, found.plugin, repr(found), third_party=True)
        name, own = getattr(self.given, "__name__", type(self.given).__name__), Registry(path=[])
        own.register(self.kind, name, self.given)
        return own.get(self.kind, name, self.options)

    def once(self, work: Callable[["Subject"], T]) -> T:
        """Return `work(self)`, computed for the first check that needs it and then kept."""
        if work not in self._cache:
            self._cache[work] = work(self)
        return self._cache[work]  # type: ignore[no-any-return]

    def mechanisms(self) -> list[Mechanism]:
        """Return the examples as mechanisms. Each may be given as one, or as its file."""
        given = (Path(each) if isinstance(each, os.PathLike) else each for each in self.examples)
        return [read_mechanism(each, Path(), installed()) for each in given]

    def problems(self) -> list[Problem]:
        """Return the examples as problems. Each may be given as one, or as its file."""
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
    """Return a new context, always with the same seed, that checks the progress reported."""
    return Context(installed(), np.random.default_rng(7), _check_progress, lambda: stopped)


def _check_progress(event: Progress) -> None:
    require(0 <= event.done <= 1, f"it reports {event.done} as done, and not a share from 0 to 1")


def require(condition: object, cause: str) -> None:
    """Fail the check unless a condition holds. An array must be true everywhere."""
    if not np.all(condition):  # type: ignore[call-overload]
        raise AssertionError(cause)


def alike(first: ArrayLike, second: ArrayLike, tolerance: float = 1e-7) -> bool:
    """Return whether two arrays have the same shape and, but for rounding, the same numbers."""
    same = np.shape(first) == np.shape(second)
    return same and np.allclose(first, second, tolerance, tolerance, equal_nan=True)
