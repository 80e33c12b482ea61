"""Which candidates and designs are better, and which are the same."""

from collections.abc import Sequence

import numpy as np

from mechwright.core import (
    OBJECTIVE,
    Design,
    Floats,
    Ints,
    Landscape,
    NoDesignError,
    Objective,
    Plugins,
    Study,
)
from mechwright.engine import objective_of, overstepped, oversteps
from mechwright.plugins.linkages.keys import CommonKeys, Keys
from mechwright.plugins.linkages.parameterization import Fitting
from mechwright.plugins.linkages.proof import METRICS
from mechwright.plugins.linkages.recall import Recall

BY_THE_ERROR = ("deviation", "special")  # the objectives whose designs a proof can rank
_ALIKE = 0.05  # designs whose points all agree to this share of their size are one design


def objectives(study: Study, keys: CommonKeys, plugins: Plugins) -> tuple[Objective, Objective]:
    """The problem's objective, and one that can judge every candidate: it, if it can."""
    objective = objective_of(keys.objective, keys.objective_options, plugins)
    whole = objective.landscape(study).space is study.space
    return objective, objective if whole else plugins.get(OBJECTIVE, "deviation")


def judged(study: Study, keys: CommonKeys, plugins: Plugins) -> Landscape:
    """The landscape over the study's own variables, by the objective that can judge them all."""
    return objectives(study, keys, plugins)[1].landscape(study)


def on_all_rows(fitting: Fitting, keys: Keys, plugins: Plugins) -> tuple[Study, Landscape]:
    """The question for all the rows."""
    study = fitting.study(np.arange(len(fitting.duty.target)), keys.minimize)
    return study, judged(study, keys, plugins)


def allowed(fitting: Fitting, x: Floats, keys: Keys, plugins: Plugins) -> Ints:
    """The indices of the candidates that keep the objective's own constraints: at least one."""
    if keys.objective in BY_THE_ERROR:
        return np.arange(len(x))
    if (broken := oversteps(*on_all_rows(fitting, keys, plugins), x)).all():
        raise NoDesignError(overstepped(fitting.skeleton.label, keys.objective))
    return np.flatnonzero(~broken)


def best_of(fitting: Fitting, designs: Sequence[Design], keys: Keys, plugins: Plugins) -> Design:
    """The one of some proved designs that the problem's objective prefers."""
    if keys.objective in BY_THE_ERROR:
        return min(designs, key=lambda design: merit(design, keys))
    x = np.vstack([Recall(fitting, d.mechanism, d.runs[0], plugins).candidate() for d in designs])
    landscape, kept = on_all_rows(fitting, keys, plugins)[1], allowed(fitting, x, keys, plugins)
    return designs[int(kept[landscape.evaluate(x[kept]).value(landscape.norm).argmin()])]


def merit(design: Design, keys: Keys) -> float:
    """The figure that ranks designs."""
    metric = METRICS[keys.minimize]
    return design.metrics.get(f"weighted_{metric}", design.metrics[metric])


def distinct(fitting: Fitting, x: Floats, most: int) -> list[int]:
    """The indices of the first `most` candidates that differ from each earlier one."""
    points, kept = fitting.likeness(x), list[int]()
    for k, own in enumerate(points):
        size = max(1, abs(own - own.mean()).max())
        if len(kept) < most and (abs(own - points[kept]).max(axis=1) > _ALIKE * size).all():
            kept.append(k)
    return kept
