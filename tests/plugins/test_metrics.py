"""Metrics as limits and as aims, against values that use none of the product's kinematics."""

import itertools
import tracemalloc

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist

import mechwright as mw
from mechwright.core import Quantity
from mechwright.engine import Assembly, Criteria, SampledLinkages
from mechwright.plugins.metrics.size import _diameter

from adjustables import assert_honest_family, frozen
from designs import assert_honest, walk
from drawn import drawn_family
from support import EXAMPLES, four_bar, turn, z

PLUGINS = mw.Registry()
CLAW = mw.load(EXAMPLES / "film-claw.toml").replace(designs=1, solver_options={"rounds": 1})
FAMILY = mw.Problem(
    **drawn_family(0, "path", ["C arc"]), regulators={"r": {"moves": "C"}}, designs=1, effort=0.1
)
NEW = ("size", "total_length", "length_ratio")


def limited(problem, **limits):
    return problem.replace(limits={**problem.keys.get("limits", {}), **limits})


def places(design):
    """Every point's positions over a turn, at each run's settings."""
    mechanisms = [frozen(design.mechanism, run.settings)[0] for run in design.runs]
    paths = [walk(each, np.linspace(0, 360, 3601))[0] for each in mechanisms]
    return {name: np.concatenate([own[name] for own in paths]) for name in paths[0]}


def true_values(design):
    points = np.concatenate(list(places(design).values()))
    xy, mechanism = np.column_stack([points.real, points.imag]), design.mechanism
    moving = [own for link, own in mechanism.links.items() if link != "frame"]
    pairs = [
        (abs(z(own[a]) - z(own[b])), {a, b} <= {*mechanism.pins})
        for own in moving
        for a, b in itertools.combinations(own, 2)
    ]
    between_pins = [length for length, pinned in pairs if pinned]
    return {
        "size": pdist(xy[ConvexHull(xy).vertices]).max(),
        "total_length": sum(length for length, _ in pairs),
        "length_ratio": max(between_pins) / min(between_pins),
    }


def values(mechanism, names=NEW, plugins=PLUGINS):
    criteria = Criteria.read({}, plugins, reported=names)
    figures, _ = criteria.verify(Assembly.of(mechanism, plugins), (0, 360))
    return {name: figure.value for name, figure in figures.items()}


class Height:
    def quantity(self):
        return Quantity("Highest point", "position")

    def measure(self, linkages):
        return {name: linkages.point(name).imag for name in linkages.parts.points}


class TracerSpeed:
    def quantity(self):
        return Quantity("Tracer's speed", "length")

    def measure(self, linkages):
        return abs(linkages.velocity("P"))


@pytest.fixture(scope="module")
def own():
    plugins = mw.Registry()
    plugins.register("metric", "height", Height)
    plugins.register("metric", "tracer-speed", TracerSpeed)
    return plugins


@pytest.fixture(scope="module")
def claw():
    return mw.solve(CLAW).best


def test_a_crank_and_slider_has_the_closed_forms():
    engine = mw.Mechanism(
        links={
            "frame": {"O": (0, 0)},
            "crank": {"O": (0, 0), "A": (20, 0)},
            "rod": {"A": (0, 0), "B": (70, 0)},
            "block": {"B": (0, 0)},
        },
        slides={"way": {"guide": "frame", "slider": "block"}},
        drive={"link": "crank"},
        assembly={"B": (90, 0)},
    )
    assert values(engine) == pytest.approx({"size": 110, "total_length": 90, "length_ratio": 3.5})


@given(st.floats(0, 360), st.floats(0.01, 100), st.floats(-500, 500))
def test_moving_and_turning_change_nothing_and_lengths_scale(angle, scale, shift):
    given = four_bar()

    def moved(points, world):
        new = {p: scale * z(xy) for p, xy in points.items()}
        new = {p: shift + turn(angle) * w if world else w for p, w in new.items()}
        return {p: (w.real, w.imag) for p, w in new.items()}

    other = attrs.evolve(
        given,
        links={link: moved(own, link == "frame") for link, own in given.links.items()},
        assembly=moved(given.assembly, True),
        drive=attrs.evolve(given.drive, start=angle),
    )
    factors = {"size": scale, "total_length": scale, "length_ratio": 1}
    expected = {name: value * factors[name] for name, value in values(given).items()}
    assert values(other) == pytest.approx(expected, rel=1e-5)


def test_the_searchs_estimate_of_the_size_is_close():
    cranks = np.linspace(8, 24, 9)
    batch = Assembly.of(four_bar(), PLUGINS).varied(
        {"crank.A": np.column_stack([cranks, 0 * cranks])}
    )
    size = Criteria.read({"size": 1}, PLUGINS).named("size")
    estimates = size.value(SampledLinkages.of(batch, (0, 360)))[:, 0]
    exact = [values(four_bar(crank))["size"] for crank in cranks]
    assert estimates == pytest.approx(exact, rel=5e-3)


@pytest.mark.parametrize("seed", range(4))
def test_the_diameter_of_a_round_outline_is_exact_and_takes_little_memory(seed):
    angles = np.random.default_rng(seed).uniform(0, 360, 3000)
    points = turn(angles) * (1 + 1e-4 * seed * np.cos(np.radians(3 * angles + seed)))
    _diameter(points)  # so that imports are not counted
    tracemalloc.start()
    found = _diameter(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    xy = np.column_stack([points.real, points.imag])
    assert found == pytest.approx(pdist(xy).max(), rel=1e-10)
    assert peak < 8 * len(points) ** 2 / 4


@pytest.mark.parametrize("angle", [0, 30, 90, 115])
def test_the_diameter_of_a_slider_that_dwells_at_both_ends_is_its_stroke(angle):
    ends = np.r_[np.linspace(0, 1e-4, 500), np.linspace(1 - 1e-4, 1, 500)]
    assert _diameter(ends * turn(angle)) == pytest.approx(1, rel=1e-9)


def test_a_peak_between_the_samples_is_found(own):
    paths = walk(four_bar(), np.linspace(0, 360, 2_000_001))[0]
    found = values(four_bar(), ["height", "tracer-speed"], own)
    assert found["height"] == pytest.approx(max(p.imag.max() for p in paths.values()), abs=1e-9)
    speed = abs(np.diff(paths["P"])).max() / (2 * np.pi / 2_000_000)
    assert found["tracer-speed"] == pytest.approx(speed, rel=1e-7)


def test_every_design_has_its_size(claw):
    assert claw.metrics["size"] == pytest.approx(true_values(claw)["size"], rel=1e-5)
    assert "total_length" not in claw.metrics


@pytest.mark.parametrize(
    ("name", "share"), [("size", 0.8), ("total_length", 0.6), ("length_ratio", 0.5)]
)
def test_a_limit_binds_and_holds(claw, name, share):
    limit = share * true_values(claw)[name]
    assert_honest(result := mw.solve(limited(CLAW, **{name: limit})))
    true = true_values(result.best)[name]
    assert result.best.metrics[name] == pytest.approx(true, rel=1e-5)
    assert true <= limit * (1 + 1e-5)
    assert name in result.best.binding
    assert claw.metrics["max_error"] < result.best.metrics["max_error"] < 0.5


def test_a_range_bounds_both_sides(claw):
    best = mw.solve(limited(CLAW, total_length=[230, 240], transmission_angle=[25, 30])).best
    assert claw.metrics["transmission_angle"] > 30 and true_values(claw)["total_length"] < 230
    assert 230 <= true_values(best)["total_length"] <= 240
    assert 25 <= walk(best.mechanism, np.arange(0, 360, 0.1))[2].min() <= 30.001


@pytest.mark.parametrize(
    ("key", "name", "gain"),
    [("minimize", "total_length", 0.6), ("maximize", "transmission_angle", 1.5)],
)
def test_the_allowed_error_is_spent_on_the_aim(claw, key, name, gain):
    problem = limited(CLAW, max_error=0.15).replace(**{key: name})
    assert_honest(result := mw.solve(problem))
    before = {**true_values(claw), **claw.metrics}[name]
    assert result.best.metrics["max_error"] <= 0.15
    assert ("max_error" in result.best.binding) == (result.best.metrics["max_error"] > 0.147)
    assert (result.best.metrics[name] / before - gain) * (gain - 1) > 0


def test_a_plugins_metric_limits_a_fixed_linkage_and_is_charted(claw, own):
    limit = max(path.imag.max() for path in places(claw).values()) - 5
    result = mw.solve(limited(CLAW, height=limit), plugins=own)
    highest = max(path.imag.max() for path in places(result.best).values())
    assert highest == pytest.approx(result.best.metrics["height"], abs=1e-4)
    assert highest <= limit + 1e-9
    (chart,) = (c for c in mw.api.report(result, own).sheets[0].charts if c.title == "Height")
    assert (chart.limit, chart.unit) == (limit, "mm")
    assert chart.values.max() == pytest.approx(highest, abs=1e-2)


def test_metrics_limit_an_adjustable_linkage_with_its_regulator(own):
    free = mw.solve(FAMILY, workers=1).best
    limits = {
        name: 0.9 * value for name, value in true_values(free).items() if name != "length_ratio"
    }
    result = mw.solve(limited(FAMILY, height=1000, **limits), workers=1, plugins=own)
    assert_honest_family(result)
    for name, limit in limits.items():
        true = true_values(result.best)[name]
        assert result.best.metrics[name] == pytest.approx(true, rel=1e-4)
        assert true <= limit * (1 + 1e-5)
    (dial,) = mw.api.report(result, own).sheets[0].scene.dials
    assert any(plot.title.startswith("Highest point") for plot in dial.calibration)


def test_a_metric_limits_a_search_among_structures():
    problem = limited(CLAW, size=60).replace(structure="any", max_links=4, effort=0.2)
    assert true_values(mw.solve(problem, workers=1).best)["size"] <= 60.001


def test_the_message_names_the_metric_that_binds():
    with pytest.raises(
        mw.NoDesignError, match=r"binds: .*total_length.* the total length is .* against 9 mm"
    ):
        mw.solve(limited(CLAW, total_length=9))


def test_a_limit_that_the_search_backed_off_from_is_named_as_the_cause():
    stroke = {"x": [0, 10, 20, 30, 40, 50], "y": [0] * 6, "angle": [0, 30, 60, 90, 120, 150]}
    problem = mw.Problem("path", target=stroke, limits={"size": 20, "max_error": 0.5}, designs=1)
    with pytest.raises(mw.NoDesignError, match=r"What binds: max_error[^.]* size"):
        mw.solve(problem)


@pytest.mark.parametrize(
    ("limits", "keys", "message"),
    [
        ({"sise": 5}, {}, 'limits: unknown key "sise". Did you mean "size"'),
        ({"size": "big"}, {}, "limits.size: expected a number"),
        ({"size": [9, 2]}, {}, r"limits.size: give \[least, most\]"),
        ({"size": -3}, {}, "limits.size: it must be above 0, not -3"),
        ({"total_length": [-5, 0]}, {}, "limits.total_length: it must be above 0"),
        ({"length_ratio": 0.5}, {}, "limits.length_ratio: it must be above 1"),
        ({"minimize": "size"}, {}, 'limits: "minimize" is no limit'),
        ({"wobble": 5}, {}, "If a plugin gives this metric, install it"),
        ({"size": [1, 2, 3]}, {}, "limits.size: expected a list of 2"),
        ({"max_error": 1}, {"minimize": "sise"}, 'minimize: unknown value "sise"'),
        ({"max_error": 1}, {"maximize": "max"}, 'maximize: unknown value "max"'),
        ({}, {"minimize": "size"}, "minimize: give the error that is allowed"),
        ({"max_error": 1}, {"minimize": "size", "maximize": "size"}, "but not both"),
    ],
)
def test_a_slip_is_named(limits, keys, message):
    with pytest.raises(mw.InputError, match=message):
        mw.solve(limited(CLAW, **limits).replace(**keys))
