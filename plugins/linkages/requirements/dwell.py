"""The `dwell` requirement: an output that dwells at one end of its stroke, or at both."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial

import attrs
import numpy as np

from mechwright.core import Chart, Figure, Floats, Motion, Run, Variable
from mechwright.engine import FRAME, Assembly, heading
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.regulators import strokes
from mechwright.plugins.linkages.regulators.building import BuiltMechanism
from mechwright.plugins.linkages.regulators.candidate_batch import Batch, KnotTable
from mechwright.plugins.linkages.regulators.readings import along, read_output
from mechwright.plugins.linkages.regulators.regulators import Regulator
from mechwright.plugins.linkages.requirements.dwell_places import DwellPlaces
from mechwright.plugins.linkages.requirements.requirement import (
    Assessment,
    Outcome,
    Requirement,
    drive_span,
    output_chart,
    runs_at,
)
from mechwright.plugins.linkages.topology import Topology

OPPOSITE = 180.0
"""The usual degrees of the drive between the two ends of the stroke."""


@attrs.frozen(eq=False)
class Dwell(Requirement):
    """One or two dwells, which come at the same drive angles at every setting.

    `dwells` are their durations and `apart` the angle between their middles, in degrees of the
    drive. With one dwell, the far end of the stroke counts as a second dwell of no duration, and
    with no `apart` it may come at any angle. Each knot has a variable for each dwell: the offset of
    the middle of the output's range in that dwell from its mean.
    """

    places: DwellPlaces
    dwells: tuple[float, ...]
    apart: float | None

    @property
    def single(self) -> bool:
        """Whether there is only one dwell."""
        return len(self.dwells) == 1

    @property
    def ranges(self) -> int:
        return int(self.places.adjustable)

    @cached_property
    def ends(self) -> Floats:
        """The drive angles at the start and end of the first dwell, and then of the second."""
        first, second = (*self.dwells, 0)[:2]
        middle = first / 2 + (self.apart or OPPOSITE)
        return np.array([0, first, middle - second / 2, middle + second / 2])

    def rows(self) -> dict[str, Floats]:
        """Return the function that is wanted at the first knot."""
        angles = np.linspace(self.ends[::2], self.ends[1::2], 7).T.ravel()
        count = 8 if self.single else 14
        return {"angle": angles[:count], "output": np.repeat([0, self.places.widest], 7)[:count]}

    def usual_regulators(self, structure: str) -> tuple[Regulator, ...]:
        """Put the first two rockers' pivots on arcs, as Sunkuev (1984) does."""
        pivots = "CF" if self.ranges and structure.startswith("series-8") else ""
        return tuple(Regulator(FRAME, (pivot,), arc=True) for pivot in pivots)

    @property
    def seeds(self) -> bool:
        return self.places.adjustable

    @property
    def effort(self) -> int:
        return 4 if self.ranges else 1

    def knots(self, fine: bool) -> int:
        if not self.ranges:
            return 1
        return 9 if fine else 4

    def columns(self, adjustable: KnotTable, knot: int) -> tuple[Variable, ...]:
        return tuple(
            Variable(f"middle {k} at knot {knot + 1}", -adjustable.fine, adjustable.fine)
            for k in (1, 2)
        )

    def shared(self, adjustable: KnotTable) -> tuple[Variable, ...]:
        return self.places.shared(adjustable)

    def measure(self, batch: Batch) -> Outcome:
        adjustable, read = batch.adjustable, _reader(batch)
        resting, moving = (21, 5) if adjustable.fine else (7, 2)
        if adjustable.fine and adjustable.model.limits.criteria.aim:
            moving = 31  # an aim would hide an overshoot between few samples
        angles = _angles(self._searched_ends(read), resting, moving)
        if self.single and self.apart:  # the output may go further just beside the far end
            far = self._far_end(read)
            angles = np.hstack([np.broadcast_to(angles, (len(far), angles.shape[1])), far])
        values = read(np.radians(angles)) / abs(self.places.widest)
        values = values.reshape(len(batch.x), adjustable.knots, -1)
        rests = values[..., : 2 * resting].reshape(*values.shape[:2], 2, resting)
        means = _means(rests)
        middles, elsewhere = means + batch.columns, values[..., 2 * resting :]
        missed, constraints = self.places.measure(batch, means, self._widths(means))
        residuals = [
            (rests - middles[..., None]).reshape(*values.shape[:2], -1),
            np.maximum(elsewhere - middles.max(axis=2, keepdims=True), 0),
            np.maximum(middles.min(axis=2, keepdims=True) - elsewhere, 0),
            *missed,
        ]
        rows = np.concatenate(residuals, axis=2).reshape(len(batch.x), -1, 1)
        return Outcome(rows, constraints)

    def runs(self, batch: Batch, built: BuiltMechanism) -> list[Run]:
        """Return runs from the narrowest stroke to the widest, with the ends of both dwells."""
        ends = self._searched_ends(_reader(batch))[:, :-1]
        return runs_at(batch, built, np.radians(ends))[::-1]

    def run_lengths(self) -> Sequence[int]:
        return [4] * self.knots(True)

    def by_knots(self, runs: Sequence[Run]) -> Sequence[Run]:
        return runs[::-1]

    def allowed_residuals(self, model: Parameterization, max_error: float) -> float:
        return max_error / abs(self.places.widest) / 2

    def remarks(self, runs: Sequence[Run]) -> dict[str, str]:
        start, end, later, last = runs[0].drive
        if self.single:
            far = f"drive at {later % 360:.2f}°, {abs(later - end):.2f}° after the dwell"
            return {"Dwell": drive_span(start, end), "Far end": far}
        return {"First dwell": drive_span(start, end), "Second dwell": drive_span(later, last)}

    def assess(self, assembly: Assembly, topology: Topology, runs: Sequence[Run]) -> Assessment:
        """Assess a saved design at its runs' settings, and at settings between them."""
        rests, elsewhere = self._read(assembly, topology, *along(assembly, runs, 12))
        unit = topology.output.unit(assembly.mechanism.unit)
        means, moved = _means(rests), np.ptp(rests, axis=2)
        widths = self._widths(means)[:, 0]
        reached = self.places.assess(means, widths, unit)
        above = elsewhere.max(axis=1) - rests.min(axis=2).max(axis=1)
        below = rests.max(axis=2).min(axis=1) - elsewhere.min(axis=1)
        errors = {
            "the output moves in a dwell by": moved.max(axis=1),
            "a dwell and the overshoot beside it span": np.maximum(above, below),
            **reached.errors,
        }
        what = max(errors, key=lambda key: errors[key].max())
        k = int(errors[what].argmax())
        error = Figure("Largest error", errors[what][k], unit)
        movement = Figure("Dwell movement", moved.max(), unit)
        columns = {"Width": widths, "First dwell": moved[:, 0]}
        if not self.single:
            columns["Second dwell"] = moved[:, 1]
        columns["Whole stroke"] = np.ptp(np.hstack([*rests.swapaxes(0, 1), elsewhere]), axis=1)
        columns |= reached.columns
        where = f" at a width of {abs(widths[k]):.3g}" if self.ranges else ""
        return Assessment(
            {"max_error": error, "dwell_movement": movement, **reached.figures},
            {heading(label, unit): values[::12] for label, values in columns.items()},
            f"{what} {error.text(4)}{error.suffix}{where}",
            errors[what][k],
            [reached.zero] * len(runs),
            [*reached.checks, *self.places.coverage(widths, error)],
        )

    def calibration(
        self, assembly: Assembly, topology: Topology, settings: Floats, drive: Floats
    ) -> Mapping[str, Floats]:
        rests = self._read(assembly, topology, settings, drive)[0]
        unit = topology.output.unit(assembly.mechanism.unit)
        return {
            heading("Width", unit): self._widths(_means(rests))[:, 0],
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

    def _widths(self, means: Floats) -> Floats:
        """Return the widths between places. A single dwell may be at either end of the stroke."""
        if self.single:
            return abs(np.diff(means))
        return np.diff(means) if self.places.widest > 0 else -np.diff(means)

    def _searched_ends(self, read: strokes.Read) -> Floats:
        """Return rows of the dwells' `ends`, and then the end of the turn."""
        ends = np.append(self.ends, 360)[None]
        if self.apart is None:
            far = self._far_end(read)
            ends = np.repeat(ends, len(far), axis=0)
            ends[:, 2:4] = np.maximum(far, self.dwells[0])
        return ends

    def _far_end(self, read: strokes.Read) -> Floats:
        """Return a column of the drive angles at which the output is furthest from its dwell."""
        stroke = strokes.turning(read, 12)
        away = abs(stroke.values - read(np.radians([[self.dwells[0] / 2]])))
        turns = np.take_along_axis(stroke.turns, away.argmax(axis=1, keepdims=True), axis=1)
        return np.asarray(np.degrees(turns) % 360)


def _reader(batch: Batch) -> strokes.Read:
    """Return the output of candidates at each knot, as a function of the drive's rotation."""
    output = batch.adjustable.model.topology.output
    return partial(batch.read, batch.at(batch.settings), output=output)


def _angles(ends: Floats, resting: int, moving: int) -> Floats:
    """Return rows of drive angles over both dwells, then within both moves, from five `ends`."""
    shares = [np.linspace(0, 1, resting), np.linspace(0, 1, moving + 2)[1:-1]]
    return np.hstack(
        [ends[:, k, None] + np.diff(ends)[:, k, None] * shares[k % 2] for k in (0, 2, 1, 3)]
    )


def _means(rests: Floats) -> Floats:
    from scipy.integrate import simpson

    return np.asarray(simpson(rests, dx=1 / (rests.shape[-1] - 1)))
