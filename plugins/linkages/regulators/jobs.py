"""What a worker does for one layout. Jobs and their outcomes are plain data."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from mechwright.core import Context, Floats, InputError, Problem
from mechwright.engine import oversteps, solver_of
from mechwright.plugins.linkages.proof import Check
from mechwright.plugins.linkages.ranking import distinct, judged, objectives
from mechwright.plugins.linkages.regulators.assignment import Assignment
from mechwright.plugins.linkages.regulators.batch import Batch
from mechwright.plugins.linkages.regulators.building import build
from mechwright.plugins.linkages.regulators.layouts import Layout
from mechwright.plugins.linkages.regulators.machine import Machine
from mechwright.plugins.linkages.regulators.proof import Proof, prove, stretch_of
from mechwright.plugins.linkages.regulators.rig import Rig
from mechwright.plugins.linkages.scouting import descended, leaders, raced
from mechwright.plugins.linkages.search import search
from mechwright.plugins.linkages.special import summed

_KEPT = 8
_SEEDS = 10
_RETRIES = 3
_SMALL = 1e-3
_NEAR = -0.1  # the room of a limit that a little more spare is likely to mend


def seed(job: Mapping[str, Any], context: Context) -> list[list[float]]:
    """Fixed linkages for the goal's first knot alone."""
    assignment, layout = _read(job, context)
    fitting = assignment.fitting(layout.arrangement)
    keys = attrs.evolve(
        assignment.keys, minimize="squares", designs=1, objective="deviation", objective_options={}
    )
    if assignment.goal.ordered:  # its first knot only sketches the goal, so a short search will do
        keys = attrs.evolve(keys, solver="least-squares", solver_options={"rounds": 1})
    return search(fitting, keys, context).x[:_SEEDS].tolist()  # type: ignore[no-any-return]


def scout(job: Mapping[str, Any], context: Context) -> dict[str, Any]:
    """Short descents from the best `samples`: fresh, on `seeds` and by clouds; and from `x`."""
    assignment, layout = _read(job, context)
    rig, keys, rng = assignment.rig(layout), assignment.keys, context.rng
    study, samples, starts = rig.study("squares"), job["samples"], job["starts"]
    objective, judge = objectives(study, keys, context.plugins)
    landscape, space = judge.landscape(study), rig.space

    pools, earlier = [], np.array(job["x"]).reshape(-1, len(space.variables))
    if len(earlier):  # a basin's neighbours are better guesses than most
        near = earlier[(len(earlier) * rng.random(-(-starts // 4))).astype(int)]
        sizes = rng.uniform(0.03, 0.4, (len(near), 1))
        near[:, space.free] += sizes * rng.normal(size=(len(near), len(space.free)))
        pools.append(np.clip(near, *space.bounds))
    if objective is judge:
        pools.append(space.from_unit(rng.random((samples, len(space.axes)))))
        if job["seeds"]:
            seeds = np.array(job["seeds"])
            picks = (len(seeds) * rng.random(samples) ** 2).astype(int)
            further = rig.further.from_unit(rng.random((samples, len(rig.further.axes))))
            pools.append(rig.started(seeds[picks], further))
    if objective is not judge or summed.suits(rig):
        own = summed.landscape(study) if objective is judge else objective.landscape(study)
        x = own.space.from_unit(rng.random((samples, len(own.space.axes))))
        x = descended(own, leaders(own, x, starts)[0], "least-squares", 25, context)
        pools.append(own.candidates(x))
    pools = [pool[rig.senses(pool) == k] for pool in pools for k in np.unique(rig.senses(pool))]
    x = np.concatenate([leaders(landscape, pool, -(-starts // len(pools)))[0] for pool in pools])
    earlier = earlier[: len(earlier) * job["goes_on"]]
    if job["steered"]:
        solver = solver_of(keys.solver, keys.solver_options, context.plugins)
        own = objective.landscape(study)
        earlier = np.vstack([own.candidates(solver.minimize(own, None, context).x), earlier])
    x = raced(landscape, x, earlier, job, context, rejoin=False)
    x, merits = leaders(landscape, x, _KEPT)
    return {"x": x.tolist(), "merits": merits.tolist()}


def finish(job: Mapping[str, Any], context: Context) -> list[dict[str, Any]]:
    """The scouts' `x`, polished on the fine rig and proved: each design, with its faults."""
    assignment, layout = _read(job, context)
    coarse, found = assignment.rig(layout), []
    rig, x = attrs.evolve(coarse, fine=True), np.array(job["x"])
    x = _polished(rig, coarse.refined(x), assignment, context, {"least-squares": 15, "minimax": 60})
    for candidate in x[distinct(rig.fitting, x[:, : rig.edges[0]], len(x))]:
        with suppress(InputError):  # one that is far past the limits may not even be assembled
            proof = _mended(rig, candidate, assignment, context)
            found.append({"design": proof.design.to_data(), "faults": proof.faults})
    return found


def _mended(rig: Rig, x: Floats, assignment: Assignment, context: Context) -> Proof:
    """A candidate's proof. It is polished again if it slips between the search's samples."""
    for attempt in range(_RETRIES + 1):
        batch = Batch(rig, x[None])
        built = build(batch)
        mechanism, runs = built.mechanism, rig.goal.runs(batch, built)
        if not rig.fitting.limits.full_rotation:
            used = [mechanism.drive.start, *stretch_of(runs, rig.fitting.limits)]
            rocks = attrs.evolve(mechanism.drive, range=(min(used), max(used)))
            mechanism = attrs.evolve(mechanism, drive=rocks)
        machine = Machine.of(mechanism, context.plugins)
        proof = prove(machine, rig.regulators, runs, rig.goal, rig.fitting.limits)
        room = min((f.room for f in proof.faults if f.limit != "max_error"), default=0)
        if not _NEAR < room < 0 or attempt == _RETRIES:
            break
        rig = attrs.evolve(rig, spare=2 * rig.spare - 1.3 * room + 1e-7)
        # Minimax steps are scaled by the error, so they cannot move a design that has none.
        solvers = {"least-squares": 25} if proof.verdict.error < _SMALL else {}
        x = _polished(rig, x[None], assignment, context, solvers | {"minimax": 15})[0]
    keys, study = assignment.keys, rig.study(assignment.keys.minimize)
    if oversteps(study, judged(study, keys, context.plugins), x[None]).any():
        finding = f'a constraint of the objective "{keys.objective}" is broken'
        return proof._replace(faults=(*proof.faults, Check("objective", -1, finding)))
    return proof


def _polished(
    rig: Rig, x: Floats, assignment: Assignment, context: Context, solvers: Mapping[str, int]
) -> Floats:
    """The candidates after so many iterations of each of the solvers."""
    landscape = judged(rig.study(assignment.keys.minimize), assignment.keys, context.plugins)
    for name, iterations in solvers.items():
        x = descended(landscape, x, name, iterations, context)
    return x


def _read(job: Mapping[str, Any], context: Context) -> tuple[Assignment, Layout]:
    problem = Problem.from_data(job["problem"])
    return Assignment.of(problem.task, problem, context.plugins), Layout.from_data(job["layout"])
