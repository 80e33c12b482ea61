"""Searching the catalogue, its measures, and the user's own entries."""

import json
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mechwright as mw
from mechwright.catalogue.entry import ERRORS
from mechwright.catalogue.measuring import _path_kinds
from mechwright.plugins.linkages.structures import STRUCTURES

from designs import assert_honest
from support import EXAMPLES, ROOT, four_bar, slider_crank, turn, z

SAMPLE = ROOT / "tests" / "samples" / "format-1" / "catalogue.sqlite"
NASTY = "'); DROP TABLE entries; -- <b>%_ Шатун\x1b[31m"


def names(words="", **traits):
    return [entry.name for entry in mw.Catalogue().search(words, **traits)]


def rows(path):
    return np.column_stack([path.real, path.imag])


def test_words_match_beginnings_in_any_case_and_order():
    assert names("INVERS hart") == ["hart-a-frame", "hart-inversor"]
    assert names("nversor") == names("hart loom") == []


@pytest.mark.parametrize(
    ("traits", "among", "not_among"),
    [
        ({"links": 8, "pivots": 2}, "jansen peaucellier", "klann half-turn-dwell"),
        ({"group_class": 3}, "overlock-feed-b guide-bar-swing", "corner-transfer jansen"),
        ({"group_class": 4}, "corner-transfer", "guide-bar-swing"),
        ({"machine": "Weaving", "kind": "dwell"}, "heald-frame", "four-bar-sley platen"),
        ({"kind": "straight line", "full_rotation": True}, "hoecken", "roberts"),
        ({"regulators": 2}, "zigzag-needle", "looper"),
        ({"path": "line"}, "peaucellier roberts", "hoecken"),
        ({"path": "oval"}, "elliptic-trammel hoecken", "klann conveyor-pusher"),
        ({"path": "bean"}, "klann", "hoecken"),
        ({"path": "crossing"}, "conveyor-pusher", "klann"),
        ({"function": "two-dwells"}, "heald-frame double-dwell", "slotted-dwell"),
        ({"function": "two-strokes"}, "atkinson-engine", "shaper"),
        ({"function": "back-step"}, "pilgrim-step", "drag-link indexing-pause"),
        ({"function": "even-speed"}, "flatbed-drive", "scotch-yoke"),
        ({"transmission_angle": 70}, "needle-bar", "hoecken"),
        ({"time_ratio": 1.9}, "whitworth", "shaper"),
        ({"dwell": 130}, "half-turn-dwell slotted-dwell", "arc-dwell-slider"),
        ({"dwell": 130, "dwell_error": 0.15}, "half-turn-dwell", "slotted-dwell"),
        ({"straight": 99, "straight_error": 0.01}, "hart-a-frame", "roberts"),
    ],
)
def test_a_search_by_traits(traits, among, not_among):
    found = set(names(**traits))
    assert found >= set(among.split())
    assert not found & set(not_among.split())


def test_the_measures_have_their_closed_forms():
    yoke, errors = mw.Catalogue().get("scotch-yoke").traits, np.array(ERRORS) / 100
    assert yoke.dwell == pytest.approx(2 * np.degrees(np.arccos(1 - 2 * errors)), abs=1)
    assert (yoke.stroke, yoke.time_ratio, yoke.transmission_angle) == (60, 1, 90)
    shaper = mw.Catalogue().get("shaper").traits
    assert shaper.time_ratio == pytest.approx(np.pi / np.arccos(3 / 7) - 1, abs=1e-3)
    # A chord c of a circle of radius R has a band of c² / 8R. This ellipse is flattest at R = 213.
    ellipse = mw.Catalogue().get("elliptic-trammel").traits
    assert ellipse.straight[-2] == pytest.approx(100 * 8 * 213 * 0.02 / 160, abs=2.5)


@given(
    st.sampled_from(["klann", "jansen", "sucker-feeder"]),
    st.floats(0, 360),
    st.integers(0, 119),
    st.booleans(),
    st.booleans(),
)
def test_a_shape_is_found_however_it_lies(name, angle, start, mirrored, backwards):
    entry = mw.Catalogue().get(name)
    path = np.roll(z(mw.simulate(entry.mechanism, 120).point(entry.traits.output["point"])), start)
    path = 0.03 * turn(angle) * (path.conj() if mirrored else path)[:: -1 if backwards else 1] + 7
    first, second, *_ = mw.Catalogue().search(like=rows(path))
    assert first.name == name
    assert first.difference < 2 < second.difference


def test_a_crossing_is_seen_wherever_the_path_starts():
    t = 2 * np.pi * (np.arange(40) + 0.3) / 40
    eight = np.cos(t) + 0.5j * np.sin(2 * t)
    kinds = {next(_path_kinds(np.roll(eight, k), np.ones(1), True)) for k in range(40)}
    assert kinds == {"crossing"}


def test_an_open_shape_matches_a_part_of_a_path():
    path = z(mw.simulate("klann").point("P"))[150:330]
    assert names(like=rows(path))[0] == "klann"
    lines = mw.Catalogue().search(like=[[0, 0], [3, 4]], full_rotation=False)
    assert "line" in lines[0].traits.path
    assert lines[-1].name in ("sheet-gripper", "toggle-clamp")


def test_an_own_entry_is_kept_found_used_and_removed(catalogue, tmp_path):
    assert not catalogue.search(own=True)
    assert not catalogue.path.parent.exists()
    mechanism = attrs.evolve(four_bar(), name=NASTY)
    catalogue.add(mechanism, "мой-1", purpose=NASTY, machine="Wire Bender")
    for words in ("шатун", NASTY):
        (entry,) = mw.Catalogue().search(words, machine="wire bender", links=4)
        assert (entry.mechanism, entry.title, entry.purpose, entry.own) == (
            mechanism,
            NASTY,
            NASTY,
            True,
        )
    assert names(like=mw.simulate(mechanism, 50).point("P"))[0] == "мой-1"
    assert mw.load("мой-1") == mw.load("catalogue:мой-1") == mechanism
    with pytest.raises(mw.InputError, match="already"):
        catalogue.add(slider_crank(), "мой-1")
    assert catalogue.add(slider_crank(), "мой-1", replace=True).traits.output == {"slide": "way"}
    catalogue.remove("мой-1")
    assert "мой-1" not in catalogue


def test_an_entry_is_a_structure_and_a_target(catalogue):
    catalogue.add(four_bar(), "mine")
    catalogue.add(slider_crank(), "four-bar")
    keys = {"target": {"mechanism": "catalogue:mine", "rows": 12}, "designs": 1}
    for structure in ("mine", "catalogue:film-claw", "four-bar"):
        result = mw.solve(mw.Problem("path", structure=structure, **keys))
        assert_honest(result)
        assert not result.best.mechanism.slides  # a task's own names come first
        assert "catalogue:" not in json.dumps(result.to_data())
    assert not set(names(own=False)) & {*STRUCTURES, "any"}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda c: c.add(four_bar(), "hoecken"), "comes with Mechwright"),
        (lambda c: c.add(four_bar(), "../up"), "name: give up to 80"),
        (lambda c: c.add(four_bar(), "a", output="Q"), 'unknown point, link or slide "Q"'),
        (lambda c: c.add(four_bar(), "a", purpose="x" * 6000), "purpose: it may have"),
        (lambda c: c.add(four_bar(coupler=5, rocker=5), "a"), "cannot be assembled"),
        (lambda c: c.remove("hoecken"), "cannot be removed"),
        (lambda c: c.get("hoeken"), 'Did you mean "hoecken"'),
        (lambda c: mw.analyze("catalogue:klan"), 'Did you mean "klann"'),
        (lambda c: c.search(link=4), 'Did you mean "links"'),
        (lambda c: c.search(path="ovel"), 'Did you mean "oval"'),
        (lambda c: c.search(dwell_error=1), "give the least length too"),
        (lambda c: c.search(dwell=9, dwell_error=0), "dwell_error"),
        (lambda c: c.search(like=[[1, 1], [1, 1]]), "two different points"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(call, words, catalogue):
    with pytest.raises(mw.InputError, match=words):
        call(catalogue)
    assert not catalogue.path.exists()


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        ("PRAGMA user_version = 2", "format 2 is not read here"),
        ("PRAGMA application_id = 7", "this is no catalogue"),
        (None, "not a database"),
    ],
)
def test_a_file_of_another_kind_is_left_as_it_is(harm, words, tmp_path):
    shutil.copy(SAMPLE, path := tmp_path / "other.sqlite")
    if harm:
        with closing(sqlite3.connect(path)) as store:
            store.execute(harm)
    else:
        path.write_text("a shopping list\n" * 20)
    before = path.read_bytes()
    for call in (lambda c: c.search(), lambda c: c.add(four_bar(), "a")):
        with pytest.raises(mw.InputError, match=f"other.sqlite.*{words}"):
            call(mw.Catalogue(path))
    assert path.read_bytes() == before


def test_a_catalogue_of_format_1_opens(tmp_path):
    shutil.copy(SAMPLE, path := tmp_path / "old.sqlite")
    (entry,) = mw.Catalogue(path).search("пример", links=4, like=mw.simulate(four_bar()).point("P"))
    assert (entry.name, entry.mechanism, entry.machine) == ("sample", four_bar(), "sewing")
    assert entry.difference < 1
    assert entry.traits.output == {"point": "P"}


def test_a_write_that_is_killed_half_way_loses_nothing(catalogue):
    catalogue.add(four_bar(), "kept")
    before = catalogue.path.read_bytes()
    script = (
        "import os, signal; from mechwright.catalogue import store\n"
        "with store.opened(store.usual_path(), write=True) as own:\n"
        "    own.execute('PRAGMA cache_size = 1')\n"
        "    own.execute('UPDATE entries SET mechanism = zeroblob(500000)')\n"
        "    own.execute('UPDATE entries SET words = zeroblob(500000)')\n"
        "    os.kill(os.getpid(), signal.SIGKILL)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    assert catalogue.path.read_bytes() != before
    assert catalogue.get("kept").mechanism == four_bar()


def test_the_commands(catalogue, tmp_path, invoke):
    shutil.copy(EXAMPLES / "slider-crank.toml", file := tmp_path / "my press.toml")
    added = invoke("catalogue", "add", file, "--purpose", NASTY, "--watch", "way")
    assert "my-press: Offset slider-crank" in added.stdout
    assert "\x1b" not in added.stdout
    listed = json.loads(invoke("catalogue", "list", "--json").stdout)["mechanisms"]
    assert [each["name"] for each in listed] == names()
    assert "my-press*" in invoke("catalogue", "list", "offset", "--time-ratio", 1.01).stdout
    shown = json.loads(invoke("catalogue", "show", "my-press", "--json").stdout)
    assert mw.Mechanism.from_data(shown["mechanism"]) == mw.load(file)
    like = invoke("catalogue", "list", "--like", EXAMPLES / "feed-dog.csv", "--machine", "sewing")
    assert like.stdout.split("─\n")[1].startswith("feed-dog")
    assert invoke("export", "my-press", "-o", tmp_path / "press.dxf").returncode == 0
    assert "Four-bar chain" in invoke("structures", "my-press").stdout
    assert invoke("catalogue", "remove", "my-press").returncode == 0
    assert invoke("catalogue", "show", "my-press").returncode == 2
