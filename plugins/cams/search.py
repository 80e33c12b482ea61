"""The search for sizes and laws: on a coarse grid, which then gains the peaks that it missed."""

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
from mechwright.plugins.cams.limits import checks
from mechwright.plugins.cams.loads import SIZED
from mechwright.plugins.cams.phases import Grid
from mechwright.plugins.cams.proof import Proof, even_grid, with_nodes
from mechwright.plugins.cams.settings import Setting, values_of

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
_SETTLED = 2e-4
_JUMP = 1.005  # after a greater rise, refine again: a flat constraint may have misled the solver
_GIVEN = 3e-4  # the relative rise of the minimized factor that is allowed, to lower the other
_WORTH = 0.01  # the least relative gain in the other factor that justifies that rise
_ALIKE = 0.05


@attrs.frozen(eq=False)
class Search:
    """A cam with something to vary.

    The rate of a sized spring is a maximum, which has corners. A `smooth` search bounds it by a
    variable of its own, which stays at the maximum unless a limit gains from a stiffer spring.
    """

    cam: Cam
    context: Context
    smooth: bool = True

    def proofs(self) -> Iterator[Proof]:
        """Yield the analysis of each distinct minimum, the most promising first.

        Raises:
            NoDesignError: If every minimum breaks a constraint that the objective adds.
        """
        context, driver = self.context, self._driver
        if (count := len(self._space.variables)) > MAX_VARIABLES:
            cause = f"{count} numbers are free, and at most {MAX_VARIABLES} may be"
            raise InputError(f'{cause}. Fix some laws\' "parameters", or use laws that have none.')
        with np.errstate(all="ignore"):
            starts = self._sampled()
            unit = self._unit(starts[:1])
            landscape = self._landscape(self._grid, {}, unit)
            if self.cam.keys.solver:
                starts = self._spread(driver.solver.minimize(landscape, None, context))
            found = self._polished(landscape, starts[:_AGREED])
            agreed = found.feasible.all() and np.ptp(found.value) <= _SETTLED * found.value[0]
            if len(starts) > _AGREED and (context.wanted > 1 or not agreed):
                found = Minima.merge([found, self._polished(landscape, starts[_AGREED:])])
        distinct = self._space.distinct(found.x * self._sampled_columns, _ALIKE, len(found.x))
        rejected = []
        for start in found.x[distinct, None]:
            with np.errstate(all="ignore"):
                x, grid, proof = self._exchanged(start, self._grid, unit)
                if faults := driver.objective_faults(self._study(grid, {}, unit), x[0]):
                    rejected.append(Verification(Design(), faults, 0))
                    continue
                stiffened, proof = self._stiffened(x, proof), self._eased(x, grid, proof)
            if stiffened:
                yield from attrs.evolve(self, smooth=False).proofs()
                return
            yield proof
        if len(rejected) == len(distinct):
            raise NoDesignError(why_none(rejected, "cam"))

    @cached_property
    def _driver(self) -> Driver:
        return self.cam.keys.driver(self.context)

    @cached_property
    def _settings(self) -> tuple[Setting, ...]:
        cam, given = self.cam, self.cam.settings
        shaping = [*cam.timing.settings, *(cam.linkage.settings if cam.linkage else ())]
        if cam.loads.margin is None or not self.smooth or not any(each.free for each in shaping):
            return given
        rate = cam.cycle(self._middle, self._grid, _NODES).efforts.rate.item()
        rate = rate if 0 < rate < np.inf else 1.0
        return (*given, Setting(SIZED, rate / 1e9, rate * 1e9, sampled=False))

    @cached_property
    def _middle(self) -> dict[str, Floats]:
        return values_of(self.cam.settings, np.zeros((1, len(self.cam.settings))))

    @cached_property
    def _grid(self) -> Grid:
        """A law is sampled close to its ends too, where it would first run backwards."""
        cam = self.cam
        density = min(_PER_VIBRATION, _MOST_STEPS / (cam.loads.cycles or 1))
        knots = max(len(phase.parameters) for phase in cam.timing.phases)
        grid = even_grid(cam, self._middle, max(_STEPS, 5 * knots), density)
        shaped = np.flatnonzero([bool(phase.parameters) for phase in cam.timing.phases])
        return with_nodes(grid, shaped, np.tile([0.002, 0.998], (len(shaped), 1)))

    @cached_property
    def _sampled_columns(self) -> Floats:
        return np.array([each.sampled for each in self._settings if each.free], float)

    @cached_property
    def _space(self) -> Space:
        free = [each for each in self._settings if each.free]
        columns = np.flatnonzero(self._sampled_columns)
        columns = columns if len(columns) else np.flatnonzero([s.name != SIZED for s in free])

        def complete(points: Floats) -> Floats:
            x = np.zeros((len(points), len(free)))
            x[:, columns] = points
            return self._sprung(x)

        variables = tuple(each.variable for each in free)
        axes = tuple(
            variables[k] if free[k].sampled else variables[k]._replace(low=-0.2, high=0.2)
            for k in columns
        )
        return Space(variables, axes, complete)

    def _sprung(self, x: Floats) -> Floats:
        """The candidates, with the rate that a sized spring needs in the last column."""
        if (spring := self._settings[-1]).name == SIZED:
            cycle = self.cam.cycle(values_of(self.cam.settings, x), self._grid, _NODES)
            rate = np.nan_to_num(cycle.efforts.rate[:, 0]) * (1 + 1e-3)
            x[:, -1] = spring.coordinate(np.clip(rate, spring.low, spring.high))
        return x

    def _stiffened(self, x: Floats, proof: Proof) -> bool:
        """Whether a candidate fails because it leant on a stiffer spring than it gets."""
        own = values_of(self._settings, x).get(SIZED, 0)
        return bool(proof.faults) and bool(own > 1.001 * proof.cycle.efforts.rate)

    def _rows(self, cycle: Cycle) -> Floats:
        """What is minimized. The stress is squared, which keeps it smooth where the force is 0."""
        cam = self.cam
        if cam.keys.minimize == "phase_angle":
            return cam.timing.moving_angle(cycle.values)
        return cycle.wear if cam.keys.minimize == "wear" else cycle.stress_squared

    def _peak(self, x: Floats, grid: Grid) -> float:
        return float(self._rows(self.cam.cycle(values_of(self._settings, x), grid, _NODES)).max())

    def _unit(self, x: Floats) -> float:
        peak = self._peak(x, self._grid)
        return peak / _TYPICAL if 0 < peak < np.inf else 1.0

    def _landscape(self, grid: Grid, allowances: Mapping[str, float], unit: float) -> Landscape:
        return self._driver.strict_landscape(self._study(grid, allowances, unit))

    def _study(self, grid: Grid, allowances: Mapping[str, float], unit: float) -> Study:
        def measure(x: Floats) -> Measurement:
            cycle = self.cam.cycle(values_of(self._settings, x), grid, _NODES)
            parts = [c.excess + c.spare + allowances.get(c.name, 0) for c in checks(cycle)]
            if SIZED in cycle.values:
                motion, pull = cycle.transfer.motion, -cycle.efforts.inertial
                parts.append((pull / cycle.values[SIZED] - motion.lift) / motion.stroke - 1e-7)
            constraints = np.hstack([np.broadcast_to(p, (len(x), p.shape[1])) for p in parts])
            return Measurement(self._rows(cycle)[..., None] / unit, constraints)

        rows = 1 if self.cam.keys.minimize == "phase_angle" else sum(map(len, grid))
        return Study(self._space, measure, np.zeros((rows, 1)), np.ones(rows), "max")

    def _sampled(self) -> Floats:
        """A spread of good samples: by turns with the laws in their usual form, and in others."""
        landscape, rng, space = self._landscape(self._grid, {}, 1.0), self.context.rng, self._space
        halves = []
        for spread in (0, _SHAPING):
            parts = []
            for _ in range(_BATCHES):
                x = space.from_unit(rng.random((_BATCH, len(space.axes))))
                x += spread * rng.normal(size=x.shape) * (1 - self._sampled_columns)
                parts.append(Minima.of(landscape, self._sprung(np.clip(x, *space.bounds))))
            halves.append(self._spread(Minima.merge(parts)))
        turns = np.concatenate([np.arange(len(half)) for half in halves])
        return np.concatenate(halves)[np.argsort(turns, kind="stable")]

    def _spread(self, found: Minima) -> Floats:
        return found.x[self._space.distinct(found.x, 0.25, _STARTS + self.context.wanted - 1)]

    def _polished(self, landscape: Landscape, starts: Floats) -> Minima:
        return self.context.plugins.get(SOLVER, "sqp").minimize(landscape, starts, self.context)

    def _exchanged(self, x: Floats, grid: Grid, unit: float) -> tuple[Floats, Grid, Proof]:
        """Add the proof's peaks to the grid and polish again, until the two agree (Remez, 1934).

        Whatever the grid still misses of a check, as it does of a vibration, is allowed for.
        """
        cam, tried, hopeless, before, extra = self.cam, [], False, np.inf, 0.0
        for turn in range(_ROUNDS):
            proof = Proof.of(cam, x)
            cycle, rows = proof.cycle, self._rows(proof.cycle)
            value, seen = rows.max(), self._peak(x, grid)
            tried.append((proof.excess if proof.faults else 0, value, turn, x, grid, proof))
            agreed = value <= min(seen, before * _JUMP) * (1 + _SETTLED)
            settled = agreed or abs(value - before) <= _SETTLED * value
            hopeless = hopeless or self._stiffened(x, proof)
            if (settled and not proof.faults) or hopeless or turn == _ROUNDS - 1:
                break
            curves = [rows] if rows.shape[1] > 1 else []
            if cam.loads.margin is not None:
                curves.append(cycle.efforts.needed)
            at = proof.critical(curves, 0.97)
            grid = _with_peaks(grid, cycle.course.phase[at], cycle.course.share[at])
            coarse = checks(cam.cycle(cycle.values, grid, _NODES))
            allowances = {
                fine.name: max(fine.excess.max() - rough.excess.max(), 0) + extra
                for fine, rough in zip(proof.checks, coarse, strict=True)
                if fine.local and fine.excess.max() > -0.03
            }
            before = value
            if proof.faults:
                extra = 2 * extra + 2e-5
            found = self._polished(self._landscape(grid, allowances, unit), x)
            x, hopeless = found.x[:1], found.violation[0] > _HOPELESS
        return min(tried)[-3:]

    def _eased(self, x: Floats, grid: Grid, proof: Proof) -> Proof:
        """A phase that does not set the peak has freedom left. Spend it on the other factor.

        The grid does not hold a vibration closely enough for so small an allowance.
        """
        keys = self.cam.keys
        shaped = any(each.free for phase in self.cam.timing.phases for each in phase.parameters)
        plain = keys.minimize != "phase_angle" and self._driver.objective.ranks_by_error()
        if proof.faults or keys.elastic or not (shaped and plain):
            return proof
        other: Any = "contact_stress" if keys.minimize == "wear" else "wear"
        most = min(
            proof.metrics[keys.minimize] * (1 + _GIVEN),
            getattr(keys.limits, keys.minimize) or np.inf,
        )
        held: dict[str, Any] = {keys.minimize: most}
        keys = attrs.evolve(keys, minimize=other, limits=attrs.evolve(keys.limits, **held))
        search = attrs.evolve(self, cam=attrs.evolve(self.cam, keys=keys))
        unit = search._unit(x)
        x = search._polished(search._landscape(grid, {}, unit), x).x[:1]
        x, _, eased = search._exchanged(x, grid, unit)
        if eased.faults or eased.metrics[other] > proof.metrics[other] * (1 - _WORTH):
            return proof
        return Proof.of(self.cam, x)


def _with_peaks(grid: Grid, phase: Ints, shares: Floats) -> Grid:
    """With a node at each peak, and some on either side, since the next polish will move it."""
    nodes = shares[:, None] + _CLUSTER
    for row, j in zip(nodes, phase, strict=True):
        crowded = abs(row[:, None] - grid[j]).min(axis=1) < abs(_CLUSTER) / 2
        row[crowded] = row[_CLUSTER == 0]
    return with_nodes(grid, phase, nodes)
