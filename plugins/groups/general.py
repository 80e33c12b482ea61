"""Numerical solver for any Assur group: find all assemblies at the start, then track one."""

import logging
import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from mechwright.core import (
    Complexes,
    End,
    Flags,
    Floats,
    Group,
    InputError,
    Ints,
    Layout,
    Placement,
    Pose,
    Route,
)
from mechwright.engine import quoted
from mechwright.plugins.groups.continuation import SOLVED, track_root
from mechwright.plugins.groups.homotopy import approximate_roots
from mechwright.plugins.groups.loops import Loops, loops_of

MAX_BODIES = 14

_SAME = 1e-5  # roots this close are one: a double root is found only to this accuracy
_SINGULAR = 1e-9
_PROBE = 0.02
_FREE = "their joints leave them free to move, as parallel guides or coincident pins can"


class Numerical:
    """Base solver that numbers the assemblies at the start, and tracks one by continuation.

    Subclasses add closed forms.
    """

    def place(
        self, group: Group, layout: Layout, branch: Ints, route: Callable[[], Route] | None
    ) -> Placement:
        if (loops := loops_of(group)) is None:
            rest = Pose(np.zeros((1, 1), complex), np.ones((1, 1), complex))
            return Placement((rest,) * len(group.bodies), np.full((1, 1), -1.0))
        if route is None:
            return self._place_by_number(loops, layout, branch)
        path = route()
        start, nodes, steps = map(loops.coefficients, (path.start, path.nodes, layout))
        guess = loops.state(path.start, path.poses)[..., 0]
        state, shortfall = track_root(loops.form, path, guess, start, nodes, steps)
        poses = loops.poses(layout, state)
        margin = self._margin(loops, layout, poses)
        return Placement(poses, np.where(shortfall < 0, shortfall, abs(margin)))

    def signs(self, group: Group, layout: Layout, poses: tuple[Pose, ...]) -> tuple[Floats, ...]:
        if (loops := loops_of(group)) is None:
            return ()
        margin = self._margin(loops, layout, poses)
        return (np.sign(margin) * np.sqrt(abs(margin)),)

    def explain(self, group: Group, layout: Layout) -> str:
        if (loops := loops_of(group)) is None:
            return "their slides alone form a loop, which leaves them free. Make one of them a pin."
        if any(z.shape[1] > 1 for z in _arrays(layout)):
            return (
                "their assembly ends at a dead point. Shorten the stroke, or take another assembly."
            )
        coefficients = loops.coefficients(layout)
        if not abs(coefficients[:, :-1]).max(axis=(0, 2, 3)).min() > 1e-9:
            return "one of them has all its pins in one place. Move them apart."
        n = len(group.bodies)
        arbitrary = _moved(loops, np.ones((n + 1, 1, 1), complex), np.arange(n)[None, None] ** 1.5)
        never_rigid = abs(loops.margin(coefficients, arbitrary)).max() < _SINGULAR**2
        if never_rigid or _roots(self._approximate_roots, group, _Instant.of(layout, 0))[1]:
            return f"{_FREE}. Change a dimension."
        return (
            "no position fits all their joints. Check their lengths, or start the drive elsewhere."
        )

    @staticmethod
    def _approximate_roots(loops: Loops, layout: Layout) -> Complexes:
        """Return approximate states, shaped (any number, n + 1), of one instant's assemblies."""
        return approximate_roots(loops.form, loops.coefficients(layout)[..., 0, 0])

    def _margin(self, loops: Loops, layout: Layout, poses: tuple[Pose, ...]) -> Floats:
        """Return the margin, with the sign of the Jacobian's determinant."""
        return loops.margin(loops.coefficients(layout), loops.state(layout, poses))

    def _place_by_number(self, loops: Loops, layout: Layout, branch: Ints) -> Placement:
        """Place assembly number `branch` of each candidate. Number 0 has the best transmission."""
        numbers, *columns = np.broadcast_arrays(branch[:, 0], *(z[:, 0] for z in _arrays(layout)))
        _, firsts, layout_ids = np.unique(columns, axis=1, return_index=True, return_inverse=True)
        state = np.ones((len(numbers), len(loops.form.pairs)), complex)
        found = np.zeros(len(numbers), bool)
        for layout_id, first in enumerate(firsts):
            roots = _roots(self._approximate_roots, loops.group, _Instant.of(layout, first))[0]
            rows = (layout_ids == layout_id) & (numbers < len(roots))
            state[rows], found[rows] = roots[numbers[rows]], True
        poses = loops.poses(layout, state.T[..., None])
        margin = abs(self._margin(loops, layout, poses))
        return Placement(poses, np.where(found[:, None], margin, -1.0))


class AnyGroup(Numerical):
    """Any Assur group of up to 14 links: all assemblies by homotopy, and one by continuation."""

    def matches(self, group: Group) -> bool:
        return True

    def priority(self) -> int:
        return -100

    def branches(self, group: Group) -> int:
        if (count := len(group.bodies)) > MAX_BODIES:
            raise InputError(
                f"links {quoted(group.links)} form one group of {count} links, and the limit is "
                f"{MAX_BODIES}. Driving another link may split it."
            )
        return math.comb(count, count // 2)


def _arrays(layout: Layout) -> list[Complexes]:
    """Return the point and the direction of every joint end."""
    return [z for pair in layout.ends for end in pair for z in end]


class _Instant(tuple[complex, ...]):
    """A hashable copy of one candidate's layout at its first step."""

    @classmethod
    def of(cls, layout: Layout, row: int) -> "_Instant":
        return cls((layout.size, *(complex(z[min(row, len(z) - 1), 0]) for z in _arrays(layout))))

    def layout(self) -> Layout:
        joints = np.array(self[1:]).reshape(-1, 2, 2, 1, 1)
        return Layout(tuple((End(*a), End(*b)) for a, b in joints), self[0].real)


@lru_cache(maxsize=1024)
def _roots(
    search: Callable[[Loops, Layout], Complexes], group: Group, instant: _Instant
) -> tuple[Complexes, bool]:
    """Return the distinct isolated roots, and whether the group is free to move at other roots."""
    loops, layout = loops_of(group), instant.layout()
    assert loops is not None
    coefficients = loops.coefficients(layout)
    state, solved = _polish(loops, coefficients, search(loops, layout).T[..., None])
    state = state[:, solved]
    margin = abs(loops.margin(coefficients, state))[:, 0]
    mobile = margin < _SINGULAR
    if mobile.any():  # probe along the null direction: only a group that is free stays closed
        free = np.linalg.svd(loops.linearized(coefficients, state[:, mobile])[1])[2][..., -1, :]
        moved = _moved(loops, state[:, mobile], _PROBE * free)
        mobile[mobile.copy()] = _polish(loops, coefficients, moved, free)[1]
    roots: list[Complexes] = []
    for k in np.argsort(-margin.round(9), kind="stable"):
        root = state[:, k, 0]
        is_new = all((abs(root - each) > _SAME * (1 + abs(root))).any() for each in roots)
        if is_new and not mobile[k]:
            roots.append(root)
    if roots and mobile.any():
        logging.getLogger("mechwright").warning(
            "links %s have positions at the drive's start in which %s. "
            "Only their rigid assemblies count.",
            quoted(group.links),
            _FREE,
        )
    return np.array(roots).reshape(-1, len(state)), bool(mobile.any())


def _polish(
    loops: Loops, coefficients: Complexes, state: Complexes, held: Floats | None = None
) -> tuple[Complexes, Flags]:
    """Refine states by Gauss-Newton steps, with no motion along the direction `held`.

    Return the states, and which of them are roots.
    """
    for _ in range(50):
        residuals, jacobian = loops.linearized(coefficients, state)
        rounding = SOLVED / 4 * abs(state).max(axis=0)
        solved = abs(residuals).max(axis=-1) <= rounding
        if solved.all():
            break
        if held is not None:
            jacobian = jacobian - (jacobian @ held[..., None]) * held[..., None, :]
        step = (np.linalg.pinv(jacobian, 1e-11) @ residuals[..., None])[..., 0] * ~solved[..., None]
        longest = (abs(step) / np.moveaxis(abs(state[:-1]) + 1, 0, -1)).max(axis=-1, keepdims=True)
        state = _moved(loops, state, -step / np.maximum(longest / 0.1, 1))
    return state, solved[:, 0]


def _moved(loops: Loops, state: Complexes, step: Floats) -> Complexes:
    """Return the states after a step in their angles and travels."""
    angles, step, state = loops.form.angles, np.moveaxis(step, -1, 0), state.copy()
    state[:angles] *= np.exp(1j * step[:angles])
    state[angles:-1] += step[angles:]
    return state
