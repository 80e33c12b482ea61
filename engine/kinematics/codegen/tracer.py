"""Stand-ins for arrays shaped (variants, steps), which record the arithmetic done on them.

What changes along only one axis is worked out at once by NumPy. The rest becomes a graph of
operations on real numbers.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

Part: TypeAlias = "Node | NDArray[Any]"

_ZERO, _ONE = np.zeros((1, 1)), np.ones((1, 1))
_NEUTRAL = {"add": 0, "subtract": 0, "multiply": 1, "bitwise_and": 1, "bitwise_or": 0}
_REAL = (
    *("add", "subtract", "multiply", "divide", "negative", "sqrt", "absolute"),
    *("less", "less_equal", "greater", "greater_equal", "equal", "not_equal"),
    *("bitwise_and", "bitwise_or", "invert"),
)


class Node:
    """An operation, by NumPy's name. A "carried" one has its first value and then its next."""

    def __init__(self, name: str, *operands: Part) -> None:
        self.name, self.operands = name, operands


class Term(NDArrayOperatorsMixin):
    """A real array, or a complex one with a second part."""

    def __init__(self, *parts: Part) -> None:
        self.parts = parts

    @classmethod
    def of(cls, value: Any) -> "Term":
        """A number or an array as a term."""
        if isinstance(value, Term):
            return value
        array = np.array(value, ndmin=2, copy=None)
        return cls(array.real, array.imag) if array.dtype.kind == "c" else cls(array)

    @property
    def real(self) -> "Term":
        """As an array's."""
        return Term(self.parts[0])

    @property
    def imag(self) -> "Term":
        """As an array's."""
        return Term(self.parts[1] if len(self.parts) > 1 else _ZERO)

    def conjugate(self) -> "Term":
        """As an array's."""
        return _joined(self.real, -self.imag) if len(self.parts) > 1 else self

    conj = conjugate

    def __bool__(self) -> bool:
        raise TypeError("a formula cannot branch on its numbers: use np.where")

    def __array__(self, *_: object, **__: object) -> NDArray[Any]:
        raise TypeError("a formula's numbers cannot be made an array")

    def __array_function__(self, function: Any, _: object, args: Any, keys: object) -> "Term":
        if function is not np.where or keys:
            raise TypeError(f"a formula cannot use {function.__name__}")
        condition, yes, no = map(Term.of, args)
        pairs = [(yes.real, no.real), (yes.imag, no.imag)][: max(len(yes.parts), len(no.parts))]
        return Term(*(_real("where", *condition.parts, *a.parts, *b.parts) for a, b in pairs))

    def __array_ufunc__(self, function: np.ufunc, method: str, *given: Any, **keys: Any) -> "Term":
        name, terms = function.__name__, [Term.of(each) for each in given]
        parts = [part for term in terms for part in term.parts]
        if method == "__call__" and not keys:
            if name in _REAL and len(parts) == len(terms):
                return Term(_real(name, *parts))
            if _known(parts):
                return Term.of(function(*map(_array, terms)))
            if name in _RULES:
                return Term.of(_RULES[name](*terms))
        raise TypeError(f"a formula cannot use {name} in this way")


def _array(term: Any) -> Any:
    return term.parts[0] + 1j * term.parts[1] if len(term.parts) > 1 else term.parts[0]


def _known(parts: Sequence[Any]) -> bool:
    """Whether they are arrays that together change along one axis at most."""
    if any(isinstance(part, Node) for part in parts):
        return False
    return all(len(part) == 1 for part in parts) or all(part.shape[1] == 1 for part in parts)


def _is(part: Part, value: float) -> bool:
    return isinstance(part, np.ndarray) and part.size == 1 and part.item() == value


def _real(name: str, *parts: Part) -> Part:
    """Zeros and ones are common: a pin at a link's origin, or a point on its axis."""
    first, last = parts[0], parts[-1]
    if name == "multiply" and (_is(first, 0) or _is(last, 0)):
        return _ZERO
    if name in _NEUTRAL and _is(last, _NEUTRAL[name]):
        return first
    if name in _NEUTRAL and name != "subtract" and _is(first, _NEUTRAL[name]):
        return last
    return getattr(np, name)(*parts) if _known(parts) else Node(name, *parts)


def _joined(real: Term, imag: Term) -> Term:
    return Term(*real.parts, *imag.parts)


def _divided(a: Term, b: Term) -> Any:
    if len(b.parts) > 1:
        a, b = a * b.conj(), b.real**2 + b.imag**2
    return a * (_ONE / b)


def _power(base: Term, exponent: Term) -> Any:
    if len(exponent.parts) > 1 or not _is(exponent.parts[0], 2):
        raise TypeError("a formula can use no power but the square")
    return base * base


_RULES: Mapping[str, Callable[..., Any]] = {
    "add": lambda a, b: _joined(a.real + b.real, a.imag + b.imag),
    "subtract": lambda a, b: _joined(a.real - b.real, a.imag - b.imag),
    "multiply": lambda a, b: _joined(
        a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real
    ),
    "divide": _divided,
    "negative": lambda a: _joined(-a.real, -a.imag),
    "conjugate": Term.conjugate,
    "absolute": lambda a: np.sqrt(a.real**2 + a.imag**2),
    "power": _power,
    "square": lambda a: a * a,
    "maximum": lambda a, b: np.where((a > b) | (a != a), a, b),
    "minimum": lambda a, b: np.where((a < b) | (a != a), a, b),
}
