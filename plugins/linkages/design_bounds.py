"""The limits on sizes and places as a search sees them: its units, bounds and constraints."""

from collections.abc import Mapping
from functools import cached_property

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, Pair, Variable
from mechwright.engine import FEASIBLE, FRAME
from mechwright.plugins.linkages.circles import unit
from mechwright.plugins.linkages.generators.generator import Duty
from mechwright.plugins.linkages.limits import Limits
from mechwright.plugins.linkages.topology import Sketch, Units

_SPARE = 10 * FEASIBLE


@attrs.frozen(eq=False)
class Rooms:
    """Where the points of a duty's linkage may be, and how far apart."""

    duty: Duty
    limits: Limits

    @cached_property
    def afloat(self) -> bool:
        """Whether nothing says where the linkage stands, or how it is turned.

        Its drive pivot is then kept at the search's origin, and its next pivot on the x axis.
        """
        skeleton = self.duty.skeleton
        anchored = self.duty.placed or self.limits.pivot_box or self.limits.holds.anchored
        return not anchored and skeleton.parts.drive_pivot in skeleton.parts.pivots

    @cached_property
    def units(self) -> Units:
        """About the target, or else about the drive pivot."""
        duty, skeleton = self.duty, self.duty.skeleton
        size = duty.size or float(np.sqrt(np.prod(self.limits.link_length)))
        if duty.placed:
            return Units(duty.target.centre, size)
        frame, room = skeleton.template.links[FRAME], self.limits.room(skeleton.parts.drive_pivot)
        own = frame.get(skeleton.parts.drive_pivot, (0, 0))
        boxed = skeleton.name and np.isfinite(room).all()
        centre = complex(*(room.mean(axis=0) if boxed else np.clip(own, *room)))
        if self.afloat and self._next_pivot:
            heading = np.angle(complex(*frame[self._next_pivot]) - complex(*own))
            return Units(centre, size, complex(np.exp(1j * heading)))
        return Units(centre, size)

    @cached_property
    def corners(self) -> dict[str, Floats]:
        """The corners of the box that each point stays in."""
        skeleton, (centre, size, _) = self.duty.skeleton, self.units
        rooms = {p: self.limits.room(p) for p in skeleton.points}
        for pivot in self.limits.holds.pivots:
            rooms[pivot][:] = skeleton.template.links[FRAME][pivot]
        rooms = {p: (room - [centre.real, centre.imag]) / size for p, room in rooms.items()}
        if self.afloat:
            rooms[skeleton.parts.drive_pivot][:] = 0
            if self._next_pivot:
                rooms[self._next_pivot][:, 1] = 0
        return rooms

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """Those of a sketch."""
        skeleton = self.duty.skeleton
        points = [
            Variable(f"{point}.{axis}", *ends)
            for point, room in self.corners.items()
            for axis, ends in zip("xy", room.T, strict=True)
        ]
        level = self.afloat and skeleton.name and not self._next_pivot
        ways = [
            Variable(k, 0, 0) if level else Variable(k, 0, 2 * np.pi, "angle")
            for k in skeleton.sliders
        ]
        return (*points, *ways)

    def between(self, first: str, second: str) -> Pair:
        """The range of a length, with a little in hand, so that one set to an end is within it."""
        low, high = (end / self.units.size for end in self.limits.between(first, second))
        spare = min(_SPARE * max(high, 1), (high - low) / 2)
        return low + spare * (low > 0), high - spare

    def scale(self, points: Mapping[str, Complexes]) -> Floats | float:
        """The factor that brings sketches nearest to the given lengths, if their size is free."""
        if self.duty.size is not None or not self.limits.lengths:
            return 1.0
        logs = []
        for _, a, b in self.limits.lengths:
            length = abs(points[a] - points[b]) + 1e-12
            logs.append(np.log(np.clip(length, *self.between(a, b)) / length))
        return np.asarray(np.exp(np.mean(logs, axis=0)))

    def squared_up(self, sketch: Sketch) -> Sketch:
        """Sketches moved to their drive pivot, and turned to put the next pivot on the x axis."""
        skeleton = self.duty.skeleton
        points = sketch.points - skeleton.at(sketch, skeleton.parts.drive_pivot)
        if self._next_pivot:
            heading = unit(points[:, skeleton.points.index(self._next_pivot), None])
        else:
            heading = sketch.ways[:, :1] if skeleton.sliders else np.ones((1, 1), complex)
        return Sketch(points / heading, sketch.ways / heading)

    @cached_property
    def _next_pivot(self) -> str | None:
        skeleton = self.duty.skeleton
        return next(
            (pivot for pivot in skeleton.parts.pivots if pivot != skeleton.parts.drive_pivot), None
        )

    @cached_property
    def settled(self) -> frozenset[frozenset[str]]:
        """The held lengths, and the pivots that the variables' bounds keep in their boxes.

        A held length on the frame may drag a pivot past its bounds.
        """
        holds, parts = self.limits.holds, self.duty.skeleton.parts
        dragged = {p for link, *ends in holds.lengths if link == FRAME for p in ends} - holds.pivots
        if not holds.pivots:
            dragged -= {parts.drive_pivot}
        held = [span.bar[1:] for span in self.limits.spans() if holds.length(span.bar) is not None]
        return frozenset(map(frozenset, [*held, *([p] for p in parts.pivots if p not in dragged)]))
