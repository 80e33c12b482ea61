"""The SVG pictures, and how values draw themselves in a notebook."""

import re
from xml.etree import ElementTree

import attrs
import numpy as np
import pytest

import mechwright as mw
from mechwright.plugins.formats.palette import TARGET

from designs import hinge_keys, walk
from support import ROOT, four_bar, slider_crank

SAMPLES = sorted((ROOT / "tests" / "samples" / "format-1").glob("*.json"))
NASTY = '<script>alert("x")</script> & \x07'


def tracks(svg):
    """The frames of each labelled point."""
    found = {}
    for group in ElementTree.fromstring(svg).iterfind(".//{*}g[@transform]"):
        if (label := group.find("{*}text")) is not None:
            moves = group.find("{*}animateTransform")
            text = group.get("transform") if moves is None else moves.get("values")
            found[label.text] = np.array(re.findall(r"(-?[\d.]+),(-?[\d.]+)", text), float) @ [
                1,
                -1j,
            ]
    return found


def test_a_mechanism_moves_as_it_does_to_scale():
    mechanism = four_bar()
    drawn = tracks(svg := mechanism._repr_svg_())
    scale = abs(drawn["C"] - drawn["O"]).item() / 60
    true = walk(mechanism, np.angle(drawn["A"] - drawn["O"], deg=True))[0]
    for name in "ABP":
        assert (drawn[name] - drawn["O"]) / scale == pytest.approx(true[name], abs=0.1)
    assert np.ptp(np.unwrap(np.angle(drawn["A"] - drawn["O"]))) > 6.2
    assert ">coupler A-B<" in svg


def test_one_that_cannot_turn_plays_forth_and_back():
    drawn = tracks(slider_crank(offset=60)._repr_svg_())["B"]
    assert np.ptp(drawn.imag) == 0 < np.ptp(drawn.real)
    assert drawn == pytest.approx(drawn[::-1])


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_every_kind_of_result_draws_each_design(path, tmp_path):
    if not isinstance(result := mw.load(path), mw.Result):
        assert tracks(result._repr_svg_()).keys() == result.owners.keys()
        return
    page = ElementTree.fromstring(result._repr_html_().replace(" open>", ">"))
    assert len(page.findall("details/{*}svg")) == len(result.designs)
    assert "nan" not in "".join(each.get("d", "") + each.get("values", "") for each in page.iter())
    assert len(repr(result)) < 500
    if result.designs:
        mw.save(result, tmp_path / "best.svg")
        assert (tmp_path / "best.svg").read_text("utf-8") in result._repr_html_()


def test_names_stay_text():
    links = {
        link: {NASTY if p == "P" else p: xy for p, xy in own.items()}
        for link, own in four_bar().links.items()
    }
    mechanism = attrs.evolve(four_bar(), name=NASTY, unit=NASTY, links=links)
    result = mw.solve(
        mw.Problem(
            "path",
            name=NASTY,
            structure=mechanism,
            target={"mechanism": mechanism, "rows": 6},
            designs=1,
        )
    )
    assert NASTY.replace("\x07", " ") in tracks(mechanism._repr_svg_())
    assert "max_error" in result.best._repr_svg_()
    assert "<script" not in mechanism._repr_svg_() + result.best._repr_svg_() + result._repr_html_()


def test_what_cannot_be_drawn_says_why_and_falls_back_to_text(caplog):
    links = {link: own for link, own in four_bar().links.items() if link != "rocker"}
    assert attrs.evolve(four_bar(), links=links)._repr_svg_() is None
    assert "It cannot be drawn: the mobility is 2" in caplog.text
    assert mw.Design(metrics={"wear": 1.0})._repr_svg_() is None


def test_the_arrows_of_poses_point_as_the_problem_says(tmp_path):
    result = mw.Result.from_data(hinge_keys())
    mw.save(result, tmp_path / "hinge.svg")
    root, wanted = (
        ElementTree.parse(tmp_path / "hinge.svg"),
        result.problem.keys["target"]["rotation"],
    )
    arrows = [each.get("d") for each in root.iterfind(f".//{{*}}path[@stroke='{TARGET}']")]
    shafts = np.array([re.findall(r"-?[\d.]+", each)[:4] for each in arrows], float)
    assert np.angle(shafts @ [-1, 1j, 1, -1j], deg=True) == pytest.approx(wanted, abs=0.5)
    *_, carried = root.iterfind(".//{*}animateTransform[@type='rotate']")
    angles = -np.array(carried.get("values").split(";"), float)
    assert angles[[0, len(angles) // 2]] == pytest.approx(wanted[::2], abs=0.01)
