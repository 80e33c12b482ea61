"""A structure whose dimensions are unknown.

The unknowns are the world positions of all its points, and the directions of its slides, in one
reference pose. Each link takes the world's axes in that pose, and the drive is counted from it.
Unlike lengths and angles these numbers are nearly independent, and they need no structure's name.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from mechwright.core import (
    FRAME,
    Complexes,
    Dimensions,
    End,
    Floats,
    Mechanism,
    Positions,
    Variable,
)


class Sketch(NamedTuple):
    """Reference poses: `points` is (candidates, points) and `ways` (candidates, slides)."""

    points: Complexes
    ways: Complexes


class Skeleton(ABC):
    """A `template` mechanism, of which only the names and joints count, and a `tracer` on it."""

    template: Mechanism
    tracer: str

    @abstractmethod
    def shape_axes(self, transmission_angle: float, full_rotation: bool) -> tuple[Variable, ...]:
        """The few numbers that fix its shape, apart from size, place and tracer."""

    @abstractmethod
    def shape(self, values: Floats, full_rotation: bool) -> Mapping[tuple[str, str], Complexes]:
        """The points, by (link, name), in which such shapes differ from the template."""

    @abstractmethod
    def critical_drive(self, sketch: Sketch) -> Floats:
        """Drive angles, in radians, at which the transmission angle has its extremes."""

    @cached_property
    def points(self) -> tuple[str, ...]:
        """The names of a sketch's points."""
        return tuple(self.template.owners)

    @cached_property
    def pivots(self) -> tuple[str, ...]:
        """The fixed pins."""
        return tuple(pin for pin in self.template.pins if pin in self.template.links[FRAME])

    @cached_property
    def drive_pivot(self) -> str:
        """The pin that the drive turns on."""
        driven = self.template.links[self.template.ends(self.template.drive)[1]]
        return next(pin for pin in self.pivots if pin in driven)

    @cached_property
    def tracer_link(self) -> str:
        """The link that carries the tracer."""
        return self.template.owners[self.tracer][0]

    @cached_property
    def bars(self) -> tuple[tuple[str, str, str], ...]:
        """(link, pin, pin) for every two pins of one link."""
        return tuple(
            (link, *pair)
            for link, own in self.template.links.items()
            for pair in itertools.combinations((p for p in own if p in self.template.pins), 2)
        )

    @cached_property
    def arms(self) -> tuple[tuple[str, str, str], ...]:
        """(link, pin, tracer) for each pin of the tracer's link."""
        own = self.template.links[self.tracer_link]
        return tuple((self.tracer_link, p, self.tracer) for p in own if p in self.template.pins)

    def at(self, sketch: Sketch, point: str) -> Complexes:
        """One point of sketches, as a column."""
        return sketch.points[:, self.points.index(point), None]

    def lengths(self, sketch: Sketch) -> Floats:
        """The lengths of the `bars`, then of the `arms`."""
        first, second = self._spans
        return abs(sketch.points[:, first] - sketch.points[:, second])

    def dimensions(self, sketch: Sketch) -> Dimensions:
        """The dimensions of sketches. A slider is a block with one pin, on a fixed guide."""
        columns = dict(zip(self.points, sketch.points.T.copy()[..., None], strict=True))
        points = {(link, p): columns[p] for link, own in self.template.links.items() for p in own}
        guides = {}
        for k, (name, slide) in enumerate(self.template.slides.items()):
            (pin,) = self.template.links[slide.slider]
            guides[name] = End(columns[pin], sketch.ways[:, k, None])
            points[slide.slider, pin] = np.zeros((1, 1), complex)
        return Dimensions(points, guides, {})

    def mechanism(self, pose: Positions, centre: complex, size: float) -> Mechanism:
        """The mechanism that stands in one `pose`, enlarged by `size` and moved to `centre`.

        Each moving link gets its first point as origin, and its second on the x axis.
        """
        world = {p: centre + size * complex(pose.point(p).item()) for p in self.points}
        links, angles = {}, {}
        for link, own in self.template.links.items():
            first, *others = (world[p] for p in own)
            angles[link] = float(np.angle(others[0] - first)) if others else 0.0
            local = [0j, *((z - first) * np.exp(-1j * angles[link]) for z in others)]
            local[1:2] = [complex(abs(z)) for z in local[1:2]]
            places = [world[p] for p in own] if link == FRAME else local
            links[link] = {p: (z.real, z.imag) for p, z in zip(own, places, strict=True)}
        slides = {}
        for name, slide in self.template.slides.items():
            start, way = (complex(z.item()) for z in pose.guide(name))
            start = centre + size * start
            foot = start + way * ((world[self.drive_pivot] - start) / way).real
            angle = float(np.degrees(np.angle(way)))
            slides[name] = attrs.evolve(slide, through=(foot.real, foot.imag), angle=angle)
        drive = self.template.drive
        return attrs.evolve(
            self.template,
            links=links,
            slides=slides,
            drive=attrs.evolve(drive, start=float(np.degrees(angles[drive.link or ""]) % 360)),
            assembly={p: (z.real, z.imag) for p, z in world.items() if p not in links[FRAME]},
        )

    @cached_property
    def _spans(self) -> list[list[int]]:
        return [[self.points.index(span[k]) for span in self.bars + self.arms] for k in (1, 2)]
