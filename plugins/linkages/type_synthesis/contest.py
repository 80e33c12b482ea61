"""A contest among all the arrangements of each size, by successive halving.

Every arrangement is scouted briefly, and the most promising again and again with more effort
(Jamieson and Talwalkar, 2016). The last few are polished and proved, and their designs are grown
into starts for the next size. Effort is counted in jobs and never in seconds, so one seed gives one
answer on any number of workers.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from mechwright.core import Context, Design, Findings, Listing, NoDesignError
from mechwright.plugins.linkages.parameterization import Fitting
from mechwright.plugins.linkages.problem_spec import Brief
from mechwright.plugins.linkages.ranking import merit
from mechwright.plugins.linkages.sheets import figures_of
from mechwright.plugins.linkages.structures import STRUCTURES
from mechwright.plugins.linkages.type_synthesis import jobs
from mechwright.plugins.linkages.type_synthesis.arrangements import Arrangement, Arrangements
from mechwright.plugins.linkages.type_synthesis.candidates import fields
from mechwright.plugins.linkages.type_synthesis.dyad_insertion import Graft, grafts

_OF_THE_CONTEST = ("name", "structure", "max_links", "dyads_only", "effort")
_FINALISTS = 4
_PARENTS = 6


class _Round(NamedTuple):
    """The `share` of the arrangements that it takes, or at `least` so many, and what each gets.

    Each of the `heats` is a share of the starts and their iterations. A large group is slow to
    follow, so the samples and starts are divided by half its links to the power `thrift`.
    """

    share: float
    least: int
    samples: int
    starts: int
    heats: tuple[tuple[float, int], ...]
    thrift: float

    def work(self, arrangement: Arrangement, effort: float) -> dict[str, Any]:
        """Those of a scout's keys that say how hard it tries."""
        effort /= (arrangement.largest / 2) ** self.thrift
        samples, starts = math.ceil(effort * self.samples), max(2, round(effort * self.starts))
        return {"samples": samples, "starts": starts, "heats": self.heats}


_ROUNDS = (
    _Round(1, 1, 240, 8, ((1, 4), (0.4, 5)), 1.4),
    _Round(0.16, 14, 600, 16, ((1, 6), (0.3, 14)), 1.2),
    _Round(0.04, 8, 2000, 40, ((1, 8), (0.3, 12), (0.12, 36)), 0.8),
)


class _Scouted(NamedTuple):
    arrangement: Arrangement
    x: list[Any]


class _Entry(NamedTuple):
    """A proved design, with its arrangement and its candidate there."""

    design: Design
    arrangement: Arrangement
    x: list[float]


class _Size(NamedTuple):
    """How many arrangements of so many links were tried, and what came of them."""

    links: int
    tried: int
    entries: list[_Entry]
    failure: str


@attrs.frozen
class Contest:
    """The search for one problem."""

    brief: Brief
    context: Context

    def run(self) -> tuple[tuple[Design, ...], Findings, Fitting]:
        """The best designs, each size's among them; a table of the sizes; the first's fitting."""
        brief, plugins = self.brief, self.context.plugins
        sizes, parents = list[_Size](), list[_Entry]()
        for links, field in fields(brief, self.context):
            brief.fitting(field.found[0].skeleton(brief.task, plugins))  # checks the limits
            if ranking := self._rounds(links, field, parents):
                sizes.append(_Size(links, len(field.found), *self._finals(links, ranking)))
                parents = _varied(sizes[-1].entries)[:_PARENTS]
            if self.context.stopped():
                break
        chosen = self._chosen(sizes)
        fitting = brief.fitting(chosen[0].arrangement.skeleton(brief.task, plugins))
        designs = tuple(entry.design for entry in chosen)
        return designs, self._compared(sizes, designs, fitting), fitting

    def _rounds(self, links: int, field: Arrangements, parents: list[_Entry]) -> list[_Scouted]:
        """The arrangements that were scouted, the most promising first."""
        ways: list[dict[int, list[Graft]]] = [{} for _ in field.found]
        for j, parent in enumerate(parents):
            for k, graft in grafts(parent.arrangement, field):
                ways[k].setdefault(j, []).append(graft)
        found: dict[int, dict[str, Any]] = {}
        order = list(range(len(field.found)))
        for number, turn in enumerate(_ROUNDS, 1):
            order = order[: max(turn.least, math.ceil(turn.share * len(field.found)))]
            work = [
                self._job(field.found[k], found[k]["x"] if k in found else [])
                | turn.work(field.found[k], self.brief.keys.effort)
                | {"parents": [(*parents[j][1:], own) for j, own in ways[k].items()]}
                for k in order
            ]
            stage = f"{links} links, round {number} of {len(_ROUNDS)}: scouting {len(order)}"
            outcomes = self.context.each(stage, jobs.scout, work)
            if not (found or parents or any(outcomes)):  # stopped with nothing at all to show
                outcomes[0] = jobs.scout(work[0], self.context)
            found |= {k: each for k, each in zip(order, outcomes, strict=True) if each}
            order = sorted(found, key=lambda k: found[k]["merit"])
            if self.context.stopped():
                break
        return [_Scouted(field.found[k], found[k]["x"]) for k in order]

    def _finals(self, links: int, ranking: list[_Scouted]) -> tuple[list[_Entry], str]:
        """The leaders' proved designs, best first, and why the first that has none has none.

        The named structures of dyads get their usual search too, however they were ranked.
        """
        keys = self.brief.keys
        steered = any(key.startswith(("method", "solver")) for key in self.brief.problem.keys)
        usual = [
            each
            for each in ranking
            if keys.effort >= 1
            and each.arrangement.name in STRUCTURES
            and each.arrangement.largest == 2
        ]
        others = [each for each in ranking[:_FINALISTS] if each not in usual]
        entries, failures = list[_Entry](), list[str]()
        for finalists in (usual + others, ranking[_FINALISTS : 3 * _FINALISTS]):
            work = [self._job(*each) | {"anew": steered or each in usual} for each in finalists]
            outcomes = self.context.each(f"{links} links: polishing {len(work)}", jobs.finish, work)
            done = [each for each, outcome in zip(finalists, outcomes, strict=True) if outcome]
            if self.context.stopped() and ranking[0] not in done:  # it is proved as it stands
                finalists = [*finalists, ranking[0]]
                outcomes.append(jobs.finish(self._job(*ranking[0]) | {"anew": False}, self.context))
            for (arrangement, _), outcome in zip(finalists, outcomes, strict=True):
                for x, data in outcome["designs"] if outcome else ():
                    design = Design.from_data(data | {"structure": arrangement.structure})
                    entries.append(_Entry(design, arrangement, x))
            failures += [each["failure"] for each in outcomes if each and not each["designs"]]
            if entries or self.context.stopped() or len(ranking) <= _FINALISTS:
                break
        return self._ranked(entries), "".join(failures[:1])

    def _chosen(self, sizes: list[_Size]) -> list[_Entry]:
        """The best of each size that is accurate enough, and then other arrangements' best."""
        keys = self.brief.keys
        if not (every := self._ranked([entry for size in sizes for entry in size.entries])):
            raise NoDesignError(
                f"none of the {sum(size.tried for size in sizes)} arrangements gave a design. "
                f"For one of the most promising, {sizes[-1].failure}"
            )
        errors, allowed = [e.design.metrics["max_error"] for e in every], keys.limits.max_error
        good = [e for e, error in zip(every, errors, strict=True) if error <= (allowed or error)]
        if not good:
            raise NoDesignError(
                f"no structure of up to {sizes[-1].links} links was found that meets the limits. "
                f"What binds: max_error. In the nearest design, the largest error is "
                f"{min(errors):.6g}, against {allowed:g}. Ease a limit, or allow more links."
            )
        leaders = {len(entry.arrangement.links): entry for entry in reversed(good)}.values()
        others = [entry for entry in _varied(good) if entry not in leaders]
        return self._ranked([*leaders, *others[: max(keys.designs - len(leaders), 0)]])

    def _job(self, arrangement: Arrangement, x: list[Any]) -> dict[str, Any]:
        return {"brief": self._shared, "arrangement": arrangement, "x": x}

    @cached_property
    def _shared(self) -> dict[str, Any]:
        """The problem for the jobs. A design that misses `max_error` may yet grow to meet it."""
        data = {k: v for k, v in self.brief.problem.to_data().items() if k not in _OF_THE_CONTEST}
        limits = {k: v for k, v in data.get("limits", {}).items() if k != "max_error"}
        return data | {"task": self.brief.task, "limits": limits}

    def _ranked(self, entries: list[_Entry]) -> list[_Entry]:
        return sorted(entries, key=lambda entry: merit(entry.design, self.brief.keys))

    def _compared(
        self, sizes: list[_Size], designs: tuple[Design, ...], fitting: Fitting
    ) -> Findings:
        """The sizes, in a table and a note, by the figure that ranks the designs."""
        keys, unit = self.brief.keys, fitting.duty.error_unit(fitting.unit)
        rows, labels = list[tuple[float | None, ...]](), []
        before: float | None = None
        for links, tried, entries, _ in sizes:
            best = entries[0].design if entries else None
            value = merit(best, keys) if best else None
            gain = float(f"{before / value:.3g}") if before and value else None
            rows.append(
                (links, value, gain, designs.index(best) + 1 if best in designs else None, tried)
            )
            labels.append(best.mechanism.name if best else "none found")
            before = value
        figure = next(iter(figures_of(designs[0].metrics, unit, keys.minimize).values()))
        listing = Listing(
            name="links",
            title="The best for each number of links",
            columns=("Links", figure.heading, "Times better", "Design", "Tried"),
            rows=tuple(rows),
            labels=tuple(labels),
        )
        bests = (f"{v:.3g}{figure.suffix} with {n} links" for n, v, *_ in rows if v is not None)
        notes = (f"{figure.label}: {', '.join(bests)}.",) * (len(rows) > 1)
        return Findings(np.empty((0, 0)), (listing,), notes=notes)


def _varied(entries: list[_Entry]) -> list[_Entry]:
    """The best of each arrangement, then the second best of each, and so on."""
    kinds = [entry.arrangement for entry in entries]
    order = sorted(range(len(entries)), key=lambda k: kinds[:k].count(kinds[k]))
    return [entries[k] for k in order]
