"""The errors that users see. Each names the file, the place in it, and the cause."""

import difflib
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache


class MechwrightError(Exception):
    """The base of every error that Mechwright raises on purpose.

    Attributes:
        cause, place, source: What is wrong, the key or line that holds it, and the file.
    """

    def __init__(self, cause: str, *, place: str = "", source: str = "") -> None:
        super().__init__(cause)
        self.cause, self.place, self.source = cause, place, source

    def __str__(self) -> str:
        source = self.source if self.source.isprintable() else repr(self.source)[1:-1]
        return ": ".join(part for part in (source, self.place, self.cause) if part)


class InputError(MechwrightError):
    """A file or an argument is wrong."""


class WriteError(InputError):
    """A file cannot be written where it was asked for, though it might be elsewhere."""


class NoDesignError(MechwrightError):
    """The problem is well formed, but no design was found that meets its limits."""


class PluginError(MechwrightError):
    """A plugin cannot be loaded, or failed in one of its hooks."""


@contextmanager
def located(*, source: str = "", place: str = "") -> Iterator[None]:
    """Add a file (`source`) and an enclosing key (`place`) to errors that name no file yet."""
    try:
        yield
    except MechwrightError as error:
        if not error.source:
            error.place = ".".join(part for part in (place, error.place) if part)
            error.source = source
        raise


@contextmanager
def skip_failed_plugin() -> Iterator[None]:
    """Turn a `PluginError` into a warning, so that work goes on without the plugin that failed."""
    try:
        yield
    except PluginError as error:
        warn_once(f"Left out: {error}")


@cache
def warn_once(message: str) -> None:
    """Log a warning only once, since a search would repeat it for every design."""
    logging.getLogger("mechwright").warning("%s", message)


def warn_about(source: object, notes: Iterable[str]) -> tuple[str, ...]:
    """Log the assumptions made in reading a file, and return them headed by the file's name."""
    named = tuple(f"{source}: {note}" for note in notes)
    for note in named:
        warn_once(note)
    return named


def quoted(names: Iterable[str]) -> str:
    """Join names into a phrase: "a", "b" and "c"."""
    *most, last = [f'"{name}"' for name in names] or ["none"]
    return f"{', '.join(most)} and {last}" if most else last


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Word the error for a `name` that is not among the `known`, and suggest the nearest."""
    known, name = list(known), str(name)[:80]
    lowered = {each.lower(): each for each in known}
    nearest = difflib.get_close_matches(name.lower(), lowered, n=1)
    advice = f'Did you mean "{lowered[nearest[0]]}"?' if nearest else f"Known: {quoted(known)}."
    return f'unknown {what} "{name}". {advice}'
