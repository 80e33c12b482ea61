"""The steps of `mechwright.steps` that map, filter, sort or cut a stream of any items."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar, overload

from mechwright.api.arguments import checked_int
from mechwright.core import InputError, Result
from mechwright.engine import unknown
from mechwright.pipeline.composition import PassThrough, Pipeline, pipeline_of, step_of
from mechwright.pipeline.execution import Step

A = TypeVar("A")
B = TypeVar("B")


def keep(test: Callable[[A], object]) -> Pipeline[A, A]:
    """Make a step that filters the items.

    Args:
        test: A function of one item, which returns true if the item is to be kept.

    Returns:
        A step that yields the items that pass the test.

    Raises:
        InputError: If `test` is not a function.

    Example:
        >>> from mechwright import steps
        >>> steps.keep(lambda number: number % 2).run(range(6))
        [1, 3, 5]
    """
    step_of(test)
    return pipeline_of(Step("keep", lambda item, _: filter(test, [item]), "here"))


@overload
def rank(by: str = ..., *, reverse: bool = ...) -> Pipeline[Result, Result]: ...
@overload
def rank(by: Callable[[A], Any], *, reverse: bool = ...) -> Pipeline[A, A]: ...
def rank(by: Any = "max_error", *, reverse: bool = False) -> Pipeline[Any, Any]:
    """Make a step that sorts the items. It waits until it has them all.

    Args:
        by: The name of a metric of each result's first design, or a function of one item.
        reverse: Put the greatest value first, in place of the least. NaN comes last either way.

    Returns:
        A step that yields the items in order.

    Example:
        >>> from mechwright import steps
        >>> steps.rank(abs).run([-3, 1, 2])
        [1, 2, -3]
    """

    def metric(item: object) -> float:
        if not isinstance(item, Result):
            raise unexpected("a result", item)
        if by not in (metrics := item.best.metrics):
            raise InputError(unknown("metric", by, metrics))
        return metrics[by]

    def key(item: object) -> tuple[bool, Any]:
        value = by(item) if callable(by) else metric(item)
        return bool(value != value) != reverse, value  # NaN comes last either way

    return over(lambda items: sorted(items, key=key, reverse=reverse), name="rank")


def first(count: int = 1) -> PassThrough:
    """Make a step that passes on only the first items, and then stops the steps before it.

    Args:
        count: The greatest number of items to pass on.

    Returns:
        A step that yields those items.

    Raises:
        InputError: If `count` is not an integer of 0 or more.

    Example:
        >>> from mechwright import steps
        >>> steps.first(3).run(range(10**9))
        [0, 1, 2]
    """
    count = checked_int(count, "count")
    return pipeline_of(Step("first", lambda items, _: itertools.islice(items, count), "stream"))


@overload
def each(function: Callable[[A], Iterator[B]], *, name: str = ...) -> Pipeline[A, B]: ...
@overload
def each(function: Callable[[A], B], *, name: str = ...) -> Pipeline[A, B]: ...
def each(function: Callable[[Any], Any], *, name: str = "") -> Pipeline[Any, Any]:
    """Make a step from a function of one item, to start a pipeline with it or to name it.

    Args:
        function: A function that returns one item, or any number of them as an iterator.
        name: The name of the step in progress events and errors. By default it is the function's.

    Returns:
        A step that yields what the function returns for each item.

    Raises:
        InputError: If `function` cannot be called.

    Example:
        >>> from mechwright import steps
        >>> (steps.each(abs) | str).run([-1, 2])
        ['1', '2']
    """
    return pipeline_of(step_of(function, name))


def over(function: Callable[[Iterator[A]], Iterable[B]], *, name: str = "") -> Pipeline[A, B]:
    """Make a step from a function of the whole stream of items.

    Args:
        function: A function that takes an iterator of the items, and returns an iterable.
        name: The name of the step in progress events and errors. By default it is the function's.

    Returns:
        A step that yields what the function returns. It always runs in this process.

    Raises:
        InputError: If `function` cannot be called.

    Example:
        >>> from mechwright import steps
        >>> from itertools import accumulate
        >>> steps.over(accumulate).run([1, 2, 3])
        [1, 3, 6]
    """
    name = step_of(function, name).name
    return pipeline_of(Step(name, lambda items, _: function(items), "stream"))


def unexpected(wanted: str, item: object) -> InputError:
    """Make the error for an item of the wrong type."""
    if item is None:
        advice = "give run() items, and let each step return one"
        return InputError(f"expected {wanted}, and got None: {advice}")
    return InputError(f"expected {wanted}, not a {type(item).__name__}")
