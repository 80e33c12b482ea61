"""The drive's range in an assembly mode, its dead points, and the mode in which a turn ends."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import attrs
import numpy as np

from mechwright.core import Drive, Floats, Ints
from mechwright.engine.kinematics.assembly import Assembly
from mechwright.engine.kinematics.assembly_modes import signs_of
from mechwright.engine.kinematics.chain import Chain
from mechwright.engine.kinematics.cycle_scan import CycleScan

_MAX_SUMMARIES = 64
CHANGES_ASSEMBLY = "a turn of the drive ends in another assembly, so the next turn differs"

_MAX_TURNS = 100  # each ends in an assembly not met before, so there are few
_NEARLY_DEAD = 5.0  # a transmission angle, in degrees
_SAME = 1e-5  # of the drive's range
_TURN = 360 - 1e-6  # less the rounding in a sum such as start + 360


@attrs.frozen(kw_only=True)
class DeadPoint:
    """A drive value at which the transmission angle of a group, given by its index, is zero.

    At a `change_point` the drive can go on, and a real mechanism may pass into another assembly
    mode. Any other dead point ends the drive's range.
    """

    drive: float
    group: int
    change_point: bool


class DriveRange(NamedTuple):
    """The mobility of the drive in one assembly mode.

    Attributes:
        whole: The scan of the whole cycle.
        within: The scan of the part that the drive can reach.
        full_rotation: Whether the drive can turn without end.
        changes_assembly: Whether a turn ends in another mode.
        reach: The least and the greatest value that the drive can reach from its start.
        dead_points: The dead points and change points.
    """

    whole: CycleScan
    within: CycleScan
    full_rotation: bool
    changes_assembly: bool
    reach: tuple[float, float]
    dead_points: tuple[DeadPoint, ...]


@attrs.frozen(kw_only=True)
class AssemblySummary:
    """An assembly mode of a mechanism, with its assembly criteria by each group's base link.

    If the drive can make a turn from its start, `ends_in` is the index of the mode it ends in.
    """

    signs: Mapping[str, str]
    full_rotation: bool
    drive_range: tuple[float, float]
    dead_points: tuple[DeadPoint, ...]
    least_transmission_angle: float
    ends_in: int | None


def turns_fully(drive: Drive) -> bool:
    """Return whether a drive's cycle is a whole turn."""
    return drive.range is None and drive.slide is None


def cycle_steps(assembly: Assembly, steps: int) -> Floats:
    """Return `steps` even drive values: a turn without its end, or a range with both its ends."""
    drive = assembly.mechanism.drive
    if turns_fully(drive):
        return drive.start + 360 * np.arange(steps) / steps
    return np.linspace(*(drive.range or _stroke(assembly)), steps)


def animation_steps(assembly: Assembly, steps: int) -> Floats:
    """Return `steps` + 1 even drive values for an animation, with both ends even of a turn."""
    if turns_fully(drive := assembly.mechanism.drive):
        return drive.start + np.linspace(0, 360, steps + 1)
    return cycle_steps(assembly, steps + 1)


def drive_range_of(assembly: Assembly) -> DriveRange:
    """Find the drive's range and dead points in one assembly mode."""
    drive = assembly.mechanism.drive
    turns = turns_fully(drive)
    low, high = (drive.start, drive.start + 360) if turns else cycle_steps(assembly, 2)
    scans = [whole := assembly.scan(low, high)]
    reach = _reach(whole)
    turned = bool(drive.slide is None and not whole.breaks and high - low > _TURN)
    changes = turned and not _returns(assembly, low, low + 360)
    if turns and (whole.breaks or changes):
        if not whole.breaks:
            scans += _further_turns(assembly, high, 1)
        if ahead := scans[-1].breaks:
            if assembly.chain.all_dyads:
                reach = (ahead[-1].high - 360, ahead[0].low)
            else:  # a turn back need not be like the end of a turn forward
                scans += _further_turns(assembly, low, -1)
                behind = (gap.high for gap in scans[-1].breaks)
                reach = (max(behind, default=scans[-1].drive[0]), ahead[0].low)
    broken = any(scan.breaks for scan in scans)
    return DriveRange(
        whole,
        assembly.scan(*reach) if broken else whole,
        turned and not broken,
        changes,
        (float(reach[0]), float(reach[1])),
        tuple(_dead_points(scans, turns)),
    )


def working_steps(assembly: Assembly) -> tuple[Callable[[int], Floats], tuple[str, ...]]:
    """Return a function that spreads a number of steps over the drive's range, and any warnings.

    If dead points end the range, the steps lie between them and leave both out.
    """
    own, drive = drive_range_of(assembly), assembly.mechanism.drive
    notes: tuple[str, ...] = (f"{CHANGES_ASSEMBLY.capitalize()}.",) if own.changes_assembly else ()
    if own.dead_points or own.within.transmission_angle().value < _NEARLY_DEAD:
        notes += (
            "The drive comes to a dead point or near one, where these figures grow without bound. "
            'Give it a "range" that keeps away from there.',
        )
    if own.full_rotation or (drive.range is not None and not own.whole.breaks):
        return partial(cycle_steps, assembly), notes
    return lambda steps: np.linspace(*own.reach, 2 * steps + 1)[1::2], notes


def _returns(assembly: Assembly, first: float, last: float) -> bool:
    return CycleScan(assembly.chain, assembly.branches, np.array([first, last])).returns


def _further_turns(assembly: Assembly, start: float, direction: int) -> list[CycleScan]:
    """Scan turn after turn, until the chain breaks or is back in the mode that it began in."""
    scans, home = [], assembly.mechanism.drive.start
    for end in start + direction * 360.0 * np.arange(1, _MAX_TURNS + 1):
        scans.append(assembly.scan(*sorted((end, end - direction * 360))))
        if scans[-1].breaks or _returns(assembly, home, end):
            break
    return scans


def summaries(chain: Chain, listed: Ints) -> tuple[AssemblySummary, ...]:
    """Summarize the first `_MAX_SUMMARIES` modes of `listed`, which holds every mode's branches."""
    found = []
    starts, first = chain.at_start(listed), listed[:_MAX_SUMMARIES]
    all_signs = signs_of(chain, chain.reference_configuration(first), len(first))
    for branches, signs in zip(first[:, None], all_signs, strict=True):
        own, ends_in = drive_range_of(Assembly(chain, branches)), None
        if own.full_rotation or own.changes_assembly:
            ends_in = int(starts.distance(chain.run(chain.start + 2 * np.pi, branches)).argmin())
        found.append(
            AssemblySummary(
                signs=signs,
                full_rotation=own.full_rotation,
                drive_range=own.reach,
                dead_points=own.dead_points,
                least_transmission_angle=own.within.transmission_angle().value,
                ends_in=ends_in,
            )
        )
    return tuple(found)


def _dead_points(scans: list[CycleScan], turns: bool) -> list[DeadPoint]:
    """List each dead point once, though a turn ends where it began and a break has two edges."""
    low, high = scans[0].drive[[0, -1]]
    ends = [end for scan in scans for gap in scan.breaks for end in (gap.low, gap.high)]
    if not turns:
        ends += [low, high]

    def same(a: float, b: float) -> bool:
        difference = (a - b + 180) % 360 - 180 if turns else a - b
        return bool(abs(difference) < _SAME * (high - low))

    found = list[DeadPoint]()
    for at, k in (point for scan in scans for point in scan.dead_points):
        if not any(point.group == k and same(point.drive, at) for point in found):
            ends_range = any(same(at, end) for end in ends)
            found.append(DeadPoint(drive=at, group=k, change_point=not ends_range))
    return found


def _reach(scan: CycleScan) -> tuple[float, float]:
    """Return the unbroken interval of a scan that holds the drive's start."""
    start = scan.chain.mechanism.drive.start
    low = max((gap.high for gap in scan.breaks if gap.low < start), default=scan.drive[0])
    high = min((gap.low for gap in scan.breaks if gap.high > start), default=scan.drive[-1])
    return float(low), float(high)


def _stroke(assembly: Assembly) -> tuple[float, float]:
    """Return a sliding drive's range. Where nothing stops it, it goes the mechanism's size."""
    mechanism = assembly.mechanism
    start, far = mechanism.drive.start, 2 * mechanism.size * len(mechanism.links)
    low, high = _reach(assembly.scan(start - far, start + far))
    return (
        low if low > start - far else start - mechanism.size,
        high if high < start + far else start + mechanism.size,
    )
