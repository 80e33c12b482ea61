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
    Design,
    Figure,
    Flags,
    Floats,
    InputError,
    Ints,
    Landscape,
    Listing,
    Mechanism,
    Progress,
    Space,
    Variable,
)
from mechwright.engine import (
    FRAME,
    Dimension,
    Dimensioning,
    Dimensions,
    Driver,
    Verification,
    descend,
)
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.search.encoding import Encoding
from mechwright.plugins.linkages.search.formulations import LinkageFormulation
from mechwright.plugins.linkages.search.verifying import VerifiedLinkage

_KEPT, _KEPT_ADJUSTABLE = 24, 3  # partial roundings
_ATTEMPTS = 3
_WIDE = np.arange(-1, 3)  # steps tried, from the one below the value
_PROBE = 1e-6


def nearest(
    model: Parameterization, mechanism: Mechanism, step: float, angle_step: float
) -> Mechanism:
    """Round each dimension that is not held to its nearest step. A step of 0 leaves its kind.

    Angles go first, since a guide's offset changes as it tilts.
    """
    for angular, size in ((True, angle_step), (False, step)):
        if size:
            dimensioning = Dimensioning(mechanism)
            kinds = [
                each.angular == angular and each.moves != "setting"
                for each in dimensioning.dimensions
            ]
            free = kinds & ~_held(model, dimensioning)
            changes = np.round(dimensioning.values / size) * size - dimensioning.values
            mechanism = dimensioning.changed(np.where(free, changes, 0))
    return mechanism


def losses(
    exact: VerifiedLinkage, plain: VerifiedLinkage | None, best: Design, step: float
) -> tuple[Listing, tuple[str, ...]]:
    """Say what rounding has cost, and what it would have cost with nothing fitted again."""
    figures, unit = exact.assessment.figures, best.mechanism.unit
    error_key = exact.error_key
    keys = [key for key in (error_key, "sum_squares", "transmission_angle") if key in figures]
    metrics = [exact.design.metrics, best.metrics, plain.design.metrics if plain else {}]
    listing = Listing(
        name="rounding",
        title="1: as it was. 2: rounded, and fitted again. 3: only rounded.",
        columns=tuple(figures[key].label for key in keys),
        rows=tuple(tuple(each.get(key) for key in keys) for each in metrics),
    )
    before, after, alone = (each.get(error_key, np.nan) for each in metrics)

    def text(value: float, unit: str = figures[error_key].unit) -> str:
        return (figure := Figure("", value, unit)).text(4) + figure.suffix

    otherwise = "the mechanism would not run"
    if np.isfinite(alone) and plain and plain.design.metrics["transmission_angle"] > 0:
        broken = " and ".join(dict.fromkeys(fault.limit for fault in plain.faults))
        otherwise = (
            f"it would be {text(alone)}, and break {broken}"
            if broken
            else f"it would be {text(alone)}"
        )
    made = (
        f"{d.name} {round(d.value, 9) + 0.0:.10g}{'°' if d.angular else ''}"
        for d in Dimensioning(best.mechanism).dimensions
        if d.moves != "setting"
    )
    return listing, (
        f"Rounded to steps of {text(step, unit)}, the {figures[error_key].label.lower()} goes from "
        f"{text(before)} to {text(after)}. With each dimension simply rounded, {otherwise}.",
        f"To be made: {'; '.join(made)}.",
    )


def _held(model: Parameterization, dimensioning: Dimensioning) -> Flags:
    """Mark the dimensions that stay: those that a fixed dimension or a box of no size rests on.

    So do the zeros that only place a free linkage, or that keep a regulator's pin in its slot.
    """
    fixed, mechanism = model.limits.fixed_dimensions, dimensioning.mechanism
    pieces = mechanism.links.keys() - model.topology.template.links.keys()
    kept = {(own, p) for link, *ends in fixed.lengths for own in (link, *pieces) for p in ends}
    kept |= {(FRAME, p) for p in fixed.pivots}
    for point, (low, high) in model.bounds.corners.items():
        if (low == high).all() and model.limits.boxes(point):
            kept.add((FRAME, point))
    slots = {each.slide for each in mechanism.adjustments.values()}

    def is_held(each: Dimension) -> bool:
        placing = each.link == FRAME and model.bounds.freely_placed and each.moves == "point"
        if abs(each.value) < 1e-9 * mechanism.size and (
            placing or each.link in pieces or each.part in slots
        ):
            return each.moves != "setting"
        if each.moves == "point":
            return each.link in fixed.links or (each.link, each.part) in kept
        if each.moves == "angle" and each.part in fixed.directions:
            return True
        return each.part in fixed.slides

    return np.array([is_held(each) for each in dimensioning.dimensions])


@attrs.frozen(eq=False)
class Rounding:
    """The search for one design's rounded lengths.

    A point of it holds each dimension's change, in the search's units, and then an `Encoding`'s
    free variables. A regulator's setting is never rounded, and stays free.
    """

    formulation: LinkageFormulation
    design: Design
    step: float
    angle_step: float
    driver: Driver

    def verified(self, attempts: int = _ATTEMPTS) -> list[Verification]:
        """Search for the best roundings, and verify them. Those of an earlier attempt come last.

        There are none if the design does not assemble with its angles rounded.
        """
        try:
            x = np.hstack([np.zeros((1, len(self._movable))), self._encoding.free()])
        except InputError:
            return []
        whole = self.driver.landscape(self.formulation.study(self.driver.keys.norm))
        free = self._movable.copy()
        order = self._order(self._landscape(whole, free), x)
        for done, k in enumerate(order):
            self.driver.context.report(Progress("Rounding", done / len(order)))
            free[k] = False
            x = self._polished(
                self._landscape(whole, free), self._stepped(x, k, done + 1 < len(order))
            )
        if not len(order):
            x = self._polished(self._landscape(whole, free), x)
        found = []
        for each in x:
            with suppress(InputError):  # a coarse step may leave links that cannot meet
                found.append(self._verified(each))
        if found and attempts > 1 and (tighter := self.formulation.backed_off(found[0])):
            return attrs.evolve(self, formulation=tighter).verified(attempts - 1) + found
        return found

    @property
    def model(self) -> Parameterization:
        """The parameterization of the design's structure."""
        return self.formulation.model

    @cached_property
    def _encoding(self) -> Encoding:
        mechanism = nearest(self.model, self.design.mechanism, 0, self.angle_step)
        return Encoding.of(self.formulation, mechanism, self.design.runs)

    @cached_property
    def _dimensioning(self) -> Dimensioning:
        mechanism = self._encoding.assembly.mechanism
        free = {
            name: attrs.evolve(each, range=None) for name, each in mechanism.adjustments.items()
        }
        return Dimensioning(attrs.evolve(mechanism, adjustments=free, signs={}))

    @cached_property
    def _movable(self) -> Flags:
        """The lengths that are not held, and the settings that the user did not give."""
        given = self.formulation.requirement.imposed(True)
        names = list(self.design.mechanism.adjustments)
        kinds = [
            names.index(each.part) not in given if each.moves == "setting" else not each.angular
            for each in self._dimensioning.dimensions
        ]
        return np.asarray(kinds & ~_held(self.model, self._dimensioning))

    def _candidates(self, x: Floats) -> Floats:
        changes, free = np.hsplit(x, [len(self._movable)])
        return self._encoding.candidates(
            free, self._dimensioning.varied(changes * self.model.bounds.units.size)
        )

    def _verified(self, x: Floats) -> Verification:
        count, candidate = len(self._movable), self._candidates(x[None])[0]
        drawn = self._dimensioning.changed(x[:count] * self.model.bounds.units.size)
        drive = attrs.evolve(drawn.drive, start=float(np.degrees(x[count])), range=None)
        stood = self._encoding.assembly.varied(Dimensions.of(drawn)).place(x[None, count, None])
        places = {point: stood.point(point).item() for point in drawn.assembly}
        drawn = attrs.evolve(
            drawn, drive=drive, assembly={p: (z.real, z.imag) for p, z in places.items()}
        )
        return self.driver.with_objective(
            self.formulation, self.formulation.verify(candidate, drawn), candidate
        )

    def _landscape(self, whole: Landscape, free: Flags) -> Landscape:
        """State the search. A rounded length is a choice, which a local search leaves alone."""
        size = self.model.bounds.units.size
        variables = []
        for each, loose in zip(self._dimensioning.dimensions, free, strict=True):
            low, high = (
                (self._steps_in_box(each) - each.value) / size if loose else (-np.inf, np.inf)
            )
            variables.append(Variable(each.name, low, high, "interval" if loose else "choice"))
        space = Space((*variables, *self._encoding.variables))
        return Landscape(space, lambda x: whole.evaluate(self._candidates(x)), whole.norm)

    def _steps_in_box(self, each: Dimension) -> Floats:
        """Return the least and the greatest step that a pivot's box leaves for a coordinate."""
        if each.moves != "point" or each.link != FRAME:
            return np.array([-np.inf, np.inf])
        low, high = (
            self.model.limits.allowed_box(each.part)[:, int(each.direction.imag)] / self.step
        )
        ends = np.array([np.ceil(low - 1e-9), np.floor(high + 1e-9)]) * self.step
        return np.sort(ends)

    def _order(self, landscape: Landscape, x: Floats) -> Ints:
        lengths = [each.moves != "setting" for each in self._dimensioning.dimensions]
        columns = np.flatnonzero(self._movable & lengths)
        probes = x + _PROBE * np.eye(x.shape[1])[columns]
        residuals = landscape.evaluate(np.vstack([x, probes])).residuals
        effects = ((residuals[1:] - residuals[0]) ** 2).sum(axis=(1, 2))
        steps = self._dimensioning.values[columns] / self.step
        return np.asarray(columns[np.lexsort((-effects, abs(steps - steps.round()) > 1e-9))])

    def _stepped(self, x: Floats, k: int, more: bool) -> Floats:
        """Copy each candidate with length k at the steps about its value."""
        each, size = self._dimensioning.dimensions[k], self.model.bounds.units.size
        below = np.floor((each.value + x[:, k, None] * size) / self.step + 1e-9)
        values = (below + (_WIDE[1:3] if more and len(x) > 2 else _WIDE)) * self.step
        if not x[:, k].any() and abs(each.value - values[0, 1]) < 1e-9 * self.step and len(x) == 1:
            values = values[:, 1:2]  # it is round already, as a pivot put at the origin is
        if each.moves == "point" and self._marks_a_slot(each.part):  # it must not fall short
            values = np.full((len(x), 1), np.ceil(abs(each.value) / self.step - 1e-9) * self.step)
            values *= np.sign(each.value)
        values = np.clip(values, *self._steps_in_box(each))
        x = np.repeat(x, values.shape[1], axis=0)
        x[:, k] = (values.ravel() - each.value) / size
        return np.unique(x, axis=0)

    def _marks_a_slot(self, point: str) -> bool:
        """Return whether a point only marks the end of a regulator's slot, and so has no effect."""
        return point not in self.model.topology.points and point not in self.design.mechanism.pins

    def _polished(self, landscape: Landscape, x: Floats) -> Floats:
        quiet = attrs.evolve(self.driver.context, report=lambda event: None, wanted=len(x))
        x = descend(landscape, np.clip(x, *landscape.space.bounds), {"minimax": 20}, quiet)
        fixed = [v.kind == "choice" for v in landscape.space.variables]
        firsts = np.unique(x[:, fixed].round(12), axis=0, return_index=True)[1]
        return x[np.sort(firsts)[: _KEPT_ADJUSTABLE if self.formulation.regulators else _KEPT]]
