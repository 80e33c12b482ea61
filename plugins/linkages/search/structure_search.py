"""Type synthesis: the search among all the arrangements of each number of links.

The best designs of one size are grown into starts for the next, by inserting a dyad.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from mechwright.core import Design, Findings, Listing, NoDesignError
from mechwright.engine import Round, why_none
from mechwright.plugins.linkages.regulators.layouts import LinkageLayout
from mechwright.plugins.linkages.search.layout_search import Entry, LayoutSearch, Screened
from mechwright.plugins.linkages.search.ranking import Ranking
from mechwright.plugins.linkages.structures import STRUCTURES
from mechwright.plugins.linkages.type_synthesis.arrangements import Arrangement, Arrangements
from mechwright.plugins.linkages.type_synthesis.candidates import arrangements_by_size
from mechwright.plugins.linkages.type_synthesis.dyad_insertion import DyadInsertion, insertions

_OF_THIS_SEARCH = ("name", "structure", "max_links", "dyads_only", "effort")
_FINALISTS = 4
_PARENTS = 6
# A large group is slow to follow, so each round divides its samples and starts by half the
# group's links to this power.
_THRIFT = (1.4, 1.2, 0.8)


class _Size(NamedTuple):
    """How many arrangements of so many links were tried, and their designs, best first."""

    links: int
    tried: int
    entries: list[Entry]


@attrs.define(slots=False)
class StructureSearch(LayoutSearch):
    """The search for a fixed linkage whose structure is left open."""

    rounds = (
        Round(1, 1, 240, 8, ((1, 4), (0.4, 5))),
        Round(0.16, 14, 600, 16, ((1, 6), (0.3, 14))),
        Round(0.04, 8, 2000, 40, ((1, 8), (0.3, 12), (0.12, 36))),
    )

    _parents: dict[int, list[Any]] = attrs.Factory(dict)
    _ranking: Ranking = attrs.field(init=False)

    def run(self) -> tuple[list[Design], Findings]:
        sizes = list[_Size]()
        for links, arrangements in arrangements_by_size(self.problem.spec, self.context):
            model = self.problem.model(arrangements.found[0])  # checks the limits
            self._ranking = Ranking(model, self.problem.keys.norm, self.context.plugins)
            self._parents = _parents(
                _varied(sizes[-1].entries)[:_PARENTS] if sizes else [], arrangements
            )
            ranking = self._ranked(
                [LinkageLayout(each, ()) for each in arrangements.found], f"{links} links"
            )
            entries = self._finals(f"{links} links", self._finalists(ranking))
            sizes.append(
                _Size(links, len(arrangements.found), self._sorted(filter(self._will_do, entries)))
            )
            if self.context.stopped():
                break
        chosen = self._chosen(sizes)
        designs = [
            attrs.evolve(
                design, details={"structure": _arranged(entry).structure, **design.details}
            )
            for entry, design in chosen.items()
        ]
        return designs, self._compared(sizes, list(chosen))

    @cached_property
    def _shared(self) -> dict[str, Any]:
        """The problem without the keys that no job needs, so that a checkpoint serves them all."""
        return {k: v for k, v in self.problem.inline.to_data().items() if k not in _OF_THIS_SEARCH}

    def _screenings(self, layout: LinkageLayout, number: int, rivals: int) -> list[dict[str, Any]]:
        assert layout.arrangement
        turn = self.rounds[number]
        effort = self.problem.keys.effort / (layout.arrangement.largest / 2) ** _THRIFT[number]
        turn = turn._replace(
            samples=math.ceil(effort * turn.samples), starts=max(2, round(effort * turn.starts))
        )
        return [{"round": turn, "parents": self._parents.get(id(layout.arrangement), [])}]

    def _finalists(self, ranking: Screened) -> Iterator[list[tuple[LinkageLayout, dict[str, Any]]]]:
        """Give the leaders, and then those next after them.

        The named structures of dyads get their usual search too, however they were ranked.
        """
        steered = any(
            key.startswith(("method", "solver")) for key in self.problem.spec.problem.keys
        )
        first, later = [], []
        for place, (layout, pool) in enumerate(ranking):
            named = (
                layout.arrangement
                and layout.arrangement.name in STRUCTURES
                and layout.arrangement.largest == 2
            )
            usual = bool(named) and self.problem.keys.effort >= 1
            job = self._job(layout, pool["x"]) | {"anew": steered or usual}
            if usual or place < _FINALISTS:
                first.append((layout, job))
            elif place < 3 * _FINALISTS:
                later.append((layout, job))
        yield from (first, later)

    def _will_do(self, entry: Entry) -> bool:
        """A design that misses `max_error` may yet grow to meet it."""
        return entry.runs_well

    @property
    def _aim(self) -> tuple[str, int] | None:
        """The metric that ranks the designs and its sign, unless the error does."""
        criteria = self._ranking.model.limits.criteria
        return None if criteria.trade else criteria.aim

    def _sorted(self, entries: Iterable[Entry]) -> list[Entry]:
        """Rank designs. Those that miss `max_error` come last, by their error."""
        own = {entry.found: entry for entry in entries}
        inaccurate = sorted((each for each in own if each.faults), key=lambda each: each.error)
        ranked = self._ranking.ordered([each for each in own if not each.faults])
        return [own[each] for each in (*ranked, *inaccurate)]

    def _chosen(self, sizes: list[_Size]) -> dict[Entry, Design]:
        """Return each size's best that is accurate enough, and then other arrangements' best."""
        if not (every := self._sorted(entry for size in sizes for entry in size.entries)):
            failed = [entry.found for entry in self.entries]
            why = why_none(failed, "linkage") if failed else "no linkage could be assembled."
            tried = sum(size.tried for size in sizes)
            raise NoDesignError(
                f"none of the {tried} arrangements gave a design. For the most promising, {why}"
            )
        if not (good := [entry for entry in every if not entry.found.faults]):
            allowed = self.problem.keys.limits.max_error
            least = min(entry.found.design.metrics["max_error"] for entry in every)
            raise NoDesignError(
                f"no structure of up to {sizes[-1].links} links was found that meets the limits. "
                f"What binds: max_error. In the nearest design, the largest error is {least:.6g}, "
                f"against {allowed:g}. Ease a limit, or allow more links."
            )
        leaders = {len(_arranged(entry).links): entry for entry in reversed(good)}.values()
        entries = {entry.found: entry for entry in _varied(good)}
        needed = [entry.found for entry in leaders]
        listed = self._ranking.shortlist(list(entries), self.problem.keys.designs, needed)
        return {entries[each]: design for each, design in listed.items()}

    def _compared(self, sizes: list[_Size], chosen: list[Entry]) -> Findings:
        """Compare the sizes, in a table and a note, by the figure that ranks the designs."""
        figures = self.problem.origin(chosen[0].found.design)[1].assessment.figures
        key, sign = self._aim or (next(iter(figures)), 1)
        figure, rows, labels = figures[key], list[tuple[float | None, ...]](), []
        before: float | None = None
        for links, tried, entries in sizes:
            best = next((e for e in entries if not (self._aim and e.found.faults)), None)
            value = best.found.design.metrics[key] if best else None
            gain = float(f"{(before / value) ** sign:.3g}") if before and value else None
            rows.append(
                (links, value, gain, chosen.index(best) + 1 if best in chosen else None, tried)
            )
            labels.append(best.found.design.mechanism.name if best else "none found")
            before = value
        listing = Listing(
            name="links",
            title="The best for each number of links",
            columns=("Links", figure.heading, "Times better", "Design", "Tried"),
            rows=tuple(rows),
            labels=tuple(labels),
        )
        bests = (f"{v:.3g}{figure.suffix} with {n} links" for n, v, *_ in rows if v is not None)
        notes = (f"{figure.label}: {', '.join(bests)}.",) if len(rows) > 1 else ()
        return Findings(np.empty((0, 0)), (listing,), notes=notes)


def _arranged(entry: Entry) -> Arrangement:
    assert entry.layout.arrangement
    return entry.layout.arrangement


def _parents(entries: Sequence[Entry], arrangements: Arrangements) -> dict[int, list[Any]]:
    """Return the smaller designs that can grow into each arrangement, and how, by its `id`."""
    found: dict[int, list[Any]] = {}
    for entry in entries:
        by_arrangement: dict[int, list[DyadInsertion]] = {}
        for k, insertion in insertions(_arranged(entry), arrangements):
            by_arrangement.setdefault(k, []).append(insertion)
        for k, own in by_arrangement.items():
            found.setdefault(id(arrangements.found[k]), []).append(
                (_arranged(entry), entry.found.x, own)
            )
    return found


def _varied(entries: list[Entry]) -> list[Entry]:
    """Order designs as the best of each arrangement, then the second best of each, and so on."""
    kinds = [entry.layout for entry in entries]
    order = sorted(range(len(entries)), key=lambda k: kinds[:k].count(kinds[k]))
    return [entries[k] for k in order]
