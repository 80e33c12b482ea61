"""Mechanisms from other programs.

The files in samples/foreign were written by pylinkage 0.7.0 and 1.3.0 and by Pyslvs 22.7.0, for
mechanisms of our own. positions.json has where those programs' own solvers put the joints.
"""

import json
import pickle
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mechwright as mw
from mechwright.core import FORMAT

from support import ROOT, z

FOREIGN = ROOT / "tests" / "samples" / "foreign"
POSITIONS = json.loads((FOREIGN / "positions.json").read_text())
PLUGINS = mw.Registry()
FOUR_BAR = """#[ a comment
of two lines #]
M[ J[R, color[(1, 2, 3)], P[0, 0], L[ground, frame]],  # "frame" is no ground there
   J[R, P[+3., 4e0], L[frame, L2]], J[R, P[20, 15], L[L2, L3,]], J[R, P[20, 0], L[L3, ground]],
]"""


@pytest.mark.parametrize("name", POSITIONS)
def test_a_mechanism_moves_as_in_the_program_that_wrote_it(name):
    mechanism, theirs = mw.load(FOREIGN / name), {k: z(v) for k, v in POSITIONS[name].items()}
    pivot, tip = list(mechanism.links[mechanism.drive.link])[:2]
    motion = mw.simulate(mechanism, drive=np.angle(theirs[tip] - theirs[pivot], deg=True))
    for point, places in theirs.items():
        assert z(motion.point(point)) == pytest.approx(places, abs=1e-5)


def test_an_arc_driver_keeps_its_range_and_a_triangle_of_bars_is_one_link():
    assert mw.load(FOREIGN / "pylinkage-1.3.json").drive.range == pytest.approx(
        np.degrees([0.4, 2.4])
    )
    assert len(mw.load(FOREIGN / "pylinkage-1.3-dyads.json").links) == 4


@pytest.mark.parametrize("name", ["a.txt", "a.pyslvs"])
def test_an_expression_alone_is_driven_by_its_first_crank(name, tmp_path):
    (tmp_path / name).write_text(FOUR_BAR, "utf-16")
    mechanism = mw.load(tmp_path / name)
    assert mechanism.links[mechanism.drive.link] == {"P0": (0, 0), "P1": (5, 0)}
    assert mw.simulate(mechanism).point("P2")[0] == pytest.approx([20, 15])


def four_bar(crank, coupler_end, pivot):
    """An expression whose first joint is the pivot of L3, and whose second is that of L1."""
    joints = zip(
        [pivot, (0, 0), crank, coupler_end],
        ["ground,L3", "ground,L1", "L1,L2", "L2,L3"],
        strict=True,
    )
    return "M[{}]".format(",".join(f"J[R,P[{x},{y}],L[{links}]]" for (x, y), links in joints))


@pytest.mark.parametrize(
    ("points", "link", "words"),
    [  # by Grashof's rule, only a shortest link turns fully, and only if s + l ≤ p + q
        ([(-20, 0), (50, 30), (25, 85)], "L1", "it can turn fully"),
        ([(0, 60), (80, 20), (80, 0)], "L3", "it can turn fully"),
        ([(20, 40), (80, 40), (100, 0)], "L3", "none that was tried can turn fully"),
    ],
)
def test_a_link_that_turns_fully_is_chosen_to_drive(points, link, words, tmp_path, caplog):
    (path := tmp_path / "a.txt").write_text(four_bar(*points))
    mechanism = mw.load(path)
    assert mechanism.drive.link == link
    assert caplog.messages == [f'{path}: The link "{link}" is chosen to drive it: {words}.']
    assert mw.analyze(mechanism).full_rotation == words.startswith("it can")
    assert mw.simulate(mechanism).point("P3")[0] == pytest.approx(points[1])


def test_an_input_that_the_file_names_is_kept_though_it_only_rocks(tmp_path, caplog):
    expression = four_bar((-20, 0), (50, 30), (25, 85))
    (path := tmp_path / "a.yml").write_text(f"mechanism: '{expression}'\ninput: [[0, 3]]")
    assert mw.load(path).drive.link == "L3"
    assert caplog.messages == [f'{path}: The link "L3" drives it.']


def test_of_several_inputs_one_that_turns_fully_drives(tmp_path):
    five_bar = (
        "M[J[R,P[100,0],L[ground,long]],J[R,P[190,0],L[long,a]],J[R,P[130,20],L[a,b]],"
        "J[R,P[0,2],L[b,short]],J[R,P[0,0],L[short,ground]]]"
    )
    (path := tmp_path / "a.yml").write_text(f"mechanism: '{five_bar}'\ninput: [[0, 1], [4, 3]]")
    mechanism = mw.load(path)
    assert mechanism.drive.link == "short"
    assert [held.link for held in mechanism.adjustments.values()] == ["long"]


class Bomb:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.pyslvs", pickle.dumps(Bomb()), "a pickle could run code"),
        ("a.pyslvs", pickle.dumps(Bomb(), 0), "expected an M"),
        ("a.yml", b"mechanism: !!python/object/apply:pytest.fail [run]", "expected an M"),
        ("a.yml", b"mechanism: M[]\ninput: [[0, 9]]", "not there"),
        ("a.txt", FOUR_BAR.replace("P[20, 15]", "P[20]").encode(), "joint P2: expected such as"),
        ("a.txt", b"M[J[RP, P[0, 0], L[ground, a]]]", "joint P0"),
        ("a.txt", b"M[J[R, P[1e999, 0], L[ground, a]]]", "finite"),
        (
            "a.json",
            b'{"joints": [{"id": "A", "position": [null, null]}], "links": []}',
            "item 1.position",
        ),
        ("a.json", b'{"joints": [{"type": "Gear"}]}', 'unknown type "Gear"'),
        ("a.json", b'{"joints": [], "links": []}', "nothing drives it"),
    ],
)
def test_a_bad_mechanism_is_named(name, content, words, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(mw.InputError, match=f"{name}.*{words}"):
        mw.load(tmp_path / name)


@settings(max_examples=150)
@given(st.sampled_from(list(POSITIONS)), st.data())
def test_any_slip_gives_a_value_or_an_error_of_ours(name, data):
    content = (FOREIGN / name).read_bytes()
    at = data.draw(st.integers(0, len(content)))
    slip = data.draw(st.sampled_from([b"", b"0", b"e999", b"-", b'"', b"[]", b"null", b","]))
    with suppress(mw.InputError):
        read = PLUGINS.get(FORMAT, name.rpartition(".")[2]).read
        assert read(content[:at] + slip + content[at + data.draw(st.integers(0, 3)) :])
