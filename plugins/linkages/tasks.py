"""The linkage tasks. They differ only in what is asked of the output, and share one search."""

from contextlib import suppress
from typing import ClassVar

import attrs
import numpy as np

from mechwright.core import (
    Context,
    Design,
    Findings,
    InputError,
    Listing,
    NoDesignError,
    Plugins,
    Problem,
    Result,
    Sheet,
)
from mechwright.engine import Assembly, Driver, Output, descend, why_none
from mechwright.plugins.linkages.notes import as_given, if_poor, if_straying, trade_off
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.search.encoding import Encoding
from mechwright.plugins.linkages.search.finishing import Finishing
from mechwright.plugins.linkages.search.problem import LinkageProblem
from mechwright.plugins.linkages.search.ranking import RELATED, Ranking, related_remark
from mechwright.plugins.linkages.search.regulator_search import RegulatorSearch
from mechwright.plugins.linkages.search.rounding import Rounding, losses, nearest
from mechwright.plugins.linkages.search.structure_search import StructureSearch
from mechwright.plugins.linkages.search.verifying import settings_listing
from mechwright.plugins.linkages.sheets import sheet_of
from mechwright.plugins.linkages.templates import template_of

_SPARE = 5  # designs that are verified beyond those wanted, since the ranking leaves some out
_OF_THE_STRUCTURE = (
    "output",
    "hold",
    "regulators",
    "places",
    "adjustments",
    "max_links",
    "dyads_only",
    "maximize",
    "trade",
)


class _LinkageTask:
    name: ClassVar[str]

    def solve(self, problem: Problem, context: Context) -> Result:
        linkage = LinkageProblem.of(self.name, problem, context.plugins)
        if linkage.is_open or not linkage.has_one_target:
            search = StructureSearch if linkage.has_one_target else RegulatorSearch
            designs, found = search(linkage, context).run()
            model = linkage.origin(designs[0])[0].model
        else:
            model = linkage.model(None)
            designs, found = _of_one_structure(linkage, model, context)
        targets = linkage.spec.members
        notes = list(dict.fromkeys(note for target in targets for note in target.notes))
        notes += [note for target in targets for note in target.note()][:1]
        notes += [*model.limits.note(model.unit)]
        if not linkage.has_one_target:
            notes += found.notes
        else:
            notes += [*as_given(model), *found.notes, *if_poor(designs, model)]
        listings = found.listings
        if designs and targets:
            notes += if_straying(linkage.origin(designs[0])[1], targets)
        if designs and linkage.keys.trade:
            listings = (trade_off(linkage, designs), *listings)
        return Result(
            designs=tuple(designs),
            notes=tuple(notes),
            listings=listings,
            maps=found.maps,
            problem=linkage.inline,
        )

    def template(self) -> str:
        return template_of(self.name)

    def describe(self, problem: Problem, design: Design, plugins: Plugins) -> Sheet:
        formulation, found = LinkageProblem.of(self.name, problem, plugins).origin(design)
        return sheet_of(found, formulation.requirement, formulation.model, related_remark(design))

    def polish(self, problem: Problem, design: Design, context: Context) -> Result:
        linkage = LinkageProblem.of(self.name, problem, context.plugins)
        (formulation, before), driver = linkage.origin(design), Driver(linkage.keys, context)
        if linkage.keys.trade:
            formulation = formulation.held_to(before)
        encoding = Encoding.of(formulation, design.mechanism, design.runs)
        landscape = driver.landscape(formulation.study(linkage.keys.norm))
        own = encoding.candidates(encoding.free())
        x = np.clip(own, *landscape.space.bounds)
        # Least squares can lead away from a minimax design, so minimax alone is tried too.
        starts = [
            formulation.refined([x], driver),
            descend(landscape, x, {"minimax": 100}, context),
        ]
        found = [each for x in starts for each in driver.finish(formulation, x, 1)]
        found.append(driver.with_objective(formulation, before, own[0]))
        best = driver.select(formulation, found)[0].design
        changes = [
            f"the {old.label.lower()} goes from {old.text(4)} to {best.metrics[key]:.4g}"
            for key, old in before.assessment.figures.items()
            if key in (before.error_key, *(formulation.criteria.aim or ())[:1])
        ]
        return _holding(linkage, best, design, notes=(f"Polished, {', and '.join(changes)}.",))

    def round(
        self, problem: Problem, design: Design, step: float, angle_step: float, context: Context
    ) -> Result:
        linkage = LinkageProblem.of(self.name, problem, context.plugins)
        (formulation, exact), driver = linkage.origin(design), Driver(linkage.keys, context)
        if not exact.design.metrics["transmission_angle"] > 0:
            raise InputError(f"the design does not run: {exact.remarks['LIMITS BROKEN']}")
        if linkage.keys.trade:
            formulation = formulation.held_to(exact)
        # Rounding may move a slot off the pin that it ran through. It lessens only the error.
        lines = tuple(
            each if each.arc else each._replace(about=None) for each in formulation.regulators
        )
        formulation = attrs.evolve(
            formulation, regulators=lines, criteria=attrs.evolve(formulation.criteria, aim=None)
        )
        found, plain = Rounding(formulation, design, step, angle_step, driver).verified(), None
        with suppress(InputError):  # a coarse step may leave a mechanism that cannot be built
            rounded = nearest(formulation.model, design.mechanism, step, angle_step)
            rounded = attrs.evolve(rounded, unit=formulation.model.unit, signs={})
            rounded = attrs.evolve(Assembly.of(rounded, context.plugins).saved(), signs={})
            plain = formulation.verify_saved(rounded, design.runs)
            encoding = Encoding.of(formulation, rounded, design.runs)
            x = encoding.candidates(encoding.free())[0]
            found.insert(0, driver.with_objective(formulation, plain, x))
        what = f"{formulation.label} with lengths in steps of {step:g}"
        if not found:
            raise NoDesignError(f"no {what} can be assembled. Take a finer step.")
        if all(each.faults for each in found):
            raise NoDesignError(why_none(found, what))
        best = driver.select(formulation, found)[0].design
        listing, notes = losses(exact, plain, best, step)
        return _holding(linkage, best, design, notes, (listing,))


class PathTask(_LinkageTask):
    """Path generation: finds linkages whose coupler curve follows a timed or untimed path."""

    name = "path"


class FunctionTask(_LinkageTask):
    """Function generation: finds linkages whose rocker or slider follows the drive's angle."""

    name = "function"


class MotionTask(_LinkageTask):
    """Rigid-body guidance: finds linkages that carry a link through given poses."""

    name = "motion"


class DistanceTask(_LinkageTask):
    """Finds linkages whose tracer keeps given distances from a fixed point."""

    name = "distance"


class ExtremesTask(_LinkageTask):
    """Finds linkages for a swing and a time ratio, or whose extreme positions are adjustable."""

    name = "extremes"


class DwellTask(_LinkageTask):
    """Finds linkages that dwell at one end of a stroke or both. Its width may be adjustable."""

    name = "dwell"


class VariatorTask(_LinkageTask):
    """Finds linkages with an even speed ratio over an arc, at every mean value in a range."""

    name = "variator"

    def solve(self, problem: Problem, context: Context) -> Result:
        """Search for the design, and for the best plain adjustable four-bar to compare it with."""
        result = super().solve(problem, context)
        keys, best = result.problem.to_data(), result.designs[0]
        simple = "slider-crank" if Output.of(best.output).slide else "four-bar"
        if not keys.get("compare", True) or keys.get("structure") == simple or context.stopped():
            return result
        norm = "squares" if keys.get("minimize") == "squares" else "max"
        keys = {key: value for key, value in keys.items() if key not in _OF_THE_STRUCTURE}
        limits = {
            k: v for k, v in keys.get("limits", {}).items() if k not in ("lengths", "max_error")
        }
        plain = Problem.from_data(
            keys | {"structure": simple, "limits": limits, "designs": 3, "minimize": norm}
        )
        note = f"No plain adjustable {simple} was found for this task."
        rows = {"This design": best}
        with suppress(NoDesignError):
            yardstick = LinkageProblem.of(self.name, plain, context.plugins)
            design = RegulatorSearch(yardstick, context).run()[0][0]
            regulator = yardstick.origin(design)[0].regulators[0]
            theirs = design.metrics["unevenness"]
            rows[f"{simple.capitalize()}: {regulator.text}"] = design
            note = (
                f"The best plain adjustable {simple} has an unevenness of {theirs:.3g}. "
                f"This design has {best.metrics['unevenness'] / theirs:.0%} of that."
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


def _of_one_structure(
    linkage: LinkageProblem, model: Parameterization, context: Context
) -> tuple[list[Design], Findings]:
    """Search the problem's one structure. A method may stop short of designs, with a listing."""
    keys, formulation = linkage.keys, linkage.formulation(model)
    driver = Driver(keys, attrs.evolve(context, wanted=keys.designs))
    found = formulation.search(keys, driver.context)
    if len(found.x):
        verified = Finishing(formulation, keys, driver, anew=True).verified(
            found.x, keys.designs + _SPARE
        )
        sound = driver.select(formulation, verified)
        if not driver.ranking_objective(formulation.study(keys.norm)).ranks_by_error():
            return [each.design for each in sound[: keys.designs]], found
        ranking = Ranking(model, keys.norm, context.plugins)
        return list(ranking.shortlist(ranking.ordered(sound), keys.designs).values()), found
    if not found.listings:
        raise NoDesignError(f"the method found no {formulation.label} at all. Try another.")
    return [], found


def _holding(
    linkage: LinkageProblem,
    best: Design,
    source: Design,
    notes: tuple[str, ...],
    listings: tuple[Listing, ...] = (),
) -> Result:
    """Return the result for a design that was made from another, with any table of settings."""
    details = {key: value for key, value in source.details.items() if key != RELATED}
    best = attrs.evolve(best, details=details)
    if linkage.is_adjustable:
        listings += (settings_listing(linkage.origin(best)[1], linkage.requirement),)
    return Result(designs=(best,), notes=notes, listings=listings, problem=linkage.inline)
