"""The type and shape that each hook's answer must have.

An answer is checked as it comes back, so that a fault is laid at its own plugin's door and not at
that of the next to meet it. A check raises `Misfit`, or returns the answer in its usual form.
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

Given: TypeAlias = Mapping[str, Any]
Check: TypeAlias = Callable[[Any, Given], Any]


class Misfit(Exception):
    """An answer is not what its protocol promises."""


def _of(kind: type, value: Any, what: str = "it") -> Any:
    if not isinstance(value, kind):
        verb = "gave" if what == "it" else "is"
        raise Misfit(f"{what} {verb} {type(value).__name__}, not {kind.__name__}")
    return value


def _a(kind: type) -> Check:
    return lambda value, _: _of(kind, value)


def _shaped(what: str, value: object, **axes: int | None) -> Floats:
    """An array of real numbers with these axes, of which some have a known length."""
    array = np.asarray(value)
    if array.dtype.kind not in "fiu":
        raise Misfit(f"{what} must hold real numbers, not {array.dtype.name}")
    if array.ndim != len(axes) or any(
        wanted not in (None, n) for n, wanted in zip(array.shape, axes.values(), strict=True)
    ):
        wanted = ", ".join(k if n is None else f"{k}={n}" for k, n in axes.items())
        raise Misfit(f"the shape of {what} is {array.shape}, not ({wanted})")
    return array.astype(float, copy=False)


def _flag(value: object, _: Given) -> bool:
    return bool(value if isinstance(value, np.bool_) else _of(bool, value))


def _whole(least: float) -> Check:
    def check(value: Any, _: Given) -> int:
        if (number := int(value if isinstance(value, np.integer) else _of(int, value))) < least:
            raise Misfit(f"it gave {number}, and the least is {least}")
        return number

    return check


def _spread(what: str, values: Iterable[Any], given: Given) -> list[Any]:
    """Arrays of two axes that broadcast to the layout's (candidates, steps)."""
    layout: Layout = given["layout"]
    shapes = {part.shape for ends in layout.ends for end in ends for part in end}
    rows, steps = map(max, zip((len(given.get("branch", ())), 1), *shapes, strict=True))
    arrays = [np.atleast_2d(value) for value in values]
    for array in arrays:
        if array.dtype.kind not in "fciu":
            raise Misfit(f"{what} must hold numbers, not {array.dtype.name}")
        # Along an axis that its layout lacks, a followed group takes the length of its route.
        sizes = zip(array.shape, (rows, steps), strict=False)
        if array.ndim > 2 or any(
            n not in (1, m) for n, m in sizes if m > 1 or not given.get("route")
        ):
            wanted = f"(candidates={rows}, steps={steps})"
            raise Misfit(
                f"{what} has the shape {array.shape}, which does not broadcast to {wanted}"
            )
    return arrays


def _placement(value: object, given: Given) -> Placement:
    poses, margin = _of(Placement, value)
    if len(poses) != (count := len(given["group"].bodies)):
        raise Misfit(f"it gave {len(poses)} poses for {count} bodies")
    parts = [part for pose in poses for part in _of(Pose, pose, "a pose")]
    *parts, margin = _spread("a pose or the margin", [*parts, margin], given)
    if margin.dtype.kind == "c":
        raise Misfit("the margin must be real, not complex")
    return Placement(tuple(map(Pose, parts[::2], parts[1::2])), margin)


def _signs(value: object, given: Given) -> tuple[Any, ...]:
    # A followed group's poses may have more steps than its layout.
    return tuple(_spread("a criterion", _of(tuple, value), {**given, "route": True}))


def _variables(value: Any, _: Given) -> tuple[Variable, ...]:
    if isinstance(value, Variable):
        raise Misfit("it gave one Variable, not a tuple of them")
    for each in (variables := tuple(_of(Variable, each, "a variable") for each in value)):
        if not each.low <= each.high:
            raise Misfit(f'the range of "{each.name}" falls, from {each.low} to {each.high}')
    return variables


def _landscape(value: object, _: Given) -> Landscape:
    landscape: Landscape = _of(Landscape, value)
    _of(Space, landscape.space, "its space")
    if landscape.norm not in ("max", "squares"):
        raise Misfit(f'its norm is {landscape.norm!r:.60}, not "max" or "squares"')
    return landscape


def evaluation(value: object, given: Given) -> Evaluation:
    """The answer of a landscape's `evaluate`."""
    (residuals, constraints), count = _of(Evaluation, value), len(given["x"])
    residuals = _shaped("the residuals", residuals, candidates=count, rows=None, components=None)
    if not all(residuals.shape[1:]):
        raise Misfit("it gave no residuals")
    constraints = _shaped("the constraints", constraints, candidates=count, constraints=None)
    return Evaluation(residuals, constraints)


def candidates(space: Space) -> Check:
    """The check of some rows of a space's variables."""
    return lambda x, _: _shaped("x", x, candidates=None, variables=len(space.variables))


def _minima(value: object, given: Given) -> Minima:
    x, values, violations = _of(Minima, value)
    if not len(x := candidates(given["landscape"].space)(x, given)):
        raise Misfit("it gave no point")
    values = _shaped("value", values, candidates=len(x))
    return Minima(x, values, _shaped("violation", violations, candidates=len(x)))


def _findings(value: object, given: Given) -> Findings:
    found: Findings = _of(Findings, value)
    if len(_of(np.ndarray, found.x, "x")):
        candidates(given["study"].space)(found.x, given)
    return found


def _quantity(value: object, _: Given) -> Quantity:
    label, unit, better = quantity = _of(Quantity, value)
    if better not in ("lower", "higher"):
        raise Misfit(f'"better" is {better!r:.60}, not "lower" or "higher"')
    return Quantity(_of(str, label, "its label"), _of(str, unit, "its unit"), quantity.better)


def _measured(value: object, given: Given) -> Any:
    """Check a metric's values, which must broadcast to (candidates, settings, steps)."""
    if isinstance(value, Mapping):
        return {
            _of(str, name, "a part's name"): _measured(own, given) for name, own in value.items()
        }
    array = _shaped("its answer", value, candidates=None, settings=None, steps=None)
    whole, in_use = given["linkages"], given["linkages"].in_use
    allowed = ((1, whole.shape[0]), (1, whole.shape[1], in_use.shape[1]), (1, whole.steps))
    if any(length not in own for length, own in zip(array.shape, allowed, strict=True)):
        wanted = "(candidates={}, settings={}, steps={})".format(*whole.shape, whole.steps)
        raise Misfit(
            f"its answer has the shape {array.shape}, which does not broadcast to {wanted}"
        )
    return array


def _ranges(value: object, _: Given) -> Any:
    for name, ends in _of(Mapping, {} if value is None else value).items():
        low, high = _shaped(f'the range of "{name}"', ends, ends=2)
        if not low <= high:
            raise Misfit(f'the range of "{name}" falls, from {low} to {high}')
    return value


def _constraints(value: object, given: Given) -> Floats | None:
    count = given["linkages"].shape[0]
    return None if value is None else _shaped("its answer", value, candidates=count, columns=None)


def _graph(value: Any, _: Given) -> Graph:
    import networkx as nx

    graph: Graph = _of(nx.Graph, value, "a structure")
    return graph


def _graphs(value: Iterable[Any], given: Given) -> Iterator[Graph]:
    return (_graph(each, given) for each in value)


def _result(value: object, _: Given) -> Result:
    result: Result = _of(Result, value)
    _of(Problem, result.problem, "its problem")
    if not (result.designs or result.listings):
        raise Misfit("it gave no design, and did not raise NoDesignError")
    for design in result.designs:
        metrics = _of(Design, design, "a design").metrics
        for name, number in _of(Mapping, metrics, "metrics").items():
            _shaped(f'the metric "{name}"', number)
    return result


def _sheet(value: object, _: Given) -> Sheet:
    sheet: Sheet = _of(Sheet, value)
    for figure in (*sheet.metrics, *sheet.dimensions):
        _of(Figure, figure, "a metric or a dimension").text(4)
    _of(Mapping, sheet.remarks, "remarks")
    return sheet


_CHECKS: Mapping[str, Check] = {
    "matches": _flag,
    "priority": _whole(-np.inf),
    "branches": _whole(1),
    "place": _placement,
    "formula": lambda value, _: value if value is None else _of(Placement, value),
    "signs": _signs,
    "explain": _a(str),
    "quantity": _quantity,
    "measure": _measured,
    "ranges": _ranges,
    "constraints": _constraints,
    "landscape": _landscape,
    "ranks_by_error": _flag,
    "rank": lambda value, given: value if value is None else _whole(-np.inf)(value, given),
    "minimize": _minima,
    "search": _findings,
    "variables": _variables,
    "coefficients": lambda value, _: tuple(_shaped("its answer", value, powers=None).tolist()),
    "structures": _graphs,
    "count": _whole(0),
    "identify": _graph,
    "named": lambda value, given: value if value is None else _graph(value, given),
    "solve": _result,
    "describe": _sheet,
    "template": _a(str),
    "polish": _result,
    "round": _result,
    "plan": _a(Plan),
    "read": _a(Mapping),
    "accepts": _flag,
    "write": _a(bytes),
}


def check_of(hook: str, foreign: bool) -> Check:
    """That of a hook. `Law` checks a law's derivatives as it stacks them.

    Checking a built-in group's poses or metric's values would slow every search, so that is left
    to the conformance kit.
    """
    if hook not in _CHECKS or (hook in ("place", "measure", "constraints") and not foreign):
        return lambda value, _: value
    return _CHECKS[hook]
