"""Reading which part of a mechanism a problem names as its output."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from mechwright.core import InputError, Mechanism, Plugins
from mechwright.core.errors import quoted, unknown
from mechwright.core.mechanism import FRAME
from mechwright.engine.io.files import read_mechanism
from mechwright.engine.io.targets import TargetKind
from mechwright.engine.kinematics.output import Output

OUTPUT_KEYS = ("point", "link", "slide", "from")
_KEYS = {
    "point": ["point"],
    "pose": ["point", "link"],
    "distance": ["point", "from"],
    "angle or travel": ["link", "slide"],
}


def read_turning(given: Any, folder: Path, plugins: Plugins) -> Mechanism:
    """Read a mechanism as `read_mechanism` does, and raise `InputError` if its drive slides."""
    mechanism = read_mechanism(given, folder, plugins)
    if mechanism.drive.slide is not None:
        raise InputError("its drive slides, and a target's rows are met by a drive that turns")
    return mechanism


def output_of(kind: TargetKind, mechanism: Mechanism, given: Mapping[str, str]) -> Output:
    """Read an output of some kind from a problem's keys "point", "link", "slide" and "from".

    A key may be left out where only one part of the mechanism could be meant.

    Raises:
        InputError: If a key does not suit the kind, names no part, or is needed and missing.
    """
    links, frame = mechanism.links, mechanism.links[FRAME]

    for key in given:
        if key not in _KEYS[kind]:
            raise InputError(unknown("key", key, _KEYS[kind]))

    def pick(key: str, what: str, known: Iterable[str], likely: list[str]) -> dict[str, str]:
        if key not in given and len(likely) != 1:
            raise InputError(f'say which {what} is meant, with "{key}": {quoted(likely or known)}')
        if (name := given[key] if key in given else likely[0]) not in known:
            raise InputError(unknown(what, name, known), place=key)
        return {key: name}

    if kind == "angle or travel":
        still, rockers = mechanism.standing, list(mechanism.rockers)
        moving = [link for link in links if link not in (*still, mechanism.drive.link)]
        slides = [k for k, s in mechanism.slides.items() if len(still & {s.guide, s.slider}) == 1]
        if len(given) > 1 or (rockers and slides and not given):
            raise InputError(f'name one output, with "link" or "slide": {quoted(rockers + slides)}')
        if "slide" in given or (slides and not given):
            return Output.of(pick("slide", "slide", mechanism.slides, slides))
        return Output.of(pick("link", "moving link", moving, rockers))
    moving = [point for point in mechanism.owners if point not in frame]
    output = pick("point", "moving point", moving, [p for p in moving if p not in mechanism.pins])
    if kind == "pose":
        owners = mechanism.owners[output["point"]]
        output |= pick("link", "link of that point", owners, list(owners))
    elif kind == "distance":
        output |= pick("from", "fixed point", frame, [p for p in frame if p not in mechanism.pins])
    return Output.of(output)
