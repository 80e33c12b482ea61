from pathlib import Path

import numpy as np
import pytest

import mechwright as mw
from mechwright.testing import checks

from mechwright_example.cross_entropy import CrossEntropy
from mechwright_example.cross_slide import CrossSlide
from mechwright_example.housing import Housing
from mechwright_example.third_harmonic import ThirdHarmonic

TABLE = Path(__file__).parents[1] / "problems" / "cross-slide.toml"


@pytest.mark.parametrize(
    "check",
    [
        *checks("group", CrossSlide, examples=[TABLE]),
        *checks("objective", Housing),
        *checks("solver", CrossEntropy),
        *checks("law", ThirdHarmonic),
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
