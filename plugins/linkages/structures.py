"""The named structures (four-bar, slider-crank, Watt, Stephenson), and reading one from a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from mechwright.core import FORMAT, Drive, InputError, Mechanism, Plugins, Slide
from mechwright.engine import FRAME, Chain, TargetKind, located, output_of, read_turning, unknown
from mechwright.plugins.linkages.topology import Topology

_TRACER, _FIXED_POINT = "P", "Z"


class LinkTable(NamedTuple):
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

STRUCTURES: Mapping[str, LinkTable] = {
    "four-bar": LinkTable("Four-bar", {FRAME: "OC"} | _FOUR_BAR, "rocker"),
    "slider-crank": LinkTable(
        "Slider-crank", {FRAME: "O", "crank": "OA", "rod": "ABP", "block": "B"}, "block"
    ),
    "stephenson-1": LinkTable("Stephenson 1", _ON_THE_CRANK | {"rocker": "EDF"} | _HUNG, None),
    "stephenson-2": LinkTable(
        "Stephenson 2",
        {FRAME: "OC", "crank": "OAB", "rod": "AD", "tie": "BE", "coupler": "DEFP", "rocker": "CF"},
        "rocker",
    ),
    "stephenson-3": LinkTable(
        "Stephenson 3", {FRAME: "OCF"} | _STEPHENSON | {"lever": "FE"}, "lever"
    ),
    "stephenson-3-slider": LinkTable(
        "Stephenson 3 with a slider", {FRAME: "OC"} | _STEPHENSON | {"block": "E"}, "block"
    ),
    "watt-1": LinkTable("Watt 1", _ON_THE_CRANK | {"coupler": "BDF"} | _HUNG, None),
    "watt-2": LinkTable("Watt 2", {FRAME: "OCF"} | _WATT | {"lever": "FE"}, "lever"),
    "watt-2-slider": LinkTable(
        "Watt 2 with a slider", {FRAME: "OC"} | _WATT | {"block": "E"}, "block"
    ),
    "series-8": LinkTable(
        "Three four-bars in series", {FRAME: "OCFK"} | _SERIES | {"output": "KH"}, "output"
    ),
    "series-8-slider": LinkTable(
        "Three loops in series with a slider", {FRAME: "OCF"} | _SERIES | {"block": "H"}, "block"
    ),
}


TWINS: Mapping[str, tuple[str, str]] = {"stephenson-2": ("AD", "BE")}
"""Points whose names can be swapped, pair by pair, with no change of design. Crank pins first."""


def read_structure(
    wanted: TargetKind, given: Any, output: Mapping[str, str], folder: Path, plugins: Plugins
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
            return read_link_table(STRUCTURES[given], given, wanted, plugins)
        if isinstance(given, str) and suffix not in plugins.all(FORMAT):
            raise InputError(unknown("structure", given, [*STRUCTURES, "any"]))
        mechanism = read_turning(given, folder, plugins)
        for key, slide in mechanism.slides.items():
            if slide.slider == FRAME:  # its line would be tied to the world's x axis
                raise InputError(f'make the frame the guide of "{key}", and not its slider')
        chain = Chain.of(mechanism, plugins)
    with located(place="output"):
        return Topology(chain, output_of(wanted, mechanism, output), None)


def read_link_table(table: LinkTable, name: str, wanted: TargetKind, plugins: Plugins) -> Topology:
    """Return the topology of a link table, which has names and joints but no dimensions."""
    mechanism, output = template(table, wanted)

    return Topology(Chain.of(mechanism, plugins), output_of(wanted, mechanism, output), name)


def template(table: LinkTable, wanted: TargetKind) -> tuple[Mechanism, dict[str, str]]:
    """Return a mechanism with dummy dimensions, and its output in function generation."""
    title, letters, follower = table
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
