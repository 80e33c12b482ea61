"""Messages, warnings and progress on standard error."""

import logging
import re
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePath

from mechwright.core import Progress

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Escape control characters, so that a name in a file cannot control the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def as_typed(path: PurePath) -> str:
    """Quote a file's name for the user's shell. Windows accepts only double quotes."""
    name = str(path)
    if name.startswith("-"):  # which would pass for a flag
        name = f"./{name}"
    if sys.platform != "win32":
        return shlex.quote(name)
    return name if re.fullmatch(r"[\w./\\:-]+", name) else f'"{name}"'


def say(message: str) -> None:
    """Print one line on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        say(f"Warning: {message}" if record.levelno >= logging.WARNING else message)


@contextmanager
def logged() -> Iterator[None]:
    """Show the library's log messages on standard error."""
    log, handler = logging.getLogger("mechwright"), _Handler()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def progress_display() -> Iterator[Callable[[Progress], None]]:
    """Yield a progress callback that draws a bar on a terminal, or else prints each stage."""
    if not sys.stderr.isatty():
        seen = set()

        def line(event: Progress) -> None:
            if event.stage not in seen:
                seen.add(event.stage)
                say(f"{event.stage}...")

        yield line
        return

    from rich import progress
    from rich.console import Console

    stage = progress.TextColumn("{task.description}", markup=False)
    columns = progress.SpinnerColumn(), stage, progress.BarColumn(), progress.TimeElapsedColumn()
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1.001)  # never quite done, so the clock runs on
        yield lambda event: bar.update(task, description=event.stage, completed=event.done)
