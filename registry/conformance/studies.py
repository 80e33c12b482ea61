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
_DEFAULT_PROBLEMS = (
    Problem("path", target=_LOOP),
    Problem("function", target={"angle": _TURN / 4, "output": _TURN**1.5 / 100}),
    Problem("path", structure="watt-1", target=_LOOP),
)


class _StudyCaught(BaseException):
    """An exception that carries a study out of its task, past every handler of errors."""


class _StudyCatcher:
    """A look-up of the installed plugins in which every objective raises `_StudyCaught`."""

    def get(self, kind: Kind[Any], name: str, options: Mapping[str, Any] | None = None) -> Any:
        return self if kind is OBJECTIVE else installed().get(kind, name, options)

    def all(self, kind: Kind[T]) -> Mapping[str, T]:
        return installed().all(kind)

    def landscape(self, study: Study) -> None:
        raise _StudyCaught(study)


def accepted_studies(subject: Subject, use: Callable[[Study], T]) -> list[tuple[Study, T]]:
    """Apply `use` to each example's study, or else to the first default one that it accepts."""
    if problems := subject.problems():
        return [(study, use(study)) for study in map(_study, problems)]
    for study in map(_study, _DEFAULT_PROBLEMS):
        with suppress(InputError):
            return [(study, use(study))]
    raise AssertionError("it refuses each study that was tried: give a problem in `examples`")


def sample(space: Space, count: int) -> Floats:
    """Return `count` random candidates, the same at every call."""
    return space.from_unit(np.random.default_rng(count).random((count, len(space.axes))))


def _study(problem: Problem) -> Study:
    """Start to solve a problem, and return the first study that its task gives to an objective."""
    try:
        task = installed().get(TASK, problem.task)
        task.solve(problem, attrs.evolve(context(), plugins=_StudyCatcher()))
    except _StudyCaught as caught:
        study: Study = caught.args[0]
        return study
    raise InputError("one of them is solved with no objective", place="examples")
