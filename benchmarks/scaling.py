"""Measures how time and memory grow when a job is ten times its usual size.

Usage: python benchmarks/scaling.py [WORDS]. It prints a Markdown table of the jobs whose names have
the words, and exits 1 if one grows by more than twice as much as its size.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import ezdxf
import numpy as np
import openpyxl

import mechwright as mw
from mechwright.core import FORMAT

from timings import random_diagram

EXAMPLES = Path(__file__).parents[1] / "examples"
MOST_GROWTH = 20

Job = Callable[[], object]


def train(links: int) -> mw.Mechanism:
    """A row of like four-bars, each rocker driving the next. Illustrative."""
    parts = {"frame": {"O0": (0, 0)}, "link0": {"O0": (0, 0), "B0": (0, 10)}}
    assembly = {}
    for k in range(1, links // 2):
        parts["frame"][f"O{k}"] = 60 * k, -30
        parts[f"rod{k}"] = {f"B{k - 1}": (0, 0), f"A{k}": (60, 0)}
        parts[f"link{k}"] = {f"O{k}": (0, 0), f"A{k}": (0, 40), f"B{k}": (0, 40)}
        assembly[f"A{k}"] = 60 * k, 10
    masses = {link: {"mass": 0.1} for link in parts if link != "frame"}
    drive = {"link": "link0", "speed": 100}
    return mw.Mechanism(unit="mm", links=parts, drive=drive, assembly=assembly, masses=masses)


def trace(rows: int) -> np.ndarray:
    """A noisy closed path that no four-bar draws exactly."""
    points = mw.simulate(EXAMPLES / "hoecken.toml", rows).point("P")
    size, turns = np.ptp(points), np.arange(rows) * 2 * np.pi / rows
    points[:, 1] += 0.01 * size * np.sin(3 * turns)
    return points + np.random.default_rng(0).normal(0, 2e-4 * size, points.shape)


def filed(suffix: str) -> Callable[[int, Path], Job]:
    def job(rows: int, folder: Path) -> Job:
        path, points = folder / f"{rows}.{suffix}", trace(rows).round(6).tolist()
        if suffix == "xlsx":
            sheet = (book := openpyxl.Workbook(write_only=True)).create_sheet()
            for row in points:
                sheet.append(row)
            book.save(path)
        else:
            path.write_text("\n".join(f"{x};{y}".replace(".", ",") for x, y in points))
        return lambda: mw.solve(mw.Problem("path", target={"file": str(path)}))

    return job


def drawn(write: Callable[[int, Path], Path]) -> Callable[[int, Path], Job]:
    """Reading a drawing of some size, and all the points of its first curve."""

    def job(size: int, folder: Path) -> Job:
        path = write(size, folder)
        read = mw.Registry().get(FORMAT, path.suffix[1:]).read
        return lambda: read(path.read_bytes()).curve(1)

    return job


def dxf_chain(pieces: int, folder: Path) -> Path:
    """Lines and arcs in no order, which make one curve though their ends are rounded."""
    space = (document := ezdxf.new(units=4)).modelspace()
    for k in np.random.default_rng(0).permutation(pieces // 2).tolist():
        space.add_line((10 * k, 1e-4), (10 * k + 6, 0))
        space.add_arc((10 * k + 8, 0), 2, 0, 180)
    document.saveas(folder / "chain.dxf")
    return folder / "chain.dxf"


def dxf_spline(points: int, folder: Path) -> Path:
    """One rational spline of the fifth degree."""
    space = (document := ezdxf.new(units=4)).modelspace()
    wave = [(k, np.sin(k)) for k in range(points)]
    space.add_rational_spline(wave, np.resize([1, 2], points).tolist(), degree=5)
    document.saveas(folder / "spline.dxf")
    return folder / "spline.dxf"


def dxf_blocks(references: int, folder: Path) -> Path:
    """Copies of a block that holds another."""
    space = (document := ezdxf.new(units=4)).modelspace()
    document.blocks.new("hole").add_circle((0, 0), 1)
    document.blocks.new("plate").add_blockref("hole", (1, 1)).grid((2, 2), (3, 3))
    for k in range(references):
        space.add_blockref("plate", (10 * k, 0), {"rotation": k})
    document.saveas(folder / "blocks.dxf")
    return folder / "blocks.dxf"


def svg_paths(paths: int, folder: Path) -> Path:
    """Each has a style rule and a clone of its own."""
    rules = "".join(f"g .c{k} {{ transform: rotate({k}deg) }}" for k in range(paths))
    path = '<path id="p{0}" class="c{0}" d="M{0},0c1,2 3,4 5,0s3,4 5,0z"/><use href="#p{0}" y="9"/>'
    body = "".join(map(path.format, range(paths)))
    (folder / "paths.svg").write_text(f"<svg><style>{rules}</style><g>{body}</g></svg>")
    return folder / "paths.svg"


def timed(rows: int, folder: Path) -> Job:
    x, y = trace(rows).T.tolist()
    target = {"x": x, "y": y, "angle": (np.arange(rows) * 360 / rows).tolist()}

    def job() -> None:
        mw.save(result := mw.solve(mw.Problem("path", target=target)), folder / "timed.json")
        mw.save(result, folder / "timed.html")

    return job


def variants(count: int, _: Path) -> Job:
    ends = np.outer(np.linspace(60, 100, count), [1, 0])
    return lambda: mw.simulate(EXAMPLES / "slider-crank.toml", vary={"rod.B": ends}).point("P")


def cam(phases: int, _: Path) -> Job:
    moves = [{"angle": 360 / phases, "move": m / phases**2, "law": "cycloidal"} for m in (99, -99)]
    problem = mw.load(EXAMPLES / "disc-cam.toml").replace(phase=moves * (phases // 2))
    return lambda: mw.solve(problem)


def diagram(mechanisms: int, _: Path) -> Job:
    keys = random_diagram(0, mechanisms, 3 * mechanisms)
    return lambda: mw.solve(mw.Problem(**keys))


JANSEN = EXAMPLES / "jansen.toml"
JOBS: dict[str, tuple[int, Callable[[int, Path], Job]]] = {
    "Rows of an untimed path, from CSV": (10_000, filed("csv")),
    "Rows of an untimed path, from xlsx": (10_000, filed("xlsx")),
    "Rows of a timed path, with its result and page": (10_000, timed),
    "Lines and arcs of a DXF, joined": (2_000, drawn(dxf_chain)),
    "Control points of a DXF spline": (5_000, drawn(dxf_spline)),
    "Block references of a DXF": (1_000, drawn(dxf_blocks)),
    "Paths, rules and clones of an SVG": (2_000, drawn(svg_paths)),
    "Variants of a batch": (10_000, variants),
    "Steps of accelerations": (
        36_000,
        lambda n, _: lambda: mw.simulate(JANSEN, n).acceleration("F"),
    ),
    "Steps of forces": (3_600, lambda n, _: lambda: mw.forces(EXAMPLES / "overlock-a.toml", n)),
    "Samples of tolerances": (2_000, lambda n, _: lambda: mw.tolerances(JANSEN, samples=n)),
    "Links, simulated": (10, lambda n, _: lambda: mw.simulate(train(n)).points()),
    "Links, analyzed": (10, lambda n, _: lambda: mw.analyze(train(n)).to_data()),
    "Links, with forces": (10, lambda n, _: lambda: mw.forces(train(n))),
    "Links, exported as DXF": (10, lambda n, to: lambda: mw.export(train(n), to / "parts.dxf")),
    "Phases of a cam": (6, cam),
    "Mechanisms of a timing diagram": (50, diagram),
}


def measured(job: Job) -> tuple[float, float]:
    """Seconds, and the most megabytes that it allocates. The run for those also warms it up."""
    tracemalloc.start()
    job()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    start = time.perf_counter()
    job()
    return time.perf_counter() - start, most / 1e6


def main(words: str = "") -> int:
    print(
        "| Job | Usual size | Seconds | At ten times | MB | At ten times |\n" + "| --- " * 6 + "|"
    )
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for name, (size, make) in JOBS.items():
            if words in name:
                make(size, Path(folder))()
                (t, m), (ten_t, ten_m) = (measured(make(k * size, Path(folder))) for k in (1, 10))
                print(f"| {name} | {size:,} | {t:.2g} | {ten_t:.2g} | {m:.3g} | {ten_m:.3g} |")
                worst = max(worst, ten_t / t, ten_m / m)
    return 0 if worst <= MOST_GROWTH else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
