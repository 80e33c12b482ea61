"""An impulse variator: an even speed ratio over a working arc, at every mean value in a range."""

from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from mechwright.core import Chart, Figure, Floats, Motion, Pair, Run, Variable
from mechwright.engine import FRAME, Assembly, LimitCheck
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.regulators.building import BuiltMechanism
from mechwright.plugins.linkages.regulators.candidate_batch import Batch, KnotTable
from mechwright.plugins.linkages.regulators.readings import along, read_output
from mechwright.plugins.linkages.regulators.regulators import Regulator
from mechwright.plugins.linkages.regulators.strokes import eased
from mechwright.plugins.linkages.requirements.requirement import (
    Assessment,
    Outcome,
    Requirement,
    output_chart,
    runs_at,
)
from mechwright.plugins.linkages.timing import TURN
from mechwright.plugins.linkages.topology import Topology

_SPACING = 4.0  # the weight of a mean ratio's residual, which spreads the knots over the range
_BACK_OFF = 1e-6


@attrs.frozen(eq=False)
class Variator(Requirement):
    """An even speed ratio over a working `arc`, in degrees, at each mean `ratio`.

    The knots go from the greatest mean ratio to the least. Each has two variables: the drive
    rotation at which its arc starts, and the offset of the middle of its speed ratios from their
    mean.
    """

    ratio: Pair
    arc: float

    def rows(self) -> dict[str, Floats]:
        """Return the function that is wanted at the first knot."""
        angles = np.linspace(0, self.arc, 13)
        return {"angle": angles, "output": self.ratio[1] * angles}

    def usual_regulators(self, structure: str) -> tuple[Regulator, ...]:
        """Move the shared pivot about the crank's, which leaves the first four-bar unchanged."""
        return (Regulator(FRAME, ("C",), arc=True, about="O"),) if structure == "watt-2" else ()

    def columns(self, adjustable: KnotTable, knot: int) -> tuple[Variable, ...]:
        reach, offset = TURN if knot else 0.0, float(adjustable.fine)
        start = Variable(f"start {knot + 1}", -reach, reach)
        return start, Variable(f"middle {knot + 1}", -offset, offset)

    def measure(self, batch: Batch) -> Outcome:
        adjustable = batch.adjustable
        starts = batch.columns[..., :1]
        middles = batch.columns[..., 1:]
        shares = eased(np.linspace(0, 1, 33 if adjustable.fine else 10))
        turns = starts + np.radians(self.arc) * shares
        driven, output = batch.at(batch.settings), adjustable.model.topology.output
        values = batch.read(driven, turns.reshape(-1, len(shares)), output).reshape(turns.shape)
        steps = np.diff(np.unwrap(values, period=360) if output.link else values)
        wanted = np.geomspace(*self.ratio[::-1], adjustable.knots)[:, None]
        speeds = steps / np.diff(shares) / self.arc / wanted
        means = steps.sum(axis=2, keepdims=True) / self.arc / wanted
        scale = np.maximum(abs(means), 0.5) if adjustable.fine else 1
        uneven = (speeds - means) / scale - middles
        residuals = np.concatenate([uneven, _SPACING * (means - 1)], axis=2)
        covered = [1 - means[:, 0] + _BACK_OFF, means[:, -1] - 1 + _BACK_OFF]
        span = starts.min(axis=1), starts.max(axis=1) + np.radians(self.arc)
        return Outcome(
            residuals.reshape(len(batch.x), -1, 1), covered if adjustable.fine else [], span
        )

    def runs(self, batch: Batch, built: BuiltMechanism) -> list[Run]:
        """Return runs from the least ratio to the greatest, with the ends of the working arc."""
        return runs_at(batch, built, batch.columns[0, :, :1] + np.radians([0, self.arc]))[::-1]

    def run_lengths(self) -> Sequence[int]:
        return [2] * self.knots(True)

    def by_knots(self, runs: Sequence[Run]) -> Sequence[Run]:
        return runs[::-1]

    def encode(self, batch: Batch, runs: Sequence[Run]) -> None:
        starts = np.radians([run.drive[0] - runs[0].drive[0] for run in runs])
        batch.columns[0, :, 0] = self.drive_direction(runs) * starts

    def allowed_residuals(self, model: Parameterization, max_error: float) -> float:
        return max_error / 2

    def assess(self, assembly: Assembly, topology: Topology, runs: Sequence[Run]) -> Assessment:
        """Assess a saved design at its runs' settings, and at settings between them."""
        settings, drive = along(assembly, runs, 8)
        means, uneven = self.calibration(assembly, topology, settings, drive).values()
        k, (low, high) = int(uneven.argmax()), self.ratio
        worst = f"the unevenness is {uneven[k]:.4g} at a mean ratio of {means[k]:.4g}"
        figures = {
            "unevenness": Figure("Unevenness", uneven[k]),
            "least_ratio": Figure("Least ratio", means.min()),
            "greatest_ratio": Figure("Greatest ratio", means.max()),
        }
        short = max(means.min() / low - 1, 1 - means.max() / high)
        finding = f"the mean ratio goes from {means.min():.4g} to {means.max():.4g}"
        return Assessment(
            figures,
            {
                "Mean ratio": means[::8],
                "Unevenness": uneven[::8],
                "Arc starts at, °": drive[::8, 0],
            },
            worst,
            uneven[k],
            checks=[] if short <= 1e-9 else [LimitCheck("ratio", -1, finding)],
        )

    def calibration(
        self, assembly: Assembly, topology: Topology, settings: Floats, drive: Floats
    ) -> Mapping[str, Floats]:
        angles = drive[:, :1] + np.diff(drive) * np.linspace(0, 1, 241)
        values = read_output(assembly, settings, angles, topology.output)
        values = np.unwrap(values, period=360) if topology.output.link else values
        speeds = np.gradient(values, self.arc / 240, axis=1, edge_order=2)
        means = (values[:, -1] - values[:, 0]) / self.arc
        return {"Mean ratio": means, "Unevenness": np.ptp(speeds, axis=1) / (abs(means) + 1e-12)}

    def charts(
        self, assembly: Assembly, topology: Topology, runs: Sequence[Run], motion: Motion
    ) -> Iterator[Chart]:
        """Yield the speed ratio's chart, with dots at the ends of each arc, at its mean ratio."""
        means = self.calibration(assembly, topology, *along(assembly, runs, 1))["Mean ratio"]
        rows = [(run.drive, mean) for run, mean in zip(runs, means, strict=True)]
        yield output_chart(assembly, topology.output, motion, rows, rate=self.drive_direction(runs))
