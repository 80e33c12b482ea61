"""The links and points that regulators add to a structure, and their names."""

import itertools
from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from typing import NamedTuple

import attrs

from mechwright.core import LinkageParts
from mechwright.engine import FRAME
from mechwright.plugins.linkages.regulators.regulators import Regulator, carrier, holder
from mechwright.plugins.linkages.topology import Topology

_LETTERS = "MNLRSTUVWXY"


class RegulatorLink(NamedTuple):
    """A regulator as a link: the adjustment `name` moves `link` against the link `base`.

    An arm turns on the pin `arm_pivot`. The `marks` at the ends of a slot show how its link lies.
    """

    name: str
    link: str
    base: str
    arm_pivot: str
    marks: tuple[str, ...] = ()


class SplitLinks(NamedTuple):
    """A structure whose links are split at its regulators.

    `each` has the regulators' links, `links` the points of every link, and `riders` the added
    points that each regulator carries.
    """

    each: Sequence[RegulatorLink]
    links: Mapping[str, Sequence[str]]
    riders: Sequence[Sequence[str]]


def split_links(topology: Topology, regulators: Sequence[Regulator]) -> SplitLinks:
    """Divide a structure's links at its regulators."""
    template, pieces = topology.template, list[RegulatorLink]()
    links: dict[str, list[str]] = {link: [] for link in template.links}
    for k, each in enumerate(regulators):
        name = each.name or (f"regulator_{k + 1}" if len(regulators) > 1 else "regulator")
        link = unused([f"{name}_{'arm' if each.arc else 'block'}"], links)
        base = each.link if (under := carrier(regulators, k)) is None else pieces[under].link
        links[link], arm_pivot = [], ""
        if each.arc:
            arm_pivot = each.about or unused(_LETTERS, {*template.owners}.union(*links.values()))
            links[base].append(arm_pivot)
            links[link].append(arm_pivot)
        pieces.append(RegulatorLink(name, link, base, arm_pivot))
    for link, own in template.links.items():
        for point in own:
            on = holder(regulators, link, [point])
            links[link if on is None else pieces[on].link].append(point)
        links[link].sort(key=lambda point: [*own, point].index(point))
    links = {link: list(dict.fromkeys(points)) for link, points in links.items()}
    riders: list[list[str]] = [[] for _ in regulators]
    for k, piece in reversed(list(enumerate(pieces))):
        while not piece.arm_pivot and piece.base != FRAME and len(links[piece.base]) < 2:
            mark = unused(_LETTERS[::-1], {*template.owners}.union(*links.values()))
            links[piece.base].append(mark)
            pieces[k] = piece = piece._replace(marks=(*piece.marks, mark))
        if (under := carrier(regulators, k)) is not None:
            new_pivot = [piece.arm_pivot] if piece.arm_pivot and not regulators[k].about else []
            riders[under] += [*riders[k], *piece.marks, *new_pivot]
    return SplitLinks(pieces, links, riders)


def linkage_parts(
    topology: Topology,
    links: Mapping[str, Iterable[str]],
    regulators: Mapping[str, tuple[str, Regulator]],
    settled: Collection[frozenset[str]],
) -> LinkageParts:
    """Name the parts of a structure whose `links` are split at its regulators.

    `regulators` gives, by adjustment name, each regulator with its pivot if it is an arm. That
    pivot has the limits of any other pin.
    """
    own, points = topology.parts, {link: tuple(each) for link, each in links.items()}
    arm_pivots = [
        arm_pivot
        for arm_pivot, _ in regulators.values()
        if arm_pivot and arm_pivot not in topology.template.pins
    ]
    pins = [*arm_pivots, *topology.template.pins]
    arms = [
        (link, arm_pivot, pin)
        for k, arm_pivot in enumerate(arm_pivots)
        for link, each in points.items()
        for pin in each
        if arm_pivot in each and pin in pins[k + 1 :] and pin != arm_pivot
    ]
    return attrs.evolve(
        own,
        links=points,
        pivots=(
            *own.pivots,
            *(arm_pivot for arm_pivot in arm_pivots if arm_pivot in points[FRAME]),
        ),
        bars=(*own.bars, *arms),
        regulators={
            name: (arm_pivot, tuple(each.points)) for name, (arm_pivot, each) in regulators.items()
        },
        settled=settled,
    )


def unused(names: Iterable[str], taken: Container[str]) -> str:
    """Return the first of some names that is not taken, with a number after it if need be."""
    endings = itertools.chain([""], map(str, itertools.count(2)))
    return next(name + end for end in endings for name in names if name + end not in taken)
