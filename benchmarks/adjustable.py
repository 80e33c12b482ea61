"""Measures the adjustable tasks as whole processes, on all cores.

Usage: python benchmarks/adjustable.py [SEEDS]. It prints Markdown tables, and exits 1 if a goal is
missed. The memory is that of the largest process.
"""

import json
import sys
import tempfile
from pathlib import Path

from drawn import FAMILY_PLACES, drawn_family
from run import HEADINGS, row, run, written

EXAMPLES = Path(__file__).parents[1] / "examples"
FAMILIES = {
    "functions": ("function", {}),
    "functions, free zero": ("function", {"free_zero": True}),
    "timed paths": ("path", {}),
    "untimed paths": ("path", {"timed": False}),
    "distances": ("distance", {}),
}
GOALS = {
    "looper-paths": ("max_error", 0.01),
    "stitch-length-feed": ("max_error", 0.01),
    "differential-feed": ("max_error", 0.02),
    "buttonhole-needle": ("max_error", 0.02),
    "wire-feed": ("max_error", 0.01),
    "knitting-swing": ("max_error", 0.2),
    "impulse-variator": ("unevenness", 0.25),
    "zigzag-needle": ("dwell_movement", 0.3),
    "button-settings": ("out_of_reach", 1),
}


def main(seeds: int) -> int:
    with tempfile.TemporaryDirectory() as folder:
        scratch, passed = Path(folder), []
        variator = run(scratch, "solve", EXAMPLES / "impulse-variator.toml", "--json").output
        (ours, _), (plain, _) = json.loads(variator)["listings"][1]["rows"]
        print(f"Unevenness: {ours:.3g}, and {plain:.3g} for the best plain four-bar\n")
        print(HEADINGS)
        for name, (task, kind) in FAMILIES.items():
            drawn = (
                drawn_family(100 + k, task, [FAMILY_PLACES[k % len(FAMILY_PLACES)]], **kind)
                for k in range(3 * seeds)
            )
            problems = [written(scratch, **each) for each in drawn]
            passed.append(row(scratch, name, problems, "max_error", 0.01, within=20))
        for task in ("function", "path", "distance"):
            drawn = (drawn_family(100 + k, task, ["C arc"]) for k in range(2 * seeds))
            problems = [written(scratch, **each, objective="special") for each in drawn]
            row(scratch, f"{task}s, from Q alone", problems, "max_error", 0.01)
        for name, goal in GOALS.items():
            passed.append(
                row(scratch, name, [EXAMPLES / f"{name}.toml"] * seeds, *goal, within=120)
            )
    return 0 if all(passed) and ours < plain / 2 else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 4))
