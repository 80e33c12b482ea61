"""TOML and JSON: mechanisms, problems and results."""

import json
import math
import re
import tomllib
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from mechwright.core import InputError, Sheet
from mechwright.plugins.formats.foreign import pylinkage
from mechwright.plugins.formats.script_data import sheet_data
from mechwright.plugins.formats.text import parse_text

MAX_NESTING = 32
MAX_VALUES = 2_000_000

_TOO_DEEP = f"it is nested more than {MAX_NESTING} deep"
_DOTTED = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{MAX_NESTING}}}""")
_HINTS = {
    "[“”„«»]": '. Use plain quotation marks: "',
    r"\\": ". Write a path with / in place of \\.",
    r"[=:] *-?\d+,\d": ". Write decimals with a point.",
    "\xa0": ". It has a no-break space: type a plain one.",
}
_NUMBERS = re.compile(r"\[\n((?: *+[-\d][^\n\"]*+\n)++) *\]")


class Toml:
    """TOML files."""

    def read(self, content: bytes) -> Mapping[str, Any]:
        return parse_text(content, _toml)

    def accepts(self, kind: type) -> bool:
        return issubclass(kind, dict)

    def write(self, value: Any) -> bytes:
        """Write TOML, which has no null: a null key is left out, and a null list item is `nan`."""
        import tomli_w

        return tomli_w.dumps(_without_nulls(value)).encode()


class Json:
    """JSON files, including pylinkage's, and the data from which a page draws a report sheet."""

    def read(self, content: bytes) -> Mapping[str, Any]:
        data = parse_text(content, _json)
        return pylinkage.convert(data) if pylinkage.is_pylinkage(data) else data

    def accepts(self, kind: type) -> bool:
        return issubclass(kind, dict | Sheet)

    def write(self, value: Any) -> bytes:
        """Write indented JSON, with each list of numbers on one line."""
        if isinstance(value, Sheet):
            return json.dumps(sheet_data(value), separators=(",", ":"), allow_nan=False).encode()
        text = json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False)
        return (_NUMBERS.sub(lambda m: f"[{' '.join(m[1].split())}]", text) + "\n").encode()


def _toml(text: str) -> Mapping[str, Any]:
    if _DOTTED.search(text):  # the parser's time grows as the square of a key's length
        raise InputError(_TOO_DEEP)
    return _parse_checked(tomllib.loads, text, "TOML")


def _json(text: str) -> Mapping[str, Any]:
    return _parse_checked(partial(json.loads, object_pairs_hook=_unique_keys), text, "JSON")


def _advice(text: str, error: ValueError) -> str:
    """Return a hint if the faulty line has a typical mistake from Windows or a word processor."""
    at = re.search(r"line (\d+)", str(error))
    line = text.split("\n", int(at[1]))[int(at[1]) - 1] if at else text.rpartition("\n")[2]
    hints = (advice for pattern, advice in _HINTS.items() if re.search(pattern, line[:1000]))
    return next(hints, "")


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [math.nan if item is None else _without_nulls(item) for item in value]
    return value


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Build a JSON object, refusing duplicate keys."""
    if len(table := dict(pairs)) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f'the key "{key}" is given twice in one table')
    return table


def _parse_checked(parse: Callable[[str], Any], text: str, language: str) -> Mapping[str, Any]:
    """Parse a document within the limits on size and nesting, and check that it is a table."""
    if max(map(text.count, ",\n")) > MAX_VALUES:
        raise InputError(f"it has more than the limit of {MAX_VALUES:,} values or lines")
    try:
        data = parse(text)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except ValueError as error:
        raise InputError(f"this is not valid {language}: {error}{_advice(text, error)}") from None
    if not isinstance(data, dict):
        raise InputError("expected a table of keys at the top")
    level: list[Any] = [data]
    for _ in range(MAX_NESTING):
        contents = (each.values() if isinstance(each, dict) else each for each in level)
        level = [item for items in contents for item in items if isinstance(item, dict | list)]
    if level:
        raise InputError(_TOO_DEEP)
    return data
