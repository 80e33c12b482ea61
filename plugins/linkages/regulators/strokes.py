"""The two extreme (limit) positions of an output. Drive rotations are in radians here."""

from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np

from mechwright.core import Floats
from mechwright.engine import FRAME, Output, parabola_minimum
from mechwright.plugins.linkages.circles import meet, side_of
from mechwright.plugins.linkages.critical_angles import MarginSampler
from mechwright.plugins.linkages.decoded import DrivenLinkages
from mechwright.plugins.linkages.timing import TURN

QUANTITIES = ("output_1", "angle_1", "output_2", "angle_2", "swing")

Read = Callable[[Floats], Floats]

_STEPS = 8
_ZOOMS, _SHARP_ZOOMS = (1, 1 / 4, 1 / 64), (1, 1 / 4, 1 / 16, 1 / 128, 1 / 4096)
_LEAST_SPEED = 0.1  # the output's least speed, as a fraction of a harmonic stroke's
_SIDES = np.array([1, -1])[:, None]


class Stroke(NamedTuple):
    """The drive's `turns` and the output's `values` at both extremes, shaped (linkages, 2).

    `overshoot` is how far the output passes those values elsewhere.
    """

    turns: Floats
    values: Floats
    overshoot: Floats

    def quantity(self, name: str) -> Floats:
        """Return one of the `QUANTITIES`, with angles in degrees."""
        if name == "swing":
            return self.values[:, 1] - self.values[:, 0]
        both = np.degrees(self.turns) if name.startswith("angle") else self.values
        return both[:, int(name[-1]) - 1]

    def slow_angles(self, candidates: int = 1) -> Floats:
        """Return the drive's degrees in the slow stroke, shaped (candidates, settings).

        Of a candidate's rise and fall, that is the one which takes longer on average.
        """
        rise = np.degrees(np.diff(self.turns)).reshape(candidates, -1) % 360
        return np.where(rise.mean(axis=1, keepdims=True) >= 180, rise, 360 - rise)

    def time_ratios(self) -> Floats:
        """Return one linkage's time ratio at each setting."""
        slow = self.slow_angles()[0]
        return np.asarray(slow / (360 - slow))


def slow_angle(time_ratio: Floats) -> Floats:
    """Return the degrees that the drive turns in the slow stroke, for a time ratio."""
    return 360 * time_ratio / (1 + time_ratio)


def turning(read: Read, steps: int, *, sharp: bool = False) -> Stroke:
    """Find the extremes over a full turn, by parabolas through ever closer samples.

    With `sharp`, more parabolas give the drive's angles closely even beside a quick stroke.
    """
    step, sampled = TURN / steps, read(np.arange(steps)[None] * TURN / steps)
    at = np.asarray(step * np.column_stack([sampled.argmin(axis=1), sampled.argmax(axis=1)]))
    for zoom in _SHARP_ZOOMS if sharp else _ZOOMS:
        near = at[..., None] + zoom * step * np.array([-1, 0, 1])
        seen = _SIDES * read(near.reshape(len(at), -1)).reshape(near.shape)
        values, offset = parabola_minimum(seen[..., 0], seen[..., 1], seen[..., 2])
        at = np.asarray(at + zoom * step * offset)
    return Stroke(at, values * _SIDES.T, np.zeros(len(at)))


def rocking(read: Read, ends: Floats, steps: int) -> Stroke:
    """Return the stroke of a drive that rocks between `ends`, sampled most densely near them."""
    return _through(ends, read(ends[:, :1] + np.diff(ends) * eased(np.linspace(0, 1, steps + 1))))


def _through(ends: Floats, seen: Floats) -> Stroke:
    values = seen[:, [0, -1]]
    past = np.maximum(seen.max(axis=1) - values.max(axis=1), values.min(axis=1) - seen.min(axis=1))
    return Stroke(np.broadcast_to(ends, values.shape), values, past)


def stalling(read: Read, stroke: Stroke) -> Floats:
    """Return constraints, one for each way, that the output keeps moving between its extremes."""
    shares = eased(np.linspace(0, 1, _STEPS + 1))
    return np.hstack([_slowness(seen, shares) for seen in _both_ways(read, stroke, shares)])


def backtracking(read: Read, stroke: Stroke, steps: int) -> Floats:
    """Return the most that the output goes back on its way from one extreme to the other."""
    rise, fall = _both_ways(read, stroke, np.linspace(0, 1, steps + 1))
    lost = [np.maximum.accumulate(seen, axis=1) - seen for seen in (rise, -fall)]
    return np.asarray(np.hstack(lost).max(axis=1))


def _both_ways(read: Read, stroke: Stroke, shares: Floats) -> list[Floats]:
    """Return the output at fractions of its rise, and at the same fractions of its fall."""
    least, rise = stroke.turns[:, :1], np.diff(stroke.turns) % TURN
    turns = least + np.hstack([rise * shares, rise + (TURN - rise) * shares])
    return np.hsplit(read(turns), 2)


def _slowness(seen: Floats, shares: Floats) -> Floats:
    """Return a constraint on the least speed of an output that is `seen` at shares of a stroke."""
    swing = seen[:, -1:] - seen[:, :1]
    speeds = np.diff(seen) / np.diff(eased(shares)) * swing / (swing**2 + 1e-24)
    return np.asarray(np.tanh(_LEAST_SPEED - speeds.min(axis=1, keepdims=True)))


def eased(shares: Floats) -> Floats:
    """Apply a harmonic motion law to fractions from 0 to 1: even ones crowd to both ends."""
    return np.asarray((1 - np.cos(np.pi * shares)) / 2)


def has_auxiliary(sampler: MarginSampler, output: Output) -> bool:
    """Return whether the output is moved by the first dyad's rocker or slider alone."""
    template, (first, *later) = sampler.topology.template, sampler.topology.chain.groups
    if not sampler.ends[0]:
        return False
    coupler = next(link for link in first.links if sampler.ends[0][0] in template.links[link])
    moved = output.link or template.slides[output.slide].slider
    borne = {joint.links[0] for group in later for joint in group.joints if joint.bodies[0] is None}
    return not {coupler, template.drive.link} & {moved, *borne} and len(first.links) == 2


def auxiliary(
    read: Read, driven: DrivenLinkages, sampler: MarginSampler
) -> tuple[Stroke, Floats, Floats]:
    """Find the first dyad's extremes from the auxiliary mechanism of Sunkuev (1984).

    At an extreme the crank and the coupler are collinear, and act as one link whose length is their
    sum or difference. That link and the rocker make a dyad on the frame, which only the regulators
    move. Two constraints are returned after the stroke: that this dyad closes, so that the rocker
    does not turn fully; and that later groups keep the output moving, so that it has its extremes
    at the same instants.
    """
    topology, points = sampler.topology, driven.assembly.dimensions.points
    pin, kind, fixed = sampler.ends[0] or ("",) * 3
    inner = next(
        joint.name for joint in topology.chain.groups[0].joints if None not in joint.bodies
    )
    first_dyad = attrs.evolve(driven.assembly, branches=driven.assembly.branches[:, :1])
    at_start = driven._replace(assembly=first_dyad).run(np.zeros((1, 1)))
    drive_pivot = points[FRAME, topology.parts.drive_pivot]
    a = at_start.point(pin)
    b = at_start.point(inner)
    joined = abs(b - a) + abs(a - drive_pivot) * _SIDES.T
    if kind == "R":
        pivot = points[FRAME, fixed]
        inners, fit = meet(drive_pivot, abs(joined), pivot, abs(b - pivot), side_of(b, a, pivot))
    else:
        along = driven.assembly.dimensions.guides[fixed].direction
        off, ahead = ((b - drive_pivot) / along).imag, np.sign(((b - a) / along).real)
        fit = 1 - (off / (abs(joined) + 1e-12)) ** 2
        inners = drive_pivot + along * (
            ahead * abs(joined) * np.sqrt(np.maximum(fit, 0)) + 1j * off
        )
    ends = driven.direction * np.angle(
        (inners - drive_pivot) * _SIDES.T * np.sign(joined) * (a - drive_pivot).conj()
    )
    shares = eased(np.linspace(0, 1, _STEPS + 1 if sampler.ends[1:] else 2))
    seen = read(ends[:, :1] + np.diff(ends) % TURN * shares)
    found, order = _through(ends, seen), np.argsort(seen[:, [0, -1]], axis=1)
    turns, values = (np.take_along_axis(z, order, axis=1) for z in found[:2])
    return Stroke(turns, values, found.overshoot), np.tanh(-fit), _slowness(seen, shares)
