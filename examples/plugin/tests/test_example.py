from pathlib import Path

import numpy as np
import pytest

import mechwright as mw
from mechwright.testing import checks

from mechwright_example.cross_entropy import CrossEntropy
from mechwright_example.cross_slide import CrossSlide
from mechwright_example.housing import Housing
from mechwright_example.slider_velocity import SliderVelocity
from mechwright_example.swept_height import SweptHeight
from mechwright_example.third_harmonic import ThirdHarmonic

PROBLEMS = Path(__file__).parents[1] / "problems"
TABLE = PROBLEMS / "cross-slide.toml"
PLUGINS = mw.Registry()
PLUGINS.register("metric", "swept_height", SweptHeight)
PLUGINS.register("task", "slider-velocity", SliderVelocity)
QUICK = {"solver_options": {"samples": 100, "starts": 4, "rounds": 1}}
RAM = mw.load(PROBLEMS / "ram.toml").replace(**QUICK)


@pytest.mark.parametrize(
    "check",
    [
        *checks("group", CrossSlide, examples=[TABLE]),
        *checks("metric", SweptHeight, examples=[TABLE]),
        *checks("objective", Housing),
        *checks("solver", CrossEntropy),
        *checks("law", ThirdHarmonic),
        *checks("task", SliderVelocity, examples=[RAM.replace(limits={"size": 150})]),
    ],
    ids=str,
)
def test_each_conforms(check):
    check()


def test_the_table_keeps_its_heading_and_its_rods_their_length():
    plugins = mw.Registry(path=[])
    plugins.register("group", "cross-slide", CrossSlide)
    motion = mw.simulate(mw.load(TABLE), plugins=plugins)
    assert motion.angle("table") == pytest.approx(90)
    assert np.hypot(*(motion.point("C") - motion.point("A")).T) == pytest.approx(60)


def test_the_usual_form_has_the_peak_acceleration_of_gutmans_law():
    plugins = mw.Registry(path=[])
    plugins.register("law", "mine", ThirdHarmonic)
    peaks = mw.compare_laws(plugins=plugins).peaks["mine"]
    # The acceleration is 3π(2s − s³)/2 with s = sin 2πk, which is greatest at s² = 2/3.
    assert peaks["acceleration"] == pytest.approx(2 * np.pi * (2 / 3) ** 0.5)


def swept_height(mechanism):
    """Simulate a full turn at 11 settings of the regulator, if there is one."""
    vary = {name: np.linspace(*each.range, 11) for name, each in mechanism.adjustments.items()}
    motion = mw.simulate(mechanism, 1440, vary=vary)
    return np.ptp([motion.point(name)[..., 1] for name in mechanism.owners])


@pytest.mark.parametrize("name", ["low", "low-adjustable", "ram"])
def test_the_height_limit_binds_and_is_kept(name):
    problem = RAM if name == "ram" else mw.load(PROBLEMS / f"{name}.toml")
    others = dict(problem.keys["limits"])
    limit = others.pop("swept_height")
    design = mw.solve(problem, plugins=PLUGINS, workers=1).best
    unlimited = mw.solve(problem.replace(limits=others), plugins=PLUGINS, workers=1).best
    height = swept_height(design.mechanism)
    assert 0.99 * limit < height < limit + 1e-3 < 0.9 * swept_height(unlimited.mechanism)
    assert design.metrics["swept_height"] == pytest.approx(height, rel=1e-4)


def test_the_task_recovers_a_slider_crank_from_its_velocities():
    crank, rod, offset, angles = 25, 80, 12, np.arange(0, 360, 45)
    turn = np.radians(angles + 30)
    rise = crank * np.sin(turn) - offset  # the slider is at crank·cos + √(rod² − rise²)
    velocity = -crank * (np.sin(turn) + np.cos(turn) * rise / np.sqrt(rod**2 - rise**2))
    problem = RAM.replace(target={"angle": angles, "output": velocity}, limits={})
    mechanism = mw.solve(problem, plugins=PLUGINS).best.mechanism
    assert mw.simulate(mechanism, drive=angles).velocity("B")[:, 0] == pytest.approx(velocity)
    assert mechanism.distance("rod", "A", "B") == pytest.approx(rod)
    assert mechanism.slides["way"].through[1] == pytest.approx(offset)


def test_the_task_reports_its_true_error_and_names_the_limits_that_bind():
    design, target = mw.solve(RAM, plugins=PLUGINS).best, RAM.keys["target"]
    velocity = mw.simulate(design.mechanism, drive=target["angle"]).velocity("B")[:, 0]
    assert design.metrics["max_error"] == pytest.approx(abs(velocity - target["output"]).max())
    with pytest.raises(mw.NoDesignError, match=r"What binds: max_error.* swept_height"):
        mw.solve(RAM.replace(limits={"swept_height": 45, "max_error": 1}), plugins=PLUGINS)
