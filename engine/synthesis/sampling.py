"""The batch of linkages that a metric is given, computed only as far as the metric asks."""

import itertools
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from mechwright.core import (
    Complexes,
    Floats,
    FrozenMap,
    InputError,
    LinkageParts,
    Linkages,
    Pair,
    Trace,
)
from mechwright.core.errors import unknown
from mechwright.core.mechanism import FRAME
from mechwright.engine.kinematics.assembly import Assembly
from mechwright.engine.kinematics.dimensioning import Dimensioning
from mechwright.engine.kinematics.extrema import parabola_minimum
from mechwright.engine.kinematics.jacobian import Rates, rates
from mechwright.engine.kinematics.output import Output
from mechwright.engine.kinematics.positions import Positions, input_scale
from mechwright.engine.mechanics.sensitivity import sensitivities

SEARCH_STEPS = 49
_SECTORS = 12
_DIFFERENCE = 1e-3  # radians, or lengths
_LENGTH_STEP = 2e-5  # of the size


@attrs.frozen(eq=False, kw_only=True)
class SampledLinkages(Linkages):
    """The `Linkages` of an assembly that has a row for each setting of each candidate.

    Attributes:
        shape: The numbers of candidates and of settings.
        start: The drive's first value, in radians or lengths, shaped (rows or 1, 1).
        travel: How far the drive goes from there, with its sign.
        exact_rates: Whether rates come from the Jacobian, and not from central differences.
        origin, scale: A point z of the assembly is at `origin + scale * z` in the problem's axes.
        extra: The link of each point that only the assembly's dimensions have.
        spans: The answers of `setting_span`.
        critical, working: Give `least_margins` and `in_use`, if the samples should not.
        tracing: Gives the `traces`, in the assembly's axes.
    """

    assembly: Assembly
    shape: tuple[int, int]
    start: Floats
    travel: Floats
    steps: int = SEARCH_STEPS
    exact_rates: bool = False
    origin: complex = 0j
    scale: complex = 1 + 0j
    extra: Mapping[str, str] = FrozenMap()
    spans: Callable[[str], Floats] | None = None
    critical: Callable[[], Floats] | None = None
    working: Callable[[], Linkages] | None = None
    tracing: Callable[[], Sequence[Trace]] = tuple

    @classmethod
    def of(cls, assembly: Assembly, drive: Pair, parts: LinkageParts | None = None) -> Self:
        """Sample a batch of fixed linkages from one drive value to another, in degrees or lengths.

        Example:
            >>> import mechwright as mw
            >>> assembly = Assembly.of(mw.load("examples/slider-crank.toml"), mw.Registry())
            >>> batch = assembly.varied({"crank.A": [[10, 0], [15, 0]]})
            >>> SampledLinkages.of(batch, (0, 360)).length("O", "A").ravel().tolist()
            [10.0, 15.0]
        """
        mechanism = assembly.mechanism
        points, guides = assembly.dimensions.points, assembly.dimensions.guides
        count = max(map(len, [*points.values(), *itertools.chain(*guides.values())]))
        first, last = np.reshape(drive, (2, 1, 1)) * input_scale(mechanism.drive)
        parts = parts or LinkageParts.of(mechanism)
        return cls(parts, assembly=assembly, shape=(count, 1), start=first, travel=last - first)

    def point(self, name: str) -> Complexes:
        still = name in self.parts.pivots or name in self.parts.links[FRAME]
        place = self._rigid(FRAME, name)[0] if still else self._place(self._positions, name)
        return self._shaped(self.origin + self.scale * place)

    def velocity(self, name: str) -> Complexes:
        if not self.exact_rates:
            before, after = (self._place(each, name) for each in self._neighbours)
            velocity: Any = (after - before) / (2 * _DIFFERENCE)
        else:
            velocity = self._rates.velocity(*self._arm(name))
        return self._shaped(self.scale * np.sign(self.travel) * velocity)

    def acceleration(self, name: str) -> Complexes:
        if not self.exact_rates:
            before, after = (self._place(each, name) for each in self._neighbours)
            now = self._place(self._positions, name)
            acceleration: Any = (before - 2 * now + after) / _DIFFERENCE**2
        else:
            acceleration = self._rates.acceleration(*self._arm(name))
        return self._shaped(self.scale * acceleration)

    def length(self, first: str, second: str) -> Floats:
        a, b = self._rigid(None, first, second)
        return self._shaped(abs(a - b) * abs(self.scale))

    def offset(self, point: str, first: str, second: str) -> Complexes:
        z, a, b = self._rigid(None, point, first, second)
        return self._shaped((z - a) * np.exp(-1j * np.angle(b - a)) * abs(self.scale))

    def setting_span(self, regulator: str) -> Floats:
        if self.spans:
            return self.spans(regulator)[..., None]
        joint = self.assembly.mechanism.adjustments[regulator]
        return np.full((1, 1, 1), np.ptp(joint.range or 0) * input_scale(joint))

    @property
    def margins(self) -> Mapping[tuple[str, ...], Floats]:
        pairs = zip(self.assembly.chain.groups, self._positions.margins, strict=True)
        return {group.links: self._shaped(margin) for group, margin in pairs}

    @property
    def least_margins(self) -> Floats:
        if self.critical:
            return self.critical()
        return -peaks(-stacked(self.margins.values(), self.shape[0]))

    @property
    def in_use(self) -> Linkages:
        return self.working() if self.working else self

    @cached_property
    def traces(self) -> Sequence[Trace]:
        return [Trace._make(self.origin + self.scale * z for z in each) for each in self.tracing()]

    @property
    def sensitivities(self) -> Sequence[Complexes]:
        if not self.parts.output:
            return ()
        output = Output.of(self.parts.output)
        find = self._by_virtual_work if self.exact_rates else self._by_differences
        effects = find(Dimensioning(self.assembly.mechanism), output.components[:2])
        if output.kind in ("point", "pose"):
            return [self._shaped((x + 1j * y) * self.scale / abs(self.scale)) for x, y in effects]
        unit = abs(self.scale) if output.kind == "angle" else 1
        return [self._shaped(effect / unit + 0j) for (effect,) in effects]

    @property
    def nominal_size(self) -> float:
        """A length that is typical of the problem, to which excesses of length are relative."""
        return self.assembly.mechanism.size if self.scale == 1 else abs(self.scale)

    @cached_property
    def _positions(self) -> Positions:
        return self.assembly.place(self.start + self.travel * np.linspace(0, 1, self.steps))

    @cached_property
    def _at_start(self) -> Positions:
        return self.assembly.place(self.start)

    @cached_property
    def _neighbours(self) -> list[Positions]:
        """The positions just before and after each step. A search takes its rates from these.

        Central differences are good to 1e-6, and several times quicker than the Jacobian.
        """
        drive = self.start + self.travel * np.linspace(0, 1, self.steps)
        return [self.assembly.place(drive + side * _DIFFERENCE) for side in (-1, 1)]

    @cached_property
    def _rates(self) -> Rates:
        return rates(self._positions)

    def _by_virtual_work(
        self, named: Dimensioning, outputs: Sequence[Output]
    ) -> list[list[Floats]]:
        """Return the effect of each length on each of some scalar outputs."""
        effects = zip(*(sensitivities(named, self._rates, each) for each in outputs), strict=True)
        return [
            list(own)
            for each, own in zip(named.dimensions, effects, strict=True)
            if not each.angular
        ]

    def _by_differences(self, named: Dimensioning, outputs: Sequence[Output]) -> list[list[Floats]]:
        """Estimate the same effects by changing each length, which is several times quicker."""
        drive, found = self.start + self.travel * np.linspace(0, 1, self.steps), []
        step = _LENGTH_STEP * self.nominal_size / abs(self.scale)
        for each, change in zip(
            named.dimensions, step * np.eye(len(named.dimensions)), strict=True
        ):
            if not each.angular:
                varied = self.assembly.varied(
                    named.varied(change[None], batch=self.assembly.dimensions)
                )
                positions = varied.place(drive)
                found.append(
                    [own.scale * own.change(positions, self._positions) / step for own in outputs]
                )
        return found

    def _links_of(self, name: str) -> tuple[str, ...]:
        if name in self.extra:
            return (self.extra[name],)
        if name not in (owners := self.assembly.mechanism.owners):
            raise InputError(unknown("point", name, self.parts.points))
        return owners[name]

    def _place(self, positions: Positions, name: str) -> Complexes:
        link = self._links_of(name)[0]
        return positions.poses[link].place(positions.dimensions.points[link, name])

    def _arm(self, name: str) -> tuple[str, Complexes]:
        link = self._links_of(name)[0]
        return link, self._positions.poses[link].turn * self.assembly.dimensions.points[link, name]

    def _rigid(self, link: str | None, *names: str) -> list[Complexes]:
        """Return points that move as one, in the axes of `link` or of any link that has them all.

        If a regulator lies between them, they are placed in the world at the drive's start.
        """
        points = self.assembly.dimensions.points
        for own in (link,) if link else self._links_of(names[0]):
            found = [points[own, name] for name in names if (own, name) in points]
            if len(found) == len(names):
                return found
        return [self._place(self._at_start, name) for name in names]

    def _shaped(self, rows: NDArray[Any]) -> NDArray[Any]:
        return rows.reshape(*self.shape, -1) if len(rows) > 1 else rows[None]


def stacked(parts: Collection[Floats], count: int) -> Floats:
    """Stack the values of a metric's parts as (parts, candidates, settings, steps)."""
    shapes = {part.shape for part in parts}
    if len(shapes) == 1 and len(next(iter(parts))) == count:
        return np.array(list(parts), float)
    _, settings, steps = map(max, zip((1, 1, 1), *shapes, strict=True))

    values = np.empty((len(parts), count, settings, steps))
    for k, part in enumerate(parts):
        values[k] = part
    return values


def peaks(values: Floats) -> Floats:
    """Reduce stacked values to columns for a search: each part's greatest in each sector.

    A parabola through every three steps finds a peak between them, so that it changes smoothly.
    """
    if values.shape[3] > 1:
        middles = np.minimum(np.arange(1, values.shape[3], 2), values.shape[3] - 2)
        values = -parabola_minimum(*(-values[..., middles + k] for k in (-1, 0, 1)))[0]
        firsts = np.arange(0, len(middles), -(-len(middles) // _SECTORS))
        values = np.maximum.reduceat(values, firsts, axis=3)
    if values.shape[2] > 1:
        values = values.max(axis=2, keepdims=True)
    return values.swapaxes(0, 1).reshape(values.shape[1], -1)
