import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mechwright as mw

from chains import drawn_triad
from support import EXAMPLES, assert_joints_hold, awkward, cranked, four_bar, slider_crank, turn, z

MECHANISMS = awkward() | {
    "Jansen": mw.load(EXAMPLES / "jansen.toml"),
    **{f"triad {kind}": drawn_triad(kind, 9, 0.5) for kind in ("a", "b", "c", "rods")},
    "overlock": mw.load(EXAMPLES / "overlock-c.toml"),
    "slide drives": slider_crank(
        5, drive={"slide": "way", "start": 70, "range": (55, 85)}, assembly={"A": (0, 20)}
    ),
    "drive between moving links": attrs.evolve(
        four_bar(), drive={"link": "coupler", "base": "crank", "start": 40}
    ),
    "adjusted pivot": cranked(
        {
            "regulator": {"C": (0, 0), "D": (10, 0)},
            "rod": {"A": (0, 0), "B": (70, 0)},
            "rocker": {"D": (0, 0), "B": (50, 0)},
        },
        {},
        adjustments={"stitch": {"link": "regulator", "value": 30, "range": (0, 90)}},
    ),
    "adjusted length": cranked(
        {"rod": {"A": (0, 0)}, "end": {"B": (0, 0)}, "rocker": {"C": (0, 0), "B": (50, 0)}},
        {"screw": {"guide": "rod", "slider": "end"}},
        adjustments={"length": {"slide": "screw", "value": 70}},
    ),
}


def test_hoeckens_straight_line():
    x, y = mw.simulate(EXAMPLES / "hoecken.toml", drive=np.linspace(90, 270, 3601)).point("P").T
    assert np.ptp(x) == pytest.approx(4, abs=1e-12)
    assert np.ptp(y) == pytest.approx(0.009754, abs=5e-7)


def test_jansens_foot_path():
    foot = mw.simulate(EXAMPLES / "jansen.toml", steps=3600).point("F")
    assert np.ptp(foot, axis=0) == pytest.approx([67.908, 22.457], abs=5e-4)


def test_an_in_line_slider_crank_follows_its_closed_form():
    motion = mw.simulate(slider_crank())
    sine, cosine = turn(motion.drive).imag, turn(motion.drive).real
    root = np.sqrt(70**2 - (20 * sine) ** 2)
    assert z(motion.point("B")) == pytest.approx(20 * cosine + root)
    assert z(motion.velocity("B")) == pytest.approx(-20 * sine - 400 * sine * cosine / root)
    assert motion.acceleration("B")[0] == pytest.approx([-20 * (1 + 20 / 70), 0])


@pytest.mark.parametrize("name", MECHANISMS)
def test_joints_hold_in_every_assembly(name):
    for mechanism in mw.assemblies(MECHANISMS[name]):
        assert_joints_hold(mechanism, mw.simulate(mechanism, drive=[mechanism.drive.start]))
    assert_joints_hold(MECHANISMS[name], mw.simulate(MECHANISMS[name], 37))


@pytest.mark.parametrize("name", MECHANISMS)
def test_rates_match_finite_differences(name):
    mechanism, step = MECHANISMS[name], 1e-3
    drive = mw.simulate(mechanism, 11).drive
    before, at, after = (mw.simulate(mechanism, drive=drive + k * step) for k in (-1, 0, 1))
    width = 2 * (step if mechanism.drive.slide else np.radians(step))
    close = {"rel": 1e-5, "abs": 1e-5}
    for point in mechanism.owners:
        for value, rate in (("point", "velocity"), ("velocity", "acceleration")):
            change = getattr(after, value)(point) - getattr(before, value)(point)
            assert getattr(at, rate)(point) == pytest.approx(change / width, **close)
    for link in mechanism.links:
        turned = np.angle(turn(after.angle(link) - before.angle(link)))
        assert at.angular_velocity(link) == pytest.approx(turned / width, **close)
        change = after.angular_velocity(link) - before.angular_velocity(link)
        assert at.angular_acceleration(link) == pytest.approx(change / width, **close)


@pytest.mark.parametrize(
    "mechanism", [MECHANISMS["Jansen"], four_bar(60, 70, 50, 39.9), *awkward().values()]
)
def test_positions_do_not_depend_on_the_step(mechanism):
    coarse = mw.simulate(mechanism, steps=7)
    fine = mw.simulate(
        mechanism, drive=np.union1d(mw.simulate(mechanism, 3600).drive, coarse.drive)
    )
    shared = np.searchsorted(fine.drive, coarse.drive)
    for point in mechanism.owners:
        assert coarse.point(point) == pytest.approx(fine.point(point)[shared], abs=1e-10)


@given(
    shift=st.complex_numbers(max_magnitude=1e4),
    angle=st.floats(-360, 360),
    scale=st.floats(1e-4, 1e4),
    order=st.permutations(range(8)),
)
def test_moving_turning_scaling_and_renaming_change_nothing_else(shift, angle, scale, order):
    own = MECHANISMS["Jansen"]

    def moved(points, fixed):
        places = {
            k: (z(p) * turn(angle) + shift if fixed else z(p)) * scale for k, p in points.items()
        }
        return {k + "'": (p.real, p.imag) for k, p in places.items()}

    names = [list(own.links)[k] for k in order]
    links = {k if k == "frame" else k.upper(): moved(own.links[k], k == "frame") for k in names}
    other = mw.Mechanism(
        links=links, drive={"link": "CRANK", "start": angle}, assembly=moved(own.assembly, True)
    )
    expected = z(mw.simulate(own, 12).point("F")) * turn(angle) + shift
    assert z(mw.simulate(other, 12).point("F'")) / scale == pytest.approx(expected, abs=1e-7)


@given(lengths=st.tuples(*[st.floats(1, 100)] * 4))
def test_a_chain_closes_exactly_where_its_triangle_exists(lengths):
    crank, coupler, rocker, frame = lengths
    ends = (
        np.array([[crank, 0]]),
        np.array([[coupler, 0]]),
        np.array([[rocker, 0]]),
        np.array([[frame, 0]]),
    )
    keys = ["crank.A", "coupler.B", "rocker.B", "frame.C"]
    motion = mw.simulate(four_bar(), 24, vary=dict(zip(keys, ends, strict=True)))
    span = abs(frame - crank * turn(motion.drive))
    room = np.minimum(coupler + rocker - span, span - abs(coupler - rocker))
    clear, closed = abs(room) > 1e-4, motion.closed[0]
    assert (closed == (room > 0))[clear].all()
    pin = z(motion.point("B")[0])
    assert np.isnan(pin[~closed]).all()
    assert abs(pin - frame)[closed & clear] == pytest.approx(rocker)


def test_a_batch_equals_its_members_run_alone():
    lengths = np.linspace(60, 80, 500)
    batch = mw.simulate(four_bar(), vary={"rocker.B": np.column_stack([lengths, 0 * lengths])})
    assert batch.point("P").shape == (500, 360, 2)
    for k in (0, 123, 499):
        alone = mw.simulate(four_bar(rocker=lengths[k]))
        assert batch.point("P")[k] == pytest.approx(alone.point("P"))
    assert batch.acceleration("P")[499] == pytest.approx(alone.acceleration("P"))


def test_guides_and_adjustments_can_be_varied():
    batch = mw.simulate(
        slider_crank(), vary={"way.through": [[0, 0], [0, 9]], "way.angle": [90, 0]}
    )
    assert batch.point("B")[0, :, 0] == pytest.approx(0, abs=1e-12)
    assert batch.point("B")[1] == pytest.approx(mw.simulate(slider_crank(9)).point("B"))
    batch = mw.simulate(MECHANISMS["adjusted pivot"], 3, vary={"stitch": [0, 90]})
    assert batch.point("D")[:, 0] == pytest.approx(np.array([[10, -50], [0, -40]]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vary": {"rockr.B": [[1, 2]]}}, 'Did you mean "rocker.B"'),
        ({"vary": {"rocker.B": [1, 2]}}, r"shape \(n, 2\)"),
        ({"vary": {"rocker.B": [[np.nan, 2]]}}, "finite"),
        ({"vary": {"rocker.B": [[1, 2]], "crank.A": [[1, 2], [3, 4]]}}, "differ in length"),
        ({"steps": 0}, "from 1 to"),
        ({"steps": 10**9}, "from 1 to"),
        ({"drive": ["a"]}, "real numbers"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(mw.InputError, match=message):
        mw.simulate(four_bar(), **arguments)


def test_the_nearest_assembly_is_the_one_meant():
    up, down = (mw.simulate(four_bar(up=side), 4).point("B")[0] for side in (1, -1))
    assert up[1] > 0
    assert down == pytest.approx(up * [1, -1])
    assert [m.assembly["B"] for m in mw.assemblies(four_bar(up=-1))] == [
        pytest.approx(down),
        pytest.approx(up),
    ]


def test_a_double_root_is_one_assembly():
    assert len(mw.assemblies(four_bar(20, 30, 50, 60, start=180))) == 1


def test_a_mechanism_that_cannot_assemble_says_how_far_off_it_is():
    with pytest.raises(mw.InputError, match="they reach 20 and need up to 80"):
        mw.simulate(four_bar(20, 10, 10, 60))
