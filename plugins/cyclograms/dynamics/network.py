"""The `[dynamics]` table, read and checked, and the machine that it makes with a timing."""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import Self

import attrs
import numpy as np

from mechwright.core import FRAME, Floats, InputError, Plugins, located, quoted, unknown
from mechwright.plugins.cyclograms.diagram import Diagram
from mechwright.plugins.cyclograms.dynamics.curves import TURN, Curve, Step
from mechwright.plugins.cyclograms.dynamics.machine import Body, Effort, Machine, Motor, Spring
from mechwright.plugins.cyclograms.dynamics.outputs import DEGREE, Output
from mechwright.plugins.cyclograms.keys import (
    MAX_INERTIAS,
    MAX_PARTS,
    DynamicsKeys,
    LoadKeys,
    SpringKeys,
)
from mechwright.plugins.cyclograms.rows import Row, Timing

RPM = np.pi / 30

_ALIKE = 1e-4  # ratios this near are meant to be equal, as 0.33333 is to a third
_MOST_TURNS = 24


@attrs.frozen(eq=False)
class Network:
    """Its bodies are the inertias and masses, which are the coordinates, and then the outputs."""

    keys: DynamicsKeys
    diagram: Diagram
    outputs: Mapping[str, Output]
    step: Step

    @classmethod
    def read(cls, keys: DynamicsKeys, diagram: Diagram, plugins: Plugins) -> Self:
        """The network of a problem that names no other file."""
        step, outputs = Step(keys.smoothing * DEGREE, keys.smoothing_power), {}
        with located(place="dynamics"):
            _check_bodies(keys)
            for name, given in keys.outputs.items():
                with located(place=f"outputs.{name}"):
                    _check_name("inertia", given.on, keys.inertias, "on")
                    outputs[name] = Output.read(given, diagram, step, plugins)
            if sum(len(output.parts) for output in outputs.values()) > 3 * MAX_PARTS:
                raise InputError(f"its linkages may have {MAX_PARTS} masses and loads in all")
            network = cls(keys, diagram, outputs, step)
            network._check()
        return network

    @cached_property
    def names(self) -> list[str]:
        """The bodies'."""
        return [*self.keys.inertias, *self.keys.masses, *self.outputs]

    @cached_property
    def shaft(self) -> str:
        """The main shaft: as named, or else where the first output hangs, or else the motor."""
        keys, outputs = self.keys, sorted(self.keys.outputs.values(), key=lambda o: o.row is None)
        implied = outputs[0].on if outputs else keys.motor.on if keys.motor else self.names[0]
        return implied if keys.shaft is None else keys.shaft

    @cached_property
    def watched(self) -> list[str]:
        """The bodies whose accelerations make the dynamic factor."""
        if self.keys.watch is not None:
            return list(dict.fromkeys(self.keys.watch))
        massive = [k for k in self._driven if k not in self.outputs or self.outputs[k].mass]
        bare = [k for k, output in self.outputs.items() if output.parts and not output.mass]
        return massive + bare or self._driven

    @cached_property
    def followers(self) -> list[int]:
        """The coordinates that outputs drive through springs."""
        return [k for k, name in enumerate(self.names[: self._size]) if name not in self._shafts]

    @cached_property
    def rows(self) -> list[Row]:
        """The rows whose timing changes the running."""
        names, loads = self.diagram.names, self.keys.loads.values()
        rows = [each.source for each in self.outputs.values() if isinstance(each.source, Row)]
        return list(dict.fromkeys(rows + [names.of_row(k.during)[0] for k in loads if k.during]))

    def swings(self, name: str) -> bool:
        """Whether a body's place is an angle."""
        return self.outputs[name].swings if name in self.outputs else name not in self.keys.masses

    def unit(self, name: str) -> str:
        """That of a body's place in files."""
        return "°" if self.swings(name) else self.diagram.keys.unit

    def scale(self, name: str) -> float:
        """What takes it from there to radians or metres."""
        return DEGREE if self.swings(name) else self.diagram.metres

    def machine(self, timing: Timing) -> Machine:
        """The equations of motion with this timing."""
        keys, index = self.keys, self.names.index
        bodies = [Body(mass, k) for k, mass in enumerate({**keys.inertias, **keys.masses}.values())]
        bodies += (
            Body(o.mass, index(o.keys.on), o.position(timing)) for o in self.outputs.values()
        )
        efforts = [self._effort(load, timing) for load in keys.loads.values()]
        for output in self.outputs.values():
            for position, mass, load, profile in output.parts:
                efforts += [Effort(len(bodies), load, index(output.keys.on), profile)] * bool(load)
                bodies.append(Body(mass, index(output.keys.on), position))
        motor = None
        if keys.motor:
            curve = np.array(keys.motor.curve).T * [[RPM], [1]] if keys.motor.curve else None
            motor = Motor(index(keys.motor.on), curve)
        rates = np.array([self._rates[name] for name in self.names[: self._size]])
        return Machine(rates, index(self.shaft), (*bodies,), self._springs, (*efforts,), motor)

    @property
    def _size(self) -> int:
        return len(self.keys.inertias) + len(self.keys.masses)

    @property
    def _driven(self) -> list[str]:
        return [name for name in self.names if name not in self._shafts]

    @cached_property
    def _springs(self) -> tuple[Spring, ...]:
        """A ratio that is all but that of its ends' speeds is made so, lest the spring wind up."""

        def ends(keys: SpringKeys) -> Iterator[tuple[int, float]]:
            first, second = (self._rates[name] for name in keys.between)
            ratio = second / first if first and keys.stiffness else _ratio(keys)
            for name, factor in zip(keys.between, (ratio, -1.0), strict=True):
                if name != FRAME:
                    yield self.names.index(name), factor

        springs = self.keys.springs.values()
        return tuple(Spring((*ends(keys),), keys.stiffness, keys.damping) for keys in springs)

    @cached_property
    def _shafts(self) -> dict[str, float]:
        """The inertias that springs join to the main shaft, with their turns in one of its own."""
        return self._spread({self.shaft: 1.0}, set(self.keys.inertias))

    @cached_property
    def _rates(self) -> dict[str, float]:
        shafts = self._shafts
        carried = {k: o for k, o in self.outputs.items() if o.keys.on in shafts}
        known = shafts | {name: shafts[o.keys.on] * o.advance for name, o in carried.items()}
        return self._spread(known, set(self.names[: self._size])) | {FRAME: 0.0}

    def _spread(self, rates: dict[str, float], among: set[str]) -> dict[str, float]:
        for spring in [k for k in self.keys.springs.values() if k.stiffness] * len(among):
            (first, second), ratio = spring.between, _ratio(spring)
            for known, other, factor in ((first, second, ratio), (second, first, 1 / ratio)):
                if known in rates and other in among and other not in rates:
                    rate = rates[known] * factor
                    rates[other] = round(rate) if _alike(rate, round(rate)) else rate
        return rates

    def _effort(self, keys: LoadKeys, timing: Timing) -> Effort:
        by_angle, by_lift, rows = None, None, np.array(keys.profile or [[0, 1], [1, 1]], float).T
        if keys.during:
            row, start, end = self.diagram.names.of_row(keys.during)
            first, last = (row.place(corner).of(timing.angles) for corner in (start, end))
            rows[0] = first + max(last - first, 0) * rows[0]
        if keys.during or keys.profile:
            by_angle = Curve.of_rows(rows[0] * DEGREE, rows[1], self.step)
        if keys.by_lift:
            by_lift = np.array(keys.by_lift).T * [[self.scale(keys.on)], [1]]
        carrier = self.outputs[keys.on].keys.on if keys.on in self.outputs else keys.on
        clock = carrier if self._rates[carrier] == 1 else self.shaft
        size, index = keys.torque or keys.force or 0.0, self.names.index
        return Effort(index(keys.on), size, index(clock), by_angle, by_lift)

    def _check(self) -> None:
        keys = self.keys
        _check_name("inertia", keys.shaft, keys.inertias, "shaft")
        _check_name("inertia", keys.motor and keys.motor.on, keys.inertias, "motor.on")
        for name, spring in keys.springs.items():
            with located(place=f"springs.{name}"):
                self._check_spring(spring)
        self._check_shafts()
        for name in keys.watch or ():
            _check_name("output or follower", name, self._driven, "watch")
        for name, load in keys.loads.items():
            with located(place=f"loads.{name}"):
                self._check_load(load)
        if keys.motor and keys.motor.curve:
            with located(place="motor.curve"):
                _check_rows(np.array(keys.motor.curve), "speeds", strictly=True)
                if self._rates[keys.motor.on] < 0:
                    raise InputError("a ratio turns the motor backwards: make them all positive")

    def _check_spring(self, spring: SpringKeys) -> None:
        for end in spring.between:
            _check_name("inertia, mass or output", end, [*self.names, FRAME], "between")
        if spring.between[0] == spring.between[1]:
            raise InputError("its two ends must differ", place="between")
        if not (spring.stiffness or spring.damping):
            raise InputError('give its "stiffness", its "damping" or both')
        if abs(_ratio(spring)) < 1e-9:
            raise InputError("it cannot be 0", place="ratio")
        kinds = {self.swings(end) for end in spring.between if end != FRAME}
        if len(kinds) > 1 and spring.ratio is None:
            raise InputError('one end swings and one slides, so give a "ratio", in m and radians')

    def _check_shafts(self) -> None:
        keys, rates, main = self.keys, self._rates, f'the main shaft, "{self.shaft}"'
        turned = {each.on for each in (*keys.outputs.values(), keys.motor) if each}
        stray = turned - self._shafts.keys()
        loose = [name for name in self.names[: self._size] if name in stray or name not in rates]
        if loose:
            cause = f"{quoted(loose)} {'is' if len(loose) == 1 else 'are'} loose"
            raise InputError(f'{cause}: no springs with a "stiffness" lead there from {main}')
        for name, spring in keys.springs.items():
            first, second = (rates[end] for end in spring.between)
            if spring.stiffness and not _alike(first * _ratio(spring), second):
                raise InputError(
                    f"it would wind up: in a turn of {main}, its ends make {first:.6g} and "
                    f'{second:.6g} turns. Check each "ratio", or make it a damper alone.',
                    place=f"springs.{name}",
                )
        for name, output in self.outputs.items():
            rate, row = rates[output.keys.on], isinstance(output.source, Row)
            if rate != 1 if row else (rate % 1 or abs(rate) > _MOST_TURNS):
                need = "one" if row else f"a whole number, up to {_MOST_TURNS}"
                raise InputError(
                    f'"{output.keys.on}" makes {rate:.6g} turns in one of {main}, and this output '
                    f'needs {need}. Check each "ratio", or name another "shaft".',
                    place=f"outputs.{name}.on",
                )

    def _check_load(self, load: LoadKeys) -> None:
        _check_name("inertia, mass or output", load.on, self.names, "on")
        own, other = ("torque", "force")[:: 1 if self.swings(load.on) else -1]
        if getattr(load, own) is None or getattr(load, other) is not None:
            way = "turns" if self.swings(load.on) else "slides"
            raise InputError(f'"{load.on}" {way}, so give a "{own}" and no "{other}"')
        if load.during is not None:
            with located(place="during"):
                self.diagram.names.of_row(load.during)
        if load.profile:
            with located(place="profile"):
                _check_rows(rows := np.array(load.profile), "angles", strictly=False)
                if load.during and not 0 <= rows[0, 0] <= rows[-1, 0] <= 1:
                    raise InputError('with "during", its rows are at shares of that, from 0 to 1')
                if np.ptp(rows[:, 0]) * DEGREE > TURN * (1 + 1e-12):
                    raise InputError("it may span one turn at most, and then repeats")
        if load.by_lift:
            with located(place="by_lift"):
                _check_rows(np.array(load.by_lift), "lifts", strictly=True)
                if self._rates[load.on]:
                    raise InputError(f'"{load.on}" turns right round, so give a "profile"')


def _ratio(spring: SpringKeys) -> float:
    return 1.0 if spring.ratio is None else spring.ratio


def _alike(first: float, second: float) -> bool:
    return abs(first - second) <= _ALIKE * abs(first)


def _check_name(what: str, name: str | None, known: Collection[str], place: str) -> None:
    if name is not None and name not in known:
        raise InputError(unknown(what, name, known), place=place)


def _check_rows(rows: Floats, what: str, *, strictly: bool) -> None:
    steps = np.diff(rows[:, 0])
    if not steps.any() or (steps <= 0 if strictly else steps < 0).any():
        raise InputError(
            f"give two rows or more, whose {what} {'rise' if strictly else 'do not fall'}"
        )


def _check_bodies(keys: DynamicsKeys) -> None:
    taken = {FRAME}
    for table in ("inertias", "masses", "outputs"):
        for name, value in getattr(keys, table).items():
            if name in taken:
                raise InputError("this name is taken", place=f"{table}.{name}")
            if table != "outputs" and not value >= 1e-12:
                raise InputError(f"it must be above 0, not {value:g}", place=f"{table}.{name}")
            taken.add(name)
    if len(keys.inertias) + len(keys.masses) > MAX_INERTIAS:
        raise InputError(f"at most {MAX_INERTIAS} inertias and masses in all")
