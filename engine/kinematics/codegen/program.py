"""A graph of operations as a list in the order of work, and the tables of numbers that it reads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mechwright.core import Floats
from mechwright.engine.kinematics.codegen.tracer import Node, Part

LANES = 16
"""The variants that are worked on at once."""

TABLES = ("fixed", "step", "variant")


class Program(NamedTuple):
    """Each line is an operation and the lines that it takes, or a table and the row to read.

    The lines of the `answer` are kept for every step. Of `doubt`, only whether it was ever true.
    """

    lines: tuple[tuple[str, tuple[int, ...]], ...]
    answer: tuple[int, ...]
    doubt: int


def program_of(
    answer: Sequence[Part], doubt: Part, variants: int, steps: int
) -> tuple[Program, list[Floats]]:
    """It holds no numbers, so it serves every mechanism of one structure."""
    order: dict[int, Part] = {}
    seen: set[int] = set()
    roots = [*answer, doubt]
    for root in roots:  # grows by the next value of each carried node
        stack = [(root, False)]
        while stack:
            part, ready = stack.pop()
            if ready:
                order[id(part)] = part
            elif id(part) not in seen:
                seen.add(id(part))
                operands = part.operands if isinstance(part, Node) else ()
                if isinstance(part, Node) and part.name == "carried":
                    roots.append(operands[1])
                    operands = operands[:1]
                stack += [(part, True), *((each, False) for each in operands)]

    number = {key: k for k, key in enumerate(order)}
    rows: dict[str, list[Floats]] = {name: [] for name in TABLES}
    lines = []
    for part in order.values():
        if isinstance(part, Node):
            lines.append((part.name, tuple(number[id(each)] for each in part.operands)))
        else:
            table = "variant" if len(part) > 1 else "step" if part.size > 1 else "fixed"
            lines.append((table, (len(rows[table]),)))
            rows[table].append(part.ravel())
    tables: list[Floats] = []
    for own, size, spare in zip(rows.values(), (1, steps, variants), (0, 0, LANES), strict=True):
        tables.append(filled := np.empty((len(own), size + spare)))
        for row, values in zip(filled, own, strict=True):
            row[:size], row[size:] = values, values[-1]
    return Program(tuple(lines), tuple(number[id(p)] for p in answer), number[id(doubt)]), tables
