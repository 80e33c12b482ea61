"""From a cam's shortest phase, through a cyclogram, to cam profiles. The values are illustrative.

    python examples/pipelines/cam_timing.py FOLDER

A punch works while a feed stands still. The faster the punch, the more of the turn the feed gets.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import mechwright as mw
from mechwright import steps

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "cams")

SPEED, STROKE, FEED, LAW = 200, 12, 20, "modified-sine"

cam = mw.Problem(
    "cam",
    unit="mm",
    follower={"kind": "sliding-roller", "roller": [10, 20], "outer_radius": [50, 80]},
    load={"speed": SPEED, "mass": 1.5, "spring_margin": 0.4},
    limits={"pressure_angle": 30, "curvature_radius": 8},
)
fastest_punch = cam.replace(
    minimize="phase_angle",
    phase=[
        {"angle": [20, 120], "move": STROKE, "law": LAW},
        {"angle_of": 1, "move": -STROKE, "law": LAW},
        {"angle": "rest"},
    ],
)


def timing(punch: mw.Result) -> mw.Problem:
    """The diagram that gives the feed all that the punch's cam can spare."""
    least = {"least": {"cam": punch, "phase": 1}}
    return mw.Problem(
        "cyclogram",
        name="Punch and feed",
        speed=SPEED,
        longest=["feed advance"],
        maximize="longest",
        ties=[
            "the punch starts at least 5° after the feed's advance ends",
            "the punch ends by 355°",
        ],
        mechanisms={
            "feed": {
                "law": LAW,
                "phases": [
                    {"name": "advance", "angle": {"now": 160, "least": 90}, "move": FEED},
                    {"name": "return", "angle": {"least": 50}, "move": -FEED},
                ],
            },
            "punch": {
                "start": {"now": 200},
                "law": LAW,
                "phases": [
                    {"name": "down", "angle": least | {"now": 70}, "move": STROKE},
                    {"name": "up", "angle": least | {"now": 70}, "move": -STROKE},
                    {"name": "dwell"},
                ],
            },
        },
    )


def cams(diagram: mw.Result) -> Iterator[mw.Problem]:
    """A cam for each of the diagram's mechanisms."""
    for name in diagram.best.details["rows"]:
        yield cam.replace(name=name, row={"cyclogram": diagram, "mechanism": name})


pipeline = (
    steps.synthesize()
    | steps.export(folder / "fastest.json")
    | timing
    | steps.synthesize()
    | steps.export(folder / "timing.json", folder / "timing.html")
    | cams
    | steps.synthesize()
    | steps.export(folder / "cam-{n}.json", folder / "cam-{n}.dxf", folder / "cam-{n}.svg")
)

for result in pipeline.stream(fastest_punch):
    angles = [round(phase["angle"], 1) for phase in result.best.details["phases"]]
    print(result.problem.keys["name"], angles, result)
