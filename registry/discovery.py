"""Reading the installed distributions' entry points, without importing anything.

`entrypoints.get_group_all` gives up at the first malformed file of any package, so each file is
given to that library's parser on its own.
"""

import configparser
import logging
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any, NamedTuple

import entrypoints

PREFIX = "mechwright."

_FILE = "entry_points.txt"


class PluginEntry(NamedTuple):
    """The entry point of one plugin. `source` names its class, as "module:name"."""

    group: str
    name: str
    distribution: str
    version: str
    source: str
    load: Callable[[], Any]


def discover(folders: Iterable[str]) -> Iterator[PluginEntry]:
    """List the plugins on an import path. Only the first copy of a distribution counts."""
    seen = set()
    for folder in folders:
        for name_and_version, file in _distributions(Path(folder)):
            found = entrypoints.Distribution.from_name_version(name_and_version)
            name = re.sub(r"[-_.]+", "-", found.name).lower()
            if name not in seen:
                seen.add(name)
                yield from _read_entries(file, name, found.version or "")


def _distributions(place: Path) -> Iterator[tuple[str, Traversable]]:
    """List the "name-version" and entry-point file of each distribution in a folder or zip."""
    with ExitStack() as closing:
        try:
            entries = sorted(_opened(place, closing).iterdir(), key=lambda entry: entry.name)
        except (OSError, ValueError, zipfile.BadZipFile):  # Python imports nothing from it either
            return
        for entry in entries:
            if entry.name.endswith((".dist-info", ".egg-info")):
                yield entry.name.rpartition(".")[0], entry / _FILE
            elif entry.name == "EGG-INFO":  # of "name-version-py3.11.egg"
                yield "-".join(place.stem.split("-")[:2]), entry / _FILE


def _opened(place: Path, closing: ExitStack) -> Traversable:
    """Open a folder of the import path. It may be a zip archive, or lie inside one."""
    archive = next((each for each in (place, *place.parents) if each.is_file()), None)
    if archive is None:
        return place
    inside = "".join(f"{part}/" for part in place.relative_to(archive).parts)
    return zipfile.Path(closing.enter_context(zipfile.ZipFile(archive)), inside)


def _read_entries(file: Traversable, distribution: str, version: str) -> Iterator[PluginEntry]:
    try:
        text = file.read_bytes().decode("utf-8-sig", errors="replace")
    except (OSError, KeyError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return
    if PREFIX not in text:
        return
    parser = entrypoints.CaseSensitiveConfigParser(delimiters=("=",), interpolation=None)
    try:
        parser.read_string(text)
    except configparser.Error as error:
        logging.getLogger("mechwright").warning(
            'The plugins of "%s" are left out: %s is malformed (%s)',
            *(distribution, file, str(error).splitlines()[0]),
        )
        return
    for group in parser.sections():
        if group.startswith(PREFIX):
            for name, target in parser[group].items():
                yield PluginEntry(
                    group, name, distribution, version, target, partial(_load, name, target)
                )


def _load(name: str, target: str) -> Any:
    return entrypoints.EntryPoint.from_string(target, name).load()
