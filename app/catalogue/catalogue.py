"""The shipped entries and the user's own, as one catalogue."""

import os
import re
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mechwright.catalogue import store
from mechwright.catalogue.entry import Entry
from mechwright.catalogue.query import Query
from mechwright.catalogue.shapes import differences, is_closed
from mechwright.core import Design, InputError, Mechanism, Plugins, structure
from mechwright.core.errors import warn_about
from mechwright.core.schema import plain
from mechwright.engine import (
    Assembly,
    Curve,
    DrawingFile,
    as_complex,
    located,
    read_mechanism,
    unknown,
)
from mechwright.engine.io.files import read_file
from mechwright.engine.io.tables import TARGET_COLUMNS, columns_of
from mechwright.engine.kinematics.variants import numbers
from mechwright.registry.registry import installed

PREFIX = "catalogue:"

_NAME = re.compile(r"\w[\w-]{0,79}")
_LONGEST = 5000
_FIELDS = (*store.TEXTS, "traits", "mechanism")


class Catalogue:
    """Mechanisms to start from. The user's own are kept in the SQLite file at `path`.

    Left out, that is the file named by MECHWRIGHT_CATALOGUE, or one in the user's data folder.
    """

    def __init__(
        self, path: str | os.PathLike[str] | None = None, *, plugins: Plugins | None = None
    ) -> None:
        self._path = store.usual_path() if path is None else Path(path)
        self._plugins = plugins

    @property
    def path(self) -> Path | None:
        """The file of the user's entries. It is made when the first is added."""
        return self._path

    def search(
        self, words: str = "", *, like: Any = None, curve: int | str | None = None, **traits: Any
    ) -> list[Entry]:
        """The entries that have all these words and traits (docs/catalogue.md), by name.

        `like` is a path: (x, y) rows, or a table or a drawing, of which `curve` picks one. The
        entries then come in the order of their paths' likeness to it.
        """
        query = structure({"words": words, **traits}, Query)
        conditions = [*query.conditions(), ("loop IS NOT NULL OR ?", like is None)]
        where = " AND ".join(f"({text})" for text, _ in conditions)
        rows = self._rows(where, [value for _, value in conditions], query.own)
        if like is None:
            return [_entry(row) for row in rows]
        shape = self._shape(like, curve)
        if not rows:
            return []
        loops = store.loops_in([row[-2] for row in rows])
        found = differences(loops, shape.points, closed=shape.closed).round(2)
        return [_entry(rows[k], found.item(k)) for k in np.argsort(found, kind="stable").tolist()]

    def get(self, name: str) -> Entry:
        """The entry of a name."""
        if not (entry := self._find(name)):
            known = [row[0] for row in self._rows("1", [])]
            cause = unknown("entry", str(name).removeprefix(PREFIX), known).partition(" Known:")[0]
            raise InputError(f'{cause} "mechwright catalogue list" has them all.')
        return entry

    def __contains__(self, name: object) -> bool:
        return self._find(name) is not None

    def add(
        self,
        mechanism: Any,
        name: str,
        *,
        title: str = "",
        purpose: str = "",
        source: str = "",
        kind: str = "",
        machine: str = "",
        output: str | None = None,
        replace: bool = False,
    ) -> Entry:
        """Measure and keep a mechanism, a design, a result's best, or the one in a file.

        `output` names the point, link or slide whose motion it is known for.
        """
        from mechwright.catalogue.measuring import measure

        plugins = self._plugins or installed()
        texts = dict(zip(store.TEXTS, (name, title, purpose, source, kind, machine), strict=True))
        for key, text in texts.items():
            if len(structure(text, str, key)) > _LONGEST:
                raise InputError(f"it may have {_LONGEST} characters at most", place=key)
            texts[key] = text.encode(errors="replace").decode()
        if not _NAME.fullmatch(name):
            cause = f'give up to 80 letters, digits, "-" and "_", not "{name:.90}"'
            raise InputError(cause, place="name")
        if isinstance(mechanism, Design) and output is None:
            output = next(iter(mechanism.output.values()), None)
        if is_name(mechanism):
            mechanism = self.get(mechanism).mechanism
        found: Mechanism = read_mechanism(mechanism, Path(), plugins)
        traits, loop = measure(Assembly.of(found, plugins), structure(output or "", str, "output"))
        texts["title"] = texts["title"] or found.name.encode(errors="replace").decode() or name
        texts |= {key: store.label_of(texts[key]) for key in ("kind", "machine")}
        if self._find(name, own=False):
            raise InputError(f'"{name}" comes with Mechwright: choose another', place="name")
        with store.opened(self._path, write=True) as own:
            assert own
            if (
                not replace
                and own.execute("SELECT 1 FROM entries WHERE name = ?", [name]).fetchone()
            ):
                raise InputError(
                    f'it has an entry "{name}" already. Replace it, or choose another.'
                )
            store.insert(own, texts, found.to_data(), plain(traits), loop)
        return self.get(name)

    def remove(self, name: str) -> None:
        """Take out one of the user's own entries."""
        if not self.get(name).own:
            raise InputError(f'"{name}" comes with Mechwright, so it cannot be removed')
        with store.opened(self._path, write=True) as own:
            assert own
            own.execute("DELETE FROM entries WHERE name = ?", [name.removeprefix(PREFIX)])

    def _find(self, name: object, own: bool | None = None) -> Entry | None:
        found = (
            self._rows("name = ?", [str(name).removeprefix(PREFIX)], own) if is_name(name) else ()
        )
        return next(map(_entry, found), None)

    def _rows(
        self, where: str, values: list[Any], own: bool | None = None
    ) -> list[tuple[Any, ...]]:
        """By name. One of the user's hides any that a later release ships under its name."""

        def rows(entries: sqlite3.Connection | None, mine: bool) -> Iterator[tuple[Any, ...]]:
            query = f"SELECT {', '.join(_FIELDS)}, loop, {mine:d} FROM entries WHERE {where}"
            return entries.execute(query, values) if entries and own in (None, mine) else iter(())

        with store.shipped() as entries:
            found = {row[0]: row for row in rows(entries, False)}
        with store.opened(None if own is False else self._path) as kept:
            found |= {row[0]: row for row in rows(kept, True)}
        return [found[name] for name in sorted(found)]

    def _shape(self, like: Any, curve: int | str | None) -> Curve:
        named = isinstance(like, str | os.PathLike)
        with located(source=os.fspath(like) if named else "", place="" if named else "like"):
            if named:
                found = path_in(read_file(Path(like), self._plugins or installed()), curve)
                warn_about(like, found.notes)
                return found
            return path_in(dict(zip("xy", numbers(like, pairs=True).T, strict=True)), curve)


def is_name(text: object) -> bool:
    """Whether a text is written as an entry's name is. A file's has a suffix."""
    return isinstance(text, str) and bool(_NAME.fullmatch(text.removeprefix(PREFIX)))


def path_in(data: Any, curve: int | str | None = None) -> Curve:
    """The path that a drawing or a table holds."""
    if isinstance(data, DrawingFile):
        return data.curve(curve)
    if not (data := columns_of(data, TARGET_COLUMNS, usual="xy")).keys() >= {"x", "y"}:
        raise InputError('expected a drawing, or a table with the columns "x" and "y"')
    x, y = (structure(data[key], tuple[float, ...], key) for key in "xy")
    if len(x) != len(y) or len({*zip(x, y, strict=True)}) < 2:
        raise InputError('a path needs two different points, each with an "x" and a "y"')
    points = as_complex(np.column_stack([x, y]))
    return Curve(points, is_closed(points), curved=False, notes=data.notes)


def _entry(row: tuple[Any, ...], difference: float | None = None) -> Entry:
    name, title, purpose, source, kind, machine, traits, mechanism, _, own = row
    return Entry(
        name=name,
        title=title,
        purpose=purpose,
        source=source,
        kind=kind,
        machine=machine,
        own=bool(own),
        difference=difference,
        mechanism=mechanism,
        traits=traits,
    )
