"""What tasks share in working with a user's solver, and an objective that may add constraints."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mechwright.core import (
    OBJECTIVE,
    SOLVER,
    Evaluation,
    Flags,
    Floats,
    InputError,
    Landscape,
    Objective,
    Plugins,
    Solver,
    Study,
)
from mechwright.core.errors import located

_SLIP = 1e-6


def objective_of(name: str, options: Mapping[str, Any], plugins: Plugins) -> Objective:
    """A problem's objective."""
    with located(place="objective"):
        return plugins.get(OBJECTIVE, name, options)


def landscape_of(
    study: Study, name: str, options: Mapping[str, Any], plugins: Plugins
) -> Landscape:
    """That of a problem's objective, for a task that needs it over the study's own variables."""
    objective = objective_of(name, options, plugins)
    with located(place="objective"):
        landscape = objective.landscape(study)
        if landscape.space is not study.space:
            raise InputError("it has variables of its own, which this task does not have")
    return landscape


def solver_of(name: str, options: Mapping[str, Any], plugins: Plugins) -> Solver:
    """A problem's solver."""
    with located(place="solver"):
        return plugins.get(SOLVER, name, options)


def oversteps(study: Study, landscape: Landscape, x: Floats) -> Flags:
    """Which candidates break a constraint that the objective added. No proof knows of those."""
    with np.errstate(all="ignore"):
        return landscape.evaluate(x).violation > Evaluation(*study.measure(x)).violation + _SLIP


def overstepped(what: str, objective: str) -> str:
    """Why there is no design, when they all do."""
    return (
        f"no {what} was found that meets the limits. What binds: a constraint of the objective "
        f'"{objective}". Ease it, or a limit.'
    )
