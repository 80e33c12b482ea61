"""What a linkage's result says beside its designs: warnings, and the table of a trade."""

from collections.abc import Iterator, Sequence

import numpy as np

from mechwright.core import Design, Listing
from mechwright.engine import Assembly, Target
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.search.problem import LinkageProblem
from mechwright.plugins.linkages.search.verifying import VerifiedLinkage

_POOR = 0.2  # of the target's size


def trade_off(linkage: LinkageProblem, designs: Sequence[Design]) -> Listing:
    """Tabulate the error against the traded metric, with a row for each design."""
    name, found = linkage.keys.trade or "", [linkage.origin(each)[1] for each in designs]
    figures = found[0].assessment.figures
    metric, error = figures[name], next(iter(figures.values()))
    return Listing(
        name="trade_off",
        title=f"The error against the {name.replace('_', ' ')}",
        columns=(metric.heading, error.heading),
        rows=tuple((each.design.metrics[name], each.error) for each in found),
        plotted=(error.heading,),
        picks=True,
    )


def as_given(model: Parameterization) -> tuple[str, ...]:
    """Say why a user's own design may come back worse than it was."""
    chain, limit = model.topology.chain, model.limits.transmission_angle
    if model.topology.name or not model.limits.full_rotation:
        return ()
    scan = Assembly.nearest(chain).scan(0, 360)
    if scan.breaks:
        return ("The mechanism as given cannot make the full turn that full_rotation asks for.",)
    if (angle := scan.transmission_angle().value) < limit:
        cause = f"its transmission angle falls to {angle:.3g}°, against {limit:g}°"
        return (f"The mechanism as given breaks a limit, which may cost accuracy: {cause}.",)
    return ()


def if_straying(best: VerifiedLinkage, targets: Sequence[Target]) -> Iterator[str]:
    """Say where the first design strays between the rows, and what to do about it."""
    if strays := best.assessment.notes:
        note = f"In the first design, {', and '.join(strays)}."
        if not all(target.follow for target in targets):
            note += " If that matters, add rows there, or set follow = true in [target]."
        yield note


def if_poor(designs: Sequence[Design], model: Parameterization) -> Iterator[str]:
    """Warn if even the first design is far from its target."""
    generator = model.generator
    spread = generator.error_scale
    if not generator.placed and not generator.target.rests:
        spread = float(np.ptp(generator.target.values))
    if designs and (share := designs[0].metrics["max_error"] / spread) > _POOR:
        yield f"Even the best design misses the target by {share:.0%} of its size."
