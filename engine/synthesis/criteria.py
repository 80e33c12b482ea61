"""The metrics that a problem limits, optimizes or reports."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np

from mechwright.core import (
    METRIC,
    Chart,
    Figure,
    Floats,
    FrozenMap,
    InputError,
    LinkageParts,
    Pair,
    Plugins,
    Trace,
)
from mechwright.core.errors import located
from mechwright.core.groups import CLOSED
from mechwright.core.search import FEASIBLE
from mechwright.core.sheet import heading
from mechwright.engine.kinematics.assembly import Assembly
from mechwright.engine.synthesis.fine_grid import FineGrid
from mechwright.engine.synthesis.keys import SearchKeys
from mechwright.engine.synthesis.metric_use import MetricUse
from mechwright.engine.synthesis.pareto import spread_front
from mechwright.engine.synthesis.sampling import SampledLinkages, stacked
from mechwright.engine.synthesis.verification import LimitCheck, Verification

_SAME_POSE = 1e-5  # a dead point is placed only to the square root of the rounding

LEAST_TRANSMISSION = 0.1
"""Degrees kept from a dead point even when the limit is 0, so that the branch is never in doubt."""

BACK_OFF = 2 * FEASIBLE
"""What a search always keeps inside a limit, so that a solver's tolerance cannot break it."""


@attrs.frozen(eq=False)
class Criteria:
    """A problem's metrics, for its search, its verification and its charts.

    Attributes:
        metrics: The metrics that are limited or reported.
        reported: The names of the metrics whose values a design lists.
        aim: The name of the metric to optimize, if any, and 1 to minimize or −1 to maximize it.
        trade: Whether the aim is traded against the error, and not optimized within a limit on it.
        back_off: By how much a search keeps inside each limit, once verification has found that
            the search's samples miss its worst value.

    Example:
        >>> import mechwright as mw
        >>> criteria = Criteria.read({"total_length": 50}, plugins := mw.Registry())
        >>> assembly = Assembly.of(mw.load("examples/slider-crank.toml"), plugins)
        >>> figures, checks = criteria.verify(assembly, (0, 360))
        >>> [check.limit for check in checks if check.slack < 0]
        ['total_length']
    """

    metrics: tuple[MetricUse, ...] = ()
    reported: tuple[str, ...] = ()
    aim: tuple[str, int] | None = None
    back_off: Mapping[str, float] = FrozenMap()
    trade: bool = False

    @classmethod
    def read(
        cls,
        limits: Mapping[str, Any],
        plugins: Plugins,
        keys: SearchKeys | None = None,
        reported: Collection[str] | None = None,
    ) -> Self:
        """Look up the metrics that a problem names.

        Args:
            limits: Each limited metric's limit, by its name.
            keys: The keys, whose `minimize`, `maximize` or `trade` may name a metric.
            reported: The metrics that a design lists, beside the aim. By default, those limited.

        Raises:
            InputError: If a name is no metric's, or two aims are given.
        """
        aims = {}
        if keys and keys.minimize != keys.norm:
            aims["minimize"] = keys.minimize, 1
        if keys and keys.maximize:
            aims["maximize"] = keys.maximize, -1
        if len(aims) > 1:
            raise InputError('give a metric to "minimize" or to "maximize", but not both')
        if keys and keys.trade:
            with located(place="trade"):
                if aims:
                    raise InputError(f'it does not go with a metric to "{next(iter(aims))}"')
                traded = MetricUse(keys.trade, plugins.get(METRIC, keys.trade))
            aims["trade"] = keys.trade, traded.sign
        reported = [*(limits if reported is None else reported), *(n for n, _ in aims.values())]
        limits = {"transmission_angle": LEAST_TRANSMISSION, **limits}  # this keeps the chain closed
        places = dict.fromkeys([*limits, *reported], "limits")
        places |= {name: key for key, (name, _) in aims.items()}
        metrics = []
        for name, place in places.items():
            with located(place=place):
                metrics.append(MetricUse(name, plugins.get(METRIC, name), limits.get(name)))
        aim = next(iter(aims.values()), None)
        return cls(tuple(metrics), tuple(dict.fromkeys(reported)), aim, trade="trade" in aims)

    def named(self, name: str) -> MetricUse:
        """Return one of its metrics."""
        return next(each for each in self.metrics if each.name == name)

    def merit(self, found: Verification) -> float:
        """Return the figure that ranks a design, least first: the aim, or else the error."""
        if self.aim and not self.trade:
            name, sign = self.aim
            return sign * found.design.metrics[name]
        return found.error

    def front(self, found: Sequence[Verification], most: int) -> list[Verification]:
        """Return designs spread along the Pareto front of the aim, from the least error."""
        name, sign = self.aim or ("", 1)
        pairs = [(each.error, sign * each.design.metrics[name]) for each in found]
        errors, values = np.transpose(pairs)
        picked = spread_front(errors, values)[:most]
        return [found[k] for k in sorted(picked, key=lambda k: errors[k])]

    def limited(self, limits: Mapping[str, Any]) -> Self:
        """Return the criteria with other limits on some of their metrics."""
        metrics = (
            attrs.evolve(each, limit=limits[each.name]) if each.name in limits else each
            for each in self.metrics
        )
        return attrs.evolve(self, metrics=tuple(metrics))

    def constraints(self, linkages: SampledLinkages) -> Floats:
        """Return the limits as a search's constraints, shaped (candidates, any number)."""
        columns: list[Floats] = [np.empty((linkages.shape[0], 0))]
        for each in self.metrics:
            found = each.constraints(linkages) if each.limit is not None else []
            if back_off := self.back_off.get(each.name):
                found = [column + back_off for column in found]
            columns += found
        return np.hstack(columns) + BACK_OFF

    def verify(
        self,
        assembly: Assembly,
        drive: Pair,
        parts: LinkageParts | None = None,
        runs: tuple[Floats, Floats] | None = None,
        *,
        traces: Sequence[Trace] = (),
    ) -> tuple[dict[str, Figure], list[LimitCheck]]:
        """Simulate a saved mechanism finely, at every setting, and hold it to the limits.

        Args:
            drive: The first and the last value of the working range, in degrees or lengths.
            parts: By default, those of a mechanism with no regulators and no tracer.
            runs: The settings in use, (runs, adjustments), and their own ranges, (runs, 2).
            traces: The tracer's paths beside the targets, for the metrics that need them.

        Returns:
            The figures of the reported metrics, and the checks. A chain that breaks, or that ends
            a whole turn in another assembly mode, fails a check too.
        """
        mechanism = assembly.mechanism
        grid = FineGrid(assembly, parts or LinkageParts.of(mechanism), drive, runs, traces)
        figures, checks = {}, []
        for each in self.metrics:
            with np.errstate(all="ignore"):
                value, own = each.verify(grid, reported=each.name in self.reported)
            checks += own
            if value is not None and each.name in self.reported:
                figures[each.name] = Figure(each.quantity.label, value, each.unit(mechanism.unit))
        return figures, checks + _assembly_checks(grid)

    def charts(
        self, assembly: Assembly, drive: Floats, parts: LinkageParts | None = None
    ) -> Iterator[Chart]:
        """Chart each reported metric that changes over the cycle, at even values of the drive."""
        grid = FineGrid(
            assembly, parts or LinkageParts.of(assembly.mechanism), (drive[0], drive[-1])
        )
        linkages = grid.sampled(assembly.settings[None], drive[None, [0, -1]], len(drive))
        closed = assembly.motion(drive).closed
        for each in map(self.named, self.reported):
            if (values := each.curve(linkages)[0]).size > 1:
                yield Chart(
                    title=each.name.replace("_", " ").capitalize(),
                    unit=each.unit(assembly.mechanism.unit),
                    drive=drive,
                    values=np.where(closed, values, np.nan),
                    limit=each.bad_bound(grid.parts),
                )

    def against_settings(
        self, assembly: Assembly, drive: Pair, parts: LinkageParts, settings: Floats
    ) -> dict[str, Floats]:
        """Return each reported metric that changes with the settings, by its heading."""
        linkages = FineGrid(assembly, parts, drive).sampled(settings, np.array([drive]), 721)
        curves = {}
        for each in map(self.named, self.reported):
            if len(values := each.curve(linkages)) > 1:
                title = heading(each.quantity.label, each.unit(assembly.mechanism.unit))
                curves[title] = (each.sign * (each.sign * values).max(axis=1)).round(3)
        return curves


def _assembly_checks(grid: FineGrid) -> list[LimitCheck]:
    """Check that the chain holds over the whole grid, and that a whole turn repeats itself."""
    assembly, (first, last) = grid.assembly, grid.drive
    turns = assembly.mechanism.drive.slide is None and abs(last - first) > 360 - 1e-9
    key = "full_rotation" if turns else "transmission_angle"
    if not assembly.chain.groups:
        return []
    least = grid.worst(lambda linkages: stacked([*linkages.margins.values()], 1), np.negative)
    if least.value < CLOSED:
        finding = f"the chain breaks{least.where}, with the drive at {least.drive % 360:.1f}°"
        if not least.settings and (breaks := assembly.scan(*sorted(grid.drive)).breaks):
            finding = breaks[0].message
        return [LimitCheck(key, -1, finding)]
    if turns and not assembly.chain.all_dyads:
        each = assembly.at_settings(grid.runs[0]) if grid.runs else assembly
        before, after = (each.positions(np.full((1, 1), end)) for end in grid.drive)
        if before.distance(after).max() > _SAME_POSE:
            return [LimitCheck(key, -1, "a turn ends in another assembly")]
    return []
