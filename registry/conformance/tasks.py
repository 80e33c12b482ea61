"""The conformance checks of a task, on its examples and its template."""

import json
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from mechwright.core import FORMAT, InputError, NoDesignError, Problem, Report, Result
from mechwright.registry.conformance.subject import Subject, context, require
from mechwright.registry.hooks import describe, implements
from mechwright.registry.registry import installed


def _problems(subject: Subject) -> list[Problem]:
    problems = subject.problems()
    if implements(subject.plugin, "template"):
        keys = installed().get(FORMAT, "toml").read(subject.plugin.template().encode())
        problems.append(Problem.from_data(keys))
    require(len(problems), "it has no template: give a problem in `examples`")
    return problems


def _results(subject: Subject) -> list[tuple[Problem, Result]]:
    return [(each, subject.plugin.solve(each, context())) for each in subject.once(_problems)]


def solves(subject: Subject) -> None:
    """Check that each problem is solved, and that its designs list the same, finite metrics."""
    for problem, result in subject.once(_results):
        require(result.task == problem.task, f'its result is of the task "{result.task}"')
        for design in result.designs:
            require(np.isfinite([*design.metrics.values()]), "a metric is not finite")
            same_names = design.metrics.keys() == result.best.metrics.keys()
            require(same_names, "its designs' metrics differ")


def repeats_with_its_seed(subject: Subject) -> None:
    """Check that the same `context.rng` gives the same result."""
    for problem, result in subject.once(_results):
        same = subject.plugin.solve(problem, context()).to_data() == result.to_data()
        require(same, "two runs differ: take all chance from context.rng")


def reports_from_its_file_alone(subject: Subject) -> None:
    """Check that the result can be saved as JSON, and then reported with no other file."""
    for _, result in subject.once(_results):
        try:
            data = json.loads(json.dumps(result.to_data(), allow_nan=False))
        except (TypeError, ValueError) as error:
            raise AssertionError(f"its result cannot be saved: {describe(error)}") from None
        with tempfile.TemporaryDirectory() as empty:
            problem = Problem.from_data(data["problem"], Path(empty, "result.json"))
            designs = Result.from_data(data).designs
            sheets = tuple(subject.plugin.describe(problem, each, installed()) for each in designs)
        installed().get(FORMAT, "html").write(Report(title="", notes=(), sheets=sheets))


def refuses_an_unknown_key(subject: Subject) -> None:
    """Check that an unknown key raises an `InputError` that names it."""
    for problem in subject.once(_problems):
        try:
            subject.plugin.solve(problem.replace(misspelt=1), context(stopped=True))
        except InputError as error:
            require("misspelt" in str(error), f"it does not name an unknown key: {error}")
        else:
            raise AssertionError("it passes over an unknown key: read them with `structure`")


def answers_when_stopped(subject: Subject) -> None:
    """Check that a stopped task gives a result, or raises `NoDesignError`."""
    for problem in subject.once(_problems):
        with suppress(NoDesignError):
            subject.plugin.solve(problem, context(stopped=True))


CHECKS = (
    solves,
    repeats_with_its_seed,
    reports_from_its_file_alone,
    refuses_an_unknown_key,
    answers_when_stopped,
)
