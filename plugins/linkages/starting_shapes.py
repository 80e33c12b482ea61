"""Starting shapes for the multistart search, for every structure from four-bar to eight-bar.

A shape is a linkage of arbitrary size and position, built group by group from a few sampled
numbers. `Generator.fit` then brings it to the target. A Stephenson or Watt six-bar gets its starts
here; for a Stephenson 1 or Watt 1 with a timed path, methods/two_stage.py gives others.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TypeAlias

import attrs
import numpy as np

from mechwright.core import Complexes, End, Floats, Group, Ints, Pose, Variable
from mechwright.engine import FRAME, Assembly, Configuration, Dimensions, Positions
from mechwright.plugins.linkages.limits import Limits
from mechwright.plugins.linkages.timing import TURN
from mechwright.plugins.linkages.topology import Topology

Draw: TypeAlias = Callable[[Variable], Floats]

_SHARES_OF_TRAVEL = np.linspace(0, 1, 25)
_LEAST_TRANSMISSION = 5.0  # degrees of transmission that a shape starts with, whatever the limit
_SPREAD = 2.0  # the natural logarithm of the most that two lengths of one link differ by
_LONGEST_DYAD = 5.0  # a dyad's two links together, in the greatest distances between its outer pins


def dyad_lengths(
    near: Floats, far: Floats, transmission_angle: float, skew: Floats, slack: Floats
) -> tuple[Floats, Floats]:
    """Size a dyad to keep a transmission angle with its outer pins `near` to `far` apart.

    Two links with sum s and difference t span d² = s² sin²(μ/2) + t² cos²(μ/2) at the angle μ.
    `skew`, from −1 to 1, and `slack`, from 0 to 1, run over the t and s that this allows. With a
    crank and the frame as the other two links, this is the Grashof condition with a margin.
    """
    sine = np.sin(np.radians(max(transmission_angle, _LEAST_TRANSMISSION)) / 2) ** 2
    cosine = 1 - sine
    t = skew * np.sqrt(np.maximum(cosine * near**2 - sine * far**2, 0) / (cosine - sine))
    least = np.sqrt((far**2 - sine * t**2) / cosine) + 1e-9
    most = np.clip(
        np.sqrt(np.maximum(near**2 - cosine * t**2, 0) / sine), least, _LONGEST_DYAD * least
    )
    s = least * (most / least) ** slack**1.5
    return (s + t) / 2, (s - t) / 2


@attrs.frozen(eq=False)
class Shapes:
    """Builds starting shapes group by group, on a crank of length 1 pivoted at the origin.

    Each dyad is sized for the motion of its outer joints, so that nearly every shape keeps the
    transmission angle. Points that are `fitted` later stay at their link's origin.
    """

    topology: Topology
    limits: Limits
    fitted: tuple[str, ...]

    @cached_property
    def axes(self) -> tuple[Variable, ...]:
        """The sampled variables that define a shape, found by building one."""
        axes = []

        def draw(axis: Variable) -> Floats:
            axes.append(axis)
            return np.full((1, 1), (axis.low + 2 * axis.high) / 3)

        self._build(draw, np.array([[0.0, 1.0]]), np.zeros((1, len(self.branches)), np.int64))
        return tuple(axes)

    @cached_property
    def branches(self) -> list[tuple[int, int]]:
        """The first and the last branch to try of each group. A triad stays as it is drawn."""
        pairs = zip(self.topology.chain.groups, self.topology.chain.solvers, strict=True)
        return [(0, s.branches(g) - 1 if len(g.bodies) == 2 else 0) for g, s in pairs]

    def run(self, values: Floats, turns: Floats, branches: Ints) -> Positions:
        """Return the positions, at drive rotations, of the shapes with these `values` of `axes`."""
        columns: Iterator[Floats] = iter(values.T[..., None])
        return self._build(lambda axis: next(columns), turns, branches)

    def _build(self, draw: Draw, turns: Floats, branches: Ints) -> Positions:
        topology, template = self.topology, self.topology.template
        zero = np.zeros((len(branches), 1), complex)
        points = {(link, p): zero for link, own in template.links.items() for p in own}
        guides = dict.fromkeys(template.slides, End(zero, zero + 1))
        dimensions = Dimensions(points, guides, {})

        def scatter(link: str, origin: Complexes, unit: Complexes) -> None:
            for p in list(template.links[link])[2:]:
                points[link, p] = origin if p in self.fitted else origin + unit * _polar(draw, p)

        for k, pivot in enumerate(topology.parts.pivots[1:]):
            reach = np.exp(draw(Variable(f"{pivot} distance", -_SPREAD, _SPREAD + 0.3)))
            points[FRAME, pivot] = reach * (_direction(draw, pivot) if k else 1 + 0j)
        points["crank", list(template.links["crank"])[1]] = zero + 1
        scatter("crank", zero, zero + 1)

        start = draw(Variable("start", 0, TURN, "angle"))
        low, high = turns.min(axis=1, keepdims=True), turns.max(axis=1, keepdims=True)
        if self.limits.full_rotation:
            working = TURN * _SHARES_OF_TRAVEL
        else:
            working = low + (high - low) * _SHARES_OF_TRAVEL
        drive = start + np.hstack([zero.real, working + zero.real])
        configuration = None
        for k, group in enumerate(topology.chain.groups):
            before = topology.chain.run(drive, branches[:, :k], dimensions, configuration)
            tracks = {
                j.name: before.point(j.name)
                for j in group.joints
                if j.bodies[0] is None and j.kind == "R"
            }
            if group.code not in ("RRR", "RRP"):
                self._any_group(draw, group, tracks, points)
                poses = {k: Pose(*(z[:, :1] for z in pose)) for k, pose in before.poses.items()}
                poses |= dict.fromkeys(group.links, Pose(zero, zero + 1))
                configuration = Configuration(start, dimensions, poses)
                continue
            if group.code == "RRR":
                lengths = self._pinned(draw, group, tracks)
            else:
                lengths = self._sliding(draw, group, tracks, guides)
            for link, length in lengths.items():
                points[link, list(template.links[link])[1]] = length + 0j
                scatter(link, zero, length + 0j)
        return topology.chain.run(start + turns, branches, dimensions, configuration)

    def _pinned(self, draw: Draw, group: Group, tracks: dict[str, Complexes]) -> dict[str, Floats]:
        first, second = tracks.values()
        span, name = abs(first - second), " and ".join(group.links)
        lengths = dyad_lengths(
            span.min(axis=1, keepdims=True),
            span.max(axis=1, keepdims=True),
            self.limits.transmission_angle,
            draw(Variable(f"{name} skew", -1, 1)),
            draw(Variable(f"{name} slack", 0, 1)),
        )
        return dict(zip(group.links, lengths, strict=True))

    def _sliding(
        self, draw: Draw, group: Group, tracks: dict[str, Complexes], guides: dict[str, End]
    ) -> dict[str, Floats]:
        (track,), (name,) = tracks.values(), (j.name for j in group.joints if j.kind == "P")
        rod = next(link for link in group.links if link not in self.topology.sliders)
        direction = (
            _direction(draw, name)
            if len(self.topology.parts.pivots) > 1
            else np.ones((1, 1), complex)
        )
        height = (track * direction.conj()).imag
        low, high = height.min(axis=1, keepdims=True), height.max(axis=1, keepdims=True)
        lean = np.cos(np.radians(max(self.limits.transmission_angle, _LEAST_TRANSMISSION)))
        ends = np.sort(np.hstack([draw(Variable(f"{rod} lean {k}", -lean, lean)) for k in (1, 2)]))
        length = (high - low + 1e-9) / (np.diff(ends) + 1e-3)
        guides[name] = End(1j * direction * (low - length * ends[:, :1]), direction)
        return {rod: length}

    def _any_group(
        self,
        draw: Draw,
        group: Group,
        tracks: dict[str, Complexes],
        points: dict[tuple[str, str], Complexes],
    ) -> None:
        """Place a group's new points at random: it is sure to assemble only at the start."""
        world = {name: track[:, :1] for name, track in tracks.items()}
        middle = sum(world.values()) / len(world)
        for link in group.links:
            for p in self.topology.template.links[link]:
                if p not in world:
                    world[p] = middle + 2 * _polar(draw, p)
                points[link, p] = world[p]


@attrs.frozen(eq=False)
class OwnShape:
    """The user's design in its own assembly, with any angle of the drive at the first row."""

    topology: Topology
    axes: tuple[Variable, ...] = (Variable("start", 0, TURN, "angle"),)

    @cached_property
    def branches(self) -> list[tuple[int, int]]:
        """The first and the last branch to try of each group."""
        return [(k, k) for k in Assembly.nearest(self.topology.chain).branches[0].tolist()]

    def run(self, values: Floats, turns: Floats, branches: Ints) -> Positions:
        """Return the design's positions at drive rotations from each start angle in `values`."""
        return self.topology.chain.run(values + turns, branches[:1])


def _direction(draw: Draw, name: str) -> Complexes:
    return np.asarray(np.exp(1j * draw(Variable(f"{name} direction", 0, TURN, "angle"))))


def _polar(draw: Draw, name: str) -> Complexes:
    reach = np.exp(draw(Variable(f"{name} distance", -0.75 * _SPREAD, 0.75 * _SPREAD)))
    return np.asarray(reach * _direction(draw, name))
