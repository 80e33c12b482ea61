"""The linkage tasks: path, function, motion and distance."""

from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import ClassVar

import attrs
import numpy as np

from mechwright.core import (
    Chain,
    Context,
    Design,
    Floats,
    InputError,
    Mechanism,
    NoDesignError,
    Plugins,
    Problem,
    Result,
    Run,
    Sheet,
    Survey,
    assembled,
    choose_assembly,
    quoted,
    structure,
    unknown,
)
from mechwright.plugins.linkages.duties.duty import Duty
from mechwright.plugins.linkages.duties.function import (
    FUNCTION,
    DistanceDuty,
    RockerDuty,
    SliderDuty,
)
from mechwright.plugins.linkages.duties.path import MotionDuty, PathDuty
from mechwright.plugins.linkages.fitting import Fitting
from mechwright.plugins.linkages.keys import Keys
from mechwright.plugins.linkages.limits import Limits
from mechwright.plugins.linkages.proof import METRICS, Proof, prove
from mechwright.plugins.linkages.rounding import Rounding, losses, nearest
from mechwright.plugins.linkages.search import objectives, search
from mechwright.plugins.linkages.sheets import sheet_of
from mechwright.plugins.linkages.skeleton import Skeleton
from mechwright.plugins.linkages.structures import read_structure
from mechwright.plugins.linkages.targets.sources import read_target
from mechwright.plugins.linkages.targets.target import Form, Target

_POOR = 0.2


class _LinkageTask(ABC):
    form: ClassVar[Form]

    def solve(self, problem: Problem, context: Context) -> Result:
        keys, fitting = self._read(problem, context.plugins)
        target, skeleton = fitting.duty.target, fitting.skeleton
        found = search(fitting, keys, attrs.evolve(context, wanted=keys.designs))
        designs = _designs(fitting, found.x, keys, context.plugins) if len(found.x) else ()
        if not designs and not found.listings:
            raise NoDesignError(f"the method found no {skeleton.label} at all. Try another.")
        notes = target.note() + fitting.limits.note(keys.unit) + _given(fitting) + found.notes
        spread = target.size if fitting.duty.placed else np.ptp(target.values)
        if designs and (miss := designs[0].metrics["max_error"] / spread) > _POOR:
            notes += (f"Even the best design misses the target by {miss:.0%} of its size.",)
        inline = {} if skeleton.name else {"structure": skeleton.template.to_data()}
        return Result(
            designs=designs,
            notes=notes,
            listings=found.listings,
            maps=found.maps,
            problem=problem.replace(target=target.to_data(), **inline),
        )

    def describe(self, problem: Problem, design: Design, plugins: Plugins) -> Sheet:
        keys, fitting = self._read(problem, plugins)
        return sheet_of(
            _reproved(design, fitting, plugins), fitting.duty, fitting.limits, keys.minimize
        )

    def round(
        self, problem: Problem, design: Design, step: float, angle_step: float, context: Context
    ) -> Result:
        plugins = context.plugins
        keys, fitting = self._read(problem, plugins)
        exact = _reproved(design, fitting, plugins)
        duty, limits, run = fitting.duty, fitting.limits, design.runs[0]
        if exact.survey.breaks:
            raise InputError(f"the design does not run: {exact.survey.breaks[0].message}")

        def proved(mechanism: Mechanism, run: Run) -> Proof | None:
            with suppress(InputError):  # a coarse step may leave a mechanism that cannot be built
                chain = Chain.of(attrs.evolve(mechanism, unit=keys.unit, signs={}), plugins)
                (stood,) = assembled(chain, choose_assembly(chain))
                return prove(attrs.evolve(stood, signs={}), run, duty, limits, plugins)
            return None

        plain = proved(nearest(fitting, design.mechanism, step, angle_step), run)
        rounding = Rounding(fitting, design, step, angle_step, context)
        study = fitting.study(fitting.many_rows, keys.minimize)
        found = rounding.candidates(objectives(study, keys, plugins)[1].landscape(study))
        proofs = [plain, *(proved(*each) for each in found)]
        what = f"{fitting.skeleton.label} with lengths in steps of {step:g}"
        if not (built := [proof for proof in proofs if proof]):
            raise NoDesignError(f"no {what} can be assembled. Take a finer step.")
        if not (sound := [proof.design for proof in built if not proof.faults]):
            raise NoDesignError(_binding(built[min(1, len(built) - 1)], what))
        best = min(sound, key=lambda design: _merit(design, keys))
        listing, notes = losses(exact, plain, best, step, keys.unit, duty.error_unit(keys.unit))
        return Result(designs=(best,), notes=notes, listings=(listing,), problem=problem)

    @abstractmethod
    def _duty(self, target: Target, skeleton: Skeleton, keys: Keys) -> Duty: ...

    def _read(self, problem: Problem, plugins: Plugins) -> tuple[Keys, Fitting]:
        keys, task = structure(problem.keys, Keys), self.form.task
        folder = problem.source.parent if problem.source else Path()
        skeleton = Skeleton(*read_structure(task, keys.structure, keys.output, folder, plugins))
        if keys.max_links and (count := len(skeleton.template.links)) > keys.max_links:
            raise InputError(f"the structure has {count} links, which is more", place="max_links")
        if keys.rotation_arm is not None and (task != "motion" or keys.rotation_arm <= 0):
            raise InputError("it is a length above 0, for the motion task", place="rotation_arm")
        duty = self._duty(read_target(self.form, keys.target, folder, plugins), skeleton, keys)
        keys = attrs.evolve(keys, unit=keys.unit or skeleton.template.unit)
        return keys, Fitting(duty, Limits.of(keys.limits, duty, skeleton, keys.hold), keys.unit)


class PathTask(_LinkageTask):
    """Finds linkages whose tracer follows a timed or untimed path."""

    form = PathDuty.form

    def _duty(self, target: Target, skeleton: Skeleton, keys: Keys) -> Duty:
        return PathDuty(target, skeleton)


class FunctionTask(_LinkageTask):
    """Finds linkages whose rocker or slider follows a function of the drive's angle."""

    form = FUNCTION

    def _duty(self, target: Target, skeleton: Skeleton, keys: Keys) -> Duty:
        return (SliderDuty if "slide" in skeleton.output else RockerDuty)(target, skeleton)


class MotionTask(_LinkageTask):
    """Finds linkages that guide a link through poses."""

    form = MotionDuty.form

    def _duty(self, target: Target, skeleton: Skeleton, keys: Keys) -> Duty:
        return MotionDuty(target, skeleton, keys.rotation_arm or target.size)


class DistanceTask(_LinkageTask):
    """Finds linkages whose tracer keeps given distances from a fixed point."""

    form = DistanceDuty.form

    def _duty(self, target: Target, skeleton: Skeleton, keys: Keys) -> Duty:
        return DistanceDuty(target, skeleton)


def _reproved(design: Design, fitting: Fitting, plugins: Plugins) -> Proof:
    """The proof of a design that a file holds, which a user may have edited."""
    if design.details:
        known = ["mechanism", "output", "runs", "metrics", "binding"]
        raise InputError(unknown("key", min(design.details), known), place="designs")
    template, mechanism = fitting.skeleton.template, design.mechanism
    if design.output.keys() != fitting.skeleton.output.keys():
        raise InputError(f'a design\'s "output" needs {quoted(fitting.skeleton.output)}')
    if [len(run.drive) for run in design.runs] != [len(fitting.duty.target)]:
        raise InputError("a design needs one run, with a drive value for each target row")
    if template.slides.keys() - mechanism.slides.keys() or any(
        k not in mechanism.links or own.keys() - mechanism.links[k].keys()
        for k, own in template.links.items()
    ):
        raise InputError(
            f"a design lacks some of the links and points of a {fitting.skeleton.label}"
        )
    return prove(mechanism, design.runs[0], fitting.duty, fitting.limits, plugins)


def _merit(design: Design, keys: Keys) -> float:
    metric = METRICS[keys.minimize]
    return design.metrics.get(f"weighted_{metric}", design.metrics[metric])


def _given(fitting: Fitting) -> tuple[str, ...]:
    """Why a user's own design may come back worse than it was."""
    chain, limit = fitting.skeleton.chain, fitting.limits.transmission_angle
    if fitting.skeleton.name or not fitting.limits.full_rotation:
        return ()
    survey = Survey.of(chain, choose_assembly(chain), 0, 360)
    if survey.breaks:
        return ("The mechanism as given cannot make the full turn that full_rotation asks for.",)
    if (angle := survey.transmission_angle().value) < limit:
        cause = f"its transmission angle falls to {angle:.3g}°, against {limit:g}°"
        return (f"The mechanism as given breaks a limit, which may cost accuracy: {cause}.",)
    return ()


def _designs(fitting: Fitting, x: Floats, keys: Keys, plugins: Plugins) -> tuple[Design, ...]:
    """The best candidates that pass their proof."""
    designs, failed = list[Design](), list[Proof]()
    for candidate in x:
        mechanism, run = fitting.build(candidate)
        mechanism = attrs.evolve(mechanism, unit=keys.unit)
        proof = prove(mechanism, run, fitting.duty, fitting.limits, plugins)
        if proof.faults:
            failed.append(proof)
        else:
            designs.append(proof.design)
        if len(designs) == keys.designs:
            break
    if not designs:
        raise NoDesignError(_binding(failed[0], fitting.skeleton.label))
    if keys.objective in ("deviation", "special"):
        # The proof's figures may differ from the search's by rounding.
        designs.sort(key=lambda design: _merit(design, keys))
    return tuple(designs)


def _binding(nearest: Proof, structure: str) -> str:
    worst = {check.limit: check for check in sorted(nearest.faults, key=lambda check: -check.room)}
    names = " and ".join(dict.fromkeys([*worst, *nearest.design.binding]))
    findings = "; ".join(check.finding.rstrip(".") for check in worst.values())
    return (
        f"no {structure} was found that meets the limits. What binds: {names}. "
        f"In the nearest design, {findings}. Ease a limit that binds."
    )
