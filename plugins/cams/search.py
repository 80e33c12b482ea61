"""The optimization of sizes and laws: multistart on a coarse grid, then a Remez exchange."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from mechwright.core import (
    SOLVER,
    Context,
    Design,
    Floats,
    InputError,
    Ints,
    Landscape,
    Measurement,
    Minima,
    NoDesignError,
    Space,
    Study,
)
from mechwright.engine import Driver, Verification, why_none
from mechwright.plugins.cams.cam import Cam, Cycle
from mechwright.plugins.cams.limits import constraints
from mechwright.plugins.cams.loads import SPRING_RATE
from mechwright.plugins.cams.parameters import Parameter, values_of
from mechwright.plugins.cams.phases import Grid
from mechwright.plugins.cams.verification import CamAnalysis, even_grid, with_nodes

MAX_VARIABLES = 100

_STEPS = 32  # in each phase
_PER_VIBRATION = 10
_MOST_STEPS = 400  # in a turn, for the sake of a vibration
_NODES = 16
_BATCH, _BATCHES = 100, 5
_SHAPING = 0.25  # the spread of the laws' parameters among the starts
_STARTS = 5  # with the laws in their usual form, and as many with perturbed laws
_AGREED = 4  # if this many starts reach one minimum, the others are not tried
_ROUNDS = 12
_HOPELESS = 0.01  # a violation that the solver cannot remove even on its own grid
_CLUSTER = np.array([-0.4, -0.12, 0, 0.12, 0.4]) / _STEPS
_TYPICAL = 0.02  # the scaled objective at a good start: small, so that constraints outweigh it
_CONVERGED = 2e-4
_JUMP = 1.005  # after a greater rise, refine again: a flat constraint may have misled the solver
_CONCEDED = 3e-4  # the relative rise of the minimized factor that is allowed, to lower the other
_WORTH = 0.01  # the least relative gain in the other factor that justifies that rise
_ALIKE = 0.05


@attrs.frozen(eq=False)
class Search:
    """The search for a cam that has free parameters.

    The rate of a sized spring is a maximum over the turn, so it is not smooth. A `smooth` search
    bounds it by an extra variable, which stays at the maximum unless a limit gains from a stiffer
    spring.
    """

    cam: Cam
    context: Context
    smooth: bool = True

    def analyses(self) -> Iterator[CamAnalysis]:
        """Yield the analysis of each distinct minimum, the most promising first.

        Raises:
            NoDesignError: If every minimum breaks a constraint that the objective adds.
        """
        context, driver = self.context, self._driver
        if (count := len(self._space.variables)) > MAX_VARIABLES:
            cause = f"{count} numbers are free, and at most {MAX_VARIABLES} may be"
            raise InputError(f'{cause}. Fix some laws\' "parameters", or use laws that have none.')
        with np.errstate(all="ignore"):
            starts = self._random_starts()
            scale = self._scale(starts[:1])
            landscape = self._landscape(self._grid, {}, scale)
            if self.cam.keys.solver:
                starts = self._distinct_starts(driver.solver.minimize(landscape, None, context))
            found = self._refine(landscape, starts[:_AGREED])
            agreed = found.feasible.all() and np.ptp(found.value) <= _CONVERGED * found.value[0]
            if len(starts) > _AGREED and (context.wanted > 1 or not agreed):
                found = Minima.merge([found, self._refine(landscape, starts[_AGREED:])])
        distinct = self._space.distinct(found.x * self._sampled_columns, _ALIKE, len(found.x))
        rejected = []
        for start in found.x[distinct, None]:
            with np.errstate(all="ignore"):
                x, grid, analysis = self._remez(start, self._grid, scale)
                if faults := driver.objective_faults(self._study(grid, {}, scale), x[0]):
                    rejected.append(Verification(Design(metrics={}), faults, 0))
                    continue
                analysis = self._lower_other_factor(x, grid, analysis)
            if self._needs_stiffer_spring(x, analysis):
                yield from attrs.evolve(self, smooth=False).analyses()
                return
            yield analysis
        if len(rejected) == len(distinct):
            raise NoDesignError(why_none(rejected, "cam"))

    @cached_property
    def _driver(self) -> Driver:
        return self.cam.keys.driver(self.context)

    @cached_property
    def _parameters(self) -> tuple[Parameter, ...]:
        """The cam's parameters, and last any extra variable for the spring's rate."""
        cam, given = self.cam, self.cam.parameters
        shaping = [*cam.timing.parameters, *(cam.linkage.parameters if cam.linkage else ())]
        if cam.loads.margin is None or not self.smooth or not any(each.free for each in shaping):
            return given
        rate = cam.cycle(self._middle, self._grid, _NODES).efforts.rate.item()
        rate = rate if 0 < rate < np.inf else 1.0
        return (*given, Parameter(SPRING_RATE, rate / 1e9, rate * 1e9, sampled=False))

    @cached_property
    def _middle(self) -> dict[str, Floats]:
        return values_of(self.cam.parameters, np.zeros((1, len(self.cam.parameters))))

    @cached_property
    def _grid(self) -> Grid:
        """The coarse grid, with samples near a law's ends, where it would first reverse."""
        cam = self.cam
        density = min(_PER_VIBRATION, _MOST_STEPS / (cam.loads.cycles or 1))
        knots = max(len(phase.parameters) for phase in cam.timing.phases)
        grid = even_grid(cam, self._middle, max(_STEPS, 5 * knots), density)
        shaped = np.flatnonzero([bool(phase.parameters) for phase in cam.timing.phases])
        return with_nodes(grid, shaped, np.tile([0.002, 0.998], (len(shaped), 1)))

    @cached_property
    def _sampled_columns(self) -> Floats:
        return np.array([each.sampled for each in self._parameters if each.free], float)

    @cached_property
    def _space(self) -> Space:
        free = [each for each in self._parameters if each.free]
        columns = np.flatnonzero(self._sampled_columns)
        columns = columns if len(columns) else np.flatnonzero([s.name != SPRING_RATE for s in free])

        def complete(points: Floats) -> Floats:
            x = np.zeros((len(points), len(free)))
            x[:, columns] = points
            return self._with_spring_rate(x)

        variables = tuple(each.variable for each in free)
        axes = tuple(
            variables[k] if free[k].sampled else variables[k]._replace(low=-0.2, high=0.2)
            for k in columns
        )
        return Space(variables, axes, complete)

    def _with_spring_rate(self, x: Floats) -> Floats:
        """Set the last column of `x` to the rate that a sized spring needs, and return `x`."""
        if (spring := self._parameters[-1]).name == SPRING_RATE:
            cycle = self.cam.cycle(values_of(self.cam.parameters, x), self._grid, _NODES)
            rate = np.nan_to_num(cycle.efforts.rate[:, 0]) * (1 + 1e-3)
            x[:, -1] = spring.coordinate(np.clip(rate, spring.low, spring.high))
        return x

    def _needs_stiffer_spring(self, x: Floats, analysis: CamAnalysis) -> bool:
        """Tell whether a candidate fails because the search assumed too stiff a spring."""
        own = values_of(self._parameters, x).get(SPRING_RATE, 0)
        return bool(analysis.faults) and bool(own > 1.001 * analysis.cycle.efforts.rate)

    def _minimized(self, cycle: Cycle) -> Floats:
        """Return the samples of the objective. Stress is squared, to be smooth at zero force."""
        cam = self.cam
        if cam.keys.minimize == "phase_angle":
            return cam.timing.moving_angle(cycle.values)
        return cycle.wear if cam.keys.minimize == "wear" else cycle.stress_squared

    def _cycle(self, x: Floats, grid: Grid) -> Cycle:
        return self.cam.cycle(values_of(self._parameters, x), grid, _NODES)

    def _peak(self, x: Floats, grid: Grid) -> float:
        return float(self._minimized(self._cycle(x, grid)).max())

    def _scale(self, x: Floats) -> float:
        """Return the divisor that scales the objective to `_TYPICAL` at a candidate."""
        peak = self._peak(x, self._grid)
        return peak / _TYPICAL if 0 < peak < np.inf else 1.0

    def _landscape(self, grid: Grid, allowances: Mapping[str, float], scale: float) -> Landscape:
        return self._driver.strict_landscape(self._study(grid, allowances, scale))

    def _study(self, grid: Grid, allowances: Mapping[str, float], scale: float) -> Study:
        """Build the minimax problem on a grid. `allowances` tighten constraints by name."""

        def measure(x: Floats) -> Measurement:
            cycle = self._cycle(x, grid)
            parts = [c.excess + c.back_off + allowances.get(c.name, 0) for c in constraints(cycle)]
            if SPRING_RATE in cycle.values:
                motion = cycle.transfer.motion
                lift_needed = -cycle.efforts.inertial / cycle.values[SPRING_RATE]
                parts.append((lift_needed - motion.lift) / motion.stroke - 1e-7)
            excess = np.hstack([np.broadcast_to(p, (len(x), p.shape[1])) for p in parts])
            return Measurement(self._minimized(cycle)[..., None] / scale, excess)

        rows = 1 if self.cam.keys.minimize == "phase_angle" else sum(map(len, grid))
        return Study(self._space, measure, np.zeros((rows, 1)), np.ones(rows), "max")

    def _random_starts(self) -> Floats:
        """Return good, distinct random starts, with usual and perturbed laws in alternation."""
        landscape, rng, space = self._landscape(self._grid, {}, 1.0), self.context.rng, self._space
        halves = []
        for spread in (0, _SHAPING):
            parts = []
            for _ in range(_BATCHES):
                x = space.from_unit(rng.random((_BATCH, len(space.axes))))
                x += spread * rng.normal(size=x.shape) * (1 - self._sampled_columns)
                x = self._with_spring_rate(np.clip(x, *space.bounds))
                parts.append(Minima.of(landscape, x))
            halves.append(self._distinct_starts(Minima.merge(parts)))
        turns = np.concatenate([np.arange(len(half)) for half in halves])
        return np.concatenate(halves)[np.argsort(turns, kind="stable")]

    def _distinct_starts(self, found: Minima) -> Floats:
        return found.x[self._space.distinct(found.x, 0.25, _STARTS + self.context.wanted - 1)]

    def _refine(self, landscape: Landscape, starts: Floats) -> Minima:
        return self.context.plugins.get(SOLVER, "sqp").minimize(landscape, starts, self.context)

    def _remez(self, x: Floats, grid: Grid, scale: float) -> tuple[Floats, Grid, CamAnalysis]:
        """Add the fine grid's peaks to the coarse one and refine, until they agree (Remez, 1934).

        Where the coarse grid still underestimates a constraint, as it does with a vibration, the
        constraint is tightened by the difference.
        """
        cam, tried, hopeless, before, extra = self.cam, [], False, np.inf, 0.0
        for turn in range(_ROUNDS):
            analysis = CamAnalysis.of(cam, x)
            cycle, rows = analysis.cycle, self._minimized(analysis.cycle)
            value, seen = rows.max(), self._peak(x, grid)
            excess = analysis.excess if analysis.faults else 0
            tried.append((excess, value, turn, x, grid, analysis))
            agreed = value <= min(seen, before * _JUMP) * (1 + _CONVERGED)
            converged = agreed or abs(value - before) <= _CONVERGED * value
            hopeless = hopeless or self._needs_stiffer_spring(x, analysis)
            if (converged and not analysis.faults) or hopeless or turn == _ROUNDS - 1:
                break
            curves = [rows] if rows.shape[1] > 1 else []
            if cam.loads.margin is not None:
                curves.append(cycle.efforts.needed_rate)
            at = analysis.critical(curves, 0.97)
            grid = _with_peaks(grid, cycle.program.phase[at], cycle.program.share[at])
            coarse = constraints(cam.cycle(cycle.values, grid, _NODES))
            allowances = {
                fine.name: max(fine.excess.max() - rough.excess.max(), 0) + extra
                for fine, rough in zip(analysis.constraints, coarse, strict=True)
                if fine.per_sample and fine.excess.max() > -0.03
            }
            before = value
            if analysis.faults:
                extra = 2 * extra + 2e-5
            found = self._refine(self._landscape(grid, allowances, scale), x)
            x, hopeless = found.x[:1], found.violation[0] > _HOPELESS
        return min(tried)[-3:]

    def _lower_other_factor(self, x: Floats, grid: Grid, analysis: CamAnalysis) -> CamAnalysis:
        """Lower the other of stress and wear, using the freedom of phases that set no peak.

        This is skipped for an elastic follower: the grid does not resolve a vibration well enough
        for so small an allowance.
        """
        keys = self.cam.keys
        shaped = any(each.free for phase in self.cam.timing.phases for each in phase.parameters)
        plain = keys.minimize != "phase_angle" and self._driver.objective.ranks_by_error()
        if analysis.faults or keys.elastic or not (shaped and plain):
            return analysis
        other: Any = "contact_stress" if keys.minimize == "wear" else "wear"
        most = min(
            analysis.metrics[keys.minimize] * (1 + _CONCEDED),
            getattr(keys.limits, keys.minimize) or np.inf,
        )
        held: dict[str, Any] = {keys.minimize: most}
        keys = attrs.evolve(keys, minimize=other, limits=attrs.evolve(keys.limits, **held))
        search = attrs.evolve(self, cam=attrs.evolve(self.cam, keys=keys))
        scale = search._scale(x)
        x = search._refine(search._landscape(grid, {}, scale), x).x[:1]
        x, _, lowered = search._remez(x, grid, scale)
        if lowered.faults or lowered.metrics[other] > analysis.metrics[other] * (1 - _WORTH):
            return analysis
        return CamAnalysis.of(self.cam, x)


def _with_peaks(grid: Grid, phase: Ints, shares: Floats) -> Grid:
    """Add a sample at each peak, and some on either side, since refinement will move it."""
    nodes = shares[:, None] + _CLUSTER
    for row, j in zip(nodes, phase, strict=True):
        crowded = abs(row[:, None] - grid[j]).min(axis=1) < abs(_CLUSTER) / 2
        row[crowded] = row[_CLUSTER == 0]
    return with_nodes(grid, phase, nodes)
