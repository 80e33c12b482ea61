import itertools
from collections import namedtuple

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from newton import driven

import mechwright as mw

from chains import drawn_triad, triad
from support import EXAMPLES, NUMERICAL, assert_joints_hold, turn, z

KINDS = ("a", "b", "c", "rods")
Drawn = namedtuple("Drawn", "kind triads runs counts")


def unsigned(mechanism):
    return [attrs.evolve(each, signs={}) for each in mw.assemblies(mechanism)]


KNOWN = {
    "triad-a": (
        {"A": ((28, 11), 0), "B": ((1, -19), (-34, -39)), "C": ((-16, -37), 0)},
        "B1",
        [36 - 39j, -34 - 39j, -22.433382 + 13.800558j, -16.408142 - 55.358721j],
    ),
    "triad-b": (
        {"A": ((28, 11), 0), "B": ((1, -19), 58), "C": ((-16, -37), 0)},
        "T",
        [9j, 28.284299 - 15.306736j],
    ),
    "triad-c": (
        {"A": ((27, -19), (-13, 8)), "B": ((-32, -16), 60), "C": ((-7, 25), 0)},
        "A1",
        [-13 + 8j, -20.664012 - 26.559229j, 24.41738 + 29.19056j, -20.324973 - 28.452353j],
    ),
    "triad-rods": (
        {
            "A": ((15.91, 0), (0.780181176, 2.762785252)),
            "B": ((0, 10), (-11.287153845, 14.074329156)),
            "C": ((0, 0), (-13.419939014, -6.656247957)),
        },
        "C1",
        z(
            [
                (-5.495661, -13.935498),
                (-8.726595, 12.17567),
                (-14.896128, 1.582962),
                (14.673944, -3.012603),
                (14.920133, -1.337918),
                (-13.419939, -6.656248),
            ]
        ),
    ),
}


@pytest.mark.parametrize("plugins", [None, NUMERICAL], ids=["closed form", "numerical"])
@pytest.mark.parametrize("name", KNOWN)
def test_assemblies_found_by_an_unrelated_method(name, plugins):
    legs, point, places = KNOWN[name]
    mechanism = triad(legs, 0.5)
    found = [z(each.assembly[point]) for each in mw.assemblies(mechanism, plugins=plugins)]
    assert np.sort(found) == pytest.approx(np.sort(places), abs=2e-6)
    assert mw.analyze(mechanism, plugins=plugins).groups[0].plugin == ("any" if plugins else name)


@pytest.fixture(scope="module", params=KINDS)
def drawn(request):
    """Random triads of one kind, each with its assemblies and their numerical motions."""
    cranks = itertools.cycle([2, 8, 25])
    triads = [drawn_triad(request.param, seed, next(cranks)) for seed in range(100, 124)]
    runs = [[(a, mw.simulate(a, 72, plugins=NUMERICAL)) for a in unsigned(m)] for m in triads]
    return Drawn(request.param, triads, [run for own in runs for run in own], [*map(len, runs)])


def test_closed_forms_find_as_many_assemblies_as_the_numerical_plugin(drawn):
    assert [len(mw.assemblies(each, plugins=NUMERICAL)) for each in drawn.triads] == drawn.counts


def test_closed_forms_agree_with_the_numerical_plugin(drawn):
    for (each, numerical), alone in zip(drawn.runs, itertools.cycle([-360, 350, 700])):
        there = [mw.simulate(each, drive=[alone], plugins=p).point("U") for p in (None, NUMERICAL)]
        assert np.isnan(there[1]).all() or there[0] == pytest.approx(there[1], abs=1e-6)
        closed, reached = mw.simulate(each, 72), numerical.closed
        assert reached[0]
        assert closed.point("U")[reached] == pytest.approx(numerical.point("U")[reached], abs=1e-6)
        assert closed.transmission_angle[reached] == pytest.approx(
            numerical.transmission_angle[reached], abs=1e-5
        )
        assert_joints_hold(each, mw.simulate(each, drive=closed.drive[closed.closed][::6]))


def test_nine_steps_give_the_positions_of_3600(drawn):
    for each, _ in drawn.runs:
        coarse, fine = (mw.simulate(each, steps).point("U") for steps in (9, 3600))
        assert coarse == pytest.approx(fine[::400], abs=1e-8, nan_ok=True)


def test_criteria_stay_constant_along_a_branch(drawn):
    """The numerical plugin moves it, and the criteria are then read from those positions."""
    for each, motion in drawn.runs:
        own = mw.simulate(each, 1).signs("base")[0][: 2 if drawn.kind == "a" else 1]
        for step in np.flatnonzero(motion.closed)[::35]:
            there = attrs.evolve(
                each,
                drive={"link": "crank", "start": motion.drive[step]},
                assembly={p: motion.point(p)[step] for p in "TU"},
            )
            assert (mw.simulate(there, 1).signs("base")[0][: len(own)] == own).all()


def test_the_criteria_of_triad_a_are_the_signs_of_two_projections():
    for each in mw.assemblies(triad(KNOWN["triad-a"][0])):
        at = {p: z(xy) for p, xy in (each.links["frame"] | each.assembly).items()}
        u = (at["U"] - at["T"]) / (38 + 10j)
        signs = ["+-"[int((arm / u).real < 0)] for arm in (at["A"] - at["C"], at["B1"] - at["B"])]
        assert each.signs == {"base": "".join(signs)}


def test_the_order_of_triad_c_holds_while_it_has_four_assemblies():
    for each in mw.assemblies(triad(KNOWN["triad-c"][0])):
        signs = mw.simulate(each).signs("base")
        assert (signs == signs[0]).all()
        assert signs.all()


@pytest.mark.parametrize("kind", "abc")
@given(seed=st.integers(0, 10**6))
def test_signs_alone_pick_each_assembly(kind, seed):
    found = mw.assemblies(drawn_triad(kind, seed))
    for each in found:
        misled = attrs.evolve(each, assembly=found[0].assembly)
        assert mw.simulate(misled, 1).point("U")[0] == pytest.approx(each.assembly["U"])
        assert mw.assemblies(misled)[0].signs == each.signs


@pytest.mark.parametrize(
    ("signs", "message"),
    [
        ({"base": "+++"}, r'signs.base: links .* no assembly "\+\+\+".* signs there: "\+\+"'),
        ({"crank": "+"}, 'signs: "crank" is in no group'),
        ({"base": "++", "rod B": "--"}, "are of one group"),
        ({"bse": "+"}, 'Did you mean "base"'),
        ({"base": "1"}, 'give "."'),
    ],
)
def test_bad_signs_are_refused(signs, message):
    with pytest.raises(mw.InputError, match=message):
        mw.simulate(triad(KNOWN["triad-a"][0], signs=signs))


@pytest.mark.parametrize(("kind", "seed", "crank"), [("c", 161, 25), ("rods", 149, 25)])
def test_a_turn_can_end_in_another_assembly(kind, seed, crank):
    found = unsigned(drawn_triad(kind, seed, crank))
    listed = mw.analyze(found[0]).assemblies
    k, end = next((k, a.ends_in) for k, a in enumerate(listed) if a.ends_in not in (None, k))
    analysis = mw.analyze(found[k])
    assert analysis.changes_assembly
    assert mw.simulate(found[k], 3600).transmission_angle.min() > 5
    assert analysis.full_rotation == mw.simulate(found[k], drive=[6 * 360]).closed[0]
    after = z(mw.simulate(found[k], drive=[360]).point("U")[0])
    assert after == pytest.approx(z(found[end].assembly["U"]))
    if kind == "rods":
        assert after == pytest.approx(driven(found[k], [360])["U"][0])


def test_a_drive_can_rock_through_more_than_a_turn():
    analyses = [mw.analyze(each) for each in unsigned(drawn_triad("c", 80, 25))]
    back, short, ahead = sorted(
        (a for a in analyses if not a.full_rotation), key=lambda a: sum(a.drive_range)
    )
    low, high = short.drive_range
    assert back.drive_range == pytest.approx((low - 360, high))
    assert ahead.drive_range == pytest.approx((low, high + 360))
    assert (ahead.changes_assembly, ahead.breaks, len(ahead.dead_points)) == (True, (), 2)


def count_at(mechanism, start):
    try:
        return len(mw.assemblies(attrs.evolve(mechanism, drive={"link": "crank", "start": start})))
    except mw.InputError:
        return 0


@pytest.mark.parametrize("kind", ["c", "rods"])
def test_a_followed_range_ends_where_two_assemblies_meet(kind):
    analyses = [mw.analyze(each) for k in range(6) for each in unsigned(drawn_triad(kind, k, 25))]
    rockers = [a for a in analyses if not a.full_rotation and np.ptp(a.drive_range) < 350]
    assert len(rockers) > 3
    for analysis in rockers:
        mechanism, (low, high) = analysis.mechanism, analysis.drive_range
        for end, way in ((low, 1), (high, -1)):
            assert count_at(mechanism, end + way / 1e3) == count_at(mechanism, end - way / 1e3) + 2
        dead = sorted(point.drive for point in analysis.dead_points)
        assert dead == pytest.approx([high, low + 360], abs=1e-5)
        same = mw.simulate(mechanism, drive=[low / 2, low / 2 + 360]).point("U")
        assert same[0] == pytest.approx(same[1])


@pytest.mark.parametrize("kind", KINDS)
def test_a_base_angle_of_180_degrees(kind):
    own = drawn_triad(kind, 4)
    slides = {
        name: attrs.evolve(way, through=-np.array(way.through), angle=way.angle + 180)
        for name, way in own.slides.items()
    }
    base = {p: -np.array(xy) for p, xy in own.links["base"].items()}
    turned = mw.simulate(attrs.evolve(own, links=own.links | {"base": base}, slides=slides), 9)
    assert abs(turned.angle("base")[0]) == pytest.approx(180)
    assert turned.point("U") == pytest.approx(mw.simulate(own, 9).point("U"), nan_ok=True)


@pytest.mark.parametrize("kind", KINDS)
@given(
    shift=st.complex_numbers(max_magnitude=1e3), angle=st.floats(0, 360), scale=st.floats(1e-3, 1e3)
)
def test_moving_turning_and_scaling_change_nothing_else(kind, shift, angle, scale):
    own = drawn_triad(kind, 9, 0.5)

    def moved(points, fixed=True):
        at = {p: scale * (z(q) * turn(angle) + shift if fixed else z(q)) for p, q in points.items()}
        return {p: (q.real, q.imag) for p, q in at.items()}

    other = mw.Mechanism(
        links={k: moved(own.links[k], k == "frame") for k in reversed(own.links)},
        slides={
            k: attrs.evolve(s, through=scale * np.array(s.through)) for k, s in own.slides.items()
        },
        drive={"link": "crank", "start": angle},
        assembly=moved(own.assembly),
    )
    first, second = mw.simulate(own, 9), mw.simulate(other, 9)
    expected = z(first.point("U")) * turn(angle) + shift
    assert z(second.point("U")) / scale == pytest.approx(expected, abs=1e-6)
    assert second.transmission_angle == pytest.approx(first.transmission_angle, abs=1e-6)


@pytest.mark.parametrize(
    ("a", "b", "c", "message"),
    [
        (((0, 0), 0), ((10, -20), (40, -20)), ((0, 0), 0), "pins of their blocks coincide"),
        (((30, 0), 0), ((10, -20), (10, -20)), ((0, 0), 0), "both its pins in one place"),
        (((30, 0), 0), ((10, -20), 180), ((0, 0), 0), "three guides are parallel"),
        (((0, 0), (20, 20)), ((0, 0), (45, 15)), ((0, 0), (-5, 25)), "free to move"),
        (((30, 0), (20, 20)), ((50, 0), (20, 20)), ((0, 0), (20, 20)), "pins in one place"),
    ],
)
def test_degenerate_triads_are_named(a, b, c, message):
    mechanism = triad({"A": a, "B": b, "C": c})
    with pytest.raises(mw.InputError, match=f'links "base", .* cannot meet.*{message}'):
        mw.simulate(mechanism)
    with pytest.raises(mw.InputError, match=r'links "base", .* cannot meet'):
        mw.simulate(mechanism, plugins=NUMERICAL)


@pytest.mark.parametrize("plugins", [None, NUMERICAL], ids=["closed form", "numerical"])
@pytest.mark.parametrize(
    "legs",
    [
        {"A": ((30, 0), 0), "B": ((10, -20), (10, -5)), "C": ((0, 0), 0)},
        {"A": ((0, -30), (0, -10)), "B": ((0, 20), 90), "C": ((0, 0), 0)},
        {"A": ((30, 0), (20, 0)), "B": ((0, 30), (0, 15)), "C": ((-20, -20), (-8, -8))},
    ],
    ids=["a", "c", "rods"],
)
def test_a_double_root_is_one_assembly_that_runs_one_way(legs, plugins):
    mechanism = triad(legs)
    assert len(mw.assemblies(mechanism, plugins=plugins)) == 1
    analysis = mw.analyze(mechanism, plugins=plugins)
    near, far = sorted(np.abs(analysis.drive_range))
    assert near < 1e-6 < 80 < far
    drive = np.linspace(*analysis.drive_range, 20)
    assert_joints_hold(mechanism, mw.simulate(mechanism, drive=drive, plugins=plugins))


def test_equal_parallel_rods_are_free_in_some_positions(caplog):
    legs = {"A": ((30, 0), (30, 25)), "B": ((10, -20), (10, 5)), "C": ((0, 0), (0, 25))}
    found = mw.assemblies(triad(legs))
    assert [abs(mw.simulate(each, 1).angle("base")[0]) > 1 for each in found] == [True, True]
    assert '"base"' in caplog.text
    assert "free to move" in caplog.text


@pytest.mark.parametrize("kind", KINDS)
def test_variants_keep_the_assembly_even_with_guides_out_of_parallel(kind):
    own = drawn_triad(kind, 9, 0.5)
    vary = {"crank.C": [[0.4, 0], [0.6, 0]]}
    if own.slides:
        vary["way C.angle"] = own.slides["way C"].angle + np.array([0, 0.5])
    batch = mw.simulate(own, 9, vary=vary).point("U")
    slides = {
        k: attrs.evolve(s, angle=s.angle + 0.5 * (k == "way C")) for k, s in own.slides.items()
    }
    alone = attrs.evolve(
        own, links=own.links | {"crank": {"O": (0, 0), "C": (0.6, 0)}}, slides=slides
    )
    assert batch[1] == pytest.approx(mw.simulate(alone, 9).point("U"))


@pytest.mark.parametrize("kind", "abc")
def test_each_overlock_feeds_while_its_teeth_are_up(kind):
    analysis = mw.analyze(EXAMPLES / f"overlock-{kind}.toml")
    assert [group.plugin for group in analysis.groups] == ["rrr", f"triad-{kind}"]
    assert (analysis.full_rotation, analysis.changes_assembly) == (True, False)
    x, y = analysis.motion.point("P").T
    assert 3 < np.ptp(x) < 5
    assert (analysis.motion.velocity("P")[y > y.mean() + 0.5, 0] < 0).all()
