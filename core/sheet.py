"""How a task presents a design, so that tables and pages look alike for every task."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import attrs

from mechwright.core.arrays import Floats, Ints
from mechwright.core.mechanism import Mechanism
from mechwright.core.motion import Motion
from mechwright.core.result_tables import Listing, ScanMap


def heading(label: str, unit: str) -> str:
    """A label with its unit, for a column or an axis."""
    return f"{label}, {unit}" if unit else label


def suffix(unit: str) -> str:
    """A unit as it follows a number."""
    return unit if unit in ("", "°") else f" {unit}"


class Figure(NamedTuple):
    """A labelled number or point."""

    label: str
    value: float | tuple[float, float]
    unit: str = ""

    @property
    def heading(self) -> str:
        """The label with the unit, for the top of a column."""
        return heading(self.label, self.unit)

    @property
    def suffix(self) -> str:
        """The unit as it follows a number."""
        return suffix(self.unit)

    def text(self, digits: int) -> str:
        """The value to so many significant digits, without its unit."""
        if isinstance(self.value, tuple):
            return "({:.{n}g}, {:.{n}g})".format(*(v + 0.0 for v in self.value), n=digits)
        return f"{self.value + 0.0:.{digits}g}"


class Reading(NamedTuple):
    """An `output`, as a design names it, less a `zero`: a distance, a travel or an angle.

    With a `rate` it is that many times the output's change for a unit of the drive.
    """

    output: Mapping[str, str]
    zero: float = 0.0
    rate: float = 0.0


@attrs.frozen(kw_only=True, eq=False)
class Chart:
    """A quantity against the drive, with any limit, and any `wanted` (drive, value) rows.

    `second` is another curve over the same drive, drawn dashed. A chart that `follows` a reading is
    drawn anew as the scene's dials are moved, and `owners` gives each wanted row's preset.
    """

    title: str
    unit: str
    drive: Floats
    values: Floats
    limit: float | None = None
    dots: bool = False
    wanted: Floats | None = None
    second: Floats | None = None
    follows: Reading | None = None
    owners: Ints | None = None


@attrs.frozen(kw_only=True, eq=False)
class Plot:
    """Named curves over one `x`, apart from any scene. With `dots`, each value is marked."""

    title: str
    x_label: str
    x: Floats
    curves: Mapping[str, Floats]
    dots: bool = False
    x_unit: str = ""


class Dial(NamedTuple):
    """An adjustment that the reader can move over its range, and curves against its value."""

    adjustment: str
    unit: str
    calibration: tuple[Plot, ...]


@attrs.frozen(kw_only=True, eq=False)
class Shape:
    """A rigid part that is more than points and pins: closed `outlines` of (x, y) in its own axes.

    A second outline inside the first is a hole. `origin` and `angle` place it at each step. The
    `style` is that of the driven part, of any other, or a thin dashed line.
    """

    outlines: tuple[Floats, ...]
    origin: Floats
    angle: Floats
    style: Literal["driven", "plain", "dashed"] = "plain"


@attrs.frozen(kw_only=True, eq=False)
class Scene:
    """A mechanism in motion, the points whose paths are drawn, and the (x, y) rows it aims at.

    A scene that is not `cyclic` plays forth and back. `headings` gives, for each row, the angle
    wanted of the x axis of the link `guided`. `gauge` names two points whose distance matters.
    With `waits`, it stands at that step until it is told to play. If a cam works the mechanism's
    drive, `shaft` is the cam's angle at each step, and the charts run over that. `presets` are
    named values for all the `dials`. Dials that are `linked` can be moved together, through those.
    `owners` gives each target row's preset.
    """

    mechanism: Mechanism
    motion: Motion
    cyclic: bool = True
    tracers: tuple[str, ...] = ()
    target: Floats | None = None
    weights: Floats | None = None
    headings: Floats | None = None
    guided: str | None = None
    gauge: tuple[str, str] | None = None
    waits: int | None = None
    shaft: Floats | None = None
    shapes: tuple[Shape, ...] = ()
    dials: tuple[Dial, ...] = ()
    linked: bool = False
    owners: Ints | None = None
    presets: Mapping[str, Mapping[str, float]] = attrs.Factory(dict)


class Lane(NamedTuple):
    """One mechanism of a cyclogram: its phases, and its corners over a turn, both ends included.

    Each of the `shapes` is a phase's share of its move, at even steps.
    """

    name: str
    unit: str
    phases: Sequence[str]
    angles: Floats
    levels: Floats
    shapes: Sequence[Floats]


class Arrow(NamedTuple):
    """A tie that spans so many degrees from a `start`. An end is a lane's corner, or the turn."""

    label: str
    text: str
    tail: tuple[int, int] | None
    head: tuple[int, int] | None
    start: float
    span: float
    state: Literal["slack", "binds", "broken"]


class Cyclogram(NamedTuple):
    """A timing diagram, which a page draws in linear, vector and circular form."""

    title: str
    lanes: tuple[Lane, ...]
    arrows: tuple[Arrow, ...]


@attrs.frozen(kw_only=True)
class Sheet:
    """One design, as a person reads it. `caption` stands over its `dimensions`.

    It shows a `scene` with its `charts`, or else `cyclograms` and `plots`. The first design's
    `listings` take the place of a result's that have their names.
    """

    title: str
    metrics: tuple[Figure, ...] = ()
    dimensions: tuple[Figure, ...] = ()
    remarks: Mapping[str, str] = attrs.Factory(dict)
    scene: Scene | None = None
    charts: tuple[Chart, ...] = ()
    cyclograms: tuple[Cyclogram, ...] = ()
    plots: tuple[Plot, ...] = ()
    caption: str = "Dimensions"
    listings: tuple[Listing, ...] = ()


@attrs.frozen(kw_only=True)
class Report:
    """Sheets, each of one `subject`; those of a result come best first.

    A `gallery` shows them small, side by side.
    """

    title: str
    notes: tuple[str, ...]
    sheets: tuple[Sheet, ...]
    footer: str = ""
    listings: tuple[Listing, ...] = ()
    maps: tuple[ScanMap, ...] = ()
    plots: tuple[Plot, ...] = ()
    subject: str = "Design"
    gallery: bool = False
