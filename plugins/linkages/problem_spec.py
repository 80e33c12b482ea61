"""A linkage problem once it is read: all that a search needs but its structure."""

from pathlib import Path
from typing import Self

import attrs

from mechwright.core import InputError, Plugins, Problem, structure
from mechwright.engine import MAX_RESULT_ROWS, Target, family_of, read_targets, unit_named
from mechwright.plugins.linkages.generators.function import (
    FUNCTION,
    DistanceDuty,
    RockerDuty,
    SliderDuty,
)
from mechwright.plugins.linkages.generators.generator import Duty
from mechwright.plugins.linkages.generators.path import MotionDuty, PathDuty
from mechwright.plugins.linkages.keys import Keys
from mechwright.plugins.linkages.limits import Limits
from mechwright.plugins.linkages.parameterization import Fitting
from mechwright.plugins.linkages.topology import Skeleton

FORMS = {f.task: f for f in (PathDuty.form, FUNCTION, MotionDuty.form, DistanceDuty.form)}


@attrs.frozen(eq=False)
class Brief:
    """`problem` has its targets' rows in place of any file, and `folder` is where files are.

    If there are several `members`, they make a family, and `target` is the one that leads a search.
    """

    task: str
    keys: Keys
    target: Target
    problem: Problem
    folder: Path
    members: tuple[Target, ...] = ()

    @classmethod
    def of(cls, task: str, problem: Problem, plugins: Plugins) -> Self:
        """Check a problem's keys and read its target."""
        keys = structure(problem.keys, Keys)
        if keys.rotation_arm is not None and (task != "motion" or keys.rotation_arm <= 0):
            raise InputError("it is a length above 0, for the motion task", place="rotation_arm")
        folder = problem.folder
        first, *others = targets = read_targets(
            FORMS[task], keys.target, folder, plugins, keys.unit
        )
        if len(first) * keys.designs > MAX_RESULT_ROWS:
            cause = (
                f"a target of {len(first)} rows may have {MAX_RESULT_ROWS // len(first)} at most"
            )
            raise InputError(cause, place="designs")
        if not others:
            return cls(task, keys, first, problem.replace(target=first.to_data()), folder)
        inline = problem.replace(target=[target.to_data() for target in targets])
        lead, members = family_of(targets)
        return cls(task, keys, lead, inline, folder, members)

    def fitting(self, skeleton: Skeleton) -> Fitting:
        """The search of one structure."""
        keys, duty = self.keys, self.duty(skeleton, self.target)
        limits = Limits.of(keys.limits, duty, keys.hold)
        return Fitting(duty, limits, keys.unit or skeleton.template.unit)

    def duty(self, skeleton: Skeleton, target: Target) -> Duty:
        """What the task asks of a structure for one target."""
        if self.task == "motion":
            return MotionDuty(target, skeleton, self.keys.rotation_arm or target.size)
        if self.task == "function":
            slides, given = "slide" in skeleton.output, target.units.get("output", "")
            if (unit := unit_named(given)) and (unit.measures == "length") != slides:
                cause = f'it is in "{given}", but the output {"slides" if slides else "turns"}'
                raise InputError(cause, place="target.output")
            return (SliderDuty if slides else RockerDuty)(target, skeleton)
        return (PathDuty if self.task == "path" else DistanceDuty)(target, skeleton)
