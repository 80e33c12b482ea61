"""Saving a finished search under another name, when its own file cannot be written."""

import itertools
import os
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from mechwright.core.errors import WriteError


class SavedElsewhereError(WriteError):
    """A file could not be written. The message says where its content was saved instead."""


def save_or_rescue(save: Callable[[Path], object], path: Path) -> None:
    """Call `save` with a path. If that file cannot be written, save elsewhere and raise an error.

    The other places are the same folder, the current one, and the temporary one. No file is
    overwritten there.
    """
    try:
        save(path)
    except WriteError as error:
        if not (other := save_anywhere(save, path.name, (path.parent, Path()))):
            raise
        cause = f"{error.cause}. It is saved as {other} instead."
        raise SavedElsewhereError(cause, source=error.source) from None


def save_anywhere(
    save: Callable[[Path], object], name: str, folders: Iterable[Path] = ()
) -> Path | None:
    """Save in the first writable one of the folders, or else in the temporary folder.

    The name gets the first free number, as in "result-1.json". Return the path, or None if no
    folder could be written.
    """
    folders = list(folders)
    with suppress(OSError):
        folders.append(Path(tempfile.gettempdir()))
    for path in (folder / name for folder in folders):
        numbered = (path.with_stem(f"{path.stem}-{k}") for k in itertools.count(1))
        with suppress(WriteError):
            save(free := next(each for each in numbered if not os.path.lexists(each)))
            return free
    return None
