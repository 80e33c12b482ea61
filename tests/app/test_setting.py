"""Analysis, forces and tolerances at a setting, against the mechanism frozen there by hand."""

import json

import attrs
import numpy as np
import pytest

import mechwright as mw

from adjustables import frozen
from designs import walk
from support import EXAMPLES, ROOT, four_bar, turn, z

SAMPLES = ROOT / "tests" / "samples" / "format-1"
FAMILY, NEEDLE = SAMPLES / "family.json", EXAMPLES / "button-needle.toml"
LOADED = {"unit": "mm", "loads": {"work": {"link": "rocker", "torque": 2}}}


def slotted(up=1):
    """The four-bar of `four_bar`, with its crank pin in a slot."""
    fixed = four_bar(up=up)
    return attrs.evolve(
        fixed,
        links={**fixed.links, "crank": {"O": (0, 0)}, "pin": {"A": (0, 0)}},
        slides={"slot": {"guide": "crank", "slider": "pin"}},
        adjustments={"throw": {"slide": "slot", "value": 20, "range": (5, 75)}},
        **LOADED,
    )


@pytest.mark.parametrize("up", [1, -1])
def test_an_analysis_at_a_setting_keeps_the_assembly_mode(up):
    found = mw.analyze(slotted(up), 36, setting={"throw": 12})
    points = walk(four_bar(12, up=up), found.motion.drive)[0]
    assert z(found.motion.point("B")) == pytest.approx(points["B"])
    (rocker,) = (each for each in found.outputs if each.name == "rocker")
    limits = np.degrees(np.arccos((60**2 + 50**2 - np.array([58, 82]) ** 2) / (2 * 60 * 50)))
    assert rocker.greatest.value - rocker.least.value == pytest.approx(np.ptp(limits))


def test_forces_at_a_setting_are_those_of_the_frozen_mechanism():
    found = mw.forces(slotted(), 36, setting={"throw": 12})
    fixed = mw.forces(attrs.evolve(four_bar(12), **LOADED), 36)
    assert found.drive_effort == pytest.approx(fixed.drive_effort)
    assert found.pins["B"]["rocker"] == pytest.approx(fixed.pins["B"]["rocker"])


def test_sensitivities_at_a_setting_are_finite_differences():
    found = mw.tolerances(slotted(), 12, outputs="rocker", samples=0, setting={"throw": 12})
    short, long = (walk(four_bar(12, 70 + d), found.drive)[1]["rocker"] for d in (-1e-5, 1e-5))
    (name,) = (each.name for each in found.dimensions if each.value == 70)
    expected = np.angle(long / short, deg=True) / 2e-5
    assert found.bands[0].effects[name] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("call", [mw.analyze, mw.forces, mw.tolerances])
@pytest.mark.parametrize(("sample", "index"), [("family", 0), ("variator", 3), ("extremes", 2)])
def test_a_run_gives_its_settings(call, sample, index):
    design = mw.load(SAMPLES / f"{sample}.json").best
    heavy = attrs.evolve(design.mechanism, masses={"crank": {"mass": 1}})
    motion = call(attrs.evolve(design, mechanism=heavy), 9, setting=index).motion
    run = design.runs[index]
    if call is mw.tolerances:  # a design's bands are those over its target
        assert motion.drive == pytest.approx(np.linspace(min(run.drive), max(run.drive), 9))
    fixed, gained = frozen(design.mechanism, run.settings)
    for name, places in walk(fixed, motion.drive + gained)[0].items():
        assert z(motion.point(name)) == pytest.approx(places, abs=1e-7)


def test_a_design_with_named_values_or_none_is_analyzed_over_its_cycle():
    design = mw.load(FAMILY).best
    assert mw.analyze(design, 4).to_data() == mw.analyze(design.mechanism, 4).to_data()
    found = mw.analyze(design, 4, setting={"regulator": 2})
    assert found.mechanism.adjustments["regulator"].value == 2
    assert turn(np.diff(found.motion.drive)) == pytest.approx(1j)


@pytest.mark.parametrize(
    ("given", "setting", "words"),
    [
        (slotted(), {"thro": 9}, 'setting: unknown adjustment "thro". Did you mean "throw"'),
        (slotted(), {"throw": 4}, 'setting: "throw" must be from 5 to 75, not 4'),
        (slotted(), {"throw": 60}, "setting: at this setting it cannot be assembled"),
        (slotted(), {"throw": "9"}, "setting.throw: "),
        (slotted(), {"throw": np.nan}, "setting.throw: "),
        (slotted(), "throw=9", "setting: expected adjustments' values"),
        (slotted(), 0, "setting: a number picks a run"),
        (four_bar(), {"throw": 9}, "setting: the mechanism has no adjustments"),
        ("result", 0, "setting: the mechanism has no adjustments"),
        ("family", 3, "setting: there is no such run: the design has 3"),
        ("family", -1, "setting: it must be 0 or more"),
        ("family", True, "setting: "),
    ],
)
def test_a_bad_setting_is_refused(given, setting, words):
    given = mw.load(SAMPLES / f"{given}.json").best if isinstance(given, str) else given
    for call in (mw.analyze, mw.forces, mw.tolerances):
        with pytest.raises(mw.InputError) as error:
            call(given, setting=setting)
        assert str(error.value).startswith(words)


@pytest.mark.parametrize("command", ["analyze", "forces", "tolerances"])
def test_the_commands_say_which_setting_they_used(command, invoke, tmp_path):
    mw.save(slotted(), path := tmp_path / "slotted.toml")
    assert "Setting: throw = 20 mm." in invoke(command, path).stdout
    assert "Setting: throw = 12 mm." in invoke(command, path, "--setting", "throw=12").stdout
    done = invoke(command, path, "--setting", "throw = 12", "--json", "--steps", 4)

    assert len(json.loads(done.stdout)["drive"]) == 4


def test_the_commands_take_several_values_a_run_and_another_assembly(invoke, tmp_path):
    done = invoke("analyze", NEEDLE, "--setting", "throw=12", "--setting", "shift=118")
    assert "Setting: throw = 12 mm, shift = 118 mm." in done.stdout
    done = invoke("analyze", FAMILY, "--setting", 2)
    assert "regulator = 3.94102 mm" in done.stdout

    assert "from 180.67° to 241.57°" in invoke("tolerances", FAMILY, "--setting", 2).stdout
    mw.save(slotted(), path := tmp_path / "slotted.toml")
    done = invoke("analyze", path, "--setting", "throw=12", "--assembly", 2, "--json")
    data = json.loads(done.stdout)
    expected = walk(four_bar(12, up=-1), data["drive"])[0]["B"]
    assert z(data["points"]["B"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("path", "texts", "words"),
    [
        (NEEDLE, ["trow=12"], 'unknown adjustment "trow"'),
        (NEEDLE, ["throw=50"], "from 10 to 45, not 50"),
        (NEEDLE, ["throw=wide"], "write it as"),
        (NEEDLE, ["1"], "this is a single mechanism"),
        (FAMILY, ["4"], "the design has 3"),
        (FAMILY, ["0"], "from 1"),
        (FAMILY, ["1.5"], "write it as"),
        (FAMILY, ["1", "regulator=2"], "cannot go with another setting"),
        (EXAMPLES / "hoecken.toml", ["throw=1"], "no adjustments"),
    ],
)
def test_the_commands_refuse_a_bad_setting(path, texts, words, invoke):
    for command in ("analyze", "forces", "tolerances"):
        done = invoke(command, path, *(f"--setting={text}" for text in texts))
        assert done.returncode == 2
        assert f"{path.name}: --setting: " in done.stderr and words in done.stderr
