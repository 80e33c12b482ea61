"""Batched positions: a mechanism's groups, each with the plugin that places it."""

import weakref
from collections import ChainMap
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Self

import attrs
import numpy as np

from mechwright.core import (
    GROUP,
    End,
    Floats,
    Group,
    InputError,
    Ints,
    Joint,
    Layout,
    Mechanism,
    Plugins,
    Pose,
    Route,
    StructuralGroup,
)
from mechwright.core.errors import quoted, spared
from mechwright.core.groups import CLOSED, REST
from mechwright.engine.kinematics.assur import Decomposition, decompose
from mechwright.engine.kinematics.positions import Configuration, Dimensions, Positions, input_scale

_NODES = 120  # in a turn
_SEARCH_NODES = 36  # a search keeps well away from dead points, and its designs are proved apart
_MOST_TURNS = 200
_STANCES = 8
_IN_DOUBT = 1e-6


@attrs.frozen
class Chain:
    """A mechanism made ready to solve. No run depends on an earlier one.

    `unit` is the length that counts as 1 in the dimensions that it is run with.
    """

    mechanism: Mechanism
    decomposition: Decomposition
    solvers: tuple[StructuralGroup, ...]
    solver_names: tuple[str, ...]
    unit: float = 1.0

    @classmethod
    def of(cls, mechanism: Mechanism, plugins: Plugins) -> Self:
        """Split a mechanism and find a plugin for each group."""
        decomposition, offered = decompose(mechanism), plugins.all(GROUP)
        ranks, names = {}, []
        for name, plugin in offered.items():
            with spared():
                ranks[name] = -plugin.priority()
        order = sorted(ranks, key=ranks.__getitem__)
        for group in decomposition.groups:
            if not (name := next((k for k in order if _takes(offered[k], group)), "")):
                raise InputError(
                    f"links {quoted(group.links)} form a group (joints {group.code}) that no "
                    'installed plugin solves. "mechwright plugins" lists the groups that are.'
                )
            names.append(name)
        return cls(mechanism, decomposition, tuple(offered[k] for k in names), tuple(names))

    @property
    def groups(self) -> tuple[Group, ...]:
        """The Assur groups, in the order they are solved."""
        return self.decomposition.groups

    @property
    def all_dyads(self) -> bool:
        """Whether every group is a dyad, so that signs keep the assembly and a turn repeats it."""
        return all(len(group.bodies) == 2 for group in self.groups)

    @cached_property
    def dimensions(self) -> Dimensions:
        """The mechanism's own dimensions."""
        return Dimensions.of(self.mechanism)

    @cached_property
    def start(self) -> Floats:
        """The drive's start, as `run` takes it."""
        return np.full((1, 1), self.mechanism.drive.start * input_scale(self.mechanism.drive))

    def at_start(self, branches: Ints, earlier: Positions | None = None) -> Positions:
        """The mechanism's own positions at the drive's start, where the branches are numbered.

        The groups that `earlier` has placed stay as they are.
        """
        return _Run(self, self.start, branches, self.dimensions, None, earlier).positions()

    def stance(self, branches: Ints) -> Configuration:
        """The same as a stance. It is kept, since finding a large group's assemblies is slow."""
        key = branches.shape, branches.tobytes()
        if key not in self._stances:
            if len(self._stances) >= _STANCES:
                self._stances.clear()
            stood = self.at_start(branches)
            self._stances[key] = Configuration(
                self.start, self.dimensions, stood.poses, stood.margins
            )
        return self._stances[key]

    def run(
        self,
        drive: Floats,
        branches: Ints,
        dimensions: Dimensions | None = None,
        stance: Configuration | None = None,
    ) -> Positions:
        """Place the links.

        `drive` is (candidates, steps), in radians or lengths. `branches` is (candidates, groups);
        given fewer columns than there are groups, only the first groups are placed. A search gives
        each candidate's `stance`, in place of the mechanism's own at its start.
        """
        dimensions = dimensions or self.dimensions
        way = _Way(self, drive, branches, dimensions, stance)
        return _Run(self, drive, branches, dimensions, way).positions()

    def nodes(self, drive: Floats) -> int:
        """At most how many nodes a run for these drive values works out beside them."""
        if self.all_dyads:
            return 0
        return int(2 * max(abs(drive - self.start).max() / self.pitch(), _NODES))

    def explain(self, k: int, drive: Floats, branches: Ints) -> str:
        """Why group `k` cannot be assembled over these drive values, in its plugin's words."""
        stance = Configuration(drive, self.dimensions, self.run(drive, branches[:, :k]).poses)
        return self.solvers[k].explain(self.groups[k], self.layout_in(k, stance))

    def signs(self, k: int, stance: Configuration) -> Floats:
        """The assembly criteria of group `k`, as 1 or −1 along a last axis; 0 if in doubt."""
        group = self.groups[k]
        poses = tuple(stance.poses[body[0]] for body in group.bodies)
        values = self.solvers[k].signs(group, self.layout_in(k, stance), poses)
        stacked = np.stack(np.broadcast_arrays(*values), -1) if values else np.zeros((1, 1, 0))
        return np.where(abs(stacked) > _IN_DOUBT, np.sign(stacked), 0)

    def group_of(self, link: str) -> int:
        """The index of a link's group."""
        if link in self._fixed_links:
            raise InputError(f'"{link}" is in no group: the inputs alone place it')
        return next(k for k, group in enumerate(self.groups) if link in group.links)

    def pitch(self, nodes: int = _NODES) -> float:
        """From node to node: a share of a turn, or of twice the mechanism's size."""
        return 2 * (np.pi if self.mechanism.drive.slide is None else self.mechanism.size) / nodes

    @cached_property
    def _stances(self) -> dict[tuple[tuple[int, ...], bytes], Configuration]:
        return {}

    def layout_in(self, k: int, stance: Configuration) -> Layout:
        """That of group `k`, with the earlier links where a stance has them."""
        group, within = self.groups[k], self._within_bodies(stance.drive, stance.dimensions)
        poses = {**stance.poses, **{link: within[link] for link in group.links}}
        return self._layout(group, poses, stance.dimensions)

    @cached_property
    def _fixed_links(self) -> list[str]:
        """The frame's body: the links that the inputs alone place."""
        grouped = {link for group in self.groups for link in group.links}
        return [link for link in self.mechanism.links if link not in grouped]

    def _within_bodies(self, drive: Floats, dimensions: Dimensions) -> dict[str, Pose]:
        """Each link's pose in the axes of its body's first link."""
        poses = dict.fromkeys(self.mechanism.links, REST)
        for placed, link, joint, name in self.decomposition.ties:
            value = drive if name is None else dimensions.settings[name]
            base, moved = self.mechanism.ends(joint)
            if joint.slide is not None:
                line = dimensions.guides[joint.slide]
                pose = Pose(line.point + value * line.direction, line.direction)
            else:
                pin = next(
                    p for p in self.mechanism.links[base] if p in self.mechanism.links[moved]
                )
                turn = np.exp(1j * value)
                pose = Pose(
                    dimensions.points[base, pin] - turn * dimensions.points[moved, pin], turn
                )
            poses[link] = poses[placed].carry(pose if link == moved else pose.inverse())
        return poses

    def _layout(self, group: Group, poses: Mapping[str, Pose], dimensions: Dimensions) -> Layout:
        def end(joint: Joint, link: str) -> End:
            pose = poses[link]
            if joint.kind == "R":
                return End(pose.place(dimensions.points[link, joint.name]), REST.turn)
            if link == self.mechanism.slides[joint.name].slider:
                return End(*pose)
            return End(*pose.carry(Pose(*dimensions.guides[joint.name])))

        ends = tuple((end(j, j.links[0]), end(j, j.links[1])) for j in group.joints)
        return Layout(ends, self.mechanism.size / self.unit)


def _takes(plugin: StructuralGroup, group: Group) -> bool:
    with spared():
        return plugin.matches(group)
    return False


class _Run:
    """The groups of one run, placed in order as far as they are asked for."""

    def __init__(
        self,
        chain: Chain,
        drive: Floats,
        branches: Ints,
        dimensions: Dimensions,
        way: "_Way | None",
        earlier: Positions | None = None,
    ) -> None:
        self._chain, self._drive, self._branches, self._way = chain, drive, branches, way
        self._dimensions, self._within = dimensions, chain._within_bodies(drive, dimensions)
        self._poses = {link: self._within[link] for link in chain._fixed_links}
        self._poses |= earlier.poses if earlier else {}
        self._margins = [*earlier.margins] if earlier else []

    def positions(self, count: int | None = None) -> Positions:
        """Those of so many groups, or of all that have a branch."""
        chain, count = self._chain, self._branches.shape[1] if count is None else count
        for k in range(len(self._margins), count):
            group, branch = chain.groups[k], self._branches[:, k : k + 1]
            route = partial(self._way.route, k, self._drive) if self._way else None
            placement = chain.solvers[k].place(group, self.layout(k), branch, route)
            for body, pose in zip(group.bodies, placement.poses, strict=True):
                self._poses |= {link: pose.carry(self._within[link]) for link in body}
            self._margins.append(placement.margin)
        return Positions(chain.mechanism, self._dimensions, self._poses, (*self._margins[:count],))

    def layout(self, k: int) -> Layout:
        """That of the next group to be placed."""
        poses = ChainMap(self._poses, self._within)
        return self._chain._layout(self._chain.groups[k], poses, self._dimensions)


@attrs.frozen(eq=False)
class _Way:
    """The nodes between a stance and a run's steps. Nothing is worked out until a group asks."""

    chain: Chain
    drive: Floats
    branches: Ints
    dimensions: Dimensions
    given: Configuration | None

    def route(self, k: int, drive: Floats) -> Route:
        chain, stance, origin = self.chain, self._stance, -self._span.start
        closed = self._nodes.positions(k).closed
        if stance.margins:
            closed = closed & (stance.margins[k] >= CLOSED)
        return Route(
            start=chain.layout_in(k, stance),
            poses=tuple(stance.poses[body[0]] for body in chain.groups[k].bodies),
            nodes=self._nodes.layout(k),
            origin=origin,
            closed=np.broadcast_to(closed, (len(closed), len(self._span))),
            at=origin + (drive - stance.drive) / self._pitch,
            turn=self._turn,
        )

    @cached_property
    def _stance(self) -> Configuration:
        return self.given or self.chain.stance(self.branches)

    @property
    def _pitch(self) -> float:
        return self.chain.pitch(_SEARCH_NODES if self.given else _NODES)

    @property
    def _turn(self) -> int:
        return 0 if self.given or self.chain.mechanism.drive.slide is not None else _NODES

    @cached_property
    def _span(self) -> range:
        at = np.nan_to_num((self.drive - self._stance.drive) / self._pitch)
        if abs(at).max() > _MOST_TURNS * _NODES:
            slides = self.chain.mechanism.drive.slide is not None
            far = f"{2 * _MOST_TURNS} times its size" if slides else f"{_MOST_TURNS} turns"
            raise InputError(f"this mechanism is followed for at most {far} from the drive's start")
        return range(min(int(at.min()) - 1, -self._turn), max(int(at.max()) + 1, self._turn) + 1)

    @cached_property
    def _nodes(self) -> _Run:
        drive = self._stance.drive + self._pitch * np.arange(self._span.start, self._span.stop)
        way = weakref.proxy(self)  # a cycle would keep these large arrays until a collection
        return _Run(self.chain, drive, self.branches, self.dimensions, way)
