"""Saving and printing a finished result, so that the failure of one output does not lose it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from mechwright import api
from mechwright.api.rescue import SavedElsewhereError, save_anywhere, save_or_rescue
from mechwright.api.saving import save_table
from mechwright.cli import tables
from mechwright.cli.commands.files import print_json
from mechwright.cli.streams import TolerantStream
from mechwright.cli.terminal import say
from mechwright.core import InputError, MechwrightError, Result
from mechwright.engine.io.files import write_file


class Destinations(NamedTuple):
    """The files that a command was asked for, and whether it prints JSON in place of tables."""

    result: Path | None = None
    page: Path | None = None
    table: Path | None = None
    as_json: bool = False


def deliver(result: Result, destinations: Destinations, *, is_new: bool) -> None:
    """Write each file and then print the result, going on after failures. Raise the last one.

    If something fails and a new result is in no file, the result is saved in the temporary folder.
    """
    plugins, failures, messages = api.installed(), list[MechwrightError](), []
    report = cache(partial(api.report, result, plugins))
    files: list[tuple[str, Path | None, Callable[[Path], None]]] = [
        ("Result", destinations.result, partial(api.save, result)),
        ("Report", destinations.page, lambda path: write_file(path, report(), plugins)),
        ("Table", destinations.table, lambda path: save_table(report(), path, plugins)),
    ]
    is_kept = not is_new
    for what, path, save in files:
        if path:
            try:
                save_or_rescue(save, path)
                messages.append(f"{what} saved to {path}")
                is_kept |= what == "Result"
            except MechwrightError as error:
                failures.append(error)
                is_kept |= what == "Result" and isinstance(error, SavedElsewhereError)
    try:
        with _printing():
            if destinations.as_json:
                print_json(result.to_data())
            else:
                tables.print_report(report())
    except MechwrightError as error:
        failures.append(error)

    if failures and not is_kept:
        copy = save_anywhere(partial(api.save, result), "mechwright-result.json")
        if copy:
            messages.append(f"The result is kept in {copy}")
    distinct = list({str(error): error for error in failures}.values())
    for message in (*messages, *(f"Error: {error}" for error in distinct[:-1])):
        say(message)
    if distinct:
        raise distinct[-1]


@contextmanager
def _printing() -> Iterator[None]:
    """Report a failure to print, such as a full disk. A pipe that `head` closed is not one."""
    with redirect_stdout(stream := TolerantStream(sys.stdout)):
        yield
        stream.flush()
    if stream.failure and not stream.reader_left:
        cause = f"cannot write it: {(stream.failure.strerror or 'it failed').lower()}"
        raise InputError(cause, source="standard output")
