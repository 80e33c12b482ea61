"""The vector loop equations of any Assur group.

Bodies joined by slides rotate together. So the unknowns are one angle for each such set of bodies
whose rotation the placed links do not fix, and one travel for each slide. A group of 2m bodies has
2m unknowns and m loops. The loops are combined to be orthonormal over the joints, so that no result
depends on which loops were chosen.
"""

from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from mechwright.core import Complexes, Floats, Group, Layout, Pose
from mechwright.plugins.groups.continuation import Form

_ONE = np.ones((1, 1), complex)


class _Edge(NamedTuple):
    """An edge of a spanning tree: it crosses `joint` to reach the body on that joint's `side`."""

    joint: int
    side: int


class Loops(NamedTuple):
    """The loop equations of a group, with lengths relative to the mechanism's size.

    States and coefficients are laid out as in the module `continuation`.
    """

    group: Group
    form: Form
    weights: Floats
    angle_of: dict[int | None, int]
    travel_of: dict[int, int]
    sliding: tuple[_Edge, ...]
    tree: tuple[_Edge, ...]

    def coefficients(self, layout: Layout) -> Complexes:
        """Return the coefficients, shaped (loops, n + 1, candidates, steps).

        Column k belongs to entry k of the state.
        """
        turns, terms = self._relative_turns(layout), [list[Complexes]() for _ in self.form.pairs]
        for k, (joint, ends) in enumerate(zip(self.group.joints, layout.ends, strict=True)):
            weights = self.weights[:, k, None, None] / layout.size
            for body, end, sign in zip(joint.bodies, ends, (1, -1), strict=True):
                point = end.point * turns[body] if body in turns else end.point
                terms[self.angle_of[body]].append(sign * weights * point)
            if k in self.travel_of:
                along = ends[0].direction * turns.get(joint.bodies[0], _ONE)
                terms[self.travel_of[k]].append(weights * layout.size * along)
        columns = [reduce(np.add, sorted(each, key=np.size)) for each in terms]
        return np.stack(np.broadcast_arrays(*columns), axis=1)

    def state(self, layout: Layout, poses: tuple[Pose, ...]) -> Complexes:
        """Return the state for given poses, shaped (n + 1, candidates, steps)."""
        turns, entries = self._relative_turns(layout), [_ONE] * len(self.form.pairs)
        for body, pose in enumerate(poses):
            if body not in turns:
                entries[self.angle_of[body]] = pose.turn
        for k, entry in self.travel_of.items():
            first, second = (
                Pose(*end) if body is None else poses[body].carry(Pose(*end))
                for body, end in zip(self.group.joints[k].bodies, layout.ends[k], strict=True)
            )
            travel = ((second.origin - first.origin) * first.turn.conj()).real
            entries[entry] = travel / layout.size + 0j
        return np.stack(np.broadcast_arrays(*entries))

    def poses(self, layout: Layout, state: Complexes) -> tuple[Pose, ...]:
        """Return the poses for a state: the inverse of `state`."""
        turns, poses = self._relative_turns(layout), dict[int | None, Pose]()
        for k, side in self.tree:
            before, body = (self.group.joints[k].bodies[s] for s in (1 - side, side))
            near, own = layout.ends[k][1 - side], layout.ends[k][side]
            turn = state[self.angle_of[body]]
            turn = turn * turns[body] if body in turns else turn
            place = near.point if before is None else poses[before].place(near.point)
            if k in self.travel_of:
                travel = state[self.travel_of[k]] * (layout.size if side else -layout.size)
                place = place + travel * turn * own.direction
            poses[body] = Pose(place - turn * own.point, turn)
        return tuple(poses[body] for body in range(len(self.group.bodies)))

    def linearized(self, coefficients: Complexes, state: Complexes) -> tuple[Floats, Floats]:
        """Return the residuals, (candidates, steps, n), and their Jacobian, (..., n, n)."""
        a, b = self.form.pairs.T
        partial = coefficients * state[b]
        terms = partial * state[a]
        slopes = np.where((a < self.form.angles)[:, None, None], 1j * terms, partial)
        for travel in self.travel_of.values():
            slopes[:, b[travel]] += 1j * terms[:, travel]
        residuals, slopes = terms.sum(axis=1), slopes[:, :-1]
        return (
            np.moveaxis(np.concatenate([residuals.real, residuals.imag]), 0, -1),
            np.moveaxis(np.concatenate([slopes.real, slopes.imag]), (0, 1), (-2, -1)),
        )

    def margin(self, coefficients: Complexes, state: Complexes) -> Floats:
        """Return the squared sine of the transmission angle, signed as the Jacobian's determinant.

        The sine is the least distance of a normalized column of the Jacobian from the others' span.
        """
        jacobian = self.linearized(coefficients, state)[1]
        lengths = np.linalg.norm(jacobian, axis=-2, keepdims=True)
        jacobian = jacobian / np.where(lengths > 1e-9, lengths, np.inf)
        determinant = np.linalg.det(jacobian)
        regular = abs(determinant) > 1e-30
        jacobian[~regular] = np.eye(jacobian.shape[-1])
        worst = (np.linalg.inv(jacobian) ** 2).sum(axis=-1).max(axis=-1)
        return np.asarray(regular * np.sign(determinant) / worst)

    def _relative_turns(self, layout: Layout) -> dict[int | None, Complexes]:
        """Return the rotation of each body that a slide orients, relative to its set's angle."""
        turns: dict[int | None, Complexes] = {}
        for k, side in self.sliding:
            bodies, ends = self.group.joints[k].bodies, layout.ends[k]
            before = turns.get(bodies[1 - side], _ONE)
            turns[bodies[side]] = before * ends[1 - side].direction * ends[side].direction.conj()
        return turns


@lru_cache(maxsize=256)
def loops_of(group: Group) -> Loops | None:
    """Build a group's loop equations, or return None if its slides alone close a loop.

    A loop of slides either shifts freely or cannot be closed.
    """
    n = len(group.bodies)
    slides = [k for k, joint in enumerate(group.joints) if joint.kind == "P"]
    angle_of, sliding, angles = dict[int | None, int](), list[_Edge](), 0
    for root in (None, *range(n)):
        if root not in angle_of:
            reached, steps = _spanning_tree(group, root, slides)
            angle_of |= dict.fromkeys(reached, n if root is None else angles)
            sliding += steps
            angles += 0 if root is None else 1
    if len(sliding) < len(slides):
        return None
    travel_of = {k: angles + i for i, k in enumerate(slides)}
    pairs = [(k, n) for k in range(angles)]
    pairs += [(travel_of[k], angle_of[group.joints[k].bodies[1]]) for k in slides]
    incidence = np.zeros((n + 1, len(group.joints)))
    for k, (a, b) in enumerate(joint.bodies for joint in group.joints):
        incidence[[n if a is None else a, b], k] = 1, -1
    return Loops(
        group,
        Form(np.array([*pairs, (n, n)], np.int64), angles),
        np.linalg.svd(incidence)[2][n:],
        angle_of,
        travel_of,
        tuple(sliding),
        tuple(_spanning_tree(group, None, list(range(len(group.joints))))[1]),
    )


def _spanning_tree(
    group: Group, root: int | None, joints: list[int]
) -> tuple[list[int | None], list[_Edge]]:
    """Search breadth first from `root` across `joints`. Return the bodies and edges of the tree."""
    reached, steps = [root], []
    for body in reached:  # the list grows during the loop
        for k in joints:
            for side, other in enumerate(group.joints[k].bodies):
                if group.joints[k].bodies[1 - side] == body and other not in reached:
                    reached.append(other)
                    steps.append(_Edge(k, side))
    return reached, steps
