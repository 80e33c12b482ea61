"""The report's JavaScript solver, run in Chromium, against the Python kinematics.

The page closes the joints by Newton's method, and Python places Assur groups in closed form.
"""

import attrs
import numpy as np
import pytest

import mechwright as mw
from mechwright.core import FORMAT, Dial, Report, Scene, Sheet
from mechwright.engine import Output

from browsing import chromium
from support import ROOT, awkward, z

SAMPLES = ROOT / "tests" / "samples" / "format-1"
RECORDS = ROOT / "benchmarks" / "seeded"
RESULTS = [
    *(SAMPLES / f"{name}.json" for name in ("family", "dwell", "extremes", "variator", "settings")),
    RECORDS / "zigzag-needle.json",
]


@pytest.fixture(scope="module")
def page():
    faults = []
    with chromium() as browser:
        page = browser.new_page(reduced_motion="reduce")
        page.on("pageerror", faults.append)
        yield page
    assert not faults


def opened(page, result, folder):
    """Open the report of a result's best design, and give its mechanism."""
    mw.save(attrs.evolve(result, designs=result.designs[:1]), path := folder / "report.html")
    page.goto(path.as_uri())
    return result.best.mechanism


def set_to(mechanism, settings):
    held = mechanism.adjustments
    changed = {k: attrs.evolve(held[k], value=v) for k, v in zip(held, settings, strict=True)}
    return attrs.evolve(mechanism, adjustments=changed)


def carried(mechanism, settings, steps=12):
    """The mechanism at other settings, in the assembly that turning its regulators leads to."""
    own = [each.value for each in mechanism.adjustments.values()]
    for values in np.linspace(own, settings, steps).tolist():
        moved = set_to(mechanism, values)
        motion = mw.simulate(moved, drive=[moved.drive.start])
        places = {name: tuple(motion.point(name)[0]) for name in moved.assembly}
        mechanism = attrs.evolve(moved, assembly=places)
    return mechanism


def assert_the_page_agrees(page, mechanism, settings):
    sheet = page.evaluate("settings => sheetAt(data.sheets[0], settings)", settings)
    scene = sheet["scene"]
    motion = mw.simulate(carried(mechanism, settings), drive=scene["drive"])
    assert not sheet["broken"]
    within = 1e-9 * mechanism.size
    for point in scene["points"]:
        assert z(point["track"]) == pytest.approx(z(motion.point(point["name"])), abs=within)
    for name, slide in zip(mechanism.slides, scene["slides"], strict=True):
        assert slide["travel"] == pytest.approx(motion.travel(name), abs=within)
    return sheet, motion


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_the_page_moves_a_design_as_python_does_between_its_settings(path, page, tmp_path):
    mechanism = opened(page, result := mw.load(path), tmp_path)
    listed = [[run.settings[k] for k in mechanism.adjustments] for run in result.best.runs]
    for share in (0.37, 1):
        settings = np.add(listed[0], share * np.subtract(listed[1], listed[0])).tolist()
        assert_the_page_agrees(page, mechanism, settings)


def test_a_slider_redraws_the_chart_with_pythons_values(page, tmp_path):
    mechanism = opened(page, result := mw.load(SAMPLES / "settings.json"), tmp_path)
    slider, chart = page.locator(".dial input").first, page.locator(".chart").first
    before = chart.inner_html()
    slider.press("End")
    page.wait_for_function("old => document.querySelector('.chart').innerHTML !== old", arg=before)
    settings = [float(each.input_value()) for each in page.locator(".dial input").all()]
    sheet, motion = assert_the_page_agrees(page, mechanism, settings)
    follows = mw.api.report(result, mw.Registry()).sheets[0].charts[0].follows
    assert sheet["charts"][0]["values"] == pytest.approx(
        Output.of(follows.output).over(motion) - follows.zero, abs=1e-7
    )


@pytest.mark.parametrize("kind", awkward())
def test_the_page_closes_every_kind_of_dyad(kind, page, tmp_path):
    """The crank's pivot is put on a lever, which is the regulator."""
    plain = awkward()[kind]
    frame = {"Q": (-10, 0), "C": plain.links["frame"]["C"]}
    mechanism = attrs.evolve(
        plain,
        links=plain.links | {"frame": frame, "lever": {"Q": (0, 0), "O": (10, 0)}},
        drive={"link": "crank", "base": "lever"},
        adjustments={"lever": {"link": "lever", "value": 0, "range": (-10, 10)}},
    )
    (mechanism,) = mw.assemblies(mechanism)[:1]
    motion = mw.simulate(mechanism, drive=np.arange(0.0, 40, 4))
    scene = Scene(mechanism=mechanism, motion=motion, dials=(Dial("lever", "°", ()),))
    report = Report(title=kind, notes=(), sheets=(Sheet(title=kind, scene=scene),))
    (path := tmp_path / "page.html").write_bytes(mw.Registry().get(FORMAT, "html").write(report))
    page.goto(path.as_uri())
    assert_the_page_agrees(page, mechanism, [7.0])
