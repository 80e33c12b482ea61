"""Batched positions: a mechanism's groups, each with the plugin that places it."""

from collections.abc import Mapping
from functools import cached_property
from typing import Self

import attrs
import numpy as np

from mechwright.core.arrays import Complexes, Flags, Floats, Ints
from mechwright.core.assur import Decomposition, Group, Joint, decompose
from mechwright.core.errors import InputError, quoted
from mechwright.core.geometry import CLOSED, REST, End, Layout, Pose
from mechwright.core.mechanism import Input, Mechanism
from mechwright.core.protocols import GROUP, Plugins, StructuralGroup


@attrs.frozen
class Dimensions:
    """The numbers of a batch of mechanisms that share one structure.

    Each array has the shape (candidates, 1), or (1, 1) where all candidates agree. `points` is
    keyed by (link, point) and `guides` by slide; `settings` are radians or lengths.
    """

    points: Mapping[tuple[str, str], Complexes]
    guides: Mapping[str, End]
    settings: Mapping[str, Floats]

    @classmethod
    def of(cls, mechanism: Mechanism) -> Self:
        """A mechanism's own dimensions, as a batch of one."""
        points = {
            (link, name): np.full((1, 1), complex(*xy))
            for link, own in mechanism.links.items()
            for name, xy in own.items()
        }
        guides = {
            name: End(
                np.full((1, 1), complex(*s.through)), REST.turn * np.exp(1j * np.radians(s.angle))
            )
            for name, s in mechanism.slides.items()
        }
        settings = {
            name: np.full((1, 1), a.value * input_scale(a))
            for name, a in mechanism.adjustments.items()
        }
        return cls(points, guides, settings)

    def take(self, rows: slice) -> "Dimensions":
        """Some of the candidates."""
        return Dimensions(
            {key: z[rows] if len(z) > 1 else z for key, z in self.points.items()},
            {
                key: End(*(z[rows] if len(z) > 1 else z for z in e))
                for key, e in self.guides.items()
            },
            {key: q[rows] if len(q) > 1 else q for key, q in self.settings.items()},
        )


def input_scale(joint: Input) -> float:
    """What takes an input's public value (degrees or a length) to its inner one."""
    return 1.0 if joint.slide is not None else np.pi / 180


@attrs.frozen
class Positions:
    """Where the links are. Arrays broadcast to (candidates, steps); `margins` has one a group."""

    mechanism: Mechanism
    dimensions: Dimensions
    poses: Mapping[str, Pose]
    margins: tuple[Floats, ...]

    def point(self, name: str) -> Complexes:
        """A point's place in the world."""
        link = next(link for link in self.mechanism.owners[name] if link in self.poses)
        return self.poses[link].place(self.dimensions.points[link, name])

    def guide(self, slide: str) -> End:
        """A slide's line in the world."""
        pose, line = self.poses[self.mechanism.slides[slide].guide], self.dimensions.guides[slide]
        return End(pose.place(line.point), pose.turn * line.direction)

    def travel(self, slide: str) -> Floats:
        """How far a slider's origin is along its guide."""
        line, slider = self.guide(slide), self.poses[self.mechanism.slides[slide].slider]
        return ((slider.origin - line.point) * line.direction.conj()).real

    @property
    def closed(self) -> Flags:
        """Where every group is assembled."""
        closed = np.ones((1, 1), bool)
        for margin in self.margins:
            closed = closed & (margin >= CLOSED)
        return closed


@attrs.frozen
class Chain:
    """A mechanism made ready to solve. It keeps nothing from one run to the next."""

    mechanism: Mechanism
    decomposition: Decomposition
    solvers: tuple[StructuralGroup, ...]

    @classmethod
    def of(cls, mechanism: Mechanism, plugins: Plugins) -> Self:
        """Split a mechanism and find a plugin for each group."""
        decomposition, offered = decompose(mechanism), plugins.all(GROUP).values()
        solvers = []
        for group in decomposition.groups:
            solvers.append(next((plugin for plugin in offered if plugin.matches(group)), None))
            if solvers[-1] is None:
                raise InputError(
                    f"links {quoted(group.links)} form a group (joints {group.code}) that no "
                    'installed plugin solves. "mechwright plugins" lists the groups that are.'
                )
        return cls(mechanism, decomposition, tuple(s for s in solvers if s is not None))

    @property
    def groups(self) -> tuple[Group, ...]:
        """The Assur groups, in the order they are solved."""
        return self.decomposition.groups

    @cached_property
    def dimensions(self) -> Dimensions:
        """The mechanism's own dimensions."""
        return Dimensions.of(self.mechanism)

    def run(self, drive: Floats, branches: Ints, dimensions: Dimensions | None = None) -> Positions:
        """Place the links.

        `drive` is (candidates, steps), in radians or lengths. `branches` is (candidates, groups);
        given fewer columns than there are groups, only the first groups are placed.
        """
        dimensions = dimensions or self.dimensions
        within = self._within_bodies(drive, dimensions)
        poses = {link: within[link] for link in self._fixed_links}
        margins = []
        for k in range(branches.shape[1]):
            group = self.groups[k]
            layout = self._layout(group, within | poses, dimensions)
            placement = self.solvers[k].place(group, layout, branches[:, k : k + 1])
            for body, pose in zip(group.bodies, placement.poses, strict=True):
                poses |= {link: pose.carry(within[link]) for link in body}
            margins.append(placement.margin)
        return Positions(self.mechanism, dimensions, poses, tuple(margins))

    def explain(self, k: int, drive: Floats, branches: Ints) -> str:
        """Why group `k` cannot be assembled over these drive values, in its plugin's words."""
        poses = self._within_bodies(drive, self.dimensions)
        poses |= self.run(drive, branches[:, :k]).poses
        group = self.groups[k]
        return self.solvers[k].explain(group, self._layout(group, poses, self.dimensions))

    @cached_property
    def _fixed_links(self) -> list[str]:
        """The frame's body: the links that the inputs alone place."""
        return [k for k in self.mechanism.links if not any(k in g.links for g in self.groups)]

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
        return Layout(ends, self.mechanism.size)
