"""Cyclograms and machines for the tests, and checks that use none of the product's equations."""

import tomllib

import numpy as np

import mechwright as mw

from support import EXAMPLES

# Ualiev and Dzhomartov's least angles, and their ties as (mechanism, phases) − (mechanism, phases).
LEAST = {
    "sley": [0, 60, 60, 0],
    "returner": [60, 70, 0],
    "picking": [70, 0, 2, 10, 60],
    "compensator": [60, 3, 30, 60, 50, 0, 30, 0],
    "lifter": [0, 70, 0, 60, 0],
}
TIES = [
    ("returner", 1, "sley", 1, 1),
    ("picking", 2, "sley", 3, 0.5),
    ("picking", 2, "returner", 2, 9),
    ("lifter", 2, "picking", 1, 0.5),
    ("lifter", 2, "compensator", 3, 4),
    ("picking", 2, "compensator", 4, 5),
]


def loom(*without):
    """The example's keys, to be edited. It has no sweep."""
    keys = tomllib.loads((EXAMPLES / "loom.toml").read_text("utf-8"))
    return {key: value for key, value in keys.items() if key not in ("sweep", *without)}


def solved(keys, **more):
    return mw.solve(mw.Problem.from_data({"task": "cyclogram"} | keys | more))


def table(result, name):
    """A listing, by label and column."""
    [listing] = (each for each in result.listings if each.name == name)
    labels = listing.labels or range(len(listing.rows))
    return {
        label: dict(zip(listing.columns, row, strict=True))
        for label, row in zip(labels, listing.rows, strict=True)
    }


def assert_keeps_the_papers_limits(angles):
    assert list(angles) == list(LEAST)
    for name, least in LEAST.items():
        assert abs(sum(angles[name]) - 360) < 1e-8
        assert (np.array(angles[name]) >= np.array(least) - 1e-8).all()
    for later, j, earlier, k, gap in TIES:
        assert sum(angles[later][:j]) - sum(angles[earlier][:k]) >= gap - 1e-8


def there_and_back(out=90, back=90, move=30, **keys):
    """A mechanism that rises, returns and dwells."""
    phases = [
        {"name": "out", "angle": out, "move": move},
        {"name": "back", "angle": back, "move": -move},
        {"name": "dwell"},
    ]
    return {"phases": phases} | keys


def shaft(stiffness=2e4, damping=4.0, law="cycloidal", **dynamics):
    """An evenly turning motor, one elastic shaft, and an arm that its cam swings."""
    spring = {"between": ["motor", "cam"], "stiffness": stiffness, "damping": damping}
    return {
        "speed": 300,
        "mechanisms": {"arm": there_and_back(swings=True, law=law)},
        "dynamics": {
            "motor": {"on": "motor"},
            "inertias": {"motor": 1, "cam": 0.1},
            "springs": {"shaft": spring},
            "outputs": {"arm": {"on": "cam", "row": "arm", "inertia": 0.1}},
        }
        | dynamics,
    }


def tunable():
    """A sprung mass of 15 cycles a turn, behind a rise of 40° to 85°."""
    spring = {"between": ["tappet", "valve"], "stiffness": (15 * 2 * np.pi) ** 2, "damping": 2}
    phases = [{"angle": {"now": 60, "least": 40, "most": 85}, "move": 10}, {"angle": 120}]
    return {
        "speed": 60,
        "mechanisms": {"cam": {"law": "cycloidal", "phases": [*phases, {"move": -10}]}},
        "dynamics": {
            "motor": {"on": "shaft"},
            "inertias": {"shaft": 1},
            "masses": {"valve": 1},
            "springs": {"stem": spring},
            "outputs": {"tappet": {"on": "shaft", "row": "cam"}},
        },
    }


def cycloids(angle, start, out, back, move):
    """The lift of a cycloidal rise and return, and its two derivatives, in radians."""
    x = (angle - np.radians(start)) % (2 * np.pi)
    out, back, move = np.radians([out, back, move])
    if x >= out + back:
        return 0.0, 0.0, 0.0
    k, span, base, rise = (
        (x / out, out, 0, move) if x < out else ((x - out) / back, back, move, -move)
    )
    sin, cos = np.sin(2 * np.pi * k), np.cos(2 * np.pi * k)
    return (
        base + rise * (k - sin / 2 / np.pi),
        rise * (1 - cos) / span,
        rise * 2 * np.pi * sin / span**2,
    )


def loom_equations(dynamics, sley):
    """The paper's equations (7), corrected, for a cycloidal sley. They give the halves' too."""
    j0, j1, j2, j3, j4 = dynamics["inertias"].values()
    (c1, b1), (c2, b2), (c3, b3), (c4, b4), (c5, b5) = (
        (spring["stiffness"], spring["damping"]) for spring in dynamics["springs"].values()
    )
    j5, ratio = dynamics["outputs"]["left"]["inertia"], dynamics["springs"]["belt"]["ratio"]
    rpm, torque = np.array(dynamics["motor"]["curve"]).T
    beat, drag = (dynamics["loads"][name]["torque"] for name in ("left_beat", "boxes"))

    def equations(_, y):
        p0, p1, p2, p3, p4, w0, w1, w2, w3, w4 = y
        (p5, d5, e5), (p6, d6, e6) = cycloids(p2, *sley), cycloids(p3, *sley)
        m1 = c1 * (ratio * p0 - p1) + b1 * (ratio * w0 - w1)
        m2, m3 = c2 * (p1 - p2) + b2 * (w1 - w2), c3 * (p2 - p3) + b3 * (w2 - w3)
        m4, m5 = c4 * (p3 - p4) + b4 * (w3 - w4), c5 * (p5 - p6) + b5 * (d5 * w2 - d6 * w3)
        cloth5, cloth6 = (beat * max(np.degrees(p) - 21, 0) / 3 for p in (p5, p6))
        a0 = (np.interp(w0 * 30 / np.pi, rpm, torque) - ratio * m1) / j0
        a2 = (m2 - m3 + (cloth5 - m5 - j5 * e5 * w2**2) * d5) / (j2 + j5 * d5**2)
        a3 = (m3 - m4 + (cloth6 + m5 - j5 * e6 * w3**2) * d6) / (j3 + j5 * d6**2)
        rates = [w0, w1, w2, w3, w4, a0, (m1 - m2) / j1, a2, a3, (m4 + drag) / j4]
        return rates, (e5 * w2**2 + d5 * a2, e6 * w3**2 + d6 * a3)

    return equations
