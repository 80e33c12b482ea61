"""The conformance checks of a file format."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from mechwright.core import Atlas, Figure, InputError, Listing, Plan, Plot, Report, Sheet
from mechwright.engine.io.files import file_errors
from mechwright.registry.conformance.fixtures import group_mechanisms
from mechwright.registry.conformance.subject import Subject, require
from mechwright.registry.hooks import implements

_NAME = 'Шатун <b> & "rod",; 5°'
_DAMAGED_FILES = (b"", b"\xff\xfe\x00", b"\x00" * 40, "é = [{\"'<".encode("latin-1"), b"[" * 5000)


def _sample_values() -> Iterator[Any]:
    import networkx as nx

    yield group_mechanisms()[1].to_data() | {"name": _NAME, "gravity": [0.1 + 0.2, -1e-7]}
    yield Listing(name="sample", title=_NAME, columns=("x", "y"), rows=((1.5, 2), (3, None)))
    sheet = Sheet(title=_NAME, metrics=(Figure("Error", 0.5, "mm"),))
    yield Report(title=_NAME, notes=(_NAME,), sheets=(sheet,))
    angle = np.arange(0.0, 360, 30)
    circle = 20 * np.column_stack([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    yield Plan(unit="mm", chord_error=0.7, angle=angle, curves={"profile": circle})
    yield Plot(title=_NAME, x_label=_NAME, x=angle, curves={_NAME: circle[:, 0]})
    yield Atlas.of(_NAME, [nx.Graph(nx.cycle_graph(4).edges, name="loop")])


def _written(subject: Subject) -> list[tuple[Any, bytes]]:
    return [
        (v, subject.plugin.write(v)) for v in _sample_values() if subject.plugin.accepts(type(v))
    ]


def _example_files(subject: Subject) -> Iterator[bytes]:
    for each in subject.examples:
        if isinstance(each, bytes):
            yield each
        else:
            with file_errors(Path(each), "read"):
                yield Path(each).read_bytes()


def writes_what_it_accepts(subject: Subject) -> None:
    """Check that the format reads or writes something, and can write each type it accepts."""
    written = subject.once(_written)
    require(len(written) or implements(subject.plugin, "read"), "it neither reads nor accepts")
    for value, content in written:
        require(len(content), f"it writes nothing for a {type(value).__name__}")
    require(not subject.plugin.accepts(object), "it accepts any type at all")


def reads_what_it_writes(subject: Subject) -> None:
    """Check that the examples are read, and that plain data survives a round trip exactly."""
    for content in _example_files(subject):
        require(len(subject.plugin.read(content)), "it reads nothing from an example")
    for value, content in subject.once(_written):
        if isinstance(value, dict) and implements(subject.plugin, "read"):
            back = subject.plugin.read(content)
            lost = [key for key in {**value, **back} if back.get(key) != value.get(key)]
            require(not lost, f"{lost} came back changed")


def refuses_bad_files_politely(subject: Subject) -> None:
    """Check that a damaged file is either read or refused with `InputError`."""
    sound = [*_example_files(subject), *(content for _, content in subject.once(_written))]
    cut = [each[: len(each) * k // 7] for each in sound for k in range(1, 7)]
    for content in (*_DAMAGED_FILES, *cut, *(each.replace(b"0", b"?") for each in sound)):
        with suppress(InputError):
            subject.plugin.read(content)


CHECKS = (writes_what_it_accepts, reads_what_it_writes, refuses_bad_files_politely)
