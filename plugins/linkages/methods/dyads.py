"""Four-bar synthesis by fitted dyads, for function generation and rigid-body guidance.

Each link is fitted between two planes whose motion the target gives (docs/methods.md).
"""

import itertools

import attrs
import numpy as np

from mechwright.core import (
    OBJECTIVE,
    Axis,
    Complexes,
    Context,
    Findings,
    Floats,
    InputError,
    Listing,
    Minima,
    Objective,
    Pose,
    Solver,
    Study,
)
from mechwright.engine import heading
from mechwright.plugins.linkages.burmester import Dyad, burmester
from mechwright.plugins.linkages.circles import meet, side_of, unit
from mechwright.plugins.linkages.generators.function import AngleGenerator, TravelGenerator, middle
from mechwright.plugins.linkages.generators.path import MotionGenerator
from mechwright.plugins.linkages.link_fit import LinkFit
from mechwright.plugins.linkages.methods.grounded_dyad import GroundedDyad, Links
from mechwright.plugins.linkages.methods.scans import Grid, ScanAxis
from mechwright.plugins.linkages.parameterization import LinkageStudy, Parameterization, model_of
from mechwright.plugins.linkages.timing import TURN

_EXACT_POSES = 5
_RAYS = np.exp(1j * TURN * np.arange(72) / 72)
_GRID = Grid(ScanAxis.turn("direction", 72), ScanAxis(Axis("radius", 0, 1), 40))
_STARTS = 30  # minima of the scan that are refined
_PAIRED = 12  # dyads that are joined into four-bars, each with each


def _suits(model: Parameterization) -> bool:
    """Return whether the method can take a problem."""
    if isinstance(model.generator, AngleGenerator | TravelGenerator):
        return model.topology.name in ("four-bar", "slider-crank")
    return isinstance(model.generator, MotionGenerator) and model.topology.name == "four-bar"


class FittedDyads:
    """Fits the coupler of a function generator, or both dyads that guide a body through poses.

    For five poses the method lists every Burmester dyad, and for more poses the best fits.
    """

    def search(
        self, study: Study, objective: Objective, solver: Solver, context: Context
    ) -> Findings:
        model = model_of(study)
        if not _suits(model):
            raise InputError(
                "it takes a function of a four-bar or a slider-crank, or a motion of a four-bar",
                place="method",
            )
        if isinstance(model.generator, MotionGenerator):
            found = _motion(model, study, context)
        else:
            found = Findings(np.concatenate([_function(model, w) for w in model.limits.directions]))
        if not len(found.x):
            return found
        landscape = context.plugins.get(OBJECTIVE, "deviation").landscape(study)
        return attrs.evolve(found, x=Minima.of(landscape, found.x).x)

    def rank(self, study: Study, objective: Objective) -> int | None:
        same_variables = objective.landscape(study).space is study.space
        suited = isinstance(study, LinkageStudy) and _suits(study.model)
        return 1 if suited and same_variables else None


def _function(model: Parameterization, direction: int) -> Floats:
    """Fit the best coupler for each start angle of the crank, with a frame or stroke of 1."""
    generator, bounds, rows = model.generator, model.bounds, model.outline_rows
    crank = Pose(
        np.zeros((1, 1), complex), np.exp(1j * direction * model.generator.target.turns[None, rows])
    )
    if isinstance(generator, AngleGenerator):
        follower = Pose(
            np.ones((1, 1), complex), np.exp(1j * generator.rotation.wanted[None, rows])
        )
        radii = tuple(np.divide(bounds.between("O", "A"), bounds.between("O", "C")[::-1]))
    else:
        follower = Pose(generator.wanted[rows].T + 0j, crank.turn**0)
        radii = bounds.between("O", "A")
    fit = LinkFit.between(crank, follower, generator.target.weights[rows])
    a = fit.along(_RAYS, *radii)
    b = fit.partner(a)[0]
    a, b, coupler = a.T, b.T, fit.length(a, b).T

    if isinstance(generator, AngleGenerator):
        pivot = np.ones_like(a)
        lengths = np.hstack([abs(a), abs(b), coupler, np.ones_like(coupler)])
        scale = (lengths.min(axis=1, keepdims=True) * lengths.max(axis=1, keepdims=True)) ** -0.5
        points = {"O": 0 * a, "C": scale, "A": scale * a}
        points["B"] = scale * meet(a, coupler, pivot, abs(b), side_of(pivot + b, a, pivot))[0]
    else:
        points = {"O": 0 * a, "A": a, "B": a + coupler * unit(b - a)}
    drive_pivot, factor = middle(bounds.corners["O"]), bounds.scale(points)
    points = {name: drive_pivot + factor * z for name, z in points.items()}
    return model.from_points(points, direction)


def _motion(model: Parameterization, study: Study, context: Context) -> Findings:
    """Find dyads for rigid-body guidance, and pair them into four-bars.

    The guided plane has its origin on the tracer, and the world's axes at the first row.
    """
    target, bounds = model.generator.target, model.bounds
    rows = model.outline_rows[target.weights[model.outline_rows] > 0]
    turn = np.exp(1j * np.radians(target.values - target.values[0]))
    fit = LinkFit(Pose(target.scaled[None, rows], turn[None, rows]), target.weights[rows])
    reach, box = bounds.between("B", "P")[1], bounds.corners["C"]
    dyad = GroundedDyad(fit, box, (0, reach), bounds.between("C", "B"))

    angle, share = _GRID.nodes
    scanned = dyad.to_points(np.asarray(reach * share**2 * np.exp(1j * np.radians(angle))))
    starts = scanned.take(_GRID.minima(dyad.spread(scanned))[:_STARTS])
    links = dyad.refined(starts, study.norm, context).take(slice(_PAIRED))
    exact = burmester(fit) if len(rows) == _EXACT_POSES else None
    notes: tuple[str, ...] = ()
    if exact is None:
        dyads = [Dyad(*ends) for ends in zip(links.pivot, links.point, strict=True)]
        listings = [_listing(model, fit, dyads, "Dyads that fit the poses best")]
        listings = listings if len(rows) > _EXACT_POSES else []
    else:
        listings = [_listing(model, fit, exact, "Burmester dyads")] if exact else []
        notes = () if exact else ("No dyad passes through all five poses exactly.",)
        pinned = np.array([d for d in exact if None not in d], complex).reshape(-1, 2).T
        own = Links(pinned[0], pinned[1], fit.length(pinned[:1], pinned[1:])[0])
        links = Links._make(np.concatenate(pair) for pair in zip(own, links, strict=True))
    return Findings(_paired(model, links, turn), tuple(listings), notes=notes)


def _paired(model: Parameterization, links: Links, turn: Complexes) -> Floats:
    """Join every two dyads into a four-bar, the first as crank, in each drive direction.

    A four-bar may have a branch or order defect, which then shows in its error.
    """
    target, keys = model.generator.target, model.timing.keys
    pairs = np.array([*itertools.permutations(range(len(links.pivot)), 2)], int).reshape(-1, 2)
    arms = target.scaled[keys] + turn[keys] * links.point[:, None] - links.pivot[:, None]
    pivots, pins = links.pivot[pairs], (links.pivot + links.length * unit(arms[:, 0]))[pairs]
    points = {"O": pivots[:, :1], "C": pivots[:, 1:], "A": pins[:, :1], "B": pins[:, 1:]}
    points["P"] = np.full((len(pairs), 1), target.scaled[0])
    steps = np.diff(np.angle(arms[pairs[:, 0]]))[:, : len(model.timing.variables)]
    found: list[Floats] = [np.empty((0, len(model.space.variables)))]
    if len(pairs):
        for direction in model.limits.directions:
            found.append(model.from_points(points, direction, (direction * steps) % TURN))
    return np.concatenate(found)


def _listing(model: Parameterization, fit: LinkFit, dyads: list[Dyad], title: str) -> Listing:
    """Tabulate dyads. A dyad with a slide lacks one of its two points, and a length."""
    units, first, rows = model.bounds.units, complex(model.generator.target.scaled[0]), []
    for pivot, point in dyads:
        row: list[float | None] = []
        for z in (pivot, None if point is None else first + point):
            row += [None, None] if z is None else [(w := units.outward(z)).real, w.imag]
        if pivot is None or point is None:
            rows.append((*row, None, None))
        else:
            spans = fit.distances(np.full((1, 1), pivot), np.full((1, 1), point)) * units.size
            rows.append((*row, float(spans.max() + spans.min()) / 2, float(np.ptp(spans)) / 2))
    columns = ("Pivot x", "Pivot y", "Pin x", "Pin y", "Length", "Largest |Δl|")
    return Listing(
        name="dyads",
        title=f"{title}: each fixed pivot, and its pin at the first pose",
        columns=tuple(heading(column, model.unit) for column in columns),
        rows=tuple(rows),
    )
