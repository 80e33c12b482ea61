"""The optimization of a timing for the least vibration, within all the limits."""

from functools import cached_property

import attrs
import numpy as np

from mechwright.core import (
    Context,
    Design,
    Floats,
    InputError,
    Landscape,
    Measurement,
    Minima,
    NoDesignError,
    Progress,
    Space,
    Study,
    Variable,
)
from mechwright.engine import Verification, why_none
from mechwright.plugins.cyclograms.dynamics.motor import NoSteadyState, mean_speed
from mechwright.plugins.cyclograms.dynamics.network import RPM, Network
from mechwright.plugins.cyclograms.dynamics.periodic import Orbit
from mechwright.plugins.cyclograms.dynamics.steady_state import (
    MAX_MULTIPLIER,
    SteadyState,
    fewest_steps,
    most_steps,
    settle,
)
from mechwright.plugins.cyclograms.programs import TOLERANCE, Gap, Limit, Program, SoftTarget
from mechwright.plugins.cyclograms.rows import Timing

MAX_VARIABLES = 40

_SHORTEST = 10.0  # degrees, of a move whose limits would let it vanish
_SAMPLES = 40  # for each variable, up to four
_STARTS = 4
_WINDOWS = 36  # of the turn. The peak in each is a row of the study.
_OUTSIDE = 0.08  # the share of samples that lie on each limit
_NEAR = 0.05  # closer candidates count as one start, and one's orbit is the other's first guess
_ALIKE = 3.0  # degrees


@attrs.define(eq=False, slots=False)
class Search:
    """The search for the timing with the least `measure`.

    Each variable is an event's fraction of the range that the earlier events leave to it. So every
    point of the unit cube is a feasible diagram.
    """

    network: Network
    measure: str
    context: Context
    _last: tuple[Floats, Orbit] | None = None

    def timings(self) -> list[Timing]:
        """Return distinct minima that reach a steady state, best first.

        With the plain objective, none is worse than the feasible diagram nearest to the drawn one.
        """
        keys, feasible = self.network.diagram.keys, self.network.diagram.feasible
        driver, study = keys.driver(self.context), self._study()
        landscape, plain = driver.strict_landscape(study), driver.objective.ranks_by_error()
        sampled = self._sample(landscape)
        starts = sampled.x[landscape.space.distinct(sampled.x, _NEAR, _STARTS + keys.designs - 1)]
        refined = driver.solver.minimize(landscape, starts, self.context)
        minima = Minima.merge([refined, sampled.take(slice(1))]).x[: len(starts)]
        faults = [driver.objective_faults(study, x) for x in minima]
        if all(faults):
            raise NoDesignError(
                why_none([Verification(Design(metrics={}), faults[0], 0)], "timing")
            )
        allowed = (x for x, broken in zip(minima, faults, strict=True) if not broken)
        tried = [self._completed(self._timing(x)) for x in allowed]
        if plain and all(gap.of(feasible.angles) > TOLERANCE for gap in self._moves):
            tried.append(feasible)
        runs = [(settle(self.network, timing), timing) for timing in tried]
        ranked = [(r.metrics[self.measure], t) for r, t in runs if isinstance(r, SteadyState)]
        best = list[Timing]()
        for _, timing in sorted(ranked, key=lambda pair: pair[0]) if plain else ranked:
            apart = ((timing.angles - each.angles)[self.network.events] for each in best)
            if all(np.ptp(each) > _ALIKE for each in apart):
                best.append(timing)
        return best[: keys.designs]

    @cached_property
    def _moves(self) -> list[Gap]:
        """The angles of the phases that move."""
        rows = self.network.rows
        return [row.angle(j) for row in rows for j, phase in enumerate(row.phases) if phase.shape]

    @cached_property
    def _program(self) -> tuple[Program, Floats]:
        """The limits with a least angle added for each move, and feasible angles for them."""
        diagram = self.network.diagram
        program, start = diagram.angles, diagram.feasible.angles
        for share in 0.5 ** np.arange(8):
            floors = [min(_SHORTEST * share, diagram.angle_ranges[gap][1]) for gap in self._moves]
            floored = (*program.limits, *map(Limit, self._moves, floors))
            found = diagram.nearest(wider := attrs.evolve(program, limits=floored))
            if found is not None:
                return wider, found
        return program, start

    @cached_property
    def _events(self) -> list[int]:
        """The events that the dynamics depend on, and then the other events of their rows."""
        own = (row.node(j) for row in self.network.rows for j in range(len(row.phases)))
        return list(dict.fromkeys([*self.network.events, *own]))

    @cached_property
    def _max_gaps(self) -> Floats:
        return self._program[0].max_gaps(self._program[1], self._events)

    @cached_property
    def _free(self) -> list[int]:
        """The indices of the events that keep no fixed distance from an earlier one."""
        freedom = self._max_gaps + self._max_gaps.T
        free = [k for k in range(1, len(self.network.events)) if freedom[k, :k].min() > TOLERANCE]
        if not free:
            cause = "no angle of a mechanism in [dynamics] is free to change. Give some a range"
            example = "angle = { now = 70, least = 60 }"
            raise InputError(f"{cause}, as in: {example}", place="minimize")
        if len(free) > MAX_VARIABLES:
            cause = f"{len(free)} angles are free, and at most {MAX_VARIABLES} may be"
            raise InputError(cause, place="minimize")
        return free

    def _range_left(self, places: Floats, k: int) -> tuple[float, float]:
        """Return the range that the earlier events leave to event `k`."""
        earlier, gaps = places[:k], self._max_gaps
        return (earlier - gaps[k, :k]).max(), (earlier + gaps[:k, k]).min()

    def _timing(self, x: Floats) -> Timing:
        """Decode a candidate. Only rows in the dynamics are placed, with the first event at 0."""
        places, shares = np.zeros((2, len(self._events)))
        shares[self._free] = x
        for k in range(1, len(places)):
            low, high = self._range_left(places, k)
            places[k] = low + shares[k] * (high - low)
        angles = self._program[1].copy()
        angles[self._events] = places
        return Timing(angles, self.network.diagram.feasible.levels)

    def _shares(self, angles: Floats) -> Floats:
        """Encode angles as a candidate."""
        places, shares = angles[self._events], []
        for k in self._free:
            low, high = self._range_left(places, k)
            shares.append((places[k] - low) / max(high - low, TOLERANCE))
        return np.array(shares).clip(0, 1)

    @cached_property
    def _speed_and_steps(self) -> tuple[float, int]:
        """A first guess at the speed, and enough steps for the first diagram's figure to 0.1%."""
        network, timing = self.network, self._timing(self._shares(self._program[1]))
        machine = network.machine(timing)
        speed = mean_speed(machine, network.diagram.angles.speed * RPM)
        if isinstance(speed, NoSteadyState):
            raise speed.error()
        steps, true = min(fewest_steps(machine), most_steps(machine)), settle(network, timing)
        while isinstance(true, SteadyState) and steps < true.orbit.steps:
            orbit, wanted = Orbit.find(machine, speed, steps), true.metrics[self.measure]
            coarse = SteadyState(network, orbit).metrics[self.measure] if orbit else np.nan
            if np.isclose(coarse, wanted, 1e-3):
                break
            steps *= 2
        return speed, steps - steps % _WINDOWS

    def _study(self) -> Study:
        def measure(x: Floats) -> Measurement:
            rows, excess = zip(*map(self._peaks, x), strict=True)
            return Measurement(np.array(rows)[..., None], np.array(excess)[:, None])

        space = Space(tuple(Variable(f"event {self._events[k]}", 0, 1) for k in self._free))
        return Study(space, measure, np.zeros((_WINDOWS, 1)), np.ones(_WINDOWS), "max")

    def _peaks(self, x: Floats) -> tuple[Floats, float]:
        """Return a candidate's peak in each window, and an excess that is positive if unstable."""
        machine = self.network.machine(self._timing(np.clip(x, 0, 1)))
        orbit = None
        if self._last and abs(x - self._last[0]).max() < _NEAR:
            orbit = attrs.evolve(self._last[1], machine=machine).solve()
        if (orbit := orbit or Orbit.find(machine, *self._speed_and_steps)) is None:
            return np.full(_WINDOWS, np.inf), np.inf
        self._last = x.copy(), orbit
        windows = SteadyState(self.network, orbit).summed(self.measure).reshape(_WINDOWS, -1)
        return windows.max(axis=1), np.log(max(orbit.growth, 0.5) / MAX_MULTIPLIER)

    def _sample(self, landscape: Landscape) -> Minima:
        """Evaluate the first diagram, one with long and equal moves, and a Latin hypercube."""
        (program, start), count = self._program, _SAMPLES * min(len(self._free), 4)
        longest = program.longest(self._moves)
        aims = [SoftTarget(gap, longest.value / len(self._moves), 1, 1) for gap in self._moves]
        widest = program.at(longest).nearest(aims)
        rng, strata = self.context.rng, np.tile(np.arange(count), (len(self._free), 1))
        spread = (rng.permuted(strata, axis=1) + rng.random(strata.shape)).T / count
        spread = np.clip((spread - _OUTSIDE) / (1 - 2 * _OUTSIDE), 0, 1)
        known = [self._shares(angles) for angles in (start, widest) if angles is not None]
        parts = []
        for k, x in enumerate([*known, *spread]):
            self.context.report(Progress("Sampling", k / (count + 2)))
            parts.append(Minima.of(landscape, x[None]))
            if self.context.stopped():
                break
        return Minima.merge(parts)

    def _completed(self, timing: Timing) -> Timing:
        """Complete a timing, with all other events as near as possible to the drawn ones."""
        diagram, (first, *others) = self.network.diagram, self.network.events
        gaps = [Gap(first, event) for event in others]
        angles = diagram.nearest(diagram.angles.holding((g, g.of(timing.angles)) for g in gaps))
        assert angles is not None
        return Timing(angles, timing.levels)
