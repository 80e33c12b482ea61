"""What the searches among structures and among regulators' places share: rounds, then finals."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import attrs

from mechwright.core import Context, Design, Findings
from mechwright.engine import Pool, Round, Verification, successive_halving
from mechwright.plugins.linkages.regulators.layouts import LinkageLayout
from mechwright.plugins.linkages.search import jobs
from mechwright.plugins.linkages.search.problem import LinkageProblem

Screened: TypeAlias = list[tuple[LinkageLayout, Pool]]


@attrs.frozen(eq=False)
class Entry:
    """A verified design, sound or not, and its layout."""

    layout: LinkageLayout
    found: Verification

    @property
    def runs_well(self) -> bool:
        """Whether it meets every limit, but perhaps that on the error."""
        return all(fault.limit == "max_error" for fault in self.found.faults)


@attrs.define(slots=False)
class LayoutSearch(ABC):
    """A search by successive halving. `entries` gathers every design that was verified."""

    rounds: ClassVar[Sequence[Round]]
    exact: ClassVar[float] = 0.0

    problem: LinkageProblem
    context: Context
    entries: list[Entry] = attrs.Factory(list)

    @abstractmethod
    def run(self) -> tuple[list[Design], Findings]:
        """Return the designs, best first, and the tables and notes of the search."""

    @abstractmethod
    def _screenings(self, layout: LinkageLayout, number: int, rivals: int) -> list[dict[str, Any]]:
        """Return the keys of a layout's jobs in one round, which has so many `rivals`."""

    def _merged(self, layout: LinkageLayout, pools: list[Pool]) -> Pool:
        """Join the outcomes of a layout's jobs in one round."""
        return pools[0]

    @cached_property
    def _shared(self) -> dict[str, Any]:
        """The problem as the jobs get it."""
        return self.problem.inline.to_data()

    def _ranked(self, layouts: Sequence[LinkageLayout], title: str) -> Screened:
        """Screen the layouts, and return them with their candidates, the most promising first."""

        def screen(number: int, pools: Mapping[int, Pool | None]) -> dict[int, Pool]:
            work = [
                (k, self._job(layouts[k], pool["x"] if pool else []) | keys)
                for k, pool in pools.items()
                for keys in self._screenings(layouts[k], number, len(pools))
            ]
            stage = f"{title}, round {number + 1} of {len(self.rounds)}: screening {len(pools)}"
            outcomes = self._each(stage, jobs.screen, [job for _, job in work], needed=not number)
            found: dict[int, list[Pool]] = {}
            for (k, _), outcome in zip(work, outcomes, strict=True):
                if outcome:
                    found.setdefault(k, []).append(outcome)
            return {k: self._merged(layouts[k], own) for k, own in found.items()}

        ranked = successive_halving(len(layouts), self.rounds, screen, self.context, self.exact)
        return [(layouts[k], pool) for k, pool in ranked.items()]

    def _finals(
        self, title: str, batches: Iterable[Sequence[tuple[LinkageLayout, dict[str, Any]]]]
    ) -> list[Entry]:
        """Refine and verify each batch of layouts' jobs in turn, until one gives a design."""
        found = list[Entry]()
        for batch in filter(None, batches):
            work = [job for _, job in batch]
            outcomes = self._each(
                f"{title}: polishing {len(work)}", jobs.finish, work, needed=not found
            )
            for (layout, _), outcome in zip(batch, outcomes, strict=True):
                found += [Entry(layout, Verification.from_data(each)) for each in outcome or ()]
            if self.context.stopped() or any(map(self._will_do, found)):
                break
        self.entries += found
        return found

    def _will_do(self, entry: Entry) -> bool:
        return not entry.found.faults

    def _job(self, layout: LinkageLayout, x: Sequence[Any] = ()) -> dict[str, Any]:
        return {"task": self.problem.task, "problem": self._shared, "layout": layout, "x": x}

    def _each(
        self, stage: str, work: Any, data: list[dict[str, Any]], *, needed: bool = False
    ) -> list[Any]:
        """Run jobs. If an outcome is `needed`, the first job is done even after a stop."""
        context = self.context
        if len(data) == 1 and not self.problem.has_one_target:  # not worth starting a process for
            context = attrs.evolve(context, runner=None)
        outcomes = context.each(stage, work, data)
        if needed and outcomes[0] is None:
            outcomes[0] = work(data[0], self.context)
        return outcomes
