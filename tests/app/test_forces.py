import json

import attrs
import numpy as np
import pytest

import mechwright as mw

from chains import drawn_triad
from support import EXAMPLES, awkward, cranked, slider_crank, turn, z

OMEGA = 600 * np.pi / 30


def test_a_lone_crank_under_its_weight_and_inertia():
    mass = {"crank": {"mass": 2, "centre": (10, 0), "inertia": 500}}
    found = mw.forces(cranked({}, {}, unit="mm", masses=mass, gravity=(0, -9.81)), 8, speed=600)
    way = turn(found.motion.drive)
    assert found.drive_effort == pytest.approx(2 * 9.81 * 0.01 * way.real)
    on_crank = 2 * (9.81j - OMEGA**2 * 0.01 * way)
    assert z(found.pins["O"]["crank"]) == pytest.approx(on_crank)
    assert z(found.pins["O"]["frame"]) == pytest.approx(-on_crank)
    assert z(found.shaking[:, :2]) == pytest.approx(-on_crank)


def test_an_engine_by_the_textbook_formulas():
    engine = slider_crank(
        unit="mm",
        masses={"block": {"mass": 0.5}},
        loads={"gas": {"point": "B", "link": "block", "force": (-1000, 0)}},
        drive={"link": "crank", "speed": 600},
    )
    found = mw.forces(engine, 24)
    crank = np.radians(found.motion.drive)
    lean, n = np.arcsin(np.sin(crank) / 3.5), 3.5
    bend = (n**2 * np.cos(2 * crank) + np.sin(crank) ** 4) / (n**2 - np.sin(crank) ** 2) ** 1.5
    push = 1000 - 0.5 * OMEGA**2 * 0.02 * (np.cos(crank) + bend)
    assert found.drive_effort == pytest.approx(-push * 0.02 * np.sin(crank + lean) / np.cos(lean))
    assert np.hypot(*found.pins["A"]["rod"].T) == pytest.approx(abs(push) / np.cos(lean))
    assert found.slides["way"][:, 0] == pytest.approx(push * np.tan(lean))
    assert found.peaks[0].mean == pytest.approx(0, abs=1e-9)


def weighed(mechanism):
    rng = np.random.default_rng(1)
    masses = {
        link: {"mass": rng.uniform(0.1, 1), "centre": rng.normal(size=2) * 9, "inertia": 300}
        for link in mechanism.links
    }
    load = {
        "point": "U",
        "force": (30, -20),
        "torque": 0.4,
        "profile": [(10, 0), (99, 1), (300, 0)],
    }
    return attrs.evolve(mechanism, unit="mm", masses=masses, gravity=(1, -9), loads={"work": load})


MACHINES = {name: m for name, m in awkward().items() if name != "PRP"} | {
    kind: drawn_triad(kind, 9, 0.5) for kind in ("a", "b", "c", "rods")
}


@pytest.mark.parametrize("name", MACHINES)
def test_every_link_obeys_newton_and_the_power_balances(name):
    mechanism = weighed(MACHINES[name])
    found = mw.forces(mechanism, 12, speed=600)
    motion, (load,) = found.motion, mechanism.loads.values()
    assert found.power_balance < 1e-6
    step = 0.02
    runs = [mw.simulate(mechanism, drive=motion.drive + k * step) for k in (-1, 0, 1)]
    factor = np.interp(motion.drive, *np.transpose(load.profile))
    for link, mass in mechanism.masses.items():
        if link == "frame":
            continue
        turns = [turn(run.angle(link)) for run in runs]
        places = [z(r.origin(link)) + t * z(mass.centre) for r, t in zip(runs, turns, strict=True)]
        scale = (OMEGA / np.radians(step)) ** 2
        pushes = [(motion.point(p), z(on[link]), 0) for p, on in found.pins.items() if link in on]
        for key, slide in mechanism.slides.items():
            sign = (link == slide.slider) - (link == slide.guide)
            normal, couple = sign * found.slides[key].T
            across = 1j * turn(motion.angle(slide.slider))
            pushes.append((motion.origin(slide.slider), normal * across, couple))
        if "U" in mechanism.links[link]:
            pushes.append((motion.point("U"), factor * z(load.force), factor * load.torque))
        force = sum(f for _, f, _ in pushes) + mass.mass * z(mechanism.gravity)
        moment = sum(((z(p) - places[1]).conj() * f).imag / 1e3 + c for p, f, c in pushes)
        moment = moment + found.drive_effort * (link == "crank")
        acceleration = (places[0] - 2 * places[1] + places[2]) * scale / 1e3
        spin = np.angle(turns[0] * turns[2] / turns[1] ** 2) * scale
        assert force == pytest.approx(mass.mass * acceleration, abs=2e-3)
        assert moment == pytest.approx(mass.inertia / 1e6 * spin, abs=1e-4)


def test_the_power_balance_notices_wrong_forces(monkeypatch):
    from mechwright.engine import Rates

    monkeypatch.setattr(Rates, "acceleration", lambda self, link, arm: 0 * arm)
    assert mw.forces(EXAMPLES / "overlock-a.toml").power_balance > 0.1


def test_a_sliding_drive_and_an_adjustment_give_what_holds_them():
    jack = slider_crank(
        unit="cm",
        drive={"slide": "way", "start": 70, "range": (60, 80), "speed": 5},
        assembly={"A": (0, 20)},
        loads={"spring": {"link": "crank", "torque": 3}},
    )
    found = mw.forces(jack, 5)
    assert found.drive_effort == pytest.approx(-3 * found.motion.angular_velocity("crank") * 100)
    assert found.power_balance < 1e-6
    lever = cranked(
        {"lever": {"C": (0, 0), "D": (250, 0)}},
        {},
        unit="mm",
        adjustments={"set": {"link": "lever", "value": 60}},
        loads={"weight": {"point": "D", "force": (0, -8)}},
    )
    assert mw.forces(lever, 2).holding["set"] == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"loads": {"x": {"link": "frame", "torque": 1}}}, "on the frame"),
        ({"masses": {}}, "no masses and no loads"),
        ({"unit": ""}, "unit: forces need the unit"),
        ({"unit": "furlong"}, "unknown unit of length"),
        ({"masses": {"rood": {"mass": 1}}}, 'masses: unknown link "rood". Did you mean "rod"'),
        ({"masses": {"rod": {"mass": -1}}}, "masses.rod.mass: it must be at least 0"),
        ({"loads": {"x": {"point": "B", "force": (1, 0)}}}, 'loads.x: say which "link"'),
        ({"loads": {"x": {"link": "rod", "force": (1, 0)}}}, 'with its "point"'),
        ({"loads": {"x": {"link": "rod", "point": "O", "force": (1, 0)}}}, "point of that link"),
        ({"loads": {"x": {"link": "rod", "profile": [(9, 1), (3, 1)]}}}, "must not fall"),
    ],
)
def test_bad_masses_and_loads_are_refused(keys, message):
    with pytest.raises(mw.InputError, match=message):
        mw.forces(slider_crank(**{"unit": "mm", "masses": {"rod": {"mass": 1}}} | keys))


def test_the_command_and_its_page(tmp_path, invoke):
    path, page = EXAMPLES / "overlock-a.toml", tmp_path / "forces.html"
    data = json.loads(invoke("forces", path, "--speed", 3000, "--steps", 4, "--json").stdout)
    assert data["drive_effort"] == pytest.approx(mw.forces(path, 4, speed=3000).drive_effort)
    done = invoke("forces", path, "--report", page)
    peak = f"{mw.forces(path).peaks[0].greatest.value:.4g}"
    assert peak in done.stdout
    assert peak in page.read_text("utf-8")
    mw.save(mw.load(path), tmp_path / "again.toml")
    assert mw.load(tmp_path / "again.toml") == mw.load(path)
