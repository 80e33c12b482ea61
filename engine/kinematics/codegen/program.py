"""Flattening a graph of operations into a list of instructions, and tables of their inputs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mechwright.core import Floats
from mechwright.engine.kinematics.codegen.tracer import Node, Part

LANES = 16
"""The SIMD width: the number of variants that are computed at once."""

TABLES = ("fixed", "step", "variant")


class Program(NamedTuple):
    """A traced computation without its numbers, so that it serves every mechanism of a structure.

    Attributes:
        lines: The instructions: an operation and its operands' lines, or a table and a row to read.
        outputs: The lines whose values are stored at every step.
        fallback: The line of which only one thing is stored: whether it was true at any step.
    """

    lines: tuple[tuple[str, tuple[int, ...]], ...]
    outputs: tuple[int, ...]
    fallback: int


def program_of(
    outputs: Sequence[Part], fallback: Part, variants: int, steps: int
) -> tuple[Program, list[Floats]]:
    """Sort a graph topologically into a program, and gather its arrays in the `TABLES`."""
    order: dict[int, Part] = {}
    seen: set[int] = set()
    roots = [*outputs, fallback]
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
    stored = tuple(number[id(part)] for part in outputs)
    return Program(tuple(lines), stored, number[id(fallback)]), tables
