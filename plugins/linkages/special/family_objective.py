"""The special objective for a family of targets: the sum of their Q for the adjustable pivot.

The shared dimensions and one node of a target put that pivot on a circle, and the first node with
each other one gives an estimate of it. So each target has its own estimates, and the regulator is
not searched: its path is the circle through the centres of the targets' estimates.
"""

import attrs
import numpy as np

from mechwright.core import Complexes, Evaluation, Floats, InputError, Landscape, Space, Study
from mechwright.engine import FRAME, as_pairs
from mechwright.plugins.linkages.adjustable import AdjustableParameterization, AdjustableStudy
from mechwright.plugins.linkages.circles import arc_through, meet, side_of, unit
from mechwright.plugins.linkages.generators.function import AngleGenerator, DistanceGenerator
from mechwright.plugins.linkages.generators.path import PathGenerator
from mechwright.plugins.linkages.regulators.candidate_batch import Batch
from mechwright.plugins.linkages.requirements.family import Family
from mechwright.plugins.linkages.special.pivot_estimates import centre_of

SERVES = (
    "for a family it serves one regulator that moves the pivot of the last rocker, where that "
    "rocker's angle is the function or its dyad carries the tracer"
)


def suits(adjustable: AdjustableParameterization) -> bool:
    """Return whether an adjustable linkage's regulator can be found from pivot estimates."""
    return _dyad(adjustable) is not None


def landscape(study: Study, nodes: int = 9) -> Landscape:
    """Return the landscape whose value is the sum of the targets' Q.

    A least-squares solver works on each estimate's offset from the mean of its target's estimates.
    """
    family = study.adjustable.requirement if isinstance(study, AdjustableStudy) else None
    if not isinstance(study, AdjustableStudy) or not isinstance(family, Family):
        raise InputError("of the adjustable tasks it serves only families of targets")
    if (dyad := _dyad(study.adjustable)) is None:
        raise InputError(SERVES)
    estimates = _FamilyObjective(study.adjustable, family, *dyad, nodes)
    adjustable = study.adjustable
    found = np.zeros(len(adjustable.space.variables), bool)
    found[slice(*adjustable.edges[:2])] = adjustable.table(found[None])[..., 0] = True
    variables = (
        v._replace(low=0, high=0, kind="interval") if fixed else v
        for v, fixed in zip(adjustable.space.variables, found, strict=True)
    )
    space = Space(tuple(variables), adjustable.space.axes, adjustable.space.complete)
    return Landscape(space, estimates.evaluate, "max", estimates.candidates)


def _dyad(adjustable: AdjustableParameterization) -> tuple[str, str, str, str, str] | None:
    """Return the last dyad's driven pin, rod, inner pin, rocker and pivot; None if unsuited."""
    if len(adjustable.regulators) != 1:
        return None
    (regulator,), topology = adjustable.regulators, adjustable.model.topology
    template, group, pivot = topology.template, topology.chain.groups[-1], regulator.points[0]
    plain = regulator.link == FRAME and len(regulator.points) == 1 and not regulator.about
    rocker = template.owners[pivot][-1]
    is_family = isinstance(adjustable.requirement, Family)
    if not plain or not is_family or adjustable.model.limits.fixed_dimensions:
        return None
    if group.code != "RRR" or rocker not in group.links or len(template.owners[pivot]) > 2:
        return None
    rod = next(link for link in group.links if link != rocker)
    driven = next(j.name for j in group.joints if j.bodies[0] is None and j.name != pivot)
    inner = next(j.name for j in group.joints if j.bodies[0] is not None)
    if type(adjustable.model.generator) is AngleGenerator:
        served = topology.output.link == rocker
    else:
        traced = template.owners[topology.parts.tracer or pivot] == (rod,)
        served = type(adjustable.model.generator) in (PathGenerator, DistanceGenerator) and traced
    return (driven, rod, inner, rocker, pivot) if served else None


@attrs.frozen(eq=False)
class _FamilyObjective:
    """The summed objective of one adjustable linkage, with the names of its last dyad."""

    adjustable: AdjustableParameterization
    family: Family
    driven: str
    rod: str
    inner: str
    rocker: str
    pivot: str
    nodes: int

    def evaluate(self, x: Floats) -> Evaluation:
        """Return the estimates' offsets as residuals, and last the sum of the Q.

        Each estimate is within its target's Q of the mean, so the last residual is the longest.
        """
        estimates, radial = self._estimates(Batch(self.adjustable, x))
        total = sum(np.hypot(np.ptp(c.real, axis=1), np.ptp(c.imag, axis=1)) for c in estimates)
        total = total + abs(np.hstack(radial)).max(axis=1, initial=0)
        spread = [places - places.mean(axis=1, keepdims=True) for places in estimates]
        model = self.adjustable.model
        lead = model.study(model.timing.keys, "max", fine=False).measure(
            x[:, : self.adjustable.edges[0]]
        )
        return Evaluation(as_pairs(np.hstack([*spread, *radial, total[:, None]])), lead.constraints)

    def candidates(self, x: Floats) -> Floats:
        """Fit the regulator's path through the estimates' centres, and set it to each centre."""
        x, first = x.copy(), self.adjustable.edges[0]
        batch = Batch(self.adjustable, x)
        centres = np.hstack([centre_of(places) for places in self._estimates(batch)[0]])
        moves = (centres - centres[:, :1]) * self._size(batch)
        tangent, curvature, distances = arc_through(
            moves, straight=not self.adjustable.regulators[0].arc
        )
        x[:, first, None], x[:, first + 1, None] = np.angle(tangent), curvature
        self.adjustable.table(x)[..., 0] = distances
        return np.clip(x, *self.adjustable.space.bounds)

    def _size(self, batch: Batch) -> Floats:
        """Return the rod's length. It divides the estimates, so that shrinking gains nothing."""
        points = batch.driven.assembly.dimensions.points
        return abs(points[self.rod, self.inner] - points[self.rod, self.driven]) + 1e-12

    def _estimates(self, batch: Batch) -> tuple[list[Complexes], list[Floats]]:
        """Return each target's pivot estimates and, for a path, its nodes' radial errors.

        A radial error is a node's distance from the circle that the tracer can reach.
        """
        generator = self.family.generator(self.adjustable.model.topology)
        own = batch.driven.assembly.dimensions.points
        pivot, output = own[FRAME, self.pivot], generator.topology.output
        rod = own[self.rod, self.inner] - own[self.rod, self.driven]
        rocker = own[self.rocker, self.inner] - own[self.rocker, self.pivot]
        estimates: list[Complexes] = []
        radial: list[Floats] = [np.zeros((len(batch.x), 0))]
        for k, member in enumerate(self.family.members):
            _, start, steps, zero = self.family.for_target(batch, k)
            keys = member.timing.keys
            nodes = np.unique(np.linspace(0, len(keys) - 1, self.nodes).round().astype(int))
            at_start = batch.driven.run(start + member.timing.at_keys(steps)[:, nodes])
            driven, rows = at_start.point(self.driven), member.rows[keys[nodes]]
            if isinstance(generator, AngleGenerator):
                centres = driven - rocker * np.exp(1j * (zero + generator.rotation.wanted[rows]))
                radius = abs(rod)
            else:
                arm = own[self.rod, output.point] - own[self.rod, self.driven]
                if generator.placed:
                    tracer = generator.target.scaled[rows]
                    radial.append(abs(tracer - driven) - abs(arm))
                else:
                    fixed = own[FRAME, output.origin]
                    side = side_of(at_start.point(output.point), driven, fixed)
                    tracer = meet(driven, abs(arm), fixed, generator.wanted[rows, 0], side)[0]
                centres, radius = driven + rod * unit(tracer - driven) / unit(arm), abs(rocker)
            first, others = centres[:, :1], centres[:, 1:]
            places = meet(first, radius, others, radius, side_of(pivot, first, others))[0]
            places = places if k else np.hstack([places, pivot])
            estimates.append(np.asarray(places / self._size(batch)))
        return estimates, radial
