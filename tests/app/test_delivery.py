"""A finished search is never lost, whatever becomes of its files and of its terminal."""

import errno
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

import mechwright as mw
from mechwright import api, steps
from mechwright.cli.terminal import as_typed

from support import EXAMPLES, ROOT, command

RESULT = mw.load(ROOT / "tests" / "samples" / "format-1" / "result.json")
PROBLEM = EXAMPLES / "conveyor-pusher.toml"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder. The temporary one is "temporary" in it."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    return tmp_path


@pytest.fixture
def during_search(monkeypatch):
    """What is put in this list is called while a search runs. That then gives a saved result."""
    events = []

    def solve(*_, **__):
        for event in events:
            event()
        return RESULT

    monkeypatch.setattr(api, "solve", solve)
    return events


def lock(monkeypatch, *names):
    """As Windows treats a file that a spreadsheet has open."""
    real_open, real_replace = Path.open, Path.replace

    def refuse(path):
        if Path(path).name in names:
            raise PermissionError(errno.EACCES, "The process cannot access the file")

    def opened(path, mode="r", *others, **keys):
        if mode not in ("r", "rb"):
            refuse(path)
        return real_open(path, mode, *others, **keys)

    monkeypatch.setattr(Path, "open", opened)
    monkeypatch.setattr(Path, "replace", lambda path, to: refuse(to) or real_replace(path, to))


def test_a_reader_that_leaves_at_once_loses_nothing(tmp_path):
    """As in `mechwright solve p.toml -o r.json 2>&1 | head -1`."""
    reading, writing = os.pipe()
    os.close(reading)
    files = tmp_path / "r.json", tmp_path / "r.html"
    arguments = command("solve", PROBLEM, "-o", files[0], "--report", files[1])
    done = subprocess.run(arguments, stdout=writing, stderr=writing)
    os.close(writing)
    assert (done.returncode, files[1].exists()) == (0, True)
    assert mw.load(files[0]).best.metrics["max_error"] < 0.6


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs a device that is always full")
def test_a_result_that_cannot_be_printed_is_kept_in_a_file(tmp_path):
    with Path("/dev/full").open("w") as full:
        keys = {"env": os.environ | {"TMPDIR": str(tmp_path)}, "text": True}
        arguments = command("solve", PROBLEM, "--json")
        done = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, **keys)
    (kept,) = tmp_path.glob("*.json")
    assert (done.returncode, f"kept in {kept}" in done.stderr) == (2, True)
    assert done.stderr.endswith("standard output: cannot write it: no space left on device\n")
    assert mw.load(kept).best.metrics["max_error"] < 0.6


@pytest.mark.parametrize(
    ("flag", "name"), [("-o", "r.json"), ("--report", "r.html"), ("--table", "r.csv")]
)
def test_a_locked_file_is_refused_before_the_search(
    flag, name, folder, during_search, invoke, monkeypatch
):
    (folder / name).write_text("old")
    lock(monkeypatch, name)
    during_search.append(pytest.fail)
    done = invoke("solve", PROBLEM, flag, name)
    assert (done.returncode, (folder / name).read_text()) == (2, "old")
    assert f"{name}: cannot write it: permission denied. It may be open in another" in done.stderr


def test_files_that_are_locked_meanwhile_are_saved_beside(
    folder, during_search, invoke, monkeypatch
):
    for name in ("r.json", "r-1.json", "r.html"):
        (folder / name).write_text("old")
    during_search.append(lambda: lock(monkeypatch, "r.json", "r.html"))
    done = invoke("solve", PROBLEM, "-o", "r.json", "--report", "r.html")
    assert (done.returncode, "1. " in done.stdout) == (2, True)
    assert ("saved as r-2.json" in done.stderr, "saved as r-1.html" in done.stderr) == (True, True)
    assert mw.load(folder / "r-2.json") == RESULT
    old = {path.name for path in folder.glob("*.*") if path.read_bytes() == b"old"}
    assert (old, len(list(folder.glob("**/*.*")))) == ({"r.json", "r-1.json", "r.html"}, 5)


def test_a_result_whose_folder_has_gone_is_saved_in_the_current_one(folder, during_search, invoke):
    (folder / "stick").mkdir()
    during_search.append((folder / "stick").rmdir)
    done = invoke("solve", PROBLEM, "-o", "stick/r.json", "--json")
    assert (done.returncode, json.loads(done.stdout)) == (2, RESULT.to_data())
    assert mw.load(folder / "r-1.json") == RESULT


def test_designs_are_shown_even_if_no_file_can_be_written(
    folder, during_search, invoke, monkeypatch
):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    during_search.append(lambda: monkeypatch.setattr(os, "fsync", full))
    done = invoke("solve", PROBLEM, "-o", "r.json")
    assert (done.returncode, "1. " in done.stdout, list(folder.glob("**/*.*"))) == (2, True, [])
    assert done.stderr == "Error: r.json: cannot write it: no space left on device\n"


@pytest.mark.usefixtures("during_search")
def test_an_output_that_cannot_be_made_spoils_no_other(folder, invoke):
    done = invoke("solve", PROBLEM, "--table", "t.csv", "--report", "r.html")
    assert (done.returncode, "1. " in done.stdout, (folder / "r.html").exists()) == (2, True, True)
    assert mw.load(folder / "temporary" / "mechwright-result-1.json") == RESULT


def test_a_pipeline_checks_its_files_first_and_saves_elsewhere_if_it_must(
    folder, monkeypatch, caplog
):
    (folder / "r.json").write_text("old")
    locking = steps.each(lambda item: lock(monkeypatch, "r.json") or item)
    assert (locking | steps.export("r.json", "r.toml")).run(RESULT, workers=1)
    assert ("saved as r-1.json" in caplog.text, (folder / "r.toml").exists()) == (True, True)
    assert mw.load(folder / "r-1.json").best == RESULT.best
    with pytest.raises(mw.MechwrightError, match=r"another program, or read-only$"):
        (steps.each(pytest.fail) | steps.export("r.json")).run(RESULT, workers=1)


@pytest.mark.parametrize(
    ("platform", "path", "typed"),
    [
        ("win32", PureWindowsPath("C:/Работа/p.toml"), r"C:\Работа\p.toml"),
        ("win32", PureWindowsPath("My work/R&D.toml"), r'"My work\R&D.toml"'),
        ("linux", PurePosixPath("My work/$p.toml"), "'My work/$p.toml'"),
        ("linux", PurePosixPath("-p.toml"), "./-p.toml"),
    ],
)
def test_a_name_in_a_hint_is_quoted_for_the_users_shell(platform, path, typed, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        found = as_typed(path)
    assert found == typed
