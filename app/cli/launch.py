"""Preparing the process for a command, and starting it."""

import atexit
import gc
import io
import os
import sys
from contextlib import redirect_stderr
from typing import Any

import click

from mechwright.cli.streams import TolerantStream


def run(name: str, /, **options: Any) -> None:
    """Run the command named as "module:function" in `commands`, and exit with its status."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads only slow matrices this small
    gc.set_threshold(500_000)  # the libraries' objects stay alive, so scanning them is wasted
    atexit.register(gc.freeze)
    sys.stdout = sys.stdout or io.StringIO()  # a stream that was closed at the start is None
    sys.stderr = sys.stderr or io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    with redirect_stderr(TolerantStream(sys.stderr)):  # a lost message must not end the work
        try:
            from mechwright.cli import commands

            sys.exit(commands.run(name, options))
        except KeyboardInterrupt:
            click.echo("Stopped.", err=True)
            sys.exit(130)
