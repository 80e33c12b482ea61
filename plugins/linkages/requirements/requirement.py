"""What every goal does. It is measured in a search, and judged anew on the saved mechanism."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mechwright.core import Chart, Figure, Floats, Ints, Motion, Reading, Run, Variable
from mechwright.plugins.linkages.proof import Check
from mechwright.plugins.linkages.regulators.batch import Batch
from mechwright.plugins.linkages.regulators.building import Built
from mechwright.plugins.linkages.regulators.machine import Machine
from mechwright.plugins.linkages.regulators.regulators import Regulator
from mechwright.plugins.linkages.regulators.rig import Rig
from mechwright.plugins.linkages.timing import TURN
from mechwright.plugins.linkages.topology import Skeleton

WHOLE_TURN = np.zeros((1, 1)), np.full((1, 1), TURN)


class Outcome(NamedTuple):
    """The scaled misses as (candidates, rows, components), constraints, and the turns in use."""

    missed: Floats
    constraints: list[Floats]
    span: tuple[Floats, Floats] = WHOLE_TURN


class Verdict(NamedTuple):
    """A design's figures, with the one that ranks it first, and a column of each for its runs.

    `error` is what the limit `max_error` holds, and `worst` says where it is greatest. The runs get
    any `zeros`. `checks` are the goal's own.
    """

    figures: Mapping[str, Figure]
    columns: Mapping[str, Floats]
    worst: str
    error: float
    zeros: Sequence[float] = ()
    checks: Sequence[Check] = ()


class Goal(ABC):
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

    def columns(self, rig: Rig, knot: int) -> tuple[Variable, ...]:
        """A knot's further variables."""
        return ()

    def shared(self, rig: Rig) -> tuple[Variable, ...]:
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

    def owners(self) -> Ints | None:
        """The run that each row of the whole target belongs to, if it has several."""
        return None

    def check(self, skeleton: Skeleton) -> None:  # noqa: B027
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
    def judge(self, machine: Machine, skeleton: Skeleton, runs: Sequence[Run]) -> Verdict:
        """How a saved design does."""

    @abstractmethod
    def calibration(
        self, machine: Machine, skeleton: Skeleton, settings: Floats, drive: Floats
    ) -> Mapping[str, Floats]:
        """What the output does at rows of settings, each with its runs' drive values."""

    @abstractmethod
    def charts(
        self, machine: Machine, skeleton: Skeleton, runs: Sequence[Run], motion: Motion
    ) -> Iterator[Chart]:
        """Curves that follow the regulators."""


def output_chart(
    machine: Machine,
    reading: Reading,
    motion: Motion,
    rows: Sequence[tuple[ArrayLike, ArrayLike]] = (),
) -> Chart:
    """An output against the drive, with the (drive values, outputs) that each run aims at.

    An angle is drawn in the turn that is nearest to those.
    """
    values, unit, low = reading.of(motion), machine.unit_of(reading.output), motion.drive.min()
    own = [np.column_stack(np.broadcast_arrays(*each)) for each in rows]
    wanted = np.vstack([np.empty((0, 2)), *own])
    outside = abs(wanted[:, 0] - low - 180) > 180 + 1e-6
    wanted[outside, 0] = (wanted[outside, 0] - low) % 360 + low
    if unit == "°" and not reading.rate and np.isfinite(values).any():
        turns = 360 * round((np.nanmean(values) - (wanted[:, 1].mean() if own else 0)) / 360)
        values, reading = values - turns, reading._replace(zero=reading.zero + turns)
    return Chart(
        title="Speed ratio" if reading.rate else title_of(reading.output),
        unit="" if reading.rate else unit,
        drive=motion.drive,
        values=values,
        wanted=wanted,
        follows=reading,
        owners=np.repeat(np.arange(len(own)), [len(each) for each in own]),
    )


def title_of(output: Mapping[str, str]) -> str:
    """What an output's value is."""
    if "from" in output:
        return f"Distance of {output['point']} from {output['from']}"
    return f"Travel along {output['slide']}" if "slide" in output else f"Angle of {output['link']}"


def runs_at(batch: Batch, built: Built, turns: Floats) -> list[Run]:
    """A run for each member, with a row of `turns` each, or one for all."""
    drive = built.mechanism.drive.start + batch.parts.way * np.degrees(turns)
    rows = np.broadcast_to(drive, (len(built.settings), drive.shape[1])).tolist()
    return [Run(settings=s, drive=tuple(d)) for s, d in zip(built.settings, rows, strict=True)]


def along(machine: Machine, runs: Sequence[Run], parts: int) -> tuple[Floats, Floats]:
    """The settings and drive values of ordered runs, with each step cut into so many parts."""
    at = np.linspace(0, len(runs) - 1, parts * (len(runs) - 1) + 1)
    settings, drive = (
        np.column_stack([np.interp(at, np.arange(len(runs)), column) for column in table.T])
        for table in (machine.settings_of(runs), np.array([run.drive for run in runs]))
    )
    return settings, drive
