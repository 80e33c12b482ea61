"""Precedence constraints between events, which a problem file calls `ties`."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from mechwright.core import InputError
from mechwright.engine import metres_in, suffix
from mechwright.plugins.cyclograms.names import Names
from mechwright.plugins.cyclograms.programs import TOLERANCE, Gap, Limit
from mechwright.plugins.cyclograms.rows import Row, Timing
from mechwright.plugins.cyclograms.sentences import Clause, EventName, Size, parse, unreadable

_SECONDS = {"s": 1.0, "ms": 1e-3}


class Event(NamedTuple):
    """An event of a row, by its number there; or the turn's start or end if `row` is None.

    If it was named as the end of an interval, `since` is the event that starts that interval.
    """

    row: Row | None
    number: int
    since: int

    @property
    def place(self) -> Gap:
        """The gap that is the event's shaft angle."""
        return self.row.place(self.number) if self.row else Gap(0, 0, 360.0 * self.number)

    @property
    def known(self) -> tuple[float, float]:
        """The range of shaft angle in which the event is drawn."""
        if self.row is None:
            return self.place.offset, self.place.offset
        low, high = self.row.known(self.number % len(self.row.phases))
        return low + self.place.offset, high + self.place.offset


class Precedence(NamedTuple):
    """Bounds on the gap from event `tail` to event `head`: in angle, or in `stroke`.

    The bounds are in `unit`, which may be "s". `error` narrows them on both sides. `carried` is the
    number of turns that were added to the gap without being stated.
    """

    name: str
    text: str
    tail: Event
    head: Event
    gap: Gap
    stroke: bool
    unit: str
    least: float
    most: float
    error: float
    carried: int = 0

    @property
    def gap_unit(self) -> str:
        """The unit of the gap and of the error."""
        return self.unit if self.stroke else "°"

    def limits(self) -> Iterator[Limit]:
        """Yield the lower and the upper bound, where they are finite."""
        text, unit = f'{self.name}, "{self.text}"', suffix(self.gap_unit)
        if self.error:
            text += f" with {self.error:g}{unit} for error"
        for gap, bound in ((self.gap, self.least), (-self.gap, -self.most)):
            if math.isfinite(bound):
                fixed, per_speed = (0, 6 * bound) if self.unit == "s" else (bound, 0)
                yield Limit(gap, fixed + self.error, self.name, text, per_speed, unit=unit)

    def slack(self, timing: Timing, speed: float) -> float:
        """Return the least slack in a timing, at a speed."""
        x = timing.levels if self.stroke else timing.angles
        return round(min(k.gap.of(x) - k.least - k.per_speed * speed for k in self.limits()), 9)


def read_precedences(number: int, text: str, names: Names, unit: str) -> Iterator[Precedence]:
    """Read a sentence, which bounds an angle, a stroke or both. Lengths are in `unit`."""
    first, second, clauses, turns = parse(text := " ".join(text.split()))
    events = [_event(named, names, text) for named in (second, first)]
    for clause in clauses:
        stroke = clause.stroke
        tail, head = events if clause.forward else events[::-1]
        own = _stroke_unit(tail, head) if stroke else "°"
        least, most, given = _bounds(clause, own, unit)
        error = _error(clause, tail, head, own, unit)
        if given != "s" and least < most < least + 2 * error:
            raise InputError(f"its allowance, {error:g}{suffix(own)} each way, leaves no range")
        gap, carried = Gap(tail.place.later, head.place.later), 0
        if not stroke:
            if turns is None:
                carried = _carried(tail, head, *((least, most) if given == "°" else (0, math.inf)))
            whole = carried + (turns or 0) * (1 if clause.forward else -1)
            gap = gap._replace(offset=head.place.offset - tail.place.offset + 360 * whole)
        name = f"tie {number} stroke" if stroke and len(clauses) > 1 else f"tie {number}"
        yield Precedence(name, text, tail, head, gap, stroke, given, least, most, error, carried)


def _event(named: EventName, names: Names, text: str) -> Event:
    try:
        row, start, end = names.find(named.words)
    except InputError:
        if re.search(r"\b(starts|ends|after|before|never|not)\b", named.words):
            raise unreadable(text) from None
        raise
    return Event(row, end if named.ends else start, start)


def _stroke_unit(tail: Event, head: Event) -> str:
    if tail.row is None or head.row is None:
        raise InputError("the turn has no level to be above or below")
    if tail.row.unit != head.row.unit:
        names = f'"{tail.row.name}" and "{head.row.name}"'
        raise InputError(f"of {names} one swings and one slides, so their levels do not compare")
    return tail.row.unit


def _bounds(clause: Clause, own: str, unit: str) -> tuple[float, float, str]:
    """Return a clause's lower and upper bounds, and their unit: the gap's `own`, or seconds."""
    sizes = clause.least, clause.most
    if not clause.stroke and all(given in _SECONDS for _, given in sizes):
        (least, most), own = (number * _SECONDS[given] for number, given in sizes), "s"
    else:
        least, most = (_converted(size, own, unit) for size in sizes)
    if least > most:
        raise InputError("its range must rise")
    return least, most, own


def _error(clause: Clause, tail: Event, head: Event, own: str, unit: str) -> float:
    """Return a gap's allowance. A mechanism's error does not count between its own events."""
    error = _converted(clause.allowance, own, unit) if clause.allowance else 0.0
    exact = clause.least == clause.most
    if error < 0 or (error and exact):
        raise InputError("an allowance must be above 0, and an exact gap can have none")
    rows = [row.keys for row in (tail.row, head.row) if row and tail.row is not head.row]
    errors = (each.stroke_error if clause.stroke else each.angle_error for each in rows)
    return error if exact else error + sum(errors)


def _converted(size: Size, own: str, unit: str) -> float:
    number, given = size
    angular = given.startswith(("°", "º", "deg"))
    if given and (angular != (own == "°") or given in _SECONDS):
        wanted = "degrees" if own == "°" else f"a length, such as {unit}"
        raise InputError(f'"{given}" is not a unit for this: give {wanted}')
    return number if angular or not given else number * metres_in(given) / metres_in(unit)


def _carried(tail: Event, head: Event, least: float, most: float) -> int:
    """Return the turns to add to a gap that is drawn across the end of the turn.

    If the head is drawn within the interval that the tail ends, it counts as early in that turn,
    and not late in the next.
    """
    low, high = head.known[0] - tail.known[1], head.known[1] - tail.known[0]
    begun = tail._replace(number=tail.since).known[1] - tail.known[0]
    floor = min(min(0.0, least if math.isfinite(least) else most) - 180, begun + TOLERANCE)
    apart = tail.row and head.row and tail.row is not head.row
    ceiling = most + 180 if math.isfinite(most) else max(least, 0.0) + (270 if apart else 361)
    if high < floor:
        return math.ceil((floor - high) / 360)
    return -math.floor((low - ceiling) / 360 + 1) if low >= ceiling else 0
