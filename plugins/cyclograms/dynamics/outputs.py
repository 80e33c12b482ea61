"""The mechanisms that a shaft drives by a position function: rows, cams and linkages."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, Self

import attrs
import numpy as np

from mechwright.core import Floats, InputError, Mechanism, Motion, Plugins, structure
from mechwright.engine import (
    FRAME,
    Assembly,
    Output,
    loaded_outputs,
    located,
    metres_in,
    quoted,
    read_mechanism,
    unknown,
)
from mechwright.plugins.cyclograms.diagram import Diagram
from mechwright.plugins.cyclograms.dynamics.curves import Curve, Step
from mechwright.plugins.cyclograms.keys import Keys, OutputKeys, RowKeys
from mechwright.plugins.cyclograms.rows import Row, Timing

DEGREE = np.pi / 180

_SAMPLES = 1440  # of a linkage's turn
_STILL = 1e-11  # metres or radians


class Part(NamedTuple):
    """A coordinate of a linkage that carries a mass, or a load that its `profile` scales."""

    position: Curve
    mass: float
    load: float
    profile: Curve | None = None


@attrs.frozen(eq=False)
class DrivenMechanism:
    """An entry of `outputs`: a mechanism that follows a shaft.

    Its position function is `source`, or that of a row in a given timing, clipped to any `stops`.
    `scale` is the factor from its lift in the file to radians or metres.
    """

    keys: OutputKeys
    swings: bool
    scale: float
    source: Row | Curve
    step: Step
    parts: tuple[Part, ...] = ()

    @classmethod
    def read(cls, keys: OutputKeys, diagram: Diagram, step: Step, plugins: Plugins) -> Self:
        """Read an entry of `outputs`, in a problem that names no other file."""
        sources = ("row", "cam", "linkage")
        if sum(getattr(keys, key) is not None for key in sources) != 1:
            raise InputError(f"give its position function with one of {quoted(sources)}")
        for key in ("link", "slide", "point", "along", "start"):
            owner = keys.row is None if key == "start" else keys.linkage is not None
            if getattr(keys, key) is not None and not owner:
                what = "a cam or a linkage: a row has its own" if key == "start" else "a linkage"
                raise InputError(f"this is for {what}", place=key)
        metres, origin = diagram.metres, (keys.start or 0) * DEGREE
        source: Row | Curve
        parts: tuple[Part, ...] = ()
        if keys.row is not None:
            if keys.row not in diagram.rows:
                raise InputError(unknown("mechanism", keys.row, diagram.rows), place="row")
            source = diagram.rows[keys.row]
            swings = source.keys.swings
        elif keys.cam is not None:
            with located(place="cam"):
                given = attrs.evolve(structure(keys.cam, RowKeys), start=keys.start or 0)
                own = Diagram.read(Keys(unit=diagram.keys.unit, mechanisms={"cam": given}), plugins)
                swings = given.swings
                source = _of_row(own.rows["cam"], own.feasible, DEGREE if swings else metres, step)
        else:
            linkage = _Linkage.read(keys, diagram.keys.unit, origin, step, plugins)
            output = Output.of_lift(keys.link, keys.slide, keys.point, keys.along)
            swings = output.kind == "angle"
            source, parts = linkage.lift(output), tuple(linkage.parts())
        own_key, other = ("inertia", "mass") if swings else ("mass", "inertia")
        if getattr(keys, other) is not None:
            cause = f'this output {"swings" if swings else "slides"}, so give its "{own_key}"'
            if keys.row:
                cause += f', or say "swings = {str(not swings).lower()}" of its row'
            raise InputError(cause, place=other)
        if keys.stops and keys.stops[0] >= keys.stops[1]:
            raise InputError("give the lower stop, and then the higher", place="stops")
        return cls(keys, swings, DEGREE if swings else metres, source, step, parts)

    @property
    def mass(self) -> float:
        """The output's own inertia or mass."""
        return self.keys.inertia or self.keys.mass or 0.0

    @property
    def advance(self) -> float:
        """The output's turns in one turn of its shaft."""
        return self.source.advance if isinstance(self.source, Curve) else 0.0

    def position(self, timing: Timing) -> Curve:
        """Return the output's lift as a function of its shaft's angle."""
        curve, stops = self.source, self.keys.stops
        if isinstance(curve, Row):
            curve = _of_row(curve, timing, self.scale, self.step)
        return curve.stopped(stops[0] * self.scale, stops[1] * self.scale) if stops else curve


def _of_row(row: Row, timing: Timing, scale: float, step: Step) -> Curve:
    if names := row.instant_moves(timing):
        cause = f'"{names[0]}" moves in no angle at all'
        raise InputError(f"{cause}. Give it an angle, or a least one.")
    angles, levels = row.events(timing)
    return Curve.of_phases(angles * DEGREE, levels * scale, [p.shape for p in row.phases], step)


@attrs.frozen(eq=False)
class _Linkage:
    """A crank-driven linkage, simulated over one turn."""

    mechanism: Mechanism
    motion: Motion
    origin: float
    step: Step

    @classmethod
    def read(cls, keys: OutputKeys, unit: str, origin: float, step: Step, plugins: Plugins) -> Self:
        with located(place="linkage"):
            mechanism = read_mechanism(keys.linkage, Path(), plugins)
            mechanism = attrs.evolve(mechanism, unit=mechanism.unit or unit)
            metres_in(mechanism.unit)
            if mechanism.drive.slide is not None or mechanism.ends(mechanism.drive)[0] != FRAME:
                raise InputError("its drive must be a crank on the frame, for the shaft to turn")
            assembly, start = Assembly.of(mechanism, plugins), mechanism.drive.start
            scan = assembly.scan(start, start + 360)
            if scan.breaks:
                raise InputError(f"its crank must turn right round: {scan.breaks[0].message}")
            if scan.dead_points or not scan.returns:
                raise InputError("it meets a dead point, or a turn leaves it in another assembly")
        motion = assembly.motion(start + np.linspace(0, 360, _SAMPLES + 1))
        return cls(mechanism, motion, origin, step)

    def lift(self, output: Output) -> Curve:
        """Return an output's position function, measured from its place at the drive's start."""
        if output.point:
            self.motion.point(output.point)  # refuses an unknown name
        values = self._values(output)
        return Curve.through(values - values[0], self.origin, self.step)

    def parts(self) -> Iterator[Part]:
        """List the mechanism's own masses, weights and loads, in SI units."""
        mechanism = self.mechanism
        for output, mass, effort, load in loaded_outputs(mechanism):
            profile = None
            if load is not None and (rows := mechanism.loads[load].profile):
                at, factors = np.array(rows).T
                angles = self.origin + (at - mechanism.drive.start) * DEGREE
                profile = Curve.of_rows(angles, factors, self.step)
            arm = metres_in(mechanism.unit) if output.kind == "angle" else 1.0
            if np.ptp(values := self._values(output)) > _STILL:
                curve = Curve.through(values, self.origin, self.step)
                yield Part(curve, mass * arm**2, effort * arm, profile)

    def _values(self, output: Output) -> Floats:
        """Measure an output over the turn, in radians or metres."""
        scale = DEGREE if output.kind == "angle" else metres_in(self.mechanism.unit)
        return output.over(self.motion) * scale
