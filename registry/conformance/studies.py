"""The studies that real tasks state, for the checks of objectives and methods."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, TypeVar

import attrs
import numpy as np

from mechwright.core import OBJECTIVE, TASK, Floats, InputError, Problem, Space, Study
from mechwright.core.protocols import Kind
from mechwright.registry.conformance.subject import Subject, context
from mechwright.registry.registry import installed

T = TypeVar("T")

_TURN = np.arange(0, 360, 40)
_LOOP = {"x": 30 * np.cos(np.radians(_TURN)), "y": 12 * np.sin(np.radians(_TURN)), "angle": _TURN}
_USUAL = (
    Problem("path", target=_LOOP),
    Problem("function", target={"angle": _TURN / 4, "output": _TURN**1.5 / 100}),
    Problem("path", structure="watt-1", target=_LOOP),
)


class _Stated(BaseException):
    """Carries a study out of its task, past every handler of errors."""


class _Listener:
    """The installed plugins, but with itself as every objective."""

    def get(self, kind: Kind[Any], name: str, options: Mapping[str, Any] | None = None) -> Any:
        return self if kind is OBJECTIVE else installed().get(kind, name, options)

    def all(self, kind: Kind[T]) -> Mapping[str, T]:
        return installed().all(kind)

    def landscape(self, study: Study) -> None:
        raise _Stated(study)


def served(subject: Subject, use: Callable[[Study], T]) -> list[tuple[Study, T]]:
    """What a plugin makes of its examples' studies, or of the first usual one that it accepts."""
    if problems := subject.problems():
        return [(study, use(study)) for study in map(_study, problems)]
    for study in map(_study, _USUAL):
        with suppress(InputError):
            return [(study, use(study))]
    raise AssertionError("it refuses each study that was tried: give a problem in `examples`")


def sample(space: Space, count: int) -> Floats:
    """So many candidates, always the same."""
    return space.from_unit(np.random.default_rng(count).random((count, len(space.axes))))


def _study(problem: Problem) -> Study:
    try:
        task = installed().get(TASK, problem.task)
        task.solve(problem, attrs.evolve(context(), plugins=_Listener()))
    except _Stated as stated:
        study: Study = stated.args[0]
        return study
    raise InputError("one of them is solved with no objective", place="examples")
