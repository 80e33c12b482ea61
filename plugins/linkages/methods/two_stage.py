"""The two-stage method: starts for Stephenson 1 and Watt 1 six-bar path generators.

The path must be timed. stage_one.py fits an open chain to it, and stage_two.py closes that chain
into six-bars (docs/methods.md). The other starts of a six-bar, and all those of a Stephenson 2 or
3, come from starting_shapes.py.
"""

import attrs
import numpy as np
from attrs.validators import ge, gt, le, optional

from mechwright.core import (
    Context,
    Findings,
    Floats,
    InputError,
    Mark,
    NoDesignError,
    Objective,
    Progress,
    ScanMap,
    Solver,
    Study,
)
from mechwright.engine import heading, unknown
from mechwright.plugins.linkages.methods.scans import Grid, ScanAxis
from mechwright.plugins.linkages.methods.stage_one import OpenChain, Scan, StageOne
from mechwright.plugins.linkages.methods.stage_two import ASSEMBLY, BASE_SIZE, SixBars, StageTwo
from mechwright.plugins.linkages.parameterization import LinkageStudy, Parameterization, model_of

_CHAINS = 4  # minima of stage one that an unattended run goes on from
_GRID = Grid(ScanAxis.turn("Start angle of A-B", 40), ScanAxis.turn("Direction of A-E", 40))
_LEADERS = 24  # searched bases that are refined
_MARKED = 12
_CHILDREN = 12
_STEPS = (0.05, 0.025, 0.012, 0.006)  # of the unit cube


def _suits(model: Parameterization) -> bool:
    """Return whether the method can take a problem."""
    timed = model.generator.placed and model.generator.target.angles is not None
    return timed and model.topology.name in ("stephenson-1", "watt-1")


@attrs.frozen(kw_only=True)
class TwoStage:
    """Fits the crank and the tracer's link, and then a base four-bar and a tie that guide it.

    `stages = 1` stops after the first stage, and `minimum` picks one of its minima by number.
    Minima that stretch by more than `max_stretch` are left out. Unless `[limits.lengths]` assigns
    the base four-bar, `bases` random ones are tried for each minimum. `mark` repeats the search,
    and keeps only the six-bar of one label on a map of stage two, such as "2.3".
    """

    stages: int = attrs.field(default=2, validator=[ge(1), le(2)])
    minimum: int | None = attrs.field(default=None, validator=optional(ge(1)))
    scan: Scan = "start-length"
    max_stretch: float | None = attrs.field(default=None, validator=optional(gt(0)))
    bases: int = attrs.field(default=3000, validator=[ge(1), le(10**6)])
    mark: str | None = None

    def search(
        self, study: Study, objective: Objective, solver: Solver, context: Context
    ) -> Findings:
        model = model_of(study)
        if not _suits(model):
            raise InputError(
                'it needs the structure "stephenson-1" or "watt-1", and a target of points with '
                'an "angle" column',
                place="method",
            )
        context.report(Progress("Stage one", 0.0))
        first = StageOne(model, self.scan, study.norm)
        chains, maps = first.run(self.max_stretch or np.inf, context)
        context.report(Progress("Stage one", 1.0))
        picked, marked = self._picked(chains), dict[str, Floats]()
        found: list[Floats] = [np.empty((0, len(study.space.variables)))]
        reached, landscape = np.inf, objective.landscape(study)
        for k, (number, chain) in enumerate(picked):
            if k and (context.stopped() or chain.stretch > reached):  # stretch bounds the error
                break
            context.report(Progress("Stage two", k / len(picked)))
            x, scan, own = self._stage_two(StageTwo(model, chain, landscape), number, context)
            marked |= {mark.label: row[None] for mark, row in zip(scan.marks, own, strict=True)}
            found.append(x)
            maps.append(scan)
            reached = min(
                [reached, *(2 * m.value / model.generator.target.size for m in scan.marks)]
            )
        if picked:
            context.report(Progress("Stage two", 1.0))
        advice = 'Go on from one of these with "minimum = N" in place of "stages = 1".'
        # Interleave the chains' candidates. A better chain promises more, so it gets more places.
        places = np.concatenate([k * (np.arange(len(x)) + 0.5) for k, x in enumerate(found)])
        x = np.concatenate(found)[np.argsort(places, kind="stable")]
        if self.mark and self.mark not in marked and not context.stopped():
            raise InputError(unknown("mark", self.mark, marked), place="method_options.mark")
        return Findings(
            marked.get(self.mark or "", x),
            (first.listing(chains),),
            tuple(
                attrs.evolve(scan, marks=tuple(map(self._with_keys, scan.marks))) for scan in maps
            ),
            () if picked else (advice,),
        )

    def rank(self, study: Study, objective: Objective) -> int | None:
        same_variables = objective.landscape(study).space is study.space
        suited = isinstance(study, LinkageStudy) and _suits(study.model)
        return 1 if suited and same_variables else None

    def _with_keys(self, mark: Mark) -> Mark:
        """Give a map's mark the problem keys that continue the search from it."""
        step = (
            {"mark": mark.label}
            if "." in mark.label
            else {"minimum": int(mark.label), "mark": None}
        )
        options = attrs.asdict(self) | step | {"stages": 2}
        usual = attrs.asdict(TwoStage())
        given = {key: value for key, value in options.items() if value != usual[key]}
        return attrs.evolve(mark, keys={"method": "two-stage", "method_options": given})

    def _picked(self, chains: list[OpenChain]) -> list[tuple[int, OpenChain]]:
        if not chains:
            raise NoDesignError(
                f"no open chain A-C-P stretches by less than {self.max_stretch:g}. "
                "What binds: max_stretch."
            )
        if self.minimum and self.minimum > len(chains):
            cause = f"stage one found {len(chains)} minima, so there is no number {self.minimum}"
            raise InputError(cause, place="method_options.minimum")
        numbered = list(enumerate(chains, 1))
        if self.stages == 1:
            return []
        return [numbered[self.minimum - 1]] if self.minimum else numbered[:_CHAINS]

    def _stage_two(
        self, stage: StageTwo, number: int, context: Context
    ) -> tuple[Floats, ScanMap, Floats]:
        """Run stage two on an open chain.

        Returns the candidates, the scan map of the best base, and the candidate of each of its
        marks.
        """
        model, rng = stage.model, context.rng
        bases = rng.random((self.bases, BASE_SIZE))
        tried = stage.close(bases)
        order = np.argsort(_merit(tried))
        leaders, led = _refined(stage, bases[order[:_LEADERS]], np.ones(BASE_SIZE), rng)

        base = leaders[_merit(led).argmin()]
        nodes = np.tile(base, (2, _GRID.x.count**2, 1))
        nodes[..., -2:] = np.column_stack(_GRID.nodes) / 360
        nodes[..., ASSEMBLY] = [[0], [1]]
        both = stage.close(nodes.reshape(-1, BASE_SIZE))
        better = _merit(both).reshape(2, -1).argmin(axis=0)
        chosen = better * len(better) + np.arange(len(better))
        errors = np.where(
            np.isfinite(both.feasible[chosen]), _largest(model, both.x[chosen]), np.inf
        )
        minima = _GRID.minima(errors)
        found = [led, SixBars(*(column[order[_LEADERS : 3 * _LEADERS]] for column in tried))]
        if len(minima):
            starts = nodes.reshape(-1, BASE_SIZE)[chosen[minima[:_MARKED]]]
            found.append(_refined(stage, starts, 0.25 * (np.arange(BASE_SIZE) > ASSEMBLY), rng)[1])
        every = SixBars.join(found)

        lengths = ", ".join(f"{name} {value:.4g}" for name, value in stage.lengths(base).items())
        weighted = "weighted " if model.generator.target.weighted else ""
        scan = _GRID.map(
            f"Stage two from minimum {number}: {lengths}",
            heading(f"Largest {weighted}error of P", model.unit),
            errors,
            [(f"{number}.{k}", node) for k, node in enumerate(minima[:_MARKED], 1)],
        )
        return every.x[np.argsort(_merit(every))], scan, found[-1].x[: len(scan.marks)]


def _merit(closed: SixBars) -> Floats:
    """Return the objective value, with a steep penalty for breaking a limit."""
    return closed.value * (1 + 0.1 * np.sign(closed.violation) + 30 * closed.violation) ** 2


def _refined(
    stage: StageTwo, bases: Floats, scales: Floats, rng: np.random.Generator
) -> tuple[Floats, SixBars]:
    """Improve each base by a random search in shrinking steps, scaled by coordinate."""
    for step in _STEPS:
        moves = step * scales * rng.standard_normal((len(bases), _CHILDREN, BASE_SIZE))
        moves[:, 0] = moves[..., ASSEMBLY] = 0
        trials = bases[:, None] + moves
        trials[..., :ASSEMBLY] = np.clip(trials[..., :ASSEMBLY], 0, 1)
        merits = _merit(stage.close(trials.reshape(-1, BASE_SIZE))).reshape(len(bases), -1)
        bases = trials[np.arange(len(bases)), merits.argmin(axis=1)]
    return bases, stage.close(bases)


def _largest(model: Parameterization, x: Floats) -> Floats:
    """Return the tracer's largest weighted error over the rows, in the file's units."""
    target, rows = model.generator.target, model.outline_rows
    path = model.run(model.decode(x), model.generator.target.turns[None, rows]).point("P")
    return np.asarray((abs(path - target.scaled[rows]) * target.weights[rows]).max(1) * target.size)
