"""The `Catalogue` class, which joins the shipped entries and the user's own."""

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
    """A searchable collection of mechanisms to start from: the shipped ones and the user's own.

    `name in catalogue` tells whether it has an entry.

    Args:
        path: The SQLite file of the user's entries. By default it is the file that the environment
            variable MECHWRIGHT_CATALOGUE names, or else one in the user's data folder.
        plugins: The `Registry` to use. By default it holds the installed plugins.

    Example:
        >>> import mechwright as mw
        >>> catalogue = mw.Catalogue("mine.sqlite")
        >>> "scotch-yoke" in catalogue
        True
    """

    def __init__(
        self, path: str | os.PathLike[str] | None = None, *, plugins: Plugins | None = None
    ) -> None:
        self._path = store.usual_path() if path is None else Path(path)
        self._plugins = plugins

    @property
    def path(self) -> Path | None:
        """The file of the user's entries, created with the first. None without a home folder."""
        return self._path

    def search(
        self, words: str = "", *, like: Any = None, curve: int | str | None = None, **traits: Any
    ) -> list[Entry]:
        """Find entries by words, by measured traits, or by the shape of their coupler curve.

        Args:
            words: Words that must each begin a word of an entry's texts, in any case.
            like: A path to compare with: points shaped (n, 2), or the file of a table or a drawing.
                Its position, size, rotation, mirroring and direction do not count.
            curve: The name of a curve in that drawing, or its number from 1.
            **traits: Conditions on the `Traits` (docs/catalogue.md). `links`, `pivots`,
                `group_class`, `regulators`, `full_rotation`, `kind`, `machine`, `path`, `function`
                and `own` must match. `transmission_angle`, `time_ratio`, `dwell` and `straight` are
                lower bounds. `dwell_error` and `straight_error` are the errors allowed in the last
                two, in per cent.

        Returns:
            The matching entries, sorted by name, or with `like` by their `difference` from it.

        Raises:
            InputError: If a trait is unknown or has a wrong value, or a file cannot be read.

        Example:
            >>> import mechwright as mw
            >>> found = mw.Catalogue().search(links=4, kind="straight-line", full_rotation=True)
            >>> "hoecken" in [entry.name for entry in found]
            True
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
        """Look up an entry.

        Args:
            name: The name of the entry, with or without "catalogue:" before it.

        Returns:
            The `Entry`.

        Raises:
            InputError: If no entry has this name.

        Example:
            >>> import mechwright as mw
            >>> mw.Catalogue().get("scotch-yoke").mechanism.mobility
            1
        """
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
        """Measure the traits of a mechanism, and store it as one of the user's entries.

        Args:
            mechanism: A `Mechanism`, a `Design`, a `Result` for its best design, a file that holds
                one of these, or the name of another entry.
            name: The name of the new entry: up to 80 letters, digits, "-" and "_".
            title: Its title. By default it is the mechanism's name.
            purpose: What the mechanism is for.
            source: Where its dimensions come from.
            kind: A label to search by, such as "dwell".
            machine: The machine that it belongs to, such as "sewing".
            output: The name of the point, link or slide whose motion is measured. By default it is
                a design's own output, or else the last tracer, slide or rocker.
            replace: Overwrite the user's entry of this name, if there is one.

        Returns:
            The new `Entry`.

        Raises:
            InputError: If the name is taken or not allowed, the mechanism cannot be assembled, or
                the catalogue's file cannot be written.

        Example:
            >>> import mechwright as mw
            >>> catalogue = mw.Catalogue("mine.sqlite")
            >>> entry = catalogue.add("examples/slider-crank.toml", "my-press", output="way")
            >>> entry.own, round(entry.traits.stroke, 1)
            (True, 50.6)
            >>> catalogue.remove("my-press")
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
            exists = own.execute("SELECT 1 FROM entries WHERE name = ?", [name]).fetchone()
            if exists and not replace:
                cause = f'it has an entry "{name}" already. Replace it, or choose another.'
                raise InputError(cause)
            store.insert(own, texts, found.to_data(), plain(traits), loop)
        return self.get(name)

    def remove(self, name: str) -> None:
        """Delete one of the user's own entries.

        Args:
            name: The name of the entry.

        Raises:
            InputError: If there is no such entry, or it is a shipped one.

        Example:
            >>> import mechwright as mw
            >>> mw.Catalogue().remove("hoecken")
            Traceback (most recent call last):
            mechwright.core.errors.InputError: "hoecken" comes with Mechwright, so it cannot ...
        """
        if not self.get(name).own:
            raise InputError(f'"{name}" comes with Mechwright, so it cannot be removed')
        with store.opened(self._path, write=True) as own:
            assert own
            own.execute("DELETE FROM entries WHERE name = ?", [name.removeprefix(PREFIX)])

    def _find(self, name: object, own: bool | None = None) -> Entry | None:
        if not is_name(name):
            return None
        rows = self._rows("name = ?", [str(name).removeprefix(PREFIX)], own)
        return _entry(rows[0]) if rows else None

    def _rows(
        self, where: str, values: list[Any], own: bool | None = None
    ) -> list[tuple[Any, ...]]:
        """Select rows, sorted by name. A user's entry hides a shipped one of the same name."""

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
    """Tell whether a text has the form of an entry's name. A file's name has a suffix."""
    return isinstance(text, str) and bool(_NAME.fullmatch(text.removeprefix(PREFIX)))


def path_in(data: Any, curve: int | str | None = None) -> Curve:
    """Extract the path from the content of a drawing or a table."""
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
    *fields, _loop, own = row
    return Entry(**dict(zip(_FIELDS, fields, strict=True)), own=bool(own), difference=difference)
