import contextlib
import json
import re
from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mechwright as mw
from mechwright.api.arguments import value_in
from mechwright.core import FORMAT, Listing
from mechwright.engine import warn_once

from designs import trace
from support import EXAMPLES, ROOT, z

PLUGINS = mw.Registry()
SAMPLES = ROOT / "tests" / "samples" / "format-1"


def read(suffix, content):
    return PLUGINS.get(FORMAT, suffix).read(
        content if isinstance(content, bytes) else content.encode()
    )


@pytest.mark.parametrize(
    ("suffix", "content", "message"),
    [
        ("toml", "", "it is empty"),
        ("toml", b"a\x00\x01\x02 = 1", "not a text file"),
        ("toml", "a = 1\nb = \n", "not valid TOML: .*line 2"),
        ("toml", b'a = 1\nb = "\xe9"', "line 2: this may be Windows-1251 or Windows-1252"),
        ("toml", "# Подача".encode() + b'\na = "\xe9"', "line 2: the file is UTF-8, but this line"),
        ("toml", 'file = "C:\\data\\x.csv"', "Write a path with /"),
        ("toml", "a = 1\ntask = “path”\n", "line 2.* plain quotation marks"),
        ("toml", "a = 1,5\n", "decimals with a point"),
        pytest.param("toml", "a = " + "[" * 9999, "nested more than 32", id="deep list"),
        pytest.param("toml", "a" + ".a" * 99999 + " = 1", "nested more than 32", id="deep key"),
        pytest.param("json", '{"a":' * 40 + "1" + "}" * 40, "nested more than 32", id="deep json"),
        ("json", '{"a": 1, "a": 2}', "given twice"),
        pytest.param("toml", "a = [" + "1," * 2_000_001, "2,000,000 values", id="long list"),
        ("json", "[1]", "a table of keys"),
    ],
)
def test_bad_files_name_the_place_and_cause(suffix, content, message):
    with pytest.raises(mw.InputError, match=message):
        read(suffix, content)


@pytest.mark.parametrize("suffix", ["toml", "json"])
@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(
            ("Подача, 30°", each)
            for each in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1251")
        ),
        ("Nähfuß à 30°", "cp1252"),
        ("Feed at 30° ± 1", "cp1252"),
    ],
)
def test_documents_as_windows_saves_them(suffix, name, encoding, tmp_path, caplog):
    warn_once.cache_clear()
    mechanism = attrs.evolve(mw.load(SAMPLES / "mechanism.toml"), name=name)
    mw.save(mechanism, path := tmp_path / f"Copy.{suffix.upper()}")
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert mw.load(path) == mechanism
    guessed = encoding.startswith("cp") and not name.startswith("Feed")
    assert (f"read as Windows-{encoding[2:]}" in caplog.text) == guessed


def test_a_whole_number_may_have_a_point():
    assert mw.Problem.from_data({"format": 1.0, "task": "path"}).task == "path"
    with pytest.raises(mw.InputError, match="a whole number"):
        mw.Problem.from_data({"format": 1.5, "task": "path"})


def test_a_code_page_that_only_comments_use_does_not_matter():
    assert read("toml", b"a = 1 # \xe0") == {"a": 1}


SEEDS = [
    path.read_bytes()
    for path in (*sorted((SAMPLES.parent / "foreign").iterdir()), SAMPLES / "result.json")
    if path.stat().st_size < 20_000
]
SEEDS += [(EXAMPLES / name).read_bytes() for name in ("feed-dog.csv", "overlock-a.toml")]
SEEDS += [b'<svg width="9mm" viewBox="0 0 9 9"><path d="M0 0a3 2 0 1 0 4 1C1 2 3 4 5 6z"/></svg>']
PIECES = st.binary(max_size=4) | st.text('xy019.,;e-"#\n\t ([{}])=:°\\', max_size=6).map(str.encode)


@settings(max_examples=150)
@given(st.sampled_from(SEEDS), st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), PIECES)))
def test_any_damage_to_any_file_gives_a_value_or_an_input_error(content, harms):
    for share, length, piece in harms[:3]:
        at = int(share * len(content))
        content = content[:at] + piece + content[at + length :]
    for suffix in ("csv", "toml", "json", "yml", "svg", "dxf"):
        with contextlib.suppress(mw.InputError):
            value = value_in(read(suffix, content), Path(f"a.{suffix}"))
            assert isinstance(value, mw.Mechanism | mw.Problem | mw.Result)


@pytest.mark.parametrize("suffix", ["toml", "json"])
@pytest.mark.parametrize("name", ["mechanism.toml", "problem.toml", "result.json", "scans.json"])
def test_what_is_saved_loads_again(name, suffix, tmp_path):
    value = mw.load(SAMPLES / name)
    mw.save(value, tmp_path / f"copy.{suffix}")
    assert mw.load(tmp_path / f"copy.{suffix}") == value


@pytest.mark.parametrize("suffix", ["toml", "json"])
def test_numbers_that_no_file_holds_are_saved_as_gaps(suffix, tmp_path):
    row = (1.5, None, np.nan, -np.inf, 1e13)
    listing = Listing(name="far", title="Far", columns=tuple("abcde"), rows=[row])
    result = attrs.evolve(mw.load(SAMPLES / "result.json"), listings=(listing,))
    mw.save(result, path := tmp_path / f"gaps.{suffix}")
    assert mw.load(path) == result
    assert mw.load(path).listings[0].rows == ((1.5, None, None, None, None),)


def test_a_key_that_is_none_is_left_out_of_toml(tmp_path):
    problem = mw.load(SAMPLES / "problem.toml")
    mw.save(problem.replace(method=None), tmp_path / "plain.toml")
    assert mw.load(tmp_path / "plain.toml").keys.keys() == problem.keys.keys() - {"method"}


def test_format_1_opens_with_listings_and_maps():
    result = mw.load(SAMPLES / "scans.json")
    assert result.to_data() == json.loads((SAMPLES / "scans.json").read_text("utf-8"))
    assert result.listings[0].name == "open-chains"
    assert None in result.maps[0].values[0]


def test_format_1_opens_whole():
    mechanism = mw.load(SAMPLES / "mechanism.toml")
    assert mechanism.adjustments["stroke"].range == (10, 30)
    assert np.ptp(mw.simulate(mechanism).travel("way")) == pytest.approx(2 * 25)

    result = mw.load(SAMPLES / "result.json")
    assert result.to_data() == json.loads((SAMPLES / "result.json").read_text("utf-8"))
    assert result.problem == mw.load(SAMPLES / "problem.toml")
    design = result.designs[0]
    path = z(mw.simulate(design.mechanism, drive=design.runs[0].drive).point("P"))
    assert path == pytest.approx(trace(design.mechanism, design.runs[0].drive)[0])


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "kept.json").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(mw.InputError, match="no space left"):
        mw.save(mw.load(EXAMPLES / "hoecken.toml"), path)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("kept.json", "old")]


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    (tmp_path / "big.toml").write_bytes(b" " * 50_000_001)
    with pytest.raises(mw.InputError, match="limit of 50 MB"):
        mw.load(tmp_path / "big.toml")


def page(result, folder):
    mw.save(result, folder / "page.html")
    return (folder / "page.html").read_text("utf-8")


def test_a_report_stands_alone_and_holds_each_designs_true_motion(tmp_path):
    result = mw.load(SAMPLES / "result.json")
    text = page(result, tmp_path)
    assert not re.search(r"https?:|src=|@import", text)
    sheets = json.loads(re.search(r'id="data">(.*?)</script>', text)[1])["sheets"]
    for design, sheet in zip(result.designs, sheets, strict=True):
        path, transmission = trace(design.mechanism, sheet["scene"]["drive"])
        (tracer,) = (point for point in sheet["scene"]["points"] if point["tracer"])
        assert z(tracer["track"]) == pytest.approx(path, abs=1e-2)
        errors, angles = (chart["values"] for chart in sheet["charts"])
        assert max(errors) == pytest.approx(design.metrics["max_error"], rel=1e-5)
        assert angles == pytest.approx(transmission, abs=1e-3)
        assert f"{design.mechanism.distance('crank', 'O', 'A'):.7g} mm" in text


def test_users_text_stays_text_in_a_report(tmp_path):
    markup = "</script><img src=x>{{ 7*7 }}"
    result = mw.load(SAMPLES / "result.json")
    mechanism = attrs.evolve(result.designs[0].mechanism, name=markup, unit=markup)
    result = attrs.evolve(
        result,
        designs=(attrs.evolve(result.designs[0], mechanism=mechanism),),
        notes=(markup,),
        problem=result.problem.replace(name=markup),
    )
    text = page(result, tmp_path)
    assert "<img" not in text
    assert "&lt;/script&gt;&lt;img src=x&gt;{{ 7*7 }}" in text


def test_a_report_of_an_edited_result_gives_its_true_figures(tmp_path):
    data = mw.load(SAMPLES / "result.json").to_data()
    data["designs"][0]["mechanism"]["links"]["coupler"]["P"][0] += 300
    edited = mw.Result.from_data(data)
    design, target = edited.designs[0], edited.problem.keys["target"]
    misses = abs(
        trace(design.mechanism, design.runs[0].drive)[0]
        - z(np.transpose([target["x"], target["y"]]))
    )
    text = page(edited, tmp_path)
    assert f"<dd>{misses[:5].max():.4g} mm" in text
    assert "tracer_reach: coupler A-P is" in text


def test_an_error_deep_in_a_result_gives_its_whole_place():
    data = mw.load(SAMPLES / "result.json").to_data()
    data["designs"][1]["metrics"]["max_error"] = None
    with pytest.raises(mw.InputError, match=r"^designs.item 2.metrics.max_error: expected"):
        mw.Result.from_data(data)


def test_a_mechanism_of_format_1_keeps_its_signs_masses_and_loads():
    machine = mw.load(SAMPLES / "machine.toml")
    assert (machine.signs, machine.drive.speed) == ({"bar": "--"}, 6000)
    assert machine.masses["bar"] == mw.Mass(mass=0.06, centre=(18, 3), inertia=55)
    assert (machine.gravity, machine.loads["presser"].profile[1]) == ((0, -9.81), (-60, 1))


def test_the_pages_scripts_share_one_scope_and_no_name():
    scripts = "\n".join(path.read_text("utf-8") for path in ROOT.glob("[ap]*/*/assets/*.js"))
    names = re.findall(r"^(?:(?:async )?function|const|let) (\w+)", scripts, re.MULTILINE)
    assert len(set(names)) == len(names) > 20


def test_a_listing_picks_designs_only_while_it_has_a_row_for_each(tmp_path):
    result = mw.load(SAMPLES / "result.json")
    keys = {"name": "t", "title": "T", "columns": ("a", "b"), "rows": [(2, 1), (1, 2)]}
    with pytest.raises(mw.InputError, match=r'picks: .* needs a "plotted" column'):
        Listing(**keys, picks=True)
    assert "picks" not in attrs.evolve(result, listings=(Listing(**keys),)).to_data()["listings"][0]
    result = attrs.evolve(result, listings=(Listing(**keys, plotted=("b",), picks=True),))
    assert mw.Result.from_data(result.to_data()) == result
    for count in (1, 2):
        mw.save(attrs.evolve(result, designs=result.designs[:count]), tmp_path / "page.html")
        assert ("Click a dot" in (tmp_path / "page.html").read_text("utf-8")) == (count == 2)
