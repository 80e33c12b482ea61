"""Conversion between a linkage with locked regulators and the mechanism that has them as links."""

from collections.abc import Mapping
from typing import NamedTuple

import attrs
import numpy as np

from mechwright.core import Adjustment, Floats, InputError, Mechanism, Pair, Slide
from mechwright.engine import FRAME, Assembly, Output, Positions
from mechwright.plugins.linkages.regulators.candidate_batch import Batch
from mechwright.plugins.linkages.regulators.regulators import Regulator, holder
from mechwright.plugins.linkages.regulators.split_links import unused

_LEAST_RANGE = 1e-6


class BuiltMechanism(NamedTuple):
    """An adjustable mechanism, and the settings of each member.

    `searched` and `saved` are the start positions of the locked linkage, in the search's axes and
    in the file's.
    """

    mechanism: Mechanism
    settings: list[dict[str, float]]
    searched: Positions
    saved: Positions


def build(batch: Batch) -> BuiltMechanism:
    """Build one candidate's mechanism in the file's units, set to its first knot."""
    adjustable, pose = batch.adjustable, batch.driven.run(np.zeros((1, 1)))
    topology = adjustable.model.topology
    units = adjustable.model.bounds.units
    regulators = adjustable.regulators
    fixed = attrs.evolve(topology.mechanism(pose, units), unit=adjustable.model.unit)
    at_start = Assembly.nearest(attrs.evolve(topology.chain, mechanism=fixed)).at_start
    imposed, pieces = adjustable.imposed, adjustable.split_links

    # Each part has its link, its axes in that link's (an origin and a direction), and its points.
    parts = {link: (link, 0j, 1 + 0j) for link in fixed.links}
    added: dict[str, complex] = {}
    slides, adjustments, columns = dict(fixed.slides), {}, {}
    for k, (each, path) in enumerate(zip(regulators, batch.paths, strict=True)):
        name, part, base, pin, marks = pieces.each[k]
        (_, origin, axis), own = parts[base], fixed.links[each.link]
        shift, scale = topology.axes(each.link, pose, units)
        first, distances = complex(*own[each.points[0]]), batch.settings[0, :, k]
        zero = imposed[k][0] if k in imposed else None

        if each.arc:
            arm_pivot = (
                complex(*own[each.about]) if each.about else shift + scale * path.centre.item()
            )
            added[pin] = arm_pivot
            # Numbers that the user gave may rise clockwise: the base then turns against the arm.
            sense = 1 if zero is None else np.sign(path.curvature.item())
            zero = np.angle((first - arm_pivot) / axis, deg=True) if zero is None else zero
            parts[part] = each.link, arm_pivot, axis * np.exp(1j * np.radians(sense * zero))
            values = zero + sense * np.degrees(path.curvature.item() * distances)
            joint = {"link": part, "base": base} if sense > 0 else {"link": base, "base": part}
        else:
            along = path.tangent.item() * scale / abs(scale)
            length = first - complex(*own[each.about or each.points[0]])
            if zero is None and (length / along).real < 0:
                along, distances = -along, -distances
            zero = abs(length) if zero is None else zero
            parts[part], values = (each.link, first, along), zero + distances * units.size
            joint = {"slide": unused([f"{name}_slot"], slides)}
            slides[joint["slide"]] = Slide(
                guide=base,
                slider=part,
                through=_pair((first - zero * along - origin) / axis, fixed.size),
                angle=round(float(np.angle(along / axis, deg=True)), 12) + 0.0,
            )
            added |= zip(
                marks, first + along * (np.array([values.max(), values.min()]) - zero), strict=False
            )
        columns[name] = values = imposed[k][adjustable.members[:, k]] if k in imposed else values
        adjustments[name] = Adjustment(value=float(values[0]), range=None, **joint)

    points = {}
    for part, (link, _, _) in parts.items():
        places = added | {p: complex(*xy) for p, xy in fixed.links[link].items()}
        points[part] = {p: places[p] for p in pieces.links[part]}

    drive = fixed.drive
    if (on := holder(regulators, fixed.ends(drive)[0], [topology.parts.drive_pivot])) is not None:
        start = float(drive.start - np.angle(parts[pieces.each[on].link][2], deg=True)) % 360
        drive = attrs.evolve(drive, base=pieces.each[on].link, start=start)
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
            p: _pair(at_start.poses[link].place(np.full((1, 1), z)).item())
            for part, (link, _, _) in parts.items()
            for p, z in points[part].items()
            if p not in points[FRAME]
        },
    )
    return _built(mechanism, columns, pose, at_start)


def with_settings(batch: Batch, drawn: Assembly) -> BuiltMechanism:
    """Give one candidate's settings to its mechanism, already `drawn` at the first knot."""
    adjustable, columns = batch.adjustable, {}
    for k, (name, joint) in enumerate(drawn.mechanism.adjustments.items()):
        scale = adjustable.model.bounds.units.size
        if joint.slide is None:
            scale = np.degrees(abs(batch.paths[k].curvature.item()))
        columns[name] = joint.value + scale * batch.settings[0, :, k]
        if k in adjustable.imposed:
            columns[name] = adjustable.imposed[k][adjustable.members[:, k]]
    return _built(drawn.mechanism, columns, batch.driven.run(np.zeros((1, 1))), drawn.at_start)


def _built(
    mechanism: Mechanism, columns: Mapping[str, Floats], searched: Positions, saved: Positions
) -> BuiltMechanism:
    """Give each adjustment the range of its column of settings."""
    adjustments = {}
    for name, values in columns.items():
        span = float(values.min()), float(max(values.max(), values.min() + _LEAST_RANGE))
        adjustments[name] = attrs.evolve(
            mechanism.adjustments[name], value=float(values[0]), range=span
        )
    rows = np.column_stack([*columns.values()]).tolist() if columns else [[]]
    settings = [dict(zip(columns, row, strict=True)) for row in rows]
    return BuiltMechanism(
        attrs.evolve(mechanism, adjustments=adjustments), settings, searched, saved
    )


def locked(assembly: Assembly, output: Output) -> tuple[Mechanism, list[Regulator]]:
    """Lock a mechanism's adjustments. Return the fixed mechanism, and its regulators.

    The parts of each adjustable link are merged. The link keeps the name and the axes of the part
    that is the frame, is driven or is the output. An arm's pivot stays, as a plain point.
    """
    import networkx as nx

    own, at_start = assembly.mechanism, assembly.at_start
    joined: nx.Graph[str] = nx.Graph()
    joined.add_nodes_from(own.links)
    joined.add_edges_from((*own.ends(a), {"name": name}) for name, a in own.adjustments.items())
    roots: dict[str, str] = {}
    shown = [output.link or FRAME, *own.owners.get(output.point, ())[:1]]
    for link in (k for k in (FRAME, own.drive.link or FRAME, *shown, *own.links) if k in own.links):
        roots = dict.fromkeys(nx.node_connected_component(joined, link), link) | roots
    arm_pivots = {p for p in own.pins if len({roots[link] for link in own.owners[p]}) == 1}
    links: dict[str, dict[str, Pair]] = {link: {} for link in own.links if roots[link] == link}
    for link, points in own.links.items():
        inward = at_start.poses[roots[link]].inverse()
        for point in points:
            place = inward.place(at_start.point(point)).item()
            links[roots[link]].setdefault(point, points[point] if link in links else _pair(place))

    regulators = []
    for root in links:
        tree = nx.bfs_tree(joined, root)
        for base, part in tree.edges:
            joint = own.adjustments[name := joined[base][part]["name"]]
            beyond = [k for k in own.links if k == part or k in nx.descendants(tree, part)]
            moved = [p for k in beyond for p in own.links[k] if p not in own.links[base]]
            moved = sorted(
                dict.fromkeys(p for p in moved if p in own.pins), key=arm_pivots.__contains__
            )
            if not moved or moved[0] in arm_pivots:
                raise InputError(f'the adjustment "{name}" moves no pin')
            pins = [p for p in own.links[base] if p in own.pins]
            if joint.slide is None:
                about = [p for p in pins if p in own.links[part]]
            else:
                along, first = at_start.guide(joint.slide).direction, at_start.point(moved[0])
                off = {p: abs(((at_start.point(p) - first) / along).imag.item()) for p in pins}
                about = [
                    p
                    for p in pins
                    if off[p] < 1e-9 * own.size and root != FRAME and p not in arm_pivots
                ]
            regulators.append(
                Regulator(root, tuple(moved), joint.slide is None, next(iter(about), None), name)
            )

    slots = {a.slide for a in own.adjustments.values()}
    slides = {name: slide for name, slide in own.slides.items() if name not in slots}
    if any(link not in links for slide in slides.values() for link in (slide.guide, slide.slider)):
        raise InputError("a regulator carries a slide, and only those that carry pins are designed")
    base = roots[own.ends(own.drive)[0]]
    start = np.angle(
        at_start.poses[own.drive.link or FRAME].turn / at_start.poses[base].turn, deg=True
    )
    mechanism = Mechanism(
        name=own.name,
        unit=own.unit,
        links=links,
        slides=slides,
        drive=attrs.evolve(own.drive, base=own.drive.base and base, start=start.item(), range=None),
        assembly={p: _pair(at_start.point(p).item()) for p in own.owners if p not in links[FRAME]},
    )
    return mechanism, regulators


def _pair(z: complex, size: float = 0) -> Pair:
    x, y = (float(v) if abs(v) > 1e-14 * max(abs(z), size) else 0.0 for v in (z.real, z.imag))
    return x, y
