"""Entries in SQLite: the user's file, and a copy in memory of those that are shipped."""

import json
import os
import re
import sqlite3
import sys
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from mechwright.core import Complexes, InputError
from mechwright.engine import as_complex
from mechwright.engine.io.files import using

FORMAT = 1
TEXTS = ("name", "title", "purpose", "source", "kind", "machine")

_MARK = 0x4D574354  # "MWCT", in the file's header
_TABLE = """CREATE TABLE entries (
    name TEXT PRIMARY KEY, title TEXT NOT NULL, purpose TEXT NOT NULL, source TEXT NOT NULL,
    kind TEXT NOT NULL, machine TEXT NOT NULL, words TEXT NOT NULL, traits TEXT NOT NULL,
    loop BLOB, mechanism TEXT NOT NULL
)"""
_PATIENCE = 20  # seconds, while another program writes


def usual_path() -> Path | None:
    """Where the user's entries are kept, unless they have no home."""
    if named := os.environ.get("MECHWRIGHT_CATALOGUE"):
        return Path(named)
    folder = os.environ.get("APPDATA" if sys.platform == "win32" else "XDG_DATA_HOME")
    try:
        return Path(folder or Path.home() / ".local" / "share", "mechwright", "catalogue.sqlite")
    except RuntimeError:
        return None


def insert(
    store: sqlite3.Connection,
    texts: Mapping[str, str],
    mechanism: Mapping[str, Any],
    traits: Mapping[str, Any],
    loop: Complexes | None,
) -> None:
    """Add an entry, or replace that of its name."""
    own = [texts[key] for key in TEXTS]
    words = folded(" ".join([*own, *traits["path"], *traits["function"]]))
    blob = None if loop is None else loop.astype("<c8").tobytes()
    row = (*own, words, json.dumps(traits), blob, json.dumps(mechanism))
    store.execute(f"INSERT OR REPLACE INTO entries VALUES ({', '.join('?' * len(row))})", row)


def folded(text: str) -> str:
    """Words as they are compared: in one case, each behind a space."""
    return "".join(f" {word}" for word in re.findall(r"[^\W_]+", text.casefold()))


def label_of(text: str) -> str:
    """A kind or a machine as it is kept, such as "straight-line"."""
    return "-".join(folded(text).split())


def loops_in(blobs: Sequence[bytes]) -> Complexes:
    """A row for each stored loop."""
    return np.frombuffer(b"".join(blobs), "<c8").reshape(len(blobs), -1)


def shipped_keys() -> dict[str, dict[str, Any]]:
    """The keys of each entry that comes with the package."""
    folder = files("mechwright.catalogue") / "entries"
    texts = (each.read_text("utf-8") for each in folder.iterdir() if each.name.endswith(".toml"))
    return dict(sorted(item for text in texts for item in tomllib.loads(text).items()))


@contextmanager
def shipped() -> Iterator[sqlite3.Connection]:
    """Those entries."""
    with closing(sqlite3.connect(":memory:")) as store:
        store.deserialize(_shipped_image())
        yield store


@cache
def _shipped_image() -> bytes:
    measured = json.loads(
        (files("mechwright.catalogue") / "entries" / "measured.json").read_bytes()
    )
    with closing(sqlite3.connect(":memory:")) as store:
        store.execute(_TABLE)
        for name, keys in shipped_keys().items():
            traits, loop = measured[name]["traits"], measured[name]["loop"]
            mechanism = {"name": keys["title"], **keys["mechanism"]}
            loop = loop and as_complex(np.reshape(loop, (-1, 2)))
            insert(store, {"name": name, **keys}, mechanism, traits, loop)
        store.commit()
        return store.serialize()


@contextmanager
def opened(path: Path | None, *, write: bool = False) -> Iterator[sqlite3.Connection | None]:
    """The user's entries, in one transaction. A file that is only read is not made."""
    if path is None and write:
        raise InputError("there is no home folder: name a file in MECHWRIGHT_CATALOGUE")
    verb = "write" if write else "read"
    with using(path or Path(), verb):
        if path is None or not (write or path.exists()):
            yield None
            return
        if path.exists() and not path.is_file():
            raise InputError(f"cannot {verb} it: it is not a plain file")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with closing(
                sqlite3.connect(path.absolute(), _PATIENCE, isolation_level=None)
            ) as store:
                store.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                yield store if _has_entries(store, write) else None
                store.execute("COMMIT")
        except sqlite3.Error as error:
            raise InputError(f"cannot {verb} the catalogue: {error}") from None


def _has_entries(store: sqlite3.Connection, write: bool) -> bool:
    """An empty file gets its table with its first entry, so that it is never half made."""
    mark, version, size = (
        store.execute(f"PRAGMA {key}").fetchone()[0]
        for key in ("application_id", "user_version", "schema_version")
    )
    if not (mark or version or size):
        for statement in (
            _TABLE,
            f"PRAGMA application_id = {_MARK}",
            f"PRAGMA user_version = {FORMAT}",
        ) * write:
            store.execute(statement)
        return write
    if mark != _MARK:
        raise InputError("this is no catalogue, so it is left as it is")
    if version != FORMAT:
        cause = f"format {version} is not read here (format {FORMAT} is)"
        raise InputError(f"{cause}: upgrade Mechwright to open it")
    return True
