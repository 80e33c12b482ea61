"""The running of steps, with plain functions as the steps."""

import itertools
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mechwright as mw
from mechwright import steps
from mechwright.registry.registry import installed

from support import ROOT


def twice(n):
    yield from (n, n)


def invert(n):
    return 1 / n


def choosy(n):
    if n % 2:
        raise mw.NoDesignError(f"{n} is odd")
    return n


@pytest.fixture(params=["here", "threads"])
def workers(request):
    with ThreadPoolExecutor(3) as pool:
        yield pool if request.param == "threads" else None


MEANINGS = [
    (lambda n: n + 3, lambda ns: [n + 3 for n in ns]),
    (twice, lambda ns: [n for n in ns for _ in "ab"]),
    (steps.keep(lambda n: n % 3), lambda ns: [n for n in ns if n % 3]),
    (steps.rank(abs, reverse=True), lambda ns: sorted(ns, key=abs, reverse=True)),
    (steps.first(4), lambda ns: ns[:4]),
    (steps.over(itertools.accumulate), lambda ns: list(itertools.accumulate(ns))),
]


@given(
    st.lists(st.integers(-9, 9)), st.lists(st.sampled_from(MEANINGS), max_size=5), st.integers(1, 4)
)
def test_it_does_what_loops_do_whatever_the_workers(items, chosen, ahead):
    pipeline, wanted = mw.Pipeline(*(step for step, _ in chosen)), items
    for _, meaning in chosen:
        wanted = meaning(wanted)
    with ThreadPoolExecutor(2) as pool:
        assert pipeline.run(items) == pipeline.run(items, workers=pool, ahead=ahead) == wanted


def test_functions_join_on_either_side_and_the_parts_stay_as_they_were():
    double = steps.each(partial(pow, exp=2), name="square")
    whole = abs | double | twice | (lambda n: [n])
    assert whole.run([-3]) == [[9], [9]]
    assert (repr(double), repr(whole)) == (
        "<Pipeline: square>",
        "<Pipeline: abs | square | twice | lambda>",
    )


@pytest.mark.parametrize("item", ["a.toml", {"a": 1, "b": 2}, nx.path_graph(3), ROOT, 5, None])
def test_one_item_needs_no_list(item):
    assert steps.each(lambda each: each).run(item) == [item]


def test_an_endless_stream_is_taken_only_as_far_as_is_needed(workers):
    numbers = itertools.count()
    stream = (twice | steps.each(str)).stream(numbers, workers=workers, ahead=2)
    assert next(numbers) == 0
    assert list(itertools.islice(stream, 3)) == ["1", "1", "2"]
    assert next(numbers) <= (4 if workers else 3)
    assert (steps.each(str) | steps.first(2)).run(itertools.count(), workers=workers) == ["0", "1"]


def test_items_are_worked_on_together_and_keep_their_order():
    meeting = threading.Barrier(3, timeout=30)

    def meet(n):
        meeting.wait()
        time.sleep(0.01 * (3 - n))
        return n

    with ThreadPoolExecutor(3) as pool:
        assert steps.each(meet).run(range(3), workers=pool, ahead=3) == [0, 1, 2]
        assert pool.submit(int).result() == 0


def test_closing_a_stream_cancels_what_waits():
    begun, gate = [], threading.Event()

    def held(n):
        begun.append(n)
        return n == 0 or gate.wait(30)

    with ThreadPoolExecutor(1) as pool:
        stream = steps.each(held).stream(range(9), workers=pool, ahead=6)
        next(stream)
        stream.close()
        gate.set()
    assert begun in ([0], [0, 1])


@pytest.mark.parametrize("kind", ["own", "given"])
def test_processes_take_lambdas_and_plugins_that_are_only_in_this_one(kind):
    class Cubic:
        def derivatives(self, k):
            return 3 * k**2 - 2 * k**3, 6 * k - 6 * k**2, 6 - 12 * k, -12

    plugins, lock, failed = mw.Registry(), threading.Lock(), []
    plugins.register("law", "cubic", Cubic)
    phases = [{"angle": 180, "move": move, "law": "cubic"} for move in (10, -10)]
    cam = mw.Problem("cam", follower={"kind": "sliding-flat", "base_radius": 40}, phase=phases)
    pipeline = steps.synthesize() | (lambda r: (r.best.details["phases"][0]["law"], os.getpid()))
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        keys = {"workers": pool if kind == "given" else 2, "on_error": failed.append}
        [(law, process)] = pipeline.run([lock, cam], plugins=plugins, **keys)
    assert (law, process == os.getpid()) == ("cubic", False)
    assert [str(error) for error in failed] == [
        "step 1 (synthesize), item 1: it cannot be sent to a worker: "
        "TypeError: cannot pickle '_thread.lock' object"
    ]


def test_a_process_gives_back_any_error_and_has_the_registered_plugins(monkeypatch):
    class Plain(Exception):
        pass

    class Odd(Exception):
        def __init__(self, first, second):
            super().__init__(first + second)

    class Quiet:
        def progress(self):
            pass

    def work(n):
        if n < 2:
            raise [Plain("plain"), Odd("o", "dd")][n]
        return os._exit(1) if n == 3 else list(installed().all("observer"))

    monkeypatch.setattr(installed(), "_entries", list(installed()._entries))
    mw.register("observer", "quiet", Quiet)
    mw.register("observer", "tied", type("Tied", (Quiet,), {"lock": threading.Lock()}))
    failed = []
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        run = partial(steps.each(work).run, workers=pool, on_error=failed.append)
        assert run(range(3)) == [["quiet"]]
        with pytest.raises(mw.StepError, match=r"^step 1 \(work\): BrokenProcessPool"):
            run([3, 2])
    assert [error.cause for error in failed] == ["Plain: plain", "RuntimeError: Odd: odd"]
    assert type(failed[0].__cause__) is Plain


def test_what_is_not_a_number_ranks_last():
    for reverse, wanted in ((False, "1 2 3 nan"), (True, "3 2 1 nan")):
        assert steps.rank(float, reverse=reverse).run(["3", "nan", "1", "2"]) == wanted.split()


def test_a_failure_names_its_step_and_item_after_all_that_came_before(workers):
    stream = (abs | steps.each(invert) | str).stream([1, -2, 0, 4], workers=workers)
    assert [next(stream), next(stream)] == ["1.0", "0.5"]
    with pytest.raises(mw.StepError, match=r"^step 2 \(invert\), item 3: ZeroDivision") as caught:
        next(stream)
    error = caught.value
    assert (error.step, error.item, type(error.__cause__)) == ("invert", 0, ZeroDivisionError)


def test_a_step_is_blamed_for_its_own_faults_only(workers):
    with pytest.raises(mw.StepError, match=r"^step 1 \(invert\), item 1: Zero"):
        (invert | steps.rank(abs) | steps.first()).run([0], workers=workers)
    with pytest.raises(mw.StepError, match=r"^step 2 \(rank\): Zero"):
        (abs | steps.rank(invert) | steps.first()).run([0], workers=workers)
    with pytest.raises(ZeroDivisionError):
        (abs | steps.rank(abs)).run(map(invert, [0]), workers=workers)
    with pytest.raises(mw.StepError, match=r"^step 1 \(run\), item 1: step 1 \(invert\), item 1"):
        mw.Pipeline(steps.each(invert).run).run([0], workers=workers)


def test_on_error_takes_the_failures_and_the_rest_goes_on(workers):
    failed = []
    pipeline = choosy | steps.each(invert)
    assert pipeline.run([0, 1, 2], workers=workers, on_error=failed.append) == [0.5]
    assert sorted((error.step, error.item) for error in failed) == [("choosy", 1), ("invert", 0)]


def test_an_item_with_no_design_is_left_out_unless_all_are(workers, caplog):
    assert steps.each(choosy).run([1, 2], workers=workers) == [2]
    assert caplog.messages == ["Left out: step 1 (choosy), item 1: 1 is odd"]
    with pytest.raises(mw.NoDesignError, match=r"^step 1 \(choosy\), item 1: 3 is odd"):
        (choosy | steps.rank(abs)).run([3, 5], workers=workers)


def test_progress_counts_each_steps_items(workers):
    events = []
    (twice | steps.each(str)).run([1, 2], workers=workers, progress=events.append)
    first, second = ([e for e in events if e.step == name] for name in ("twice", "str"))
    assert [(e.finished, e.done) for e in first] == [(0, 0), (1, 0.5), (2, 1), (2, 1)]
    assert [e.finished for e in second] == [0, 1, 2, 3, 4, 4]
    assert max(e.done for e in second[:4]) < second[-1].done == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: steps.first() | 3, "a step is a function or a pipeline, and not 3"),
        (lambda: [1] | steps.first(), r"Give items to run\(\)"),
        (lambda: steps.first() | steps.polish, r"as in: steps.polish\(...\)"),
        (lambda: steps.keep(True), "a step is a function"),
        (lambda: steps.first(-1), "count: it must be 0 or more"),
        (lambda: steps.round_dimensions(0), "step: it must be at least"),
        (lambda: steps.export("{name}.svg"), 'only "{n}"'),
        (lambda: steps.export(), "give the names of files"),
        (lambda: steps.first().stream(workers=0), "workers: it must be from 1"),
        (lambda: steps.first().stream(ahead=0), "ahead: it must be 1 or more"),
        (lambda: steps.first().stream(progress=True), "progress: expected a function"),
    ],
)
def test_a_mistake_is_refused_before_any_work(call, message):
    with pytest.raises(mw.InputError, match=message):
        call()


def test_a_type_checker_follows_the_items():
    program = (
        "from mechwright import steps\n"
        "def shout(text: str) -> str: return text.upper()\n"
        "reveal_type((steps.synthesize() | steps.polish() | steps.first() | steps.rank()).run())\n"
        "reveal_type((steps.synthesize() | steps.first() | (lambda r: r.seed)).run())\n"
        "steps.synthesize() | steps.export('a.svg') | shout\n"
    )
    command = [sys.executable, "-m", "mypy", "-c", program]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert 'list[mechwright.core.problem.Result]"' in printed
    assert 'int]"' in printed
    assert [line.split(":")[1] for line in printed.splitlines() if ": error:" in line] == ["5"]
