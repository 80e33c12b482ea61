"""Mechanisms for the tests, and checks that use none of the product's kinematics."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

import mechwright as mw
from mechwright.core import GROUP
from mechwright.plugins.groups.general import AnyGroup

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
PROBLEMS = ROOT / "benchmarks" / "problems"

NUMERICAL = mw.Registry(path=[])
NUMERICAL.register(GROUP, "any", AnyGroup)


def z(pairs):
    pairs = np.asarray(pairs, float)
    return pairs[..., 0] + 1j * pairs[..., 1]


def turn(degrees):
    return np.exp(1j * np.radians(degrees))


def command(*arguments):
    return [sys.executable, "-m", "mechwright", *map(str, arguments)]


def cli(*arguments, env=None):
    env = os.environ | {"COLUMNS": "120"} | (env or {})
    done = subprocess.run(command(*arguments), capture_output=True, text=True, env=env)
    assert "Traceback" not in done.stderr
    return done


def install(folder, distribution, entry_points, source=""):
    """A distribution of one module, with only the files that discovery reads."""
    info = folder / f"{distribution}-1.0.dist-info"
    info.mkdir()
    (info / "entry_points.txt").write_text(entry_points)
    (folder / f"{distribution}.py").write_text(source)


def pip_install(project, site):
    """Install a project into a folder of its own, and give the variables that put it in reach."""
    command = [sys.executable, "-m", "pip", "install", project]
    done = subprocess.run(command, env=os.environ | apart(site), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return apart(site)


def apart(site):
    """With these variables pip fetches nothing, and leaves this environment as it is."""
    pip = {"PIP_TARGET": str(site), "PIP_NO_DEPS": "1", "PIP_NO_BUILD_ISOLATION": "0"}
    return pip | {"PYTHONPATH": str(site)}


def four_bar(crank=20, coupler=70, rocker=50, frame=60, *, start=0, up=1):
    return mw.Mechanism(
        links={
            "frame": {"O": (0, 0), "C": (frame, 0)},
            "crank": {"O": (0, 0), "A": (crank, 0)},
            "coupler": {"A": (0, 0), "B": (coupler, 0), "P": (coupler / 2, 20)},
            "rocker": {"C": (0, 0), "B": (rocker, 0)},
        },
        drive={"link": "crank", "start": start},
        assembly={"B": (frame, up * rocker)},
    )


def cranked(links, slides, **keys):
    """A mechanism with the crank OA, 20 long, and the fixed pin C, 50 below O."""
    base = {"frame": {"O": (0, 0), "C": (0, -50)}, "crank": {"O": (0, 0), "A": (20, 0)}}
    return mw.Mechanism(links=base | links, slides=slides, **{"drive": {"link": "crank"}} | keys)


def slider_crank(offset=0, **keys):
    return cranked(
        {"rod": {"A": (0, 0), "B": (70, 0)}, "block": {"B": (0, 0)}},
        {"way": {"guide": "frame", "slider": "block", "through": (0, offset)}},
        **{"assembly": {"B": (90, offset)}} | keys,
    )


def awkward():
    """Each dyad with offsets, slanted and moving guides, and pins away from the links' origins."""

    def slide(guide, slider, angle):
        return {"guide": guide, "slider": slider, "through": (3, -4), "angle": angle}

    a, b = {"A": (2, 3), "T": (9, 1)}, {"U": (-5, 8)}
    return {
        "RRR": cranked({"a": a | {"B": (60, 20)}, "b": b | {"B": (1, 50), "C": (4, -3)}}, {}),
        "RRP": cranked(
            {"a": a | {"B": (70, 9)}, "b": b | {"B": (1, 6)}}, {"s": slide("frame", "b", 25)}
        ),
        "RRP on the crank": cranked(
            {"a": {"C": (2, 3), "B": (90, 9)}, "b": b | {"B": (1, 6)}},
            {"s": slide("b", "crank", 25)},
        ),
        "RPR": cranked({"a": a, "b": b | {"C": (1, 2)}}, {"s": slide("b", "a", 40)}),
        "PRP": cranked(
            {"rod": {"A": (0, 0), "D": (70, 0)}, "rocker": {"C": (0, 0), "D": (60, 0)}}
            | {"a": {"B": (2, 3)}, "b": b | {"B": (1, 6)}},
            {"s": slide("rocker", "a", 10), "t": slide("b", "frame", 65)},
            assembly={"D": (60, -50)},
        ),
        "RPP": cranked({"a": a, "b": b}, {"s": slide("b", "a", 70), "t": slide("frame", "b", 15)}),
    }


def assert_joints_hold(mechanism, motion):
    """Links are rigid, pins coincide, sliders are on their guides, and the inputs are obeyed."""
    poses = {k: (z(motion.origin(k)), turn(motion.angle(k))) for k in mechanism.links}

    def same(first, second, within=1e-9 * mechanism.size):
        assert np.all(abs(first - second) <= within)

    for link, points in mechanism.links.items():
        for name, own in points.items():
            origin, axis = poses[link]
            same(origin + axis * z(own), z(motion.point(name)))
    for name, slide in mechanism.slides.items():
        (origin, axis), (block, along) = poses[slide.guide], poses[slide.slider]
        same(along, axis * turn(slide.angle), 1e-6)
        same(block, origin + axis * z(slide.through) + along * motion.travel(name))
    inputs = [(a, a.value) for a in mechanism.adjustments.values()]
    for joint, value in [(mechanism.drive, motion.drive), *inputs]:
        if joint.slide:
            same(motion.travel(joint.slide), value)
        else:
            same(poses[joint.link][1] / poses[joint.base or "frame"][1], turn(value), 1e-6)
