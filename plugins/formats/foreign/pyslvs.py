"""The mechanism expressions of Pyslvs, alone or in a project that it saved as YAML."""

import cmath
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from mechwright.core import InputError, structure
from mechwright.engine import FRAME
from mechwright.plugins.formats.foreign.builder import Builder, Crank, SlideLine
from mechwright.plugins.formats.text import NUMBER, parse_text

_BINARY = (b"\x80", b"\x89HDF")
_MAX_YAML = 2_000_000
_SKIPPED = r"(?:\s|#\[(?s:.*?)(?:#\][^\n]*+|\Z)|#[^\n]*+)"
_OPENING = re.compile(rf"{_SKIPPED}*+M\[")
_JOINT = re.compile(
    rf"J\[(RP|R|P)(?:,A\[({NUMBER})\])?(?:,color\[[^\]]*+\])?"
    rf",P\[({NUMBER}),({NUMBER})\],L\[([\w,]*+)\]\](?:,|(?=\]))",
    re.ASCII,
)


class _Joint(NamedTuple):
    kind: str
    angle: float
    at: complex
    links: list[str]


class Pyslvs:
    """An `M[J[...]]` expression, or a YAML project that holds one. Nothing is ever unpickled."""

    def read(self, content: bytes) -> Mapping[str, Any]:
        if content.startswith(_BINARY):
            raise InputError(
                "this project is binary, and a pickle could run code, so it is not opened. "
                "In Pyslvs, save it as YAML, or copy its expression into a text file."
            )
        return parse_text(content, _read_text)


def _read_text(text: str) -> dict[str, Any]:
    return convert(text) if is_expression(text) else convert(*_project(text))


def is_expression(text: str) -> bool:
    """Return whether a text begins like a Pyslvs expression."""
    return bool(_OPENING.match(text))


def convert(text: str, inputs: Sequence[tuple[int, int]] = ()) -> dict[str, Any]:
    """Convert an expression to the data of a mechanism file. An input is two joints' numbers."""
    builder, named, welds = Builder(), {"ground": FRAME}, []
    for k, (kind, angle, at, links) in enumerate(_joints(text)):
        builder.add_point(point := f"P{k}", at)
        named |= {
            link: builder.add_link(link) for link in dict.fromkeys(links) if link not in named
        }
        own = list(dict.fromkeys(named[link] for link in links))
        for link in own if kind == "R" else own[1:]:  # a slide's first link has the slot
            builder.links[link].append(point)
        if kind != "R" and len(own) < 2:
            raise InputError("a slide needs two links", place=f"joint P{k}")
        direction = cmath.rect(1, math.radians(angle))
        if kind == "RP":
            builder.add_block(point, own[0], direction)
        elif kind == "P":
            builder.slides[f"{point} slide"] = SlideLine(own[0], own[1], at, direction)
            if len(own) > 2:
                welds.append(point)
    for point in welds:  # the links that slide on one P joint cannot turn on it
        first, *others = (link for link, own in builder.links.items() if point in own)
        for other in others:
            builder.merge(first, other)
    for base, driven in inputs:
        if not {f"P{base}", f"P{driven}"} <= builder.places.keys():
            raise InputError(f"the input from P{base} to P{driven} names a joint that is not there")
        builder.inputs.append(
            f"P{base} slide" if base == driven else Crank(f"P{base}", f"P{driven}")
        )
    return builder.imported()


def _joints(text: str) -> Iterator[_Joint]:
    bare, at, k = re.sub(f"{_SKIPPED}++", "", text), 2, 0
    if not bare.startswith("M["):
        raise InputError('an expression begins with "M["')
    while (match := _JOINT.match(bare, at)) and (match[1] == "R" or match[2]):
        angle, x, y = (structure(float(v or 0), float, f"joint P{k}") for v in match.group(2, 3, 4))
        yield _Joint(match[1], angle, complex(x, y), [name for name in match[5].split(",") if name])
        at, k = match.end(), k + 1
    if bare[at:] != "]":
        found = f'"{bare[at : at + 50]}"' if bare[at:] else "the end"
        like = "J[R, P[0, 0], L[ground, L1]] or J[RP, A[30], P[5, 0], L[ground, L2]]"
        cause = f'expected such as {like}, or a last "]", found {found}'
        raise InputError(cause, place=f"joint P{k}")


def _project(text: str) -> tuple[str, list[tuple[int, int]]]:
    """Return the expression and the inputs of a YAML project."""
    import yaml

    if len(text) > _MAX_YAML:
        raise InputError(f"a project may have {_MAX_YAML // 10**6} MB; save its expression alone")
    try:
        root = yaml.compose(text, yaml.BaseLoader)  # nodes only: nothing is built from its tags
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"this is not valid YAML: {' '.join(str(error).split()):.200}") from None
    pairs = root.value if isinstance(root, yaml.MappingNode) else ()
    keys = {key.value: node for key, node in pairs if isinstance(key, yaml.ScalarNode)}
    if not isinstance(keys.get("mechanism"), yaml.ScalarNode):
        raise InputError('expected an M[J[...]] expression, or a Pyslvs project with a "mechanism"')
    try:
        rows = keys["input"].value if "input" in keys else ()
        inputs = [(int(a.value), int(b.value)) for a, b in (row.value for row in rows)]
    except (AttributeError, TypeError, ValueError):
        raise InputError("expected pairs of joints' numbers", place="input") from None
    return keys["mechanism"].value, inputs
