"""The named structures (four-bar, slider-crank, Watt, Stephenson), and reading one from a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from mechwright.core import FORMAT, Drive, InputError, Mechanism, Plugins, Slide
from mechwright.engine import FRAME, Chain, Wanted, located, output_of, read_turning, unknown
from mechwright.plugins.linkages.topology import Topology

_TRACER, _FIXED_POINT = "P", "Z"


class Lettering(NamedTuple):
    """A structure as each link's points, one letter each.

    `follower` is the link whose angle or travel is the output in function generation.
    """

    title: str
    links: Mapping[str, str]
    follower: str | None


_FOUR_BAR = {"crank": "OA", "coupler": "ABP", "rocker": "CB"}
_WATT = {"crank": "OA", "coupler": "AB", "rocker": "CBD", "rod": "DEP"}
_STEPHENSON = {"crank": "OA", "coupler": "ABD", "rocker": "CB", "rod": "DEP"}
_ON_THE_CRANK = {FRAME: "AE", "crank": "ABC", "coupler": "BD", "rocker": "ED"}
_HUNG = {"output": "CGP", "tie": "FG"}
_SERIES = _WATT | {"rod": "DE", "lever": "FEG", "tie": "GHP"}

STRUCTURES: Mapping[str, Lettering] = {
    "four-bar": Lettering("Four-bar", {FRAME: "OC"} | _FOUR_BAR, "rocker"),
    "slider-crank": Lettering(
        "Slider-crank", {FRAME: "O", "crank": "OA", "rod": "ABP", "block": "B"}, "block"
    ),
    "stephenson-1": Lettering("Stephenson 1", _ON_THE_CRANK | {"rocker": "EDF"} | _HUNG, None),
    "stephenson-2": Lettering(
        "Stephenson 2",
        {FRAME: "OC", "crank": "OAB", "rod": "AD", "tie": "BE", "coupler": "DEFP", "rocker": "CF"},
        "rocker",
    ),
    "stephenson-3": Lettering(
        "Stephenson 3", {FRAME: "OCF"} | _STEPHENSON | {"lever": "FE"}, "lever"
    ),
    "stephenson-3-slider": Lettering(
        "Stephenson 3 with a slider", {FRAME: "OC"} | _STEPHENSON | {"block": "E"}, "block"
    ),
    "watt-1": Lettering("Watt 1", _ON_THE_CRANK | {"coupler": "BDF"} | _HUNG, None),
    "watt-2": Lettering("Watt 2", {FRAME: "OCF"} | _WATT | {"lever": "FE"}, "lever"),
    "watt-2-slider": Lettering(
        "Watt 2 with a slider", {FRAME: "OC"} | _WATT | {"block": "E"}, "block"
    ),
    "series-8": Lettering(
        "Three four-bars in series", {FRAME: "OCFK"} | _SERIES | {"output": "KH"}, "output"
    ),
    "series-8-slider": Lettering(
        "Three loops in series with a slider", {FRAME: "OCF"} | _SERIES | {"block": "H"}, "block"
    ),
}


TWINS: Mapping[str, tuple[str, str]] = {"stephenson-2": ("AD", "BE")}
"""Points that can trade names, pair by pair, and leave the same machine. Crank pins lead."""


def read_structure(
    wanted: Wanted, given: Any, output: Mapping[str, str], folder: Path, plugins: Plugins
) -> Topology:
    """Return the topology that a problem's keys `structure` and `output` describe."""
    suffix = Path(given).suffix[1:].lower() if isinstance(given, str) else ""
    with located(place="structure"):
        if isinstance(given, str) and given in STRUCTURES:
            if output:
                raise InputError(f'a {given} has its own output: "output" is for a mechanism file')
            if wanted == "angle or travel" and STRUCTURES[given].follower is None:
                raise InputError(
                    f"the only rocker of a {given} is that of its four-bar, so it generates no "
                    'other functions. Use "watt-2" or "stephenson-3".'
                )
            return read_lettering(STRUCTURES[given], given, wanted, plugins)
        if isinstance(given, str) and suffix not in plugins.all(FORMAT):
            raise InputError(unknown("structure", given, [*STRUCTURES, "any"]))
        mechanism = read_turning(given, folder, plugins)
        for key, slide in mechanism.slides.items():
            if slide.slider == FRAME:  # its line would be tied to the world's x axis
                raise InputError(f'make the frame the guide of "{key}", and not its slider')
        chain = Chain.of(mechanism, plugins)
    with located(place="output"):
        return Topology(chain, output_of(wanted, mechanism, output), None)


def read_lettering(lettering: Lettering, name: str, wanted: Wanted, plugins: Plugins) -> Topology:
    """Return the topology of a link table, which has names and joints but no dimensions."""
    mechanism, output = template(lettering, wanted)

    return Topology(Chain.of(mechanism, plugins), output_of(wanted, mechanism, output), name)


def template(lettering: Lettering, wanted: Wanted) -> tuple[Mechanism, dict[str, str]]:
    """Return a mechanism with dummy dimensions, and its output in function generation."""
    title, letters, follower = lettering
    output = {}
    if wanted == "angle or travel" and follower:
        letters = {link: own.replace(_TRACER, "") for link, own in letters.items()}
        output = {"slide": "way"} if follower == "block" else {"link": follower}
    elif wanted == "distance":
        letters = {**letters, FRAME: letters[FRAME] + _FIXED_POINT}
    links = {
        link: {p: (min(k, 1.0), 0.0) for k, p in enumerate(own)} for link, own in letters.items()
    }
    mechanism = Mechanism(name=title, links=links, drive=Drive(link="crank"))
    if "block" in links:
        mechanism = attrs.evolve(mechanism, slides={"way": Slide(guide=FRAME, slider="block")})
    return mechanism, output
