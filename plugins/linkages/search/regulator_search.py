"""The search among the places of regulators. A further one is tried unless fewer are exact."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from mechwright.core import Design, Findings, Floats, InputError, Mechanism, NoDesignError
from mechwright.engine import FRAME, Driver, Pool, Round, why_none
from mechwright.plugins.linkages.regulators.layouts import LinkageLayout
from mechwright.plugins.linkages.search import jobs
from mechwright.plugins.linkages.search.formulations import LinkageFormulation
from mechwright.plugins.linkages.search.layout_search import Entry, LayoutSearch, Screened
from mechwright.plugins.linkages.search.ranking import Ranking
from mechwright.plugins.linkages.search.regulator_places import RegulatorPlaces, regulator_count
from mechwright.plugins.linkages.search.verifying import NEGLIGIBLE, settings_listing

_EXACT = 1e-7  # a residual, in sizes of the motion, that no further search could usefully lessen
_ALIKE = 0.03
_KEPT = 24  # candidates that a layout takes into its next round
_SAMPLES = 25  # for each start


@attrs.define(slots=False)
class RegulatorSearch(LayoutSearch):
    """The search for an adjustable linkage, or with no regulator for a stroke or a dwell."""

    rounds = (
        Round(1, 1, 12 * _SAMPLES, 12, ((1, 10), (0.3, 20))),
        Round(0.25, 4, 36 * _SAMPLES, 36, ((1, 12), (0.3, 15), (0.1, 40))),
        Round(0, 2, 72 * _SAMPLES, 72, ((1, 12), (0.3, 20), (0.08, 70))),
    )
    exact = _EXACT

    _seeds: dict[str, list[Any]] = attrs.Factory(dict)

    def run(self) -> tuple[list[Design], Findings]:
        places = RegulatorPlaces(self.problem)
        layouts, seeded = self._suited(places.first(self.context))
        while layouts:
            if seeded:
                self._seed(layouts)
            count = len(layouts[0].regulators)
            title = regulator_count(count) if count else "Fixed linkage"
            ranking = self._ranked(layouts, title)
            self._finals(title, self._finalists(ranking))
            sound = any(map(self._will_do, self.entries))
            if self.context.stopped() or (sound and ranking[0][1]["merits"][0] < _EXACT):
                break
            layouts = places.more([layout for layout, _ in ranking])
        chosen = self._chosen()
        first = next(iter(chosen))
        best = self.problem.origin(first.found.design)[1]
        notes = (
            [f"In the best design, {best.assessment.worst}."]
            if best.assessment.error > NEGLIGIBLE
            else []
        )
        notes += self._with_fewer(len(first.layout.regulators) - 1)
        listings = (settings_listing(best, self.problem.requirement),) if best.regulators else ()
        return list(chosen.values()), Findings(np.empty((0, 0)), listings, notes=tuple(notes))

    def _suited(self, layouts: list[LinkageLayout]) -> tuple[list[LinkageLayout], bool]:
        """Return the layouts that the objective accepts, and whether their search takes seeds."""
        objective, suited = Driver(self.problem.keys, self.context).objective, []
        if objective.ranks_by_error():
            return layouts, self.problem.requirement.seeds
        for layout in layouts:
            study = self._formulation(layout).coarse_study("squares")
            try:
                own_variables = objective.landscape(study).space is not study.space
                suited.append(layout)
            except InputError:
                if not suited and layout is layouts[-1]:
                    raise
        return suited, self.problem.requirement.seeds and not own_variables

    def _formulation(self, layout: LinkageLayout) -> LinkageFormulation:
        return self.problem.formulation(self.problem.model(layout.arrangement), layout.regulators)

    @property
    def _effort(self) -> float:
        return self.problem.keys.effort * self.problem.requirement.effort

    def _seed(self, layouts: Sequence[LinkageLayout]) -> None:
        """Find fixed linkages for the first knot, in each arrangement that has none yet."""
        fresh = {
            key: each for each in layouts if (key := repr(each.arrangement)) not in self._seeds
        }
        tries = math.ceil(self._effort)
        work = [self._job(each) for each in fresh.values() for _ in range(tries)]
        seeds = self._each("One setting", jobs.seed, work) if work else []
        for k, key in enumerate(fresh):  # the best of every try, then the second best, and so on
            own = filter(None, seeds[k * tries : (k + 1) * tries])
            self._seeds[key] = [x for rank in itertools.zip_longest(*own) for x in rank if x]

    def _screenings(self, layout: LinkageLayout, number: int, rivals: int) -> list[dict[str, Any]]:
        """Give each of few layouts several tries, which can run side by side."""
        turn, given = self.rounds[number], self.problem.spec.problem.keys
        starts = max(4, round(turn.starts * min(self.problem.keys.effort, 1)))
        keys = {
            "round": turn._replace(samples=_SAMPLES * starts, starts=starts),
            "seeds": self._seeds.get(repr(layout.arrangement), []),
            "steered": not number and any(key.startswith("solver") for key in given),
        }
        return [
            keys | {"goes_on": not k} for k in range(math.ceil(turn.least * self._effort / rivals))
        ]

    def _merged(self, layout: LinkageLayout, pools: list[Pool]) -> Pool:
        """Keep the best of several tries. Two that are just as good are most likely one."""
        rows = sorted(
            pair for each in pools for pair in zip(each["merits"], each["x"], strict=True)
        )
        rows = rows[:1] + [
            b for a, b in itertools.pairwise(rows) if not _EXACT < b[0] < 1.002 * a[0]
        ]
        kept = self._formulation(layout).distinct(np.array([[*x, own] for own, x in rows]), _KEPT)
        return {"merits": kept[:, -1].tolist(), "x": kept[:, :-1].tolist()}

    def _finalists(self, ranking: Screened) -> Iterator[list[tuple[LinkageLayout, dict[str, Any]]]]:
        """Give about as many candidates as designs are wanted, two to a job, and then more."""
        count = math.ceil(math.ceil(max(self.problem.keys.designs + 1, 4 * self._effort)) / 2)
        # A layout's later candidates count as somewhat worse, so that other layouts get a turn.
        pairs = sorted(
            (max(pool["merits"][k], _EXACT) * (1 + k / 4), number, k)
            for number, (_, pool) in enumerate(ranking)
            for k in range(0, len(pool["x"]), 2)
        )
        finalists = [(ranking[n][0], ranking[n][1]["x"][k : k + 2]) for _, n, k in pairs]
        for batch in (finalists[:count], finalists[count : 3 * count]):
            yield [(layout, self._job(layout, x)) for layout, x in batch]

    def _chosen(self) -> dict[Entry, Design]:
        """Rank the sound designs, and return those that the result lists."""
        keys = self.problem.keys
        what = f"{'adjustable ' if self.problem.is_adjustable else ''}linkage of this structure"
        if not self.entries:
            raise NoDesignError(f"no {what} was found that can be assembled. Ease the limits.")
        if not (sound := list(filter(self._will_do, self.entries))):
            raise NoDesignError(why_none((entry.found for entry in self.entries), what))
        ranking = Ranking(self._formulation(sound[0].layout).model, keys.norm, self.context.plugins)
        entries = {entry.found: entry for entry in sound}
        ordered = [entries[each] for each in ranking.ordered(list(entries))]
        kept = [
            entry.found
            for k, entry in enumerate(ordered)
            if not any(_repeats(entry, other) for other in ordered[:k])
        ]
        return {
            entries[each]: design for each, design in ranking.shortlist(kept, keys.designs).items()
        }

    def _with_fewer(self, count: int) -> list[str]:
        """Say what the best design with only so many regulators would do."""
        fewer = [e.found for e in self.entries if len(e.layout.regulators) == count and e.runs_well]
        if not fewer:
            return []
        assessment = self.problem.origin(min(fewer, key=lambda each: each.error).design)[
            1
        ].assessment
        return [f"With {regulator_count(count)} and not {count + 1}, {assessment.worst}."]


def _repeats(entry: Entry, other: Entry) -> bool:
    """Whether a design is another again: of its layout, with its proportions, and as good."""
    if entry.layout != other.layout or entry.found.error > 1.02 * other.found.error + _EXACT:
        return False
    ours, theirs = (_proportions(each.found.design.mechanism) for each in (entry, other))
    return bool(abs(ours - theirs).max() < _ALIKE)


def _proportions(mechanism: Mechanism) -> Floats:
    """Return the lengths on the moving links, as shares of the longest."""
    own = [points for link, points in mechanism.links.items() if link != FRAME]
    lengths = [
        math.dist(*ends) for each in own for ends in itertools.combinations(each.values(), 2)
    ]
    return np.asarray(np.divide(lengths, max(lengths)))
