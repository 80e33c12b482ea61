"""Compares every example's seeded result with the one that is recorded in benchmarks/seeded.

Usage: python benchmarks/seeded.py [--record] [WORDS]. It prints a Markdown table of the examples
whose names have the words, and exits 1 if a result differs. With --record it saves them instead.

It uses public commands and calls alone, so it runs against any release that is installed.
"""

import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

EXAMPLES = Path(__file__).parents[1] / "examples"
RECORDS = Path(__file__).parent / "seeded"
ROUNDING = 1e-9
IDENTICAL, SAME = "identical", "the same but for rounding"


def runs() -> dict[str, Callable[[Path], Any]]:
    """What gives each result, in an empty folder, by the name of its record."""
    found: dict[str, Callable[[Path], Any]] = {}
    for path in sorted(EXAMPLES.glob("*.toml")):
        keys = tomllib.loads(path.read_text("utf-8"))
        if "task" in keys:
            found[path.stem] = partial(printed, ["solve", path])
            continue
        found[path.stem] = partial(printed, ["analyze", path, "--steps", "12"])
        found[f"{path.stem}.tolerances"] = partial(printed, ["tolerances", path, "--steps", "12"])
        if "masses" in keys:
            found[f"{path.stem}.forces"] = partial(printed, ["forces", path, "--steps", "12"])
    for path in sorted(EXAMPLES.glob("plugin/problems/*.toml")):
        if "task" in tomllib.loads(path.read_text("utf-8")):
            found[f"plugin.{path.stem}"] = partial(solved_with_plugin, path)
    for path in sorted(EXAMPLES.glob("pipelines/*.py")):
        found[f"pipeline.{path.stem}"] = partial(saved_by_pipeline, path)
    return found


def python(arguments: list[str | Path], folder: Path) -> bytes:
    """Run Python in a folder, which is also its cache, so that no search resumes an earlier one."""
    variables = os.environ | {"XDG_CACHE_HOME": str(folder), "PYTHONPATH": str(folder)}
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True)
    if done.returncode:
        sys.exit(done.stderr.decode())
    return done.stdout


def without_version(content: bytes) -> dict[str, Any]:
    """The keys of a result's JSON, but for the release's number."""
    return {key: value for key, value in json.loads(content).items() if key != "version"}


def printed(arguments: list[str | Path], folder: Path) -> Any:
    """What a command prints as JSON, with its default seed."""
    return without_version(python(["-m", "mechwright", *arguments, "--json"], folder))


def solved_with_plugin(problem: Path, folder: Path) -> Any:
    """The result of a problem that needs the example plugin."""
    project = shutil.copytree(EXAMPLES / "plugin", folder / "project")
    python(["-m", "pip", "install", "--no-deps", "--target", folder, project], folder)
    return printed(["solve", problem], folder)


def saved_by_pipeline(script: Path, folder: Path) -> Any:
    """The results that a pipeline saves, by their files' names."""
    python([script, folder], folder)
    return {path.name: without_version(path.read_bytes()) for path in folder.glob("*.json")}


def differences(recorded: Any, found: Any, place: str = "") -> Iterator[str]:
    """Each place where two results differ by more than rounding."""
    if isinstance(recorded, dict) and isinstance(found, dict):
        for key in dict.fromkeys([*recorded, *found]):
            yield from differences(recorded.get(key), found.get(key), f"{place}.{key}")
    elif isinstance(recorded, list) and isinstance(found, list) and len(recorded) == len(found):
        for k, pair in enumerate(zip(recorded, found, strict=True), 1):
            yield from differences(*pair, f"{place}.{k}")
    elif isinstance(recorded, float) and isinstance(found, float):
        if not math.isclose(recorded, found, rel_tol=ROUNDING, abs_tol=ROUNDING):
            yield place[1:]
    elif recorded != found:
        yield place[1:]


def verdict(recorded: Any, found: Any) -> str:
    """How two results compare, in words."""
    if recorded == found:
        return IDENTICAL
    if places := list(differences(recorded, found)):
        return f"differs in {len(places)} places, first at {places[0]}"
    return SAME


def first_metric(result: Any) -> str:
    """The leading figure of a search's best design."""
    if not result.get("designs"):
        return ""
    name, value = next(iter(result["designs"][0]["metrics"].items()))
    return f"{name} {value:.6g}"


def main(*arguments: str) -> int:
    words = " ".join(each for each in arguments if each != "--record")
    print("| Example | Recorded | Now | Result |\n" + "| --- " * 4 + "|")
    status = 0
    for name, run in runs().items():
        if words not in name:
            continue
        with tempfile.TemporaryDirectory() as folder:
            found = run(Path(folder))
        path = RECORDS / f"{name}.json"
        if "--record" in arguments:
            path.write_text(json.dumps(found, separators=(",", ":")) + "\n", "utf-8")
        recorded = json.loads(path.read_text("utf-8"))
        outcome = verdict(recorded, found)
        row = [name, first_metric(recorded), first_metric(found), outcome]
        print("|", " | ".join(row), "|", flush=True)
        if outcome not in (IDENTICAL, SAME):
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
