"""The cam task."""

import logging
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import attrs
import numpy as np

from mechwright.core import (
    Context,
    Design,
    InputError,
    NoDesignError,
    Plan,
    Plugins,
    Problem,
    Result,
    Sheet,
)
from mechwright.engine import why_none
from mechwright.plugins.cams.cam import Cam
from mechwright.plugins.cams.cutting import plan_of
from mechwright.plugins.cams.designs import design_of, verify_saved
from mechwright.plugins.cams.keys import LimitKeys
from mechwright.plugins.cams.limits import check_keys
from mechwright.plugins.cams.reports import sheet_of
from mechwright.plugins.cams.row import CyclogramRow
from mechwright.plugins.cams.search import Search
from mechwright.plugins.cams.sweep import Sweep
from mechwright.plugins.cams.verification import CamAnalysis


class CamTask:
    """Finds the disc cam of least stress, wear or phase angle, or analyzes a given one."""

    def solve(self, problem: Problem, context: Context) -> Result:
        row = CyclogramRow.read(problem, context.plugins)
        problem = row.problem if row else problem
        cam = _read(problem, context)
        problem = problem.replace(**_inline(problem, cam))
        taken = (row.check(cam),) if row else ()
        sweep = Sweep.read(problem, cam, lambda each: _read(each, context))
        designs = _designs(cam, context)
        notes = (*taken, *_notes(cam, designs[0]))
        if not sweep:
            return Result(designs=designs, notes=notes, problem=problem)
        listing, missed = sweep.run(lambda each: _designs(each, context)[0], context)
        return Result(designs=designs, notes=notes + missed, listings=(listing,), problem=problem)

    def template(self) -> str:
        return files("mechwright.plugins.cams").joinpath("template.toml").read_text("utf-8")

    def describe(self, problem: Problem, design: Design, plugins: Plugins) -> Sheet:
        return sheet_of(_verified(problem, design, plugins), design, plugins)

    def plan(
        self,
        problem: Problem,
        design: Design,
        chord_error: float | None,
        cutter: float | None,
        plugins: Plugins,
    ) -> Plan:
        analysis = _verified(problem, design, plugins)
        for fault in analysis.faults.values():
            logging.getLogger("mechwright").warning("In this design, %s.", fault)
        return plan_of(analysis, chord_error, cutter)


def _read(problem: Problem, context: Context) -> Cam:
    """Read a problem to solve. Its plugins are checked even if there is nothing to search."""
    cam = Cam.read(problem, context.plugins)
    check_keys(cam)
    if cam.keys.solver_options and not cam.keys.solver:
        raise InputError('name the "solver" that these are for', place="solver_options")
    driver = cam.keys.driver(context)
    _ = driver.objective, driver.solver
    moves = [phase.angle.free for phase in cam.timing.phases if phase.move]
    if cam.keys.minimize == "phase_angle" and not any(moves):
        cause = "give a phase that moves a range for its angle, as in: angle = [40, 90]"
        raise InputError(cause, place="minimize")
    return cam


def _inline(problem: Problem, cam: Cam) -> dict[str, Any]:
    """Return the keys that name files, with the content in place of each name."""
    keys, found = problem.keys, dict[str, Any]()
    if table := cam.loads.table:
        column = "torque" if cam.loads.turns else "force"
        columns = {table.against: table.at.tolist(), column: table.load.tolist()}
        found["load"] = {**keys["load"], "table": columns}
    if cam.linkage:
        found["linkage"] = {**keys["linkage"], "mechanism": cam.linkage.mechanism.to_data()}
    return found


def _designs(cam: Cam, context: Context) -> tuple[Design, ...]:
    """Return the best designs that pass verification."""
    if not any(each.free for each in cam.parameters):
        analysis = CamAnalysis.of(cam)
        if analysis.faults:
            limited = analysis.faults.keys() <= attrs.fields_dict(LimitKeys).keys()
            advice = " Leave a limit out to see the cam as it is." if limited else ""
            raise NoDesignError(f"{'; '.join(analysis.faults.values())}.{advice}")
        return (design_of(analysis),)
    designs, failed = list[Design](), list[CamAnalysis]()
    for analysis in Search(cam, attrs.evolve(context, wanted=cam.keys.designs)).analyses():
        if analysis.faults:
            failed.append(analysis)
        else:
            designs.append(design_of(analysis))
        if len(designs) == cam.keys.designs or len(failed) > cam.keys.designs:
            break
    if not designs:
        cause = why_none([failed[0].verification], "cam")
        raise NoDesignError(f"{cause} Or widen a range.")
    if cam.keys.driver(context).objective.ranks_by_error():
        designs.sort(key=lambda design: design.metrics[cam.keys.minimize])
    return tuple(designs)


def _verified(problem: Problem, design: Design, plugins: Plugins) -> CamAnalysis:
    """Verify a saved design, and refuse it if an edit has left no working cam."""
    analysis = verify_saved(problem, design, plugins)
    if analysis.fatal:
        raise InputError("; ".join(analysis.faults.values()) + ".", place="designs")
    return analysis


def _notes(cam: Cam, best: Design) -> Iterator[str]:
    if cam.loads.assumed:
        unit = "N·m" if cam.loads.turns else "N"
        yield f"No load is given, so forces and stresses are for a constant 1 {unit}."
    elif cam.linkage and cam.linkage.mechanism.masses and not cam.loads.omega:
        yield 'No "speed" is given in [load], so the linkage\'s inertia is left out.'
    if "lift-off" in best.binding:
        yield 'The follower all but lifts off. Limit "least_force" or "inertia_share" for a margin.'
    if "undercut" in best.binding:
        yield 'The cam is all but undercut. Limit "curvature_radius" to round its sharpest place.'
    follower = best.details["follower"]
    if follower.get("centre_distance", np.inf) <= follower["outer_radius"]:
        yield 'The cam sweeps over the arm\'s pivot. Limit "pivot_clearance" to keep it clear.'
    if cam.keys.contact and np.min(cam.keys.contact.modulus) < 500:
        yield 'A "modulus" is in MPa, and this one is very low: steel has 210000.'
