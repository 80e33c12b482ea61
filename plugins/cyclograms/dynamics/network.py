"""The drive train of a `[dynamics]` table, and the `Machine` that it makes with a timing."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import attrs
import numpy as np

from mechwright.engine import FRAME
from mechwright.plugins.cyclograms.diagram import Diagram
from mechwright.plugins.cyclograms.dynamics.curves import Curve, Step
from mechwright.plugins.cyclograms.dynamics.machine import Body, Load, Machine, Motor, Spring
from mechwright.plugins.cyclograms.dynamics.outputs import DEGREE, DrivenMechanism
from mechwright.plugins.cyclograms.keys import DynamicsKeys, LoadKeys, SpringKeys
from mechwright.plugins.cyclograms.rows import Row, Timing

RPM = np.pi / 30

_ALIKE = 1e-4


@attrs.frozen(eq=False)
class Network:
    """A drive train. Its bodies are the inertias and masses (the coordinates), then the outputs."""

    keys: DynamicsKeys
    diagram: Diagram
    outputs: Mapping[str, DrivenMechanism]
    step: Step

    @cached_property
    def names(self) -> list[str]:
        """The names of the bodies."""
        return [*self.keys.inertias, *self.keys.masses, *self.outputs]

    @cached_property
    def shaft(self) -> str:
        """The main shaft: the one named, or else the first output's, or else the motor's."""
        keys, outputs = self.keys, sorted(self.keys.outputs.values(), key=lambda o: o.row is None)
        implied = outputs[0].on if outputs else keys.motor.on if keys.motor else self.names[0]
        return implied if keys.shaft is None else keys.shaft

    @cached_property
    def watched(self) -> list[str]:
        """The bodies whose accelerations make the dynamic factor."""
        if self.keys.watch is not None:
            return list(dict.fromkeys(self.keys.watch))
        massive = [k for k in self.driven if k not in self.outputs or self.outputs[k].mass]
        bare = [k for k, output in self.outputs.items() if output.parts and not output.mass]
        return massive + bare or self.driven

    @cached_property
    def rows(self) -> list[Row]:
        """The rows whose timing affects the dynamics."""
        names, loads = self.diagram.names, self.keys.loads.values()
        rows = [each.source for each in self.outputs.values() if isinstance(each.source, Row)]
        return list(dict.fromkeys(rows + [names.of_row(k.during)[0] for k in loads if k.during]))

    @cached_property
    def events(self) -> list[int]:
        """The events that affect the dynamics, with the turn's start if anything is tied to it."""
        loads, outputs = self.keys.loads.values(), self.outputs.values()
        rows = [each.source for each in outputs if isinstance(each.source, Row)]
        intervals = [(r, j, j + 1) for r in rows for j, phase in enumerate(r.phases) if phase.shape]
        intervals += (self.diagram.names.of_row(load.during) for load in loads if load.during)
        found = [row.node(event) for row, *ends in intervals for event in ends]
        anchored = len(rows) < len(outputs) or any(k.profile and not k.during for k in loads)
        return list(dict.fromkeys([0, *found] if anchored or not found else found))

    def swings(self, name: str) -> bool:
        """Tell whether a body's place is an angle."""
        return self.outputs[name].swings if name in self.outputs else name not in self.keys.masses

    def unit(self, name: str) -> str:
        """Return the unit of a body's place in files."""
        return "°" if self.swings(name) else self.diagram.keys.unit

    def scale(self, name: str) -> float:
        """Return the factor from a body's `unit` to radians or metres."""
        return DEGREE if self.swings(name) else self.diagram.metres

    def machine(self, timing: Timing) -> Machine:
        """Build the equations of motion for a timing."""
        keys, index = self.keys, self.names.index
        bodies = [Body(mass, k) for k, mass in enumerate({**keys.inertias, **keys.masses}.values())]
        bodies += (
            Body(o.mass, index(o.keys.on), o.position(timing)) for o in self.outputs.values()
        )
        efforts = [self._effort(load, timing) for load in keys.loads.values()]
        for output in self.outputs.values():
            for position, mass, load, profile in output.parts:
                if load:
                    efforts.append(Load(len(bodies), load, index(output.keys.on), profile))
                bodies.append(Body(mass, index(output.keys.on), position))
        motor = None
        if keys.motor:
            curve = np.array(keys.motor.curve).T * [[RPM], [1]] if keys.motor.curve else None
            motor = Motor(index(keys.motor.on), curve)
        own = self.names[: self.size]
        return Machine(
            rates=np.array([self.rates[name] for name in own]),
            shaft=index(self.shaft),
            followers=tuple(index(name) for name in own if name not in self.shafts),
            bodies=tuple(bodies),
            springs=self._springs,
            efforts=tuple(efforts),
            motor=motor,
        )

    @property
    def size(self) -> int:
        """The number of coordinates."""
        return len(self.keys.inertias) + len(self.keys.masses)

    @property
    def driven(self) -> list[str]:
        """The outputs and their followers."""
        return [name for name in self.names if name not in self.shafts]

    @cached_property
    def _springs(self) -> tuple[Spring, ...]:
        """The springs. Ratios are made exactly those of their ends' rates, so none winds up."""

        def ends(keys: SpringKeys) -> Iterator[tuple[int, float]]:
            first, second = (self.rates[name] for name in keys.between)
            ratio = second / first if first and keys.stiffness else ratio_of(keys)
            for name, factor in zip(keys.between, (ratio, -1.0), strict=True):
                if name != FRAME:
                    yield self.names.index(name), factor

        springs = self.keys.springs.values()
        return tuple(Spring((*ends(keys),), keys.stiffness, keys.damping) for keys in springs)

    @cached_property
    def shafts(self) -> dict[str, float]:
        """The inertias that springs join to the main shaft, with their turns per turn of it."""
        return self._spread({self.shaft: 1.0}, set(self.keys.inertias))

    @cached_property
    def rates(self) -> dict[str, float]:
        """The turns per turn of the main shaft, for every body that is connected to it."""
        shafts = self.shafts
        carried = {k: o for k, o in self.outputs.items() if o.keys.on in shafts}
        known = shafts | {name: shafts[o.keys.on] * o.advance for name, o in carried.items()}
        return self._spread(known, set(self.names[: self.size])) | {FRAME: 0.0}

    def _spread(self, rates: dict[str, float], among: set[str]) -> dict[str, float]:
        """Propagate known rates through the springs to the bodies in `among`."""
        for spring in [k for k in self.keys.springs.values() if k.stiffness] * len(among):
            (first, second), ratio = spring.between, ratio_of(spring)
            for known, other, factor in ((first, second, ratio), (second, first, 1 / ratio)):
                if known in rates and other in among and other not in rates:
                    rate = rates[known] * factor
                    rates[other] = round(rate) if alike(rate, round(rate)) else rate
        return rates

    def _effort(self, keys: LoadKeys, timing: Timing) -> Load:
        by_angle, by_lift, rows = None, None, np.array(keys.profile or [[0, 1], [1, 1]], float).T
        if keys.during:
            row, start, end = self.diagram.names.of_row(keys.during)
            first, last = (row.place(event).of(timing.angles) for event in (start, end))
            rows[0] = first + max(last - first, 0) * rows[0]
        if keys.during or keys.profile:
            by_angle = Curve.of_rows(rows[0] * DEGREE, rows[1], self.step)
        if keys.by_lift:
            by_lift = np.array(keys.by_lift).T * [[self.scale(keys.on)], [1]]
        carrier = self.outputs[keys.on].keys.on if keys.on in self.outputs else keys.on
        clock = carrier if self.rates[carrier] == 1 else self.shaft
        size, index = keys.torque or keys.force or 0.0, self.names.index
        return Load(index(keys.on), size, index(clock), by_angle, by_lift)


def ratio_of(spring: SpringKeys) -> float:
    """Return a spring's ratio, which is 1 by default."""
    return 1.0 if spring.ratio is None else spring.ratio


def alike(first: float, second: float) -> bool:
    """Tell whether two rates are meant to be equal, as 0.33333 is to a third."""
    return abs(first - second) <= _ALIKE * abs(first)
