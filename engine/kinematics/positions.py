"""The dimensions of a batch of mechanisms, and the positions of their links."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from mechwright.core import Complexes, End, Flags, Floats, Ints, Mechanism, Pose
from mechwright.core.groups import CLOSED
from mechwright.core.mechanism import Input


@attrs.frozen
class Dimensions:
    """The dimensions of a batch of mechanisms that share one structure.

    Each array is shaped (candidates, 1), or (1, 1) where all candidates agree.

    Attributes:
        points: Each point in its link's axes, by (link, point).
        guides: Each slide's line in its guide's axes.
        settings: Each adjustment's value, in radians or lengths.
    """

    points: Mapping[tuple[str, str], Complexes]
    guides: Mapping[str, End]
    settings: Mapping[str, Floats]

    @classmethod
    def of(cls, mechanism: Mechanism) -> Self:
        """Return a mechanism's own dimensions, as a batch of one."""
        points = {
            (link, name): _single(complex(*xy))
            for link, own in mechanism.links.items()
            for name, xy in own.items()
        }
        guides = {
            name: End(_single(complex(*s.through)), _single(np.exp(1j * np.radians(s.angle))))
            for name, s in mechanism.slides.items()
        }
        settings = {k: _single(a.value * input_scale(a)) for k, a in mechanism.adjustments.items()}
        return cls(points, guides, settings)

    def take(self, rows: slice | Ints) -> "Dimensions":
        """Select some of the candidates."""
        return Dimensions(
            {key: _rows(z, rows) for key, z in self.points.items()},
            {key: End(*(_rows(z, rows) for z in end)) for key, end in self.guides.items()},
            {key: _rows(q, rows) for key, q in self.settings.items()},
        )


def _single(value: complex) -> Any:
    return np.full((1, 1), value)


def _rows(array: Any, rows: slice | Ints) -> Any:
    return array[rows] if len(array) > 1 else array


def input_scale(joint: Input) -> float:
    """Return the factor that converts an input's degrees to radians; 1 for a slide's lengths."""
    return 1.0 if joint.slide is not None else np.pi / 180


@attrs.frozen
class Positions:
    """The positions of a batch's links. Arrays broadcast to (candidates, steps).

    Attributes:
        mechanism: The mechanism whose structure the candidates share.
        dimensions: The candidates' dimensions.
        poses: Each link's pose in world axes, in the order of solving.
        margins: For each group, the squared sine of its transmission angle. It is negative where
            the group cannot close, and the poses are then as near as they get.
    """

    mechanism: Mechanism
    dimensions: Dimensions
    poses: Mapping[str, Pose]
    margins: tuple[Floats, ...]

    def take(self, rows: Ints) -> "Positions":
        """Select some of the candidates."""
        poses = {k: Pose(_rows(z, rows), _rows(t, rows)) for k, (z, t) in self.poses.items()}
        margins = tuple(_rows(margin, rows) for margin in self.margins)
        return Positions(self.mechanism, self.dimensions.take(rows), poses, margins)

    def point(self, name: str) -> Complexes:
        """Return a point's world position, from the first of its links that was placed."""
        link = next(filter(self.mechanism.owners[name].__contains__, self.poses))
        return self.poses[link].place(self.dimensions.points[link, name])

    def guide(self, slide: str) -> End:
        """Return a slide's line in world axes."""
        pose, line = self.poses[self.mechanism.slides[slide].guide], self.dimensions.guides[slide]
        return End(pose.place(line.point), pose.turn * line.direction)

    def travel(self, slide: str) -> Floats:
        """Return the distance of a slider's origin along its guide."""
        line, slider = self.guide(slide), self.poses[self.mechanism.slides[slide].slider]
        return ((slider.origin - line.point) * line.direction.conj()).real

    def distance(self, other: "Positions") -> Floats:
        """Return the most that a link's pose differs, in direction or in mechanism sizes."""
        most = np.zeros((1, 1))
        for link, pose in self.poses.items():
            theirs, points = other.poses[link], self.mechanism.links[link]
            point = _single(complex(*next(iter(points.values()), (0, 0))))
            moved = abs(pose.place(point) - theirs.place(point)) / self.mechanism.size
            most = np.maximum(most, np.maximum(moved, abs(pose.turn - theirs.turn)))
        return most

    @cached_property
    def closed(self) -> Flags:
        """The mask of the candidates and steps at which every group is assembled."""
        closed = np.ones((1, 1), bool)
        for margin in self.margins:
            closed = closed & (margin >= CLOSED)
        return closed

    @cached_property
    def least_margin(self) -> Floats:
        """The least margin among the groups; 1 if there are none."""
        return np.asarray(np.min(np.broadcast_arrays(np.ones((1, 1)), *self.margins), axis=0))


class Configuration(NamedTuple):
    """A reference configuration: the links' poses at one drive value for each candidate.

    Continuation starts from here for a group whose branch cannot be kept by a sign. Arrays are
    shaped (candidates or 1, 1).

    Attributes:
        drive: The drive's value, in radians or lengths.
        dimensions: The dimensions that the poses belong to.
        poses: Each link's pose, exact or approximate.
        margins: Each group's margin, if known. A group that is not assembled here is not continued.
    """

    drive: Floats
    dimensions: Dimensions
    poses: Mapping[str, Pose]
    margins: tuple[Floats, ...] = ()
