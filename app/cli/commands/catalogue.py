"""The commands of the catalogue."""

import re
from pathlib import Path
from typing import Any

from mechwright.catalogue.catalogue import Catalogue
from mechwright.catalogue.store import label_of
from mechwright.cli import entries
from mechwright.cli.commands.files import load_design, print_json
from mechwright.cli.terminal import say
from mechwright.core import InputError
from mechwright.engine import located, unknown

_MOST_SIMILAR = 10


def list_entries(
    words: tuple[str, ...], limit: int | None, as_json: bool, like: Path | None, **traits: Any
) -> None:
    """List the entries that match. Finding none is not an error."""
    if traits["curve"] is not None and like is None:
        raise InputError("--curve picks from the drawing that --like names")
    try:
        found = Catalogue().search(" ".join(words), like=like, **traits)
    except InputError as error:  # its advice names a key, which here is a flag
        error.cause = re.sub(r'(, with|, as) "(curve|dwell|straight)"', r"\1 --\2", error.cause)
        raise
    for key in ("kind", "machine"):
        if not found and traits[key] is not None:
            known = sorted({getattr(entry, key) for entry in Catalogue().search()} - {""})
            if label_of(traits[key]) not in known:
                say(f"Warning: {unknown(key, traits[key], known)}")
    shown = found[: limit or (_MOST_SIMILAR if like else None)]
    if as_json:
        print_json({"mechanisms": [entry.to_data() for entry in shown]})
    else:
        entries.print_list(shown, len(found), traits["dwell_error"], traits["straight_error"])


def show_entry(name: str, as_json: bool) -> None:
    """Print an entry. The JSON includes its mechanism."""
    entry = Catalogue().get(name)
    if as_json:
        print_json(entry.to_data() | {"mechanism": entry.mechanism.to_data()})
    else:
        entries.print_entry(entry)


def add_entry(mechanism: Path, design: int | None, name: str | None, **texts: Any) -> None:
    """Add an entry, named after its file unless a name is given."""
    with located(source=str(mechanism)):
        given, catalogue = load_design(mechanism, design), Catalogue()
        name = "-".join(mechanism.stem.replace(".", " ").split()) if name is None else name
        entry = catalogue.add(given, name, **texts)
    entries.print_entry(entry)
    say(f'Added "{entry.name}" to {catalogue.path}')


def remove_entry(name: str) -> None:
    """Remove one of the user's own entries."""
    (catalogue := Catalogue()).remove(name)
    say(f'Removed "{name}" from {catalogue.path}')
