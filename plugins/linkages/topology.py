"""A linkage's topology, and the conversion of its unknowns to dimensions and to a mechanism.

The unknowns are the world positions of all the points, and the directions of the sliders, in one
reference pose. Each link but a slider takes the world's axes in that pose, and the drive is counted
from it. Unlike lengths and angles these numbers are nearly independent, and they serve any
structure.
"""

import itertools
from functools import cached_property
from typing import NamedTuple, TypeVar

import attrs
import numpy as np

from mechwright.core import Complexes, End, LinkageParts, Mechanism, Pair, Pose
from mechwright.engine import FRAME, Chain, Dimensions, Output, Positions

_DIGITS = 14  # kept of a moving link's coordinates, so that a held 20 is saved as 20

Z = TypeVar("Z", complex, Complexes)


class ReferencePose(NamedTuple):
    """The reference poses of candidates.

    `points` is shaped (candidates, points). `slider_directions` are unit complex numbers,
    shaped (candidates, sliders).
    """

    points: Complexes
    slider_directions: Complexes


class Units(NamedTuple):
    """A search's axes: its point z is at `centre + size * heading * z` in the file's."""

    centre: complex
    size: float
    heading: complex = 1

    def outward(self, z: Z) -> Z:
        """Convert a point from the search's axes to the file's."""
        return self.centre + self.size * self.heading * z

    def inward(self, z: Z) -> Z:
        """Convert a point from the file's axes to the search's."""
        return (z - self.centre) / (self.size * self.heading)


@attrs.frozen(eq=False)
class Topology:
    """A kinematic chain and its output.

    `name` is None for the user's own mechanism. For any other, only names and joints count.
    """

    chain: Chain
    output: Output
    name: str | None

    @property
    def template(self) -> Mechanism:
        """The chain's mechanism."""
        return self.chain.mechanism

    @property
    def label(self) -> str:
        """The topology's name in messages."""
        return self.name or "variant of this mechanism"

    @cached_property
    def points(self) -> tuple[str, ...]:
        """The names of the points of a reference pose, in order."""
        return tuple(self.template.owners)

    @cached_property
    def parts(self) -> LinkageParts:
        """The names of the pivots, the bars and the output."""
        parts = LinkageParts.of(self.template, self.output.point)
        return attrs.evolve(parts, output=self.output.to_data())

    @cached_property
    def sliders(self) -> tuple[str, ...]:
        """The moving links whose directions are part of a reference pose."""
        return tuple(dict.fromkeys(slide.slider for slide in self.template.slides.values()))

    def is_in(self, mechanism: Mechanism) -> bool:
        """Return whether a mechanism has all the slides, links and points of this topology."""
        return self.template.slides.keys() <= mechanism.slides.keys() and all(
            link in mechanism.links and own.keys() <= mechanism.links[link].keys()
            for link, own in self.template.links.items()
        )

    def at(self, reference: ReferencePose, point: str) -> Complexes:
        """Return one point of reference poses, as a column."""
        return reference.points[:, self.points.index(point), None]

    def reference(self, positions: Positions, count: int) -> ReferencePose:
        """Return the first step of the positions of `count` candidates as reference poses."""

        def columns(arrays: list[Complexes]) -> Complexes:
            out = np.empty((count, len(arrays)), complex)
            for k, array in enumerate(arrays):
                out[:, k] = array[:, 0]
            return out

        points = columns([positions.point(p) for p in self.points])
        return ReferencePose(points, columns([positions.poses[link].turn for link in self.sliders]))

    def dimensions(self, reference: ReferencePose, size: float) -> Dimensions:
        """Return the link dimensions of reference poses whose unit of length is `size`."""
        links = self.template.links
        columns = dict(zip(self.points, reference.points.T.copy()[..., None], strict=True))
        points = {(link, p): columns[p] for link, own in links.items() for p in own}
        axes = {}
        for k, link in enumerate(self.sliders):
            leader, sense = self._leaders.get(link, (k, 1))
            direction = sense * reference.slider_directions[:, leader, None]
            first = next(
                (columns[p] - direction * complex(*xy) / size for p, xy in links[link].items()),
                0 * direction,
            )
            axes[link] = Pose(first, direction)
            points |= {(link, p): (columns[p] - first) * direction.conj() for p in links[link]}
        guides = {}
        for name, slide in self.template.slides.items():
            line = axes[slide.slider]
            guides[name] = End(
                *(axes[slide.guide].inverse().carry(line) if slide.guide in self.sliders else line)
            )
        return Dimensions(points, guides, {})

    def mechanism(self, pose: Positions, units: Units) -> Mechanism:
        """Return the mechanism that stands in one `pose`, in the file's units.

        Each moving link's first point, and the direction to its second, stay as in the template.
        """
        template = self.template
        maps = {link: self.axes(link, pose, units) for link in template.links}

        def saved(link: str, z: complex) -> complex:
            return maps[link][0] + maps[link][1] * z

        def pair(link: str, z: complex) -> Pair:
            digits = _DIGITS - int(np.log10(max(abs(z), units.size * 1e-3)) // 1) - 1
            x, y = float(z.real), float(z.imag)
            return (x, y) if link == FRAME else (round(x, digits) + 0.0, round(y, digits) + 0.0)

        links = {
            link: {p: pair(link, saved(link, pose.dimensions.points[link, p].item())) for p in own}
            for link, own in template.links.items()
        }
        slides = {}
        for name, slide in template.slides.items():
            start, direction = (z.item() for z in pose.dimensions.guides[name])
            start, direction = saved(slide.guide, start), direction * maps[slide.guide][1]
            near = slide.through if self.name is None else links[FRAME][self.parts.drive_pivot]
            foot = start + direction * ((complex(*near) - start) / direction).real
            angle = float(np.degrees(np.angle(direction)))
            slides[name] = attrs.evolve(slide, through=pair(slide.guide, foot), angle=angle)
        base, link = (pose.poses[k].turn.item() / maps[k][1] for k in template.ends(template.drive))
        start = float(np.degrees(np.angle(link / base)) % 360)
        world = {p: units.outward(pose.point(p).item()) for p in self.points}
        return attrs.evolve(
            template,
            links=links,
            slides=slides,
            signs={},
            drive=attrs.evolve(template.drive, start=start, range=None),
            assembly={p: (z.real, z.imag) for p, z in world.items() if p not in links[FRAME]},
        )

    @cached_property
    def _leaders(self) -> dict[str, tuple[int, int]]:
        """For a slider on parallel guides of a moving link: (the slider it follows, its sign)."""
        leaders: dict[str, tuple[int, int]] = {}
        for first, second in itertools.combinations(self.template.slides.values(), 2):
            turns = (second.angle - first.angle) / 180
            if first.guide == second.guide != FRAME and abs(turns - round(turns)) < 1e-12:
                leader = self.sliders.index(first.slider), 1 - 2 * (round(turns) % 2)
                leaders.setdefault(second.slider, leader)
        return leaders

    def axes(self, link: str, pose: Positions, units: Units) -> tuple[complex, complex]:
        """Return (a, b) such that a link's point z in the search is saved as a + b·z."""
        if link == FRAME:
            return units.centre, units.size * units.heading
        own = self.template.links[link]
        if link in self.sliders or not own:
            return 0, units.size
        old = [complex(*xy) for xy in own.values()][:2]
        new = [pose.dimensions.points[link, p].item() for p in own][:2]
        turn = np.exp(1j * (np.angle(old[-1] - old[0]) - np.angle(new[-1] - new[0])))
        return old[0] - units.size * turn * new[0], units.size * turn
