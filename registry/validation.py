"""Validation of the type and shape of each hook's answer.

An answer is validated as it is returned, so that a fault is blamed on the plugin that made it, and
not on the next one to use it. A validator takes the answer and the hook's arguments. It raises
`InvalidAnswer`, or returns the answer in its standard form.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from mechwright.core import (
    Design,
    Evaluation,
    Figure,
    Findings,
    Floats,
    Graph,
    Landscape,
    Layout,
    Minima,
    Placement,
    Plan,
    Pose,
    Problem,
    Quantity,
    Result,
    Sheet,
    Space,
    Variable,
)

Arguments: TypeAlias = Mapping[str, Any]
Validator: TypeAlias = Callable[[Any, Arguments], Any]


class InvalidAnswer(Exception):
    """A hook's answer is not what its protocol promises."""


def _instance(kind: type, value: Any, what: str = "it") -> Any:
    if not isinstance(value, kind):
        verb = "gave" if what == "it" else "is"
        raise InvalidAnswer(f"{what} {verb} {type(value).__name__}, not {kind.__name__}")
    return value


def _is_a(kind: type) -> Validator:
    return lambda value, _: _instance(kind, value)


def _optional(validate: Validator) -> Validator:
    return lambda value, arguments: None if value is None else validate(value, arguments)


def _shaped(what: str, value: object, **axes: int | None) -> Floats:
    """Return a value as an array of reals with the named axes. None allows any length."""
    array = np.asarray(value)
    if array.dtype.kind not in "fiu":
        raise InvalidAnswer(f"{what} must hold real numbers, not {array.dtype.name}")
    lengths = zip(array.shape, axes.values(), strict=False)
    if array.ndim != len(axes) or any(wanted not in (None, n) for n, wanted in lengths):
        wanted = ", ".join(k if n is None else f"{k}={n}" for k, n in axes.items())
        raise InvalidAnswer(f"the shape of {what} is {array.shape}, not ({wanted})")
    return array.astype(float, copy=False)


def _flag(value: object, _: Arguments) -> bool:
    return bool(value if isinstance(value, np.bool_) else _instance(bool, value))


def _integer(least: float) -> Validator:
    def validate(value: Any, _: Arguments) -> int:
        number = int(value if isinstance(value, np.integer) else _instance(int, value))
        if number < least:
            raise InvalidAnswer(f"it gave {number}, and the least is {least}")
        return number

    return validate


def _broadcastable(what: str, values: Iterable[Any], arguments: Arguments) -> list[Any]:
    """Return values as 2D arrays, which must broadcast to the layout's (candidates, steps)."""
    layout: Layout = arguments["layout"]
    shapes = {part.shape for ends in layout.ends for end in ends for part in end}
    rows, steps = map(max, zip((len(arguments.get("branch", ())), 1), *shapes, strict=True))
    arrays = [np.atleast_2d(value) for value in values]
    for array in arrays:
        if array.dtype.kind not in "fciu":
            raise InvalidAnswer(f"{what} must hold numbers, not {array.dtype.name}")
        # Along an axis that its layout lacks, a followed group takes the length of its route.
        sizes = zip(array.shape, (rows, steps), strict=False)
        fits = all(n in (1, m) for n, m in sizes if m > 1 or not arguments.get("route"))
        if array.ndim > 2 or not fits:
            raise _not_broadcasting(what, array, f"candidates={rows}, steps={steps}")
    return arrays


def _not_broadcasting(what: str, array: Floats, axes: str) -> InvalidAnswer:
    cause = f"{what} has the shape {array.shape}, which does not broadcast to ({axes})"
    return InvalidAnswer(cause)


def _placement(value: object, arguments: Arguments) -> Placement:
    poses, margin = _instance(Placement, value)
    if len(poses) != (count := len(arguments["group"].bodies)):
        raise InvalidAnswer(f"it gave {len(poses)} poses for {count} bodies")
    parts = [part for pose in poses for part in _instance(Pose, pose, "a pose")]
    *parts, margin = _broadcastable("a pose or the margin", [*parts, margin], arguments)
    if margin.dtype.kind == "c":
        raise InvalidAnswer("the margin must be real, not complex")
    return Placement(tuple(map(Pose, parts[::2], parts[1::2])), margin)


def _signs(value: object, arguments: Arguments) -> tuple[Any, ...]:
    # A followed group's poses may have more steps than its layout.
    return tuple(
        _broadcastable("a criterion", _instance(tuple, value), {**arguments, "route": True})
    )


def _variables(value: Any, _: Arguments) -> tuple[Variable, ...]:
    if isinstance(value, Variable):
        raise InvalidAnswer("it gave one Variable, not a tuple of them")
    for each in (variables := tuple(_instance(Variable, each, "a variable") for each in value)):
        if not each.low <= each.high:
            raise InvalidAnswer(f'the range of "{each.name}" falls, from {each.low} to {each.high}')
    return variables


def _landscape(value: object, _: Arguments) -> Landscape:
    landscape: Landscape = _instance(Landscape, value)
    _instance(Space, landscape.space, "its space")
    if landscape.norm not in ("max", "squares"):
        raise InvalidAnswer(f'its norm is {landscape.norm!r:.60}, not "max" or "squares"')
    return landscape


def evaluation(value: object, arguments: Arguments) -> Evaluation:
    """Validate the answer of a landscape's `evaluate`."""
    (residuals, constraints), count = _instance(Evaluation, value), len(arguments["x"])
    residuals = _shaped("the residuals", residuals, candidates=count, rows=None, components=None)
    if not all(residuals.shape[1:]):
        raise InvalidAnswer("it gave no residuals")
    constraints = _shaped("the constraints", constraints, candidates=count, constraints=None)
    return Evaluation(residuals, constraints)


def candidates(space: Space) -> Validator:
    """Return the validator of an array whose rows are candidates in a space."""
    return lambda x, _: _shaped("x", x, candidates=None, variables=len(space.variables))


def _minima(value: object, arguments: Arguments) -> Minima:
    x, values, violations = _instance(Minima, value)
    if not len(x := candidates(arguments["landscape"].space)(x, arguments)):
        raise InvalidAnswer("it gave no point")
    values = _shaped("value", values, candidates=len(x))
    return Minima(x, values, _shaped("violation", violations, candidates=len(x)))


def _findings(value: object, arguments: Arguments) -> Findings:
    found: Findings = _instance(Findings, value)
    if len(_instance(np.ndarray, found.x, "x")):
        candidates(arguments["study"].space)(found.x, arguments)
    return found


def _quantity(value: object, _: Arguments) -> Quantity:
    quantity: Quantity = _instance(Quantity, value)
    _instance(str, quantity.label, "its label")
    _instance(str, quantity.unit, "its unit")
    if quantity.better not in ("lower", "higher"):
        raise InvalidAnswer(f'"better" is {quantity.better!r:.60}, not "lower" or "higher"')
    if not isinstance(quantity.least, int | float | None):
        raise InvalidAnswer(f'"least" is {quantity.least!r:.60}, not a number')
    return quantity


def _measured(value: object, arguments: Arguments) -> Any:
    """Check a metric's values, which must broadcast to (candidates, settings, steps)."""
    if isinstance(value, Mapping):
        return {
            _instance(str, name, "a part's name"): _measured(own, arguments)
            for name, own in value.items()
        }
    array = _shaped("its answer", value, candidates=None, settings=None, steps=None)
    whole, in_use = arguments["linkages"], arguments["linkages"].in_use
    allowed = ((1, whole.shape[0]), (1, whole.shape[1], in_use.shape[1]), (1, whole.steps))
    if any(length not in own for length, own in zip(array.shape, allowed, strict=True)):
        axes = "candidates={}, settings={}, steps={}".format(*whole.shape, whole.steps)
        raise _not_broadcasting("its answer", array, axes)
    return array


def _ranges(value: object, _: Arguments) -> Any:
    for name, ends in _instance(Mapping, value).items():
        low, high = _shaped(f'the range of "{name}"', ends, ends=2)
        if not low <= high:
            raise InvalidAnswer(f'the range of "{name}" falls, from {low} to {high}')
    return value


def _constraints(value: object, arguments: Arguments) -> Floats:
    return _shaped("its answer", value, candidates=arguments["linkages"].shape[0], columns=None)


def _graph(value: Any, _: Arguments) -> Graph:
    import networkx as nx

    graph: Graph = _instance(nx.Graph, value, "a structure")
    return graph


def _graphs(value: Iterable[Any], arguments: Arguments) -> Iterator[Graph]:
    return (_graph(each, arguments) for each in value)


def _result(value: object, _: Arguments) -> Result:
    result: Result = _instance(Result, value)
    _instance(Problem, result.problem, "its problem")
    if not (result.designs or result.listings):
        raise InvalidAnswer("it gave no design, and did not raise NoDesignError")
    for design in result.designs:
        metrics = _instance(Design, design, "a design").metrics
        for name, number in _instance(Mapping, metrics, "metrics").items():
            _shaped(f'the metric "{name}"', number)
    return result


def _sheet(value: object, _: Arguments) -> Sheet:
    sheet: Sheet = _instance(Sheet, value)
    for figure in (*sheet.metrics, *sheet.dimensions):
        _instance(Figure, figure, "a metric or a dimension").text(4)
    _instance(Mapping, sheet.remarks, "remarks")
    return sheet


_VALIDATORS: Mapping[str, Validator] = {
    "matches": _flag,
    "priority": _integer(-np.inf),
    "branches": _integer(1),
    "place": _placement,
    "formula": _optional(_is_a(Placement)),
    "signs": _signs,
    "explain": _is_a(str),
    "quantity": _quantity,
    "measure": _measured,
    "ranges": _optional(_ranges),
    "constraints": _optional(_constraints),
    "landscape": _landscape,
    "ranks_by_error": _flag,
    "rank": _optional(_integer(-np.inf)),
    "minimize": _minima,
    "search": _findings,
    "variables": _variables,
    "coefficients": lambda value, _: tuple(_shaped("its answer", value, powers=None).tolist()),
    "structures": _graphs,
    "count": _integer(0),
    "identify": _graph,
    "named": _optional(_graph),
    "solve": _result,
    "describe": _sheet,
    "template": _is_a(str),
    "polish": _result,
    "round": _result,
    "plan": _is_a(Plan),
    "read": _is_a(Mapping),
    "accepts": _flag,
    "write": _is_a(bytes),
}


def validator_of(hook: str, third_party: bool) -> Validator:
    """Return a hook's validator. A motion law's derivatives have none, as `Law` checks them.

    Validating a built-in group's poses or a built-in metric's values would slow every search, so
    that is left to the conformance kit.
    """
    if hook not in _VALIDATORS or (hook in ("place", "measure", "constraints") and not third_party):
        return lambda value, _: value
    return _VALIDATORS[hook]
