"""A whole cyclogram, read and checked: its rows, its ties, and the programs that they make."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Self

import attrs

from mechwright.core import Floats, InputError, NoDesignError, Plugins
from mechwright.engine import located, metres_in, suffix
from mechwright.plugins.cyclograms.keys import Keys
from mechwright.plugins.cyclograms.names import Names
from mechwright.plugins.cyclograms.programs import TOLERANCE, Aim, Gap, Limit, Optimum, Program
from mechwright.plugins.cyclograms.rows import Row, Span, Timing
from mechwright.plugins.cyclograms.shapes import shape_finder
from mechwright.plugins.cyclograms.ties import Tie, read_ties

# The cost of a degree of change in a number that is not drawn, in a dwell, and in a move.
_OPEN, _DWELL, _MOVE = 0.1, 1.0, 3.0
_SQUEEZED = 10.0  # an extra cost for a move that falls under half its angle
_SHIFTED = 1e-3  # the cost of shifting any event, which decides between equal solutions


@attrs.frozen(eq=False)
class Diagram:
    """`chosen` are the stretches whose longest sum is wanted."""

    keys: Keys
    rows: Mapping[str, Row]
    names: Names
    ties: tuple[Tie, ...]
    chosen: tuple[Gap, ...]

    @classmethod
    def read(cls, keys: Keys, plugins: Plugins) -> Self:
        """The diagram of a problem that names no other file."""
        metres_in(keys.unit)
        rows, first, shapes = dict[str, Row](), 1, shape_finder(plugins)
        for name, given in keys.mechanisms.items():
            with located(place=f"mechanisms.{name}"):
                rows[name] = Row.read(name, given, keys.unit, first, shapes)
            first += len(given.phases)
        names, ties, chosen = Names(rows.values()), list[Tie](), dict[Gap, None]()
        for number, text in enumerate(keys.ties, 1):
            with located(place=f"ties.item {number}"):
                ties += (own := read_ties(number, text, names, keys.unit))
                if not keys.speed and any(t.unit == "s" and t.most < math.inf for t in own):
                    raise InputError('a longest time needs the shaft\'s "speed"')
        for number, words in enumerate(keys.longest, 1):
            with located(place=f"longest.item {number}"):
                row, start, end = names.of_row(words)
            chosen |= dict.fromkeys(row.angle(j % len(row.phases)) for j in range(start, end))
        return cls(keys, rows, names, tuple(ties), tuple(chosen))

    @cached_property
    def metres(self) -> float:
        """In its unit of length."""
        return metres_in(self.keys.unit)

    @cached_property
    def angles(self) -> Program:
        """The limits in angle, at the problem's speed, or at the highest if that is wanted."""
        fastest = self.fastest if self.keys.maximize == "speed" else None
        speed = fastest.value * (1 - 1e-11) if fastest else self.keys.speed or 0.0
        return attrs.evolve(self._still, speed=speed)

    @cached_property
    def levels(self) -> Program:
        """The limits in stroke."""
        limits = [Limit(Gap(0, 0), 0)]
        for row in self.rows.values():
            limits += _bounds(Gap(0, row.first), row.level, row.name, "level", suffix(row.unit))
            for j, phase in enumerate(row.phases):
                own = _bounds(row.move(j), phase.move, row.label(j), "move", suffix(row.unit))
                limits += own if phase.shape else (Limit(*limit[:2]) for limit in own)
        limits += (limit for tie in self.ties if tie.stroke for limit in tie.limits())
        return Program(len(self.sketch.levels), tuple(limits))

    @cached_property
    def fastest(self) -> Optimum | None:
        """The highest speed that any diagram within the limits allows."""
        return self._still.fastest()

    @cached_property
    def longest(self) -> Optimum | None:
        """The most that the chosen phases can take together."""
        return self.angles.longest(self.chosen) if self.chosen else None

    @cached_property
    def sketch(self) -> Timing:
        """The diagram as it is drawn, which may break limits."""
        return Timing.of(
            ([row.start.likely, *row.sketch[0]] for row in self.rows.values()),
            ([row.level.likely, *row.sketch[1]] for row in self.rows.values()),
        )

    @cached_property
    def mended(self) -> Timing:
        """The diagram nearest to the drawn one that keeps every limit."""
        angles, levels = self.nearest(self.angles), self.sketch.levels
        if angles is None:
            raise NoDesignError(self._conflict(self.angles))
        if (self.levels.slack(levels) < -TOLERANCE / 100).any():
            if (found := self.levels.nearest(list(self._level_aims()))) is None:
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
        return self.sketch if self.drawn else self.mended

    @cached_property
    def angle_ranges(self) -> dict[Gap, tuple[float, float]]:
        """The feasible range of each phase's angle and start, and of each precedence in angle."""
        phases = [(row, j) for row in self.rows.values() for j in range(len(row.phases))]
        gaps = [gap for row, j in phases for gap in (row.angle(j), row.place(j))]
        gaps += (each.gap for each in self.ties if not each.stroke)
        return self.angles.ranges(self.mended.angles, gaps)

    @cached_property
    def stroke_ranges(self) -> dict[Gap, tuple[float, float]]:
        """The feasible range of each phase's move, and of each precedence in stroke."""
        gaps = [row.move(j) for row in self.rows.values() for j in range(len(row.phases))]
        gaps += (each.gap for each in self.ties if each.stroke)
        return self.levels.ranges(self.mended.levels, gaps)

    def spans(self) -> Iterator[tuple[str, Span, Gap, bool]]:
        """Each number of the rows: its name, its bounds, its gap, and whether that is in stroke."""
        for row in self.rows.values():
            yield f"{row.name} start", row.start, row.place(0), False
            yield f"{row.name} level", row.level, Gap(0, row.first), True
            for j, phase in enumerate(row.phases):
                yield f"{row.label(j)} angle", phase.angle, row.angle(j), False
                yield f"{row.label(j)} move", phase.move, row.move(j), True

    def nearest(self, program: Program) -> Floats | None:
        """The angles nearest to the drawn ones that keep the limits of a program."""
        if (program.slack(self.sketch.angles) >= -TOLERANCE / 100).all():
            return self.sketch.angles
        return program.nearest(list(self._angle_aims()))

    def slack(self, timing: Timing) -> Iterator[tuple[Limit, float]]:
        """Each named limit, and what a diagram has to spare on it."""
        for program, x in zip((self.angles, self.levels), timing, strict=True):
            pairs = zip(program.limits, program.slack(x).tolist(), strict=True)
            yield from ((limit, slack) for limit, slack in pairs if limit.name)

    @cached_property
    def timed(self) -> list[Limit]:
        """The limits that ask for a least time."""
        return [limit for limit in self._still.limits if limit.per_speed > 0]

    def allowed_speed(self, timing: Timing) -> float | None:
        """The highest speed at which these very angles last long enough."""
        speeds = [(k.gap.of(timing.angles) - k.least) / k.per_speed for k in self.timed]
        return max(min(speeds), 0.0) if speeds else None

    @cached_property
    def _still(self) -> Program:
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
        limits += (limit for tie in self.ties if not tie.stroke for limit in tie.limits())
        return Program(len(self.sketch.angles), tuple(limits))

    def _angle_aims(self) -> Iterator[Aim]:
        for row in self.rows.values():
            cost = _OPEN if row.start.now is None else _DWELL
            yield Aim(row.place(0), row.start.likely, cost, cost)
            for j, (phase, size) in enumerate(zip(row.phases, row.sketch[0], strict=True)):
                cost = _MOVE if phase.shape else _DWELL
                if phase.angle.now is None:
                    cost *= _OPEN
                yield Aim(row.angle(j), size, cost, cost)
                yield Aim(row.place(j), row.place(j).of(self.sketch.angles), _SHIFTED, _SHIFTED)
                if phase.shape:
                    yield Aim(row.angle(j), size / 2, _SQUEEZED, 0)

    def _level_aims(self) -> Iterator[Aim]:
        for _, span, gap, stroke in self.spans():
            if stroke:
                cost = _OPEN if span.now is None else _DWELL
                yield Aim(gap, gap.of(self.sketch.levels), cost, cost)

    def _doubtful(self, tie: Tie) -> bool:
        return not tie.stroke and (not self.drawn or tie.gap.of(self.sketch.angles) < 0)

    def _conflict(self, program: Program) -> str:
        limits, miss, easing = program.conflict()
        timed = any(limit.per_speed for limit in limits) and program.speed
        listed = "; ".join(f"({k}) {limit.text}" for k, limit in enumerate(limits, 1))
        text = f"no diagram keeps all the limits{f' at {program.speed:g} rpm' if timed else ''}. "
        text += f"The fewest that conflict: {listed}. They miss by {miss:.6g}{limits[0].unit}."
        if easing > miss + TOLERANCE:
            text += f" With the others, limits must ease by {easing:.6g}{limits[0].unit} in all."
        named = {limit.name for limit in limits}
        if any(t.name in named and self._doubtful(t) for t in self.ties):
            text += ' If an event is meant a turn later, follow it with "in the next turn".'
        if timed and self.fastest:
            text += f" The highest speed that the limits allow is {self.fastest.value:.6g} rpm."
        return text


def _bounds(gap: Gap, span: Span, label: str, what: str, unit: str) -> Iterator[Limit]:
    verb = {"angle": "takes", "move": "moves", "start": "starts at", "level": "starts at level"}
    sides = ("least", "more", gap, 1, span.least), ("most", "less", -gap, -1, span.most)
    for side, beyond, signed, sign, bound in sides:
        if math.isfinite(bound):
            name, text = f"{label} {what}", f"{label} {verb[what]} {bound:g}{unit}"
            if span.free:
                name, text = f"{label} {side} {what}", f"{text} or {beyond}"
            yield Limit(signed, sign * bound, name, text, fixed=not span.free, unit=unit)
