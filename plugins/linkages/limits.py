"""A problem's limits: checked, and completed from the target."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from mechwright.core import Bar, Floats, InputError, Pair, Plugins, structure
from mechwright.engine import LEAST_TRANSMISSION, Criteria, as_pairs, located, unknown
from mechwright.plugins.linkages.fixed_dimensions import FixedDimensions, bars_by_name
from mechwright.plugins.linkages.generators.generator import Generator
from mechwright.plugins.linkages.keys import Box, Keys, LimitKeys
from mechwright.plugins.linkages.topology import Topology

_LONGEST, _SHORTEST, _VANISHING = 10, 0.06, 1e-3  # lengths, in sizes of the target
_COMPACT = 0.15, 2.0  # the shortest and the longest link of a compact linkage, likewise
_OF_SIZE = ("size", "total_length", "envelope")
_BOXES = ("pivot_box", "drive_pivot_box", "tracer_box", "envelope")
_NOMINAL = 100.0  # the longest link, where nothing at all gives a size


class Span(NamedTuple):
    """The range that the limit `key` allows between two points of a link."""

    bar: Bar
    low: float
    high: float
    key: str


@attrs.frozen(kw_only=True)
class Limits:
    """The design limits, in the file's units. `derived` names those the user left out.

    The `criteria` enforce the limits, through the metric plugins. The other fields give the search
    its bounds and its starting shapes.
    """

    transmission_angle: float
    full_rotation: bool
    direction: str
    link_length: Pair
    tracer_reach: float
    lengths: Mapping[Bar, Pair]
    tracer_box: Box | None
    pivot_box: Box | None
    drive_pivot_box: Box | None
    envelope: Box | None

    max_error: float | None
    error_scale: float
    fixed_dimensions: FixedDimensions
    criteria: Criteria

    derived: tuple[str, ...]

    @classmethod
    def of(
        cls, problem: Keys, further: Mapping[str, Any], generator: Generator, plugins: Plugins
    ) -> Self:
        """Complete the limits, or say which contradict each other.

        `further` has the limits on other metrics.
        """
        keys, topology = problem.limits, generator.topology
        with located(place="limits"):
            _check_each(keys)
            lengths = _lengths(keys.lengths, topology)
        _check_aim(problem, generator)
        single = {bar: low for bar, (low, high) in lengths.items() if low == high}
        fixed_dimensions = FixedDimensions.of(topology, problem, single, placed=generator.placed)
        further = {**_against_trivial(generator), **further}
        (low, high), reach = _sizes(keys, generator, lengths)
        wanted = ("link_length", "tracer_reach") if topology.parts.arms else ("link_length",)
        angle = max(keys.transmission_angle, LEAST_TRANSMISSION)
        metrics: dict[str, Any] = {
            "transmission_angle": angle,
            "link_length": (low, high),
            "tracer_reach": reach,
        }
        metrics["lengths"] = {f"{a}-{b}": ends for (_, a, b), ends in lengths.items()}
        metrics |= {key: getattr(keys, key) for key in (*_BOXES, "regulator_travel")}
        given = {name: limit for name, limit in metrics.items() if limit} | dict(further)
        if "transmission_angle" in further:
            given["transmission_angle"] = [angle, *further["transmission_angle"][1:]]
        full_rotation = keys.full_rotation
        if full_rotation is None:
            full_rotation = generator.full_rotation or bool(generator.target.closed)
        of_paths = ("curve_error",) if topology.output.kind == "point" else ()
        limits = cls(
            criteria=Criteria.read(
                given, plugins, problem, (*of_paths, "transmission_angle", "size", *further)
            ),
            transmission_angle=angle,
            full_rotation=full_rotation,
            direction=keys.direction,
            link_length=(low, high),
            tracer_reach=reach,
            lengths=lengths,
            tracer_box=keys.tracer_box,
            pivot_box=keys.pivot_box,
            drive_pivot_box=keys.drive_pivot_box,
            envelope=keys.envelope,
            max_error=keys.max_error,
            error_scale=generator.error_scale,
            fixed_dimensions=fixed_dimensions,
            derived=tuple(key for key in wanted if not getattr(keys, key)),
        )
        with located(place="limits"):
            limits._check_together()
            limits._check_lengths()
            _check_envelope(keys.envelope, generator)
        return limits

    @property
    def directions(self) -> tuple[int, ...]:
        """The allowed directions of the drive: 1 is counter-clockwise, and −1 clockwise."""
        return {"ccw": (1,), "cw": (-1,), "either": (1, -1)}[self.direction]

    @property
    def size_is_free(self) -> bool:
        """Whether the problem says nothing of the linkage's size."""
        limited = {each.name for each in self.criteria.metrics if each.limit is not None}
        return "link_length" in self.derived and limited.isdisjoint(_OF_SIZE)

    def compact(self, size: float) -> Self:
        """Return the limits with the derived ones narrowed, for a target of this size.

        Any length that the problem fixes or limits stays allowed.
        """
        held = (self.fixed_dimensions.length(span.bar) for span in self.spans())
        given = [end for end in (*held, *itertools.chain(*self.lengths.values())) if end]
        low = max(self.link_length[0], min([_COMPACT[0] * size, *(end / 2 for end in given)]))
        high = min(self.link_length[1], max([_COMPACT[1] * size, *(2 * end for end in given)]))
        reach = high if "tracer_reach" in self.derived else self.tracer_reach
        criteria = self.criteria.limited({"link_length": (low, high), "tracer_reach": reach})
        return attrs.evolve(self, link_length=(low, high), tracer_reach=reach, criteria=criteria)

    def spans(self) -> Iterator[Span]:
        """Yield every limit on a length."""
        topology = self.fixed_dimensions.topology
        yield from (Span(bar, *self.link_length, "link_length") for bar in topology.parts.bars)
        yield from (Span(arm, 0, self.tracer_reach, "tracer_reach") for arm in topology.parts.arms)
        yield from (Span(bar, *ends, "lengths") for bar, ends in self.lengths.items())

    def between(self, first: str, second: str) -> Pair:
        """Return the range that all the limits leave for the length between two points."""
        spans = [span for span in self.spans() if {*span.bar[1:]} == {first, second}]
        return max(span.low for span in spans), min(span.high for span in spans)

    def boxes(self, pivot: str) -> dict[str, Box]:
        """Return the boxes that a point must stay in, by their keys."""
        parts = self.fixed_dimensions.topology.parts
        boxes = {"pivot_box": self.pivot_box, "envelope": self.envelope}
        if pivot == parts.drive_pivot:
            boxes["drive_pivot_box"] = self.drive_pivot_box
        return {key: box for key, box in boxes.items() if box and pivot in parts.pivots}

    def allowed_box(self, pivot: str) -> Floats:
        """Return the two corners of the intersection of a pivot's boxes; infinite with no box."""
        corners = np.array([*self.boxes(pivot).values(), [[-np.inf] * 2, [np.inf] * 2]])
        return np.array([corners[:, 0].max(axis=0), corners[:, 1].min(axis=0)])

    def note(self, unit: str) -> tuple[str, ...]:
        """Return a note that tells the user which limits were derived, if any were."""
        texts = {
            "link_length": "link_length = [{:g}, {:g}]".format(*self.link_length),
            "tracer_reach": f"tracer_reach = {self.tracer_reach:g}",
        }
        derived = ", ".join(texts[key] for key in self.derived)
        unit = f" ({unit})" if unit else ""
        return (f"Limits derived from the problem's size{unit}: {derived}.",) if derived else ()

    def _check_together(self) -> None:
        topology, shortest = self.fixed_dimensions.topology, self.link_length[0]
        low, high = self.allowed_box(topology.parts.drive_pivot)
        if (low > high).any():
            *others, last = self.boxes(topology.parts.drive_pivot)
            raise InputError(
                f"{last} lies outside {' and '.join(others)}, which every pivot must be in"
            )
        if len(topology.parts.arms) > 1 and 2 * self.tracer_reach < shortest:
            raise InputError(
                f"tracer_reach ({self.tracer_reach:g}) contradicts link_length: no point is that "
                f"near to both joints of a link at least {shortest:g} long"
            )
        if (
            len(topology.parts.pivots) > 1
            and self.pivot_box
            and _diagonal(self.pivot_box) < shortest
        ):
            raise InputError(
                f"pivot_box contradicts link_length: it cannot hold two pivots {shortest:g} apart"
            )
        if self.tracer_box and len(topology.parts.arms) < 2:
            raise InputError("it needs a tracer on a link with two pins", place="tracer_box")
        for pivot, place in self.fixed_dimensions.places.items():
            for key, box in self.boxes(pivot).items():
                if (np.clip(place, *box) != place).any():
                    raise InputError(f"the held pivot {pivot} lies outside it", place=key)

    def _check_lengths(self) -> None:
        for (link, a, b), low, high, key in self.spans():
            held = self.fixed_dimensions.length((link, a, b))
            if held is not None and not low * (1 - 1e-12) <= held <= high * (1 + 1e-12):
                cause = f"{a}-{b} is held at {held:g}, outside its range [{low:g}, {high:g}]"
                raise InputError(cause, place=key)
            if key == "lengths" and np.diff(self.between(a, b))[0] < 0:
                cause = f"the range of {a}-{b} lies outside link_length or tracer_reach"
                raise InputError(cause, place=key)


def _sizes(
    keys: LimitKeys, generator: Generator, lengths: Mapping[Bar, Pair]
) -> tuple[Pair, float]:
    """Return `link_length` and `tracer_reach`. Derived values allow all the given lengths."""
    topology = generator.topology
    given = [end for ends in lengths.values() for end in ends if end]
    pivots = itertools.combinations(keys.pivots.values(), 2)
    given += [length for ends in pivots if (length := math.dist(*ends))]
    if topology.name is None:
        own = (
            topology.template.distance(*bar) for bar in topology.parts.bars + topology.parts.arms
        )
        given += [length for length in own if length]
    bounds = [keys.tracer_reach or np.inf, _diagonal(keys.pivot_box) or np.inf]
    if generator.size is None:
        size = longest = 5 * max(given) if given else _diagonal(keys.pivot_box) or _NOMINAL
        shortest = longest / (25 if given else 10)
    else:
        around_pivots = (
            keys.pivot_box,
            keys.drive_pivot_box,
            *((p, p) for p in keys.pivots.values()),
        )
        boxes = [box for box in around_pivots if box and generator.placed]
        centre = np.array([generator.target.centre.real, generator.target.centre.imag])
        away = max((np.hypot(*(np.clip(centre, *box) - centre)) for box in boxes), default=0)
        size = generator.size
        shortest, longest = _SHORTEST * min(size, *bounds), max(_LONGEST * size, 2 * away)
    shortest = _rounded(min([shortest, *(length / 2 for length in given)]))
    longest = _rounded(max([longest, *(2 * length for length in given)]))
    low, high = keys.link_length or (shortest, longest)
    low = low or _VANISHING * min(size, high, *bounds)
    return (low, high), keys.tracer_reach or max(longest, 2 * low)


def _lengths(given: Mapping[str, Any], topology: Topology) -> dict[Bar, Pair]:
    bars, lengths = bars_by_name(topology.template) if given else {}, {}
    with located(place="lengths"):
        for name, value in given.items():
            if name not in bars:
                known = dict.fromkeys(f"{a}-{b}" for _, a, b in bars.values())
                raise InputError(unknown("length", name, known))
            ends = value if isinstance(value, list | tuple) else [structure(value, float, name)] * 2
            low, high = structure(ends, tuple[float, float], name)
            if not 0 <= low <= high or not high:
                raise InputError("give a length above 0, or [shortest, longest]", place=name)
            if bars[name] in lengths:
                raise InputError("this length is given twice", place=name)
            lengths[bars[name]] = low, high
    return lengths


def _against_trivial(generator: Generator) -> dict[str, float]:
    """Return the default limits for distances that never change.

    The tracer must cover half of the arc that it would as a crank pin, up to half its distance. The
    fixed point must be a quarter of that distance from every pivot.
    """
    target = generator.target
    if generator.topology.output.kind != "distance" or not target.rests:
        return {}
    distance = float(target.whole.values.min()) or float(target.whole.values.max())
    travel = distance / 2 * min(float(np.ptp(target.turns)), 1)
    return {"tracer_travel": _rounded(travel), "centre_offset": _rounded(distance / 4)}


def _check_aim(problem: Keys, generator: Generator) -> None:
    key, bounded = (
        problem.aim_key,
        problem.limits.max_error or "tolerance" in generator.target.columns,
    )
    if key != "trade" and (name := getattr(problem, key)) != problem.norm and not bounded:
        cause = f'give the error that is allowed while "{name}" is optimized, as in: '
        raise InputError(f"{cause}[limits] max_error = 0.5", place=key)


def _check_each(keys: LimitKeys) -> None:
    if not 0 <= keys.transmission_angle < 90:
        cause = f"it must be at least 0 and under 90 degrees, not {keys.transmission_angle:g}"
        raise InputError(cause, place="transmission_angle")
    for key in ("link_length", "regulator_travel"):
        if (ends := getattr(keys, key)) and not 0 <= ends[0] < ends[1]:
            cause = "give [shortest, longest] with 0 ≤ shortest < longest, not [{:g}, {:g}]"
            raise InputError(cause.format(*ends), place=key)
    for key in ("tracer_reach", "max_error"):
        if (value := getattr(keys, key)) is not None and value <= 0:
            raise InputError(f"it must be above 0, not {value:g}", place=key)
    for key in _BOXES:
        if (box := getattr(keys, key)) and (np.diff(box, axis=0) < 0).any():
            cause = "give the lower left corner first: [[least x, least y], [most x, most y]]"
            raise InputError(cause, place=key)
    if keys.tracer_box and not np.diff(keys.tracer_box, axis=0).all():
        raise InputError("it needs some width and some height", place="tracer_box")


def _check_envelope(envelope: Box | None, generator: Generator) -> None:
    if envelope and generator.placed:
        target = generator.target.whole
        points = as_pairs(target.points)
        outside = (np.clip(points, *envelope) != points).any(axis=1) & target.counted
        if outside.any():
            x, y = points[outside.argmax()]
            raise InputError(f"the target's point ({x:g}, {y:g}) lies outside it", place="envelope")


def _diagonal(box: Box | None) -> float:
    return float(np.hypot(*np.subtract(*box))) if box else 0.0


def _rounded(length: float) -> float:
    return float(f"{length:.3g}")
