"""The limits on lengths and pivot positions, as the units and variable bounds of a search."""

import math
from collections.abc import Mapping
from functools import cached_property

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, Pair, Variable
from mechwright.engine import FEASIBLE, FRAME
from mechwright.plugins.linkages.circles import unit
from mechwright.plugins.linkages.generators.generator import Generator
from mechwright.plugins.linkages.limits import Limits
from mechwright.plugins.linkages.topology import ReferencePose, Units

_BACK_OFF = 10 * FEASIBLE


@attrs.frozen(eq=False)
class DesignBounds:
    """The allowed positions of a linkage's points, and the allowed distances between them."""

    generator: Generator
    limits: Limits

    @cached_property
    def freely_placed(self) -> bool:
        """Whether the problem leaves the linkage's position and orientation free.

        The drive pivot is then kept at the search's origin, and the next pivot on the x axis,
        unless a guide keeps its direction.

        """
        topology = self.generator.topology
        boxed = self.limits.pivot_box or self.limits.envelope
        anchored = self.generator.placed or boxed or self.limits.fixed_dimensions.anchored
        return not anchored and topology.parts.drive_pivot in topology.parts.pivots

    @cached_property
    def units(self) -> Units:
        """The search's axes: centred on the target, or else on the drive pivot."""
        generator, topology = self.generator, self.generator.topology
        size = generator.size or float(np.sqrt(np.prod(self.limits.link_length)))
        if generator.placed:
            return Units(generator.target.centre, size)
        places = self.limits.fixed_dimensions.places
        frame = {**topology.template.links[FRAME], **places}
        box = self.limits.allowed_box(topology.parts.drive_pivot)
        own = frame.get(topology.parts.drive_pivot, (0, 0))
        boxed = (
            topology.name and np.isfinite(box).all() and topology.parts.drive_pivot not in places
        )
        centre = complex(*(box.mean(axis=0) if boxed else np.clip(own, *box)))
        if self.freely_placed and self._next_pivot:
            heading = np.angle(complex(*frame[self._next_pivot]) - complex(*own))
            return Units(centre, size, complex(np.exp(1j * heading)))
        return Units(centre, size)

    @cached_property
    def corners(self) -> dict[str, Floats]:
        """The corners of the box that each point stays in."""
        topology, (centre, size, _) = self.generator.topology, self.units
        bounds = {p: self.limits.allowed_box(p) for p in topology.points}
        for pivot, place in self.limits.fixed_dimensions.places.items():
            bounds[pivot][:] = place
        bounds = {p: (box - [centre.real, centre.imag]) / size for p, box in bounds.items()}
        if self.freely_placed:
            bounds[topology.parts.drive_pivot][:] = 0
            if self._next_pivot:
                bounds[self._next_pivot][:, 1] = 0
        return bounds

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The variables of the reference pose: each point's x and y, and each slider's angle."""
        topology = self.generator.topology
        points = [
            Variable(f"{point}.{axis}", *ends)
            for point, box in self.corners.items()
            for axis, ends in zip("xy", box.T, strict=True)
        ]
        level = self.freely_placed and topology.name and not self._next_pivot
        kept = dict.fromkeys(topology.sliders, 0.0) if level else {}
        for name in self.limits.fixed_dimensions.directions:
            slide = topology.template.slides[name]
            kept[slide.slider] = math.remainder(math.radians(slide.angle), 2 * np.pi)
        slider_angles = [
            Variable(k, kept[k], kept[k]) if k in kept else Variable(k, 0, 2 * np.pi, "angle")
            for k in topology.sliders
        ]
        return (*points, *slider_angles)

    def between(self, first: str, second: str) -> Pair:
        """Return the range of a length, backed off so that a length at either end is feasible."""
        low, high = (end / self.units.size for end in self.limits.between(first, second))
        spare = min(_BACK_OFF * max(high, 1), (high - low) / 2)
        return (low + spare if low > 0 else low), high - spare

    def scale(self, points: Mapping[str, Complexes]) -> Floats | float:
        """Return the scale factor that best meets the given lengths; 1 unless the size is free."""
        if self.generator.size is not None or not self.limits.lengths:
            return 1.0
        logs = []
        for _, a, b in self.limits.lengths:
            length = abs(points[a] - points[b]) + 1e-12
            logs.append(np.log(np.clip(length, *self.between(a, b)) / length))
        return np.asarray(np.exp(np.mean(logs, axis=0)))

    def normalized(self, reference: ReferencePose) -> ReferencePose:
        """Move reference poses so that the drive pivot is at 0 and the next on the x axis."""
        topology = self.generator.topology
        points = reference.points - topology.at(reference, topology.parts.drive_pivot)
        if self._next_pivot:
            heading = unit(points[:, topology.points.index(self._next_pivot), None])
        else:
            heading = (
                reference.slider_directions[:, :1] if topology.sliders else np.ones((1, 1), complex)
            )
        return ReferencePose(points / heading, reference.slider_directions / heading)

    def on_given_pivots(self, reference: ReferencePose) -> ReferencePose:
        """Move, turn and scale reference poses onto the first two pivots whose places are given."""
        topology, places = self.generator.topology, self.limits.fixed_dimensions.places
        if not places:
            return reference
        names = list(places)[:2]
        own = [topology.at(reference, name) for name in names]
        given = [self.units.inward(complex(*places[name])) for name in names]
        factor = np.ones((1, 1), complex)
        if len(names) > 1:
            factor = (given[1] - given[0]) / (own[1] - own[0] + 1e-12)
        points = given[0] + factor * (reference.points - own[0])
        return ReferencePose(points, unit(factor) * reference.slider_directions)

    @cached_property
    def _next_pivot(self) -> str | None:
        """The pivot that gives a freely placed linkage its direction, unless a guide does."""
        topology = self.generator.topology
        if self.limits.fixed_dimensions.directions:
            return None
        return next(
            (pivot for pivot in topology.parts.pivots if pivot != topology.parts.drive_pivot), None
        )

    @cached_property
    def settled(self) -> frozenset[frozenset[str]]:
        """The fixed lengths and the pivots whose limits hold without a constraint.

        The variables' bounds keep a pivot in its box, unless a fixed length on the frame can drag
        the pivot past them.
        """
        fixed_dimensions, parts = self.limits.fixed_dimensions, self.generator.topology.parts
        dragged = {
            p for link, *ends in fixed_dimensions.lengths if link == FRAME for p in ends
        } - fixed_dimensions.pivots
        if not fixed_dimensions.pivots:
            dragged -= {parts.drive_pivot}
        held = [
            span.bar[1:]
            for span in self.limits.spans()
            if fixed_dimensions.length(span.bar) is not None
        ]
        return frozenset(map(frozenset, [*held, *([p] for p in parts.pivots if p not in dragged)]))
