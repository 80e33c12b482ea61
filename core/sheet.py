"""How a task presents a design, so that tables and pages look alike for every task."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import attrs

from mechwright.core.arrays import Floats, Ints
from mechwright.core.mechanism import Mechanism
from mechwright.core.motion import Motion
from mechwright.core.result_tables import Listing, ScanMap


def heading(label: str, unit: str) -> str:
    """Join a label and its unit, for a column or an axis."""
    return f"{label}, {unit}" if unit else label


def suffix(unit: str) -> str:
    """Return a unit as it follows a number: after a space, unless it is "°"."""
    return unit if unit in ("", "°") else f" {unit}"


class Figure(NamedTuple):
    """A number or an (x, y) point to display: its `label`, `value` and `unit`."""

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
        """Format the value to a number of significant digits, without its unit."""
        if isinstance(self.value, tuple):
            return "({:.{n}g}, {:.{n}g})".format(*(v + 0.0 for v in self.value), n=digits)
        return f"{self.value + 0.0:.{digits}g}"


class Reading(NamedTuple):
    """The quantity that a chart shows, so that a page can recompute it.

    Attributes:
        output, zero: A distance, travel or angle, keyed as in `Design`, and the offset taken off.
        rate: If not 0, show the output's derivative by the drive instead, times this factor.
    """

    output: Mapping[str, str]
    zero: float = 0.0
    rate: float = 0.0


@attrs.frozen(kw_only=True, eq=False)
class Chart:
    """A graph of a quantity against the drive.

    Attributes:
        title, unit, drive, values: The heading, the quantity's unit, and the curve by step.
        limit, second, dots: A limit line, a dashed second curve, and whether to mark each value.
        wanted, owners: The target's (drive, value) rows, and the index of each row's preset.
        follows: The quantity to recompute as the scene's dials are moved.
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
    """A graph of named curves that belongs to no scene.

    Attributes:
        title, x_label, x_unit: The heading, and the label and unit of the x axis.
        x, curves, dots: The x values, each curve's values there, and whether to mark each value.
    """

    title: str
    x_label: str
    x: Floats
    curves: Mapping[str, Floats]
    dots: bool = False
    x_unit: str = ""


class Dial(NamedTuple):
    """A slider on a page, which moves an adjustment over its range.

    Attributes:
        adjustment, unit, calibration: The adjustment's name and unit, and plots against its value.
    """

    adjustment: str
    unit: str
    calibration: tuple[Plot, ...]


@attrs.frozen(kw_only=True, eq=False)
class Shape:
    """A rigid part that is drawn by its outline, such as a cam.

    Attributes:
        outlines: Closed curves of (x, y) rows in its own axes. One inside the first is a hole.
        origin, angle: Its position, (steps, 2), and its angle in degrees, (steps,).
        style: That of the driven part, that of any other, or a thin dashed line.
    """

    outlines: tuple[Floats, ...]
    origin: Floats
    angle: Floats
    style: Literal["driven", "plain", "dashed"] = "plain"


@attrs.frozen(kw_only=True, eq=False)
class Scene:
    """An animation of a mechanism with its target.

    Attributes:
        mechanism, motion, shapes: The linkage, its motion, and any parts drawn by their outlines.
        cyclic, waits: Whether it loops or plays forth and back, and a step at which it opens
            paused.
        tracers, gauge: The points whose paths are drawn, and two points whose distance matters.
        target, weights, owners: The target's (x, y) rows, with each row's weight and preset index.
        headings, guided: The angle wanted at each row, and the link whose x axis should have it.
        body_axis: The angle of the guided body's own axis on that link. Arrows are drawn along it.
        shaft: If a cam works the drive, its angle at each step. The charts then run over that.
        dials, presets: The sliders, and named sets of values for all of them.
        linked: Whether the dials can also be moved together, through the presets.
    """

    mechanism: Mechanism
    motion: Motion
    cyclic: bool = True
    tracers: tuple[str, ...] = ()
    target: Floats | None = None
    weights: Floats | None = None
    headings: Floats | None = None
    guided: str | None = None
    body_axis: float = 0.0
    gauge: tuple[str, str] | None = None
    waits: int | None = None
    shaft: Floats | None = None
    shapes: tuple[Shape, ...] = ()
    dials: tuple[Dial, ...] = ()
    linked: bool = False
    owners: Ints | None = None
    presets: Mapping[str, Mapping[str, float]] = attrs.Factory(dict)

    @property
    def rotations(self) -> Floats | None:
        """The angle wanted of the guided body's own axis at each row, as the problem gives it."""
        return None if self.headings is None else self.headings + self.body_axis


class Lane(NamedTuple):
    """The row of one mechanism in a timing diagram.

    Attributes:
        name, unit, phases: The mechanism's name, its unit of displacement, and its phases' names.
        angles, levels: The shaft's degrees and the displacement at each phase boundary, both ends
            of the turn included.
        shapes: For each phase, the fraction of its move that is done at even steps.
    """

    name: str
    unit: str
    phases: Sequence[str]
    angles: Floats
    levels: Floats
    shapes: Sequence[Floats]


class Arrow(NamedTuple):
    """A precedence constraint between two events of a timing diagram.

    Attributes:
        label, text, state: A short tag, the constraint in words, and whether it is met or active.
        tail, head: Each event as (lane, phase boundary), or None for a fixed angle of the turn.
        start, span: The shaft's angle at the tail, and from there to the head, in degrees.
    """

    label: str
    text: str
    tail: tuple[int, int] | None
    head: tuple[int, int] | None
    start: float
    span: float
    state: Literal["slack", "binds", "broken"]


class Cyclogram(NamedTuple):
    """A timing diagram of `lanes` and `arrows`, drawn in linear, vector and circular form."""

    title: str
    lanes: tuple[Lane, ...]
    arrows: tuple[Arrow, ...]


@attrs.frozen(kw_only=True)
class Sheet:
    """The data sheet of one design. It shows a scene with charts, or else cyclograms and plots.

    Attributes:
        title, metrics, remarks: The heading, the figures of merit, and texts by their labels.
        dimensions, caption: The design's dimensions, and the heading over them.
        scene, charts, cyclograms, plots: The pictures.
        listings: Tables. The first design's replace those of the result that have the same names.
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
    """A document of data sheets.

    Attributes:
        title, notes, footer: The texts around the sheets.
        sheets, subject: The sheets, best first for a result, and the word for what each shows.
        listings, maps, plots: Tables and graphs that belong to no one sheet.
        gallery: Whether the sheets are shown small, side by side.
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
