"""Reading a problem into its specification and its requirement."""

from collections.abc import Mapping
from typing import Any

import attrs
from attrs.validators import gt, lt, optional

from mechwright.core import InputError, Pair, Plugins, Problem, structure
from mechwright.engine import Target
from mechwright.plugins.linkages.generators.function import FUNCTION
from mechwright.plugins.linkages.keys import CommonKeys, Keys, read_keys
from mechwright.plugins.linkages.problem_spec import FORMS, ProblemSpec
from mechwright.plugins.linkages.requirements.dwell import OPPOSITE, Dwell
from mechwright.plugins.linkages.requirements.dwell_places import (
    DwellPlaces,
    FixedWidth,
    Keeps,
    TiedPlaces,
    WidthRange,
)
from mechwright.plugins.linkages.requirements.extremes import Extremes
from mechwright.plugins.linkages.requirements.family import Family
from mechwright.plugins.linkages.requirements.requirement import Requirement
from mechwright.plugins.linkages.requirements.stroke_conditions import (
    Condition,
    Written,
    read_conditions,
    read_strokes,
)
from mechwright.plugins.linkages.requirements.variator import Variator


@attrs.frozen(kw_only=True)
class _ExtremesKeys(CommonKeys):
    stroke: Any


@attrs.frozen(kw_only=True)
class _VariatorKeys(CommonKeys):
    structure: Any = "watt-2"
    ratio: Pair
    working_arc: float = attrs.field(validator=[gt(0), lt(360)])
    compare: bool = True


@attrs.frozen(kw_only=True)
class _DwellKeys(CommonKeys):
    structure: Any = None
    width: Any = None
    first: Any = None
    second: Any = None
    dwells: Any
    apart: float | None = None
    keeps: Keeps | None = None
    drift: float | None = attrs.field(default=None, validator=optional(gt(0)))


def read_problem(task: str, problem: Problem, plugins: Plugins) -> tuple[ProblemSpec, Requirement]:
    """Check the keys of a problem for one of the linkage tasks.

    A task with no target gets the specification of its first knot, as a function generator's.
    """
    if task in FORMS:
        spec = ProblemSpec.of(FORMS[task], problem, plugins)
        return spec, Family(spec)
    kind, reader = _READERS[task]
    keys, further = read_keys(problem, kind, plugins)
    requirement = reader(keys)
    turns = not isinstance(requirement, Extremes) or requirement.turns
    if turns and keys.limits.full_rotation is False:
        raise InputError("the drive of this task turns fully", place="limits.full_rotation")
    common: dict[str, Any] = {name: getattr(keys, name) for name in attrs.fields_dict(CommonKeys)}
    common["limits"] = attrs.evolve(
        keys.limits, full_rotation=turns or bool(keys.limits.full_rotation)
    )
    if isinstance(requirement, Dwell) and keys.structure is None:
        common["structure"] = "stephenson-3-slider" if requirement.single else "series-8-slider"
    target = Target(FUNCTION, requirement.rows())
    spec = ProblemSpec(Keys(**common, target=None), further, target, (), problem, plugins)
    return spec, requirement


def _asks_for_regulators(keys: CommonKeys) -> bool:
    return bool(keys.adjustments or keys.regulators or keys.places)


def _extremes(keys: _ExtremesKeys) -> Extremes:
    requirement = Extremes(*read_strokes(keys.stroke))
    if not requirement.ranges and _asks_for_regulators(keys):
        cause = "give one quantity a range for the regulator to cover: swing = { range = [10, 30] }"
        raise InputError(cause, place="stroke")
    if requirement.ranges > 2:
        raise InputError("at most two quantities may have a range", place="stroke")
    numbered = [
        condition.leader for condition in requirement.conditions if condition.quantity == "setting"
    ]
    if len(numbered) > len(set(numbered)):
        raise InputError('one regulator is given two "setting"s', place="stroke")
    return requirement


def _variator(keys: _VariatorKeys) -> Variator:
    if not 0 < keys.ratio[0] < keys.ratio[1]:
        raise InputError("give [least, greatest] with 0 < least < greatest", place="ratio")
    return Variator(keys.ratio, keys.working_arc)


def _dwell(keys: _DwellKeys) -> Dwell:
    dwells = _numbers(keys.dwells, "dwells")
    if len(dwells) not in (1, 2):
        raise InputError("give one dwell's degrees, or [first, second]", place="dwells")
    if min(dwells) <= 0:
        raise InputError("each must be above 0 degrees", place="dwells")
    apart = OPPOSITE if keys.apart is None else keys.apart
    if not sum(dwells) / 2 < apart < 360 - sum(dwells) / 2:
        cause = f"dwells whose middles are {apart:g}° apart leave no time to move between them"
        if len(dwells) == 1:
            cause = f"a dwell whose middle is {apart:g}° from the far end leaves no time to move"
        raise InputError(cause, place="dwells")
    tied = keys.first is not None or keys.second is not None
    if tied and len(dwells) == 1:
        raise InputError('"first" and "second" are the places of two dwells', place="dwells")
    places = _tied_places(keys) if tied else _width(keys)
    if not isinstance(places, WidthRange):
        for key in ("keeps", "drift"):
            if getattr(keys, key) is not None:
                raise InputError("it goes with width = [least, greatest]", place=key)
    return Dwell(places, dwells, keys.apart if len(dwells) == 1 else apart)


def _width(keys: _DwellKeys) -> DwellPlaces:
    if keys.width is None:
        raise InputError('give a "width", or the places of the "first" and the "second" dwell')
    if not isinstance(keys.width, list | tuple):
        if (width := structure(keys.width, float, "width")) <= 0:
            raise InputError("it must be above 0", place="width")
        if _asks_for_regulators(keys):
            raise InputError("give [least, greatest] for a regulator to cover", place="width")
        return FixedWidth(width)
    least, greatest = structure(keys.width, tuple[float, float], "width")
    if not 0 <= least < greatest:
        cause = "give [least, greatest] with 0 ≤ least < greatest, or one number"
        raise InputError(cause, place="width")
    if keys.drift and keys.keeps == "nothing":
        raise InputError('it is that of the place that the output "keeps"', place="drift")
    return WidthRange((least, greatest), keys.keeps or "centre", keys.drift)


def _tied_places(keys: _DwellKeys) -> TiedPlaces:
    if keys.width is not None:
        raise InputError('it follows from "first" and "second": omit it', place="width")
    given = {"first": keys.first, "second": keys.second}
    usage = (
        "give one place a range, and the other a number or a function of it: "
        'first = { range = [0, 6] } and second = { of = "first", formula = "-x" }'
    )
    for key, value in given.items():
        if value is None or value == "constant":
            raise InputError(usage, place=key)
    conditions = read_conditions(
        {key: Written(key, Condition(0, key, key), value) for key, value in given.items()}
    )
    ranged = [isinstance(value, Mapping) and "range" in value for value in given.values()]
    if sum(ranged) != 1:
        raise InputError(usage, place="second")
    places = TiedPlaces(conditions, ranged.index(True))
    if not places.widest:
        raise InputError("the places must differ at one end of the range", place="second")
    return places


def _numbers(given: Any, place: str) -> tuple[float, ...]:
    """Read a list of numbers, or one number as a list of one."""
    if isinstance(given, list | tuple):
        return structure(given, tuple[float, ...], place)
    return (structure(given, float, place),)


_READERS: dict[str, tuple[type[CommonKeys], Any]] = {
    "extremes": (_ExtremesKeys, _extremes),
    "variator": (_VariatorKeys, _variator),
    "dwell": (_DwellKeys, _dwell),
}
