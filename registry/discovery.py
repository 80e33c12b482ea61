"""Reading the installed distributions' entry points, without importing anything.

`entrypoints.get_group_all` gives up at the first malformed file of any package, so each file is
given to that library's parser on its own.
"""

import configparser
import logging
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import entrypoints

PREFIX = "mechwright."


class Offer(NamedTuple):
    """A plugin that a distribution advertises. Its `source` is the class, as "module:name"."""

    group: str
    name: str
    distribution: str
    version: str
    source: str
    load: Callable[[], Any]


def discover(folders: Iterable[str]) -> Iterator[Offer]:
    """Every offer on an import path. A distribution hides later copies of itself."""
    seen = set()
    for folder in folders:
        for info in sorted(Path(folder).glob("*.*-info")):
            found = entrypoints.Distribution.from_name_version(info.stem)
            name = re.sub(r"[-_.]+", "-", found.name).lower()
            if name not in seen:
                seen.add(name)
                yield from _offers(info / "entry_points.txt", name, found.version or "")


def _offers(file: Path, distribution: str, version: str) -> Iterator[Offer]:
    try:
        text = file.read_text("utf-8", errors="replace")
    except OSError:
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
                yield Offer(
                    group, name, distribution, version, target, partial(_load, name, target)
                )


def _load(name: str, target: str) -> Any:
    return entrypoints.EntryPoint.from_string(target, name).load()
