"""Targets from DXF files, against closed forms and against ezdxf's own exploding of blocks."""

from contextlib import suppress

import ezdxf
import numpy as np
import pytest
from ezdxf import disassemble
from ezdxf.math import fit_points_to_cad_cv
from hypothesis import given, settings
from hypothesis import strategies as st

import mechwright as mw
from mechwright.core import FORMAT

from designs import assert_honest
from drawings import PLUGINS, bounds, curve, distances, drawing, dxf, target
from support import turn, z

BOX = [(0, 0), (100, 0), (100, 50), (0, 50)]
CORNER = [(0, 0), (4, 0), (4, 2)]


def xy(point):
    return point.real, point.imag


def spline(points=(), degree=3, knots=(), weights=(), flags=0, fit=(), **attributes):
    def draw(space):
        entity = space.add_spline(None, degree, {"flags": flags} | attributes)
        entity.control_points, entity.fit_points = points, fit
        entity.knots, entity.weights = knots, weights

    return draw


@pytest.mark.parametrize("saving", [{}, {"fmt": "bin"}])
def test_a_dxf_polyline_keeps_its_corners_in_the_problems_unit(saving, tmp_path):
    corners = [(0, 0), (1, 0), (2, 1), (0, 2)]
    for add in ("add_lwpolyline", "add_polyline2d"):
        path = dxf(
            tmp_path, lambda space, add=add: getattr(space, add)(corners, close=True), 1, **saving
        )
        assert target(path).points == pytest.approx(25.4 * z(corners))


def test_a_bulge_and_loose_pieces_make_the_same_curve(tmp_path):
    def loose(space):
        space.add_line((10, 0), (0, 0))
        space.add_line((-10, 0), (0, 0))
        space.add_arc((0, 0), 10, 0, 180)

    for draw in (lambda s: s.add_lwpolyline([(10, 0, 1), (-10, 0, 0)], "xyb", close=True), loose):
        points = target(dxf(tmp_path, draw)).points
        assert np.minimum(abs(points.imag), abs(abs(points) - 10)).max() < 1e-3
        assert abs(points - np.roll(points, 1)).sum() == pytest.approx(20 + 10 * np.pi, rel=0.01)


def test_an_exported_path_is_solved_for_again(tmp_path):
    mw.export("film-claw", tmp_path / "claw.dxf")
    keys = {"file": tmp_path / "claw.dxf", "curve": "paths", "rows": 12}
    result = mw.solve(mw.Problem("path", target=keys, designs=1))
    assert_honest(result)
    assert result.best.metrics["max_error"] < 0.01


def test_a_dxf_that_is_cut_short_is_refused(tmp_path):
    path = dxf(tmp_path, lambda space: space.add_circle((0, 0), 1))
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(mw.InputError, match="not a whole DXF"):
        target(path)


@pytest.mark.parametrize("degree", [2, 3, 5, 11])
@pytest.mark.parametrize("outer_knots", [1, 0, None])
def test_a_spline_of_any_degree_is_its_polynomial(degree, outer_knots, tmp_path):
    """Even steps in x, with only the last point raised, are the Bézier form of y = xⁿ."""
    points = [(k / degree, float(k == degree)) for k in range(degree + 1)]
    knots = [] if outer_knots is None else np.repeat([0, 1], degree + outer_knots)
    found = curve(dxf(tmp_path, spline(points, degree, knots)))
    assert bounds(found.points) == pytest.approx([0, 1, 0, 1])
    assert found.points.imag == pytest.approx(found.points.real**degree, abs=1e-12)
    assert (found.closed, found.curved) == (False, True)


def test_a_spline_of_degree_one_keeps_its_corners(tmp_path):
    assert target(dxf(tmp_path, spline(BOX, 1))).points == pytest.approx(z(BOX))


def test_a_rational_spline_is_an_exact_circle(tmp_path):
    weights = np.resize([1, 0.5**0.5], 9)
    points = map(xy, 7 * turn(np.arange(9) * 45) / weights)
    knots = [0, *np.repeat(range(5), 2), 4]
    found = curve(dxf(tmp_path, spline(list(points), 2, knots, weights, flags=1 | 2 | 4)))
    assert abs(found.points) == pytest.approx(7, abs=1e-12)
    assert found.closed


@pytest.mark.parametrize(
    ("points", "knots"),
    [(BOX + BOX[:3], range(11)), (BOX, range(5)), (BOX, []), (BOX, [0, 0, 0, 0, 1, 1, 1, 1])],
    ids=["wrapped", "one period", "no knots", "only the flag"],
)
def test_a_periodic_spline_is_one_closed_curve(points, knots, tmp_path):
    """A uniform cubic weights three points 1:4:1 at a knot, and four 1:23:23:1 between two."""
    found = curve(dxf(tmp_path, spline(points, 3, knots, flags=3)))
    assert found.closed
    assert found.points[0] == pytest.approx((4 * 100 + 100 + 50j) / 6)
    assert bounds(found.points) == pytest.approx(np.array([200, 4600, 100, 2300]) / 48)


@pytest.mark.parametrize("tangents", [None, [(0, 1, 0), (-0.6, 0.8, 0)]])
def test_a_spline_through_fit_points_is_that_of_cad_programs(tangents, tmp_path):
    ends = dict(zip(("start_tangent", "end_tangent"), tangents or (), strict=False))
    found = curve(dxf(tmp_path, spline(fit=BOX, **ends))).points
    theirs = z([v.vec2 for v in fit_points_to_cad_cv(BOX, tangents).approximate(50)])
    assert distances(theirs, found).max() < 1e-3


@pytest.mark.parametrize("repeats", [0, 1])
def test_a_closed_spline_through_fit_points_is_smooth_where_it_closes(repeats, tmp_path):
    ring = list(map(xy, 10 * turn(np.arange(12 + repeats) * 30)))
    found = curve(dxf(tmp_path, spline(fit=ring, flags=1)))
    assert found.closed
    assert abs(found.points) == pytest.approx(10, abs=3e-3)  # open ends would stray by 0.15


@pytest.mark.parametrize("add", ["add_polyline2d", "add_polyline3d"])
def test_a_spline_fit_polyline_is_read_without_its_control_frame(add, tmp_path):
    x = np.linspace(0, 100, 9)
    fitted = list(zip(x, x * (100 - x) / 50, strict=True))

    def draw(space):
        polyline = getattr(space, add)([(0, 0), *fitted, (50, 100), (100, 0)])
        polyline.dxf.flags |= 4
        for vertex, flag in zip(polyline.vertices, [16, *[8] * 9, 16, 16], strict=True):
            vertex.dxf.flags |= flag

    assert target(dxf(tmp_path, draw)).points == pytest.approx(z(fitted))


SCALES = st.sampled_from([-2, -1, 0.5, 1, 3])
INSERTS = st.fixed_dictionaries(
    {
        "xscale": SCALES,
        "yscale": SCALES,
        "rotation": st.integers(0, 359),
        "extrusion": st.sampled_from([(0, 0, 1), (0, 0, -1)]),
    }
)


@settings(max_examples=10)
@given(INSERTS, INSERTS)
def test_nested_blocks_are_placed_by_each_transform_in_turn(tmp_path_factory, inner, outer):
    def placed(points, base, at, keys):
        points = keys["xscale"] * (points - base).real + 1j * keys["yscale"] * (points - base).imag
        points = at + points * turn(keys["rotation"])
        return points if keys["extrusion"][2] > 0 else -points.conj()

    def draw(space):
        space.doc.blocks.new("part", base_point=(1, 2)).add_lwpolyline(CORNER)
        space.doc.blocks.new("group", base_point=(-3, 0)).add_blockref("part", (5, 6), inner)
        space.add_blockref("group", (70, 80), outer)

    path = dxf(tmp_path_factory.mktemp("blocks"), draw)
    wanted = placed(placed(z(CORNER), 1 + 2j, 5 + 6j, inner), -3, 70 + 80j, outer)
    for name in (None, "part", "group"):
        assert curve(path, name).points == pytest.approx(wanted)


def test_each_copy_in_an_array_of_blocks_is_a_curve(tmp_path):
    def draw(space):
        space.doc.blocks.new("part").add_lwpolyline(CORNER)
        keys = {"rotation": 30, "xscale": 2, "extrusion": (0, 0, -1)}
        space.add_blockref("part", (5, 6), keys).grid((2, 3), (10, 20))

    found = drawing(path := dxf(tmp_path, draw))
    exploded = disassemble.recursive_decompose(ezdxf.readfile(path).modelspace())
    theirs = [z([v.vec2 for v in each.vertices_in_wcs()]) for each in exploded]
    assert len(found.curves) == 6
    assert np.array([found.curve(k + 1).points for k in range(6)]) == pytest.approx(
        np.array(theirs)
    )


def test_a_curve_in_a_block_counts_beside_the_border_which_keeps_its_number(tmp_path):
    def draw(space):
        space.doc.blocks.new("path").add_ellipse((0, 0), (50, 0), 0.4)
        space.add_blockref("path", (100, 100))
        space.add_lwpolyline([(0, 0), (297, 0), (297, 210), (0, 210)], close=True)

    with pytest.raises(mw.InputError, match=r'1 "0", 2 "path" .*297 by 210, 100 by 40 mm'):
        target(path := dxf(tmp_path, draw))
    assert bounds(target(path, curve="path").points) == pytest.approx([50, 150, 80, 120], abs=1e-3)


def test_a_half_and_its_mirrored_copy_make_one_outline(tmp_path):
    def draw(space):
        space.doc.blocks.new("half").add_arc((0, 0), 5, -90, 90)
        for scale in (1, -1):
            space.add_blockref("half", (0, 0), {"xscale": scale, "yscale": 2})

    found = curve(dxf(tmp_path, draw))
    assert found.closed
    assert np.hypot(found.points.real / 5, found.points.imag / 10) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("itself", "holds a copy of itself"),
        ("deep", "nested more than"),
        ("many", "limit of 100,000"),
        ("grid", "limit of 100,000"),
        ("missing", "not in this file"),
    ],
)
def test_a_block_that_cannot_be_placed_refuses_only_itself(fault, words, tmp_path):
    depth, copies = {"deep": (70, 1), "many": (12, 10)}.get(fault, (0, 0))

    def draw(space):
        space.add_circle((0, 0), 1)
        for k in range(depth + 1):
            block = space.doc.blocks.new(f"b{k}")
            for _ in range(copies if k < depth else 0):
                block.add_blockref(f"b{k + 1}", (0, 0))
        block.add_line((0, 0), (1, 1))
        if fault == "itself":
            block.add_blockref("b0", (1, 0))
        reference = space.add_blockref("b0", (0, 0))
        if fault == "grid":
            reference.grid((30_000, 30_000), (1, 1))
        if fault == "missing":
            space.doc.blocks.delete_block("b0", safe=False)

    found = target(path := dxf(tmp_path, draw))
    assert abs(found.points) == pytest.approx(1, abs=1e-4)
    assert words in found.notes[0]
    with pytest.raises(mw.InputError, match=f'block "b0": .*{words}'):
        target(path, curve="b0")


@pytest.mark.parametrize("code", range(1, 25))
def test_every_unit_is_converted(code, tmp_path):
    from scipy import constants as c

    metres = [
        *(c.inch, c.foot, c.mile, c.milli, c.centi, 1, c.kilo, c.micro * c.inch, c.mil, c.yard),
        *(c.angstrom, c.nano, c.micron, c.deci, c.deka, c.hecto, c.giga, c.au, c.light_year),
        *(c.parsec, c.survey_foot, c.survey_foot / 12, 3 * c.survey_foot, c.survey_mile),
    ][code - 1]
    scale = min(1, 1e8 / metres)  # within the largest number that a problem may have
    corners = [(scale * x, scale * y) for x, y in CORNER]
    found = curve(dxf(tmp_path, lambda space: space.add_lwpolyline(corners), code))
    assert found.points == pytest.approx(1000 * metres * z(corners), rel=1e-9, abs=0)


CIRCLE_ALONE = "0\nSECTION\n2\nENTITIES\n0\nCIRCLE\n8\n0\n10\n0\n20\n0\n40\n15\n0\nENDSEC\n"


@pytest.mark.parametrize("end", ["0\nEOF\n", "", "0\nEOF\n" + "\0" * 500])
def test_a_file_with_no_header_is_not_taken_for_metres_and_says_so(end, tmp_path):
    (path := tmp_path / "a.dxf").write_text(CIRCLE_ALONE + end)
    found = target(path)
    assert abs(found.points) == pytest.approx(15, rel=1e-4)
    assert "names no unit" in found.notes[0]
    assert "30 by 30 mm" in found.notes[0]
    sized = target(path, height=6)
    assert (abs(sized.points), sized.notes) == (pytest.approx(3, rel=1e-4), ())


@pytest.mark.parametrize(
    ("end", "encoding"), [(" \r\n", "utf-8-sig"), ("\r", "ascii"), ("\n", "utf-16")]
)
def test_a_file_that_an_editor_has_saved_again_is_read(end, encoding, tmp_path):
    (path := tmp_path / "a.dxf").write_bytes(
        f"{CIRCLE_ALONE}0\nEOF\n".replace("\n", end).encode(encoding)
    )
    assert abs(curve(path).points) == pytest.approx(15)


def test_a_decimal_comma_is_read_and_any_other_damaged_number_is_told(tmp_path):
    (path := tmp_path / "a.dxf").write_text(CIRCLE_ALONE.replace("15", "15,75"))
    assert (abs(curve(path).points), curve(path).notes) == (pytest.approx(15.75), ())
    path.write_text(CIRCLE_ALONE.replace("15", "15.7S"))
    assert '"15.7S"' in curve(path).notes[0]


def slot(angle, decimals, order=range(4), length=40, radius=10, gap=0):
    """Two lines and two half circles, each saved to so many decimals."""
    way, start = turn(angle), 7.123456 + 3.3j

    def draw(space):
        def at(point):
            return xy(np.round(start + way * point, decimals))

        def arc(centre, first):
            ends = np.round([angle + first, angle + first + 180], decimals)
            return lambda: space.add_arc(at(centre), radius, *ends)

        pieces = [
            lambda: space.add_line(at(gap - 1j * radius), at(length - 1j * radius)),
            arc(length, -90),
            lambda: space.add_line(at(1j * radius), at(length + 1j * radius)),
            arc(0, 90),
        ]
        for k in order:
            pieces[k]()

    return draw


@given(st.floats(0, 360), st.sampled_from([2, 3, 4, 6, 12]), st.permutations(range(4)))
def test_pieces_with_rounded_ends_are_one_curve(tmp_path_factory, angle, decimals, order):
    found = curve(dxf(tmp_path_factory.mktemp("slot"), slot(angle, decimals, order)))
    assert found.closed
    around = abs(found.points - np.roll(found.points, 1)).sum()
    assert around == pytest.approx(80 + 20 * np.pi, rel=1e-3)


def test_a_small_gap_is_closed_with_a_note_and_a_real_one_is_not(tmp_path):
    small = curve(dxf(tmp_path, slot(0, 9, gap=0.015)))
    assert (small.closed, "Gaps" in small.notes[0]) == (True, True)
    real = curve(dxf(tmp_path, slot(0, 9, gap=0.1)))
    assert (real.closed, real.notes) == (False, ())


def test_a_dense_polyline_that_nearly_closes_loses_no_vertex(tmp_path):
    ring = turn(np.arange(1000) * 0.36)
    assert target(dxf(tmp_path, lambda s: s.add_lwpolyline(map(xy, ring)))).points == pytest.approx(
        ring
    )


def test_pieces_are_joined_neither_at_a_junction_nor_across_layers(tmp_path):
    def star(space):
        for k, end in enumerate([(9, 0), (0, 9), (-9, -9)]):
            space.add_line((1e-4 * k, 0), end)

    def layers(space):
        for layer, end in zip("ab", [(9, 0), (0, 9)], strict=True):
            space.add_line((0, 0), end, {"layer": layer})

    assert [len(drawing(dxf(tmp_path, draw)).curves) for draw in (star, layers)] == [3, 2]


def test_what_a_cad_program_does_not_show_is_passed_over(tmp_path):
    def draw(space):
        space.doc.layers.add("Frozen").freeze()
        space.doc.layers.add("off").off()
        space.add_circle((0, 0), 1, {"layer": "FROZEN"})
        space.add_circle((0, 0), 2, {"layer": "off"})
        space.add_circle((0, 0), 3, {"invisible": 1})
        block = space.doc.blocks.new("both")
        block.add_circle((0, 0), 4)
        block.add_circle((0, 0), 5, {"layer": "shown"})
        space.add_blockref("both", (100, 0), {"layer": "Frozen"})  # hides all of the block
        space.add_blockref("both", (0, 0), {"layer": "off"})  # hides only what has no own layer

    path = dxf(tmp_path, draw)
    assert abs(curve(path).points) == pytest.approx(5)
    named = curve(path, "FROZEN")
    assert (abs(named.points), "is hidden" in named.notes[0]) == (pytest.approx(1), True)


@pytest.mark.parametrize(("in_model", "radius"), [(True, 1), (False, 2)])
def test_paper_space_is_read_only_if_the_model_shows_no_curve(in_model, radius, tmp_path):
    def draw(space):
        space.add_circle((0, 0), 1, {"invisible": int(not in_model)})
        space.doc.layouts.new("Sheet 2").add_circle((0, 0), 2)

    found = curve(dxf(tmp_path, draw))
    assert abs(found.points) == pytest.approx(radius)
    assert ("paper space" in "".join(found.notes)) != in_model


@pytest.mark.parametrize(
    ("in_space", "words"),
    [
        (lambda x, y: (x, y, 7), ""),
        (lambda x, y: (x, 7, y), "XZ plane"),
        (lambda x, y: (7, x, y), "YZ plane"),
        (lambda x, y: (x, 0.8 * y, 0.6 * y), "36.9° to XY"),
        (lambda x, y: (0.8 * x, 0.6 * x, y), "90° to XY"),
        (lambda x, y: (x, y, x * y / 100), "no one plane"),
    ],
)
def test_a_curve_is_read_in_its_own_plane(in_space, words, tmp_path):
    found = curve(dxf(tmp_path, lambda s: s.add_polyline3d([in_space(*p) for p in BOX])))
    assert found.points == pytest.approx(z(BOX))
    assert len(found.notes) == bool(words)
    assert words in "".join(found.notes)


def test_an_arc_that_is_seen_from_behind_is_mirrored(tmp_path):
    path = dxf(
        tmp_path, lambda s: s.add_arc((10, 0), 5, 0, 90, dxfattribs={"extrusion": (0, 0, -1)})
    )
    assert bounds(curve(path).points) == pytest.approx([-15, -10, 0, 5], abs=1e-9)


def test_a_bad_spline_is_named_and_spoils_no_other_curve(tmp_path):
    def draw(space):
        spline(BOX, 3, [0, 1, 2], layer="bad")(space)
        space.add_circle((0, 0), 1)

    path = dxf(tmp_path, draw)
    assert "needs 8 knots" in target(path).notes[0]
    with pytest.raises(mw.InputError, match='spline on layer "bad": it needs 8 knots, but has 3'):
        target(path, curve="bad")


def test_only_the_chosen_curve_is_sampled_and_only_so_finely(tmp_path):
    def draw(space):
        wave = [(k, np.sin(k)) for k in range(3000)]
        spline(wave, 2, layer="long")(space)
        for k in range(2500):
            space.add_circle((k, 9), 0.4)

    found = drawing(dxf(tmp_path, draw))
    assert 100_000 < len(found.curve("long").points) <= 200_001
    assert abs(found.curve(2501).points - (2499 + 9j)) == pytest.approx(0.4)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """The lines of a file's blocks and entities, with one of each kind."""

    def draw(space):
        spline(BOX, 2, [0, 0, 0, 1, 2, 2, 2], [1, 2, 1, 1])(space.doc.blocks.new("b"))
        space.add_blockref("b", (1, 2), {"rotation": 3}).grid((2, 2), (9, 9))
        spline(fit=BOX, flags=1)(space)
        slot(20, 3)(space)
        space.add_lwpolyline([(0, 0, 1), (5, 0, 0.5)], "xyb", close=True)
        space.add_ellipse((0, 0), (5, 1), 0.4)

    text = dxf(tmp_path_factory.mktemp("sound"), draw).read_text()
    kept = text[text.index("  0\nSECTION\n  2\nBLOCKS") : text.index("  0\nSECTION\n  2\nOBJECTS")]
    return f"{kept}  0\nEOF\n".split("\n")


@settings(max_examples=80)
@given(st.data())
def test_any_slip_gives_finite_curves_or_an_error_of_ours(sound, data):
    lines = list(sound)
    slip = st.sampled_from(["", "0", "-1", "1e300", "1e-300", "nan", "inf", "99999", "b"])
    for _ in range(3):
        lines[2 * data.draw(st.integers(0, len(lines) // 2 - 1)) + 1] = data.draw(slip)
    with suppress(mw.InputError):
        found = PLUGINS.get(FORMAT, "dxf").read("\n".join(lines).encode())
        for k in range(min(9, len(found.curves))):
            with suppress(mw.InputError):
                assert np.isfinite(found.curve(k + 1).points).all()
