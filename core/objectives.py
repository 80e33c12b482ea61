"""What tasks share in working with a user's objective, which may add constraints of its own."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mechwright.core.arrays import Flags, Floats
from mechwright.core.errors import InputError, located
from mechwright.core.protocols import OBJECTIVE, Plugins
from mechwright.core.search import Evaluation, Landscape, Study

_SLIP = 1e-6


def landscape_of(
    study: Study, name: str, options: Mapping[str, Any], plugins: Plugins
) -> Landscape:
    """That of a problem's objective, for a task that needs it over the study's own variables."""
    with located(place="objective"):
        landscape = plugins.get(OBJECTIVE, name, options).landscape(study)
        if landscape.space is not study.space:
            raise InputError("it has variables of its own, which this task does not have")
    return landscape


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
