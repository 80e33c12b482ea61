"""The cyclogram task."""

from importlib.resources import files

import attrs
import numpy as np

from mechwright.core import (
    Context,
    Design,
    InputError,
    NoDesignError,
    Plugins,
    Problem,
    Result,
    Sheet,
    structure,
)
from mechwright.plugins.cyclograms.diagram import Diagram
from mechwright.plugins.cyclograms.dynamics.motor import NoSteadyState, mean_speed
from mechwright.plugins.cyclograms.dynamics.network import RPM, Network
from mechwright.plugins.cyclograms.dynamics.reading import read_network
from mechwright.plugins.cyclograms.keys import Keys
from mechwright.plugins.cyclograms.listings import listings_of
from mechwright.plugins.cyclograms.notes import notes_of
from mechwright.plugins.cyclograms.programs import TOLERANCE
from mechwright.plugins.cyclograms.reports import sheet_of
from mechwright.plugins.cyclograms.rows import Timing
from mechwright.plugins.cyclograms.search import Search
from mechwright.plugins.cyclograms.sources import Sources
from mechwright.plugins.cyclograms.sweep import sweep
from mechwright.plugins.cyclograms.verification import TimingAnalysis

_SPARE = 1.002  # the mean speed changes a little with the timing


class CyclogramTask:
    """Checks a machine's timing diagram, runs its drive, and finds the smoothest timing."""

    def solve(self, problem: Problem, context: Context) -> Result:
        sources = Sources(problem, context)
        problem = sources.inlined()
        diagram, network = _read(problem, context.plugins)
        driver = diagram.keys.driver(context)
        _ = driver.objective, driver.solver  # checked even if there is nothing to search
        timings = _timings(diagram, network, context)
        analyses = [TimingAnalysis(diagram, network, timing) for timing in timings]
        designs, best = tuple(each.design() for each in analyses), analyses[0]
        listings = tuple(listings_of(best))
        if network and diagram.keys.sweep:
            listings += (sweep(best, network, diagram.keys.sweep, context.report, context.stopped),)
        notes = (*notes_of(best), *sources.notes)
        return Result(designs=designs, notes=notes, listings=listings, problem=problem)

    def template(self) -> str:
        return files("mechwright.plugins.cyclograms").joinpath("template.toml").read_text("utf-8")

    def describe(self, problem: Problem, design: Design, plugins: Plugins) -> Sheet:
        diagram, network = _read(problem, plugins)
        sheet = sheet_of(analysis := TimingAnalysis.of(diagram, network, design))
        pairs = ((design.metrics.get(name, np.nan), v) for name, v in analysis.metrics.items())
        if network and diagram.keys.sweep and not all(np.isclose(*p, 1e-4, 1e-4) for p in pairs):
            listings = (*sheet.listings, sweep(analysis, network, diagram.keys.sweep))
            return attrs.evolve(sheet, listings=listings)
        return sheet


def _read(problem: Problem, plugins: Plugins) -> tuple[Diagram, Network | None]:
    """Read a problem. With no `speed`, least times apply at that of the motor's curve."""
    keys = structure(problem.keys, Keys)
    if not (keys.mechanisms or keys.dynamics):
        raise InputError("give the machine's [mechanisms], its [dynamics], or both")
    diagram = Diagram.read(keys, plugins)
    network = read_network(keys.dynamics, diagram, plugins) if keys.dynamics else None
    _check_aims(keys, diagram, network)
    if network and network.keys.motor and diagram.timed and not diagram.angles.speed:
        speed = mean_speed(network.machine(diagram.feasible), 0.0)
        if not isinstance(speed, NoSteadyState) and speed and keys.maximize != "speed":
            return _read(problem.replace(speed=float(f"{speed / RPM * _SPARE:.4g}")), plugins)
    return diagram, network


def _check_aims(keys: Keys, diagram: Diagram, network: Network | None) -> None:
    """Refuse a `minimize`, `maximize`, motor or sweep that lacks what it needs."""
    motor = keys.dynamics and keys.dynamics.motor
    if keys.maximize and keys.minimize:
        raise InputError('give "minimize" or "maximize", but not both')
    if keys.maximize == "longest" and not keys.longest:
        raise InputError('list the phases to lengthen in "longest"', place="maximize")
    if keys.maximize == "speed" and not diagram.timed:
        raise InputError('give some phases a "least_time", or a tie a time', place="maximize")
    if motor and not (motor.curve or keys.speed or keys.maximize == "speed"):
        cause = 'give its "curve", or the main shaft\'s "speed" at the top of the file'
        raise InputError(cause, place="dynamics.motor")
    for key in ("minimize", "sweep"):
        if getattr(keys, key) and not motor:
            raise InputError('it needs [dynamics] with a "motor"', place=key)
    if keys.sweep and not 0 < keys.sweep.speed[0] < keys.sweep.speed[1]:
        raise InputError("give a range that rises from above 0", place="sweep.speed")
    if keys.minimize and network:
        kinds = set(map(network.swings, network.watched))
        if not kinds or (len(kinds) > 1 and keys.minimize == "peak_acceleration"):
            alike = " that all swing, or all slide" if kinds else ""
            raise InputError(f"it needs outputs to watch{alike}", place="minimize")


def _timings(diagram: Diagram, network: Network | None, context: Context) -> list[Timing]:
    """Return the timings to report, best first."""
    keys, timing = diagram.keys, diagram.feasible
    if keys.maximize == "speed" and diagram.angles.speed < TOLERANCE:
        raise NoDesignError("the limits in angle leave no room for the least times at any speed")
    if keys.maximize == "longest" and diagram.longest:
        angles = diagram.nearest(diagram.angles.at(diagram.longest))
        assert angles is not None
        return [Timing(angles, timing.levels)]
    if not (keys.minimize and network):
        return [timing]
    if found := Search(network, keys.minimize, context).timings():
        return found
    steady = TimingAnalysis(diagram, network, timing).steady
    if isinstance(steady, NoSteadyState):
        raise steady.error()
    raise NoDesignError("no timing was found with which the machine settles. Check the dampers.")
