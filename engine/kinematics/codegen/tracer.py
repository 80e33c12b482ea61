"""Tracing: stand-ins for arrays shaped (variants, steps), which record the arithmetic on them.

NumPy computes at once whatever changes along only one axis. The rest becomes a graph of operations
on real numbers.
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
    """An operation, by NumPy's name. A "carried" node is a loop variable: (first value, next)."""

    def __init__(self, name: str, *operands: Part) -> None:
        self.name, self.operands = name, operands


class Traced(NDArrayOperatorsMixin):
    """A traced array, with one part if it is real and two if it is complex."""

    def __init__(self, *parts: Part) -> None:
        self.parts = parts

    @classmethod
    def of(cls, value: Any) -> "Traced":
        """Wrap a number or an array."""
        if isinstance(value, Traced):
            return value
        array = np.array(value, ndmin=2, copy=None)
        return cls(array.real, array.imag) if array.dtype.kind == "c" else cls(array)

    @property
    def real(self) -> "Traced":
        """The real part."""
        return Traced(self.parts[0])

    @property
    def imag(self) -> "Traced":
        """The imaginary part."""
        return Traced(self.parts[1] if len(self.parts) > 1 else _ZERO)

    def conjugate(self) -> "Traced":
        """Return the complex conjugate."""
        return _joined(self.real, -self.imag) if len(self.parts) > 1 else self

    conj = conjugate

    def __bool__(self) -> bool:
        raise TypeError("a formula cannot branch on its numbers: use np.where")

    def __array__(self, *_: object, **__: object) -> NDArray[Any]:
        raise TypeError("a formula's numbers cannot be made an array")

    def __array_function__(self, function: Any, _: object, args: Any, keys: object) -> "Traced":
        if function is not np.where or keys:
            raise TypeError(f"a formula cannot use {function.__name__}")
        condition, yes, no = map(Traced.of, args)
        pairs = [(yes.real, no.real), (yes.imag, no.imag)][: max(len(yes.parts), len(no.parts))]
        return Traced(*(_real("where", *condition.parts, *a.parts, *b.parts) for a, b in pairs))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **keys: Any) -> "Traced":
        name, operands = ufunc.__name__, [Traced.of(each) for each in args]
        parts = [part for traced in operands for part in traced.parts]
        if method == "__call__" and not keys:
            if name in _REAL and len(parts) == len(operands):
                return Traced(_real(name, *parts))
            if _is_eager(parts):
                return Traced.of(ufunc(*map(_array, operands)))
            if name in _RULES:
                return Traced.of(_RULES[name](*operands))
        raise TypeError(f"a formula cannot use {name} in this way")


def _array(traced: Any) -> Any:
    return traced.parts[0] + 1j * traced.parts[1] if len(traced.parts) > 1 else traced.parts[0]


def _is_eager(parts: Sequence[Any]) -> bool:
    """Return whether the parts are arrays that together change along one axis at most."""
    if any(isinstance(part, Node) for part in parts):
        return False
    return all(len(part) == 1 for part in parts) or all(part.shape[1] == 1 for part in parts)


def _equals(part: Part, value: float) -> bool:
    return isinstance(part, np.ndarray) and part.size == 1 and part.item() == value


def _real(name: str, *parts: Part) -> Part:
    """Apply a real operation, folding the zeros and ones of points on a link's origin or axis."""
    first, last = parts[0], parts[-1]
    if name == "multiply" and (_equals(first, 0) or _equals(last, 0)):
        return _ZERO
    if name in _NEUTRAL and _equals(last, _NEUTRAL[name]):
        return first
    if name in _NEUTRAL and name != "subtract" and _equals(first, _NEUTRAL[name]):
        return last
    return getattr(np, name)(*parts) if _is_eager(parts) else Node(name, *parts)


def _joined(real: Traced, imag: Traced) -> Traced:
    return Traced(*real.parts, *imag.parts)


def _divided(a: Traced, b: Traced) -> Any:
    if len(b.parts) > 1:
        a, b = a * b.conj(), b.real**2 + b.imag**2
    return a * (_ONE / b)


def _power(base: Traced, exponent: Traced) -> Any:
    if len(exponent.parts) > 1 or not _equals(exponent.parts[0], 2):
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
    "conjugate": Traced.conjugate,
    "absolute": lambda a: np.sqrt(a.real**2 + a.imag**2),
    "power": _power,
    "square": lambda a: a * a,
    "maximum": lambda a, b: np.where((a > b) | (a != a), a, b),
    "minimum": lambda a, b: np.where((a < b) | (a != a), a, b),
}
