"""Choosing an assembly: once, at the drive's start, as one branch for each group."""

import numpy as np

from mechwright.core.arrays import Floats, Ints
from mechwright.core.chain import Chain, Positions, input_scale
from mechwright.core.errors import InputError
from mechwright.core.geometry import CLOSED
from mechwright.core.survey import Survey

MAX_ASSEMBLIES = 4096


def choose_assembly(chain: Chain) -> Ints:
    """The branches, shaped (1, groups), of the assembly nearest to the mechanism's `assembly`."""
    return _search(chain, keep_all=False)[:1]


def list_assemblies(chain: Chain) -> Ints:
    """The branches of every assembly, one in each row, nearest first."""
    return _search(chain, keep_all=True)


def at_start(chain: Chain, branches: Ints) -> Positions:
    """The positions at the drive's start."""
    drive = chain.mechanism.drive
    return chain.run(np.full((1, 1), drive.start * input_scale(drive)), branches)


def _search(chain: Chain, *, keep_all: bool) -> Ints:
    """Add the groups one at a time, keeping the nearest partial assemblies that close."""
    branches: Ints = np.zeros((1, 0), np.int64)
    for k, (group, solver) in enumerate(zip(chain.groups, chain.solvers, strict=True)):
        count = solver.branches(group)
        choices = np.tile(np.arange(count), len(branches))
        branches = np.column_stack([np.repeat(branches, count, axis=0), choices])
        positions = at_start(chain, branches)
        keep = np.broadcast_to(positions.margins[k] >= CLOSED, (len(branches), 1))[:, 0]
        if not keep.any():
            raise InputError(_cannot_assemble(chain, branches[:1]))
        if keep_all:
            keep = keep & ~_repeats(positions, group.links, count, len(branches))
            if keep.sum() > MAX_ASSEMBLIES:
                raise InputError(f"it has more than {MAX_ASSEMBLIES} assemblies: too many to list")
        order = np.argsort(_distance(positions, len(branches)), kind="stable")
        branches = branches[order[keep[order]]][:MAX_ASSEMBLIES]
    return branches


def _distance(positions: Positions, count: int) -> Floats:
    mechanism, total = positions.mechanism, np.zeros((count, 1))
    for name, xy in mechanism.assembly.items():
        if any(link in positions.poses for link in mechanism.owners[name]):
            total += np.abs(positions.point(name) - complex(*xy)) ** 2
    return total[:, 0]


def _repeats(positions: Positions, links: tuple[str, ...], count: int, rows: int) -> np.ndarray:
    """Mark branches that coincide with an earlier one, as they do at a dead point."""
    poses = [positions.poses[link] for link in links]
    parts = [z for pose in poses for z in (pose.origin / positions.mechanism.size, pose.turn)]
    state = np.hstack([np.broadcast_to(z, (rows, 1)) for z in parts]).reshape(-1, count, len(parts))
    same = np.abs(state[:, :, None] - state[:, None]).max(axis=-1) < 1e-6
    return np.ravel(np.tril(same, -1).any(axis=-1))


def _cannot_assemble(chain: Chain, branches: Ints) -> str:
    drive = chain.mechanism.drive
    reach = 180 if drive.slide is None else 2 * chain.mechanism.size
    survey = Survey.of(chain, branches, drive.start - reach, drive.start + reach)
    gap = min(survey.breaks, key=lambda gap: max(gap.low - drive.start, drive.start - gap.high))
    advice = " Or start the drive outside that stretch." * bool(survey.closed.any())
    return f"cannot be assembled at the drive's start, {drive.start:g}: {gap.message}{advice}"
