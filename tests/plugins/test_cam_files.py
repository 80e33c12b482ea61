"""A cam's result, its report, and the curves to cut."""

import json

import ezdxf
import numpy as np
import pytest

import mechwright as mw

from cam_cases import case
from cams import FOLLOWERS, ORIGINAL, cam, distance, law_of, rolled, solved
from support import EXAMPLES, ROOT, cli, z

ANGLES = np.arange(1.7, 360, 5)


def from_csv(path):
    table = np.genfromtxt(path, delimiter=",", names=True)
    assert table[0].tolist()[1:] == table[-1].tolist()[1:]
    curves = {name[:-2] or "profile": name[:-1] for name in table.dtype.names[1::2]}
    return {name: (table[f"{k}x"] + 1j * table[f"{k}y"])[:-1] for name, k in curves.items()}


def from_dxf(path):
    drawing = ezdxf.readfile(path)
    lines = drawing.modelspace().query("LWPOLYLINE")
    assert (drawing.units, drawing.audit().errors) == (ezdxf.units.MM, [])
    assert all(line.closed for line in lines)
    return {line.dxf.layer: z(line.get_points("xy")) for line in lines}


@pytest.mark.parametrize(("way", "read"), [("ccw", from_csv), ("cw", from_dxf)])
@pytest.mark.parametrize(
    ("kind", "rise"),
    [(kind, {}) for kind in FOLLOWERS]
    + [(kind, {"rise_turns": "with-cam"}) for kind in FOLLOWERS if "swinging" in kind],
)
def test_the_follower_on_the_exported_profile_gives_back_the_law(kind, rise, way, read, tmp_path):
    result = solved(cam(kind, {"cam_turns": way, **rise}))
    mw.export(result, path := tmp_path / f"cam.{read.__name__[-3:]}")
    design, outline = result.designs[0], read(path)["profile"]
    follower = design.details["follower"]
    rested = rolled(outline, follower, ANGLES)
    assert np.ptp(rested - law_of(design, ANGLES)) < 3e-3
    radii = follower["base_radius"], follower["outer_radius"]
    assert (abs(outline).min(), abs(outline).max()) == pytest.approx(radii, abs=1e-4)


def test_an_optimized_cam_gives_back_its_law(tmp_path):
    result = solved(case(pressure_angle=46.6))
    mw.export(result, path := tmp_path / "cam.dxf")
    follower = result.designs[0].details["follower"]
    lift = rolled(from_dxf(path)["profile"], follower, ANGLES) - follower["start_angle"]
    assert lift == pytest.approx(law_of(result.designs[0], ANGLES), abs=1.5e-3)


@pytest.mark.parametrize("chord_error", [0.2, 0.01])
def test_the_chord_error_holds_and_the_cutter_keeps_its_distance(chord_error, tmp_path):
    result, path = solved(cam(follower={"closure": "groove"})), tmp_path / "cam.csv"
    fine = mw.export(result, path, chord_error=1e-4, cutter=6).curves
    mw.export(result, path, chord_error=chord_error, cutter=6)
    rough = from_csv(path)
    assert list(rough) == ["profile", "outer", "pitch", "cutter", "outer_cutter"]
    errors = [distance(z(fine[name]), rough[name]).max() for name in rough]
    assert chord_error / 4 < max(errors) <= chord_error
    pairs = ("cutter", "profile", 6), ("outer_cutter", "outer", 6), ("pitch", "outer", 15)
    for centre, flank, radius in pairs:
        assert distance(rough[centre], z(fine[flank])) == pytest.approx(radius, abs=2e-4)


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        (case(law="3-4-5", sizes=ORIGINAL), {"cutter": 3000}, "gouge the cam in phase"),
        (cam(follower={"closure": "groove"}), {"cutter": 16}, "a radius of 15 mm at most"),
        (cam(), {"cutter": -1}, "cutter: its radius must be above 0"),
        (cam(), {"chord_error": 0}, "chord_error: for this cam it must be at least"),
        (cam(), {"design": 1}, "no such design"),
    ],
)
def test_what_cannot_be_cut_is_refused(keys, options, message, tmp_path):
    with pytest.raises(mw.InputError, match=message):
        mw.export(solved(keys), tmp_path / "cam.dxf", **options)
    assert not list(tmp_path.iterdir())


def test_the_commands_solve_report_and_export(tmp_path):
    saved, page, again = (tmp_path / name for name in ("cam.json", "a.html", "b.html"))
    done = cli("solve", EXAMPLES / "disc-cam.toml", "-o", saved, "--report", page)
    (design,) = json.loads(saved.read_text("utf-8"))["designs"]
    assert f"{design['follower']['arm']:.7g} mm" in done.stdout
    assert [len(phase.get("coefficients", [])) for phase in design["phases"]] == [10, 0, 10, 0]
    assert cli("report", saved, "-o", again).stdout == done.stdout
    text = page.read_text("utf-8")
    assert again.read_text("utf-8") == text
    for title in (
        "Lift",
        "Speed",
        "Acceleration",
        "Pressure angle",
        "Normal force",
        "Hertz stress",
    ):
        assert f"<figcaption>{title}," in text

    exported = cli("export", saved, "-o", tmp_path / "cam.dxf", "--chord-error", 0.01)
    assert "chord error of 0.01 mm" in exported.stderr
    assert set(from_dxf(tmp_path / "cam.dxf")) == {"profile", "pitch", "cutter"}
    for arguments, message in (
        (("analyze", saved), "it is not a linkage"),
        (("round", saved), "cannot be rounded"),
        (("export", saved, "-o", tmp_path / "cam.toml"), "use .csv or .dxf"),
        (("export", EXAMPLES / "disc-cam.toml", "-o", tmp_path / "x.csv"), "expected a result"),
    ):
        refused = cli(*arguments)
        assert (refused.returncode, message in refused.stderr) == (2, True)


@pytest.mark.parametrize("suffix", ["json", "toml"])
def test_a_result_is_whole_without_its_other_files(suffix, tmp_path):
    result = mw.load(ROOT / "tests" / "samples" / "format-1" / "cam.json")
    mw.save(result, path := tmp_path / f"cam.{suffix}")
    assert mw.load(path) == result
    assert [len(listing.rows) for listing in result.listings] == [2]
    mw.save(result, page := tmp_path / "cam.html")
    assert f"{result.designs[0].metrics['wear']:.4g}" in page.read_text("utf-8")


def test_an_edited_design_is_verified_again(tmp_path, caplog):
    data, page = solved(cam(limits={"pressure_angle": 30})).to_data(), tmp_path / "cam.html"
    design = data["designs"][0]
    design["follower"]["offset"] = 30
    mw.save(mw.Result.from_data(data), page)
    assert "LIMITS BROKEN" in page.read_text("utf-8")
    mw.export(mw.Result.from_data(data), tmp_path / "cam.csv")
    assert "against a limit of 30°" in caplog.text
    design["follower"]["cam_turns"] = "cw"
    with pytest.raises(mw.InputError, match='cam_turns: the problem makes it "ccw"'):
        mw.save(mw.Result.from_data(data), page)
    design["follower"]["cam_turns"] = "ccw"
    design["phases"][2]["coefficients"][3] += 1
    with pytest.raises(mw.InputError, match=r"item 3\.coefficients: they are not those of its"):
        mw.save(mw.Result.from_data(data), page)


def test_the_drawn_roller_stays_on_the_drawn_cam():
    result = mw.load(ROOT / "tests" / "samples" / "format-1" / "cam.json")
    scene = mw.api.report(result, mw.Registry()).sheets[0].scene
    disc, roller, _ = scene.shapes
    assert z(scene.motion.point("R")) == pytest.approx(z(roller.origin))
    centres = (z(roller.origin) - z(disc.origin)) / np.exp(1j * np.radians(disc.angle))
    radius = result.designs[0].details["follower"]["roller"]
    assert distance(centres, z(disc.outlines[0])) == pytest.approx(radius, abs=0.05)
