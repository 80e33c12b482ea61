"""The numbers of a batch of mechanisms, and where their links are."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from mechwright.core import Complexes, End, Flags, Floats, Ints, Mechanism, Pose
from mechwright.core.groups import CLOSED, REST
from mechwright.core.mechanism import Input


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

    def take(self, rows: slice | Ints) -> "Dimensions":
        """Some of the candidates."""
        return Dimensions(
            {key: _rows(z, rows) for key, z in self.points.items()},
            {key: End(*(_rows(z, rows) for z in end)) for key, end in self.guides.items()},
            {key: _rows(q, rows) for key, q in self.settings.items()},
        )


def _rows(array: Any, rows: slice | Ints) -> Any:
    return array[rows] if len(array) > 1 else array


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

    def take(self, rows: Ints) -> "Positions":
        """Some of the candidates."""
        poses = {k: Pose(_rows(z, rows), _rows(t, rows)) for k, (z, t) in self.poses.items()}
        margins = tuple(_rows(margin, rows) for margin in self.margins)
        return Positions(self.mechanism, self.dimensions.take(rows), poses, margins)

    def point(self, name: str) -> Complexes:
        """A point's place in the world, by the first of its links that was placed."""
        link = next(filter(self.mechanism.owners[name].__contains__, self.poses))
        return self.poses[link].place(self.dimensions.points[link, name])

    def guide(self, slide: str) -> End:
        """A slide's line in the world."""
        pose, line = self.poses[self.mechanism.slides[slide].guide], self.dimensions.guides[slide]
        return End(pose.place(line.point), pose.turn * line.direction)

    def travel(self, slide: str) -> Floats:
        """How far a slider's origin is along its guide."""
        line, slider = self.guide(slide), self.poses[self.mechanism.slides[slide].slider]
        return ((slider.origin - line.point) * line.direction.conj()).real

    def distance(self, other: "Positions") -> Floats:
        """The most that a link differs by, in its turn or in sizes of the mechanism."""
        most = np.zeros((1, 1))
        for link, pose in self.poses.items():
            theirs, points = other.poses[link], self.mechanism.links[link]
            point = np.full((1, 1), complex(*next(iter(points.values()), (0, 0))))
            moved = abs(pose.place(point) - theirs.place(point)) / self.mechanism.size
            most = np.maximum(most, np.maximum(moved, abs(pose.turn - theirs.turn)))
        return most

    @cached_property
    def closed(self) -> Flags:
        """Where every group is assembled."""
        closed = np.ones((1, 1), bool)
        for margin in self.margins:
            closed = closed & (margin >= CLOSED)
        return closed

    @cached_property
    def least_margin(self) -> Floats:
        """The least margin among the groups; 1 if there are none."""
        return np.asarray(np.min(np.broadcast_arrays(np.ones((1, 1)), *self.margins), axis=0))


class Configuration(NamedTuple):
    """Where the links stand, exactly or nearly, at one value of the drive for each candidate.

    A group that no sign keeps on its branch is followed from here, unless it has a margin in
    `margins` that says it is not assembled.
    """

    drive: Floats
    dimensions: Dimensions
    poses: Mapping[str, Pose]
    margins: tuple[Floats, ...] = ()
