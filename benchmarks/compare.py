"""Compares objectives and methods at equal cost.

Usage: python benchmarks/compare.py [SECONDS]. Each contender gets that much processor time for each
problem, and solves it again and again with new seeds. It prints Markdown tables.
"""

import itertools
import os
import sys
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads would count as processor time

import mechwright as mw

from drawn import drawn_six_bar, drawn_target
from run import PROBLEMS, SIX_BARS

EXAMPLES = Path(__file__).parents[1] / "examples"
OBJECTIVES = {
    "Q": {"method": "direct", "objective": "special"},
    "Deviation": {"method": "direct"},
}
METHODS = {"Two-stage": {"method": "two-stage"}, "Multistart": {"method": "direct"}, "Both": {}}


def stored(name, folder=PROBLEMS, **keys):
    problem = mw.load(folder / f"{name}.toml").replace(**keys)
    return lambda seed: problem


def random_path(structure, draw):
    return lambda seed: mw.Problem(task="path", structure=structure, target=draw(seed))


def errors_in(seconds, problem, keys):
    """The best error of each solve that ends within the time."""
    errors, end = [], time.process_time() + seconds
    for seed in itertools.count():
        result = mw.solve(problem(seed).replace(**keys), seed=seed)
        if errors and time.process_time() > end:
            break
        errors.append(result.designs[0].metrics["max_error"])
    return errors


def table(seconds, problems, contenders, unpolished):
    names = [*contenders, *(f"{name} alone" for name in unpolished)]
    print(f"\n| Problem | Goal | {' | '.join(names)} |\n" + "| --- " * (2 + len(names)) + "|")
    for name, problem, goal in problems:
        cells = []
        for keys in contenders.values():
            errors = errors_in(seconds, problem, keys)
            best = "" if name.startswith("random") else f", best {min(errors):.3g}"
            cells.append(f"{sum(error <= goal for error in errors)} of {len(errors)}{best}")
        for each in unpolished:
            errors = sorted(errors_in(seconds / 4, problem, contenders[each] | {"polish": False}))
            cells.append(f"{errors[len(errors) // 2]:.2g}")
        print(f"| {name} | {goal:g} | {' | '.join(cells)} |", flush=True)


def main(seconds):
    mw.solve(EXAMPLES / "film-claw.toml")  # loads the kernels
    four_bars = [
        ("square", stored("square"), 0.068),
        ("sine", stored("sine"), 0.192),
        ("square, Watt 2", stored("square", structure="watt-2"), 0.001),
        ("square, Stephenson 3", stored("square", structure="stephenson-3"), 0.001),
        ("thread take-up", stored("thread-take-up", EXAMPLES), 0.086),
        ("random, timed", random_path("four-bar", lambda k: drawn_target(k, timed=True)), 1e-3),
        ("random, untimed", random_path("four-bar", lambda k: drawn_target(k, timed=False)), 1e-3),
    ]
    table(seconds, four_bars, OBJECTIVES, OBJECTIVES)
    six_bars = [
        (f"{name}, {kind}", stored(name, structure=kind), goal)
        for (name, kind), goal in SIX_BARS.items()
    ] + [
        (f"random, {kind}", random_path(kind, lambda k, kind=kind: drawn_six_bar(k, kind)), 0.01)
        for kind in ("stephenson-1", "watt-1")
    ]
    table(seconds, six_bars, METHODS, [])


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 30)
