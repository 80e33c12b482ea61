"""The rises, returns and dwells of a cam's turn, and the motion program that they make."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias

import attrs
import numpy as np

from mechwright.core import Figure, Floats, InputError, Ints, Plugins
from mechwright.engine import Law, located
from mechwright.plugins.cams.keys import PhaseKeys
from mechwright.plugins.cams.parameters import Parameter, Values

Grid: TypeAlias = Sequence[Floats]
"""The samples of each phase, as increasing fractions of it from 0 to 1."""

_DEFAULT_LAW = "polynomial-9"
_SHORTEST = 0.01  # degrees, of a phase that moves
_ROUNDING = 1e-9
_LARGE = 5.0  # a large change in a law's acceleration


class MotionProgram(NamedTuple):
    """The output's `lift` above its lowest place, with two derivatives by the cam's `angle`.

    Arrays are shaped (candidates, samples), except `phase` and `share`: each sample's phase, and
    its fraction of that phase.
    """

    phase: Ints
    share: Floats
    angle: Floats
    lift: Floats
    speed: Floats
    acceleration: Floats


@attrs.frozen
class Phase:
    """A rise or a return from the lift `start`, or a dwell, which has no law.

    `number` counts from 1. `angle` is in degrees, and may be shared with an earlier phase.
    """

    number: int
    start: float
    move: float
    angle: Parameter
    law: Law | None
    parameters: tuple[Parameter, ...]

    def free(self, values: Values) -> Floats:
        """Return the law's parameters, shaped (candidates, parameters)."""
        columns = [values[each.name] for each in self.parameters]
        return np.hstack(columns) if columns else np.empty((1, 0))


@attrs.frozen
class Timing:
    """The phases in order.

    Attributes:
        rest: The angle, if any, that takes up whatever the others leave of the turn.
        scale: The factor from the file's lifts to radians or lengths.
    """

    phases: tuple[Phase, ...]
    rest: Parameter | None
    scale: float

    @classmethod
    def read(cls, given: Sequence[PhaseKeys], unit: str, plugins: Plugins) -> Self:
        """Read the phases. Their moves are in `unit`, which is "°" if the output turns."""
        lifts, phases = np.cumsum([0, *(keys.move for keys in given)]), list[Phase]()
        for number, keys in enumerate(given, 1):
            with located(place=f"phase.item {number}"):
                angle, start = _angle(number, keys, phases), lifts[number - 1] - lifts.min()
                law = _law(keys, plugins)
                parameters = tuple(_parameters(number, keys, law)) if law else ()
                phases.append(Phase(number, start, keys.move, angle, law, parameters))
        free = [phase for phase in phases if phase.angle.free]
        rest = max(free, key=lambda p: (p.angle.name == "rest", not p.move, p.number), default=None)
        with located(place="phase"):
            _check_turn(phases)
            _check_return(phases, lifts, unit)
        return cls(tuple(phases), rest.angle if rest else None, np.pi / 180 if unit == "°" else 1.0)

    @cached_property
    def stroke(self) -> float:
        """The greatest lift, in radians or lengths."""
        return self.scale * max(phase.start for phase in self.phases)

    @property
    def parameters(self) -> list[Parameter]:
        """The angles and the laws' parameters."""
        angles = dict.fromkeys(phase.angle for phase in self.phases if phase.angle != self.rest)
        return [*angles, *(each for phase in self.phases for each in phase.parameters)]

    def angles(self, values: Values) -> Floats:
        """Return the angles in degrees, shaped (candidates, phases). `rest` may be out of range."""
        others = [values[p.angle.name] for p in self.phases if p.angle != self.rest]
        taken = sum(others, 0 * next(iter(values.values())))
        left = (360 - taken) / max(len(self.phases) - len(others), 1)
        return np.hstack([values.get(phase.angle.name, left) for phase in self.phases])

    def moving_angle(self, values: Values) -> Floats:
        """Return the sum of the angles of the phases that move, shaped (candidates, 1)."""
        moving = [bool(phase.move) for phase in self.phases]
        return np.asarray(self.angles(values)[:, moving].sum(axis=1, keepdims=True))

    def program(self, values: Values, grid: Grid) -> MotionProgram:
        """Evaluate the motion on a grid, in radians or lengths."""
        spans = np.radians(np.maximum(self.angles(values), [p.angle.low for p in self.phases]))
        starts, parts = np.cumsum(spans, axis=1) - spans, []
        for j, (phase, k) in enumerate(zip(self.phases, grid, strict=True)):
            span, part = spans[:, j, None], np.zeros((4, len(spans), len(k)))
            part[0], part[1] = starts[:, j, None] + span * k, phase.start * self.scale
            if phase.law:
                law = phase.law.at(k, phase.free(values)) * (phase.move * self.scale)
                part[1] += law[0]
                part[2], part[3] = law[1] / span, law[2] / span**2
            parts.append(part)
        phases = np.repeat(np.arange(len(grid)), [len(k) for k in grid])
        return MotionProgram(phases, np.concatenate(grid), *np.concatenate(parts, axis=2))


def _angle(number: int, keys: PhaseKeys, earlier: Sequence[Phase]) -> Parameter:
    if (keys.angle is None) == (keys.angle_of is None):
        raise InputError('give its "angle", or with "angle_of" the phase whose angle it shares')
    if keys.angle_of is not None:
        if not 1 <= keys.angle_of < number:
            raise InputError("it must be the number of an earlier phase", place="angle_of")
        if keys.move and earlier[keys.angle_of - 1].angle.low < _SHORTEST:
            raise InputError("that angle may be 0, and this phase moves", place="angle_of")
        return earlier[keys.angle_of - 1].angle
    if isinstance(keys.angle, str):
        if keys.angle != "rest" or keys.move:
            cause = f'expected a number, a range or, for a dwell, "rest"; found {keys.angle!r:.60}'
            raise InputError(cause, place="angle")
        return Parameter("rest", 0, 360)
    least = _SHORTEST if keys.move else 0
    return Parameter.read(f"phase {number} angle", keys.angle, "angle", least)


def _law(keys: PhaseKeys, plugins: Plugins) -> Law | None:
    """Return a phase's law, or None for a dwell. A dwell's is still checked for mistakes."""
    with located(place="law"):
        law = Law.of(keys.law or _DEFAULT_LAW, plugins, keys.law_options)
    return law if keys.move else None


def _parameters(number: int, keys: PhaseKeys, law: Law) -> Iterator[Parameter]:
    """Yield a law's parameters, each scaled by its effect on the acceleration."""
    if keys.parameters is not None and len(keys.parameters) != len(law.variables):
        cause = f'"{law.name}" has {len(law.variables)} parameters, not {len(keys.parameters)}'
        raise InputError(cause, place="parameters")
    k, usual = np.linspace(0, 1, 101), law.usual
    for j, (name, low, high, _) in enumerate(law.variables):
        nudge = 1e-3 * (high - low)
        change = law.at(k, usual + nudge * np.eye(usual.size)[j])[2] - law.at(k, usual)[2]
        step = min(_LARGE * nudge / max(abs(change).max(), 1e-300), high - low)
        ends = (low, high) if keys.parameters is None else (keys.parameters[j],) * 2
        yield Parameter(f"phase {number} parameter {name}", *ends, step, sampled=False)


def _check_turn(phases: Sequence[Phase]) -> None:
    """Refuse angles that cannot sum to 360°."""
    least, most = np.cumsum([(p.angle.low, p.angle.high) for p in phases] or [(0, 0)], axis=0).T
    ranged = bool(least[-1] < most[-1])
    if least[-1] > 360 * (1 + _ROUNDING):
        over = int(np.argmax(least > 360 * (1 + _ROUNDING)))
        raise InputError(
            f"the angles sum to {'at least ' if ranged else ''}{least[-1]:.10g}°, not 360°: phase "
            f"{over + 1} runs past the turn's end, to {least[over]:.10g}°"
        )
    if phases and most[-1] < 360 * (1 - _ROUNDING):
        raise InputError(
            f"the angles sum to {'at most ' if ranged else ''}{most[-1]:.10g}°, not 360°: phase "
            f"{len(phases)}, the last, ends {360 - most[-1]:.6g}° short. "
            'Lengthen one, or give a dwell angle = "rest".'
        )


def _check_return(phases: Sequence[Phase], lifts: Floats, unit: str) -> None:
    """Refuse moves that do not sum to 0, or are all 0."""
    if not np.ptp(lifts) > _ROUNDING:
        raise InputError('no phase has a "move": a cam needs a rise and a return')
    if abs(lifts[-1]) > _ROUNDING * np.ptp(lifts):
        last = max(phase.number for phase in phases if phase.move)
        ends = np.sum([(p.angle.low, p.angle.high) for p in phases[:last]], axis=0)
        where = f"at cam angle {ends[0]:g}°" if ends[0] == ends[1] else "as the turn ends, at 360°,"
        gap = Figure("", abs(lifts[-1]), unit)
        raise InputError(
            f"the moves do not return: phase {last}, the last to move, leaves the follower {where} "
            f"{gap.text(6)}{gap.suffix} {'above' if lifts[-1] > 0 else 'below'} its start. "
            "They must sum to 0."
        )
