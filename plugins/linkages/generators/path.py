"""Path generation, and rigid-body guidance (motion generation)."""

from functools import cached_property

import attrs
import numpy as np

from mechwright.core import Floats, Ints, Motion
from mechwright.engine import Positions, TargetForm, as_complex, as_pairs
from mechwright.plugins.linkages.generators.generator import Errors, Generator, Placement
from mechwright.plugins.linkages.generators.rotation import Rotation


@attrs.frozen(eq=False)
class PathGenerator(Generator):
    """A path generator: the tracer's coupler curve passes through the target's points."""

    form = TargetForm("path", ("x", "y"), 3)
    full_rotation = placed = True

    @property
    def size(self) -> float:
        return self.target.size

    @cached_property
    def wanted(self) -> Floats:
        return as_pairs(self.target.scaled)

    @property
    def fitted(self) -> tuple[str, ...]:
        tracer = self.topology.output.point
        return () if tracer in self.topology.template.pins else (tracer,)

    def achieved(self, positions: Positions, zero: Floats, rows: Ints) -> Floats:
        return as_pairs(positions.point(self.topology.output.point)[:, : len(rows)])

    def fit(self, shapes: Positions, rows: Ints, box: Floats) -> Placement:
        """Fit position, size, rotation and the tracer's place on its link by linear least squares.

        A drive pivot outside the box is moved into it, and the other unknowns are fitted again.
        """
        topology, tracer = self.topology, self.topology.output.point
        turn = shapes.poses[topology.template.owners[tracer][0]].turn
        path = shapes.point(tracer) - shapes.point(topology.parts.drive_pivot)[:, :1]
        weights = np.sqrt(self._shares(rows))
        columns = np.broadcast_arrays(np.ones(1), path, turn * len(self.fitted))
        basis = np.stack(columns, axis=1) * weights
        normal = basis.conj() @ basis.transpose(0, 2, 1) + 1e-7 * np.eye(3)
        right = basis.conj() @ (weights * self.target.scaled[rows])[:, None]
        place = as_complex(np.clip(as_pairs(np.linalg.solve(normal, right)[:, 0]), *box))
        rest = np.linalg.solve(normal[:, 1:, 1:], right[:, 1:] - normal[:, 1:, :1] * place[:, None])
        return Placement(place, rest[:, 0], {tracer: rest[:, 1] * turn[:, :1]})

    def residuals(self, motion: Motion, zero: float, rows: Ints) -> Floats:
        return motion.point(self.topology.output.point) - as_pairs(self.target.points[rows])


@attrs.frozen(eq=False)
class MotionGenerator(PathGenerator):
    """Rigid-body guidance: the tracer's link also takes each row's orientation.

    The orientation error, in radians, is multiplied by `arm` to give a length.
    """

    form = TargetForm("motion", ("x", "y", "rotation"), 2)
    full_rotation = False
    has_zero = True

    arm: float

    @cached_property
    def rotation(self) -> Rotation:
        """The guided link's angle."""
        return Rotation(self.topology.output.link, self.target.values)

    @cached_property
    def wanted(self) -> Floats:
        swept = self.rotation.wanted * self.arm / self.size
        return np.column_stack([as_pairs(self.target.scaled), swept])

    @property
    def whole_turn(self) -> float:
        return 2 * np.pi * self.arm / self.size

    def achieved(self, positions: Positions, zero: Floats, rows: Ints) -> Floats:
        residual = self.rotation.residual(positions, zero, rows)
        swept = self.wanted[rows, 2] + residual * self.arm / self.size
        return np.dstack([super().achieved(positions, zero, rows), swept])

    def best_zero(self, positions: Positions, rows: Ints) -> Floats:
        return self.rotation.best_zero(positions, rows, self._shares(rows))

    def saved_zero(self, searched: Positions, zero: Floats, saved: Positions) -> float:
        return self.rotation.saved_zero(searched, zero, saved)

    def residuals(self, motion: Motion, zero: float, rows: Ints) -> Floats:
        swept = np.radians(self.rotation.errors(motion, zero, rows)) * self.arm
        return np.column_stack([super().residuals(motion, zero, rows), swept])

    def errors(self, motion: Motion, zero: float) -> Errors:
        x, y, swept = self.residuals(motion, zero, np.arange(len(self.target))).T
        distance = np.hypot(x, y)
        return Errors(distance, np.hypot(distance, swept), np.degrees(swept / self.arm))
