"""The search for a linkage that traces a path: its variables, its starts and its measure.

Lengths here are in sizes of the target, about its centre. A candidate holds the (x, y) of each
point and the angle of each slide at the first row, the timing's variables, each group's branch, and
the way the drive turns.
"""

from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from mechwright.core import (
    FEASIBLE,
    Chain,
    Complexes,
    Floats,
    Ints,
    Measurement,
    Mechanism,
    Norm,
    Positions,
    Space,
    Study,
    Variable,
    as_complex,
    as_pairs,
)
from mechwright.plugins.linkages.limits import Limits
from mechwright.plugins.linkages.skeleton import Skeleton, Sketch
from mechwright.plugins.linkages.target import Target
from mechwright.plugins.linkages.timing import TURN, Ordered, Timed, Tracer

_IN_HAND = 2 * FEASIBLE


class _Parts(NamedTuple):
    sketch: Sketch
    timing: Floats
    branches: Ints
    way: Floats


@attrs.frozen(eq=False)
class Tracing:
    """One structure, to be fitted to one target within limits."""

    skeleton: Skeleton
    chain: Chain
    target: Target
    limits: Limits
    timing: Timed | Ordered

    def study(self, rows: Ints, norm: Norm) -> Study:
        """The question for some of the target's rows, the key rows among them."""
        weights = self.target.weights[rows]
        wanted = as_pairs(self.target.scaled[rows])
        return Study(
            self.space,
            lambda x: self._measure(x, rows),
            wanted,
            weights / (weights.max() or 1),
            norm,
        )

    @cached_property
    def space(self) -> Space:
        """The variables, and as axes the shape, the start angle, the timing and the choices."""
        limits, skeleton = self.limits, self.skeleton
        sketch = [
            Variable(f"{point}.{axis}", *ends)
            for point, room in self._rooms.items()
            for axis, ends in zip("xy", room.T, strict=True)
        ]
        sketch += [Variable(name, 0, TURN, "angle") for name in skeleton.template.slides]
        choices = [
            Variable(f"branch {k + 1}", 0, solver.branches(group) - 1, "choice")
            for k, (group, solver) in enumerate(
                zip(self.chain.groups, self.chain.solvers, strict=True)
            )
        ]
        choices += [Variable("cw", limits.direction == "cw", limits.direction != "ccw", "choice")]
        shape = skeleton.shape_axes(limits.transmission_angle, limits.full_rotation)
        axes = (*shape, Variable("start", 0, TURN, "angle"), *self.timing.axes, *choices)
        return Space((*sketch, *self.timing.variables, *choices), axes, self._complete)

    def build(self, x: Floats) -> tuple[Mechanism, Floats]:
        """One candidate's mechanism, in the file's units, and its drive angle at every row."""
        parts = self._parts(x[None])
        turns = self.timing.final(parts.timing, self._tracer(parts), self.limits.full_rotation)
        pose = self._run(parts, turns[None, :1])
        mechanism = self.skeleton.mechanism(pose, self.target.centre, self.target.size)
        return mechanism, mechanism.drive.start + parts.way.item() * np.degrees(turns - turns[0])

    def likeness(self, x: Floats) -> Complexes:
        """Points that are all close for two candidates only if they are the same design."""
        sketch = self._parts(x).sketch
        return np.hstack([sketch.points, sketch.ways**2 / 2])

    @cached_property
    def _rooms(self) -> dict[str, Floats]:
        """The corners of the box that each point stays in."""
        centre, size = as_pairs(np.array([self.target.centre])), self.target.size
        rooms = {p: self.limits.room(p, self.skeleton) for p in self.skeleton.points}
        return {point: (room - centre) / size for point, room in rooms.items()}

    def _parts(self, x: Floats) -> _Parts:
        a = 2 * len(self.skeleton.points)
        b = a + len(self.skeleton.template.slides)
        c = b + len(self.timing.variables)
        sketch = Sketch(as_complex(x[:, :a].reshape(len(x), -1, 2)), np.exp(1j * x[:, a:b]))
        return _Parts(sketch, x[:, b:c], x[:, c:-1].astype(np.int64), 1 - 2 * x[:, -1:])

    def _run(self, parts: _Parts, turns: Floats) -> Positions:
        dimensions = self.skeleton.dimensions(parts.sketch)
        return self.chain.run(parts.way * turns, parts.branches, dimensions)

    def _tracer(self, parts: _Parts) -> Tracer:
        return lambda turns: self._run(parts, turns).point(self.skeleton.tracer)

    def _measure(self, x: Floats, rows: Ints) -> Measurement:
        """The tracer at each row. The drive's critical angles are simulated along with the rows."""
        limits, skeleton, parts = self.limits, self.skeleton, self._parts(x)
        critical = parts.way * skeleton.critical_drive(parts.sketch)
        first, last = self.timing.span(parts.timing)
        if not limits.full_rotation:
            middle = (first + last) / 2
            critical = np.clip((critical - middle + np.pi) % TURN - np.pi + middle, first, last)
        turns = np.empty((len(x), len(rows) + critical.shape[1]))
        turns[:, : len(rows)] = self.timing.at_rows(parts.timing, rows, self._tracer(parts))
        turns[:, len(rows) :] = critical
        positions = self._run(parts, turns)

        least = np.sin(np.radians(limits.transmission_angle)) ** 2
        constraints = [least - margin[:, len(rows) :] for margin in positions.margins]
        constraints += self._oversize(parts.sketch)
        if self.timing.variables:
            constraints.append(last - TURN)
        achieved = as_pairs(positions.point(skeleton.tracer)[:, : len(rows)])
        return Measurement(achieved, np.hstack(constraints) + _IN_HAND)

    def _oversize(self, sketch: Sketch) -> list[Floats]:
        """How far lengths are past their limits; for a limit above 1, as a share of it."""
        shortest, longest = np.divide(self.limits.link_length, self.target.size)
        reach = self.limits.tracer_reach / self.target.size
        lengths, count = self.skeleton.lengths(sketch), len(self.skeleton.bars)
        return [
            (shortest - lengths[:, :count]) / max(shortest, 1),
            (lengths[:, :count] - longest) / max(longest, 1),
            (lengths[:, count:] - reach) / max(reach, 1),
        ]

    def _complete(self, values: Floats) -> Floats:
        """Whole candidates for values of the axes. Size, place and tracer are a linear fit."""
        skeleton, groups = self.skeleton, len(self.chain.groups)
        at = values.shape[1] - groups - len(self.timing.axes) - 2
        shape, start, choices = values[:, :at], values[:, at, None], values[:, -groups - 1 :]
        timing = self.timing.seed(values[:, at + 1 : -groups - 1])
        template = self.chain.dimensions
        points = {**template.points, **skeleton.shape(shape, self.limits.full_rotation)}
        drive = start + (1 - 2 * choices[:, -1:]) * self.timing.at_keys(timing)
        model = self.chain.run(
            drive, choices[:, :-1].astype(np.int64), attrs.evolve(template, points=points)
        )

        hub = model.point(skeleton.drive_pivot)
        turn = model.poses[skeleton.tracer_link].turn
        place, scale, arm = self._fit(model.point(skeleton.tracer) - hub, turn)
        sketch = [place + scale * (model.point(p) - hub)[:, :1] for p in skeleton.points]
        sketch[skeleton.points.index(skeleton.tracer)] += arm * turn[:, :1]
        ways = [np.angle(scale * model.guide(s).direction[:, :1]) for s in skeleton.template.slides]
        return np.hstack(
            [as_pairs(np.hstack(sketch)).reshape(len(values), -1), *ways, timing, choices]
        )

    def _fit(self, path: Complexes, turn: Complexes) -> tuple[Complexes, Complexes, Complexes]:
        """The complex numbers for which place + scale·path + arm·turn is nearest the key rows.

        A place outside the drive pivot's box is moved into it, and the other two are fitted again.
        """
        keys = self.timing.keys
        weights = self.target.weights[keys] + 1e-9
        weights = weights / np.linalg.norm(weights)
        basis = np.stack([np.ones_like(path), path, turn], axis=1) * weights
        normal = basis.conj() @ basis.transpose(0, 2, 1) + 1e-7 * np.eye(3)
        right = basis.conj() @ (weights * self.target.scaled[keys])[:, None]
        free = np.linalg.solve(normal, right)[:, 0]
        place = as_complex(np.clip(as_pairs(free), *self._rooms[self.skeleton.drive_pivot]))
        rest = np.linalg.solve(normal[:, 1:, 1:], right[:, 1:] - normal[:, 1:, :1] * place[:, None])
        return place, rest[:, 0], rest[:, 1]
