"""A problem's limits: checked, completed from the target, and graded for a search."""

from typing import Self

import attrs
import numpy as np

from mechwright.core import Floats, InputError, Pair, located
from mechwright.plugins.linkages.keys import Box, LimitKeys
from mechwright.plugins.linkages.skeleton import Skeleton
from mechwright.plugins.linkages.target import Target

LEAST_TRANSMISSION = 0.1
"""Degrees kept from a dead point even when the limit is 0, so that the branch is never in doubt."""

_LONGEST, _SHORTEST, _VANISHING = 10, 0.02, 1e-3  # lengths, in sizes of the target


@attrs.frozen(kw_only=True)
class Limits:
    """Every limit with a value, in the file's units. `derived` names those the user left out."""

    transmission_angle: float
    full_rotation: bool
    direction: str
    link_length: Pair
    tracer_reach: float
    pivot_box: Box | None
    drive_pivot_box: Box | None
    derived: tuple[str, ...]

    @classmethod
    def of(cls, keys: LimitKeys, target: Target, skeleton: Skeleton) -> Self:
        """Complete the limits, or say which contradict each other."""
        with located(place="limits"):
            _check_each(keys)
            boxes = [box for box in (keys.pivot_box, keys.drive_pivot_box) if box]
            centre = np.array([target.centre.real, target.centre.imag])
            away = max((np.hypot(*(np.clip(centre, *box) - centre)) for box in boxes), default=0)
            longest = _rounded(max(_LONGEST * target.size, 2 * away))
            rooms = [keys.tracer_reach or np.inf, _diagonal(keys.pivot_box) or np.inf]
            shortest = _rounded(_SHORTEST * min(target.size, *rooms))
            low, high = keys.link_length or (shortest, longest)
            limits = cls(
                transmission_angle=max(keys.transmission_angle, LEAST_TRANSMISSION),
                full_rotation=keys.full_rotation,
                direction=keys.direction,
                link_length=(low or _VANISHING * min(target.size, high, *rooms), high),
                tracer_reach=keys.tracer_reach or max(longest, 2 * low),
                pivot_box=keys.pivot_box,
                drive_pivot_box=keys.drive_pivot_box,
                derived=tuple(k for k in ("link_length", "tracer_reach") if not getattr(keys, k)),
            )
            limits._check_together(skeleton)
        return limits

    def boxes(self, pivot: str, skeleton: Skeleton) -> dict[str, Box]:
        """The boxes that a point must stay in, by their keys."""
        boxes = {
            "pivot_box": self.pivot_box if pivot in skeleton.pivots else None,
            "drive_pivot_box": self.drive_pivot_box if pivot == skeleton.drive_pivot else None,
        }
        return {key: box for key, box in boxes.items() if box}

    def room(self, pivot: str, skeleton: Skeleton) -> Floats:
        """The corners of what those boxes share; infinite if there are none."""
        corners = np.array([*self.boxes(pivot, skeleton).values(), [[-np.inf] * 2, [np.inf] * 2]])
        return np.array([corners[:, 0].max(axis=0), corners[:, 1].min(axis=0)])

    def note(self, unit: str) -> tuple[str, ...]:
        """What the user should know of the limits that were filled in."""
        texts = {
            "link_length": "link_length = [{:g}, {:g}]".format(*self.link_length),
            "tracer_reach": f"tracer_reach = {self.tracer_reach:g}",
        }
        derived = ", ".join(texts[key] for key in self.derived)
        unit = f" ({unit})" if unit else ""
        return (f"Limits derived from the target's size{unit}: {derived}.",) if derived else ()

    def _check_together(self, skeleton: Skeleton) -> None:
        shortest = self.link_length[0]
        low, high = self.room(skeleton.drive_pivot, skeleton)
        if (low > high).any():
            raise InputError(
                "drive_pivot_box lies outside pivot_box, which holds every fixed pivot"
            )
        if 2 * self.tracer_reach < shortest:
            raise InputError(
                f"tracer_reach ({self.tracer_reach:g}) contradicts link_length: no point is that "
                f"near to both joints of a link at least {shortest:g} long"
            )
        if len(skeleton.pivots) > 1 and self.pivot_box and _diagonal(self.pivot_box) < shortest:
            raise InputError(
                f"pivot_box contradicts link_length: it cannot hold two pivots {shortest:g} apart"
            )


def _check_each(keys: LimitKeys) -> None:
    if not 0 <= keys.transmission_angle < 90:
        cause = f"it must be at least 0 and under 90 degrees, not {keys.transmission_angle:g}"
        raise InputError(cause, place="transmission_angle")
    if keys.link_length and not 0 <= keys.link_length[0] < keys.link_length[1]:
        cause = "give [shortest, longest] with 0 ≤ shortest < longest, not [{:g}, {:g}]"
        raise InputError(cause.format(*keys.link_length), place="link_length")
    if keys.tracer_reach is not None and keys.tracer_reach <= 0:
        raise InputError(f"it must be above 0, not {keys.tracer_reach:g}", place="tracer_reach")
    for key in ("pivot_box", "drive_pivot_box"):
        if (box := getattr(keys, key)) and (np.diff(box, axis=0) < 0).any():
            cause = "give the lower left corner first: [[least x, least y], [most x, most y]]"
            raise InputError(cause, place=key)


def _diagonal(box: Box | None) -> float:
    return float(np.hypot(*np.subtract(*box))) if box else 0.0


def _rounded(length: float) -> float:
    return float(f"{length:.3g}")
