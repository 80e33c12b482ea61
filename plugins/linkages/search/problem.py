"""A linkage problem: the formulation of each layout that it allows, and of a saved design."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import attrs

from mechwright.core import Design, InputError, Mechanism, Plugins, Problem
from mechwright.engine import FRAME, Assembly, Chain, Output, located, output_of, quoted, unknown
from mechwright.plugins.linkages.keys import MOST_REGULATORS, Keys
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.problem_spec import ProblemSpec
from mechwright.plugins.linkages.regulators.building import locked
from mechwright.plugins.linkages.regulators.layouts import is_entry
from mechwright.plugins.linkages.regulators.regulators import Regulator, read_regulators
from mechwright.plugins.linkages.requirements.reading import read_problem
from mechwright.plugins.linkages.requirements.requirement import Requirement
from mechwright.plugins.linkages.search.formulations import (
    AdjustableFormulation,
    LinkageFormulation,
)
from mechwright.plugins.linkages.search.ranking import RELATED
from mechwright.plugins.linkages.search.verifying import VerifiedLinkage, verify
from mechwright.plugins.linkages.structures import read_structure
from mechwright.plugins.linkages.topology import Topology
from mechwright.plugins.linkages.type_synthesis.arrangements import Arrangement, topology_of
from mechwright.plugins.linkages.type_synthesis.candidates import is_open


@attrs.frozen(eq=False)
class LinkageProblem:
    """The problem of any linkage task. A fixed linkage is the case with no regulators."""

    task: str
    spec: ProblemSpec
    requirement: Requirement

    @classmethod
    def of(cls, task: str, problem: Problem, plugins: Plugins) -> Self:
        """Check a problem's keys."""
        own = cls(task, *read_problem(task, problem, plugins))
        if own.has_one_target:
            for key in ("regulators", "places"):
                if key in problem.keys:
                    raise InputError("a regulator needs a family: several [[target]]", place=key)
        return own

    @property
    def keys(self) -> Keys:
        """The problem's keys."""
        return self.spec.keys

    @property
    def has_one_target(self) -> bool:
        """Whether it is the rows of one target, and no family, stroke or dwell."""
        return len(self.spec.members) == 1

    @property
    def is_adjustable(self) -> bool:
        """Whether it needs regulators: it has several targets, or asks for a range of motions."""
        return not self.has_one_target and self.requirement.ranges > 0

    @property
    def is_open(self) -> bool:
        """Whether the structure is left to the atlas."""
        return is_open(self.keys.structure) or (
            self.is_adjustable and is_entry(self.keys.structure)
        )

    @cached_property
    def inline(self) -> Problem:
        """The problem, needing no other file."""
        if self.is_open or self._given.name:
            return self.spec.problem
        return self.spec.problem.replace(structure=self._given.template.to_data())

    def model(self, arrangement: Arrangement | None) -> Parameterization:
        """Parameterize an arrangement, or else the problem's one structure."""
        spec, keys = self.spec, self.keys
        topology = (
            arrangement.topology(spec.form.output, spec.plugins) if arrangement else self._locked[0]
        )
        self.requirement.check(topology)
        if FRAME in keys.hold and self.is_adjustable and not arrangement:
            # The frame is held as the file has it, without its regulators.
            guides = [k for k, slide in topology.template.slides.items() if slide.guide == FRAME]
            others = [name for name in keys.hold if name != FRAME]
            keys = attrs.evolve(keys, hold=(*others, *self._given.template.links[FRAME], *guides))
        return attrs.evolve(spec, keys=keys).model(topology)

    def formulation(
        self, model: Parameterization, regulators: Sequence[Regulator] = ()
    ) -> LinkageFormulation:
        """State the search of a structure with some regulators, or with none."""
        formulation = (LinkageFormulation if self.has_one_target else AdjustableFormulation)(
            given=model,
            requirement=self.requirement,
            plugins=self.spec.plugins,
            regulators=tuple(regulators),
            criteria=model.limits.criteria,
        )
        with located(place=self.keys.aim_key):
            formulation.check_aim()
        return formulation

    def origin(self, design: Design) -> tuple[LinkageFormulation, VerifiedLinkage]:
        """Return a saved design's formulation, and verify it anew, as a user may have edited it."""
        spec, mechanism = self.spec, design.mechanism
        with located(place="designs"):
            self._check_saved(design)
            assembly = Assembly.of(mechanism, spec.plugins)
            fixed, regulators = mechanism, list[Regulator]()
            if self.is_adjustable:
                fixed, regulators = locked(assembly, Output.of(design.output))
            regulators.sort(key=lambda each: list(mechanism.adjustments).index(each.name))
        if self.is_open and not self.has_one_target:
            model = spec.model(self._locked_topology(fixed, design))
            self.requirement.check(model.topology)
        elif self.is_open:
            model = spec.model(topology_of(design, spec.form.output, spec.plugins))
        else:
            model = self.model(None)
        topology = model.topology
        if design.output.keys() != topology.output.to_data().keys():
            raise InputError(
                f'a design\'s "output" needs {quoted(topology.output.to_data())}', place="designs"
            )
        if not topology.is_in(fixed):
            raise InputError(
                f"a design lacks some of the links and points of a {topology.label}",
                place="designs",
            )
        found = verify(assembly, regulators, design.runs, self.requirement, model.limits)
        searched = [_within(each, topology.points) for each in regulators]
        if not self.is_open and len(self.chosen) == len(searched):  # a line may go through a pivot
            pairs = zip(searched, self.chosen, strict=True)
            searched = [each._replace(about=each.about or given.about) for each, given in pairs]
        return self.formulation(model, searched), found

    @cached_property
    def chosen(self) -> tuple[Regulator, ...]:
        """The user's regulators, a mechanism's own, or those that a task has by default."""
        keys, (topology, own) = self.keys, self._locked
        if own and keys.regulators:
            raise InputError("the structure has adjustments of its own", place="regulators")
        usual = keys.places is None and keys.adjustments is None
        default = self.requirement.usual_regulators(topology.name or "") if usual else ()
        return (*(own or read_regulators(keys.regulators, topology.template) or default),)

    @cached_property
    def _given(self) -> Topology:
        """The problem's one structure, with any regulators that it has as links."""
        spec, keys = self.spec, self.keys
        needed = "a family: several [[target]]" if self.has_one_target else "a range to cover"
        adjusts = InputError(f"it has adjustments, which need {needed}", place="structure")
        if is_entry(keys.structure):
            raise adjusts
        given = read_structure(
            spec.form.output, keys.structure, keys.output, spec.problem.folder, spec.plugins
        )
        if given.template.adjustments and not self.is_adjustable:
            raise adjusts
        if "effort" in spec.problem.keys and self.has_one_target:
            raise InputError(
                'it goes with structure = "any", or a family of targets', place="effort"
            )
        if "dyads_only" in spec.problem.keys:
            raise InputError('it goes with structure = "any"', place="dyads_only")
        return given

    @cached_property
    def _locked(self) -> tuple[Topology, list[Regulator]]:
        """The problem's one structure with its regulators locked, and those regulators."""
        topology, regulators = self._given, list[Regulator]()
        if topology.template.adjustments:
            with located(place="structure"):
                mechanism, regulators = locked(Assembly.nearest(topology.chain), topology.output)
                chain = Chain.of(mechanism, self.spec.plugins)
            with located(place="output"):
                output = output_of(self.spec.form.output, mechanism, topology.output.to_data())
            topology = Topology(chain, output, topology.name)
        self.keys.check_links(len(topology.template.links))
        return topology, regulators

    def _locked_topology(self, fixed: Mechanism, design: Design) -> Topology:
        """Return the structure of a design from the atlas, without the regulators' own points."""
        kept = {*fixed.pins, *design.output.values()}
        links = {
            link: {p: xy for p, xy in own.items() if p in kept} for link, own in fixed.links.items()
        }
        bare = attrs.evolve(fixed, links=links, assembly={})
        with located(place="designs"):
            output = output_of(self.spec.form.output, bare, design.output)
        return Topology(Chain.of(bare, self.spec.plugins), output, fixed.name or "mechanism")

    def _check_saved(self, design: Design) -> None:
        known = ["mechanism", "output", "runs", "metrics", "binding", "structure", RELATED]
        if strange := design.details.keys() - {"structure", RELATED}:
            raise InputError(unknown("key", min(strange), known))
        adjustments = design.mechanism.adjustments
        ranged = [name for name, each in adjustments.items() if each.range]
        if self.is_adjustable and not 0 < len(ranged) == len(adjustments) <= MOST_REGULATORS:
            raise InputError(
                f'a design needs 1 to {MOST_REGULATORS} adjustments, each with a "range"'
            )
        if adjustments and not self.is_adjustable:
            raise InputError("a design for one target can have no adjustments")
        if [len(run.drive) for run in design.runs] != list(self.requirement.run_lengths()):
            if not self.has_one_target:
                raise InputError("a design needs all its runs, each with all its drive values")
            raise InputError("a design needs one run, with a drive value for each target row")
        if self.is_adjustable and any(run.settings.keys() != {*ranged} for run in design.runs):
            raise InputError(f'each run\'s "settings" need {quoted(ranged)}')


def _within(regulator: Regulator, points: Sequence[str]) -> Regulator:
    """Leave out the pivots that a saved regulator names, unless the structure itself has them."""
    moved = tuple(point for point in regulator.points if point in points)
    return regulator._replace(
        points=moved, about=regulator.about if regulator.about in points else None
    )
