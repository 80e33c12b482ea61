"""Cam problems for the tests, and checks that use none of the product's cam code."""

import numpy as np
from numpy.polynomial import Polynomial

import mechwright as mw

from support import turn

ORIGINAL = {"arm": 165, "roller": 30, "outer_radius": 130}
FOLLOWERS = {
    "swinging-roller": {"centre_distance": 150, "arm": 120, "roller": 15, "base_radius": 55},
    "sliding-roller": {"offset": 12, "roller": 15, "base_radius": 45},
    "swinging-flat": {"centre_distance": 160, "offset": 10, "outer_radius": 100},
    "sliding-flat": {"offset": 5, "outer_radius": 110},
}


def solved(keys):
    return mw.solve(mw.Problem.from_data(keys))


def best(keys):
    return solved(keys).designs[0]


def cam(kind="sliding-roller", follower=None, move=None, **keys):
    """Two rises and a return, by three polynomial laws. It starts part of the way up."""
    move = move or {"swinging-roller": 20, "swinging-flat": 8}.get(kind, 18)
    phases = [
        {"angle": 75, "move": 0.5 * move, "law": "3-4-5"},
        {"angle": 30},
        {"angle": 125, "move": -move, "law": "polynomial-9", "parameters": [0.3, 0.5, -0.2, 0.1]},
        {"angle": 110, "move": 0.5 * move, "law": "4-5-6-7"},
        {"angle": 20},
    ]
    own = {"kind": kind, **FOLLOWERS[kind], **(follower or {})}
    return {"task": "cam", "follower": own, "phase": phases} | keys


def law_of(design, angles, order=0, beyond=0):
    """The lift above the lowest, or its derivative by the cam's radians, in the file's units.

    With `beyond`, each angle's own phase is taken so many degrees further.
    """
    phases, found = design.details["phases"], np.zeros(np.shape(angles))
    levels = np.cumsum([0] + [phase["move"] for phase in phases])
    start, angles = 0, np.asarray(angles) % 360
    for phase, level in zip(phases, levels - levels.min(), strict=False):
        span = phase["angle"]
        law = level + phase["move"] * Polynomial(phase.get("coefficients", [0]))
        values = law.deriv(order)((angles + beyond - start) / span) / np.radians(span) ** order
        found, start = np.where(angles >= start, values, found), start + span
    return found


def by_the_paper(design, load, steps=36_000):
    """A swinging roller's figures at each step. The curvature is that of three near points."""
    own, angles = design.details["follower"], np.arange(steps) * 360 / steps
    apart, arm, roller = own["centre_distance"], own["arm"], own["roller"]
    lift, speed, acceleration = (np.radians(law_of(design, angles, k)) for k in range(3))
    s = 1 if own["rise_turns"] == "against-cam" else -1
    top = (apart**2 + arm**2 - (own["outer_radius"] + roller) ** 2) / (2 * apart * arm)
    psi = np.arccos(top) - lift.max() + lift
    pressure = np.arctan((arm * (1 + s * speed) - apart * np.cos(psi)) / (apart * np.sin(psi)))
    near = np.array([[-0.02], [0], [0.02]])
    swung = psi - lift + np.radians([law_of(design, angles, 0, each) for each in near])
    pitch = (apart - arm * np.exp(-1j * s * swung)) * turn(-angles - near)
    before, after = np.diff(pitch, axis=0)
    bend = 2 * (after.conj() * before).imag / abs(before * after * (before + after))
    inertia = 1e3 * load.get("inertia", 0) * (load.get("speed", 0) * np.pi / 30) ** 2
    moment = 1e3 * load.get("torque", 0) + inertia * acceleration
    if "spring_margin" in load:
        rate = (-acceleration[lift > 1e-6] / lift[lift > 1e-6]).max()
        moment += inertia * (load["spring_margin"] * lift.max() + lift) * rate
    force = moment / (arm * np.cos(pressure))
    stress = np.sqrt(abs(force) / (roller * (1 - np.sign(force) * roller * bend)))
    return {
        "contact_stress": stress,
        "wear": abs(force) * stress,
        "pressure_angle": abs(np.degrees(pressure)),
        "force": abs(force),
        "shaft_torque": abs(moment * speed) / 1e3,
        "base_radius": abs(pitch[1]) - roller,
        "speed": speed,
    }


def distance(points, outline):
    """Return the distance from each point to the nearest side of a closed outline."""
    offsets, sides = np.asarray(points)[..., None] - outline, np.roll(outline, -1) - outline
    return abs(offsets - np.clip((offsets / sides).real, 0, 1) * sides).min(axis=-1)


def lowered(touches, high, low):
    """Return where a follower first touches, as it comes down from `high`, for each cam angle."""
    for _ in range(3):
        steps = np.linspace(high, low, 60)
        first = np.array([touches(step) for step in steps]).argmax(axis=0)
        assert first.all()
        columns = np.arange(len(first))
        high, low = steps[first - 1, columns], steps[first, columns]
    return (high + low) / 2


def rolled(outline, follower, angles):
    """The arm's angle or the height of a follower that rests on the outline, at each cam angle."""
    way = 1 if follower["cam_turns"] == "ccw" else -1
    spin, ones = turn(way * np.asarray(angles)), np.ones(len(angles))
    roller, offset = follower.get("roller"), follower.get("offset")
    if follower["kind"] == "sliding-flat":
        return (spin[:, None] * outline).imag.max(axis=1)
    if follower["kind"] == "sliding-roller":
        top = 1.1 * (abs(outline).max() + roller) * ones
        return lowered(lambda y: distance((way * offset + 1j * y) / spin, outline) < roller, top, 0)
    side = way * (1 if follower["rise_turns"] == "against-cam" else -1)  # 1 above the x axis
    pivot = follower["centre_distance"]

    def touches(angle):
        along = -turn(-side * angle)
        if roller:
            return distance((pivot + follower["arm"] * along) / spin, outline) < roller
        height = side * ((pivot - spin[:, None] * outline) / along[:, None]).imag
        return height.max(axis=1) > -offset

    return lowered(touches, 89 * ones, 0)
