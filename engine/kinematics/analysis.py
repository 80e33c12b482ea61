"""What a designer wants to know of one assembly of a mechanism over its cycle."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from mechwright.core import Floats, Mechanism, Motion
from mechwright.core.groups import transmission_angle
from mechwright.core.schema import plain
from mechwright.engine.kinematics.assembly import Assembly
from mechwright.engine.kinematics.assembly_modes import TooManyAssemblies, list_assemblies
from mechwright.engine.kinematics.chain import Chain
from mechwright.engine.kinematics.cycle_scan import Break, CycleScan, Extreme, margin_of
from mechwright.engine.kinematics.drive_range import (
    AssemblySummary,
    DeadPoint,
    course,
    cycle,
    summaries,
)
from mechwright.engine.kinematics.output import Output, usual_outputs
from mechwright.engine.kinematics.positions import Positions

_FIGURES = (
    "groups",
    "full_rotation",
    "changes_assembly",
    "drive_range",
    "breaks",
    "dead_points",
    "outputs",
    "assembly_count",
)
_RUNAWAY = 1e4  # times an output's usual magnitude


@attrs.frozen(kw_only=True)
class GroupSummary:
    """An Assur group, its joints (R a pin, P a slide), its plugin, and its transmission."""

    links: tuple[str, ...]
    joints: str
    plugin: str
    least_transmission_angle: Extreme
    greatest_transmission_angle: Extreme


@attrs.frozen(kw_only=True)
class OutputRange:
    """The extremes of a rocker's `angle`, a slide's `travel`, or a tracer's `x` or `y`.

    A link that turns right round has none. One that runs away, as where two guides become
    parallel, is infinite.
    """

    name: str
    quantity: str
    least: Extreme | None = None
    greatest: Extreme | None = None


@attrs.frozen(kw_only=True)
class Analysis:
    """A mechanism's motion at even steps, and figures that do not depend on those steps.

    `drive_range` is what the drive can reach from its start, and the extremes hold within it.
    `breaks` and `dead_points` are those of the whole cycle. With `changes_assembly`, a full turn
    ends in another assembly than it began in, as a triad's can. It is then a `full_rotation` only
    if no later turn meets a dead point.
    """

    mechanism: Mechanism
    motion: Motion
    groups: tuple[GroupSummary, ...]
    full_rotation: bool
    changes_assembly: bool
    drive_range: tuple[float, float]
    breaks: tuple[Break, ...]
    dead_points: tuple[DeadPoint, ...]
    outputs: tuple[OutputRange, ...]
    _chain: Chain = attrs.field(eq=False, repr=False)

    @property
    def assemblies(self) -> tuple[AssemblySummary, ...]:
        """This assembly and the others, up to 64, in the order of `mw.assemblies`."""
        return self._listed[1]

    @property
    def assembly_count(self) -> int | None:
        """How many there are; None if too many to list."""
        return self._listed[0]

    @cached_property
    def _listed(self) -> tuple[int | None, tuple[AssemblySummary, ...]]:
        try:
            listed = list_assemblies(self._chain)
        except TooManyAssemblies:
            return None, ()
        return len(listed), summaries(self._chain, listed)

    def to_data(self) -> dict[str, Any]:
        """Plain data, with None where the chain is broken."""
        mechanism, motion = self.mechanism, self.motion
        data: dict[str, Any] = {"mobility": mechanism.mobility}
        data |= {key: plain(getattr(self, key)) for key in _FIGURES}
        data["assemblies"] = [plain(a) | {"ends_in": a.ends_in} for a in self.assemblies]
        tables = {
            "points": (motion.point, mechanism.owners),
            "velocities": (motion.velocity, mechanism.owners),
            "accelerations": (motion.acceleration, mechanism.owners),
            "angles": (motion.angle, mechanism.links),
            "travels": (motion.travel, mechanism.slides),
        }
        data["drive"] = motion.drive.tolist()
        for key, (quantity, names) in tables.items():
            data[key] = {name: rows(quantity(name)) for name in names}
        return data | {"transmission_angles": rows(motion.transmission_angle)}


def analyze(assembly: Assembly, steps: int) -> Analysis:
    """Analyze one assembly."""
    own = course(assembly)
    return Analysis(
        mechanism=assembly.mechanism,
        motion=assembly.motion(cycle(assembly, steps)),
        groups=tuple(_groups(own.within)),
        full_rotation=own.full_rotation,
        changes_assembly=own.changes_assembly,
        drive_range=own.reach,
        breaks=tuple(own.whole.breaks),
        dead_points=own.dead_points,
        outputs=tuple(_ranges(assembly, own.within)),
        chain=assembly.chain,
    )


def _groups(scan: CycleScan) -> Iterator[GroupSummary]:
    chain = scan.chain
    ends = scan.extremes(*map(margin_of, range(len(chain.groups))))
    for group, plugin, own in zip(chain.groups, chain.solver_names, ends, strict=True):
        least, greatest = (Extreme(float(transmission_angle(np.array(m))), at) for m, at in own)
        yield GroupSummary(
            links=group.links,
            joints=group.code,
            plugin=plugin,
            least_transmission_angle=least,
            greatest_transmission_angle=greatest,
        )


def _ranges(assembly: Assembly, scan: CycleScan) -> Iterator[OutputRange]:
    mechanism, motion = assembly.mechanism, assembly.motion(scan.drive)
    measures = {output: _measure(motion, output) for output in usual_outputs(mechanism)}
    ends = iter(scan.extremes(*filter(None, measures.values())))
    for output, measure in measures.items():
        if measure is None:
            yield OutputRange(name=output.name, quantity=output.quantity)
            continue
        usual = mechanism.size + np.median(abs(scan.values(measure)[scan.closed]))
        least, greatest = (
            end._replace(value=end.value * np.inf)
            if abs(end.value) > _RUNAWAY * usual and output.kind != "angle"
            else end
            for end in next(ends)
        )
        yield OutputRange(
            name=output.name, quantity=output.quantity, least=least, greatest=greatest
        )


def _measure(motion: Motion, output: Output) -> Callable[[Positions], Floats] | None:
    """Return an output in the file's units, with no jump; None for a link that turns fully."""
    if output.kind != "angle":
        return output.value
    angles = output.over(motion)
    if np.nanmax(angles) - np.nanmin(angles) > 359.9:
        return None
    middle = ((np.nanmax(angles) + np.nanmin(angles)) / 2 + 180) % 360 - 180
    back = np.exp(-1j * np.radians(middle))
    return lambda at: middle + np.degrees(np.angle(at.poses[output.link].turn * back))


def rows(values: Floats) -> list[Any]:
    """Each step's values, or None where there are none."""
    known = np.ravel(np.isfinite(values).reshape(len(values), -1).all(axis=1))
    return [row if ok else None for row, ok in zip(values.tolist(), known, strict=True)]
