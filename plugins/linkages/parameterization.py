"""The design variables of a fixed linkage: their bounds, starting values and evaluation.

A candidate holds the (x, y) of each point and the angle of each slider at the target's first row,
the output's zero if it has one, the timing variables, each group's branch, and the direction of the
drive. Lengths are in the search's units (`DesignBounds.units`).
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from mechwright.core import (
    Complexes,
    Floats,
    InputError,
    Ints,
    LinkageParts,
    Measurement,
    Mechanism,
    Norm,
    Pose,
    Run,
    Space,
    Study,
    Variable,
)
from mechwright.engine import (
    FRAME,
    Assembly,
    Chain,
    Configuration,
    Dimensions,
    Positions,
    SampledLinkages,
    as_complex,
    as_pairs,
)
from mechwright.plugins.linkages import row_velocities
from mechwright.plugins.linkages.critical_angles import MarginSampler
from mechwright.plugins.linkages.decoded import Decoded, DrivenLinkages
from mechwright.plugins.linkages.design_bounds import DesignBounds
from mechwright.plugins.linkages.duplicates import distinct_poses
from mechwright.plugins.linkages.generators.generator import Generator
from mechwright.plugins.linkages.limits import Limits
from mechwright.plugins.linkages.starting_shapes import OwnShape, Shapes
from mechwright.plugins.linkages.target_samples import TargetSamples
from mechwright.plugins.linkages.timing import TURN, Ordered, Timed, timing_of
from mechwright.plugins.linkages.topology import ReferencePose, Topology


@attrs.frozen(eq=False)
class Parameterization:
    """The dimensional synthesis of one topology, for one target and within limits."""

    generator: Generator
    limits: Limits
    unit: str = ""

    @property
    def topology(self) -> Topology:
        """The structure."""
        return self.generator.topology

    @cached_property
    def timing(self) -> Timed | Ordered:
        """The rule that gives the drive's rotation at each row of the target."""
        return timing_of(self.generator.target)

    @property
    def outline_rows(self) -> Ints:
        """The target's rows; for a dense one, the key rows and enough others to keep its shape."""
        return self.timing.outline_rows

    @cached_property
    def bounds(self) -> DesignBounds:
        """The search's units, and the limits on sizes and places in them."""
        return DesignBounds(self.generator, self.limits)

    def samples(self, rows: Ints) -> TargetSamples:
        """Return the sampling of some target rows, which include the key rows."""
        return TargetSamples(self.generator, self.generator.target, self.timing, rows, fine=True)

    def study(
        self, rows: Ints, norm: Norm, *, fine: bool = True, lenient: bool = False
    ) -> "LinkageStudy":
        """Return the optimization problem for some target rows, which include the key rows.

        Unless `fine` is set, the transmission angle of later groups and the distances between the
        rows are only estimated. `lenient` is as in `TargetSamples`.
        """
        samples = attrs.evolve(self.samples(rows), fine=fine, lenient=lenient)
        sampler = MarginSampler(self.topology, self.limits.full_rotation, fine)
        return LinkageStudy(
            self.space,
            lambda x: self._measure(x, samples, sampler),
            samples.wanted,
            samples.weights / (samples.weights.max() or 1),
            norm,
            self,
        )

    @cached_property
    def space(self) -> Space:
        """The search space. Starts are sampled over shape, placement, timing and choices."""
        direction = self.limits.direction
        may_mirror = self.generator.mirrors and self.bounds.freely_placed and self.topology.name
        if direction == "either" and may_mirror:
            direction = "ccw"
        zero = [Variable("zero", -np.inf, np.inf)] if self.generator.has_zero else []
        branches = enumerate(self._shapes.branches, 1)
        choices = [Variable(f"branch {k}", *ends, "choice") for k, ends in branches]
        choices.append(Variable("cw", direction == "cw", direction != "ccw", "choice"))
        variables = (*self.bounds.variables, *zero, *self.timing.variables, *choices)
        axes = (*self._shapes.axes, *self._placing, *self.timing.axes, *choices)
        return Space(variables, axes, self._complete)

    def decode(self, x: Floats) -> Decoded:
        """Decode candidates into their groups of columns."""
        a = 2 * len(self.topology.points)
        b = a + len(self.topology.sliders)
        c = b + self.generator.has_zero
        d = c + len(self.timing.variables)
        reference = ReferencePose(
            as_complex(x[:, :a].reshape(len(x), a // 2, 2)), np.exp(1j * x[:, a:b])
        )
        return Decoded(
            reference, x[:, b:c], x[:, c:d], x[:, d:-1].astype(np.int64), 1 - 2 * x[:, -1:]
        )

    def encode(self, decoded: Decoded) -> Floats:
        """Encode groups of columns as candidates: the inverse of `decode`."""
        (points, slider_directions), zero, timing, branches, direction = decoded
        columns = (
            as_pairs(points).reshape(-1, 2 * points.shape[1]),
            np.angle(slider_directions),
            zero,
            timing,
            branches,
            (1 - direction) / 2,
        )
        return np.hstack(
            [np.broadcast_to(c, (len(points), c.shape[1])) for c in columns], dtype=float
        )

    def run(self, decoded: Decoded, turns: Floats) -> Positions:
        """Return the candidates' positions at drive rotations, in radians, from the first row."""
        return self.driven(decoded).run(turns)

    def sampled(
        self, driven: DrivenLinkages, span: tuple[Floats, Floats], **more: Any
    ) -> SampledLinkages:
        """Prepare candidates for the metrics, over a whole turn or the rotations in `span`.

        `more` has the fields of `SampledLinkages` that differ from those of fixed linkages.
        """
        (first, last), (centre, size, heading) = span, self.bounds.units
        width = TURN if self.limits.full_rotation else np.minimum(last - first, TURN)
        return SampledLinkages(
            **{"parts": self._linkage_parts, "shape": (len(driven.direction), 1), **more},
            assembly=driven.assembly,
            start=driven.start + driven.direction * first,
            travel=driven.direction * width,
            origin=centre,
            scale=size * heading,
        )

    def distinct(self, x: Floats, most: int) -> Floats:
        """Return the first `most` candidates that differ from each earlier one.

        The candidates may have further columns, as those of an adjustable linkage have.
        """
        at_start = self.run(self.decode(x[:, : len(self.space.variables)]), np.zeros((1, 1)))
        return x[distinct_poses(self.topology.reference(at_start, len(x)), self.bounds, most)]

    @cached_property
    def _linkage_parts(self) -> LinkageParts:
        return attrs.evolve(self.topology.parts, settled=self.bounds.settled)

    def from_points(
        self, points: Mapping[str, Complexes], direction: Floats | int, timing: Floats | None = None
    ) -> Floats:
        """Build candidates from their points at the first row, each given as a column.

        Sliders run along the x axis. The nearest branches and the best zero are filled in.
        """
        z = np.hstack(np.broadcast_arrays(*(points[name] for name in self.topology.points))) + 0j
        reference = ReferencePose(z, np.ones((len(z), len(self.topology.sliders)), complex))
        reference = self.bounds.normalized(reference) if self.bounds.freely_placed else reference
        none = np.zeros((len(z), 0))
        timing = none if timing is None else timing
        decoded = Decoded(
            reference, none, timing, self.nearest_branches(reference), direction + np.zeros((1, 1))
        )
        return np.clip(self.zeroed(decoded), *self.space.bounds)

    def nearest_branches(self, reference: ReferencePose) -> Ints:
        """Return the branch of each group that puts its points nearest to the reference pose."""
        count, chain = len(reference.points), self.topology.chain
        none = np.zeros((count, 0))
        decoded = Decoded(reference, none, none, none.astype(np.int64), np.ones((1, 1)))

        for group, (low, high) in zip(chain.groups, self._shapes.branches, strict=True):
            own = {p for link in group.links for p in chain.mechanism.links[link]}
            gaps = []
            for branch in range(low, high + 1):
                branches = np.column_stack([decoded.branches, np.full(count, branch)])
                at_start = self.run(decoded._replace(branches=branches), np.zeros((1, 1)))
                gaps.append(
                    sum(
                        abs(at_start.point(p) - self.topology.at(reference, p)) for p in sorted(own)
                    )
                )
            nearest = low + np.hstack(gaps).argmin(axis=1)
            decoded = decoded._replace(branches=np.column_stack([decoded.branches, nearest]))
        return decoded.branches

    def build(self, x: Floats, drawn: Mechanism | None = None) -> tuple[Mechanism, Run]:
        """Return one candidate's mechanism, in the file's units, and its run through the rows.

        If the mechanism is `drawn` already, in the candidate's reference pose at its start, the
        drawn dimensions are kept.
        """
        decoded, generator = self.decode(x[None]), self.generator
        run = self.driven(decoded).run

        def residual(turns: Floats, rows: Ints) -> Floats:
            achieved = generator.achieved(run(turns[None]), decoded.zero, rows)[0]
            return np.asarray(np.linalg.norm(achieved - generator.wanted[rows], axis=1))

        turns = self.timing.final(
            decoded.timing, self.tracer(run), residual, self.limits.full_rotation
        )
        pose = run(turns[None, :1])
        mechanism = attrs.evolve(self.topology.mechanism(pose, self.bounds.units), unit=self.unit)
        if drawn:
            start = (
                drawn.drive.start + decoded.direction.item() * float(np.degrees(turns[0]))
            ) % 360
            drive_keys = attrs.evolve(mechanism.drive, start=start)
            mechanism = attrs.evolve(
                mechanism, links=drawn.links, slides=drawn.slides, drive=drive_keys
            )
        start = mechanism.drive.start
        saved = Assembly.nearest(attrs.evolve(self.topology.chain, mechanism=mechanism))
        zero = generator.saved_zero(pose, decoded.zero, saved.at_start)
        drive = start + decoded.direction.item() * np.degrees(turns - turns[0])
        return mechanism, Run(drive=tuple(drive.tolist()), zero=zero)

    @cached_property
    def _shapes(self) -> Shapes | OwnShape:
        if self.topology.name is None:
            return OwnShape(self.topology)
        return Shapes(self.topology, self.limits, self.generator.fitted)

    @cached_property
    def _chain(self) -> Chain:
        """The chain to simulate. A user's design is rescaled from the file's units."""
        own = self.topology.name is None
        return attrs.evolve(self.topology.chain, unit=self.bounds.units.size if own else 1.0)

    @cached_property
    def _placing(self) -> tuple[Variable, ...]:
        """The sampled variables that place a starting shape.

        A user's design is tried both where it stands and fitted to the target. A named structure
        needs an orientation if a box places it and the target does not.
        """
        if self.topology.name is None:
            return (Variable("fitted", 0, self.generator.size is not None, "choice"),)
        boxed = not self.generator.placed and not self.bounds.freely_placed
        return (Variable("heading", 0, TURN, "angle"),) if boxed else ()

    def driven(self, decoded: Decoded) -> DrivenLinkages:
        """Impose the fixed dimensions on candidates, and make them ready to simulate."""
        topology = self.topology
        fixed_dimensions = self.limits.fixed_dimensions
        units = self.bounds.units
        dimensions = fixed_dimensions.impose(
            topology.dimensions(decoded.reference, units.size), units
        )
        base, link = (
            fixed_dimensions.turn(k, decoded.reference)
            for k in topology.template.ends(topology.template.drive)
        )
        start = np.angle(link / base)
        configuration = None
        if not topology.chain.all_dyads:
            poses = {
                k: self._pose(k, decoded.reference, dimensions) for k in topology.template.links
            }
            configuration = Configuration(np.atleast_2d(start), dimensions, poses)
        return DrivenLinkages(
            Assembly(self._chain, decoded.branches, dimensions, configuration),
            start,
            decoded.direction,
        )

    def _pose(self, link: str, reference: ReferencePose, dimensions: Dimensions) -> Pose:
        """Return a link's reference pose; approximate if a fixed dimension has changed the link."""
        turn = np.atleast_2d(self.limits.fixed_dimensions.turn(link, reference) + 0j)
        own = self.topology.template.links[link] if link != FRAME else ()
        places = (self.topology.at(reference, p) - turn * dimensions.points[link, p] for p in own)
        return Pose(next(places, 0 * turn), turn)

    def tracer(self, run: Callable[[Floats], Positions]) -> Callable[[Floats], Complexes]:
        """Return the tracer's places as a function of the drive's rotations."""
        return lambda turns: run(turns).point(self.topology.output.point)

    def _measure(self, x: Floats, samples: TargetSamples, sampler: MarginSampler) -> Measurement:
        """Evaluate the output at each sample and the constraints, in one simulation."""
        decoded, criteria = self.decode(x), self.limits.criteria
        driven, span = self.driven(decoded), self.timing.span(decoded.timing)
        dimensions, run = driven.assembly.dimensions, driven.run
        rotations = [
            samples.turns(decoded.timing, self.tracer(run)),
            *sampler.turns(dimensions, driven.start, decoded.direction, span),
        ]
        turns = np.hstack([np.broadcast_to(each, (len(x), each.shape[1])) for each in rotations])
        positions, count = run(turns), rotations[0].shape[1]

        margins = [np.broadcast_to(margin, turns.shape)[:, count:] for margin in positions.margins]
        linkages = self.sampled(
            driven,
            span,
            critical=lambda: np.hstack(sampler.least(margins, turns, run)),
            tracing=lambda: samples.traces(decoded.timing, self.tracer(run), self.bounds.units),
        )
        back_off = criteria.back_off.get(row_velocities.KEY, 0)
        achieved, own = samples.measure(positions, decoded.zero, decoded.timing, back_off)
        return Measurement(achieved, np.hstack([criteria.constraints(linkages), own]))

    def _complete(self, values: Floats) -> Floats:
        """Turn sampled values of the axes into candidates, fitted in closed form where possible."""
        topology, units = self.topology, self.bounds.units
        sizes = [len(self._shapes.axes), len(self._placing), len(self.timing.axes)]
        shape, placing, timing_axes, choices = np.split(values, np.cumsum(sizes), axis=1)
        timing, direction = self.timing.seed(timing_axes), 1 - 2 * choices[:, -1:]
        branches = choices[:, :-1].astype(np.int64)
        shapes = self._shapes.run(shape, direction * self.timing.at_keys(timing), branches)

        given = topology.reference(shapes, len(values))
        box = self.bounds.corners[topology.parts.drive_pivot]
        place, scale, moved = self.generator.fit(shapes, self.timing.keys, box)
        points = scale * (given.points - topology.at(given, topology.parts.drive_pivot))
        for point, shift in moved.items():
            points[:, topology.points.index(point), None] += shift
        points *= self.bounds.scale(dict(zip(topology.points, points.T[..., None], strict=True)))
        heading = np.exp(1j * placing) if topology.name and self._placing else 1 / units.heading
        reference = ReferencePose(
            place + heading * points, heading * scale * given.slider_directions
        )
        if topology.name and not self.generator.placed:
            reference = self.bounds.on_given_pivots(reference)
        if topology.name is None:
            stays = units.inward(given.points), given.slider_directions / units.heading
            reference = ReferencePose(
                *(np.where(placing > 0, a, b) for a, b in zip(reference, stays, strict=True))
            )
        reference = ReferencePose(
            reference.points, np.exp(1j * np.angle(reference.slider_directions))
        )
        return self.zeroed(Decoded(reference, np.zeros((1, 0)), timing, branches, direction))

    def zeroed(self, decoded: Decoded) -> Floats:
        """Encode candidates, each with its best-fit output zero."""
        if self.generator.has_zero:
            positions = self.run(decoded, self.timing.at_keys(decoded.timing))
            decoded = decoded._replace(zero=self.generator.best_zero(positions, self.timing.keys))
        return self.encode(decoded)


@attrs.frozen
class LinkageStudy(Study):
    """A study with its parameterization, for methods and objectives specific to linkages."""

    model: Parameterization

    def points(self, x: Floats, angles: Floats) -> Mapping[str, Floats]:
        model, turns = self.model, np.radians(np.ravel(angles))
        positions, outward = model.run(model.decode(x), turns[None]), model.bounds.units.outward
        return {
            name: as_pairs(np.broadcast_to(outward(positions.point(name)), (len(x), len(turns))))
            for name in model.topology.points
        }

    def mechanism(self, x: Floats) -> Mechanism:
        return self.model.build(x)[0]


def model_of(study: Study) -> Parameterization:
    """Return the parameterization of a study, which must be a linkage's."""
    if not isinstance(study, LinkageStudy):
        raise InputError("it serves only the linkage tasks")
    return study.model
