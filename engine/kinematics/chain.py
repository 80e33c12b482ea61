"""The batched position solver: a mechanism's Assur groups, each with the plugin that solves it."""

import weakref
from collections import ChainMap
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Self

import attrs
import numpy as np

from mechwright.core import (
    GROUP,
    Complexes,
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
from mechwright.core.errors import quoted, skip_failed_plugin
from mechwright.core.groups import CLOSED, REST
from mechwright.engine.kinematics.assur import Decomposition, decompose
from mechwright.engine.kinematics.positions import Configuration, Dimensions, Positions, input_scale

_GRID_STEPS = 120  # steps of the continuation grid in a turn
_SEARCH_GRID_STEPS = 36  # a search stays far from dead points, and its designs are verified later
_MAX_TURNS = 200
_MAX_CACHED = 8
_SIGN_TOLERANCE = 1e-6


@attrs.frozen
class Chain:
    """The position solver of a mechanism, for any assembly mode. No call depends on an earlier one.

    Most callers want an `Assembly`, which pairs a chain with its branches.

    Attributes:
        mechanism: The mechanism.
        decomposition: Its input joints and Assur groups, in the order of solving.
        solvers, solver_names: The plugin of each group, and its name.
        unit: The length that counts as 1 in the dimensions that are passed to `run`.

    Example:
        >>> import mechwright as mw
        >>> chain = Chain.of(mw.load("examples/slider-crank.toml"), mw.Registry())
        >>> [group.code for group in chain.groups]
        ['RRP']
    """

    mechanism: Mechanism
    decomposition: Decomposition
    solvers: tuple[StructuralGroup, ...]
    solver_names: tuple[str, ...]
    unit: float = 1.0

    @classmethod
    def of(cls, mechanism: Mechanism, plugins: Plugins) -> Self:
        """Split a mechanism into Assur groups, and find a plugin for each.

        Raises:
            InputError: If the mobility is wrong, or no installed plugin solves one of the groups.
        """
        decomposition, offered = decompose(mechanism), plugins.all(GROUP)
        ranks, names = {}, []
        for name, plugin in offered.items():
            with skip_failed_plugin():
                ranks[name] = -plugin.priority()
        order = sorted(ranks, key=ranks.__getitem__)
        for group in decomposition.groups:
            if not (name := next((k for k in order if _matches(offered[k], group)), "")):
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
        """Whether every group is a dyad, so that signs keep the mode and each turn is the same."""
        return all(len(group.bodies) == 2 for group in self.groups)

    @cached_property
    def dimensions(self) -> Dimensions:
        """The mechanism's own dimensions."""
        return Dimensions.of(self.mechanism)

    @cached_property
    def start(self) -> Floats:
        """The drive's start in radians or lengths, shaped (1, 1)."""
        return np.full((1, 1), self.mechanism.drive.start * input_scale(self.mechanism.drive))

    def at_start(self, branches: Ints, earlier: Positions | None = None) -> Positions:
        """Solve the mechanism's own positions at the drive's start, where branches are numbered.

        The groups that `earlier` has placed stay as they are.
        """
        return _Placer(self, self.start, branches, self.dimensions, None, earlier).positions()

    def reference_configuration(self, branches: Ints) -> Configuration:
        """Return the reference configuration at the drive's start, on the given branches.

        It is cached, since finding a large group's assembly modes is slow.
        """
        key = branches.shape, branches.tobytes()
        cache = self._references
        if key not in cache:
            if len(cache) >= _MAX_CACHED:
                cache.clear()
            placed = self.at_start(branches)
            cache[key] = Configuration(self.start, self.dimensions, placed.poses, placed.margins)
        return cache[key]

    def run(
        self,
        drive: Floats,
        branches: Ints,
        dimensions: Dimensions | None = None,
        reference: Configuration | None = None,
    ) -> Positions:
        """Solve the positions of a batch.

        Args:
            drive: The drive's values in radians or lengths, shaped (candidates or 1, steps).
            branches: Shaped (candidates or 1, groups). With fewer columns than there are groups,
                only the first groups are placed.
            dimensions: The candidates' dimensions. By default they are the mechanism's own.
            reference: Where continuation starts for each candidate of a search. By default it is
                the mechanism's own configuration at its start.
        """
        dimensions = dimensions or self.dimensions
        continuation = _Continuation(self, drive, branches, dimensions, reference)
        return _Placer(self, drive, branches, dimensions, continuation).positions()

    def grid_size(self, drive: Floats) -> int:
        """Return an upper bound on the continuation grid's nodes for these drive values."""
        if self.all_dyads:
            return 0
        return int(2 * max(abs(drive - self.start).max() / self.grid_step(), _GRID_STEPS))

    def explain(self, k: int, drive: Floats, branches: Ints) -> str:
        """Ask the plugin of group `k` why it cannot be assembled over these drive values."""
        reference = Configuration(drive, self.dimensions, self.run(drive, branches[:, :k]).poses)
        return self.solvers[k].explain(self.groups[k], self.layout_in(k, reference))

    def signs(self, k: int, reference: Configuration) -> Floats:
        """Return the assembly criteria of group `k` along a last axis: 1, −1, or 0 near zero."""
        group = self.groups[k]
        poses = tuple(reference.poses[body[0]] for body in group.bodies)
        values = self.solvers[k].signs(group, self.layout_in(k, reference), poses)
        stacked = np.stack(np.broadcast_arrays(*values), -1) if values else np.zeros((1, 1, 0))
        return np.where(abs(stacked) > _SIGN_TOLERANCE, np.sign(stacked), 0)

    def group_of(self, link: str) -> int:
        """Return the index of a link's group, or raise `InputError` if it is in none."""
        if link in self._fixed_links:
            raise InputError(f'"{link}" is in no group: the inputs alone place it')
        return next(k for k, group in enumerate(self.groups) if link in group.links)

    def grid_step(self, steps: int = _GRID_STEPS) -> float:
        """Return the continuation grid's step: a fraction of a turn, or of twice the size."""
        return 2 * (np.pi if self.mechanism.drive.slide is None else self.mechanism.size) / steps

    @cached_property
    def _references(self) -> dict[tuple[tuple[int, ...], bytes], Configuration]:
        return {}

    def layout_in(self, k: int, reference: Configuration) -> Layout:
        """Return the layout of group `k`, with the earlier links as a configuration has them."""
        group, within = self.groups[k], self._within_bodies(reference.drive, reference.dimensions)
        poses = {**reference.poses, **{link: within[link] for link in group.links}}
        return self._layout(group, poses, reference.dimensions)

    @cached_property
    def _fixed_links(self) -> list[str]:
        """The frame's body: the links that the inputs alone place."""
        grouped = {link for group in self.groups for link in group.links}
        return [link for link in self.mechanism.links if link not in grouped]

    def _within_bodies(self, drive: Floats, dimensions: Dimensions) -> dict[str, Pose]:
        """Return each link's pose in the axes of its body's first link."""
        links, points = self.mechanism.links, dimensions.points
        poses = dict.fromkeys(links, REST)
        for placed, link, joint, name in self.decomposition.input_joints:
            value = drive if name is None else dimensions.settings[name]
            base, moved = self.mechanism.ends(joint)
            if joint.slide is not None:
                line = dimensions.guides[joint.slide]
                pose = Pose(line.point + value * line.direction, line.direction)
            else:
                pin = next(point for point in links[base] if point in links[moved])
                turn = _turn_by(value)
                pose = Pose(points[base, pin] - turn * points[moved, pin], turn)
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


def _matches(plugin: StructuralGroup, group: Group) -> bool:
    with skip_failed_plugin():
        return plugin.matches(group)
    return False


class _Placer:
    """The solution in progress for one array of drive values. Groups are placed on demand."""

    def __init__(
        self,
        chain: Chain,
        drive: Floats,
        branches: Ints,
        dimensions: Dimensions,
        continuation: "_Continuation | None",
        earlier: Positions | None = None,
    ) -> None:
        self._chain, self._drive, self._branches = chain, drive, branches
        self._continuation = continuation
        self._dimensions, self._within = dimensions, chain._within_bodies(drive, dimensions)
        self._poses = {link: self._within[link] for link in chain._fixed_links}
        self._poses |= earlier.poses if earlier else {}
        self._margins = [*earlier.margins] if earlier else []

    def positions(self, count: int | None = None) -> Positions:
        """Place the first `count` groups, or else all that have a branch."""
        chain, count = self._chain, self._branches.shape[1] if count is None else count
        for k in range(len(self._margins), count):
            group, branch = chain.groups[k], self._branches[:, k : k + 1]
            continuation = self._continuation
            route = partial(continuation.route, k, self._drive) if continuation else None
            placement = chain.solvers[k].place(group, self.layout(k), branch, route)
            for body, pose in zip(group.bodies, placement.poses, strict=True):
                self._poses |= {link: pose.carry(self._within[link]) for link in body}
            self._margins.append(placement.margin)
        return Positions(chain.mechanism, self._dimensions, self._poses, (*self._margins[:count],))

    def layout(self, k: int) -> Layout:
        """Return the layout of group `k`, whose earlier groups must have been placed."""
        poses = ChainMap(self._poses, self._within)
        return self._chain._layout(self._chain.groups[k], poses, self._dimensions)


@attrs.frozen(eq=False)
class _Continuation:
    """The grid from a reference configuration to the requested steps. It is solved on demand."""

    chain: Chain
    drive: Floats
    branches: Ints
    dimensions: Dimensions
    given: Configuration | None

    def route(self, k: int, drive: Floats) -> Route:
        chain, reference, origin = self.chain, self._reference, -self._indices.start
        closed = self._grid.positions(k).closed
        if reference.margins:
            closed = closed & (reference.margins[k] >= CLOSED)
        return Route(
            start=chain.layout_in(k, reference),
            poses=tuple(reference.poses[body[0]] for body in chain.groups[k].bodies),
            nodes=self._grid.layout(k),
            origin=origin,
            closed=np.broadcast_to(closed, (len(closed), len(self._indices))),
            at=origin + (drive - reference.drive) / self._grid_step,
            turn=self._steps_per_turn,
        )

    @cached_property
    def _reference(self) -> Configuration:
        return self.given or self.chain.reference_configuration(self.branches)

    @property
    def _grid_step(self) -> float:
        return self.chain.grid_step(_SEARCH_GRID_STEPS if self.given else _GRID_STEPS)

    @property
    def _steps_per_turn(self) -> int:
        return 0 if self.given or self.chain.mechanism.drive.slide is not None else _GRID_STEPS

    @cached_property
    def _indices(self) -> range:
        at = np.nan_to_num((self.drive - self._reference.drive) / self._grid_step)
        if abs(at).max() > _MAX_TURNS * _GRID_STEPS:
            slides = self.chain.mechanism.drive.slide is not None
            far = f"{2 * _MAX_TURNS} times its size" if slides else f"{_MAX_TURNS} turns"
            raise InputError(f"this mechanism is followed for at most {far} from the drive's start")
        turn = self._steps_per_turn
        return range(min(int(at.min()) - 1, -turn), max(int(at.max()) + 1, turn) + 1)

    @cached_property
    def _grid(self) -> _Placer:
        indices = self._indices
        drive = self._reference.drive + self._grid_step * np.arange(indices.start, indices.stop)
        proxy = weakref.proxy(self)  # a cycle would keep these large arrays until a collection
        return _Placer(self.chain, drive, self.branches, self.dimensions, proxy)


def _turn_by(angle: Floats) -> Complexes:
    """Return exp(i·angle). For a real array, a cosine and a sine give it a third sooner."""
    if not isinstance(angle, np.ndarray) or angle.dtype != float:
        return np.exp(1j * angle)  # type: ignore[no-any-return]
    turn = np.empty(angle.shape, complex)
    np.cos(angle, out=turn.real)
    np.sin(angle, out=turn.imag)
    return turn
