"""Counts large structures, beside nauty's geng, and times the search over every structure.

Usage: python benchmarks/structures.py [SEEDS]. The comparison needs geng and a C compiler. It exits
1 if a count is wrong or a goal is missed.
"""

import json
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from run import run, written

COUNTS = {
    "chains --links 13 --dof 2": 27_496,
    "chains --links 13 --dof 2 --fractionated": 29_685,
    "chains --links 14": 318_162,
    "chains --links 16": 19_819_281,
}
FILTERS = ("PLAIN", "TUNED")
REPEATS = 7


def counted(scratch: Path) -> bool:
    print("| Structures | Count | Published | Seconds | Memory, MB |\n" + "| --- " * 5 + "|")
    passed = True
    for words, published in COUNTS.items():
        done = run(scratch, "structures", *words.split(), "--count")
        count = int(done.output)
        print(
            f"| {words} | {count:,} | {published:,} | {done.seconds:.1f} | {done.megabytes:.0f} |"
        )
        passed &= count == published
    return passed


def timed(*commands: list[str]) -> tuple[float, str]:
    """The processor time of a pipeline, and its output."""
    before, stream = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), None
    processes = []
    for command in commands:
        processes.append(subprocess.Popen(command, stdin=stream, stdout=subprocess.PIPE))
        stream = processes[-1].stdout
    output = stream.read().decode()
    for process in processes:
        process.wait()
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, output


def beside_geng(scratch: Path) -> bool:
    geng, compiler = shutil.which("nauty-geng") or shutil.which("geng"), shutil.which("cc")
    if not (geng and compiler):
        print("Not compared: install nauty and a C compiler.")
        return False
    source, graphs, rows = Path(__file__).with_name("rigid.c"), [geng, "-qCt", "14", "19:19"], []
    for kind in FILTERS:
        flags = ["-O3", "-march=native", f"-D{kind}", "-o", scratch / kind]
        subprocess.run([compiler, *flags, source], check=True)
    for _ in range(REPEATS):
        theirs = [timed(graphs, [scratch / kind]) for kind in FILTERS]
        ours = run(scratch, "structures", "chains", "--links", 14, "--count")
        assert {int(count) for _, count in theirs} == {int(ours.output)}
        rows.append((*(seconds for seconds, _ in theirs), ours.seconds, ours.megabytes))
    plain, tuned, seconds, megabytes = map(median, zip(*rows, strict=True))
    print(f"14 links: Mechwright {seconds:.1f} s and {megabytes:.0f} MB")
    for kind, other in zip(FILTERS, (plain, tuned), strict=True):
        print(f"geng, {kind.lower()} filter: {other:.1f} s, {other / seconds:.1f} times ours")
    return 2 * seconds <= plain and megabytes < 500


def searched(scratch: Path, seeds: int) -> bool:
    print("| Problem | 4 links | 6 links | 8 links | Longest, s |\n" + "| --- " * 5 + "|")
    passed = True
    for name in ("feed-dog", "even-line", "even-arc"):
        problem = written(scratch, name, structure="any")
        runs = [run(scratch, "solve", problem, "--json", "--seed", k) for k in range(seeds)]
        tables = [json.loads(each.output)["listings"][0]["rows"] for each in runs]
        errors = [[table[size][1] for table in tables] for size in range(3)]
        cells = " | ".join(f"{min(each):.2g} to {max(each):.2g}" for each in errors)
        longest = max(each.seconds for each in runs)
        print(f"| {name} | {cells} | {longest:.0f} |", flush=True)
        passed &= longest <= 180 and all(a > b > c for a, b, c in zip(*errors, strict=True))
    return passed


def main(seeds: int) -> int:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        run(scratch, "structures", "chains", "--links", 6, "--count")
        (scratch / "numba").rename(scratch / "spent")  # the bytecode stays, as after an install
        first = run(scratch, "structures", "chains", "--links", 14, "--count")
        print(f"14 links, with compiling: {first.seconds:.1f} s, {first.megabytes:.0f} MB\n")
        passed = [counted(scratch), beside_geng(scratch)]
        if seeds:
            run(scratch, "solve", written(scratch, "feed-dog", structure="any", max_links=6))
            passed.append(searched(scratch, seeds))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 3))
