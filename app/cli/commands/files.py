"""Reading the input and writing the output of commands."""

import json
from collections.abc import Mapping
from pathlib import Path

import click

from mechwright import api
from mechwright.cli.terminal import say
from mechwright.core import Design, InputError, Mechanism, Result
from mechwright.engine.io.files import check_distinct_paths, check_writable


def check_outputs(source: Path, outputs: Mapping[type, Path | None]) -> None:
    """Refuse, before any work is done, files that could not or should not be written."""
    for kind, path in outputs.items():
        if path:
            check_writable(path, kind, api.installed())
            check_distinct_paths(source, path)


def load_design(path: Path, design: int | None) -> Mechanism | Design:
    """Load a file's mechanism, or the design of its result with this number, counted from 1."""
    given = api.load(path)
    if isinstance(given, Result):
        if (design or 1) > len(given.designs):
            raise InputError(f"it has {len(given.designs)} designs, so no design {design}")
        return given.designs[(design or 1) - 1]
    if not isinstance(given, Mechanism):
        raise InputError('this is a problem, not a mechanism: try "mechwright solve"')
    if design:
        raise InputError("--design picks from a result, and this is a single mechanism")
    return given


def print_json(data: object) -> None:
    """Print data as one line of JSON on standard output."""
    click.echo(json.dumps(data, allow_nan=False))


def announce_report(page: Path | None) -> None:
    """Say that a report was written, if one was asked for."""
    if page:
        say(f"Report saved to {page}")
