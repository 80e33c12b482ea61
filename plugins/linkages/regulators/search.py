"""The search over layouts: rounds of ever fewer and longer descents, then polish and proof."""

import itertools
import math
from typing import Any, NamedTuple

import attrs
import numpy as np

from mechwright.core import Context, Design, Floats, InputError, Mechanism, NoDesignError
from mechwright.engine import FRAME
from mechwright.plugins.linkages.proof import Check, why_none
from mechwright.plugins.linkages.ranking import distinct
from mechwright.plugins.linkages.regulators import jobs
from mechwright.plugins.linkages.regulators.assignment import Assignment
from mechwright.plugins.linkages.regulators.layouts import Layout
from mechwright.plugins.linkages.regulators.rig import Rig
from mechwright.plugins.linkages.special import summed

_EXACT = 1e-7  # a miss, in sizes of the goal, that no further search could usefully lessen
_ALIKE = 0.03
_KEPT = 24  # candidates that a layout takes into its next round
_SAMPLES = 25  # for each start


class _Round(NamedTuple):
    """The `share` of the layouts that it takes, or at `least` so many, and the starts of each.

    Each of the `heats` is a share of the starts and their iterations.
    """

    share: float
    least: int
    starts: int
    heats: tuple[tuple[float, int], ...]


_ROUNDS = (
    _Round(1, 1, 12, ((1, 10), (0.3, 20))),
    _Round(0.25, 4, 36, ((1, 12), (0.3, 15), (0.1, 40))),
    _Round(0, 2, 72, ((1, 12), (0.3, 20), (0.08, 70))),
)


class Entry(NamedTuple):
    """A design, with its layout and the limits that it breaks."""

    design: Design
    layout: Layout
    faults: list[Check]

    @property
    def merit(self) -> float:
        """The figure that ranks it."""
        return next(iter(self.design.metrics.values()))

    def repeats(self, other: "Entry") -> bool:
        """Whether it is the same design: of that layout, with those proportions, and as good."""
        if self.layout != other.layout or self.merit > 1.02 * other.merit + _EXACT:
            return False
        ours, theirs = (_proportions(each.design.mechanism) for each in (self, other))
        return bool(abs(ours - theirs).max() < _ALIKE)


@attrs.define
class Search:
    """That for one problem. `entries` gathers every design that was proved, sound or not."""

    assignment: Assignment
    context: Context
    entries: list[Entry] = attrs.Factory(list)
    _seeds: dict[str, list[Any]] = attrs.Factory(dict)

    def run(self) -> list[Entry]:
        """The sound designs, best first. A further regulator is tried unless fewer are exact."""
        layouts = self._suited(self.assignment.layouts(self.context))
        while layouts:
            ranked = self._rounds(layouts)
            self._finals(ranked)
            sound = any(not entry.faults for entry in self.entries)
            if self.context.stopped() or (sound and ranked[0][1]["merits"][0] < _EXACT):
                break
            layouts = self.assignment.more([layout for layout, _ in ranked])
        return self._chosen()

    def _suited(self, layouts: list[Layout]) -> list[Layout]:
        if self.assignment.keys.objective != "special":
            return layouts
        if not (own := [each for each in layouts if summed.suits(self.assignment.rig(each))]):
            raise InputError(summed.SERVES, place="objective")
        return own

    def _rounds(self, layouts: list[Layout]) -> list[tuple[Layout, dict[str, Any]]]:
        """The layouts that were scouted, the most promising first, with their candidates."""
        assignment, context, keys = self.assignment, self.context, self.assignment.keys
        fresh = {repr(each.arrangement): each for each in layouts}
        fresh = {key: each for key, each in fresh.items() if key not in self._seeds}
        if assignment.goal.seeds and keys.objective != "special" and fresh:
            tries = math.ceil(keys.effort * assignment.goal.effort)
            work = [self._job(each) for each in fresh.values() for _ in range(tries)]
            seeds = self._each("One setting", jobs.seed, work)
            for k, key in enumerate(fresh):  # the best of every try, then the second best, ...
                own = filter(None, seeds[k * tries : (k + 1) * tries])
                self._seeds[key] = [x for rank in itertools.zip_longest(*own) for x in rank if x]
        steered = any(key.startswith("solver") for key in assignment.brief.problem.keys)
        found, order = dict[int, dict[str, Any]](), list(range(len(layouts)))
        for number, turn in enumerate(_ROUNDS, 1):
            order = order[: max(turn.least, math.ceil(turn.share * len(layouts)))]
            # Few layouts each get several tries, which can run side by side.
            tries = math.ceil(turn.least * keys.effort * assignment.goal.effort / len(order))
            starts = max(4, round(turn.starts * min(keys.effort, 1)))
            work = [
                self._job(layouts[k])
                | {"starts": starts, "samples": _SAMPLES * starts, "heats": turn.heats}
                | {"x": found[k]["x"] if k in found else [], "goes_on": not again}
                | {"seeds": self._seeds.get(repr(layouts[k].arrangement)) or []}
                | {"steered": steered and number == 1}
                for k in order
                for again in range(tries)
            ]
            count = len(layouts[0].regulators)
            stage = f"{count} regulator{'s' * (count > 1)}, round {number} of {len(_ROUNDS)}"
            outcomes = self._each(stage, jobs.scout, work)
            if not (found or any(outcomes)):  # stopped with nothing at all to show
                outcomes[0] = jobs.scout(work[0], context)
            for j, k in enumerate(order):
                if done := list(filter(None, outcomes[j * tries : (j + 1) * tries])):
                    found[k] = _merged(done, assignment.rig(layouts[k]))
            order = sorted(found, key=lambda k: max(found[k]["merits"][0], _EXACT))
            if context.stopped() or found[order[0]]["merits"][0] <= _EXACT:
                break
        return [(layouts[k], found[k]) for k in order]

    def _finals(self, ranked: list[tuple[Layout, dict[str, Any]]]) -> None:
        """About as many candidates as designs are wanted, and more if none of them is sound."""
        keys = self.assignment.keys
        wanted = math.ceil(max(keys.designs + 1, 4 * keys.effort * self.assignment.goal.effort))
        # A layout's later candidates count as somewhat worse, so that other layouts get a turn.
        pairs = sorted(
            (max(each["merits"][k], _EXACT) * (1 + k / 4), number, k)
            for number, (_, each) in enumerate(ranked)
            for k in range(0, len(each["x"]), 2)
        )
        finalists = [(ranked[n][0], ranked[n][1]["x"][k : k + 2]) for _, n, k in pairs]
        count = -(-wanted // 2)
        for chosen in (finalists[:count], finalists[count : 3 * count]):
            work = [self._job(layout) | {"x": x} for layout, x in chosen]
            outcomes = self._each(f"Polishing {len(work)}", jobs.finish, work) if work else []
            if self.context.stopped() and not (self.entries or any(outcomes)):
                outcomes[0] = jobs.finish(work[0], self.context)
            for (layout, _), outcome in zip(chosen, outcomes, strict=True):
                for each in outcome or ():
                    faults = [Check(*fault) for fault in each["faults"]]
                    self.entries.append(Entry(Design.from_data(each["design"]), layout, faults))
            if self.context.stopped() or any(not entry.faults for entry in self.entries):
                break

    def _chosen(self) -> list[Entry]:
        """Among designs that are all exact, the simplest and then the best transmission lead."""
        if sound := [entry for entry in self.entries if not entry.faults]:
            sound.sort(
                key=lambda e: (
                    round(e.merit, 6 if self.assignment.keys.minimize == "max" else 12),
                    len(e.design.mechanism.links),
                    -e.design.metrics["transmission_angle"],
                )
            )
            kept = [e for k, e in enumerate(sound) if not any(map(e.repeats, sound[:k]))]
            return kept[: self.assignment.keys.designs]
        what = "adjustable linkage of this structure"
        if not self.entries:
            raise NoDesignError(f"no {what} was found that can be assembled. Ease the limits.")

        def distance(entry: Entry) -> tuple[float, float]:
            return max(
                (-f.room for f in entry.faults if f.limit != "max_error"), default=0
            ), entry.merit

        nearest = min(self.entries, key=distance)
        raise NoDesignError(why_none(nearest.design, nearest.faults, what))

    def _job(self, layout: Layout) -> dict[str, Any]:
        return {"problem": self.assignment.inline.to_data(), "layout": layout}

    def _each(self, stage: str, work: Any, data: list[dict[str, Any]]) -> list[Any]:
        """One job is not worth starting a process for."""
        alone = attrs.evolve(self.context, runner=None)
        return (self.context if len(data) > 1 else alone).each(stage, work, data)


def _merged(outcomes: list[dict[str, Any]], rig: Rig) -> dict[str, Any]:
    """The best candidates of several tries. Two that are just as good are most likely one."""
    rows = sorted(pair for each in outcomes for pair in zip(each["merits"], each["x"], strict=True))
    rows = rows[:1] + [b for a, b in itertools.pairwise(rows) if not _EXACT < b[0] < 1.002 * a[0]]
    kept = distinct(rig.fitting, np.array([x[: rig.edges[0]] for _, x in rows]), _KEPT)
    return {"merits": [rows[k][0] for k in kept], "x": [rows[k][1] for k in kept]}


def _proportions(mechanism: Mechanism) -> Floats:
    """The lengths on the moving links, in the longest."""
    own = [points for link, points in mechanism.links.items() if link != FRAME]
    lengths = [
        math.dist(*ends) for each in own for ends in itertools.combinations(each.values(), 2)
    ]
    return np.asarray(np.divide(lengths, max(lengths)))
