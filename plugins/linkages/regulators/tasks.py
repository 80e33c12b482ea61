"""The tasks for adjustable linkages: extremes, variator and dwell, and families of targets."""

from contextlib import suppress
from typing import ClassVar

import attrs

from mechwright.core import (
    Context,
    Design,
    InputError,
    Listing,
    NoDesignError,
    Plugins,
    Problem,
    Result,
    Sheet,
)
from mechwright.engine import Chain, located, output_of, quoted, unknown
from mechwright.plugins.linkages.keys import MOST_REGULATORS
from mechwright.plugins.linkages.parameterization import Fitting
from mechwright.plugins.linkages.regulators.assignment import Assignment
from mechwright.plugins.linkages.regulators.building import locked
from mechwright.plugins.linkages.regulators.machine import Machine
from mechwright.plugins.linkages.regulators.proof import Proof, prove
from mechwright.plugins.linkages.regulators.search import Entry, Search
from mechwright.plugins.linkages.regulators.sheets import EXACT, listing_of, sheet_of
from mechwright.plugins.linkages.templates import template_of
from mechwright.plugins.linkages.topology import Skeleton

_OF_THE_STRUCTURE = (
    "output",
    "hold",
    "regulators",
    "places",
    "adjustments",
    "max_links",
    "dyads_only",
)


def solve(task: str, problem: Problem, context: Context) -> Result:
    """Proved designs for an adjustable problem."""
    assignment = Assignment.of(task, problem, context.plugins)
    search = Search(assignment, context)
    chosen = search.run()
    proof, fitting = _reproved(assignment, chosen[0].design)
    members = assignment.brief.members
    notes = list(dict.fromkeys(note for target in members for note in target.notes))
    notes += [note for target in members for note in target.note()][:1]
    notes += fitting.limits.note(fitting.unit)
    if proof.verdict.error > EXACT:
        notes.append(f"In the best design, {proof.verdict.worst}.")
    notes += _fewer(assignment, search.entries, chosen[0])
    return Result(
        designs=tuple(entry.design for entry in chosen),
        notes=tuple(notes),
        listings=(listing_of(proof, assignment.goal),),
        problem=assignment.inline,
    )


def describe(task: str, problem: Problem, design: Design, plugins: Plugins) -> Sheet:
    """The sheet of one of its designs."""
    assignment = Assignment.of(task, problem, plugins)
    proof, fitting = _reproved(assignment, design)
    return sheet_of(proof, assignment.goal, fitting)


class _AdjustableTask:
    name: ClassVar[str]

    def solve(self, problem: Problem, context: Context) -> Result:
        return solve(self.name, problem, context)

    def template(self) -> str:
        return template_of(self.name)

    def describe(self, problem: Problem, design: Design, plugins: Plugins) -> Sheet:
        return describe(self.name, problem, design, plugins)


class ExtremesTask(_AdjustableTask):
    """Finds adjustable linkages whose extreme positions stay, or move, as they are told."""

    name = "extremes"


class DwellTask(_AdjustableTask):
    """Finds linkages that rest at both ends of a stroke whose width is adjustable."""

    name = "dwell"


class VariatorTask(_AdjustableTask):
    """Finds linkages with an even speed ratio over an arc, at every mean value in a range."""

    name = "variator"

    def solve(self, problem: Problem, context: Context) -> Result:
        """The best plain adjustable four-bar for the same task is searched too, as a yardstick."""
        result = super().solve(problem, context)
        keys, best = result.problem.to_data(), result.designs[0]
        simple = "slider-crank" if "slide" in best.output else "four-bar"
        if not keys.get("compare", True) or keys.get("structure") == simple or context.stopped():
            return result
        keys = {key: value for key, value in keys.items() if key not in _OF_THE_STRUCTURE}
        limits = {
            k: v for k, v in keys.get("limits", {}).items() if k not in ("lengths", "max_error")
        }
        plain = Problem.from_data(keys | {"structure": simple, "limits": limits, "designs": 3})
        note = f"No plain adjustable {simple} was found for this task."
        rows = {"This design": best}
        with suppress(NoDesignError):
            entry = Search(Assignment.of(self.name, plain, context.plugins), context).run()[0]
            rows[f"{simple.capitalize()}: {entry.layout.regulators[0].text}"] = entry.design
            note = (
                f"The best plain adjustable {simple} has an unevenness of {entry.merit:.3g}. "
                f"This design has {best.metrics['unevenness'] / entry.merit:.0%} of that."
            )
        listing = Listing(
            name="comparison",
            title=f"Beside the best plain adjustable {simple}",
            columns=("Unevenness", "Least transmission, °"),
            rows=tuple(
                (d.metrics["unevenness"], d.metrics["transmission_angle"]) for d in rows.values()
            ),
            labels=tuple(rows),
        )
        return attrs.evolve(
            result, notes=(*result.notes, note), listings=(*result.listings, listing)
        )


def _fewer(assignment: Assignment, entries: list[Entry], best: Entry) -> list[str]:
    """What one regulator fewer would do."""
    count = len(best.layout.regulators) - 1
    fewer = [
        entry
        for entry in entries
        if len(entry.layout.regulators) == count
        and all(f.limit == "max_error" for f in entry.faults)
    ]
    if not fewer:
        return []
    worst = _reproved(assignment, min(fewer, key=lambda entry: entry.merit).design)[0].verdict.worst
    return [f"With {count} regulator{'s' * (count > 1)} and not {count + 1}, {worst}."]


def _reproved(assignment: Assignment, design: Design) -> tuple[Proof, Fitting]:
    """The proof of a design that a file holds, which a user may have edited."""
    mechanism, plugins, brief = design.mechanism, assignment.plugins, assignment.brief
    with located(place="designs"):
        if design.details:
            known = ["mechanism", "output", "runs", "metrics", "binding"]
            raise InputError(unknown("key", min(design.details), known))
        ranged = [name for name, each in mechanism.adjustments.items() if each.range]
        if not 0 < len(ranged) == len(mechanism.adjustments) <= MOST_REGULATORS:
            raise InputError(
                f'a design needs 1 to {MOST_REGULATORS} adjustments, each with a "range"'
            )
        if [len(run.drive) for run in design.runs] != list(assignment.goal.shape()):
            raise InputError("a design needs all its runs, each with all its drive values")
        if any(run.settings.keys() != {*ranged} for run in design.runs):
            raise InputError(f'each run\'s "settings" need {quoted(ranged)}')
        machine = Machine.of(mechanism, plugins)
        fixed, regulators = locked(machine.chain, design.output)
        output = output_of(brief.task, fixed, design.output)
        if assignment.is_open:
            skeleton = Skeleton(Chain.of(fixed, plugins), output, fixed.name or "mechanism")
            assignment.goal.check(skeleton)
            fitting = brief.fitting(skeleton)
        else:
            fitting = assignment.fitting(None)
            if output != fitting.skeleton.output or not fitting.skeleton.is_in(fixed):
                raise InputError(f"a design lacks some of the parts of a {fitting.skeleton.label}")
    regulators.sort(key=lambda each: ranged.index(each.name))
    return prove(machine, regulators, design.runs, assignment.goal, fitting.limits), fitting
