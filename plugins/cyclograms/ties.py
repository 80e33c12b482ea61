"""Ties between corners: what a designer's sentences ask of the diagram."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from mechwright.core import InputError
from mechwright.engine import metres_in, suffix
from mechwright.plugins.cyclograms.names import Names
from mechwright.plugins.cyclograms.programs import TOLERANCE, Gap, Limit
from mechwright.plugins.cyclograms.rows import Row, Timing
from mechwright.plugins.cyclograms.sentences import Clause, Event, Size, parse, unreadable

_SECONDS = {"s": 1.0, "ms": 1e-3}


class Corner(NamedTuple):
    """A corner of a row, by its number there. Without a row it is the turn's start or end.

    If it was named as the end of something, that began at the corner `since`.
    """

    row: Row | None
    number: int
    since: int

    @property
    def place(self) -> Gap:
        """Its shaft angle."""
        return self.row.place(self.number) if self.row else Gap(0, 0, 360.0 * self.number)

    @property
    def known(self) -> tuple[float, float]:
        """The stretch of shaft angle in which it is drawn."""
        if self.row is None:
            return self.place.offset, self.place.offset
        low, high = self.row.known(self.number % len(self.row.phases))
        return low + self.place.offset, high + self.place.offset


class Tie(NamedTuple):
    """One projection of a vector from `tail` to `head`: in angle, or in `stroke`.

    The bounds are in `unit`, which may be "s". `error` narrows them on both sides. `carried` is the
    number of turns that were added to the gap without being asked for.
    """

    name: str
    text: str
    tail: Corner
    head: Corner
    gap: Gap
    stroke: bool
    unit: str
    least: float
    most: float
    error: float
    carried: int = 0

    @property
    def gap_unit(self) -> str:
        """That of the gap itself, and of the error."""
        return self.unit if self.stroke else "°"

    def limits(self) -> Iterator[Limit]:
        """Its lower bound and its upper one, where it has them."""
        text, unit = f'{self.name}, "{self.text}"', suffix(self.gap_unit)
        if self.error:
            text += f" with {self.error:g}{unit} for error"
        for gap, bound in ((self.gap, self.least), (-self.gap, -self.most)):
            if math.isfinite(bound):
                fixed, per_speed = (0, 6 * bound) if self.unit == "s" else (bound, 0)
                yield Limit(gap, fixed + self.error, self.name, text, per_speed, unit=unit)

    def slack(self, timing: Timing, speed: float) -> float:
        """What a timing has to spare on it, at a speed."""
        slacks = (
            timing.measure(k.gap, self.stroke) - k.least - k.per_speed * speed
            for k in self.limits()
        )
        return round(min(slacks), 9)


def read_ties(number: int, text: str, names: Names, unit: str) -> list[Tie]:
    """The one or two projections that a sentence bounds. Lengths are given in `unit`."""
    first, second, clauses, turns = parse(text := " ".join(text.split()))
    corners, ties = [_corner(event, names, text) for event in (second, first)], []
    for clause in clauses:
        tail, head = corners if clause.forward else corners[::-1]
        own = _stroke_unit(tail, head) if clause.stroke else "°"
        least, most, given = _bounds(clause, own, unit)
        error = _error(clause, tail, head, own, unit)
        if given != "s" and least < most < least + 2 * error:
            raise InputError(f"its allowance, {error:g}{suffix(own)} each way, leaves no range")
        gap, carried = Gap(tail.place.later, head.place.later), 0
        if not clause.stroke:
            if turns is None:
                carried = _carried(tail, head, *((least, most) if given == "°" else (0, math.inf)))
            whole = carried + (turns or 0) * (1 if clause.forward else -1)
            gap = gap._replace(offset=head.place.offset - tail.place.offset + 360 * whole)
        name = f"tie {number} stroke" if clause.stroke and len(clauses) > 1 else f"tie {number}"
        ties.append(
            Tie(name, text, tail, head, gap, clause.stroke, given, least, most, error, carried)
        )
    return ties


def _corner(event: Event, names: Names, text: str) -> Corner:
    try:
        row, start, end = names.find(event.words)
    except InputError:
        if re.search(r"\b(starts|ends|after|before|never|not)\b", event.words):
            raise unreadable(text) from None
        raise
    return Corner(row, end if event.ends else start, start)


def _stroke_unit(tail: Corner, head: Corner) -> str:
    if tail.row is None or head.row is None:
        raise InputError("the turn has no level to be above or below")
    if tail.row.unit != head.row.unit:
        names = f'"{tail.row.name}" and "{head.row.name}"'
        raise InputError(f"of {names} one swings and one slides, so their levels do not compare")
    return tail.row.unit


def _bounds(clause: Clause, own: str, unit: str) -> tuple[float, float, str]:
    """The least and the most, and their unit: the gap's `own`, or seconds."""
    sizes = clause.least, clause.most
    if not clause.stroke and all(given in _SECONDS for _, given in sizes):
        (least, most), own = (number * _SECONDS[given] for number, given in sizes), "s"
    else:
        least, most = (_converted(size, own, unit) for size in sizes)
    if least > most:
        raise InputError("its range must rise")
    return least, most, own


def _error(clause: Clause, tail: Corner, head: Corner, own: str, unit: str) -> float:
    """A mechanism's own error does not part two of its own corners."""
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


def _carried(tail: Corner, head: Corner, least: float, most: float) -> int:
    """The turns to add to a gap that is drawn across the end of the turn.

    A head that is drawn within what the tail ends is early in that turn, and not late in the next.
    """
    low, high = head.known[0] - tail.known[1], head.known[1] - tail.known[0]
    begun = tail._replace(number=tail.since).known[1] - tail.known[0]
    floor = min(min(0.0, least if math.isfinite(least) else most) - 180, begun + TOLERANCE)
    apart = tail.row and head.row and tail.row is not head.row
    ceiling = most + 180 if math.isfinite(most) else max(least, 0.0) + (270 if apart else 361)
    if high < floor:
        return math.ceil((floor - high) / 360)
    return -math.floor((low - ceiling) / 360 + 1) if low >= ceiling else 0
