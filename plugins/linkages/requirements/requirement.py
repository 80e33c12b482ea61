"""The base class of motion requirements: measured in a search, verified on the saved design."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mechwright.core import (
    Chart,
    Figure,
    Floats,
    FrozenMap,
    Ints,
    Motion,
    Reading,
    Run,
    Trace,
    Variable,
)
from mechwright.engine import Assembly, LimitCheck, Output
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.regulators.building import BuiltMechanism
from mechwright.plugins.linkages.regulators.candidate_batch import Batch, KnotTable
from mechwright.plugins.linkages.regulators.regulators import Regulator
from mechwright.plugins.linkages.timing import TURN
from mechwright.plugins.linkages.topology import Topology

WHOLE_TURN = np.zeros((1, 1)), np.full((1, 1), TURN)


class Outcome(NamedTuple):
    """A requirement's measurement of candidates.

    `residuals` are scaled, and shaped (candidates, rows, components). `span` is the least and the
    greatest drive rotation in use.
    """

    residuals: Floats
    constraints: list[Floats]
    span: tuple[Floats, Floats] = WHOLE_TURN


class Assessment(NamedTuple):
    """The result of verifying a design against its requirement.

    `figures` has the one that ranks the design first, unless `rank` is given in its place.
    `columns` have a value for each run. `error` is what the limit `max_error` bounds, and `worst`
    says where it is greatest. `zeros`, if given, replace the runs' output zeros. `checks` are the
    requirement's own, `more` has figures that are saved but not shown, and `notes` say where the
    output strays.
    """

    figures: Mapping[str, Figure]
    columns: Mapping[str, Floats]
    worst: str
    error: float
    zeros: Sequence[float] = ()
    checks: Sequence[LimitCheck] = ()
    more: Mapping[str, float] = FrozenMap()
    rank: float | None = None
    notes: Sequence[str] = ()


class Requirement(ABC):
    """What a linkage must do at each setting of its regulators.

    The members (see the `regulators` package) are `ordered` if they lie along the regulators'
    range, from end to end. `independent` regulators are set in every combination; others move
    together. An error that is a `negligible` share of the stroke or the target counts as none.
    """

    ordered: ClassVar[bool] = True
    run_name: ClassVar[str] = "Setting"
    negligible: ClassVar[float] = 1e-5

    @property
    def ranges(self) -> int:
        """The number of quantities that must cover a range. Each needs a regulator."""
        return 1

    @property
    def independent(self) -> bool:
        """Whether each regulator has a quantity of its own."""
        return self.ranges > 1

    @property
    def seeds(self) -> bool:
        """Whether fixed designs for the problem's leading target make good starts."""
        return True

    @property
    def effort(self) -> int:
        """The factor on the usual number of starts."""
        return 1

    def knots(self, fine: bool) -> int:
        """Return how many settings of each regulator are searched."""
        return 13 if fine else 4

    def columns(self, adjustable: KnotTable, knot: int) -> tuple[Variable, ...]:
        """Return the requirement's own variables at one knot."""
        return ()

    def shared(self, adjustable: KnotTable) -> tuple[Variable, ...]:
        """Return the requirement's own variables that belong to no knot."""
        return ()

    def imposed(self, fine: bool) -> Mapping[int, Floats]:
        """Return the settings that the user gives at the knots, by the regulator's index."""
        return {}

    def seeded(self, batch: Batch) -> Floats:
        """Return the candidates with starting values for the requirement's variables, now 0."""
        return batch.x

    def usual_regulators(self, structure: str) -> tuple[Regulator, ...]:
        """Return the default regulators of a named structure."""
        return ()

    def drive_direction(self, runs: Sequence[Run]) -> int:
        """Return the direction of a design's drive: 1 for ccw and −1 for cw."""
        return 1 if sum(np.sign(np.diff(run.drive)).sum() for run in runs) >= 0 else -1

    def target_direction(self, runs: Sequence[Run]) -> int:
        """Return the drive's direction as the limit means it: relative to the target's angles."""
        return self.drive_direction(runs)

    def by_knots(self, runs: Sequence[Run]) -> Sequence[Run]:
        """Put a design's runs in the order of the knots."""
        return runs

    def encode(self, batch: Batch, runs: Sequence[Run]) -> None:  # noqa: B027
        """Fill in one candidate's requirement variables from runs in the order of the knots."""

    @abstractmethod
    def allowed_residuals(self, model: Parameterization, max_error: float) -> Floats | float:
        """Return the residual of a search that stands for an error in the file's units."""

    def owners(self) -> Ints | None:
        """Return the run that each row of the whole target belongs to, if it has several."""
        return None

    def traces(self, batch: Batch) -> list[Trace]:
        """Return the paths of candidates' tracers beside the targets, if there are such."""
        return []

    def saved_traces(
        self, assembly: Assembly, topology: Topology, runs: Sequence[Run]
    ) -> list[Trace]:
        """Return the same paths of a saved design."""
        return []

    def remarks(self, runs: Sequence[Run]) -> dict[str, str]:
        """Say at which drive angles a fixed linkage with no target does what is asked."""
        return {}

    def check(self, topology: Topology) -> None:  # noqa: B027
        """Refuse a structure that cannot serve."""

    @abstractmethod
    def measure(self, batch: Batch) -> Outcome:
        """Return the residuals and constraints of candidates."""

    @abstractmethod
    def runs(self, batch: Batch, built: BuiltMechanism) -> list[Run]:
        """Return the settings and drive values with which a built candidate meets each member."""

    @abstractmethod
    def run_lengths(self) -> Sequence[int]:
        """Return how many drive values each run of a design has."""

    @abstractmethod
    def assess(self, assembly: Assembly, topology: Topology, runs: Sequence[Run]) -> Assessment:
        """Assess a saved design by simulating it anew."""

    @abstractmethod
    def calibration(
        self, assembly: Assembly, topology: Topology, settings: Floats, drive: Floats
    ) -> Mapping[str, Floats]:
        """Return calibration curves: output figures at rows of settings and drive values."""

    @abstractmethod
    def charts(
        self, assembly: Assembly, topology: Topology, runs: Sequence[Run], motion: Motion
    ) -> Iterator[Chart]:
        """Yield the charts of a design's page, which follow the regulators' dials."""


def output_chart(
    assembly: Assembly,
    output: Output,
    motion: Motion,
    rows: Sequence[tuple[ArrayLike, ArrayLike]] = (),
    zero: float = 0.0,
    rate: float = 0.0,
) -> Chart:
    """Chart an output against the drive, with the (drive values, outputs) each run aims at.

    The output is counted from `zero`, and an angle is drawn in the turn nearest to the wanted
    outputs. With a `rate`, the chart shows `rate` times the output's change per degree of the
    drive.
    """
    values = output.over(motion)
    unit = output.unit(assembly.mechanism.unit)
    low = motion.drive.min()
    values = rate * np.gradient(values, motion.drive) if rate else values - zero
    own = [np.column_stack(np.broadcast_arrays(*each)) for each in rows]
    wanted = np.vstack([np.empty((0, 2)), *own])
    outside = abs(wanted[:, 0] - low - 180) > 180 + 1e-6
    wanted[outside, 0] = (wanted[outside, 0] - low) % 360 + low
    if unit == "°" and not rate and np.isfinite(values).any():
        turns = 360 * round((np.nanmean(values) - (wanted[:, 1].mean() if own else 0)) / 360)
        values, zero = values - turns, zero + turns
    return Chart(
        title="Speed ratio" if rate else output.description[0].upper() + output.description[1:],
        unit="" if rate else unit,
        drive=motion.drive,
        values=values,
        wanted=wanted,
        follows=Reading(output.to_data(), zero, rate),
        owners=np.repeat(np.arange(len(own)), [len(each) for each in own]),
    )


def runs_at(batch: Batch, built: BuiltMechanism, turns: Floats) -> list[Run]:
    """Return a run for each member. `turns` has a row for each, or one row for all."""
    drive = built.mechanism.drive.start + batch.decoded.direction * np.degrees(turns)
    rows = np.broadcast_to(drive, (len(built.settings), drive.shape[1])).tolist()
    return [Run(settings=s, drive=tuple(d)) for s, d in zip(built.settings, rows, strict=True)]


def drive_span(first: float, last: float) -> str:
    """Put a stretch of the drive's turn into words."""
    return f"drive from {first % 360:.2f}° to {last % 360:.2f}°, {abs(last - first):.2f}° in all"
