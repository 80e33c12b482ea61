"""Verifying a linkage: a fine simulation of the mechanism as it is saved, apart from the search."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from mechwright.core import Design, LinkageParts, Listing, Pair, Run
from mechwright.engine import Assembly, LimitCheck, Output, Verification, heading
from mechwright.plugins.linkages.limits import Limits
from mechwright.plugins.linkages.regulators.readings import setting_unit, settings_of
from mechwright.plugins.linkages.regulators.regulators import Regulator
from mechwright.plugins.linkages.regulators.split_links import linkage_parts
from mechwright.plugins.linkages.requirements.requirement import Assessment, Requirement

NEGLIGIBLE = 1e-6
"""An error that is not worth a word."""


_HELD = 1e-7  # three held points in line are placed only to the square root of the rounding


@attrs.frozen(eq=False, kw_only=True)
class VerifiedLinkage(Verification):
    """A verification, with all that a sheet shows of it. The `assessment` has every figure."""

    assembly: Assembly
    regulators: Sequence[Regulator]
    parts: LinkageParts
    assessment: Assessment

    @property
    def error_key(self) -> str:
        """The metric that the limit `max_error` holds."""
        figures = self.assessment.figures
        return "max_error" if "max_error" in figures else next(iter(figures))


def working_range(runs: Sequence[Run], limits: Limits) -> Pair:
    """Return the range of the drive over which a design has to run, at every setting."""
    low, high = min(min(run.drive) for run in runs), max(max(run.drive) for run in runs)
    return low, low + 360 if limits.full_rotation else min(high, low + 360)


def verify(
    assembly: Assembly,
    regulators: Sequence[Regulator],
    runs: Sequence[Run],
    requirement: Requirement,
    limits: Limits,
) -> VerifiedLinkage:
    """Hold a mechanism to every limit, at every setting, wherever the drive is to run."""
    topology = limits.fixed_dimensions.topology
    settings = settings_of(assembly, runs)
    direction = requirement.drive_direction(runs)
    parts = _parts(assembly, regulators, limits)
    own_ranges = np.array([working_range([run], limits)[::direction] for run in runs])
    drive: Any = working_range(runs, limits)[::direction]
    in_use = (settings, own_ranges) if regulators else None
    traces = requirement.saved_traces(assembly, topology, runs)
    figures, checks = limits.criteria.verify(assembly, drive, parts, in_use, traces=traces)
    for (link, a, b), held in limits.fixed_dimensions.lengths.items():
        if frozenset((a, b)) not in parts.settled:
            finding = f"{link} {a}-{b} is {_length(assembly, a, b):.7g} long, not {held:.7g}"
            checks.append(LimitCheck("hold", -1, finding))
    for pivot, place in limits.fixed_dimensions.places.items():
        own_place = assembly.at_start.point(pivot).item()
        if abs(own_place - complex(*place)) > _HELD * assembly.mechanism.size:
            checks.append(
                LimitCheck("pivots", -1, f"{pivot} is not at ({place[0]:g}, {place[1]:g})")
            )
    if (np.clip(settings, *assembly.setting_ranges) != settings).any():
        checks.append(LimitCheck("range", -1, "a run's settings are outside their range"))
    if requirement.target_direction(runs) not in limits.directions:
        checks.append(LimitCheck("direction", -1, "the drive turns the other way"))

    assessment = requirement.assess(assembly, topology, runs)
    checks += assessment.checks
    if limits.max_error:
        finding = f"{assessment.worst}, against {limits.max_error:g}"
        checks.append(LimitCheck("max_error", 1 - assessment.error / limits.max_error, finding))
    own, others = (
        {k: float(np.asarray(f.value)) for k, f in each.items()}
        for each in (assessment.figures, figures)
    )
    zeros = assessment.zeros or [run.zero for run in runs]
    design = Design(
        mechanism=assembly.mechanism,
        output=topology.output.to_data(),
        runs=tuple(attrs.evolve(r, zero=float(z)) for r, z in zip(runs, zeros, strict=True)),
        metrics={**assessment.more, **own, **others},
    )
    assessment = assessment._replace(figures={**assessment.figures, **figures})
    rank = next(iter(own.values())) if assessment.rank is None else assessment.rank
    if assessment.error <= requirement.negligible * limits.error_scale:
        rank = 0.0
    shown: dict[str, Any] = {"assembly": assembly, "regulators": regulators, "parts": parts}
    return VerifiedLinkage(
        design,
        checks,
        rank,
        assessment=assessment,
        **shown,
    )


def _length(assembly: Assembly, first: str, second: str) -> float:
    for own in assembly.mechanism.links.values():
        if first in own and second in own:
            return math.dist(own[first], own[second])
    return float(Output(point=first, origin=second).value(assembly.at_start).item())


def _parts(assembly: Assembly, regulators: Sequence[Regulator], limits: Limits) -> LinkageParts:
    """Name a saved mechanism's parts. A length that has its held value cannot bind."""
    mechanism, named = assembly.mechanism, {}
    for (name, joint), each in zip(mechanism.adjustments.items(), regulators, strict=True):
        base, moved = (mechanism.links[link] for link in mechanism.ends(joint))
        named[name] = (next(pin for pin in base if pin in moved) if each.arc else "", each)
    bars = [*(span.bar for span in limits.spans()), *limits.fixed_dimensions.lengths]
    held = {
        bar[1:]: length
        for bar in bars
        if (length := limits.fixed_dimensions.length(bar)) is not None
    }
    kept = (
        ends for ends, own in held.items() if abs(_length(assembly, *ends) - own) <= _HELD * own
    )
    return linkage_parts(
        limits.fixed_dimensions.topology, mechanism.links, named, [*map(frozenset, kept)]
    )


def settings_listing(found: VerifiedLinkage, requirement: Requirement) -> Listing:
    """Tabulate a design's runs: their settings, and what comes of each."""
    assembly, runs, columns = found.assembly, found.design.runs, found.assessment.columns
    table = np.column_stack([settings_of(assembly, runs), *columns.values()])
    names = (heading(name, setting_unit(assembly, name)) for name in assembly.mechanism.adjustments)
    return Listing(
        name="settings",
        title="Settings of the first design",
        columns=(*names, *columns),
        rows=tuple(map(tuple, table.round(9).tolist())),
        labels=tuple(f"{requirement.run_name} {k}" for k in range(1, len(runs) + 1)),
    )
