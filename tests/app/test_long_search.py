"""One seed gives one answer: on any workers, after a kill, and when a cluster loses a worker."""

import json
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest

import mechwright as mw
from mechwright.core import OBJECTIVE, Context
from mechwright.plugins.objectives.deviation import Deviation

from support import EXAMPLES, ROOT, cli, command

ANGLES = np.arange(0, 360, 40)
TARGET = {"x": 30 * np.cos(np.radians(ANGLES)), "y": 9 * np.sin(np.radians(ANGLES)) ** 3}
LIMITS = {"link_length": [5, 120]}
PROBLEM = mw.Problem(task="path", target=TARGET | {"angle": ANGLES}, limits=LIMITS).replace(
    structure="any", max_links=6, effort=0.1, designs=2, dyads_only=True, minimize="squares"
)
SMALL = PROBLEM.replace(max_links=4)


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    """The result of one process, and its checkpoint."""
    path = tmp_path_factory.mktemp("alone") / "search.checkpoint"
    return mw.solve(PROBLEM, seed=3, workers=1, checkpoint=path).to_data(), path


@pytest.fixture
def solve(tmp_path, monkeypatch):
    """A command's arguments. Its cache is the test's own."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    mw.save(PROBLEM, path := tmp_path / "problem.json")
    return "solve", path, "--seed", 3, "--json"


def until(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


def started(stack, arguments, **keys):
    process = stack.enter_context(subprocess.Popen(arguments, text=True, **keys))
    stack.callback(process.kill)
    return process


def jobs_in(folder):
    return sum(path.read_bytes().count(b"\n") for path in folder.glob("**/*.checkpoint"))


def test_threads_give_the_same_answer(alone):
    with ThreadPoolExecutor(3) as pool:
        assert mw.solve(PROBLEM, seed=3, workers=pool).to_data() == alone[0]


def test_a_killed_search_resumes_to_the_same_answer(alone, solve, tmp_path):
    # As on Windows, a process goes on seeing its first parent's id.
    (tmp_path / "sitecustomize.py").write_text("import os\nos.getppid = lambda k=os.getppid(): k")
    keys = {"stderr": subprocess.PIPE, "env": os.environ | {"PYTHONPATH": str(tmp_path)}}
    with ExitStack() as stack:
        first = started(stack, command(*solve, "--workers", 2), **keys)
        until(lambda: jobs_in(tmp_path) > 8)
        first.kill()
        first.communicate(timeout=60)  # the workers share this pipe, so they have ended too
    assert jobs_in(tmp_path) < jobs_in(alone[1].parent)
    done = cli(*solve, "--workers", 3, env={"PYTHONHASHSEED": "7"})
    assert "Resuming" in done.stderr
    assert json.loads(done.stdout) == alone[0]
    assert not list(tmp_path.glob("**/*.checkpoint"))


def test_ctrl_c_keeps_the_best_so_far_and_the_work(solve, tmp_path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "start_new_session": True}
    with ExitStack() as stack:
        process = started(stack, command(*solve, "--workers", 2), **pipes)
        until(lambda: jobs_in(tmp_path) > 5)
        os.killpg(process.pid, signal.SIGINT)
        out, errors = process.communicate(timeout=100)
    assert (process.returncode, json.loads(out)["interrupted"]) == (130, True)
    assert ("Run the same command again" in errors, "Traceback" in errors) == (True, False)
    assert jobs_in(tmp_path) > 5


def test_a_damaged_checkpoint_costs_only_the_jobs_that_are_damaged(alone, tmp_path):
    heading, blank, *lines = alone[1].read_bytes().split(b"\n")
    lines[5] = lines[5].replace(b"1", b"2")
    (path := tmp_path / "cut.checkpoint").write_bytes(b"\n".join([heading, blank, *lines])[:-99])
    assert mw.solve(PROBLEM, seed=3, workers=1, checkpoint=path).to_data() == alone[0]
    assert jobs_in(tmp_path) == jobs_in(alone[1].parent) + 2


def test_another_search_takes_nothing_from_a_checkpoint(alone, tmp_path):
    sample = ROOT / "tests" / "samples" / "format-1" / "search.checkpoint"
    changed = SMALL.replace(limits=LIMITS | {"transmission_angle": 45})
    for problem, seed, source in ((SMALL, 4, alone[1]), (changed, 3, alone[1]), (SMALL, 5, sample)):
        (path := tmp_path / "other").write_bytes(source.read_bytes())
        fresh = mw.solve(problem, seed=seed, workers=1)
        assert mw.solve(problem, seed=seed, workers=1, checkpoint=path) == fresh
        assert path.read_bytes().startswith(source.read_bytes())


def test_a_cluster_that_loses_a_worker_gives_the_same_answer(alone, solve, tmp_path):
    def dask(*arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        line = [sys.executable, "-m", "dask", *arguments, *local, "--scheduler-file", card]
        return started(stack, line, cwd=tmp_path, stderr=subprocess.DEVNULL)

    from distributed import Client

    card, quiet = tmp_path / "scheduler.json", {"stdout": subprocess.PIPE}
    with ExitStack() as stack:
        scheduler = dask("scheduler", "--port", "0")
        names = ("lost", "kept")
        lost, _ = (dask("worker", "--no-nanny", "--nthreads", "1", "--name", k) for k in names)
        address = json.loads(until(lambda: card.exists() and card.read_text()))["address"]
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=200)
        workers = client.scheduler_info()["workers"]
        (doomed,) = (at for at, worker in workers.items() if worker["name"] == "lost")

        search = started(stack, command(*solve, "--scheduler", address), **quiet)
        until(lambda: jobs_in(tmp_path) > 3)
        lost.send_signal(signal.SIGSTOP)  # so that it cannot finish what it is given
        until(lambda: client.processing()[doomed])
        lost.kill()
        assert json.loads(search.communicate(timeout=200)[0]) == alone[0]
        assert len(client.nthreads()) == 1

        client.close()
        search = started(stack, command(*solve, "--scheduler", address), stderr=subprocess.PIPE)
        until(lambda: jobs_in(tmp_path))
        scheduler.kill()
        errors = search.communicate(timeout=200)[1]
        assert (search.returncode, "Traceback" in errors) == (2, False), errors
        assert "was lost. What was done is kept" in errors


def test_a_local_worker_that_dies_is_replaced(alone):
    def progress(event):
        if "6 links, round 2" in event.stage and not killed:
            killed.append(multiprocessing.active_children()[0].pid)
            os.kill(killed[0], signal.SIGKILL)

    killed = []
    assert mw.solve(PROBLEM, seed=3, workers=2, progress=progress).to_data() == alone[0]
    assert killed


def test_a_script_with_its_own_plugin_needs_no_main_guard(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import mechwright as mw\n"
        "from mechwright.plugins.objectives.deviation import Deviation\n"
        "class Mine(Deviation): pass\n"
        "plugins = mw.Registry()\n"
        "plugins.register(mw.core.OBJECTIVE, 'mine', Mine)\n"
        f"problem = mw.load({str(EXAMPLES / 'film-claw.toml')!r})\n"
        "problem = problem.replace(structure='any', max_links=4, effort=0.2, objective='mine')\n"
        "print(len(mw.solve(problem, workers=2, plugins=plugins).designs[0].mechanism.links))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("4\n", "")


def test_a_plugin_that_fails_on_a_worker_is_named():
    class Broken(Deviation):
        def landscape(self, study):
            raise KeyError("lost")

    plugins = mw.Registry()
    plugins.register(OBJECTIVE, "broken", Broken)
    with pytest.raises(mw.PluginError, match=r'"broken" .* failed in landscape: KeyError'):
        mw.solve(SMALL.replace(objective="broken"), workers=2, plugins=plugins)


def test_jobs_run_here_if_the_caller_has_no_workers():
    context = Context(mw.Registry(), np.random.default_rng(0))
    assert context.each("Adding", lambda data, _: (data, data + 1), [1, 5]) == [[1, 2], [5, 6]]


def test_bad_workers_and_checkpoints_are_refused(solve, tmp_path, invoke):
    before = solve[1].read_bytes()
    for flags, message in {
        ("--workers", 0): "workers: it must be from 1 to",
        ("--workers", 2, "--scheduler", "x"): "not both",
        ("--checkpoint", solve[1]): "this is no checkpoint",
        ("--checkpoint", tmp_path / "no" / "file"): "is no folder",
    }.items():
        done = invoke(*solve, *flags)
        assert (done.returncode, message in done.stderr) == (2, True), done.stderr
    assert solve[1].read_bytes() == before


def test_an_address_with_no_scheduler_is_refused(monkeypatch):
    monkeypatch.setattr("mechwright.parallel.pools._CONNECT", 0.3)
    with socket.socket() as silent:  # bound, so that nothing else can be listening there
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(mw.InputError, match="no Dask scheduler answers"):
            mw.solve(SMALL, workers=f"127.0.0.1:{silent.getsockname()[1]}")
