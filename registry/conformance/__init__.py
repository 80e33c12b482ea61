"""The conformance kit: what each kind of plugin must do, as checks that need no test framework."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from mechwright.core import MechwrightError
from mechwright.core.protocols import Kind
from mechwright.registry.conformance import (
    enumerators,
    formats,
    groups,
    laws,
    methods,
    objectives,
    observers,
    solvers,
    tasks,
)
from mechwright.registry.conformance.subject import Subject
from mechwright.registry.registry import kind_of

_CHECKS: Mapping[str, Sequence[Callable[[Subject], None]]] = {
    "group": groups.CHECKS,
    "objective": objectives.CHECKS,
    "solver": solvers.CHECKS,
    "method": methods.CHECKS,
    "law": laws.CHECKS,
    "enumerator": enumerators.CHECKS,
    "task": tasks.CHECKS,
    "format": formats.CHECKS,
    "observer": observers.CHECKS,
}


@attrs.frozen(repr=False)
class Check:
    """One check of one plugin. Calling it raises `AssertionError`, with the cause, if it fails."""

    name: str
    _run: Callable[[Subject], None]
    _subject: Subject

    def __call__(self) -> None:
        __tracebackhide__ = True
        try:
            with np.errstate(all="ignore"):
                self._run(self._subject)
        except MechwrightError as error:
            raise AssertionError(f"{self.name}: {error}") from error.__cause__
        except AssertionError as error:
            raise AssertionError(f"{self.name}: {error}") from None

    def __repr__(self) -> str:
        return self.name


def checks(
    kind: Kind[Any] | str,
    plugin: object,
    *,
    options: Mapping[str, Any] | None = None,
    examples: Sequence[Any] = (),
) -> list[Check]:
    """Those for a plugin: its class, an instance, or its installed name. None is run yet.

    `examples` are what it is tried on: mechanisms for a group, problems for a task, an objective
    or a method, selections for an enumerator, and files for a format.
    """
    several = isinstance(examples, list | tuple)
    subject = Subject(kind_of(kind), plugin, options, (*examples,) if several else (examples,))
    own = (fits_its_protocol, *_CHECKS[subject.kind.name])
    return [Check(run.__name__, run, subject) for run in own]


def check_plugin(
    kind: Kind[Any] | str,
    plugin: object,
    *,
    options: Mapping[str, Any] | None = None,
    examples: Sequence[Any] = (),
) -> None:
    """Run all the `checks`, and raise one `AssertionError` that lists those which fail."""
    __tracebackhide__ = True
    fits, *others = checks(kind, plugin, options=options, examples=examples)
    fits()
    failed = []
    for check in others:
        try:
            check()
        except AssertionError as error:
            failed.append(error)
    if failed:
        lines = "".join(f"\n- {error}" for error in failed)
        cause = next((error.__cause__ for error in failed if error.__cause__), None)
        raise AssertionError(f"{len(failed)} of {len(others) + 1} checks fail:{lines}") from cause


def fits_its_protocol(subject: Subject) -> None:
    """It loads with its options, and has its protocol's methods with their arguments."""
    _ = subject.plugin
