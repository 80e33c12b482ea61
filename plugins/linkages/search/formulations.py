"""Fixed and adjustable linkages as the driver sees them."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Self

import attrs
import numpy as np

from mechwright.core import (
    METHOD,
    Context,
    Findings,
    Floats,
    InputError,
    Mechanism,
    Minima,
    Norm,
    Plugins,
    Run,
    Study,
)
from mechwright.engine import (
    Assembly,
    Driver,
    Formulation,
    SampledLinkages,
    Verification,
    descend,
    located,
)
from mechwright.plugins.linkages.adjustable import AdjustableParameterization
from mechwright.plugins.linkages.keys import Keys
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.regulators.building import build, with_settings
from mechwright.plugins.linkages.regulators.candidate_batch import Batch
from mechwright.plugins.linkages.regulators.regulators import Regulator
from mechwright.plugins.linkages.requirements.requirement import WHOLE_TURN, Requirement
from mechwright.plugins.linkages.search.fourth_power import for_least_squares
from mechwright.plugins.linkages.search.refinement import refined
from mechwright.plugins.linkages.search.verifying import VerifiedLinkage, verify, working_range

# The starts that fit an outline best are mostly of one kind, and often not of the best.
_UNSCREENED = 0.6
_TRADE_ROOM = 0.005  # the share by which a traded metric may worsen in polishing and rounding


@attrs.frozen(eq=False, kw_only=True)
class LinkageFormulation(Formulation):
    """A structure with no regulators, for one requirement."""

    given: Parameterization
    requirement: Requirement
    plugins: Plugins
    regulators: tuple[Regulator, ...] = ()

    @cached_property
    def model(self) -> Parameterization:
        """The parameterization of its structure, with any back-off that the driver asks for."""
        if self.criteria is self.given.limits.criteria:
            return self.given
        return attrs.evolve(
            self.given, limits=attrs.evolve(self.given.limits, criteria=self.criteria)
        )

    @property
    def label(self) -> str:
        return self.given.topology.label

    @property
    def is_adjustable(self) -> bool:
        """Whether its candidates are those of an adjustable linkage."""
        return isinstance(self, AdjustableFormulation)

    def study(self, norm: Norm) -> Study:
        return self.model.study(self.model.outline_rows, norm)

    def coarse_study(self, norm: Norm) -> Study:
        """State the quicker study in which starts are screened."""
        return self.model.study(self.model.timing.keys, norm, fine=False)

    def linkages(self, x: Floats) -> SampledLinkages:
        model = self.model
        decoded, samples = model.decode(x), model.samples(model.outline_rows)
        driven = model.driven(decoded)
        tracing = partial(
            samples.traces, decoded.timing, model.tracer(driven.run), model.bounds.units
        )
        return model.sampled(driven, model.timing.span(decoded.timing), tracing=tracing)

    def allowed_residuals(self) -> Floats | float:
        share = 1 - 1e-6 - self.criteria.back_off.get("max_error", 0)
        return self.requirement.allowed_residuals(
            self.model, share * (self.model.limits.max_error or np.inf)
        )

    def distinct(self, x: Floats, most: int) -> Floats:
        return self.model.distinct(x, most)

    def check_aim(self) -> None:
        """Measure any aim on one candidate, so that a problem that lacks it is refused at once."""
        if self.criteria.aim:
            space = self.study("max").space
            with np.errstate(all="ignore"):
                x = space.from_unit(np.full((1, len(space.axes)), 0.6))
                self.criteria.named(self.criteria.aim[0]).value(self.linkages(x))

    def held_to(self, found: Verification) -> Self:
        """Turn a trade into a limit at one design's value, so that the design keeps its place."""
        name, sign = self.criteria.aim or ("", 1)
        value, metric = found.design.metrics[name], self.criteria.named(name)
        if metric.limit is not None and metric.bad_bound(self.model.topology.parts) is None:
            limits = {}  # its limit has a form of its own
        else:
            limits = {name: value + sign * _TRADE_ROOM * abs(value)}
        criteria = attrs.evolve(self.criteria.limited(limits), aim=None, trade=False)
        return attrs.evolve(self, criteria=criteria)

    def refined(self, lists: Sequence[Floats], driver: Driver) -> Floats:
        """Return the local minima that lists of starts lead to, best first."""
        return refined(self.model, lists, driver)

    def verify(self, x: Floats, drawn: Mechanism | None = None) -> VerifiedLinkage:
        """Build and check a candidate. If its mechanism is `drawn` already, keep those numbers."""
        mechanism, run = self.model.build(x, drawn)
        return self.verify_saved(self._with_range(mechanism, [run]), [run])

    def verify_saved(self, mechanism: Mechanism, runs: Sequence[Run]) -> VerifiedLinkage:
        """Check a mechanism of this structure, with the runs in which it meets the requirement."""
        assembly = Assembly.of(mechanism, self.plugins)
        return verify(assembly, self.regulators, runs, self.requirement, self.model.limits)

    def search(self, keys: Keys, context: Context, *known: Floats) -> Findings:
        """Run the methods on the key rows, and refine their starts and any `known` ones on all.

        With no method named, those run that say they suit the problem.
        """
        model, plugins = self.model, context.plugins
        if model.generator.target.follow:
            rounds = len(model.topology.template.links) - 2  # two for a four-bar, and more beyond
            keys = keys.with_solver_defaults({"unscreened": _UNSCREENED, "rounds": rounds})
        driver = Driver(keys, context)
        study = model.study(model.timing.keys, keys.norm, fine=not keys.polish)
        objective, solver, landscape = driver.objective, driver.solver, driver.landscape(study)
        if keys.method:
            with located(place="method"):
                methods = [plugins.get(METHOD, keys.method, keys.method_options)]
        elif keys.method_options:
            raise InputError('name the "method" that these are for', place="method_options")
        else:
            ranks = {each: each.rank(study, objective) for each in plugins.all(METHOD).values()}
            suited = {each: rank for each, rank in ranks.items() if rank is not None}
            methods = sorted(suited, key=lambda each: -suited[each])
        objective = for_least_squares(objective, model, keys.norm)
        found = [method.search(study, objective, solver, context) for method in methods]
        x, lists = found[0].x, [x for x in (*(each.x for each in found), *known) if len(x)]
        if lists:
            if keys.polish:
                x = self.refined(lists, driver)
            else:
                x = Minima.of(landscape, np.vstack(lists)).x
            x = self.distinct(x, len(x))
        return Findings(
            x,
            tuple(listing for each in found for listing in each.listings),
            tuple(scan for each in found for scan in each.maps),
            tuple(note for each in found for note in each.notes),
        )

    def _with_range(self, mechanism: Mechanism, runs: Sequence[Run]) -> Mechanism:
        """Give a drive that only rocks its working range."""
        if self.model.limits.full_rotation:
            return mechanism
        used = [mechanism.drive.start, *working_range(runs, self.model.limits)]
        rocking = attrs.evolve(mechanism.drive, range=(min(used), max(used)))
        return attrs.evolve(mechanism, drive=rocking)


@attrs.frozen(eq=False, kw_only=True)
class AdjustableFormulation(LinkageFormulation):
    """A structure with any regulators. Its candidates are those of the `fine` parameterization."""

    @cached_property
    def coarse(self) -> AdjustableParameterization:
        """The parameterization with few knots, in which starts are screened."""
        return AdjustableParameterization(self.model, self.regulators, False, self.requirement)

    @cached_property
    def fine(self) -> AdjustableParameterization:
        """The parameterization with all the knots."""
        return attrs.evolve(self.coarse, fine=True)

    @property
    def label(self) -> str:
        return "adjustable linkage of this structure" if self.regulators else super().label

    def study(self, norm: Norm) -> Study:
        return attrs.evolve(self._study, norm=norm)

    def coarse_study(self, norm: Norm) -> Study:
        return self.coarse.study("squares")

    def linkages(self, x: Floats) -> SampledLinkages:
        batch, turns = Batch(self.fine, x), self.model.limits.full_rotation
        return self.fine.sampled(
            batch, WHOLE_TURN if turns else self.requirement.measure(batch).span
        )

    def refined(self, lists: Sequence[Floats], driver: Driver) -> Floats:
        landscape = driver.landscape(self.study(driver.keys.norm))
        return descend(
            landscape, np.vstack(lists), {"least-squares": 15, "minimax": 60}, driver.context
        )

    def verify(self, x: Floats, drawn: Mechanism | None = None) -> VerifiedLinkage:
        batch = Batch(self.fine, x[None])
        built = with_settings(batch, Assembly.of(drawn, self.plugins)) if drawn else build(batch)
        mechanism, runs = built.mechanism, self.requirement.runs(batch, built)
        return self.verify_saved(self._with_range(mechanism, runs), runs)

    @cached_property
    def _study(self) -> Study:
        return self.fine.study("max")
