"""The conditions that the `[stroke]` tables of an `extremes` problem put on each quantity."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from mechwright.core import Floats, InputError, Pair, structure
from mechwright.engine import evaluate_formula, located, tables_of, unknown
from mechwright.plugins.linkages.regulators.strokes import QUANTITIES

_MOST_STROKES = 4
_QUANTITY_OF = {key: key for key in (*QUANTITIES, "stroke", "time_ratio", "setting")}
_QUANTITY_OF["stroke"] = "swing"
_WORDS = 'give a number, "constant", a "range", or a function "of" another quantity'


@attrs.frozen(kw_only=True)
class StrokeKeys:
    """A `[stroke]` table. With `between`, the drive rocks from one angle to the other."""

    name: str = ""
    output: str | None = None
    between: Pair | None = None
    output_1: Any = None
    angle_1: Any = None
    output_2: Any = None
    angle_2: Any = None
    swing: Any = None
    stroke: Any = None  # a slider's swing
    time_ratio: Any = None
    setting: Any = None


@attrs.frozen(kw_only=True)
class _Varying:
    range: Pair | None = None
    of: str | None = None
    formula: str | None = None
    at: tuple[float, ...] | None = None
    values: tuple[float, ...] | None = None


class Condition(NamedTuple):
    """A condition on one quantity of a stroke.

    The quantity should be `wanted(t)` as t runs from 0 to 1 over the range numbered `leader`. A
    quantity that need only be constant has no `wanted`, and one with a given value has no `leader`.
    """

    stroke: int
    quantity: str
    label: str
    leader: int | None = None
    wanted: Callable[[Floats], Floats] | None = None

    def values(self) -> Floats:
        """Return the wanted values, closely spaced over the range; or one 0, if any will do."""
        return self.wanted(np.linspace(0, 1, 97)) if self.wanted else np.zeros(1)


class Written(NamedTuple):
    """A quantity's `value` as the file has it at `place`, and its `condition` yet to be filled."""

    place: str
    condition: Condition
    value: Any


def read_strokes(data: Any) -> tuple[list[StrokeKeys], list[Condition]]:
    """Return the strokes, and their conditions in the order they are written."""
    strokes, given = list[StrokeKeys](), dict[str, Written]()
    tables = tables_of(data, "stroke", _MOST_STROKES)
    for k, (place, table) in enumerate(tables.items()):
        with located(place=place):
            strokes.append(keys := structure(table, StrokeKeys))
            _check(keys, strokes[:-1], several=len(tables) > 1)
        for key, quantity in _QUANTITY_OF.items():
            if (value := getattr(keys, key)) is not None:
                label = f"{keys.name}.{key}" if len(tables) > 1 else key
                given[label] = Written(f"{place}.{key}", Condition(k, quantity, label), value)

    conditions = read_conditions(given)
    fixed = all(condition.leader is None for condition in conditions)
    for condition in conditions:
        with located(place=given[condition.label].place):
            _check_values(condition, turns=strokes[0].between is None, fixed=fixed)
    if all(condition.quantity == "setting" for condition in conditions):
        raise InputError("nothing is asked of the output", place="stroke")
    for k, place in enumerate(tables):
        asked = {condition.quantity for condition in conditions if condition.stroke == k}
        if fixed and not ("swing" in asked or {"output_1", "output_2"} <= asked):
            cause = 'give the "swing" of a fixed linkage, or one quantity a range for a regulator'
            raise InputError(cause, place=place)
    return strokes, conditions


def read_conditions(given: Mapping[str, Written]) -> list[Condition]:
    """Read what is written of some quantities, which may be functions of each other by label."""
    found, leaders = dict[str, Condition](), 0
    for _ in given:  # a function is read once its argument is
        for label, (place, condition, value) in given.items():
            if label in found:
                continue
            with located(place=place):
                if isinstance(value, Mapping):
                    keys_of = structure(value, _Varying)
                    if keys_of.of is None:
                        condition, leaders = _ranged(condition, keys_of, leaders), leaders + 1
                    elif (argument := _argument(keys_of.of, label, given)) in found:
                        condition = _function(condition, keys_of, found[argument])
                    else:
                        continue
                elif isinstance(value, str | list | tuple) and value != "constant":
                    raise InputError(f"{_WORDS}, not {value!r:.60}")
                elif value != "constant":
                    number = structure(value, float)
                    condition = condition._replace(wanted=lambda t, v=number: 0 * t + v)  # type: ignore[misc]
                if not abs(condition.values()).max() <= 1e12:
                    raise InputError("its values are too large")
            found[label] = condition
    if circular := [each.place for label, each in given.items() if label not in found]:
        raise InputError(
            "it is a function of itself, in the end: give one a range", place=circular[0]
        )
    return [found[label] for label in given]


def _check(keys: StrokeKeys, earlier: list[StrokeKeys], *, several: bool) -> None:
    if several and (not keys.name or keys.name in [each.name for each in earlier]):
        raise InputError('each of several strokes needs a "name" of its own')
    if earlier and (keys.between is None) != (earlier[0].between is None):
        raise InputError('the drive turns or rocks: give "between" to every stroke, or to none')
    if keys.between and not 0 < abs(keys.between[1] - keys.between[0]) < 360:
        raise InputError("its two angles must differ, by less than a turn", place="between")
    if keys.swing is not None and keys.stroke is not None:
        raise InputError('it is another word for "swing": give one of them', place="stroke")
    if keys.between and keys.time_ratio is not None:
        raise InputError('it needs a drive that turns fully: omit "between"', place="time_ratio")
    for name in ("angle_1", "angle_2"):
        if keys.between and getattr(keys, name) is not None:
            raise InputError('a rocking drive has its extremes at the angles "between"', place=name)


def _argument(name: str, label: str, given: Mapping[str, Any]) -> str:
    """Return the full label of a function's argument. Its own stroke's name may be left out."""
    for each in (name, f"{label.rpartition('.')[0]}.{name}"):
        if each in given:
            return each
    raise InputError(unknown("quantity with a demand", name, given), place="of")


def _ranged(condition: Condition, keys: _Varying, leader: int) -> Condition:
    if keys.range is None or keys != _Varying(range=keys.range):
        raise InputError(_WORDS)
    first, last = keys.range
    if first == last:
        raise InputError("its two ends must differ", place="range")
    return condition._replace(leader=leader, wanted=lambda t: first + (last - first) * t)


def _function(condition: Condition, keys: _Varying, argument: Condition) -> Condition:
    from scipy.interpolate import PchipInterpolator

    x, text, at, values = argument.wanted, keys.formula, keys.at or (), keys.values or ()
    if x is None or argument.leader is None:
        raise InputError(f"{argument.label} is constant, so nothing can vary with it", place="of")
    if keys.range or (text is None) == (not at and not values):
        raise InputError('a function needs a "formula" in x, or else lists "at" and "values"')
    if text is not None:
        with located(place="formula"):
            evaluate_formula(text, argument.values())
        return condition._replace(
            leader=argument.leader, wanted=lambda t: evaluate_formula(text, x(t))
        )
    if len(at) < 2 or len(at) != len(values) or (np.diff(at) <= 0).any():
        raise InputError('"at" must rise, with two numbers or more, and "values" have as many')
    used = argument.values()
    if used.min() < at[0] - 1e-9 or used.max() > at[-1] + 1e-9:
        cause = f"it must cover {argument.label}, from {used.min():g} to {used.max():g}"
        raise InputError(cause, place="at")
    curve = PchipInterpolator(at, values)
    return condition._replace(leader=argument.leader, wanted=lambda t: np.asarray(curve(x(t))))


def _check_values(condition: Condition, *, turns: bool, fixed: bool) -> None:
    values = condition.values()
    if fixed and not condition.wanted:
        raise InputError("give its value, or another quantity a range for a regulator to cover")
    if fixed and condition.quantity == "swing" and not values.any():
        raise InputError("the output of a fixed linkage has to move: it cannot be 0")
    if condition.quantity == "time_ratio" and condition.wanted and values.min() < 1:
        raise InputError("it is the slow stroke's drive angle over the quick one's: 1 or more")
    if condition.quantity == "swing" and turns and values.min() < 0:
        raise InputError("with a turning drive it is the greatest output less the least: 0 or more")
    steps = np.diff(values)
    if condition.quantity == "setting" and not (
        len(steps) and ((steps > 0).all() or (steps < 0).all())
    ):
        raise InputError("the regulator has to move: it must rise or fall all the way")
