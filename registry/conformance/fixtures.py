"""Mechanisms to try plugins on. Their dimensions are illustrative."""

from typing import Any

from mechwright.core import Mechanism, Pair


def group_mechanisms() -> list[Mechanism]:
    """Return a crank with each kind of dyad, with four triads, and with a loop of four links.

    Their guides are slanted and offset, and no group's pin is at its link's origin.
    """
    a, b, rod = {"A": (2, 3)}, {"C": (4, -3)}, {"D": (1, 1), "F": (44, 12)}
    base = {"E": (0, 2), "F": (31, -4), "G": (14, 25)}
    rods = {"a": a | {"E": (33, 17)}, "b": b | {"G": (50, 21)}, "c": rod}
    return [
        _cranked("RRR", {"a": a | {"B": (60, 20)}, "b": b | {"B": (1, 50)}}),
        _cranked("RRP", {"a": a | {"B": (70, 9)}, "b": {"B": (1, 6)}}, ("frame", "b", 25)),
        _cranked("RRP", {"a": b | {"B": (90, 9)}, "b": {"B": (1, 6)}}, ("b", "crank", 25)),
        _cranked("RPR", {"a": a, "b": b}, ("b", "a", 40)),
        _cranked(
            "PRP", {"a": {"B": (2, 3)}, "b": {"B": (1, 6)}}, ("crank", "a", 10), ("b", "frame", 65)
        ),
        _cranked("RPP", {"a": a, "b": {"T": (1, 6)}}, ("b", "a", 70), ("frame", "b", 15)),
        _cranked("three rods", rods | {"base": base}),
        *(
            _cranked(
                f"two blocks at {angle}°",
                {"a": a, "b": b, "c": rod, "base": {"F": (31, -14)}},
                ("base", "a", 20),
                ("base", "b", 20 + angle),
            )
            for angle in (0, 50)
        ),
        _cranked(
            "three blocks",
            {"a": a, "b": b, "c": {"D": (1, 1)}, "base": {"T": (5, 5)}},
            *(("base", link, angle) for link, angle in (("a", 10), ("b", 40), ("c", 110))),
        ),
        _cranked(
            "a loop of four",
            {
                "a": a | {"E": (30, 15), "F": (28, -14)},
                "b": b | {"G": (-25, 20), "H": (-22, -13)},
                "c": {"E": (1, 1), "G": (38, 5)},
                "d": {"F": (1, 1), "H": (35, -6)},
            },
        ),
    ]


def four_bars() -> list[Mechanism]:
    """Return a crank-rocker with a tracer, and the same with its rocker's pivot adjustable."""
    links = {
        "frame": {"O": (5, -3), "C": (65, 2)},
        "crank": {"O": (0, 0), "A": (18, 0)},
        "coupler": {"A": (0, 0), "B": (65, 0), "P": (30, 22)},
        "rocker": {"C": (0, 0), "B": (50, 0)},
    }
    fixed = {"links": links, "drive": {"link": "crank", "start": 20}, "assembly": {"B": (65, 50)}}
    arm = {"frame": {"O": (5, -3), "H": (65, -18)}, "arm": {"H": (0, 0), "C": (20, 0)}}
    adjustments = {"setting": {"link": "arm", "value": 90, "range": (70, 110)}}
    adjustable = fixed | {"links": links | arm, "adjustments": adjustments}
    named = {"a four-bar": fixed, "an adjustable four-bar": adjustable}
    return [Mechanism.from_data({"name": name, **keys}) for name, keys in named.items()]


def working_range(mechanism: Mechanism) -> Pair:
    """Return the drive's range, or else a turn, or for a slide a quarter of the size."""
    drive = mechanism.drive
    span = 360 if drive.slide is None else mechanism.size / 4
    return drive.range or (drive.start, drive.start + span)


def _cranked(name: str, links: dict[str, Any], *slides: tuple[str, str, float]) -> Mechanism:
    frame = {"O": (0, 0), "C": (70, -12), "D": (35, -45)}
    return Mechanism.from_data(
        {
            "name": name,
            "links": {"frame": frame, "crank": {"O": (0, 0), "A": (10, 0)}} | links,
            "slides": {
                f"s{k}": {"guide": guide, "slider": slider, "through": (3, 4 * k), "angle": angle}
                for k, (guide, slider, angle) in enumerate(slides, 1)
            },
            "drive": {"link": "crank", "start": 20},
        }
    )
