"""Measures a drag in the viewer, and searches of a large catalogue.

Usage: python benchmarks/viewing.py. It prints Markdown tables, and exits 1 if a goal is missed.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import itertools
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from subprocess import PIPE

import attrs
import numpy as np

import mechwright as mw
from mechwright.api import installed
from mechwright.catalogue import store
from mechwright.catalogue.measuring import measure
from mechwright.core.schema import plain
from mechwright.engine import Assembly, Chain

from browsing import chromium
from chains import drawn_mechanism, eight_link_frames

DRAGGED = {
    "jansen": ("Jansen's leg: three dyads", "D"),
    "even-stride-leg": ("The leg with an even stride: three dyads", "P"),
    "overlock-feed-a": ("An overlock's feed: a dyad and a sliding triad", "S"),
}
MOVES, REDRAW_SECONDS = 60, 0.05
ENTRIES, MEASURED, SEARCH_SECONDS = 10_000, 500, 0.2

# From each move of the pointer to the end of the frame in which the new drawing is painted.
TIMER = """() => {
  window.redraws = [];
  const stage = document.getElementById("stage");
  let moved = 0;
  stage.addEventListener("pointermove", () => { moved = performance.now(); }, true);
  new MutationObserver(() => requestAnimationFrame(() => setTimeout(() =>
    redraws.push(performance.now() - moved)))).observe(stage, { childList: true });
}"""


def redraws(browser, name: str, point: str) -> list[float]:
    command = [sys.executable, "-m", "mechwright", "view", name, "--no-browser"]
    with ExitStack() as stack:
        server = stack.enter_context(subprocess.Popen(command, stdout=PIPE, stderr=PIPE, text=True))
        stack.callback(server.terminate)
        context = stack.enter_context(browser.new_context(reduced_motion="reduce"))
        page = context.new_page()
        page.goto(server.stdout.readline().strip())
        page.hover(handle := f'[data-point="{point}"] .handle')
        box = page.locator(handle).bounding_box()
        page.mouse.down()
        page.evaluate(TIMER)
        for k in range(MOVES):
            page.mouse.move(box["x"] + 11 + 8 * np.cos(k / 5), box["y"] + 11 + 8 * np.sin(k / 5))
            page.wait_for_function(f"() => redraws.length > {k}", polling=50)
        return [ms / 1000 for ms in page.evaluate("redraws")]


def one_group(path: Path) -> dict[str, tuple[str, str]]:
    """The hardest kind of eight-bar, with random dimensions, as a row of `DRAGGED`."""
    drawn = (
        drawn_mechanism(c, k, next(iter(c[k])), seed=0, crank=5) for c, k in eight_link_frames()
    )
    mechanism = next(each for each in drawn if len(Chain.of(each, installed()).groups) == 1)
    mw.save(mechanism, path)
    return {str(path): ("One group of six links", list(mechanism.assembly)[-1])}


def fill(path: Path) -> None:
    """Shipped mechanisms with their points moved at random. Each is stored under 20 names."""
    rng, made = np.random.default_rng(0), []
    for entry in itertools.cycle(mw.Catalogue().search(own=False, full_rotation=True, path="oval")):
        own = entry.mechanism
        links = {
            link: {p: tuple(np.multiply(xy, rng.uniform(0.97, 1.03))) for p, xy in points.items()}
            for link, points in own.links.items()
        }
        try:
            mechanism = attrs.evolve(own, links=links)
            made.append((entry, mechanism.to_data(), *measure(Assembly.of(mechanism, installed()))))
        except mw.InputError:
            continue
        if len(made) == MEASURED:
            break
    with store.opened(path, write=True) as kept:
        for k, (entry, data, traits, loop) in zip(range(ENTRIES), itertools.cycle(made)):
            texts = {key: getattr(entry, key) for key in store.TEXTS} | {"name": f"entry-{k}"}
            store.insert(kept, texts, data, plain(traits), loop)


def seconds(work) -> float:
    times = []
    for _ in range(7):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def main() -> int:
    missed = False
    print("| Dragged eight-bar | Median, ms | Nine in ten within, ms |\n| --- | --- | --- |")
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        for name, (title, point) in (DRAGGED | one_group(Path(folder, "drawn.toml"))).items():
            times = redraws(browser, name, point)
            missed |= median(times) > REDRAW_SECONDS
            print(
                f"| {title} | {1000 * median(times):.0f} | {1000 * np.quantile(times, 0.9):.0f} |"
            )
    foot = mw.simulate("jansen", 60).point("F")
    searches = {
        "Two words": {"words": "feed dog"},
        "Links, transmission and straightness": {
            "links": 6,
            "transmission_angle": 25,
            "straight": 80,
        },
        "Everything": {},
        "A closed shape": {"like": foot},
        "An open shape": {"like": foot[:30]},
    }
    with tempfile.TemporaryDirectory() as folder:
        fill(path := Path(folder, "large.sqlite"))
        print(f"\n| Search of {ENTRIES:,} entries | Found | Time, s |\n| --- | --- | --- |")
        for title, keys in searches.items():
            taken = seconds(lambda keys=keys: mw.Catalogue(path).search(**keys))
            missed |= taken > SEARCH_SECONDS
            print(f"| {title} | {len(mw.Catalogue(path).search(**keys)):,} | {taken:.3f} |")
        command = [sys.executable, "-m", "mechwright", "catalogue", "list", "feed", "--limit", "20"]
        env = os.environ | {"MECHWRIGHT_CATALOGUE": str(path)}
        whole = seconds(lambda: subprocess.run(command, env=env, capture_output=True, check=True))
    print(f"\nThe command, with its start: {whole:.2f} s")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
