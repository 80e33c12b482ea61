"""The requirement of the path, function, motion and distance tasks: a target for each setting.

A fixed linkage has a family of one target.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache

import attrs
import numpy as np

from mechwright.core import Chart, Floats, Ints, Motion, Run, Variable
from mechwright.engine import BACK_OFF, Assembly, LimitCheck, Target, heading, suffix
from mechwright.plugins.linkages.circles import wrapped
from mechwright.plugins.linkages.decoded import DrivenLinkages
from mechwright.plugins.linkages.figures import figures_of, metrics_of
from mechwright.plugins.linkages.generators.generator import Errors, Generator
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.problem_spec import ProblemSpec
from mechwright.plugins.linkages.regulators.building import BuiltMechanism
from mechwright.plugins.linkages.regulators.candidate_batch import Batch, KnotTable
from mechwright.plugins.linkages.regulators.readings import settings_of
from mechwright.plugins.linkages.requirements.requirement import (
    Assessment,
    Outcome,
    Requirement,
    output_chart,
)
from mechwright.plugins.linkages.timing import TURN, Ordered, Timed, Tracer, timing_of
from mechwright.plugins.linkages.topology import Topology

_STARTS = np.linspace(-np.pi, np.pi, 24, endpoint=False)
_STEPS = np.linspace(0, 1, 181)


@attrs.frozen(eq=False)
class Member:
    """A target of a family.

    `rows` are its indices among the family's joined rows, and `steps` is the slice of the shared
    variables that holds its timing.
    """

    number: int
    target: Target
    timing: Timed | Ordered
    rows: Ints
    steps: slice


@attrs.frozen(eq=False)
class Family(Requirement):
    """A target for each knot.

    Each knot has two variables: the drive rotation at which its target starts, and the offset of
    its output zero.
    """

    ordered = False
    run_name = "Target"

    spec: ProblemSpec

    @cached_property
    def members(self) -> list[Member]:
        """The targets in the order of the knots. The one that moves most is first, and leads."""
        found, row, column = list[Member](), 0, 0
        given = enumerate(self.spec.members)
        for number, target in sorted(given, key=lambda each: each[1] is not self.spec.target):
            timing = timing_of(target)
            steps = slice(column, column + len(timing.variables) if found else column)
            found.append(Member(number, target, timing, row + np.arange(len(target)), steps))
            row, column = row + len(target), steps.stop
        return found

    @lru_cache(maxsize=8)  # noqa: B019
    def generator(self, topology: Topology) -> Generator:
        """Return the generator for the joined rows of all the targets."""
        return self.spec.generator(topology, self.spec.target.whole)

    @property
    def effort(self) -> int:
        """The factor on the starts: more for distances, which many linkages nearly meet."""
        return 3 if self.spec.form.output == "distance" else 1

    def knots(self, fine: bool) -> int:
        return len(self.members)

    def columns(self, adjustable: KnotTable, knot: int) -> tuple[Variable, ...]:
        start = TURN if knot and self._own_starts else 0.0
        zero = np.inf if knot and self._own_zeros(adjustable) else 0
        number = knot + 1
        return Variable(f"start {number}", -start, start), Variable(f"zero {number}", -zero, zero)

    def shared(self, adjustable: KnotTable) -> tuple[Variable, ...]:
        return tuple(v for member in self.members[1:] for v in member.timing.variables)

    def seeded(self, batch: Batch) -> Floats:
        """Start each target where the leading target's motion is most like it, offsets apart."""
        if not self._own_starts:
            return batch.x
        generator = self.generator(batch.adjustable.model.topology)
        lead = batch.decoded.timing
        count = len(batch.x)
        for k, member in enumerate(self.members[1:], 1):
            timings, rows, best = [lead], member.rows[member.timing.keys], np.full(count, np.inf)
            if member.timing.variables:
                share = lead.sum(axis=1) / TURN * (1 + 1 / lead.shape[1])
                shares = np.where(share > 0.99, 2, lead.sum(axis=1) / TURN)
                even = member.timing.seed(np.column_stack([shares, np.full(count, 0.5)]))
                timings = [even, lead] if lead.shape == even.shape else [even]
            for steps, start in ((steps, start) for steps in timings for start in _STARTS):
                positions = batch.driven.run(start + member.timing.at_keys(steps))
                zero = generator.best_zero(positions, rows)
                residuals = generator.achieved(positions, zero, rows) - generator.wanted[rows]
                unlike = residuals.var(axis=1).sum(axis=1)
                better, best = unlike < best, np.fmin(unlike, best)
                batch.columns[better, k, 0] = start
                batch.shared[better, member.steps] = steps[better]
                if self._own_zeros(batch.adjustable):
                    batch.columns[better, k, 1] = (zero - batch.decoded.zero)[better, 0]
        return batch.x

    def measure(self, batch: Batch) -> Outcome:
        generator = self.generator(batch.adjustable.model.topology)
        weights = generator.target.weights / generator.target.weights.max()
        residuals, constraints, ends = [], [], list[Floats]()
        for k, member in enumerate(self.members):
            own = np.arange(len(member.rows)) if batch.adjustable.fine else member.timing.keys
            driven, start, steps, zero = self.for_target(batch, k)
            turns = start + member.timing.at_rows(steps, own, _tracer(driven, start, generator))
            rows = member.rows[own]
            achieved = generator.achieved(driven.run(turns), zero, rows)
            residuals.append((achieved - generator.wanted[rows]) * weights[rows, None])
            first, last = member.timing.span(steps)
            ends += [start + first, start + last]
            constraints += [last - TURN + BACK_OFF] if member.timing.variables else []
        span = np.min(ends, axis=0), np.max(ends, axis=0)
        return Outcome(np.hstack(residuals), constraints, span)

    def for_target(self, batch: Batch, k: int) -> tuple[DrivenLinkages, Floats, Floats, Floats]:
        """Return the candidates set for target `k`, with its start, timing steps and zero."""
        member, angles = self.members[k], self.spec.target.angles
        start, zero = batch.columns[:, k, :1], batch.decoded.zero + batch.columns[:, k, 1:]
        if angles is not None and not self._own_starts:
            start = start + np.radians(member.target.columns["angle"][0] - angles[0])
        steps = batch.shared[:, member.steps] if k else batch.decoded.timing
        return batch.at(batch.knots[:, k, None]), start, steps, zero

    def runs(self, batch: Batch, built: BuiltMechanism) -> list[Run]:
        runs = {m.number: self._run(batch, built, k) for k, m in enumerate(self.members)}
        return [runs[number] for number in sorted(runs)]

    def _run(self, batch: Batch, built: BuiltMechanism, k: int) -> Run:
        model, member = batch.adjustable.model, self.members[k]
        generator = self.generator(model.topology)
        driven, start, steps, zero = self.for_target(batch, k)

        def residual(turns: Floats, own: Ints) -> Floats:
            achieved = generator.achieved(driven.run(start + turns), zero, member.rows[own])[0]
            return np.asarray(np.linalg.norm(achieved - generator.wanted[member.rows[own]], axis=1))

        tracer = _tracer(driven, start, generator)
        turns = start.item() + member.timing.final(
            steps, tracer, residual, model.limits.full_rotation
        )
        drive = built.mechanism.drive.start + driven.direction.item() * np.degrees(turns)
        saved = generator.saved_zero(built.searched, zero, built.saved)
        return Run(settings=built.settings[k], drive=tuple(drive.tolist()), zero=saved)

    def owners(self) -> Ints:
        return np.concatenate([np.full(len(member.rows), member.number) for member in self.members])

    def run_lengths(self) -> Sequence[int]:
        return [len(target) for target in self.spec.members]

    def target_direction(self, runs: Sequence[Run]) -> int:
        pairs = zip(runs, self.spec.members, strict=True)
        steps = (
            np.diff(r.drive) * (1 if t.angles is None else np.diff(t.angles)) for r, t in pairs
        )
        return 1 if sum(each.sum() for each in steps) >= 0 else -1

    def by_knots(self, runs: Sequence[Run]) -> Sequence[Run]:
        return [runs[member.number] for member in self.members]

    def encode(self, batch: Batch, runs: Sequence[Run]) -> None:
        generator = self.generator(batch.adjustable.model.topology)
        for k, (member, run) in list(enumerate(zip(self.members, runs, strict=True)))[1:]:
            turns = batch.decoded.direction.item() * np.radians(
                np.subtract(run.drive, runs[0].drive[0])
            )
            keys = member.timing.keys
            batch.shared[0, member.steps] = np.diff(turns[keys])[: len(member.timing.variables)]
            if self._own_starts:
                batch.columns[0, k, 0] = turns[0]
            if self._own_zeros(batch.adjustable):
                positions = batch.at(batch.knots[:, k, None]).run(turns[None, keys])
                zero = generator.best_zero(positions, member.rows[keys]) - batch.decoded.zero
                batch.columns[0, k, 1] = zero.item()

    def allowed_residuals(self, model: Parameterization, max_error: float) -> Floats | float:
        """Convert `max_error` to residuals. A row of weight under 1 is allowed a larger error."""
        generator = self.generator(model.topology)
        weights, allowed = generator.target.weights, max_error / generator.error_scale
        if len(self.spec.members) == 1:
            return np.asarray(allowed / np.clip(weights[model.outline_rows], 1e-12, 1))
        return np.asarray(allowed * np.maximum(weights, 1) / weights.max())

    def assess(self, assembly: Assembly, topology: Topology, runs: Sequence[Run]) -> Assessment:
        targets = self.spec.members
        unit = self.generator(topology).error_unit(assembly.mechanism.unit)
        found = [
            self.spec.generator(topology, t).errors(
                assembly.at_settings(s[None]).motion(np.array(run.drive)), run.zero
            )
            for t, s, run in zip(targets, settings_of(assembly, runs), runs, strict=True)
        ]
        joined = (
            None if each[0] is None else np.concatenate(each) for each in zip(*found, strict=True)
        )
        metrics = metrics_of(Errors._make(joined), np.concatenate([t.weights for t in targets]))
        residuals = [abs(e.reported) * t.counted for e, t in zip(found, targets, strict=True)]
        largest = np.array([each.max() for each in residuals])
        k = int(largest.argmax())
        row = residuals[k].argmax() + 1
        worst = f"target {k + 1} is missed by {largest[k]:.4g}{suffix(unit)}, at its row {row}"
        if len(targets) == 1:
            worst = f"the largest error is {largest[k]:.6g}"
        in_order = all(
            _in_order(run, t, self.target_direction(runs))
            for run, t in zip(runs, targets, strict=True)
        )
        disorder = LimitCheck("direction", -1, "the rows are not met in order within one turn")
        return Assessment(
            figures_of(metrics, unit, self.spec.keys.norm),
            {heading("Largest error", unit): largest},
            worst,
            largest[k],
            checks=[] if in_order else [disorder],
            more=metrics,
        )

    def calibration(
        self, assembly: Assembly, topology: Topology, settings: Floats, drive: Floats
    ) -> Mapping[str, Floats]:
        output, unit = topology.output, topology.output.unit(assembly.mechanism.unit)
        drive = drive.min() + np.ptp(drive) * _STEPS
        motions = [assembly.at_settings(row[None]).motion(drive) for row in settings]
        if self.generator(topology).placed:
            sizes = np.ptp([motion.point(output.point) for motion in motions], axis=1)
            return {heading("Width", unit): sizes[:, 0], heading("Height", unit): sizes[:, 1]}
        values = np.array([output.over(motion) for motion in motions])
        first = np.unwrap(values[:, 0], period=360) if unit == "°" else values[:, 0]
        return {
            heading("Swing", unit): np.ptp(values, axis=1),
            heading("At the start", unit): first,
        }

    def charts(
        self, assembly: Assembly, topology: Topology, runs: Sequence[Run], motion: Motion
    ) -> Iterator[Chart]:
        if not self.generator(topology).placed:
            shifts = np.array([run.zero - runs[0].zero for run in runs])
            shifts = wrapped(shifts) if topology.output.link else shifts
            values = (t.values + shift for t, shift in zip(self.spec.members, shifts, strict=True))
            rows = [(run.drive, own) for run, own in zip(runs, values, strict=True)]
            yield output_chart(assembly, topology.output, motion, rows, runs[0].zero)

    @property
    def _own_starts(self) -> bool:
        return self.spec.keys.limits.free_zero or self.spec.target.angles is None

    def _own_zeros(self, adjustable: KnotTable) -> bool:
        return self.spec.keys.limits.free_zero and adjustable.model.generator.has_zero


def _tracer(driven: DrivenLinkages, start: Floats, generator: Generator) -> Tracer:
    return lambda turns: driven.run(start + turns).point(generator.topology.output.point)


def _in_order(run: Run, target: Target, direction: int) -> bool:
    steps = direction * np.diff(run.drive)
    if target.angles is None:
        return bool((steps >= 0).all() and steps.sum() <= 360)
    return np.allclose(steps, np.diff(target.angles), 0, 1e-8)
