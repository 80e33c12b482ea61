"""Where an output has its two extremes. Turns of the drive are radians here."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from mechwright.core import FRAME, Floats
from mechwright.plugins.linkages.circles import meet, side_of
from mechwright.plugins.linkages.fitting import Runner
from mechwright.plugins.linkages.timing import TURN
from mechwright.plugins.linkages.transmission import Watch, lowest

QUANTITIES = ("output_1", "angle_1", "output_2", "angle_2", "swing")

Read = Callable[[Floats], Floats]

_SIDES = np.array([1, -1])[:, None]


class Stroke(NamedTuple):
    """The `turns` and the output's `values` at the first extreme and the second, a row for each.

    `overshoot` is how far the output passes those values elsewhere.
    """

    turns: Floats
    values: Floats
    overshoot: Floats

    def quantity(self, name: str) -> Floats:
        """One of the `QUANTITIES`. Angles are degrees."""
        if name == "swing":
            return self.values[:, 1] - self.values[:, 0]
        both = np.degrees(self.turns) if name.startswith("angle") else self.values
        return both[:, int(name[-1]) - 1]


def turning(read: Read, steps: int) -> Stroke:
    """The least output of a turn and the greatest, by parabolas through ever closer samples."""
    step, sampled = TURN / steps, read(np.arange(steps)[None] * TURN / steps)
    at: Floats = step * np.column_stack([sampled.argmin(axis=1), sampled.argmax(axis=1)])
    for zoom in (1, 1 / 4, 1 / 64):
        near = at[..., None] + zoom * step * np.array([-1, 0, 1])
        seen = _SIDES * read(near.reshape(len(at), -1)).reshape(near.shape)
        values, offset = lowest(seen[..., 0], seen[..., 1], seen[..., 2])
        at = at + zoom * step * offset
    return Stroke(at, values * _SIDES.T, np.zeros(len(at)))


def between(read: Read, ends: Floats, stretch: Floats | float, steps: int) -> Stroke:
    """The stroke whose extremes are at two known turns, looked at over a stretch from the first."""
    others = ends[:, :1] + stretch * np.linspace(0, 1, steps + 2)[1:-1]
    seen = read(np.hstack([ends, others]))
    values, others = seen[:, :2], seen[:, 2:]
    past = np.maximum(
        others.max(axis=1) - values.max(axis=1), values.min(axis=1) - others.min(axis=1)
    )
    return Stroke(np.broadcast_to(ends, values.shape), values, np.maximum(past, 0))


def has_auxiliary(watch: Watch, output: Mapping[str, str]) -> bool:
    """Whether the output is moved by the first dyad's rocker or slider alone."""
    template, (first, *later) = watch.skeleton.template, watch.skeleton.chain.groups
    if not watch.ends[0]:
        return False
    coupler = next(link for link in first.links if watch.ends[0][0] in template.links[link])
    moved = output.get("link") or template.slides[output["slide"]].slider
    borne = {joint.links[0] for group in later for joint in group.joints if joint.bodies[0] is None}
    return not {coupler, template.drive.link} & {moved, *borne} and len(first.links) == 2


def auxiliary(read: Read, runner: Runner, watch: Watch) -> Stroke:
    """The extremes of the first dyad, from the auxiliary mechanism of Sunkuev (1984).

    There the crank and the coupler lie in line, and act as one link of their summed or differenced
    length. That link and the rocker make a dyad on the frame, which only the regulators move.
    """
    skeleton, points = watch.skeleton, runner.dimensions.points
    pin, kind, fixed = watch.ends[0] or ("",) * 3
    inner = next(
        joint.name for joint in skeleton.chain.groups[0].joints if None not in joint.bodies
    )
    stood = runner._replace(branches=runner.branches[:, :1]).run(np.zeros((1, 1)))
    hub, a, b = points[FRAME, skeleton.drive_pivot], stood.point(pin), stood.point(inner)
    joined = abs(b - a) + abs(a - hub) * _SIDES.T
    if kind == "R":
        pivot = points[FRAME, fixed]
        ends = meet(hub, abs(joined), pivot, abs(b - pivot), side_of(b, a, pivot))[0] - hub
    else:
        along = runner.dimensions.guides[fixed].direction
        off, ahead = ((b - hub) / along).imag, np.sign(((b - a) / along).real)
        ends = along * (ahead * np.sqrt(np.maximum(joined**2 - off**2, 0)) + 1j * off)
    crank = ends * _SIDES.T * np.sign(joined)
    found = between(
        read, runner.way * np.angle(crank * (a - hub).conj()), TURN, 12 if watch.ends[1:] else 1
    )
    order = np.argsort(found.values, axis=1)
    turns, values = (np.take_along_axis(z, order, axis=1) for z in found[:2])
    return Stroke(turns, values, found.overshoot)


def wrapped(degrees: Floats) -> Floats:
    """Angles within half a turn of 0."""
    return (degrees + 180) % 360 - 180
