"""Rounding a design's dimensions to a step, one at a time, while the others make up for it.

Angles go first, to their nearest steps. Lengths follow in the order of their effect on the errors.
Each is tried at the steps on both sides of its value, all that is still free is polished again
under the limits, and the best few partial roundings go on to the next length.
"""

from contextlib import suppress
from functools import cached_property

import attrs
import numpy as np

from mechwright.core import (
    SOLVER,
    Context,
    Design,
    Figure,
    Flags,
    Floats,
    InputError,
    Ints,
    Landscape,
    Listing,
    Mechanism,
    Minima,
    Progress,
    Run,
    Space,
    Variable,
)
from mechwright.engine import FRAME, Dimension, Dimensioning
from mechwright.plugins.linkages.parameterization import Fitting, Parts
from mechwright.plugins.linkages.proof import Proof
from mechwright.plugins.linkages.recall import Recall

_KEPT = 24  # partial roundings
_WIDE = np.arange(-1, 3)  # steps tried, from the one below the value
_PROBE = 1e-6


def nearest(fitting: Fitting, mechanism: Mechanism, step: float, angle_step: float) -> Mechanism:
    """The mechanism with each dimension that is not held at its nearest step. 0 leaves a kind.

    Angles go first, since a guide's offset changes as it tilts.
    """
    for angular, size in ((True, angle_step), (False, step)):
        if size:
            drawing = Dimensioning(mechanism)
            free = [each.angular == angular for each in drawing.dimensions] & ~_held(
                fitting, drawing
            )
            changes = np.round(drawing.values / size) * size - drawing.values
            mechanism = drawing.changed(np.where(free, changes, 0))
    return mechanism


def losses(
    exact: Proof, plain: Proof | None, best: Design, step: float, unit: str, error_unit: str
) -> tuple[Listing, tuple[str, ...]]:
    """What rounding has cost, beside what it would have with nothing fitted again."""
    keys = ("max_error", "sum_squares", "transmission_angle")
    metrics = [exact.design.metrics, best.metrics, plain.design.metrics if plain else {}]
    listing = Listing(
        name="rounding",
        title="1: as it was. 2: rounded, and fitted again. 3: only rounded.",
        columns=("Largest error", "Sum of squares", "Least transmission"),
        rows=tuple(tuple(each.get(key) for key in keys) for each in metrics),
    )
    before, after, alone = (each.get("max_error", np.nan) for each in metrics)

    def text(value: float, unit: str = error_unit) -> str:
        return (figure := Figure("", value, unit)).text(4) + figure.suffix

    otherwise = "the mechanism would not run"
    if np.isfinite(alone) and plain and not plain.survey.breaks:
        broken = " and ".join(dict.fromkeys(fault.limit for fault in plain.faults))
        otherwise = f"it would be {text(alone)}" + f", and break {broken}" * bool(broken)
    made = (
        f"{d.name} {round(d.value, 9) + 0.0:.10g}{'°' * d.angular}"
        for d in Dimensioning(best.mechanism).dimensions
    )
    return listing, (
        f"Rounded to steps of {text(step, unit)}, the largest error goes from {text(before)} to "
        f"{text(after)}. With each dimension simply rounded, {otherwise}.",
        f"To be made: {'; '.join(made)}.",
    )


def _held(fitting: Fitting, drawing: Dimensioning) -> Flags:
    """The dimensions that a hold rests on, or a box of no size."""
    holds = fitting.limits.holds
    kept = {(link, p) for link, *ends in holds.lengths for p in ends}
    kept |= {(FRAME, p) for p in holds.pivots}
    kept |= {
        (FRAME, p)
        for p, (low, high) in fitting.rooms.corners.items()
        if (low == high).all() and fitting.limits.boxes(p)
    }
    return np.array(
        [
            each.link in holds.links or (each.link, each.part) in kept
            if each.moves == "point"
            else each.part in holds.slides
            for each in drawing.dimensions
        ]
    )


@attrs.frozen(eq=False)
class Rounding:
    """The search for one design's rounded lengths.

    A point of it holds each dimension's change, in the search's units, and then a `Recall`'s pace.
    """

    fitting: Fitting
    design: Design
    step: float
    angle_step: float
    context: Context

    def candidates(self, whole: Landscape) -> list[tuple[Mechanism, Run]]:
        """The best roundings in the fitting's landscape, still to be proved.

        There are none if the design does not assemble with its angles rounded.
        """
        try:
            x = np.hstack([np.zeros((1, len(self._movable))), self._recall.pace()])
        except InputError:
            return []
        free = self._movable.copy()
        order = self._order(self._landscape(whole, free), x)
        for done, k in enumerate(order):
            self.context.report(Progress("Rounding", done / len(order)))
            free[k] = False
            x = self._polished(self._landscape(whole, free), self._stepped(x, k, bool(free.any())))
        if not len(order):
            x = self._polished(self._landscape(whole, free), x)
        built = []
        for each in x:
            with suppress(InputError):  # a coarse step may leave links that cannot meet
                built.append(self._built(each))
        return built

    @cached_property
    def _drawing(self) -> Dimensioning:
        return Dimensioning(nearest(self.fitting, self.design.mechanism, 0, self.angle_step))

    @cached_property
    def _recall(self) -> Recall:
        run = self.design.runs[0]
        return Recall(self.fitting, self._drawing.mechanism, run, self.context.plugins)

    @cached_property
    def _movable(self) -> Flags:
        angular = np.array([each.angular for each in self._drawing.dimensions])
        return np.asarray(~angular & ~_held(self.fitting, self._drawing))

    def _parts(self, x: Floats) -> Parts:
        changes, pace = np.hsplit(x, [len(self._movable)])
        return self._recall.parts(
            pace, self._drawing.varied(changes * self.fitting.rooms.units.size)
        )

    def _landscape(self, whole: Landscape, free: Flags) -> Landscape:
        """A rounded length is a choice, which a polish leaves as each candidate has it."""
        fitting, size = self.fitting, self.fitting.rooms.units.size
        variables = []
        for each, loose in zip(self._drawing.dimensions, free, strict=True):
            low, high = (self._room(each) - each.value) / size if loose else (-np.inf, np.inf)
            variables.append(Variable(each.name, low, high, "interval" if loose else "choice"))
        start = np.radians(self.design.runs[0].drive[0])
        variables.append(Variable("start", start - np.pi, start + np.pi))
        variables += [Variable("zero", -np.inf, np.inf)] * fitting.duty.has_zero
        space = Space((*variables, *fitting.timing.variables))
        return Landscape(space, lambda x: whole.evaluate(fitting.join(self._parts(x))), whole.norm)

    def _room(self, each: Dimension) -> Floats:
        """The least and the greatest step that a pivot's box leaves for one of its coordinates."""
        if each.moves != "point" or each.link != FRAME:
            return np.array([-np.inf, np.inf])
        low, high = self.fitting.limits.room(each.part)[:, int(each.direction.imag)] / self.step
        ends = np.array([np.ceil(low - 1e-9), np.floor(high + 1e-9)]) * self.step
        return np.sort(ends)

    def _order(self, landscape: Landscape, x: Floats) -> Ints:
        columns = np.flatnonzero(self._movable)
        probes = x + _PROBE * np.eye(x.shape[1])[columns]
        residuals = landscape.evaluate(np.vstack([x, probes])).residuals
        effects = ((residuals[1:] - residuals[0]) ** 2).sum(axis=(1, 2))
        steps = self._drawing.values[columns] / self.step
        return np.asarray(columns[np.lexsort((-effects, abs(steps - steps.round()) > 1e-9))])

    def _stepped(self, x: Floats, k: int, more: bool) -> Floats:
        """Each candidate with length k at the steps about its value."""
        each, size = self._drawing.dimensions[k], self.fitting.rooms.units.size
        below = np.floor((each.value + x[:, k, None] * size) / self.step + 1e-9)
        values = (below + (_WIDE[1:3] if more and len(x) > 2 else _WIDE)) * self.step
        if not x[:, k].any() and abs(each.value - values[0, 1]) < 1e-9 * self.step and len(x) == 1:
            values = values[:, 1:2]  # it is round already, as a pivot put at the origin is
        values = np.clip(values, *self._room(each))
        x = np.repeat(x, values.shape[1], axis=0)
        x[:, k] = (values.ravel() - each.value) / size
        return np.unique(x, axis=0)

    def _polished(self, landscape: Landscape, x: Floats) -> Floats:
        quiet = attrs.evolve(self.context, report=lambda event: None, wanted=len(x))
        solver = self.context.plugins.get(SOLVER, "minimax", {"iterations": 20})
        found: Minima = solver.minimize(landscape, np.clip(x, *landscape.space.bounds), quiet)
        fixed = [v.kind == "choice" for v in landscape.space.variables]
        firsts = np.unique(found.x[:, fixed].round(12), axis=0, return_index=True)[1]
        return found.x[np.sort(firsts)[:_KEPT]]

    def _built(self, x: Floats) -> tuple[Mechanism, Run]:
        count = len(self._movable)
        drawn = self._drawing.changed(x[:count] * self.fitting.rooms.units.size)
        drive = attrs.evolve(drawn.drive, start=float(np.degrees(x[count])), range=None)
        candidate = self.fitting.join(self._parts(x[None]))[0]
        return self.fitting.build(candidate, attrs.evolve(drawn, drive=drive))
