"""The verification of one cam on a fine grid. Every reported figure comes from here."""

from collections.abc import Iterable
from functools import cached_property
from typing import Self

import attrs
import numpy as np

from mechwright.core import Design, Floats, Ints
from mechwright.engine import Verification, transmission_angle
from mechwright.plugins.cams.cam import Cam, Cycle
from mechwright.plugins.cams.limits import Constraint, constraints
from mechwright.plugins.cams.parameters import Values, values_of
from mechwright.plugins.cams.phases import Grid

STEPS = 2000
"""The steps of the fine grid in each phase."""

_PER_VIBRATION = 120
_ZOOM = np.linspace(-1, 1, 65)
_MOST_PEAKS = 12


def even_grid(cam: Cam, values: Values, steps: int, per_vibration: float) -> list[Floats]:
    """Return a uniform grid with `steps` steps in each phase.

    An elastic follower gets at least `per_vibration` in each cycle of its vibration. A dwell in
    which nothing changes gets one step.
    """
    table, grid = cam.loads.table, list[Floats]()
    calm = not cam.loads.elastic and not (table and table.against == "angle")
    for phase, angle in zip(cam.timing.phases, cam.timing.angles(values)[0], strict=True):
        count = max(steps, int(per_vibration * cam.loads.cycles * angle / 360))
        grid.append(np.linspace(0, 1, 2 if calm and not phase.move else count + 1))
    return grid


def peaks(curve: Floats, phase: Ints, floor: float) -> Ints:
    """Return the samples of a curve's highest local maxima above `floor`, phase by phase."""
    apart = np.diff(phase) != 0
    left = np.append(True, apart | (curve[1:] > curve[:-1]))
    right = np.append(apart | (curve[:-1] >= curve[1:]), True)
    found = np.flatnonzero(left & right & (curve > floor))
    return found[np.argsort(-curve[found], kind="stable")[:_MOST_PEAKS]]


def with_nodes(grid: Grid, phase: Ints, shares: Floats) -> list[Floats]:
    """Add samples to a grid: a row of `shares` for each entry of `phase`."""
    return [np.union1d(k, np.clip(shares[phase == j], 0, 1)) for j, k in enumerate(grid)]


@attrs.frozen(eq=False)
class CamAnalysis:
    """One cam's turn on the fine grid, with its constraints and its figures."""

    cycle: Cycle

    @classmethod
    def of(cls, cam: Cam, x: Floats | None = None) -> Self:
        """Analyze the candidate `x`, shaped (1, variables), or a cam with no free parameter.

        The uniform grid gains the breakpoints of a load table, and then finer samples around every
        peak that matters.
        """
        values = values_of(cam.parameters, np.empty((1, 0)) if x is None else x)
        grid = even_grid(cam, values, STEPS, _PER_VIBRATION)
        if (table := cam.loads.table) and table.against == "angle":
            spans = np.maximum(cam.timing.angles(values)[0], 1e-9)
            starts = np.cumsum(spans) - spans
            phase = np.searchsorted(starts, table.at % 360, side="right") - 1
            shares = (table.at % 360 - starts[phase]) / spans[phase]
            grid = with_nodes(grid, phase, shares[:, None] + [-1e-9, 1e-9])
        with np.errstate(all="ignore"):
            rough = cls(cam.cycle(values, grid))
            cycle, program = rough.cycle, rough.cycle.program
            curves = [cycle.contact_stress, cycle.wear, cycle.pressure_angle]
            at = rough.critical([*curves, cycle.efforts.needed_rate], 0.99)
            shares = program.share[at, None] + _ZOOM / STEPS
            analysis = cls(cam.cycle(values, with_nodes(grid, program.phase[at], shares)))
            analysis.constraints  # noqa: B018 (cached here, where overflows raise no warning)
        return analysis

    @cached_property
    def constraints(self) -> list[Constraint]:
        """All the constraints. One that cannot be evaluated counts as violated."""
        found = constraints(self.cycle)
        return [each._replace(excess=np.nan_to_num(each.excess, nan=1e9)) for each in found]

    @cached_property
    def verification(self) -> Verification:
        """The constraints' checks, up to the first fatal fault, with a placeholder design."""
        found = []
        for constraint in self.constraints:
            found.append(constraint.check())
            if constraint.fatal and found[-1].slack < 0:
                break
        return Verification(Design(metrics={}), found, self.excess)

    @cached_property
    def faults(self) -> dict[str, str]:
        """The description of each fault, by the name of its constraint."""
        return {fault.limit: fault.finding for fault in self.verification.faults}

    @property
    def excess(self) -> float:
        """The greatest excess of any constraint."""
        return max(float(each.excess.max()) for each in self.constraints)

    @property
    def fatal(self) -> bool:
        """Whether a fault leaves no working cam."""
        return any(each.fatal and each.name in self.faults for each in self.constraints)

    def critical(self, curves: Iterable[Floats], share: float) -> Ints:
        """Return the samples where a constraint is nearly active, or a curve has a high peak.

        A peak is high if it is above `share` of the curve's maximum.
        """
        phase = self.cycle.program.phase
        found = [peaks(curve[0], phase, share * curve.max()) for curve in curves]
        sampled = (each for each in self.constraints if each.per_sample)
        found += [peaks(each.excess[0], phase, share - 1) for each in sampled]
        return np.unique(np.concatenate(found))

    @cached_property
    def metrics(self) -> dict[str, float]:
        """The figures of a design (docs/cams.md)."""
        cycle, cam, efforts = self.cycle, self.cycle.cam, self.cycle.efforts
        found = self.largest(slice(None))
        if cam.hertz_factor:
            found["hertz_stress"] = cam.hertz_factor * found["contact_stress"]
        found |= {
            "force": abs(cycle.force).max(),
            "least_force": cycle.force.min(),
            "shaft_torque": abs(cycle.shaft_torque).max(),
            "curvature_radius": 1 / cycle.curvature.max(),
            "phase_angle": cam.timing.moving_angle(cycle.values).item(),
        }
        if cam.follower.rolls and (radius := cycle.contact.relative_radius.max()) > 1 + 1e-6:
            found["hollow_radius"] = cycle.contact.scale.item() * radius / (radius - 1)
        if cam.loads.omega:
            found["speed"] = abs(cycle.speed).max()
            found["acceleration"] = abs(cycle.acceleration).max()
            found["deceleration"] = -cycle.acceleration.min()
        if efforts.deflection is not None:
            found["dynamic_factor"] = abs(efforts.total).max() / abs(efforts.rigid).max()
            found["deflection"] = abs(efforts.deflection).max() / cam.timing.scale
        if cycle.transfer.margins:
            found["transmission_angle"] = transmission_angle(np.array(cycle.transfer.margins)).min()
        return {name: float(value) for name, value in found.items()}

    def largest(self, samples: np.ndarray | slice) -> dict[str, float]:
        """Return the greatest stress factor, wear factor and pressure angle over some samples."""
        names = ("contact_stress", "wear", "pressure_angle")
        return {name: float(getattr(self.cycle, name)[0, samples].max()) for name in names}
