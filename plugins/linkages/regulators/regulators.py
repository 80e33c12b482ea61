"""Where a regulator is on a structure: the user's choice, and the places that can be tried."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from mechwright.core import InputError, Mechanism, structure
from mechwright.engine import FRAME, located, quoted, unknown
from mechwright.plugins.linkages.fixed_dimensions import FixedDimensions
from mechwright.plugins.linkages.keys import Place, RegulatorKeys
from mechwright.plugins.linkages.topology import Topology

USUAL_PLACES: tuple[Place, ...] = ("arc", "line", "length")


class Regulator(NamedTuple):
    """An adjustment that carries some `points` of a `link` along an `arc`, or else a line.

    With a pin `about`, the arc is centred on that pin, or the line runs through it. A regulator
    whose points are among an earlier one's rides on that one.
    """

    link: str
    points: Sequence[str]
    arc: bool
    about: str | None = None
    name: str = ""

    @property
    def place(self) -> Place:
        """The regulator's kind, as the key `places` names it."""
        if self.arc:
            return "arc" if self.link == FRAME else "hinge"
        return "length" if self.about else "line"

    @property
    def text(self) -> str:
        """A description of the regulator for the user."""
        moved = " and ".join(self.points)
        if self.place == "length":
            return f"length {self.about}-{moved}"
        what = f"pivot {moved}" if self.link == FRAME else f"{moved} of the {self.link}"
        about = f" about {self.about}" if self.about else ""
        return f"{what} on {'an arc' if self.arc else 'a line'}{about}"


def holder(regulators: Sequence[Regulator], link: str, points: Iterable[str]) -> int | None:
    """Return the index of the last regulator that carries all these points of a link, or None."""
    wanted = set(points)
    own = (k for k, r in enumerate(regulators) if r.link == link and wanted <= {*r.points})
    return max(own, default=None)


def carrier(regulators: Sequence[Regulator], k: int) -> int | None:
    """Return the regulator that the one numbered `k` rides on, if any."""
    return holder(regulators[:k], regulators[k].link, regulators[k].points)


def conflict(regulators: Sequence[Regulator], fixed_dimensions: FixedDimensions) -> str | None:
    """Return why these regulators cannot be on the structure together, or None if they can."""
    topology = fixed_dimensions.topology
    template = topology.template
    for k, (link, points, arc, about, _) in enumerate(regulators):
        moved, own = {*points}, template.links[link].keys()
        before = [{*r.points} for r in regulators[:k] if r.link == link]
        held = [
            {*ends}
            for on, *ends in fixed_dimensions.lengths
            if on == link and not (arc and about in ends)
        ]
        if link in topology.sliders or any(
            s.guide == link != FRAME for s in template.slides.values()
        ):
            return f'"{link}" has a slide, so it cannot have a regulator too'
        if not (own & {*template.pins}) - moved and link != FRAME and len(regulators) == 1:
            return f'it moves every pin of "{link}", and so changes nothing'
        if link == template.drive.link and topology.parts.drive_pivot in moved:
            return f'"{link}" turns on {topology.parts.drive_pivot}: move its other pins'
        if topology.parts.tracer in moved and topology.parts.tracer not in template.pins:
            return f"{topology.parts.tracer} is the output: move the pins of its link"
        if any(moved & other and not moved <= other for other in before):
            return "it may share pins with an earlier regulator only if that one moves them all"
        if about and (
            about in moved or holder(regulators, link, [about]) != carrier(regulators, k)
        ):
            return f"it goes about {about}, so that pin must stay where it is"
        if link in fixed_dimensions.links or (link == FRAME and moved & fixed_dimensions.pivots):
            return "it moves what is held"
        if any(len(ends & moved) == 1 for ends in held):
            return "it changes a length that is held"
    return None


def places_on(topology: Topology, kinds: Sequence[Place]) -> Iterator[Regulator]:
    """Yield every regulator of these kinds that moves one pin."""
    template = topology.template
    for pivot, kind in itertools.product(topology.parts.pivots[::-1], ("arc", "line")):
        if kind in kinds:
            yield Regulator(FRAME, (pivot,), kind == "arc")
    for link, a, b in (bar for bar in topology.parts.bars if bar[0] != FRAME):
        # Either end of a bare bar gives the same motion. With a third point, it stays with one.
        orders = [(a, b), (b, a)] if len(template.links[link]) > 2 else [(a, b)]
        for stays, moves in orders:
            if "length" in kinds:
                yield Regulator(link, (moves,), False, stays)
    for link, own in template.links.items():
        pins = [p for p in own if p in template.pins]
        if "hinge" in kinds and link != FRAME:
            movable = pins[1:] if len(own) == 2 else pins
            yield from (Regulator(link, (pin,), True) for pin in movable)


def read_regulators(given: Mapping[str, RegulatorKeys], template: Mechanism) -> list[Regulator]:
    """Check a problem's `[regulators]` tables, and return the regulators."""
    found = []
    for name, keys in given.items():
        with located(place=f"regulators.{name}"):
            moves = [keys.moves] if isinstance(keys.moves, str) else keys.moves
            points = tuple(dict.fromkeys(structure(moves, tuple[str, ...], "moves")))
            if not points or not name or name == "drive":
                raise InputError('it needs a pin that it "moves", and a name other than "drive"')
            named = [*points, *([keys.about] if keys.about is not None else [])]
            for point in named:
                if point not in template.pins:
                    raise InputError(unknown("pin", point, template.pins))
            links = [link for link, own in template.links.items() if own.keys() >= {*named}]
            if not links:
                raise InputError(f"{quoted(named)} are not on one link")
            if keys.link is not None and keys.link not in links:
                raise InputError(unknown("link of those pins", keys.link, links), place="link")
            if keys.link is None and len(links) > 1 and FRAME not in links:
                raise InputError(f'say which "link" it is on: {quoted(links)}')
            link = keys.link or (FRAME if FRAME in links else links[0])
            found.append(Regulator(link, points, keys.path == "arc", keys.about, name))
    return found
