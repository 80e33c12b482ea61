"""The commands that make designs, and those that work on a result."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import attrs

from mechwright import api
from mechwright.cli.commands.delivery import Destinations, deliver
from mechwright.cli.commands.files import check_outputs
from mechwright.cli.terminal import progress_display, say
from mechwright.core import InputError, Listing, NoDesignError, Problem, Report, Result
from mechwright.engine import located, quoted
from mechwright.engine.io.files import check_distinct_paths
from mechwright.parallel.checkpoint import in_cache

_STOPPED = 130


def solve(
    problem: Path,
    seed: int | None,
    designs: int | None,
    output: Path | None,
    page: Path | None,
    table: Path | None,
    workers: int | None,
    scheduler: str | None,
    checkpoint: Path | None,
    as_json: bool,
) -> int:
    """Solve a problem. Output files are checked first, and written before anything is printed."""
    given = api.load(problem)
    if designs and isinstance(given, Result):
        given = attrs.evolve(given, problem=given.problem.replace(designs=designs))
    elif designs and isinstance(given, Problem):
        given = given.replace(designs=designs)
    check_outputs(problem, {dict: output, Report: page, Listing: table})
    if workers is not None and scheduler is not None:
        raise InputError("give --workers or --scheduler, but not both")
    written = [path.resolve() for path in (output, page, table) if path]
    if checkpoint and checkpoint.resolve() in written:
        raise InputError("the checkpoint needs a file of its own", source=str(checkpoint))
    cached = None if checkpoint else in_cache(problem, seed or 0)
    with _first_interrupt() as interrupted, located(source=str(problem)):
        try:
            with progress_display() as progress:
                result = api.solve(
                    given,
                    seed=seed,
                    progress=progress,
                    stop=interrupted.is_set,
                    workers=workers if scheduler is None else scheduler,
                    checkpoint=checkpoint or cached,
                )
        except NoDesignError:
            if interrupted.is_set():
                raise KeyboardInterrupt from None
            _delete(cached)
            raise
        deliver(result, Destinations(output, page, table, as_json), is_new=True)
    if not result.interrupted:
        _delete(cached)
    elif (kept := checkpoint or cached) and kept.exists():
        say("Run the same command again to go on from here.")
    return _STOPPED if result.interrupted else 0


def report(result: Path, page: Path | None, table: Path | None) -> None:
    """Print a saved result, and write its page."""
    given = api.load(result)
    check_outputs(result, {Report: page, Listing: table})
    with located(source=str(result)):
        if not isinstance(given, Result):
            raise InputError('expected a result, as "mechwright solve -o" saves one')
        deliver(given, Destinations(page=page, table=table), is_new=False)


def round_dimensions(
    given: Path,
    design: int,
    watch: str | None,
    output: Path | None,
    page: Path | None,
    as_json: bool,
    **steps: Any,
) -> None:
    """Round a design. Output files are checked first, and written before anything is printed."""
    value = api.load(given)
    check_outputs(given, {dict: output, Report: page})
    with located(source=str(given)):
        with progress_display() as progress:
            result = api.round_dimensions(
                value, design=design - 1, output=watch, progress=progress, **steps
            )
        deliver(result, Destinations(output, page, as_json=as_json), is_new=True)


def export(given: Path, output: Path, design: int, **options: Any) -> None:
    """Export a design, and say what was written: for a cam, also how finely."""
    check_distinct_paths(given, output)
    if plan := api.export(given, output, design=design - 1, **options):
        say(
            f"Saved {quoted(plan.curves)} to {output}: {len(plan.angle)} points each, "
            f"to a chord error of {plan.chord_error:g} {plan.unit}."
        )
    else:
        say(f"Saved {output}")


def _delete(checkpoint: Path | None) -> None:
    if checkpoint:
        with suppress(OSError):
            checkpoint.unlink()


@contextmanager
def _first_interrupt() -> Iterator[threading.Event]:
    """Make the first Ctrl-C only set an event. The second interrupts as usual."""
    event = threading.Event()

    def note(*_: object) -> None:
        event.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, note)
    try:
        yield event
    finally:
        signal.signal(signal.SIGINT, before)
