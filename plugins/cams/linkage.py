"""A linkage that the follower drives. The motion laws then apply to the linkage's output."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Self

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, InputError, Mechanism, Plugins, structure
from mechwright.engine import (
    FRAME,
    Assembly,
    Dimensioning,
    Dimensions,
    Output,
    Positions,
    located,
    metres_in,
    quoted,
    rates,
    read_mechanism,
    unknown,
)
from mechwright.plugins.cams.keys import LinkageKeys
from mechwright.plugins.cams.parameters import Parameter, Values

_STILL = 1e-6


@attrs.frozen(kw_only=True)
class _Coupling:
    """A dimension that changes by `ratio` times the change of another."""

    follows: str
    ratio: float = 1.0


@attrs.frozen(eq=False)
class Linkage:
    """The linkage of a cam problem, in one assembly mode.

    Attributes:
        effects: The change of each dimension (a column) per unit of each parameter (a row).
        own: The parameters' values in the mechanism as it was given.
    """

    assembly: Assembly
    output: Output
    start_lift: float
    cam_axis: str | None
    parameters: tuple[Parameter, ...]
    effects: Floats
    own: Floats

    @classmethod
    def read(cls, keys: LinkageKeys, unit: str, folder: Path, plugins: Plugins) -> Self:
        """Read a `[linkage]` table, whose files are looked for in `folder`."""
        with located(place="mechanism"):
            mechanism = read_mechanism(keys.mechanism, folder, plugins)
            if mechanism.unit and metres_in(mechanism.unit) != metres_in(unit):
                raise InputError(f'its unit is "{mechanism.unit}", and the problem\'s is "{unit}"')
            if mechanism.ends(mechanism.drive)[0] != FRAME:
                raise InputError("its drive is the follower, which must turn or slide on the frame")
            assembly = Assembly.of(attrs.evolve(mechanism, unit=unit), plugins)
        if keys.cam_axis is not None and keys.cam_axis not in mechanism.links[FRAME]:
            cause = unknown("point of the frame", keys.cam_axis, mechanism.links[FRAME])
            raise InputError(cause, place="cam_axis")
        if keys.cam_axis in mechanism.links.get(mechanism.drive.link or "", ()):
            raise InputError("that is the follower's own pivot", place="cam_axis")
        output = _output(keys, mechanism)
        with located(place="dimensions"):
            searched = _read_dimensions(keys.dimensions, mechanism)
        start_lift = keys.start_lift / output.scale
        return cls(assembly, output, start_lift, keys.cam_axis, *searched)

    @property
    def mechanism(self) -> Mechanism:
        """The mechanism as it was given."""
        return self.assembly.mechanism

    @property
    def swings(self) -> bool:
        """Whether the drive turns."""
        return self.mechanism.drive.slide is None

    @cached_property
    def dimensioning(self) -> Dimensioning:
        """The mechanism's named dimensions."""
        return Dimensioning(self.mechanism)

    @cached_property
    def direction(self) -> int:
        """The sign of the output's velocity ratio: 1 if the drive increases as it rises."""
        ratio = self.output.derivatives(rates(self.assembly.at_start))[0].item()
        output_scale = 1 if self.output.kind == "angle" else self.mechanism.size
        drive_scale = 1 if self.swings else self.mechanism.size
        if not abs(ratio) * drive_scale / output_scale > _STILL:
            raise InputError(
                "its output stands still, or it is at a dead point, at the drive's start. "
                "Start the drive within the stroke.",
                place="linkage",
            )
        return 1 if ratio > 0 else -1

    def changes(self, values: Values) -> Floats:
        """Return each candidate's dimensions less the mechanism's own."""
        if not self.parameters:
            return np.zeros((1, self.effects.shape[1]))
        given = np.hstack([values[each.name] for each in self.parameters])
        return (given - self.own) @ self.effects

    def positions(self, values: Values, drive: Floats) -> Positions:
        """Place the candidates' links at drive values in radians or lengths."""
        return self.assembly.varied(self.dimensioning.varied(self.changes(values))).place(drive)

    def datum(self, dimensions: Dimensions) -> tuple[Complexes, Complexes | None]:
        """Return the follower's pivot and None, or a point of its guide and its direction."""
        mechanism = self.mechanism
        if mechanism.drive.slide is not None:
            line = dimensions.guides[mechanism.drive.slide]
            return line.point, self.direction * line.direction
        driven = mechanism.links[mechanism.drive.link or ""]
        pivot = next(point for point in mechanism.links[FRAME] if point in driven)
        return dimensions.points[FRAME, pivot], None

    def sizes(self, values: Values, turning: int) -> dict[str, Floats]:
        """Return the centre distance or the offset that follows from `cam_axis`, if given."""
        if self.cam_axis is None:
            return {}
        dimensions = self.dimensioning.varied(self.changes(values))
        point, rising = self.datum(dimensions)
        apart = point - dimensions.points[FRAME, self.cam_axis]
        if rising is None:
            return {"centre_distance": np.maximum(abs(apart), _STILL * self.mechanism.size)}
        return {"offset": -turning * (apart / rising).imag}


def _output(keys: LinkageKeys, mechanism: Mechanism) -> Output:
    """Read the output, which must move against the frame."""
    output = Output.of_lift(keys.link, keys.slide, keys.point, keys.along)
    [(key, name)] = output.to_data().items()
    known = {
        "slide": [name for name, slide in mechanism.slides.items() if slide.guide == FRAME],
        "link": [link for link in mechanism.links if link != FRAME],
        "point": [point for point in mechanism.owners if point not in mechanism.links[FRAME]],
    }
    if output.link == FRAME:
        raise InputError("the frame does not move", place=key)
    if name not in known[key]:
        what = "slide on the frame" if output.slide else f"moving {key}"
        raise InputError(unknown(what, name, known[key]), place=key)
    return output


def _read_dimensions(
    given: Mapping[str, object], mechanism: Mechanism
) -> tuple[tuple[Parameter, ...], Floats, Floats]:
    """Read `dimensions` into a `Linkage`'s `parameters`, `effects` and `own`."""
    dimensioning = Dimensioning(mechanism)
    names = [each.name for each in dimensioning.dimensions]
    for name in given:
        if name not in names:
            raise InputError(unknown("dimension", name, names))
    leaders = [name for name, value in given.items() if not isinstance(value, Mapping)]
    columns = [names.index(name) for name in leaders]
    effects = np.eye(len(names))[columns]
    for name in (name for name in given if name not in leaders):
        coupling = structure(given[name], _Coupling, name)
        if coupling.follows not in leaders:
            cause = "it must follow a dimension that has a value or a range here"
            raise InputError(f"{cause}: {quoted(leaders)}", place=name)
        effects[leaders.index(coupling.follows), names.index(name)] = coupling.ratio
    parameters = (Parameter.read(f"linkage {name}", given[name], name, -np.inf) for name in leaders)
    return tuple(parameters), effects, dimensioning.values[columns]
