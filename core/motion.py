"""The outcome of a simulation."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from operator import methodcaller
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from mechwright.core.arrays import Complexes, Flags, Floats, Ints, as_pairs
from mechwright.core.chain import Chain
from mechwright.core.errors import InputError, unknown
from mechwright.core.geometry import transmission_angle
from mechwright.core.jacobian import Rates, rates
from mechwright.core.mechanism import FRAME
from mechwright.core.positions import Dimensions, Positions, Stance, input_scale

Pick: TypeAlias = Callable[[Positions], NDArray[Any]]

_BLOCK = 8192  # poses worked on at once: few enough to stay in the processor's cache
_KEPT = 1_000_000  # a motion of up to this many link poses keeps them between questions


@attrs.frozen(eq=False)
class _Block:
    index: tuple[slice, slice]
    shape: tuple[int, int]
    drive: Floats
    positions: Positions

    @cached_property
    def rates(self) -> Rates:
        return rates(self.positions, self.shape)

    @property
    def margins(self) -> Floats:
        """Each group's along a first axis, after a 1 that stands for no group."""
        return np.array(np.broadcast_arrays(np.ones(self.shape), *self.positions.margins))

    def arm(self, point: str) -> tuple[str, Complexes]:
        link = self.positions.mechanism.owners[point][0]
        return link, self.positions.poses[link].turn * self.positions.dimensions.points[link, point]


@attrs.frozen(eq=False, repr=False)
class Motion:
    """A mechanism, or a batch of its variants, at each value of `drive`, in one assembly.

    Answers have one row a step, behind one leading axis for the variants if there are any. They
    are NaN where the chain is broken. Angles are degrees; rates are per radian of a turning drive,
    or per unit length of a sliding one. A large batch is worked out in blocks when asked for, so
    it takes no more memory than the answer does.
    """

    _chain: Chain
    _branches: Ints
    drive: Floats
    _dimensions: Dimensions | None = None
    _variants: int | None = None
    _unmasked: bool = False  # a broken chain's links then stand as near as they get

    def point(self, name: str) -> Floats:
        """A point's (x, y)."""
        return self.points([name])[..., 0, :]

    def points(self, names: Sequence[str] = ()) -> Floats:
        """Several points, or else all, along the axis before (x, y). It takes one pass."""
        for name in (names := [names] if isinstance(names, str) else names):
            self._check("point", name, self._chain.mechanism.owners)
        names = list(names) or list(self._chain.mechanism.owners)
        return as_pairs(self._placed([methodcaller("point", name) for name in names], complex))

    def velocity(self, name: str) -> Floats:
        """A point's velocity. At a dead point it is NaN."""
        self._check("point", name, self._chain.mechanism.owners)
        return as_pairs(self._gather(lambda b: b.rates.velocity(*b.arm(name)), complex))

    def acceleration(self, name: str) -> Floats:
        """A point's acceleration while the drive runs evenly. At a dead point it is NaN."""
        self._check("point", name, self._chain.mechanism.owners)
        return as_pairs(self._gather(lambda b: b.rates.acceleration(*b.arm(name)), complex))

    def origin(self, link: str) -> Floats:
        """The (x, y) of a link's origin."""
        self._check("link", link, self._chain.mechanism.links)
        return as_pairs(self._placed([lambda at: at.poses[link].origin], complex)[..., 0])

    def angle(self, link: str) -> Floats:
        """The direction of a link's x axis, without jumps of 360° from one step to the next."""
        mechanism = self._chain.mechanism
        self._check("link", link, mechanism.links)
        turn = self._placed([lambda at: at.poses[link].turn], complex)[..., 0]
        angle = np.angle(turn, deg=True)
        if mechanism.drive.slide is None and mechanism.ends(mechanism.drive) == (FRAME, link):
            return np.where(np.isnan(angle), np.nan, self.drive)
        last_known = np.where(np.isnan(angle), 0, np.arange(angle.shape[-1]))
        filled = np.take_along_axis(angle, np.maximum.accumulate(last_known, axis=-1), axis=-1)
        return np.where(np.isnan(angle), np.nan, np.unwrap(np.nan_to_num(filled), period=360))

    def angular_velocity(self, link: str) -> Floats:
        """A link's speed ratio: radians per unit of the drive."""
        self._check("link", link, self._chain.mechanism.links)
        return self._gather(lambda block: block.rates.velocities[link].angle, float)

    def angular_acceleration(self, link: str) -> Floats:
        """The rate of `angular_velocity`."""
        self._check("link", link, self._chain.mechanism.links)
        return self._gather(lambda block: block.rates.accelerations[link].angle, float)

    def travel(self, slide: str) -> Floats:
        """How far a slider's origin is along its guide, from the guide's `through` point."""
        self._check("slide", slide, self._chain.mechanism.slides)
        return self._placed([lambda at: at.travel(slide)], float)[..., 0]

    def signs(self, link: str) -> Floats:
        """The assembly criteria of a link's group, along a last axis: 1, −1, or 0 if in doubt."""
        chain = self._chain
        self._check("link", link, chain.mechanism.links)
        k = chain.group_of(link)
        count = chain.signs(k, chain.stance(self._branches)).shape[-1]

        def signs(block: _Block) -> Floats:
            positions = block.positions
            return chain.signs(k, Stance(block.drive, positions.dimensions, positions.poses))

        return self._gather(signs, float, count)

    @property
    def transmission_angle(self) -> Floats:
        """The least transmission angle among the groups."""
        return self._gather(lambda block: transmission_angle(block.margins.min(axis=0)), float)

    @property
    def closed(self) -> Flags:
        """At which steps the chain is assembled."""
        return np.asarray(self._placed([lambda at: np.zeros((1, 1))], float)[..., 0] == 0)

    @staticmethod
    def _check(what: str, name: str, known: Iterable[str]) -> None:
        if name not in known:
            raise InputError(unknown(what, name, known))

    def _placed(self, picks: Sequence[Pick], kind: type) -> NDArray[Any]:
        """Answers that are plain arithmetic on the links' poses, along a last axis."""

        def picked(block: _Block) -> NDArray[Any]:
            return np.stack(np.broadcast_arrays(*(pick(block.positions) for pick in picks)), -1)

        return self._gather(picked, kind, len(picks))

    def _gather(
        self, pick: Callable[[_Block], NDArray[Any]], kind: type, *each: int
    ) -> NDArray[Any]:
        """What `pick` gives for all blocks. `each` is the shape of its answer for one pose."""
        out: NDArray[Any] = np.empty(
            (1 if self._variants is None else self._variants, len(self.drive), *each), kind
        )
        small = out.size * len(self._chain.mechanism.links) <= _KEPT
        for block in self._kept if small else self._blocks():
            out[block.index] = pick(block)
            if not self._unmasked and not (closed := block.positions.closed).all():
                missing = complex(np.nan, np.nan) if kind is complex else np.nan
                out[block.index][~np.broadcast_to(closed, block.shape)] = missing
        return out[0] if self._variants is None else out

    @cached_property
    def _kept(self) -> list[_Block]:
        return list(self._blocks())

    def _blocks(self) -> Iterator[_Block]:
        chain, count = self._chain, 1 if self._variants is None else self._variants
        dimensions = self._dimensions or chain.dimensions
        poses = _BLOCK if len(chain.mechanism.links) <= 10 else _BLOCK // 4
        inner = self.drive[None] * input_scale(chain.mechanism.drive)
        height = max(1, poses // max(len(self.drive), chain.nodes(inner) // 8))
        for left in range(0, len(self.drive), poses):
            columns = slice(left, left + poses)
            drive = inner[:, columns]
            for top in range(0, count, height):
                rows = slice(top, min(top + height, count))
                positions = chain.run(drive, self._branches, dimensions.take(rows))
                yield _Block((rows, columns), (rows.stop - top, drive.size), drive, positions)


def tabulate(motion: Motion, row: Callable[[Rates, Floats], list[Floats]], width: int) -> Floats:
    """So many numbers for each step, from its rates and the drive's inner value there."""

    def pick(block: _Block) -> Floats:
        return np.stack(
            [np.broadcast_to(v, block.shape) for v in row(block.rates, block.drive)], -1
        )

    return motion._gather(pick, float, width)


def margins_of(motion: Motion) -> Floats:
    """Each group's margin at each step, along a last axis."""
    count = motion._branches.shape[1]
    return motion._gather(lambda block: np.moveaxis(block.margins[1:], 0, -1), float, count)
