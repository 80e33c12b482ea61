"""A checked linkage problem with its targets: all that a search needs but a topology."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np

from mechwright.core import OBJECTIVE, InputError, Plugins, Problem
from mechwright.engine import DENSE_ROWS, Target, TargetForm, located, read_targets, unit_named
from mechwright.plugins.linkages.generators.function import (
    FUNCTION,
    AngleGenerator,
    DistanceGenerator,
    TravelGenerator,
)
from mechwright.plugins.linkages.generators.generator import Generator
from mechwright.plugins.linkages.generators.path import MotionGenerator, PathGenerator
from mechwright.plugins.linkages.keys import Keys, read_keys
from mechwright.plugins.linkages.limits import Limits
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.timing import ends_are_near
from mechwright.plugins.linkages.topology import Topology

FORMS = {
    f.task: f for f in (PathGenerator.form, FUNCTION, MotionGenerator.form, DistanceGenerator.form)
}
_GENERATORS: Mapping[str, Callable[[Target, Topology], Generator]] = {
    "point": PathGenerator,
    "angle": AngleGenerator,
    "travel": TravelGenerator,
    "distance": DistanceGenerator,
}
_MAX_RESULT_ROWS = 1_000_000  # over all designs, so that the file of any result opens again
MAX_FAMILY_ROWS = 2_000


@attrs.frozen(eq=False)
class ProblemSpec:
    """A linkage problem once it is read.

    Attributes:
        metric_limits: The limits that `keys.limits` has no field for, by their metrics' names.
        target: The target that leads the search.
        members: All the targets. Several make a family, with one for each setting.
        problem: The problem, with its targets' rows in place of any file.
    """

    keys: Keys
    metric_limits: Mapping[str, Any]
    target: Target
    members: tuple[Target, ...]
    problem: Problem
    plugins: Plugins

    @classmethod
    def of(cls, form: TargetForm, problem: Problem, plugins: Plugins) -> Self:
        """Check a problem's keys and read its targets."""
        keys, further = read_keys(problem, Keys, plugins)
        if keys.rotation_arm is not None and (form.output != "pose" or keys.rotation_arm <= 0):
            raise InputError("it is a length above 0, for the motion task", place="rotation_arm")
        read = read_targets(
            form,
            keys.target,
            problem.folder,
            plugins,
            keys.unit,
            allow_constant=form.output == "distance",
        )
        first, *others = targets = [_with_defaults(each, keys, further, plugins) for each in read]
        if len(first) * keys.designs > _MAX_RESULT_ROWS:
            most = _MAX_RESULT_ROWS // len(first)
            raise InputError(
                f"a target of {len(first)} rows may have {most} at most", place="designs"
            )
        if not others:
            return cls(
                keys, further, first, (first,), problem.replace(target=first.to_data()), plugins
            )
        inline = problem.replace(target=[target.to_data() for target in targets])
        return cls(keys, further, *_family_of(targets), inline, plugins)

    @property
    def form(self) -> TargetForm:
        """The columns that the targets have."""
        return self.target.form

    def model(self, topology: Topology) -> Parameterization:
        """Parameterize one structure."""
        keys, generator = self.keys, self.generator(topology, self.target)
        limits = Limits.of(keys, self.metric_limits, generator, self.plugins)
        return Parameterization(generator, limits, keys.unit or topology.template.unit)

    def generator(self, topology: Topology, target: Target) -> Generator:
        """Return the kind of generator that a structure's output makes it, for one target."""
        kind = topology.output.kind
        if kind == "pose":
            return MotionGenerator(target, topology, self.keys.rotation_arm or target.size)
        given = target.units.get("output", "")
        if (unit := unit_named(given)) and (unit.measures == "length") != (kind == "travel"):
            cause = (
                f'it is in "{given}", but the output {"slides" if kind == "travel" else "turns"}'
            )
            raise InputError(cause, place="target.output")
        return _GENERATORS[kind](target, topology)


def _with_defaults(
    target: Target, keys: Keys, metric_limits: Mapping[str, Any], plugins: Plugins
) -> Target:
    """Decide whether a target is closed and is to be followed, where the problem does not say.

    An objective of the user's own is given only the rows, unless `follow` asks for more.
    """
    is_path, closed, follow = target.form.output == "point", target.closed, target.follow
    if closed is None and is_path:
        closed = ends_are_near(target) and _spans_a_turn(target)
    if closed and keys.limits.full_rotation is False:
        closed, note = False, "With full_rotation = false the target counts as open."
        target = attrs.evolve(target, notes=(*target.notes, note)) if target.closed else target
    if follow is None:
        named = "curve_error" in (*metric_limits, keys.minimize, keys.trade)
        if named or target.drawn or (target.angles is None and len(target) >= DENSE_ROWS):
            with located(place="objective"):
                objective = plugins.get(OBJECTIVE, keys.objective, keys.objective_options)
            follow = objective.ranks_by_error()
    return attrs.evolve(target, closed=closed, follow=follow)


def _spans_a_turn(target: Target) -> bool:
    """Return whether a target is untimed, or one more step would end a turn of the drive."""
    if target.angles is None:
        return True
    steps = np.diff(target.angles)
    return bool(steps.min() >= 0 and -1e-9 <= 360 - steps.sum() <= 1.5 * steps.max())


def _family_of(targets: Sequence[Target]) -> tuple[Target, tuple[Target, ...]]:
    """Return the target that moves most, and all the targets of a family.

    Each gets the joined rows of all as its `family`, with the leading target's rows first.
    """
    for k, target in enumerate(targets[1:], 2):
        for name in ("angle", "tolerance"):
            if (name in target.columns) != (name in targets[0].columns):
                cause = f'give the "{name}" column to every target of a family, or to none'
                raise InputError(cause, place=f"target {k}")
    if sum(map(len, targets)) > MAX_FAMILY_ROWS:
        raise InputError(f"a family may have {MAX_FAMILY_ROWS} rows in all", place="target")
    lead = max(targets, key=lambda t: t.size if "x" in t.columns else np.ptp(t.values))
    if lead.rests and lead.form.output != "distance":
        raise InputError(
            "no target changes from row to row, so nothing has to move", place="target"
        )
    ordered = [lead, *(target for target in targets if target is not lead)]
    names = [name for name in lead.columns if name != "weight"]
    columns = {name: np.concatenate([t.columns[name] for t in ordered]) for name in names}
    if "tolerance" not in columns:
        columns["weight"] = np.concatenate([t.weights for t in ordered])
    whole = Target(lead.form, columns)
    members = tuple(attrs.evolve(target, family=whole) for target in targets)
    return members[targets.index(lead)], members
