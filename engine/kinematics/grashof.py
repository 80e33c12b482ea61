"""Grashof's criterion for each loop of four links that passes through the frame."""

from collections.abc import Iterator
from itertools import combinations
from typing import Literal, NamedTuple, TypeAlias

import attrs

from mechwright.core import Mechanism
from mechwright.core.mechanism import FRAME
from mechwright.engine.kinematics.positions import Positions

LoopKind: TypeAlias = Literal["four-bar", "slider-crank", "inverted slider-crank"]

_EQUAL = 1e-9  # of the loop's longest link


@attrs.frozen(kw_only=True)
class Loop:
    """A loop of four links, classed as if it were alone and free to turn.

    Its shortest link turns fully against the others if s + l ≤ p + q, where s and l are the
    shortest and the longest length, and p and q the other two. A slide stands for two infinite
    links that differ by its offset. The two sums are then the shorter link plus the offset, and the
    longer link.

    Attributes:
        kind: "four-bar", "slider-crank" with a slide on the frame, or "inverted slider-crank" with
            one between two moving links.
        links: The frame, a side link, the coupler and the other side link.
        grashof_class: "crank-rocker", "double-crank", "Grashof double-rocker", "change-point" or
            "non-Grashof triple-rocker". A slider-crank is a "crank-slider", a "rocker-slider" or a
            "change-point".
        s_plus_l, p_plus_q: The two sums.
        cranks: The side links that can turn fully on the frame.
    """

    kind: LoopKind
    links: tuple[str, ...]
    grashof_class: str
    s_plus_l: float
    p_plus_q: float
    cranks: tuple[str, ...]


class _Joint(NamedTuple):
    name: str
    slides: bool


def loops_of(start: Positions) -> tuple[Loop, ...]:
    """Find and class the loops that have at most one slide, from one position of a mechanism."""
    found = (_classed(start, links, joints) for links, joints in _four_link_loops(start))
    return tuple(loop for loop in found if loop)


def _bodies(mechanism: Mechanism) -> dict[str, str]:
    """Return the body of each link. Links that adjustments join are one, named after the first."""
    order = [FRAME, mechanism.drive.link, *mechanism.links]
    body = {link: link for link in mechanism.links}
    for adjustment in mechanism.adjustments.values():
        kept, merged = sorted((body[link] for link in mechanism.ends(adjustment)), key=order.index)
        body = {link: kept if name == merged else name for link, name in body.items()}
    return body


def _four_link_loops(start: Positions) -> Iterator[tuple[list[str], list[_Joint]]]:
    """Yield each loop's bodies from the frame on, and the joint that follows each body."""
    mechanism = start.mechanism
    body = _bodies(mechanism)
    joined = {_Joint(pin, slides=False): mechanism.owners[pin] for pin in mechanism.pins}
    for name, slide in mechanism.slides.items():
        joined[_Joint(name, slides=True)] = (slide.guide, slide.slider)
    between: dict[str, dict[str, _Joint]] = {name: {} for name in body.values()}
    for joint, owners in joined.items():
        for first, second in combinations({body[link] for link in owners}, 2):
            between[first][second] = between[second][first] = joint

    side_links = [link for link in start.poses if link in between[FRAME]]  # in the order of solving
    for first, last in combinations(side_links, 2):
        for coupler in between[first]:
            if coupler != FRAME and coupler in between[last]:
                links = [FRAME, first, coupler, last]
                joints = [between[a][b] for a, b in zip(links, [*links[1:], FRAME], strict=True)]
                if len(set(joints)) == 4:
                    yield links, joints


def _classed(start: Positions, links: list[str], joints: list[_Joint]) -> Loop | None:
    """Class a loop; None if it has several slides, or a link of no length."""
    slides = [k for k, joint in enumerate(joints) if joint.slides]
    if len(slides) > 1:
        return None
    pins = {k: start.point(j.name).item() for k, j in enumerate(joints) if not j.slides}
    lengths = {
        link: abs(pins[k] - pins[(k - 1) % 4])
        for k, link in enumerate(links)
        if k in pins and (k - 1) % 4 in pins
    }
    shortest, *middle, longest = sorted(lengths.values())
    tolerance = _EQUAL * longest
    if shortest <= tolerance:
        return None

    kind: LoopKind = "four-bar"
    s_plus_l, p_plus_q = shortest + longest, sum(middle)
    if slides:
        (k,) = slides
        kind = "slider-crank" if k in (0, 3) else "inverted slider-crank"
        across = (pins[(k + 1) % 4] - pins[(k - 1) % 4]) / start.guide(joints[k].name).direction
        s_plus_l, p_plus_q = shortest + abs(across.imag.item()), longest

    grashof = s_plus_l <= p_plus_q + tolerance
    turning = {link for link in lengths if grashof and lengths[link] <= shortest + tolerance}
    cranks = tuple(side for side in links[1::2] if turning & {side, FRAME})
    if abs(s_plus_l - p_plus_q) <= tolerance:
        name = "change-point"
    elif kind == "slider-crank":
        name = "crank-slider" if cranks else "rocker-slider"
    elif grashof:
        name = ("Grashof double-rocker", "crank-rocker", "double-crank")[len(cranks)]
    else:
        name = "non-Grashof triple-rocker"
    return Loop(
        kind=kind,
        links=tuple(links),
        grashof_class=name,
        s_plus_l=s_plus_l,
        p_plus_q=p_plus_q,
        cranks=cranks,
    )
