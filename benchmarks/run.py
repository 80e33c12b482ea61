"""Measures accuracy, time and memory of whole `mechwright` processes. Needs Linux or macOS.

Usage: python benchmarks/run.py [SEEDS]. It prints Markdown tables, and exits 1 if an accuracy
figure is missed on more than one seed in ten.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path
from statistics import median
from typing import NamedTuple

from drawn import drawn_six_bar, drawn_target

PROBLEMS = Path(__file__).parent / "problems"
PUBLISHED = {"line6": 1e-14, "loop18": 9.04e-3, "ellipse10": 4.03e-4}
FUNCTIONS = {"square": 0.068, "sine": 0.192}
SIX_BARS = {
    ("feed-dog", "stephenson-1"): 0.038,
    ("feed-dog", "watt-1"): 0.042,
    ("even-line", "stephenson-1"): 0.061,
    ("even-line", "watt-1"): 0.37,
    ("even-arc", "stephenson-1"): 0.028,
    ("even-arc", "watt-1"): 0.085,
    ("feed-dog", "stephenson-2"): 0.038,
    ("even-line", "stephenson-2"): 0.061,
}
HEADINGS = (
    "| Problem | Goal | Reached | Worst | Median, s | Longest, s | Most memory, MB |\n"
    + "| --- " * 7
    + "|"
)
VARIETY = {"stephenson-1": 20, "watt-1": 13}


class Outcome(NamedTuple):
    output: str
    seconds: float
    megabytes: float


def run(scratch: Path, *arguments: object) -> Outcome:
    """One `mechwright` command."""
    return process(scratch, "-m", "mechwright", *arguments)


def process(scratch: Path, *arguments: object) -> Outcome:
    """One run of Python. Compiled code and bytecode are cached under `scratch`."""
    env = os.environ | {
        "NUMBA_CACHE_DIR": str(scratch / "numba"),
        "PYTHONPYCACHEPREFIX": str(scratch / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    command = [sys.executable, *map(str, arguments)]
    start = time.perf_counter()
    with subprocess.Popen(
        command, env=env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        output = child.stdout.read().decode()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    unit = 1e6 if sys.platform == "darwin" else 1e3
    return Outcome(output, time.perf_counter() - start, usage.ru_maxrss / unit)


def row(
    scratch: Path, name: str, problems: list[Path], metric: str, goal: float, within: float = 1e9
) -> bool:
    """Solve each problem with its own seed, and print how they went. `within` is in seconds."""
    runs = [run(scratch, "solve", path, "--json", "--seed", k) for k, path in enumerate(problems)]
    errors = [json.loads(each.output)["designs"][0]["metrics"][metric] for each in runs]
    seconds, reached = [each.seconds for each in runs], sum(error <= goal for error in errors)
    print(
        f"| {name} | {metric} ≤ {goal:g} | {reached} of {len(runs)} | {max(errors):.4g} "
        f"| {median(seconds):.1f} | {max(seconds):.1f} | {max(r.megabytes for r in runs):.0f} |",
        flush=True,
    )
    return reached >= 0.9 * len(runs) and max(seconds) <= within


def written(scratch: Path, name: str = "", **keys: object) -> Path:
    """A problem file: one of `PROBLEMS` with some keys changed, or else a path task."""
    base = tomllib.loads((PROBLEMS / f"{name}.toml").read_text()) if name else {"task": "path"}
    path = scratch / f"problem-{len(list(scratch.glob('*.json')))}.json"
    path.write_text(json.dumps(base | keys))
    return path


def variety(scratch: Path, structure: str, wanted: int) -> bool:
    done = run(
        scratch,
        "solve",
        written(scratch, "feed-dog", structure=structure, designs=wanted),
        "--json",
    )
    errors = [design["metrics"]["max_error"] for design in json.loads(done.output)["designs"]]
    print(
        f"feed-dog, {structure}: {len(errors)} distinct designs of {wanted} asked for, "
        f"the worst {max(errors):.3g}, in {done.seconds:.0f} s"
    )
    return sum(error < 0.1 for error in errors) == wanted


def main(seeds: int) -> int:
    with tempfile.TemporaryDirectory() as folder:
        scratch, demo = Path(folder), Path(__file__).parents[1] / "examples" / "film-claw.toml"
        run(scratch, "solve", demo)
        (scratch / "numba").rename(scratch / "spent")  # the bytecode stays, as after an install
        first = run(scratch, "solve", demo)
        helped = median(run(scratch, "--help").seconds for _ in range(9))
        print(f"First run, with compiling: {first.seconds:.1f} s, {first.megabytes:.0f} MB")
        print(f"--help: {helped:.2f} s\n")
        print(HEADINGS)
        passed = [
            row(scratch, name, [PROBLEMS / f"{name}.toml"] * seeds, "sum_squares", goal)
            for name, goal in PUBLISHED.items()
        ]
        for name, timed in (("random, timed", True), ("random, untimed", False)):
            targets = (drawn_target(seed, timed=timed) for seed in range(3 * seeds))
            problems = [written(scratch, target=target) for target in targets]
            passed.append(row(scratch, name, problems, "max_error", 1e-3))
        for name, goal in FUNCTIONS.items():
            passed.append(row(scratch, name, [written(scratch, name)] * seeds, "max_error", goal))
        for (name, kind), goal in SIX_BARS.items():
            problems = [written(scratch, name, structure=kind)] * seeds
            passed.append(row(scratch, f"{name}, {kind}", problems, "max_error", goal))
        for kind in VARIETY:
            targets = (drawn_six_bar(100 + seed, kind) for seed in range(2 * seeds))
            problems = [written(scratch, structure=kind, target=target) for target in targets]
            passed.append(row(scratch, f"random, {kind}", problems, "max_error", 0.01))
        print()
        passed += [variety(scratch, kind, wanted) for kind, wanted in VARIETY.items()]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 10))
