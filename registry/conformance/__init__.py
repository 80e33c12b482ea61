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
    metrics,
    objectives,
    observers,
    solvers,
    tasks,
)
from mechwright.registry.conformance.subject import Subject
from mechwright.registry.registry import kind_of

_CHECKS: Mapping[str, Sequence[Callable[[Subject], None]]] = {
    "group": groups.CHECKS,
    "metric": metrics.CHECKS,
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
    """List the conformance checks of a plugin, to parametrize a test with. None is run yet.

    Args:
        kind: The kind of plugin, or its name, such as "metric".
        plugin: A class, an instance, or the name of an installed plugin.
        options: Values for the fields of its `attrs` class.
        examples: What to try it on: mechanisms for a group or a metric, problems for a task, an
            objective or a method, selections for an enumerator, and files for a format.

    Returns:
        The checks, starting with `fits_its_protocol`. Call one to run it.

    Raises:
        InputError: If the kind is unknown.

    Example:
        >>> found = checks("metric", "size")
        >>> found[:3]
        [fits_its_protocol, batches, repeats]
        >>> found[1]()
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
    """Run all the conformance checks of a plugin. It returns None if they pass.

    Args:
        kind, plugin, options, examples: As for `checks`.

    Raises:
        AssertionError: If any check fails. It lists each failure with its cause.
        InputError: If the kind is unknown.

    Example:
        >>> check_plugin("law", "cycloidal")
        >>> class Uniform:
        ...     def derivatives(self, k):
        ...         return k, 1, 0, 0
        >>> check_plugin("law", Uniform)
        Traceback (most recent call last):
        AssertionError: 1 of 6 checks fail:
        - meets_its_end_values: its speed at k = 0 is 1, not 0
    """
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
    """Check that the plugin loads with its options, and has its protocol's methods."""
    _ = subject.plugin
