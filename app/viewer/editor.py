"""The mechanism that is open in the viewer, and the edits that the page can make to it."""

import json
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

import attrs
import numpy as np

from mechwright.api.settings import restarted
from mechwright.core import FORMAT, Adjustment, Floats, InputError, Mechanism, Pair, Plugins, Pose
from mechwright.engine import FRAME, Assembly, Chain, Dimensions, Positions, quoted, unknown
from mechwright.engine.kinematics.assur import Decomposition
from mechwright.engine.kinematics.drive_range import animation_steps, turns_fully

STEPS = 360


def text_of(mechanism: Mechanism) -> str:
    """Serialize a mechanism for the page. As an object, JavaScript would reorder numeric names."""
    return json.dumps(mechanism.to_data())


@attrs.frozen(eq=False)
class Editor:
    """An immutable editing state of a mechanism. Every edit returns a new one.

    The last Assur groups can be peeled off, which hides them until they are put back. An argument
    `at` is the value of the drive at which the edit is made, in degrees or lengths.

    Attributes:
        whole: The chain with all its groups.
        assembly: What is shown: that chain without the groups that are peeled off.
        drive: The drive values that the page plays. An edit does not change them.
    """

    whole: Chain
    assembly: Assembly
    drive: Floats

    @staticmethod
    @lru_cache(maxsize=8)  # a drag edits the same mechanism many times
    def of(text: str, peeled: int, plugins: Plugins) -> "Editor":
        """Build the state from a serialized mechanism and the number of groups peeled off."""
        keys = plugins.get(FORMAT, "json").read(text.encode(errors="replace"))
        whole = Chain.of(Mechanism.from_data(keys), plugins)
        assembly = Assembly.nearest(_without_last_groups(whole, peeled))
        return Editor(whole, assembly, animation_steps(assembly, STEPS))

    @property
    def chain(self) -> Chain:
        """The chain that is shown."""
        return self.assembly.chain

    @property
    def peeled(self) -> int:
        """The number of groups that are peeled off."""
        return len(self.whole.groups) - len(self.chain.groups)

    @cached_property
    def mechanism(self) -> Mechanism:
        """The whole mechanism, with the edits that were made to the part that is shown."""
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

    def dragged(self, point: str, to: Pair, at: float) -> "Editor":
        """Move a point to a place in the world's axes, and leave all other points where they are.

        Dragging a regulator's pin changes its setting instead. A slider block moves its guide line.
        """
        mechanism, now = self.chain.mechanism, self._positions(at)
        if point not in mechanism.owners:
            raise InputError(unknown("point", point, mechanism.owners))
        target = np.full((1, 1), complex(*to))
        if name := self.regulators.get(point):
            return self.set(name, _setting(now, mechanism.adjustments[name], point, target), at)
        links, slides, poses = dict(mechanism.links), dict(mechanism.slides), dict(now.poses)
        shift, guides = target - now.point(point), {slide.guide for slide in slides.values()}
        for link in mechanism.owners[point]:
            slide_names = [key for key, slide in slides.items() if slide.slider == link]
            if slide_names and link not in (FRAME, *guides) and links[link][point] == (0, 0):
                poses[link] = Pose(poses[link].origin + shift, poses[link].turn)
                for key in slide_names:
                    moved = complex(*slides[key].through) + shift / poses[slides[key].guide].turn
                    slides[key] = attrs.evolve(slides[key], through=self._pair(moved))
                others = (p for p in links[link] if p != point and p in mechanism.pins)
                kept = {p: self._pair(poses[link].inverse().place(now.point(p))) for p in others}
                links[link] = {**links[link], **kept}
            else:
                place = now.poses[link].place(now.dimensions.points[link, point]) + shift
                links[link] = {**links[link], point: self._pair(poses[link].inverse().place(place))}
        edited = attrs.evolve(mechanism, links=links, slides=slides)
        return self._posed(edited, at, poses) if now.closed.all() else self._reassembled(edited, at)

    def set(self, name: str, value: float, at: float) -> "Editor":
        """Set an adjustment to a value, clipped to its range."""
        mechanism = self.chain.mechanism
        if not (adjustment := mechanism.adjustments.get(name)):
            raise InputError(unknown("regulator", name, mechanism.adjustments))
        value = float(np.clip(value, *adjustment.range or (-np.inf, np.inf)))
        adjustments = {**mechanism.adjustments, name: attrs.evolve(adjustment, value=value)}
        return self._reassembled(attrs.evolve(mechanism, adjustments=adjustments), at)

    def traced(self, link: str, place: Pair, at: float) -> "Editor":
        """Add a tracer point to a link, at a place in the world's axes."""
        mechanism, taken = self.chain.mechanism, self.whole.mechanism.owners
        if link not in mechanism.links:
            raise InputError(unknown("link", link, mechanism.links))
        name = next(f"T{k}" for k in range(1, len(taken) + 2) if f"T{k}" not in taken)
        own = self._positions(at).poses[link].inverse().place(np.full((1, 1), complex(*place)))
        links = {**mechanism.links, link: {**mechanism.links[link], name: self._pair(own)}}
        return self._reassembled(attrs.evolve(mechanism, links=links), at)

    def switched(self, k: int) -> "Editor":
        """Switch group k to its next branch. Later groups keep their branches where they can."""
        if not 0 <= k < len(self.chain.groups):
            raise InputError(f"there is no group {k + 1}")
        group, own = self.chain.groups[k], self.assembly.branches[0].tolist()
        count = self.chain.solvers[k].branches(group)
        others = [(own[k] + step) % count for step in range(1, count)]
        if not (first := _with_closing_branch(self.chain, self.drive, own[:k], others)):
            raise InputError(f"links {quoted(group.links)} have no other assembly here")
        return self._completed(self.chain, first, own)

    def with_peeled(self, count: int) -> "Editor":
        """Peel off `count` groups in all. A group that is put back takes the branch that it had."""
        whole = attrs.evolve(self.whole, mechanism=self.mechanism)
        chain = _without_last_groups(whole, count)
        with suppress(InputError):  # an edit may have broken it at the start
            return Editor(whole, Assembly.nearest(chain), self.drive)
        branches = self.assembly.branches[0].tolist()
        return attrs.evolve(self, whole=whole)._completed(chain, branches, [])

    def started(self, at: float) -> "Editor":
        """Move the drive's start to a value, or as near to it as the chain closes."""
        editor = self._reassembled(self.chain.mechanism, at)
        own = editor.chain.mechanism
        if turns_fully(own.drive) and at < 360 <= own.drive.start:
            return editor._posed(own, own.drive.start - 360, editor.assembly.at_start.poses)
        return editor

    @cached_property
    def regulators(self) -> dict[str, str]:
        """The adjustment that each point sets when dragged, for the points of regulators."""
        mechanism, found = self.chain.mechanism, dict[str, str]()
        for name, adjustment in mechanism.adjustments.items():
            base, moved = mechanism.ends(adjustment)
            found |= {p: name for p in mechanism.links[moved] if p not in mechanism.links[base]}
        return {p: name for p, name in found.items() if p not in mechanism.links[FRAME]}

    def _completed(self, chain: Chain, first: list[int], preferred: list[int]) -> "Editor":
        """Extend the `first` branches to all groups, preferring those in `preferred`."""
        for k in range(len(first), len(chain.groups)):
            every = range(chain.solvers[k].branches(chain.groups[k]))
            choices = [*preferred[k : k + 1], *every]
            if not (first := _with_closing_branch(chain, self.drive, first, choices)):
                cause = f"links {quoted(chain.groups[k].links)} could then meet nowhere"
                raise InputError(f"{cause}. Peel them off, or drag a joint first.")
        editor = Editor(self.whole, Assembly(chain, np.array([first])), self.drive)
        return editor.started(chain.mechanism.drive.start)

    def _positions(self, at: float, dimensions: Dimensions | None = None) -> Positions:
        assembly = self.assembly.varied(dimensions or self.chain.dimensions)
        return assembly.positions(np.full((1, 1), at))

    def _reassembled(self, edited: Mechanism, at: float) -> "Editor":
        """Assemble an edited mechanism on the same branches, as near to `at` as it closes."""
        dimensions = Dimensions.of(edited)
        if not (now := self._positions(at, dimensions)).closed.all():
            margins = self.assembly.varied(dimensions).positions(self.drive[None]).least_margin
            least = np.broadcast_to(margins[0], self.drive.shape)
            if not least.max() > 0:
                raise InputError("its links could then meet nowhere")
            well_closed = self.drive[least >= least.max() / 10]
            at = float(well_closed[abs(well_closed - at).argmin()])
            now = self._positions(at, dimensions)
        return self._posed(edited, at, now.poses)

    def _posed(self, edited: Mechanism, at: float, poses: Any) -> "Editor":
        """Assemble an edited mechanism with its drive's start at `at`, in these poses."""
        at = float(np.clip(at, *edited.drive.range or (-np.inf, np.inf)))
        edited = attrs.evolve(edited, drive=attrs.evolve(edited.drive, start=at))
        return Editor(self.whole, restarted(self.chain, edited, poses), self.drive)

    def _pair(self, z: Any) -> Pair:
        digits = 9 - int(np.log10(self.chain.mechanism.size) // 1)
        return round(z.item().real, digits) + 0.0, round(z.item().imag, digits) + 0.0


def can_peel(chain: Chain) -> bool:
    """Tell whether a chain has a last group that does not contain the drive."""
    ends = chain.mechanism.ends(chain.mechanism.drive)
    return bool(chain.groups) and not {*ends} & {*chain.groups[-1].links}


def _without_last_groups(whole: Chain, count: int) -> Chain:
    """Remove the last groups of a chain. The branches of the others keep their numbers."""
    chain = whole
    for _ in range(count):
        if not can_peel(chain):
            raise InputError("there is no group left to peel off")
        own, (*groups, last) = chain.mechanism, chain.groups
        links = {link: points for link, points in own.links.items() if link not in last.links}
        idle = {p for p in own.pins if {*own.owners[p]} <= {FRAME, *last.links}}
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
        input_joints = tuple(
            joint for joint in chain.decomposition.input_joints if joint[0] in links
        )
        parts = Decomposition(input_joints, tuple(groups))
        chain = Chain(mechanism, parts, chain.solvers[:-1], chain.solver_names[:-1])
    return chain


def _with_closing_branch(
    chain: Chain, drive: Floats, first: list[int], choices: list[int]
) -> list[int]:
    """Append the first of the choices that closes somewhere to the branches; [] if none does."""
    for choice in choices:
        if Assembly(chain, np.array([[*first, choice]])).positions(drive[None, ::3]).closed.any():
            return [*first, choice]
    return []


def _setting(now: Positions, adjustment: Adjustment, point: str, target: Any) -> float:
    """Return the value of an adjustment that brings a regulator's point nearest to a place."""
    if adjustment.slide is not None:
        direction = now.guide(adjustment.slide).direction
        return adjustment.value + float(((target - now.point(point)) / direction).real.item())
    base, moved = (now.mechanism.links[link] for link in now.mechanism.ends(adjustment))
    pivot = now.point(next(pin for pin in base if pin in moved))
    turn = (target - pivot) * (now.point(point) - pivot).conj()
    return adjustment.value + float(np.angle(turn, deg=True).item())
