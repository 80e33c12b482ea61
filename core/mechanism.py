"""The one mechanism model: frozen values that mirror the file format (docs/files.md)."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import attrs

from mechwright.core.display import markup
from mechwright.core.errors import InputError, located, quoted, unknown
from mechwright.core.schema import VERSION, FrozenMap, Pair, plain, structure, without_format

FRAME = "frame"
MAX_LINKS = 200
MAX_POINTS = 2000


@attrs.frozen(kw_only=True)
class Slide:
    """A prismatic joint: the slider's origin and x axis stay on a line of the guide.

    Attributes:
        guide, slider: The two links.
        through, angle: A point of the line, and its direction in degrees, in the guide's axes.
    """

    guide: str
    slider: str
    through: Pair = (0.0, 0.0)
    angle: float = 0.0


@attrs.frozen(kw_only=True)
class Input:
    """A joint whose value is prescribed, in degrees or lengths.

    Attributes:
        link, base: For a turning input, the link and what it turns on (by default the frame).
        slide: For a sliding input, the slide.
        range: The least and the greatest value.
    """

    link: str | None = None
    base: str | None = None
    slide: str | None = None
    range: Pair | None = None


@attrs.frozen(kw_only=True)
class Drive(Input):
    """The input that moves. It has the `link`, `base`, `slide` and `range` of any `Input`.

    Attributes:
        start: The first value. Without a `range`, a turning drive makes one turn from there.
        speed: In turns a minute, or lengths a second for a slide. Only forces depend on it.
    """

    start: float = 0.0
    speed: float | None = None


@attrs.frozen(kw_only=True)
class Adjustment(Input):
    """An `Input` that is held at `value`, in degrees or lengths, while the drive runs."""

    value: float


@attrs.frozen(kw_only=True)
class Mass:
    """A link's mass in kg, its `centre` in the link's axes, and its inertia there in kg·unit².

    Left out, the centre is the mean of the link's points.
    """

    mass: float = attrs.field(default=0.0, validator=attrs.validators.ge(0))
    centre: Pair | None = None
    inertia: float = attrs.field(default=0.0, validator=attrs.validators.ge(0))


@attrs.frozen(kw_only=True)
class Load:
    """A `force` at a `point`, in N along the world's axes, and a `torque` on a `link`, in N·m.

    `profile` scales both: its rows are (drive value, factor), joined by straight lines.
    """

    link: str | None = None
    point: str | None = None
    force: Pair | None = None
    torque: float = 0.0
    profile: tuple[Pair, ...] = ()


def _as_keys(value: Any) -> Any:
    """Convert parts that were built in code to dicts, so that they are checked like a file's."""
    if isinstance(value, Slide | Input | Mass | Load):
        return attrs.asdict(value, recurse=False)
    if isinstance(value, Mapping):
        return {key: _as_keys(item) for key, item in value.items()}
    return value


@attrs.frozen(kw_only=True)
class Mechanism:
    """A planar linkage: its links, joints, inputs and loads. Angles are in degrees.

    Attributes:
        name, unit: A title, and the unit of length.
        links: Each link's points, as (x, y) in its own axes. The link "frame" is fixed. A point's
            name that two or more links share is a revolute joint.
        slides, drive, adjustments: The prismatic joints, the moving input and the held inputs.
        assembly: Rough world positions of points at the drive's start, to select the assembly mode.
        signs: The assembly criteria ("+", "-" or "0") required of a group, by one of its links.
        masses, gravity, loads: The masses by link, gravity as (x, y) in m/s², and the named loads.

    Example:
        >>> links = {"frame": {"O": (0, 0)}, "crank": {"O": (0, 0), "A": (3, 4)}}
        >>> crank = Mechanism(links=links, drive=Drive(link="crank"))
        >>> crank.pins, crank.mobility, crank.distance("crank", "O", "A")
        (('O',), 1, 5.0)
    """

    name: str = ""
    unit: str = ""
    links: Mapping[str, Mapping[str, Pair]]
    slides: Mapping[str, Slide] = FrozenMap()
    drive: Drive
    adjustments: Mapping[str, Adjustment] = FrozenMap()
    assembly: Mapping[str, Pair] = FrozenMap()
    signs: Mapping[str, str] = FrozenMap()
    masses: Mapping[str, Mass] = FrozenMap()
    gravity: Pair | None = None
    loads: Mapping[str, Load] = FrozenMap()

    def __attrs_post_init__(self) -> None:
        for name, kind in Mechanism.__annotations__.items():
            object.__setattr__(self, name, structure(_as_keys(getattr(self, name)), kind, name))
        self._check_links()
        self._check_input("drive", self.drive, self.drive.start)
        for name, adjustment in self.adjustments.items():
            self._check_input(f"adjustments.{name}", adjustment, adjustment.value)
        for name, load in self.loads.items():
            with located(place=f"loads.{name}"):
                self._check_load(load)

    def _repr_svg_(self) -> str | None:
        return markup(self)

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """Build a mechanism from a file's keys, or raise `InputError` for the first wrong one."""
        return structure(without_format(data), cls)

    def to_data(self) -> dict[str, Any]:
        """Return the keys of a mechanism file."""
        return {"format": VERSION} | {key: value for key, value in plain(self).items() if value}

    @cached_property
    def owners(self) -> Mapping[str, tuple[str, ...]]:
        """The links that carry each point; the frame, if it is one, comes first."""
        owners: dict[str, tuple[str, ...]] = {}
        for link in sorted(self.links, key=lambda link: link != FRAME):
            for point in self.links[link]:
                owners[point] = (*owners.get(point, ()), link)
        return FrozenMap(owners)

    @cached_property
    def pins(self) -> tuple[str, ...]:
        """The points that are revolute joints."""
        return tuple(point for point, links in self.owners.items() if len(links) > 1)

    @cached_property
    def standing(self) -> frozenset[str]:
        """The stationary links: the frame, and those joined to it by adjustments alone."""
        still = {FRAME}
        joined = [set(self.ends(each)) for each in self.adjustments.values()]
        for _ in joined:  # each pass reaches one adjustment further
            still = still.union(*(ends for ends in joined if ends & still))
        return frozenset(still)

    @property
    def rockers(self) -> tuple[str, ...]:
        """The moving links, other than the driven one, that are pivoted on a stationary link."""
        pivots = {point for link in self.standing for point in self.links[link]}
        moving = (link for link in self.links if link not in (*self.standing, self.drive.link))
        return tuple(link for link in moving if self.links[link].keys() & pivots)

    @property
    def mobility(self) -> int:
        """Degrees of freedom by the Chebyshev-Grübler count. A pin on k links is k − 1 joints."""
        joints = sum(len(links) - 1 for links in self.owners.values()) + len(self.slides)
        return 3 * (len(self.links) - 1) - 2 * joints

    @cached_property
    def size(self) -> float:
        """The extent of the largest link: the length that tolerances are relative to."""
        spans = (zip(*points.values(), strict=True) for points in self.links.values())
        return max(math.hypot(*(max(c) - min(c) for c in span)) for span in spans) or 1.0

    def distance(self, link: str, first: str, second: str) -> float:
        """Return the distance between two points of a link."""
        return math.dist(self.links[link][first], self.links[link][second])

    def ends(self, joint: Input) -> tuple[str, str]:
        """Return an input's two links: the base or guide, then the link that moves on it."""
        if joint.slide is not None:
            return self.slides[joint.slide].guide, self.slides[joint.slide].slider
        return joint.base or FRAME, joint.link or ""

    def bearer(self, load: Load) -> str:
        """Return the link that a load acts on."""
        return load.link or self.owners[load.point or ""][-1]

    def _check_load(self, load: Load) -> None:
        if load.link is not None and load.link not in self.links:
            raise InputError(unknown("link", load.link, self.links))
        points = self.links[load.link] if load.link else self.owners
        if load.point is not None and load.point not in points:
            what = "point of that link" if load.link else "point"
            raise InputError(unknown(what, load.point, points))
        if (load.force is None) != (load.point is None) or not (load.link or load.point):
            raise InputError('give a "force" with its "point", or a "torque" with its "link"')
        moving = [link for link in self.owners.get(load.point or "", ()) if link != FRAME]
        if not load.link and len(moving) > 1:
            raise InputError(f'say which "link" bears it: {quoted(moving)} share that pin')
        steps = [at for at, _ in load.profile]
        if self.bearer(load) == FRAME:
            raise InputError("it is on the frame, where it would load no joint")
        if len(steps) == 1 or steps != sorted(steps):
            cause = "give two rows or more, whose drive values must not fall"
            raise InputError(cause, place="profile")
        if steps and self.drive.slide is None and steps[-1] - steps[0] > 360:
            raise InputError("it may span one turn at most, and then repeats", place="profile")

    def _check_links(self) -> None:
        if FRAME not in self.links:
            raise InputError(f'one link must be called "{FRAME}": the fixed one', place="links")
        if len(self.links) > MAX_LINKS or sum(map(len, self.links.values())) > MAX_POINTS:
            raise InputError(f"at most {MAX_LINKS} links and {MAX_POINTS} points", place="links")
        for name, slide in self.slides.items():
            with located(place=f"slides.{name}"):
                self._check_pair(slide.guide, slide.slider)
        for point in self.assembly:
            if point not in self.owners:
                raise InputError(unknown("point", point, self.owners), place="assembly")
        for place, links in (("signs", self.signs), ("masses", self.masses)):
            for link in links:
                if link not in self.links:
                    raise InputError(unknown("link", link, self.links), place=place)
        for link, signs in self.signs.items():
            if not signs or signs.strip("+-0"):
                cause = f'give "+", "-" or "0" (either) for each criterion, not {signs!r:.60}'
                raise InputError(cause, place=f"signs.{link}")

    def _check_pair(self, first: str, second: str) -> None:
        for link in (first, second):
            if link not in self.links:
                raise InputError(unknown("link", link, self.links))
        if first == second:
            raise InputError(f'a joint needs two different links, not "{first}" twice')

    def _check_input(self, place: str, joint: Input, value: float) -> None:
        with located(place=place):
            if (joint.link is None) == (joint.slide is None) or (joint.slide and joint.base):
                raise InputError('give either "link" (with "base", if not the frame) or "slide"')
            if joint.slide is not None and joint.slide not in self.slides:
                raise InputError(unknown("slide", joint.slide, self.slides))
            base, link = self.ends(joint)
            self._check_pair(base, link)
            if joint.slide is None and not self.links[base].keys() & self.links[link].keys():
                raise InputError(f'"{link}" shares no pin with "{base}", so it cannot turn on it')
            if joint.range is not None:
                low, high = joint.range
                if not low <= value <= high or low == high:
                    held = f"its {'start' if joint is self.drive else 'value'}, {value:g}"
                    raise InputError(f"the range [{low:g}, {high:g}] must rise and hold {held}")
