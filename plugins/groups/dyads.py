"""The five dyads, named by their joints: outer, inner, outer. R is a pin and P a slide."""

from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from mechwright.core import Complexes, End, Floats, Group, Ints, Layout, Placement, Pose
from mechwright.plugins.groups import kernels

_COINCIDE = "their outer pins coincide, which leaves them free to turn."


@lru_cache(maxsize=256)
def _end_order(group: Group, kinds: str) -> tuple[tuple[int, int], ...] | None:
    """Return (joint, side) of the six joint ends in the kernels' order.

    Return None unless the group is a dyad whose joints are of these `kinds`.
    """
    if len(group.bodies) != 2 or len(group.joints) != 3:
        return None
    at = {frozenset(joint.bodies): k for k, joint in enumerate(group.joints)}
    for a, b in ((0, 1), (1, 0)):
        first, inner, last = (at[frozenset(pair)] for pair in ((None, a), (a, b), (None, b)))
        if "".join(group.joints[k].kind for k in (first, inner, last)) == kinds:
            side = group.joints[inner].bodies.index(a)
            return (first, 0), (first, 1), (inner, side), (inner, 1 - side), (last, 1), (last, 0)
    return None


class _Dyad:
    """A dyad with joints of the given `kinds`, `count` assemblies and a `closed_form` solution."""

    kinds: ClassVar[str]
    count: ClassVar[int]
    closed_form: kernels.Formula

    def matches(self, group: Group) -> bool:
        return _end_order(group, self.kinds) is not None

    def branches(self, group: Group) -> int:
        return self.count

    def place(self, group: Group, layout: Layout, branch: Ints) -> Placement:
        ends = [np.ascontiguousarray(z, complex) for end in self._ends(group, layout) for z in end]
        shape, kernel = np.broadcast(branch, *ends).shape, kernels.array_kernel(self.closed_form)
        out, margin = np.empty((4, *shape), complex), np.empty(shape)
        kernel(tuple(ends), np.array(branch, np.int64, order="C"), layout.size, out, margin)
        return self._placement(group, out[0], out[1], out[2], out[3], margin)

    def formula(self, group: Group, layout: Layout, branch: Ints) -> Placement:
        ends = [z for end in self._ends(group, layout) for z in end]
        return self._placement(group, *self.closed_form(ends, 1 - 2 * branch, layout.size, False))

    def _placement(self, group: Group, *parts: Any) -> Placement:
        a, b = Pose(*parts[:2]), Pose(*parts[2:4])
        return Placement((b, a) if self._first_body(group) else (a, b), parts[4])

    def _first_body(self, group: Group) -> int:
        """Return the index of the body that the closed form takes first."""
        return group.joints[(_end_order(group, self.kinds) or ())[0][0]].bodies[1]

    def _arm(self, group: Group, layout: Layout, poses: tuple[Pose, ...]) -> End:
        """Return the inner joint in world axes, relative to the first outer pin."""
        first = self._first_body(group)
        w0, _, i0, *_ = self._ends(group, layout)
        return End(poses[first].place(i0.point) - w0.point, poses[first].turn * i0.direction)

    def _ends(self, group: Group, layout: Layout) -> list[End]:
        return [layout.ends[k][side] for k, side in _end_order(group, self.kinds) or ()]


def _offset(line: End, end: End) -> Floats:
    """Return the signed distance of a point to the left of a line."""
    return ((end.point - line.point) * line.direction.conj()).imag


def _cosine(first: Complexes, second: Complexes) -> tuple[Floats]:
    return (np.cos(np.angle(first * second.conj())),)


class RRR(_Dyad):
    """Dyad of three pins: the coupler and rocker of a four-bar."""

    kinds, count, closed_form = "RRR", 2, staticmethod(kernels.rrr)

    def signs(self, group: Group, layout: Layout, poses: tuple[Pose, ...]) -> tuple[Floats, ...]:
        w0, *_, w1 = self._ends(group, layout)
        return _cosine(self._arm(group, layout, poses).point, 1j * (w1.point - w0.point))

    def explain(self, group: Group, layout: Layout) -> str:
        w0, l0, i0, i1, l1, w1 = (end.point for end in self._ends(group, layout))
        a, b, span = np.broadcast_arrays(abs(i0 - l0), abs(i1 - l1), abs(w1 - w0))
        if min(a.min(), b.min()) < 1e-9 * layout.size:
            return "one of them has both its pins in one place. Move them apart."
        far, near = span - a - b, abs(a - b) - span
        if far.max() > 0:
            reach, need = (a + b).flat[far.argmax()], span.flat[far.argmax()]
            return (
                f"they reach {reach:.7g} and need up to {need:.7g}. "
                "Lengthen one, or bring their outer pins closer."
            )
        if near.max() <= kernels.SINGULAR * layout.size:
            return _COINCIDE
        fold, need = abs(a - b).flat[near.argmax()], span.flat[near.argmax()]
        return (
            f"they fold to {fold:.7g} and need down to {need:.7g}. "
            "Make their lengths more alike, or move their outer pins apart."
        )


class RRP(_Dyad):
    """Dyad of a rod and a slider, as in a slider-crank."""

    kinds, count, closed_form = "RRP", 2, staticmethod(kernels.rrp)

    def signs(self, group: Group, layout: Layout, poses: tuple[Pose, ...]) -> tuple[Floats, ...]:
        guide = self._ends(group, layout)[-1]
        return _cosine(self._arm(group, layout, poses).point, guide.direction)

    def explain(self, group: Group, layout: Layout) -> str:
        w0, l0, i0, i1, l1, w1 = self._ends(group, layout)
        need = abs(_offset(l1, i1) - _offset(w1, w0)).max()
        return (
            f"the rod reaches {abs(i0.point - l0.point).min():.7g} and needs up to {need:.7g}. "
            "Lengthen it, or move the guide closer."
        )


class RPR(_Dyad):
    """Dyad of a slotted lever and its block, or a cylinder and its piston."""

    kinds, count, closed_form = "RPR", 2, staticmethod(kernels.rpr)

    def signs(self, group: Group, layout: Layout, poses: tuple[Pose, ...]) -> tuple[Floats, ...]:
        w0, *_, w1 = self._ends(group, layout)
        return _cosine(self._arm(group, layout, poses).direction, w1.point - w0.point)

    def explain(self, group: Group, layout: Layout) -> str:
        w0, l0, i0, i1, l1, w1 = self._ends(group, layout)
        offset = abs(_offset(i1, l1) - _offset(i0, l0)).max()
        if offset <= kernels.SINGULAR * layout.size:
            return _COINCIDE
        return (
            f"their pins come within {abs(w1.point - w0.point).min():.7g} of each other, and must "
            f"stay further apart than the slide's offset, {offset:.7g}."
        )


class PRP(_Dyad):
    """Dyad of two sliders pinned together, as in the tangent mechanism."""

    kinds, count, closed_form = "PRP", 1, staticmethod(kernels.prp)

    def explain(self, group: Group, layout: Layout) -> str:
        return "their guides are parallel."


class RPP(_Dyad):
    """Dyad of a block and a sliding yoke, as in the Scotch yoke."""

    kinds, count, closed_form = "RPP", 1, staticmethod(kernels.rpp)

    def explain(self, group: Group, layout: Layout) -> str:
        return "their two slides are parallel. Set one at an angle to the other."
