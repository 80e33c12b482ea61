"""What a designer wants to know of one assembly of a mechanism over its cycle."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from mechwright.core import Floats, InputError, Ints, Mechanism, Motion
from mechwright.core.errors import unknown
from mechwright.core.groups import transmission_angle
from mechwright.core.mechanism import FRAME
from mechwright.core.schema import plain
from mechwright.engine.kinematics.assembly_modes import TooManyAssemblies, list_assemblies
from mechwright.engine.kinematics.chain import Chain
from mechwright.engine.kinematics.cycle_scan import Break, CycleScan, Extreme, Quantity, margin_of
from mechwright.engine.kinematics.drive_range import (
    AssemblySummary,
    DeadPoint,
    course,
    cycle,
    summaries,
)
from mechwright.engine.kinematics.simulation import Simulation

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


def analyze(chain: Chain, branches: Ints, steps: int) -> Analysis:
    """Analyze one assembly."""
    own = course(chain, branches)
    return Analysis(
        mechanism=chain.mechanism,
        motion=Simulation(cycle(chain, branches, steps), chain, branches),
        groups=tuple(_groups(own.within)),
        full_rotation=own.full_rotation,
        changes_assembly=own.changes_assembly,
        drive_range=own.reach,
        breaks=tuple(own.whole.breaks),
        dead_points=own.dead_points,
        outputs=tuple(_outputs(own.within)),
        chain=chain,
    )


def usual_outputs(mechanism: Mechanism) -> Iterator[tuple[str, str]]:
    """(name, quantity) of each rocker's angle, slide's travel, and tracer's x and y."""
    yield from ((link, "angle") for link in mechanism.rockers)
    inputs = [joint.slide for joint in (mechanism.drive, *mechanism.adjustments.values())]
    yield from ((name, "travel") for name in mechanism.slides if name not in inputs)
    yield from ((point, axis) for point in tracers_of(mechanism) for axis in "xy")


def tracers_of(mechanism: Mechanism) -> tuple[str, ...]:
    """The moving points that are no joints."""
    fixed = mechanism.links[FRAME]
    return tuple(p for p in mechanism.owners if p not in mechanism.pins and p not in fixed)


def kinds_named(mechanism: Mechanism, name: str) -> list[str]:
    """Which of "point", "slide" and "link" a name stands for: one at least."""
    known = {"point": mechanism.owners, "slide": mechanism.slides, "link": mechanism.links}
    if kinds := [kind for kind, names in known.items() if name in names]:
        return kinds
    raise InputError(unknown("point, link or slide", name, (n for k in known.values() for n in k)))


def output_named(mechanism: Mechanism, name: str) -> dict[str, str]:
    """The first of those, as a design's `output` gives it."""
    return {kinds_named(mechanism, name)[0]: name}


def _groups(survey: CycleScan) -> Iterator[GroupSummary]:
    chain = survey.chain
    ends = survey.extremes(*map(margin_of, range(len(chain.groups))))
    for group, plugin, own in zip(chain.groups, chain.solver_names, ends, strict=True):
        least, greatest = (Extreme(float(transmission_angle(np.array(m))), at) for m, at in own)
        yield GroupSummary(
            links=group.links,
            joints=group.code,
            plugin=plugin,
            least_transmission_angle=least,
            greatest_transmission_angle=greatest,
        )


def _outputs(survey: CycleScan) -> Iterator[OutputRange]:
    mechanism = survey.chain.mechanism
    motion = Simulation(survey.drive, survey.chain, survey.branches)
    measures = {key: _measure(motion, *key) for key in usual_outputs(mechanism)}
    ends = iter(survey.extremes(*filter(None, measures.values())))
    for (name, quantity), of in measures.items():
        if of is None:
            yield OutputRange(name=name, quantity=quantity)
            continue
        usual = mechanism.size + np.median(abs(survey.values(of)[survey.closed]))
        least, greatest = (
            end._replace(value=end.value * np.inf)
            if abs(end.value) > _RUNAWAY * usual and quantity != "angle"
            else end
            for end in next(ends)
        )
        yield OutputRange(name=name, quantity=quantity, least=least, greatest=greatest)


def _measure(motion: Motion, name: str, quantity: str) -> Quantity | None:
    """None for a link that turns right round."""
    if quantity == "travel":
        return lambda at: at.travel(name)
    if quantity != "angle":
        return lambda at: (np.real if quantity == "x" else np.imag)(at.point(name))
    angles = motion.angle(name)
    if np.nanmax(angles) - np.nanmin(angles) > 359.9:
        return None
    middle = ((np.nanmax(angles) + np.nanmin(angles)) / 2 + 180) % 360 - 180
    back = np.exp(-1j * np.radians(middle))
    return lambda at: middle + np.degrees(np.angle(at.poses[name].turn * back))


def rows(values: Floats) -> list[Any]:
    """Each step's values, or None where there are none."""
    known = np.ravel(np.isfinite(values).reshape(len(values), -1).all(axis=1))
    return [row if ok else None for row, ok in zip(values.tolist(), known, strict=True)]
