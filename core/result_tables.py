"""The tables and maps that a result holds beside its designs."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from mechwright.core.errors import InputError, unknown
from mechwright.core.schema import LARGEST, FrozenMap


def _cells(rows: Iterable[Iterable[float | None]]) -> tuple[tuple[float | None, ...], ...]:
    """Replace the numbers that no file may hold, such as NaN, by None."""
    return tuple(
        tuple(v if v is not None and abs(v) <= LARGEST else None for v in row) for row in rows
    )


@attrs.frozen(kw_only=True)
class Listing:
    """A table of numbers.

    Attributes:
        name, title: An identifier for programs, and a heading for readers.
        columns, rows: The column headings, and the values, with None for a gap.
        labels, remarks: A text before and after each row. Without labels, rows are numbered from 1.
        plotted: The columns that a report plots against the first.
        leads: Whether the table is the answer itself, and stands before the designs.
        picks: Whether row k stands for design k, as in a trade-off. A report then draws the first
            `plotted` column as numbered dots, and a click on one shows its design.
    """

    name: str
    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[float | None, ...], ...] = attrs.field(converter=_cells)
    labels: tuple[str, ...] = ()
    plotted: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    leads: bool = False
    picks: bool = False

    def __attrs_post_init__(self) -> None:
        if any(len(row) != len(self.columns) for row in self.rows):
            raise InputError("each row needs a value for each column", place="rows")
        for place, texts in (("labels", self.labels), ("remarks", self.remarks)):
            if texts and len(texts) != len(self.rows):
                raise InputError("each row needs one", place=place)
        for column in self.plotted:
            if column not in self.columns:
                raise InputError(unknown("column", column, self.columns), place="plotted")
        if self.picks and not self.plotted:
            raise InputError('a listing that picks designs needs a "plotted" column', place="picks")

    def texts(self) -> list[list[str]]:
        """Format the headings and the rows, with six digits and a dash for a gap."""
        labels = self.labels or [str(k + 1) for k in range(len(self.rows))]
        rows = (["–" if v is None else f"{v + 0.0:.6g}" for v in row] for row in self.rows)
        headings = ["Name" if self.labels else "No.", *self.columns]
        table = [headings, *([label, *row] for label, row in zip(labels, rows, strict=True))]
        if self.remarks:
            for row, remark in zip(table, ["Remark", *self.remarks], strict=True):
                row.append(remark)
        return table


@attrs.frozen
class Axis:
    """An axis of a `ScanMap`, with its `label`. The cells divide `low` to `high` evenly."""

    label: str
    low: float
    high: float


@attrs.frozen
class Mark:
    """A minimum on a `ScanMap`.

    Attributes:
        label, x, y, value: Its name, its coordinates, and the mapped quantity there.
        keys: The keys with which the same problem and seed continue from this minimum.
    """

    label: str
    x: float
    y: float
    value: float
    keys: Mapping[str, Any] = attrs.field(default=FrozenMap(), hash=False)


@attrs.frozen(kw_only=True)
class ScanMap:
    """A map of a quantity over one or two scanned parameters.

    Attributes:
        title, quantity, x, y: The heading, the quantity's label, and the axes.
        values: A row for each cell of `y` from low to high, or one row. None marks a broken limit.
        marks: The labelled minima.
    """

    title: str
    quantity: str
    x: Axis
    y: Axis | None = None
    values: tuple[tuple[float | None, ...], ...] = attrs.field(converter=_cells)
    marks: tuple[Mark, ...] = ()

    def __attrs_post_init__(self) -> None:
        if len({len(row) for row in self.values}) != 1 or not self.values[0]:
            raise InputError("a map needs rows of one length, and none empty", place="values")
