"""Which part of a mechanism a problem means as its output."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from mechwright.core import InputError, Mechanism, Plugins
from mechwright.core.errors import quoted, unknown
from mechwright.core.mechanism import FRAME
from mechwright.engine.io.files import read_mechanism

OUTPUT_KEYS = ("point", "link", "slide", "from")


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
