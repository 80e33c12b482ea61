"""Translating a search of the catalogue into SQL conditions."""

from collections.abc import Iterator
from typing import Any

import attrs

from mechwright.catalogue.entry import ERRORS, FunctionKind, PathKind, error_index
from mechwright.catalogue.store import folded, label_of
from mechwright.core import InputError

_MOST_WORDS = 100


@attrs.frozen(kw_only=True)
class Query:
    """The terms of a search. Counts and kinds must match, measures are minima and errors maxima."""

    words: str = ""
    links: int | None = None
    pivots: int | None = None
    group_class: int | None = None
    regulators: int | None = None
    full_rotation: bool | None = None
    kind: str | None = None
    machine: str | None = None
    path: PathKind | None = None
    function: FunctionKind | None = None
    transmission_angle: float | None = None
    time_ratio: float | None = None
    dwell: float | None = None
    dwell_error: float | None = None
    straight: float | None = None
    straight_error: float | None = None
    own: bool | None = None

    def conditions(self) -> Iterator[tuple[str, Any]]:
        """Yield SQL conditions, each with its one parameter. The user's text is only in that."""
        if len(words := folded(self.words).split()) > _MOST_WORDS:
            raise InputError(f"give at most {_MOST_WORDS}", place="words")
        yield from (("instr(words, ?)", f" {word}") for word in words)
        for key, value in attrs.asdict(self).items():
            if value is None or key in ("words", "own"):
                continue
            trait = f"json_extract(traits, '$.{key}')"
            if key in ("kind", "machine"):
                yield f"{key} = ?", label_of(value)
            elif key in ("path", "function"):
                yield f"instr({trait}, ?)", f'"{value}"'
            elif key in ("dwell", "straight"):
                index = error_index(getattr(self, f"{key}_error"))
                yield f"json_extract(traits, '$.{key}[{index}]') >= ?", value
            elif key.endswith("_error"):
                if value < ERRORS[0]:
                    raise InputError(f"it must be at least {ERRORS[0]}, not {value:g}", place=key)
                if getattr(self, measure := key.removesuffix("_error")) is None:
                    raise InputError(f'give the least length too, as "{measure}"', place=key)
            else:
                operator = ">=" if isinstance(value, float) else "="
                yield f"{trait} {operator} ?", float(min(max(value, -1), 1e9))
