"""The conformance checks of a method."""

import numpy as np

from mechwright.core import OBJECTIVE, SOLVER, Findings, Study
from mechwright.registry.conformance.studies import accepted_studies, sample
from mechwright.registry.conformance.subject import Subject, context, require
from mechwright.registry.registry import installed

_QUICK_SOLVER = {"samples": 300, "starts": 12, "rounds": 1}


def _search(subject: Subject, study: Study, *, stopped: bool = False) -> Findings:
    objective = installed().get(OBJECTIVE, "deviation")
    solver = installed().get(SOLVER, "least-squares", _QUICK_SOLVER)
    found: Findings = subject.plugin.search(study, objective, solver, context(stopped=stopped))
    return found


def _findings(subject: Subject) -> list[tuple[Study, Findings]]:
    return accepted_studies(subject, lambda study: _search(subject, study))


def stays_in_the_space(subject: Subject) -> None:
    """Check that the candidates are finite and within the study's bounds."""
    for study, found in subject.once(_findings):
        require(len(found.x) or len(found.listings), "it gives neither candidates nor a listing")
        inside = len(found.x) == 0 or np.clip(found.x, *study.space.bounds) == found.x
        require(np.isfinite(found.x) & inside, "a candidate is outside space.bounds, or not finite")


def beats_chance(subject: Subject) -> None:
    """Check that the best candidate is nearer to the target than three in four random ones."""
    for study, found in subject.once(_findings):
        if len(found.x):
            evaluate = installed().get(OBJECTIVE, "deviation").landscape(study).evaluate
            best = evaluate(found.x).value(study.norm).min()
            quartile = np.sort(evaluate(sample(study.space, 60)).value(study.norm))[15]
            require(best < quartile, "its candidates are no better than random ones")


def repeats_with_its_seed(subject: Subject) -> None:
    """Check that the same `context.rng` gives the same candidates."""
    for study, found in subject.once(_findings):
        same = np.array_equal(found.x, _search(subject, study).x)
        require(same, "two runs differ: take all chance from context.rng")


def answers_when_stopped(subject: Subject) -> None:
    """Check that the method still gives candidates once `context.stopped()` is true."""
    for study, found in subject.once(_findings):
        some = len(_search(subject, study, stopped=True).x) or not len(found.x)
        require(some, "told to stop, it gives no candidate")


CHECKS = (stays_in_the_space, beats_chance, repeats_with_its_seed, answers_when_stopped)
