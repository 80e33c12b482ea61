"""Plain data (what TOML and JSON hold) to and from `attrs` values, with errors that name keys."""

import math
import os
import re
from collections.abc import Mapping
from functools import cache, partial
from types import UnionType
from typing import Any, Literal, NoReturn, TypeAlias, TypeVar, get_args, get_origin

import attrs
import cattrs
import numpy as np
from cattrs.errors import AttributeValidationNote, ForbiddenExtraKeysError

from mechwright.core.errors import InputError, located, unknown

VERSION = 1
LARGEST = 1e12

_BOUNDS = {">=": "at least", ">": "above", "<=": "at most", "<": "below"}

Pair: TypeAlias = tuple[float, float]
T = TypeVar("T")
V = TypeVar("V")


class FrozenMap(dict[str, V]):
    """A dict that cannot change, so that values which hold one stay hashable."""

    def _refuse(self, *args: object, **keys: object) -> NoReturn:
        raise TypeError("this mapping is frozen: build a new value with attrs.evolve")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


def structure(data: object, kind: type[T], place: str = "") -> T:
    """Build a value of type `kind` from plain data, and check it.

    Raises:
        InputError: For the first thing wrong. It names the key, within the enclosing key `place`.

    Example:
        >>> structure({"A": [1, 2]}, Mapping[str, Pair])
        {'A': (1.0, 2.0)}
    """
    with located(place=place):
        try:
            return _converter().structure(data, kind)
        except ExceptionGroup as group:
            raise _first_fault(group) from None


def plain(value: object) -> Any:
    """Convert a value to plain data. Fields that are None are left out; NaN becomes None."""
    if attrs.has(type(value)):
        fields = attrs.asdict(value, recurse=False)  # type: ignore[arg-type]
        return {key: plain(item) for key, item in fields.items() if item is not None}
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return plain(value._asdict())
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple | range):
        if {*map(type, value)} == {float} and math.isfinite(sum(value)):
            return list(value)
        return [plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def without_format(data: Mapping[str, Any]) -> dict[str, Any]:
    """Check that a document's `format` version can be read, and return its other keys."""
    version = structure(data.get("format", VERSION), int, "format")
    if version != VERSION:
        advice = "upgrade Mechwright to open it" if version > VERSION else "there is no such format"
        raise InputError(f"format {version} is not read here (format {VERSION} is): {advice}")
    return {key: value for key, value in data.items() if key != "format"}


def _expect(value: Any, kinds: type | UnionType, wanted: str) -> Any:
    if not isinstance(value, kinds) or (isinstance(value, bool) and kinds is not bool):
        raise InputError(f"expected {wanted}, found {value!r:.60}")
    return value


def _number(value: Any, _: object) -> float:
    if not abs(_expect(value, int | float | np.integer | np.floating, "a number")) <= LARGEST:
        raise InputError(f"expected a finite number within ±{LARGEST:g}, found {value!r:.60}")
    return float(value)


def _whole(value: Any, _: object) -> int:
    """Accept 3.0 as well as 3, since some programs write every number with a decimal point."""
    exact = isinstance(value, float) and value.is_integer() and abs(value) <= LARGEST
    return int(value if exact else _expect(value, int | np.integer, "a whole number"))


def _choice(value: Any, kind: object) -> Any:
    if value not in get_args(kind):
        raise InputError(unknown("value", value, get_args(kind)))
    return value


def _is_generic(origin: object, kind: object) -> bool:
    return get_origin(kind) is origin


@cache
def _converter() -> cattrs.Converter:
    """Make a strict converter: unlike the stock one, it takes no "3" for 3, or text for a list."""
    converter = cattrs.Converter()

    def sequence(value: Any, kind: Any) -> tuple[Any, ...]:
        items, kinds = _expect(value, list | tuple | np.ndarray, "a list"), get_args(kind)
        kinds = kinds[:1] * len(items) if kinds[-1] is ... else kinds
        if len(items) != len(kinds):
            raise InputError(f"expected a list of {len(kinds)}, found {value!r:.60}")
        if float | None in kinds[:1]:  # TOML has no null, and marks a gap in a list with nan
            items = [None if isinstance(v, float) and math.isnan(v) else v for v in items]
        if {*kinds} == {float} and all(type(v) is float and abs(v) <= LARGEST for v in items):
            return tuple(items)  # a dense trace would otherwise take seconds
        pairs = enumerate(zip(items, kinds, strict=True), 1)
        return tuple(structure(item, each, f"item {i}") for i, (item, each) in pairs)

    def mapping(value: Any, kind: Any) -> FrozenMap[Any]:
        items, each = _expect(value, Mapping, "a table").items(), get_args(kind)[1]
        return FrozenMap((_expect(k, str, "a name"), structure(v, each, k)) for k, v in items)

    def record(kind: type) -> Any:
        build: Any = cattrs.gen.make_dict_structure_fn(
            kind, converter, _cattrs_forbid_extra_keys=True
        )
        return lambda v, _: v if isinstance(v, kind) else build(_expect(v, Mapping, "a table"), _)

    converter.register_structure_hook(float, _number)
    converter.register_structure_hook(int, _whole)
    converter.register_structure_hook(str, lambda v, _: str(_expect(v, str, "text")))
    converter.register_structure_hook(bool, lambda v, _: _expect(v, bool, "true or false"))
    for origin, hook in ((Literal, _choice), (tuple, sequence), (Mapping, mapping)):
        converter.register_structure_hook_func(partial(_is_generic, origin), hook)
    converter.register_structure_hook_factory(attrs.has, record)
    return converter


def _first_fault(group: ExceptionGroup[Exception]) -> InputError:
    """Pick the error to report. A misspelt key comes first: it usually explains a missing one."""
    fault = min(group.exceptions, key=lambda e: not isinstance(e, ForbiddenExtraKeysError))
    notes = getattr(fault, "__notes__", ())
    key = next((note.name for note in notes[::-1] if isinstance(note, AttributeValidationNote)), "")
    if isinstance(fault, ForbiddenExtraKeysError):
        known = attrs.fields_dict(fault.cl)
        return InputError(unknown("key", min(map(str, fault.extra_fields)), known))
    if isinstance(fault, KeyError):
        return InputError(f'the key "{key}" is missing')
    fault = _first_fault(fault) if isinstance(fault, ExceptionGroup) else fault
    if not isinstance(fault, InputError):
        return _bound_error(str(fault.args[0] if fault.args else fault), key)
    fault.place = ".".join(part for part in (key, fault.place) if part)
    return fault


def _bound_error(message: str, key: str) -> InputError:
    """Reword the message of an `attrs` validator of bounds as an `InputError`."""
    if not (said := re.fullmatch(r"(Length of )?'(\w+)' must be ([<>]=?) (\S+): (\S+)", message)):
        return InputError(message, place=key)
    counts, name, relation, bound, value = said.groups()
    cause = f"it must {'list' if counts else 'be'} {_BOUNDS[relation]} {bound}, not {value}"
    return InputError(cause, place=".".join(part for part in (key, name) if part))
