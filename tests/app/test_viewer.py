"""Each feature of the viewer, driven in headless Chromium as a user would."""

import re
from contextlib import ExitStack

import attrs
import ezdxf
import numpy as np
import pytest
from playwright.sync_api import expect

import mechwright as mw
from mechwright.core import Listing

from browsing import chromium
from designs import assert_honest, hinge_keys, walk
from serving import serving
from support import EXAMPLES, ROOT, four_bar, slider_crank, z

NASTY = '<img src=x onerror="document.title=1">'
PATIENCE = 90_000  # ms: a first search compiles its kernels
expect.set_options(timeout=PATIENCE)


class Viewer:
    """A page, read only through what it shows."""

    def __init__(self, page):
        self.page = page

    def idle(self):
        self.page.wait_for_selector('#bench[aria-busy="false"]')

    def click(self, selector):
        self.page.click(selector)
        self.idle()

    def scrub(self, frame):
        self.page.fill("#scrub", str(frame))

    def pixel(self, name):
        if not (handle := self.page.locator(f'[data-point="{name}"] .handle')).is_visible():
            return None
        box = handle.bounding_box()
        return complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)

    def axes(self, mechanism):
        """The map from the world to pixels, by the fixed pivots O and C."""
        o, c = (z(mechanism.links["frame"][name]) for name in "OC")
        origin, scale = self.pixel("O"), abs(self.pixel("C") - self.pixel("O")) / abs(c - o)
        return lambda point: origin + scale * np.conj(point - o)

    def press(self, *pixels, steps=3):
        self.page.mouse.move(pixels[0].real, pixels[0].imag)
        self.page.mouse.down()
        for pixel in pixels[1:]:
            self.page.mouse.move(pixel.real, pixel.imag, steps=steps)

    def drag(self, name, to):
        self.press(self.pixel(name), to)
        self.page.mouse.up()
        self.idle()

    def paths(self, selector="#stage .path"):
        return [each.get_attribute("d") for each in self.page.locator(selector).all()]

    def download(self, act, folder):
        with self.page.expect_download() as event:
            act()
        event.value.save_as(path := folder / event.value.suggested_filename)
        return path

    def saved(self, folder):
        return mw.load(self.download(lambda: self.page.click("#save"), folder))


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def view(browser, tmp_path):
    """Opens the viewer. No page may raise, break its policy, or call on another address."""
    faults = []

    def opened(given=None, output=None, **context):
        if isinstance(given, mw.Mechanism):
            mw.save(given, tmp_path / "given.toml")
            given = tmp_path / "given.toml"
        address = f"http://127.0.0.1:{stack.enter_context(serving(given, output))}/"
        options = {"viewport": {"width": 1400, "height": 900}, "reduced_motion": "reduce"} | context
        page = stack.enter_context(browser.new_context(**options)).new_page()
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", faults.append)
        page.on(
            "console", lambda message: "Content Security" in message.text and faults.append(message)
        )
        page.on("request", lambda request: address[:-1] in request.url or faults.append(request))
        page.goto(address)
        page.wait_for_selector("main:not([hidden])")
        return Viewer(page)

    with ExitStack() as stack:
        yield opened
    assert not faults


@pytest.fixture
def bench(view):
    def opened(*given):
        (viewer := view(*given)).idle()
        return viewer

    return opened


def test_the_catalogue_is_browsed_with_thumbnails(view):
    page = (viewer := view()).page
    expect(page.locator(".entry")).to_have_count(len(mw.Catalogue().search()))
    page.select_option('#filters [name="machine"]', "weaving")
    page.fill('#filters [name="dwell"]', "90")
    expect(page.locator(".entry strong")).to_have_text([re.compile("Heald"), re.compile("Sley")])
    page.fill('#filters [name="words"]', "reed")
    expect(page.locator(".entry svg .link")).to_have_count(5)
    viewer.click(".entry")
    expect(page.locator("#title")).to_have_text("Sley with a back dwell")
    expect(page.locator("#about")).to_contain_text("Designed with Mechwright")


def test_it_plays_and_scrubs_where_the_law_of_cosines_says(bench):
    page, to_pixels = (viewer := bench(four_bar())).page, viewer.axes(four_bar())
    for frame in (0, 100, 290):
        viewer.scrub(frame)
        expect(page.locator("#drive")).to_have_text(f"{frame}°")
        true = walk(four_bar(), [frame])[0]
        assert [viewer.pixel(p) for p in "ABP"] == pytest.approx(
            [to_pixels(true[p][0]) for p in "ABP"], abs=0.1
        )
    page.click("#play")
    expect(page.locator("#drive")).not_to_have_text("290°")
    page.click("#play")
    expect(page.locator("#play")).to_have_text("Play")


def test_a_broken_stretch_shows_what_is_whole_and_why_the_rest_is_not(bench):
    page = (viewer := bench(slider_crank(offset=60))).page
    expect(page.locator("#notes")).to_contain_text("cannot meet for drive angles 210.0° to 330.0°")
    expect(page.locator("#functions .gap")).to_have_count(1)
    viewer.scrub(270)
    assert viewer.pixel("A") == pytest.approx(viewer.axes(slider_crank())(-20j), abs=0.1)
    assert viewer.pixel("B") is None
    assert viewer.paths("#stage .ghost") != [""]
    viewer.scrub(340)
    assert viewer.pixel("B")
    assert viewer.paths("#stage .ghost") == [""]


def test_a_group_switches_its_assembly(bench, tmp_path):
    viewer = bench(four_bar())
    up, axis = viewer.pixel("B"), viewer.pixel("O").imag
    viewer.click("#groups li >> text=Switch")
    assert viewer.pixel("B") - 1j * axis == pytest.approx(np.conj(up - 1j * axis), abs=0.1)
    assert walk(viewer.saved(tmp_path), [50])[0]["P"] == pytest.approx(
        walk(four_bar(up=-1), [50])[0]["P"]
    )
    viewer.click("#undo")
    assert viewer.pixel("B") == up


def test_groups_are_peeled_off_last_first_and_put_back(bench):
    page = (viewer := bench("jansen")).page
    foot, hip = viewer.pixel("F"), viewer.pixel("D")
    for left, last in [(5, "outer_thigh, foot"), (3, "lower_rod, inner_thigh")]:
        viewer.click("#peel")
        expect(page.locator("#stage .link")).to_have_count(left)
        expect(page.locator("#groups .off").first).to_contain_text(last)
        assert viewer.pixel("D") == pytest.approx(hip)
    viewer.click("#peel")
    expect(page.locator("#peel")).to_be_disabled()
    for _ in range(3):
        viewer.click("#restore")
    assert viewer.pixel("F") == pytest.approx(foot)


def test_extreme_angles_and_all_position_functions_are_shown(bench):
    page = bench("shaper").page
    swing = 2 * np.degrees(np.arcsin(3 / 7))
    expect(page.locator("#functions .key")).to_contain_text(
        [f"lever {swing:.4g}°", "slot 300 mm", "way 514.3 mm"]
    )
    expect(page.locator("#functions .curve")).to_have_count(3)
    lean = np.degrees(np.arcsin((230 + 350 - 600 * np.sqrt(1 - (3 / 7) ** 2)) / 180))
    rows = page.locator("#groups li").last.locator("tr")
    expect(rows).to_contain_text([f"Transmission{90 - lean:.1f}°", f"Pressure{lean:.1f}°"])
    least = rows.first.locator("button").first
    least.click()
    assert least.inner_text().endswith(f"at {page.inner_text('#drive')}")


def test_any_points_path_is_shown(bench):
    page, to_pixels = (viewer := bench(four_bar())).page, viewer.axes(four_bar())
    page.click('[data-point="B"] .handle')
    assert len(viewer.paths()) == 2
    page.click('[data-point="B"] .handle')
    middle = sum(map(viewer.pixel, "ABP")) / 3
    page.mouse.dblclick(middle.real, middle.imag)
    expect(page.locator("#stage .path")).to_have_count(2)
    viewer.scrub(200)
    true = walk(four_bar(), [200])[0]
    assert viewer.pixel("T1") == pytest.approx(
        to_pixels(sum(true[p][0] for p in "ABP") / 3), abs=1.5
    )


def test_the_curves_follow_a_dragged_joint_and_the_result_is_saved(bench, tmp_path):
    page, to_pixels = (
        (viewer := bench(four_bar(), tmp_path / "out.toml")).page,
        viewer.axes(four_bar()),
    )
    viewer.scrub(90)
    true, before = walk(four_bar(), [90])[0], viewer.paths("#stage .path, .curve path")
    viewer.press(viewer.pixel("B"), to_pixels(true["B"][0] + 6 - 3j))
    viewer.idle()
    assert all(
        a != b for a, b in zip(before, viewer.paths("#stage .path, .curve path"), strict=True)
    )
    page.mouse.up()
    viewer.click("#save")
    expect(page.locator("#message")).to_contain_text("out.toml")
    after = walk(saved := mw.load(tmp_path / "out.toml"), [90])[0]
    assert [after[p][0] - true[p][0] for p in "ABP"] == pytest.approx([0, 6 - 3j, 0], abs=0.02)
    assert (saved.drive.start, mw.load(tmp_path / "given.toml")) == (0, four_bar())


def test_no_work_is_lost_unasked(bench, tmp_path):
    page, asked = (viewer := bench(four_bar(), path := tmp_path / "given.toml")).page, []
    page.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
    viewer.drag("P", viewer.pixel("P") + 30)
    viewer.click("#save")
    assert (saved := mw.load(path)) != four_bar()
    page.reload()
    viewer.idle()
    assert viewer.pixel("P") == pytest.approx(
        viewer.axes(saved)(walk(saved, [0])[0]["P"][0]), abs=0.1
    )
    viewer.click("#peel")
    viewer.click("#save")
    page.set_input_files("#file", EXAMPLES / "jansen.toml")
    expect(page.locator("#title")).to_have_text("Jansen's leg")
    viewer.click("#save")
    assert ["peeled off" in asked[0], "another mechanism" in asked[1], mw.load(path)] == [
        True,
        True,
        saved,
    ]
    viewer.click("#undo")
    expect(page.locator("#groups .off")).to_have_count(1)


def test_a_regulator_is_set_by_its_slider_or_its_pin(bench, tmp_path):
    page = (viewer := bench("button-needle")).page
    swing = page.inner_text("#functions .key")
    page.locator("#dials input").first.fill("45")
    viewer.idle()
    expect(page.locator("#functions .key")).not_to_have_text(swing)
    viewer.scrub(180)
    viewer.drag("A", viewer.axes(own := mw.load("button-needle"))(9 + 20j))
    expect(page.locator("#dials output").first).to_have_text("20 mm")
    saved = viewer.saved(tmp_path)
    assert (saved.links, saved.adjustments["throw"].value) == (
        own.links,
        pytest.approx(20, abs=0.01),
    )


def test_a_drawn_target_is_solved_with_progress(view, tmp_path):
    page = (viewer := view()).page
    page.click('[data-tab="bench"]')
    page.click("#draw")
    oval = (
        500 + 350j + np.array([120 * np.cos(t) + 50j * np.sin(t) for t in np.arange(8) * np.pi / 4])
    )
    viewer.press(*oval, steps=1)
    page.mouse.up()
    expect(page.locator("#rows")).to_have_text("8 points")
    page.click("#solve")
    expect(page.locator("#progress")).to_be_visible()
    expect(page.locator("#designs button").first).to_contain_text("1. Four-bar")
    result = mw.load(viewer.download(lambda: page.click("#result"), tmp_path))
    assert_honest(result)
    rows = np.array(result.problem.keys["target"]["x"]) - 1j * np.array(
        result.problem.keys["target"]["y"]
    )
    assert (rows - rows[0]) / (rows[4] - rows[0]) == pytest.approx(
        (oval - oval[0]) / -240, abs=0.005
    )
    assert viewer.saved(tmp_path) == result.best.mechanism
    page.click('[data-tab="album"]')
    page.check("#like")
    expect(page.locator(".entry").first).to_contain_text("differs")


def test_a_loaded_target_is_scanned_and_a_minimum_is_gone_on_from(view, tmp_path):
    page = (viewer := view()).page
    page.set_input_files("#file", EXAMPLES / "winder-arc.csv")
    expect(page.locator("#rows")).to_have_text("31 points, timed")
    page.select_option('#design [name="structure"]', "watt-1")
    page.fill('#design [name="shortest"]', "10")
    page.fill('#design [name="longest"]', "220")
    page.click("#scan")
    expect(page.locator(".map")).to_have_count(2)
    page.locator(".mark", has_text=re.compile("^22:")).locator("circle").click()
    expect(page.locator(".map").last).to_contain_text("Stage two from minimum 2")
    marks = page.locator(".map").last.locator(".mark title").all_text_contents()
    page.locator(".mark", has_text="2.1:").press("Enter")
    expect(page.locator("#designs button")).to_have_count(1)
    assert page.locator(".map").last.locator(".mark title").all_text_contents() == marks
    assert_honest(result := mw.load(viewer.download(lambda: page.click("#result"), tmp_path)))
    assert result.problem.keys["method_options"] == {"minimum": 2, "mark": "2.1"}


def test_a_drawing_with_no_real_size_says_so_and_takes_a_width(view, tmp_path):
    (path := tmp_path / "a.svg").write_text(
        '<svg><rect width="100%" height="100%"/><path d="M0,0L1"/><ellipse rx="200" ry="80"/></svg>'
    )
    page = (viewer := view(path)).page
    expect(page.locator("#target-note")).to_contain_text("no real size")
    expect(page.locator("#target-width")).to_have_value("400")
    page.fill("#target-width", "50")
    page.press("#target-width", "Enter")
    expect(page.locator("#target-note")).to_be_hidden()
    page.fill('#design [name="shortest"]', "5")
    page.fill('#design [name="longest"]', "100")
    page.click("#solve")
    page.locator("#designs button").first.wait_for()
    result = mw.load(viewer.download(lambda: page.click("#result"), tmp_path))
    assert np.ptp(result.problem.keys["target"]["x"]) == pytest.approx(50)


def test_a_files_problem_is_solved_and_can_be_stopped(view):
    page = view(EXAMPLES / "feed-dog.toml").page
    page.click("#given")
    page.click("#stop")
    expect(page.locator("#progress")).to_be_hidden()
    expect(
        page.locator("#remarks, #message").filter(has_text=re.compile("[Ss]topped"))
    ).to_be_visible()


def test_files_are_opened_and_exported(bench, tmp_path):
    page = (viewer := bench(result := ROOT / "tests" / "samples" / "format-1" / "result.json")).page
    expect(page.locator("#stage .target").first).to_be_visible()
    page.set_input_files("#file", ROOT / "tests" / "samples" / "foreign" / "pylinkage-1.3.json")
    expect(page.locator("#title")).to_have_text("Six links")
    drawing = viewer.download(lambda: page.select_option("#export", "dxf"), tmp_path)
    assert "rocker" in ezdxf.readfile(drawing).layers
    expect(page.locator("#message")).to_contain_text("no known unit")
    page.set_input_files("#file", drawing)
    expect(page.locator("#curve")).to_contain_text("paths")
    page.set_input_files("#file", result)
    expect(page.locator("#rows")).to_contain_text(
        f"{len(mw.load(result).problem.keys['target']['x'])} points"
    )
    (tmp_path / "bad.toml").write_text("links = 3")
    page.set_input_files("#file", tmp_path / "bad.toml")
    expect(page.locator("#message")).to_contain_text("bad.toml: links: expected a table")


def test_names_stay_text(view, catalogue):
    def renamed(name):
        return name if name in ("frame", "crank") else NASTY + name

    links = {
        renamed(k): {renamed(p): xy for p, xy in own.items()} for k, own in four_bar().links.items()
    }
    mechanism = attrs.evolve(four_bar(), name=NASTY, unit=NASTY, links=links, assembly={})
    catalogue.add(mechanism, "a", purpose=NASTY, source=NASTY)
    page = (viewer := view()).page
    expect(page.locator(".entry").first).to_contain_text(NASTY)
    viewer.click(".entry >> nth=0")
    for part in ("#title", "#groups", "#stage", "#about", "#dimensions", "#functions"):
        expect(page.locator(part)).to_contain_text(NASTY)
    expect(page.locator("img")).to_have_count(0)


def test_it_is_light_or_dark_and_fits_a_narrow_window(view):
    page = view("hoecken", color_scheme="dark", viewport={"width": 420, "height": 800}).page
    expect(page.locator("body")).to_have_css("background-color", "rgb(17, 21, 27)")
    page.click("#theme")
    expect(page.locator("body")).to_have_css("background-color", "rgb(243, 244, 246)")
    expect(page.locator("#groups li")).to_have_count(1)
    assert page.evaluate("document.documentElement.scrollWidth") <= 420


def test_a_report_plays_with_the_same_scripts(browser, tmp_path):
    mw.save(
        mw.load(ROOT / "tests" / "samples" / "format-1" / "family.json"), tmp_path / "page.html"
    )
    with browser.new_context() as context:
        page, faults = context.new_page(), []
        page.on("pageerror", faults.append)
        page.goto((tmp_path / "page.html").as_uri())
        link = page.locator(".whole .link").first
        page.locator(".whole").first.scroll_into_view_if_needed()
        expect(link).not_to_have_attribute("d", link.get_attribute("d"))
    assert not faults


def arrows(page, selector):
    """The directions of some arrows, in degrees."""
    turns = (each.get_attribute("transform") for each in page.locator(selector).all())
    return [-float(re.search(r"rotate\((.*)\)", each)[1]) for each in turns]


def test_a_hinge_opens_at_its_first_pose_with_its_arrows_and_its_analysis(bench, tmp_path):
    mw.save(result := mw.Result.from_data(hinge_keys()), tmp_path / "hinge.json")
    page = (viewer := bench(tmp_path / "hinge.json")).page
    wanted = result.problem.keys["target"]["rotation"]
    assert arrows(page, "#stage .heading") == pytest.approx([*wanted, wanted[0]], abs=1e-3)
    assert "Largest error 0 mm" in page.inner_text("#designs")
    page.click('[data-panel="mechanism"]')
    assert "triple-rocker (s + l = 100 mm, p + q = 85 mm)" in page.inner_text("#analysis")
    assert page.inner_text("#notes") == ""
    viewer.scrub(0)
    viewer.drag("B", viewer.pixel("B") + 10)
    assert arrows(page, "#stage .heading.own") == pytest.approx(wanted[-1:], abs=1e-3)


def test_a_dot_of_a_trade_off_picks_its_design(browser, tmp_path):
    rows, columns = [(90, 3e-13), (80, 1), (None, 2)], ("Size, mm", "Error, mm")
    front = Listing(
        name="t", title="T", columns=columns, rows=rows, plotted=columns[1:], picks=True
    )
    result = attrs.evolve(mw.Result.from_data(hinge_keys(3)), listings=(front,))
    mw.save(result, tmp_path / "page.html")
    with browser.new_context(reduced_motion="reduce") as context:
        page, faults = context.new_page(), []
        page.on("pageerror", faults.append)
        page.goto((tmp_path / "page.html").as_uri())
        shown, marked = page.locator(".design:visible"), page.locator('.dot[aria-current="true"]')
        first, second = (dot.bounding_box() for dot in page.locator(".dot").all())
        assert first["x"] > second["x"] and first["y"] > second["y"]
        assert not re.search(r"\de-\d", page.inner_text("main"))
        ticks = shown.locator(".chart").first.locator('text[text-anchor="end"]')
        assert ticks.all_text_contents() == ["0"]
        page.click("#dot-2")
        expect(shown).to_have_id("design-2")
        expect(marked).to_have_id("dot-2")
        page.press("#dot-1", "Enter")
        expect(shown).to_have_id("design-1")
        page.click('.ranking a[href="#design-3"]')
        expect(shown).to_have_id("design-3")
    assert not faults
