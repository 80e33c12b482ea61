"""Measures how closed outlines are followed, and the least size for random targets.

Usage: python benchmarks/outlines.py [SEEDS]. It prints Markdown tables, and exits 1 if a goal is
missed on more than one seed in ten.
"""

import json
import sys
import tempfile
from pathlib import Path
from statistics import median

from drawn import drawn_with_size
from run import HEADINGS, row, run, written

STRUCTURES = ("four-bar", "stephenson-3")
# The goals for the curve error in mm, by structure.
OUTLINES = {
    "pear": (3.28, 1.47),
    "house": (3.68, 2.56),
    "blob-1": (2.87, 0.73),
    "blob-2": (2.94, 1.07),
}
DRAWN_BY = ("four-bar", "stephenson-1", "stephenson-3", "watt-1", "watt-2")


def least_sizes(scratch: Path, structure: str, seeds: int) -> bool:
    """Minimize the size for targets that random linkages drew, and compare it with theirs."""
    ratios, seconds = [], []
    for seed in range(seeds):
        target, size = drawn_with_size(seed, timed=True, structure=structure)
        keys = {"structure": structure, "minimize": "size", "limits": {"max_error": 0.01}}
        done = run(scratch, "solve", written(scratch, target=target, **keys), "--json")
        ratios.append(json.loads(done.output)["designs"][0]["metrics"]["size"] / size)
        seconds.append(done.seconds)
    reached = sum(ratio <= 1.001 for ratio in ratios)
    print(
        f"| {structure} | {reached} of {seeds} | {median(ratios):.2f} | {max(ratios):.3f} "
        f"| {median(seconds):.0f} |",
        flush=True,
    )
    return reached >= 0.9 * seeds


def main(seeds: int) -> int:
    with tempfile.TemporaryDirectory() as folder:
        scratch, met = Path(folder), []
        run(
            scratch, "solve", written(scratch, "pear", structure="four-bar")
        )  # compiles the kernels
        print(HEADINGS)
        for name, goals in OUTLINES.items():
            for structure, goal in zip(STRUCTURES, goals, strict=True):
                problems = [written(scratch, name, structure=structure)] * seeds
                met.append(row(scratch, f"{name}, {structure}", problems, "curve_error", goal))
        print("\n| Drawn by | No larger | Median size, of its | Greatest | Median, s |")
        print("| --- " * 5 + "|")
        met += [least_sizes(scratch, structure, seeds) for structure in DRAWN_BY]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 10))
