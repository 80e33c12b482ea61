"""Stage one of the two-stage method: fit the open chain A-C-P, a crank and the tracer's link."""

from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import attrs
import numpy as np

from mechwright.core import Axis, Context, Floats, Ints, Listing, Norm, Pose, ScanMap
from mechwright.engine import heading
from mechwright.plugins.linkages.link_fit import LinkFit
from mechwright.plugins.linkages.methods.grounded_dyad import GroundedDyad, Links
from mechwright.plugins.linkages.methods.scans import Grid, ScanAxis
from mechwright.plugins.linkages.parameterization import Parameterization

Scan: TypeAlias = Literal["start", "start-length", "pivot"]

_CELLS = 60
_DECIMALS = 6  # of the target's size: what is finer is noise in a listing
_NEAR = 2.5  # sizes of the target that a scan spans where no limit was given
_MOST = 40  # minima of one map that are refined


class OpenChain(NamedTuple):
    """An open chain A-C-P, in the search's units.

    `direction` is the drive's (1 ccw, −1 cw), `crank` is C − A at the first row, `reach` is the
    length C-P, and `stretch` is the largest change |Δl| that this length would need.
    """

    direction: int
    pivot: complex
    crank: complex
    reach: float
    stretch: float


class _Scanned(NamedTuple):
    """The scan for one drive direction: its values, refined minima, and their nearest nodes."""

    stretches: Floats
    chains: list[OpenChain]
    nodes: list[int]


@attrs.frozen(eq=False)
class StageOne:
    """Finds every locally best open chain, by a scan with no randomness."""

    model: Parameterization
    scan: Scan
    norm: Norm

    def run(self, allowed: float, context: Context) -> tuple[list[OpenChain], list[ScanMap]]:
        """Return the chains that stretch by at most `allowed`, best first, and the scan maps.

        There is one map for each direction of the drive.
        """
        scans = {
            direction: self._scanned(direction, context)
            for direction in self.model.limits.directions
        }
        chains = [c for each in scans.values() for c in each.chains]
        chains = [c for c in chains if c.stretch * self._size <= allowed]
        chains.sort(key=lambda c: float(f"{c.stretch:.5g}"))  # mirror twins keep their order
        maps = [
            self._grid.map(
                f"Stage one, {'counter-clockwise' if direction > 0 else 'clockwise'}",
                heading("Largest |Δl| of C-P", self.model.unit),
                stretches * self._size,
                [
                    (str(chains.index(chain) + 1), node)
                    for chain, node in zip(own, nodes, strict=True)
                    if chain in chains
                ],
            )
            for direction, (stretches, own, nodes) in scans.items()
        ]
        return chains, maps

    def listing(self, chains: list[OpenChain]) -> Listing:
        """Tabulate the chains in the file's units."""
        lengths = (heading(name, self.model.unit) for name in ("A x", "A y", "A-C", "C-P"))
        rows = []
        for direction, pivot, crank, reach, stretch in chains:
            place = self.model.bounds.units.outward(pivot)
            start = round(float(np.angle(crank, deg=True)), _DECIMALS) % 360
            x, y = np.round([place.real, place.imag], _DECIMALS - int(np.log10(self._size)))
            sizes = (abs(crank) * self._size, reach * self._size)
            rows.append((stretch * self._size, direction, start, float(x), float(y), *sizes))
        return Listing(
            name="open-chains",
            title="Stage one: the open chains A-C-P (way 1 is counter-clockwise)",
            columns=(heading("Largest |Δl|", self.model.unit), "Way", "Start, °", *lengths),
            rows=tuple(rows),
        )

    def _scanned(self, direction: int, context: Context) -> _Scanned:
        dyad = self._dyad(direction)
        links = self._links(dyad)
        stretches = dyad.spread(links)
        nodes = self._grid.minima(stretches)[:_MOST]
        found = dyad.refined(links.take(nodes), self.norm, context)
        chains = [
            OpenChain(direction, *numbers)
            for numbers in zip(*(c.tolist() for c in (*found, dyad.spread(found))), strict=True)
        ]
        return _Scanned(stretches, chains, self._nearest(found, links).tolist())

    def _nearest(self, found: Links, links: Links) -> Ints:
        """Return the node whose scanned parameters are nearest to each refined link's."""
        if self.scan == "pivot":
            gaps = abs(found.pivot[:, None] - links.pivot)
        elif self._grid.y:
            gaps = abs(found.point[:, None] - links.point)
        else:
            gaps = abs(np.angle(found.point[:, None] / links.point))
        return np.asarray(gaps.argmin(axis=1))

    def _links(self, dyad: GroundedDyad) -> Links:
        x, y = self._grid.nodes
        if self.scan == "pivot":
            return dyad.from_pivots((x + 1j * y - self.model.bounds.units.centre) / self._size)
        rays = np.asarray(np.exp(1j * np.radians(x)))
        if self._grid.y:
            return dyad.to_points(np.asarray(rays * y / self._size))
        return dyad.on_rays(rays)

    def _dyad(self, direction: int) -> GroundedDyad:
        """Pose the open chain as a grounded dyad.

        |P − C| is the distance from A to the point C − A of a plane on P, turned by half a turn.
        """
        model, target = self.model, self.model.generator.target
        rows = model.outline_rows
        pose = Pose(target.scaled[None, rows], -np.exp(1j * direction * target.turns[None, rows]))
        return GroundedDyad(
            LinkFit(pose, target.weights[rows]),
            model.bounds.corners["A"],
            model.bounds.between("A", "C"),
            model.bounds.between("C", "P"),
        )

    @cached_property
    def _grid(self) -> Grid:
        limits, centre = self.model.limits, self.model.bounds.units.centre
        if self.scan == "pivot":
            box = limits.allowed_box("A")
            near = np.outer([-1, 1], [_NEAR * self._size] * 2) + np.array(
                [centre.real, centre.imag]
            )
            corners = np.where(np.isfinite(box), box, near).T.tolist()
            return Grid(
                *(
                    ScanAxis(Axis(heading(f"A {name}", self.model.unit), *ends), _CELLS)
                    for name, ends in zip("xy", corners, strict=True)
                )
            )
        low, high = limits.between("A", "C")
        if self.scan == "start" or low == high:
            return Grid(ScanAxis.turn("Start angle of A-C", 360))
        lengths = Axis(heading("A-C", self.model.unit), low, min(high, low + _NEAR * self._size))
        return Grid(ScanAxis.turn("Start angle of A-C", 90), ScanAxis(lengths, _CELLS))

    @property
    def _size(self) -> float:
        return self.model.bounds.units.size
