"""Choosing and ordering the verified designs that a result lists (docs/linkages.md)."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from mechwright.core import Design, LinkageParts, Norm, Plugins, structure
from mechwright.engine import Verification, located
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.search.compaction import bulk
from mechwright.plugins.linkages.search.related import Geometry

RELATED = "related"
"""The key of a design that is a mirror image or a cognate of an earlier one."""

_COMPACT = 4.0  # sizes of the target, above which a free size counts against a design

_SLENDER = 15.0  # times its shortest link, above which it does so too
_TIE = {"max": 2e-4, "squares": 1e-5}  # merits within this share are equal
_NEARLY = 1.1  # times the error: worth accepting for half the size
_FAR_WORSE, _FAR_LARGER, _SMALLER = 5.0, 2.0, 0.8  # factors
_SMALL_ERROR = 1e-3  # of the target's size: an error that is never far worse than another
_STRAYS = 1.4  # times the error at the rows
_LIKE_TRANSMISSION = 10.0  # degrees


class _Figures(NamedTuple):
    """What designs are compared by. `merit` is the error or the aim, times any `penalty`."""

    merit: float
    error: float
    penalty: float
    size: float
    transmission: float
    bulk: float


@attrs.frozen(eq=False)
class Ranking:
    """Compares the sound designs of one problem. `model` is that of any of their structures."""

    model: Parameterization
    norm: Norm
    plugins: Plugins

    def ordered(self, found: Sequence[Verification]) -> list[Verification]:
        """Sort designs by their merit, and those of equal merit by their links and their bulk.

        If the size is free, none comes before one of half its size that is nearly as accurate.
        """
        figures = {each: self._figures(each) for each in found}
        left, ordered = sorted(found, key=lambda each: figures[each].merit), []
        halving = self.model.limits.size_is_free and not self.model.limits.criteria.aim
        while left:
            open_to = left
            if halving:
                open_to = [
                    a for a in left if not any(_halves(figures[b], figures[a]) for b in left)
                ]
            best = figures[open_to[0]].merit
            tied = [a for a in open_to if figures[a].merit - best <= _TIE[self.norm] * abs(best)]
            first = min(tied, key=lambda a: (len(a.design.mechanism.links), figures[a].bulk))
            ordered.append(first)
            left.remove(first)
        return ordered

    def shortlist(
        self, found: Sequence[Verification], most: int, needed: Sequence[Verification] = ()
    ) -> dict[Verification, Design]:
        """Pick the `needed` designs, and others in the order given until there are `most`.

        One that is far worse than an earlier one is left out. A mirror image or a cognate gets only
        a place that no design of its own would take. Return them in their ranking's order, each
        with its design as the result has it.
        """
        criteria = self.model.limits.criteria
        if criteria.trade:
            return {each: each.design for each in criteria.front(found, most)}
        originals, related = list[Geometry](), dict[Verification, tuple[str, Verification]]()
        for each in dict.fromkeys([*needed, *found]):
            shape = Geometry(each, self.plugins, self.model.generator.placed)
            if each in needed or not originals:
                originals.append(shape)
            elif len(originals) < most and not self._left_out(each, [o.found for o in originals]):
                relations = ((kind, o.found) for o in originals if (kind := shape.relation(o)))
                if relation := next(relations, None):
                    related[each] = relation
                else:
                    originals.append(shape)
        spare = max(most - len(originals), 0)
        chosen = self.ordered([*(each.found for each in originals), *list(related)[:spare]])
        designs = {each: each.design for each in chosen}
        for each in filter(related.__contains__, chosen):
            kind, original = related[each]
            mark = {RELATED: {"design": chosen.index(original) + 1, "as": kind}}
            designs[each] = attrs.evolve(each.design, details={**each.design.details, **mark})
        return designs

    def _left_out(self, found: Verification, earlier: Sequence[Verification]) -> bool:
        """Whether a design strays from a followed target, or is far worse than an earlier one."""
        own, metrics = self._figures(found), found.design.metrics
        small = _SMALL_ERROR * self.model.generator.error_scale
        if self.model.generator.target.follow and self.norm == "max":
            at_rows = metrics.get("weighted_max_error", metrics["max_error"])
            if found.error > _STRAYS * at_rows + small:
                return True
        if self.model.limits.criteria.aim:
            return False
        return any(_far_worse(own, self._figures(other), small) for other in earlier)

    def _figures(self, found: Verification) -> _Figures:
        criteria, metrics = self.model.limits.criteria, found.design.metrics
        size, transmission = metrics["size"], metrics["transmission_angle"]
        shortest = _shortest(found.design)
        factor = float(penalty(self.model, size, shortest))
        error = math.sqrt(found.error) if self.norm == "squares" else found.error
        merit = criteria.merit(found) if criteria.aim else factor * error
        return _Figures(
            merit, error, factor, size, transmission, bulk(size, shortest, transmission)
        )


def penalty(model: Parameterization, size: Any, shortest: Any) -> Any:
    """Return the factor on the error of a linkage that is large, or has a link that is very short.

    It is 1 unless the size is free. `size` and `shortest` are numbers, or arrays of them.
    """
    if not model.limits.size_is_free or model.generator.size is None:
        return np.ones_like(size)
    large = np.maximum(1, size / (_COMPACT * model.generator.size))
    return large * np.maximum(1, size / (_SLENDER * shortest))


def needlessly_large(
    size: Any, factor: Any, error: Any, other_size: float, other_error: float
) -> Any:
    """Return whether a penalized linkage is twice another's size, and not twice as accurate."""
    return (factor > 1) & (size > _FAR_LARGER * other_size) & (_FAR_LARGER * error >= other_error)


def related_remark(design: Design) -> dict[str, str]:
    """Say on a design's sheet which other design it is related to, if any."""
    if RELATED not in design.details:
        return {}
    with located(place=f"designs.{RELATED}"):
        mark = structure(design.details[RELATED], Mapping[str, Any])  # type: ignore[type-abstract]
        number, kind = (
            structure(mark.get("design"), int, "design"),
            structure(mark.get("as"), str, "as"),
        )
    return {"Related": f"a {kind} of design {number}"}


def _halves(own: _Figures, other: _Figures) -> bool:
    return 2 * own.size <= other.size and own.error <= _NEARLY * other.error


def _shortest(design: Design) -> float:
    """Return the least distance between two pins of one link."""
    bars = LinkageParts.of(design.mechanism).bars
    return min((design.mechanism.distance(*bar) + 1e-300 for bar in bars), default=math.inf)


def _far_worse(own: _Figures, other: _Figures, small: float) -> bool:
    """Whether a design is far less accurate or far larger than another, and no better else."""
    if needlessly_large(own.size, own.penalty, own.error, other.size, other.error):
        return True
    if own.error <= max(_FAR_WORSE * other.error, small):
        return False
    smaller = own.size < _SMALLER * other.size
    freer = own.transmission > other.transmission + _LIKE_TRANSMISSION
    return own.size > _FAR_LARGER * other.size or not (smaller or freer)
