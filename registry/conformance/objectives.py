"""The conformance checks of an objective."""

import attrs
import numpy as np

from mechwright.core import Evaluation, Floats, Landscape, Measurement, Study
from mechwright.registry.conformance.studies import accepted_studies, sample
from mechwright.registry.conformance.subject import Subject, alike, require

_FEW, _MANY = 7, 60


def _landscapes(subject: Subject) -> list[tuple[Study, Landscape]]:
    return accepted_studies(subject, subject.plugin.landscape)


def batches(subject: Subject) -> None:
    """Check that each candidate gets the same residuals and constraints in a batch as alone."""
    for _, landscape in subject.once(_landscapes):
        together = landscape.evaluate(x := sample(landscape.space, _FEW))
        for k in range(_FEW):
            alone = landscape.evaluate(x[k : k + 1])
            for name, whole, part in zip(Evaluation._fields, together, alone, strict=True):
                cause = f"a candidate's {name} in a batch differ from those it has alone"
                require(alike(whole[k : k + 1], part, 1e-6), cause)


def repeats(subject: Subject) -> None:
    """Check that the candidates and the study are left unchanged, and that the answer repeats."""
    for study, landscape in subject.once(_landscapes):
        given = sample(landscape.space, _FEW), study.wanted, study.weights
        before = [each.copy() for each in given]
        first = [each.copy() for each in landscape.evaluate(given[0])]
        require([*map(np.array_equal, given, before)], "it changed the candidates or the study")
        second = landscape.evaluate(given[0])
        require([*map(alike, first, second)], "the same candidates get another answer")


def tells_candidates_apart(subject: Subject) -> None:
    """Check that the values are finite wherever the study's are, and not all the same."""
    for study, landscape in subject.once(_landscapes):
        found = landscape.evaluate(x := sample(landscape.space, _MANY))
        own = landscape.candidates(x)
        require(np.isfinite(own), "it gives candidates that are not finite")
        values, plain = found.value(landscape.norm), Evaluation(*study.measure(own))
        sound = np.isfinite(plain.value("max") + plain.violation)
        cause = "a residual or a constraint is not finite: grade a poor candidate instead"
        require(np.isfinite(values + found.violation)[sound], cause)
        require(len(np.unique(values[sound])) > 1, "every candidate gets the same value")


def keeps_the_studys_constraints(subject: Subject) -> None:
    """Check that, in the study's own space, breaking any of its constraints adds violation."""
    for study, landscape in subject.once(_landscapes):
        if landscape.space is study.space:
            count = study.measure(x := sample(study.space, 1)).constraints.shape[1]
            kept, *broken = (
                subject.plugin.landscape(_with_limits(study, row)).evaluate(x).violation
                for row in 1e6 * np.eye(1 + count, count, -1) - 1
            )
            cause = "it allows a candidate that breaks a limit: pass on the study's constraints"
            require(np.array(broken) > kept, cause)


def grades_its_constraints(subject: Subject) -> None:
    """Check that no constraint is only true or false, which would give a solver no slope."""
    for _, landscape in subject.once(_landscapes):
        constraints = landscape.evaluate(sample(landscape.space, _MANY)).constraints
        for k, column in enumerate(constraints.T, 1):
            flag = len(np.unique(column)) == 2 and column.max() > 0
            require(not flag, f"constraint {k} has only two values: say by how much it is broken")


def _with_limits(study: Study, row: Floats) -> Study:
    def measure(x: Floats) -> Measurement:
        return Measurement(study.measure(x).achieved, np.tile(row, (len(x), 1)))

    return attrs.evolve(study, measure=measure)


CHECKS = (
    batches,
    repeats,
    tells_candidates_apart,
    keeps_the_studys_constraints,
    grades_its_constraints,
)
