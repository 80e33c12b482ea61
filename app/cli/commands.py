"""What each command does, and how its errors become exit statuses."""

import json
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs
import click

from mechwright import api
from mechwright.cli import tables
from mechwright.cli.terminal import logged, progress_display, say
from mechwright.core import (
    InputError,
    Mechanism,
    MechwrightError,
    NoDesignError,
    Problem,
    Report,
    Result,
    located,
)
from mechwright.core.files import check_writable, write_file

_STOPPED = 130
_MOST_ROWS = 2_000_000  # steps times points and links, in the JSON of an analysis


def run(command: Callable[..., int | None], options: Mapping[str, Any]) -> int:
    """A command's exit status."""
    try:
        with logged():
            return command(**options) or 0
    except MechwrightError as error:
        say(f"Error: {error}")
        return 1 if isinstance(error, NoDesignError) else 2


def solve(
    problem: Path,
    seed: int | None,
    designs: int | None,
    output: Path | None,
    page: Path | None,
    as_json: bool,
) -> int:
    """Files are checked before the search, and written before anything is printed."""
    given = api.load(problem)
    if designs and isinstance(given, Result):
        given = attrs.evolve(given, problem=given.problem.replace(designs=designs))
    elif designs and isinstance(given, Problem):
        given = given.replace(designs=designs)
    _check_outputs(problem, {dict: output, Report: page})
    with _first_interrupt() as interrupted, located(source=str(problem)):
        try:
            with progress_display() as progress:
                result = api.solve(given, seed=seed, progress=progress, stop=interrupted.is_set)
        except NoDesignError:
            if interrupted.is_set():
                raise KeyboardInterrupt from None
            raise
        if output:
            api.save(result, output)
        _present(result, page, tabled=not as_json)
    if as_json:
        _print_json(result.to_data())
    if output:
        say(f"Result saved to {output}")
    return _STOPPED if result.interrupted else 0


def report(result: Path, page: Path | None) -> None:
    """Print a saved result, and write its page."""
    given = api.load(result)
    _check_outputs(result, {Report: page})
    with located(source=str(result)):
        if not isinstance(given, Result):
            raise InputError('expected a result, as "mechwright solve -o" saves one')
        _present(given, page, tabled=True)


def analyze(mechanism: Path, design: int | None, steps: int, as_json: bool) -> None:
    """A broken chain is reported, and is no error."""
    with located(source=str(mechanism)):
        given = _mechanism(mechanism, design)
        if as_json and steps > (most := _MOST_ROWS // (len(given.owners) + len(given.links))):
            raise InputError(f"for this mechanism, --json gives at most {most} steps")
        analysis = api.analyze(given, steps)
    if as_json:
        _print_json(analysis.to_data())
        for gap in analysis.breaks:
            say(f"{mechanism}: {gap.message}")
    else:
        tables.print_analysis(analysis)


def assemblies(mechanism: Path, design: int | None, as_json: bool) -> None:
    """The file's own assembly comes first."""
    with located(source=str(mechanism)):
        found = api.assemblies(_mechanism(mechanism, design))
    if as_json:
        _print_json({"assemblies": [{"points": {**m.links["frame"], **m.assembly}} for m in found]})
    else:
        tables.print_assemblies(found)


def plugins(as_json: bool) -> None:
    """A broken plugin is listed with its error."""
    rows = api.installed().describe()
    if as_json:
        _print_json({"plugins": [row._asdict() for row in rows]})
    else:
        tables.print_plugins(rows)
    for error in dict.fromkeys(row.error for row in rows if row.error):
        say(f"Warning: {error}")


def _mechanism(path: Path, design: int | None) -> Mechanism:
    given = api.load(path)
    if isinstance(given, Result):
        if (design or 1) > len(given.designs):
            raise InputError(f"it has {len(given.designs)} designs, so no design {design}")
        return given.designs[(design or 1) - 1].mechanism
    if not isinstance(given, Mechanism):
        raise InputError('this is a problem, not a mechanism: try "mechwright solve"')
    if design:
        raise InputError("--design picks from a result, and this is a single mechanism")
    return given


def _check_outputs(source: Path, outputs: Mapping[type, Path | None]) -> None:
    for kind, path in outputs.items():
        if path:
            check_writable(path, kind, api.installed())
            if path.exists() and path.samefile(source):
                raise InputError("this is the input, and would be overwritten", source=str(path))


def _present(result: Result, page: Path | None, *, tabled: bool) -> None:
    if page or tabled:
        sheets = api.report(result, api.installed())
        if page:
            write_file(page, sheets, api.installed())
        if tabled:
            tables.print_report(sheets)
    if page:
        say(f"Report saved to {page}")


def _print_json(data: object) -> None:
    click.echo(json.dumps(data, allow_nan=False))


@contextmanager
def _first_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C only sets an event. The second acts as usual."""
    event = threading.Event()

    def note(*_: object) -> None:
        event.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, note)
    try:
        yield event
    finally:
        signal.signal(signal.SIGINT, before)
