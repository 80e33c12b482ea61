"""Formulas in x. Python's grammar parses them, and the tree is walked here: nothing is run."""

import ast
import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mechwright.core import Floats, InputError
from mechwright.core.errors import unknown

MAX_LENGTH = 1000
MAX_DEPTH = 100

_CONSTANTS = {"pi": np.pi, "e": np.e}
_OPERATORS: Mapping[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_FUNCTIONS: Mapping[str, np.ufunc] = {
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "exp": np.exp,
    "ln": np.log,
    "log": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "abs": np.absolute,
    "radians": np.radians,
    "degrees": np.degrees,
    "min": np.minimum,
    "max": np.maximum,
}
_ALLOWED = "numbers, x, + - * / ^, brackets and functions such as sin(x)"


def evaluate_formula(formula: str, x: Floats) -> Floats:
    """Evaluate a user's formula at each `x`. It may begin with "y =", and ^ is a power.

    Raises:
        InputError: If it is too long, cannot be parsed, uses an unknown name, or is not finite.

    Example:
        >>> evaluate_formula("y = 2*x^2", np.array([1.0, 3.0]))
        array([ 2., 18.])
    """
    if len(formula) > MAX_LENGTH:
        raise InputError(f"it has {len(formula)} characters, past the limit of {MAX_LENGTH}")
    text = " ".join(re.sub(r"^\s*y\s*=", "", formula).replace("−", "-").split())
    if stray := re.search(r"[^A-Za-z0-9_.,+\-*/^() ]", text):
        raise InputError(f"{stray[0]!r} cannot stand in a formula. Use {_ALLOWED}.")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text.replace("^", "**"), mode="eval")
    except (SyntaxError, RecursionError, MemoryError):
        cause = f'cannot read "{text:.60}". Check its brackets, and write products as 2*x.'
        raise InputError(cause) from None
    with np.errstate(all="ignore"):
        values = np.broadcast_to(_value(tree.body, x, MAX_DEPTH), x.shape)
    if not (finite := np.isfinite(values)).all():
        raise InputError(f"it has no finite value at x = {x[finite.argmin()]:g}")
    return values


def _value(node: ast.expr, x: Floats, depth: int) -> Any:
    if not depth:
        raise InputError(f"its operations are chained or nested past the limit of {MAX_DEPTH}")
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            return np.float64(str(number))
        case ast.Name(id=name):
            names = {"x": x, **_CONSTANTS}
            if name not in names:
                raise InputError(unknown("name", name, names))
            return names[name]
        case ast.UnaryOp(op=op, operand=only) if type(op) in _OPERATORS:
            function, operands = _OPERATORS[type(op)], [only]
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            function, operands = _OPERATORS[type(op)], [left, right]
        case ast.Call(func=ast.Name(id=name), args=operands, keywords=[]):
            if name not in _FUNCTIONS:
                raise InputError(unknown("function", name, _FUNCTIONS))
            function = _FUNCTIONS[name]
            if len(operands) != function.nin:
                raise InputError(f"{name} takes {function.nin} in brackets, not {len(operands)}")
        case _:
            raise InputError(f"it may hold only {_ALLOWED}; a decimal mark is a point")
    return function(*(_value(operand, x, depth - 1) for operand in operands))
