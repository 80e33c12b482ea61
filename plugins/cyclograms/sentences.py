"""The parser of precedence constraints, which are sentences (docs/cyclograms.md#ties)."""

import math
import re
from typing import NamedTuple

from mechwright.core import InputError
from mechwright.engine import LARGEST

MAX_LENGTH = 300

_NUMBER = r"[-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?"
_UNIT = r"°|º|(?:degrees?|deg|ms|s|mm|cm|m|in|ft|мм|см|м)\b"
_SIZE = rf"{_NUMBER} ?(?:{_UNIT})?"
_AMOUNT = rf"(?:{_SIZE} to |(?:at least|at most|within|exactly) )?{_SIZE}"
_CLAUSE = rf"(?:({_AMOUNT}) )?(after|before|above|below)"
_EVENT = r"(?P<{0}>.+?) (?P<{0}_verb>starts|ends)"
_EVENT += r"(?: in the (?P<{0}_turn>same|next|previous) (?:turn|cycle))?"
_ALLOWING = rf"(?:,? allowing (?P<allowing>{_SIZE}(?: and {_SIZE})?)(?: for errors?)?)?"
_CLAUSES = rf"(?P<clauses>{_CLAUSE}(?: and {_CLAUSE})?)"
_BETWEEN = f"{_EVENT.format('a')} {_CLAUSES} (?:where )?{_EVENT.format('b')}{_ALLOWING}"
_LASTS = rf"(?P<a>.+) lasts (?P<amount>{_AMOUNT}){_ALLOWING}"
_CLOSE = r"(?= in the \w+ (?:turn|cycle)|,? allowing |$)"
# Other ways to say the same, in the order in which they are rewritten.
_SAME = (
    (r"\.$", ""),
    (r" (?:must|shall|should) (start|begin|end|finish|last) ", r" \1s "),
    (r" begins\b", " starts"),
    (r" finishe?s\b", " ends"),
    (rf"(after|before) the (start|end) of (.+?){_CLOSE}", r"\1 \3 \2s"),
    (rf" (starts|ends) at ({_SIZE}){_CLOSE}", r" \1 \2 after the turn starts"),
    (
        rf" (starts|ends) (?:by|no later than) ({_SIZE}){_CLOSE}",
        r" \1 at most \2 after the turn starts",
    ),
    (rf" no earlier than(?= {_SIZE} after)| no later than(?= {_SIZE} before)", " at least"),
    (rf" no later than(?= {_SIZE} after)| no earlier than(?= {_SIZE} before)", " at most"),
    (rf" no earlier than ({_SIZE}){_CLOSE}", r" at least \1 after the turn starts"),
    (r"(starts|ends) no earlier than ", r"\1 after "),
    (r"(starts|ends) no later than ", r"\1 before "),
    (rf" (?:no less|(?<!no )(?<!not )more) than(?= {_NUMBER})", " at least"),
    (rf" (?:no more|(?<!no )(?<!not )less) than(?= {_NUMBER})", " at most"),
    (rf" (?:between|at least) ({_SIZE}) and (?:at most )?({_SIZE})", r" \1 to \2"),
    (
        rf" (?:from )?({_SIZE}) ?(?:[-–]| to) ?({_SIZE})(?= after| before| above| below|$)",
        r" \1 to \2",
    ),
    (rf" within ({_SIZE}) of ", r" -\1 to \1 after "),
    (r"(starts|ends|turn|and) when ", r"\1 0 after "),
    (r"(starts|ends|turn|and) level with ", r"\1 0 above "),
)
_TURNS = {"same": 0, "next": 1, "previous": -1}

Size = tuple[float, str]
"""A number and its unit, which may be empty."""


class EventName(NamedTuple):
    """The start or the end of the mechanism or phase that some words name."""

    words: str
    ends: bool


class Clause(NamedTuple):
    """The bounds of a gap, and any allowance. If `forward`, the first event is the greater."""

    least: Size
    most: Size
    stroke: bool
    forward: bool
    allowance: Size | None


class Sentence(NamedTuple):
    """A parsed precedence constraint.

    `turns` is the number of turns by which the first event follows the second, if that is stated.
    """

    first: EventName
    second: EventName
    clauses: tuple[Clause, ...]
    turns: int | None


def parse(text: str) -> Sentence:
    """Parse a sentence whose words are one space apart."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"a tie may have at most {MAX_LENGTH} characters")
    words = text.lower().replace("−", "-")
    for pattern, plain in _SAME:
        words = re.sub(pattern, plain, words)
    if found := re.fullmatch(_BETWEEN, words):
        first, second = (EventName(found[key], found[f"{key}_verb"] == "ends") for key in "ab")
        said = found["a_turn"], found["b_turn"]
        turns = _TURNS[said[0] or "same"] - _TURNS[said[1] or "same"] if any(said) else None
        clauses = re.findall(_CLAUSE, found["clauses"])
    elif found := re.fullmatch(_LASTS, words):
        first, second, turns = EventName(found["a"], True), EventName(found["a"], False), 0
        clauses = [(found["amount"], "after")]
    else:
        raise unreadable(text)
    allowances: list[Size | None] = [*_sizes(found["allowing"] or "")] or [None] * len(clauses)
    if len(allowances) != len(clauses):
        raise InputError("give one allowance for each gap that the tie bounds, in the same order")
    parts = tuple(
        Clause(*_bounds(amount), way in ("above", "below"), way in ("after", "above"), allowance)
        for (amount, way), allowance in zip(clauses, allowances, strict=True)
    )
    if len(parts) == 2 and parts[0].stroke == parts[1].stroke:
        raise InputError('it bounds one gap twice. Write "between 5° and 20°", or two ties.')
    return Sentence(first, second, parts, turns)


def unreadable(text: str) -> InputError:
    """Return the error for a sentence that is not one precedence constraint."""
    return InputError(
        f'cannot read "{text}". Write one tie to a sentence, as in "A starts at least 9° after B '
        'ends", "A ends 2 to 5 mm below where B starts" or "A lasts at most 90°".'
    )


def _sizes(words: str) -> list[Size]:
    sizes = [(float(n), unit) for n, unit in re.findall(rf"({_NUMBER}) ?({_UNIT})?", words)]
    if any(not abs(number) <= LARGEST for number, _ in sizes):
        raise InputError(f"its numbers must be within ±{LARGEST:g}")
    return sizes


def _bounds(amount: str) -> tuple[Size, Size]:
    """Return an amount's lower and upper bounds. In a range, one unit may serve both."""
    sizes = _sizes(amount) or [(0.0, "")]
    (least, unit), most = sizes[0], sizes[-1]
    if not amount or amount.startswith("at least"):
        most = math.inf, unit
    elif amount.startswith(("at most", "within")):
        least = 0.0 if amount.startswith("within") else -math.inf
    return (least, unit or most[1]), most
