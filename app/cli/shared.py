"""The options that commands share, and how a command is started."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any, TypeVar

import click

from mechwright.cli.streams import TolerantStream

F = TypeVar("F", bound=Callable[..., Any])

FILE = click.Path(path_type=Path, readable=False)
json_flag = click.option("--json", "as_json", is_flag=True, help="Print JSON in place of tables.")
report_option = click.option(
    "--report", "page", type=FILE, metavar="PAGE.html", help="Save an animated report."
)
table_option = click.option(
    "--table", type=FILE, metavar="TABLE.csv", help="Save its first table, such as the settings."
)
steps_option = click.option(
    "--steps",
    type=int,
    default=360,
    metavar="N",
    show_default=True,
    help="Steps of the cycle in the JSON.",
)
design_option = click.option(
    "--design", type=click.IntRange(1), default=1, metavar="N", help="Which design of a result."
)
result_option = click.option(
    "-o", "--output", type=FILE, metavar="RESULT.json", help="Save the result."
)
setting_option = click.option(
    "--setting",
    multiple=True,
    metavar="NAME=VALUE|N",
    help="An adjustment's value, which may be repeated; or run N of a result's design, over that "
    "run's drive range. [default: the file's values]",
)
assembly_option = click.option(
    "--assembly",
    type=click.IntRange(1),
    metavar="N",
    help='Which assembly, as "assemblies" numbers them. [default: 1]',
)


def mechanism_argument(command: F) -> F:
    """A mechanism's file, or a result and one of its designs."""
    design = click.option(
        "--design",
        type=click.IntRange(1),
        metavar="N",
        help="Which design of a result file. [default: 1]",
    )
    return click.argument("mechanism", type=FILE)(design(command))


def run(name: str, /, **options: Any) -> None:
    """Load the commands, run one, and exit with its status."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads only slow matrices this small
    gc.set_threshold(500_000)  # the libraries' many objects all live on: scanning them is wasted
    atexit.register(gc.freeze)
    sys.stdout = sys.stdout or io.StringIO()  # a stream that was closed at the start is None
    sys.stderr = sys.stderr or io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    with redirect_stderr(TolerantStream(sys.stderr)):  # a lost message must not end the work
        try:
            from mechwright.cli import commands

            sys.exit(commands.run(getattr(commands, name), options))
        except KeyboardInterrupt:
            click.echo("Stopped.", err=True)
            sys.exit(130)
