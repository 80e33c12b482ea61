"""The values that pass through the `Metric` protocol (docs/plugins.md)."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Literal, NamedTuple, Self, TypeAlias

import attrs

from mechwright.core.arrays import Complexes, Floats
from mechwright.core.mechanism import FRAME, Mechanism

Bar: TypeAlias = tuple[str, str, str]
"""A link and two of its points."""


class Quantity(NamedTuple):
    """What a metric measures.

    Attributes:
        label: The heading of its value in a table.
        unit: "length" for a length in the problem's unit, "position" for a coordinate in the
            problem's axes, or else the unit's own symbol, such as "°".
        better: Its good side. A design's value is the worst one, and a limit bounds that.
        least: A value that every design exceeds, if there is one. A limit below it is refused.
        needs: What a problem must have for it, if not every one does, as in "a tracer". A message
            says so when `measure` returns no parts.
    """

    label: str
    unit: str = ""
    better: Literal["lower", "higher"] = "lower"
    least: float | None = None
    needs: str = ""


class Trace(NamedTuple):
    """The tracer's path over an unbroken run of a target's rows, or all round a closed target.

    Attributes:
        path: The tracer's places from the first row to the last, shaped (candidates, any number).
        wanted: The rows' points, with the first again at the end of a closed target. It is empty
            if the target gives no points.
    """

    path: Complexes
    wanted: Complexes


@attrs.frozen(kw_only=True, eq=False)
class LinkageParts:
    """The names of a linkage's parts, which all the candidates of a batch share.

    Attributes:
        links: The points of each link. The fixed link is "frame", and a regulator is a link too.
        pivots: The pins that stand still while the drive runs.
        drive_pivot: The pin that the drive turns on; empty if it slides.
        tracer: The output's point; empty if it has none.
        output: What follows the target, keyed as in `Design`; empty if that is not known.
        bars: Every two pins of one link, as (link, pin, pin). A link that a regulator divides
            counts as one here.
        arms: The same for the tracer, as (link, pin, tracer).
        regulators: For each adjustment, the pin that it turns on (empty if it slides), and the pins
            that it moves.
        settled: The sets of one pivot, or of a bar's two ends, that keep their limits by
            construction. A limit need not watch them.
    """

    links: Mapping[str, tuple[str, ...]]
    pivots: tuple[str, ...]
    drive_pivot: str
    tracer: str
    bars: tuple[Bar, ...]
    arms: tuple[Bar, ...]
    regulators: Mapping[str, tuple[str, tuple[str, ...]]] = attrs.Factory(dict)
    settled: Collection[frozenset[str]] = ()
    output: Mapping[str, str] = attrs.Factory(dict)

    @classmethod
    def of(cls, mechanism: Mechanism, tracer: str = "") -> Self:
        """Name the parts of a mechanism that has no regulators."""
        links = {link: tuple(points) for link, points in mechanism.links.items()}
        pins = {link: [p for p in own if p in mechanism.pins] for link, own in links.items()}
        base, driven = mechanism.ends(mechanism.drive)
        carriers = mechanism.owners[tracer][:1] if tracer else ()
        return cls(
            links=links,
            pivots=tuple(pins[FRAME]),
            drive_pivot=next((pin for pin in pins[base] if pin in pins[driven]), ""),
            tracer=tracer,
            output={"point": tracer} if tracer else {},
            bars=tuple((k, a, b) for k in links for a, b in itertools.combinations(pins[k], 2)),
            arms=tuple((k, pin, tracer) for k in carriers for pin in pins[k] if pin != tracer),
        )

    @cached_property
    def points(self) -> tuple[str, ...]:
        """The name of every point."""
        return tuple(dict.fromkeys(point for own in self.links.values() for point in own))


@attrs.frozen(eq=False)
class Linkages(ABC):
    """A batch of candidate linkages, sampled at even steps over the drive's working range.

    Every array broadcasts to (candidates, settings, steps), and an axis along which nothing changes
    may have length 1. A fixed linkage has one setting. An adjustable one is sampled over all that
    its regulators can be set to. A point is a complex number x + iy, in the problem's axes and
    unit. Where a chain is broken, its points are as near as they get.
    """

    parts: LinkageParts

    @abstractmethod
    def point(self, name: str) -> Complexes:
        """Return the place of a point."""

    @abstractmethod
    def velocity(self, name: str) -> Complexes:
        """Return a point's velocity for a radian of the drive, or NaN at a dead point."""

    @abstractmethod
    def acceleration(self, name: str) -> Complexes:
        """Return a point's acceleration while the drive runs evenly, or NaN at a dead point."""

    @abstractmethod
    def length(self, first: str, second: str) -> Floats:
        """Return the distance between two points of one link. It has no axis of steps."""

    @abstractmethod
    def offset(self, point: str, first: str, second: str) -> Complexes:
        """Return a point's place on its link: from `first` towards `second`, and to the left."""

    @abstractmethod
    def setting_span(self, regulator: str) -> Floats:
        """Return how far a regulator is set from end to end, in radians or the problem's unit."""

    @property
    @abstractmethod
    def margins(self) -> Mapping[tuple[str, ...], Floats]:
        """The squared sine of each Assur group's transmission angle, by the group's links.

        Where a group cannot be assembled it is below zero, the further the worse.
        """

    @property
    @abstractmethod
    def least_margins(self) -> Floats:
        """The local minima of those margins, shaped (candidates, any number).

        A search has them from a few critical angles, without sampling the cycle.
        """

    @property
    @abstractmethod
    def in_use(self) -> "Linkages":
        """This batch of linkages at only those settings that the problem asks for."""

    @property
    def traces(self) -> Sequence[Trace]:
        """The tracer's paths beside the targets. There are none without a tracer and a target."""
        return ()

    @property
    def sensitivities(self) -> Sequence[Complexes]:
        """The output's change for a unit error in each length; none if there is no output.

        The lengths are those of a tolerance analysis. A point's change is x + iy, and that of an
        angle is in degrees.
        """
        return ()
