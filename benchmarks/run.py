"""Measures accuracy, time and memory of whole `mechwright` processes. Needs Linux or macOS.

Usage: python benchmarks/run.py [SEEDS]. It prints Markdown tables, and exits 1 if an accuracy
figure is missed.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

from drawn import drawn_target

PROBLEMS = Path(__file__).parent / "problems"
PUBLISHED = {"line6": 1e-14, "loop18": 9.04e-3, "ellipse10": 4.03e-4}
RECOVERED = 1e-3


class Outcome(NamedTuple):
    output: str
    seconds: float
    megabytes: float


def run(scratch: Path, *arguments: object) -> Outcome:
    """One process. Compiled code and bytecode are cached under `scratch`."""
    env = os.environ | {
        "NUMBA_CACHE_DIR": str(scratch / "numba"),
        "PYTHONPYCACHEPREFIX": str(scratch / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    command = [sys.executable, "-m", "mechwright", *map(str, arguments)]
    start = time.perf_counter()
    with subprocess.Popen(
        command, env=env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        output = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    unit = 1e6 if sys.platform == "darwin" else 1e3
    return Outcome(output, time.perf_counter() - start, usage.ru_maxrss / unit)


def row(scratch: Path, name: str, problems: list[Path], metric: str, goal: float) -> bool:
    """Solve each problem with its own seed, and print how they went."""
    runs = [run(scratch, "solve", path, "--json", "--seed", k) for k, path in enumerate(problems)]
    errors = [json.loads(each.output)["designs"][0]["metrics"][metric] for each in runs]
    seconds, reached = [each.seconds for each in runs], sum(error <= goal for error in errors)
    print(
        f"| {name} | {metric} ≤ {goal:g} | {reached} of {len(runs)} | {max(errors):.4g} "
        f"| {median(seconds):.1f} | {max(seconds):.1f} | {max(r.megabytes for r in runs):.0f} |",
        flush=True,
    )
    return reached == len(runs)


def drawn(scratch: Path, seed: int, timed: bool) -> Path:
    path = scratch / f"drawn-{seed}-{timed}.json"
    path.write_text(json.dumps({"task": "path", "target": drawn_target(seed, timed=timed)}))
    return path


def main(seeds: int) -> int:
    with tempfile.TemporaryDirectory() as folder:
        scratch, demo = Path(folder), Path(__file__).parents[1] / "examples" / "film-claw.toml"
        run(scratch, "solve", demo)
        (scratch / "numba").rename(scratch / "spent")  # the bytecode stays, as after an install
        first = run(scratch, "solve", demo)
        helped = median(run(scratch, "--help").seconds for _ in range(9))
        print(f"First run, with compiling: {first.seconds:.1f} s, {first.megabytes:.0f} MB")
        print(f"--help: {helped:.2f} s\n")
        print("| Problem | Goal | Reached | Worst | Median, s | Longest, s | Most memory, MB |")
        print("| --- " * 7 + "|")
        passed = [
            row(scratch, name, [PROBLEMS / f"{name}.toml"] * seeds, "sum_squares", goal)
            for name, goal in PUBLISHED.items()
        ]
        for name, timed in (("random, timed", True), ("random, untimed", False)):
            problems = [drawn(scratch, seed, timed) for seed in range(3 * seeds)]
            passed.append(row(scratch, name, problems, "max_error", RECOVERED))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 10))
