"""Cams whose law belongs to the output of a linkage."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mechwright as mw

from cams import best, cam, distance, law_of, lowered, solved
from support import EXAMPLES, four_bar, slider_crank, turn, z

RAM = mw.load(EXAMPLES / "bookbinding-ram.toml")
ANGLES = np.arange(3.0, 360, 7)


def as_built():
    keys = RAM.to_data()
    keys["follower"] |= {"arm": 313, "roller": 45, "outer_radius": 94}
    keys["linkage"]["dimensions"] = {}
    for phase in keys["phase"][::2]:
        phase["law"] = "3-4-5"
    return mw.solve(mw.Problem.from_data(keys, RAM.source)).designs[0]


def test_the_ram_as_built_has_the_papers_geometry():
    follower = as_built().details["follower"]
    found = [follower[k] for k in ("centre_distance", "swing", "start_angle", "base_radius")]
    assert found == pytest.approx([328.7, 4.13, 20.74, 71.5], rel=2e-3)


def test_the_ram_is_improved_within_the_papers_limits():
    design = mw.solve(RAM).designs[0]
    follower, lever = design.details["follower"], design.mechanism.distance("lever", "P", "A")
    assert 200 <= lever <= 300
    assert follower["centre_distance"] == pytest.approx(np.hypot(525 - lever, 180))
    assert follower["swing"] == pytest.approx(2 * np.degrees(np.arcsin(9 / lever)))
    assert follower["arm"] + follower["roller"] <= 400
    braking = -15e-3 * (55 * np.pi / 30) ** 2 * law_of(design, np.arange(0, 360, 0.01), 2).min()
    assert braking <= 0.4 * 147
    assert design.metrics["contact_stress"] < 0.8 * as_built().metrics["contact_stress"]


def test_the_ram_is_sped_up():
    problem = mw.load(EXAMPLES / "bookbinding-faster.toml")
    keys = {key: value for key, value in problem.to_data().items() if key != "sweep"}
    design = mw.solve(mw.Problem.from_data(keys, problem.source)).designs[0]
    assert design.details["phases"][0]["angle"] < 60
    assert design.metrics["contact_stress"] <= 3.62


PUSHED = slider_crank(5, drive={"slide": "way", "start": 60}, assembly={"A": (0, 20)})
OVERLOCK = attrs.evolve(mw.load(EXAMPLES / "overlock-c.toml"), loads={}, masses={})
TRAINS = {
    "rocker": ("swinging-roller", 9, four_bar(start=70), {"link": "rocker"}),
    "point": ("swinging-roller", 9, four_bar(start=80), {"point": "P", "along": 150}),
    "slide": (
        "swinging-roller",
        8,
        slider_crank(drive={"link": "crank", "start": 90}),
        {"slide": "way"},
    ),
    "pushed": ("sliding-roller", 30, PUSHED, {"link": "crank"}),
}


def output(design, drive, keys):
    motion = mw.simulate(design.mechanism, drive=drive)
    if "point" in keys:
        return (z(motion.point(keys["point"])) / turn(keys["along"])).real
    return motion.angle(keys["link"]) if "link" in keys else motion.travel(keys["slide"])


@pytest.mark.parametrize("way", ["cw", "ccw"])
@pytest.mark.parametrize("name", TRAINS)
def test_the_exported_cam_gives_the_output_its_law(name, way, tmp_path):
    kind, move, mechanism, keys = TRAINS[name]
    linkage = {"mechanism": mechanism, "start_lift": move / 3, **keys}
    result = solved(cam(kind, {"cam_turns": way}, move, linkage=linkage))
    design, start = result.designs[0], mechanism.drive.start
    outline = z(mw.export(result, tmp_path / "cam.csv").curves["profile"])
    follower, link = design.details["follower"], mechanism.ends(mechanism.drive)[1]
    spin = turn(ANGLES * (1 if way == "ccw" else -1))

    def touches(drive):
        motion = mw.simulate(mechanism, drive=drive)
        roller = z(motion.origin(link)) + turn(motion.angle(link)) * z(follower["tip"])
        return distance((roller - z(follower["axis"])) / spin, outline) < follower["roller"]

    up = np.sign(np.diff(output(design, [start, start + 1], keys))) * np.ones(len(ANGLES))
    reach = 30 if kind == "swinging-roller" else 9
    drive = lowered(touches, start + reach * up, start - reach * up)
    lift = output(design, drive, keys) - output(design, [start], keys) + move / 3
    assert lift == pytest.approx(law_of(design, ANGLES), abs=5e-3)


def test_the_shaft_supplies_the_energy_of_the_links_masses_and_loads():
    mechanism = attrs.evolve(
        four_bar(start=70),
        unit="mm",
        masses={"coupler": {"mass": 2, "centre": (35, 20), "inertia": 900}},
        gravity=(0, -9.81),
        loads={"work": {"link": "rocker", "torque": -0.3}},
    )
    linkage, load = {"mechanism": mechanism, "link": "rocker"}, {"speed": 300, "inertia": 0.002}
    design = best(cam("swinging-roller", {"closure": "groove"}, 9, linkage=linkage, load=load))
    angles, fine = np.linspace(0, 360, 3601), np.linspace(69, 110, 200_001)
    rocker = mw.simulate(mechanism, drive=fine).angle("rocker")
    lift = law_of(design, angles)
    motion = mw.simulate(
        mechanism, drive=np.interp(np.interp(70, fine, rocker) + lift, rocker, fine)
    )
    step = 60 / 300 / 3600
    centre, turned = z(motion.point("P")) / 1e3, np.radians(motion.angle("coupler"))
    speeds = (abs(np.gradient(each, step)) ** 2 for each in (centre, turned, np.radians(lift)))
    energy = np.array([2, 900e-6, 0.002]) @ list(speeds) / 2
    energy += 2 * 9.81 * centre.imag + 0.3 * np.radians(lift)
    torque = np.gradient(energy, np.radians(angles))[3:-3]
    assert design.metrics["shaft_torque"] == pytest.approx(abs(torque).max(), rel=1e-3)


def test_a_triad_carries_the_law():
    start, tooth = OVERLOCK.drive.start, {"point": "P", "along": 0}
    design = best(cam("swinging-roller", move=0.3, linkage={"mechanism": OVERLOCK, **tooth}))
    way = np.sign(np.diff(output(design, [start, start + 1], tooth))).item()
    ends = output(design, [start, start + way * design.details["follower"]["swing"]], tooth)
    assert np.diff(ends) == pytest.approx(0.3)


@given(st.floats(-180, 180), st.floats(-500, 500))
def test_moving_and_turning_the_linkage_changes_nothing(angle, shift):
    def metrics(angle, shift):
        own = four_bar(start=70 + angle)
        places = {"O": 0, "C": 60, "K": -90 - 120j, "B": 60 + 50j}
        moved = {k: (w := v * turn(angle) + shift, (w.real, w.imag))[1] for k, v in places.items()}
        own = attrs.evolve(own, assembly={"B": moved.pop("B")}, links={**own.links, "frame": moved})
        keys = cam(
            "swinging-roller", move=9, linkage={"mechanism": own, "link": "rocker", "cam_axis": "K"}
        )
        del keys["follower"]["centre_distance"]
        return best(keys).metrics

    assert metrics(angle, shift) == pytest.approx(metrics(0, 0), rel=1e-6)


def test_a_dimension_is_searched_until_the_linkage_reaches():
    linkage = {"mechanism": four_bar(start=70), "link": "rocker"}
    with pytest.raises(mw.NoDesignError, match=r"whole stroke: it gives 48\.4 of 52°"):
        solved(cam("swinging-roller", move=52, linkage=linkage))
    linkage["dimensions"] = {"crank O-A": [15, 45]}
    sizes = {"arm": [40, 200], "base_radius": [40, 90]}
    design = best(cam("swinging-roller", sizes, 52, linkage=linkage))
    drive = np.linspace(70, 70 + design.details["follower"]["swing"], 500)
    motion = mw.simulate(design.mechanism, drive=drive)
    assert np.ptp(motion.angle("rocker")) == pytest.approx(52)
    assert motion.transmission_angle.min() >= 30


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "linkage: name the output"),
        ({"link": "roker"}, 'linkage.link: unknown moving link "roker"'),
        ({"point": "P"}, '"along"'),
        ({"link": "rocker", "cam_axis": "P"}, "linkage.cam_axis: unknown point of the frame"),
        ({"link": "rocker", "cam_axis": "C"}, "follower.centre_distance: it follows from"),
        ({"link": "rocker", "cam_axis": "O"}, "the follower's own pivot"),
        ({"link": "rocker", "start_lift": 99}, "start_lift: it must lie within the stroke"),
        ({"link": "rocker", "dimensions": {"crank OA": 5}}, 'Did you mean "crank O-A"'),
        ({"link": "rocker", "dimensions": {"frame C x": {"follows": "x"}}}, "it must follow"),
        ({"mechanism": slider_crank(), "slide": "way"}, "its output stands still"),
        ({"mechanism": PUSHED, "link": "crank"}, "the linkage's drive, which slides"),
    ],
)
def test_bad_input_is_named(keys, message):
    with pytest.raises(mw.InputError, match=message):
        solved(cam("swinging-roller", linkage={"mechanism": four_bar(start=70)} | keys))


def test_the_drives_range_may_be_used_to_its_end_and_no_further():
    def swing(end):
        mechanism = attrs.evolve(
            four_bar(), drive={"link": "crank", "start": 70, "range": (70, end)}
        )
        keys = cam("swinging-roller", linkage={"mechanism": mechanism, "link": "crank"})
        return best(keys).details["follower"]["swing"]

    assert swing(90) == pytest.approx(20)
    with pytest.raises(mw.NoDesignError, match=r"it gives 19\.9 of 20°"):
        swing(89.9)
