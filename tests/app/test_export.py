"""Drawings, pictures and tables of a linkage, read back by other libraries."""

import csv
import io
import itertools
from xml.etree import ElementTree

import attrs
import ezdxf
import ezdxf.path
import numpy as np
import pytest
from PIL import Image, ImageSequence

import mechwright as mw
from mechwright import steps

from designs import walk
from support import EXAMPLES, ROOT, awkward, four_bar, slider_crank, z

SAMPLES = ROOT / "tests" / "samples" / "format-1"


def drawn(mechanism, folder, **options):
    mw.export(mechanism, folder / "parts.dxf", **options)
    drawing = ezdxf.readfile(folder / "parts.dxf")
    assert not drawing.audit().has_errors
    return drawing


def on(drawing, layer, kind):
    return [each for each in drawing.modelspace().query(kind) if each.dxf.layer == layer]


def holes(drawing, layer):
    return np.array([complex(*each.dxf.center.vec2) for each in on(drawing, layer, "CIRCLE")])


def outlines(drawing, layer):
    paths = map(ezdxf.path.make_path, on(drawing, layer, "LWPOLYLINE"))
    return [np.array([complex(v.x, v.y) for v in path.flattening(1e-4, 16)]) for path in paths]


def spans(points):
    return sorted(abs(a - b) for a, b in itertools.combinations(points, 2))


def winding(outline, point):
    return round(np.angle((np.roll(outline, -1) - point) / (outline - point)).sum() / (2 * np.pi))


@pytest.mark.parametrize(
    "name",
    ["jansen", "shaper", "peaucellier", "overlock-feed-b", "looper", "oldham-coupling", *awkward()],
)
def test_each_link_lies_flat_on_its_layer_with_its_holes(name, tmp_path):
    mechanism = awkward().get(name) or mw.load(name)
    drawing, boxes = drawn(mechanism, tmp_path), []
    for link, own in mechanism.links.items():
        assert spans(holes(drawing, link)) == pytest.approx(
            spans(z(list({*own.values()}) or np.empty((0, 2)))), abs=1e-9
        )
        outline, *slots = outlines(drawing, link)
        inside = [*holes(drawing, link), *(corner for slot in slots for corner in slot)]
        assert all(winding(outline, point) == 1 for point in inside)
        boxes.append([[f(outline.real), f(outline.imag)] for f in (np.min, np.max)])
    for (low, high), (other_low, other_high) in itertools.combinations(np.array(boxes), 2):
        assert (high < other_low).any() or (other_high < low).any()
    start = mw.simulate(mechanism, drive=[mechanism.drive.start])
    assert holes(drawing, "assembly") == pytest.approx(
        [z(start.point(p))[0] for p in mechanism.owners]
    )


def test_a_part_is_not_mirrored_and_has_the_sizes_asked_for(tmp_path):
    drawing = drawn(attrs.evolve(four_bar(), unit="mm"), tmp_path, hole=4, width=12)
    a, b, p = holes(drawing, "coupler")
    assert (p - a) / (b - a) == pytest.approx((35 + 20j) / 70)
    assert [each.dxf.radius for each in on(drawing, "coupler", "CIRCLE")] == [2, 2, 1]
    (bar,) = outlines(drawing, "rocker")
    assert (np.ptp(bar.real), np.ptp(bar.imag)) == pytest.approx((50 + 12, 12), abs=0.01)


def test_a_slot_takes_its_block_over_the_whole_stroke(tmp_path):
    drawing = drawn(attrs.evolve(slider_crank(), unit="mm"), tmp_path)
    (block,), (_, slot) = outlines(drawing, "block"), outlines(drawing, "frame")
    assert np.ptp(slot.real) == pytest.approx(np.ptp(block.real) + 40)
    assert np.ptp(slot.imag) == pytest.approx(np.ptp(block.imag))


@pytest.mark.parametrize(
    ("unit", "code", "millimetres"),
    [("mm", 4, 1), ("cm", 5, 10), ("m", 6, 1000), ("in", 1, 25.4), ("ft", 2, 304.8), ("", 0, 1)],
)
def test_drawings_have_the_mechanisms_unit(unit, code, millimetres, tmp_path, caplog):
    mechanism = attrs.evolve(four_bar(), unit=unit)
    assert drawn(mechanism, tmp_path).units == code
    assert ("no known unit" in caplog.text) == (not unit)
    mw.export(mechanism, tmp_path / "parts.svg")
    root = ElementTree.parse(tmp_path / "parts.svg").getroot()
    scale = float(root.get("width").removesuffix("mm")) / float(root.get("viewBox").split()[2])
    a, b = (
        complex(float(c.get("cx")), float(c.get("cy")))
        for c in root.findall("{*}g[@id='rocker']/{*}circle")
    )
    assert scale * abs(a - b) == pytest.approx(50 * millimetres)


def test_the_svg_and_the_dxf_draw_the_same_outline(tmp_path):
    (outline,) = outlines(drawn("klann", tmp_path), "leg")
    mw.export("klann", tmp_path / "parts.svg")
    curves = (
        mw.Registry()
        .get(mw.core.FORMAT, "svg")
        .read((tmp_path / "parts.svg").read_bytes())["curves"]
    )
    theirs = next(curve.points for curve in curves if curve.name == "leg")
    assert abs(theirs[:, None] - outline).min(axis=1).max() < 0.3


def test_any_name_makes_a_layer_and_stays_text(tmp_path):
    names = {"crank": "=A/B\n0\nEOF", "coupler": "Шатун %%c", "rocker": "ASSEMBLY"}
    links = {names.get(link, link): own for link, own in four_bar().links.items()}
    mechanism = attrs.evolve(four_bar(), links=links, drive=mw.Drive(link=names["crank"]))
    drawing = drawn(mechanism, tmp_path)
    assert [
        spans(holes(drawing, k))[-1] for k in ("_A_B_0_EOF", "Шатун %%c", "ASSEMBLY")
    ] == pytest.approx([20, 70, 50])
    assert "Шатун % %c" in [each.plain_text() for each in on(drawing, "notes", "TEXT")]
    mw.export(mechanism, tmp_path / "motion.csv")
    headings = next(csv.reader(io.StringIO((tmp_path / "motion.csv").read_text("utf-8-sig"))))
    assert "'=A/B\n0\nEOF angle (deg)" in headings


def test_the_table_has_the_motion_and_gaps_where_it_breaks(tmp_path):
    def table(mechanism):
        mw.export(attrs.evolve(mechanism, unit="mm"), tmp_path / "motion.csv", steps=720)
        rows = list(csv.DictReader((tmp_path / "motion.csv").read_text("utf-8-sig").splitlines()))
        return {key: np.array([float(row[key] or "nan") for row in rows]) for key in rows[0]}

    found = table(four_bar())
    points, _, least = walk(four_bar(), found["drive (deg)"])
    assert found["P x (mm)"] + 1j * found["P y (mm)"] == pytest.approx(points["P"], abs=1e-8)
    assert found["transmission angle (deg)"] == pytest.approx(least)
    slope = np.gradient(found["P y (mm)"], np.radians(0.5))
    assert found["P vy (mm/rad)"][1:-1] == pytest.approx(slope[1:-1], abs=0.01)
    assert 0.1 < np.isnan(table(slider_crank(offset=60))["way travel (mm)"]).mean() < 0.5


def test_the_gifs_tracer_goes_round_its_path(tmp_path):
    mw.export("hoecken", tmp_path / "hoecken.gif")
    with Image.open(tmp_path / "hoecken.gif") as image:
        assert image.info["loop"] == 0
        frames = [np.asarray(frame.convert("RGB"), int) for frame in ImageSequence.Iterator(image)]
    blue = np.array([abs(frame - (0x25, 0x63, 0xD9)).sum(axis=2) < 40 for frame in frames])
    xs = np.array([np.nonzero(each & (blue.mean(axis=0) < 0.3))[1].mean() for each in blue])
    true = mw.simulate("hoecken", len(frames)).point("P")[:, 0]
    assert len(frames) > 50
    assert np.corrcoef(xs, true)[0, 1] > 0.99


def test_a_cam_is_drawn_to_scale_and_in_motion(tmp_path):
    plan = mw.export(SAMPLES / "cam.json", tmp_path / "cam.svg")
    curves = (
        mw.Registry().get(mw.core.FORMAT, "svg").read((tmp_path / "cam.svg").read_bytes())["curves"]
    )
    assert curves[0].points == pytest.approx(z(plan.curves["profile"]), abs=1e-5)
    mw.export(SAMPLES / "cam.json", tmp_path / "cam.svg", animate=True)
    assert "animateTransform" in (tmp_path / "cam.svg").read_text("utf-8")


def test_a_results_design_goes_through_the_command_and_a_pipeline(tmp_path, invoke):
    result = mw.load(SAMPLES / "result.json")
    last = result.designs[-1].mechanism
    done = invoke(
        "export",
        SAMPLES / "result.json",
        "--design",
        len(result.designs),
        "-o",
        tmp_path / "a.toml",
    )
    assert (done.returncode, mw.load(tmp_path / "a.toml")) == (0, last)
    steps.export(tmp_path / "{n}.dxf").run([last])
    assert "crank" in ezdxf.readfile(tmp_path / "1.dxf").layers


@pytest.mark.parametrize(
    ("given", "name", "options", "words"),
    [
        ("klann", "a.dxf", {"hole": 0}, "hole: it must be above 0"),
        ("klann", "a.dxf", {"hole": 9, "width": 8}, "width: it must be more"),
        ("klann", "a.dxf", {"cutter": 3}, "cutter: it does not go with"),
        ("klann", "a.dxf", {"animate": True}, "use .gif"),
        ("klann", "a.csv", {"steps": 0}, "give from 1"),
        ("klann", "a.g6", {}, "cannot be saved as .g6"),
        (EXAMPLES / "film-claw.toml", "a.dxf", {}, "not a problem"),
        (SAMPLES / "cyclogram.json", "a.gif", {}, "nothing moves"),
        (SAMPLES / "cyclogram.json", "a.dxf", {}, "not a linkage"),
    ],
)
def test_what_cannot_be_exported_says_why(given, name, options, words, tmp_path):
    with pytest.raises(mw.InputError, match=words):
        mw.export(given, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
