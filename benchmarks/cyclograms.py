"""Measures whole `mechwright solve` processes on cyclograms, as run.py does on linkages.

Usage: python benchmarks/cyclograms.py [SEEDS]. It exits 1 if the loom misses its factor or takes
over 30 s, or if a diagram of 50 mechanisms takes over 1 s to check.
"""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import mechwright as mw

from run import HEADINGS, row, run, written
from timings import random_diagram

LOOM = Path(__file__).parents[1] / "examples" / "loom.toml"


def checks(scratch: Path, mechanisms: int, seeds: int) -> float:
    """Print how long diagrams take, and give the longest process."""
    diagrams = [random_diagram(seed, mechanisms, 3 * mechanisms) for seed in range(seeds)]
    runs = [run(scratch, "solve", written(scratch, **keys), "--json") for keys in diagrams]
    calls = []
    for keys in diagrams:
        start = time.perf_counter()
        mw.solve(mw.Problem.from_data(keys))
        calls.append(time.perf_counter() - start)
    seconds = [each.seconds for each in runs]
    print(
        f"| {mechanisms} | {median(calls):.2f} | {median(seconds):.2f} | {max(seconds):.2f} "
        f"| {max(each.megabytes for each in runs):.0f} |",
        flush=True,
    )
    return max(seconds)


def main(seeds: int) -> int:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        run(scratch, "solve", LOOM)  # compiles the bytecode
        print(HEADINGS)
        passed = row(scratch, "loom", [LOOM] * seeds, "dynamic_factor", 2.012, 30)
        print("\n| Mechanisms | Call, s | Median, s | Longest, s | Most memory, MB |")
        print("| --- " * 5 + "|")
        passed &= checks(scratch, 50, seeds) <= 1
        checks(scratch, 500, min(seeds, 3))
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 10))
