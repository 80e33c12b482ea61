"""One cam, run on a fine grid that also looks between its samples. All figures come from here."""

from collections.abc import Iterable
from functools import cached_property
from typing import Self

import attrs
import numpy as np

from mechwright.core import Design, Floats, Ints
from mechwright.engine import Verification, transmission_angle
from mechwright.plugins.cams.cam import Cam, Cycle
from mechwright.plugins.cams.limits import Check, checks
from mechwright.plugins.cams.phases import Grid
from mechwright.plugins.cams.settings import Values, values_of

STEPS = 2000
"""The steps of the fine grid in each phase."""

_PER_VIBRATION = 120
_ZOOM = np.linspace(-1, 1, 65)
_MOST_PEAKS = 12


def even_grid(cam: Cam, values: Values, steps: int, per_vibration: float) -> list[Floats]:
    """So many steps in each phase, and more for a follower that vibrates. A calm dwell has one."""
    table, grid = cam.loads.table, list[Floats]()
    calm = not cam.loads.elastic and not (table and table.against == "angle")
    for phase, angle in zip(cam.timing.phases, cam.timing.angles(values)[0], strict=True):
        count = max(steps, int(per_vibration * cam.loads.cycles * angle / 360))
        grid.append(np.linspace(0, 1, 2 if calm and not phase.move else count + 1))
    return grid


def peaks(curve: Floats, phase: Ints, floor: float) -> Ints:
    """The samples of a curve's highest local maxima above `floor`, taking each phase apart."""
    apart = np.diff(phase) != 0
    left = np.append(True, apart | (curve[1:] > curve[:-1]))
    right = np.append(apart | (curve[:-1] >= curve[1:]), True)
    found = np.flatnonzero(left & right & (curve > floor))
    return found[np.argsort(-curve[found], kind="stable")[:_MOST_PEAKS]]


def with_nodes(grid: Grid, phase: Ints, shares: Floats) -> list[Floats]:
    """The grid with more samples: a row of `shares` for each entry of `phase`."""
    return [np.union1d(k, np.clip(shares[phase == j], 0, 1)) for j, k in enumerate(grid)]


@attrs.frozen(eq=False)
class Proof:
    """The turn of one cam."""

    cycle: Cycle

    @classmethod
    def of(cls, cam: Cam, x: Floats | None = None) -> Self:
        """Run it on the even grid and a table's corners, then zoom in on every peak that counts."""
        values = values_of(cam.settings, np.empty((1, 0)) if x is None else x)
        grid = even_grid(cam, values, STEPS, _PER_VIBRATION)
        if (table := cam.loads.table) and table.against == "angle":
            spans = np.maximum(cam.timing.angles(values)[0], 1e-9)
            starts = np.cumsum(spans) - spans
            phase = np.searchsorted(starts, table.at % 360, side="right") - 1
            shares = (table.at % 360 - starts[phase]) / spans[phase]
            grid = with_nodes(grid, phase, shares[:, None] + [-1e-9, 1e-9])
        with np.errstate(all="ignore"):
            rough = cls(cam.cycle(values, grid))
            cycle, course = rough.cycle, rough.cycle.course
            curves = [cycle.contact_stress, cycle.wear, cycle.pressure_angle, cycle.efforts.needed]
            at = rough.critical(curves, 0.99)
            shares = course.share[at, None] + _ZOOM / STEPS
            proof = cls(cam.cycle(values, with_nodes(grid, course.phase[at], shares)))
            proof.checks  # noqa: B018 (cached here, where overflows raise no warning)
        return proof

    @cached_property
    def checks(self) -> list[Check]:
        """Every check. One that cannot be worked out fails."""
        found = checks(self.cycle)
        return [each._replace(excess=np.nan_to_num(each.excess, nan=1e9)) for each in found]

    @cached_property
    def verification(self) -> Verification:
        """The check of each constraint, up to the first fatal fault. Its design is a placeholder."""
        found = []
        for constraint in self.checks:
            found.append(constraint.check())
            if constraint.fatal and found[-1].slack < 0:
                break
        return Verification(Design(), found, self.excess)

    @cached_property
    def faults(self) -> dict[str, str]:
        """The description of each fault, by the name of its constraint."""
        return {fault.limit: fault.finding for fault in self.verification.faults}

    @property
    def excess(self) -> float:
        """By how much its worst check is missed."""
        return max(float(each.excess.max()) for each in self.checks)

    @property
    def fatal(self) -> bool:
        """Whether a fault leaves no working cam."""
        return any(each.fatal and each.name in self.faults for each in self.checks)

    def critical(self, curves: Iterable[Floats], share: float) -> Ints:
        """Where a check is near its limit, or a curve peaks above a share of its top."""
        phase = self.cycle.course.phase
        found = [peaks(curve[0], phase, share * curve.max()) for curve in curves]
        found += [peaks(each.excess[0], phase, share - 1) for each in self.checks if each.local]
        return np.unique(np.concatenate(found))

    @cached_property
    def metrics(self) -> dict[str, float]:
        """The figures of a design (docs/cams.md)."""
        cycle, cam, efforts = self.cycle, self.cycle.cam, self.cycle.efforts
        found = self.largest(slice(None))
        if cam.hertz:
            found["hertz_stress"] = cam.hertz * found["contact_stress"]
        found |= {
            "force": abs(cycle.force).max(),
            "least_force": cycle.force.min(),
            "shaft_torque": abs(cycle.shaft_torque).max(),
            "curvature_radius": 1 / cycle.curvature.max(),
            "phase_angle": cam.timing.moving_angle(cycle.values).item(),
        }
        if cam.follower.rolls and (fullness := cycle.contact.fullness.max()) > 1 + 1e-6:
            found["hollow_radius"] = cycle.contact.scale.item() * fullness / (fullness - 1)
        if cam.loads.pace:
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
        """The stress and wear factors and the pressure angle, over some of the samples."""
        names = ("contact_stress", "wear", "pressure_angle")
        return {name: float(getattr(self.cycle, name)[0, samples].max()) for name in names}
