"""What a result shows of a method's work beside its designs: lists of figures, and scan maps."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from mechwright.core.errors import InputError, unknown
from mechwright.core.schema import LARGEST, FrozenMap


def _cells(rows: Iterable[Iterable[float | None]]) -> tuple[tuple[float | None, ...], ...]:
    """A number that no file may hold becomes a gap."""
    return tuple(
        tuple(v if v is not None and abs(v) <= LARGEST else None for v in row) for row in rows
    )


@attrs.frozen(kw_only=True)
class Listing:
    """A table of numbers. `name` is for programs to find it by.

    Its rows have `labels`, or else are numbered from 1. A page draws the `plotted` columns against
    the first. Each row may end in one of the `remarks`. A listing that `leads` is the answer
    itself, and stands before the designs.
    """

    name: str
    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[float | None, ...], ...] = attrs.field(converter=_cells)
    labels: tuple[str, ...] = ()
    plotted: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    leads: bool = False

    def __attrs_post_init__(self) -> None:
        if any(len(row) != len(self.columns) for row in self.rows):
            raise InputError("each row needs a value for each column", place="rows")
        for place, texts in (("labels", self.labels), ("remarks", self.remarks)):
            if texts and len(texts) != len(self.rows):
                raise InputError("each row needs one", place=place)
        for column in self.plotted:
            if column not in self.columns:
                raise InputError(unknown("column", column, self.columns), place="plotted")

    def texts(self) -> list[list[str]]:
        """The headings, then each row's label and values to six digits, with a dash for a gap."""
        labels = self.labels or [str(k + 1) for k in range(len(self.rows))]
        rows = (["–" if v is None else f"{v + 0.0:.6g}" for v in row] for row in self.rows)
        headings = ["Name" if self.labels else "No.", *self.columns]
        table = [headings, *([label, *row] for label, row in zip(labels, rows, strict=True))]
        for row, remark in zip(
            table, ["Remark", *self.remarks] if self.remarks else (), strict=False
        ):
            row.append(remark)
        return table


@attrs.frozen
class Axis:
    """One side of a map. Its cells share the stretch from `low` to `high` evenly."""

    label: str
    low: float
    high: float


@attrs.frozen
class Mark:
    """A labelled minimum on a map. With its `keys`, the problem and seed go on from it."""

    label: str
    x: float
    y: float
    value: float
    keys: Mapping[str, Any] = attrs.field(default=FrozenMap(), hash=False)


@attrs.frozen(kw_only=True)
class ScanMap:
    """A quantity over one or two scanned parameters. It is None where a limit is broken.

    `values` has one row for each cell of `y`, from low to high; without `y` it has one row.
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
