"""A validated timing diagram: its rows, its precedence constraints and their linear programs."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Self

import attrs

from mechwright.core import Floats, InputError, NoDesignError, Plugins
from mechwright.engine import located, metres_in, suffix
from mechwright.plugins.cyclograms.keys import Keys
from mechwright.plugins.cyclograms.names import Names
from mechwright.plugins.cyclograms.precedence import Precedence, read_precedences
from mechwright.plugins.cyclograms.programs import (
    TOLERANCE,
    Gap,
    Limit,
    Optimum,
    Program,
    SoftTarget,
)
from mechwright.plugins.cyclograms.rows import Row, Span, Timing
from mechwright.plugins.cyclograms.shapes import shape_finder

# The cost of a degree of change in a number that is not drawn, in a dwell, and in a move.
_OPEN, _DWELL, _MOVE = 0.1, 1.0, 3.0
_SQUEEZED = 10.0  # an extra cost for a move that falls under half its angle
_SHIFTED = 1e-3  # the cost of shifting any event, which decides between equal solutions


@attrs.frozen(eq=False)
class Diagram:
    """A timing diagram with its limits. `chosen` are the phases listed in `longest`."""

    keys: Keys
    rows: Mapping[str, Row]
    names: Names
    precedences: tuple[Precedence, ...]
    chosen: tuple[Gap, ...]

    @classmethod
    def read(cls, keys: Keys, plugins: Plugins) -> Self:
        """Read the diagram of a problem that names no other file."""
        metres_in(keys.unit)
        rows, first, shapes = dict[str, Row](), 1, shape_finder(plugins)
        for name, given in keys.mechanisms.items():
            with located(place=f"mechanisms.{name}"):
                rows[name] = Row.read(name, given, keys.unit, first, shapes)
            first += len(given.phases)
        names, precedences, chosen = Names(rows.values()), list[Precedence](), dict[Gap, None]()
        for number, text in enumerate(keys.ties, 1):
            with located(place=f"ties.item {number}"):
                precedences += (own := list(read_precedences(number, text, names, keys.unit)))
                if not keys.speed and any(t.unit == "s" and t.most < math.inf for t in own):
                    raise InputError('a longest time needs the shaft\'s "speed"')
        for number, words in enumerate(keys.longest, 1):
            with located(place=f"longest.item {number}"):
                row, start, end = names.of_row(words)
            chosen |= dict.fromkeys(row.angle(j % len(row.phases)) for j in range(start, end))
        return cls(keys, rows, names, tuple(precedences), tuple(chosen))

    @cached_property
    def metres(self) -> float:
        """The length of the file's unit."""
        return metres_in(self.keys.unit)

    @cached_property
    def angles(self) -> Program:
        """The limits on angles, at the problem's speed, or at the highest if that is maximized."""
        fastest = self.fastest if self.keys.maximize == "speed" else None
        speed = fastest.value * (1 - 1e-11) if fastest else self.keys.speed or 0.0
        return attrs.evolve(self._at_rest, speed=speed)

    @cached_property
    def levels(self) -> Program:
        """The limits on levels and moves."""
        limits = [Limit(Gap(0, 0), 0)]
        for row in self.rows.values():
            limits += _bounds(Gap(0, row.first), row.level, row.name, "level", suffix(row.unit))
            for j, phase in enumerate(row.phases):
                own = _bounds(row.move(j), phase.move, row.label(j), "move", suffix(row.unit))
                limits += own if phase.shape else (Limit(*limit[:2]) for limit in own)
        limits += (limit for each in self.precedences if each.stroke for limit in each.limits())
        return Program(len(self.as_drawn.levels), tuple(limits))

    @cached_property
    def fastest(self) -> Optimum | None:
        """The highest speed that any diagram within the limits allows."""
        return self._at_rest.fastest()

    @cached_property
    def longest(self) -> Optimum | None:
        """The greatest total angle of the chosen phases."""
        return self.angles.longest(self.chosen) if self.chosen else None

    @cached_property
    def as_drawn(self) -> Timing:
        """The diagram as it is drawn, which may break limits."""
        return Timing.of(
            ([row.start.likely, *row.as_drawn[0]] for row in self.rows.values()),
            ([row.level.likely, *row.as_drawn[1]] for row in self.rows.values()),
        )

    @cached_property
    def feasible(self) -> Timing:
        """The feasible diagram nearest to the drawn one."""
        angles, levels = self.nearest(self.angles), self.as_drawn.levels
        if angles is None:
            raise NoDesignError(self._conflict(self.angles))
        if (self.levels.slack(levels) < -TOLERANCE / 100).any():
            if (found := self.levels.nearest(list(self._level_targets()))) is None:
                raise NoDesignError(self._conflict(self.levels))
            levels = found
        return Timing(angles, levels)

    @cached_property
    def drawn(self) -> bool:
        """Whether the problem gives a whole diagram, and not only limits."""
        return all(row.drawn for row in self.rows.values())

    @property
    def before(self) -> Timing:
        """The diagram to compare a design with."""
        return self.as_drawn if self.drawn else self.feasible

    @cached_property
    def angle_ranges(self) -> dict[Gap, tuple[float, float]]:
        """The feasible range of each phase's angle and start, and of each precedence in angle."""
        phases = [(row, j) for row in self.rows.values() for j in range(len(row.phases))]
        gaps = [gap for row, j in phases for gap in (row.angle(j), row.place(j))]
        gaps += (each.gap for each in self.precedences if not each.stroke)
        return self.angles.ranges(self.feasible.angles, gaps)

    @cached_property
    def stroke_ranges(self) -> dict[Gap, tuple[float, float]]:
        """The feasible range of each phase's move, and of each precedence in stroke."""
        gaps = [row.move(j) for row in self.rows.values() for j in range(len(row.phases))]
        gaps += (each.gap for each in self.precedences if each.stroke)
        return self.levels.ranges(self.feasible.levels, gaps)

    def spans(self) -> Iterator[tuple[str, Span, Gap, bool]]:
        """Yield each number of the rows: its name, bounds and gap, and whether it is a stroke."""
        for row in self.rows.values():
            yield f"{row.name} start", row.start, row.place(0), False
            yield f"{row.name} level", row.level, Gap(0, row.first), True
            for j, phase in enumerate(row.phases):
                yield f"{row.label(j)} angle", phase.angle, row.angle(j), False
                yield f"{row.label(j)} move", phase.move, row.move(j), True

    def nearest(self, program: Program) -> Floats | None:
        """Return the angles nearest to the drawn ones that meet a program's limits, if any."""
        if (program.slack(self.as_drawn.angles) >= -TOLERANCE / 100).all():
            return self.as_drawn.angles
        return program.nearest(list(self._angle_targets()))

    def slack(self, timing: Timing) -> Iterator[tuple[Limit, float]]:
        """Yield each named limit with its slack in a timing."""
        for program, x in zip((self.angles, self.levels), timing, strict=True):
            pairs = zip(program.limits, program.slack(x).tolist(), strict=True)
            yield from ((limit, slack) for limit, slack in pairs if limit.name)

    @cached_property
    def timed(self) -> list[Limit]:
        """The limits that ask for a least time."""
        return [limit for limit in self._at_rest.limits if limit.per_speed > 0]

    def allowed_speed(self, timing: Timing) -> float | None:
        """Return the highest speed at which a timing meets the least times, if there are any."""
        speeds = [(k.gap.of(timing.angles) - k.least) / k.per_speed for k in self.timed]
        return max(min(speeds), 0.0) if speeds else None

    @cached_property
    def _at_rest(self) -> Program:
        """The limits on angles, at zero speed."""
        limits = [Limit(Gap(0, 0), 0)]
        for row in self.rows.values():
            limits += _bounds(row.place(0), row.start, row.name, "start", "°")
            for j, phase in enumerate(row.phases):
                gap, label = row.angle(j), row.label(j)
                span = phase.angle._replace(least=phase.angle.least or -math.inf)
                limits += [Limit(gap, 0), *_bounds(gap, span, label, "angle", "°")]
                if phase.least_time:
                    text = f"{label} lasts at least {phase.least_time:g} s"
                    limits.append(Limit(gap, 0, f"{label} least time", text, 6 * phase.least_time))
        limits += (limit for each in self.precedences if not each.stroke for limit in each.limits())
        return Program(len(self.as_drawn.angles), tuple(limits))

    def _angle_targets(self) -> Iterator[SoftTarget]:
        for row in self.rows.values():
            cost = _OPEN if row.start.now is None else _DWELL
            yield SoftTarget(row.place(0), row.start.likely, cost, cost)
            for j, (phase, size) in enumerate(zip(row.phases, row.as_drawn[0], strict=True)):
                cost = _MOVE if phase.shape else _DWELL
                if phase.angle.now is None:
                    cost *= _OPEN
                yield SoftTarget(row.angle(j), size, cost, cost)
                start = row.place(j)
                yield SoftTarget(start, start.of(self.as_drawn.angles), _SHIFTED, _SHIFTED)
                if phase.shape:
                    yield SoftTarget(row.angle(j), size / 2, _SQUEEZED, 0)

    def _level_targets(self) -> Iterator[SoftTarget]:
        for _, span, gap, stroke in self.spans():
            if stroke:
                cost = _OPEN if span.now is None else _DWELL
                yield SoftTarget(gap, gap.of(self.as_drawn.levels), cost, cost)

    def _doubtful(self, each: Precedence) -> bool:
        """Tell whether a precedence constraint may have been meant across the turn's end."""
        return not each.stroke and (not self.drawn or each.gap.of(self.as_drawn.angles) < 0)

    def _conflict(self, program: Program) -> str:
        """Describe the smallest set of limits that makes a program infeasible."""
        limits, shortfall, relaxation = program.conflict()
        unit = limits[0].unit
        timed = any(limit.per_speed for limit in limits) and program.speed
        listed = "; ".join(f"({k}) {limit.text}" for k, limit in enumerate(limits, 1))
        text = f"no diagram keeps all the limits{f' at {program.speed:g} rpm' if timed else ''}. "
        text += f"The fewest that conflict: {listed}. They miss by {shortfall:.6g}{unit}."
        if relaxation > shortfall + TOLERANCE:
            text += f" With the others, limits must ease by {relaxation:.6g}{unit} in all."
        named = {limit.name for limit in limits}
        if any(t.name in named and self._doubtful(t) for t in self.precedences):
            text += ' If an event is meant a turn later, follow it with "in the next turn".'
        if timed and self.fastest:
            text += f" The highest speed that the limits allow is {self.fastest.value:.6g} rpm."
        return text


def _bounds(gap: Gap, span: Span, label: str, what: str, unit: str) -> Iterator[Limit]:
    """Yield the finite bounds of a span as limits on a gap."""
    verb = {"angle": "takes", "move": "moves", "start": "starts at", "level": "starts at level"}
    sides = ("least", "more", gap, 1, span.least), ("most", "less", -gap, -1, span.most)
    for side, beyond, signed, sign, bound in sides:
        if math.isfinite(bound):
            name, text = f"{label} {what}", f"{label} {verb[what]} {bound:g}{unit}"
            if span.free:
                name, text = f"{label} {side} {what}", f"{text} or {beyond}"
            yield Limit(signed, sign * bound, name, text, fixed=not span.free, unit=unit)
