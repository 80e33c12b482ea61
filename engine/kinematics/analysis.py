"""Kinematic analysis of one assembly mode over its cycle."""

from collections.abc import Iterator, Sequence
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
    DriveRange,
    cycle_steps,
    drive_range_of,
    summaries,
)
from mechwright.engine.kinematics.grashof import Loop, loops_of
from mechwright.engine.kinematics.output import Output, usual_outputs
from mechwright.engine.kinematics.output_ranges import OutputRange, output_ranges
from mechwright.engine.kinematics.speed_ratios import SpeedRatio, speed_ratios

_FIGURES = (
    "groups",
    "full_rotation",
    "changes_assembly",
    "drive_range",
    "breaks",
    "dead_points",
    "outputs",
    "loops",
    "speed_ratios",
    "assembly_count",
)


@attrs.frozen(kw_only=True)
class GroupSummary:
    """An Assur group: its joints (R or P), its plugin, and its transmission angle's extremes."""

    links: tuple[str, ...]
    joints: str
    plugin: str
    least_transmission_angle: Extreme
    greatest_transmission_angle: Extreme


@attrs.frozen(kw_only=True)
class Analysis:
    """The kinematic analysis of a mechanism. Only `motion` depends on the number of steps.

    Drive values are in degrees, or lengths for a sliding drive.

    Attributes:
        mechanism: The mechanism that was analysed.
        motion: Its motion at even steps of the drive.
        groups: Its Assur groups, each with its least and greatest transmission angle.
        full_rotation: Whether the drive can turn round and round without ending at a dead point.
        changes_assembly: Whether a full turn ends in another assembly mode, as a triad's can. It is
            then a `full_rotation` only if no later turn meets a dead point.
        drive_range: What the drive can reach from its start. All extremes are taken within it.
        breaks: The intervals of the whole cycle in which the chain cannot close.
        dead_points: The dead points and change points of the whole cycle.
        outputs: The extremes, swing or stroke, and time ratio of each rocker's angle, slide's
            travel and tracer's coordinates, or of the outputs that were asked for.
        loops: The Grashof class of each loop of four links through the frame.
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
    loops: tuple[Loop, ...]
    _chain: Chain = attrs.field(eq=False, repr=False)
    _reach: DriveRange = attrs.field(eq=False, repr=False)
    _watched: tuple[Output, ...] = attrs.field(eq=False, repr=False)

    @cached_property
    def speed_ratios(self) -> tuple[SpeedRatio, ...]:
        """The least and the greatest rate of each of the `outputs`, and speed of each point."""
        points = dict.fromkeys(Output(point=each.point) for each in self._watched if each.point)
        return tuple(speed_ratios(self._reach, [*self._watched, *points]))

    @property
    def assemblies(self) -> tuple[AssemblySummary, ...]:
        """This assembly mode and the others, up to 64, in the order of `mw.assemblies`."""
        return self._modes[1]

    @property
    def assembly_count(self) -> int | None:
        """The number of assembly modes; None if there are too many to list."""
        return self._modes[0]

    @cached_property
    def _modes(self) -> tuple[int | None, tuple[AssemblySummary, ...]]:
        try:
            listed = list_assemblies(self._chain)
        except TooManyAssemblies:
            return None, ()
        return len(listed), summaries(self._chain, listed)

    def to_data(self) -> dict[str, Any]:
        """Return plain data, with None where the chain cannot close."""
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
            data[key] = {name: as_list(quantity(name)) for name in names}
        return data | {"transmission_angles": as_list(motion.transmission_angle)}


def analyze(assembly: Assembly, steps: int, outputs: Sequence[Output] = ()) -> Analysis:
    """Analyse one assembly mode, with a motion of `steps` even steps.

    `outputs` are scalar. By default they are those of the rockers, the slides and the tracers.
    """
    own, watched = drive_range_of(assembly), tuple(outputs or usual_outputs(assembly.mechanism))
    return Analysis(
        mechanism=assembly.mechanism,
        motion=assembly.motion(cycle_steps(assembly, steps)),
        groups=tuple(_groups(own.within)),
        full_rotation=own.full_rotation,
        changes_assembly=own.changes_assembly,
        drive_range=own.reach,
        breaks=tuple(own.whole.breaks),
        dead_points=own.dead_points,
        outputs=tuple(output_ranges(assembly, own, watched)),
        loops=loops_of(assembly.at_start),
        chain=assembly.chain,
        reach=own,
        watched=watched,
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


def as_list(values: Floats) -> list[Any]:
    """Convert an array to a list by step, with None for a step that is not finite."""
    known = np.ravel(np.isfinite(values).reshape(len(values), -1).all(axis=1))
    return [row if ok else None for row, ok in zip(values.tolist(), known, strict=True)]
