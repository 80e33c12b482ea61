"""Encoding a saved design as a candidate of its search, so that it can be polished or rounded."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from mechwright.core import Floats, Ints, Mechanism, Run, Variable
from mechwright.engine import Assembly, Dimensions, Positions
from mechwright.plugins.linkages.adjustable import AdjustableParameterization
from mechwright.plugins.linkages.decoded import Decoded
from mechwright.plugins.linkages.regulators.candidate_batch import Batch
from mechwright.plugins.linkages.regulators.readings import settings_of
from mechwright.plugins.linkages.search.formulations import (
    AdjustableFormulation,
    LinkageFormulation,
)
from mechwright.plugins.linkages.timing import TURN
from mechwright.plugins.linkages.topology import ReferencePose


@attrs.frozen(eq=False)
class Encoding:
    """A saved mechanism at its first knot, with its runs in the order of the knots.

    The mechanism's dimensions give most of a candidate. The rest are its *free* variables: the
    drive's angle at the first row, the output's zero if it has one, the timing's variables, and an
    adjustable linkage's knots and shared variables.
    """

    formulation: LinkageFormulation
    assembly: Assembly
    runs: Sequence[Run]
    direction: int

    @classmethod
    def of(cls, formulation: LinkageFormulation, mechanism: Mechanism, runs: Sequence[Run]) -> Self:
        """Encode a design's mechanism and runs."""
        assembly = Assembly.of(mechanism, formulation.plugins)
        ordered = formulation.requirement.by_knots(runs)
        if formulation.regulators:
            assembly = assembly.adjusted(ordered[0].settings)
        return cls(formulation, assembly, ordered, formulation.requirement.target_direction(runs))

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The free variables."""
        model, start = self.formulation.model, np.radians(self.runs[0].drive[0])
        zero = [Variable("zero", -np.inf, np.inf)] if model.generator.has_zero else []
        knots = (
            self._adjustable.space.variables[self._adjustable.edges[1] :]
            if self._adjustable
            else ()
        )
        return (
            Variable("start", start - np.pi, start + np.pi),
            *zero,
            *model.timing.variables,
            *knots,
        )

    def free(self) -> Floats:
        """Return the design's own free variables as one row, with the zero that fits it best."""
        model, drive = self.formulation.model, np.radians(self.runs[0].drive)
        free, (zeros, steps) = np.zeros((1, len(self.variables))), self._edges
        free[0, 0] = drive[0]
        if model.timing.variables:
            free[0, zeros:steps] = abs(np.diff(drive[model.timing.keys]))
        fixed = self.candidates(free)[:, : len(model.space.variables)]
        free[:, 1:zeros] = model.decode(model.zeroed(model.decode(fixed))).zero
        if adjustable := self._adjustable:
            x, settings = self.candidates(free), settings_of(self.assembly, self.runs)
            for k, path in enumerate(Batch(adjustable, x).paths):
                scale = (
                    np.degrees(abs(path.curvature.item()))
                    if adjustable.regulators[k].arc
                    else model.bounds.units.size
                )
                adjustable.table(x)[0, adjustable.members[:, k], k] = (
                    settings[:, k] - settings[0, k]
                ) / scale
            adjustable.requirement.encode(Batch(adjustable, x), self.runs)
            free[:, steps:] = x[:, adjustable.edges[1] :]
        return free

    def candidates(self, free: Floats, dimensions: Dimensions | None = None) -> Floats:
        """Return the candidates for rows of free variables, and perhaps other dimensions."""
        stood = self.assembly.varied(dimensions or self.assembly.dimensions).place(free[:, :1])
        (zeros, steps), direction = self._edges, np.full((1, 1), self.direction)
        decoded = Decoded(
            self._reference(stood, len(free)),
            free[:, 1:zeros],
            free[:, zeros:steps],
            self._branches,
            direction,
        )
        paths = [self._path(stood, k) for k in range(len(self.formulation.regulators))]
        columns = (np.broadcast_to(each, (len(free), 1)) for path in paths for each in path)
        return np.hstack([self.formulation.model.encode(decoded), *columns, free[:, steps:]])

    @property
    def _adjustable(self) -> AdjustableParameterization | None:
        return (
            self.formulation.fine if isinstance(self.formulation, AdjustableFormulation) else None
        )

    @property
    def _edges(self) -> tuple[int, int]:
        """The columns of the free variables at which the timing and the knots begin."""
        model = self.formulation.model
        return 1 + model.generator.has_zero, 1 + model.generator.has_zero + len(
            model.timing.variables
        )

    @cached_property
    def _branches(self) -> Ints:
        stood = self.assembly.positions(np.full((1, 1), self.runs[0].drive[0]))
        return self.formulation.model.nearest_branches(self._reference(stood, 1))

    def _reference(self, stood: Positions, count: int) -> ReferencePose:
        model = self.formulation.model
        points, slider_directions = model.topology.reference(stood, count)
        return ReferencePose(
            model.bounds.units.inward(points), slider_directions / model.bounds.units.heading
        )

    def _path(self, stood: Positions, k: int) -> tuple[ArrayLike, ...]:
        """Return a regulator's direction, curvature and sense, the way that its setting rises."""
        regulator, mechanism = self.formulation.regulators[k], self.assembly.mechanism
        units = self.formulation.model.bounds.units
        name, joint = list(mechanism.adjustments.items())[k]
        base, moved = mechanism.ends(joint)
        reached = {regulator.link}  # the pieces on the link's own side of this joint
        for other in [each for key, each in mechanism.adjustments.items() if key != name] * 2:
            if reached & {*mechanism.ends(other)}:
                reached |= {*mechanism.ends(other)}
        sense, pin = 1 if base in reached else -1, units.inward(stood.point(regulator.points[0]))
        if joint.slide is not None:
            tangent = sense * stood.guide(joint.slide).direction / units.heading
            if regulator.about:
                return 0, 0, ((pin - units.inward(stood.point(regulator.about))) / tangent).real < 0
            return np.angle(tangent) % TURN, 0, 0
        if regulator.about:
            return 0, 0, sense < 0
        arm_pivot = next(p for p in mechanism.links[base] if p in mechanism.links[moved])
        arm = pin - units.inward(stood.point(arm_pivot))
        return np.angle(sense * 1j * arm) % TURN, sense / abs(arm), 0
