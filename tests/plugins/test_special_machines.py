"""The impulse variator, and the needle with two dwells."""

import itertools
import tomllib

import attrs
import numpy as np
import pytest

import mechwright as mw

from adjustables import assert_sound, output_at, solve
from seeded import RECORDS
from support import EXAMPLES


def example(name):
    return tomllib.loads((EXAMPLES / f"{name}.toml").read_text("utf-8"))


def test_the_variator_has_half_the_unevenness_of_a_four_bar():
    keys = example("impulse-variator")
    result = solve(**keys)
    design, means, uneven = result.designs[0], [], []
    assert_sound(design, keys["limits"], True)
    assert design.mechanism.links["regulator_arm"].keys() == {"O", "C"}
    for run in design.runs:
        assert abs(run.drive[1] - run.drive[0]) == pytest.approx(120)
        angles = output_at(
            design.mechanism, run.settings, np.linspace(*run.drive, 1201), design.output
        )
        means.append((angles[-1] - angles[0]) / 120)
        uneven.append(np.ptp(np.diff(angles)) / 0.1 / means[-1])
    assert (means[0], means[-1]) == pytest.approx((0.1, 0.4), rel=0.02)
    assert means[0] <= 0.1 < 0.4 <= means[-1]
    assert max(uneven) <= design.metrics["unevenness"] + 1e-4 < 1.05 * max(uneven)
    (ours, _), (plain, _) = result.listings[1].rows
    assert ours == design.metrics["unevenness"] < plain / 2
    # A long slider-crank is harmonic, and so has (1 − cos 60°) / (sin 60° / (π / 3)).
    assert plain < 0.5 / np.sinc(1 / 3)


def test_a_variator_from_the_atlas_is_compared_too():
    keys = {"structure": "4", "dyads_only": True, "places": ["line"], "effort": 0.1}
    result = solve("variator", ratio=[0.2, 0.3], working_arc=60, **keys)
    assert result.notes[-1].startswith("The best plain adjustable four-bar")


def test_the_zigzag_needle_beats_its_source():
    """The search takes most of a minute and is a benchmark, so this polishes its stored design."""
    keys, stored = example("zigzag-needle"), mw.load(RECORDS / "zigzag-needle.json")
    (polished,) = mw.steps.polish().run([attrs.evolve(stored, designs=stored.designs[:1])])
    design = polished.best
    assert_sound(design, keys["limits"], True)
    assert design.metrics["transmission_angle"] >= np.degrees(0.6)
    assert len({run.drive for run in design.runs}) == 1
    start, end, later, last = design.runs[0].drive
    assert np.abs([end - start, last - later]) == pytest.approx(np.degrees(1.5), abs=0.01)
    assert abs(later - start) == pytest.approx(180)

    listed = [run.settings for run in design.runs]
    halfway = [{k: (a[k] + b[k]) / 2 for k in a} for a, b in itertools.pairwise(listed)]
    drive = np.concatenate(
        [np.linspace(start, end, 200), np.linspace(later, last, 200), range(360)]
    )
    places = np.array(
        [output_at(design.mechanism, s, drive, design.output) for s in listed + halfway]
    )
    dwells = places[:, :400].reshape(-1, 2, 200)
    moved, widths = np.ptp(dwells, axis=2).max(), np.diff(dwells.mean(axis=2))
    assert moved <= design.metrics["dwell_movement"] + 1e-4 < 0.3
    assert moved == pytest.approx(design.metrics["dwell_movement"], rel=0.05)
    assert np.ptp(places[0]) < 0.3
    assert widths[len(listed) - 1] == pytest.approx(12, abs=0.05)
    assert np.ptp(places[len(listed) - 1]) >= 12
    assert np.ptp(dwells.mean(axis=(1, 2))) <= keys["drift"] + 1e-3


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("impulse-variator", {"ratio": [0, 1]}, "ratio: give"),
        ("impulse-variator", {"working_arc": 360}, "working_arc"),
        ("zigzag-needle", {"width": [12, 0]}, "width: give"),
        ("zigzag-needle", {"dwells": [0, 90]}, "above 0"),
        ("zigzag-needle", {"apart": 80}, "no time to move"),
        ("zigzag-needle", {"keeps": "nothing"}, "drift"),
        ("zigzag-needle", {"keeps": "center"}, 'Did you mean "centre"'),
    ],
)
def test_bad_problems(name, keys, message):
    with pytest.raises(mw.InputError, match=message):
        solve(**example(name) | keys)
