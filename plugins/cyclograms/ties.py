"""Ties between corners, read from a designer's sentences (docs/cyclograms.md#ties)."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from mechwright.core import LARGEST, InputError, metres_in
from mechwright.plugins.cyclograms.names import Names
from mechwright.plugins.cyclograms.programs import Gap, Limit
from mechwright.plugins.cyclograms.rows import Row, Timing, suffix

MAX_LENGTH = 300

_NUMBER = r"[-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?"
_UNIT = r"°|º|(?:degrees?|deg|ms|s|mm|cm|m|in|ft|мм|см|м)\b"
_SIZE = rf"{_NUMBER} ?(?:{_UNIT})?"
_BOUND = "at least|no less than|at most|no more than|within|exactly"
_AMOUNT = rf"(?:between {_SIZE} and |(?:from )?{_SIZE} to |(?:{_BOUND}) )?{_SIZE}"
_CLAUSE = rf"(?:({_AMOUNT}) )?(after|before|above|below)|(when|level with)"
_EVENT = r"(?P<{0}>.+?) (?P<{0}_verb>starts|begins|ends|finishes)"
_EVENT += r"(?: in the (?P<{0}_turn>same|next|previous) (?:turn|cycle))?"
_ALLOWING = rf"(?:,? allowing (?P<allowing>{_SIZE}(?: and {_SIZE})?)(?: for errors?)?)?\.?"
_CLAUSES = rf"(?P<clauses>(?:{_CLAUSE})(?: and (?:{_CLAUSE}))?)"
_BETWEEN = f"{_EVENT.format('a')} {_CLAUSES} (?:where )?{_EVENT.format('b')}{_ALLOWING}"
_LASTS = rf"(?P<a>.+) lasts (?P<amount>{_AMOUNT}){_ALLOWING}"
_TURNS = {None: 0, "same": 0, "next": 1, "previous": -1}
_SECONDS = {"s": 1.0, "ms": 1e-3}
_HOW = (
    'Write it as "A starts at least 9° after B ends", "A ends 2 to 5 mm below where B starts, '
    'allowing 0.1 mm for error", or "A lasts at most 90°".'
)


class Corner(NamedTuple):
    """A corner of a row, by its number there. Without a row it is the turn's start or end."""

    row: Row | None
    number: int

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
        for gap, bound in ((self.gap, self.least), (-self.gap, -self.most)):
            if math.isfinite(bound):
                fixed, per_speed = (0, 6 * bound) if self.unit == "s" else (bound, 0)
                text = f'{self.name}, "{self.text}"'
                yield Limit(
                    gap, fixed + self.error, self.name, text, per_speed, unit=suffix(self.gap_unit)
                )

    def slack(self, timing: Timing, speed: float) -> float:
        """What a timing has to spare on it, at a speed."""
        x = timing[self.stroke]
        spare = min(k.gap.of(x) - k.least - k.per_speed * speed for k in self.limits())
        return round(spare, 9)


def read_ties(number: int, text: str, names: Names, unit: str) -> list[Tie]:
    """The one or two projections that a sentence bounds. Lengths are given in `unit`."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"a tie may have at most {MAX_LENGTH} characters")
    text = " ".join(text.split())
    words = text.replace("−", "-")
    if found := re.fullmatch(_BETWEEN, words, re.IGNORECASE):
        first, second = (_corner(found, key, names) for key in "ab")
        said = [found[f"{key}_turn"] and found[f"{key}_turn"].lower() for key in "ab"]
        turns = _TURNS[said[0]] - _TURNS[said[1]] if any(said) else None
        clauses = [
            ("0", "after" if same == "when" else "above") if same else (amount, way)
            for amount, way, same in re.findall(_CLAUSE, found["clauses"].lower())
        ]
    elif found := re.fullmatch(_LASTS, words, re.IGNORECASE):
        row, start, end = names.of_row(found["a"])
        first, second, turns = Corner(row, end), Corner(row, start), 0
        clauses = [(found["amount"].lower(), "after")]
    else:
        raise InputError(f'cannot read "{text}". {_HOW}')
    allowances = _sizes((found["allowing"] or "").lower())
    if allowances and len(allowances) != len(clauses):
        raise InputError("give one allowance for each gap that the tie bounds, in the same order")
    ties = []
    for k, (amount, way) in enumerate(clauses):
        stroke, forward = way in ("above", "below"), way in ("after", "above")
        tail, head = (second, first) if forward else (first, second)
        own = _stroke_unit(tail, head) if stroke else "°"
        least, most, given = _bounds(amount, own, unit, timed=not stroke)
        error = _converted(*allowances[k], own, unit) if allowances else 0.0
        if error < 0 or (error and least == most):
            raise InputError("an allowance must be above 0, and an exact gap can have none")
        if least < most:
            rows = [row.keys for row in dict.fromkeys((tail.row, head.row)) if row]
            error += sum(each.stroke_error if stroke else each.angle_error for each in rows)
        gap, carried = Gap(tail.place.later, head.place.later), 0
        if not stroke:
            if turns is None:
                carried = _carried(tail, head, *((least, most) if given == "°" else (0, math.inf)))
            whole = carried + (turns or 0) * (1 if forward else -1)
            gap = gap._replace(offset=head.place.offset - tail.place.offset + 360 * whole)
        name = f"tie {number}" + " stroke" * (stroke and len(clauses) > 1)
        ties.append(Tie(name, text, tail, head, gap, stroke, given, least, most, error, carried))
    if len(ties) == 2 and ties[0].stroke == ties[1].stroke:
        raise InputError('it bounds one gap twice. Write "between 5° and 20°", or two ties.')
    return ties


def _corner(found: re.Match[str], key: str, names: Names) -> Corner:
    row, start, end = names.find(found[key])
    return Corner(row, start if found[f"{key}_verb"].lower() in ("starts", "begins") else end)


def _stroke_unit(tail: Corner, head: Corner) -> str:
    if tail.row is None or head.row is None:
        raise InputError("the turn has no level to be above or below")
    if tail.row.unit != head.row.unit:
        names = f'"{tail.row.name}" and "{head.row.name}"'
        raise InputError(f"of {names} one swings and one slides, so their levels do not compare")
    return tail.row.unit


def _sizes(words: str) -> list[tuple[float, str]]:
    """Each number with its unit. In a range, the first may leave its unit to the second."""
    sizes = [(float(n), unit) for n, unit in re.findall(rf"({_NUMBER}) ?({_UNIT})?", words)]
    if any(not abs(number) <= LARGEST for number, _ in sizes):
        raise InputError(f"its numbers must be within ±{LARGEST:g}")
    return sizes


def _bounds(amount: str, own: str, unit: str, *, timed: bool) -> tuple[float, float, str]:
    """The least and the most, and their unit: the gap's `own`, or seconds."""
    sizes = _sizes(amount) or [(0.0, "")]
    sizes = [(number, given or sizes[-1][1]) for number, given in sizes]
    if timed and all(given in _SECONDS for _, given in sizes):
        numbers, own = [number * _SECONDS[given] for number, given in sizes], "s"
    else:
        numbers = [_converted(*size, own, unit) for size in sizes]
    least, most = numbers[0], numbers[-1]
    if not amount or amount.startswith(("at least", "no less")):
        most = math.inf
    elif amount.startswith(("at most", "no more", "within")):
        least = 0.0 if amount.startswith("within") else -math.inf
    if least > most:
        raise InputError(f'the range "{amount}" must rise')
    return least, most, own


def _converted(number: float, given: str, own: str, unit: str) -> float:
    angular = given.startswith(("°", "º", "deg"))
    if given and (angular != (own == "°") or given in _SECONDS):
        wanted = "degrees" if own == "°" else f"a length, such as {unit}"
        raise InputError(f'"{number:g} {given}" must be {"in " * (own == "°")}{wanted}')
    return number if angular or not given else number * metres_in(given) / metres_in(unit)


def _carried(tail: Corner, head: Corner, least: float, most: float) -> int:
    """The turns to add to a gap that is drawn across the end of the turn."""
    low, high = head.known[0] - tail.known[1], head.known[1] - tail.known[0]
    floor = min(0.0, least if math.isfinite(least) else most) - 180
    ceiling = most + 180 if math.isfinite(most) else max(least, 0.0) + 360
    if high < floor:
        return math.ceil((floor - high) / 360)
    return -math.floor((low - ceiling) / 360 + 1) if low >= ceiling else 0
