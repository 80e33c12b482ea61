"""Measures Mechwright beside pylinkage 1.3.0, which the extra `benchmark` installs.

Usage: python benchmarks/beside.py. It prints Markdown tables, and exits 1 if a goal is missed.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np

import mechwright as mw

import peer
from run import PROBLEMS, PUBLISHED, process, run

VARIANTS, STEPS, REPEATS, SEEDS = 10_000, 360, 7, 10
LEAST_RATIO, MOST_SHARE = 25, 0.25

# Illustrative. For each dyad: its pivot, its two lengths, and the tracer's distance and angle.
CRANK, DYADS = 20, [((60, 0), 70, 50, 45, 0.6), ((100, 30), 80, 70, 40, -0.5)]


def batch(dyads: int) -> tuple[mw.Mechanism, dict, "peer.Ensemble"]:
    """The same variants for both programs, with every dimension varied by up to 5%."""
    rng = np.random.default_rng(dyads)

    def varied(value: float) -> np.ndarray:
        return value * rng.uniform(0.95, 1.05, VARIANTS)

    sizes = [crank := varied(CRANK)]
    points = {"frame.O": 0 * crank, "crank.O": 0 * crank, "crank.P0": crank}
    starts = [0 * crank, tip := crank + 0j]
    for k, (pivot, *numbers) in enumerate(DYADS[:dyads], 1):
        ground = varied(pivot[0]) + 1j * varied(pivot[1])
        a, b, reach, angle = own = [varied(number) for number in numbers]
        span = ground - tip
        way = span / abs(span)
        way *= np.exp(1j * np.arccos((a**2 + abs(span) ** 2 - b**2) / (2 * a * abs(span))))
        starts += [ground, tip + a * way, tip := tip + reach * np.exp(1j * angle) * way]
        sizes += own
        points |= {f"frame.C{k}": ground, f"rocker{k}.C{k}": 0 * b, f"rocker{k}.B{k}": b}
        points |= {f"rod{k}.P{k - 1}": 0 * a, f"rod{k}.B{k}": a}
        points[f"rod{k}.P{k}"] = reach * np.exp(1j * angle)
    links: dict = {}
    for key, z in points.items():
        links.setdefault(key.split(".")[0], {})[key.split(".")[1]] = _pairs(z[0]).tolist()
    assembly = {f"B{k}": _pairs(starts[3 * k][0]).tolist() for k in range(1, dyads + 1)}
    return (
        mw.Mechanism(links=links, drive={"link": "crank"}, assembly=assembly),
        {key: _pairs(z) for key, z in points.items() if z.any()},
        peer.ensemble(np.column_stack(sizes), _pairs(np.column_stack(starts)), STEPS),
    )


def _pairs(z: np.ndarray) -> np.ndarray:
    return np.stack([z.real, z.imag], -1)


def _seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def simulation(name: str, dyads: int) -> bool:
    """The contenders take turns. Each of our times includes `mw.simulate` itself."""
    mechanism, vary, ensemble = batch(dyads)
    tracer, moving = f"P{dyads}", [p for p in mechanism.owners if p not in mechanism.links["frame"]]

    def ours(points: list[str], threads: int) -> np.ndarray:
        return mw.simulate(mechanism, STEPS, vary=vary, threads=threads).points(points)

    # pylinkage turns the crank before it gives its first positions.
    theirs = np.roll(ensemble.simulate(STEPS, store=False)[:, :, -1:], 1, axis=1)
    if not (gap := abs(ours([tracer], 1) - theirs).max()) < 1e-9:
        sys.exit(f"the two programs' {name}s differ by {gap}")
    calls = {
        "pylinkage, every point": lambda: ensemble.simulate(STEPS, store=False),
        "the tracer": lambda: ours([tracer], 1),
        "the tracer, two threads": lambda: ours([tracer], 2),
        "every moving point": lambda: ours(moving, 1),
        "every moving point, two threads": lambda: ours(moving, 2),
    }
    times = np.median([[*map(_seconds, calls.values())] for _ in range(REPEATS)], axis=0)
    for what, seconds in zip(calls, times, strict=True):
        rate = VARIANTS * STEPS / seconds / 1e6
        print(f"| {name} | {what} | {rate:.3g} | {times[0] / seconds:.0f} |", flush=True)
    return times[0] / times[[1, 3]].max() >= LEAST_RATIO


def synthesis(scratch: Path) -> bool:
    problem, goal = PROBLEMS / "loop18.toml", PUBLISHED["loop18"]
    runs = [
        (
            run(scratch, "solve", problem, "--json", "--seed", seed),
            process(scratch, peer.__file__, seed),
        )
        for seed in (SEEDS, *range(SEEDS))  # the first compiles
    ]
    ours, theirs = zip(*runs[1:], strict=True)
    errors = [json.loads(each.output)["designs"][0]["metrics"]["sum_squares"] for each in ours]
    rows = {"Mechwright": (ours, errors), "pylinkage": (theirs, [float(r.output) for r in theirs])}
    print("\n| 18-point path | Reached | Median error | Median, s |\n" + "| --- " * 4 + "|")
    seconds = []
    for name, (outcomes, sums) in rows.items():
        seconds.append(median(each.seconds for each in outcomes))
        reached = sum(each <= goal for each in sums)
        print(f"| {name} | {reached} of {SEEDS} | {median(sums):.4g} | {seconds[-1]:.2f} |")
    return max(errors) <= goal and seconds[0] <= MOST_SHARE * seconds[1]


if __name__ == "__main__":
    print("| Linkage | What is asked | Million poses a second | Times pylinkage's |")
    print("| --- " * 4 + "|")
    with tempfile.TemporaryDirectory() as folder:
        passed = [simulation("four-bar", 1), simulation("six-bar", 2), synthesis(Path(folder))]
    sys.exit(0 if all(passed) else 1)
