"""The mechanism that the page works on, and the edits that it can ask for."""

import json
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

import attrs
import numpy as np

from mechwright.core import FORMAT, Adjustment, Floats, InputError, Mechanism, Pair, Plugins, Pose
from mechwright.engine import (
    FRAME,
    Assembly,
    Chain,
    Configuration,
    Dimensions,
    Positions,
    quoted,
    unknown,
)
from mechwright.engine.kinematics.assembly_modes import standing
from mechwright.engine.kinematics.assur import Decomposition
from mechwright.engine.kinematics.drive_range import goes_round, played

STEPS = 360


def text_of(mechanism: Mechanism) -> str:
    """How the page keeps a mechanism. A script would reorder names that look like numbers."""
    return json.dumps(mechanism.to_data())


@attrs.frozen(eq=False)
class Bench:
    """The `assembly` that is shown: the `whole` less the groups peeled off.

    `drive` has the values that the page plays, which an edit leaves as they are.
    """

    whole: Chain
    assembly: Assembly
    drive: Floats

    @staticmethod
    @lru_cache(maxsize=8)  # a drag edits the same one again and again
    def of(text: str, peeled: int, plugins: Plugins) -> "Bench":
        """The one that the page describes."""
        keys = plugins.get(FORMAT, "json").read(text.encode(errors="replace"))
        whole = Chain.of(Mechanism.from_data(keys), plugins)
        assembly = Assembly.nearest(_less(whole, peeled))
        return Bench(whole, assembly, played(assembly, STEPS))

    @property
    def chain(self) -> Chain:
        """The chain of what is shown."""
        return self.assembly.chain

    @property
    def peeled(self) -> int:
        """How many groups are off."""
        return len(self.whole.groups) - len(self.chain.groups)

    @cached_property
    def mechanism(self) -> Mechanism:
        """The whole, with the edits that were made to what is shown."""
        whole, shown = self.whole.mechanism, self.chain.mechanism
        if not self.peeled:
            return shown
        kept = {link: s for link, s in whole.signs.items() if link not in shown.links}
        return attrs.evolve(
            whole,
            links={k: {**own, **shown.links.get(k, {})} for k, own in whole.links.items()},
            slides={**whole.slides, **shown.slides},
            drive=shown.drive,
            adjustments={**whole.adjustments, **shown.adjustments},
            assembly={**whole.assembly, **shown.assembly},
            signs=kept | {**shown.signs},
        )

    def dragged(self, point: str, to: Pair, at: float) -> "Bench":
        """With a point moved while the drive stands `at` a value, and all others where they are.

        A regulator's pin sets its regulator instead, and a block takes its guide along.
        """
        mechanism, now = self.chain.mechanism, self._positions(at)
        if point not in mechanism.owners:
            raise InputError(unknown("point", point, mechanism.owners))
        goal = np.full((1, 1), complex(*to))
        if name := self.regulators.get(point):
            return self.set(name, _setting(now, mechanism.adjustments[name], point, goal), at)
        links, slides, poses = dict(mechanism.links), dict(mechanism.slides), dict(now.poses)
        shift, guides = goal - now.point(point), {slide.guide for slide in slides.values()}
        for link in mechanism.owners[point]:
            ways = [key for key, slide in slides.items() if slide.slider == link]
            if ways and link not in (FRAME, *guides) and links[link][point] == (0, 0):
                poses[link] = Pose(poses[link].origin + shift, poses[link].turn)
                for key in ways:
                    moved = complex(*slides[key].through) + shift / poses[slides[key].guide].turn
                    slides[key] = attrs.evolve(slides[key], through=self._pair(moved))
                others = (p for p in links[link] if p != point and p in mechanism.pins)
                kept = {p: self._pair(poses[link].inverse().place(now.point(p))) for p in others}
                links[link] = {**links[link], **kept}
            else:
                own = (
                    poses[link]
                    .inverse()
                    .place(now.poses[link].place(now.dimensions.points[link, point]) + shift)
                )
                links[link] = {**links[link], point: self._pair(own)}
        edited = attrs.evolve(mechanism, links=links, slides=slides)
        return self._stood(edited, at, poses) if now.closed.all() else self._carried(edited, at)

    def set(self, name: str, value: float, at: float) -> "Bench":
        """With a regulator at a value, or at the nearer end of its range."""
        held = (mechanism := self.chain.mechanism).adjustments
        if name not in held:
            raise InputError(unknown("regulator", name, held))
        value = float(np.clip(value, *held[name].range or (-np.inf, np.inf)))
        adjustments = {**held, name: attrs.evolve(held[name], value=value)}
        return self._carried(attrs.evolve(mechanism, adjustments=adjustments), at)

    def traced(self, link: str, place: Pair, at: float) -> "Bench":
        """With a new tracer on a link."""
        mechanism, taken = self.chain.mechanism, self.whole.mechanism.owners
        if link not in mechanism.links:
            raise InputError(unknown("link", link, mechanism.links))
        name = next(f"T{k}" for k in range(1, len(taken) + 2) if f"T{k}" not in taken)
        own = self._positions(at).poses[link].inverse().place(np.full((1, 1), complex(*place)))
        links = {**mechanism.links, link: {**mechanism.links[link], name: self._pair(own)}}
        return self._carried(attrs.evolve(mechanism, links=links), at)

    def switched(self, k: int) -> "Bench":
        """With a group in its next assembly. The later ones keep theirs where they can."""
        if not 0 <= k < len(self.chain.groups):
            raise InputError(f"there is no group {k + 1}")
        group, own = self.chain.groups[k], self.assembly.branches[0].tolist()
        count = self.chain.solvers[k].branches(group)
        others = [(own[k] + step) % count for step in range(1, count)]
        if not (first := _closing(self.chain, self.drive, own[:k], others)):
            raise InputError(f"links {quoted(group.links)} have no other assembly here")
        return self._completed(self.chain, first, own)

    def with_peeled(self, count: int) -> "Bench":
        """With so many groups off. One that is put back takes the assembly that it had."""
        whole = attrs.evolve(self.whole, mechanism=self.mechanism)
        chain = _less(whole, count)
        with suppress(InputError):  # an edit may have broken it at the start
            return Bench(whole, Assembly.nearest(chain), self.drive)
        return attrs.evolve(self, whole=whole)._completed(
            chain, self.assembly.branches[0].tolist(), []
        )

    def started(self, at: float) -> "Bench":
        """With its drive's start at a value, or as near as it can be assembled."""
        bench = self._carried(self.chain.mechanism, at)
        own = bench.chain.mechanism
        if goes_round(own.drive) and at < 360 <= own.drive.start:
            return bench._stood(own, own.drive.start - 360, bench.assembly.at_start.poses)
        return bench

    @cached_property
    def regulators(self) -> dict[str, str]:
        """The adjustment that each point is a handle of: those of the link that it moves."""
        mechanism, found = self.chain.mechanism, dict[str, str]()
        for name, held in mechanism.adjustments.items():
            base, moved = mechanism.ends(held)
            found |= {p: name for p in mechanism.links[moved] if p not in mechanism.links[base]}
        return {p: name for p, name in found.items() if p not in mechanism.links[FRAME]}

    def _completed(self, chain: Chain, first: list[int], liked: list[int]) -> "Bench":
        for k in range(len(first), len(chain.groups)):
            every = range(chain.solvers[k].branches(chain.groups[k]))
            if not (first := _closing(chain, self.drive, first, [*liked[k : k + 1], *every])):
                cause = f"links {quoted(chain.groups[k].links)} could then meet nowhere"
                raise InputError(f"{cause}. Peel them off, or drag a joint first.")
        bench = Bench(self.whole, Assembly(chain, np.array([first])), self.drive)
        return bench.started(chain.mechanism.drive.start)

    def _positions(self, at: float, dimensions: Dimensions | None = None) -> Positions:
        return self.assembly.varied(dimensions or self.chain.dimensions).positions(
            np.full((1, 1), at)
        )

    def _carried(self, edited: Mechanism, at: float) -> "Bench":
        """An edited mechanism on the same branches, started as near to `at` as it closes."""
        dimensions = Dimensions.of(edited)
        if not (now := self._positions(at, dimensions)).closed.all():
            margins = self.assembly.varied(dimensions).positions(self.drive[None]).least_margin
            least = np.broadcast_to(margins[0], self.drive.shape)
            if not least.max() > 0:
                raise InputError("its links could then meet nowhere")
            fair = self.drive[least >= least.max() / 10]
            now = self._positions(at := float(fair[abs(fair - at).argmin()]), dimensions)
        return self._stood(edited, at, now.poses)

    def _stood(self, edited: Mechanism, at: float, poses: Any) -> "Bench":
        """An edited mechanism that starts in these poses."""
        at = float(np.clip(at, *edited.drive.range or (-np.inf, np.inf)))
        edited = attrs.evolve(edited, drive=attrs.evolve(edited.drive, start=at))
        chain = attrs.evolve(self.chain, mechanism=edited)
        (stood,) = standing(chain, Configuration(chain.start, chain.dimensions, poses))
        chain = attrs.evolve(chain, mechanism=stood)
        return Bench(self.whole, Assembly.nearest(chain), self.drive)

    def _pair(self, z: Any) -> Pair:
        digits = 9 - int(np.log10(self.chain.mechanism.size) // 1)
        return round(z.item().real, digits) + 0.0, round(z.item().imag, digits) + 0.0


def can_peel(chain: Chain) -> bool:
    """Whether it has a last group, and that does not hold the drive."""
    ends = chain.mechanism.ends(chain.mechanism.drive)
    return bool(chain.groups) and not {*ends} & {*chain.groups[-1].links}


def _less(whole: Chain, count: int) -> Chain:
    """A chain without its last groups. The others' branches keep their numbers."""
    chain = whole
    for _ in range(count):
        if not can_peel(chain):
            raise InputError("there is no group left to peel off")
        own, (*groups, last) = chain.mechanism, chain.groups
        links = {link: points for link, points in own.links.items() if link not in last.links}
        idle = {
            p for p in own.links[FRAME] if {*own.owners[p][1:]} <= {*last.links} and p in own.pins
        }
        links[FRAME] = {p: xy for p, xy in links[FRAME].items() if p not in idle}
        points = {point for each in links.values() for point in each}
        mechanism = attrs.evolve(
            own,
            links=links,
            slides={k: s for k, s in own.slides.items() if {s.guide, s.slider} <= links.keys()},
            adjustments={k: a for k, a in own.adjustments.items() if own.ends(a)[1] in links},
            assembly={point: xy for point, xy in own.assembly.items() if point in points},
            signs={link: signs for link, signs in own.signs.items() if link in links},
            masses={link: mass for link, mass in own.masses.items() if link in links},
            loads={k: load for k, load in own.loads.items() if own.bearer(load) in links},
        )
        ties = tuple(tie for tie in chain.decomposition.ties if tie[0] in links)
        parts = Decomposition(ties, tuple(groups))
        chain = Chain(mechanism, parts, chain.solvers[:-1], chain.solver_names[:-1])
    return chain


def _closing(chain: Chain, drive: Floats, first: list[int], choices: list[int]) -> list[int]:
    """Branches with one more: the first choice that closes somewhere. Empty if none does."""
    for choice in choices:
        if Assembly(chain, np.array([[*first, choice]])).positions(drive[None, ::3]).closed.any():
            return [*first, choice]
    return []


def _setting(now: Positions, held: Adjustment, point: str, goal: Any) -> float:
    """The value that brings a regulator's point nearest to a place."""
    if held.slide is not None:
        way = now.guide(held.slide).direction
        return held.value + float(((goal - now.point(point)) / way).real.item())
    base, moved = (now.mechanism.links[link] for link in now.mechanism.ends(held))
    pivot = now.point(next(pin for pin in base if pin in moved))
    turn = (goal - pivot) * (now.point(point) - pivot).conj()
    return held.value + float(np.angle(turn, deg=True).item())
