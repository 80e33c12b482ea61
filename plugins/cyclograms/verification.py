"""The verification of one timing: its limits and its dynamics. Every figure comes from here."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from mechwright.core import Design, Floats, InputError, structure
from mechwright.engine import LARGEST, located, quoted
from mechwright.plugins.cyclograms.diagram import Diagram
from mechwright.plugins.cyclograms.dynamics.curves import TURN
from mechwright.plugins.cyclograms.dynamics.modes import frequencies
from mechwright.plugins.cyclograms.dynamics.motor import NoSteadyState
from mechwright.plugins.cyclograms.dynamics.network import Network
from mechwright.plugins.cyclograms.dynamics.steady_state import SteadyState, settle
from mechwright.plugins.cyclograms.programs import TOLERANCE, Limit
from mechwright.plugins.cyclograms.rows import Row, Timing

MEASURES = ("dynamic_factor", "peak_acceleration")


@attrs.frozen(kw_only=True)
class _Phase:
    name: str = ""
    move: float
    law: str | None = None
    law_options: Mapping[str, Any] = attrs.Factory(dict)
    parameters: tuple[float, ...] = ()


@attrs.frozen(kw_only=True)
class _Row:
    start: float
    level: float
    unit: str
    phases: tuple[_Phase, ...]


@attrs.frozen(kw_only=True)
class _Details:
    phase_angles: Mapping[str, tuple[float, ...]]
    rows: Mapping[str, _Row]
    traces: Any = None


@attrs.frozen(eq=False)
class TimingAnalysis:
    """A diagram with one timing, and the drive train that runs it, if there is one."""

    diagram: Diagram
    network: Network | None
    timing: Timing

    @classmethod
    def of(cls, diagram: Diagram, network: Network | None, design: Design) -> Self:
        """Analyze a saved design, which a user may have edited."""
        angles, levels = [], []
        with located(place="designs"):
            details = structure(design.details, _Details)
            for key in ("phase_angles", "rows"):
                if getattr(details, key).keys() != diagram.rows.keys():
                    raise InputError(f"the problem has {quoted(diagram.rows)}", place=key)
            for name, row in diagram.rows.items():
                own, kept = details.phase_angles[name], details.rows[name]
                with located(place=f"phase_angles.{name}"):
                    _check_chain(row, own, 360)
                with located(place=f"rows.{name}.phases"):
                    _check_chain(row, moves := [phase.move for phase in kept.phases], 0)
                    _check_laws(row, kept)
                angles.append([kept.start, *own])
                levels.append([kept.level, *moves])
        return cls(diagram, network, Timing.of(angles, levels))

    @cached_property
    def before(self) -> "TimingAnalysis":
        """The analysis of the diagram before any change; this one, if nothing has changed."""
        timing = self.diagram.before
        pairs = zip(timing, self.timing, strict=True)
        same = all(np.allclose(ours, theirs, 0, TOLERANCE) for ours, theirs in pairs)
        return self if same else attrs.evolve(self, timing=timing)

    @cached_property
    def steady(self) -> SteadyState | NoSteadyState | None:
        """The steady state, if there is a motor."""
        if not (self.network and self.network.keys.motor):
            return None
        if name := self._instant_move:
            return NoSteadyState(f'"{name}" moves in no angle at all')
        return settle(self.network, self.timing)

    @cached_property
    def frequencies(self) -> Floats:
        """Each natural frequency at each degree of the turn."""
        if not self.network or self._instant_move:
            return np.empty((360, 0))
        return frequencies(self.network.machine(self.timing), np.arange(360) * TURN / 360)

    @cached_property
    def binding(self) -> tuple[str, ...]:
        """The names of the precedence constraints and range bounds that have no slack."""
        tight = (k for k, slack in self.diagram.slack(self.timing) if abs(slack) <= TOLERANCE)
        return tuple(dict.fromkeys(limit.name for limit in tight if not limit.fixed))

    @cached_property
    def broken(self) -> list[tuple[Limit, float]]:
        """The limits that are violated, each with its violation."""
        return [(k, -slack) for k, slack in self.diagram.slack(self.timing) if slack < -TOLERANCE]

    @cached_property
    def metrics(self) -> dict[str, float]:
        """The design's figures, by their names in a result."""
        diagram, found = self.diagram, dict[str, float]()
        if isinstance(self.steady, SteadyState):
            found |= self.steady.metrics | {"energy_balance": self.steady.energy_balance}
        if isinstance(first := self.before.steady, SteadyState):
            found |= {f"initial_{k}": first.metrics[k] for k in MEASURES if k in first.metrics}
        if self.frequencies.size:
            found["lowest_frequency"] = self.frequencies.min()
        if diagram.longest:
            found["longest"] = diagram.longest.value
        if diagram.fastest:
            found["highest_speed"] = diagram.fastest.value
        if (allowed := diagram.allowed_speed(self.timing)) is not None:
            found["allowed_speed"] = allowed
        if angular := [each for each in diagram.precedences if not each.stroke]:
            found["least_slack"] = min(k.slack(self.timing, diagram.angles.speed) for k in angular)
        for name, value in found.items():
            if not abs(value) <= LARGEST:
                raise InputError(f"its {name} comes to {value:.3g}: check the sizes and the units")
        return {name: float(f"{value:.12g}") + 0.0 for name, value in found.items()}

    def design(self) -> Design:
        """Build the design that a result saves."""
        details: dict[str, Any] = {"phase_angles": {}, "rows": {}}
        for name, row in self.diagram.rows.items():
            angles, levels = row.events(self.timing)
            details["phase_angles"][name] = _rounded(np.diff(angles))
            phases = [
                {"name": phase.name, "move": move} | (phase.shape.to_data() if phase.shape else {})
                for phase, move in zip(row.phases, _rounded(np.diff(levels)), strict=True)
            ]
            start, level = _rounded(np.array([angles[0], levels[0]]))
            details["rows"][name] = {"start": start, "level": level, "unit": row.unit}
            details["rows"][name]["phases"] = phases
        if isinstance(self.steady, SteadyState):
            details["traces"] = _traces(self.steady)
        return Design(metrics=self.metrics, binding=self.binding, details=details)

    @property
    def _instant_move(self) -> str | None:
        rows = self.network.rows if self.network else ()
        return next((name for row in rows for name in row.instant_moves(self.timing)), None)


def _traces(steady: SteadyState) -> dict[str, Any]:
    def short(values: Floats) -> list[float]:
        return [float(f"{value:.7g}") + 0.0 for value in values]

    speed, torque, accelerations, _ = steady.traces(np.arange(360.0))
    watched = dict(zip(steady.network.watched, map(short, accelerations), strict=True))
    return {"speed": short(speed), "motor_torque": short(torque), "accelerations": watched}


def _rounded(values: Floats) -> list[float]:
    return list((np.round(values, 10) + 0.0).tolist())


def _check_chain(row: Row, values: list[float] | tuple[float, ...], total: float) -> None:
    """Refuse saved angles or moves that are not one for each phase, summing to `total`."""
    if len(values) != len(row.phases):
        raise InputError(f"the problem has {len(row.phases)} phases")
    if abs(sum(values) - total) > TOLERANCE or (total and min(values) < 0):
        proviso = ", with none below 0" if total else ""
        raise InputError(f"they must sum to {total:g}{proviso}")


def _check_laws(row: Row, kept: _Row) -> None:
    """Refuse saved laws that differ from the problem's."""
    for phase, own in zip(row.phases, kept.phases, strict=True):
        given = {"law": own.law, "law_options": own.law_options, "parameters": list(own.parameters)}
        law = {key: value for key, value in given.items() if value}
        if law != (phase.shape.to_data() if phase.shape else {}) or (own.move and not phase.shape):
            raise InputError(f'the law of "{phase.name}" is not the problem\'s. Change it there.')
