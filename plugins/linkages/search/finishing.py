"""From refined candidates to verified designs, with the room that the target leaves put to use."""

from contextlib import suppress
from functools import cached_property

import attrs
import numpy as np

from mechwright.core import Floats, Landscape, Minima, NoDesignError
from mechwright.engine import FEASIBLE, Driver, Verification
from mechwright.plugins.linkages.keys import Keys
from mechwright.plugins.linkages.search.cognates import cognates
from mechwright.plugins.linkages.search.compaction import compacted, freedoms, link_lengths
from mechwright.plugins.linkages.search.formulations import LinkageFormulation
from mechwright.plugins.linkages.search.ranking import needlessly_large, penalty

_EXACT = 1e-8  # a residual
_COMPACTED = 16  # candidates at most
_NEAR_THE_BEST = 1.5  # times the least error
_COMPACT_ROUNDS = 2


@attrs.frozen(eq=False)
class Finishing:
    """The last steps of a structure's search. With `anew`, a second global search is allowed."""

    formulation: LinkageFormulation
    keys: Keys
    driver: Driver
    anew: bool = False

    def verified(self, x: Floats, wanted: int) -> list[Verification]:
        """Improve on candidates, and verify them until `wanted` are sound.

        A user's own mechanism stays as near as it is to the given one, and a user's own objective
        is left to judge alone.
        """
        formulation = self.formulation
        objective = self.driver.ranking_objective(formulation.study(self.keys.norm))
        may_improve = (
            formulation.model.topology.name and objective.ranks_by_error() and self.keys.polish
        )
        if may_improve and not self.driver.context.stopped():
            x = self._with_cognates(x)
            if not formulation.criteria.aim:
                x = self._ordered(self._compacted(x))
                if len(smaller := self._within_compact_limits(x)):
                    x = self._ordered(np.vstack([x, self._compacted(self._with_cognates(smaller))]))
        return self.driver.finish(formulation, x, wanted)

    @cached_property
    def _landscape(self) -> Landscape:
        return self.driver.landscape(self.formulation.study(self.keys.norm))

    def _with_cognates(self, x: Floats) -> Floats:
        if self.formulation.is_adjustable:
            return x
        others = cognates(self.formulation.model, self.formulation.distinct(x, self.keys.designs))
        if not len(others):
            return x
        found = Minima.of(self._landscape, others)
        return Minima.of(self._landscape, np.vstack([x, found.x[found.feasible]])).x

    def _compacted(self, x: Floats) -> Floats:
        """Lessen the bulk of those of the best candidates that the target leaves some freedom."""
        formulation = self.formulation
        x = formulation.distinct(x, len(x))
        found = self._landscape.evaluate(x)
        errors = found.value("max")
        # An adjustable linkage that is not exact would take as long again as its search.
        most = _EXACT if formulation.regulators else max(_NEAR_THE_BEST * errors[0], _EXACT)
        rows = np.flatnonzero((found.violation <= FEASIBLE) & (errors <= most))[:_COMPACTED]
        if len(rows):
            # A rocker's function is the same at any scale, which is no freedom worth the time.
            of_scale = (errors[rows] > _EXACT) & (formulation.model.generator.size is None)
            rows = rows[freedoms(self._landscape, x[rows]) > of_scale]
        if len(rows):
            x[rows] = compacted(self._landscape, formulation.linkages, x[rows], self.driver.context)
        return x

    def _ordered(self, x: Floats) -> Floats:
        """Sort candidates about as their designs will be ranked, with those to be left out last."""
        found, (sizes, penalties) = self._landscape.evaluate(x), self._sizes(x)
        errors = found.value(self.keys.norm) ** (0.5 if self.keys.norm == "squares" else 1)
        errors = np.where(errors <= self.formulation.requirement.negligible, 0, errors)
        violations = np.where(found.violation > FEASIBLE, found.violation, 0)
        ranks = (sizes, errors * penalties)
        best = np.lexsort((*ranks, violations))[0]
        left_out = needlessly_large(sizes, penalties, errors, sizes[best], errors[best])
        return x[np.lexsort((*ranks, left_out, violations))]

    def _within_compact_limits(self, x: Floats) -> Floats:
        """Search again within compact limits, if the best candidate has a `penalty`."""
        formulation, model = self.formulation, self.formulation.model
        if formulation.is_adjustable or self._sizes(x[:1])[1] <= 1:
            return x[:0]
        if not (self.anew or model.topology.chain.all_dyads):  # too slow for one finalist of many
            return x[:0]
        limits = model.limits.compact(model.bounds.units.size)
        compact = attrs.evolve(
            formulation, given=attrs.evolve(model, limits=limits), criteria=limits.criteria
        )
        known = formulation.distinct(x, 2 * self.keys.designs)
        if self.anew and not self.keys.method:
            keys = self.keys.with_solver_defaults({"rounds": _COMPACT_ROUNDS})
            with suppress(NoDesignError):  # a method may find nothing of its own
                return compact.search(keys, self.driver.context, known).x
        return compact.refined([known], self.driver)

    def _sizes(self, x: Floats) -> tuple[Floats, Floats]:
        """Estimate each candidate's size, and its `penalty`."""
        linkages = self.formulation.linkages(x)
        sizes = self.formulation.criteria.named("size").value(linkages)[:, 0]
        shortest = link_lengths(linkages, len(x)).min(axis=1, initial=np.inf) + 1e-300
        return sizes, penalty(self.formulation.model, sizes, shortest)
