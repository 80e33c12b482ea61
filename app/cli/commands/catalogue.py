"""The commands of the catalogue."""

import re
from pathlib import Path
from typing import Any

from mechwright.catalogue.catalogue import Catalogue
from mechwright.catalogue.store import label_of
from mechwright.cli import entries
from mechwright.cli.commands.files import chosen, print_json
from mechwright.cli.terminal import say
from mechwright.core import InputError
from mechwright.engine import located, unknown

_LIKEST = 10


def list_entries(
    words: tuple[str, ...], limit: int | None, as_json: bool, like: Path | None, **traits: Any
) -> None:
    """Finding none is no error."""
    if traits["curve"] is not None and like is None:
        raise InputError("--curve picks from the drawing that --like names")
    try:
        found = Catalogue().search(" ".join(words), like=like, **traits)
    except InputError as error:  # its advice names a key, which here is a flag
        error.cause = re.sub(r'(, with|, as) "(curve|dwell|straight)"', r"\1 --\2", error.cause)
        raise
    for key in () if found else ("kind", "machine"):
        known = sorted({getattr(entry, key) for entry in Catalogue().search()} - {""})
        if traits[key] is not None and label_of(traits[key]) not in known:
            say(f"Warning: {unknown(key, traits[key], known)}")
    shown = found[: limit or (_LIKEST if like else None)]
    if as_json:
        print_json({"mechanisms": [entry.to_data() for entry in shown]})
    else:
        entries.print_list(shown, len(found), traits["dwell_error"], traits["straight_error"])


def show_entry(name: str, as_json: bool) -> None:
    """The JSON has the mechanism too."""
    entry = Catalogue().get(name)
    if as_json:
        print_json(entry.to_data() | {"mechanism": entry.mechanism.to_data()})
    else:
        entries.print_entry(entry)


def add_entry(mechanism: Path, design: int | None, name: str | None, **texts: Any) -> None:
    """Its name is the file's, unless one is given."""
    with located(source=str(mechanism)):
        given, catalogue = chosen(mechanism, design), Catalogue()
        name = "-".join(mechanism.stem.replace(".", " ").split()) if name is None else name
        entry = catalogue.add(given, name, **texts)
    entries.print_entry(entry)
    say(f'Added "{entry.name}" to {catalogue.path}')


def remove_entry(name: str) -> None:
    """Only the user's own can go."""
    (catalogue := Catalogue()).remove(name)
    say(f'Removed "{name}" from {catalogue.path}')
