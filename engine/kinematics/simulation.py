"""The implementation of `Motion`: positions and rates, computed in blocks on demand."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from operator import methodcaller
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from mechwright.core import Complexes, Flags, Floats, InputError, Ints, Motion
from mechwright.core.arrays import as_pairs
from mechwright.core.errors import unknown
from mechwright.core.groups import transmission_angle
from mechwright.core.mechanism import FRAME
from mechwright.engine.kinematics.chain import Chain
from mechwright.engine.kinematics.jacobian import Rates, rates
from mechwright.engine.kinematics.positions import Configuration, Dimensions, Positions, input_scale

Pick: TypeAlias = Callable[[Positions], NDArray[Any]]

_BLOCK = 8192  # poses worked on at once: few enough to stay in the processor's cache
_MAX_CACHED = 1_000_000  # a motion of up to this many link poses caches them between calls


@attrs.frozen(eq=False)
class _Block:
    """The positions for a rectangle of variants and steps, at `index` in the whole result."""

    index: tuple[slice, slice]
    shape: tuple[int, int]
    drive: Floats
    positions: Positions

    @cached_property
    def rates(self) -> Rates:
        return rates(self.positions)

    def arm(self, point: str) -> tuple[str, Complexes]:
        link = self.positions.mechanism.owners[point][0]
        return link, self.positions.poses[link].turn * self.positions.dimensions.points[link, point]


@attrs.frozen(eq=False, repr=False)
class Simulation(Motion):
    """The `Motion` of one assembly mode. A large batch is computed in blocks, to bound memory."""

    _chain: Chain
    _branches: Ints
    _dimensions: Dimensions | None = None
    _variants: int | None = None
    _unmasked: bool = False  # if true, a chain that cannot close gives its nearest poses, not NaN

    def points(self, names: Sequence[str] = ()) -> Floats:
        for name in (names := [names] if isinstance(names, str) else names):
            self._check("point", name, self._chain.mechanism.owners)
        names = list(names) or list(self._chain.mechanism.owners)
        return as_pairs(self._from_poses([methodcaller("point", name) for name in names], complex))

    def velocity(self, name: str) -> Floats:
        self._check("point", name, self._chain.mechanism.owners)
        return as_pairs(self._gather(lambda b: b.rates.velocity(*b.arm(name)), complex))

    def acceleration(self, name: str) -> Floats:
        self._check("point", name, self._chain.mechanism.owners)
        return as_pairs(self._gather(lambda b: b.rates.acceleration(*b.arm(name)), complex))

    def origin(self, link: str) -> Floats:
        self._check("link", link, self._chain.mechanism.links)
        return as_pairs(self._from_poses([lambda at: at.poses[link].origin], complex)[..., 0])

    def angle(self, link: str) -> Floats:
        mechanism = self._chain.mechanism
        self._check("link", link, mechanism.links)
        turn = self._from_poses([lambda at: at.poses[link].turn], complex)[..., 0]
        angle = np.angle(turn, deg=True)
        if mechanism.drive.slide is None and mechanism.ends(mechanism.drive) == (FRAME, link):
            return np.where(np.isnan(angle), np.nan, self.drive)
        last_known = np.where(np.isnan(angle), 0, np.arange(angle.shape[-1]))
        filled = np.take_along_axis(angle, np.maximum.accumulate(last_known, axis=-1), axis=-1)
        return np.where(np.isnan(angle), np.nan, np.unwrap(np.nan_to_num(filled), period=360))

    def angular_velocity(self, link: str) -> Floats:
        self._check("link", link, self._chain.mechanism.links)
        return self._gather(lambda block: block.rates.velocities[link].angle, float)

    def angular_acceleration(self, link: str) -> Floats:
        self._check("link", link, self._chain.mechanism.links)
        return self._gather(lambda block: block.rates.accelerations[link].angle, float)

    def travel(self, slide: str) -> Floats:
        self._check("slide", slide, self._chain.mechanism.slides)
        return self._from_poses([lambda at: at.travel(slide)], float)[..., 0]

    def signs(self, link: str) -> Floats:
        chain = self._chain
        self._check("link", link, chain.mechanism.links)
        k = chain.group_of(link)
        count = chain.signs(k, chain.reference_configuration(self._branches)).shape[-1]

        def signs(block: _Block) -> Floats:
            positions = block.positions
            return chain.signs(k, Configuration(block.drive, positions.dimensions, positions.poses))

        return self._gather(signs, float, count)

    @property
    def transmission_angle(self) -> Floats:
        return self._gather(lambda block: transmission_angle(block.positions.least_margin), float)

    @property
    def closed(self) -> Flags:
        return np.asarray(self._from_poses([lambda at: np.zeros((1, 1))], float)[..., 0] == 0)

    @staticmethod
    def _check(what: str, name: str, known: Iterable[str]) -> None:
        if name not in known:
            raise InputError(unknown(what, name, known))

    def _from_poses(self, picks: Sequence[Pick], kind: type) -> NDArray[Any]:
        """Evaluate functions that are plain arithmetic on the links' poses, along a last axis."""

        def picked(block: _Block) -> NDArray[Any]:
            return np.stack(np.broadcast_arrays(*(pick(block.positions) for pick in picks)), -1)

        return self._gather(picked, kind, len(picks))

    def _gather(
        self, pick: Callable[[_Block], NDArray[Any]], kind: type, *each: int
    ) -> NDArray[Any]:
        """Join what `pick` gives for all blocks. `each` is the shape of its value for one pose."""
        count = 1 if self._variants is None else self._variants
        out: NDArray[Any] = np.empty((count, len(self.drive), *each), kind)
        small = out.size * len(self._chain.mechanism.links) <= _MAX_CACHED
        for block in self._cached_blocks if small else self._blocks():
            out[block.index] = pick(block)
            if not self._unmasked and not (closed := block.positions.closed).all():
                missing = complex(np.nan, np.nan) if kind is complex else np.nan
                out[block.index][~np.broadcast_to(closed, block.shape)] = missing
        return out[0] if self._variants is None else out

    @cached_property
    def _cached_blocks(self) -> list[_Block]:
        return list(self._blocks())

    def _blocks(self) -> Iterator[_Block]:
        chain, count = self._chain, 1 if self._variants is None else self._variants
        dimensions = self._dimensions or chain.dimensions
        poses = _BLOCK if len(chain.mechanism.links) <= 10 else _BLOCK // 4
        inner = self.drive[None] * input_scale(chain.mechanism.drive)
        height = max(1, poses // max(len(self.drive), chain.grid_size(inner) // 8))
        for left in range(0, len(self.drive), poses):
            columns = slice(left, left + poses)
            drive = inner[:, columns]
            for top in range(0, count, height):
                rows = slice(top, min(top + height, count))
                positions = chain.run(drive, self._branches, dimensions.take(rows))
                yield _Block((rows, columns), (rows.stop - top, drive.size), drive, positions)


def tabulate(motion: Motion, row: Callable[[Rates, Floats], list[Floats]], width: int) -> Floats:
    """Compute `width` numbers for each step of a motion, a block at a time.

    `row` takes a block's rates and its drive values, in radians or lengths.
    """

    def pick(block: _Block) -> Floats:
        values = row(block.rates, block.drive)
        return np.stack([np.broadcast_to(each, block.shape) for each in values], -1)

    assert isinstance(motion, Simulation)
    return motion._gather(pick, float, width)


def tabulate_positions(motion: Motion, quantity: Callable[[Positions], Floats]) -> Floats:
    """Compute a function of the positions at each step of a motion."""
    assert isinstance(motion, Simulation)
    return motion._gather(lambda block: quantity(block.positions), float)


def margins_of(motion: Simulation) -> Floats:
    """Return each group's margin at each step, along a last axis."""

    def pick(block: _Block) -> Floats:
        margins = np.broadcast_arrays(np.ones(block.shape), *block.positions.margins)
        return np.stack(margins, -1)[..., 1:]  # the ones give a shape even if there is no group

    return motion._gather(pick, float, motion._branches.shape[1])
