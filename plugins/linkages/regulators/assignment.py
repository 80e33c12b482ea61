"""An adjustable problem once it is read: its brief, its goal, and the rigs that it allows."""

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Self

import attrs
from attrs.validators import gt, lt, optional

from mechwright.core import Context, Floats, InputError, Pair, Plugins, Problem, structure
from mechwright.engine import FRAME, Chain, Target, located, output_of
from mechwright.plugins.linkages.keys import MOST_REGULATORS, CommonKeys, Keys
from mechwright.plugins.linkages.parameterization import Fitting
from mechwright.plugins.linkages.problem_spec import FORMS, Brief
from mechwright.plugins.linkages.regulators.building import locked
from mechwright.plugins.linkages.regulators.layouts import (
    Layout,
    arrangements,
    entry_layouts,
    is_entry,
)
from mechwright.plugins.linkages.regulators.regulators import (
    USUAL_PLACES,
    Regulator,
    conflict,
    places_on,
    read_regulators,
)
from mechwright.plugins.linkages.regulators.rig import Rig
from mechwright.plugins.linkages.requirements.demands import read_strokes
from mechwright.plugins.linkages.requirements.dwell import Dwell, Keeps
from mechwright.plugins.linkages.requirements.extremes import Extremes
from mechwright.plugins.linkages.requirements.family import Family
from mechwright.plugins.linkages.requirements.requirement import Goal
from mechwright.plugins.linkages.requirements.variator import Variator
from mechwright.plugins.linkages.structures import read_structure
from mechwright.plugins.linkages.topology import Skeleton
from mechwright.plugins.linkages.type_synthesis.arrangements import Arrangement
from mechwright.plugins.linkages.type_synthesis.candidates import check_unnamed, is_open

_PARTNERS = 4  # the best layouts of one regulator fewer that get one more
_FEW = 48  # layouts that are all tried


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


@attrs.frozen(eq=False)
class Assignment:
    """The brief is that of the goal's first knot, as a problem for a fixed linkage."""

    brief: Brief
    goal: Goal
    plugins: Plugins

    @classmethod
    def of(cls, task: str, problem: Problem, plugins: Plugins) -> Self:
        """Check a problem's keys."""
        if task in FORMS:
            brief = Brief.of(task, problem, plugins)
            return cls(brief, Family(brief), plugins)
        keys, goal = _READERS[task](problem)
        turns = not isinstance(goal, Extremes) or goal.turns
        if turns and keys.limits.full_rotation is False:
            raise InputError("the drive of this task turns fully", place="limits.full_rotation")
        limits = attrs.evolve(keys.limits, full_rotation=turns or bool(keys.limits.full_rotation))
        common: dict[str, Any] = {
            name: getattr(keys, name) for name in attrs.fields_dict(CommonKeys)
        }
        rows: dict[str, Floats] = goal.rows()
        brief = Brief(
            "function",
            attrs.evolve(Keys(**common, target=None), limits=limits),
            Target(FORMS["function"], rows),
            problem,
            problem.folder,
        )
        return cls(brief, goal, plugins)

    @property
    def keys(self) -> Keys:
        """The brief's."""
        return self.brief.keys

    @property
    def is_open(self) -> bool:
        """Whether the structure is left to the atlas."""
        return is_open(self.keys.structure) or is_entry(self.keys.structure)

    @cached_property
    def inline(self) -> Problem:
        """The problem, needing no other file."""
        if self.is_open or self._given.name:
            return self.brief.problem
        return self.brief.problem.replace(structure=self._given.template.to_data())

    def fitting(self, arrangement: Arrangement | None) -> Fitting:
        """That of an arrangement, or else of the problem's one structure."""
        task = self.brief.task
        skeleton = arrangement.skeleton(task, self.plugins) if arrangement else self._locked[0]
        self.goal.check(skeleton)
        keys = self.keys
        if FRAME in keys.hold and not arrangement:  # as the file has it, without its regulators
            given = self._given.template
            guides = [k for k, slide in skeleton.template.slides.items() if slide.guide == FRAME]
            others = [name for name in keys.hold if name != FRAME]
            keys = attrs.evolve(keys, hold=(*others, *given.links[FRAME], *guides))
        return attrs.evolve(self.brief, keys=keys).fitting(skeleton)

    def rig(self, layout: Layout) -> Rig:
        """The coarse search of a layout."""
        return Rig(self.fitting(layout.arrangement), layout.regulators, self.goal)

    def layouts(self, context: Context) -> list[Layout]:
        """Those to try first: all that are chosen, or else all with the fewest regulators."""
        keys = self.keys
        if self.is_open:
            check_unnamed(keys)
        if is_entry(keys.structure):
            found = entry_layouts(self.brief, self.plugins)
        elif not self.is_open and (chosen := self._chosen):
            if cause := conflict(chosen, self.fitting(None).limits.holds):
                place = "regulators" if keys.regulators else "structure"
                raise InputError(f"a regulator cannot be there: {cause}", place=place)
            found = [Layout(None, chosen)]
        else:
            bare = arrangements(self.brief, context) if self.is_open else [None]
            found = [Layout(each, ()) for each in bare]
            for _ in range(self._fewest):
                found = list(self._grown(found))
            if not found:
                raise InputError(
                    "there is no place for a regulator: allow more kinds, or hold fewer lengths",
                    place="places",
                )
            return self._checked(found, self._fewest)
        if keys.places is not None:
            raise InputError("the regulators are chosen already", place="places")
        return self._checked(found, len(found[0].regulators))

    def more(self, ranked: Sequence[Layout]) -> list[Layout]:
        """Layouts with one regulator more than those, best first, if the problem allows any."""
        fixed = is_entry(self.keys.structure) or (not self.is_open and self._chosen)
        if fixed or len(ranked[0].regulators) >= (self.keys.adjustments or self._fewest):
            return []
        every = list(self._grown(ranked))
        return every if len(every) <= _FEW else list(self._grown(ranked[:_PARTNERS]))

    def _grown(self, layouts: Sequence[Layout]) -> Iterator[Layout]:
        """Each with one more regulator. Their order counts only if they differ in their duties."""
        seen, distinct = set[str](), self.goal.independent or self.goal.imposed(False)
        for arrangement, group in itertools.groupby(layouts, lambda each: each.arrangement):
            fitting, imposed = self.fitting(arrangement), self.goal.imposed(False)
            for _, before in group:
                kinds = USUAL_PLACES[:1] if len(before) in imposed else USUAL_PLACES
                kinds = kinds if self.keys.places is None else self.keys.places
                for place in places_on(fitting.skeleton, kinds):
                    own = (*before, place)
                    key = repr((arrangement, own if distinct else sorted(map(repr, own))))
                    twice = place in before and place.place != "line"
                    if not (key in seen or twice or conflict(own, fitting.limits.holds)):
                        seen.add(key)
                        yield Layout(arrangement, own)

    def _checked(self, layouts: list[Layout], count: int) -> list[Layout]:
        most = self.keys.adjustments
        if count > (MOST_REGULATORS if most is None else most):
            cause = f"the problem needs {count} regulator{'s' * (count > 1)}, more than this allows"
            raise InputError(cause, place="adjustments")
        if self.goal.independent and (count != self._fewest or (most or count) != count):
            cause = f"{self._fewest} ranges need {self._fewest} regulators, one for each"
            raise InputError(cause, place="adjustments")
        for k in self.goal.imposed(False):
            if len({layout.regulators[k].arc for layout in layouts}) > 1:
                cause = (
                    'a "setting" is in degrees on an arc, and a length on a line: allow one kind'
                )
                raise InputError(cause, place="places")
        return layouts

    @property
    def _fewest(self) -> int:
        return self.goal.ranges if isinstance(self.goal, Extremes) else 1

    @cached_property
    def _chosen(self) -> tuple[Regulator, ...]:
        """The user's regulators, a mechanism's own, or those that a task has by default."""
        keys, (skeleton, own) = self.keys, self._locked
        if own and keys.regulators:
            raise InputError("the structure has adjustments of its own", place="regulators")
        usual = keys.places is None and keys.adjustments is None
        default = self.goal.usual_regulators(skeleton.name or "") if usual else ()
        return (*(own or read_regulators(keys.regulators, skeleton.template) or default),)

    @cached_property
    def _given(self) -> Skeleton:
        """The problem's one structure, with any regulators that it has as links."""
        brief, keys = self.brief, self.keys
        given = read_structure(brief.task, keys.structure, keys.output, brief.folder, self.plugins)
        if "dyads_only" in brief.problem.keys:
            raise InputError('it goes with structure = "any"', place="dyads_only")
        return given

    @cached_property
    def _locked(self) -> tuple[Skeleton, list[Regulator]]:
        """That structure with its regulators locked, and those."""
        skeleton, regulators = self._given, list[Regulator]()
        if skeleton.template.adjustments:
            with located(place="structure"):
                mechanism, regulators = locked(skeleton.chain, skeleton.output)
                chain = Chain.of(mechanism, self.plugins)
            with located(place="output"):
                output = output_of(self.brief.task, mechanism, skeleton.output)
            skeleton = Skeleton(chain, output, skeleton.name)
        self.keys.check_links(len(skeleton.template.links))
        return skeleton, regulators


def _extremes(problem: Problem) -> tuple[CommonKeys, Extremes]:
    keys = structure(problem.keys, _ExtremesKeys)
    goal = Extremes(*read_strokes(keys.stroke))
    if goal.ranges > 2:
        raise InputError("at most two quantities may have a range", place="stroke")
    numbered = [demand.leader for demand in goal.demands if demand.quantity == "setting"]
    if len(numbered) > len(set(numbered)):
        raise InputError('one regulator is given two "setting"s', place="stroke")
    return keys, goal


def _variator(problem: Problem) -> tuple[CommonKeys, Variator]:
    keys = structure(problem.keys, _VariatorKeys)
    if not 0 < keys.ratio[0] < keys.ratio[1]:
        raise InputError("give [least, greatest] with 0 < least < greatest", place="ratio")
    return keys, Variator(keys.ratio, keys.working_arc)


def _dwell(problem: Problem) -> tuple[CommonKeys, Dwell]:
    keys = structure(problem.keys, _DwellKeys)
    if not 0 <= keys.width[0] < keys.width[1]:
        raise InputError("give [least, greatest] with 0 ≤ least < greatest", place="width")
    if min(keys.dwells) <= 0:
        raise InputError("each must be above 0 degrees", place="dwells")
    if not sum(keys.dwells) / 2 < keys.apart < 360 - sum(keys.dwells) / 2:
        cause = f"dwells whose middles are {keys.apart:g}° apart leave no time to move between them"
        raise InputError(cause, place="dwells")
    if keys.drift and keys.keeps == "nothing":
        raise InputError('it is that of the place that the output "keeps"', place="drift")
    return keys, Dwell(keys.width, keys.dwells, keys.apart, keys.keeps, keys.drift)


_READERS: dict[str, Any] = {"extremes": _extremes, "variator": _variator, "dwell": _dwell}
