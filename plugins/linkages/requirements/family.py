"""The requirement of the path, function, motion and distance tasks: a target for each setting.

A fixed linkage has a family of one target.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache

import attrs
import numpy as np

from mechwright.core import Chart, Figure, Floats, Ints, Motion, Run, Trace, Variable
from mechwright.engine import Assembly, Target, heading, suffix
from mechwright.plugins.linkages import row_velocities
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
from mechwright.plugins.linkages.target_run import TargetRun
from mechwright.plugins.linkages.target_samples import TargetSamples
from mechwright.plugins.linkages.timing import TURN, Ordered, Timed, Tracer, timing_of
from mechwright.plugins.linkages.topology import Topology

_STARTS = np.linspace(-np.pi, np.pi, 24, endpoint=False)
_STEPS = np.linspace(0, 1, 181)
_NAMED_STRAYS = 4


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
    negligible = 1e-8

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

    @lru_cache(maxsize=16)  # noqa: B019
    def samples(self, topology: Topology, fine: bool) -> list[TargetSamples]:
        """Return each member's sampling: of all its rows if `fine`, or else of its key rows."""
        generator, found = self.generator(topology), []
        for member in self.members:
            rows = np.arange(len(member.rows)) if fine else member.timing.keys
            found.append(
                TargetSamples(generator, member.target, member.timing, rows, fine, member.rows[0])
            )
        return found

    def measure(self, batch: Batch) -> Outcome:
        model = batch.adjustable.model
        back_off = model.limits.criteria.back_off.get(row_velocities.KEY, 0)
        residuals, constraints, ends = [], [], list[Floats]()
        for k, samples in enumerate(self.samples(model.topology, batch.adjustable.fine)):
            driven, start, steps, zero = self.for_target(batch, k)
            turns = start + samples.turns(steps, _tracer(driven, start, samples.generator))
            achieved, own = samples.measure(driven.run(turns), zero, steps, back_off)
            residuals.append((achieved - samples.wanted) * samples.weights[:, None])
            constraints.append(own)
            ends += [start + end for end in samples.timing.span(steps)]
        span = np.min(ends, axis=0), np.max(ends, axis=0)
        return Outcome(np.hstack(residuals), constraints, span)

    def traces(self, batch: Batch) -> list[Trace]:
        model, found = batch.adjustable.model, []
        for k, samples in enumerate(self.samples(model.topology, batch.adjustable.fine)):
            driven, start, steps, _ = self.for_target(batch, k)
            found += samples.traces(
                steps, _tracer(driven, start, samples.generator), model.bounds.units
            )
        return found

    def saved_traces(
        self, assembly: Assembly, topology: Topology, runs: Sequence[Run]
    ) -> list[Trace]:
        if not topology.output.point:
            return []
        return [each for run in self.target_runs(assembly, topology, runs) for each in run.traces()]

    def target_runs(
        self, assembly: Assembly, topology: Topology, runs: Sequence[Run]
    ) -> list[TargetRun]:
        """Return a saved design's run through each target, in the problem's order."""
        pairs = zip(self.members, self.samples(topology, True), strict=True)
        samples = [own for _, own in sorted(pairs, key=lambda pair: pair[0].number)]
        direction = self.target_direction(runs)
        return [
            TargetRun(assembly.at_settings(settings[None]), run, direction, own)
            for settings, run, own in zip(settings_of(assembly, runs), runs, samples, strict=True)
        ]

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
        if len(self.members) == 1:
            return model.samples(model.outline_rows).allowed(max_error)
        each = self.samples(model.topology, True)
        return np.concatenate([own.allowed(max_error) * own.weights for own in each])

    def assess(self, assembly: Assembly, topology: Topology, runs: Sequence[Run]) -> Assessment:
        targets, target_runs = self.spec.members, self.target_runs(assembly, topology, runs)
        unit = self.generator(topology).error_unit(assembly.mechanism.unit)
        found = [each.errors for each in target_runs]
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
        figures = figures_of(metrics, unit, self.spec.keys.norm)

        error, rank = largest[k], metrics[next(iter(figures))]
        if followed := [each for each in target_runs if each.samples.target.follow]:
            stray = max(each.beyond_allowance for each in followed)
            rank = max(rank, stray**2 if self.spec.keys.norm == "squares" else stray)
            if (counted := stray / max(t.weights.max() for t in targets)) > error:
                error, worst = counted, f"the error between the rows is {counted:.6g}"
            if self.spec.form.output != "point":  # a path has its curve error
                greatest = max(float(each.between_rows[1].max()) for each in followed)
                figures["error_between_rows"] = Figure("Between rows", greatest, unit)
        return Assessment(
            figures,
            {heading("Largest error", unit): largest},
            worst,
            error,
            checks=[check for each in target_runs for check in each.checks()],
            more=metrics,
            rank=rank,
            notes=[*_strays(target_runs, unit)],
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


def _strays(target_runs: Sequence[TargetRun], unit: str) -> Iterator[str]:
    """Say where the output strays furthest from each target between its rows."""
    for number, each in enumerate(target_runs, 1):
        if each.strays:
            target = "the target" if len(target_runs) == 1 else f"target {number}"
            places = ", ".join(
                f"by {distance:.3g}{suffix(unit)} between rows {after} and {before}"
                for distance, after, before in each.strays[:_NAMED_STRAYS]
            )
            more = ", and elsewhere" if len(each.strays) > _NAMED_STRAYS else ""
            yield f"the output strays from {target} {places}{more}"
