"""The variables of an adjustable linkage: a fixed linkage's, and those of its regulators.

A regulator's path is given by its direction and its curvature where it starts, so an arc passes
smoothly into a line. A setting is the distance along that path, in the search's units. The *knots*
are the settings that are searched. The first is 0, and there the linkage stands in its reference
pose.

A candidate holds the fixed linkage's variables, each regulator's path, each knot's settings and
further columns, and the requirement's shared variables. A fixed linkage for a stroke or a dwell is
the case of no regulators and one knot.
"""

import itertools
from collections.abc import Iterator, Mapping
from functools import cached_property, partial

import attrs
import numpy as np

from mechwright.core import (
    Floats,
    Ints,
    LinkageParts,
    Measurement,
    Mechanism,
    Norm,
    Space,
    Study,
    Variable,
)
from mechwright.engine import BACK_OFF, FRAME, SampledLinkages
from mechwright.plugins.linkages.circles import unit
from mechwright.plugins.linkages.critical_angles import MarginSampler
from mechwright.plugins.linkages.regulators.building import build
from mechwright.plugins.linkages.regulators.candidate_batch import Batch, KnotTable
from mechwright.plugins.linkages.regulators.split_links import linkage_parts
from mechwright.plugins.linkages.requirements.requirement import Requirement
from mechwright.plugins.linkages.timing import TURN

# The settings that are watched of each of so many regulators: coarse, and fine.
_SETTINGS = {0: (1, 1), 1: (5, 13), 2: (2, 4), 3: (2, 3)}
_WIDEST = 0.75 * TURN  # that an arm may be turned through
_SECTORS = 4


@attrs.frozen(eq=False)
class AdjustableParameterization(KnotTable):
    """The parameterization of a structure with regulators, for one requirement."""

    requirement: Requirement

    @cached_property
    def imposed(self) -> Mapping[int, Floats]:
        return self.requirement.imposed(self.fine)

    @cached_property
    def knots(self) -> int:
        return self.requirement.knots(self.fine)

    @cached_property
    def members(self) -> Ints:
        count = len(self.regulators)
        if self.requirement.independent:
            return np.array(list(itertools.product(range(self.knots), repeat=count)))
        return np.repeat(np.arange(self.knots)[:, None], count, axis=1)

    @cached_property
    def space(self) -> Space:
        """The variables. The axes for sampling are the fixed linkage's and the `further` ones."""
        base, imposed = self.model.space, self.imposed
        table = []
        for k in range(self.knots):
            for r in range(len(self.regulators)):
                reach = np.inf if k and r not in imposed else 0
                table.append(Variable(f"setting {r + 1} at knot {k + 1}", -reach, reach))
            table += self.requirement.columns(self, k)
        shared = self.requirement.shared(self)
        variables = (*base.variables, *self._paths, *table, *shared)
        return Space(variables, (*base.axes, *self.further.axes), self._complete)

    @cached_property
    def further(self) -> Space:
        """The axes that the regulators add. A reach is the logarithm of the last knot's setting."""
        reaches = (Variable(f"reach {r + 1}", -2.5, 0.3) for r in range(len(self.regulators)))
        paths = (v._replace(low=-1, high=1) if v.low < 0 else v for v in self._paths)
        return Space((*paths, *reaches))

    def study(self, norm: Norm) -> "AdjustableStudy":
        """State the search, in which all the requirement's residuals should be 0."""
        trial = self._measure(self.space.from_unit(np.full((1, len(self.space.axes)), 0.6)))
        wanted = np.zeros(trial.achieved.shape[1:])
        return AdjustableStudy(self.space, self._measure, wanted, np.ones(len(wanted)), norm, self)

    def started(self, base: Floats, values: Floats) -> Floats:
        """Add regulators to fixed linkages, with `values` of the further axes."""
        count = len(self.regulators)
        paths = values[:, : 3 * count].reshape(len(values), count, 3).copy()
        low, high = (self.model.bounds.units.size / end for end in self.model.limits.link_length)
        curvature = paths[..., 1]  # from -1 to 1, over the arms that the limits allow
        paths[..., 1] = (
            np.sign(curvature + 1e-9) * high * (low / high) ** (0.1 + 0.6 * abs(curvature))
        )
        x = np.zeros((len(base), len(self.space.variables)))
        x[:, : self.edges[1]] = np.hstack([base, paths.reshape(len(base), -1)])
        ramp = np.linspace(0, 1, self.knots)[:, None] * np.exp(values[:, None, 3 * count :])
        self.table(x)[..., :count] = ramp
        x = np.clip(x, *self.space.bounds)
        return np.clip(self.requirement.seeded(Batch(self, x)), *self.space.bounds)

    def refined(self, x: Floats) -> Floats:
        """Interpolate coarse candidates to the knots of the fine parameterization."""
        if self.knots == 1:
            return x
        old, count = self.table(x), self.requirement.knots(True)
        at = np.linspace(0, self.knots - 1, count)
        below = np.minimum(at.astype(int), self.knots - 2)
        table = old[:, below] + (at - below)[:, None] * (old[:, below + 1] - old[:, below])
        return np.hstack([x[:, : self.edges[1]], table.reshape(len(x), -1), x[:, self.edges[2] :]])

    def senses(self, x: Floats) -> Ints:
        """Number each candidate's senses of its regulators, which no descent can change."""
        columns = x[:, self.edges[0] + 2 : self.edges[1] : 3].astype(int)
        return np.asarray(columns @ 2 ** np.arange(len(self.regulators)))

    @cached_property
    def edges(self) -> tuple[int, int, int]:
        paths = len(self.model.space.variables)
        knots = paths + len(self._paths)
        width = len(self.regulators) + len(self.requirement.columns(self, 0))
        return paths, knots, knots + self.knots * width

    @cached_property
    def _paths(self) -> list[Variable]:
        """Each regulator's direction and curvature; or its sense, where a pin gives those."""
        most = self.model.bounds.units.size / self.model.limits.link_length[0]
        found = []
        for k, each in enumerate(self.regulators, 1):
            curvature = most if each.arc and not each.about else 0.0
            found += [
                Variable(f"direction {k}", 0, 0)
                if each.about
                else Variable(f"direction {k}", 0, TURN, "angle"),
                Variable(f"curvature {k}", -curvature, curvature),
                Variable(f"sense {k}", 0, bool(each.about), "choice"),
            ]
        return found

    def _complete(self, values: Floats) -> Floats:
        base = self.model.space
        own, rest = np.hsplit(values, [len(base.axes)])
        return self.started(np.clip(base.complete(own), *base.bounds), rest)

    def _measure(self, x: Floats) -> Measurement:
        batch = Batch(self, x)
        missed, constraints, span = self.requirement.measure(batch)
        limits = self.model.limits.criteria.constraints(self.sampled(batch, span))
        if self.requirement.ordered and self.regulators:
            steps = np.diff(batch.knots, axis=1)
            backwards = -steps * np.sign(steps.sum(axis=1, keepdims=True))
            constraints = [*constraints, backwards.reshape(len(x), -1)]
        return Measurement(missed, np.hstack([limits, *self._reach(batch), *constraints]))

    def sampled(
        self, batch: Batch, span: tuple[Floats, Floats], settings: Floats | None = None
    ) -> SampledLinkages:
        """Give candidates to the metrics: by default, at settings spread over all their ranges."""
        if settings is None:
            low, high = batch.knots.min(axis=1)[:, None], batch.knots.max(axis=1)[:, None]
            settings = low + (high - low) * self._shares
        driven, (count, each, _) = batch.at(settings, whole=True), settings.shape
        first, last = (np.repeat(end, each, axis=0) if len(end) > 1 else end for end in span)

        def least_margins() -> Floats:
            stretches = self._sampler.turns(
                driven.assembly.dimensions, driven.start, driven.direction, (first, last)
            )
            turns = np.hstack([np.broadcast_to(t, (count * each, t.shape[1])) for t in stretches])
            margins = [np.broadcast_to(m, turns.shape) for m in driven.run(turns).margins]
            found = self._sampler.least(margins, turns, driven.run)
            sectors = (m.reshape(count, each * min(_SECTORS, m.shape[1]), -1) for m in found)
            return np.hstack([own.min(axis=2) for own in sectors])

        return self.model.sampled(
            driven,
            (first, last),
            parts=self._parts,
            shape=(count, each),
            extra=self._added,
            spans=lambda name: batch.setting_span(list(self._parts.regulators).index(name)),
            critical=least_margins,
            tracing=partial(self.requirement.traces, batch),
            working=partial(self.sampled, batch, span, batch.settings),
        )

    def _reach(self, batch: Batch) -> Iterator[Floats]:
        """Keep an arm from turning too far, and a length from passing 0 between the settings."""
        shortest = self.model.limits.link_length[0] / self.model.bounds.units.size
        for k, (each, path) in enumerate(zip(self.regulators, batch.paths, strict=True)):
            if each.arc:
                yield batch.setting_span(k) - _WIDEST + BACK_OFF
            elif each.about:
                arm = path.point - batch.driven.assembly.dimensions.points[each.link, each.about]
                lengths = abs(arm) + (path.tangent / unit(arm)).real * batch.knots[..., k]
                yield shortest - lengths.min(axis=1, keepdims=True) + BACK_OFF

    @cached_property
    def _parts(self) -> LinkageParts:
        pairs = zip(self.split_links.each, self.regulators, strict=True)
        named = {piece.name: (piece.arm_pivot, each) for piece, each in pairs}
        moved = {
            frozenset([p]) for each in self.regulators if each.link == FRAME for p in each.points
        }
        settled = self.model.bounds.settled - moved
        return linkage_parts(self.model.topology, self.split_links.links, named, settled)

    @cached_property
    def _added(self) -> dict[str, str]:
        """The link of each point that the regulators add."""
        pairs = zip(self.split_links.each, self.regulators, strict=True)
        added = {p: each.link for piece, each in pairs for p in (piece.arm_pivot, *piece.marks)}
        return {p: link for p, link in added.items() if p and p not in self.model.topology.points}

    @cached_property
    def _shares(self) -> Floats:
        coarse, fine = _SETTINGS[len(self.regulators)]
        each = np.linspace(0, 1, fine if self.fine else coarse)
        return np.array(list(itertools.product(each, repeat=len(self.regulators))))

    @cached_property
    def _sampler(self) -> MarginSampler:
        return MarginSampler(self.model.topology, self.model.limits.full_rotation, fine=False)


@attrs.frozen
class AdjustableStudy(Study):
    """A study that also gives its parameterization, for the objectives that know regulators."""

    adjustable: AdjustableParameterization

    def mechanism(self, x: Floats) -> Mechanism:
        return build(Batch(self.adjustable, x[None])).mechanism
