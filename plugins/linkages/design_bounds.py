"""The limits on sizes and places as a search sees them: its units, bounds and constraints."""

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

_SPARE = 10 * FEASIBLE


@attrs.frozen(eq=False)
class DesignBounds:
    """Where the points of a duty's linkage may be, and how far apart."""

    generator: Generator
    limits: Limits

    @cached_property
    def freely_placed(self) -> bool:
        """Whether nothing says where the linkage stands, or how it is turned.

        Its drive pivot is then kept at the search's origin, and its next pivot on the x axis.
        """
        topology = self.generator.topology
        anchored = (
            self.generator.placed or self.limits.pivot_box or self.limits.fixed_dimensions.anchored
        )
        return not anchored and topology.parts.drive_pivot in topology.parts.pivots

    @cached_property
    def units(self) -> Units:
        """About the target, or else about the drive pivot."""
        generator, topology = self.generator, self.generator.topology
        size = generator.size or float(np.sqrt(np.prod(self.limits.link_length)))
        if generator.placed:
            return Units(generator.target.centre, size)
        frame, room = topology.template.links[FRAME], self.limits.room(topology.parts.drive_pivot)
        own = frame.get(topology.parts.drive_pivot, (0, 0))
        boxed = topology.name and np.isfinite(room).all()
        centre = complex(*(room.mean(axis=0) if boxed else np.clip(own, *room)))
        if self.freely_placed and self._next_pivot:
            heading = np.angle(complex(*frame[self._next_pivot]) - complex(*own))
            return Units(centre, size, complex(np.exp(1j * heading)))
        return Units(centre, size)

    @cached_property
    def corners(self) -> dict[str, Floats]:
        """The corners of the box that each point stays in."""
        topology, (centre, size, _) = self.generator.topology, self.units
        bounds = {p: self.limits.room(p) for p in topology.points}
        for pivot in self.limits.fixed_dimensions.pivots:
            bounds[pivot][:] = topology.template.links[FRAME][pivot]
        bounds = {p: (room - [centre.real, centre.imag]) / size for p, room in bounds.items()}
        if self.freely_placed:
            bounds[topology.parts.drive_pivot][:] = 0
            if self._next_pivot:
                bounds[self._next_pivot][:, 1] = 0
        return bounds

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """Those of a sketch."""
        topology = self.generator.topology
        points = [
            Variable(f"{point}.{axis}", *ends)
            for point, room in self.corners.items()
            for axis, ends in zip("xy", room.T, strict=True)
        ]
        level = self.freely_placed and topology.name and not self._next_pivot
        ways = [
            Variable(k, 0, 0) if level else Variable(k, 0, 2 * np.pi, "angle")
            for k in topology.sliders
        ]
        return (*points, *ways)

    def between(self, first: str, second: str) -> Pair:
        """The range of a length, with a little in hand, so that one set to an end is within it."""
        low, high = (end / self.units.size for end in self.limits.between(first, second))
        spare = min(_SPARE * max(high, 1), (high - low) / 2)
        return low + spare * (low > 0), high - spare

    def scale(self, points: Mapping[str, Complexes]) -> Floats | float:
        """The factor that brings sketches nearest to the given lengths, if their size is free."""
        if self.generator.size is not None or not self.limits.lengths:
            return 1.0
        logs = []
        for _, a, b in self.limits.lengths:
            length = abs(points[a] - points[b]) + 1e-12
            logs.append(np.log(np.clip(length, *self.between(a, b)) / length))
        return np.asarray(np.exp(np.mean(logs, axis=0)))

    def squared_up(self, reference: ReferencePose) -> ReferencePose:
        """Sketches moved to their drive pivot, and turned to put the next pivot on the x axis."""
        topology = self.generator.topology
        points = reference.points - topology.at(reference, topology.parts.drive_pivot)
        if self._next_pivot:
            heading = unit(points[:, topology.points.index(self._next_pivot), None])
        else:
            heading = reference.ways[:, :1] if topology.sliders else np.ones((1, 1), complex)
        return ReferencePose(points / heading, reference.ways / heading)

    @cached_property
    def _next_pivot(self) -> str | None:
        topology = self.generator.topology
        return next(
            (pivot for pivot in topology.parts.pivots if pivot != topology.parts.drive_pivot), None
        )

    @cached_property
    def settled(self) -> frozenset[frozenset[str]]:
        """The held lengths, and the pivots that the variables' bounds keep in their boxes.

        A held length on the frame may drag a pivot past its bounds.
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
