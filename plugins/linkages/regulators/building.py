"""Between a linkage with its regulators locked, and the mechanism that has them as links."""

import itertools
from collections.abc import Container, Iterable, Mapping
from typing import NamedTuple

import attrs
import numpy as np

from mechwright.core import Adjustment, Floats, InputError, Mechanism, Pair, Slide
from mechwright.engine import FRAME, Chain, Positions, choose_assembly
from mechwright.plugins.linkages.regulators.batch import Batch
from mechwright.plugins.linkages.regulators.regulators import Regulator, carrier, holder

_LETTERS = "MNLRSTUVWXY"
_LEAST_RANGE = 1e-6


class Built(NamedTuple):
    """A mechanism and its members' settings. `searched` and `saved` are it locked, at its start."""

    mechanism: Mechanism
    settings: list[dict[str, float]]
    searched: Positions
    saved: Positions


def build(batch: Batch) -> Built:
    """One candidate in the file's units, at its first knot."""
    rig, pose = batch.rig, batch.runner.run(np.zeros((1, 1)))
    skeleton, units, regulators = rig.fitting.skeleton, rig.fitting.rooms.units, rig.regulators
    fixed = attrs.evolve(skeleton.mechanism(pose, units), unit=rig.fitting.unit)
    chain = attrs.evolve(skeleton.chain, mechanism=fixed)
    stood, imposed = chain.at_start(choose_assembly(chain)), rig.goal.imposed(rig.fine)

    # Each part has its link, its axes in that link's (an origin and a direction), and its points.
    parts = {link: (link, 0j, 1 + 0j) for link in fixed.links}
    points: dict[str, dict[str, complex]] = {link: {} for link in fixed.links}
    slides, adjustments, columns, names = dict(fixed.slides), {}, {}, list[str]()
    slots: dict[str, Iterable[complex]] = {}
    for k, (each, track) in enumerate(zip(regulators, batch.tracks, strict=True)):
        name = each.name or "regulator" + f"_{k + 1}" * (len(regulators) > 1)
        part = _unused([f"{name}_{'arm' if each.arc else 'block'}"], parts)
        base = each.link if (under := carrier(regulators, k)) is None else names[under]
        (_, origin, axis), own = parts[base], fixed.links[each.link]
        shift, scale = skeleton.axes(each.link, pose, units)
        first, ways = complex(*own[each.points[0]]), batch.settings[0, :, k]
        zero = imposed[k][0] if k in imposed else None
        points[part] = {}
        if each.arc:
            hub = complex(*own[each.about]) if each.about else shift + scale * track.hub.item()
            pin = each.about or _unused(_LETTERS, {*fixed.owners}.union(*points.values()))
            points[base][pin] = points[part][pin] = hub
            # Numbers that the user gave may rise clockwise: the base then turns against the arm.
            sense = 1 if zero is None else np.sign(track.bend.item())
            zero = np.angle((first - hub) / axis, deg=True) if zero is None else zero
            parts[part] = each.link, hub, axis * np.exp(1j * np.radians(sense * zero))
            values = zero + sense * np.degrees(track.bend.item() * ways)
            joint = dict(zip(("link", "base"), (part, base)[:: int(sense)], strict=True))
        else:
            along = track.tangent.item() * scale / abs(scale)
            length = first - complex(*own[each.about or each.points[0]])
            if zero is None and (length / along).real < 0:
                along, ways = -along, -ways
            zero = abs(length) if zero is None else zero
            parts[part], values = (each.link, first, along), zero + ways * units.size
            joint = {"slide": _unused([f"{name}_slot"], slides)}
            slides[joint["slide"]] = Slide(
                guide=base,
                slider=part,
                through=_pair((first - zero * along - origin) / axis, fixed.size),
                angle=round(float(np.angle(along / axis, deg=True)), 12) + 0.0,
            )
            slots[base] = first + along * (np.array([values.max(), values.min()]) - zero)
        columns[name] = values = imposed[k][rig.members[:, k]] if k in imposed else values
        span = float(values.min()), float(max(values.max(), values.min() + _LEAST_RANGE))
        adjustments[name] = Adjustment(value=float(values[0]), range=span, **joint)
        names.append(part)

    for link, own in fixed.links.items():
        for point, place in own.items():
            part = link if (on := holder(regulators, link, [point])) is None else names[on]
            points[part][point] = complex(*place)
        points[link] = {p: points[link][p] for p in [*own, *points[link]] if p in points[link]}
    for guide, ends in slots.items():  # a second point shows how a slotted link lies
        for end in list(ends)[: 0 if guide == FRAME else max(0, 2 - len(points[guide]))]:
            points[guide][_unused(_LETTERS[::-1], {*fixed.owners}.union(*points.values()))] = end

    drive = fixed.drive
    if (on := holder(regulators, fixed.ends(drive)[0], [skeleton.drive_pivot])) is not None:
        start = float(drive.start - np.angle(parts[names[on]][2], deg=True)) % 360
        drive = attrs.evolve(drive, base=names[on], start=start)
    mechanism = attrs.evolve(
        fixed,
        links={
            part: {p: _pair((z - origin) / axis, fixed.size) for p, z in points[part].items()}
            for part, (_, origin, axis) in parts.items()
        },
        slides=slides,
        drive=drive,
        adjustments=adjustments,
        assembly={
            p: _pair(stood.poses[link].place(np.full((1, 1), z)).item())
            for part, (link, _, _) in parts.items()
            for p, z in points[part].items()
            if p not in points[FRAME]
        },
    )
    settings = [dict(zip(columns, row, strict=True)) for row in _rows(columns.values())]
    return Built(mechanism, settings, pose, stood)


def locked(chain: Chain, output: Mapping[str, str]) -> tuple[Mechanism, list[Regulator]]:
    """A mechanism with the parts of each adjustable link made one, and its regulators.

    A link keeps the name and the axes of its part that is the frame, is driven or is the output.
    The pin that an arm turns on stays, as a plain point.
    """
    import networkx as nx

    own, stood = chain.mechanism, chain.at_start(choose_assembly(chain))
    joined: nx.Graph[str] = nx.Graph()
    joined.add_nodes_from(own.links)
    joined.add_edges_from((*own.ends(a), {"name": name}) for name, a in own.adjustments.items())
    roots: dict[str, str] = {}
    shown = [output.get("link", FRAME), *own.owners.get(output.get("point", ""), ())[:1]]
    for link in (k for k in (FRAME, own.drive.link or FRAME, *shown, *own.links) if k in own.links):
        roots = dict.fromkeys(nx.node_connected_component(joined, link), link) | roots
    hubs = {p for p in own.pins if len({roots[link] for link in own.owners[p]}) == 1}
    links: dict[str, dict[str, Pair]] = {link: {} for link in own.links if roots[link] == link}
    for link, points in own.links.items():
        inward = stood.poses[roots[link]].inverse()
        for point in points:
            place = inward.place(stood.point(point)).item()
            links[roots[link]].setdefault(point, points[point] if link in links else _pair(place))

    regulators = []
    for root in links:
        tree = nx.bfs_tree(joined, root)
        for base, part in tree.edges:
            joint = own.adjustments[name := joined[base][part]["name"]]
            beyond = [k for k in own.links if k == part or k in nx.descendants(tree, part)]
            moved = [p for k in beyond for p in own.links[k] if p not in own.links[base]]
            moved = sorted(dict.fromkeys(p for p in moved if p in own.pins), key=hubs.__contains__)
            if not moved or moved[0] in hubs:
                raise InputError(f'the adjustment "{name}" moves no pin')
            pins = [p for p in own.links[base] if p in own.pins]
            if joint.slide is None:
                about = [p for p in pins if p in own.links[part]]
            else:
                along, first = stood.guide(joint.slide).direction, stood.point(moved[0])
                off = {p: abs(((stood.point(p) - first) / along).imag.item()) for p in pins}
                about = [
                    p for p in pins if off[p] < 1e-9 * own.size and root != FRAME and p not in hubs
                ]
            regulators.append(
                Regulator(root, tuple(moved), joint.slide is None, next(iter(about), None), name)
            )

    slots = {a.slide for a in own.adjustments.values()}
    slides = {name: slide for name, slide in own.slides.items() if name not in slots}
    if any(link not in links for slide in slides.values() for link in (slide.guide, slide.slider)):
        raise InputError("a regulator carries a slide, and only those that carry pins are designed")
    base = roots[own.ends(own.drive)[0]]
    start = np.angle(stood.poses[own.drive.link or FRAME].turn / stood.poses[base].turn, deg=True)
    mechanism = Mechanism(
        name=own.name,
        unit=own.unit,
        links=links,
        slides=slides,
        drive=attrs.evolve(own.drive, base=own.drive.base and base, start=start.item(), range=None),
        assembly={p: _pair(stood.point(p).item()) for p in own.owners if p not in links[FRAME]},
    )
    return mechanism, regulators


def _rows(columns: Iterable[Floats]) -> list[list[float]]:
    return np.column_stack(list(columns)).tolist()  # type: ignore[no-any-return]


def _unused(names: Iterable[str], taken: Container[str]) -> str:
    endings = itertools.chain([""], map(str, itertools.count(2)))
    return next(name + end for end in endings for name in names if name + end not in taken)


def _pair(z: complex, size: float = 0) -> Pair:
    x, y = (float(v) if abs(v) > 1e-14 * max(abs(z), size) else 0.0 for v in (z.real, z.imag))
    return x, y
