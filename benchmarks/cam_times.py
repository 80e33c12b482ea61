"""Measures whole `mechwright solve` processes on cams, as run.py does on linkages.

Usage: python benchmarks/cam_times.py [SEEDS]. It exits 1 if a figure is missed on more than one
seed in ten, or if one of the paper's problems takes over 3 s.
"""

import sys
import tempfile
from pathlib import Path

from cam_cases import CASES
from run import HEADINGS, row, run, written

EXAMPLES = Path(__file__).parents[1] / "examples"


def main(seeds: int) -> int:
    with tempfile.TemporaryDirectory() as folder:
        scratch, ram = Path(folder), EXAMPLES / "bookbinding-ram.toml"
        run(scratch, "solve", ram)  # compiles the bytecode, and the linkage's kernels
        print(HEADINGS)
        passed = [
            row(scratch, name, [written(scratch, **keys)] * seeds, keys["minimize"], goal, 3)
            for name, (keys, goal) in CASES.items()
        ]
        passed.append(row(scratch, "bookbinding ram", [ram] * seeds, "contact_stress", 3.62))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 10))
