"""Targets from SVG files, against closed forms and against where Chromium draws them."""

import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mechwright as mw
from mechwright.core import FORMAT

from browsing import chromium
from designs import assert_honest
from drawings import PLUGINS, bounds, curve, drawing, svg, target
from support import cli

PAGE = 'width="200mm" height="200mm" viewBox="0 0 200 200"'
INKSCAPE = 'xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape" inkscape:version='


def triangle(attributes=""):
    return f'<polygon id="t" points="0,0 40,0 40,20" {attributes}/>'


@pytest.mark.parametrize(
    "body",
    [
        '<path d="M10,-10 L20,-10 20,-30 L10,-30Z"/>',
        '<path d="m10-10h10v-2e1H10L10-10"/>',
        '<polygon points="10,-10 20,-10 20,-30 10,-30"/><defs><circle r="4"/></defs>',
        '<g transform="translate(10 -10) scale(2,-1)"><rect width="5" height="20"/></g>',
        '<g transform="rotate(90 10 -10)"><path transform="matrix(0 -1 1 0 20 0)" '
        'd="M10-10h10v-20h-10z"/></g>',
    ],
)
def test_a_polygon_keeps_its_corners_with_y_upward(body, tmp_path):
    assert target(svg(tmp_path, body)).points == pytest.approx(
        [10 + 10j, 20 + 10j, 20 + 30j, 10 + 30j]
    )


@pytest.mark.parametrize(
    ("path", "residual"),
    [
        ("M-1,-1Q0,1 1,-1", lambda p: p.imag - p.real**2),
        ("M-1,-1q.5,1 1,1t1,-1", lambda p: p.imag - p.real**2),
        ("M-3,27C-2,0 -1,0 0,0s2,0 3,-27", lambda p: (p.imag - p.real**3) / 27),
        ("M5,0A5,5 0 1,0 0,5", lambda p: abs(p) - 5),
        ("M5,0a5,5 0 01-5 5", lambda p: abs(p) - 5),
        ("M5,0A1,1 0 0,0 -5,0", lambda p: abs(p) - 5 + p.imag.clip(None, 0)),
        ("M0,4A4,2 90 1,1 2,0", lambda p: (p.real / 2) ** 2 + (p.imag / 4) ** 2 - 1),
    ],
)
def test_curves_are_followed_in_even_steps(path, residual, tmp_path):
    points = target(svg(tmp_path, f'<path d="{path}"/>'), rows=200).points
    assert abs(residual(points)).max() < 1e-3
    assert np.ptp(steps := abs(np.diff(points))) < 0.01 * steps.mean()


@pytest.mark.parametrize(
    ("size", "unit", "radius"),
    [
        ('width="20cm" height="10cm" viewBox="0 0 400 200"', "mm", 24),
        ('width="4in" height="4in"', "in", 0.5),
        ('width="400" viewBox="0 0 100 100"', "m", 48),
    ],
)
def test_a_picture_of_a_real_size_is_brought_to_the_problems_unit(size, unit, radius, tmp_path):
    found = target(svg(tmp_path, '<circle r="48"/>', size), unit, angle_range=[0, 360])
    assert abs(found.points) == pytest.approx(radius, rel=1e-3)
    assert found.angles == pytest.approx(np.arange(0, 360, 5))


@pytest.mark.parametrize(
    "body",
    [
        '<path d="M0,0H40"/><path d="M40,-20V0"/><line x1="40.001" y1="-20" y2="-20"/>'
        '<path d="M0-20V0"/>',
        '<path d="M0,0H40 M40,0V-20 M40,-20H0V0"/>',
        '<path d="M0,0H40V-20H0V-0.001"/>',
        '<rect fill="none" stroke="none" width="41" height="21"/><path d="M0,0H40V-20H0Z"/>',
    ],
    ids=["an element for each side", "subpaths", "rounded ends", "with an unpainted box"],
)
def test_an_outline_is_one_closed_curve_however_it_is_saved(body, tmp_path):
    path = svg(tmp_path, f'<g id="outline">{body}</g>', PAGE)
    for which in (None, "outline"):
        found = curve(path, which)
        assert found.closed
        assert found.points == pytest.approx([0, 40, 40 + 20j, 20j], abs=0.002)


def test_one_of_several_curves_must_be_picked(tmp_path):
    path = svg(tmp_path, '<rect width="9" height="9"/><circle id="wheel" r="2"/>')
    with pytest.raises(mw.InputError, match=r'a\.svg.*2 curves.*1, 2 "wheel"'):
        target(path)
    assert target(path, curve="wheel").points == pytest.approx(target(path, curve=2).points)
    assert len(target(path, curve=1)) == 4


def test_editors_hidden_classes_and_labels_count(tmp_path):
    body = (
        '<style>.a, .st0 { display: none; }</style><rect class="b st0" width="9" height="9"/>'
        '<g xmlns:i="http://www.inkscape.org/namespaces/inkscape" i:label="Шаг" id="layer1">'
        '<circle id="path1" r="2"/></g>'
    )
    for name in (None, "Шаг", "layer1", "path1"):
        assert abs(target(svg(tmp_path, body), curve=name).points) == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('<path id="p" d="M0,0L1"/>', 'path p: "L" takes 2 numbers'),
        ('<path d="M0,0X1,1"/>', 'not "0,0X1,1"'),
        ('<path d="M0,0 1,1 2,0" transform="spin(3)"/>', "is no transform"),
        ('<use href="#a"/>', "is not in this file"),
        ('<g id="a"><use href="#a"/></g>', "holds a copy of itself"),
        ('<circle r="2em"/>', 'r: expected a length, found "2em"'),
        ('<circle id="c" r="2" display="none"/>', 'all its curves are hidden.* "c"'),
        ('<path d="M0,0 1,1 2,0" transform="scale(1e308)"/>', "not within"),
        ("<text>no curve</text>", "it has no path"),
        ("<g>" * 99 + "</g>" * 99, "nested more than"),
        ("<g>", "not valid SVG"),
    ],
)
def test_a_bad_drawing_is_named(body, words, tmp_path):
    with pytest.raises(mw.InputError, match=rf"a\.svg.*{words}"):
        target(svg(tmp_path, body))


@pytest.mark.parametrize(
    ("body", "size", "wanted"),
    [
        (triangle('style="transform:scale(2)"'), PAGE, [0, 80, -40, 0]),
        (
            triangle(),
            'width="200mm" height="100mm" viewBox="0 0 100 100" preserveAspectRatio="none"',
            [0, 80, -20, 0],
        ),
        (
            triangle(),
            'width="200mm" height="100mm" viewBox="0 0 100 100" '
            'preserveAspectRatio="xMinYMin slice"',
            [0, 80, -40, 0],
        ),
        (triangle(), 'style="width:20cm" viewBox="0 0 100 100"', [0, 80, -40, 0]),
        (f'<svg x="100" y="50">{triangle()}</svg>', PAGE, [100, 140, -70, -50]),
        (triangle('transform="rotate(90)" transform-origin="100 100"'), PAGE, [180, 200, -40, 0]),
        ('<rect width="100%" height="100%"/>' + triangle(), PAGE, [0, 40, -20, 0]),
        ('<rect width="100%" height="100%"/>', PAGE, [0, 200, -200, 0]),
        (f'<defs>{triangle()}</defs><use href="#t" x="5"/>', PAGE, [5, 45, -20, 0]),
        (
            "<style>#a{display:none} /* guides */ .b{display:none}</style>"
            '<circle id="a" r="5"/><circle class="b" r="6"/><circle r="7" visibility="hidden"/>'
            '<flowRoot><flowRegion><rect width="9" height="9"/></flowRegion></flowRoot>'
            + triangle(),
            PAGE,
            [0, 40, -20, 0],
        ),
    ],
)
def test_the_only_curve_has_its_true_size_and_place(body, size, wanted, tmp_path):
    found = target(svg(tmp_path, body, size))
    assert (bounds(found.points), found.notes) == (pytest.approx(wanted), ())


def styled(rules):
    """Nine polygons of different sizes, which some rules may hide or move."""
    shapes = [f'points="1,2 {10 * k},3 5,{7 * k}"' for k in range(1, 10)]
    return """<style>{}</style>
    <g id="top" class="a"><polygon class="b c" {}/><polygon id="p" data-k="en-GB x" {}/>
    <g class="b"><polyline {}/><polygon style="display:inline" {}/></g><polygon {}/></g>
    <g><polygon class="c" visibility="visible" {}/><polyline display="none" {}/><polygon {}/></g>
    <polygon transform="translate(3)" {}/>""".format(rules, *shapes)


SELECTORS = [
    *("polygon", "#p, .c", ".b.c", ".a .b", ".a > polygon", "g g *", "#top > * > polyline"),
    *(".c + polygon", ".c ~ polygon", "[data-k]", '[data-k^="en"]', '[data-k~="x"]', "[id=top]"),
    *('[data-k$="GB"]', '[data-k*="GB"]', "[data-k|=en]", "g > :first-child", "g :last-of-type"),
    *(
        "g > :nth-child(2n+1)",
        "g > :nth-last-child(-n+2)",
        "polygon:nth-of-type(2)",
        ":root > polygon",
    ),
    *(
        "polygon:not(.c)",
        ":is(#p, polyline)",
        "polyline:only-of-type",
        "polygon:hover",
        "g::before",
    ),
]
RULES = [
    *(f"{selector} {{ display: none }}" for selector in SELECTORS),
    "#p { display: inline } polygon { display: none }",
    "polygon { display: none !important } #p { display: inline }",
    "polyline { display: none } polyline { DISPLAY : /* shown */ block }",
    "g { visibility: hidden } #p { visibility: visible }",
    "@media print { polygon { display: none } } @media screen { .b { display: none } }",
    "<![CDATA[ svg > polygon { transform: none } "
    ".b { transform: rotate(0.1turn) translateY(5%) } ]]>",
    ".a { transform: skew(10deg, 0.2rad) scaleX(2); transform-origin: top right }",
    "g, polygon { transform: rotate(30deg); transform-box: fill-box; transform-origin: center }",
    ".c { transform: translate(50%, 2mm) scale(2); transform-box: fill-box }",
    "#p { translate: 10px 5px; rotate: 20deg; scale: 2 3; "
    "transform: scaleY(-1); transform-origin: bottom }",
]
SYMBOL = '<symbol id="s" viewBox="-5 -5 50 30"><rect width="40" height="20"/></symbol>'
PICTURES = [
    *map(styled, RULES),
    '<rect x="10%" y="20%" width="30%" height="1cm" rx="2%"/><circle cx="50%" cy="1in" r="10%"/>',
    '<ellipse cx="9" rx="20%"/><line x1="5%" y1="5%" x2="30pt" y2="90%"/>',
    """<rect style="x:5px;width:20%;height:9px"/><path style='d:path("M1,2L9,4 3,8")'/>""",
    f'{SYMBOL}<use href="#s" x="9" width="40" height="80" transform="rotate(10)"/><use href="#s"/>',
    '<g id="g" transform="scale(2)"><rect width="9" height="4"/></g><use id="u" href="#g" y="10%"/>'
    '<use xmlns:l="http://www.w3.org/1999/xlink" l:href="#u" transform="skewX(20)"/>',
    f'<g visibility="hidden">{triangle()}</g><use href="#t" x="50"/>',
    f'<switch><g requiredExtensions="x"><circle r="3"/></g><a>{triangle()}</a>'
    '<circle r="5"/></switch>',
    *(
        f'<svg x="10" y="5%" width="50%" height="30" viewBox="5 5 40 60" '
        f'preserveAspectRatio="{way}">'
        f'{triangle()}<svg x="50%" width="10"><rect width="50%" height="50%"/></svg></svg>'
        for way in ("none", "xMidYMid", "xMaxYMin meet", "xMinYMax slice")
    ),
]
# The extremes of each shape that is shown, in the order of the file. Of a clone, Chromium tells
# only the box around its turned box, so the clones that are turned here are of rectangles.
IN_CHROMIUM = """() => [...document.querySelectorAll("*")]
  .filter(shape => shape instanceof SVGGeometryElement || shape instanceof SVGUseElement)
  .filter(shape => !shape.closest("symbol") && getComputedStyle(shape).visibility === "visible")
  .map(shape => [shape, shape.getBoundingClientRect()])
  .filter(([, box]) => box.width || box.height)
  .map(([shape, box]) => {
    if (!shape.points) return [box.left, box.right, box.top, box.bottom];
    const points = [...shape.points].map(point => point.matrixTransform(shape.getScreenCTM()));
    const extremes = values => [Math.min(...values), Math.max(...values)];
    return [..."xy"].flatMap(axis => extremes(points.map(point => point[axis])));
  })"""


@pytest.fixture(scope="module")
def page():
    with chromium() as browser:
        yield browser.new_page()


@pytest.mark.parametrize("body", PICTURES, ids=range(len(PICTURES)))
def test_each_shape_is_where_chromium_draws_it(body, page, tmp_path):
    path = svg(tmp_path, body, 'width="300" height="200" viewBox="0 0 300 200"')
    page.goto(path.as_uri())
    found = drawing(path)
    ours = [bounds(found.curve(k + 1).points.conj()) for k in range(len(found.curves))]
    assert np.array(ours) == pytest.approx(np.array(page.evaluate(IN_CHROMIUM)), abs=0.02)
    assert not found.notes


@pytest.mark.parametrize(
    "other",
    [
        '<use href="#dot"/><defs><circle id="dot" r="1"/></defs>',
        '<use href="#t" x="90"/>',
        '<use href="other.svg#a"/>',
        '<g id="a"><use href="#a"/></g>',
        '<path d="M0,0L1"/>',
        '<path d="M0,0 1,1" transform="spin(3) scale(1e308)"/>',
        '<circle r="calc(1em + 2px)"/>',
        '<svg viewBox="0 0 0 0"><circle r="1"/></svg>',
        "<style>g:has(a) {display:none} @import 'a.css'; ]{{ </style>",
        '<path d="M0,0{}"/>'.format("q1,1 2,0" * 9000),
        '<defs><circle id="n0" r="1"/>{}</defs><use href="#n12"/>'.format(
            "".join(f'<g id="n{k + 1}">' + f'<use href="#n{k}"/>' * 10 + "</g>" for k in range(12))
        ),
    ],
    ids=range(11),
)
def test_an_element_that_is_not_chosen_never_refuses_the_file(other, tmp_path):
    found = target(svg(tmp_path, other + triangle(), PAGE), curve="t")
    assert found.points == pytest.approx([0, 40, 40 - 20j])


def test_what_is_passed_over_is_told_if_it_might_have_been_meant(tmp_path):
    path = svg(
        tmp_path,
        '<style>g:has(a) {display:none}</style><path id="p" d="M0,0L1"/>' + triangle(),
        PAGE,
    )
    rule, shape = curve(path).notes
    assert ("g:has(a)" in rule, "The path p is passed over" in shape) == (True, True)


def test_entities_that_multiply_elements_are_refused(tmp_path):
    tenfold = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(5))
    (path := tmp_path / "a.svg").write_text(
        f'<!DOCTYPE svg [<!ENTITY e0 "<g/>">{tenfold}]><svg>&e5;</svg>'
    )
    with pytest.raises(mw.InputError, match="too many elements"):
        drawing(path)


def test_a_style_sheet_whose_work_grows_as_the_square_is_refused(tmp_path):
    body = "<style>" + "[a] {display:none}" * 1200 + "</style>" + "<g/>" * 1200
    with pytest.raises(mw.InputError, match="too many rules"):
        drawing(svg(tmp_path, body))


@pytest.mark.parametrize(
    ("comment", "size", "side", "words"),
    [
        (
            "Generator: Adobe Illustrator 15",
            'width="595.28px" viewBox="0 0 595.28 841.89"',
            283.465,
            "72 to the inch",
        ),
        (
            "Generator: Adobe Illustrator 27",
            'viewBox="0 0 595.28 841.89"',
            283.465,
            "72 to the inch",
        ),
        ("", INKSCAPE + '"0.48.4 r9939" width="210mm" height="297mm"', 354.33, "90 to the inch"),
        ("", INKSCAPE + '"1.3" width="800" height="600"', 377.953, "96 to the inch"),
        ("", 'width="210mm" height="297mm"', 377.953, "96 to the inch"),
        ("", 'width="100%" viewBox="0 0 500 500"', 100, "no real size"),
        ("", 'width="1em" height="1em"', 100, "no real size"),
    ],
)
def test_an_assumed_scale_is_told_and_a_width_overrides_it(comment, size, side, words, tmp_path):
    path = svg(tmp_path, f'<rect width="{side}" height="{side}"/>', size)
    path.write_text(f"<!-- {comment} -->{path.read_text()}")
    found = target(path)
    assert found.points == pytest.approx([0, 100, 100 - 100j, -100j], rel=1e-5)
    assert words in found.notes[0]
    assert 'then 100 by 100 mm. If it is not, give its "width"' in found.notes[0]
    sized = target(path, "in", width=2)
    assert (sized.points, sized.notes) == (pytest.approx([0, 2, 2 - 2j, -2j]), ())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"width": 0}, "width: .*above 0"),
        ({"width": 1, "height": 1}, "not both"),
        ({"width": 5}, 'give its "height"'),
    ],
)
def test_a_size_that_cannot_be_given_is_refused(keys, words, tmp_path):
    with pytest.raises(mw.InputError, match=words):
        target(svg(tmp_path, '<line y2="9"/>'), **keys)


def test_the_main_job_runs_from_a_drawing_to_a_report_that_tells_the_scale(tmp_path):
    svg(tmp_path, '<ellipse rx="30" ry="12"/>')
    mw.save(
        mw.Problem(
            "path",
            unit="mm",
            designs=1,
            target={"file": "a.svg", "rows": 12},
            limits={"link_length": [2, 600]},
        ),
        tmp_path / "p.toml",
    )
    done = cli("solve", tmp_path / "p.toml", "--json", "--report", tmp_path / "r.html")
    assert_honest(result := mw.Result.from_data(json.loads(done.stdout)))
    assert result.best.metrics["max_error"] < 0.5
    for text in (done.stderr, result.notes[0], (tmp_path / "r.html").read_text("utf-8")):
        assert "a.svg: The drawing has no real size" in text


@settings(max_examples=200)
@given(st.sampled_from(PICTURES[len(SELECTORS) - 9 :]), st.data())
def test_any_slip_gives_finite_curves_or_an_error_of_ours(body, data):
    path = '<path transform="rotate(3)" d="M1,2c1,2 3,4 5,6a5,4 3 1,0 9,9t2,2h3z"/>'
    text = f"<svg {PAGE}>{path}{body}</svg>"
    at = data.draw(st.integers(0, len(text)))
    slip = data.draw(st.sampled_from(["", "0", "e999", "e-320", "-", "%", "(", ",", ":", "{", " "]))
    text = text[:at] + slip + text[at + data.draw(st.integers(0, 3)) :]
    with suppress(mw.InputError):
        found = PLUGINS.get(FORMAT, "svg").read(text.encode())
        for k in range(len(found.curves)):
            with suppress(mw.InputError):
                assert np.isfinite(found.curve(k + 1).points).all()
