"""The reading and validation of the `[dynamics]` table."""

from collections.abc import Collection

import numpy as np

from mechwright.core import Floats, InputError, Plugins
from mechwright.engine import FRAME, located, quoted, unknown
from mechwright.plugins.cyclograms.diagram import Diagram
from mechwright.plugins.cyclograms.dynamics.curves import TURN, Step
from mechwright.plugins.cyclograms.dynamics.network import Network, alike, ratio_of
from mechwright.plugins.cyclograms.dynamics.outputs import DEGREE, DrivenMechanism
from mechwright.plugins.cyclograms.keys import MAX_PARTS, DynamicsKeys, LoadKeys, SpringKeys
from mechwright.plugins.cyclograms.rows import Row

_MOST_TURNS = 24


def read_network(keys: DynamicsKeys, diagram: Diagram, plugins: Plugins) -> Network:
    """Read the drive train of a problem that names no other file."""
    step, outputs = Step(keys.smoothing * DEGREE, keys.smoothing_power), {}
    with located(place="dynamics"):
        _check_bodies(keys)
        for name, given in keys.outputs.items():
            with located(place=f"outputs.{name}"):
                _check_name("inertia", given.on, keys.inertias, "on")
                outputs[name] = DrivenMechanism.read(given, diagram, step, plugins)
        if sum(len(output.parts) for output in outputs.values()) > 3 * MAX_PARTS:
            raise InputError(f"its linkages may have {MAX_PARTS} masses and loads in all")
        _check(network := Network(keys, diagram, outputs, step))
    return network


def _check(network: Network) -> None:
    keys = network.keys
    _check_name("inertia", keys.shaft, keys.inertias, "shaft")
    _check_name("inertia", keys.motor.on if keys.motor else None, keys.inertias, "motor.on")
    for name, spring in keys.springs.items():
        with located(place=f"springs.{name}"):
            _check_spring(network, spring)
    _check_shafts(network)
    for name in keys.watch or ():
        _check_name("output or follower", name, network.driven, "watch")
    for name, load in keys.loads.items():
        with located(place=f"loads.{name}"):
            _check_load(network, load)
    if keys.motor and keys.motor.curve:
        with located(place="motor.curve"):
            _check_rows(np.array(keys.motor.curve), "speeds", strictly=True)
            if network.rates[keys.motor.on] < 0:
                raise InputError("a ratio turns the motor backwards: make them all positive")


def _check_spring(network: Network, spring: SpringKeys) -> None:
    for end in spring.between:
        _check_name("inertia, mass or output", end, [*network.names, FRAME], "between")
    if spring.between[0] == spring.between[1]:
        raise InputError("its two ends must differ", place="between")
    if not (spring.stiffness or spring.damping):
        raise InputError('give its "stiffness", its "damping" or both')
    if abs(ratio_of(spring)) < 1e-9:
        raise InputError("it cannot be 0", place="ratio")
    kinds = {network.swings(end) for end in spring.between if end != FRAME}
    if len(kinds) > 1 and spring.ratio is None:
        raise InputError('one end swings and one slides, so give a "ratio", in m and radians')


def _check_shafts(network: Network) -> None:
    """Refuse loose bodies, springs that would wind up, and outputs on unsuitable shafts."""
    keys, rates, main = network.keys, network.rates, f'the main shaft, "{network.shaft}"'
    turned = {each.on for each in (*keys.outputs.values(), keys.motor) if each}
    stray = turned - network.shafts.keys()
    loose = [name for name in network.names[: network.size] if name in stray or name not in rates]
    if loose:
        cause = f"{quoted(loose)} {'is' if len(loose) == 1 else 'are'} loose"
        raise InputError(f'{cause}: no springs with a "stiffness" lead there from {main}')
    for name, spring in keys.springs.items():
        first, second = (rates[end] for end in spring.between)
        if spring.stiffness and not alike(first * ratio_of(spring), second):
            raise InputError(
                f"it would wind up: in a turn of {main}, its ends make {first:.6g} and "
                f'{second:.6g} turns. Check each "ratio", or make it a damper alone.',
                place=f"springs.{name}",
            )
    for name, output in network.outputs.items():
        rate, row = rates[output.keys.on], isinstance(output.source, Row)
        if rate != 1 if row else (rate % 1 or abs(rate) > _MOST_TURNS):
            need = "one" if row else f"a whole number, up to {_MOST_TURNS}"
            raise InputError(
                f'"{output.keys.on}" makes {rate:.6g} turns in one of {main}, and this output '
                f'needs {need}. Check each "ratio", or name another "shaft".',
                place=f"outputs.{name}.on",
            )


def _check_load(network: Network, load: LoadKeys) -> None:
    _check_name("inertia, mass or output", load.on, network.names, "on")
    own, other = ("torque", "force") if network.swings(load.on) else ("force", "torque")
    if getattr(load, own) is None or getattr(load, other) is not None:
        way = "turns" if network.swings(load.on) else "slides"
        raise InputError(f'"{load.on}" {way}, so give a "{own}" and no "{other}"')
    if load.during is not None:
        with located(place="during"):
            network.diagram.names.of_row(load.during)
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
            if network.rates[load.on]:
                raise InputError(f'"{load.on}" turns right round, so give a "profile"')


def _check_name(what: str, name: str | None, known: Collection[str], place: str) -> None:
    if name is not None and name not in known:
        raise InputError(unknown(what, name, known), place=place)


def _check_rows(rows: Floats, what: str, *, strictly: bool) -> None:
    steps = np.diff(rows[:, 0])
    if steps.sum() < 1e-6 or (steps < 1e-9 if strictly else steps < 0).any():
        order = "rise" if strictly else "do not fall"
        raise InputError(f"give two rows or more, whose {what} {order}")


def _check_bodies(keys: DynamicsKeys) -> None:
    taken = {FRAME}
    for table in ("inertias", "masses", "outputs"):
        for name, value in getattr(keys, table).items():
            if name in taken:
                raise InputError("this name is taken", place=f"{table}.{name}")
            if table != "outputs" and not value >= 1e-12:
                raise InputError(f"it must be above 0, not {value:g}", place=f"{table}.{name}")
            taken.add(name)
