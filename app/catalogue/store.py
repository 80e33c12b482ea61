"""Storing entries in SQLite: the user's file, and an in-memory database of the shipped ones."""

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
from mechwright.engine.io.files import file_errors

FORMAT = 1
TEXTS = ("name", "title", "purpose", "source", "kind", "machine")

_ENTRIES = files("mechwright.catalogue") / "entries"
_APPLICATION_ID = 0x4D574354  # "MWCT", in the file's header
_TABLE = """CREATE TABLE entries (
    name TEXT PRIMARY KEY, title TEXT NOT NULL, purpose TEXT NOT NULL, source TEXT NOT NULL,
    kind TEXT NOT NULL, machine TEXT NOT NULL, words TEXT NOT NULL, traits TEXT NOT NULL,
    loop BLOB, mechanism TEXT NOT NULL
)"""
_TIMEOUT = 20  # seconds to wait while another program writes


def usual_path() -> Path | None:
    """Return the default file of the user's entries, or None if there is no home folder."""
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
    """Add an entry, or replace the one with the same name."""
    own = [texts[key] for key in TEXTS]
    words = folded(" ".join([*own, *traits["path"], *traits["function"]]))
    blob = None if loop is None else loop.astype("<c8").tobytes()
    row = (*own, words, json.dumps(traits), blob, json.dumps(mechanism))
    store.execute(f"INSERT OR REPLACE INTO entries VALUES ({', '.join('?' * len(row))})", row)


def folded(text: str) -> str:
    """Normalize words for comparison: in lower case, each with a space before it."""
    return "".join(f" {word}" for word in re.findall(r"[^\W_]+", text.casefold()))


def label_of(text: str) -> str:
    """Normalize a kind or a machine to its stored form, such as "straight-line"."""
    return "-".join(folded(text).split())


def loops_in(blobs: Sequence[bytes]) -> Complexes:
    """Decode stored loops into an array shaped (loops, points)."""
    return np.frombuffer(b"".join(blobs), "<c8").reshape(len(blobs), -1)


def shipped_keys() -> dict[str, dict[str, Any]]:
    """Read the keys of each entry that comes with the package, by name."""
    texts = (each.read_text("utf-8") for each in _ENTRIES.iterdir() if each.name.endswith(".toml"))
    return dict(sorted(item for text in texts for item in tomllib.loads(text).items()))


@contextmanager
def shipped() -> Iterator[sqlite3.Connection]:
    """Open an in-memory database of the shipped entries."""
    with closing(sqlite3.connect(":memory:")) as store:
        store.deserialize(_shipped_image())
        yield store


@cache
def _shipped_image() -> bytes:
    measured = json.loads((_ENTRIES / "measured.json").read_bytes())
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
    """Open the user's entries in one transaction; None if there are none. Reading makes no file."""
    if path is None and write:
        raise InputError("there is no home folder: name a file in MECHWRIGHT_CATALOGUE")
    verb = "write" if write else "read"
    with file_errors(path or Path(), verb):
        if path is None or not (write or path.exists()):
            yield None
            return
        if path.exists() and not path.is_file():
            raise InputError(f"cannot {verb} it: it is not a plain file")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with closing(sqlite3.connect(path.absolute(), _TIMEOUT, isolation_level=None)) as store:
                store.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                yield store if _has_entries(store, write) else None
                store.execute("COMMIT")
        except sqlite3.Error as error:
            raise InputError(f"cannot {verb} the catalogue: {error}") from None


def _has_entries(store: sqlite3.Connection, write: bool) -> bool:
    """Check the file's format, and tell whether it has the table of entries.

    An empty file gets its table in the transaction of its first entry, so it is never half made.
    """
    mark, version, size = (
        store.execute(f"PRAGMA {key}").fetchone()[0]
        for key in ("application_id", "user_version", "schema_version")
    )
    if not (mark or version or size):
        if write:
            store.execute(_TABLE)
            store.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            store.execute(f"PRAGMA user_version = {FORMAT}")
        return write
    if mark != _APPLICATION_ID:
        raise InputError("this is no catalogue, so it is left as it is")
    if version != FORMAT:
        cause = f"format {version} is not read here (format {FORMAT} is)"
        raise InputError(f"{cause}: upgrade Mechwright to open it")
    return True
