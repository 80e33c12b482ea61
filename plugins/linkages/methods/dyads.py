"""Four-bars whose links are fitted between planes that the target moves (docs/methods.md)."""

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
from mechwright.plugins.linkages.generators.function import RockerDuty, SliderDuty, middle
from mechwright.plugins.linkages.generators.path import MotionDuty
from mechwright.plugins.linkages.link_fit import LinkFit
from mechwright.plugins.linkages.methods.grounded_dyad import Links, Tether
from mechwright.plugins.linkages.methods.scans import Grid, Side
from mechwright.plugins.linkages.parameterization import Fitting, LinkageStudy, fitting_of
from mechwright.plugins.linkages.timing import TURN

_EXACT_POSES = 5
_RAYS = np.exp(1j * TURN * np.arange(72) / 72)
_GRID = Grid(Side.turn("direction", 72), Side(Axis("radius", 0, 1), 40))
_STARTS = 30  # minima of the scan that are refined
_PAIRED = 12  # dyads that are joined into four-bars, each with each


def _suits(fitting: Fitting) -> bool:
    """Whether the method can take a problem."""
    if isinstance(fitting.duty, RockerDuty | SliderDuty):
        return fitting.skeleton.name in ("four-bar", "slider-crank")
    return isinstance(fitting.duty, MotionDuty) and fitting.skeleton.name == "four-bar"


class FittedDyads:
    """Fits the coupler of a function generator, or both dyads that guide a body through poses.

    Through five poses it lists every Burmester dyad, and through more the best fits.
    """

    def search(
        self, study: Study, objective: Objective, solver: Solver, context: Context
    ) -> Findings:
        fitting = fitting_of(study)
        if not _suits(fitting):
            raise InputError(
                "it takes a function of a four-bar or a slider-crank, or a motion of a four-bar",
                place="method",
            )
        if isinstance(fitting.duty, MotionDuty):
            found = _motion(fitting, study, context)
        else:
            found = Findings(np.concatenate([_function(fitting, w) for w in fitting.limits.ways]))
        if not len(found.x):
            return found
        landscape = context.plugins.get(OBJECTIVE, "deviation").landscape(study)
        return attrs.evolve(found, x=Minima.of(landscape, found.x).x)

    def rank(self, study: Study, objective: Objective) -> int | None:
        own_variables = objective.landscape(study).space is not study.space
        return (
            1
            if isinstance(study, LinkageStudy) and _suits(study.fitting) and not own_variables
            else None
        )


def _function(fitting: Fitting, way: int) -> Floats:
    """The best coupler for each start angle of the crank. The frame, or the stroke, is 1 long."""
    duty, rooms, rows = fitting.duty, fitting.rooms, fitting.many_rows
    crank = Pose(
        np.zeros((1, 1), complex), np.exp(1j * way * fitting.duty.target.turns[None, rows])
    )
    if isinstance(duty, RockerDuty):
        follower = Pose(np.ones((1, 1), complex), np.exp(1j * duty.rotation.wanted[None, rows]))
        radii = tuple(np.divide(rooms.between("O", "A"), rooms.between("O", "C")[::-1]))
    else:
        follower, radii = Pose(duty.wanted[rows].T + 0j, crank.turn**0), rooms.between("O", "A")
    fit = LinkFit.between(crank, follower, duty.target.weights[rows])
    a = fit.along(_RAYS, *radii)
    b = fit.partner(a)[0]
    a, b, coupler = a.T, b.T, fit.length(a, b).T

    if isinstance(duty, RockerDuty):
        pivot = np.ones_like(a)
        lengths = np.hstack([abs(a), abs(b), coupler, np.ones_like(coupler)])
        scale = (lengths.min(axis=1, keepdims=True) * lengths.max(axis=1, keepdims=True)) ** -0.5
        points = {"O": 0 * a, "C": scale, "A": scale * a}
        points["B"] = scale * meet(a, coupler, pivot, abs(b), side_of(pivot + b, a, pivot))[0]
    else:
        points = {"O": 0 * a, "A": a, "B": a + coupler * unit(b - a)}
    hub, factor = middle(rooms.corners["O"]), rooms.scale(points)
    points = {name: hub + factor * z for name, z in points.items()}
    return fitting.sketched(points, way)


def _motion(fitting: Fitting, study: Study, context: Context) -> Findings:
    """The guided plane has its origin on the tracer, and the world's axes at the first row."""
    target, rooms = fitting.duty.target, fitting.rooms
    rows = fitting.many_rows[target.weights[fitting.many_rows] > 0]
    turn = np.exp(1j * np.radians(target.values - target.values[0]))
    fit = LinkFit(Pose(target.scaled[None, rows], turn[None, rows]), target.weights[rows])
    reach, room = rooms.between("B", "P")[1], rooms.corners["C"]
    tether = Tether(fit, room, (0, reach), rooms.between("C", "B"))

    direction, share = _GRID.nodes
    scanned = tether.to_points(np.asarray(reach * share**2 * np.exp(1j * np.radians(direction))))
    starts = scanned.take(_GRID.minima(tether.spread(scanned))[:_STARTS])
    links = tether.refined(starts, study.norm, context).take(slice(_PAIRED))
    exact = burmester(fit) if len(rows) == _EXACT_POSES else None
    notes: tuple[str, ...] = ()
    if exact is None:
        dyads = [Dyad(*ends) for ends in zip(links.pivot, links.point, strict=True)]
        listings = [_listing(fitting, fit, dyads, "Dyads that fit the poses best")]
        listings = listings if len(rows) > _EXACT_POSES else []
    else:
        listings = [_listing(fitting, fit, exact, "Burmester dyads")] * bool(exact)
        notes = ("No dyad passes through all five poses exactly.",) * (not exact)
        pinned = np.array([d for d in exact if None not in d], complex).reshape(-1, 2).T
        own = Links(pinned[0], pinned[1], fit.length(pinned[:1], pinned[1:])[0])
        links = Links._make(np.concatenate(pair) for pair in zip(own, links, strict=True))
    return Findings(_paired(fitting, links, turn), tuple(listings), notes=notes)


def _paired(fitting: Fitting, links: Links, turn: Complexes) -> Floats:
    """Four-bars of every two dyads, with the first as the crank, driven either way."""
    target, keys = fitting.duty.target, fitting.timing.keys
    pairs = np.array([*itertools.permutations(range(len(links.pivot)), 2)], int).reshape(-1, 2)
    arms = target.scaled[keys] + turn[keys] * links.point[:, None] - links.pivot[:, None]
    pivots, pins = links.pivot[pairs], (links.pivot + links.length * unit(arms[:, 0]))[pairs]
    points = {"O": pivots[:, :1], "C": pivots[:, 1:], "A": pins[:, :1], "B": pins[:, 1:]}
    points["P"] = np.full((len(pairs), 1), target.scaled[0])
    steps = np.diff(np.angle(arms[pairs[:, 0]]))[:, : len(fitting.timing.variables)]
    found: list[Floats] = [np.empty((0, len(fitting.space.variables)))]
    for way in fitting.limits.ways if len(pairs) else ():
        found.append(fitting.sketched(points, way, (way * steps) % TURN))
    return np.concatenate(found)


def _listing(fitting: Fitting, fit: LinkFit, dyads: list[Dyad], title: str) -> Listing:
    """A dyad with a slide lacks one of its two points, and a length."""
    units, first, rows = fitting.rooms.units, complex(fitting.duty.target.scaled[0]), []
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
        columns=tuple(heading(column, fitting.unit) for column in columns),
        rows=tuple(rows),
    )
