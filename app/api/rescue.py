"""Saving a finished search under another name, when its own file cannot be written."""

import itertools
import os
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from mechwright.core.errors import WriteError


class SavedElsewhereError(WriteError):
    """A file could not be written, and the message says where its content is instead."""


def save_or_rescue(save: Callable[[Path], object], path: Path) -> None:
    """Call `save` with a path. If that file cannot be written, try others before raising an error.

    They are beside it, in the current folder, and in the temporary one. No file is overwritten.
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
    """Save in the first of the folders that allows it, or else in the temporary one.

    The name gets the first free number, as in "result-1.json". None means that all refused.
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
