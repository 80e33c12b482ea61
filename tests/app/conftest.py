import gc
from subprocess import CompletedProcess

import pytest
from click.testing import CliRunner

from mechwright.cli import main


@pytest.fixture
def invoke():
    """The command line in this process. It answers as `support.cli` does."""

    def invoked(*arguments):
        runner = CliRunner(env={"COLUMNS": "120", "OPENBLAS_NUM_THREADS": "1"})
        threshold = gc.get_threshold()
        try:
            done = runner.invoke(main, [*map(str, arguments)], catch_exceptions=False)
        finally:
            gc.set_threshold(*threshold)
        return CompletedProcess(arguments, done.exit_code, done.stdout, done.stderr)

    return invoked
