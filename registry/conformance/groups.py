"""The conformance checks of a structural (Assur) group."""

from collections.abc import Iterator
from typing import NamedTuple
from unittest.mock import Mock

import attrs
import numpy as np

from mechwright.core import End, Flags, Floats, Group, Ints, Layout, Mechanism, Pose
from mechwright.core.groups import CLOSED
from mechwright.engine import Chain, Configuration, Dimensions
from mechwright.engine.kinematics.assembly_modes import choose_assembly
from mechwright.engine.kinematics.positions import input_scale
from mechwright.registry.conformance.fixtures import group_mechanisms, working_range
from mechwright.registry.conformance.joint_equations import coordinates, gaps, roots
from mechwright.registry.conformance.subject import Subject, alike, require
from mechwright.registry.registry import installed

_TIGHT = 1e-6
_CLEAR = 0.05  # a margin that is well away from a dead point
_JUMP = 0.25  # in half a degree of the drive


class _Placed(NamedTuple):
    """A placed group. `reached` marks where earlier groups close, `closed` where it does too."""

    layout: Layout
    poses: tuple[Pose, ...]
    state: Floats
    margin: Floats
    reached: Flags
    closed: Flags


@attrs.frozen(eq=False)
class _Trial:
    """The plugin as group `k` of a chain, whose earlier groups keep their `earlier` branches."""

    chain: Chain
    k: int
    earlier: Ints

    def __str__(self) -> str:
        name = self.chain.mechanism.name or "an example"
        return f'in "{name}", with the links {", ".join(self.group.links)}'

    @property
    def group(self) -> Group:
        return self.chain.groups[self.k]

    @property
    def branches(self) -> Ints:
        return np.arange(self.chain.solvers[self.k].branches(self.group))

    @property
    def layout(self) -> Layout:
        """The group's layout for one candidate, at the drive's start."""
        return self.run(self.branches[:1], None).layout

    def drive(self, steps: int) -> Floats:
        """Return even values over the drive's working range, in radians or lengths."""
        values = np.linspace(*working_range(self.chain.mechanism), steps, endpoint=False)
        return values[None] * input_scale(self.chain.mechanism.drive)

    def varied(self, count: int, spread: float) -> Dimensions:
        """Return candidates whose group's points are moved by about `spread` times the size."""
        own, rng = self.chain.dimensions, np.random.default_rng(count)
        shifts = spread * self.chain.mechanism.size * rng.normal(size=(len(own.points), count, 2))
        points = {
            key: z + shift[:, :1] + 1j * shift[:, 1:] if key[0] in self.group.links else z
            for (key, z), shift in zip(own.points.items(), shifts, strict=True)
        }
        return attrs.evolve(own, points=points)

    def run(
        self, branches: Ints, drive: Floats | None, dimensions: Dimensions | None = None
    ) -> _Placed:
        """Place the group. With no `drive` it stands at the start, where branches are numbered."""
        chain, k = self.chain, self.k
        rows = np.column_stack([np.repeat(self.earlier, len(branches), axis=0), branches])
        positions = chain.at_start(rows) if drive is None else chain.run(drive, rows, dimensions)
        drive = chain.start if drive is None else drive
        shape = len(branches), drive.shape[1]
        layout = chain.layout_in(k, Configuration(drive, positions.dimensions, positions.poses))
        poses = tuple(positions.poses[body[0]] for body in self.group.bodies)
        state = coordinates(poses, layout.size) + np.zeros((*shape, 1))
        margin = np.broadcast_to(positions.margins[k], shape)
        earlier = attrs.evolve(positions, margins=positions.margins[:k])
        reached = np.broadcast_to(earlier.closed, shape)
        return _Placed(layout, poses, state, margin, reached, reached & (margin >= CLOSED))

    def gap(self, placed: _Placed) -> float:
        """Return the largest error of a joint or a link's length, where the group is closed."""
        worst = abs(gaps(self.group, placed.layout, placed.poses)).max(axis=-1)
        for pose in placed.poses:
            worst = np.maximum(worst, abs(abs(pose.turn) - 1))
        return float(np.where(placed.closed, worst, 0).max())


def _trials(subject: Subject) -> list[_Trial]:
    found = [trial for each in _mechanisms(subject) for trial in _trials_of(each, subject)]
    require(len(found), "it matches no group that was tried: give a mechanism in `examples`")
    return found


def _mechanisms(subject: Subject) -> Iterator[Mechanism]:
    """List the examples, each also with its links in the opposite order, and the fixtures."""
    for mechanism in subject.mechanisms():
        yield mechanism
        yield attrs.evolve(mechanism, links=dict(reversed([*mechanism.links.items()])), signs={})
    yield from group_mechanisms()


def _trials_of(mechanism: Mechanism, subject: Subject) -> Iterator[_Trial]:
    chain = Chain.of(mechanism, installed())
    for k, group in enumerate(chain.groups):
        if subject.plugin.matches(group):
            earlier = choose_assembly(chain)[:, :k] if k else np.empty((1, 0), int)
            solvers = (*chain.solvers[:k], subject.plugin, *chain.solvers[k + 1 :])
            yield _Trial(attrs.evolve(chain, solvers=solvers), k, earlier)


def closes_its_joints(subject: Subject) -> None:
    """Check that each joint holds and no link stretches, wherever the margin is not negative."""
    for trial in subject.once(_trials):
        branches, drive = trial.branches, trial.drive(24)
        runs = [trial.run(branches, drive, d) for d in (None, trial.varied(len(branches), 0.03))]
        require(runs[0].closed.any(), f"{trial}, no branch is ever assembled")
        gap = np.max([trial.gap(each) for each in runs])
        require(gap < _TIGHT, f"{trial}, a joint is open by {gap:.2g} of the mechanism's size")


def grades_what_cannot_close(subject: Subject) -> None:
    """Check that wild dimensions give finite poses, and a negative margin where joints open."""
    for trial in subject.once(_trials):
        placed = trial.run(np.resize(trial.branches, 24), trial.drive(5), trial.varied(24, 0.7))
        finite = np.isfinite(placed.state).all(axis=2) & np.isfinite(placed.margin)
        require(finite[placed.reached], f"{trial}, a pose or the margin is not finite")
        require(placed.margin[placed.reached] < 1 + 1e-9, f"{trial}, the margin is above 1")
        cause = "a joint is open where the margin is not negative: do not clip it at 0"
        require(trial.gap(placed) < 100 * _TIGHT, f"{trial}, {cause}")


def batches(subject: Subject) -> None:
    """Check that candidates with their own dimensions and branches get what each would alone."""
    for trial in subject.once(_trials):
        start = trial.run(trial.branches, None).closed[:, 0]
        branches = np.resize(np.argsort(~start, kind="stable")[: max(start.sum(), 1)], 3)
        drive, dimensions = trial.drive(5), trial.varied(3, 0.01)
        together = trial.run(branches, drive, dimensions)
        for k in range(3):
            alone = trial.run(branches[k : k + 1], drive, dimensions.take(slice(k, k + 1)))
            cause = f"{trial}, candidate {k + 1} of 3 differs from what it is alone"
            require(_same(together, (slice(k, k + 1), slice(None)), alone), cause)


def keeps_its_branch(subject: Subject) -> None:
    """Check that the motion has no jump, and that a pose does not depend on the other steps."""
    for trial in subject.once(_trials):
        drive, few = trial.drive(720), slice(None, None, -103)
        fine = trial.run(trial.branches, drive)
        clear = fine.reached & (fine.margin > _CLEAR)
        jumps = abs(np.diff(fine.state, axis=1)).max(axis=2)[clear[:, 1:] & clear[:, :-1]]
        require(jumps < _JUMP, f"{trial}, it jumps from one assembly to another")
        cause = f"{trial}, its poses depend on which other steps are asked for"
        require(_same(fine, (slice(None), few), trial.run(trial.branches, drive[:, few])), cause)


def finds_each_assembly_once(subject: Subject) -> None:
    """Check that the branches differ, and include every assembly that Newton's method finds."""
    for trial in subject.once(_trials):
        placed = trial.run(trial.branches, None)
        clear = placed.state[placed.closed & (placed.margin > 1e-4)]
        twins = abs(clear[:, None] - clear).max(axis=2) < _TIGHT
        require(twins.sum() == len(clear), f"{trial}, two branches give the same assembly")
        apart = abs(roots(trial.group, trial.layout)[:, None] - placed.state[placed.closed])
        found = apart.max(axis=2).min(axis=1, initial=np.inf) < 10 * _TIGHT
        require(found, f"{trial}, it has an assembly that no branch gives")


def ignores_place_and_scale(subject: Subject) -> None:
    """Check that a layout keeps its margins when it is moved, turned and scaled."""
    for trial in subject.once(_trials):
        group, placed = trial.group, trial.run(trial.branches, None)
        for scale in (1e-3, 1e3):
            outer = Pose(np.full((1, 1), 90 - 40j), np.full((1, 1), np.exp(2j)))
            ends = [
                [
                    End(*outer.carry(Pose(*e))) if b is None else e
                    for b, e in zip(j.bodies, pair, strict=True)
                ]
                for j, pair in zip(group.joints, placed.layout.ends, strict=True)
            ]
            scaled = tuple((End(scale * p, u), End(scale * q, v)) for (p, u), (q, v) in ends)
            layout = Layout(scaled, scale * placed.layout.size)
            margin = subject.plugin.place(group, layout, trial.branches[:, None], None).margin
            both = np.maximum(np.broadcast_arrays(margin, placed.margin), 0)
            after, before = np.sort(both.reshape(2, -1))
            cause = f"{trial}, its margins change when all is moved, turned and scaled by {scale:g}"
            require(alike(after, before, _TIGHT), cause)


def leaves_its_layout_alone(subject: Subject) -> None:
    """Check that the plugin does not write into the arrays that it is given."""
    for trial in subject.once(_trials):
        ends, size = trial.layout
        copy = tuple((End(p.copy(), u.copy()), End(q.copy(), v.copy())) for (p, u), (q, v) in ends)
        subject.plugin.place(trial.group, Layout(copy, size), np.zeros((1, 1), int), None)
        require(np.array_equal(copy, ends), f"{trial}, it changed its layout")


def gives_signs_and_reasons(subject: Subject) -> None:
    """Check that `signs` are finite where the group closes, and that `explain` gives a reason."""
    for trial in subject.once(_trials):
        placed = trial.run(trial.branches, trial.drive(5))
        for sign in subject.plugin.signs(trial.group, placed.layout, placed.poses):
            require(np.isfinite(sign) | ~placed.closed, f"{trial}, a criterion is not finite")
        wild = trial.run(trial.branches[:1], trial.drive(5), trial.varied(1, 0.7))
        reason = subject.plugin.explain(trial.group, wild.layout)
        require(reason.strip() != "", "it explains nothing")


def formula_agrees(subject: Subject) -> None:
    """Check that any `formula` gives the poses of `place` wherever its margin is not NaN."""
    for trial in subject.once(_trials):
        drive, dimensions = trial.drive(360), trial.varied(len(trial.branches), 0.01)
        last, now = (
            trial.run(trial.branches, d, dimensions) for d in (drive[:, :-1], drive[:, 1:])
        )
        before = Mock(return_value=(last.layout, last.poses))
        found = subject.plugin.formula(trial.group, now.layout, trial.branches[:, None], before)
        if found is not None:
            margin, state = found.margin, coordinates(found.poses, now.layout.size)
            counts = now.reached & ~np.isnan(margin) & (last.closed | (not before.called))
            cause = f"{trial}, its formula and `place` differ in"
            require(~counts | ((margin >= CLOSED) == now.closed), f"{cause} where it closes")
            near = abs(state - now.state).max(axis=2) < _TIGHT
            require(~(counts & now.closed) | near, f"{cause} its poses")


def _same(whole: _Placed, index: tuple[slice, slice], part: _Placed) -> bool:
    closed = part.closed
    same = np.array_equal(whole.closed[index], closed)
    pairs = ((whole.state, part.state), (whole.margin, part.margin))
    return same and all(alike(a[index][closed], b[closed], _TIGHT) for a, b in pairs)


CHECKS = (
    closes_its_joints,
    grades_what_cannot_close,
    batches,
    keeps_its_branch,
    finds_each_assembly_once,
    ignores_place_and_scale,
    leaves_its_layout_alone,
    gives_signs_and_reasons,
    formula_agrees,
)
