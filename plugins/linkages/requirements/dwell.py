"""The `dwell` requirement: an output that dwells at both ends of a stroke of adjustable width."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Literal

import attrs
import numpy as np

from mechwright.core import Chart, Figure, Floats, Motion, Pair, Run, Variable
from mechwright.engine import FRAME, Assembly, LimitCheck, heading
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.regulators.building import BuiltMechanism
from mechwright.plugins.linkages.regulators.candidate_batch import Batch, KnotTable
from mechwright.plugins.linkages.regulators.readings import along, read_output
from mechwright.plugins.linkages.regulators.regulators import Regulator
from mechwright.plugins.linkages.requirements.requirement import (
    Assessment,
    Outcome,
    Requirement,
    output_chart,
    runs_at,
)
from mechwright.plugins.linkages.topology import Topology

Keeps = Literal["centre", "first", "second", "nothing"]

_SHARES = {
    "centre": 0.5,
    "first": 0.0,
    "second": 1.0,
}  # fractions of the width from the first dwell
_WIDTH = 4.0  # the weight of a width's residual: high, so that the width is not traded away
_BACK_OFF = 1e-4


@attrs.frozen(eq=False)
class Dwell(Requirement):
    """Two dwells that come at the same drive angles at every setting.

    The knots go from the greatest `width` to the least. A width is the distance between the mean
    outputs in the two dwells. `dwells` are their durations and `apart` the angle between their
    middles, in degrees of the drive. The position named by `keeps` may vary by `drift`; without
    that limit its drift counts as an error. Each knot has a variable for each dwell: the offset of
    the middle of the output's range in that dwell from its mean.
    """

    width: Pair
    dwells: Pair
    apart: float
    keeps: Keeps
    drift: float | None

    @cached_property
    def ends(self) -> Floats:
        """The drive angles at the start and end of the first dwell, and then of the second."""
        first, second = self.dwells
        return np.array([0, first, *(first / 2 + self.apart + np.array([-0.5, 0.5]) * second)])

    def rows(self) -> dict[str, Floats]:
        """Return the function that is wanted at the first knot."""
        angles = np.linspace(self.ends[::2], self.ends[1::2], 7).T.ravel()
        return {"angle": angles, "output": np.repeat([0, self.width[1]], 7)}

    def usual_regulators(self, structure: str) -> tuple[Regulator, ...]:
        """Put the first two rockers' pivots on arcs, as Sunkuev (1984) does."""
        pivots = "CF" if structure.startswith("series-8") else ""
        return tuple(Regulator(FRAME, (pivot,), arc=True) for pivot in pivots)

    @property
    def effort(self) -> int:
        return 4

    def knots(self, fine: bool) -> int:
        return 9 if fine else 4

    def columns(self, adjustable: KnotTable, knot: int) -> tuple[Variable, ...]:
        return tuple(
            Variable(f"middle {k} at knot {knot + 1}", -adjustable.fine, adjustable.fine)
            for k in (1, 2)
        )

    def shared(self, adjustable: KnotTable) -> tuple[Variable, ...]:
        reach = adjustable.fine and self.keeps != "nothing"
        return (Variable("kept place", -reach, reach),)

    def measure(self, batch: Batch) -> Outcome:
        adjustable, (least, most) = batch.adjustable, self.width
        resting, moving = (21, 5) if adjustable.fine else (7, 2)
        turns = np.radians(_angles(np.append(self.ends, 360)[None], resting, moving))
        values = (
            batch.read(batch.at(batch.settings), turns, adjustable.model.topology.output) / most
        )
        values = values.reshape(len(batch.x), adjustable.knots, -1)
        rests = values[..., : 2 * resting].reshape(*values.shape[:2], 2, resting)
        means = _means(rests)
        middles, widths = means + batch.columns, np.diff(means)
        elsewhere = values[..., 2 * resting :]
        # The knots are spaced half by the width and half by the regulators' travel.
        distances = abs(batch.knots).sum(axis=2, keepdims=True)
        gone = 2 * np.linspace(0, 1, adjustable.knots)[:, None] - distances / (
            distances[:, -1:] + 1e-12
        )
        residuals = [
            (rests - middles[..., None]).reshape(*values.shape[:2], -1),
            np.maximum(elsewhere - middles.max(axis=2, keepdims=True), 0),
            np.maximum(middles.min(axis=2, keepdims=True) - elsewhere, 0),
            _WIDTH * (widths - (1 - gone) - gone * least / most),
        ]
        covered = [1 - widths[:, 0] + _BACK_OFF] if adjustable.fine else []
        if adjustable.fine and least > 0:
            covered.append(widths[:, -1] - least / most + _BACK_OFF)
        kept = means[..., :1] + _SHARES.get(self.keeps, 0.5) * widths
        kept = kept - kept.mean(axis=1, keepdims=True) - batch.shared[..., None]
        if self.drift is not None:
            back_off = adjustable.model.limits.criteria.back_off.get("drift", 0)
            allowed = self.drift / most * (0.49 - back_off) * (1 if adjustable.fine else 1.3)
            covered += [kept[..., 0] - allowed, -kept[..., 0] - allowed]
        elif self.keeps != "nothing":
            residuals.append(kept)
        rows = np.concatenate(residuals, axis=2).reshape(len(batch.x), -1, 1)
        return Outcome(rows, covered)

    def runs(self, batch: Batch, built: BuiltMechanism) -> list[Run]:
        """Return runs from the narrowest stroke to the widest, with the ends of both dwells."""
        return runs_at(batch, built, np.radians(self.ends)[None])[::-1]

    def run_lengths(self) -> Sequence[int]:
        return [4] * self.knots(True)

    def by_knots(self, runs: Sequence[Run]) -> Sequence[Run]:
        return runs[::-1]

    def allowed_residuals(self, model: Parameterization, max_error: float) -> float:
        return max_error / self.width[1] / 2

    def assess(self, assembly: Assembly, topology: Topology, runs: Sequence[Run]) -> Assessment:
        """Assess a saved design at its runs' settings, and at settings between them."""
        settings, drive = along(assembly, runs, 12)
        rests, elsewhere = self._read(assembly, topology, settings, drive)
        unit = topology.output.unit(assembly.mechanism.unit)
        means = _means(rests)
        moved = np.ptp(rests, axis=2)
        widths = np.diff(means)[:, 0]
        above = elsewhere.max(axis=1) - rests.min(axis=2).max(axis=1)
        below = rests.max(axis=2).min(axis=1) - elsewhere.min(axis=1)
        kept = means[:, 0] + _SHARES.get(self.keeps, 0.5) * widths
        zero = (kept.min() + kept.max()) / 2
        errors = {"the output moves in a dwell by": moved.max(axis=1)}
        errors["a dwell and the overshoot beside it span"] = np.maximum(above, below)
        drifts, checks = f"the {self.keeps} place drifts by", []
        if self.drift is None:
            errors |= {drifts: 2 * abs(kept - zero)} if self.keeps != "nothing" else {}
        else:
            checks.append(
                LimitCheck("drift", 1 - np.ptp(kept) / self.drift, f"{drifts} {np.ptp(kept):.4g}")
            )
        what = max(errors, key=lambda key: errors[key].max())
        k = int(errors[what].argmax())
        error = Figure("Largest error", errors[what][k], unit)
        figures = {
            "max_error": error,
            "dwell_movement": Figure("Dwell movement", moved.max(), unit),
            "drift": Figure("Drift", np.ptp(kept), unit),
            "least_width": Figure("Least width", abs(widths).min(), unit),
            "greatest_width": Figure("Greatest width", widths.max(), unit),
        }
        columns = {"Width": widths, "First dwell": moved[:, 0], "Second dwell": moved[:, 1]}
        columns |= {"Whole stroke": np.ptp(np.hstack([*rests.swapaxes(0, 1), elsewhere]), axis=1)}
        columns |= {"Centre": means.mean(axis=1) - zero}
        slack = 0 if self.width[0] else errors[what][k] / 2
        covered = widths.max() >= self.width[1] and widths.min() <= self.width[0] + slack
        finding = f"the width goes from {widths.min():.4g} to {widths.max():.4g}{error.suffix}"
        return Assessment(
            figures,
            {heading(label, unit): values[::12] for label, values in columns.items()},
            f"{what} {error.text(4)}{error.suffix} at a width of {abs(widths[k]):.3g}",
            errors[what][k],
            [zero] * len(runs),
            checks if covered else [*checks, LimitCheck("width", -1, finding)],
        )

    def calibration(
        self, assembly: Assembly, topology: Topology, settings: Floats, drive: Floats
    ) -> Mapping[str, Floats]:
        rests = self._read(assembly, topology, settings, drive)[0]
        unit = topology.output.unit(assembly.mechanism.unit)
        return {
            heading("Width", unit): np.diff(_means(rests))[:, 0],
            heading("Dwell movement", unit): np.ptp(rests, axis=2).max(axis=1),
        }

    def charts(
        self, assembly: Assembly, topology: Topology, runs: Sequence[Run], motion: Motion
    ) -> Iterator[Chart]:
        """Yield the output's chart, with dots at the ends of each dwell, at its mean output."""
        means = _means(self._read(assembly, topology, *along(assembly, runs, 1))[0]) - runs[0].zero
        rows = [(run.drive, own.repeat(2)) for run, own in zip(runs, means, strict=True)]
        yield output_chart(assembly, topology.output, motion, rows, runs[0].zero)

    def _read(
        self, assembly: Assembly, topology: Topology, settings: Floats, drive: Floats
    ) -> tuple[Floats, Floats]:
        """Return the output in the dwells, shaped (settings, 2, steps), and between them."""
        whole = drive[:, :1] + 360 * np.sign(drive[:, 1:2] - drive[:, :1])
        values = read_output(
            assembly, settings, _angles(np.hstack([drive, whole]), 241, 240), topology.output
        )
        return values[:, :482].reshape(-1, 2, 241), values[:, 482:]


def _angles(ends: Floats, resting: int, moving: int) -> Floats:
    """Return rows of drive angles over both dwells, then within both moves, from five `ends`."""
    shares = [np.linspace(0, 1, resting), np.linspace(0, 1, moving + 2)[1:-1]]
    return np.hstack(
        [ends[:, k, None] + np.diff(ends)[:, k, None] * shares[k % 2] for k in (0, 2, 1, 3)]
    )


def _means(rests: Floats) -> Floats:
    from scipy.integrate import simpson

    return np.asarray(simpson(rests, dx=1 / (rests.shape[-1] - 1)))
