"""What the viewer's server refuses, and that its edits keep a mechanism whole."""

import io
import json
import re
import signal
import socket
import subprocess
from contextlib import closing
from http.client import HTTPConnection

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mechwright as mw
from mechwright.api import installed
from mechwright.registry.hooks import implements
from mechwright.viewer.editor import Editor, text_of
from mechwright.viewer.guard import MOST_BYTES

from serving import serving
from support import EXAMPLES, ROOT, assert_joints_hold, awkward, command, four_bar, z

JSON = {"Content-Type": "application/json"}
HELD = {"mechanism": text_of(four_bar())}
MECHANISMS = awkward() | {
    name: mw.load(name)
    for name in ("jansen", "shaper", "guide-bar-swing", "overlock-feed-b", "scotch-yoke", "roberts")
}


@pytest.fixture(scope="module")
def port():
    with serving() as port:
        yield port


def ask(port, route, body=None, headers=JSON, method="POST"):
    body = json.dumps(body or {}) if isinstance(body, dict | None) else body
    with closing(HTTPConnection("127.0.0.1", port)) as connection:
        connection.request(method, route, body, headers)
        response = connection.getresponse()
        return response.status, response.read().decode(), response.headers


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:PORT", "Origin": "http://localhost:PORT"}, 200),
        ({"Host": "site.example:PORT"}, 403),
        ({"Host": "127.0.0.1.example:PORT"}, 403),
        ({"Origin": "http://site.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Content-Type": "text/plain"}, 415),
        ({"Content-Length": str(MOST_BYTES + 1)}, 413),
    ],
)
def test_only_its_own_page_is_answered(headers, status, port):
    headers = {key: value.replace("PORT", str(port)) for key, value in headers.items()}
    found, _, sent = ask(port, "/api/start", headers=JSON | headers)
    assert found == status
    assert "default-src 'none'" in sent["Content-Security-Policy"]
    assert "Access-Control-Allow-Origin" not in sent


def test_a_body_of_no_stated_length_is_cut_off_too(port):
    assert ask(port, "/api/edit", iter([b" " * MOST_BYTES, b"{}"]))[0] == 413


@pytest.mark.parametrize("route", ["/../pyproject.toml", "/assets/page.js", "/%2e%2e/server.py"])
def test_it_serves_no_file_by_its_path(route, port):
    assert ask(port, route, "", method="GET")[0] == 404


CLAW = str(EXAMPLES / "film-claw.csv")
LINE = {"x": [0, 1, 2], "y": [0, 0, 0]}


@pytest.mark.parametrize(
    ("route", "body", "words"),
    [
        ("solve", {"wish": {"structure": "four-bar", "target": {"file": CLAW}}}, "expected a list"),
        (
            "solve",
            {"wish": {"structure": str(EXAMPLES / "hoecken.toml"), "target": LINE}},
            "must be in",
        ),
        ("browse", {"traits": {"like": CLAW}}, "given by its points"),
        ("entry", {"name": str(EXAMPLES / "hoecken.toml")}, "unknown entry"),
        ("edit", {"mechanism": str(EXAMPLES / "hoecken.toml")}, "not valid JSON"),
        ("upload?name=a.json", {"task": "path", "target": {"file": CLAW}}, "may name other files"),
        (
            "upload?name=a.json",
            {"task": "path", "designs": 1, "target": {"file": CLAW}},
            "may name other files",
        ),
        ("save", HELD, "mechwright view -o"),
        ("save", HELD | {"path": "a.toml"}, "unknown key"),
        ("solve", {"mark": [0, 0]}, "no such minimum"),
        ("edit", HELD | {"peeled": 2}, "no group left"),
        ("edit", HELD | {"verb": "drag", "name": "Q"}, "unknown point"),
        ("edit", "[" * 5000, "nested more than"),
    ],
)
def test_a_request_names_no_file_and_a_bad_one_is_told_why(route, body, words, port):
    status, text, _ = ask(port, f"/api/{route}", body)
    assert status == 400
    assert words in text


def test_the_command_listens_on_loopback_alone_and_stops_quietly(invoke):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command("view", "--no-browser"), **pipes) as server:
        try:
            port = int(server.stdout.readline().removeprefix("http://127.0.0.1:").strip("/\n"))
            assert "<title>Mechwright" in ask(port, "/", "", method="GET")[1]
            with socket.socket() as other:
                other.bind(("127.0.0.2", port))  # which a server on every address would have taken
            assert "cannot listen on port" in invoke("view", "--port", port).stderr
        finally:
            server.send_signal(signal.SIGINT)
        assert "Traceback" not in server.communicate()[1]
    assert server.returncode == 0


def test_a_result_is_not_saved_over(invoke):
    path = ROOT / "tests" / "samples" / "format-1" / "result.json"
    assert "would be overwritten" in invoke("view", path, "-o", path).stderr


@settings(max_examples=40)
@given(st.sampled_from(sorted(MECHANISMS)), st.integers(0, 360), st.data())
def test_a_dragged_point_goes_there_and_the_other_pins_stay(name, frame, data):
    own = MECHANISMS[name]
    editor = Editor.of(text_of(own), 0, installed())
    at, point = [editor.drive[frame]], data.draw(st.sampled_from(list(own.owners)))
    if not (before := mw.simulate(own, drive=at)).transmission_angle[0] > 15:
        return
    shift = 0.01 * own.size * np.exp(1j * data.draw(st.floats(0, 7)))
    goal = z(before.point(point))[0] + shift
    edited = editor.dragged(point, (goal.real, goal.imag), at[0]).mechanism
    assert_joints_hold(edited, after := mw.simulate(edited, drive=at))
    for pin in {point, *own.pins}:
        moved = z(after.point(pin)) - z(before.point(pin))
        assert moved == pytest.approx(shift * (pin == point), abs=1e-6 * own.size)


@pytest.mark.parametrize(
    "name", ["guide-bar-swing", "overlock-feed-a", "corner-transfer", "shaper"]
)
def test_switching_the_last_group_visits_each_of_its_assemblies(name):
    def state(mechanism):
        motion = mw.simulate(mechanism, drive=[own.drive.start])
        return tuple(np.round([np.exp(1j * np.radians(motion.angle(k)[0])) for k in own.links], 4))

    editor = Editor.of(text_of(own := mw.load(name)), 0, installed())
    earlier = [k for k, link in enumerate(own.links) if link not in editor.chain.groups[-1].links]
    every = {
        s for s in map(state, mw.assemblies(own)) if all(s[k] == state(own)[k] for k in earlier)
    }
    seen = []
    for _ in every:
        editor = editor.switched(len(editor.chain.groups) - 1)
        seen.append(state(editor.mechanism))
    assert len(every) > 1
    assert (set(seen), seen[-1]) == (every, state(own))


def test_an_edit_of_what_is_left_goes_into_the_whole():
    editor = Editor.of(text_of(own := mw.load("shaper")), 1, installed())
    whole = editor.dragged("A", (0, 100), 90).with_peeled(0).mechanism
    assert whole.links["rod"] == own.links["rod"]
    assert np.ptp(mw.simulate(whole, 3600).travel("way")) == pytest.approx(
        2 * 600 * 100 / 350, rel=1e-4
    )
    with pytest.raises(mw.InputError, match='"rod" and "ram" could then meet nowhere'):
        Editor.of(text_of(own), 0, installed()).switched(0)


def test_the_file_picker_offers_all_that_is_read(port):
    offered = re.search(r'accept="(.*?)"', ask(port, "/", b"", {}, "GET")[1])[1].split(",")
    formats = mw.Registry().all("format")
    assert {*offered} == {f".{k}" for k, each in formats.items() if implements(each, "read")}
    book = openpyxl.Workbook()
    for row in (["x", "y"], [1, 2], [3, 5]):
        book.active.append(row)
    book.save(saved := io.BytesIO())
    for name, content in (("a.xlsx", saved.getvalue()), ("a.dat", b"1 2\n3 5\n")):
        found = json.loads(ask(port, f"/api/upload?name={name}", content)[1])
        assert found == {"targets": [["", {"x": [1, 3], "y": [2, 5]}]]}
