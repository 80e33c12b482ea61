"""The structures that a problem can name or bring in a file, and their outputs."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from mechwright.core import FORMAT, InputError, Mechanism, Plugins
from mechwright.core.chain import Chain
from mechwright.core.errors import located, quoted, unknown
from mechwright.core.files import read_mechanism
from mechwright.core.mechanism import FRAME, Drive, Slide
from mechwright.plugins.linkages.skeleton import Skeleton

OUTPUT_KEYS = ("point", "link", "slide", "from")

_TRACER, _FIXED_POINT = "P", "Z"


class Lettering(NamedTuple):
    """Each link's points, one letter each, and the link whose angle or travel is a function."""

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
    task: str, given: Any, output: Mapping[str, str], folder: Path, plugins: Plugins
) -> Skeleton:
    """The structure that a problem's keys `structure` and `output` describe."""
    suffix = Path(given).suffix[1:].lower() if isinstance(given, str) else ""
    with located(place="structure"):
        if isinstance(given, str) and given in STRUCTURES:
            if output:
                raise InputError(f'a {given} has its own output: "output" is for a mechanism file')
            if task == "function" and STRUCTURES[given].follower is None:
                raise InputError(
                    f"the only rocker of a {given} is that of its four-bar, so it generates no "
                    'other functions. Use "watt-2" or "stephenson-3".'
                )
            return read_lettering(STRUCTURES[given], given, task, plugins)
        if isinstance(given, str) and suffix not in plugins.all(FORMAT):
            raise InputError(unknown("structure", given, [*STRUCTURES, "any"]))
        mechanism = read_turning(given, folder, plugins)
        for key, slide in mechanism.slides.items():
            if slide.slider == FRAME:  # its line would be tied to the world's x axis
                raise InputError(f'make the frame the guide of "{key}", and not its slider')
        chain = Chain.of(mechanism, plugins)
    with located(place="output"):
        return Skeleton(chain, output_of(task, mechanism, output), None)


def read_lettering(lettering: Lettering, name: str, task: str, plugins: Plugins) -> Skeleton:
    """The structure of which only the names and joints are given."""
    mechanism, output = template(lettering, task)
    return Skeleton(Chain.of(mechanism, plugins), output_of(task, mechanism, output), name)


def read_turning(given: Any, folder: Path, plugins: Plugins) -> Mechanism:
    """The mechanism that a key gives, which must have a turning drive."""
    mechanism = read_mechanism(given, folder, plugins)
    if mechanism.drive.slide is not None:
        raise InputError("its drive slides, and a target's rows are met by a drive that turns")
    return mechanism


def output_of(task: str, mechanism: Mechanism, given: Mapping[str, str]) -> dict[str, str]:
    """A task's output on a mechanism. A key may be left out where only one thing could be meant."""
    links, frame = mechanism.links, mechanism.links[FRAME]
    keys = {
        "function": ["link", "slide"],
        "motion": ["point", "link"],
        "distance": ["point", "from"],
    }
    for key in given:
        if key not in keys.get(task, ["point"]):
            raise InputError(unknown("key", key, keys.get(task, ["point"])))

    def pick(key: str, what: str, known: Iterable[str], likely: list[str]) -> dict[str, str]:
        if key not in given and len(likely) != 1:
            raise InputError(f'say which {what} is meant, with "{key}": {quoted(likely or known)}')
        if (name := given[key] if key in given else likely[0]) not in known:
            raise InputError(unknown(what, name, known), place=key)
        return {key: name}

    if task == "function":
        still, rockers = mechanism.standing, list(mechanism.rockers)
        moving = [link for link in links if link not in (*still, mechanism.drive.link)]
        slides = [
            name for name, s in mechanism.slides.items() if len(still & {s.guide, s.slider}) == 1
        ]
        if len(given) > 1 or (rockers and slides and not given):
            raise InputError(f'name one output, with "link" or "slide": {quoted(rockers + slides)}')
        if "slide" in given or (slides and not given):
            return pick("slide", "slide", mechanism.slides, slides)
        return pick("link", "moving link", moving, rockers)
    moving = [point for point in mechanism.owners if point not in frame]
    output = pick("point", "moving point", moving, [p for p in moving if p not in mechanism.pins])
    if task == "motion":
        owners = mechanism.owners[output["point"]]
        output |= pick("link", "link of that point", owners, list(owners))
    elif task == "distance":
        output |= pick("from", "fixed point", frame, [p for p in frame if p not in mechanism.pins])
    return output


def template(lettering: Lettering, task: str) -> tuple[Mechanism, dict[str, str]]:
    """A mechanism of which only the names and joints count, and a function's output on it."""
    title, letters, follower = lettering
    output = {}
    if task == "function" and follower:
        letters = {link: own.replace(_TRACER, "") for link, own in letters.items()}
        output = {"slide": "way"} if follower == "block" else {"link": follower}
    elif task == "distance":
        letters = {**letters, FRAME: letters[FRAME] + _FIXED_POINT}
    links = {
        link: {p: (min(k, 1.0), 0.0) for k, p in enumerate(own)} for link, own in letters.items()
    }
    mechanism = Mechanism(name=title, links=links, drive=Drive(link="crank"))
    if "block" in links:
        mechanism = attrs.evolve(mechanism, slides={"way": Slide(guide=FRAME, slider="block")})
    return mechanism, output
