"""The loads on the follower: inertia, weight, working load and spring.

An effort is a generalized force: a force in newtons, or a moment in newtons times the unit of
length. It is positive when it presses the follower to the cam.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from mechwright.core import Floats, InputError, Plugins, structure
from mechwright.engine import located, metres_in, table_file, unknown
from mechwright.plugins.cams.keys import ElasticKeys, Keys
from mechwright.plugins.cams.linkage import Linkage
from mechwright.plugins.cams.parameters import Parameter, Values
from mechwright.plugins.cams.phases import MotionProgram
from mechwright.plugins.cams.transfer import Transfer
from mechwright.plugins.cams.vibration import transmitted

SPRING_RATE = "sized spring"
"""The name of the search variable for the rate of a spring that is sized from its margin."""

MAX_ROWS = 20_000
MAX_CYCLES = 1000

_SEATED = 1e-7  # the share of the stroke below which the lift is only rounding
_INSIDE = 1e-10  # radians
_ROTARY, _LINEAR = ("inertia", "torque"), ("mass", "force")


class LoadTable(NamedTuple):
    """A load at the output, in the file's units, against the cam's `angle` or the `lift`."""

    against: str
    at: Floats
    load: Floats

    def of(self, program: MotionProgram, turns: bool) -> Floats:
        """Interpolate the load. By angle it repeats each turn; by lift it keeps its end values."""
        if self.against == "lift":
            lift = np.degrees(program.lift) if turns else program.lift
            return np.asarray(np.interp(lift, self.at, self.load))
        # Where the load jumps between two phases, each phase takes the value on its own side.
        inward = np.select([program.share == 0, program.share == 1], [_INSIDE, -_INSIDE])
        angle = self.at[0] + (np.degrees(program.angle + inward) - self.at[0]) % 360
        at, load = np.append(self.at, self.at[0] + 360), np.append(self.load, self.load[0])
        return np.asarray(np.interp(angle, at, load))


class Efforts(NamedTuple):
    """The efforts at the follower, at each sample.

    Attributes:
        inertial: The part of `total` that is due to inertia.
        closing: The part that is due to the weight and the spring.
        needed_rate: The spring rate that would just balance inertia.
        rate, preload: The spring's constants.
        rigid: The total for a rigid follower.
        deflection: The lag of an elastic follower.
    """

    total: Floats
    inertial: Floats
    closing: Floats
    needed_rate: Floats
    rate: Floats
    preload: Floats
    rigid: Floats
    deflection: Floats | None


@attrs.frozen(kw_only=True)
class Loads:
    """The loads of a cam problem.

    Attributes:
        metres: The length of the file's unit.
        turns: Whether the output turns.
        swings: Whether the follower turns.
        omega: The cam's speed in radians a second, or 0 if none is given.
        steady: The constant working load.
        assumed: Whether no load is given, so that a unit load is assumed.
    """

    metres: float
    turns: bool
    swings: bool
    omega: float
    inertia: float
    steady: float
    weight: float
    table: LoadTable | None
    margin: float | None
    parameters: tuple[Parameter, ...]
    closure: str
    elastic: ElasticKeys | None
    assumed: bool

    @classmethod
    def read(
        cls, keys: Keys, swings: bool, linkage: Linkage | None, folder: Path, plugins: Plugins
    ) -> Self:
        """Read the `[load]` and `[elastic]` tables. A file is looked for in `folder`."""
        load, metres = keys.load, metres_in(keys.unit)
        turns = linkage.output.kind == "angle" if linkage else swings
        own, other = (_ROTARY, _LINEAR) if turns else (_LINEAR, _ROTARY)
        for wrong, right in zip(other, own, strict=True):
            if getattr(load, wrong) is not None:
                cause = f'the output {"turns" if turns else "slides"}, so give its "{right}"'
                raise InputError(cause, place=f"load.{wrong}")
        inertia, steady = (getattr(load, key) or 0.0 for key in own)
        masses = linkage.mechanism.masses.values() if linkage else ()
        massive = bool(inertia) or any(each.mass or each.inertia for each in masses)
        if inertia and load.speed is None:
            cause = f'"{own[0]}" needs the cam\'s "speed", in turns a minute'
            raise InputError(cause, place="load")
        for place, given in (("load.spring_margin", load.spring_margin), ("elastic", keys.elastic)):
            if given is not None and not (massive and load.speed):
                cause = f'it needs the load\'s "{own[0]}" and the cam\'s "speed"'
                raise InputError(cause, place=place)
        if keys.elastic and keys.elastic.frequency * 60 > MAX_CYCLES * (load.speed or 0):
            cause = f"at over {MAX_CYCLES} cycles a turn the follower is as good as rigid"
            raise InputError(f"{cause}: leave this table out", place="elastic.frequency")
        if keys.elastic and keys.elastic.frequency * 60 < (load.speed or 0):
            cause = "it is in Hz, and must allow at least one cycle in a turn of the cam"
            raise InputError(cause, place="elastic.frequency")
        spring = tuple(
            Parameter.read(name, given, f"load.{name}", 0)
            for name in ("spring_rate", "spring_preload")
            if (given := getattr(load, name)) is not None
        )
        table = None
        if load.table is not None:
            with located(place="load.table"):
                table = _table(load.table, own[1], keys.unit, folder, plugins)
        linked = linkage and (linkage.mechanism.loads or (massive and linkage.mechanism.gravity))
        assumed = not any([steady, load.weight, table, spring, linked, massive and load.speed])
        return cls(
            metres=metres,
            turns=turns,
            swings=swings,
            omega=(load.speed or 0) * np.pi / 30,
            inertia=inertia / metres if turns else inertia * metres,
            steady=1.0 if assumed else steady,
            weight=load.weight,
            table=table,
            margin=load.spring_margin,
            parameters=spring,
            closure=_closure(keys, bool(spring)),
            elastic=keys.elastic,
            assumed=assumed,
        )

    @property
    def cycles(self) -> float:
        """The number of an elastic follower's free vibrations in one turn."""
        return 2 * np.pi * self.elastic.frequency / self.omega if self.elastic else 0.0

    @property
    def spring_units(self) -> tuple[float, float]:
        """The factors from the file's spring rate and preload to those of `Efforts`."""
        return (180 / np.pi / self.metres, 1 / self.metres) if self.swings else (1.0, 1.0)

    def efforts(self, values: Values, program: MotionProgram, transfer: Transfer) -> Efforts:
        """Reduce all loads to the follower.

        A spring that is sized by its margin gives (margin × stroke + lift) times the rate needed.
        """
        motion, newtons = transfer.motion, 1 / self.metres if self.turns else 1.0
        inertial = self.omega**2 * (
            self.inertia * program.acceleration * transfer.ratio
            + transfer.inertia * motion.acceleration
            + transfer.centripetal * motion.speed**2
        )
        weight = self.weight * newtons * transfer.ratio + transfer.weight
        working = self.steady + (self.table.of(program, self.turns) if self.table else 0.0)
        train = inertial + weight + working * newtons * transfer.ratio + transfer.load

        lifted = motion.lift > _SEATED * motion.stroke
        needed_rate = np.where(lifted, -inertial / np.where(lifted, motion.lift, 1), -np.inf)
        if self.margin is None:
            none, units = np.zeros((1, 1)), self.spring_units
            rate = values.get("spring_rate", none) * units[0]
            preload = values.get("spring_preload", none) * units[1]
        else:
            rate = values.get(SPRING_RATE, needed_rate.max(axis=1, keepdims=True, initial=0))
            preload = self.margin * motion.stroke * rate
        spring = preload + rate * motion.lift

        rigid, deflection = train + spring, None
        if self.elastic:
            train, strain = transmitted(program.angle, train, self.cycles, self.elastic.damping)
            inertia = self.inertia * np.square(transfer.ratio) + transfer.inertia
            deflection = strain * transfer.ratio / (inertia * (self.cycles * self.omega) ** 2)
        total, closing = train + spring, weight + spring
        return Efforts(total, inertial, closing, needed_rate, rate, preload, rigid, deflection)


def _closure(keys: Keys, sprung: bool) -> str:
    """Return what keeps the follower in contact: "spring", "weight" or "groove"."""
    sized, closure = keys.load.spring_margin is not None, keys.follower.closure
    if sized and sprung:
        cause = 'give "spring_margin", or else "spring_rate" and "spring_preload"'
        raise InputError(cause, place="load")
    if closure and (closure == "spring") != (sized or sprung):
        names = '"spring_margin", "spring_rate" or "spring_preload"'
        verb = "needs a" if closure == "spring" else "takes no"
        raise InputError(f'with "{closure}", [load] {verb} {names}', place="follower.closure")
    return closure or ("spring" if sized or sprung else "weight")


def _table(given: Any, column: str, unit: str, folder: Path, plugins: Plugins) -> LoadTable:
    """Read a load table from a file or from inline columns."""
    if isinstance(given, str | Path) or (isinstance(given, Mapping) and "file" in given):
        known = {"angle": "angle", "lift": "angle" if column == "torque" else "length"}
        with table_file(given, known | {column: column}, unit, folder, plugins) as found:
            return _table(found, column, unit, folder, plugins)
    given = structure(given, Mapping[str, Any])  # type: ignore[type-abstract]
    for name in given:
        if name not in ("angle", "lift", column):
            raise InputError(unknown("column", name, ("angle", "lift", column)))
    if column not in given or len(given) != 2:
        raise InputError(f'it needs two columns: "{column}", and "angle" or "lift"')
    against = "angle" if "angle" in given else "lift"
    at, load = (np.array(structure(given[k], tuple[float, ...], k)) for k in (against, column))
    if not 2 <= len(at) == len(load) <= MAX_ROWS:
        raise InputError(f"its columns need one length, from 2 to {MAX_ROWS} rows")
    if (falls := np.diff(at) < 0).any():
        raise InputError(f"it falls at row {falls.argmax() + 2}, and must not", place=against)
    if against == "angle" and at[-1] - at[0] > 360:
        raise InputError("it may span one turn at most, and then repeats", place=against)
    return LoadTable(against, at, load)
