"""Reading a problem into its specification and its requirement."""

from typing import Any

import attrs
from attrs.validators import gt, lt, optional

from mechwright.core import InputError, Pair, Plugins, Problem
from mechwright.engine import Target
from mechwright.plugins.linkages.generators.function import FUNCTION
from mechwright.plugins.linkages.keys import CommonKeys, Keys, read_keys
from mechwright.plugins.linkages.problem_spec import FORMS, ProblemSpec
from mechwright.plugins.linkages.requirements.dwell import Dwell, Keeps
from mechwright.plugins.linkages.requirements.extremes import Extremes
from mechwright.plugins.linkages.requirements.family import Family
from mechwright.plugins.linkages.requirements.requirement import Requirement
from mechwright.plugins.linkages.requirements.stroke_conditions import read_strokes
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
    structure: Any = "series-8-slider"
    width: Pair
    dwells: Pair
    apart: float = 180.0
    keeps: Keeps = "centre"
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
    if not 0 <= keys.width[0] < keys.width[1]:
        raise InputError("give [least, greatest] with 0 ≤ least < greatest", place="width")
    if min(keys.dwells) <= 0:
        raise InputError("each must be above 0 degrees", place="dwells")
    if not sum(keys.dwells) / 2 < keys.apart < 360 - sum(keys.dwells) / 2:
        cause = f"dwells whose middles are {keys.apart:g}° apart leave no time to move between them"
        raise InputError(cause, place="dwells")
    if keys.drift and keys.keeps == "nothing":
        raise InputError('it is that of the place that the output "keeps"', place="drift")
    return Dwell(keys.width, keys.dwells, keys.apart, keys.keeps, keys.drift)


_READERS: dict[str, tuple[type[CommonKeys], Any]] = {
    "extremes": (_ExtremesKeys, _extremes),
    "variator": (_VariatorKeys, _variator),
    "dwell": (_DwellKeys, _dwell),
}
