"""A cyclogram's rows: each mechanism's sequence of phases, and the events between them."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from mechwright.core import Floats, InputError, structure
from mechwright.engine import located, suffix, unknown
from mechwright.plugins.cyclograms.keys import PhaseKeys, RowKeys, SpanKeys
from mechwright.plugins.cyclograms.programs import TOLERANCE, Gap
from mechwright.plugins.cyclograms.shapes import MoveShape

_FURTHEST = 3600


class Timing(NamedTuple):
    """The values of a diagram: the shaft angle and the level at each event."""

    angles: Floats
    levels: Floats

    @classmethod
    def of(cls, angles: Iterable[Sequence[float]], levels: Iterable[Sequence[float]]) -> Self:
        """Build a timing from each row's start and phase angles, and its level and moves."""

        def accumulated(rows: Iterable[Sequence[float]]) -> Floats:
            return np.concatenate([np.zeros(1), *(np.cumsum(row[:-1]) for row in rows)])

        return cls(accumulated(angles), accumulated(levels))

    def measure(self, gap: Gap, stroke: bool) -> float:
        """Return the size of a gap between levels if `stroke`, and else between angles."""
        return gap.of(self.levels if stroke else self.angles)


class Span(NamedTuple):
    """A number from `least` to `most`, and as it is drawn `now`, if it is."""

    now: float | None
    least: float
    most: float

    @classmethod
    def read(cls, given: Any, place: str, floor: float = -math.inf) -> Self:
        """Read a key. A number is fixed; a pair, a table of `SpanKeys` or "rest" is free."""
        if isinstance(given, str):
            if given != "rest":
                cause = f'expected a number, a range, a table or "rest"; found {given!r:.60}'
                raise InputError(cause, place=place)
            keys = SpanKeys()
        elif isinstance(given, Mapping):
            keys = structure(given, SpanKeys, place)
        elif isinstance(given, list | tuple | np.ndarray):
            low, high = structure(given, tuple[float, float], place)
            keys = SpanKeys(least=low, most=high)
        else:
            value = structure(given, float, place)
            keys = SpanKeys(now=value, least=value, most=value)
        for number in (keys.now, keys.least, keys.most):
            if number is not None and number < floor:
                raise InputError(f"it must be at least {floor:g}, not {number:g}", place=place)
        least = floor if keys.least is None else keys.least
        most = math.inf if keys.most is None else keys.most
        if least > most:
            raise InputError(f"its least, {least:g}, is above its most, {most:g}", place=place)
        return cls(least if least == most and keys.now is None else keys.now, least, most)

    @property
    def free(self) -> bool:
        """Whether the number may change."""
        return self.least < self.most

    @property
    def likely(self) -> float:
        """The value as drawn; or else the middle of a finite range; or else the nearest to 0."""
        if self.now is not None:
            return self.now
        middle = (self.least + self.most) / 2
        return middle if math.isfinite(middle) else min(max(0.0, self.least), self.most)

    @property
    def known(self) -> tuple[float, float]:
        """The range in which the number is drawn: a single value if `now` is given."""
        return (self.least, self.most) if self.now is None else (self.now, self.now)


@attrs.frozen
class Phase:
    """A move or a dwell of one mechanism. A dwell has no `shape`. `least_time` is in seconds."""

    name: str
    angle: Span
    move: Span
    least_time: float
    shape: MoveShape | None


@attrs.frozen(eq=False)
class Row:
    """One mechanism of the diagram.

    Its events are numbered from `first` in the whole diagram. The event that ends its last phase is
    its first again, one turn later. `working` gives the events at which the mechanism as a whole
    starts and ends.
    """

    name: str
    keys: RowKeys
    unit: str
    first: int
    start: Span
    level: Span
    phases: tuple[Phase, ...]
    working: tuple[int, int]

    @classmethod
    def read(
        cls,
        name: str,
        keys: RowKeys,
        unit: str,
        first: int,
        shapes: Callable[[PhaseKeys], MoveShape],
    ) -> Self:
        """Read an entry of `[mechanisms]`, whose lengths are in `unit`."""
        phases = list[Phase]()
        shapes(PhaseKeys(law=keys.law))  # check the row's law here, so that no phase is blamed
        for number, given in enumerate(keys.phases, 1):
            with located(place=f"phases.item {number}"):
                angle, move = Span.read(given.angle, "angle", 0), Span.read(given.move, "move")
                shape = shapes(attrs.evolve(given, law=given.law or keys.law))
                own = given.name.strip() or f"phase {number}"
                if own in (phase.name for phase in phases):
                    raise InputError(f'an earlier phase is called "{own:.60}" too', place="name")
            moves = bool(move.least or move.most)
            phases.append(Phase(own, angle, move, given.least_time or 0, shape if moves else None))
        start, unit = Span.read(keys.start, "start"), "°" if keys.swings else unit
        if any(_FURTHEST < abs(number or 0) < math.inf for number in start):
            raise InputError(f"it must be within ±{_FURTHEST}°", place="start")
        middle = 180.0 if start.now is None and start.least == -start.most else start.likely
        least = start.least if math.isfinite(start.least) else min(middle, start.most) - 180
        most = start.most if math.isfinite(start.most) else max(middle, start.least) + 180
        _check_sum([phase.angle for phase in phases], 360, "angles", "°")
        _check_sum([phase.move for phase in phases], 0, "moves", suffix(unit))
        start, level = Span(start.now, least, most), Span.read(keys.level, "level")
        return cls(name, keys, unit, first, start, level, tuple(phases), _working(keys, phases))

    def node(self, event: int) -> int:
        """Return the number, in the whole diagram, of one of the row's events."""
        return self.first + event % len(self.phases)

    def place(self, event: int) -> Gap:
        """Return the gap that is an event's shaft angle."""
        return Gap(0, self.node(event), 360.0 * (event // len(self.phases)))

    def angle(self, phase: int) -> Gap:
        """Return the gap that is a phase's angle."""
        return Gap(self.node(phase), *self.place(phase + 1)[1:])

    def move(self, phase: int) -> Gap:
        """Return the gap, between levels, that is a phase's move."""
        return Gap(self.node(phase), self.node(phase + 1))

    def events(self, timing: Timing) -> tuple[Floats, Floats]:
        """Return the angles and the levels of the row's events, with both ends of the turn."""
        angles, levels = (each[self.first : self.first + len(self.phases)] for each in timing)
        angles = np.maximum.accumulate(np.append(angles, angles[0] + 360))
        return angles, np.append(levels, levels[0])

    def known(self, event: int) -> tuple[float, float]:
        """Return the range of shaft angle in which an event is drawn, given the open angles."""
        spans = np.array([phase.angle.known for phase in self.phases])
        before, after = spans[:event].sum(axis=0), spans[event:].sum(axis=0)
        low, high = self.start.known
        return low + max(before[0], 360 - after[1]), high + min(before[1], 360 - after[0])

    def instant_moves(self, timing: Timing) -> list[str]:
        """Name the phases that would have to move in zero angle."""
        angles, levels = map(np.diff, self.events(timing))
        found = (angles <= TOLERANCE) & (abs(levels) > TOLERANCE)
        return [self.label(j) for j in np.flatnonzero(found).tolist()]

    def label(self, phase: int) -> str:
        """Return a phase's full name."""
        return f"{self.name} {self.phases[phase].name}"

    @cached_property
    def drawn(self) -> bool:
        """Whether the problem gives all the row's numbers, but for one angle and one move."""
        spans = zip(*((phase.angle, phase.move) for phase in self.phases), strict=True)
        closed = all(sum(span.now is None for span in each) <= 1 for each in spans)
        return closed and None not in (self.start.now, self.level.now)

    @cached_property
    def as_drawn(self) -> tuple[list[float], list[float]]:
        """The angles and the moves as drawn. Those left open share the remainder equally."""
        angles = [p.angle.least if p.angle.now is None else p.angle.now for p in self.phases]
        moves = [phase.move.likely for phase in self.phases]
        return (
            list(_shared(angles, [p.angle.now is None for p in self.phases], 360)),
            list(_shared(moves, [p.move.now is None for p in self.phases], 0)),
        )


def _shared(values: Sequence[float], open_: Sequence[bool], total: float) -> Iterator[float]:
    share = (total - sum(values)) / max(sum(open_), 1)
    for value, free in zip(values, open_, strict=True):
        yield max(value + share if free else value, 0 if total else -math.inf)


def _check_sum(spans: Sequence[Span], total: float, what: str, unit: str) -> None:
    """Refuse drawn values that cannot sum to `total`. Conflicts of bounds are found later."""
    drawn = [span.now for span in spans if span.now is not None]
    excess, whole = sum(drawn) - total, len(drawn) == len(spans)
    if (whole or (total and excess > 0)) and abs(excess) > TOLERANCE / 100:
        cause = f"the {what} that are given sum to {sum(drawn):.10g}{unit}, not {total:g}{unit}"
        advice = '. Change one, or make it "rest".' if whole else ""
        raise InputError(cause + advice, place="phases")


def _working(keys: RowKeys, phases: Sequence[Phase]) -> tuple[int, int]:
    """Return the events that start and end a row's work: by default, its first and last move."""
    names = [phase.name for phase in phases]
    chosen = [j for j, phase in enumerate(phases) if phase.shape] or [0, len(phases) - 1]
    if keys.working is not None:
        if len(keys.working) not in (1, 2):
            raise InputError("give one phase, or the first and the last", place="working")
        chosen = []
        for given in keys.working:
            if type(given) is int and 1 <= given <= len(names):
                given = names[given - 1]
            if given not in names:
                raise InputError(unknown("phase", given, names), place="working")
            chosen.append(names.index(given))
    first, last = chosen[0], chosen[-1]
    return first, last + 1 + (len(phases) if last < first else 0)
