"""Measures the speed of simulation, in a process whose kernels are compiled already.

Usage: python benchmarks/kinematics.py. It prints Markdown tables, and exits 1 if a goal is missed.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
import time
from collections import defaultdict
from pathlib import Path
from statistics import median

import numpy as np

import mechwright as mw

from chains import drawn_mechanism, drawn_triad, eight_link_frames

VARIANTS, STEPS, REPEATS = 10_000, 360, 9
LEAST_SHARE, MOST_SECONDS = 0.1, 0.05


def seconds(mechanism: mw.Mechanism, point: str, vary: dict | None = None) -> float:
    start = time.perf_counter()
    mw.simulate(mechanism, STEPS, vary=vary).point(point)
    return time.perf_counter() - start


def throughput() -> bool:
    """Batches in which the crank varies, so that no group's work is shared. They take turns."""
    cases = {"four-bar": (mw.load(Path(__file__).parents[1] / "examples/hoecken.toml"), "A", "P")}
    for kind in ("a", "b", "c", "rods"):
        cases[f"triad {kind}"] = drawn_triad(kind, 9, 0.5), "C", "U"
    times = defaultdict(list)
    for _ in range(REPEATS + 1):
        for name, (mechanism, pin, point) in cases.items():
            ends = np.outer(np.linspace(0.9, 1.1, VARIANTS), mechanism.links["crank"][pin])
            times[name].append(seconds(mechanism, point, {f"crank.{pin}": ends}))
    rates = {name: VARIANTS * STEPS / median(each[1:]) for name, each in times.items()}
    print("| Mechanism | Million poses a second | Of the four-bar's |\n| --- | --- | --- |")
    for name, rate in rates.items():
        print(f"| {name} | {rate / 1e6:.1f} | {rate / rates['four-bar']:.2f} |")
    return all(rates[f"triad {kind}"] >= LEAST_SHARE * rates["four-bar"] for kind in "abc")


def eight_links() -> bool:
    """Each mechanism from each link on its frame. A run has new dimensions, so nothing is kept."""
    times = defaultdict(list)
    cases = [(chain, frame, link) for chain, frame in eight_link_frames() for link in chain[frame]]
    for k, case in enumerate(cases):
        first, *others = (drawn_mechanism(*case, seed=4 * k + n, crank=5) for n in range(4))
        sizes = sorted(len(group.links) for group in mw.analyze(first, 1).groups)
        times[" + ".join(map(str, sizes))].append(median(seconds(m, "T0") for m in others))
    print("\n| Links in each group | Cases | Median, ms | Longest, ms |\n" + "| --- " * 4 + "|")
    for name, each in sorted(times.items()):
        print(f"| {name} | {len(each)} | {1e3 * median(each):.0f} | {1e3 * max(each):.0f} |")
    return max(map(max, times.values())) <= MOST_SECONDS


if __name__ == "__main__":
    sys.exit(0 if all([throughput(), eight_links()]) else 1)
