"""The linkage tasks: path, function, motion and distance."""

from contextlib import suppress
from typing import ClassVar

import attrs
import numpy as np

from mechwright.core import (
    Context,
    Design,
    InputError,
    Mechanism,
    NoDesignError,
    Plugins,
    Problem,
    Result,
    Run,
    Sheet,
)
from mechwright.engine import Chain, CycleScan, assembled, choose_assembly, quoted, unknown
from mechwright.plugins.linkages.parameterization import Fitting
from mechwright.plugins.linkages.problem_spec import Brief
from mechwright.plugins.linkages.proof import Proof, prove, why_none
from mechwright.plugins.linkages.ranking import best_of, judged
from mechwright.plugins.linkages.regulators import tasks as adjustable
from mechwright.plugins.linkages.regulators.layouts import is_entry
from mechwright.plugins.linkages.rounding import Rounding, losses, nearest
from mechwright.plugins.linkages.search import proved, refitted, search
from mechwright.plugins.linkages.sheets import sheet_of
from mechwright.plugins.linkages.structures import read_structure
from mechwright.plugins.linkages.templates import template_of
from mechwright.plugins.linkages.type_synthesis.arrangements import skeleton_of
from mechwright.plugins.linkages.type_synthesis.candidates import is_open
from mechwright.plugins.linkages.type_synthesis.contest import Contest

_POOR = 0.2


class _LinkageTask:
    name: ClassVar[str]

    def solve(self, problem: Problem, context: Context) -> Result:
        plugins = context.plugins
        brief = Brief.of(self.name, problem, plugins)
        keys, target = brief.keys, brief.target
        if brief.members:
            return adjustable.solve(self.name, problem, context)
        for key in ("regulators", "places"):
            if key in problem.keys:
                raise InputError("a regulator needs a family: several [[target]]", place=key)
        if is_open(keys.structure):
            designs, found, fitting = Contest(brief, context).run()
        else:
            fitting = _fitting(brief, plugins)
            found = search(fitting, keys, attrs.evolve(context, wanted=keys.designs))
            designs = tuple(design for _, design in proved(fitting, found.x, keys, plugins))
        skeleton = fitting.skeleton
        if not designs and not found.listings:
            raise NoDesignError(f"the method found no {skeleton.label} at all. Try another.")
        notes = target.notes + target.note() + fitting.limits.note(fitting.unit)
        notes += _given(fitting) + found.notes
        spread = target.size if fitting.duty.placed else np.ptp(target.values)
        if designs and (miss := designs[0].metrics["max_error"] / spread) > _POOR:
            notes += (f"Even the best design misses the target by {miss:.0%} of its size.",)
        inline = {} if skeleton.name else {"structure": skeleton.template.to_data()}
        return Result(
            designs=designs,
            notes=notes,
            listings=found.listings,
            maps=found.maps,
            problem=brief.problem.replace(**inline),
        )

    def template(self) -> str:
        return template_of(self.name)

    def describe(self, problem: Problem, design: Design, plugins: Plugins) -> Sheet:
        brief = Brief.of(self.name, problem, plugins)
        if brief.members:
            return adjustable.describe(self.name, problem, design, plugins)
        fitting = _origin(design, brief, plugins)
        proof = _reproved(design, fitting, plugins)
        return sheet_of(proof, fitting.duty, fitting.limits, brief.keys.minimize)

    def polish(self, problem: Problem, design: Design, context: Context) -> Result:
        plugins = context.plugins
        brief = Brief.of(self.name, problem, plugins)
        keys, fitting = brief.keys, _origin(design, brief, plugins)
        before = _reproved(design, fitting, plugins).design
        best = attrs.evolve(refitted(fitting, design, keys, context), details=design.details)
        errors = (each.metrics["max_error"] for each in (before, best))
        note = "Polished, the largest error goes from {:.4g} to {:.4g}.".format(*errors)
        return Result(designs=(best,), notes=(note,), problem=brief.problem)

    def round(
        self, problem: Problem, design: Design, step: float, angle_step: float, context: Context
    ) -> Result:
        plugins = context.plugins
        brief = Brief.of(self.name, problem, plugins)
        keys, fitting = brief.keys, _origin(design, brief, plugins)
        exact = _reproved(design, fitting, plugins)
        duty, limits, run = fitting.duty, fitting.limits, design.runs[0]
        if exact.survey.breaks:
            raise InputError(f"the design does not run: {exact.survey.breaks[0].message}")

        def tried(mechanism: Mechanism, run: Run) -> Proof | None:
            with suppress(InputError):  # a coarse step may leave a mechanism that cannot be built
                chain = Chain.of(attrs.evolve(mechanism, unit=fitting.unit, signs={}), plugins)
                (stood,) = assembled(chain, choose_assembly(chain))
                return prove(attrs.evolve(stood, signs={}), run, duty, limits, plugins)
            return None

        plain = tried(nearest(fitting, design.mechanism, step, angle_step), run)
        rounding = Rounding(fitting, design, step, angle_step, context)
        study = fitting.study(fitting.many_rows, keys.minimize)
        found = rounding.candidates(judged(study, keys, plugins))
        proofs = [plain, *(tried(*each) for each in found)]
        what = f"{fitting.skeleton.label} with lengths in steps of {step:g}"
        if not (built := [proof for proof in proofs if proof]):
            raise NoDesignError(f"no {what} can be assembled. Take a finer step.")
        if not (sound := [proof.design for proof in built if not proof.faults]):
            near = built[min(1, len(built) - 1)]
            raise NoDesignError(why_none(near.design, near.faults, what))
        best = attrs.evolve(best_of(fitting, sound, keys, plugins), details=design.details)
        listing, notes = losses(
            exact, plain, best, step, fitting.unit, duty.error_unit(fitting.unit)
        )
        return Result(designs=(best,), notes=notes, listings=(listing,), problem=problem)


class PathTask(_LinkageTask):
    """Finds linkages whose tracer follows a timed or untimed path."""

    name = "path"


class FunctionTask(_LinkageTask):
    """Finds linkages whose rocker or slider follows a function of the drive's angle."""

    name = "function"


class MotionTask(_LinkageTask):
    """Finds linkages that guide a link through poses."""

    name = "motion"


class DistanceTask(_LinkageTask):
    """Finds linkages whose tracer keeps given distances from a fixed point."""

    name = "distance"


def _fitting(brief: Brief, plugins: Plugins) -> Fitting:
    """That of the one structure that a problem gives."""
    keys = brief.keys
    adjusts = "it has adjustments, which need a family: several [[target]]"
    if is_entry(keys.structure):
        raise InputError(adjusts, place="structure")
    skeleton = read_structure(brief.task, keys.structure, keys.output, brief.folder, plugins)
    if skeleton.template.adjustments:
        raise InputError(adjusts, place="structure")
    keys.check_links(len(skeleton.template.links))
    for key in ("effort", "dyads_only"):
        if key in brief.problem.keys:
            raise InputError(
                'it goes with structure = "any"' + ", or a family of targets" * (key == "effort"),
                place=key,
            )
    return brief.fitting(skeleton)


def _origin(design: Design, brief: Brief, plugins: Plugins) -> Fitting:
    """The search that a design came from."""
    if brief.members:
        raise InputError("adjustable designs can be neither polished nor rounded")
    if is_open(brief.keys.structure):
        return brief.fitting(skeleton_of(design, brief.task, plugins))
    return _fitting(brief, plugins)


def _reproved(design: Design, fitting: Fitting, plugins: Plugins) -> Proof:
    """The proof of a design that a file holds, which a user may have edited."""
    if strange := design.details.keys() - {"structure"}:
        known = ["mechanism", "output", "runs", "metrics", "binding", "structure"]
        raise InputError(unknown("key", min(strange), known), place="designs")
    if design.output.keys() != fitting.skeleton.output.keys():
        raise InputError(f'a design\'s "output" needs {quoted(fitting.skeleton.output)}')
    if [len(run.drive) for run in design.runs] != [len(fitting.duty.target)]:
        raise InputError("a design needs one run, with a drive value for each target row")
    if not fitting.skeleton.is_in(design.mechanism):
        raise InputError(
            f"a design lacks some of the links and points of a {fitting.skeleton.label}"
        )
    return prove(design.mechanism, design.runs[0], fitting.duty, fitting.limits, plugins)


def _given(fitting: Fitting) -> tuple[str, ...]:
    """Why a user's own design may come back worse than it was."""
    chain, limit = fitting.skeleton.chain, fitting.limits.transmission_angle
    if fitting.skeleton.name or not fitting.limits.full_rotation:
        return ()
    survey = CycleScan.of(chain, choose_assembly(chain), 0, 360)
    if survey.breaks:
        return ("The mechanism as given cannot make the full turn that full_rotation asks for.",)
    if (angle := survey.transmission_angle().value) < limit:
        cause = f"its transmission angle falls to {angle:.3g}°, against {limit:g}°"
        return (f"The mechanism as given breaks a limit, which may cost accuracy: {cause}.",)
    return ()
