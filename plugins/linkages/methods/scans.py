"""Grids of one or two scanned parameters: their cells, their local minima and their maps."""

from collections.abc import Iterable

import attrs
import numpy as np

from mechwright.core import Axis, Floats, Ints, Mark, ScanMap


@attrs.frozen
class ScanAxis:
    """A scanned parameter, in the user's units, with `count` cells. A whole turn `wraps`."""

    axis: Axis
    count: int
    wraps: bool = False

    @classmethod
    def turn(cls, label: str, count: int) -> "ScanAxis":
        """Return the axis of an angle that runs from 0° to 360°."""
        return cls(Axis(f"{label}, °", 0, 360), count, wraps=True)

    @property
    def cells(self) -> Floats:
        """The middle of each cell."""
        shares = (np.arange(self.count) + 0.5) / self.count
        return self.axis.low + shares * (self.axis.high - self.axis.low)


@attrs.frozen
class Grid:
    """A grid over one or two scanned parameters. Nodes are numbered along `x` first."""

    x: ScanAxis
    y: ScanAxis | None = None

    @property
    def nodes(self) -> tuple[Floats, Floats]:
        """The x and y of each node."""
        x, y = np.meshgrid(self.x.cells, self.y.cells if self.y else [0.0])
        return x.ravel(), y.ravel()

    def minima(self, values: Floats) -> Ints:
        """Return the nodes that are finite local minima, lowest first."""
        from scipy.ndimage import minimum_filter

        modes = ["wrap" if side and side.wraps else "nearest" for side in (self.y, self.x)]
        least = minimum_filter(values.reshape(-1, self.x.count), 3, mode=modes)  # type: ignore[arg-type]
        found = np.flatnonzero((values <= least.ravel()) & np.isfinite(values))
        return found[np.argsort(values[found], kind="stable")]

    def map(
        self, title: str, quantity: str, values: Floats, marks: Iterable[tuple[str, int]]
    ) -> ScanMap:
        """Return the map of values, to four digits, with labels on some of the nodes."""
        x, y = self.nodes
        short = [float(f"{v:.4g}") if np.isfinite(v) else None for v in values.tolist()]
        rows = range(0, len(short), self.x.count)
        return ScanMap(
            title=title,
            quantity=quantity,
            x=self.x.axis,
            y=self.y.axis if self.y else None,
            values=tuple(tuple(short[top : top + self.x.count]) for top in rows),
            marks=tuple(Mark(label, x[k].item(), y[k].item(), short[k] or 0) for label, k in marks),
        )
