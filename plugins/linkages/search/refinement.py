"""Refining a fixed linkage's starts: least squares, then minimax, then an exchange of rows."""

from collections.abc import Sequence

import numpy as np

from mechwright.core import SOLVER, Floats, Ints
from mechwright.engine import Driver
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.search.fourth_power import for_least_squares

_DENSE = 2000  # rows
_SPARE = 3
_SECTIONS, _EXCHANGES, _NEAR_ENOUGH = 24, 5, 1.001


def refined(model: Parameterization, lists: Sequence[Floats], driver: Driver) -> Floats:
    """Return the local minima that lists of starts lead to, best first.

    Least squares can lead away from the best minimax design, so each list's leaders skip it.

    Only a few rows of a dense trace decide its largest error. They are found by exchange, as in
    Remez's method: the worst of each section join those that are fitted, until none is worse.
    """
    keys, context = driver.keys, driver.context
    most = max(12, 2 * keys.designs)
    objective = driver.ranking_objective(model.study(model.timing.keys, keys.norm))
    rows, every = model.outline_rows, np.arange(len(model.generator.target))

    def least_squares(rows: Ints, starts: Floats, *, fine: bool = True) -> Floats:
        study = model.study(rows, keys.norm, fine=fine, lenient=True)
        landscape = for_least_squares(objective, model, keys.norm).landscape(study)
        return context.plugins.get(SOLVER, "least-squares").minimize(landscape, starts, context).x

    def minimax(rows: Ints, starts: Floats) -> Floats:
        landscape = objective.landscape(model.study(rows, keys.norm))
        return context.plugins.get(SOLVER, "minimax").minimize(landscape, starts, context).x

    screened = []
    for x in lists:
        x = model.distinct(x, 6 * most)
        short = len(x) <= most
        screened.append(x if short else least_squares(model.timing.keys, x, fine=False))
    x = least_squares(rows, np.concatenate(screened))
    if keys.norm == "max":
        firsts = [model.distinct(x, most // 2) for x in lists if len(x) > most]
        # Fourth powers rank the candidates nearly as minimax will, so fewer need go on.
        kept = keys.designs + _SPARE if model.generator.target.follow else most
        x = minimax(rows, np.concatenate([model.distinct(x, kept), *firsts]))
    if len(rows) == len(every):
        return x
    x = model.distinct(x, keys.designs)
    if len(every) <= _DENSE or (keys.norm == "squares" and model.generator.target.weighted):
        return minimax(every, x)
    if keys.norm == "squares":
        return minimax(np.union1d(model.timing.keys, _spread(len(every), _DENSE)), x)
    level = np.zeros(1)
    for _ in range(_EXCHANGES):
        errors = _errors(model, every, x)
        if (errors.max(axis=1) <= _NEAR_ENOUGH * level).all():
            break
        sections = np.array_split(every, _SECTIONS)
        rows = np.union1d(rows, [own[errors[:, own].argmax(axis=1)] for own in sections])
        x = model.distinct(minimax(rows, x), keys.designs)
        level = _errors(model, rows, x).max(axis=1)
    return x


def _spread(count: int, most: int) -> Ints:
    return np.linspace(0, count - 1, most).round().astype(int)


def _errors(model: Parameterization, rows: Ints, x: Floats) -> Floats:
    study = model.study(rows, "max")
    each = (study.measure(own[None]).achieved[0] - study.wanted for own in x)
    return np.array([np.linalg.norm(residual, axis=1) * study.weights for residual in each])
