"""Choosing an assembly mode: once, at the drive's start, as one branch for each group."""

from collections.abc import Collection
from contextlib import suppress

import attrs
import numpy as np

from mechwright.core import Flags, Floats, InputError, Ints, Mechanism
from mechwright.core.errors import located, quoted
from mechwright.core.groups import CLOSED
from mechwright.core.mechanism import FRAME
from mechwright.engine.kinematics.chain import Chain
from mechwright.engine.kinematics.cycle_scan import CycleScan
from mechwright.engine.kinematics.positions import Configuration, Positions

MAX_ASSEMBLIES = 4096

_MAX_PARTIAL = 64  # in choosing a mode, the most partial ones that a non-dyad is solved for
_SAME = 1e-6


class TooManyAssemblies(InputError):
    """A mechanism has more assembly modes than can be listed."""


def choose_assembly(chain: Chain) -> Ints:
    """Return the branches, (1, groups), of the mode nearest to the mechanism's `assembly` points.

    Only modes that have the mechanism's `signs` count.
    """
    with suppress(InputError):
        return _search(chain, 1)
    return _search(chain, MAX_ASSEMBLIES)[:1]


def list_assemblies(chain: Chain) -> Ints:
    """Return a row of branches for every mode: the chosen one, then the others, nearest first."""
    found = _search(chain, MAX_ASSEMBLIES, keep_all=True)
    own = chain.at_start(found).distance(chain.at_start(choose_assembly(chain))).argmin()
    return np.vstack([found[own], np.delete(found, own, axis=0)])


def mechanisms_on(chain: Chain, branches: Ints) -> list[Mechanism]:
    """Copy the mechanism for each row of branches, with its exact `assembly` points and `signs`."""
    return mechanisms_at(chain, chain.reference_configuration(branches), len(branches))


def mechanisms_at(chain: Chain, reference: Configuration, count: int = 1) -> list[Mechanism]:
    """Copy the mechanism for each candidate of a configuration, with its `assembly` and `signs`."""
    own = chain.mechanism
    positions = Positions(own, reference.dimensions, reference.poses, ())
    moving = [name for name in own.owners if name not in own.links[FRAME]]
    places = {name: np.broadcast_to(positions.point(name), (count, 1)) for name in moving}
    return [
        attrs.evolve(
            own,
            assembly={name: (z[k, 0].real, z[k, 0].imag) for name, z in places.items()},
            signs=signs,
        )
        for k, signs in enumerate(signs_of(chain, reference, count))
    ]


def signs_of(chain: Chain, reference: Configuration, count: int) -> list[dict[str, str]]:
    """Return each candidate's assembly criteria by base link, in the form of `Mechanism.signs`."""
    groups = enumerate(chain.groups)
    texts = {group.base: _sign_texts(chain.signs(k, reference), count) for k, group in groups}
    return [{k: each[i] for k, each in texts.items() if each[i]} for i in range(count)]


def _search(chain: Chain, most: int, *, keep_all: bool = False) -> Ints:
    """Find modes by beam search: add a group at a time, and keep the `most` nearest that close.

    A beam of one is nearly always enough. Distances only grow, so that can be checked at the end.
    With a beam of one, an error says only that a wider beam is needed.
    """
    branches: Ints = np.zeros((1, 0), np.int64)
    positions, dropped = chain.at_start(branches), np.inf
    distance = _added_distance(positions, positions.poses, 1)
    with located(place="signs"):
        signed = {link: chain.group_of(link) for link in chain.mechanism.signs}
        for k in signed.values():
            if len(twice := [link for link in signed if signed[link] == k]) > 1:
                raise InputError(f"links {quoted(twice)} are of one group, so name only one")
    for k, (group, solver) in enumerate(zip(chain.groups, chain.solvers, strict=True)):
        count = solver.branches(group)
        is_dyad = len(group.bodies) == 2
        kept = len(branches) if keep_all or is_dyad else min(len(branches), _MAX_PARTIAL)
        rows, choices = np.divmod(np.arange(kept * count), count)
        branches = np.column_stack([branches[rows], choices])
        positions = chain.at_start(branches, positions.take(rows) if most > 1 else positions)
        keep = np.broadcast_to(positions.margins[k] >= CLOSED, (len(branches), 1))[:, 0]
        if not keep.any():
            raise InputError("" if most == 1 else _cannot_assemble(chain, branches[:1]))
        if keep_all:
            keep = _without_repeats(positions, group.links, keep.reshape(-1, count))
            if keep.sum() > MAX_ASSEMBLIES:
                cause = f"it has more than {MAX_ASSEMBLIES} assemblies: too many to list"
                raise TooManyAssemblies(cause)
        else:
            for link in (link for link in signed if signed[link] == k):
                keep = _with_signs(chain, link, positions, keep)
        distance = distance[rows] + _added_distance(positions, group.links, len(branches))
        order = np.flatnonzero(keep)[np.argsort(distance[keep], kind="stable")]
        dropped, order = min(dropped, distance[order[most:]].min(initial=np.inf)), order[:most]
        branches, distance, positions = branches[order], distance[order], positions.take(order)
    if most == 1 and dropped < distance[0]:
        raise InputError("one that was dropped might have come nearer")
    return branches


def _added_distance(positions: Positions, links: Collection[str], count: int) -> Floats:
    """Sum the squared distances from their `assembly` places of the points that `links` add."""
    mechanism, total = positions.mechanism, np.zeros((count, 1))
    own = dict.fromkeys(point for link in links for point in mechanism.links[link])
    for name in filter(mechanism.assembly.__contains__, own):
        if all(k in links or k not in positions.poses for k in mechanism.owners[name]):
            total += np.abs(positions.point(name) - complex(*mechanism.assembly[name])) ** 2
    return total[:, 0]


def _with_signs(chain: Chain, link: str, positions: Positions, keep: Flags) -> Flags:
    k, wanted = chain.group_of(link), chain.mechanism.signs[link]
    reference = Configuration(chain.start, chain.dimensions, positions.poses)
    texts, links = _sign_texts(chain.signs(k, reference), len(keep)), quoted(chain.groups[k].links)
    fits = [
        len(wanted) <= len(text)
        and all("0" in pair or pair[0] == pair[1] for pair in zip(text, wanted, strict=False))
        for text in texts
    ]
    if not (keep & fits).any():
        there = sorted({text for text, kept in zip(texts, keep, strict=True) if kept and text})
        cause = f'links {links} have no assembly "{wanted:.20}" at the drive\'s start'
        raise InputError(f"{cause}. Their signs there: {quoted(there)}.", place=f"signs.{link}")
    return np.asarray(keep & fits)


def _sign_texts(signs: Floats, count: int) -> list[str]:
    rows = np.broadcast_to(signs[:, 0], (count, signs.shape[-1]))
    return ["".join("0+-"[int(sign)] for sign in row) for row in rows]


def _without_repeats(positions: Positions, links: tuple[str, ...], closed: Flags) -> Flags:
    """Leave out branches that coincide with an earlier one, as they do at a dead point."""
    poses = [positions.poses[link] for link in links]
    parts = [z for pose in poses for z in (pose.origin / positions.mechanism.size, pose.turn)]
    state = np.hstack([np.broadcast_to(z, (closed.size, 1)) for z in parts])
    state, keep = state.reshape(*closed.shape, -1), closed.copy()
    for branch in np.flatnonzero(closed.any(axis=0)):
        same = np.abs(state[:, :branch] - state[:, branch, None]).max(axis=-1) < _SAME
        keep[:, branch] &= ~(same & closed[:, :branch]).any(axis=1)
    return keep.ravel()


def _cannot_assemble(chain: Chain, branches: Ints) -> str:
    drive = chain.mechanism.drive
    reach = 180 if drive.slide is None else 2 * chain.mechanism.size
    scan = CycleScan.of(chain, branches, drive.start - reach, drive.start + reach)
    opening = f"cannot be assembled at the drive's start, {drive.start:g}"
    k = branches.shape[1] - 1
    if len(chain.groups[k].bodies) > 2 and not scan.closed.any():  # continuation had no start
        why = chain.explain(k, chain.start, branches)
        return f"{opening}: links {quoted(chain.groups[k].links)} cannot meet: {why}"
    gap = min(scan.breaks, key=lambda gap: max(gap.low - drive.start, drive.start - gap.high))
    advice = " The drive could start outside that stretch." if scan.closed.any() else ""
    return f"{opening}: {gap.message}{advice}"
