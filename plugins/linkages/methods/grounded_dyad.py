"""The fit of one link from a fixed pivot to a point of a moving plane, within limits.

This link is the open chain of the two-stage method, or either dyad in rigid-body guidance.
"""

from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from mechwright.core import (
    SOLVER,
    Complexes,
    Context,
    Evaluation,
    Floats,
    Ints,
    Landscape,
    Norm,
    Pair,
    Space,
    Variable,
)
from mechwright.engine import as_complex, as_pairs
from mechwright.plugins.linkages.link_fit import LinkFit

_SAME = 0.02  # links whose numbers all agree to this, in sizes of the target, are one


class Links(NamedTuple):
    """Fitted links: arrays of fixed pivots, points of the moving plane, and lengths."""

    pivot: Complexes
    point: Complexes
    length: Floats

    def take(self, rows: Ints | slice) -> "Links":
        """Select some of the links."""
        return Links._make(column[rows] for column in self)


@attrs.frozen(eq=False)
class GroundedDyad:
    """Fits links from the frame to a moving plane. `fit` has one case, its first plane fixed.

    The pivot stays between the corners of `box`, the point within `radii` of its plane's origin,
    and the length within `lengths`.
    """

    fit: LinkFit
    box: Floats
    radii: Pair
    lengths: Pair

    def on_rays(self, directions: Complexes) -> Links:
        """Return the best link whose point lies in each direction."""
        low, high = self.radii
        return self.to_points(self.fit.swapped().along(directions, low or high * 1e-3, high)[0])

    def to_points(self, points: Complexes) -> Links:
        """Return the best link to each point."""
        return self._within(self.fit.swapped().partner(points[None])[0][0], points)

    def from_pivots(self, pivots: Complexes) -> Links:
        """Return the best link from each pivot."""
        return self._within(pivots, self.fit.partner(pivots[None])[0][0])

    def spread(self, links: Links) -> Floats:
        """Return each link's largest weighted stretch: the change of length it would need."""
        return np.asarray(abs(self._residuals(links)).max(axis=1))

    def refined(self, links: Links, norm: Norm, context: Context) -> Links:
        """Refine each link to a local minimum of its stretch, and drop duplicates."""
        pivot, point, length = links
        x = np.column_stack([as_pairs(pivot), abs(point), np.angle(point), length])
        quiet = attrs.evolve(context, report=lambda _: None, wanted=len(x))
        landscape = Landscape(self._space, self._evaluate, norm)
        solvers = ["least-squares", "minimax"] if norm == "max" else ["least-squares"]
        for name in solvers:
            x = context.plugins.get(SOLVER, name).minimize(landscape, x, quiet).x
        return self._links(x[self._space.distinct(x, _SAME, len(x))])

    @cached_property
    def _space(self) -> Space:
        x, y = self.box.T
        return Space(
            (
                Variable("x", *x),
                Variable("y", *y),
                Variable("radius", *self.radii),
                Variable("direction", 0, 2 * np.pi, "angle"),
                Variable("length", *self.lengths),
            )
        )

    def _within(self, pivots: Complexes, points: Complexes) -> Links:
        pivots = as_complex(np.clip(as_pairs(pivots), *self.box))
        points = np.clip(abs(points), *self.radii) * np.exp(1j * np.angle(points))
        lengths = self.fit.length(pivots[None], points[None])[0]
        return Links(pivots, points, np.clip(lengths, *self.lengths))

    def _links(self, x: Floats) -> Links:
        return Links(as_complex(x[:, :2]), x[:, 2] * np.exp(1j * x[:, 3]), x[:, 4])

    def _residuals(self, links: Links) -> Floats:
        distances = self.fit.distances(links.pivot[None], links.point[None])[0]
        return np.asarray((distances - links.length[:, None]) * self.fit.weights)

    def _evaluate(self, x: Floats) -> Evaluation:
        return Evaluation(self._residuals(self._links(x))[..., None], np.empty((len(x), 0)))
