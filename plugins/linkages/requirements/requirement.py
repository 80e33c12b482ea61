"""What every goal does. It is measured in a search, and judged anew on the saved mechanism."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mechwright.core import Chart, Figure, Floats, FrozenMap, Ints, Motion, Reading, Run, Variable
from mechwright.engine import Assembly, LimitCheck, Output
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.regulators.batch import Batch, KnotTable
from mechwright.plugins.linkages.regulators.building import Built
from mechwright.plugins.linkages.regulators.regulators import Regulator
from mechwright.plugins.linkages.timing import TURN
from mechwright.plugins.linkages.topology import Topology

WHOLE_TURN = np.zeros((1, 1)), np.full((1, 1), TURN)


class Outcome(NamedTuple):
    """The scaled misses as (candidates, rows, components), constraints, and the turns in use."""

    missed: Floats
    constraints: list[Floats]
    span: tuple[Floats, Floats] = WHOLE_TURN


class Assessment(NamedTuple):
    """A design's figures, with the one that ranks it first, and a column of each for its runs.

    `error` is what the limit `max_error` holds, and `worst` says where it is greatest. The runs get
    any `zeros`. `checks` are the requirement's own, and a design lists `more` figures than it shows.
    """

    figures: Mapping[str, Figure]
    columns: Mapping[str, Floats]
    worst: str
    error: float
    zeros: Sequence[float] = ()
    checks: Sequence[LimitCheck] = ()
    more: Mapping[str, float] = FrozenMap()


class Requirement(ABC):
    """Its members are `ordered` if they lie along the regulators' range, from end to end.

    Regulators that are `independent` are set in every combination; any others move together.
    """

    ordered: ClassVar[bool] = True
    run_name: ClassVar[str] = "Setting"

    @property
    def independent(self) -> bool:
        """Whether each regulator has a quantity of its own."""
        return False

    @property
    def seeds(self) -> bool:
        """Whether designs for the brief's one target are worth starting from."""
        return True

    @property
    def effort(self) -> int:
        """How many times the usual number of starts it needs."""
        return 1

    def knots(self, fine: bool) -> int:
        """How many settings of each regulator are searched."""
        return 13 if fine else 4

    def columns(self, adjustable: KnotTable, knot: int) -> tuple[Variable, ...]:
        """A knot's further variables."""
        return ()

    def shared(self, adjustable: KnotTable) -> tuple[Variable, ...]:
        """The further variables that belong to no knot."""
        return ()

    def imposed(self, fine: bool) -> Mapping[int, Floats]:
        """The numbers that the user gives a regulator at each knot, by its index."""
        return {}

    def seeded(self, batch: Batch) -> Floats:
        """Candidates with first values for those further variables, which come as zeros."""
        return batch.x

    def usual_regulators(self, structure: str) -> tuple[Regulator, ...]:
        """Those that a named structure has if the problem says nothing of them."""
        return ()

    def way(self, runs: Sequence[Run]) -> int:
        """How a design's drive turns: 1 for ccw and −1 for cw."""
        return 1 if sum(np.sign(np.diff(run.drive)).sum() for run in runs) >= 0 else -1

    def direction(self, runs: Sequence[Run]) -> int:
        """Return the direction that the limit `direction` means: that of the target's own angles."""
        return self.way(runs)

    def by_knots(self, runs: Sequence[Run]) -> Sequence[Run]:
        """Put a design's runs in the order of the knots."""
        return runs

    def encode(self, batch: Batch, runs: Sequence[Run]) -> None:  # noqa: B027
        """Fill in one candidate's further variables from the runs, which are `by_knots`."""

    @abstractmethod
    def allowed_residuals(self, model: Parameterization, max_error: float) -> Floats | float:
        """Return the residual of a search that stands for an error in the file's units."""

    def owners(self) -> Ints | None:
        """The run that each row of the whole target belongs to, if it has several."""
        return None

    def check(self, topology: Topology) -> None:  # noqa: B027
        """Refuse a structure that cannot serve."""

    @abstractmethod
    def measure(self, batch: Batch) -> Outcome:
        """How candidates do."""

    @abstractmethod
    def runs(self, batch: Batch, built: Built) -> list[Run]:
        """How one candidate, once it is built, meets each member."""

    @abstractmethod
    def shape(self) -> Sequence[int]:
        """How many drive values each run of a design has."""

    @abstractmethod
    def judge(self, assembly: Assembly, topology: Topology, runs: Sequence[Run]) -> Assessment:
        """How a saved design does."""

    @abstractmethod
    def calibration(
        self, assembly: Assembly, topology: Topology, settings: Floats, drive: Floats
    ) -> Mapping[str, Floats]:
        """What the output does at rows of settings, each with its runs' drive values."""

    @abstractmethod
    def charts(
        self, assembly: Assembly, topology: Topology, runs: Sequence[Run], motion: Motion
    ) -> Iterator[Chart]:
        """Curves that follow the regulators."""


def output_chart(
    assembly: Assembly,
    output: Output,
    motion: Motion,
    rows: Sequence[tuple[ArrayLike, ArrayLike]] = (),
    zero: float = 0.0,
    rate: float = 0.0,
) -> Chart:
    """An output against the drive, with the (drive values, outputs) that each run aims at.

    It is counted from `zero`, and an angle is drawn in the turn that is nearest to those outputs.
    With a `rate`, the chart shows that many times its change for a degree of the drive.
    """
    values, unit, low = (
        output.over(motion),
        output.unit(assembly.mechanism.unit),
        motion.drive.min(),
    )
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


def runs_at(batch: Batch, built: Built, turns: Floats) -> list[Run]:
    """A run for each member, with a row of `turns` each, or one for all."""
    drive = built.mechanism.drive.start + batch.parts.way * np.degrees(turns)
    rows = np.broadcast_to(drive, (len(built.settings), drive.shape[1])).tolist()
    return [Run(settings=s, drive=tuple(d)) for s, d in zip(built.settings, rows, strict=True)]
