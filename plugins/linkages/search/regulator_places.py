"""The layouts that an adjustable problem allows: where its regulators may be."""

import itertools
from collections.abc import Iterator, Sequence

import attrs

from mechwright.core import Context, InputError
from mechwright.plugins.linkages.keys import MOST_REGULATORS
from mechwright.plugins.linkages.regulators.layouts import (
    LinkageLayout,
    arrangements,
    entry_layouts,
    is_entry,
)
from mechwright.plugins.linkages.regulators.regulators import USUAL_PLACES, conflict, places_on
from mechwright.plugins.linkages.search.problem import LinkageProblem
from mechwright.plugins.linkages.type_synthesis.candidates import check_unnamed

_PARTNERS = 4  # the best layouts of one regulator fewer that get one more

_FEW = 48  # layouts that are all tried


@attrs.frozen(eq=False)
class RegulatorPlaces:
    """Lists the layouts of a problem, with ever more regulators."""

    problem: LinkageProblem

    def first(self, context: Context) -> list[LinkageLayout]:
        """List the layouts that the user chose, or else all that have the fewest regulators."""
        keys = self.problem.keys
        if self.problem.is_open:
            check_unnamed(keys)
        if is_entry(keys.structure):
            found = entry_layouts(self.problem.spec, self.problem.spec.plugins)
        elif not self.problem.is_open and (chosen := self.problem.chosen):
            if cause := conflict(chosen, self.problem.model(None).limits.fixed_dimensions):
                place = "regulators" if keys.regulators else "structure"
                raise InputError(f"a regulator cannot be there: {cause}", place=place)
            found = [LinkageLayout(None, chosen)]
        else:
            bare = arrangements(self.problem.spec, context) if self.problem.is_open else [None]
            found = [LinkageLayout(each, ()) for each in bare]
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

    def more(self, ranked: Sequence[LinkageLayout]) -> list[LinkageLayout]:
        """List layouts with one regulator more than some, best first, if the problem allows any."""
        problem = self.problem
        chosen = is_entry(problem.keys.structure) or (not problem.is_open and problem.chosen)
        if chosen or len(ranked[0].regulators) >= (problem.keys.adjustments or self._fewest):
            return []
        every = list(self._grown(ranked))
        return every if len(every) <= _FEW else list(self._grown(ranked[:_PARTNERS]))

    def _grown(self, layouts: Sequence[LinkageLayout]) -> Iterator[LinkageLayout]:
        """Add a regulator to each layout. Their order counts only if each has its own job."""
        seen, imposed = set[str](), self.problem.requirement.imposed(False)
        distinct = self.problem.requirement.independent or imposed
        for arrangement, group in itertools.groupby(layouts, lambda each: each.arrangement):
            model = self.problem.model(arrangement)
            for _, before in group:
                kinds = USUAL_PLACES[:1] if len(before) in imposed else USUAL_PLACES
                kinds = kinds if self.problem.keys.places is None else self.problem.keys.places
                for place in places_on(model.topology, kinds):
                    own = (*before, place)
                    key = repr((arrangement, own if distinct else sorted(map(repr, own))))
                    twice = place in before and place.place != "line"
                    if not (key in seen or twice or conflict(own, model.limits.fixed_dimensions)):
                        seen.add(key)
                        yield LinkageLayout(arrangement, own)

    def _checked(self, layouts: list[LinkageLayout], count: int) -> list[LinkageLayout]:
        most, requirement = self.problem.keys.adjustments, self.problem.requirement
        if count > (MOST_REGULATORS if most is None else most):
            cause = f"the problem needs {regulator_count(count)}, more than this allows"
            raise InputError(cause, place="adjustments")
        if requirement.independent and (count != self._fewest or (most or count) != count):
            cause = f"{self._fewest} ranges need {self._fewest} regulators, one for each"
            raise InputError(cause, place="adjustments")
        for k in requirement.imposed(False):
            if len({layout.regulators[k].arc for layout in layouts}) > 1:
                cause = (
                    'a "setting" is in degrees on an arc, and a length on a line: allow one kind'
                )
                raise InputError(cause, place="places")
        return layouts

    @property
    def _fewest(self) -> int:
        return self.problem.requirement.ranges


def regulator_count(count: int) -> str:
    """Put a number of regulators into words."""
    return "1 regulator" if count == 1 else f"{count} regulators"
