"""Successive halving among the alternatives of a problem (Jamieson and Talwalkar, 2016).

Every alternative, such as a structure, is screened briefly, and the most promising again and again
with more effort. Effort is counted in jobs and never in seconds, so one seed gives one answer on
any number of workers.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mechwright.core import Context, Floats, Landscape
from mechwright.engine.synthesis.multistart import descend, leaders

Pool: TypeAlias = Mapping[str, Any]
"""An alternative's best candidates `x` and their `merits`, as lists."""


class Round(NamedTuple):
    """One round of successive halving.

    Attributes:
        share, least: It takes this share of all the alternatives, and at least so many.
        samples, starts: Each gets so many random samples, and descents from the best of them.
        stages: The share of the starts that each stage of the descent takes, and its iterations.
    """

    share: float
    least: int
    samples: int
    starts: int
    stages: tuple[tuple[float, int], ...]

    def screen(
        self,
        landscape: Landscape,
        pools: Sequence[Floats],
        earlier: Floats,
        most: int,
        context: Context,
    ) -> Pool:
        """Descend from the best of each pool of samples, and return the best `most` candidates.

        A stage that takes only the leaders also takes as many of the `earlier` rounds' candidates.
        """
        each = -(-self.starts // len(pools))
        x = np.concatenate([leaders(landscape, pool, each)[0] for pool in pools])
        for share, iterations in self.stages:
            if share < 1:
                x = leaders(landscape, x, max(1, round(share * self.starts)))[0]
                x, earlier = np.concatenate([x, earlier[: len(x)]]), earlier[len(x) :]
            x = descend(landscape, x, {"least-squares": iterations}, context)
        x, merits = leaders(landscape, np.concatenate([x, earlier]), most)
        return {"x": x.tolist(), "merits": merits.tolist()}


def successive_halving(
    count: int,
    rounds: Sequence[Round],
    screen: Callable[[int, Mapping[int, Pool | None]], Mapping[int, Pool]],
    context: Context,
    exact: float = 0.0,
) -> dict[int, Pool]:
    """Rank `count` alternatives.

    Args:
        screen: Takes a round's index and its alternatives' pools so far, and gives their new ones.
        exact: A merit that no further search could usefully lessen. It ends the rounds.

    Returns:
        The pools by the alternatives' indices, the most promising first.
    """
    found, order = dict[int, Pool](), list(range(count))
    for number, each in enumerate(rounds):
        taken = order[: max(each.least, math.ceil(each.share * count))]
        found |= screen(number, {k: found.get(k) for k in taken})
        order = sorted(found, key=lambda k: max(found[k]["merits"][0], exact))
        if context.stopped() or found[order[0]]["merits"][0] <= exact:
            break
    return {k: found[k] for k in order}
